"""The copy of the Coq library's algebra, against SymPy."""

import pytest
import sympy
from flint import arb, fmpq

from gbf_exact.certify.coq import algebra
from gbf_exact.certify.coq.formulas import lowered
from gbf_exact.exact.balls import precision
from gbf_exact.syntax.parser import parse_expression


def read(text):
    return algebra.sum_of(lowered(parse_expression(text)))


@pytest.mark.parametrize(
    "text",
    [
        "(x + sqrt(8))^3*exp(-x^2/3)/sqrt(2*pi)",
        "cos(x + 7*pi/6)*sin(2*x - 3*pi/4) - sin(1 - x)^2",
        "cosh(x)*2^(x + 5/2)/exp(x - log(12)/3) + sinh(x/(1 + sqrt(2)))",
    ],
)
def test_reading_and_deriving_keep_the_value(text):
    x, s = sympy.Symbol("x"), read(text)
    truth = sympy.sympify(text.replace("^", "**"))
    for _ in range(3):
        with precision(200):
            value = algebra.sum_ball(s, arb(fmpq(3, 7)))
            assert abs(value - arb(str(truth.subs(x, sympy.Rational(3, 7)).evalf(50)))) < 1e-45
        s, truth = algebra.derivative(s), truth.diff(x)


@pytest.mark.parametrize(
    "text",
    [
        "sin(x)^2 + cos(-x)^2 - 1",
        "2*normpdf(0, 0, sqrt(8)) - normpdf(0, 0, sqrt(2))",
        "4^x - (2^x)^2",
        "exp(log(4.5)/2) - 3/sqrt(2)",
        "cos(-13*pi/6) - sqrt(3)/2",
    ],
)
def test_identities_cancel_and_near_misses_do_not(text):
    assert not read(text)
    assert read(f"{text} + 1e-99")
