"""Verifies certificates without the solver and without FLINT."""
