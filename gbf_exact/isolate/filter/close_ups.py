"""What the filter hands on about a simple zero, so that one value in balls is enough to narrow it.

The enclosure of the slope needs only a few bits if the guess has nearly all that a double holds. With few terms it
comes from the sweep's own model. With many, a second model on a small cell pays, since it takes over most of the terms.
"""

from __future__ import annotations

import math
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
_AROUND = np.array([-_STEP, 0, _STEP])


class Guess(NamedTuple):
    """The model on a cell has a zero near t, and g has one within about `error` of it. It only steers."""

    cell: int
    t: float
    error: float


def guess_between(total: Total, cell: int, lower: float, upper: float) -> Guess | None:
    """Between two values of t, or just beside them."""
    t, slope = _newton(total.polynomial[cell].tolist(), (lower + upper) / 2, 2)
    error = total.radius.item(cell) / abs(slope) + 2.0**-11
    return Guess(cell, t, min(error, 1 / 8)) if lower - error < t < upper + error else None


def from_the_sweep(
    table: Table, cells: Cells, terms: Terms, total: Total, guesses: list[Guess]
) -> list[CloseUp | None]:
    """Each guess takes a step of Halley's method on rough values of g. Only terms that are negligible are left out."""
    rows, starts, _ = zip(*guesses)
    centres, halves, pivots = cells.centre.take(rows), cells.half.take(rows), terms.pivot.take(rows, 1)
    t = np.add.outer(_AROUND, starts)
    levels = pivots[-1]
    for row in pivots[-2::-1]:
        levels = levels * t + row
    values = table.rough_values((centres + halves * t).ravel(), levels.ravel()).reshape(3, -1)
    found, origin = [], table.rough_origin
    columns = centres, halves, pivots.T, values.T
    for cell, start, centre, half, pivot, (left, value, right) in zip(rows, starts, *(c.tolist() for c in columns)):
        rise = (right - left) / 2 or math.nan
        guess = start - _STEP * value / (rise - value * (left + right - 2 * value) / (2 * rise) or math.nan)
        harmless = _HARMLESS * abs(rise / _STEP * (origin + centre + half * guess) / half)
        least = harmless / table.size
        live = [i for i, bound in enumerate(terms.bounds[cell].tolist()) if not bound < least]
        slope = _slope_near(total.polynomial[cell].tolist(), total.radius.item(cell), guess, _REACH)
        found.append(
            _checked(CloseUp(table.origin, centre, half, pivot, guess, _REACH, *slope, live, [], 2 * harmless))
        )
    return found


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
    value = slope = bend = 0.0
    for i in range(len(polynomial) - 1, -1, -1):
        value, slope, bend = value * t + polynomial[i], slope * t + value, bend + i * i * abs(polynomial[i])
    return slope, (radius + reach * bend) * SAFETY


def _checked(near: CloseUp) -> CloseUp | None:
    is_finite = math.isfinite(sum(near.pivot) + sum(near.rest) + near.rest_radius + near.slope + near.slope_radius)
    return near if is_finite and abs(near.guess) + near.reach < 1 and near.half > 0 else None


def _newton(polynomial: list[float], t: float, steps: int) -> tuple[float, float]:
    """Toward a zero, and about the slope there."""
    for _ in range(steps):
        value = slope = 0.0
        for coefficient in reversed(polynomial):
            value, slope = value * t + coefficient, slope * t + value
        slope = slope or math.nan
        t -= value / slope
    return t, slope
