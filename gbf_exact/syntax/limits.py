"""Limits on input, far above real use. Beyond them a question would exhaust time or memory."""

MAX_FILE_BYTES = 64 * 2**20
MAX_TERMS = 200_000  # of a model, or of a sum once it is multiplied out
MAX_DEGREE = 2_000  # of a polynomial factor pⱼ
MAX_EXPONENT_DEGREE = 100  # of an exponent qⱼ
MAX_POWER = 100_000  # of a power of a function, and of the numerator or denominator of a constant's exponent
MAX_ORDER = 200  # of a matrix, or of a transform's denominator
MAX_NESTING = 100
MAX_MIX_DEPTH = 30  # of mixes inside one another
MAX_DIGITS = 100_000  # of a written number, and of `digits=`
MAX_DECIMAL_EXPONENT = 10_000  # as in 1e10000
MAX_CONSTANT_BITS = 2**20  # of a rational number computed from the input, as in 9^9^9
MAX_TREE_DEPTH = 120  # of a syntax tree, in nodes, so that recursion over it stays inside Python's stack
MAX_BINARY_MAGNITUDE = 100_000  # of a function's argument, a computed parameter or an end, as in exp(exp(100)*x)
