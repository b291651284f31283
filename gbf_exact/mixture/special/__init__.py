"""The special factors of a term, one file for each kind, and the arithmetics in which they are evaluated."""
