"""A sum on some cells, divided on each by a pivot, as one model for each cell."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from gbf_exact.isolate.filter.floats import SAFETY, Array, ones
from gbf_exact.isolate.filter.models import Cells, Exponential, Model
from gbf_exact.isolate.filter.table import Group, Table

_SIDES = np.array([1.0, -1.0])[:, None, None]
_WORTH_SELECTING = 200  # terms


class Total(NamedTuple):
    """On each cell a function g has ‖g - polynomial‖ ≤ radius, and polynomial - below ≤ g ≤ polynomial + above."""

    polynomial: Array  # (cell, power of t)
    radius: Array
    below: Array
    above: Array


class Terms:
    """The terms of g = f/exp(pivot) on some cells, before any series is made. Each has a norm of at most its `bound`.

    The pivot is a real polynomial in t with doubles as coefficients, so it has no error. It is near the logarithm
    of the largest term, but any would do: g has the zeros and signs of f.
    """

    def __init__(self, table: Table, cells: Cells):
        self._has_phase, self._order = table.has_phase, cells.order
        exponents = cells.polynomial(table.exponents)
        rounding = exponents.radius
        exponents = _joined(exponents, table.summands, cells, cells.add)
        self._coefficients = _joined(cells.polynomial(table.coefficients), table.factors, cells, cells.multiply)
        self._sizes = self._coefficients.norm() + self._coefficients.radius
        levels = exponents.coefficients[0].real + np.log(self._sizes)
        largest = levels.argmax(1) + np.arange(0, levels.size, table.size)
        self.pivot = exponents.coefficients.reshape(-1, levels.size).take(largest, 1).real
        self.pivot[0] = levels.take(largest)
        self.rounding = rounding.take(largest)  # of the largest term; it only steers
        # `Exponential.of` allows for the rounding of this difference.
        exponents.coefficients -= self.pivot[:, :, None]
        self._exponentials = Exponential.of(exponents)
        self.bounds = self._sizes * self._exponentials.bound

    def expanded(self, negligible: float) -> Expansion:
        """Where a term's bound is below `negligible` it gets no series, and its bound is charged."""
        coefficients, exponentials, sizes = self._coefficients, self._exponentials, self._sizes
        indices, has_phase, dropped = np.arange(len(self._has_phase)), self._has_phase, 0.0
        is_wanted = self.bounds > negligible
        if len(indices) > _WORTH_SELECTING:
            is_dead = np.maximum.reduce(self.bounds) < negligible
            (live,) = (~is_dead).nonzero()
            if 0 < len(live) < 0.9 * len(indices):
                dropped, indices, has_phase = _sum(self.bounds.compress(is_dead, 1)), live, has_phase[live]
                coefficients, exponentials = coefficients.columns(live), exponentials.columns(live)
                sizes, is_wanted = sizes.take(live, 1), is_wanted.take(live, 1)
        # P·exp - P̂·S = (P - P̂)·exp + P̂·(exp - S). The rounding of the sum of the P̂·S is charged to S.
        spare = 2 * len(indices) + len(coefficients.coefficients) + 4
        series, is_series = exponentials.expanded(self._order, spare, is_wanted)
        radii = coefficients.radius * exponentials.bound + sizes * series.radius
        heights = np.where(is_series, radii, sizes * exponentials.height)
        return Expansion(
            indices,
            coefficients.coefficients,
            sizes,
            series.coefficients,
            radii,
            heights,
            is_series | has_phase,
            dropped,
        )


class Expansion(NamedTuple):
    """The terms with these `indices`, each the real part of its coefficient's polynomial times its series.

    That errs by at most its radius in norm, and by at most its height in value. The other terms add up to `dropped`.
    """

    indices: Array
    coefficients: Array
    sizes: Array  # bounds on the norms of the true coefficients
    series: Array
    radii: Array
    heights: Array
    errs_both_ways: Array  # otherwise the series is 0, and the term has its coefficient's sign
    dropped: Array

    def total(self) -> Total:
        constants = self.coefficients[0].real
        # What the constant must outweigh for the coefficient to keep its sign.
        is_safe = _SIDES * constants > SAFETY * self.sizes - np.abs(constants)
        below, above = _sum(np.where(self.errs_both_ways | ~is_safe, self.heights, 0.0)) + self.dropped
        return Total(*self.whole(), below, above)

    def whole(self) -> tuple[Array, Array]:
        """The polynomial and the radius of the sum."""
        return self._polynomial(self.series), _sum(self.radii) + self.dropped

    def part(self, is_taken: Array) -> tuple[Array, Array]:
        """The same for the terms that are taken and those that were dropped."""
        return self._polynomial(self.series * is_taken), _sum(np.where(is_taken, self.radii, 0.0)) + self.dropped

    def _polynomial(self, series: Array) -> Array:
        coefficients = self.coefficients
        if coefficients.shape[:2] == (1, 1):
            return series.reshape(-1, series.shape[2]).dot(coefficients[0, 0]).real.reshape(len(series), -1).T
        products = (coefficients.transpose(1, 0, 2) @ series.transpose(1, 2, 0)).real
        return products.reshape(len(products), -1) @ _gathering(len(coefficients), len(series))


def _sum(values: Array) -> Array:
    """Over the terms."""
    count = values.shape[-1]
    return values.reshape(-1, count).dot(ones(count)).reshape(values.shape[:-1])


@cache
def _gathering(first: int, second: int) -> Array:
    """The matrix that adds the product of tⁱ and tʲ to the power i + j."""
    return np.eye(first + second - 1)[np.add.outer(np.arange(first), np.arange(second)).ravel()]


def _joined(model: Model, groups: list[Group], cells: Cells, join: Callable[[Model, Model], Model]) -> Model:
    """Each term of the model, joined with the value of its group if it has one."""
    count = model.radius.shape[1]
    if not groups:
        return model
    if len(groups[0].indices) == count:
        return join(model, groups[0].on(cells))
    parts = [(slice(None), model), *((g.indices, join(model.columns(g.indices), g.on(cells))) for g in groups)]
    length = max(len(part.coefficients) for _, part in parts)
    coefficients = np.zeros((length, len(cells.centre), count), model.coefficients.dtype)
    radius = np.empty(coefficients.shape[1:])
    for indices, part in parts:
        coefficients[: len(part.coefficients), :, indices], radius[:, indices] = part.coefficients, part.radius
    return Model(coefficients, radius)
