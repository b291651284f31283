"""Weight ranges, against closed forms and against proofs and root counts at single weights."""

import json
import math
import pickle
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gbf_exact as gbf

HALF_LINE = (0, math.inf)
PAPER = "(x^2+1)*exp(-x^2)", "(x^2+4*x)*exp(-(x-1)^2/2)"
OMEGA = 0.5671432904097838  # exp(-Ω) = Ω
INF = math.inf


def close(values):
    return pytest.approx(values, rel=1e-14, abs=0)


def ends(found):
    return found.nonnegative and tuple(
        side * INF if end is None else float(end) for side, end in zip((-1, 1), found.nonnegative)
    )


def test_the_papers_figure():
    found = gbf.weight_range(*PAPER)
    thresholds = [0, 0.895493233733, 1.670043598619, 2.117353993845]
    assert list(map(float, found.thresholds)) == pytest.approx(thresholds, abs=1e-12)
    assert found.root_counts == (2, 0, 2, 4, 2)
    assert found.nonnegative == found.thresholds[:2]


@pytest.mark.parametrize(
    ("f", "g", "on", "allowed", "thresholds", "counts"),
    [
        ("0", "0", None, (-INF, INF), [], (0,)),
        ("x", "0", None, None, [], (1,)),
        ("0", "x^2", None, (0, INF), [], (0,)),
        ("2*x*exp(x)", "x*exp(x)", None, (-2, -2), [-2], (1, 1)),
        ("x^4 - 2*x^2", "1", None, (1, INF), [0, 1], (2, 4, 0)),
        ("x^2 - 1", "x", None, None, [], (2,)),
        ("x^2 - 1", "x^2", None, None, [-1], (0, 2)),
        ("x", "x + 1", (1, 1), (-0.5, INF), [], (0,)),
        ("x - 2", "x - 1", (1, 1), None, [], (0,)),
        # Ends from the tails.
        ("normpdf(x,0,1)", "normpdf(x,1,1)", None, (0, INF), [0], (1, 0)),
        ("normpdf(x,0,1)", "normpdf(x,1,1)", HALF_LINE, (0, INF), [-math.exp(0.5), 0], (0, 1, 0)),
        ("2 + sin(x) + exp(-x)", "2 + sin(x)", HALF_LINE, (-1, INF), [-1.5, -1], (0, 1, 0)),
        ("normcdf(x,0,1)", "1", None, (0, INF), [-1, 0], (0, 1, 0)),
        ("1", "normcdf(x,0,1)", None, (-1, INF), [-1], (1, 0)),
        # The count differs only at the threshold.
        ("2*x^2 - 4", "(x + 1)^2", None, None, [-4, -2], (0, 2, 2)),
        # Breaks and divisors.
        ("1/x", "log(x)", None, (0, math.e), [0, math.e], (1, 0, 2)),
        ("abs(x) + 2*x", "1", None, None, [], (1,)),
        ("sqrt(x^2 - 1)", "x", None, (0, 0), [-1, 0, 1], (0, 1, 1, 0)),
        ("abs(x)/x", "1", None, (1, INF), [-1, 1], (0, 1, 0)),
        ("1/x", "1/x + 1", (-1, 1), None, [-1, -0.5], (2, 2, 1)),
        # Ends from common zeros.
        ("x^2", "x", None, (0, 0), [0], (2, 2)),
        ("x^2", "x", HALF_LINE, (0, INF), [0], (1, 0)),
        ("sin(x)", "x*(pi - x)", (0, "pi"), (-1 / math.pi, INF), [-4 / math.pi**2, -1 / math.pi], (0, 2, 0)),
        ("(exp(x) - 2)*x", "exp(x) - 2", None, (-math.log(2),) * 2, [-math.log(2)], (2, 2)),
        ("(exp(x) + x)*x", "exp(x) + x", None, (OMEGA, OMEGA), [OMEGA], (2, 2)),
        ("(x^2 - exp(-x^2))*x^2", "x^2 - exp(-x^2)", None, (-OMEGA, -OMEGA), [-OMEGA, 0], (4, 4, 2)),
        ("-(exp(x) + x)*x", "exp(x) + x", None, None, [-OMEGA], (2, 2)),
    ],
)
def test_closed_forms(f, g, on, allowed, thresholds, counts):
    found = gbf.weight_range(f, g, on)
    assert ends(found) == (allowed and close(allowed))
    assert list(map(float, found.thresholds)) == close(thresholds)
    assert found.root_counts == counts


@pytest.mark.parametrize(
    ("f", "g", "allowed"),
    [
        ("1", "sin(x)", (-1, 1)),
        ("sin(x)", "0", None),
        ("2*sin(x)", "sin(x)", (-2, -2)),
        ("exp(-x)*sin(x)", "exp(-2*x)", None),
        ("x + 1", "x*sin(x)", (-1, 1)),
        ("exp(-2*x)", "2*exp(-x)*sin(x)", (0, 0)),
        ("1", "sin(x)/x", (-1, 4.6033388487517003)),
        ("(1 + x)*exp(-x)", "x^2*exp(-x)*sin(x)", (0, 0)),
        (
            "1e-30",
            "exp(-x)*sin(x)",
            tuple(k * 2**0.5 * math.exp(n * math.pi / 4) for k, n in [(-1e-30, 1), (1e-30, 5)]),
        ),
    ],
)
def test_oscillating_tails(f, g, allowed):
    found = gbf.weight_range(f, g, HALF_LINE)
    assert ends(found) == (allowed and close(allowed))
    assert found.thresholds is None
    assert found.root_counts is None


def test_close_thresholds_do_not_cancel():
    found = gbf.weight_range("x^3 - 1e-200*x + 1", "1")
    assert found.root_counts == (1, 3, 1)
    assert found.thresholds[0].upper < -1 < found.thresholds[1].lower


def test_thresholds_that_cannot_be_parted_are_still_listed():
    (threshold,) = gbf.weight_range("(x^3 + 1)*exp(x) - 1e-2000*x", "exp(x)", (-1, 1)).thresholds[1:-1]
    assert -1 in threshold


def test_an_astronomically_small_end():
    lower, _ = gbf.weight_range("normpdf(x,0,1)", "normpdf(x,40,0.99)").nonnegative
    logarithm = math.log(-lower.upper.numerator) - math.log(lower.upper.denominator)
    assert logarithm == pytest.approx(math.log(0.99) - 800 / (1 - 0.99**2), rel=1e-12)


def test_a_huge_threshold_does_not_hide_the_range():
    found = gbf.weight_range("normpdf(x,0,2)", "normpdf(x,0,1)", (-1e4, 1e4))
    assert found.safe == (Fraction(-1, 2), None)
    assert found.thresholds is None
    assert "too large" in str(found)
    with pytest.raises(gbf.Undecided, match="too large"):
        gbf.weight_range("1", "exp(-x^2)", (3400, 3401))


@pytest.mark.parametrize(
    ("f", "g", "safe", "words"),
    [
        ("1", "-3*exp(-x^2)", (None, Fraction(333, 1000)), "alpha <= 0.333"),
        ("x/3", "x", (Fraction(-1, 3),) * 2, "alpha = -1/3"),
        ("(exp(x) + x)*x", "exp(x) + x", None, "some alpha"),
        ("x", "0", None, "no alpha"),
        ("1", "0", (None, None), "every alpha"),
    ],
)
def test_safe_ends(f, g, safe, words):
    found = gbf.weight_range(f, g, digits=3)
    assert found.safe == safe
    assert f"for {words}." in str(found)


def test_refusals():
    with pytest.raises(gbf.Undecided, match="timeout"):
        gbf.weight_range(*PAPER, timeout=0)


def mixtures(least_weight):
    component = st.tuples(st.integers(least_weight, 5).filter(bool), st.integers(-4, 4), st.integers(1, 4))
    rows = st.lists(component, min_size=1, max_size=5).map(lambda rows: list(zip(*rows)))
    return rows.map(lambda columns: gbf.gaussian_mixture(columns[0], columns[1], variances=columns[2]))


@settings(max_examples=25)
@given(mixtures(1), mixtures(-5))
def test_inside_is_proved_and_outside_has_a_witness(f, g):
    for side, end in zip((-1, 1), gbf.weight_range(f, g).nonnegative):
        if end is None:
            assert gbf.prove_nonnegative(f + side * 10**30 * g)
            continue
        step = side * (abs(end.lower) / 10**12 or Fraction(1, 10**30))
        assert gbf.prove_nonnegative(f + (end.lower - step * bool(end.lower)) * g)
        assert gbf.prove_nonnegative(f + (end.lower + step) * g).witness is not None


@settings(max_examples=20)
@given(mixtures(-5), mixtures(-5))
def test_counts_hold_up_to_the_thresholds(f, g):
    found = gbf.weight_range(f, g)
    for alpha in (t.lower * (1 + Fraction(side, 10**12)) for t in found.thresholds for side in (-1, 1)):
        if not any(alpha in threshold for threshold in found.thresholds):
            expected = found.root_counts[sum(threshold.upper < alpha for threshold in found.thresholds)]
            assert len(gbf.roots(f + alpha * g).sign_changes) == expected


@pytest.mark.parametrize("pair", [PAPER, ("1", "sin(x)"), ("x", "0")])
def test_results_travel(pair):
    found = gbf.weight_range(*pair)
    assert pickle.loads(pickle.dumps(found)) == found
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False)) == found.to_dict()
    assert "alpha" in str(found)
