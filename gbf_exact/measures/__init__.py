"""Least values, thresholds and integrals of |f|: the algorithms, without result types."""
