from fractions import Fraction

import pytest
import sympy
from support import random_mixture

import gbf_exact as gbf


@pytest.mark.parametrize(
    ("f", "mass"),
    [
        (gbf.gaussian_mixture([0.3, -0.1], [0, 5], variances=[0.123456789, "sqrt(2)"]), Fraction(1, 5)),
        (gbf.parse("(x^2 + 1)*exp(-x^2)"), 3 * sympy.sqrt(sympy.pi) / 2),
        (gbf.parse("x*exp(-x^2 + x)"), sympy.sqrt(sympy.pi) * sympy.exp(sympy.Rational(1, 4)) / 2),
        (gbf.erlang_mixture([2, -1], [7, 30], [0.3, "pi"]), Fraction(1)),
        (gbf.erlang_mixture([1], [2], [1]) * gbf.parse("cos(2*x)"), Fraction(-3, 25)),
    ],
)
def test_mass_cdf_and_normalisation(f, mass):
    assert sympy.simplify(f.mass() - mass) == 0
    assert isinstance(f.mass(), Fraction) == isinstance(mass, Fraction)
    assert f.cdf().derivative() == f
    assert f.cdf()(float(f.support[0])) == 0
    assert f.normalized().mass() == 1


def test_a_normalised_square_has_a_rational_mass():
    f = (random_mixture(6, 0) ** 2).normalized()
    assert [f.mass(), (f * "2/7").mass()] == [Fraction(1), Fraction(2, 7)]
    assert not isinstance((f * "1 + exp(-1000)").mass(), Fraction)


@pytest.mark.parametrize(
    ("text", "cause"), [("exp(-x)", "diverges"), ("exp(-x^4)", "closed form"), ("x*exp(-x^2)", "mass is 0")]
)
def test_what_cannot_be_normalised(text, cause):
    with pytest.raises(gbf.InputError, match=cause):
        gbf.parse(text).normalized()
