import pickle
import sys

import numpy as np
import pytest

import gbf_exact as gbf

stats = pytest.importorskip("scipy.stats")
special = pytest.importorskip("scipy.special")
pytestmark = pytest.mark.filterwarnings("error")
HALF_LINE = (0, "inf")


@pytest.mark.parametrize(
    ("f", "on", "known"),
    [
        ("normpdf(x, 0, 1)", None, stats.norm()),
        ("normpdf(x, 1e6, 0.01)", None, stats.norm(1e6, 0.01)),
        ("normpdf(x, 0, 1e-30)", None, stats.norm(0, 1e-30)),
        (gbf.erlang_mixture([1], [3], [2]), None, stats.gamma(3, scale=0.5)),
        (gbf.erlang_mixture([1], [40], [1e-9]), None, stats.gamma(40, scale=1e9)),
        (gbf.erlang_mixture([1], [200], [1]), None, stats.gamma(200)),
        (gbf.phase_type([1, 0], [[-1, 1], [0, -1]]), None, stats.gamma(2)),
        ("4*x^3*exp(-x^4)", HALF_LINE, stats.weibull_min(4)),
        ("6*x*(1 - x)", (0, 1), stats.beta(2, 2)),
    ],
)
def test_agrees_with_known_laws(f, on, known):
    law = pickle.loads(pickle.dumps(gbf.to_scipy(f, on=on)))
    q = np.array([1e-15, 1e-3, 0.3, 0.5, 0.9])
    x = np.concatenate([known.ppf(q), known.isf(q)])
    for name in ("pdf", "cdf", "sf"):
        np.testing.assert_allclose(getattr(law, name)(x), getattr(known, name)(x), rtol=1e-7)
    np.testing.assert_allclose([*law.ppf(q), *law.isf(q)], x, rtol=1e-10, atol=1e-14 * known.std())
    np.testing.assert_allclose(law.stats("mv"), known.stats("mv"), rtol=1e-9)
    np.testing.assert_allclose(law.stats("sk"), known.stats("sk"), atol=1e-7)
    assert law.support() == known.support() and law.entropy() == pytest.approx(known.entropy(), abs=1e-6)
    assert stats.kstest(law.rvs(5000, random_state=1), known.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("f", "on", "mean", "variance"),
    [
        (gbf.gaussian_mixture([2, -1], [0, 0], sigmas=[2, 1]), None, 0, 7),
        (gbf.gaussian_mixture([0.25, 0.5, 0.25], [-1e4, 0, 1e4], sigmas=[0.01, 1, 0.01]), None, 0, 5e7 + 0.50005),
        ("2*exp(-x)*(1 - cos(x))", HALF_LINE, 2, 1),
    ],
)
def test_signed_separated_and_touching_densities(f, on, mean, variance):
    law = gbf.to_scipy(f, on=on)
    assert (law.mean(), law.var()) == pytest.approx((mean, variance), rel=1e-14)
    q = np.array([1e-200, 1e-9, 0.1, 0.25, 0.5, 0.75, 0.999])
    np.testing.assert_allclose([law.cdf(law.ppf(q)), law.sf(law.isf(q))], [q, q], rtol=1e-7)
    # A sample is the quantile of a uniform number.
    uniform = np.random.default_rng(2).uniform(size=(50, 40))
    np.testing.assert_allclose(law.cdf(law.rvs((50, 40), np.random.default_rng(2))), uniform, atol=1e-9, rtol=0)


@pytest.mark.parametrize(
    "known",
    [
        stats.gamma(0.3, 0, 1e-5),
        stats.t(2.5, 100),
        stats.cauchy(),
        stats.lognorm(1.5, 0, 1e6),
        stats.beta(0.5, 0.2),
        stats.laplace(3),
    ],
    ids=lambda law: law.dist.name,
)
def test_agrees_with_the_families(known):
    law = pickle.loads(pickle.dumps(gbf.to_scipy(known)))
    x = known.ppf([1e-12, 1e-3, 0.3, 0.5, 0.9])
    for name in ("pdf", "cdf", "sf", "logpdf", "logcdf"):
        np.testing.assert_allclose(getattr(law, name)(x), getattr(known, name)(x), rtol=1e-9, atol=1e-15)
    np.testing.assert_allclose(law.ppf(known.cdf(x)), x, rtol=1e-9, atol=1e-25 * abs(x).max() + 1e-15 * (x[0] < 0))
    np.testing.assert_allclose(law.stats("mv"), known.stats("mv"), rtol=1e-7)
    uniform = np.random.default_rng(2).uniform(size=300)
    draws = law.rvs(300, np.random.default_rng(2))
    inside = draws < known.support()[1] - 1e-6
    np.testing.assert_allclose(known.cdf(draws[inside]), uniform[inside], atol=1e-9, rtol=0)


def test_a_signed_mix_with_a_spike_and_a_formula_without_an_integral():
    weights, parts = (
        np.array([1.2, -0.3, 0.1]),
        [stats.gamma(2.5, scale=2), stats.gamma(3.7), stats.lognorm(1e-4, scale=7)],
    )
    law, x = gbf.mix(weights, parts).to_scipy(), np.linspace(0.01, 60, 500)
    for name in ("cdf", "sf"):
        truth = weights @ [getattr(part, name)(x) for part in parts]
        np.testing.assert_allclose(getattr(law, name)(x), truth, rtol=1e-11)
    assert law.logsf(4000) == pytest.approx(np.log(1.2 * 2000**1.5 / special.gamma(2.5)) - 2000 + 1.5 / 2000, abs=1e-6)
    semicircle = gbf.to_scipy("2/pi*sqrt(1 - x^2)")
    assert (semicircle.var(), semicircle.cdf(0.3)) == pytest.approx((0.25, stats.semicircular.cdf(0.3)))


def test_logarithms_keep_their_digits_in_both_tails():
    normal, x = gbf.to_scipy("normpdf(x, 0, 1)"), np.array([[-1e8, -40, -9], [0.3, 9, 40]])
    for name in ("logpdf", "logcdf", "logsf"):
        np.testing.assert_allclose(getattr(normal, name)(x), getattr(stats.norm, name)(x), rtol=1e-11)
    erlang = gbf.erlang_mixture([1], [2], [1]).to_scipy()
    assert (erlang.logpdf(0), erlang.logsf(1000)) == (-np.inf, pytest.approx(np.log(1001) - 1000))
    assert erlang.logcdf(1e-200) == pytest.approx(-400 * np.log(10) - np.log(2))


@pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="needs SciPy 1.15")
def test_scipys_newer_interface():
    variable = stats.make_distribution(gbf.to_scipy("normpdf(x, 3, 2)").dist)()
    assert (variable.mean(), variable.variance(), variable.kurtosis(), variable.icdf(0.5)) == pytest.approx(
        (3, 4, 3, 3)
    )
    assert variable.logccdf(83) == pytest.approx(stats.norm.logsf(40)) and variable.sample((2, 3)).shape == (2, 3)
    assert stats.truncate(variable, lb=3).mean() == pytest.approx(3 + 2 * np.sqrt(2 / np.pi))


def test_scalars_and_ends():
    law = gbf.erlang_mixture([1], [1], [1]).to_scipy()
    assert np.ndim(law.rvs()) == 0 and law.rvs(0).shape == (0,) and law.median() == pytest.approx(np.log(2))
    assert list(law.ppf([0, 1])) == [0, np.inf] and (law.pdf(-1), law.cdf(-1), law.sf(np.inf)) == (0, 0, 0)


def test_only_densities_are_accepted():
    dipping = gbf.gaussian_mixture([1.5, -0.5], [0, 0], sigmas=[1, 2])
    for f, cause in ((dipping, "witness"), (gbf.prove_nonnegative(dipping), "witness"), ("exp(-x^2)", "mass")):
        with pytest.raises(gbf.InputError, match=cause):
            gbf.to_scipy(f)
    assert gbf.to_scipy(dipping, check=False).median() == pytest.approx(0)
    assert gbf.to_scipy("1.0000001*normpdf(x, 0, 1)").sf(30) == pytest.approx(stats.norm.sf(30), rel=1e-11, abs=0)


def test_a_proof_brings_its_domain_and_vouches_for_no_other():
    assert gbf.prove_nonnegative("sin(x)/2", (0, "pi")).to_scipy().support() == (0, np.pi)
    with pytest.raises(gbf.InputError, match="witness"):
        gbf.to_scipy(gbf.prove_nonnegative("sin(x)/2", (0, "pi")), on=(0, "3*pi"))


def test_a_missing_scipy_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.stats", None)
    with pytest.raises(gbf.GBFError, match='the extra "scipy"'):
        gbf.to_scipy("normpdf(x, 0, 1)")
