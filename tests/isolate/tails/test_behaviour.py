import math
from fractions import Fraction

import pytest
from support import HALF_LINE, METHODS, assert_roots, value_at

import gbf_exact as gbf


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "text",
    [
        "exp(-x)*(3 + cos(x) + sin(sqrt(2)*x))",
        "exp(-x)*(1.2 + cos(x) + cos(2*x))",
        "9/8 + 1e-40 + cos(x) + cos(2*x)",
        "1 + 1e-200 + cos(x)",
        "2.3 + cos(x) + cos(2*x) + cos(pi*x) + cos(2*pi*x)",
        "exp(-x)*(1 - cos(x)) + exp(-2*x)",
        "x*(1 - cos(x)) + 1",
        "exp(-x)*(1 - cos(x)) + exp(-2*x)*cos(x)",
        "2 + cos(x) + cos(sqrt(2)*x) + exp(-x)",
    ],
)
def test_oscillations_that_stay_positive(text, method):
    assert_roots(gbf.roots(text, HALF_LINE, method=method), [])
    assert gbf.prove_nonnegative(text, HALF_LINE, method=method)


@pytest.mark.parametrize("on", [None, (5, "inf"), ("-inf", -5)])
@pytest.mark.parametrize(
    "text",
    [
        "exp(-x)*(1 - cos(x))",
        "9/8 + cos(x) + cos(2*x)",
        "sqrt(2) - cos(x) - sin(x)",
        "exp(-x^2)*(1 + cos(5*x))",
        "sin(x)*(2*sin(x) + sin(x)*cos(x))",
        "(cos(x) + cos(sqrt(2)*x))^2 + 0",
        "0",
    ],
)
def test_infinitely_many_touching_roots_still_get_a_proof(text, on):
    assert gbf.prove_nonnegative(text, on)
    with pytest.raises(gbf.InfinitelyManyRoots, match="bounded domain"):
        gbf.roots(text, on)


@pytest.mark.parametrize(
    "text",
    [
        "sin(x) + x*cos(x)",
        "exp(-x) + 1e-30*exp(-0.99*x)*cos(x)",
        "exp(-x) + 1e-30*exp(-0.999999999*x)*cos(x)",
        "9/8 - 1e-40 + cos(x) + cos(2*x)",
        "1 - 1e-200 + cos(x)",
        "2 - 1e-20 + cos(x) + cos(sqrt(2)*x)",
        "2.99 + cos(x) + cos(sqrt(2)*x) + cos(pi*x)",
        "exp(-x)*(1 - cos(x)) - 1e-30*exp(-2*x)",
        "sin(x^2) + 0.999",
        "sin(x)*sin(3*x)",
    ],
)
def test_a_dominant_oscillation_gives_a_witness_however_late(text):
    witness = gbf.prove_nonnegative(text, (1, math.inf)).witness
    assert isinstance(witness, Fraction) and witness >= 1 and value_at(text, witness) < 0
    with pytest.raises(gbf.InfinitelyManyRoots):
        gbf.roots(text, (1, math.inf))


def test_open_mathematics_says_how_far_the_claim_is_proved():
    with pytest.raises(gbf.Undecided, match="open problem") as caught:
        gbf.prove_nonnegative("2 + cos(x) + cos(sqrt(2)*x) - exp(-x)", HALF_LINE)
    lower, upper = caught.value.proved
    assert lower == 0 and upper > 100 and caught.value.where == (upper, math.inf)


def test_amplitudes_that_add_up_to_the_mean():
    assert gbf.prove_nonnegative("2 + cos(x) + cos(sqrt(2)*x)")


def test_tied_algebraic_rates():
    """All four poles have the real part -1."""
    waves = gbf.laplace([1], [1, 4, 9, 10, 5])
    assert gbf.prove_nonnegative(waves + gbf.parse("3*exp(-x)"))
    assert not gbf.prove_nonnegative(waves + gbf.parse("exp(-x)/2"))
