"""The nearest non-negative combination of given functions: a convex programme with a constraint at every point."""
