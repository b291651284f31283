"""Exact constants, algebraic numbers, balls and Sturm sequences."""
