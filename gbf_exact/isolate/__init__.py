"""Tails, exact zeros, repeated factors, the chain scan, the adaptive search and refinement."""
