from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from gbf_exact.errors import InputError
from gbf_exact.syntax.parser import parse_expression
from gbf_exact.syntax.printing import scalar_text, to_latex, to_text
from gbf_exact.syntax.sympy_trees import tree_from_sympy
from gbf_exact.syntax.tree import Add, Call, Multiply, Named, Negate, Number, Power, Reciprocal, Variable, children

x = sympy.Symbol("x")


def to_sympy(node, point=x):
    if isinstance(node, Number):
        return sympy.Rational(node.value.numerator, node.value.denominator)
    if isinstance(node, Variable):
        return point
    if isinstance(node, Named):
        return {"pi": sympy.pi, "e": sympy.E, "I": sympy.I}[node.name]
    parts = [to_sympy(child, point) for child in children(node)]
    if isinstance(node, Call):
        return getattr(sympy, node.name)(*parts)
    operations = {Add: sympy.Add, Multiply: sympy.Mul, Negate: lambda a: -a, Reciprocal: lambda a: 1 / a}
    return operations.get(type(node), sympy.Pow)(*parts)


def numbers(*texts):
    return st.sampled_from([Number(Fraction(text)) for text in texts])


def compound(parts):
    several = st.lists(parts, min_size=2, max_size=3).map(tuple)
    exponents = numbers("2", "3", "-1", "-2")
    return st.one_of(
        several.map(Add),
        several.map(Multiply),
        parts.map(Negate),
        parts.map(Reciprocal),
        st.builds(Power, parts, exponents | exponents.map(Negate)),
        st.builds(Power, numbers("2", "2/3", "1e-9") | st.just(Named("e")), numbers("1/3", "-1/2", "0.5")),
    )


TREES = st.recursive(numbers("2", "-3", "2/7", "-1/3", "0.25", "1e-9") | st.just(Variable("x")), compound, max_leaves=8)


@settings(max_examples=200, deadline=None)
@given(TREES)
def test_text_parses_back_to_the_same_value(tree):
    point = sympy.Rational(11, 13)
    expected = to_sympy(tree, point).evalf(60)
    if expected.is_finite:
        found = to_sympy(parse_expression(to_text(tree)), point).evalf(60)
        assert abs(found - expected) <= 1e-30 * (1 + abs(expected))
    latex = to_latex(tree)
    assert latex.count("{") == latex.count("}")


@pytest.mark.parametrize(
    "text",
    ["(x^2 + 1)*exp(-x^2) - 2*x/3", "-(x - 1)^2/2", "1 - (x - 2)", "(-2)^x", "x/(2*pi)", "2*(-x)", "normpdf(t, 0, 1)"],
)
def test_plain_text_is_kept(text):
    assert to_text(parse_expression(text)) == text


def test_needless_brackets_go():
    assert to_text(parse_expression("((2))*(x*(3)) + (-1) + (x^(2))")) == "2*x*3 - 1 + x^2"
    assert scalar_text(Fraction(-1, 3)) == "-1/3"


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("2*exp(-x^2/2)", r"2 \exp\left(-\frac{x^{2}}{2}\right)"),
        ("2*3*(1/2)", r"2 \cdot 3 \cdot \frac{1}{2}"),
        ("(1/3)^x - sqrt(pi)", r"\left(\frac{1}{3}\right)^{x} - \sqrt{\pi}"),
        ("2e-9*tau", r"2 \cdot 10^{-9} \tau"),
        ("my_time", r"\mathit{my\_time}"),
    ],
)
def test_latex(text, latex):
    assert to_latex(parse_expression(text)) == latex


def test_odd_names_stay_text():
    assert to_latex(Variable(r"$\a{<b>")) == r"\mathit{\$\backslash{}a\{{<}b{>}}"
    for name in ("E", "pi", "a b", "1", "sin", ""):
        assert to_text(Variable(name)) == "x"


@pytest.mark.parametrize(
    "expr",
    [
        (x**2 + 1) * sympy.exp(-(x**2) / 2) / sympy.sqrt(2 * sympy.pi),
        sympy.E * sympy.sinh(x) - sympy.cosh(x) * sympy.log(2) + 2**x - x * sympy.erf(x),
        sympy.re(sympy.exp(sympy.I * x), evaluate=False) + sympy.sin(x) / sympy.cos(1),
        -x,
    ],
)
def test_sympy_round_trip(expr):
    assert sympy.simplify(to_sympy(parse_expression(to_text(tree_from_sympy(expr)))) - expr.doit()) == 0


def test_sympy_details():
    assert tree_from_sympy(sympy.erfc(x)) == parse_expression("erfc(x)")
    assert tree_from_sympy(0.30000000000000004 * x) == parse_expression("0.30000000000000004*x")
    assert tree_from_sympy(sympy.Poly(2 * x)) == parse_expression("2*x")


@pytest.mark.parametrize(
    ("expr", "cause"),
    [
        (x + sympy.Symbol("y"), "two variables"),
        (x + sympy.Symbol("x", real=True), "different symbols"),
        (sympy.atan(x), "'atan' is outside"),
        (sympy.Function("exp")(x), "outside"),
        (sympy.Eq(x, 1), "not an equation"),
        (x + sympy.oo, "finite"),
        ("x", "SymPy expression"),
    ],
)
def test_sympy_refusals(expr, cause):
    with pytest.raises(InputError, match=cause):
        tree_from_sympy(expr)


def test_sympy_depth():
    expr = x
    for _ in range(200):
        expr = sympy.sin(expr, evaluate=False)
    with pytest.raises(InputError, match="nested too deeply"):
        tree_from_sympy(expr)
