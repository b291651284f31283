"""Cells that cover ℝᵈ by construction, and the one rule that proves f ≥ 0 on a cell.

A vertex is an integer vector z. It is the point z[1:]/z[0] if its height z[0] is positive, and a direction if that is
0. A cell is the set of points that are combinations of its vertices with no negative coefficient: a simplex if all
are points, and otherwise a cone or a strip. The first cells are the orthants of a frame, and all others come by cuts.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import combinations_with_replacement, product
from operator import mul
from typing import Any

from gbf_exact.checker import elementary
from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.multivariate_terms import Term, log_of
from gbf_exact.syntax.definite import Meter

MAX_CELL_DIMENSION = 3
SCALE = 48  # logarithms and sums are integers that count units of 2^−SCALE
_ONE = 1 << SCALE
_BITS = 80

Vertex = tuple[int, ...]


@dataclass(slots=True)
class Control:
    """The polar forms of all terms at two vertices u and v, the positive terms first.

    `polars` holds uᵀ·form·v. If both are points, `values` holds log a + uᵀQv/(u₀v₀) in units, rounded down for a
    positive term and up for a negative one. Otherwise it holds uᵀQv times a power of two, rounded down.
    """

    polars: list[int]
    values: list[int]
    is_finite: bool
    estimate: Any = None  # for the search; no rule reads it


@dataclass(slots=True)
class Cell:
    vertices: list[Vertex]
    controls: dict[tuple[int, int], Control]  # for each pair of indices a ≤ b


def is_idle(terms: list[Term], axis: Vertex) -> bool:
    """Whether all terms change by the same factor along a direction, so that the sign of f is constant along it."""
    first, *others = ([Fraction(sum(map(mul, row, axis)), term.denominator) for row in term.form] for term in terms)
    return all(other == first for other in others)


class Cells:
    """Makes, cuts and tests the cells of one function."""

    def __init__(self, positive: list[Term], negative: list[Term], meter: Meter):
        self.terms, self.split, self._meter = positive + negative, len(positive), meter
        self._length = max(term.denominator.bit_length() for term in self.terms)
        self._offsets = [term.log_amplitude(_BITS).fixed(SCALE)[0] for term in positive]
        self._offsets += [term.log_amplitude(_BITS).fixed(SCALE)[1] + 1 for term in negative]

    def orthants(self, origin: Vertex, axes: Sequence[Vertex]) -> list[Cell]:
        """Cells that cover the points origin + Σ tᵢ·axisᵢ."""
        cells = []
        for signs in product((1, -1), repeat=len(axes)):
            vertices = [origin, *(tuple(sign * entry for entry in axis) for sign, axis in zip(signs, axes))]
            controls = {}
            for (a, u), (b, v) in combinations_with_replacement(enumerate(vertices), 2):
                self._meter(len(self.terms) * len(u) ** 2, self._length + max(map(abs, u + v)).bit_length())
                controls[a, b] = self._control([term.polar(u, v) for term in self.terms], u, v)
            cells.append(Cell(vertices, controls))
        return cells

    def cut(self, cell: Cell, a: int, b: int, ratio: Fraction) -> tuple[Cell, Cell]:
        """The cell with vertex b replaced by m = q·vₐ + p·v_b, and with vertex a replaced by it, for a ratio p/q > 0.

        They cover the cell: α·vₐ + β·v_b is a combination of vₐ and m if β/α ≤ p/q, and of m and v_b otherwise.
        """
        p, q = ratio.numerator, ratio.denominator

        def mixed(first: Sequence[int], second: Sequence[int]) -> list[int]:
            return [q * x + p * y for x, y in zip(first, second)]

        middle = tuple(mixed(cell.vertices[a], cell.vertices[b]))
        row = [
            self._control(mixed(cell.controls[pair(a, c)].polars, cell.controls[pair(b, c)].polars), middle, vertex)
            for c, vertex in enumerate(cell.vertices)
        ]
        own = self._control(mixed(row[a].polars, row[b].polars), middle, middle)
        first, second = (
            Cell(
                [middle if c == lost else vertex for c, vertex in enumerate(cell.vertices)],
                cell.controls | {pair(lost, c): own if c == lost else control for c, control in enumerate(row)},
            )
            for lost in (b, a)
        )
        return first, second

    def _control(self, polars: list[int], u: Vertex, v: Vertex) -> Control:
        height, length = u[0] * v[0], max(polars[0].bit_length(), self._length, *map(int.bit_length, u + v))
        if not height:
            shift = 2 * self._length + SCALE  # so that different rationals stay apart
            self._meter(2 * len(polars) + 10, length)
            return Control(polars, [(polar << shift) // t.denominator for polar, t in zip(polars, self.terms)], False)
        self._meter(len(polars) + 10, length)
        values = [
            (polar << SCALE) // (term.denominator * height) + offset
            for polar, term, offset in zip(polars, self.terms, self._offsets)
        ]
        return Control(polars, values, True)

    def holds(self, cell: Cell, pivot: Sequence[int]) -> bool:
        """Whether f ≥ 0 is proved on the cell, given weights for the positive terms, none negative and not all 0.

        Scale the weights to θ with sum 1. The positive terms add up to at least e^L, for the quadratic
        L = Σ θₖ(pₖ − log θₖ), so it is enough that Σⱼ exp(nⱼ − L) ≤ 1. At a point of the cell each nⱼ − L is the same
        average of its values at the finite controls, plus non-negative multiples of those at the others. If the
        latter are ≤ 0, then by convexity the sum is at most its largest value at a finite control.
        """
        self._meter(len(cell.controls) * (2 * len(self.terms) - self.split) + 20, 0)
        total = sum(pivot)
        entropy = total * _log(total)[0] - sum(weight * _log_above(weight) for weight in pivot if weight)
        for control in cell.controls.values():
            level, negatives = sum(map(mul, pivot, control.values)), control.values[self.split :]
            if control.is_finite:
                level = (level + entropy) // total
                if max(negatives) > level or sum(_decay(level - value) for value in negatives) > _ONE:
                    return False
            elif total * (max(negatives) + 1) > level and not self._is_at_most_level(control, pivot):
                return False
        return True

    def exact(self, control: Control, k: int) -> Fraction:
        """uᵀQv for term k."""
        return Fraction(control.polars[k], self.terms[k].denominator)

    def _is_at_most_level(self, control: Control, pivot: Sequence[int]) -> bool:
        """Whether no nⱼ exceeds L at a control that is not finite, in exact arithmetic, since they may be tied."""
        used = [k for k, weight in enumerate(pivot) if weight]
        length = sum(denominator.bit_length() for denominator in {self.terms[k].denominator for k in used})
        self._meter(4 * (len(used) + len(self.terms) - self.split), length + self._length)
        level = sum(pivot[k] * self.exact(control, k) for k in used) / Fraction(sum(pivot))
        return all(self.exact(control, j) <= level for j in range(self.split, len(self.terms)))


def pair(a: int, b: int) -> tuple[int, int]:
    return (a, b) if a <= b else (b, a)


@lru_cache(maxsize=1024)
def _log(n: int) -> tuple[int, int]:
    return log_of(n, _BITS).fixed(SCALE)


def _log_above(n: int) -> int:
    """An upper bound of log n in units, by n = m·2ˢ(1 + u) and log(1 + u) ≤ u − u²/2 + u³/3, which increases."""
    shift = max(n.bit_length() - 7, 0)
    m = n >> shift
    u = ((n - (m << shift)) << SCALE) // (m << shift) + 1
    return _log(m)[1] + shift * _log(2)[1] + u - (u * u >> SCALE + 1) + (u**3 >> 2 * SCALE) // 3 + 1


@lru_cache(maxsize=1024)
def _tabled_decay(x: int) -> int:
    return elementary.exp(Interval.dyadic(-x, -x, -SCALE, _BITS)).fixed(SCALE)[1]


def _decay(x: int) -> int:
    """An upper bound of e^(−x) for x ≥ 0, both in units: two tabled factors, and e^(−r) ≤ 1 − r + r²/2 for the rest."""
    if x >= SCALE * _ONE:
        return 1
    fine, rest = x % (_ONE >> 2), x % (_ONE >> 10)
    series = _ONE - rest + (rest * rest >> SCALE + 1) + 1
    return (_tabled_decay(x - fine) * _tabled_decay(fine - rest) * series >> 2 * SCALE) + 1
