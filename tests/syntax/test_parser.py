from fractions import Fraction

import pytest
import sympy

from gbf_exact.errors import InputError
from gbf_exact.syntax.limits import MAX_NESTING, MAX_TREE_DEPTH
from gbf_exact.syntax.parser import parse_expression, parse_relation
from gbf_exact.syntax.printing import to_text
from gbf_exact.syntax.tree import Add, Call, Multiply, Named, Negate, Number, Power, Reciprocal, Variable

X = Variable("x")
ZERO, ONE, TWO, THREE = (Number(Fraction(n)) for n in range(4))


@pytest.mark.parametrize(
    ("text", "tree"),
    [
        ("0.04", Number(Fraction(1, 25))),
        ("1e5", Number(Fraction(100_000))),
        ("1 - x + 2", Add((ONE, Negate(X), TWO))),
        ("1 + (x + 2)", Add((ONE, Add((X, TWO))))),
        ("2*x/3*x", Multiply((TWO, X, Reciprocal(THREE), X))),
        ("2*(3*x)", Multiply((TWO, Multiply((THREE, X))))),
        ("-x^2", Negate(Power(X, TWO))),
        ("2^3^2", Power(TWO, Power(THREE, TWO))),
        ("e^-x^2", Power(Named("e"), Negate(Power(X, TWO)))),
        ("normpdf(x)", Call("normpdf", (X, ZERO, ONE))),
        ("normcdf(x, 2, 3)", Call("normcdf", (X, TWO, THREE))),
        ("erfc(x)", Add((ONE, Negate(Call("erf", (X,)))))),
        ("re(rootof(I, 1, 0, 2))", Call("re", (Call("rootof", (Named("I"), ONE, ZERO, TWO)),))),
        ("time", Variable("time")),
    ],
)
def test_trees(text, tree):
    assert parse_expression(text) == tree


SPELLINGS = {
    "2*x": ["2x", "2 x", "2×x", "2·x", "2.*x", "2\xa0x", "2 *\n x", "+2x", "--2x", "2𝑥", r"2\cdot x", "2 ...\n *x"],
    "x*(1-x)": ["x(1-x)", "(x)(1-x)", "x (1−x)", "x*[1-x]", r"x\left(1-x\right)"],
    "gamma*(1-gamma)": ["gamma(1-gamma)", "f(gamma) = gamma(1-gamma)"],
    "gamma(2.5)*abs(x)": ["scipy.special.gamma(2.5)*np.fabs(x)", "Gamma[2.5] Abs[x]", "Γ(2.5)abs(x)"],
    "(1/cos(x))^2": ["sec^2(x)"],
    "cosh(x)/sinh(x)": ["coth(x)"],
    "log(1+x)": ["log1p(x)"],
    "10*5": ["10·5"],
    "2^n": ["2ⁿ"],
    "2^(e)": ["2ᵉ"],
    "x^2 - 1": ["xˆ2 - 1", "\u200bx^2\u200b - 1"],
    "x*exp(x)": ["x\u2062exp\u2061(x)"],
    "e^(I*pi*x)": ["%e^(%i*%pi*x)", "ⅇ^(ⅈ π x)"],
    "normpdf(x,0,3)": ["dnorm(x, sd = 3)", "norm.pdf(x, scale=3)", "dnorm(x, 3, mean=0, log=FALSE)"],
    "normcdf(x,2,1)": ["pnorm(q=x, mean=2)", "pnorm(x, 2)", "stats.norm.cdf(x, loc=2)"],
    "1 - normcdf(x)": ["pnorm(x, lower.tail = FALSE)"],
    "tau*(1-tau)": ["tau(1-tau)"],
    "2*pi*x": ["2pi x", "2πx", "2*np.pi*x", "2 Pi x", r"2\pi x"],
    "2*e": ["2e"],
    "2*e-x": ["2e - x", "2e- x"],
    "2*e^x": ["2e^x", "2E^x", "2eˣ", "2*math.e**x"],
    "0.002*x": ["2e-3*x", "2E-3x", "2e−3 x", "2*^-3 x"],
    "0.001*x": ["1e-3x"],
    "2*exp(x)": ["2exp(x)", "2 Exp[x]", "2*numpy.exp(x)", "2*sympy.exp(x)", "2*EXP(x)"],
    "e^(-x)": ["e^{-x}", "e^-x", "e⁻ˣ", r"$\mathrm{e}^{-x}$"],
    "e^(-x)*sin(x)": ["e^-x sin(x)", "e^(-x)sin(x)", "e⁻ˣsin(x)"],
    "x^2*exp(-x)": ["x^2exp(-x)", "x²exp(-x)", "x.^2.*exp(-x)", "x**2 exp(-x)"],
    "2^(-1)": ["2⁻¹"],
    "1/2*x": ["1/2 x"],
    "0.5*x": ["½x", ".5x"],
    "x/2": ["x./2", "x÷2", r"\frac{x}{2}", "x/2."],
    "sin(x)^2": ["sin^2(x)", "sin²(x)", "sin(x)²", r"\sin^{2}(x)", "pow(sin(x), 2)"],
    "sqrt(2)*x": ["√2 x", "√(2)x", "Sqrt[2] x", r"\sqrt{2}x"],
    "log(2)": ["ln(2)", "Log[2]"],
    "log(3)/log(10)": ["log10(3)"],
    "exp(x)-1": ["np.expm1(x)"],
    "normpdf(x,1,2)": ["scipy.stats.norm.pdf(x, 1, 2)", "dnorm(x, 1, 2)"],
    "x^2": [
        *("f(x) = x^2", "y = x^2", "f[x_] := x^2", "@(x) x.^2;", "f = @(x) x.^2", "lambda x: x**2"),
        *("f = lambda x: x**2", "f <- function(x) x^2", "f := x -> x^2;", "\ufeff x^2\r\n"),
    ],
}


@pytest.mark.parametrize(("plain", "text"), [(plain, text) for plain, texts in SPELLINGS.items() for text in texts])
def test_spellings(plain, text):
    assert parse_expression(text) == parse_expression(plain)


REFUSALS = {
    "ambiguous": [
        *(
            "1/2x",
            "1/2\u200bx",
            "1 / 2 x",
            "1/2(x+1)",
            "exp(-x^2/2pi)",
            "e^2x",
            "e^-2x",
            "e^2 x",
            "2^3x",
            "e^x(1-x)",
            "e^-x^2/2",
        ),
        *("2e-x", "e−x", "2e-3x", "√2x", "√2π", "sin^-1(x)", "sin⁻¹(x)", "exp^2(x)", "x²^3", "sin(2pix)", "sinx"),
        *("e^-(x)x", "e^(x)^2x", "e^-x²/2", "e^-(x-1)²/2", "e^-0.5 (x-1)^2", "e^-1/2 x^2", "x - 0·5"),
    ],
    "operator is missing": ["1 2", "1.2.3", "x 2", "(x+1)2", "1 1/2", "2½", "x + 1\nx - 1"],
    "outside the class": ["np.arctan(x)", "ArcTanh[x]", "zeta(3)", "x*foo(2)"],
    "(?i)write": [
        *("re(exp(Ix))", "re(e^(ix))", "exp(i*pi)", "e^(2πj)", "re(exp(2i))", "exp(1j)", "ex - 1", "sin(xpi)", "siny"),
        *("xsinx", "ln2", "2x10^3", "1.5 e-3", "1 e5", "E = x^2", "pi(x) = x", "sinx = x", "sinc(x)", "log(x, 2)"),
    ],
    "invisible": ["1\u200be+3", "1e+\u20603", "1\u2062e-3", "s\u200din(x)"],
    "U\\+": ["\u0435^2 - 1", "\u0441os(2)", "x + \u0445", "Ⅰ", "2ₓ", "xー1", "1\x1ce+3", "x\u3164", "re(exp(\u0399))"],
    "class. A function": ["legendre(3, x)", "qnorm(x)", "erfcx(x)"],
    "radians": ["sin(30º)"],
    '"lognorm"': ["dlnorm(x, 0, 1)", "x*lognpdf(x, 0, 1)", "scipy.stats.lognorm.pdf(x, 1)"],
    "'besselj' is unknown": ["besselj(0, x)"],
    "at most once": ["norm.pdf(x, 1, loc=2)", "dnorm(mean=1)"],
    "none that is called mu": ["dnorm(x, mu=1)"],
    "whole number": ["hermite(1.5, x)", "laguerre(x, 2)", "hermite(-1, x)"],
    "written out": ["hermite(200, " * 4 + "x" + ")" * 4, "cot(" * 30 + "x" + ")" * 30],
    "as abs": ["|x|"],
    "two variables, 'x' and 'y'": ["x + y", "f(x) = y"],
    "not an equation": ["x = exp(-x)", "exp(x) = 2", "x^2 = 0", "x = 3", "x > 0"],
    "never closed": ["exp(-x", "(x"],
    "closes no bracket": ["x)"],
    "to close": ["(x]"],
    "decimal point": ["0,5*x"],
    "empty": ["", " \n", "f(x) = "],
    "expected a number": ["x +", "x * * 2", "()", "x^"],
    "takes": ["exp(x, 2)", "normpdf(x, 1)", "rootof(1, 2)", "log(2, 10)"],
    "needs brackets": ["sin x"],
    "finite": ["nan*x", "x + np.inf"],
    "cannot be the variable": ["lambda e: e^2"],
    "from the left": ["x.^2.^3"],
    "indexing": ["x[0]"],
    "Did you mean 'x\\*exp'": ["xexp(-x)"],
    "limit": ["1e999999999", "1" * 100_001, "(" * 10_000 + "x" + ")" * 10_000, "2^" * 10_000 + "2", "√" * 10_000],
}


@pytest.mark.parametrize(
    ("cause", "text"), [(cause, text) for cause, texts in REFUSALS.items() for text in texts], ids=lambda s: s[:20]
)
def test_refusals_name_the_cause(cause, text):
    with pytest.raises(InputError, match=cause):
        parse_expression(text)


def test_the_caret_points_into_the_text_as_typed():
    with pytest.raises(InputError) as caught:
        parse_expression("f(x) = x² + ?")
    first, excerpt, caret = str(caught.value).split("\n")
    assert "position 13" in first
    assert excerpt[caret.index("^")] == "?"
    with pytest.raises(InputError, match="line 2, position 4"):
        parse_expression("x +\n2* ?")


@pytest.mark.parametrize("text", ["exp(1/x)", "x^1000000000", "9^9^9^9", "1/0"])
def test_meaning_is_left_to_the_caller(text):
    parse_expression(text)


def test_long_sums_are_flat():
    assert len(parse_expression(" + ".join(f"{k}*exp(-x)" for k in range(10_000))).terms) == 10_000


def test_depth():
    deepest = "exp(" * MAX_NESTING + "x" + ")" * MAX_NESTING
    assert parse_expression(deepest) == parse_expression(deepest)
    with pytest.raises(InputError, match=str(MAX_TREE_DEPTH)):
        parse_expression("1-2/exp(" * 50 + "x" + ")" * 50)


@pytest.mark.parametrize(
    ("text", "function", "kind"),
    [
        ("x = cos(x)", "x - cos(x)", "=="),
        ("x = 3", "x - 3", "=="),
        ("5^x - x == 23", "5^x - x - 23", "=="),
        ("f(x) = x*(x - 1) = 0", "x*(x - 1)", "=="),
        ("1 + x ≤ exp(x)", "exp(x) - (1 + x)", "<="),
        (r"x^2 \geq 1", "x^2 - 1", ">="),
        ("x<-1", "-1 - x", "<"),
        ("0 > x", "-x", ">"),
        ("y = x^2 - 2", "x^2 - 2", None),
        ("π₁(x) = x", "x", None),
        ("x² = x", "x^2 - x", "=="),
    ],
)
def test_relations(text, function, kind):
    assert parse_relation(text) == (parse_expression(function), kind)


@pytest.mark.parametrize("text", ["0 <= x <= 1", "x = cos(x) = 1", "(x = 1)", "x =", "y == x^2", "xexp(x) = 1"])
def test_what_is_no_single_relation(text):
    with pytest.raises(InputError):
        parse_relation(text)


@pytest.mark.parametrize(
    "name", ["i", "j", "rate", "xi", "time", "xx", "x_i", "x2", "pi0", "gamma", "hermite", "Δt", "時間"]
)
def test_ordinary_names_stay_variables(name):
    assert parse_expression(f"exp(-5*{name})") == Call("exp", (Negate(Multiply((Number(5), Variable(name)))),))


def test_a_definition_may_declare_a_doubtful_name():
    assert parse_expression("f(ex) = ex - 1") == Add((Variable("ex"), Negate(ONE)))


@pytest.mark.parametrize(
    ("name", "truth"), [("hermite", sympy.hermite), ("hermitenorm", sympy.hermite_prob), ("laguerre", sympy.laguerre)]
)
def test_classical_polynomials(name, truth):
    for n in (0, 1, 2, 5, 12):
        written = sympy.sympify(to_text(parse_expression(f"{name}({n}, 1 - x)")), rational=True)
        assert sympy.expand(written - truth(n, 1 - sympy.Symbol("x"))) == 0


def test_an_unknown_function_that_equals_a_constant():
    with pytest.warns(UserWarning, match="not as an equation"):
        assert parse_relation("sigmoid(x) = 3") == (THREE, None)


@pytest.mark.parametrize("text", ["√(x-1)² - 1", "√x^2", "√x²", "√(1-3)^2", "√sin(x)^2"])
def test_a_power_after_a_root_sign(text):
    with pytest.raises(InputError, match="where the root ends"):
        parse_expression(text)


@pytest.mark.parametrize("radicand", ["2", "e", "(2pi)", "(1 + √5)", "exp(x)"])
def test_a_power_of_a_positive_root_has_one_value(radicand):
    assert parse_expression(f"√{radicand}^3") == parse_expression(f"sqrt({radicand})^3")


@pytest.mark.parametrize("text", ["math.tau - 6", "np.euler_gamma - 1", "mp.gamma - 1", "stats.gamma(3)", "x + sp.x"])
def test_a_name_from_a_module_is_never_the_variable(text):
    with pytest.raises(InputError, match=r"unknown|needs brackets"):
        parse_expression(text)


def test_a_named_polynomial_is_written_without_factors_and_powers_of_one():
    assert parse_expression("hermitenorm(3, x)") == parse_expression("x^3 - 3*x")
