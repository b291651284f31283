import numpy as np
import pytest
from flint import arb, fmpq
from support import assert_same_roots, random_mixture, random_parameters

import gbf_exact as gbf
from gbf_exact.exact.balls import precision
from gbf_exact.isolate.filter import gaussian_table
from gbf_exact.isolate.filter.float_filter import Filter, exp
from gbf_exact.isolate.filter.gaussian_table import table_of
from gbf_exact.isolate.job import Budget
from gbf_exact.isolate.search.cells import Cell, Examination
from gbf_exact.mixture.enclosing import balls_of, sign_at, slope_term, value_of
from gbf_exact.mixture.mixture import expanded


def test_exp_keeps_its_error_bound():
    halfway = (np.arange(-288, 288) + 0.5) * np.log(2)
    y = np.concatenate([np.random.default_rng(0).uniform(-200, 200, 3000), halfway, [0, 2.0**-22, -200, 200]])
    with precision(128):
        assert all(abs(arb(a) / arb(b).exp() - 1) < 2.0**-26 for a, b in zip(exp(y).tolist(), y.tolist()))


@pytest.mark.parametrize("seed", range(6))
def test_verdicts_agree_with_arb(seed):
    f, chance = expanded(random_mixture(8 + 8 * seed, seed)), np.random.default_rng(seed)
    starts = np.concatenate([chance.uniform(-12, 12, 150), chance.uniform(-900, 900, 20)])
    ends = starts + 10 ** chance.uniform(-2, 0, len(starts))
    with np.errstate(all="ignore"):
        verdicts = Filter(f, table_of(f)).judge(starts, ends)
    assert np.count_nonzero(abs(verdicts) == 1) > 50
    for a, b, verdict in zip(starts.tolist(), ends.tolist(), verdicts):
        a, b = fmpq(*a.as_integer_ratio()), fmpq(*b.as_integer_ratio())
        signs = [sign_at(f, a + (b - a) * k / 6) for k in range(7)]
        if abs(verdict) == 1:
            assert signs == [verdict] * 7
        elif abs(verdict) == 2:
            assert signs == sorted(signs, reverse=bool(verdict < 0))
            assert Examination(f, Cell(a, b), Budget()).direction() in (0, verdict / 2)


def awkward(seed):
    weights, means, variances = random_parameters(9, seed)
    yield weights, means, variances
    yield weights, means, [0.5] * 9
    yield weights, [1e7 + m for m in means], variances
    yield weights + [-w * (1 + 1e-10) for w in weights], means + [m + 1e-9 for m in means], variances * 2
    yield (
        [w * 10.0 ** (30 * k - 120) for k, w in enumerate(weights)],
        means,
        [v * 10.0 ** (k - 4) for k, v in enumerate(variances)],
    )


@pytest.mark.parametrize("seed", range(3))
def test_roots_are_the_same_without_the_filter(seed, monkeypatch):
    filtered = [gbf.roots(gbf.gaussian_mixture(w, m, variances=v)) for w, m, v in awkward(seed)]
    monkeypatch.setattr(gaussian_table, "_LEAST_TERMS", 10**9)
    for (w, m, v), found in zip(awkward(seed), filtered):
        f = gbf.gaussian_mixture(w, m, variances=v)
        assert_same_roots(found, gbf.roots(f))
        assert found.signs == gbf.roots(f).signs


def test_a_touching_root_is_left_to_exact_arithmetic():
    f = gbf.gaussian_mixture([2, -1, 6, -3, 10, -5], [0] * 6, sigmas=[2, 1, 6, 3, 10, 5])
    assert [(root.lower, root.upper, root.multiplicity) for root in gbf.roots(f)] == [(0, 0, 2)]


@pytest.mark.parametrize(("lower", "upper"), [(-3, -2.5), (9, 14), (200, 900), (-3e6, -1e6)])
def test_a_reduction_bounds_what_it_drops(lower, upper):
    f, (lower, upper) = expanded(random_mixture(150, 0)), (fmpq(*float(x).as_integer_ratio()) for x in (lower, upper))
    reduction = Filter(f, table_of(f)).reduction(lower, upper)
    assert len(reduction.live) < 140
    with precision(256):
        terms = balls_of(f).terms
        ((size, pivot),) = reduction.negligible
        rest = [t._replace(growth=t.growth - pivot) for i, t in enumerate(terms) if i not in reduction.live]
        for x in (arb(lower + (upper - lower) * k / 8) for k in range(9)):
            slope = value_of(list(map(slope_term, rest)), x) * (upper - lower) / 2
            assert abs(value_of(rest, x)) + abs(slope) < size


@pytest.mark.parametrize("seed", range(4))
def test_reduced_refinement_agrees_with_the_full_one(seed):
    f = random_mixture(400, seed) if seed % 2 else random_mixture(110, seed).derivative()
    for rough, fine in zip(gbf.roots(f), gbf.roots(f, digits=40), strict=True):
        assert rough.lower <= fine.lower <= fine.upper <= rough.upper
