"""The sweep over an interval: models on a few wide cells, tests on their sixteenths, and cuts of what is open."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly, fmpq

from gbf_exact.exact.balls import precision
from gbf_exact.exact.rationals import power_of_two
from gbf_exact.isolate.facts import MANY_TERMS, REDUCTION_BITS, CloseUp, Crossing, Fact, Reduction, Signed, Unresolved
from gbf_exact.isolate.filter.expansion import Terms, Total
from gbf_exact.isolate.filter.first_cells import first_edges
from gbf_exact.isolate.filter.floats import SAFETY, Array, U
from gbf_exact.isolate.filter.models import Cells
from gbf_exact.isolate.filter.table import Table
from gbf_exact.isolate.job import Budget
from gbf_exact.isolate.search.taylor import Negligible

PARTS = 16
OPEN = 0  # beside the verdicts ±1 for a sign and ±2 for a direction
_SHARES = np.arange(PARTS + 1) / PARTS
_LEAST_WIDTH = 2.0**-39  # relative to |x|
_ORDER, _HIGH_ORDER, _CLOSE_ORDER = 12, 24, 5
_BLOCK = 7000  # pairs of a cell and a term, so that the arrays stay in the cache and their memory is reused
_CHEAP_ROUND = 1200  # so many pairs cost no more than NumPy's overhead
_MAX_ROUNDS, _MAX_CELLS = 16, 2**14


@cache
def _sampling(length: int) -> tuple[Array, Array]:
    """Matrices that take a polynomial p to p and p′ at the points t = -1, -7/8, … 1, and its moduli to margins.

    Between two points p is within max |p″|/512 of its chord. The margin adds 2⁻¹⁰·max |p′|, so that it holds that far
    beyond the points too, and the rounding of the samples. The same goes for p′.
    """
    i = np.arange(length)
    values = np.array([[(k - 8) ** j / 8**j for k in range(PARTS + 1)] for j in range(length)])
    slopes = np.roll(values, 1, 0) * i[:, None]
    rounding = 2 * (length + 4) * U
    margins = [i * (i - 1) / 512 + i / 1024 + rounding, i * ((i - 1) * (i - 2) / 512 + (i - 1) / 1024 + rounding)]
    return np.array([values, slopes]), np.array(margins)


def judge(total: Total) -> Array:
    """For each sixteenth of each cell, the sign of g there, or else twice that of g′, or else `OPEN`.

    Where g′ has one sign f has at most one zero, and at a zero f′ has the sign of g′.
    """
    sampling, weights = _sampling(total.polynomial.shape[1])
    samples, margins = total.polynomial @ sampling, weights @ np.abs(total.polynomial.T)
    least = (np.array((total.below, total.radius)) + margins) * SAFETY
    most = (np.array((total.above, total.radius)) + margins) * -SAFETY
    signs = (samples > least[:, :, None]).view(np.int8) - (samples < most[:, :, None]).view(np.int8)
    side, direction = signs[:, :, 1:] * (signs[:, :, 1:] == signs[:, :, :-1])
    return np.where(side, side, direction + direction)


def cells_around(starts: Array, ends: Array, order: int) -> Cells:
    """[c - h, c + h] holds each interval."""
    centre = (starts + ends) * 0.5
    return Cells(centre, np.maximum(centre - starts, ends - centre) * (1 + 8 * U), order)


def sixteenths(starts: Array, ends: Array) -> Array:
    """The 17 edges of each interval. If it is `_LEAST_WIDTH` wide, they rise and lie within 2⁻¹⁰ of their t."""
    edges = starts[:, None] + (ends - starts)[:, None] * _SHARES
    edges[:, -1] = ends
    return edges


class _Run(NamedTuple):
    """Adjacent sixteenths with one verdict."""

    start: float
    end: float
    verdict: int
    guess: tuple[float, float] | None = None  # a zero, and the half-width of a small cell that is likely to hold it


class Sweep:
    """The facts on [lower, upper]. All doubles are measured from the table's origin."""

    def __init__(self, table: Table, lower: fmpq, upper: fmpq, budget: Budget):
        self._table, self._lower, self._upper, self._budget = table, lower, upper, budget

    def facts(self) -> list[Fact]:
        """Adjacent facts that cover the interval. The unresolved ones are left for ball arithmetic."""
        a, b = self._lower - self._table.origin, self._upper - self._table.origin
        if not (b - a) * 2**36 > max(-a, b, fmpq(1, 10**30)) < 10**30:
            return [Unresolved(self._lower, self._upper)]
        with np.errstate(all="ignore"):
            runs = self._runs(first_edges(self._table, *_doubles_around(a, b)))
            close_ups = self._close_ups([run.guess for run in runs if run.guess])
            return list(self._stated(runs, iter(close_ups)))

    def _runs(self, edges: Array) -> list[_Run]:
        """In order, after cutting what is open until it is settled, hopeless or too much."""
        runs: list[_Run] = []
        count, order = self._table.size, _ORDER
        starts, ends, radii = edges[:-1], edges[1:], np.full(len(edges) - 1, np.inf)
        most = min(_MAX_CELLS, 256 + 8 * count + 2 * len(edges))
        for rounds_left in reversed(range(_MAX_ROUNDS)):
            retries: list[tuple[float, ...]] = []
            cancels = False
            for block in self._blocks(len(starts), order):
                cancels |= self._examine(starts[block], ends[block], radii[block], order, runs, retries)
            parts = max(3, min(16, _CHEAP_ROUND // (len(retries) * count))) if retries else 0
            if not (rounds_left and 0 < parts * len(retries) <= most):
                runs += [_Run(start, end, OPEN) for start, end, _ in retries]
                break
            starts, ends, radii = np.array(retries).T
            edges = starts[:, None] + (ends - starts)[:, None] * (np.arange(parts + 1) / parts)
            edges[:, -1] = ends
            starts, ends, radii = edges[:, :-1].ravel(), edges[:, 1:].ravel(), radii.repeat(parts)
            order = _HIGH_ORDER if cancels else _ORDER
        return sorted(runs)

    def _blocks(self, cells: int, order: int) -> Iterator[slice]:
        count = self._table.size
        size = max(1, _BLOCK // count)
        for first in range(0, cells, size):
            self._budget.spend(150 + min(size, cells - first) * count * order // 200, self._lower, self._upper)
            self._budget.report("filtering", first / cells)
            yield slice(first, first + size)

    def _examine(
        self, starts: Array, ends: Array, before: Array, order: int, runs: list[_Run], retries: list[tuple[float, ...]]
    ) -> bool:
        """Add to the runs, and to the open intervals that are worth cutting, each with its cell's radius.

        `before` has the radii of the cells that these were cut from. Returns whether terms cancel on an open cell.
        """
        cells = cells_around(starts, ends, order)
        terms = Terms(self._table, cells)
        total = terms.expanded(2.0 ** (4 - 2 * order)).total()
        verdicts, edges = judge(total), sixteenths(starts, ends)
        is_wide = ends - starts > (np.abs(cells.centre) + cells.half) * _LEAST_WIDTH
        verdicts *= is_wide[:, None]
        cancels = False
        for cell, first, last_cell, last, verdict in _stretches(verdicts, starts, ends):
            start, end = edges.item(cell, first), edges.item(last_cell, last + 1)
            if verdict:
                guess = None if verdict % 2 else _guess(cells, total, cell, first, last + 1)
                runs.append(_Run(start, end, verdict, guess))
                continue
            radius, polynomial = total.radius.item(cell), total.polynomial[cell].tolist()
            is_blurred = radius < 1 / 16 and sum(map(abs, polynomial[1:])) < 64 * radius
            has_stalled = is_blurred and 2 * radius > before.item(cell)
            is_narrow = not end - start > 32 * _LEAST_WIDTH * max(-start, end, 1e-200)
            if has_stalled or is_narrow or not terms.rounding.item(cell) < 1 / 16:
                runs.append(_Run(start, end, OPEN))
            else:
                retries.append((start, end, radius))
                cancels |= is_blurred and radius < 2.0**-10
        return cancels

    def _close_ups(self, guesses: list[tuple[float, float]]) -> list[CloseUp | None]:
        """On a small cell around each guess: a model of g′, and one of the terms that need no more than floats."""
        found: list[CloseUp | None] = []
        for block in self._blocks(len(guesses), _CLOSE_ORDER):
            centres, halves = np.array(guesses[block]).T
            cells = Cells(centres, halves, _CLOSE_ORDER)
            terms = Terms(self._table, cells)
            expansion = terms.expanded(2.0**-76)
            polynomials, radii = expansion.whole()
            # So large an error in g moves its zero by 2⁻⁶³ relatively.
            harmless = 2.0**-63 * np.abs(polynomials[:, 1] * (cells.centre + float(self._table.origin)) / cells.half)
            ordered = np.sort(expansion.radii)
            largest = np.where(ordered.cumsum(1) < harmless[:, None], ordered, 0.0).max(1)
            is_minor = expansion.radii < largest[:, None]
            columns = cells.centre, cells.half, terms.pivot.T, polynomials, radii, *expansion.part(is_minor)
            for majors, row in zip(~is_minor, zip(*(column.tolist() for column in columns))):
                found.append(_close_up(self._table.origin, expansion.indices[majors].tolist(), *row))
        return found

    def _stated(self, runs: list[_Run], close_ups: Iterator[CloseUp | None]) -> Iterator[Fact]:
        origin, lower = self._table.origin, self._lower
        for run, following in zip(runs, [*runs[1:], None]):
            if following and abs(run.verdict) < 2 and following.verdict == run.verdict:
                continue
            upper = min(_exact(run.end) + origin, self._upper) if following else self._upper
            close_up = next(close_ups) if run.guess else None
            if not lower < upper:
                continue
            if abs(run.verdict) == 1:
                yield Signed(lower, upper, run.verdict)
            elif run.verdict == OPEN:
                yield Unresolved(lower, upper, self.reduction(lower, upper))
            else:
                is_sharp = close_up is not None and close_up.radius * 2**12 < abs(close_up.slope[0])
                reduction = None if is_sharp or not run.guess else self.reduction(lower, upper)
                yield Crossing(lower, upper, run.verdict // 2, _estimate(close_up), reduction, close_up)
            lower = upper

    def reduction(self, lower: fmpq, upper: fmpq) -> Reduction | None:
        """The cell is no narrower than the interval, so its bounds on slopes hold in the interval's coordinate too."""
        table = self._table
        if table.size < MANY_TERMS or table.summands or table.factors:
            return None
        start, end = _doubles_around(lower - table.origin, upper - table.origin)
        cells = cells_around(np.array([start]), np.array([end]), 0)
        terms = Terms(table, cells)
        live = np.flatnonzero(~(terms.bounds[0] * (SAFETY * table.size) < 2.0**-REDUCTION_BITS))
        if not 0 < len(live) < table.size or not cells.half[0] > 0:
            return None
        centre, half = _exact(cells.centre.item()) + table.origin, _exact(cells.half.item())
        with precision(512):
            growth = arb_poly(terms.pivot[:, 0].tolist())(arb_poly([-centre / half, 1 / half]))
        return Reduction(lower, upper, tuple(live.tolist()), (Negligible(arb(2.0**-REDUCTION_BITS), growth),))


def _exact(x: float) -> fmpq:
    return fmpq(*x.as_integer_ratio())


def _doubles_around(lower: fmpq, upper: fmpq) -> tuple[float, float]:
    """Python rounds a quotient of integers correctly."""
    a, b = (int(end.p) / int(end.q) for end in (lower, upper))
    return a if _exact(a) <= lower else math.nextafter(a, -math.inf), b if _exact(b) >= upper else math.nextafter(
        b, math.inf
    )


def _stretches(verdicts: Array, starts: Array, ends: Array) -> Iterator[tuple[int, int, int, int, int]]:
    """The first cell and sixteenth, the last, and the verdict of each run. Only a sign runs on into the next cell."""
    flat = verdicts.ravel()
    is_last = flat[:-1] != flat[1:]
    is_last[PARTS - 1 :: PARTS] |= (ends[:-1] != starts[1:]) | (verdicts[1:, 0] & 1 == 0)
    first = 0
    for last in (*is_last.nonzero()[0].tolist(), len(flat) - 1):
        yield first // PARTS, first % PARTS, last // PARTS, last % PARTS, flat.item(first)
        first = last + 1


def _newton(polynomial: list[float], t: float, steps: int) -> tuple[float, float]:
    """Toward a zero, and about the slope there."""
    for _ in range(steps):
        value = slope = 0.0
        for coefficient in reversed(polynomial):
            value, slope = value * t + coefficient, slope * t + value
        slope = slope or math.nan
        t -= value / slope
    return t, slope


def _guess(cells: Cells, total: Total, cell: int, first: int, last: int) -> tuple[float, float] | None:
    """Where the polynomial has a zero between two of the points, or just beside them. It only steers."""
    lower, upper = first * (2 / PARTS) - 1, last * (2 / PARTS) - 1
    t, slope = _newton(total.polynomial[cell].tolist(), (lower + upper) / 2, 2)
    error = total.radius.item(cell) / abs(slope) + 2.0**-11
    if not lower - error < t < upper + error:
        return None
    return cells.centre.item(cell) + cells.half.item(cell) * t, cells.half.item(cell) * min(error, 1 / 8)


def _close_up(
    origin: fmpq, live: list[int], centre: float, half: float, pivot: list[float], polynomial: list[float],
    radius: float, rest: list[float], rest_radius: float,
) -> CloseUp | None:  # fmt: skip
    t, _ = _newton(polynomial, -polynomial[0] / (polynomial[1] or math.nan), 2)
    slope = [i * coefficient for i, coefficient in enumerate(polynomial)][1:]
    radius = (radius + U * sum(map(abs, slope))) * SAFETY
    if not (abs(t) < 1 and radius < abs(slope[0]) and half > 0 and math.isfinite(sum(pivot) + sum(rest))):
        return None
    return CloseUp(_exact(centre) + origin, half, t, pivot, slope, radius, live, rest, rest_radius * SAFETY)


def _estimate(near: CloseUp | None) -> tuple[fmpq, fmpq] | None:
    if near is None:
        return None
    error = near.half * (4 * near.radius / abs(near.slope[0]) + 4 * U)
    return near.centre + _exact(near.half * near.guess), power_of_two(math.frexp(error)[1])
