"""A pass in floating point under one rounding-error bound, which settles the easy cells and tails.

Read `floats` for what is assumed of the machine, `models` for the bound, `expansion` for its use on a sum, and
`float_filter` and `tails` for the tests. `close_ups` prepares the narrowing of each zero. Whatever the pass cannot
settle is left to ball arithmetic.
"""
