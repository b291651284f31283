"""Minima, against closed forms and high-precision minimisation."""

import json
import math
import pickle
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gbf_exact as gbf

HALF_LINE = (0, math.inf)


def holds(box, truth, digits=17):
    """Whether the enclosure is narrow and holds the value of an mpmath expression."""
    with mpmath.workdps(digits + 40):
        value = Fraction(mpmath.nstr(mpmath.mpf(eval(truth, vars(mpmath).copy())), digits + 35))
    slack = abs(value) / 10 ** (digits + 30)
    return box.lower - slack <= value <= box.upper + slack and (box.upper - box.lower) * 10**digits <= abs(value)


@pytest.mark.parametrize(
    ("f", "on", "value", "at"),
    [
        ("x*exp(x)", None, "-1/e", "-1"),
        ("x^2", ("sqrt(2)", "pi"), "2", "sqrt(2)"),
        ("x^2", (3, 3), "9", "3"),
        ("exp(x) - 1 - x", None, "0", "0"),
        ("exp(2*x) - 4*exp(x) + 4", None, "0", "log(2)"),
        ("(x-1)^2*exp(x) - 1e-60", None, "-mpf('1e-60')", "1"),
        ("exp(x) - 1 - x + 1e-1000", None, "mpf('1e-1000')", "0"),
        ("1e-300*(x^2 - x)", None, "-mpf('1e-300')/4", "0.5"),
        ("exp(x)", (1000, 10**6), "exp(1000)", "1000"),
        ("exp(-x)*sin(x)", HALF_LINE, "-exp(-5*pi/4)/sqrt(2)", "5*pi/4"),
        ("normcdf(x,0,1) - normcdf(x,0,2)", None, "ncdf(-sqrt(8*log(2)/3)) - ncdf(-sqrt(2*log(2)/3))", None),
        ("erf(x)*x", None, "0", "0"),
        ("cos(x) + cos(2*x)", None, "-1.125", "acos(-0.25)"),
        ("x^2 + x^2*cos(x) + 1/3", None, "mpf(1)/3", None),
        ("sin(x^2)", None, "-1", None),
        ("pi", (1, 2), "+pi", None),
        # One period is enough, however many the domain holds.
        ("cos(1e6*x)", None, "-1", "pi/10**6"),
        ("sin(x)", (0, 10**9), "-1", "3*pi/2"),
        ("sin(x)", (-math.inf, "sqrt(2)"), "-1", "-pi/2"),
        ("-cos(x) - cos(sqrt(2)*x)", None, "-2", "0"),
        ("exp(10^9 - x)*sin(x - 10^9)", (10**9, math.inf), "-exp(-5*pi/4)/sqrt(2)", "10**9 + 5*pi/4"),
        # Breaks, divisors and removable points.
        ("x/(1 - exp(-x))", (0, 5), "1", "0"),
        ("-sin(x)/x", None, "-1", "0"),
        ("sin(x)/x", (0, 0), "1", "0"),
        ("(-x)^1.5*exp(x)", None, "0", "0"),
        ("x^2*(1 + 2*x^-2.5)", None, "5*2**(-mpf(4)/5)", None),
        ("x*log(x)", None, "-1/e", "1/e"),
        ("x^2 + 1/x^2", None, "2", "-1"),
        ("1/(2 + cos(x))", None, "mpf(1)/3", None),
        ("abs(x - 1) + exp(x)/9", None, "e/9", "1"),
        ("exp(-abs(x))*cos(x)", None, "-exp(-3*pi/4)/sqrt(2)", "-3*pi/4"),
        ("sqrt(x^2 - 1) + x/2", None, "-0.5", "-1"),
    ],
)
def test_attained(f, on, value, at):
    found = gbf.minimum(f, on)
    assert holds(found, value)
    assert found.at is not None
    assert at is None or holds(found.at, at)


@pytest.mark.parametrize(
    ("f", "on", "value"),
    [
        ("exp(-x^2)", None, "0"),
        ("-normcdf(x,0,1)", None, "-1"),
        ("exp(-x)*(2 + sin(x))", HALF_LINE, "0"),
        ("exp(-x)/(9 + sin(x) + exp(-x))", HALF_LINE, "0"),
        ("x*(1 + x^-1.5)/(1 + exp(x))", None, "0"),
        ("exp(-x^2)/(2 + sin(x))", None, "0"),
        ("exp(-x)/(2 + sin(x)) - 1", HALF_LINE, "-1"),
        ("abs(x)/x + x^2", None, "-1"),
        ("x*sin(x)/(1 + x)", HALF_LINE, "-1"),
        ("cos(x) + exp(-x)", HALF_LINE, "-1"),
        ("cos(x) + cos(2*x) + exp(-x)", HALF_LINE, "-1.125"),
        ("cos(x) + sin(2*x) + exp(x)", None, "-(3 + sqrt(33))*sqrt(30 + 2*sqrt(33))/32"),
    ],
)
def test_not_attained(f, on, value):
    found = gbf.minimum(f, on)
    assert holds(found, value)
    assert found.at is None


@pytest.mark.parametrize(
    "f",
    [
        "x",
        "x^3 + exp(-x^2)",
        "x*sin(x)",
        "exp(x)*(1 + 2*cos(x))",
        "x^2*(1 + cos(x)) - x",
        "log(x)",
        "tan(x) + x",
        "sqrt(x)*sin(x)",
    ],
)
def test_unbounded(f):
    found = gbf.minimum(f)
    assert not found.bounded
    assert float(found) == -math.inf


@pytest.mark.parametrize("side", [-1, 1])
def test_a_near_tie_goes_to_the_lower_point(side):
    found = gbf.minimum(f"(x^2 - 1)^2 + 1 + ({side})*1e-200*x")
    assert float(found.at) == -side


@pytest.mark.parametrize(
    "f",
    [
        "x^4 - 3*x^2 + exp(-x^2)",
        "sin(x)/x",
        "-normpdf(x, 0.3, 1) - normpdf(x, 5.1, 1)",
        "cos(x-1) + cos(2*x-2) + cos(4*x-4) + cos(5*x-5)/3",
    ],
)
def test_a_tie_by_symmetry_gives_one_point(f):
    found = gbf.minimum(f)
    assert found.at.upper - found.at.lower < 1e-16
    assert gbf.parse(f)(float(found.at)) == pytest.approx(float(found))


def test_a_tie_without_proof_spans_its_points():
    found = gbf.minimum("exp(x^3 - x) + (x^3 - x)^2", (-2, 2))
    assert found.at.lower < -1
    assert found.at.upper > 0.7


def test_a_nonnegative_product_is_not_multiplied_out():
    found = gbf.minimum("*".join(f"cos(x - {k}/7)^2" for k in range(30)))
    assert found.lower == found.upper == 0


def test_what_is_open_is_undecided():
    with pytest.raises(gbf.Undecided):
        gbf.minimum("cos(x) + cos(sqrt(2)*x)")
    with pytest.raises(gbf.Undecided, match="timeout"):
        gbf.minimum("x*exp(x)", timeout=0)


def test_an_open_question_claims_nothing_of_f():
    with pytest.raises(gbf.Undecided) as caught:
        gbf.minimum("cos(x) + cos(sqrt(2)*x) + cos((1 + sqrt(2))*x) - 9*exp(-x^2)/10^9")
    assert caught.value.proved is None
    assert "f >= 0" not in str(caught.value)


def test_the_maximum_is_the_mirror():
    found = gbf.maximum("x*exp(-x)")
    assert holds(found, "1/e")
    assert str(found) == "Maximum 0.36787944117144232 at 1."
    assert str(gbf.maximum("erf(x)")) == "Supremum 1, not attained."
    assert gbf.maximum("1/x").to_dict()["upper"] == "inf"


def test_many_digits():
    assert holds(gbf.minimum("x*exp(x)", digits=100), "-1/e", 100)


@settings(max_examples=25)
@given(st.lists(st.tuples(*(st.integers(a, b) for a, b in [(-5, 5), (0, 2), (-2, 2), (0, 3)])), min_size=1, max_size=4))
def test_against_a_grid(terms):
    f = gbf.parse("+".join(f"({w})*x^{n}*exp(-(x-({mean}))^2)*cos({k}*x)" for w, n, mean, k in terms))
    found = gbf.minimum(f, (-6, 6))
    assert float(found) == pytest.approx(f(np.linspace(-6, 6, 60_001)).min(), abs=1e-5)


@pytest.mark.parametrize("f", ["x*exp(x)", "exp(x)", "x"])
def test_results_travel(f):
    found = gbf.minimum(f)
    assert pickle.loads(pickle.dumps(found)) == found
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False))["bounded"] == found.bounded


@pytest.mark.parametrize("side", "+-")
def test_tails_whose_waves_are_lowest_at_one_place_are_not_tied(side):
    found = gbf.minimum(f"exp(-x^2) - pi*cos(x) - cos(2*x) + (1 {side} abs(x)/x)*10^(-30)")
    assert found.at is None
    assert holds(found, "-pi - 1")


@pytest.mark.parametrize("n", [7, 13])
def test_fejers_kernel_touches_zero_exactly(n):
    found = gbf.minimum("1/2 + " + " + ".join(f"{n - k}/{n}*cos({k}*x)" for k in range(1, n)), HALF_LINE)
    assert found.lower == found.upper == 0
    assert holds(found.at, f"2*pi*{round(float(found.at) * n / (2 * math.pi))}/{n}")
