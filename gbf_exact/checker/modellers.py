"""Builds the models of a sum of terms p·exp(q) on cell after cell, and keeps what serves more than one."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from gbf_exact.checker.cells import Batch, Cell, Local, amplitude_fields
from gbf_exact.checker.columns import Column, Integers, stacked
from gbf_exact.checker.sums import Term
from gbf_exact.checker.taylor import TINY, Bounds, Model, log_above, peak

MANY_TERMS = 128  # From here on a bound on the negligible terms serves a run of cells.
RUN = 16  # cells
RUN_CUTOFF = 128


def working_bits(bits: int, order: int) -> int:
    return (bits + order + 32 | 63) + 1


def rounded_pivot(cell: Cell, pivot: Sequence[Fraction], w: int) -> Integers:
    """The pivot in t, in units. Any real polynomial serves as a pivot, so its rounding is no error."""
    cell.pay(1, len(pivot), w)
    extra = cell.reach * len(pivot)
    return [a >> extra for a in cell.shift([0, *((r.numerator << w + extra) // r.denominator for r in pivot)])]


class Run(NamedTuple):
    """On [lower, upper] the sum is its `live` terms plus `dropped` others. Each of those is at most exp(height), and so
    is its slope in the t of this interval, and therefore of any cell within it.
    """

    lower: Fraction
    upper: Fraction
    live: list[Batch]
    dropped: int
    height: int

    def others(self, pivot: Integers, w: int) -> Local:
        """All the other terms as one, divided by exp(pivot)."""
        zero, bound = Column([0]), Column([self.dropped])
        d = stacked([[(self.height << w) - pivot[0], *(-r for r in pivot[1:])]])
        return Local(*amplitude_fields([zero], [], bound, bound), d, [], zero, zero)  # type: ignore[call-arg]


class Modeller:
    def __init__(self, terms: list[Term]):
        self._groups = [group for waves in (False, True) if (group := [t for t in terms if bool(t.phase) == waves])]
        # With low degrees, one rounding of the coefficients serves all cells that are not very far out.
        self._least_spread = 24 if all(len(term.amplitude) < 4 for term in terms) else 0
        self._batches: dict[tuple[int, int], list[Batch]] = {}
        self._size, self._pause = len(terms), 0
        self._run: Run | None = None

    def batches(self, w: int, spread: int) -> list[Batch]:
        w, spread = max(w, 128), max(spread, self._least_spread)
        if (w, spread) not in self._batches:
            self._batches[w, spread] = [Batch(group, w, spread) for group in self._groups]
        return self._batches[w, spread]

    def model(
        self, lower: Fraction, upper: Fraction, pivot: Sequence[Fraction], order: int, bits: int, cutoff: int
    ) -> Model:
        """The model of the sum over exp(rounded pivot). A run is used only where its bound is too small to matter."""
        cell, w = Cell(lower, upper), working_bits(bits, order)
        divisor = rounded_pivot(cell, pivot, w)
        if self._size >= MANY_TERMS and w <= 128 and cell.spread <= self._least_spread:
            run = self._run_for(lower, upper)
            if run is not None:
                others = run.others(divisor, w)
                model = Model([*(batch.on(cell, divisor, w) for batch in run.live), others], order, w, cutoff)
                if peak(others.d)[0] < model.level - (cutoff + 2 * TINY << w):
                    return model
                self._run, self._pause = None, RUN
        return Model([batch.on(cell, divisor, w) for batch in self.batches(w, cell.spread)], order, w, cutoff)

    def _run_for(self, lower: Fraction, upper: Fraction) -> Run | None:
        """The run that holds the cell, or a new one from there on. After one that saves little, there is a pause."""
        if self._run and self._run.lower <= lower and upper <= self._run.upper:
            return self._run
        self._pause -= 1
        if self._pause >= 0 or lower == upper:
            return None
        end, w = lower + RUN * (upper - lower), 64
        cell = Cell(lower, end)
        batches = self.batches(w, 0)
        groups = [batch.on(cell, [], w) for batch in batches]
        height = (max(max(terms.d[0] + log_above(terms.norm, w)) for terms in groups) >> w) - RUN_CUTOFF
        flags = [Bounds.of(terms, w).log_above().exceeds(height << w) for terms in groups]
        count = sum(column.count(0) for column in flags)
        if 2 * count < self._size:
            self._run, self._pause = None, RUN
        else:
            self._run = Run(lower, end, [b.where(f) for b, f in zip(batches, flags) if any(f)], count, height)
        return self._run
