"""The exact zero test on true and false identities, and models against closed forms."""

import random
from fractions import Fraction

import mpmath
import pytest
from flint import fmpq, fmpq_mat, fmpq_poly

from gbf_exact.checker.constants import ZERO, number
from gbf_exact.checker.equality import is_zero, sign
from gbf_exact.checker.functions import Reader
from gbf_exact.checker.sums import Sum, expand
from gbf_exact.checker.transforms import matrix_transform, solve
from gbf_exact.checker.values import enclose
from gbf_exact.errors import InvalidCertificate
from gbf_exact.syntax.models import read_model
from gbf_exact.syntax.parser import parse_expression


def exact(value):
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(exponent)


def listed(*coefficients):
    p = tuple(map(Fraction, reversed(coefficients)))
    roots = fmpq_poly([fmpq(c.numerator, c.denominator) for c in p]).complex_roots() if len(p) > 3 else []
    return solve(p, [(exact(z.real), exact(z.imag)) for z, _ in roots])


READER = Reader([listed(1, 0, 0, -2), listed(1, 0, -10, 0, 1), listed(1, 0, -1, -1), listed(1, 0, -3, 1)])


def constant(text):
    return READER.scalar(parse_expression(text))


def function(text, reader=READER):
    return expand(reader.function(text))


IDENTITIES = [
    ("sqrt(8)", "2*sqrt(2)"),
    ("sqrt(12)*sqrt(0.3)", "6/sqrt(10)"),
    ("4^(1/3)*2^(1/3)", "2"),
    ("8^(1/6)", "sqrt(2)"),
    ("sqrt(2*pi)", "sqrt(pi)*2^(1/2)"),
    ("log(4)", "2*log(2)"),
    ("log(12/5) + log(10/3)", "3*log(2)"),
    ("log(sqrt(8)*e)", "1 + 1.5*log(2)"),
    ("log(8)/log(2)", "3"),
    ("exp(1/3)*exp(sqrt(2))", "exp(1/3 + sqrt(8)/2)"),
    ("exp(log(9)/2)", "3"),
    ("exp(sqrt(2)*sqrt(8)*log(3))", "81"),
    ("4^sqrt(2)", "2^sqrt(8)"),
    ("2^(log(3)/log(2))", "3"),
    ("cos(pi/3)", "1/2"),
    ("cos(pi/5)", "(1 + sqrt(5))/4"),
    ("sin(pi*(1 + sqrt(2) + sqrt(3))/(2 + sqrt(8) + sqrt(12)))", "1"),
    ("sin(1)^2 + cos(1)^2", "1"),
    ("erf(0)", "0"),
    ("erf(sqrt(8)) + erf(-2*sqrt(2))", "0"),
    ("normcdf(1, 0, 2)", "1/2 + erf(1/sqrt(8))/2"),
    ("1/(1 + e) + 1/(1 + 1/e)", "1"),
    ("1/(pi - 1) - 1/(pi + 1)", "2/(pi^2 - 1)"),
    ("sqrt(3 + 2*sqrt(2))", "1 + sqrt(2)"),
    ("sqrt(1 + sqrt(2))*sqrt(sqrt(2) - 1)", "1"),
    ("sqrt(1 + pi)^4", "1 + 2*pi + pi^2"),
    ("exp(sqrt(5 + 2*sqrt(6)))", "exp(sqrt(2))*exp(sqrt(3))"),
    ("rootof(1.4, 1, 0, -2)", "sqrt(2)"),
    ("rootof(1.26, 1, 0, 0, -2)", "2^(1/3)"),
    ("rootof(3.1, 1, 0, -10, 0, 1)", "sqrt(2) + sqrt(3)"),
    ("rootof(1.5, 1, 0, -3, 1)", "2*cos(2*pi/9)"),
    ("2*re(rootof(-0.7 + 0.6*I, 1, 0, -1, -1)^5) + rootof(1.3, 1, 0, -1, -1)^5", "5"),
]


@pytest.mark.parametrize(("left", "right"), IDENTITIES)
def test_identities_hold_and_near_misses_do_not(left, right):
    assert is_zero(constant(f"{left} - ({right})"))
    for miss in ("1e-30", "1e-400", "sqrt(3)*1e-400", "exp(-1000)", "(sqrt(2) - 1)^900"):
        assert sign(constant(f"{left} - ({right}) + {miss}")) == 1


@pytest.mark.parametrize(
    "text",
    [
        "exp(1 + 1e-400) - e",
        "log(2 + 1e-400) - log(2)",
        "erf(1 + 1e-400) - erf(1)",
        "1 - erf(40)",
        "1 - cos(1e-200)",
        "sin(pi - 1e-400)",
        "sqrt(1 + sqrt(2) + 1e-400) - sqrt(1 + sqrt(2))",
        "2*sqrt(1e200 + 1) - sqrt(1e200) - sqrt(1e200 + 2)",
    ],
)
def test_tiny_constants_are_positive(text):
    assert sign(constant(text)) == 1


def test_many_long_radicals():
    generator = random.Random(0)
    numbers = [Fraction(generator.randrange(10**16, 10**17), 10**16) for _ in range(12)]
    terms = [f"sqrt({a})*sqrt({b}) - sqrt({a * b})" for a in numbers for b in numbers if a < b]
    assert is_zero(constant(" + ".join(terms)))


def test_real_parts_tie_by_symmetry_at_a_high_degree():
    s = fmpq_poly([1, 1])
    p = fmpq_poly([1])
    for k in range(1, 13):
        p *= s * s + k * k
    roots = listed(*(int(c) for c in reversed((p + 1).coeffs()))).roots
    assert all(is_zero(root.parts()[0] + number(1)) for root in roots)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("sin(x)^2 + cos(x)^2", "1"),
        ("cosh(x) - sinh(x)", "1/e^x"),
        ("4^x", "(2^x)^2"),
        ("sqrt(4*exp(x))", "2*exp(x/2)"),
        ("exp(sqrt(8)*x)", "exp(sqrt(2)*x)^2"),
        ("(exp(I*x) - exp(-I*x))/(2*I)", "sin(x)"),
        ("re((1 + I)*exp(I*x))", "sqrt(2)*cos(x + pi/4)"),
        ("normpdf(x^2, 1, 2)", "exp(-(x^2 - 1)^2/8)/sqrt(8*pi)"),
        ("erf(x) + erf(-x)", "0"),
        ("2*normcdf(x, 1, 2) - 1", "erf((x - 1)/sqrt(8))"),
    ],
)
def test_functions(left, right):
    assert function(left).equals(function(right))
    assert not function(left).equals(function(f"{right} + 1e-300*x"))


@pytest.mark.parametrize(
    "text",
    [
        *("1/x", "1/(1 + exp(x))", "x/(sqrt(8) - 2*sqrt(2))", "sqrt(x^2)", "sqrt(-1)", "log(0)", "log(x)", "x^x"),
        *("(-2)^x", "exp(exp(x))", "erf(x^2)", "normpdf(x, 0, 1 - sqrt(2))", "normcdf(x, 0, x)", "exp(I*x)"),
        *("re(sqrt(exp(I*x)))", "rootof(0, 1, 0, -2)", "rootof(1, 1, 0, 0, -3)", "x + rootof(I, 1, 0, 1)"),
    ],
)
def test_functions_outside_the_class(text):
    with pytest.raises(InvalidCertificate):
        function(text)


@pytest.mark.parametrize(
    ("model", "polynomials", "expression"),
    [
        (
            {"type": "gaussian_mixture", "weights": [2, -1], "means": [0, "pi"], "variances": [2, "sqrt(2)"]},
            [],
            "exp(-x^2/4)/sqrt(pi) - normpdf(x, pi, 2^(1/4))",
        ),
        ({"type": "erlang_mixture", "weights": [3], "shapes": [4], "rates": [2]}, [], "8*x^3*exp(-2*x)"),
        ({"type": "laplace", "numerator": [1], "denominator": [1, 3, 4, 2]}, [(1, 1), (1, 2, 2)], "(1 - cos(x))/e^x"),
        (
            {"type": "laplace", "numerator": [2], "denominator": [1, 4, 8, 8, 4]},
            [(2, 4, 4)],
            "exp(-x)*(sin(x) - x*cos(x))",
        ),
        ({"type": "laplace", "numerator": [1, -1], "denominator": [1, -1, 0, 0]}, [(1, 0)], "x"),
        (
            {"type": "laplace", "numerator": [3, 0, 0], "denominator": [1, 0, 0, -2]},
            [(1, 0, 0, -2)],
            "exp(2^(1/3)*x) + 2*exp(-2^(1/3)*x/2)*cos(2^(1/3)*sqrt(3)/2*x)",
        ),
        (
            {"type": "state_space", "A": [[-1, 1, 0], [0, -1, 1], [0, 0, -1]], "b": [0, 0, "1/2"], "c": [2, -3, 1]},
            [(1, 1)],
            "(x^2 - 3*x + 1)*exp(-x)/2",
        ),
        ({"type": "state_space", "A": [[2, 0], [0, "-0.1"]], "b": [1, 1], "c": [0, 1]}, [(10, 1)], "exp(-x/10)"),
        ({"type": "phase_type", "alpha": [1, 0], "A": [[-2, 2], [0, -3]]}, [(1, 2), (1, 3)], "6/e^(2*x) - 6/e^(3*x)"),
        ({"type": "laplace", "numerator": [0], "denominator": [1, 1]}, [], "0"),
    ],
)
def test_models(model, polynomials, expression):
    reader = Reader([listed(*p) for p in polynomials])
    assert expand(reader.model(read_model(model))).equals(function(expression))


def test_a_missing_or_shared_pole_is_refused():
    model = read_model({"type": "laplace", "numerator": [1], "denominator": [1, 4, 5, 2]})
    for polynomials in ([(1, 1)], [(1, 3, 2), (1, 1)]):
        with pytest.raises(InvalidCertificate):
            Reader([listed(*p) for p in polynomials]).model(model)


def test_approximations_of_one_root_are_refused():
    approximations = [(Fraction(126, 100), Fraction(0)), (Fraction(125, 100), Fraction(0)), (Fraction(-1), Fraction(1))]
    with pytest.raises(InvalidCertificate, match="overlap"):
        solve(tuple(map(Fraction, (-2, 0, 0, 1))), approximations)


def test_a_dense_system():
    generator, n = random.Random(0), 12
    matrix = [[Fraction(generator.randint(-999, 999), 1000) - 5 * (i == j) for j in range(n)] for i in range(n)]
    b, c = [Fraction(k == 0) for k in range(n)], [Fraction(k, 7) for k in range(n)]
    denominator = matrix_transform(matrix, b, c)[1]
    expected = fmpq_mat([[fmpq(x.numerator, x.denominator) for x in row] for row in matrix]).charpoly()
    assert [fmpq(x.numerator, x.denominator) for x in denominator] == expected.coeffs()
    reader = Reader([listed(*reversed(denominator))])
    f = expand(reader.model(read_model({"type": "state_space", "A": matrix, "b": b, "c": c})))
    assert f.vanishes(ZERO, 1)
    assert not f.vanishes(ZERO, 2)
    assert not Sum(f.monomials.items()).vanishes(number(1), 1)
    floats = mpmath.matrix([[float(x) for x in row] for row in matrix])
    value = sum(float(c[k]) * x for k, x in enumerate(mpmath.expm(floats)[:, 0]))
    assert enclose(f.at(number(1)), 80).re.fixed(80)[0] / 2**80 == pytest.approx(float(value), rel=1e-10)
