"""Step 4: the exact tools for zeros that no enclosure can show."""
