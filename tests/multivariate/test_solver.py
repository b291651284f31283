"""Verdicts in several variables, against closed forms, the solver in one variable, and changes of variables."""

import json
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gbf_exact as gbf

build = gbf.multivariate_gaussian_mixture
TINY = Fraction(1, 10**40)


def diagonal(*entries):
    return [[entry * (i == j) for j in range(len(entries))] for i, entry in enumerate(entries)]


def verdict(weights, means, covariances):
    """Its certificate must pass, and mpmath must agree with a witness."""
    proof = gbf.prove_nonnegative(build(weights, means, covariances))
    statement = gbf.verify(json.loads(json.dumps(proof.certificate)))
    assert (statement.claim["kind"] == "nonnegative") == bool(proof)
    if not proof:
        assert all(type(x) is Fraction for x in proof.witness)
        with mpmath.workdps(300):
            model, total = proof.function.to_dict(), 0
            for w, mean, covariance in zip(model["weights"], model["means"], model["covariances"]):
                y = mpmath.matrix([exact(x) - exact(m) for x, m in zip(proof.witness, mean)])
                c = mpmath.matrix([list(map(exact, row)) for row in covariance])
                total += exact(w) * mpmath.exp(-(y.T * c**-1 * y)[0] / 2) / mpmath.sqrt(mpmath.det(2 * mpmath.pi * c))
            assert total < 0 and abs(mpmath.mpf(proof.to_dict()["value"]) / total - 1) < 2e-5
    return bool(proof)


def exact(value):
    return mpmath.mpf(Fraction(value).numerator) / Fraction(value).denominator


def tenths(least, most):
    return st.integers(least, most).map(lambda n: Fraction(n, 10))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(tenths(3, 12), tenths(-20, 20), tenths(8, 25)), min_size=1, max_size=4),
    st.lists(st.tuples(tenths(-3, -1), tenths(-10, 10), tenths(3, 11)), min_size=1, max_size=3),
)
def test_one_dimension_agrees_with_the_univariate_solver(positives, negatives):
    weights, means, variances = zip(*positives, *negatives)
    truth = gbf.prove_nonnegative(gbf.gaussian_mixture(weights, means, variances=variances))
    assert verdict(weights, [[m] for m in means], [[[v]] for v in variances]) == bool(truth)


def vectors(entries, length):
    return st.lists(entries, min_size=length, max_size=length).map(lambda items: np.array(items, dtype=object))


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.data(), st.sampled_from([2, 2, 3]))
def test_an_affine_change_of_variables_keeps_the_verdict(data, d):
    def triangular(along, beside):
        return np.diag(data.draw(vectors(along, d))) + np.tril(np.array([data.draw(vectors(beside, d))] * d), -1)

    weights = [*data.draw(vectors(tenths(5, 10), 3)), *data.draw(vectors(tenths(-2, -1), 2))]
    means = [data.draw(vectors(tenths(-7, 7), d)) for _ in weights]
    roots = [triangular(tenths(11, 15) if w > 0 else tenths(7, 10), tenths(-2, 2)) for w in weights]
    scales = st.integers(-15, 15).map(lambda n: Fraction(10) ** n)
    change = triangular(scales, tenths(-30, 30)) @ triangular(tenths(1, 9), tenths(-30, 30)).T
    shift = data.draw(vectors(scales, d)) * 10**6
    moved = verdict(weights, [change @ m + shift for m in means], [change @ r @ r.T @ change.T for r in roots])
    assert moved == verdict(weights, means, [r @ r.T for r in roots])


@pytest.mark.parametrize("d", [1, 2, 3, 12])
@pytest.mark.parametrize("excess", [-TINY, 0, TINY])
def test_a_pair_is_decided_even_when_it_touches_zero(d, excess):
    means = [[Fraction(1, 3)] * d] * 2
    assert verdict([2**d, -1 - excess], means, [diagonal(*[4] * d), diagonal(*[1] * d)]) == (excess <= 0)


@pytest.mark.parametrize(
    ("mean", "covariance", "truth"),
    [
        ([0, 0], diagonal(1, 1), True),
        ([1, 0], diagonal(1, 1), True),
        ([0, TINY], diagonal(1, 1), False),
        ([0, 0], diagonal(1, 1 + TINY), False),
        ([0, 0], [[1, TINY], [TINY, 1]], False),
        ([0, 0], [[4, TINY], [TINY, 1]], False),
    ],
)
def test_a_pair_that_is_equally_wide_in_some_direction(mean, covariance, truth):
    assert verdict([1, -TINY], [[0, 0], mean], [diagonal(4, 1), covariance]) == truth


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("excess", [Fraction(-1, 10**12), Fraction(1, 10**12)])
def test_a_thin_cone(d, excess):
    """On the diagonal both positive terms have the variance 4/3."""
    rest, narrow = [2] * (d - 2), Fraction(4, 5)
    covariances = [diagonal(4, narrow, *rest), diagonal(narrow, 4, *rest), diagonal(*[Fraction(4, 3) + excess] * d)]
    means = [[0] * d] * 3 + [[0.3] * d]
    assert verdict([1, 1, -0.1, -0.05], means, [*covariances, diagonal(*[0.5] * d)]) == (excess < 0)


@pytest.mark.parametrize("factor", [0.9999, 1.0001])
@pytest.mark.parametrize("rows", [[(0,)], [(0,), (2,)], [(0, 0), (2, 0), (0, 3)]])
def test_products_of_critical_mixtures(factor, rows):
    """With tied covariances, a product of functions of one variable has negative means on the edge of the hull."""
    means, positive, negative = [0, 1, 2, 3, 4], [1, 0, 2, 0, 1], [0, -1, 0, -0.7, 0]
    parts = (gbf.gaussian_mixture(side, means, variances=[1] * 5) for side in (positive, negative))
    critical = float(gbf.weight_range(*parts).nonnegative[1])
    weights = [p + factor * critical * n for p, n in zip(positive, negative)]
    shear = 1 + np.diag([1, 2, 4][: 1 + len(rows[0])])
    centres = [shear @ [x, *rest] for rest in rows for x in means]
    assert verdict(weights * len(rows), centres, [shear @ shear.T] * len(centres)) == (factor < 1)


@pytest.mark.parametrize("factor", [0.9999, 1.0001])
def test_a_ring(factor):
    """f is u·(1 − 3u)²·(1 − u/2)·2/π with u = exp(−|x|²/2), but for the factor on its negative terms."""
    weights = [c * (factor if c < 0 else 1) / n for n, c in enumerate([4, -26, 48, -18], 1)]
    assert verdict(weights, [[0, 0]] * 4, [diagonal(*[Fraction(1, n)] * 2) for n in range(1, 5)]) == (factor < 1)


@pytest.mark.parametrize(("weight", "truth"), [(-8, True), (-8 - Fraction(1, 10**9), False)])
def test_a_square_that_vanishes_along_two_lines(weight, truth):
    covariances = [diagonal(1, 4), diagonal(4, 1), diagonal(*[Fraction(8, 5)] * 2)]
    assert verdict([5, 5, weight], [[0, 0]] * 3, covariances) == truth


@pytest.mark.parametrize(("weight", "truth"), [(-0.49, True), (-0.51, False)])
def test_a_narrow_pair_far_from_the_rest(weight, truth):
    means = [[0, 0]] * 2 + [[1e25, 3e9]] * 2
    assert verdict([1, -0.2, 1, weight], means, [diagonal(v, v) for v in (2, 1, 2e-12, 1e-12)]) == truth


def test_components_are_merged_first():
    means, covariances = [[0, 0], [1, 0], [0, 0]], [diagonal(1, 1)] * 3
    assert verdict([1, 0, -1], means, covariances) and not verdict([1, -TINY, -1], means, covariances)


def test_the_global_rule_shares_terms_in_ten_dimensions():
    """Each negative term is at most its neighbours' geometric mean, times e^(5/4)."""
    means = [[x] * 10 for x in (0, 0.5, 1, 1.5, 2)] + [[(-1) ** k * (i > k) for i in range(10)] for k in range(4)]
    assert verdict([1, -0.4, 1, -0.4, 1, *[1e-9] * 4], means, [diagonal(*[1] * 10)] * 9)


def beyond_the_global_rule(d, scale):
    """A ring, as above, on which f is zero if the scale is 1."""
    weights = [c * (scale if c < 0 else 1) * n ** (-d / 2) for n, c in enumerate([4, -26, 48, -18], 1)]
    return build(weights, [[0] * d] * 4, [diagonal(*[Fraction(1, n)] * d) for n in range(1, 5)])


def test_undecided_says_why():
    with pytest.raises(gbf.Undecided, match="up to 3 dimensions, and this mixture has 4"):
        gbf.prove_nonnegative(beyond_the_global_rule(4, 0.9999))
    with pytest.raises(gbf.Undecided, match="timeout of 0 s"):
        gbf.prove_nonnegative(beyond_the_global_rule(3, 0.9999), timeout=0)
    touching = [4, -13, 16, -4.5], [[0, 0]] * 4, [diagonal(*[Fraction(1, n)] * 2) for n in range(1, 5)]
    with pytest.raises(gbf.Undecided):
        gbf.prove_nonnegative(build(*touching), timeout=0.5)
