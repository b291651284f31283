import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import gbf_exact as gbf
from gbf_exact.mixture.floats import log_values
from gbf_exact.mixture.mixture import pieces
from gbf_exact.syntax.families import FAMILIES

decimals = st.integers(2, 900).map(lambda n: n / 100)


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=6)
@given(shapes=st.tuples(decimals, decimals), loc=decimals, scale=decimals)
def test_each_family_has_scipys_density(family, shapes, loc, scale):
    shapes = [math.ceil(a) if family == "erlang" else a for a in shapes]
    parameters = dict(zip(FAMILIES[family].shapes, shapes), loc=loc - 4, scale=scale)
    law, f = getattr(stats, family)(**parameters), gbf.mix([1], [{"family": family, **parameters}])
    x = law.kwds["loc"] + scale * np.array([-3, -0.4, 0.01, 0.3, 0.77, 1.9, 6])
    np.testing.assert_allclose(f(x), law.pdf(x), rtol=1e-9, atol=1e-200)
    assert f(x[3]) == pytest.approx(law.pdf(x[3]), rel=1e-9, abs=1e-200)
    assert tuple(map(float, f.support)) == pytest.approx(law.support())
    assert f.mass() == 1


@pytest.mark.parametrize(
    ("text", "support"),
    [
        ("log(x)", (0, math.inf)),
        ("sqrt(1 - x^2)", (-1, 1)),
        ("(1 - x)^0.3/x", (-math.inf, 1)),
        ("log(x - sqrt(2))", (sympy.sqrt(2), math.inf)),
        ("sqrt(x^2 - 1)", (-math.inf, math.inf)),
        ("abs(x)/x", (-math.inf, math.inf)),
    ],
)
def test_the_support_is_the_hull_of_where_the_formula_is_real(text, support):
    assert gbf.parse(text).support == support


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("abs(x)^2", "x^2"),
        ("sqrt(x^4)", "x^2"),
        ("x*sqrt(x)", "x^1.5"),
        ("exp(2.5*log(x))", "x^2.5"),
        ("log(x^2 + x) + sqrt(x)", "log(x) + log(x + 1) + x^0.5"),
        ("exp(-x - 1/x)", "exp(-x)*exp(-1/x)"),
        ("1/(x*(x + 1))", "1/x - 1/(x + 1)"),
        ("tan(x)^2 + 1", "1/cos(x)^2"),
        ("tanh(x)", "1 - 2/(exp(2*x) + 1)"),
        ("x*erfc(x) + x*erf(x)", "x"),
        ("gamma(3.7)*x", "2.7*gamma(2.7)*x"),
        ("re(1/(1 + I*x))", "1/(1 + x^2)"),
    ],
)
def test_spellings_of_one_function_are_equal(first, second):
    assert gbf.parse(first) == gbf.parse(second)
    assert gbf.parse(first) != gbf.parse(second) + 1


FORMULAS = [
    "x^x",
    "abs(x - 1)*log(x)^2",
    "exp(-x^1.8)/(1 + x)",
    "tan(x)/sqrt(x)",
    "exp(-log(x)^2)*normcdf(x, 1, 2)^2",
    "sin(x)/(log(x) + 3)",
    "(1 + x^2)^(-2.5)*erfc(x)",
]


@pytest.mark.parametrize("text", FORMULAS)
def test_values_and_derivatives_are_sympys(text):
    f, x = gbf.parse(text), sympy.Symbol("x", positive=True)
    truth = sympy.sympify(text.replace("normcdf(x, 1, 2)", "((1 + erf((x - 1)/sqrt(8)))/2)"), locals={"x": x})
    for order in range(3):
        g = f.derivative(order)
        for copy in (g, gbf.from_dict(g.to_dict()), pickle.loads(pickle.dumps(g))):
            expected = [float(truth.diff(x, order).subs(x, point)) for point in (0.3, 2.2)]
            assert list(copy([0.3, 2.2])) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "x", "value"),
    [("sin(x)/x", 0, 1), ("x*log(x)", 0, 0), ("x^x", 0, 1), ("1/x^2", 0, math.inf), ("(1 + 1/x)^x", math.inf, math.e)],
)
def test_a_limit_is_the_value(text, x, value):
    assert gbf.parse(text)(x) == pytest.approx(value)
    assert gbf.parse(text)([x])[0] == pytest.approx(value)


def test_there_is_no_value_where_the_formula_is_not_real():
    assert np.isnan([gbf.parse("log(x)")(-1), *gbf.parse("sqrt(x^2 - 1)")([0.0]), gbf.parse("1/x")(0)]).all()


def test_sums_and_multiples_of_mixes_are_mixes():
    f, g = (gbf.mix([1], [{"family": "gamma", "a": a}]) for a in (2.5, 0.7))
    assert (3 * f - g / 2).to_dict()["weights"] == ["3", "-0.5"]
    assert (3 * f - g / 2).mass() == Fraction(5, 2)
    assert (3 * f - g).normalized().mass() == 1


def test_masses_on_a_domain_are_exact_where_the_pieces_are_plain():
    assert gbf.parse("exp(-abs(x))").mass() == 2
    assert gbf.parse("abs(x)").mass(on=(-1, 2)) == Fraction(5, 2)
    assert gbf.parse("exp(-2*x)").normalized(on=(0, "inf")) == gbf.parse("2*exp(-2*x)")
    assert gbf.mix([1], [{"family": "uniform", "scale": 4}]).cdf()([-1, 1, 5]).tolist() == [0, 0.25, 1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gbf.roots("log(x) - 1", on=(-1, 5)), r"no real value on \(-1, 0\)"),
        (lambda: gbf.roots("sqrt(x^2 - 1)", on=(-2, 2)), r"no real value on \(-1, 1\)"),
        (lambda: gbf.parse("sqrt(-1 - x^2)"), "positive argument"),
        (lambda: gbf.parse("abs(sin(x))"), "must be a polynomial"),
        (lambda: gbf.parse("exp(-x^pi)"), "rational powers"),
        (lambda: gbf.parse("gamma(x)"), "must be a constant"),
        (lambda: gbf.parse("1/(x - x)"), "division by zero"),
        (lambda: gbf.mix([1], [{"family": "gamma", "a": 0}]), "a of gamma must be positive"),
        (lambda: gbf.mix([1], [{"family": "t", "df": "1 - sqrt(2)"}]), "df must be positive"),
        (lambda: gbf.mix([1], [{"family": "erlang", "a": 1.5}]), "whole number"),
        (lambda: gbf.mix([1], [{"family": "gamma", "a": 2, "rate": 1}]), "1/rate"),
        (lambda: gbf.parse("log(x)") + gbf.parse("log(-x)"), "no interval in common"),
    ],
)
def test_a_refusal_names_its_cause(call, cause):
    with pytest.raises(gbf.InputError, match=cause):
        call()


def test_floats_do_not_lose_a_large_exponent():
    narrow = stats.lognorm(1e-6, 0, 1e6)
    assert gbf.from_scipy(narrow)([1e6])[0] == pytest.approx(narrow.pdf(1e6), rel=1e-9)
    signs, _ = log_values(pieces(gbf.parse("exp(-x^2) - 2*exp(-(x - 1e-17)^2)")), [-1e18, 0.0])
    assert signs.tolist() == [1, -1]
