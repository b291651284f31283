from fractions import Fraction

import numpy as np
import pytest
from flint import arb, fmpq
from support import assert_same_roots, random_mixture, random_parameters

import gbf_exact as gbf
from gbf_exact.exact.balls import precision
from gbf_exact.isolate import sum_zeros
from gbf_exact.isolate.facts import Crossing, Signed
from gbf_exact.isolate.filter.expansion import Total
from gbf_exact.isolate.filter.float_filter import Sweep, judge
from gbf_exact.isolate.filter.table import table_of
from gbf_exact.isolate.job import Budget
from gbf_exact.mixture.enclosing import balls_of, sign_at, slope_term, value_of
from gbf_exact.mixture.mixture import expanded, pieces


def test_a_dip_between_two_samples_is_not_missed():
    polynomials = np.array([[1 / 256 - 1e-9, -1 / 8, 1, 0], [0, 3 / 256 - 1e-9, -3 / 16, 1]])
    dip, wiggle = judge(Total(polynomials, *np.zeros((3, 2))))
    assert dip[8] == 0 and wiggle[8] == 0 and dip[0] == 1 and wiggle[0] == -1


def families(seed, n=8):
    chance = np.random.default_rng(seed)
    w, a, b = (chance.uniform(*ends, n).round(3).tolist() for ends in ((-1, 1), (0.5, 9), (0.2, 3)))
    yield gbf.erlang_mixture(w, [int(2 * k) for k in a], b), None
    for kind in ("({a} - x^2)*exp(-{b}*(x - {a})^2)", "exp(-{b}*x)*cos({a}*x + {b})", "log(x + {b})^2*exp(-x/{a})"):
        yield gbf.parse(" + ".join(f"({w})*{kind.format(a=a, b=b)}" for w, a, b in zip(w, a, b))), (0, 12)
    for family, shape in (("gamma", "a"), ("t", "df"), ("lognorm", "s"), ("invgamma", "a")):
        yield gbf.mix(w, [{"family": family, shape: a / 4, "scale": b} for a, b in zip(a, b)]), None


def awkward(seed):
    weights, means, variances = random_parameters(9, seed)
    scaled = [w * 10.0 ** (30 * k - 120) for k, w in enumerate(weights)]
    for w, m, v in [
        (weights, means, variances),
        (weights, means, [0.5] * 9),
        (weights, [1e7 + m for m in means], variances),
        (weights + [-w * (1 + 1e-10) for w in weights], means + [m + 1e-9 for m in means], variances * 2),
        (scaled, means, [v * 10.0 ** (k - 4) for k, v in enumerate(variances)]),
    ]:
        yield gbf.gaussian_mixture(w, m, variances=v), None


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("cases", [awkward, families])
def test_roots_are_the_same_without_the_filter(cases, seed, monkeypatch):
    filtered = [gbf.roots(f, on) for f, on in cases(seed)]
    monkeypatch.setattr(sum_zeros, "_LEAST_FILTERED_TERMS", 10**9)
    for (f, on), found in zip(cases(seed), filtered):
        slow = gbf.roots(f, on)
        assert_same_roots(found, slow)
        assert found.signs == slow.signs


def test_every_family_is_settled_in_floats():
    for mixture, _ in families(5):
        ((f, _),) = pieces(mixture)[-1].factors
        for fact in Sweep(table_of(f), fmpq(1, 100), fmpq(12), Budget()).facts():
            signs = [sign_at(f, fact.lower + (fact.upper - fact.lower) * k / 6) for k in range(7)]
            if isinstance(fact, Signed):
                assert signs == [fact.sign] * 7
            else:
                assert isinstance(fact, Crossing) and signs == sorted(signs, reverse=fact.direction < 0)


@pytest.mark.parametrize(("centre", "scale"), [(1, 1), (10**9, 1), (-7, Fraction(1, 1000)), (10**20, 10**18)])
def test_a_planted_zero_is_enclosed(centre, scale):
    means = [centre + k * scale for k in (-3, -2, -1, 1, 2, 3)]
    (root,) = gbf.roots(gbf.gaussian_mixture([-5, -1, -2, 2, 1, 5], means, sigmas=[scale] * 6))
    assert root.lower <= centre <= root.upper


def test_a_touching_root_is_left_to_exact_arithmetic_and_a_near_miss_is_none():
    sigmas, weights = [2, 1, 6, 3, 10, 5], [-1, 6, -3, 10, -5]
    f = gbf.gaussian_mixture([2, *weights], [0] * 6, sigmas=sigmas)
    assert [(root.lower, root.upper, root.multiplicity) for root in gbf.roots(f)] == [(0, 0, 2)]
    assert not gbf.roots(gbf.gaussian_mixture([2 + Fraction(1, 10**30), *weights], [1] * 6, sigmas=sigmas))


def test_a_tail_does_not_start_before_a_late_peak():
    found = gbf.roots(gbf.gaussian_mixture([1.0, 1.0, -1.0], [0.0, 0.0, 100.0], sigmas=[1.0, 30.0, 1.5]))
    assert [float(root) > 100 for root in found] == [False, True] and found.signs == (1, -1, 1)


def test_widths_that_only_floats_confuse_are_no_tie():
    f = gbf.gaussian_mixture([1, 1, -1], [0, 1, -1], variances=[1, 1, 1 + Fraction(1, 10**25)])
    assert [float(root) > 1e24 for root in gbf.roots(f)] == [False, True]


@pytest.mark.parametrize("extra", ["erf(x)", "x^60", "exp(-1e200*x^2)", "log(1 + x^2)^40"])
def test_other_terms_have_no_table(extra):
    assert table_of(expanded(random_mixture(8, 0) + gbf.parse(extra))) is None


def test_a_wide_far_term_does_not_move_the_origin():
    assert table_of(expanded(gbf.gaussian_mixture([1], [10**6], sigmas=[10**6]) + random_mixture(8, 0))).origin == 0


@pytest.mark.parametrize(("lower", "upper"), [(-3, -2.5), (9, 14), (200, 900), (-3e6, -1e6)])
def test_a_reduction_bounds_what_it_drops(lower, upper):
    f, (lower, upper) = expanded(random_mixture(150, 0)), (fmpq(*float(x).as_integer_ratio()) for x in (lower, upper))
    reduction = Sweep(table_of(f), lower, upper, Budget()).reduction(lower, upper)
    assert len(reduction.live) < 140
    with precision(256):
        ((size, pivot, _),) = reduction.negligible
        rest = [t._replace(growth=t.growth - pivot) for i, t in enumerate(balls_of(f).terms) if i not in reduction.live]
        for x in (arb(lower + (upper - lower) * k / 8) for k in range(9)):
            slope = value_of(list(map(slope_term, rest)), x) * (upper - lower) / 2
            assert abs(value_of(rest, x)) + abs(slope) < size


@pytest.mark.parametrize("seed", range(4))
def test_refinement_from_a_close_up_agrees_with_the_full_one(seed):
    f = random_mixture(400, seed) if seed % 2 else random_mixture(110, seed).derivative()
    for rough, fine in zip(gbf.roots(f), gbf.roots(f, digits=40), strict=True):
        assert rough.lower <= fine.lower <= fine.upper <= rough.upper


def test_an_origin_beyond_the_doubles_does_no_harm():
    (root,) = gbf.roots("sqrt(x - 10^400) + (x - 10^400)^(1/3) - 2")
    assert root.lower <= 10**400 + 1 <= root.upper
