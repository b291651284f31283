"""The table of Gaussians that came as doubles, and its tails, against the decimals that they print as."""

import math

import numpy as np
import pytest
from flint import arb, fmpq

import gbf_exact as gbf
from gbf_exact.exact.balls import precision
from gbf_exact.isolate.filter.table import table_of
from gbf_exact.isolate.filter.tails import tail
from gbf_exact.mixture.mixture import pieces

SPREADS = pytest.mark.parametrize(("key", "power"), [("variances", 1), ("sigmas", 2)])


def sum_and_truth(key, power, weights, means, spreads):
    """Beside the sum, each term's coefficient and the three of its exponent."""
    ((f, _),) = pieces(gbf.gaussian_mixture(weights, means, **{key: spreads}))[0].factors
    rows = []
    for row in zip(weights, means, spreads):
        weight, mean, spread = (arb(repr(x)) for x in row)
        v = spread**power
        rows.append((weight / (2 * arb.pi() * v).sqrt(), -mean * mean / (2 * v), mean / v, -1 / (2 * v)))
    return f, rows


@SPREADS
def test_each_entry_is_within_its_error(key, power):
    means = [0.0, 5e-324, -1e-310, 1e-160, 0.1, -255.9, 1e11 / 3]
    weights, spreads = [0.1, -1e-12, 1e12, 1 / 3, -0.7, 2.3, 1.1], [1e-12, 1.1e-12, 0.3, 1e12, 0.7, 1 / 7, 1.9]
    with precision(256):
        f, rows = sum_and_truth(key, power, weights, means, spreads)
        table = table_of(f)
        values = np.vstack((table.coefficients.values, table.exponents.values)).T.ravel().tolist()
        errors = np.vstack((table.coefficients.errors, table.exponents.errors)).T.ravel().tolist()
        for truth, value, error in zip((entry for row in rows for entry in row), values, errors, strict=True):
            assert abs(truth - value) < error


@SPREADS
@pytest.mark.parametrize("ulps", [1, 100, 1000, 10**4, 10**12])
def test_a_barely_wider_term_rules_its_tails(key, power, ulps):
    with precision(512):
        f, rows = sum_and_truth(key, power, [-1e-3, 5.0, 1.0], [0.1, 0.7, 3.0], [2.1 + ulps * math.ulp(2.1), 2.1, 1.0])
        for side in (-1, 1):
            found = tail(f, table_of(f), side, None)
            assert found or ulps < 10**4
            if found:
                start, sign = found
                assert sign == -1
                for x in (arb(side * (start + beyond)) for beyond in (fmpq(0), abs(start))):
                    assert sum(c * (q0 + x * (q1 + x * q2)).exp() for c, q0, q1, q2 in rows) < 0


@pytest.mark.parametrize(("weight", "mean", "count"), [(1.0, 1e-200, 4), (1e-13, 1e-155, 2)])
def test_underflow_is_no_error_whatever_numpy_is_told(weight, mean, count):
    """The first term outweighs the second somewhere only if its weight is not tiny."""
    f = gbf.gaussian_mixture([weight, -2.0, 1.0], [mean, 1.0, 9.0], sigmas=[1.0, 1.1, 1.2])
    with np.errstate(all="raise"):
        assert len(gbf.roots(f)) == count
