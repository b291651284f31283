"""On random functions of the wider class, what the checker concludes holds of mpmath's values."""

import random
from collections import Counter
from fractions import Fraction

import mpmath
import pytest

from gbf_exact.checker.bases import are_equal, polynomial_sign
from gbf_exact.checker.constants import ONE, ZERO, number
from gbf_exact.checker.domain import Domain
from gbf_exact.checker.ends import End
from gbf_exact.checker.functions import Reader
from gbf_exact.checker.jets import approximation
from gbf_exact.checker.signs import Settings, Signs
from gbf_exact.checker.sums import expand
from gbf_exact.errors import InvalidCertificate

READER = Reader([], 2).on(Domain(ZERO, None, True))
PARTS = ["x^A", "(x + B)^A", "(1 + (x - A)^2)^A", "log(x)", "log(x + B)^2", "exp(A*x)", "exp(A/x)", "exp(-B*x^B)"]
PARTS += ["exp(A*log(x)^2)", "normcdf(A*x + A)", "cos(B*x)", "(x + A)", "exp(-x^2/2)", "exp(A*x*log(x))"]
NAMES = {"log": mpmath.log, "exp": mpmath.exp, "cos": mpmath.cos, "normcdf": mpmath.ncdf}


def real(x):
    return mpmath.mpf(x.numerator) / x.denominator


def filled(template, chance):
    """Every number is a binary fraction, so mpmath reads it exactly."""
    ranges = {"A": (-9, 9), "B": (1, 9)}
    return "".join(f"({chance.randint(*ranges[c]) / 4})" if c in ranges else c for c in template)


def drawn(chance):
    terms = ("A*" + "*".join(chance.sample(PARTS, chance.randint(1, 2))) for _ in range(chance.randint(1, 3)))
    return read(filled(" + ".join(terms) + " + B*x^A", chance))


def read(text):
    code = compile(text.replace("^", "**"), "f", "eval")
    return expand(READER.function(text)), lambda x: eval(code, {**NAMES, "x": x})


def value(p, t):
    return sum(c * t**k for k, c in enumerate(p))


@pytest.fixture(autouse=True)
def high_precision():
    with mpmath.workprec(400):
        yield


def cell(chance):
    lower = Fraction(chance.randint(1, 60), chance.choice([10, 10, 1000]))
    return lower, lower * (1 + Fraction(chance.choice([1, 30, 200, 900, 10**4]), 1000))


@pytest.mark.parametrize("template", [part for part in PARTS if "cos" not in part and "cdf" not in part] + ["M"])
def test_approximations_hold_their_functions(template):
    chance = random.Random(template)
    for _ in range(4):
        (lower, upper), order = cell(chance), chance.choice([1, 3, 12])
        if template == "M":
            shape = next(iter(read("normcdf(1 - 3*x)")[0].substituted(lambda u: u.near(ONE)).monomials))
            shape, g = shape._replace(exponent=()), lambda x: mpmath.ncdf(1 - 3 * x) / mpmath.npdf(1 - 3 * x)
        else:
            f, g = read(filled(template.replace("(x + A)", "x"), chance))
            ((shape, c),) = f.monomials.items()
            assert c == ONE
        polynomial, error, slope_error = approximation(shape, lower, upper, order, 128)
        slopes = [k * c for k, c in enumerate(polynomial)][1:]
        for t in map(mpmath.mpf, (-1, -0.3, 0.8, 1)):
            x, radius = real((lower + upper) / 2) + real((upper - lower) / 2) * t, real((upper - lower) / 2)
            assert abs(g(x) * 2**128 - value(polynomial, t)) <= error + mpmath.mpf(1e-20)
            assert abs(mpmath.diff(g, x) * radius * 2**128 - value(slopes, t)) <= slope_error + mpmath.mpf(1e-20)


@pytest.mark.parametrize("seed", range(12))
def test_a_cell_sees_a_planted_zero(seed):
    """f less nearly its value at a point has a zero beside it, and no sign test of a cell around it may pass."""
    chance, verdicts = random.Random(seed), Counter()
    for _ in range(4):
        (f, exact), (lower, upper) = drawn(chance), cell(chance)
        settings = Settings(None, chance.choice([2, 6, 12]), 32, chance.choice([0, 3, 30]))
        points = [real(lower + (upper - lower) * k / 6) for k in range(7)]
        values = [exact(x) for x in points]
        if not 1e-99 < max(map(abs, values)) < 1e99:
            continue
        assert Signs(f).at(lower, 64) == mpmath.sign(values[0])
        least, most = min(values), max(values)
        for share in (-30, -0.01, 1e-9, 1 - 1e-9, 1.01):
            level = Fraction(mpmath.nstr(least + (most - least) * share, 40))
            s = Signs(f - expand(READER.function(f"{level}"))).on(lower, upper, settings)
            assert all(s * (y - real(level)) >= 0 for y in values)
            verdicts[s] += 1
    assert verdicts[0] and verdicts[1]


@pytest.mark.parametrize("seed", range(12))
def test_the_sign_toward_an_end_holds(seed):
    chance, passed = random.Random(seed), 0
    for _ in range(4):
        f, exact = drawn(chance)
        for point, side in ((ZERO, -1), (None, 1), (number(2), chance.choice([-1, 1]))):
            reach = Fraction(chance.choice([11, 20, 100, 10**4]), 10)
            end = 0 if point is None else point.rational
            places = [t if point is None else end - side / t for t in (reach * k for k in (1, Fraction(5, 4), 3, 50))]
            try:
                s, _ = End(point, side, places[0], chance.randint(1, 3), 64).behaviour(f)
            except InvalidCertificate:
                continue
            assert all(s * exact(real(x)) > 0 for x in places)
            passed += 1
    assert passed


@pytest.mark.parametrize(
    ("text", "point", "side", "order"),
    [
        ("exp(x) - 1 - x - 0.55*x^2", ZERO, -1, 3),
        ("log(1 + x) - x + 0.45*x^2", ZERO, -1, 3),
        ("normcdf(x) - 0.5 - 0.39*x", ZERO, -1, 2),
        ("x*normcdf(-x)*exp(x^2/2) - 0.39", None, 1, 1),
        ("(1 + x)^0.5 - x^0.5 - 0.49*x^-0.5", None, 1, 2),
        ("x^0.25 - log(x)", None, 1, 1),
        ("exp(x^0.5) - x^3", None, 1, 1),
    ],
)
def test_an_end_stops_at_the_last_zero(text, point, side, order):
    f, exact = read(text)
    places = [Fraction(5, 4) ** k if point is None else Fraction(4, 5) ** k for k in range(1, 50)]
    signs = [mpmath.sign(exact(real(x))) for x in places]
    assert len(set(signs)) > 1
    for k, start in enumerate(places):
        try:
            found = End(point, side, start, order, 64).behaviour(f)[0]
        except InvalidCertificate:
            assert k < len(places) - 1
        else:
            assert set(signs[k:]) == {found}
            break


def test_signs_of_polynomials_on_pieces():
    chance = random.Random(0)
    for _ in range(150):
        zeros = [Fraction(chance.randint(-6, 6), 3) for _ in range(chance.randint(0, 3))]
        text = "*".join([chance.choice(["1", "-(x^2 - 3*x + 2.26)"]), *(f"(x - ({z}))" for z in zeros)])
        lower, upper = sorted(chance.sample([-9, -1, Fraction(-1, 3), 0, 1, 2, 9], 2))
        piece = Domain(*(None if abs(end) == 9 else number(end) for end in (lower, upper)), True)
        s = polynomial_sign(expand(READER.function(text)).coefficients(), piece)
        expected = (-1) ** (sum(z >= upper for z in zeros) + text.startswith("-"))
        assert s == (0 if any(lower < z < upper for z in zeros) else expected)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("x*sqrt(x)", "x^1.5"),
        ("1/x + 1/(x + 1)", "(2*x + 1)/(x^2 + x)"),
        ("tan(x)^2 + 1", "1/cos(x)^2"),
        ("log(2*x^2*exp(x))", "log(2) + 2*log(x) + x"),
        ("gamma(3.3)*x", "2.3*1.3*0.3*gamma(0.3)*x"),
        ("gamma(-1.5)", "4*sqrt(pi)/3"),
        ("1/(1 + 1/(x + exp(x)))", "1 - 1/(1 + x + exp(x))"),
        ("sqrt(x^2 + 4*x + 2)", "sqrt(x + 2 + sqrt(2))*sqrt(x + 2 - sqrt(2))"),
        ("abs(-x - 1)", "sqrt(x + 1)^2"),
    ],
)
def test_identities(left, right):
    f, g, wrong = (expand(READER.function(text)) for text in (left, right, f"(1 + 1e-40)*({right})"))
    assert are_equal(f, g)
    assert not are_equal(f, wrong)
