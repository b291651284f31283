"""Where the filter's first cells end. This only steers: any rising edges would do."""

from __future__ import annotations

import math

import numpy as np

from gbf_exact.isolate.filter.floats import Array
from gbf_exact.isolate.filter.table import Table

_MOST_IN_THE_CORE, _MOST_FOR_WAVES = 64, 2**12
_TURN_PER_CELL = 4.0
_OUTSIDE = np.cumsum(np.cumprod(np.full(256, 1.4)))
_TOWARD_A_BREAK = np.cumprod(np.full(512, 0.6))[::-1]


def first_edges(table: Table, lower: float, upper: float) -> Array:
    """Even cells over the peaks, and growing ones outside; fewer than a turn of any wave; shrinking toward a break."""
    exponents = table.exponents.values
    left, right, width = _core(exponents.real, lower, upper)
    count = min(_MOST_IN_THE_CORE, math.ceil((right - left) / width))
    step = max((right - left) / max(count, 1), width, (upper - lower) * 1e-12)
    # Off the round numbers, where zeros like to lie.
    edges = np.concatenate((-_OUTSIDE[::-1], np.arange(count + 1), count + _OUTSIDE)) * step + (left - 0.0137 * step)
    if table.summands or table.factors:
        near = _TOWARD_A_BREAK * min(6 * step, max(-lower, upper))
        edges = edges[np.abs(edges) > near[-1]]
        edges = np.sort(np.concatenate((edges, near, -near))) if lower * upper > 0 else edges
    if exponents.dtype.kind == "c":
        speed = sum(k * np.abs(row.imag).max() * max(-lower, upper) ** (k - 1) for k, row in enumerate(exponents) if k)
        if 1 < (count := (upper - lower) * speed / _TURN_PER_CELL) < _MOST_FOR_WAVES:
            even = np.linspace(lower, upper, math.ceil(count) + 1)
            edges = np.sort(np.concatenate((edges[:-1][np.diff(edges) < even[1] - even[0]], even)))
    inner = edges[(lower + abs(lower) * 1e-9 < edges) & (edges < upper - abs(upper) * 1e-9)]
    return np.concatenate(((lower,), inner, (upper,)))


def _core(growths: Array, lower: float, upper: float) -> tuple[float, float, float]:
    """The part of the interval that has the peaks, or else its point nearest to 0, and a width for cells there."""
    slopes, bends = growths[1:3]
    peaks = (slopes / bends)[bends < 0]
    if len(peaks):
        left, right, width = peaks.max().item() / -2, peaks.min().item() / -2, 1.5 / math.sqrt(-bends.min())
    else:
        left, right, width = 0.0, 0.0, 2 / (np.abs(slopes).max().item() or 2)
    return min(max(left, lower), upper), min(max(right, lower), upper), min(width, (upper - lower) / 8)
