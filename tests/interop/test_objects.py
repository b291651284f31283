from pathlib import Path

import numpy as np
import pytest

import gbf_exact as gbf

signal = pytest.importorskip("scipy.signal")
control = pytest.importorskip("control")
mixture = pytest.importorskip("sklearn.mixture")
stats = pytest.importorskip("scipy.stats")
neighbors = pytest.importorskip("sklearn.neighbors")
pd = pytest.importorskip("pandas")

SAMPLE = np.random.default_rng(0).normal([[-3, 2]], [[1, 0.5]], (100, 2))
MATRICES = ([[0, 1], [-5, -2]], [[0], [1]], [[3, 1]], [[0]])
ROOTS = ([-3], [-1 + 2j, -1 - 2j], 1)
FRACTION = ([1, 3], [1, 2, 5])
TWO_INPUTS = (-np.eye(2), np.eye(2), [[1, 1]], [[0, 0]])


@pytest.mark.parametrize("kind", ["full", "tied", "diag", "spherical"])
def test_fitted_mixtures(kind):
    settings, x = {"n_components": 2, "covariance_type": kind, "random_state": 0}, np.linspace(-5, 4, 7)
    model = mixture.GaussianMixture(**settings).fit(SAMPLE.reshape(-1, 1))
    np.testing.assert_allclose(gbf.from_sklearn(model)(x), np.exp(model.score_samples(x[:, None])))
    bayesian = mixture.BayesianGaussianMixture(**settings).fit(SAMPLE.reshape(-1, 1).astype("float32"))
    assert float(gbf.from_sklearn(bayesian).mass()) == pytest.approx(1)


def test_unsuitable_models():
    tophat = neighbors.KernelDensity(kernel="tophat").fit(SAMPLE)
    for model, cause in ((mixture.GaussianMixture(), "not fitted"), (tophat, "tophat"), (SAMPLE, "ndarray")):
        with pytest.raises(gbf.InputError, match=cause):
            gbf.from_sklearn(model)


@pytest.mark.parametrize(
    "system",
    [
        *(make(parts) for parts in (MATRICES, ROOTS, FRACTION) for make in (tuple, lambda p: signal.lti(*p))),
        control.tf(*FRACTION),
        control.ss(*MATRICES),
        control.zpk(*ROOTS),
        ([[0, 1, 3]], FRACTION[1]),
    ],
)
def test_every_form_of_a_system_gives_the_same_function(system):
    assert gbf.from_system(system) == gbf.laplace(*FRACTION)


def test_repeated_poles_stay_repeated():
    assert gbf.from_system(signal.ZerosPolesGain([], [-0.1] * 3, 0.001)) == gbf.erlang_mixture([1], [3], [0.1])


def test_a_designed_filter():
    system, t = signal.lti(*signal.butter(5, 2, analog=True, output="zpk")), np.linspace(0, 5, 11)
    np.testing.assert_allclose(gbf.from_system(system)(t), system.impulse(T=t)[1], atol=1e-12)


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (signal.dlti([1], [1, 0.5]), "discrete time"),
        (control.tf([1], [1, 0.5], 0.1), "discrete time"),
        (signal.lti([1, 0], [1, 1]), "feed-through"),
        (([-2], [-1], 1), "feed-through"),
        (control.ss(-1, 1, 1, 2), "feed-through"),
        (control.ss([], [], [], 2), "feed-through"),
        (control.ss(*TWO_INPUTS), "2 inputs"),
        (signal.lti(*TWO_INPUTS), "2 inputs"),
        (signal.lti([[1], [2]], [1, 1]), "2 outputs"),
        (([], [-1 + 1j], 1), "conjugate"),
        (([], [-1], 1j), "complex"),
        (([], [np.nan], 1), r"poles\[0\]"),
        ((1,), "1 entries"),
        ("1/(s+1)", "not a str"),
    ],
)
def test_unsuitable_systems(system, cause):
    with pytest.raises(gbf.InputError, match=cause):
        gbf.from_system(system)


@pytest.mark.parametrize("dtype", ["float64", "float32", "Float64", "object"])
def test_arrays_and_columns_mean_the_decimals_that_they_print(dtype):
    columns = {"w": [0.3, 0.7], "m": [0.1, 2.0], "s": [0.2, 1.0]}
    table = pd.DataFrame(columns, index=[9, 4]).astype(dtype)
    expected = gbf.gaussian_mixture(columns["w"], columns["m"], sigmas=columns["s"])
    assert gbf.gaussian_mixture(table.w, table[["m"]], sigmas=table.s.to_numpy()) == expected


def test_a_missing_entry_is_named():
    with pytest.raises(gbf.InputError, match=r"means\[1\]"):
        gbf.gaussian_mixture(np.ones(2), pd.Series([0, None]), sigmas=np.array([1, 2]))


@pytest.mark.parametrize("kind", ["full", "tied", "diag", "spherical"])
def test_several_features(kind):
    model = mixture.GaussianMixture(2, covariance_type=kind, random_state=0).fit(SAMPLE)
    f = gbf.from_sklearn(model)
    np.testing.assert_allclose(f(SAMPLE[:5]), np.exp(model.score_samples(SAMPLE[:5])))
    assert gbf.from_dict(f.to_dict()).dimension == 2
    for given in (model, f, f.to_dict()):
        with pytest.raises(gbf.InputError, match="marginal"):
            gbf.roots(given)


@pytest.mark.parametrize("features", [1, 2])
@pytest.mark.parametrize("weights", [None, np.arange(1.0, 10.0)])
def test_kernel_estimates(features, weights):
    data, points = SAMPLE[:9, :features], SAMPLE[9:14, :features]
    x = points[:, 0] if features == 1 else points
    theirs = stats.gaussian_kde(data.T, weights=weights)
    np.testing.assert_allclose(gbf.from_scipy(theirs)(x), theirs(points.T))
    fitted = neighbors.KernelDensity(bandwidth="scott").fit(data, sample_weight=weights)
    np.testing.assert_allclose(gbf.from_sklearn(fitted)(x), np.exp(fitted.score_samples(points)))
    assert gbf.from_scipy(theirs).mass() == gbf.from_sklearn(fitted).mass() == 1


def test_normal_laws():
    assert gbf.from_scipy(stats.norm(1, scale=0.1)) == gbf.parse("normpdf(x, 1, 0.1)")
    if hasattr(stats, "Mixture"):
        law = stats.Mixture([stats.Normal(), stats.Normal(mu=3, sigma=2)], weights=[0.25, 0.75])
        assert gbf.from_scipy(law) == gbf.parse("normpdf(x)/4 + 3/4*normpdf(x, 3, 2)")


@pytest.mark.parametrize("basis", ["Polynomial", "Chebyshev", "Legendre", "Laguerre", "Hermite", "HermiteE"])
def test_polynomials_in_any_basis(basis):
    series, x = getattr(np.polynomial, basis)([0.3, -1, 0, 2, 0.5], domain=[1, 4]), np.linspace(0, 5, 7)
    np.testing.assert_allclose(gbf.from_scipy(series)(x), series(x))


def test_questions_take_the_objects_themselves():
    frame = pd.DataFrame({"weight": [1, -1], "mean": [0, 3], "sd": 1})
    for f in (frame, np.poly1d([2, -3]), np.polynomial.Chebyshev([-3, 2])):
        assert [root.exact for root in gbf.roots(f)] == [gbf.roots("2x - 3")[0].exact]
    assert gbf.prove_nonnegative(stats.gaussian_kde(SAMPLE[:5, 0]))


@pytest.mark.parametrize(
    ("f", "way_on"),
    [
        ("data/fit.csv", "gbf.load"),
        (Path("fit"), "gbf.load"),
        ('{"type": "laplace"}', "json.loads"),
        ({"format": "gbf-certificate"}, "gbf.verify"),
        ({"family": "gamma", "a": 2}, "mix"),
        (np.sin, "as text"),
        (False, "sympy.Eq"),
        (SAMPLE, "gaussian_kde"),
        (signal.lti(*FRACTION), "step_response"),
        (stats.gamma, "not frozen"),
        (stats.poisson(2), "discrete"),
        (stats.levy(), "levy is outside the class"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_function_is_told_the_way_on(f, way_on):
    with pytest.raises(gbf.InputError, match=way_on):
        gbf.roots(f)


def test_an_enclosure_is_no_exact_number():
    found = gbf.roots("x^2 - 2")
    for call in (lambda: gbf.roots("x", on=found), lambda: gbf.gaussian_mixture(1, found, sigmas=found[1])):
        with pytest.raises(gbf.InputError, match=r"\.lower or \.upper"):
            call()


@pytest.mark.parametrize(
    "system",
    [([2, 1], [1, 3]), ([-0.5], [-3], 2), (-3, 1, -5, 2), signal.lti([2, 1], [1, 3]), control.ss(-3, 1, -5, 2)],
)
def test_step_responses(system):
    expected = gbf.from_dict({"type": "expression", "expression": "1/3 + 5/3*exp(-3x)", "support": [0, "inf"]})
    assert gbf.step_response(system) == expected


def test_step_responses_agree_with_scipy():
    times, values = signal.step(signal.lti(*FRACTION), N=9)
    for system in (MATRICES, ROOTS, FRACTION):
        np.testing.assert_allclose(gbf.step_response(system)(times), values, atol=1e-12)
    with pytest.raises(gbf.InputError, match="improper"):
        gbf.step_response(([1, 0, 0], [1, 1]))


def test_a_tuple_that_may_have_a_time_step():
    with pytest.warns(UserWarning, match="discrete time"):
        assert gbf.from_system(([1], [1, -0.5], 0.1)) == gbf.laplace([0.1], [1, 0.5])


@pytest.mark.parametrize("basis", [np.polynomial.Polynomial, np.polynomial.Chebyshev])
def test_a_series_is_no_list_of_coefficients(basis):
    series = basis([2, 1])  # s + 2
    for build in (gbf.from_system, gbf.step_response, lambda parts: gbf.laplace(*parts)):
        for parts in (([1], series), (series, [1, 3, 5])):
            with pytest.raises(gbf.InputError, match="highest power"):
                build(parts)
    for denominator in (series.convert(kind=np.polynomial.Polynomial).coef[::-1], np.poly1d([1, 2])):
        assert gbf.laplace([1], denominator)(1.0) == pytest.approx(np.exp(-2))
