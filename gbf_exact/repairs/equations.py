"""The equations that keep the mass and the moments, and short weights that satisfy them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from flint import arb, arb_mat, fmpq, fmpq_mat, fmpz_mat

from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import magnitude, midpoint
from gbf_exact.exact.functions import reciprocal
from gbf_exact.exact.long_calls import interruptible
from gbf_exact.exact.poly import ONE, ZERO, Constant, ExactPoly, total
from gbf_exact.exact.rationals import nearest_steps, snap
from gbf_exact.exact.zero import is_zero, sign, tidy
from gbf_exact.measures.values import constant_ball
from gbf_exact.repairs.objective import column

_MAX_MONOMIALS = 800  # in all the reduced equations; an exact weight would be about that long
_INEXACT_DIGITS = fmpq(1, 10**24)
Rounding = Callable[[fmpq], list[Constant]]  # from a step to weights


class Infeasible(Exception):
    """It is proved that no non-negative combination satisfies the equations."""


class TooLong(Exception):
    """Exact weights would be unwieldy."""


def ball(entry: Constant | arb) -> arb:
    return constant_ball(entry) if isinstance(entry, ExactPoly) else entry


class Equations:
    """row·w = value, in reduced echelon form. Each row ends with its value, and is all constants or all balls.

    A row of balls that cannot be told from a combination of the others is left out.
    """

    def __init__(self, rows: Sequence[Sequence[Any]], norms: Sequence[arb]):
        self._rows: list[list[Any]] = []
        self._pivots: list[int] = []
        for row in rows:
            self._add(list(row), norms)
        # Rounding every weight to the same multiple of its unit moves the function about equally.
        self._units = [fmpq(10) ** round(-0.30103 * (magnitude(norm) - magnitude(norms[0]))) for norm in norms]
        self.matrix = arb_mat(len(self._rows), len(norms), [ball(entry) for row in self._rows for entry in row[:-1]])
        self.values = column(ball(row[-1]) for row in self._rows)

    def _add(self, row: list[Any], norms: Sequence[arb]) -> None:
        for pivot, known in zip(self._pivots, self._rows):
            row = _cleared(row, known, pivot)
        is_exact = isinstance(row[-1], ExactPoly)
        sizes = {j: abs(ball(entry)) / norm for j, (entry, norm) in enumerate(zip(row, norms))}
        sizes = {j: size.mid() for j, size in sizes.items() if size > 0}
        if not sizes:
            if is_exact and not any(row[:-1]) and sign(row[-1]):
                raise Infeasible
            if is_exact and any(row):
                raise TooLong
            if not is_exact and abs(row[-1]) > 0:
                # Where there is a pivot, the row is exactly 0 although its balls are not.
                if all(entry.is_zero() or j in self._pivots for j, entry in enumerate(row[:-1])):
                    raise Infeasible
                raise Undecided("the moments seem to contradict one another for this basis, but that is not proved")
            return
        least = max(sizes.values()) / 64
        pivot = min((j for j in sizes if sizes[j] > least), key=lambda j: (_length(row[j]), -sizes[j]))
        if is_exact:
            inverse = reciprocal(row[pivot])
            row = [ONE if j == pivot else tidy(entry * inverse) for j, entry in enumerate(row)]
        else:
            row = [entry / row[pivot] for entry in row]
        self._rows = [*(_cleared(known, row, pivot) for known in self._rows), row]
        self._pivots.append(pivot)

    @cached_property
    def _lattice(self) -> tuple[fmpq_mat, fmpq_mat] | None:
        """For rational equations, in the units: a solution, and short rows that span the integer differences.

        The solution is a decimal if any is, because Hermite's normal form is reached by a unimodular matrix.
        """
        entries = [[entry.as_rational() if isinstance(entry, ExactPoly) else None for entry in r] for r in self._rows]
        if not entries or any(entry is None for row in entries for entry in row):
            return None
        count, size = len(entries), len(self._units)
        scaled = [fmpq_mat([[entry * unit for entry, unit in zip(row, self._units)]]).numer_denom() for row in entries]
        whole = fmpz_mat([numerators.entries() for numerators, _ in scaled]).transpose()
        values = fmpq_mat([[row[-1] * denominator] for row, (_, denominator) in zip(entries, scaled)])

        def reduced() -> tuple[list[Any], list[Any], list[Any]]:
            normal, change = (matrix.tolist() for matrix in whole.hnf(transform=True))
            return normal[:count], change[:count], fmpz_mat(change[count:]).lll().entries() if size > count else []

        bits = count * max(entry.bit_length() for entry in whole.entries())
        normal, change, kernel = interruptible(reduced, 1e-8 * size**3 * bits, "shortening the weights")
        solution = fmpq_mat(change).transpose() * fmpq_mat(normal).transpose().solve(values)
        return solution, fmpq_mat(size - count, size, kernel)

    @property
    def spare_digits(self) -> int:
        """About how many more digits a rounding takes because of the equations."""
        entries = [] if self._lattice is None else self._lattice[1].entries()
        return max([0, *(entry.height_bits() for entry in entries)]) // 3

    def hold(self, weights: Sequence[Constant]) -> bool:
        """Whether the weights are proved to satisfy the equations; for balls, whether they may."""
        if self._rows and isinstance(self._rows[0][-1], arb):
            return all(
                error.contains(0) for error in (self.matrix * column(map(ball, weights)) - self.values).entries()
            )
        return all(is_zero(total(map(ExactPoly.__mul__, row, weights)) - row[-1]) for row in self._rows)

    def rounding(self, weights: arb_mat) -> Rounding:
        """Solutions near these weights, which must nearly be one. The step is about that of the first weight."""
        point = [midpoint(weight) / unit for weight, unit in zip(weights.entries(), self._units)]
        if self._lattice is None:
            return lambda step: self.completed([nearest_steps(x, step) * step * u for x, u in zip(point, self._units)])
        solution, kernel = self._lattice
        offset = kernel * (fmpq_mat(len(point), 1, point) - solution)
        coordinates = (kernel * kernel.transpose()).solve(offset).entries() if kernel.nrows() else []

        def rounded(step: fmpq) -> list[Constant]:
            steps = fmpq_mat(len(coordinates), 1, [nearest_steps(z, step) * step for z in coordinates])
            return [ONE * (x * u) for x, u in zip((solution + kernel.transpose() * steps).entries(), self._units)]

        return rounded

    def completed(self, rounded: list[fmpq]) -> list[Constant]:
        """Each equation settles the weight of its pivot."""
        weights = [ONE * weight for weight in rounded]
        free = [j for j in range(len(rounded)) if j not in self._pivots]
        for pivot, row in zip(self._pivots, self._rows):
            if isinstance(row[-1], ExactPoly):
                weights[pivot] = tidy(row[-1] - total(row[j] * rounded[j] for j in free))
            else:
                value = row[-1] - sum(row[j] * rounded[j] for j in free)
                size = midpoint(abs(row[-1]) + sum(abs(row[j] * rounded[j]) for j in free))
                slack = max(midpoint(value.rad()), size * _INEXACT_DIGITS)
                weights[pivot] = ONE * snap(midpoint(value), slack) if slack else ZERO
        return weights


def _length(entry: Constant | arb) -> int:
    return len(entry.parts) + len(entry.atoms()) if isinstance(entry, ExactPoly) else 0


def _cleared(row: list[Any], known: list[Any], pivot: int) -> list[Any]:
    """The row, less the multiple of a known one that clears its pivot."""
    factor = row[pivot]
    if not isinstance(factor, ExactPoly):
        return [entry - factor * other for entry, other in zip(row, known)]
    if len(factor.parts) * sum(len(other.parts) for other in known) > _MAX_MONOMIALS + len(row):
        raise TooLong
    return [tidy(entry - factor * other) for entry, other in zip(row, known)]
