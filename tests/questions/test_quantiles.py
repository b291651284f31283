"""Quantiles, against closed forms."""

import math
import pickle
from fractions import Fraction

import pytest

import gbf_exact as gbf

HALF_LINE = (0, "inf")
TWO_BLOCKS = gbf.mix([0.3, 0.7], [{"family": "uniform"}, {"family": "uniform", "loc": 2}])


@pytest.mark.parametrize(
    ("f", "p", "on", "truth"),
    [
        ("normpdf(x, 0, 1)", 0.975, None, 1.959963984540054),
        ("exp(-x)", "1 - 1e-300", HALF_LINE, 300 * math.log(10)),
        ("exp(-x)", 1e-300, HALF_LINE, 1e-300),
        ("1.0000001*exp(-x)", "1 - 1/e", HALF_LINE, 1),
        ("sin(x)/2", 0.25, (0, "pi"), math.pi / 3),
        ("3*x^2/2", 0.5, (-1, 1), 0),
        ("4*x^3*exp(-x^4)", 0.5, HALF_LINE, math.log(2) ** 0.25),
        ("1/(2*sqrt(x))", 0.1, (0, 1), 0.01),
        (gbf.gaussian_mixture([0.5, 0.5], [-1000, 1002], sigmas=1), 0.5, None, 1),
        (gbf.mix([0.5, 0.5], [{"family": "t", "df": 2, "loc": loc} for loc in (-1, 1)]), 0.5, None, 0),
        (gbf.mix([0.25, 0.5, 0.25], [{"family": "laplace", "loc": loc} for loc in (2, 3, 4)]), 0.5, None, 3),
        (TWO_BLOCKS, 0.3, None, 1),
        (TWO_BLOCKS, 0.65, None, 2.5),
    ],
)
def test_closed_forms(f, p, on, truth):
    assert float(gbf.quantile(f, p, on)) == pytest.approx(truth, rel=1e-14, abs=0)


def test_several_probabilities_and_the_ends():
    assert gbf.quantile("exp(-x)", [0, 1], HALF_LINE) == (0, math.inf)
    assert gbf.quantile("exp(-x)", [], HALF_LINE) == ()


def test_without_the_check_the_first_crossing_counts():
    # F = 1/2 + 4(x - 1/4)(x - 1/2)(x - 3/4)·4/3 on [0, 1].
    f = (gbf.parse("(x - 1/4)*(x - 1/2)*(x - 3/4)") * Fraction(16, 3)).derivative()
    assert float(gbf.quantile(f, 0.5, (0, 1), check=False)) == 0.25
    with pytest.raises(gbf.InputError, match="negative at the witness"):
        gbf.quantile(f, 0.5, (0, 1))


def test_refusals():
    with pytest.raises(gbf.InputError, match=r"between 0 and 1, not 97\.5"):
        gbf.quantile("normpdf(x, 0, 1)", 97.5)
    with pytest.raises(gbf.InputError, match=r"mass 0.5, .*f.normalized\(on=\('0', 'inf'\)\)"):
        gbf.quantile("exp(-2*x)", 0.5, HALF_LINE)


def test_a_quantile_refines_after_a_journey():
    found = pickle.loads(pickle.dumps(gbf.quantile("exp(-x)", 0.5, HALF_LINE, digits=3)))
    assert f"{found:.25f}" == "0.6931471805599453094172321"
