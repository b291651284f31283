"""Pools of processes, and ordered streams of work through them."""
