"""A float pass under one rounding-error bound, which settles the easy cells of step 3."""
