import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import HALF_LINE, METHODS, assert_roots, multiplied_out, random_mixture

import gbf_exact as gbf
from gbf_exact.isolate.search import adaptive as search

EXPANDED = [
    ("4*exp(-x) - 12*exp(-2*x) + 9*exp(-3*x)", None, [("log(3/2)", 2)]),
    ("(exp(x) - 2)^2*(exp(x) - 3)^3*(exp(x) - 5)", None, [("log(2)", 2), ("log(3)", 3), "log(5)"]),
    ("(x*exp(x) - 1)^2", None, [("LambertW(1)", 2)]),
    ("(exp(0.1234567890123*x) - 2)^2*(exp(0.1234567890123*x) + 4)", None, [("log(2)/0.1234567890123", 2)]),
    ("(exp(x) - 1 - sqrt(2))^2*(2 + sin(x))", None, [("log(1 + sqrt(2))", 2)]),
    ("(exp(x) - e - 1)^2*(x^2 + 1)", None, [("log(E + 1)", 2)]),
    ("(exp(x) - 1 - 2^(1/3))^2", None, [("log(1 + 2**(1/3))", 2)]),
    ("(2^x - 3 - pi)^4", None, [("log(3 + pi)/log(2)", 4)]),
    ("(cos(x) - sqrt(2)/3)^3", (0, 6), [("acos(sqrt(2)/3)", 3), ("2*pi - acos(sqrt(2)/3)", 3)]),
    ("(sin(x^2) - 0.3)^2", (0, 1), [("sqrt(asin(3/10))", 2)]),
    ("cos((0.88*x - 3.29)/2)^2*cos((0.88*x - 3.9)/2)^2", (0, 7), [("(3.29 - pi)/0.88", 2), ("(3.9 - pi)/0.88", 2)]),
    ("(exp(-(3 - sqrt(5))*x) - 2*exp(-(3 + sqrt(5))*x))^2", HALF_LINE, [("log(2)/sqrt(20)", 2)]),
]
EXACT_POINTS = [
    ("exp(x) - 1 - x", None, [(0, 2)]),
    ("sin(x) - x", None, [(0, 3)]),
    ("exp(x) - e*x", None, [(1, 2)]),
    ("exp(x^3 - 2) - x^3 + 1", None, [("2**(1/3)", 2)]),
    ("exp(x^2 - sqrt(2)) - 1 - x^2 + sqrt(2)", None, [("-2**(1/4)", 2), ("2**(1/4)", 2)]),
    ("1 + cos(x) - (x - pi)^2/2", None, [("pi", 4)]),
    ("exp(x) - 2*(1 + x - log(2))", None, [("log(2)", 2)]),
    ("2*normpdf(x, 3, sqrt(8)) - normpdf(x, 3, sqrt(2))", None, [(3, 2)]),
    ("erf(x) - 2*x/sqrt(pi)", None, [(0, 3)]),
    ("1 - cos(x)", (0, "2*pi"), [(0, 2), ("2*pi", 2)]),
    ("cos(x) - 1/2", ("pi/3", 6), ["pi/3", "5*pi/3"]),
    ("sin(3*pi*x)", (0, 1), [0, "1/3", "2/3", 1]),
    ("sin(x)", (1, "pi - 1e-40"), []),
    ("sin(x)", (1, "pi + 1e-40"), ["pi"]),
    ("x*(x - 1)^2", (1, 1), [(1, 2)]),
]
PRODUCTS = [
    ("sin(x)*sin(2*x)", (1, 4), ["pi/2", ("pi", 2)]),
    ("(exp(x) - 2)^3*(exp(2*x) - 4)^1000", None, [("log(2)", 1003)]),
    ("(exp(x) - 2)*(x - log(2))", None, [("log(2)", 2)]),
    ("(x*exp(x) - 1)*(x^2*exp(2*x) - 1)", HALF_LINE, [("LambertW(1)", 2)]),
    ("(exp(x) - 2)*(exp(x) - 2 - 1e-70)", None, ["log(2)", "log(2 + 10**-70)"]),
    ("x^200*exp(-x)*sin(x)", (-1, 1), [(0, 201)]),
]
NEAR_MISSES = [
    (f"exp(2*x) - 4*exp(x) + 4 {sign} 1e-{2 * k}", None, [f"log(2 {s} 10**-{k})" for s in "-+" if sign == "-"])
    for sign in "+-"
    for k in (8, 30, 70)
]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("text", "on", "expected"), EXPANDED + EXACT_POINTS + PRODUCTS + NEAR_MISSES)
def test_touching_roots_and_near_misses(text, on, expected, method):
    f = multiplied_out(text) if (text, on, expected) in EXPANDED else gbf.parse(text)
    found = gbf.roots(f, on, method=method)
    assert_roots(found, expected)
    assert bool(gbf.prove_nonnegative(f, on, method=method)) == (-1 not in found.signs)


def assert_power_has_the_roots_of(g, m, h, on, method):
    simple, found = gbf.roots(g, on), gbf.roots(multiplied_out(g**m * h), on, method=method)
    assert [root.multiplicity for root in found] == [m * root.multiplicity for root in simple]
    assert all(a.lower <= b.upper and b.lower <= a.upper for a, b in zip(simple, found))


@settings(max_examples=25)
@given(st.integers(2, 4), st.integers(0, 10**6), st.integers(2, 3), st.floats(0.1, 3), st.sampled_from(METHODS))
def test_powers_of_random_gaussian_mixtures(n, seed, m, variance, method):
    h = gbf.gaussian_mixture([0.3, 1], [-1, variance], variances=[variance, 1])
    assert_power_has_the_roots_of(random_mixture(n, seed), m, h, (-15, 15), method if n * m < 7 else "adaptive")


small = st.integers(-3, 3)
terms = st.builds(
    "({})*{}*exp(({})*x)".format, small, st.sampled_from(["1", "x", "cos(x)", "sin(2*x)", "sqrt(2)"]), small
)


@given(st.lists(terms, min_size=1, max_size=3), st.integers(2, 3), st.sampled_from(["1", "2 + cos(x)", "x^2 + e^x"]))
def test_powers_of_random_ept_functions(parts, m, h):
    assert_power_has_the_roots_of(gbf.parse(" + ".join([*parts, "1/7"])), m, gbf.parse(h), (-3, 3), "adaptive")


def test_an_expanded_square_of_sixteen_gaussians():
    assert_power_has_the_roots_of(random_mixture(16, 0), 2, 1, None, "adaptive")


def test_simple_roots_never_meet_the_exact_tools(monkeypatch):
    for tool in ("split_if_repeated", "exact_zeros"):
        monkeypatch.setattr(search, tool, None)
    assert len(gbf.roots("sin(x^2) - exp(-x)/3", (0, 20))) == 128
    assert sum(len(gbf.roots(random_mixture(n, n))) for n in range(2, 30)) > 100
