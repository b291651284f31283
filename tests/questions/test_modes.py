"""Modes, against closed forms and a grid."""

import json
import math
import pickle

import numpy as np
import pytest

import gbf_exact as gbf

INF = math.inf
CLOSE = {"rel": 1e-14, "abs": 0}


def laws(*rows):
    return gbf.mix([weight for weight, _, _ in rows], [{"family": name, **rest} for _, name, rest in rows])


@pytest.mark.parametrize(
    ("f", "on", "places", "heights"),
    [
        ("x*exp(-x)", None, [1], [1 / math.e]),
        ("x^3", None, [], []),
        ("x^3", (-1, 2), [2], [8]),
        ("x^2", (-1, 2), [-1, 2], [1, 4]),
        ("x^2", (3, 3), [3], [9]),
        ("-x^4", (0, 1), [0], [0]),
        ("-(exp(x) - 2)^2", None, [math.log(2)], [0]),
        ("sin(x)", (0, "5*pi/2"), [math.pi / 2, 5 * math.pi / 2], [1, 1]),
        ("sin(x)/x", (-4, 4), [0], [1]),
        ("exp(-abs(x - 1))", None, [1], [1]),
        ("abs(x) + 2*x", None, [], []),
        ("1/x^2", None, [0], [INF]),
        ("-1/x^2", None, [], []),
        ("-sqrt(x^2 - 1)", None, [-1, 1], [0, 0]),
        (laws((1, "beta", {"a": 0.5, "b": 0.5})), None, [0, 1], [INF, INF]),
        (laws((1, "laplace", {}), (1, "expon", {"loc": 3})), None, [0, 3], [0.5, 1 + math.exp(-3) / 2]),
    ],
)
def test_closed_forms(f, on, places, heights):
    found = gbf.modes(f, on)
    assert list(map(float, found)) == pytest.approx(places, **CLOSE)
    assert [float(mode.value) for mode in found] == pytest.approx(heights, **CLOSE)


def test_a_flat_top_is_one_wide_mode():
    (mode,) = gbf.modes(laws((1, "uniform", {"scale": 2}), (1, "uniform", {"loc": 1, "scale": 2})), (-INF, INF))
    assert (mode.lower, mode.upper, mode.flat, mode.value) == (1, 2, True, 1)
    assert str(mode) == "from 1 to 2"


@pytest.mark.parametrize("f", ["sin(x)", "3"])
def test_infinitely_many(f):
    with pytest.raises(gbf.InfinitelyManyRoots, match="mode"):
        gbf.modes(f)


def test_a_kernel_estimate_against_a_grid():
    f = gbf.gaussian_mixture(1, np.random.default_rng(1).normal(size=60), sigmas=0.08)
    x = np.linspace(-4, 4, 40_001)
    y = f(x)
    assert np.array(gbf.modes(f)) == pytest.approx(x[1:-1][(y[1:-1] > y[:-2]) & (y[1:-1] > y[2:])], abs=2e-4)


def test_results_travel_and_refine():
    found = pickle.loads(pickle.dumps(gbf.modes("x*exp(-x)", digits=3)))
    assert found[0] == 1
    assert f"{found[0].value:.20f}" == "0.36787944117144232160"
    assert json.loads(json.dumps(found.to_dict()))["modes"][0]["height"]["value"] == "0.368"
    assert "0.368" in found._repr_html_()
