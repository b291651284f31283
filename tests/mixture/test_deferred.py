import pickle

import pytest
from flint import arb
from support import random_parameters

import gbf_exact as gbf
from gbf_exact.exact.balls import precision
from gbf_exact.mixture.deferred import Gaussians, Laws
from gbf_exact.mixture.enclosing import ball_term, balls_of, value_of
from gbf_exact.mixture.mixture import expanded, pieces
from gbf_exact.mixture.sums import Sum

SHAPES = {"gamma": "a", "chi2": "df", "t": "df", "beta": "a", "cauchy": None, "expon": None}


def laws(family):
    rows = [(0.7, 1.5), (4, 0.25), (4.5, 2), (2.0001, 3.3)]
    for shape, scale in rows:
        own = {SHAPES[family]: shape} if SHAPES[family] else {}
        yield {
            "family": family,
            "loc": -0.3,
            **own,
            **({"b": scale, "scale": 2} if family == "beta" else {"scale": scale}),
        }


def sum_at_zero(f):
    return next(factors[0][0] for _, factors in pieces(f) if factors[0][0])


def assert_balls_hold_the_exact_terms(f):
    exact = Sum.of(f.terms)
    assert (len(f), f.degree, f.is_plain) == (len(exact), exact.degree, exact.is_plain)
    assert {base.key for base in f.bases} == {base.key for base in exact.bases}
    for bits in (128, 320):
        with precision(bits):
            for ball, term in zip(balls_of(f).terms, f.terms, strict=True):
                quick, slow = value_of([ball], arb(0.75)), value_of([ball_term(term)], arb(0.75))
                assert quick.overlaps(slow) and quick.rel_accuracy_bits() > bits - 30


@pytest.mark.parametrize("spread", ["variances", "sigmas"])
def test_gaussians_in_balls_are_the_exact_ones(spread):
    weights, means, spreads = random_parameters(6, 0)
    f = expanded(
        gbf.gaussian_mixture([-1.5e-30, *weights], [-0.00012345678901234567, *means], **{spread: [1e22, *spreads]})
    )
    for order in range(3):
        assert isinstance(f.derivative(order), Gaussians)
        assert_balls_hold_the_exact_terms(f.derivative(order))
    assert pickle.loads(pickle.dumps(f)).key == f.key


@pytest.mark.parametrize(
    "families", [*([family] for family in SHAPES if family != "cauchy"), ["t", "cauchy"], ["expon", "gamma"]]
)
def test_laws_in_balls_are_the_exact_ones(families):
    components = [*laws(families[0])][:3] + [*laws(families[-1])][3:]
    f = sum_at_zero(gbf.mix([1, -0.5, 2, 3], components))
    assert isinstance(f, Laws)
    assert_balls_hold_the_exact_terms(f)


def test_a_high_derivative_needs_no_deep_stack():
    assert (
        expanded(gbf.gaussian_mixture([1.0], [0.0], sigmas=[1.0]).derivative(600)).terms[0].coefficient.degree() == 600
    )


def test_like_components_are_still_collected():
    assert len(expanded(gbf.gaussian_mixture([1.0, -1.0, 2.0], [0.0, -0.0, 1.0], sigmas=[1.0] * 3))) == 1
    assert len(expanded(gbf.gaussian_mixture([1.0, 0.0], [0.0, 1.0], sigmas=[1.0] * 2))) == 1
    assert len(sum_at_zero(gbf.mix([1, 1, 1], [{"family": "gamma", "a": a} for a in (0.5, 1.5, 0.75)]))) == 2


@pytest.mark.parametrize(("first", "is_root"), [(0.7, False), (1.2, True)])
def test_roots_need_no_exact_term(first, is_root):
    weights, means, variances = random_parameters(9, 1)
    gammas = gbf.mix(weights, [{"family": "gamma", "a": first + k * 1.37, "scale": v} for k, v in enumerate(variances)])
    kernels = gbf.gaussian_mixture(weights, means, sigmas=[0.5] * 9).derivative()
    assert (gbf.roots(gammas)[0] == 0) is is_root and gbf.roots(kernels)
    assert not any("terms" in vars(sum_at_zero(f)) for f in (gammas, kernels))


@pytest.mark.parametrize(("weight", "shape", "value"), [(-1, 0.5, "-inf"), (1, 0.5, "inf"), (1, 1.5, 0), (-1, 1, -1)])
def test_the_limit_at_a_break(weight, shape, value):
    assert gbf.mix([weight, 1, 1], [{"family": "gamma", "a": a} for a in (shape, 2.1, 3.7)])(0) == float(value)
