"""Inputs at the edge of the limits get the right answer or a `GBFError`, never a crash, an abort or a hang."""

import random
from fractions import Fraction

import pytest
from support import assert_roots, assert_same_roots, random_mixture, random_parameters, value_at

import gbf_exact as gbf

SIX = gbf.gaussian_mixture([1, -1, 1, -1, 1, -1], range(6), variances=range(1, 7))


@pytest.mark.parametrize(
    "request_",
    [
        lambda: gbf.erlang_mixture([1, -1], [1, 1], [1, "exp(exp(24))"]),
        lambda: gbf.gaussian_mixture([1, -1], [0, 1], variances=[1, "exp(-exp(100))"]),
        lambda: gbf.state_space([["exp(exp(100))", 0], [0, 1]], [1, 1], [1, -2]),
        lambda: gbf.parse("erf(x*exp(exp(100))) - 1/3"),
        lambda: gbf.parse("(1e100*x + 1)^2000 + 1"),
        lambda: gbf.roots("x - 1", (0, "exp(-10^7)")),
    ],
)
def test_sizes_beyond_the_limit(request_):
    with pytest.raises(gbf.InputError, match="limit"):
        request_()


def test_work_that_would_never_end():
    with pytest.raises(gbf.Undecided, match="take over"):
        gbf.roots("x - exp(10^20)")
    with pytest.raises(gbf.Undecided, match="adaptive"):
        gbf.roots("sin(x)", (0, "1e30"), method="gbf")
    chance = random.Random(0)
    columns = ([chance.uniform(0.1, 1) * scale for _ in range(12)] for scale in (1e-34, 1e-80))
    with pytest.raises(gbf.Undecided, match="timeout"):
        gbf.roots(
            gbf.gaussian_mixture([1, -1] * 6, next(columns), variances=next(columns)),
            (-1, 1),
            method="gbf",
            timeout=0.01,
        )


@pytest.mark.parametrize("end", ["1e-400", 5e-324])
def test_a_domain_too_narrow_for_floats(end):
    assert gbf.roots(SIX, (0, end)).signs == (1,)


def test_long_powers_under_roots_and_logarithms():
    assert gbf.parse("sqrt(2^90000)*x + log(17^20011)") == gbf.parse("2^45000*x + 20011*log(17)")


@pytest.mark.parametrize("text", ["cos(exp(300)*x) + 0.9997", "cos(exp(300)*x) + cos(x) + 1.99"])
def test_a_far_witness_lies_in_the_domain(text):
    witness = gbf.prove_nonnegative(text, ("50/9", "inf")).witness
    assert witness >= Fraction(50, 9) and value_at(text, witness) < 0


def test_a_constant_that_cancels_to_130_000_bits():
    assert len(gbf.roots("sqrt(1 - erf(300))*cos(x) + 1")) == 0


def test_a_logarithm_cancels_against_its_reciprocal():
    text = "(x*exp(-x^2/2 - x) - log(2)*exp(-log(2)^2/2 - log(2)))*(x - log(2)) + 0"
    assert_roots(gbf.roots(text, (0.65, 2)), [("log(2)", 2)])


@pytest.mark.parametrize(
    "parameters",
    [([1], [300], [1.3]), ([0.5, 0.5], [120, 400], [10, 9.7]), ([0.2, 0.3, 0.5], [50, 150, 300], [1.3] * 3)],
)
def test_erlang_shapes_in_the_hundreds_have_certificates(parameters):
    f = gbf.erlang_mixture(*parameters)
    found = gbf.roots(f)
    assert_roots(found, [(0, parameters[1][0] - 1)])
    for result in (found, gbf.prove_nonnegative(f)):
        assert gbf.verify(result.certificate).function == f.to_dict()


def test_a_tail_that_is_settled_by_lending_has_a_certificate():
    proof = gbf.prove_nonnegative("exp(-x)*(1 - cos(x)) + 5*exp(-2*x)*cos(2*x)", (3, "inf"))
    assert proof and gbf.verify(proof.certificate)


def test_the_derivative_of_a_large_square_stays_factored():
    g = random_mixture(300, 0)
    assert len(gbf.roots((g**2).derivative())) == len(gbf.roots(g)) + len(gbf.roots(g.derivative()))


@pytest.mark.parametrize(("sigma", "exponent"), [(0.05, -8681), (0.01, -217140), (0.005, None)])
def test_a_mode_astronomically_near_zero(sigma, exponent):
    """The narrow component moves the mode of the wide one from 0 to (2/3)·10·exp(-50/σ²)/σ³."""
    found = gbf.roots(gbf.gaussian_mixture([0.6, 0.4], [0, 10], sigmas=[1, sigma]).derivative(), (-1, 1))
    (mode,) = found
    if exponent is None:
        assert mode.lower == 0 < mode.upper < Fraction(1, 10**300_000)
    else:
        assert Fraction(10) ** (exponent - 1) < mode.lower and mode.upper < Fraction(10) ** (exponent + 1)
    assert len(gbf.verify(found.certificate).claim["roots"]) == 1


def test_gaussians_far_from_the_origin():
    weights, means, variances = random_parameters(300, 0)
    moved = gbf.gaussian_mixture(weights, [Fraction(repr(m)) - 10**9 for m in means], variances=variances)
    assert_same_roots(gbf.roots(random_mixture(300, 0)), gbf.roots(moved), lambda x: x - 10**9)


@pytest.mark.parametrize("rest", ["exp(-(x - 10^5)^2)", "exp(-x - 10^12)", "exp(-x + 10^12)"])
def test_an_astronomical_amplitude_in_a_tail_ends_in_an_answer_or_undecided(rest):
    """At odd multiples of π the function is the rest, and beside them it is larger, so it is positive far out."""
    try:
        proof = gbf.prove_nonnegative(f"1 + cos(x) - {rest}*cos(x)", (0, "inf"), timeout=0.5)
    except gbf.Undecided as error:
        assert error.where[1] == float("inf")
    else:
        assert bool(proof) == ("+" not in rest)


def test_a_near_touch_does_not_hide_a_witness_in_an_open_tail():
    text = "2 - cos(x) - cos(sqrt(2)*x) + 10^-150*exp(-x) - x^4*exp(-x/20)/10^8"
    proof = gbf.prove_nonnegative(text, (-1, "inf"))
    assert not proof and gbf.parse(text)(proof.witness) < 0


def test_an_open_tail_says_when_time_ran_out():
    with pytest.raises(gbf.Undecided, match="timeout"):
        gbf.roots("2 - cos(x) - cos(sqrt(2)*x) - exp(-x)/10", (0, "inf"), timeout=0.02)
