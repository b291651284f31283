"""The points at which the finite programme asks for f ≥ 0. They only propose: where they miss, a proof fails."""

from __future__ import annotations

import heapq
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpq

from gbf_exact.exact.balls import current_precision, midpoint, precision
from gbf_exact.exact.enclose import enclose_tightly, real_part
from gbf_exact.exact.poly import ZERO, ExactPoly
from gbf_exact.exact.rationals import log2, power_of_two, snap
from gbf_exact.isolate.job import Budget
from gbf_exact.measures.values import constant_ball
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import balls_of
from gbf_exact.mixture.pieces import Factors, Pieces, parts_between, within
from gbf_exact.mixture.special.factor import raised
from gbf_exact.repairs.faces import Element, limiting_rows

Array = Any
_OCTAVES = (1, 2, 3, 4, 6, 8, 16, 32, 64, 128)
_LAST_OCTAVE = 2**16
_TURN = 0.35  # the most by which the unit normals of neighbouring constraints should differ
_MAX_DEPTH = 80
_NOISE = 1e-14


def product_at(factors: Factors, x: arb) -> arb:
    value = arb(1)
    for f, power in factors:
        factor = raised(balls_of(f).value(x), abs(power))
        value = value * factor if power > 0 else value / factor
    return value


def common_cells(functions: Sequence[Pieces], domain: Domain) -> list[tuple[Domain, list[Factors]]]:
    """The intervals on which each function has one formula, with those formulas."""
    cuts = (end for parts in functions for piece in parts for end in piece.domain if end is not None)
    return [(cell, [within(parts, cell)[0].factors for parts in functions]) for cell in parts_between(domain, cuts)]


class Sample(NamedTuple):
    """The constraint at x. With w = origin + Wᵀu, f(x) = norm·(normal·u + offset), and the normal has length 1.

    So a slack is the distance to the nearest function that vanishes at x, and the far tails count as much as the rest.
    """

    x: fmpq
    values: arb_mat  # of the basis, as a row
    norm: arb
    normal: Array
    offset: arb


def _constraint(x: fmpq, values: list[arb], frame: arb_mat, accuracy: int) -> Sample | None:
    """None if its normal is not known to so many bits."""
    row = arb_mat(1, len(values), values)
    *entries, offset = (row * frame).entries()
    normal = arb_mat(1, len(entries), entries)
    norm = (normal * normal.transpose())[0, 0].sqrt()
    if not (norm > 0 and norm.rel_accuracy_bits() > accuracy):
        return None
    norm = norm.mid()
    return Sample(x, row, norm, np.array(list(map(float, (normal / norm).entries()))), (offset / norm).mid())


class Samples:
    """`frame` is Wᵀ with the origin as one more column."""

    def __init__(self, elements: Sequence[Element], domain: Domain, frame: arb_mat, budget: Budget):
        cells = common_cells([element.pieces for element in elements], domain)
        self._cells = [_Cell(*cell, frame, budget) for cell in cells]
        for i, cell in enumerate(self._cells):
            budget.report("sampling", i / len(self._cells))
            cell.add(cell.landmarks(), 1000 + 60 * len(elements))
        rows = (
            [constant_ball(row.get(i, ZERO)) for i in range(len(elements))] for row in limiting_rows(elements, domain)
        )
        limits = (_constraint(fmpq(0), row, frame, 53) for row in rows)  # they belong to no point
        self._limits = [limit for limit in limits if limit is not None]

    def __iter__(self) -> Iterator[Sample]:
        return chain(*(cell.samples for cell in self._cells), self._limits)

    def add_witness(self, x: fmpq) -> None:
        for cell in self._cells:
            if cell.domain.contains(x):
                cell.add(cell.around(x), 200)

    def add_at_dips(self, slacks: Array, floor: float) -> bool:
        """Sample more finely wherever the slack seems to fall below the floor between samples. Whether it did."""
        added, start = False, 0
        for cell in self._cells:
            count = len(cell.samples)
            added |= cell.add(list(cell.dips(slacks[start : start + count], floor)), 0)
            start += count
        return added


class _Cell:
    def __init__(self, domain: Domain, products: Sequence[Factors], frame: arb_mat, budget: Budget):
        self.domain, self._frame, self._budget = domain, frame, budget
        self._products = products
        self._ends = [None if end is None else bounds(end, 256)[side] for side, end in zip((1, 0), domain)]
        self._cost = 40 + sum(5 * len(f) + len(products) // 40 for factors in self._products for f, _ in factors)
        self.samples: list[Sample] = []

    def landmarks(self) -> list[fmpq]:
        """Ever nearer to each end, and around the peak of each Gaussian."""
        lower, upper = self._ends
        if lower is not None and upper is not None:
            offsets = [(upper - lower) * power_of_two(-k) for k in _OCTAVES]
            points = [*(lower + offset for offset in offsets), *(upper - offset for offset in offsets)]
        else:
            offsets = [power_of_two(k * side) for k in (0, *_OCTAVES) for side in (1, -1)]
            points = [self._anchor(fmpq(0)) + offset * side for offset in offsets for side in (1, -1)]
        for term in self._terms():
            for parabola in (term.growth, *(_in_balls(base) for factor in term.special for base in factor.bases())):
                if parabola.degree() == 2 and abs(parabola[2]) > 0:
                    centre, width = midpoint(-parabola[1] / (2 * parabola[2])), midpoint(abs(parabola[2]).rsqrt())
                    points += [snap(centre + width * k, width / 4) for k in (-1, 0, 1)]
        return points

    def _terms(self) -> list[Any]:
        return [term for factors in self._products for f, _ in factors for term in balls_of(f).terms]

    def around(self, x: fmpq) -> list[fmpq]:
        """A witness, a few waves to each side of it, and a point twice as many octaves out if it is far."""
        points, offset = [x], x - self._anchor(x)
        if offset and 32 < abs(log2(offset)) < _LAST_OCTAVE:
            points.append(x - offset + offset * abs(offset))
        speeds = [abs(term.phase.derivative()(arb(x))).mid() for term in self._terms() if term.phase is not None]
        if speeds and max(speeds) > 0:
            step = power_of_two(-log2(midpoint(max(speeds))) - 2)
            points += [x + step * k for k in range(-24, 25)]
        return points

    def _anchor(self, x: fmpq) -> fmpq:
        return min((end for end in self._ends if end is not None), key=lambda end: abs(x - end), default=fmpq(0))

    def _between(self, a: fmpq, b: fmpq) -> fmpq:
        """Halfway, or halfway in octaves from the nearest end if there are many between the points."""
        anchor = self._anchor((a + b) / 2)
        first, second = a - anchor, b - anchor
        if first * second > 0 and abs(log2(first) - log2(second)) > 3:
            return anchor + power_of_two((log2(first) + log2(second)) // 2) * (1 if first > 0 else -1)
        return (a + b) / 2

    def add(self, points: Iterable[fmpq], allowance: int) -> bool:
        """Add the points, and up to so many more beside them where the constraint turns fast. Whether any is new."""
        if not any(factors[0][0] for factors in self._products):
            return False
        new = [x for x in points if self.domain.surrounds(ExactPoly.rational(x)) and self._insert(x)]
        places = {self._place(x) + shift for x in new for shift in (-1, 0)} if allowance else set()
        pairs = (self.samples[i : i + 2] for i in places if 0 <= i < len(self.samples) - 1)
        # Narrow gaps go first, since waves may go on for ever.
        gaps = [(b.x - a.x, a.x, 0, a, b) for a, b in pairs if _turns(a, b)]
        heapq.heapify(gaps)
        while gaps and allowance:
            _, _, depth, left, right = heapq.heappop(gaps)
            x, allowance = self._between(left.x, right.x), allowance - 1
            middle = self._insert(x) or self._insert(self._between(left.x, x))
            for a, b in pairwise((left, middle, right) if middle and depth < _MAX_DEPTH else ()):
                if _turns(a, b):
                    heapq.heappush(gaps, (b.x - a.x, a.x, depth + 1, a, b))
        return bool(new)

    def _place(self, x: fmpq) -> int:
        return bisect_left(self.samples, x, key=lambda sample: sample.x)

    def _insert(self, x: fmpq) -> Sample | None:
        i = self._place(x)
        sample = None if i < len(self.samples) and self.samples[i].x == x else self._sample(x)
        if sample is not None:
            self.samples.insert(i, sample)
        return sample

    def _sample(self, x: fmpq) -> Sample | None:
        """None where every function seems to vanish, or one has no value."""
        wanted = current_precision()
        bits = wanted + 64
        while bits < 8 * (wanted + x.height_bits()):
            self._budget.spend(self._cost * (1 + bits // 512) ** 2, x, x)
            with precision(bits):
                point = arb(x)
                values = [product_at(factors, point) for factors in self._products]
                if (sample := _constraint(x, values, self._frame, wanted - 16)) is not None:
                    return sample
            bits *= 2
        return None

    def dips(self, slacks: Array, floor: float) -> Iterator[fmpq]:
        """Points in the gaps where a parabola through a lowest sample and its neighbours falls below the floor."""
        before, here, after = slacks[:-2], slacks[1:-1], slacks[2:]
        is_low = (here <= before) & (here <= after) & (before + after - 2 * here > _NOISE * (1 + abs(here)))
        for i in np.flatnonzero(is_low):
            left, lowest, right = self.samples[i : i + 3]
            share = min(max(float(arb((lowest.x - left.x) / (right.x - left.x))), 1e-12), 1 - 1e-12)
            fall, rise = (before[i] - here[i]) / share, (after[i] - here[i]) / (1 - share)
            vertex = (fall * (1 - share) - rise * share) / (2 * (fall + rise))
            a, b = (left, lowest) if vertex < 0 else (lowest, right)
            if here[i] - 2 * (fall + rise) * vertex * vertex < floor and not _turns(a, b):
                middle = self._between(a.x, b.x)
                yield from (self._between(a.x, middle), middle, self._between(middle, b.x))


def _turns(first: Sample, second: Sample) -> bool:
    return bool(first.normal @ second.normal < 1 - _TURN**2 / 2)


def _in_balls(polynomial: ExactPoly) -> Any:
    return real_part(enclose_tightly(polynomial))
