import numpy as np
import pytest

import gbf_exact as gbf

signal = pytest.importorskip("scipy.signal")
control = pytest.importorskip("control")
mixture = pytest.importorskip("sklearn.mixture")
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
    wide = mixture.GaussianMixture().fit(SAMPLE)
    for model, cause in ((mixture.GaussianMixture(), "not fitted"), (wide, "2 features"), (SAMPLE, "ndarray")):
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
