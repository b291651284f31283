"""Distances, against closed forms, quadrature and the laws of a metric."""

import json
import math
import pickle
from fractions import Fraction
from itertools import pairwise

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gbf_exact as gbf

HALF_LINE = (0, math.inf)
LINE = (-math.inf, math.inf)
W, TV = gbf.wasserstein, gbf.total_variation


def normal(mean, sigma):
    return gbf.gaussian_mixture([1], [mean], sigmas=[sigma])


def exponential(rate):
    return gbf.erlang_mixture([1], [1], [rate])


def holds(box, truth, digits=17):
    """Whether the enclosure is narrow and holds the value of an mpmath expression."""
    with mpmath.workdps(digits + 60):
        value = Fraction(mpmath.nstr(mpmath.mpf(eval(truth, vars(mpmath).copy())), digits + 35))
    slack = value / 10 ** (digits + 25)
    return box.lower - slack <= value <= box.upper + slack and (box.upper - box.lower) * 10**digits <= value


def agree(a, b):
    return a.lower <= b.upper and b.lower <= a.upper


SCALED = "sqrt(2/pi)*exp(-0.5) + erf(1/sqrt(2))"  # W₁ from N(0, 1) to N(1, 2²), which is E|1 + Z|
SINE_AREA = "(1 + exp(-pi))/(1 - exp(-pi))/2"  # ∫exp(-x)·|sin x|


@pytest.mark.parametrize(
    ("distance", "f", "g", "on", "truth"),
    [
        (W, normal(0, 1), normal(3, 1), None, "3"),
        (W, normal(0, 1), normal(0, 3), None, "2*sqrt(2/pi)"),
        (W, normal(0, 1), normal(1, 2), None, SCALED),
        (W, normal(0, 1), normal(0, 1), None, "0"),
        (W, normal(0, 1), normal(10**6, 2), None, "10**6"),
        (W, normal(0, "1e-40"), normal(0, "1e20"), None, "10**20*sqrt(2/pi)"),
        (W, normal(0, 1), "x^2*normpdf(x,0,1)", None, "sqrt(2/pi)"),
        (W, exponential(1), exponential(4), None, "0.75"),
        (W, exponential(1), gbf.erlang_mixture([1], [7], [1]), None, "6"),
        (W, exponential(1), normal(0, 1), None, "1"),
        (W, "1", "2*x", (0, 1), "mpf(1)/6"),
        (W, "1/pi", "sin(x)/2", (0, "pi"), "1 - pi/4"),
        (W, "exp(x)", "2*exp(2*x)", (-math.inf, 0), "0.5"),
        (TV, normal(0, 1), normal(2, 1), None, "erf(1/sqrt(2))"),
        (TV, normal(0, 1), "x^2*normpdf(x,0,1)", None, "2*npdf(1)"),
        (TV, exponential(1), exponential(2), None, "0.25"),
        (TV, normal(0, 1), exponential(1), None, "0.5"),
        # Infinitely many crossings, and infinitely many touching points.
        (W, "exp(-x)", "exp(-x)*(1 + (sin(x) - cos(x))/2)", HALF_LINE, f"{SINE_AREA}/2"),
        (W, "exp(-x)", "exp(-x)*(1 + (sin(x)^2 - sin(2*x))/10)", HALF_LINE, "mpf(1)/25"),
        # Nearly equal densities.
        (W, normal(0, 1), normal("1e-30", 1), None, "mpf('1e-30')"),
        (W, normal(0, 1), normal(0, "1 + 1e-300"), None, "mpf('1e-300')*sqrt(2/pi)"),
        (W, "exp(-x)", "exp(-x)*(1 + 1e-30*(sin(x) - cos(x)))", HALF_LINE, f"{SINE_AREA}/10**30"),
        # No antiderivative in the class.
        (W, "4*x^3*exp(-x^4)", "64*x^3*exp(-16*x^4)", HALF_LINE, "gamma(1.25)/2"),
        # The mass is 1 to 200,000 digits, but not exactly.
        (W, normal(0, 1), normal(1, 2), (-1000, 1000), SCALED),
    ],
)
def test_closed_forms(distance, f, g, on, truth):
    assert holds(distance(f, g, on=on), truth)


@pytest.mark.parametrize("digits", [1, 100])
@pytest.mark.parametrize("on", [None, LINE])
def test_digits(digits, on):
    found = W(normal(0, 1), normal(1, 2), digits=digits, on=on)
    assert holds(found, SCALED, digits)
    (crossing,) = found.crossings
    assert -1 in crossing
    assert (crossing.upper - crossing.lower) * 10**digits <= 1


def law(family, **parameters):
    return gbf.mix([1], [{"family": family, **parameters}])


@pytest.mark.parametrize(
    ("distance", "f", "g", "truth"),
    [
        (W, law("uniform"), law("uniform", loc=3, scale=2), "3.5"),
        (W, law("gamma", a=2.5), law("gamma", a=3.75), "1.25"),
        (W, "x^1.5*exp(-x)/gamma(2.5)", law("gamma", a=3.75), "1.25"),
        (W, law("t", df=3), law("t", df=3, scale=2), "2*sqrt(3)/pi"),
        (W, "2*sqrt(1 - x^2)/pi", law("uniform", loc=-1, scale=2), "0.5 - 4/(3*pi)"),
        (W, law("laplace"), exponential(1), "1"),
        (TV, law("uniform"), law("uniform", loc=0.25), "0.25"),
        (TV, law("cauchy"), law("cauchy", loc=2), "0.5"),
        (TV, "1/(2*sqrt(x))*exp(-sqrt(x))", law("weibull_min", c=0.5, scale=4), "0.25"),
    ],
)
def test_families(distance, f, g, truth):
    assert holds(distance(f, g), truth)


def test_without_means_a_distance_is_infinite_unless_the_tails_tie():
    assert W(law("cauchy"), law("cauchy", scale=2)) == W(law("t", df=0.5), normal(0, 1)) == math.inf
    assert holds(W(law("cauchy"), law("cauchy", loc=3), digits=4), "3", 4)


def test_algebraic_rates_against_quadrature():
    found = W(gbf.laplace([1], [1, 3, 1]), exponential("1/3"))
    slow, fast = (3 - mpmath.sqrt(5)) / 2, (3 + mpmath.sqrt(5)) / 2

    def gap(x):
        return abs((fast * mpmath.exp(-slow * x) - slow * mpmath.exp(-fast * x)) / (fast - slow) - mpmath.exp(-x / 3))

    assert float(found) == pytest.approx(mpmath.quad(gap, [0, *map(float, found.crossings), mpmath.inf]), rel=1e-12)


def test_endless_touching_zeros_are_no_crossings():
    # F - G = exp(-x)·(cos x - 1)/4
    touching = W("exp(-x)", "exp(-x)*(3 + sin(x) + cos(x))/4", on=HALF_LINE)
    assert holds(touching, "1/8")
    assert not touching.crossings
    once = TV("2*exp(-x)*(1 - cos(x))", "exp(-x)*(1 - cos(x))*(1 + exp(-x))*5/3", on=HALF_LINE)
    assert [float(x) for x in once.crossings] == pytest.approx([math.log(5)])


def test_endless_triple_zeros_are_crossings():
    found = TV("exp(-x)", "exp(-x)*(1 + sin(x)^3*(1 - 5*x/6)/100)", on=HALF_LINE, check=False)
    assert [float(x) for x in found.crossings[:3]] == pytest.approx([1.2, math.pi, 2 * math.pi])


def test_a_crossing_right_beside_an_irrational_break():
    def two_steps(*steps):
        laws = [{"family": "uniform", "loc": loc, "scale": str(scale)} for loc, scale in steps]
        return gbf.mix(["1/2", "1/2"], laws)

    narrow, wide = Fraction(1, 2**84), Fraction(1, 2**20)
    f = two_steps((f"sqrt(2) + {narrow}", narrow), (3, wide))
    g = two_steps(("sqrt(2)", 3 * narrow), (3, 2 * wide))
    found = W(f, g, digits=15)
    assert found.lower <= (narrow + wide) / 4 <= found.upper


def test_crossings():
    assert not TV("exp(-x)", "exp(-x)*(1 + sin(x))*2/3", on=HALF_LINE).all_crossings
    jump = TV(exponential(1), normal(0, 1))
    assert jump.all_crossings
    assert [float(crossing) for crossing in jump.crossings] == [0]


def test_oscillation_that_ends_only_astronomically_far_out():
    found = W("exp(-x)*(1 + sin(x))*2/3", "exp(-(1 + 1e-12)*x)*(1 + sin(x))*2/3", on=HALF_LINE, digits=5)
    assert float(found) == pytest.approx(2e-12 / 3, rel=1e-4, abs=0)


@pytest.mark.parametrize("weight", ["0.999999", "1.000001"])
def test_a_mass_near_one_is_divided_out(weight):
    found = W(gbf.gaussian_mixture([weight], [0], sigmas=[1]), normal(1, 2))
    assert found.normalized
    assert holds(found, SCALED)
    assert not W(normal(0, 1), normal(1, 2)).normalized


def test_refusals():
    with pytest.raises(gbf.InputError, match=r"mass 1\.0000011"):
        W(gbf.gaussian_mixture(["1.0000011"], [0], sigmas=[1]), normal(1, 2))
    with pytest.raises(gbf.InputError, match="on="):
        W("exp(-x)", "2*exp(-2*x)")
    with pytest.raises(gbf.Undecided, match="timeout"):
        W(normal(0, 1), normal(1, 2), timeout=0)


@pytest.mark.parametrize("distance", [W, TV])
def test_a_negative_density_needs_check_false(distance):
    signed = gbf.gaussian_mixture([2, -1], [0, 1], sigmas=[1, 2])
    with pytest.raises(gbf.InputError, match="g is negative at the witness"):
        distance(normal(0, 1), signed)
    assert agree(distance(normal(0, 1), signed, check=False), distance(normal(0, 1), normal(1, 2)))


def build(rows, shift=0):
    weights, means, variances = zip(*rows)
    return gbf.gaussian_mixture(
        [Fraction(w, sum(weights)) for w in weights],
        [Fraction(mean, 10) + shift for mean in means],
        variances=[Fraction(variance, 100) for variance in variances],
    )


ROWS = st.lists(st.tuples(st.integers(1, 9), st.integers(-100, 100), st.integers(10, 100)), min_size=1, max_size=8)


@pytest.mark.parametrize("distance", [W, TV])
@settings(max_examples=15)
@given(a=ROWS, b=ROWS, c=ROWS, shift=st.integers(-1000, 1000))
def test_laws_of_a_metric(distance, a, b, c, shift):
    f, g, h = build(a), build(b), build(c)
    direct = distance(f, g)
    assert agree(direct, distance(g, f))
    assert agree(direct, distance(build(a, shift), build(b, shift)))
    assert direct.lower <= distance(f, h).upper + distance(h, g).upper


@settings(max_examples=15)
@given(ROWS, st.integers(-50, 50))
def test_a_translation_costs_its_length(rows, shift):
    assert abs(Fraction(shift, 7)) in W(build(rows), build(rows, Fraction(shift, 7)))


@settings(max_examples=25)
@given(ROWS, ROWS, st.sampled_from([2, 17, 40]), st.booleans(), st.sampled_from([1, "1.0000001"]), st.booleans())
def test_the_short_route_agrees_with_the_general_one(a, b, digits, check, mass, on_half_line):
    model = build(a, 15).to_dict()
    model["weights"] = [Fraction(weight) * Fraction(mass) for weight in model["weights"]]
    f, g = gbf.from_dict(model | ({"support": [0, "inf"]} if on_half_line else {})), build(b)
    # A function that came from arithmetic has no model, and so no short route.
    short, general = W(f, g, digits=digits, check=check), W(f + 0, g, digits=30)
    assert short.normalized == general.normalized
    assert agree(short, general)
    assert len(short.crossings) == len(general.crossings)
    assert all(map(agree, short.crossings, general.crossings))


def test_results_travel():
    found = W(normal(0, 1), normal(1, 2))
    assert pickle.loads(pickle.dumps(found)) == found
    assert json.loads(json.dumps(found.to_dict(), allow_nan=False)) == found.to_dict()


@pytest.mark.parametrize("on", [None, LINE])
def test_signed_and_polynomial_gaussians_against_quadrature(on):
    """The first pair takes the short route unless a domain is given. The second has a moment by parts."""
    pairs = [
        (gbf.gaussian_mixture([1.25, -0.25], [0, 0.5], sigmas=[2, 1]), "1.25*ncdf(x/2) - 0.25*ncdf(x - 0.5)"),
        ("(x - 1)^2*exp(-(x - 1)^2/2)/sqrt(2*pi)", "ncdf(x - 1) - (x - 1)*npdf(x - 1)"),
    ]
    for f, cdf in pairs:
        found = W(f, normal(0.75, 1.5), on=on)
        with mpmath.workdps(25):
            excess = eval(f"lambda x: {cdf} - ncdf((x - 0.75)/1.5)", vars(mpmath).copy())
            changes = [(k / 4, k / 4 + 0.25) for k in range(-40, 40) if excess(k / 4) * excess(k / 4 + 0.25) < 0]
            cuts = [mpmath.findroot(excess, ends, "anderson") for ends in changes]
            truth = sum(abs(mpmath.quad(excess, ends, method="gauss-legendre")) for ends in pairwise([-22, *cuts, 22]))
        assert float(found) == pytest.approx(float(truth), rel=1e-15)
        assert [float(x) for x in found.crossings if abs(float(x)) < 10] == pytest.approx(list(map(float, cuts)))
