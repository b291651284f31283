"""Proposes a certificate's cells and tails by running the checker's tests in floating point, on many cells at once.

Nothing is concluded here: the zeros come from the search, and the checker repeats each test rigorously. The tests leave
room for the rounding of floats, and a cell where that is in doubt is handed on to ball arithmetic.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from itertools import pairwise, zip_longest
from math import comb
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from gbf_exact.checker.polynomials import trim
from gbf_exact.exact.balls import precision
from gbf_exact.exact.rationals import snap, to_fmpq
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Budget
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.enclosing import balls_of
from gbf_exact.mixture.sums import Sum

ORDER, BITS = 19, 12  # With these the checker works in 64 bits.
_CHECKER_ROUNDING = 2.0**-33  # far above its relative error there
_FIRST_CUTOFF = 7
_MOST_DEGREE = 24
_ROUNDING = 2.0**-46  # far above the relative error of any sum below
_SLACK = 1.0625
_BLOCK = 2**15  # pairs of a cell and a term that are held at once
Array = Any


class Plan(NamedTuple):
    """A cell, and the index of its zero. Without a `pivot`, which is the index of a term, floats cannot settle it."""

    lower: fmpq
    upper: fmpq
    zero: int | None
    cutoff: int = _FIRST_CUTOFF
    pivot: int | None = None
    flatness: float = 0  # log₂ of the size of the terms over the least slope, if the cell has a zero


class _Verdict(NamedTuple):
    passes: bool
    is_hopeless: bool  # whether rounding hides the function
    is_cut_off: bool  # whether the negligible terms are in the way
    pivot: int
    flatness: float


def _shifted(rows: Array, centre: Array, radius: Array) -> Array:
    """The coefficients in t of polynomials at centre + radius·t, indexed by power, cell and term."""
    result = np.repeat(rows[:, None, :], len(centre), axis=1)
    for k in range(len(rows)):
        for j in range(len(rows) - 2, k - 1, -1):
            result[j] += result[j + 1] * centre[:, None]
    result *= radius[:, None] ** np.arange(len(rows))[:, None, None]
    return result


def _slope(sizes: Array) -> Array:
    return sum((k * sizes[k] for k in range(1, len(sizes))), 0 * sizes[0])


def _peak(d: Array) -> Array:
    sizes = abs(d)
    from_ends = d[::2].sum(0) + abs(d[1::2].sum(0)) + 2 * np.maximum(_slope(sizes) - 2 * sizes[1], 0)
    return np.minimum(from_ends, d[0] + sizes[1::2].sum(0) + np.maximum(d[2::2], 0).sum(0))


@cache
def _bernstein(n: int) -> Array:
    """Takes the coefficients of a polynomial of degree n to its Bernstein coefficients on [-1, 1]."""

    def entry(j: int, k: int) -> float:
        return sum((-1) ** i * comb(n - j, i) * comb(j, k - i) for i in range(k + 1)) / comb(n, k)

    return np.array([[entry(j, k) for k in range(n + 1)] for j in range(n + 1)])


class Planner:
    """A sum as Σ Re p(x)·exp(q(x)), with a row of floats for each power of x. Each p has coefficients of at most 1."""

    order, bits = ORDER, BITS

    def __init__(self, p: Array, q: Array):
        self._p, self._q, self._waves = p, q, q.imag.any(0)

    def _rounding(self, reach: Array) -> tuple[Array, Array]:
        """Bounds on the errors of each p and each q for |x| ≤ reach."""
        powers = reach[:, None] ** np.arange(max(len(self._p), len(self._q)))
        p_error, q_error = (_ROUNDING * len(a) * (powers[:, : len(a)] @ abs(a)) for a in (self._p, self._q))
        return p_error, q_error + _CHECKER_ROUNDING

    def pivot(self, index: int) -> tuple[fmpq, ...]:
        """The growth of a term without its constant, as short decimals. Their rounding is allowed for."""
        return tuple(to_fmpq(Fraction(repr(c))) for c in trim(self._q[1:, index].real.tolist()))

    def tail(self, side: int) -> tuple[fmpq, int] | None:
        """A start B > 0 and the sign from there on, if the exponent of one real term plainly grows the fastest."""
        p, q = (a * (float(side) ** np.arange(len(a)))[:, None] for a in (self._p, self._q.real))
        lead = int(q[-1].argmax())
        others = np.arange(q.shape[1]) != lead
        delta = q[:, others] - q[:, [lead]]
        if self._waves[lead] or not (delta[-1] < -1e-12 * abs(q[-1]).max()).all():
            return None
        degrees = len(p) - 1 - (p[::-1] != 0).argmax(0)
        sizes, degree = abs(p), degrees[lead]

        def passing(starts: Array) -> Array:
            rests = (starts[:, None] ** (np.arange(len(p)) - degree)) @ sizes
            errors = self._rounding(starts)[1]
            d = _shifted(delta, starts, np.ones(len(starts))) + errors[:, others] + errors[:, [lead]]
            d[1] += np.maximum(degrees[others] - degree, 0) / starts[:, None]
            rest = (rests[:, others] * np.exp(d[0])).sum(1) + rests[:, lead] - sizes[degree, lead]
            return starts[(d[1:-1] < 0).all((0, 2)) & (d[1] < 0).all(1) & (rest * _SLACK < sizes[degree, lead])]

        with np.errstate(all="ignore"):
            coarse = passing(4.0 ** np.arange(12))
            fine = passing(np.ceil(coarse[0] * np.arange(3, 9) / 8)) if len(coarse) else coarse
        return (fmpq(int(fine[0])), int(np.sign(p[degree, lead].real))) if len(fine) else None

    def cells(self, lower: fmpq, upper: fmpq, zeros: list[Zero], budget: Budget) -> list[Plan]:
        """Adjacent cells that cover [lower, upper], each with at most one of the zeros, and that well inside."""
        points: list[fmpq] = [lower, *((zero.lower + zero.upper) / 2 for zero in zeros), upper]
        pending, start = [], lower
        for index, (before, point, after) in enumerate(zip(points, points[1:], points[2:])):
            plan = _around(Plan(before, after, index), point, 4)
            pending += [Plan(start, plan.lower, None), plan]
            start = plan.upper
        pending.append(Plan(start, upper, None))
        done = []
        while pending:
            plans, pending = pending, []
            for plan, verdict in zip(plans, self._verdicts(plans, budget)):
                width, cutoff = plan.upper - plan.lower, plan.cutoff + 5 * verdict.is_cut_off
                zero = None if plan.zero is None else zeros[plan.zero]
                if verdict.passes:
                    done.append(plan._replace(pivot=verdict.pivot, flatness=verdict.flatness))
                elif verdict.is_hopeless or (zero is not None and _room(plan, zero) < 512):
                    done.append(plan)
                elif plan.zero is None:
                    cut = snap(plan.lower + width / 2, width / 32)
                    pending += [Plan(plan.lower, cut, None, cutoff), Plan(cut, plan.upper, None, cutoff)]
                else:
                    inner = _around(plan._replace(cutoff=cutoff), points[plan.zero + 1], 2)
                    outer = [(plan.lower, inner.lower), (inner.upper, plan.upper)]
                    pending += [inner, *(Plan(a, b, None, cutoff) for a, b in outer if a < b)]
        done.sort()
        return self._joined(self._joined(done, budget), budget)

    def _joined(self, plans: list[Plan], budget: Budget) -> list[Plan]:
        """The cells, with pairs of neighbours made one where that passes too."""
        pairs = {
            i: Plan(a.lower, b.upper, b.zero if a.zero is None else a.zero, max(a.cutoff, b.cutoff))
            for i, (a, b) in enumerate(pairwise(plans))
            if None not in (a.pivot, b.pivot) and None in (a.zero, b.zero)
        }
        verdicts = dict(zip(pairs, self._verdicts(list(pairs.values()), budget)))
        result, i = [], 0
        while i < len(plans):
            joins = i in pairs and verdicts[i].passes
            result.append(
                pairs[i]._replace(pivot=verdicts[i].pivot, flatness=verdicts[i].flatness) if joins else plans[i]
            )
            i += 1 + joins
        return result

    def _verdicts(self, plans: list[Plan], budget: Budget) -> list[_Verdict]:
        size = max(_BLOCK // self._p.size, 1)
        verdicts: list[_Verdict] = []
        for block in (plans[i : i + size] for i in range(0, len(plans), size)):
            budget.spend(300 + len(block) * (30 + self._p.size // 4), block[0].lower, block[-1].upper)
            rows = [
                (float((a + b) / 2), float((b - a) / 2), cutoff, zero is not None) for a, b, zero, cutoff, *_ in block
            ]
            with np.errstate(all="ignore"):
                verdicts += map(_Verdict._make, zip(*(a.tolist() for a in self._judge(*np.array(rows).T))))
        return verdicts

    def _judge(self, centre: Array, radius: Array, cutoff: Array, has_zero: Array) -> tuple[Array, ...]:
        """The fields of each cell's verdict. The names are those of docs/certificates.md."""
        cells = np.arange(len(centre))
        p_error, q_error = self._rounding(abs(centre) + radius)
        p, d = _shifted(self._p, centre, radius), _shifted(self._q, centre, radius)
        norm, bend = abs(p).sum(0) + p_error, _slope(abs(p)) + len(p) * p_error
        levels = d[0].real + np.log(norm)
        pivot = levels.argmax(1)
        d[1:] -= d[1:, cells, pivot, None].real
        d[0] -= levels[cells, pivot, None]
        q_error += q_error[cells, pivot, None]
        speed, height = _slope(abs(d)), np.exp(np.minimum(_peak(d.real) + q_error, 300))
        value, slope = norm * height, (bend + norm * (speed + len(d) * q_error)) * height

        is_negligible = value + slope <= np.exp(-cutoff)[:, None]
        is_expanded = ~is_negligible & (113 * speed < 61 * ORDER)
        is_steep = ~(is_negligible | is_expanded)
        side = np.sign(p[0].real) * (~self._waves & (2 * abs(p[0]) > 1.000001 * norm + 2 * p_error))
        # The checker may charge the tiniest terms a little more than their own size.
        floor = (np.maximum(value + slope, np.exp(-cutoff)[:, None] / 2**14) * is_negligible).sum(1)
        below, above = ((value * (is_steep & (side != s))).sum(1) for s in (1, -1))

        chosen = is_expanded.nonzero()
        series, tau = _series(d[:, chosen[0], chosen[1]], speed[chosen])

        def total(values: Array) -> Array:
            return np.bincount(chosen[0], values, len(cells))

        polynomial = np.zeros((ORDER + len(p) - 1, len(cells)))
        places = (np.arange(ORDER)[:, None] * len(cells) + chosen[0]).ravel()
        for j, coefficient in enumerate(p[:, chosen[0], chosen[1]]):
            sums = np.bincount(places, (series * coefficient).real.ravel(), ORDER * len(cells))
            polynomial[j : j + ORDER] += sums.reshape(ORDER, -1)
        lengths = abs(series).sum(0)
        noise = total(lengths * (p_error + norm * q_error)[chosen])
        error = (total(norm[chosen] * tau) + floor) * _SLACK + noise
        slope_error = (total((bend + ORDER * norm)[chosen] * tau) + floor + (slope * is_steep).sum(1)) * _SLACK
        values = _bernstein(len(polynomial) - 1) @ polynomial
        slopes = np.diff(values, axis=0) * ((len(polynomial) - 1) / 2)
        keeps_sign = (values.min(0) > error + below * _SLACK) | (-values.max(0) > error + above * _SLACK)
        least_slope = np.maximum(slopes.min(0), -slopes.max(0)) - slope_error - len(polynomial) * noise
        passes = np.where(has_zero, least_slope > 0, keeps_sign)

        is_accurate = q_error[cells, pivot] < 1e-2
        scale = np.where(has_zero, abs(polynomial[1]), abs(polynomial[0]))
        is_hidden = ~(abs(polynomial).sum(0) >= 1000 * noise) | ~(radius > 1e-11 * abs(centre)) | (radius < 1e-30)
        flatness = np.log2(radius * (value * ~is_steep).sum(1) / least_slope + 1e-300)
        return passes & is_accurate, is_hidden | ~is_accurate, 32 * floor > scale, pivot, flatness


def _series(d: Array, speed: Array) -> tuple[Array, Array]:
    """E and τ."""
    slopes = d * np.arange(len(d))[:, None]
    series = np.empty((ORDER, d.shape[1]), d.dtype)
    series[0] = np.exp(d[0])
    for n in range(1, ORDER):
        reach = min(n, len(d) - 1)
        series[n] = (slopes[reach:0:-1] * series[n - reach : n]).sum(0) / n
    carried = abs(series[: -len(d) : -1]).cumsum(0)
    return series, (abs(slopes[1:]) * carried).sum(0) / (ORDER - speed)


def _around(plan: Plan, point: fmpq, shrink: int) -> Plan:
    """A smaller cell around a point. The longer side gives way first."""
    left, right = point - plan.lower, plan.upper - point
    if shrink == 2 and max(left, right) > 4 * min(left, right):
        reach = max(max(left, right) / 8, min(left, right))
        left, right = min(left, reach), min(right, reach)
    else:
        left, right = left / shrink, right / shrink
    lower = plan.lower if point - left == plan.lower else snap(point - left, left / 16)
    return plan._replace(
        lower=lower, upper=plan.upper if point + right == plan.upper else snap(point + right, right / 16)
    )


def _room(plan: Plan, zero: Zero) -> float:
    """How many times the width of the zero's interval fits between it and the nearer end of the cell."""
    return float(min(min(zero.lower - plan.lower, plan.upper - zero.upper) / (zero.upper - zero.lower), 10**9))


@remembered
def in_floats(f: Sum) -> Planner | None:
    """For a sum of terms p·exp(q). None if floats cannot hold it."""
    if f.degree > _MOST_DEGREE:
        return None
    amplitudes, exponents = [], []
    with precision(128):
        for coefficient, growth, phase, *_ in balls_of(f).terms:
            coefficients = coefficient.coeffs()
            size = max([c.abs_upper() for c in coefficients])
            if any(c.rad() > size * 2.0**-60 for c in coefficients):
                return None
            kind = float if phase is None else complex
            amplitudes.append([kind(c / size) for c in coefficients])
            exponent: list[complex] = [*map(float, (growth + size.log()).coeffs())]
            if phase is not None:
                exponent = [complex(a, b) for a, b in zip_longest(exponent, map(float, phase.coeffs()), fillvalue=0)]
            exponents.append(exponent)
    p, q = (np.array(list(zip_longest(*rows, fillvalue=0.0))) for rows in (amplitudes, [[0.0, 0.0], *exponents]))
    q = q[:, 1:]
    sizes = abs(np.concatenate((p[p != 0], q[1:][q[1:] != 0], [1.0])))
    fits = len(q) <= ORDER and sizes.min() > 1e-40 and abs(q).max() < 1e40
    return Planner(p, q) if fits else None
