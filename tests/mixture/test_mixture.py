import json
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import scipy.stats
import sympy
from support import random_mixture

import gbf_exact as gbf

x = sympy.Symbol("x")
FUNCTIONS = [
    gbf.parse("(x^2+1)*exp(-x^2) + 2*(x^2+4*x)*exp(-(x-1)^2/2)"),
    gbf.parse("exp(-x/2)*cos(3*x - 1)*(x - sqrt(2)) + 2^x/pi"),
    gbf.parse("sin(x^2 + pi/7)^2*cosh(x)"),
    gbf.parse("normcdf(1 - 2*x, 1, 3) - erf(x)/e + log(3)"),
    gbf.gaussian_mixture([4, -1], [1, "sqrt(3)"], sigmas=[5, 0.2]),
    gbf.erlang_mixture([1.5, -1], [1, 3], [1, "pi"]),
    gbf.laplace([1, 2], [1, 3, 7, 2]),
]


@pytest.mark.parametrize("f", FUNCTIONS, ids=range(len(FUNCTIONS)))
def test_values_derivatives_and_round_trips(f):
    expression, points = f.to_sympy(), np.array([0.3, 1.7])
    expected = [float(expression.subs(x, p).evalf(30)) for p in points]
    assert gbf.from_sympy(expression)("3/10") == pytest.approx(expected[0])
    assert f(points) == pytest.approx(expected, rel=1e-10)
    assert f(0.3) == pytest.approx(expected[0], rel=1e-14)
    assert f.derivative()(0.3) == pytest.approx((f(0.300001) - f(0.299999)) / 2e-6, rel=1e-6)
    for g in (f, f.derivative(2), f * f - gbf.parse("x") if len(str(f)) < 70 and "erf" not in str(f) else -f):
        for copy in (gbf.from_dict(json.loads(json.dumps(g.to_dict()))), pickle.loads(pickle.dumps(g))):
            assert copy == g
            assert copy.support == g.support


def test_arithmetic_agrees_with_sympy():
    f, g = gbf.parse("x*exp(-x) + sin(x)"), gbf.parse("exp(-x^2) - 1")
    result = (2 * f - g) ** 2 * g + np.float64(0.5) * f - Fraction(1, 3) + (1 - g) / 4
    F, G = f.to_sympy(), g.to_sympy()
    assert result == gbf.from_sympy((2 * F - G) ** 2 * G + F / 2 - sympy.Rational(1, 3) + (1 - G) / 4)
    assert result != f


def test_a_float_means_its_decimal():
    spellings = [0.04, "0.04", "1/25", Decimal("0.04"), Fraction(1, 25), np.float32(0.04), sympy.Rational(1, 25)]
    mixtures = [gbf.gaussian_mixture([1], [0], variances=[v]) for v in spellings]
    assert all(f == gbf.parse("normpdf(x, 0, 0.2)") for f in mixtures)
    assert gbf.gaussian_mixture([1], [0], variances=[Fraction(0.04)]) != mixtures[0]


def test_it_is_immutable():
    with pytest.raises(AttributeError):
        gbf.parse("x").support = (0, 1)


def test_a_product_is_not_multiplied_out():
    f = math.prod(gbf.parse(f"cos(x*sqrt({k}) - 1)") ** 2 for k in range(2, 52))
    assert f(0.5) == pytest.approx(math.prod(math.cos(0.5 * k**0.5 - 1) ** 2 for k in range(2, 52)))
    assert gbf.prove_nonnegative(f)


def test_floats_survive_cancellation_and_distant_means():
    assert gbf.parse("exp(x) - exp(1.000000000001*x)")(np.array([1.0])) == pytest.approx([-math.e * 1e-12], rel=1e-9)
    far = gbf.gaussian_mixture([1], [1e9], sigmas=[1])
    assert far(np.array([1e9 + 1])) == pytest.approx([math.exp(-0.5) / math.sqrt(2 * math.pi)])
    assert random_mixture(3, 0)(math.inf) == 0


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: gbf.gaussian_mixture([1, 2], [0], variances=[1, 1]), "lengths differ"),
        (lambda: gbf.gaussian_mixture([1], [0], variances=[0]), r"variances\[0\]"),
        (lambda: gbf.gaussian_mixture([1], [0], sigmas=["3 - pi"]), r"sigmas\[0\] must be positive"),
        (lambda: gbf.gaussian_mixture([math.nan], [0], variances=[1]), r"weights\[0\]"),
        (lambda: gbf.gaussian_mixture(["I"], [0], variances=[1]), r"weights\[0\].*real"),
        (lambda: gbf.state_space([[1, 2]], [1], [1]), "square"),
        (lambda: gbf.state_space([[1]], [1, 2], [1]), "shapes"),
        (lambda: gbf.laplace([1, 1], [1, 1]), "strictly proper"),
        (lambda: gbf.parse("x") ** -1, "power"),
        (lambda: gbf.parse("x") / gbf.parse("x - x"), "division by zero"),
        (lambda: gbf.parse("x").derivative(1.5), "whole number"),
        (lambda: gbf.roots(lambda t: t), "must be a Mixture"),
        (lambda: gbf.roots("x", (2, 1)), "reversed"),
        (lambda: gbf.roots("x", "01"), "pair"),
        (lambda: gbf.roots("x", method="fast"), "method"),
        (lambda: gbf.roots("x", digits=0), "digits"),
        (lambda: gbf.roots("x", timeout=math.nan), "timeout"),
    ],
)
def test_bad_input_names_its_cause(build, cause):
    with pytest.raises(gbf.InputError, match=cause):
        build()


@pytest.mark.parametrize(("shape", "rate"), [(200, 1), (40, 1e-9), (1500, 3)])
def test_arrays_are_right_where_coefficients_leave_the_range_of_floats(shape, rate):
    f, law = gbf.erlang_mixture([1], [shape], [rate]), scipy.stats.gamma(shape, scale=1 / rate)
    points = law.ppf([1e-9, 0.1, 0.5, 0.999])
    assert f(points) == pytest.approx(law.pdf(points), rel=1e-8, abs=0)
    assert f.cdf()(points) == pytest.approx(law.cdf(points), rel=1e-8, abs=0)
