"""Roots, non-negativity, minima, weight ranges and distances, with their results and certificates."""
