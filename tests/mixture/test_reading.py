import contextlib

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import gbf_exact as gbf

OUTSIDE = ["sin(1/x)", "log(1 + exp(x))", "sqrt(sin(x))", "exp(exp(x))", "sin(sin(x))", "erf(x^2)"]
HUGE = ["x^1000000000", "1e999999999", "9^9^9^9", "(" * 10_000 + "x" + ")" * 10_000, "(x + e^x + 1)^100000 + 1"]
HUGE += ["exp(x^101)", "x^3000 + 1", "exp(exp(exp(exp(9)))*x)", "(1 + pi + e)^99999*x"]


@pytest.mark.parametrize("text", OUTSIDE)
def test_functions_outside_the_class(text):
    with pytest.raises(gbf.InputError, match="outside the class"):
        gbf.parse(text)


@pytest.mark.parametrize("text", HUGE, ids=range(len(HUGE)))
def test_limits(text):
    with pytest.raises(gbf.InputError):
        gbf.parse(text)


def test_complex_exponents():
    assert gbf.parse("re((1 - 2*I)*exp((-1 + 3*I)*x^2))") == gbf.parse("exp(-x^2)*(cos(3*x^2) + 2*sin(3*x^2))")
    assert gbf.parse("(I*x)^2") == gbf.parse("-x^2")
    with pytest.raises(gbf.InputError, match="not real"):
        gbf.parse("exp(I*x)")


def test_equal_exponents_merge_in_any_spelling():
    assert gbf.parse("4^x - exp(2*log(2)*x) + exp(sqrt(8)*x + 1) - e*exp(2*sqrt(2)*x)") == gbf.parse("0")


atoms = st.sampled_from(["x", "x", "0", "1", "2", "0.5", "pi", "e", "-3", "1e40", "I"])
expressions = st.recursive(
    atoms,
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("++-**/^"), inner)
        | st.builds(
            "{}({})".format, st.sampled_from(["exp", "sin", "cosh", "sqrt", "log", "erf", "normpdf", "re"]), inner
        )
    ),
    max_leaves=6,
)


@settings(max_examples=300)
@given(expressions)
def test_any_expression_is_read_correctly_or_refused(text):
    with contextlib.suppress(gbf.InputError):
        f = gbf.parse(text)
        value = f(0.75)
        if "1e40" not in text and abs(value) < 1e100:
            assert value == pytest.approx(complex(f.to_sympy().subs("x", sympy.Rational(3, 4)).evalf(30)), abs=1e-20)
