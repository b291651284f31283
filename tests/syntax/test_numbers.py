import math
import sys
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from gbf_exact.errors import InputError
from gbf_exact.syntax.numbers import integer_text, rational_text, read_end, read_rational, read_scalar
from gbf_exact.syntax.parser import parse_expression

TENTHS = [
    *(0.1, "0.1", " 1/10 ", "1e-1", "(0.2/2)", "1e−1", Decimal("0.10"), Fraction(1, 10), mpmath.mpf("0.1")),
    *(np.float16(0.1), np.float32(0.1), np.float64(0.1), np.longdouble("0.1"), np.array(0.1, dtype="f4")),
    *(sympy.Rational(1, 10), sympy.Float(0.1), sympy.Float("0.1", 40)),
]


@pytest.mark.parametrize("value", TENTHS)
def test_a_number_means_what_it_prints_as(value):
    result = read_scalar(value, "w")
    assert type(result) is Fraction
    assert result == Fraction(1, 10)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_kind_of_double_agrees(value):
    for form in (value, np.float64(value), sympy.Float(value)):
        assert read_scalar(form, "w") == Fraction(repr(value))


def test_numpy_integers_become_unbounded():
    assert read_scalar(np.int8(100), "w") * 100 == 10_000
    assert type(read_scalar(Fraction(np.int64(3), np.int64(4)), "w").numerator) is int


def test_irrational_numbers_stay_trees():
    assert read_scalar("sqrt(2)", "w") == read_scalar(sympy.sqrt(2), "w") == parse_expression("sqrt(2)")


BAD = [
    *(True, np.True_, None, 1j, np.complex64(1), math.nan, math.inf, np.float32("nan"), Decimal("sNaN"), sympy.nan),
    *(sympy.oo, sympy.Symbol("x"), sympy.true, "x", "", "nan", "1/0", "1/(0)", "1,5", "1e99999", Decimal("1e99999")),
    *(b"1", [1], object(), int, np.ma.masked, np.timedelta64(1, "s"), 1 << 400_000, sympy.Float(2) ** 10**9),
]


@pytest.mark.parametrize("value", BAD, ids=lambda value: type(value).__name__)
def test_refusals_name_the_entry(value):
    with pytest.raises(InputError, match=r"means\[3\]"):
        read_scalar(value, "means[3]")


def test_ends():
    for value in (math.inf, "inf", "+Inf", "oo", "∞", "Infinity", sympy.oo, np.float32("inf"), Decimal("inf")):
        assert read_end(value, "on") == math.inf
    for value in (-math.inf, "-inf", "−∞", -sympy.oo):
        assert read_end(value, "on") == -math.inf
    assert read_end(-0.04, "on") == Fraction(-1, 25)
    for value in (math.nan, sympy.zoo, None):
        with pytest.raises(InputError):
            read_end(value, "on")


@pytest.mark.parametrize("text", ["", ".", "1 2", " 1", "1\n", "1_0", "١", "1/-2", "1.5/2", "1/0", "e5", "1e10001", 1])
def test_read_rational_is_strict(text):
    with pytest.raises(InputError):
        read_rational(text)


@pytest.mark.parametrize("text", ["0", "-12", "1200", "0.04", "-1.5", "1/3", "1e-9", "2.5e40", f"1/{2**60}"])
def test_canonical_text(text):
    assert rational_text(Fraction(text)) == text


@given(st.fractions(), st.integers(-200, 200), st.integers(-200, 200))
def test_text_is_exact(q, twos, fives):
    for value in (q, q.numerator * Fraction(2) ** twos * Fraction(5) ** fives):
        assert Fraction(rational_text(value)) == read_rational(rational_text(value)) == value


def test_long_numbers():
    limit = getattr(sys, "get_int_max_str_digits", int)()
    assert integer_text(-(10**9000) - 7) == "-1" + "0" * 8999 + "7"
    for value in (Fraction(3**20_000, 7**9000), Fraction(1, 10**20_000), Fraction(10**20_000), Fraction(10**100_001)):
        assert read_rational(rational_text(value)) == value
    assert getattr(sys, "get_int_max_str_digits", int)() == limit
