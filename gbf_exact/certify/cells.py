"""The cells of a certificate's chart, laid around the zeros that the search found to pass the checker's tests."""

from __future__ import annotations

from bisect import bisect
from itertools import pairwise
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import arb_poly, fmpq, fmpq_poly

from gbf_exact.certify.integrals import IntegralExamination
from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import current_precision, midpoint, precision, sign_of
from gbf_exact.exact.decimals import rounded_outward
from gbf_exact.exact.poly import Constant
from gbf_exact.exact.rationals import decimal_step, log2, snap
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job, interval_text
from gbf_exact.isolate.search.cells import Cell, Examination
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.touching.exact_points import surround
from gbf_exact.mixture.domain import Domain, bounds, public_interval
from gbf_exact.mixture.enclosing import MAX_ACCURACY, balls_of, enclose_at, working_bits
from gbf_exact.mixture.sums import Sum

if TYPE_CHECKING:
    from gbf_exact.certify.planning import Planner

SPARE_BITS = 32  # for the checker's own rounding
_NEAR_ZERO = fmpq(1, 10**4000)


class CoveredCell(NamedTuple):
    upper: fmpq
    pivot: tuple[Any, ...]
    order: int
    bits: int
    cutoff: int
    zero: Zero | None  # with the interval that the certificate states
    zero_bits: int = 0


def planner_of(f: Sum) -> Planner | None:
    """None for a sum that floats cannot hold, or that is too short to be worth loading NumPy."""
    if not f.is_plain or len(f) < 3:
        return None
    from gbf_exact.certify.planning import in_floats

    return in_floats(f)


def stated_box(zero: Zero) -> Box:
    """Short decimals around the zero, at which f's sign is strict if the zero is not exact."""
    pad = (zero.upper - zero.lower) / 2
    return rounded_outward(zero.lower - pad, zero.upper + pad)


def bits_for_sign(f: Sum, x: fmpq) -> int:
    """A precision at which the checker sees the sign of f(x), which must not be zero."""
    accuracy = 64
    while not sign_of(enclose_at(f, x, accuracy)):
        accuracy *= 2
        if accuracy > MAX_ACCURACY:
            raise no_certificate(x, x)
    # The checker works in fixed point, where a small x costs bits.
    return working_bits(f, accuracy, x) + SPARE_BITS + max(0, -log2(x))


def no_certificate(lower: fmpq, upper: fmpq) -> Undecided:
    return Undecided(f"no certificate was found for {interval_text(lower, upper)}", public_interval(lower, upper))


def tighter(zero: Zero, job: Job, factor: int = 16) -> Zero:
    """The zero in an interval at least 2^factor times narrower."""
    if zero.lower == zero.upper:
        return zero
    bits = log2(max(-zero.lower, zero.upper)) - log2(zero.upper - zero.lower) + factor + 2
    if (narrower := refined(zero, bits, job.budget))[1:3] == zero[1:3]:
        raise no_certificate(zero.lower, zero.upper)
    return narrower


class Covering:
    """Cells from `start` on that reach from `lower` to `upper`, each without a zero of f or with exactly one."""

    def __init__(self, f: Sum, zeros: list[Zero], lower: Constant, upper: Constant, job: Job):
        self._function, self._job = f, job
        self._pivots: dict[tuple[int, int, int], fmpq_poly] = {}
        self.cells: list[CoveredCell] = []
        # Exact zeros, and ends that cannot be cuts, get cells of their own first.
        marks: list[tuple[Zero, bool]] = [(zero, zero.point is not None) for zero in zeros]
        for place, end in ((0, lower), (len(marks) + 1, upper)):
            neighbour = marks[min(place, len(marks) - 1)][0].point if marks else None
            if neighbour is None or sign(neighbour - end):
                is_own = end.as_rational() is None or not sign(upper - lower)
                marks.insert(place, (Zero(f, *bounds(end), 0, 0, end), is_own))
        marks = list(zip(separated([zero for zero, _ in marks], job), (is_own for _, is_own in marks)))
        self._simple = [zero for zero, _ in marks if zero.point is None]
        self._done = 0
        self.start: fmpq = None
        position: fmpq | None = None
        for i, (zero, is_own) in enumerate(marks):
            if zero.point is None:
                continue
            own = self._around(zero, [m for m, _ in marks[max(i - 1, 0) : i + 2] if m is not zero]) if is_own else None
            left = zero.lower if own is None else own[0]
            if position is None:
                self.start = left
            else:
                self._cover(position, left)
            self.cells += [own[1]] if own else []
            position = own[1].upper if own else left

    def _around(self, zero: Zero, neighbours: list[Zero]) -> tuple[fmpq, CoveredCell]:
        assert zero.point is not None
        room = min([fmpq(1), *(max(n.lower - zero.upper, zero.lower - n.upper) / 3 for n in neighbours)])
        derivative = self._function.derivative(zero.multiplicity)
        found, _ = surround(derivative, zero.point, room, self._job, self._examine)
        stated = zero._replace(**dict(zip(("lower", "upper"), stated_box(zero)))) if zero.multiplicity else None  # type: ignore[arg-type]
        return found.cell.lower, self._covered(derivative, found, stated)

    def _examine(self, f: Sum, cell: Cell) -> Examination:
        whole = cell._replace(live=None, negligible=())
        examine = IntegralExamination if f.is_integral else Examination
        return examine(f, whole, self._job.budget, lambda index: arb_poly(self._pivot(f, index)))

    def _pivot(self, f: Sum, index: int) -> fmpq_poly:
        """A rational polynomial that is, or is very near to, the term's growth without its constant."""
        modelled = f.derivative() if f.is_integral else f
        key = id(modelled), index, current_precision()
        if key not in self._pivots:
            growth = modelled.terms[index].growth.without_constant().over_rationals()
            if growth is None:
                centres = [midpoint(c) for c in balls_of(modelled).terms[index].growth.coeffs()[1:]]
                growth = fmpq_poly([0, *(c and snap(c, abs(c) / 2 ** (current_precision() - 48)) for c in centres)])
            self._pivots[key] = growth
        return self._pivots[key]

    def _covered(self, f: Sum, found: Examination, zero: Zero | None, bits: int = 0) -> CoveredCell:
        with precision(found.bits):
            pivot = tuple(self._pivot(f, found.model.largest).coeffs()[1:])
        cell = found.cell
        needed = 0 if zero is None or zero.point is not None else max(bits_for_sign(f, x) for x in zero[1:3])
        return CoveredCell(cell.upper, pivot, cell.order, max(found.bits + SPARE_BITS, bits), cell.cutoff, zero, needed)

    def _cover(self, lower: fmpq, upper: fmpq) -> None:
        planner = planner_of(self._function)
        if planner is None or max(-lower, upper) > 10**30:
            return self._cover_in_balls(lower, upper)
        zeros = self._simple[self._done : bisect(self._simple, upper, key=lambda zero: zero.lower)]
        for plan in planner.cells(lower, upper, zeros, self._job.budget):
            if plan.pivot is None:
                self._cover_in_balls(plan.lower, plan.upper)
                continue
            zero, bits = None, 0
            if plan.zero is not None:
                zero = self._stated(zeros[plan.zero], plan.lower, plan.upper)
                bits = max(int(plan.flatness) - log2(zero.upper - zero.lower), 0) + 16
            self.cells.append(
                CoveredCell(plan.upper, planner.pivot(plan.pivot), planner.order, planner.bits, plan.cutoff, zero, bits)
            )

    def _stated(self, zero: Zero, lower: fmpq, upper: fmpq) -> Zero:
        """Takes the next simple zero, which is in that cell. One too near 0 for decimals is stated roughly."""
        self._done += 1
        rough = sorted((fmpq(0), _NEAR_ZERO if zero.upper > 0 else -_NEAR_ZERO))
        is_tiny = lower <= rough[0] <= zero.lower <= zero.upper <= rough[1] <= upper
        box = rough if is_tiny and max(-zero.lower, zero.upper) < _NEAR_ZERO**2 else stated_box(zero)
        return zero._replace(lower=box[0], upper=box[1])

    def _cover_in_balls(self, lower: fmpq, upper: fmpq) -> None:
        f, pending = self._function, [Cell(lower, upper, accuracy=24, order=8)]
        while pending:
            cell = pending.pop()
            if max(cell.accuracy, cell.depth) > self._job.max_accuracy:
                raise no_certificate(cell.lower, cell.upper)
            count = bisect(self._simple, cell.upper, key=lambda zero: zero.lower) - self._done
            found = self._examine(f, cell)
            if count == 0 and found.sign():
                self.cells.append(self._covered(f, found, None))
            elif count == 0 and f.is_integral and found.direction():
                self.cells.append(self._covered(f, found, None, max(bits_for_sign(f, x) for x in cell[:2])))
            elif count == 1 and found.direction():
                self.cells.append(self._covered(f, found, self._stated(self._simple[self._done], *cell[:2])))
            else:
                pending += reversed(self._clear_of_zeros(found.successors()))

    def _clear_of_zeros(self, cells: list[Cell]) -> list[Cell]:
        """The same cells with their common ends moved away from the zeros."""
        cuts = [cells[0].lower]
        for left, right in pairwise(cells):
            cuts.append(self._clear_cut(left.upper, min(left.upper - left.lower, right.upper - right.lower) / 16))
        cuts.append(cells[-1].upper)
        return [cell._replace(lower=a, upper=b) for cell, (a, b) in zip(cells, pairwise(cuts))]

    def _clear_cut(self, cut: fmpq, step: fmpq) -> fmpq:
        def nearest(x: fmpq) -> tuple[fmpq, int]:
            i = bisect(self._simple, x, key=lambda zero: zero.lower)
            near = range(max(i - 1, 0), min(i + 1, len(self._simple)))
            return min((max(self._simple[j].lower - x, x - self._simple[j].upper), j) for j in near)

        while self._simple:
            candidates = [cut, *(snap(cut + k * step, step / 4) for k in (1, -1, 2, -2, 4, -4))]
            best = max(candidates, key=lambda x: min(nearest(x)[0], step))
            distance, j = nearest(best)
            if distance > 4 * (self._simple[j].upper - self._simple[j].lower):
                return best
            self._simple[j] = tighter(self._simple[j], self._job, 64)
        return cut


def separated(zeros: list[Zero], job: Job) -> list[Zero]:
    """Distinct points in order, refined until each gap is far wider than the intervals beside it."""
    zeros = list(zeros)
    for i in range(len(zeros) - 1):
        factor = 16
        while not zeros[i + 1].lower - zeros[i].upper > 16 * max(z.upper - z.lower for z in zeros[i : i + 2]):
            zeros[i : i + 2] = (tighter(zero, job, factor) for zero in zeros[i : i + 2])
            factor *= 2
    return zeros


def on_a_grid(zeros: list[Zero], bits: int, domain: Domain, job: Job) -> list[Zero]:
    """All the zeros in a domain, well apart, to this relative accuracy.

    Where there is room, an interval is widened to a decimal grid. It then depends on the zero alone, and not on the
    starting points with which one machine refined it.
    """
    zeros = separated([refined(zero, bits, job.budget) for zero in zeros], job)
    first, last = domain.inner()
    before, after = [first, *(zero.upper for zero in zeros)], [*(zero.lower for zero in zeros[1:]), last]
    result = []
    for zero, *limits in zip(zeros, before, after):
        if zero.point is None and zero.lower * zero.upper > 0:
            step = decimal_step(abs(zero.lower) / 2 ** (bits + 1))
            if (zero.upper / step).ceil() - (zero.lower / step).floor() > 1:
                zero = refined(zero, bits + 30, job.budget)
            lower, upper = (zero.lower / step).floor() * step, (zero.upper / step).ceil() * step
            if zero.point is None and all(x is None or abs(x - lower) > 200 * step for x in limits):
                zero = zero._replace(lower=lower, upper=upper)
        result.append(zero)
    return result
