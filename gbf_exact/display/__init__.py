"""Notebook output and pictures. Results import these modules lazily, and nothing here proves anything."""
