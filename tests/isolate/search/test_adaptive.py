from fractions import Fraction
from math import prod

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import METHODS, assert_roots, assert_same_roots, multiplied_out, random_mixture, random_parameters

import gbf_exact as gbf

seeds = st.integers(0, 10**6)


@given(st.integers(1, 8), seeds)
def test_the_two_methods_agree(n, seed):
    f = random_mixture(n, seed)
    adaptive, chain = (gbf.roots(f, method=method) for method in METHODS)
    assert_same_roots(adaptive, chain)
    assert adaptive.signs == chain.signs
    assert [bool(gbf.prove_nonnegative(f, method=method)) for method in METHODS] == [-1 not in chain.signs] * 2


@given(
    st.dictionaries(st.fractions(-5, 5, max_denominator=20), st.integers(1, 4), min_size=1, max_size=3),
    st.sampled_from(["exp(-x^2) + exp(-(x-1)^2/3)", "2 + sin(3*x)", "exp(-x^4) + x^2*2^x", "pi + cos(x^2)*exp(-x^2)"]),
    st.sampled_from(METHODS),
)
def test_planted_roots_are_found_with_their_multiplicities(planted, positive, method):
    f = multiplied_out(prod((gbf.parse("x") - root) ** m for root, m in planted.items()) * gbf.parse(positive))
    assert_roots(gbf.roots(f, method=method), sorted(planted.items()))


@given(st.integers(2, 20), seeds, st.fractions(-1000, 1000, max_denominator=9), st.integers(-30, 30), st.randoms())
def test_shifting_scaling_and_reordering(n, seed, shift, decades, chance):
    rows = [[Fraction(repr(value)) for value in row] for row in zip(*random_parameters(n, seed))]
    chance.shuffle(rows)
    scale = Fraction(10) ** decades
    weights, means, variances = zip(*((w, (m + shift) * scale, v * scale**2) for w, m, v in rows))
    moved = gbf.roots(gbf.gaussian_mixture(weights, means, variances=variances))
    assert_same_roots(gbf.roots(random_mixture(n, seed)), moved, lambda x: (x + shift) * scale)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("text", "on", "expected"),
    [
        ("exp(x) - 1 - 1e-20", None, ["log(1 + 10**-20)"]),
        ("exp(x/1e6) - e", None, [10**6]),
        ("exp(x/1e303) - 2", None, ["10**303*log(2)"]),
        ("exp(-x^2) - 1e-3000", None, ["-sqrt(3000*log(10))", "sqrt(3000*log(10))"]),
        ("x^2*exp(-x^2) - (2 + 1e-30)*x*exp(-x^2) + (1 + 1e-30)*exp(-x^2)", None, [1, "1 + 10**-30"]),
        ("1e10*exp(-x) - (1e10 + 1)*exp(-1.0000000001*x)", None, ["10**10*log(1 + 10**-10)"]),
        ("exp(-x^4) - 1/2", None, ["-log(2)**(1/4)", "log(2)**(1/4)"]),
        ("2^x - pi", None, ["log(pi)/log(2)"]),
        ("sin(x^2)", (-1, 3), [(0, 2), "sqrt(pi)", "sqrt(2*pi)"]),
        ("exp(-x^2)*cos(5*x)", (0, 1), ["pi/10", "3*pi/10"]),
        ("sin(1e20*x)", (0, "5e-20"), [0, "pi/10**20"]),
        ("sin(x)", ("1e30", "1e30 + 4"), ["pi*ceiling(10**30/pi)"]),
        ("normcdf(x, 0, 1) - normcdf(x, 1, 1.000001)", None, [-(10**6)]),
        ("normcdf(x, 0, 1) - normcdf(x, 1e12, 2)", None, [-(10**12)]),
        ("normcdf(x, 0, 1) - normcdf(x, 1e-30, 1)", None, []),
        ("normcdf(x) - normcdf(1)", None, [1]),
    ],
)
def test_no_fixed_window_scale_or_precision(text, on, expected, method):
    assert_roots(gbf.roots(text, on, method=method), expected)


def test_means_that_are_far_apart():
    found = gbf.roots(gbf.gaussian_mixture([1, -3], ["1e303", 0], sigmas=[1, 3]))
    assert_roots(found, [75 * 10**301, 15 * 10**302])


@settings(max_examples=3)
@given(seeds)
def test_hundreds_of_terms_against_dense_sampling(seed):
    weights, means, variances = random_parameters(300, seed)
    found = gbf.roots(gbf.gaussian_mixture(weights, means, variances=variances), (-10, 10))

    def sign(x):
        terms = zip(weights, means, variances)
        return mpmath.sign(mpmath.fp.fsum(w * mpmath.fp.npdf(x, m, v**0.5) for w, m, v in terms))

    for k in range(-200, 201):
        assert sign(k / 20) == found.signs[sum(float(root) < k / 20 for root in found)]
