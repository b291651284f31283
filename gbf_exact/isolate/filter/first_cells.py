"""Where the filter's first cells end. This only steers: any rising edges would do."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from gbf_exact.isolate.filter.floats import Array, greatest, least, modulus, powers_of
from gbf_exact.isolate.filter.table import Table

_MOST_IN_THE_CORE, _MOST_FOR_WAVES = 96, 2**12
_TURN_PER_CELL = 4.0
_STEEP = 7.0  # a change in the logarithm of two terms' ratio that one cell cannot follow
_MAX_STEPS, _RIVALS = 8, 200
_WIDTH = 1.5  # of a cell, for the peak exp(-x²)
_TOWARD_A_BREAK = np.cumprod(np.full(512, 0.6))[::-1]


def first_edges(table: Table, lower: float, upper: float) -> Array:
    """Even cells over the peaks, and growing ones outside; less than a turn of any wave; shrinking toward a break."""
    left, right, width = _core(table, lower, upper)
    count = min(_MOST_IN_THE_CORE, math.ceil((right - left) / width))
    step = max((right - left) / max(count, 1), width, (upper - lower) * 1e-12)
    is_plain = not (table.summands or table.factors)
    steps = _steps(count, max(len(table.coefficients.values), 1 if is_plain else 8))
    # Off the round numbers, where zeros like to lie.
    edges = steps * step + (left - 0.0137 * step)
    if not is_plain and lower * upper > 0:
        near = _TOWARD_A_BREAK * min(3 * step, max(-lower, upper))
        edges = np.sort(np.concatenate((edges[np.abs(edges) > near[-1]], near, -near)))
    if table.exponents.values.dtype.kind == "c":
        edges = _following_waves(table, edges, lower, upper)
    first, last = edges.searchsorted((lower + abs(lower) * 1e-9, upper - abs(upper) * 1e-9)).tolist()
    edges = np.concatenate(((lower,), edges[first:last], (upper,)))
    return _around_takeovers(table, edges) if is_plain else edges


@lru_cache(maxsize=256)
def _steps(count: int, length: int) -> Array:
    """0, 1, … count, and ever longer steps outside, but not so long that a coefficient with this many powers changes
    much."""
    ratios = np.minimum(1.1 + 0.2 * np.arange(400), 1 + 3 / length)
    outside = np.cumsum(np.cumprod(ratios))
    return np.concatenate((-outside[::-1], np.arange(count + 1), count + outside))


def _core(table: Table, lower: float, upper: float) -> tuple[float, float, float]:
    """The part of the interval that has the peaks, or else its point nearest to 0, and a width for cells there."""
    slopes, bends = table.exponents.values[1:3].real
    peaks = (slopes / bends)[bends < 0]
    if len(peaks):
        left, right, width = greatest(peaks) / -2, least(peaks) / -2, _WIDTH / math.sqrt(-least(bends))
    else:
        left, right, width = 0.0, 0.0, 1 / (greatest(np.abs(slopes)) or 1)
    return min(max(left, lower), upper), min(max(right, lower), upper), min(width, (upper - lower) / 8)


def _following_waves(table: Table, edges: Array, lower: float, upper: float) -> Array:
    fastest, reach = np.abs(table.exponents.values.imag).max(1), np.float64(max(-lower, upper))
    count = (upper - lower) * sum(k * c * reach ** (k - 1) for k, c in enumerate(fastest) if k) / _TURN_PER_CELL
    if not 1 < count < _MOST_FOR_WAVES:
        return edges
    even = np.linspace(lower, upper, math.ceil(count) + 1)
    return np.sort(np.concatenate((edges[:-1][np.diff(edges) < even[1] - even[0]], even[1:-1])))


def _around_takeovers(table: Table, edges: Array) -> Array:
    """Far out, one term takes over from another within a short way. That gets a cell of its own."""
    growths, sizes = table.exponents.values.real, modulus(table.coefficients.values)
    if table.size > _RIVALS:  # only the widest terms reach far
        widest = np.lexsort(growths)[-_RIVALS:]
        growths, sizes = growths[:, widest], sizes[:, widest]
    offsets = np.log(sizes) if len(sizes) == 1 else None
    for _ in range(_MAX_STEPS):
        levels = powers_of(edges, len(growths)).dot(growths)
        levels += np.log(powers_of(np.abs(edges), len(sizes)).dot(sizes)) if offsets is None else offsets
        # The places in `levels` of the largest term at each edge, and how much it gains on the one before.
        count, added = levels.shape[1], []
        places = levels.argmax(1) + np.arange(0, levels.size, count)
        tops = levels.take(places)
        befores, afters = levels.take(places[1:] - count) - tops[:-1], tops[1:] - levels.take(places[:-1] + count)
        for i in (afters - befores > _STEEP).nonzero()[0].tolist():
            bend = growths.item(2, places.item(i + 1) % count) - growths.item(2, places.item(i) % count)
            added += _around_zero(edges.item(i), edges.item(i + 1), befores.item(i), afters.item(i), bend)
        if not added:
            break
        edges = np.array(sorted(edges.tolist() + added))
    return edges


def _around_zero(start: float, end: float, before: float, after: float, bend: float) -> list[float]:
    """Where the parabola with these values at the ends, and this coefficient of x², is about ±2."""
    slope = (after - before) / (end - start) - bend * (end - start)
    steepness = math.sqrt(abs(slope * slope - 4 * bend * before))
    if not (slope + steepness > 0 and steepness > 0):
        return []
    zero = start - 2 * before / (slope + steepness)
    reach = max(2 / steepness, abs(zero) * 1e-10)
    return [x for x in (zero - reach, zero + reach) if start + reach / 4 < x < end - reach / 4]
