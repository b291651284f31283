"""The expansions toward an end, and the Taylor models on a cell, hold the values that mpmath computes."""

import math

import mpmath
import pytest
import sympy
from flint import arb, arb_poly, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from support import constant

import gbf_exact as gbf
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import real_ball
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.isolate.search.taylor import taylor_model
from gbf_exact.mixture.asymptotics import asymptote, limit_of
from gbf_exact.mixture.enclosing import balls_of
from gbf_exact.mixture.mixture import pieces
from gbf_exact.mixture.sums import product

X = sympy.Symbol("x")
SUMS = [
    "x^1.3*exp(-2*x) - 0.4*x^0.3*exp(-x)",
    "(x + 3)^2.5*sqrt(x) - x^3 - 7.5*x^2",
    "exp(-(x + 1)^1.8)*sqrt(x) - exp(-x^1.8)",
    "exp(-log(x + 2)^2)*sqrt(x) - exp(-log(x)^2)",
    "log(x + 1)*log(x) - log(x)^2",
    "erfc(x - 2)*exp(x^2)*sqrt(x) - 3*exp(-1/x)",
    "erfc(x)*exp(x^2)*sqrt(x) - x^-0.5/sqrt(pi)",
    "x^0.5*erf(x + 1) - x^0.5*erf(1) + exp(-x)*sin(3*x)*x^0.25",
]


def only_sum(text):
    return product(pieces(gbf.parse(text))[-1].factors)


def truth(text, x, order=0):
    with mpmath.workdps(400):
        function = sympy.lambdify(X, sympy.sympify(text, rational=True).diff(X, order), "mpmath")
        value = function(mpmath.mpf(int(x.p)) / int(x.q))
        return arb(mpmath.nstr(value, 380)) * arb(1, 1e-300)


@pytest.mark.parametrize("text", SUMS)
@pytest.mark.parametrize("side", [-1, 1])
def test_the_parts_add_up_to_the_function(text, side):
    lead = asymptote(only_sum(text), constant("0") if side < 0 else None, side)
    for octave in (lead.depth, lead.depth + 3):
        with precision(1200):
            t = fmpq(2) ** octave
            log, found = arb(t).log(), arb(0)
            for scale, coefficient, error, phase in lead.leading + lead.rest:
                growths = (
                    real_ball(c) * arb(t) ** to_fmpq(p) * log**k * log.log() ** j for (p, k, j), c in scale.items()
                )
                size = real_ball(coefficient) if coefficient and not phase else (error or arb(1)) * arb(0, 1)
                found += size * sum(growths, arb(0)).exp()
            assert found.overlaps(truth(text, t if side > 0 else 1 / t))
            assert found.is_finite()


@pytest.mark.parametrize(
    ("text", "point", "limit"),
    [
        ("(1 + 2/x)^x", None, "exp(2)"),
        ("sqrt(x^2 + x) - x", None, "1/2"),
        ("x*(log(x + 3) - log(x))", None, "3"),
        ("x*erfc(x)*exp(x^2)", None, "1/sqrt(pi)"),
        ("sin(x)/sqrt(x)", None, "0"),
        ("log(x) - sqrt(x)", None, -math.inf),
        ("(sqrt(1 + x) - 1 - x/2)/x^2", "0", "-1/8"),
        ("(erf(x) - 2*x/sqrt(pi))/x^3", "0", "-2/(3*sqrt(pi))"),
        ("1/log(x) - 1/(x - 1)", "1", "1/2"),
        ("sin(x) + 1/sqrt(x)", None, None),
    ],
)
def test_limits(text, point, limit):
    found = limit_of(pieces(gbf.parse(text))[-1].factors, point and constant(point), -1 if point else 1)
    if isinstance(limit, str):
        with precision(128):
            assert abs(real_ball(found) - real_ball(constant(limit))) < 1e-30
    else:
        assert found == limit


@pytest.mark.parametrize("text", SUMS)
@settings(max_examples=5)
@given(st.integers(-8, 5), st.integers(1, 30), st.integers(-8, 8), st.sampled_from([3, 8]))
def test_a_taylor_model_holds_the_function_and_its_slope(text, octave, share, place, order):
    centre = fmpq(2) ** octave * fmpq(11, 10)
    radius, t = centre * share / 100, fmpq(place, 8)
    with precision(256):
        terms = balls_of(only_sum(text)).near(arb(centre)).terms
        line = arb_poly([centre, radius])
        model = taylor_model(terms, line, order, 30, range(len(terms)), pivot_for=lambda _: arb_poly([0, 1]))
        value, slope = (truth(text, centre + radius * t, k) * (-model.pivot(arb(t))).exp() for k in (0, 1))
        error = value - model.polynomial(arb(t))
        assert not error > model.above and not error < -model.below
        slope = slope * radius - value * model.pivot.derivative()(arb(t))
        assert not abs(slope - model.polynomial.derivative()(arb(t))) > model.slope_error
