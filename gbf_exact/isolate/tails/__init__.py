"""Step 2: what a function does toward an end, and the point from which that is proved."""
