"""Helpers shared by the tests. Truths come from mpmath and SymPy, never from the solver."""

import random
from fractions import Fraction
from itertools import pairwise

import mpmath
import sympy

import gbf_exact as gbf
from gbf_exact.mixture.mixture import expanded
from gbf_exact.mixture.reading import read_constant
from gbf_exact.syntax.parser import parse_expression

METHODS = ["adaptive", "gbf"]
HALF_LINE = (0, "inf")


def constant(text):
    return read_constant(parse_expression(text), "a test")


def one_sum(text):
    return expanded(gbf.parse(text))


def multiplied_out(f):
    """The same function with its factors forgotten."""
    return (gbf.parse(f) if isinstance(f, str) else f) + 0


def random_parameters(n, seed):
    chance = random.Random(seed)
    rows = [(chance.uniform(-1, 1), chance.uniform(-10, 10), chance.uniform(0.1, 1)) for _ in range(n)]
    return [list(column) for column in zip(*rows)]


def random_mixture(n, seed):
    weights, means, variances = random_parameters(n, seed)
    return gbf.gaussian_mixture(weights, means, variances=variances)


def exact_value(truth, digits=120):
    """A number, or a closed form in SymPy's notation, as a Fraction."""
    value = sympy.sympify(truth, rational=True)
    value = value if value.is_Rational else sympy.Rational(value.evalf(digits))
    return Fraction(value.p, value.q)


def assert_roots(found, expected, digits=17):
    """`expected` lists (truth, multiplicity), or a bare truth for a simple root."""
    expected = [item if isinstance(item, tuple) else (item, 1) for item in expected]
    assert [root.multiplicity for root in found] == [multiplicity for _, multiplicity in expected]
    assert all(a.upper < b.lower for a, b in pairwise(found))
    for root, (truth, _) in zip(found, expected):
        value = exact_value(truth, 2 * digits + 150)
        slack = abs(value) / 10 ** (2 * digits + 140)
        assert root.lower - slack <= value <= root.upper + slack
        assert root.upper - root.lower <= abs(value) / 10**digits


def assert_same_roots(first, second, move=lambda x: x):
    assert [root.multiplicity for root in first] == [root.multiplicity for root in second]
    for a, b in zip(first, second):
        assert move(a.lower) <= b.upper and b.lower <= move(a.upper)


def value_at(f, x, digits=400):
    """f(x) by mpmath, through SymPy."""
    expression = (gbf.parse(f) if isinstance(f, str) else f).to_sympy()
    with mpmath.workdps(digits):
        point = mpmath.mpf(x.numerator) / x.denominator
        return sympy.lambdify(sympy.Symbol("x"), expression, "mpmath")(point)
