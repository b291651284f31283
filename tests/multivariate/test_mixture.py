"""Reading a mixture in several variables, and the functions of one variable that it gives."""

import json
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from sklearn.mixture import GaussianMixture

import gbf_exact as gbf
from gbf_exact.cli import main

build = gbf.multivariate_gaussian_mixture
UNIT = [[1, 0], [0, 1]]
PARAMETERS = [2, -1], [[0, 1], [0, 2]], [[[4, 1], [1, 3]], UNIT]
F = build(*PARAMETERS)


def test_values_agree_with_scipy():
    points = np.random.default_rng(0).normal(size=(4, 3, 2))
    truth = sum(w * stats.multivariate_normal(m, c).pdf(points) for w, m, c in zip(*PARAMETERS))
    assert np.allclose(F(points), truth, rtol=1e-12, atol=0)
    assert isinstance(F([0, 0]), float) and (F.dimension, F.mass()) == (2, 1)


def test_a_component_too_thin_for_a_float_factorisation():
    almost = 1 - Fraction(1, 2 * 10**40)
    assert build([1], [[0, 0]], [[[1, almost], [almost, 1]]])([0, 0]) == pytest.approx(1e20 / (2 * np.pi))


def test_marginal_and_along():
    assert F.marginal(1) == gbf.gaussian_mixture([2, -1], [1, 2], variances=[3, 1])
    line = F.along([1, "1/2"], [2, -1])
    assert [line(t) for t in (-1.0, 0.25)] == pytest.approx([F([-1, 1.5]), F([1.5, 0.25])], rel=1e-12)
    assert len(gbf.roots(F.along([0, 0], [0, 1]))) == 2


def test_round_trips(tmp_path):
    (tmp_path / "f.json").write_text(json.dumps(F.to_dict()))
    assert gbf.load(tmp_path / "f.json") == gbf.from_dict(F.to_dict()) == pickle.loads(pickle.dumps(F)) == F
    proof = gbf.prove_nonnegative(F.to_dict())
    copy = pickle.loads(pickle.dumps(proof))
    assert isinstance(proof, gbf.Proof) and copy == proof and copy.certificate == proof.certificate


@pytest.mark.parametrize("kind", ["full", "tied", "diag", "spherical"])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_scikit_learn(kind, dtype):
    data = np.random.default_rng(1).normal(size=(60, 3)).astype(dtype)
    model = GaussianMixture(2, covariance_type=kind, random_state=0, init_params="random").fit(data)
    assert np.allclose(gbf.from_sklearn(model)(data), np.exp(model.score_samples(data)), rtol=1e-4)
    assert gbf.prove_nonnegative(model)


def test_rounding_is_symmetrised_exactly():
    f = build([1], [[0, 0]], [[[1, 0.3], [0.30000000000000004, 1]]])
    assert f.to_dict()["covariances"] == [[["1", "0.30000000000000002"], ["0.30000000000000002", "1"]]]


@pytest.mark.parametrize(
    ("means", "covariances", "message"),
    [
        ([[0, 0]], [UNIT, UNIT], "weights has 2, means has 1"),
        ([[0, 0], [0, 0, 0]], [UNIT, UNIT], r"means\[1\] has length 3"),
        ([[0, 0], [0, 0]], [UNIT, [[1, 0]]], r"covariances\[1\] must be a 2×2"),
        ([[0, 0], [0, 0]], UNIT, r"covariances\[0\] is not a 2×2 matrix"),
        ([[0, 0], [0, 0]], [UNIT, [[1, 2], [2, 1]]], r"covariances\[1\] is not positive definite"),
        ([[0, 0], [0, 0]], [UNIT, [[1, 1], [1, 1]]], r"covariances\[1\] is not positive definite"),
        ([[0, 0], [0, 0]], [[[1, 0.5], [0, 1]], UNIT], r"covariances\[0\] is not symmetric"),
        ([[0, 0], [0, "pi"]], [UNIT, UNIT], r"means\[1\]\[1\] must be a decimal or a fraction"),
        ([[0, 0], [0, float("nan")]], [UNIT, UNIT], r"means\[1\]\[1\]"),
        (np.zeros((2, 65)), [UNIT, UNIT], "from 1 to 64"),
    ],
)
def test_bad_models_name_the_component(means, covariances, message):
    with pytest.raises(gbf.InputError, match=message):
        build([1, 1], means, covariances)


@pytest.mark.parametrize(
    "call",
    [
        lambda: F([1, 2, 3]),
        lambda: F([1j, 0]),
        lambda: F.marginal(2),
        lambda: F.along([0, 0], [0, 0]),
        lambda: F.along([0], [1, 0]),
        lambda: gbf.prove_nonnegative(F, on=(0, 1)),
        lambda: gbf.prove_nonnegative(F).to_coq(),
        lambda: build([1], [[0]], [[[1]]]).plot(),
    ],
)
def test_bad_requests(call):
    with pytest.raises(gbf.InputError):
        call()


@pytest.mark.parametrize("question", ["roots", "minimum", "gbf_sequence", "to_scipy"])
def test_other_questions_point_to_one_variable(question):
    with pytest.raises(gbf.InputError, match=r"marginal.*along"):
        getattr(gbf, question)(F)


def test_the_command(tmp_path, capsys):
    model, certificate, picture = (str(tmp_path / name) for name in ("f.json", "proof.json", "f.png"))
    (tmp_path / "f.json").write_text(json.dumps(F.to_dict()))
    assert main(["prove", model, "--certificate", certificate, "--plot", picture]) == 1
    assert main(["verify", certificate]) == 0
    assert "f(x) < 0 at x = (" in capsys.readouterr().out and (tmp_path / "f.png").stat().st_size
    assert main(["roots", model]) == 2 and "marginal" in capsys.readouterr().err


def test_the_picture_shows_the_negative_region_and_the_witness():
    from matplotlib.figure import Figure

    proof = gbf.prove_nonnegative(F)
    ax = proof.plot(Figure().add_subplot(), window=((-4, 4), (-3, 5)))
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    assert lines["witness"].tolist() == [list(map(float, proof.witness))] and ax.get_ylim() == (-3, 5)
    assert abs(F(ax.lines[0].get_xydata())).max() < 1e-4
    assert "Negative" in proof._repr_html_()


@pytest.mark.parametrize("count", [1, 2, 3])
def test_one_covariance_in_place_of_a_list(count):
    with pytest.raises(gbf.InputError, match="one matrix for each component"):
        build([1] * count, [[0, 0]] * count, np.eye(2))


def test_values_at_infinity():
    assert F([np.inf, np.inf]) == 0
    np.testing.assert_equal(F([[0, -np.inf], [np.nan, np.inf], [0, 0]])[:2], [0, np.nan])


def test_coq_refuses_several_variables():
    proof = gbf.prove_nonnegative(F)
    for given in (proof, proof.certificate):
        with pytest.raises(gbf.InputError, match="Coq"):
            gbf.to_coq(given)
