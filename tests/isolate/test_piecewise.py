import math
import random
from fractions import Fraction

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import METHODS, assert_roots, assert_same_roots

import gbf_exact as gbf

seeds = st.integers(0, 10**6)


def ordinary(found):
    return [root for root in found if root.multiplicity]


@pytest.mark.parametrize(
    ("text", "on", "roots", "breaks", "signs"),
    [
        ("sqrt(x)*(x - 1)/(x - 2)", None, [(0, None), 1], [0, 2], (1, -1, 1)),
        ("sin(x)/x", (-4, 4), ["-pi", "pi"], [], (-1, 1, -1)),
        ("sin(x)/x", (0, 0), [], [], (1,)),
        ("(1 - cos(x))/x^2", (0, 7), [("2*pi", 2)], [], (1, 1)),
        ("tan(x) - 1", (0, 3), ["pi/4"], [math.pi / 2], (-1, 1, -1)),
        ("(exp(x) - 2)/(exp(2*x) - 4)", None, [], [], (1,)),
        ("abs(x)", None, [(0, None)], [0], (1, 1)),
        ("abs(x)/x", None, [], [0], (-1, 1)),
        ("abs(abs(x) - 1) - 0.5", None, [-1.5, -0.5, 0.5, 1.5], [-1, 0, 1], (1, -1, -1, 1, 1, -1, -1, 1)),
        ("sqrt(x^2 - 1) - 1", None, ["-sqrt(2)", "sqrt(2)"], [-1, 1], (1, -1, 0, -1, 1)),
        ("x*log(x)", None, [(0, None), 1], [0], (-1, 1)),
        ("exp(-1/x) - 0.5", None, ["1/log(2)"], [0], (1, -1, 1)),
        ("exp(-1/x^2)", None, [(0, None)], [0], (1, 1)),
        ("x^0.5001 - 0.5*x^0.5", None, [(0, None), "2**-10000"], [0], (-1, 1)),
        ("x^0.001 - 1000", None, ["10**3000"], [0], (-1, 1)),
        ("sqrt(x - pi) - 1e-30", None, ["pi + 10**-60"], [math.pi], (-1, 1)),
        ("log(x)/(x - 1) - 1", None, [1], [0], (1, -1)),
        ("x - 1 - log(x)", None, [(1, 2)], [0], (1, 1)),
        ("log(x)^2 - 2*log(x) + 1", None, [("E", 2)], [0], (1, 1)),
        ("x^2 + 5 - 4*sqrt(1 + x^2)", None, [("-sqrt(3)", 2), ("sqrt(3)", 2)], [], (1, 1, 1)),
        ("1/(1 + x^2) - exp(-x^2)", None, [(0, 4)], [], (1, 1)),
        ("x*exp(-2*x) - 0.6*sqrt(x)*exp(-x) + 0.09", (0, 1), [("-LambertW(-9/50)/2", 2)], [0], (1, 1)),
    ],
)
def test_roots_breaks_and_signs(text, on, roots, breaks, signs):
    found = gbf.roots(text, on)
    assert_roots(found, roots)
    assert [float(place) for place in found.breaks] == pytest.approx(breaks)
    assert found.signs == signs
    assert str(found) and len(found.to_dict()["breaks"]) == len(breaks)
    proof = gbf.prove(text, on)
    assert bool(proof) == (-1 not in signs)
    assert proof or not any(proof.witness in place for place in found.breaks if place.lower == place.upper)


@pytest.mark.parametrize(
    "claim",
    [
        "log(x + 1) - log(x) >= 1/(x + 1)",
        "normcdf(-x) <= normpdf(x)/x",
        "normcdf(-x) >= x/(1 + x^2)*normpdf(x)",
        "sqrt(x + 1) - sqrt(x) >= 1/(2*sqrt(x + 0.5))",
        "(1 + 1/x)^x <= e",
        "tanh(x) <= x",
        "1/log(x) >= 1/(x - 1)",
    ],
)
def test_classical_inequalities_whose_leading_terms_tie(claim):
    assert gbf.prove(claim, (0, "inf"))
    assert not gbf.prove(claim.replace("<=", "≥").replace(">=", "≤"), (0, "inf"))


def test_a_root_at_a_kink_knows_whether_the_sign_changes():
    assert [gbf.roots(text)[0].changes_sign for text in ("abs(x)", "x*abs(x)", "sqrt(x)")] == [False, True, False]


def test_waves_beside_a_power():
    with pytest.raises(gbf.InfinitelyManyRoots):
        gbf.roots("sin(x) + 1/sqrt(x)")
    witness = float(gbf.prove("sin(x) + 100/sqrt(x)").witness)
    assert math.sin(witness) + 100 / math.sqrt(witness) < 0
    assert gbf.prove("2 + sin(x) + 1/sqrt(x)")


def test_endless_poles_are_not_called_roots():
    with pytest.raises(gbf.Undecided, match="divisor has infinitely many zeros"):
        gbf.roots("1/cos(x)")


def test_a_witness_is_never_a_jump():
    f = gbf.mix([1, -3], [{"family": "uniform", "scale": 2}, {"family": "uniform", "loc": 1, "scale": "1e-9"}])
    assert 1 < gbf.prove(f).witness < 1 + Fraction(1, 10**9)


@settings(max_examples=12)
@given(seeds)
def test_a_lognormal_mixture_has_the_roots_of_the_gaussian_one_in_log_x(seed):
    chance = random.Random(seed)
    rows = [(chance.uniform(-1, 1), chance.randint(-30, 30) / 10, chance.uniform(0.2, 1.5)) for _ in range(5)]
    weights, means, sigmas = zip(*rows)
    f = gbf.mix(weights, [{"family": "lognorm", "s": s, "scale": f"exp({m})"} for _, m, s in rows])
    in_log = gbf.roots(gbf.gaussian_mixture(weights, means, sigmas=sigmas), digits=30)
    found = ordinary(gbf.roots(f))
    assert len(found) == len(in_log)
    for root, logarithm in zip(found, in_log):
        with mpmath.workdps(40):
            error = mpmath.log(root.lower.numerator) - mpmath.log(root.lower.denominator) - mpmath.mpf(str(logarithm))
        assert abs(error) < 1e-16


@settings(max_examples=12)
@given(seeds)
def test_whole_gamma_shapes_agree_with_erlang_mixtures(seed):
    chance = random.Random(seed)
    rows = [(chance.uniform(-1, 1), chance.randint(1, 9), Fraction(chance.randint(1, 30), 7)) for _ in range(5)]
    f = gbf.mix([w for w, _, _ in rows], [{"family": "gamma", "a": a, "scale": 1 / rate} for _, a, rate in rows])
    erlang = gbf.erlang_mixture(*zip(*rows))
    assert f == erlang
    assert_same_roots(ordinary(gbf.roots(f)), [root for root in gbf.roots(erlang) if root.lower])


def random_component(chance, family):
    shapes = {"gamma": "a", "invgamma": "a", "t": ["df"], "beta": "ab"}[family]
    place = {"loc": chance.randint(-20, 20) / 10} if family == "t" else {}
    scale = {} if family == "beta" else {"scale": chance.randint(5, 30) / 10}
    return {"family": family, **{name: chance.randint(30, 700) / 100 for name in shapes}, **place, **scale}


@pytest.mark.parametrize("family", ["gamma", "invgamma", "t", "beta"])
@settings(max_examples=4)
@given(seeds)
def test_the_chain_and_the_search_agree(family, seed):
    chance = random.Random(seed)
    f = gbf.mix([chance.uniform(-1, 1) for _ in range(4)], [random_component(chance, family) for _ in range(4)])
    by_search, by_chain = (gbf.roots(f, method=method) for method in METHODS)
    assert_same_roots(by_search, by_chain)
    assert by_search.signs == by_chain.signs


def test_the_chain_declines_where_it_is_not_exact():
    with pytest.raises(gbf.Undecided, match="adaptive"):
        gbf.roots("exp(-x^1.5) - 0.5*exp(-x)", method="gbf")


def test_exponentials_that_cancel_in_part_keep_their_meaning_when_reflected():
    assert not gbf.prove("exp((x + 1)/x^2)/exp(1/x^2) <= 1e30", (0, 1))
    assert_roots(ordinary(gbf.roots("exp((x + 1)/x^2)/exp(1/x^2) - 0.999")), ["1/log(999/1000)"])


def test_a_single_removable_point_has_its_limit_for_a_value():
    assert "f(2) = -1.0" in str(gbf.prove("(x^2 - 4)/(x - 2) <= 3", (2, 2)))
    assert gbf.prove("(x^2 - 4)/(x - 2) <= 4", (2, 2))


def test_a_domain_neither_starts_in_a_hole_nor_claims_an_isolated_point():
    found = gbf.roots(gbf.parse("sqrt(x^2 - 1)*(x - 2)") * gbf.mix([1], [{"family": "gamma", "a": 2}]))
    assert found.signs == (-1, 1) and [root.changes_sign for root in found] == [False, True]
    assert "on the intervals of the real line where f is real" in str(gbf.prove("sqrt(x^4 - x^2) + x^2 - 1/2"))
    assert_roots(gbf.roots("log(abs(x) + x - 1)"), [1])


@pytest.mark.parametrize("text", ["((x^2)^(1/3))^3", "sqrt(abs(x))^4"])
def test_real_powers_that_multiply_to_a_whole_one_make_no_break(text):
    assert_roots(gbf.roots(text), [(0, 2)])


def test_a_sum_of_mixes_lives_on_the_hull_of_their_supports():
    narrow, wide = (gbf.mix([1], [{"family": "uniform", "scale": scale}]) for scale in (1, 2))
    assert 1 < gbf.prove(narrow - wide).witness < 2
    assert (narrow + wide).mass() == 2


def test_the_chain_takes_coefficients_with_several_irrational_weights():
    f = gbf.mix([1, -0.5, 0.2], [{"family": "t", "df": df, "loc": loc} for df, loc in ((1, 0), (3, 1), (2, 0))])
    assert_same_roots(*(gbf.roots(f - 0.1, method=method) for method in METHODS))


@pytest.mark.parametrize("text", ["normcdf(x) - normcdf(x, 0, 1 + 1e-300)", "(x + 1)^1.5 - (x + 1)^(1.5 + 1e-30)"])
def test_special_factors_that_nearly_cancel(text):
    assert_roots(ordinary(gbf.roots(text)), [0])


def test_a_touching_wave_under_a_power_beside_a_positive_rest():
    assert gbf.prove("exp(-x)*sqrt(x)*(1 + cos(x)) + exp(-2*x)")


def test_roots_that_differ_beyond_refining_are_not_called_equal():
    with pytest.raises(gbf.Undecided):
        assert gbf.roots("exp(x) - 2")[0] == gbf.roots("exp(x) - 2 - exp(-2000)")[0]


def test_parts_below_a_faint_leading_one_cancel_first():
    assert gbf.verify(gbf.prove("exp(-x) - 1e-9*log(x)*exp(-x) - .1/(1 + x^2)", (0, 1)).certificate)
