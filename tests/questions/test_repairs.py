"""`repair` and `fit`, against closed forms, SciPy's quadrature and a programme on a dense grid."""

import json
import math
import pickle
import sys
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import gbf_exact as gbf
from gbf_exact.repairs import exchange

HALF_LINE = (0, "inf")
DIP = gbf.gaussian_mixture([2, -1], [0, 0.3], sigmas=[2, 1])


def gram_charlier(skewness, kurtosis):
    return gbf.parse(f"normpdf(x)*(1 + ({skewness})/6*hermitenorm(3, x) + ({kurtosis})/24*hermitenorm(4, x))")


def integral(function, domain):
    lower, upper = map(float, domain)
    cuts = [lower, *(x for x in (-3, -1, 0, 0.5, 1, 2, 3, 6) if lower < x < upper), upper]
    return sum(integrate.quad(function, a, b, epsabs=1e-10, limit=200)[0] for a, b in pairwise(cuts))


def check(result, on=None, tolerance=Fraction(1, 10**6)):
    """The gap is closed, and the function that is read back from its JSON is proved non-negative."""
    assert result.shortfall is None and result.distance.upper <= result.distance.lower * (1 + tolerance)
    assert gbf.prove_nonnegative(gbf.from_dict(json.loads(json.dumps(result.function.to_dict()))), on)


def is_decimal(weight):
    return 10**14 % weight.denominator == 0


def test_the_function_is_not_shadowed_by_a_room():
    gbf.repair(DIP)
    assert callable(gbf.repair) and isinstance(gbf.repair(DIP), gbf.Repair)


def test_a_negative_tail_goes_to_the_one_valid_component():
    result = gbf.repair(gbf.gaussian_mixture([1.1, -0.1], 0, sigmas=[1, 1.5]))
    squares = (1 / math.sqrt(2) + 1 / math.sqrt(4.5) - 2 / math.sqrt(3.25)) / math.sqrt(2 * math.pi)
    assert result.weights == (1, 0) and 0.1 * math.sqrt(squares) in result.distance
    gbf.verify(json.loads(json.dumps(result.proof.certificate)))


def test_an_optimum_that_touches_zero():
    """a·N(0, 2²) - (a - 1)·N(0, 1) is non-negative up to a = 2."""
    result = gbf.repair(gbf.gaussian_mixture([3, -2], 0, sigmas=[2, 1]))
    squares = (1 / math.sqrt(8) + 1 / math.sqrt(2) - 2 / math.sqrt(5)) / math.sqrt(2 * math.pi)
    assert result.weights == (2, -1) and math.sqrt(squares) in result.distance


def test_a_solver_that_stops_short_does_not_widen_the_gap(monkeypatch):
    monkeypatch.setattr("scipy.optimize.nnls", lambda matrix, target, maxiter: (np.zeros(matrix.shape[1]), 1.0))
    result = gbf.repair(gram_charlier(0, 10), moments=2)
    assert result.shortfall is None and float(24 * result.weights[4]) == pytest.approx(4, abs=1e-5)


def test_the_extremes_of_the_gram_charlier_region():
    """Far from the region, the nearest valid series is its extreme point in that direction."""
    peaked = gbf.repair(gram_charlier(0, 10), moments=2).weights
    assert float(24 * peaked[4]) == pytest.approx(4, abs=1e-5)
    skewed = gbf.repair(gram_charlier(2000, 2.45), moments=2, tolerance=1e-10).weights
    assert round(float(6 * skewed[3]), 4) == 1.0493
    assert gbf.repair(gram_charlier(0, 4), moments=2).unchanged
    assert gbf.repair(gram_charlier(1.0492, 2.45), moments=2).unchanged
    assert not gbf.repair(gram_charlier(1.0494, 2.45), moments=2).unchanged


@pytest.mark.parametrize(
    ("f", "on", "moments", "kind"),
    [
        (
            gbf.gaussian_mixture([1, -0.6, 0.3, 0.2, 0.1], [0, 0.3, 2, -1, 1], variances=[1, 0.2, 1, 2, 3]),
            None,
            2,
            None,
        ),
        (gbf.gaussian_mixture([2, -1, 0.5], [0, 0.3, 2], sigmas=[1, 0.4, 1]), (0, 5), 0, None),
        (gbf.erlang_mixture([1.6, -1.5, 0.9], [2, 5, 9], [1, 2, 2]), None, 1, None),
        (gbf.mix([2.4, -1.7, 0.3], [stats.gamma(2.5, scale=2), stats.gamma(3.7), stats.gamma(1.2)]), None, 0, None),
        (gbf.mix([1.5, -0.8, 0.3], [stats.t(4.5), stats.beta(2, 3), stats.lognorm(0.5)]), None, 1, None),
        (gbf.mix([2, -1.2, 0.2], [stats.uniform(0, 2), stats.uniform(0.5, 0.5), stats.laplace(1)]), None, 0, None),
        (gbf.laplace([1, -1, 2], [1, 3, 4, 2]), None, 0, None),
        (gbf.laplace([1, -3, 1], [1, 2, 3, 1]), None, 0, None),
        (gbf.laplace([1, -1, 1], [1, 3, 3, 1]), (0, 3), 0, None),
        (gbf.laplace([1], [1, 3, 3, 2]), None, 0, None),
        (gbf.laplace([1], [1, 2, 2, 3]), None, 0, "expression"),
        (gbf.phase_type([1.5, -1, 0.5], [[-1, 1, 0], [0, -2, 1], [0.5, 0, -3]]), None, 0, None),
        (gbf.state_space(np.diag([-1, -2, -3, 1]), [1, 1, 1, 0], [2, -7, 6, 5]), None, 0, None),
        (gbf.state_space([["-log(2)", 0], ["log(2)", "-log(2)/3"]], [1, 0], [-1, 2]), None, 0, None),
        (gbf.parse("normpdf(x)*(1 + 2*cos(3*x))"), None, 0, None),
        (gbf.parse("normpdf(x)*(1 + hermitenorm(3, x)/6 + hermitenorm(5, x)/120)"), None, 2, None),
        (gbf.parse("1 + 2*cos(x) + sin(2*x)"), (0, 6), None, None),
        (gbf.parse("sqrt(x)*(exp(-x) - 2*exp(-2*x))"), None, 0, None),
        (gbf.parse("2*exp(-abs(x)) - 3*exp(-2*abs(x))"), None, 0, "mix"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_the_distance_and_the_moments_agree_with_quadrature(f, on, moments, kind):
    result = gbf.repair(f, on, moments=moments)
    check(result, on)
    g, domain = result.function, on or f.support
    assert g.to_dict()["type"] == (kind or f.to_dict()["type"]) and not result.moment_error
    assert math.sqrt(integral(lambda x: (f(x) - g(x)) ** 2, domain)) == pytest.approx(float(result.distance), rel=1e-5)
    for order in range(0 if moments is None else moments + 1):
        assert integral(lambda x, k=order: x**k * (f(x) - g(x)), domain) == pytest.approx(0, abs=1e-8)
    assert g(0.7) == pytest.approx(sum(w * member(0.7) for w, member in zip(result.weights, result.basis, strict=True)))


@pytest.mark.parametrize("seed", range(8))
def test_against_a_programme_on_a_dense_grid(seed):
    """On a bounded domain the grid's optimum is a little nearer, and no valid function exists if it has none."""
    random = np.random.default_rng(seed)
    weights, rates = random.normal(0.2, 1, 5).round(2), random.permutation(8)[:5] / 2
    f = gbf.parse(" + ".join(f"({w})*exp(-{r}*x)" for w, r in zip(weights, rates, strict=True)))
    nodes, shares = np.polynomial.legendre.leggauss(40)
    values, grid = (np.exp(-np.outer(x, rates)) for x in (nodes + 1, np.linspace(0, 2, 2001)))
    back = np.linalg.inv(np.linalg.qr(values * np.sqrt(shares)[:, None], mode="r"))
    kept = np.array([shares * (nodes + 1) ** k for k in range(seed % 3 + 1)]) @ values @ back
    slopes, heights = grid @ back, grid @ weights
    if optimize.linprog(np.zeros(5), -slopes, heights, kept, np.zeros(len(kept)), (None, None)).status == 2:
        with pytest.raises(gbf.InputError, match="no non-negative combination"):
            gbf.repair(f, (0, 2), moments=seed % 3)
        return
    constraints = [
        {"type": "ineq", "fun": lambda u: slopes @ u + heights, "jac": lambda _: slopes},
        {"type": "eq", "fun": lambda u: kept @ u, "jac": lambda _: kept},
    ]
    found = optimize.minimize(lambda u: u @ u, np.zeros(5), jac=lambda u: 2 * u, constraints=constraints, tol=1e-14)
    result = gbf.repair(f, (0, 2), moments=seed % 3)
    check(result, (0, 2))
    assert math.sqrt(found.fun) == pytest.approx(float(result.distance), rel=1e-4, abs=1e-9)


def test_the_weights_are_decimals_that_keep_the_moments_exactly():
    weights, means = [Fraction(w, 10) for w in (10, -6, 3, 2, 1)], [Fraction(m, 7) for m in (0, 2, 14, -7, 6)]
    sigmas = [Fraction(s, 10) for s in (10, 4, 11, 13, 17)]
    result = gbf.repair(gbf.gaussian_mixture(weights, means, sigmas=sigmas), moments=2)
    assert all(map(is_decimal, result.weights)) and result.exact_weights
    for row in ([1] * 5, means, [m * m + s * s for m, s in zip(means, sigmas, strict=True)]):
        assert sum(c * (new - old) for c, new, old in zip(row, result.weights, weights, strict=True)) == 0


def test_moments_without_a_closed_form_are_kept_within_a_stated_bound():
    result = gbf.repair("exp(-x^4)*(x^2 - 0.1)")
    assert 0 < result.moment_error < 1e-15 and "to within" in str(result)
    masses = [math.gamma(0.25) / 2, 0, math.gamma(0.75) / 2]
    assert float(np.dot(masses, result.weights)) == pytest.approx(masses[2] - masses[0] / 10, rel=1e-13)


@pytest.mark.parametrize(
    ("weights", "means", "sigmas"),
    [
        ([2, -1], [0, 1e-20], 1),
        ([2, -1], 0, [1, 1.00000000001]),
        ([3.1, -2.9] * 6, np.arange(12) / 10, 1),
        ([2, -1.5, 0.5, 0.1], [0, 0.3, 2, 0], [1, 0.4, 1, 1]),
        ([2, "-1e-100", 0.1], [0, 0, 1], [1, 1.5, 1]),
        ([2, -1.000000000001], 0, [2, 1]),
        ([2, -1], [1e9, 1e9 + 0.3], [2, 1]),
        ([1, -1], [0, 1], [2, 1]),
    ],
)
def test_dependent_components_and_extreme_scales(weights, means, sigmas):
    f = gbf.gaussian_mixture(weights, means, sigmas=sigmas)
    result = gbf.repair(f)
    check(result)
    assert result.distance.lower > 0 and result.function.mass() == f.mass()


def test_what_no_valid_function_can_use_gets_the_weight_zero():
    assert gbf.repair(gram_charlier(1, 0), moments=2).weights == (1, 0, 0, 0)
    assert gbf.repair("exp(-x)*cos(3*x) + 2*exp(-2*x)", HALF_LINE).weights == (0, 0, Fraction("2.2"))


def test_a_valid_function_comes_back_unchanged():
    f = gbf.gaussian_mixture([2, -1], 0, sigmas=[2, 1])
    result = gbf.repair(f)
    assert result.function is f and result.weights == (2, -1) and result.distance == 0
    assert str(result) == "Unchanged: f >= 0 is proved on the real line."
    assert gbf.repair("x^2").weights == (0, 0, 1)
    spanned = gbf.repair(f / 3, basis=["normpdf(x, 0, 2)", "normpdf(x)", "normpdf(x - 1)"])
    assert spanned.weights == (Fraction(2, 3), Fraction(-1, 3), 0) and spanned.distance == 0


def test_a_basis_of_laws_gives_a_mixture_of_them():
    result = gbf.repair(DIP, basis=[stats.norm(k) for k in range(-3, 4)], moments=2)
    check(result)
    assert result.function.to_dict()["type"] == "gaussian_mixture" and sum(result.weights) == 1


def test_tolerances():
    check(gbf.repair(DIP, tolerance=1e-11), tolerance=Fraction(1, 10**11))
    beyond = gbf.repair(DIP, tolerance=1e-30)
    assert "wider than the tolerance" in str(beyond) and gbf.prove_nonnegative(beyond.function)


def test_a_budget_that_runs_out_leaves_a_valid_function_and_a_true_enclosure(monkeypatch):
    best, reach = gbf.repair(DIP).distance, exchange._Search._reach

    def starved(search, goal):
        if goal < 1e-3:
            search._job.budget.spend(10**9)
        reach(search, goal)

    monkeypatch.setattr(exchange._Search, "_reach", starved)
    result = gbf.repair(DIP)
    assert "budget ran out" in result.shortfall and gbf.prove_nonnegative(result.function)
    assert result.distance.lower <= best.upper <= result.distance.upper
    with pytest.raises(gbf.Undecided, match="timeout"):
        gbf.repair(DIP, timeout=0)


def test_a_fit_is_valid_between_and_beyond_the_data():
    """With data of two rates, the least squares have a negative tail, and the best valid fit drops that term."""
    x = np.linspace(0, 1, 9)
    y, importance = np.exp(-2 * x) - 0.1 * np.exp(-x), np.arange(9.0)
    result = gbf.fit(["exp(-x)", "exp(-2*x)"], x, y, HALF_LINE, weights=importance)
    check(result)
    (weight,), (square,), *_ = np.linalg.lstsq((np.exp(-2 * x) * importance**0.5)[:, None], y * importance**0.5, None)
    assert [float(w) for w in result.weights] == pytest.approx([0, weight], abs=1e-4)
    assert math.sqrt(square) in result.distance


def test_fits_with_a_mass_a_shared_zero_and_removable_points():
    x = np.linspace(0, 3, 25)
    laws = gbf.fit([stats.expon(), {"family": "gamma", "a": 2.5}, stats.lognorm(0.5)], x, np.sin(3 * x), mass=1)
    check(laws)
    assert laws.function.mass() == 1
    powers = gbf.fit(["(x - 1)*exp(-x)", "(x - 1)^2*exp(-x)", "(x - 1)*exp(-2*x)"], x, np.sin(3 * x), (0, 3))
    check(powers, (0, 3))
    assert powers.weights[2] == pytest.approx(-math.e * powers.weights[0]) and powers.weights[0]
    curve = gbf.fit([1, "(1 - exp(-t))/t", "(1 - exp(-t))/t - exp(-t)"], x, np.sin(x) - 0.3, HALF_LINE)
    check(curve)
    assert np.linalg.norm(curve.function(x) - np.sin(x) + 0.3) == pytest.approx(float(curve.distance))


def test_a_logarithm_that_would_turn_negative_only_beyond_any_point():
    x = np.linspace(0, 3, 9)
    y = 1 - 1e-9 * np.log1p(x)
    result = gbf.fit([1, "log(1 + x)"], x, y, HALF_LINE)
    check(result)
    assert float(result.distance) == pytest.approx(1e-9 * np.std(np.log1p(x)) * 3, rel=1e-5)


@pytest.mark.parametrize(
    ("first", "second"),
    [("sqrt(6)", "sqrt(2)*sqrt(3)"), ("sqrt(2) + sqrt(3)", "sqrt(5 + 2*sqrt(6))"), ("pi/(1 + pi)", "1 - 1/(1 + pi)")],
)
def test_waves_cancel_however_their_frequency_is_written(first, second):
    """Only the multiples of the difference, exp(-2x), are valid."""
    x, y = np.arange(3.0), np.array([1, 0.1, 0.02])
    result = gbf.fit([f"exp(-x)*cos(({first})*x) + exp(-2*x)", f"exp(-x)*cos(({second})*x)"], x, y, HALF_LINE)
    check(result)
    assert math.sqrt(np.linalg.lstsq(np.exp(-2 * x)[:, None], y, None)[1][0]) in result.distance


def test_what_vanishes_on_the_domain_still_counts_at_points_outside():
    bins = [stats.uniform(0, 1), stats.uniform(1, 1)]
    assert gbf.fit(bins, [0.5, 1.5], [1, -2], (0, 1)).weights == (1, -2)
    assert gbf.fit(bins, [0.5, 1.5], [1, -2], (0, 1), mass=0).weights == (0, -2)
    assert gbf.fit(bins[1:], [1.25, 1.5], [-1, -3], (0, 0.5)).weights == (-2,)
    # These differ only outside the domain, and there too little for the first precision to see.
    twins = gbf.fit(["x", "x + 1e-60*(abs(x) - x)"], [-1, 1], [1, 1], (0, 1))
    assert twins.distance.lower == 0


def test_a_point_at_a_jump_counts_for_one_side():
    x, y = [0, 0.5, 1, 1.5, 2], [1, 1, 2, 2, 2]
    result = gbf.fit([stats.uniform(0, 1), stats.uniform(1, 1)], x, y)
    assert result.weights == (1, 2) and result.distance == 0 and list(result.function(x)) == y


def test_a_divisor_that_a_power_outweighs_at_an_end():
    result = gbf.repair("x - 0.2", (0, 1), basis=["x^0.75/(1 - exp(-x))"], moments=None)
    cross = integral(lambda x: (x - 0.2) * x**0.75 / -math.expm1(-x), (0, 1))
    square = integral(lambda x: x**1.5 / math.expm1(-x) ** 2, (0, 1))
    assert float(result.distance) == pytest.approx(math.sqrt(0.52 / 3 - cross**2 / square), rel=1e-5)


@pytest.mark.parametrize("basis", [None, ["exp(-x)", "exp(-2*x)"]])
def test_an_expression_that_was_repaired_on_the_half_line_is_saved_with_it(basis):
    result = gbf.repair("2*exp(-x) - 3*exp(-2*x)", HALF_LINE, basis=basis)
    check(result)
    assert result.weights == (1, -1) and result.function.mass() == 0.5


def test_data_that_lie_on_a_valid_function():
    exact = gbf.fit([1, "x", "x^2"], [0, 1, 2, 3], [1, 0, 1, 4])
    assert exact.weights == (1, -2, 1) and exact.distance == 0 and exact.shortfall is None
    irrational = gbf.fit(["exp(-x)", "exp(-2*x)"], [0, 1], [1, 0.3], HALF_LINE)
    assert irrational.distance.lower == 0 and irrational.distance.upper < 1e-11 and irrational.shortfall


def test_results_print_pickle_and_draw():
    from matplotlib.figure import Figure

    fitted = gbf.fit(["exp(-x)", "x*exp(-x)"], [0, 1, 2], [1, 0.25, -0.1], HALF_LINE)
    for result, labels in ((gbf.repair(DIP), ["original", "repaired"]), (fitted, ["fit", "data"])):
        copy = pickle.loads(pickle.dumps(result))
        assert copy == result and json.dumps(copy.to_dict()) == json.dumps(result.to_dict())
        assert Fraction(str(result).split("at most ")[1].split(";")[0]) == result.distance.upper
        assert "no valid combination" in result._repr_html_()
        ax = result.plot(Figure().add_subplot())
        assert ax.get_legend_handles_labels()[1] == labels
    assert ax.lines[-1].get_ydata() == pytest.approx([1, 0.25, -0.1])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: gbf.repair(-DIP), "mass on the real line, which is negative"),
        (lambda: gbf.repair(DIP, moments=1), "mass and first moment"),
        (lambda: gbf.repair(gram_charlier(1, 0), moments=3), "first 3 moments"),
        (lambda: gbf.repair(gram_charlier(1.5, 3), moments=3), "first 3 moments"),
        (lambda: gbf.repair("exp(-x^4)", basis=["exp(-x^6)"], moments=2), "first 2 moments"),
        (lambda: gbf.repair("x^3 - x"), "not square-integrable toward inf"),
        (lambda: gbf.repair("1/(x - 0.3)", (0, 1)), "pole near 0.3"),
        (lambda: gbf.repair(gbf.mix([2, -1.9], [stats.gamma(0.4), stats.gamma(3)])), "square-integrable toward 0"),
        (lambda: gbf.repair(gbf.mix([-1, 2], [stats.cauchy(), stats.norm()]), moments=1), "no moment of order 1"),
        (lambda: gbf.repair(DIP, basis=["normpdf(x)", "exp(-x^2/2)"]), "linearly dependent"),
        (lambda: gbf.repair(DIP, basis=["sqrt(x)*exp(-x)"]), r"basis\[0\] has no real value"),
        (lambda: gbf.repair(DIP, basis="normpdf(x)"), "a list"),
        (lambda: gbf.repair(DIP, (1, 1)), "single point"),
        (lambda: gbf.repair(DIP, moments=-1), "moments"),
        (lambda: gbf.repair(DIP, tolerance=0), "tolerance"),
        (lambda: gbf.fit(["x^2"], [0, 1], [1, math.nan]), r"y\[1\].*NaN"),
        (lambda: gbf.fit(["x^2"], [0, 1], [1, 2, 3]), "lengths differ"),
        (lambda: gbf.fit(["x^2"], [0, 1], [1, 2], weights=[1, -1]), r"weights\[1\] is negative"),
        (lambda: gbf.fit([1, "x", "x^2"], [0, 1], [1, 2]), "do not determine"),
        (lambda: gbf.fit([1, "log(x)"], [0, 1, 2], [1, 2, 3]), "data point x = 0"),
        (lambda: gbf.fit(["x^2"], [0, 1], [1, 2], mass=1), "has no mass"),
        (lambda: gbf.fit(["x*exp(-x^2)"], [0, 1], [1, 2], mass=1), "the given mass"),
    ],
)
def test_refusals_name_the_cause(call, cause):
    with pytest.raises(gbf.InputError, match=cause):
        call()


def test_without_scipy(monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.optimize", None)
    with pytest.raises(gbf.InputError, match="pip install scipy"):
        gbf.repair(DIP)
