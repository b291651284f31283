"""The adaptive search: the chain's first step, cell by cell, with a local pivot."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from gbf_exact.exact.poly import ExactPoly
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import MANY_TERMS, REDUCTION_BITS, Crossing, ExactZero, Fact, Reduction, Signed, Unresolved
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.cells import Cell, Examination
from gbf_exact.isolate.touching.exact_points import exact_zeros, multiplicity_at, surround
from gbf_exact.isolate.touching.repeated import split_if_repeated
from gbf_exact.mixture.sums import Sum

# Simple roots are resolved long before a cell needs this many bits, so they never meet the exact tools.
_STUCK_ACCURACY = 192
_STUCK_DEPTH = 64


def search(f: Sum, lower: fmpq, upper: fmpq, job: Job, reduction: Reduction | None = None) -> Iterator[Fact]:
    """Adjacent facts that cover [lower, upper], from left to right. A repeated factor ends the search."""
    is_large = len(f) >= MANY_TERMS and f.is_plain
    first = Cell(lower, upper, REDUCTION_BITS + 8) if is_large else Cell(lower, upper)
    pending: list[Cell | ExactZero] = [
        first if reduction is None else first._replace(live=reduction.live, negligible=reduction.negligible)
    ]
    exact_points = 0
    while pending:
        cell = pending.pop()
        if isinstance(cell, ExactZero):
            yield cell
            continue
        if cell.accuracy > job.max_accuracy or cell.depth > job.max_accuracy:
            yield Unresolved(cell.lower, cell.upper)
            continue
        found = Examination(f, cell, job.budget)
        if side := found.sign():
            yield Signed(cell.lower, cell.upper, side)
            continue
        if side := found.direction():
            kept = Reduction(cell.lower, cell.upper, found.model.live, found.model.negligible) if is_large else None
            yield Crossing(cell.lower, cell.upper, side, found.guess(), kept)
            continue
        job.budget.report("searching", float((cell.lower - lower) / (upper - lower)))
        successors = found.successors()
        pending += reversed(successors)
        if not (job.exact_tools and any(_has_just_stuck(cell, successor) for successor in successors)):
            continue
        # A second multiple zero makes a repeated factor the likelier cause.
        split = split_if_repeated(f, job.budget) if exact_points else None
        if split is None and (fact := _multiple_zero(f, cell, upper, job)):
            pending, exact_points = _with_fact(pending, fact), exact_points + 1
        elif split := split or split_if_repeated(f, job.budget):
            yield Unresolved(cell.lower, upper, split=split)
            return


def _has_just_stuck(cell: Cell, successor: Cell) -> bool:
    """True on reaching either threshold, and again each time that the effort doubles."""
    deeper = (successor.depth // _STUCK_DEPTH).bit_length() > (max(cell.depth, 0) // _STUCK_DEPTH).bit_length()
    return (deeper and successor.depth > 0) or successor.accuracy > cell.accuracy >= _STUCK_ACCURACY // 2


def _multiple_zero(f: Sum, cell: Cell, end: fmpq, job: Job) -> ExactZero | None:
    """An exact multiple zero in or just beyond the cell, and strictly between its start and `end`."""
    for point in exact_zeros(f, cell.lower, min(end, 4 * cell.upper - 3 * cell.lower), job.budget):
        inside = sign(point - ExactPoly.rational(cell.lower)) > 0 > sign(point - ExactPoly.rational(end))
        if inside and (count := multiplicity_at(f, point, job.budget)) > 1:
            found, side = surround(f.derivative(count), point, min(end - cell.lower, fmpq(1)), job)
            lower, upper = max(found.cell.lower, cell.lower), min(found.cell.upper, end)
            return ExactZero(lower, upper, point, count, side)
    return None


def _with_fact(pending: list[Cell | ExactZero], fact: ExactZero) -> list[Cell | ExactZero]:
    """The stack with the fact in place of whatever lay within its interval."""
    if any(isinstance(item, ExactZero) and not sign(item.point - fact.point) for item in pending):
        return pending
    right = [item._replace(lower=max(item.lower, fact.upper)) for item in pending if item.upper > fact.upper]
    left = [item._replace(upper=min(item.upper, fact.lower)) for item in pending if item.lower < fact.lower]
    return [*right, fact, *left]
