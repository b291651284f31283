"""What the filter hands on about a simple zero, so that one value in balls is enough to narrow it.

The enclosure of the slope needs only a few bits if the guess has nearly all that a double holds. With few terms it
comes from the sweep's own model. With many, a second model on a small cell pays, since it takes over most of the terms.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gbf_exact.isolate.facts import CloseUp
from gbf_exact.isolate.filter.expansion import Terms, Total
from gbf_exact.isolate.filter.floats import SAFETY, Array
from gbf_exact.isolate.filter.models import Cells
from gbf_exact.isolate.filter.table import Table

CLOSE_ORDER = 5
_REACH = 2.0**-30
_HARMLESS = 2.0**-63  # the relative shift of a zero that the terms left to floats may cause
_STEP = 2.0**-17
_AROUND = np.array([[-_STEP], [0], [_STEP]])


class Guess(NamedTuple):
    """On a cell of the sweep, g has a zero very near t, and about this slope. The model's own zero is `step` away."""

    cell: int
    centre: float
    half: float
    pivot: list[float]
    t: float
    slope: float
    step: float

    def small_cell(self) -> tuple[float, float]:
        return self.centre + self.half * self.t, self.half * min(2.0**-11 + abs(self.step) / 4, 1 / 8)


def zero_between(total: Total, cell: int, lower: float, upper: float) -> float | None:
    """About the zero of a cell's polynomial between two values of t, or just beside them."""
    t, slope = _newton(total.polynomial[cell].tolist(), (lower + upper) / 2, 2)
    error = total.radius.item(cell) / abs(slope) + 2.0**-11
    return t if lower - error < t < upper + error else None


def polished(table: Table, cells: Cells, terms: Terms, rows: Sequence[int], starts: Sequence[float]) -> list[Guess]:
    """One step of Halley's method from each start, on rough values of g. It only steers."""
    indices = np.array(rows)
    centres, halves, pivots = cells.centre.take(indices), cells.half.take(indices), terms.pivot.take(indices, 1)
    t = _AROUND + starts
    levels = pivots[-1]
    for row in pivots[-2::-1]:
        levels = levels * t + row
    values = table.rough_values((centres + halves * t).ravel(), levels.ravel()).reshape(3, -1)
    guesses, columns = [], (centres.tolist(), halves.tolist(), pivots.T.tolist(), *values.tolist())
    for cell, start, centre, half, pivot, left, value, right in zip(rows, starts, *columns):
        rise = (right - left) / 2 or math.nan
        step = _STEP * value / (rise - value * (left + right - 2 * value) / (2 * rise) or math.nan)
        guesses.append(Guess(cell, centre, half, pivot, start - step, rise / _STEP, step))
    return guesses


def from_the_sweep(table: Table, terms: Terms, total: Total, guess: Guess) -> CloseUp | None:
    """The rest is no more than a bound on the terms that are negligible on the whole cell."""
    cell, centre, half, pivot, t, rise, _ = guess
    harmless = _HARMLESS * abs(rise * (table.rough_origin + centre + half * t) / half)
    least = harmless / table.size
    live = [i for i, bound in enumerate(terms.bounds[cell].tolist()) if not bound < least]
    slope = _slope_near(total.polynomial[cell].tolist(), total.radius.item(cell), t, _REACH)
    return _checked(CloseUp(table.origin, centre, half, pivot, t, _REACH, *slope, live, [], 2 * harmless))


def on_small_cells(table: Table, centres: Array, halves: Array) -> list[CloseUp | None]:
    """The rest is a model of all the terms whose rounding does no harm."""
    terms = Terms(table, Cells(centres, halves, CLOSE_ORDER))
    expansion = terms.expanded(2.0**-76)
    polynomials, radii = expansion.whole()
    harmless = _HARMLESS * np.abs(polynomials[:, 1] * (centres + table.rough_origin) / halves)
    ordered = np.sort(expansion.radii)
    largest = np.where(ordered.cumsum(1) < harmless[:, None], ordered, 0.0).max(1)
    is_minor = expansion.radii < largest[:, None]
    columns = centres, halves, terms.pivot.T, polynomials, radii, *expansion.part(is_minor)
    found, rows = [], zip(*(column.tolist() for column in columns))
    for majors, (centre, half, pivot, polynomial, radius, rest, error) in zip(~is_minor, rows):
        guess, rise = _newton(polynomial, 0.0, 3)
        reach = _REACH + 4 * radius / abs(rise)
        slope, live = _slope_near(polynomial, radius, guess, reach), expansion.indices[majors].tolist()
        found.append(
            _checked(CloseUp(table.origin, centre, half, pivot, guess, reach, *slope, live, rest, error * SAFETY))
        )
    return found


def _slope_near(polynomial: list[float], radius: float, t: float, reach: float) -> tuple[float, float]:
    """A ball that holds g′ on the part of [-1, 1] within `reach` of t, if ‖g - p‖ ≤ radius and |t| ≤ 1.

    There p′ moves by at most reach·Σ i(i - 1)|pᵢ|, and Horner's rule errs by less than `_REACH`·Σ i|pᵢ|.
    """
    bend = len(polynomial) ** 2 * sum(map(abs, polynomial[2:]))
    return _newton(polynomial, t, 1)[1], (radius + reach * bend + _REACH * abs(polynomial[1])) * SAFETY


def _checked(near: CloseUp) -> CloseUp | None:
    is_finite = math.isfinite(sum(near.pivot) + sum(near.rest) + near.rest_radius + near.slope + near.slope_radius)
    return near if is_finite and abs(near.guess) + near.reach < 1 and near.half > 0 else None


def _newton(polynomial: list[float], t: float, steps: int) -> tuple[float, float]:
    """Toward a zero, and the slope by Horner's rule before the last step."""
    for _ in range(steps):
        value = slope = 0.0
        for coefficient in reversed(polynomial):
            value, slope = value * t + coefficient, slope * t + value
        slope = slope or math.nan
        t -= value / slope
    return t, slope
