"""Steps 3 and 5: isolating the zeros, by cells or by the paper's scan, and refining them."""
