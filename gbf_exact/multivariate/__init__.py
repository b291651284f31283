"""Signed Gaussian mixtures in several variables. Floats propose here, and the rules of the checker conclude."""
