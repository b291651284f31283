"""Every family's tails and partial means, against SciPy."""

import mpmath
import pytest
from flint import arb
from scipy import integrate, stats

import gbf_exact as gbf
from gbf_exact.exact.balls import precision
from gbf_exact.measures import laws
from gbf_exact.syntax.families import FAMILIES

SHAPES = {
    "gamma": {"a": 0.7},
    "erlang": {"a": 3},
    "chi2": {"df": 3},
    "invgamma": {"a": 2.5},
    "lognorm": {"s": 0.6},
    "weibull_min": {"c": 1.8},
    "t": {"df": 3.5},
    "beta": {"a": 0.6, "b": 2.5},
    "exponnorm": {"K": 1.5},
    "skewnorm": {"a": -3},
}


def both(family, **place):
    parameters = SHAPES.get(family, {}) | place
    return gbf.mix([1], [{"family": family, **parameters}]), getattr(stats, family)(**parameters)


@pytest.mark.parametrize("family", FAMILIES)
def test_quantiles_and_masses(family):
    ours, theirs = both(family, loc=-1, scale=2)
    probabilities = [1e-4, 0.3, 0.9999]
    found = list(map(float, gbf.quantile(ours, probabilities)))
    assert found == pytest.approx(theirs.ppf(probabilities), rel=1e-9)
    assert float(ours.mass(found[:2])) == pytest.approx(0.2999, rel=1e-9)


@pytest.mark.parametrize("family", sorted(FAMILIES.keys() - {"cauchy"}))
def test_the_distance_to_a_narrow_law_takes_both_partial_means(family):
    ours, theirs = both(family, loc=-1, scale=2)
    lower, upper = (round(x, 2) for x in theirs.ppf([0.25, 0.75]))
    for start in (lower, upper):
        narrow = gbf.mix([1], [{"family": "uniform", "loc": start, "scale": 1e-12}])
        halves = [(theirs.cdf, theirs.support()[0], start), (theirs.sf, start, theirs.support()[1])]
        truth = sum(integrate.quad(*half, epsrel=1e-7)[0] for half in halves)
        assert float(gbf.wasserstein(ours, narrow, digits=10)) == pytest.approx(truth, rel=1e-6)


def test_a_large_gamma_shape():
    law = gbf.mix([1], [{"family": "gamma", "a": 1000.5}])
    assert list(map(float, gbf.quantile(law, [1e-9, 0.4]))) == pytest.approx(stats.gamma(1000.5).ppf([1e-9, 0.4]))


def test_the_light_tail_of_a_skew_normal_law():
    # With a = 1 the distribution function is Φ².
    law = gbf.mix([1], [{"family": "skewnorm", "a": 1}])
    assert float(gbf.quantile(law, 1e-300)) == pytest.approx(stats.norm.ppf(1e-150), rel=1e-14)


@pytest.mark.parametrize(("a", "z"), [(0.001, 1e-9), (0.5, 0.5), (7, 6.5), (5000.5, 5000), (5000.5, 3), (2, 40)])
@pytest.mark.parametrize("bits", [8, 53, 200])
def test_the_lower_gamma_series_holds_at_any_precision(a, z, bits):
    with mpmath.workprec(400), precision(400):
        truth = arb(mpmath.nstr(mpmath.gammainc(a, 0, z, regularized=True), 100))
    with precision(bits):
        found = laws._gamma_tail(arb(a), arb(z), -1)
    assert found.overlaps(truth)
    assert bits < 53 or found.rel_accuracy_bits() > bits - 24
