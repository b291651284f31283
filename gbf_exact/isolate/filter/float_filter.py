"""The sweep over an interval: models on a few wide cells, tests on their sixteenths, and cuts of what is open."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterator
from functools import cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from flint import arb, arb_poly, fmpq

from gbf_exact.exact.balls import precision
from gbf_exact.isolate.facts import MANY_TERMS, REDUCTION_BITS, CloseUp, Crossing, Fact, Reduction, Signed, Unresolved
from gbf_exact.isolate.filter.close_ups import CLOSE_ORDER, from_the_sweep, on_small_cells, polished, zero_between
from gbf_exact.isolate.filter.expansion import Terms, Total
from gbf_exact.isolate.filter.first_cells import first_edges
from gbf_exact.isolate.filter.floats import SAFETY, Array, U
from gbf_exact.isolate.filter.models import Cells
from gbf_exact.isolate.filter.table import Table
from gbf_exact.isolate.job import Budget
from gbf_exact.isolate.search.taylor import Negligible

PARTS = 16
OPEN = 0  # beside the verdicts ±1 for a sign and ±2 for a direction
_VERDICTS = np.array([OPEN, 2, 1, 1, 1, -1, -1, -1, -2], np.int8)  # at 3·(the sign of g) + that of g′
_LEAST_WIDTH = 2.0**-39  # relative to |x|
_ORDER, _HIGH_ORDER = 16, 24
_BLOCK = 14000  # pairs of a cell and a term, so that the arrays stay in the cache and their memory is reused
_CHEAP_ROUND = 1200  # so many pairs cost no more than NumPy's overhead
_MAX_ROUNDS, _MAX_CELLS = 16, 2**14

# Until it has once freed an array this large, glibc returns each block's memory to the system and faults it in again.
np.empty(2**20)


@cache
def _sampling(length: int) -> tuple[Array, Array]:
    """Matrices that take a polynomial p to p and p′ at the points t = -1, -7/8, … 1, and its moduli to margins.

    Between two points p is within max |p″|/512 of its chord. The margin adds 2⁻¹⁰·max |p′|, so that it holds that far
    beyond the points too, and the rounding of the samples. The same goes for p′.
    """
    i = np.arange(length)
    values = np.array([[(k - 8) ** j / 8**j for j in range(length)] for k in range(PARTS + 1)])
    slopes = np.roll(values, 1, 1) * i
    rounding = 2 * (length + 4) * U
    margins = [i * (i - 1) / 512 + i / 1024 + rounding, i * ((i - 1) * (i - 2) / 512 + (i - 1) / 1024 + rounding)]
    return np.stack((values, slopes), 1).reshape(-1, length), np.array(margins)


def judge(total: Total) -> Array:
    """For each sixteenth of each cell, the sign of g there, or else twice that of g′, or else `OPEN`.

    Where g′ has one sign f has at most one zero, and at a zero f′ has the sign of g′.
    """
    polynomials = total.polynomial.T
    sampling, weights = _sampling(len(polynomials))
    samples, margins = sampling.dot(polynomials).reshape(PARTS + 1, -1), weights.dot(np.abs(polynomials)).ravel()
    is_above = samples > (np.concatenate((total.below, total.radius)) + margins) * SAFETY
    is_below = samples < (np.concatenate((total.above, total.radius)) + margins) * -SAFETY
    signs = (is_above[1:] & is_above[:-1]).view(np.int8) - (is_below[1:] & is_below[:-1]).view(np.int8)
    return _VERDICTS.take(3 * signs[:, : len(total.radius)] + signs[:, len(total.radius) :]).T


def cells_around(starts: Array, ends: Array, order: int) -> Cells:
    """[c - h, c + h] holds each interval."""
    centre = (starts + ends) * 0.5
    return Cells(centre, np.maximum(centre - starts, ends - centre) * (1 + 8 * U), order)


def _edge(start: float, end: float, k: int) -> float:
    """The kth of an interval's 17 edges. If it is `_LEAST_WIDTH` wide, they rise and lie within 2⁻¹⁰ of their t."""
    return start + (end - start) * (k / PARTS) if k < PARTS else end


class _Run(NamedTuple):
    """Adjacent sixteenths with one verdict."""

    start: float
    end: float
    verdict: int
    small_cell: tuple[float, float] | None = None  # the centre and half-width of one that is likely to hold a zero
    close_up: CloseUp | None = None


class Sweep:
    """The facts on [lower, upper]. All doubles are measured from the table's origin."""

    def __init__(self, table: Table, lower: fmpq, upper: fmpq, budget: Budget):
        self._table, self._lower, self._upper, self._budget = table, lower, upper, budget

    def facts(self) -> list[Fact]:
        """Adjacent facts that cover the interval. The unresolved ones are left for ball arithmetic."""
        a, b = _doubles_around(self._lower - self._table.origin, self._upper - self._table.origin)
        if not (b - a) * 2.0**36 > max(-a, b, 1e-30) < 1e30:
            return [Unresolved(self._lower, self._upper)]
        with np.errstate(all="ignore"):
            return list(self._stated(self._with_close_ups(self._runs(first_edges(self._table, a, b)))))

    def _runs(self, edges: Array) -> list[_Run]:
        """In order, after cutting what is open until it is settled, hopeless or too much."""
        runs: list[_Run] = []
        count, order = self._table.size, _ORDER
        starts, ends, radii = edges[:-1], edges[1:], [math.inf] * (len(edges) - 1)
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
            starts, ends, earlier = np.array(retries).T
            edges = starts[:, None] + (ends - starts)[:, None] * (np.arange(parts + 1) / parts)
            edges[:, -1] = ends
            starts, ends, radii = edges[:, :-1].ravel(), edges[:, 1:].ravel(), earlier.repeat(parts).tolist()
            order = _HIGH_ORDER if cancels else _ORDER
        return sorted(runs, key=itemgetter(0, 1))

    def _blocks(self, cells: int, order: int) -> Iterator[slice]:
        count = self._table.size
        size = max(1, _BLOCK // count)
        for first in range(0, cells, size):
            self._budget.spend(150 + min(size, cells - first) * count * order // 200, self._lower, self._upper)
            self._budget.report("filtering", first / cells)
            yield slice(first, first + size)

    def _examine(
        self,
        starts: Array,
        ends: Array,
        before: list[float],
        order: int,
        runs: list[_Run],
        retries: list[tuple[float, ...]],
    ) -> bool:
        """Add to the runs, and to the open intervals that are worth cutting, each with its cell's radius.

        `before` has the radii of the cells that these were cut from. Returns whether terms cancel on an open cell.
        """
        cells = cells_around(starts, ends, order)
        terms = Terms(self._table, cells)
        total = terms.expanded(2.0 ** (26 - 3 * order)).total()
        is_wide = ends - starts > (np.abs(cells.centre) + cells.half) * _LEAST_WIDTH
        verdicts, lowers, uppers = (judge(total).T * is_wide).T, starts.tolist(), ends.tolist()
        cancels, crossings = False, []
        for cell, first, last_cell, last, verdict in _stretches(verdicts, lowers, uppers):
            start, end = _edge(lowers[cell], uppers[cell], first), _edge(lowers[last_cell], uppers[last_cell], last + 1)
            if verdict:
                t = None if verdict % 2 else zero_between(total, cell, first / 8 - 1, (last + 1) / 8 - 1)
                if t is not None:
                    crossings.append((cell, t, (start, end, verdict)))
                else:
                    runs.append(_Run(start, end, verdict))
                continue
            radius, polynomial = total.radius.item(cell), total.polynomial[cell].tolist()
            is_blurred = radius < 1 / 16 and sum(map(abs, polynomial[1:])) < 64 * radius
            has_stalled = is_blurred and 2 * radius > before[cell]
            is_narrow = not end - start > 32 * _LEAST_WIDTH * max(-start, end, 1e-200)
            if has_stalled or is_narrow or not terms.rounding.item(cell) < 1 / 16:
                runs.append(_Run(start, end, OPEN))
            else:
                retries.append((start, end, radius))
                cancels |= is_blurred and radius < 2.0**-10
        if crossings:
            rows, zeros, places = zip(*crossings)
            for (start, end, verdict), guess in zip(places, polished(self._table, cells, terms, rows, zeros)):
                if self._table.size < MANY_TERMS:
                    runs.append(_Run(start, end, verdict, close_up=from_the_sweep(self._table, terms, total, guess)))
                else:
                    runs.append(_Run(start, end, verdict, small_cell=guess.small_cell()))
        return cancels

    def _with_close_ups(self, runs: list[_Run]) -> list[_Run]:
        places = [i for i, run in enumerate(runs) if run.small_cell]
        for block in self._blocks(len(places), CLOSE_ORDER):
            centres, halves = np.array([runs[i].small_cell for i in places[block]]).T
            for i, near in zip(places[block], on_small_cells(self._table, centres, halves)):
                runs[i] = runs[i]._replace(close_up=near)
        return runs

    def _stated(self, runs: list[_Run]) -> Iterator[Fact]:
        """The outer ends are the doubles next to the interval's, so any double between them is inside it."""
        origin, lower, start, end = self._table.origin, self._lower, runs[0].start, runs[-1].end
        for run, following in zip(runs, [*runs[1:], None]):
            if following and abs(run.verdict) < 2 and following.verdict == run.verdict:
                continue
            if not start < run.end:
                continue
            upper = _exact(run.end) + origin if run.end < end else self._upper
            if abs(run.verdict) == 1:
                yield Signed(lower, upper, run.verdict)
            elif run.verdict == OPEN:
                yield Unresolved(lower, upper, self.reduction(lower, upper))
            else:
                near = run.close_up
                is_sharp = near is not None and near.slope_radius * 2**12 < abs(near.slope)
                reduction = self.reduction(lower, upper) if run.small_cell and not is_sharp else None
                yield Crossing(lower, upper, run.verdict // 2, None, reduction, near)
            lower, start = upper, run.end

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
    """The nearest ones outside."""
    return -_double_above(-lower), _double_above(upper)


def _double_above(x: fmpq) -> float:
    """Python rounds a quotient of integers correctly."""
    p, q = int(x.p), int(x.q)
    try:
        nearest = p / q
    except OverflowError:
        return math.inf if p > 0 else -sys.float_info.max
    numerator, denominator = nearest.as_integer_ratio()
    return nearest if numerator * q >= p * denominator else math.nextafter(nearest, math.inf)


def _stretches(verdicts: Array, starts: list[float], ends: list[float]) -> Iterator[tuple[int, int, int, int, int]]:
    """The first cell and sixteenth, the last, and the verdict of each run. Only a sign runs on into the next cell."""
    flat, cell, first = verdicts.ravel(), 0, 0
    for place in (*(flat[:-1] != flat[1:]).nonzero()[0].tolist(), len(flat) - 1):
        (last_cell, last), verdict = divmod(place, PARTS), flat.item(place)
        if last_cell > cell and not (verdict % 2 and ends[cell:last_cell] == starts[cell + 1 : last_cell + 1]):
            for whole in range(cell, last_cell):
                yield whole, first, whole, PARTS - 1, verdict
                first = 0
            cell = last_cell
        yield cell, first, last_cell, last, verdict
        cell, first = divmod(place + 1, PARTS)
