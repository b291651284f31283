"""Wronskians, the Q recursion and the EPT chain."""
