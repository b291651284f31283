"""Writes certificates, and their theorems for Coq."""
