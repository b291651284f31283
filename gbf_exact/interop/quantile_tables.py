"""A distribution function inverted in floats, for many masses at once. Nothing here proves anything."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbf_exact.errors import InputError

Array = NDArray[Any]

_TABLE_ERROR = 1e-10  # in probability; above the rounding of a sum that cancels, far below what samples can show
_MAX_CELL_MASS = 1 / 128
_MAX_NODES = 500_000
_FARTHEST = 1e300
_NEGLIGIBLE = 1e-17
_GAUSS = np.polynomial.legendre.leggauss(8)
_NEWTON_STEPS = 12


class LowerHalf:
    """The quantiles up to the median, from a table of nodes between which the cdf is a cubic to within 10⁻¹⁰.

    The table is refined on the cdf, where no mass can hide, so it finds every mode however narrow or distant.
    """

    def __init__(self, cdf: Callable[[Array], Array], pdf: Callable[[Array], Array], lower: float, upper: float):
        self._cdf, self._pdf = cdf, pdf
        below = [lower] if math.isfinite(lower) else self._march(min(upper, 0), -1)
        above = [upper] if math.isfinite(upper) else self._march(max(lower, 0), 1)
        self._lower = max(lower, -_FARTHEST)
        self.nodes, masses, self._slopes = self._refined(np.array([*reversed(below), *above]))
        self._masses = np.maximum.accumulate(masses)
        if self._masses[0] > _TABLE_ERROR or self._masses[-1] < 0.5:
            raise InputError("the distribution reaches beyond the range of floats")

    def _march(self, origin: float, side: int) -> list[float]:
        """Points ever further out: up past the median, or down until no mass is left, or next to none if far out."""
        step, points = max(1.0, abs(origin)), [origin + side * max(1.0, abs(origin))]
        while step < _FARTHEST:
            mass = self._cdf(np.array(points[-1:]))[0]
            if mass > 0.75 if side > 0 else mass <= _NEGLIGIBLE * (step > 1 / _NEGLIGIBLE):
                break
            step = min(step * max(4, step**0.125), _FARTHEST)
            points.append(origin + side * step)
        return points

    def _rows(self, x: Array) -> Array:
        return np.array([x, self._cdf(x), self._pdf(x)])

    def _refined(self, ends: Array) -> Array:
        found = [self._rows(ends)]
        left, right = found[0][:, :-1], found[0][:, 1:]
        while left.size and sum(rows.shape[1] for rows in found) < _MAX_NODES:
            middle = self._rows(left[0] / 2 + right[0] / 2)
            found.append(middle)
            width, mass = right[0] - left[0], right[1] - left[1]
            with np.errstate(all="ignore"):
                value, slope = _cubic((middle[0] - left[0]) / width, mass, left[2] * width, right[2] * width)
                # The slope is tested too, since the value alone is right in the middle of any symmetric cell.
                error = np.maximum(abs(left[1] + value - middle[1]), abs(slope - middle[2] * width) / 8)
            rough = (~(error <= _TABLE_ERROR) & (mass > _TABLE_ERROR)) | (mass > _MAX_CELL_MASS)
            split = rough & (left[1] <= 0.5 + _MAX_CELL_MASS) & (left[0] < middle[0]) & (middle[0] < right[0])
            left, right = np.hstack([left[:, split], middle[:, split]]), np.hstack([middle[:, split], right[:, split]])
        table = np.hstack(found)
        return table[:, np.unique(table[0], return_index=True)[1]]

    @property
    def reach(self) -> float:
        """Where the mass begins, which for a heavy tail is before the table does."""
        return self._lower if self._masses[0] else self.nodes[0]

    def _cells(self, masses: Array) -> Array:
        return np.clip(np.searchsorted(self._masses, masses) - 1, 0, len(self.nodes) - 2)

    def interpolate(self, masses: Array) -> Array:
        """Quantiles from the table alone, so that their cost does not depend on the function."""
        i = self._cells(masses)
        width, wanted = self.nodes[i + 1] - self.nodes[i], masses - self._masses[i]
        rise = self._masses[i + 1] - self._masses[i]
        # Beside a pole the density is no guide to the cell's shape.
        shape = rise, *(np.where(np.isfinite(slopes), slopes * width, rise) for slopes in self._slopes[[i, i + 1]])
        # Bisection, since Newton's method is lost where the density touches zero.
        t = np.full(masses.shape, 0.5)
        for halvings in range(2, 40):
            t += np.copysign(0.5**halvings, wanted - _cubic_value(t, *shape))
        return self.nodes[i] + t * width

    def solve(self, masses: Array) -> Array:
        """Quantiles of the cdf itself: Newton's method on its logarithm from the table's guess, kept in a bracket."""
        x, i = self.interpolate(masses), self._cells(masses)
        lower, upper = np.where(masses < self._masses[0], self._lower, self.nodes[i]), self.nodes[i + 1]
        width, active = upper - lower, np.arange(len(x))
        for attempt in range(_NEWTON_STEPS + 66):
            if not active.size:
                break
            here, wanted = x[active], masses[active]
            mass = self._cdf(here)
            a, b = np.where(mass < wanted, here, lower[active]), np.where(mass < wanted, upper[active], here)
            with np.errstate(all="ignore"):
                scale = mass / self._pdf(here)
                step = np.log(wanted / mass) * scale
            inside, middle = (a <= here + step) & (here + step <= b), _midway(a, b)
            converged = inside & (abs(step) <= 1e-7 * np.minimum(scale, width[active]))
            stuck = (mass == wanted) | (middle == a) | (middle == b) | (inside & (here + step == here))
            onward = np.where(converged | (inside & (attempt < _NEWTON_STEPS)), here + step, middle)
            x[active], lower[active], upper[active] = np.where(stuck, here, onward), a, b
            active = active[~(converged | stuck)]
        return x


def gauss_rule(nodes: Array) -> tuple[Array, Array]:
    """The points and the weights, with a row for each cell between two nodes."""
    points, weights = _GAUSS
    radii = np.diff(nodes)[:, None] / 2
    return nodes[:-1, None] + radii * (1 + points), radii * weights


def _cubic_value(t: Array, rise: Array, first: Array, last: Array) -> Array:
    """Hermite's cubic on [0, 1] from 0 to `rise`, with the slopes `first` and `last` at its ends."""
    return t * (first + t * (3 * rise - 2 * first - last + t * (first + last - 2 * rise)))


def _cubic(t: Array, rise: Array, first: Array, last: Array) -> tuple[Array, Array]:
    """The same cubic and its slope."""
    slope = first + t * (2 * (3 * rise - 2 * first - last) + 3 * t * (first + last - 2 * rise))
    return _cubic_value(t, rise, first, last), slope


def _midway(a: Array, b: Array) -> Array:
    """The float with as many floats below it as above it in [a, b]: 64 such halvings reach any, even 10⁻³⁰⁰."""
    low, high = (np.where(x < 0, -1, 1) * abs(x).view(np.int64) for x in (a, b))
    rank = (low >> 1) + (high >> 1) + (low & high & 1)
    return np.sign(rank) * abs(rank).view(np.float64)
