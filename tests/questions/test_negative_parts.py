"""Negative parts, against closed forms."""

import json
import math
import pickle

import pytest

import gbf_exact as gbf

HALF_LINE = (0, "inf")
INF, PI = math.inf, math.pi


@pytest.mark.parametrize(
    ("f", "on", "intervals", "mass"),
    [
        ("1 + cos(x)", None, [], 0),
        ("0", None, [], 0),
        ("x^2 - 1", None, [(-1, 1)], 4 / 3),
        ("x^2*(x^2 - 1)", None, [(-1, 0), (0, 1)], 4 / 15),
        ("x", None, [(-INF, 0)], INF),
        ("x", (-1, -1), [(-1, -1)], 0),
        ("x*exp(-x^2)", None, [(-INF, 0)], 0.5),
        ("(30 - x)*exp(-(x - 30)^2 - 600)", None, [(30, INF)], math.exp(-600) / 2),
        ("x*exp(-x^4)", None, [(-INF, 0)], math.sqrt(PI) / 4),
        ("(x - 1)*(1 + cos(x))", HALF_LINE, [(0, 1)], 1.5 - math.cos(1)),
        ("log(x)", None, [(0, 1)], 1),
        ("abs(x) - 1", None, [(-1, 1)], 1),
        ("-sin(x)/x", (-1, 1), [(-1, 1)], 2 * 0.946083070367183),
        ("tan(x)", (0, 4), [(PI / 2, PI)], INF),
        ("x/(1 + x^4)", None, [(-INF, 0)], PI / 4),
        ("x/(1 + x^2)", None, [(-INF, 0)], INF),
        (gbf.mix([2, -1], [{"family": "norm"}, {"family": "uniform"}]), None, [(0, 1)], 1 - math.erf(0.5**0.5)),
    ],
)
def test_closed_forms(f, on, intervals, mass):
    found = gbf.negative_part(f, on)
    assert [tuple(map(float, ends)) for ends in found.intervals] == [pytest.approx(ends) for ends in intervals]
    assert float(found.mass) == pytest.approx(mass, rel=1e-14, abs=0)
    assert found.all_intervals
    assert bool(found) == bool(intervals) == (found.minimum < 0)


def test_endless_dips_that_die_out_are_counted_but_not_all_listed():
    found = gbf.negative_part("exp(-x)*sin(x)", HALF_LINE)
    assert float(found.mass) == pytest.approx(0.5 / (math.exp(PI) - 1), rel=1e-15)
    assert not found.all_intervals
    assert [round(end / PI, 9) for ends in found.intervals for end in ends] == [*range(1, 2 * len(found.intervals) + 1)]


def test_endless_dips_far_from_0():
    near, far = (gbf.negative_part(f"exp(-(x - {c})^2)*sin(x - {c})") for c in (0, 10**5))
    assert float(far.mass) == pytest.approx(float(near.mass), rel=1e-15)


def test_endless_dips_that_last():
    with pytest.raises(gbf.Undecided, match="too slowly"):
        gbf.negative_part("sin(x)/x^2", (1, INF))
    with pytest.raises(gbf.InfinitelyManyRoots, match="bounded domain"):
        gbf.negative_part("sin(x)")


@pytest.mark.parametrize("f", ["x^2 - 2", "x", "x^2"])
def test_results_travel(f):
    found = gbf.negative_part(f)
    assert pickle.loads(pickle.dumps(found)) == found
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False)) == found.to_dict()
    assert str(found)
    assert found._repr_html_()
