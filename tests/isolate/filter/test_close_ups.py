"""What a close-up claims, against Arb."""

import numpy as np
import pytest
from flint import arb, arb_poly, fmpq
from support import random_mixture

import gbf_exact as gbf
from gbf_exact.exact.balls import precision
from gbf_exact.isolate.facts import Crossing
from gbf_exact.isolate.filter.float_filter import Sweep
from gbf_exact.isolate.filter.table import table_of
from gbf_exact.isolate.job import Budget
from gbf_exact.mixture.enclosing import balls_of, value_of
from gbf_exact.mixture.mixture import pieces


def gammas(count):
    chance = np.random.default_rng(3)
    w, a, b = (chance.uniform(*ends, count) for ends in ((-1, 1), (1, 20), (0.1, 1)))
    return gbf.mix(w, [{"family": "gamma", "a": a, "scale": b} for a, b in zip(a, b)])


@pytest.mark.parametrize(
    "mixture",
    [
        random_mixture(30, 0),
        random_mixture(40, 1).derivative(),
        random_mixture(300, 2),
        gammas(20),
        gammas(120),
        gbf.parse("exp(-x)*cos(7*x) + sin(3*x)/5 - x*log(x)*exp(-x^2)"),
    ],
)
def test_the_slope_and_the_rest_hold_within_reach(mixture):
    ((f, _),) = pieces(mixture)[-1].factors
    facts = Sweep(table_of(f), fmpq(1, 100), fmpq(12), Budget()).facts()
    close_ups = [fact.close_up for fact in facts if isinstance(fact, Crossing) and fact.close_up]
    assert close_ups
    with precision(256):
        balls = balls_of(f)
        for near in close_ups:
            pivot, others = arb_poly(near.pivot), [t for i, t in enumerate(balls.terms) if i not in near.live]
            for t in (arb(near.guess) + k * near.reach for k in (-1, 0, 1)):
                x, scale = near.origin + arb(near.centre) + near.half * t, pivot(t).exp()
                slope = (balls.slope(x) * near.half - balls.value(x) * pivot.derivative()(t)) / scale
                assert abs(slope - near.slope) < near.slope_radius
                assert abs(value_of(others, x) / scale - arb_poly(near.rest)(t)) <= near.rest_radius
