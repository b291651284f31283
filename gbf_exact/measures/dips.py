"""Where a function is negative, and the integral of its negative part."""

from __future__ import annotations

from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InfinitelyManyRoots, Undecided
from gbf_exact.exact.balls import exact_ends, hull, precision
from gbf_exact.exact.poly import ONE
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.products import Gap, gaps
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import decide, locate
from gbf_exact.measures.integrals import dies_out, integral, tail_start
from gbf_exact.measures.least_values import beyond, constant_box, is_point, window
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import balls_of, working_bits
from gbf_exact.mixture.mixture import Mixture, expanded, factors
from gbf_exact.mixture.sums import Powers, Sum

_PATIENCE_BITS = 2**16
_MAX_WIDENINGS = 6


class Dips(NamedTuple):
    intervals: list[tuple[Box | None, Box | None]]  # None is an infinite end
    mass: Box | None  # None if it is infinite
    is_complete: bool = True  # whether these are all the intervals


def dips(f: Mixture, domain: Domain, bits: int, job: Job) -> Dips:
    written = factors(f)
    try:
        negative = _negative_gaps(written, domain, job)
    except (InfinitelyManyRoots, Undecided) as error:
        job.budget.spend(0)
        witness = decide(written, domain, job)
        if not isinstance(witness, fmpq):
            return Dips([], (fmpq(0), fmpq(0)))
        found = _with_endless_zeros(f, domain, witness, bits, job) if domain.infinite_sides() else None
        if found is None:
            raise error from None
        return found
    mass = _mass(expanded(f), negative, domain, bits, job) if negative and not is_point(domain) else arb(0)
    return Dips(_intervals(negative, domain, bits, job), None if mass is None else _box(mass))


def _negative_gaps(written: Powers, domain: Domain, job: Job) -> list[Gap]:
    return [gap for gap in gaps(locate(written, domain, job), domain) if gap.sign < 0]


def _dips_on(written: Powers, domain: Domain, job: Job) -> bool:
    return isinstance(decide(written, domain, job), fmpq)


def _box(mass: arb) -> Box:
    lower, upper = exact_ends(mass)
    return max(lower, fmpq(0)), upper


def _intervals(negative: list[Gap], domain: Domain, bits: int, job: Job) -> list[tuple[Box | None, Box | None]]:
    def box(zero: Zero | None, side: int) -> Box | None:
        if zero is None:
            end = domain.end(side)
            return None if end is None else constant_box(end, bits)
        zero = refined(zero, bits, job.budget)
        return zero.lower, zero.upper

    return [(box(gap.left, -1), box(gap.right, 1)) for gap in negative]


def _mass(f: Sum, negative: list[Gap], domain: Domain, bits: int, job: Job) -> arb | None:
    """-∫f over the gaps, to relative accuracy. It is infinite if f stays negative toward an end without dying out."""
    outermost = {-1: negative[0].left, 1: negative[-1].right}
    if any(outermost[side] is None and not dies_out(f, side) for side in domain.infinite_sides()):
        return None
    accuracy = bits + 16
    while True:
        for i, gap in enumerate(negative):
            left, right = (zero and refined(zero, accuracy, job.budget) for zero in gap[:2])
            negative[i] = Gap(left, right, gap.sign)
        parts = [_integral_over(f, gap, domain, accuracy, job) for gap in negative]
        with precision(accuracy + 64):
            mass = -sum(parts, arb(0))
        if mass.rel_accuracy_bits() > bits + 2 or accuracy > bits + _PATIENCE_BITS:
            return mass
        accuracy *= 2


def _integral_over(f: Sum, gap: Gap, domain: Domain, accuracy: int, job: Job) -> arb:
    """Stopping at the near side of a zero's interval misses at most its width times the largest |f| there."""
    inner = Domain(
        ONE * gap.left.upper if gap.left else domain.lower, ONE * gap.right.lower if gap.right else domain.upper
    )
    value = integral(f, inner, accuracy, job)
    for zero in gap[:2]:
        if zero and zero.lower < zero.upper:
            with precision(working_bits(f, accuracy, max(-zero.lower, zero.upper))):
                value += balls_of(f).value(hull(zero.lower, zero.upper)) * hull(fmpq(0), zero.upper - zero.lower)
    return value


def _with_endless_zeros(f: Mixture, domain: Domain, witness: fmpq, bits: int, job: Job) -> Dips | None:
    """The dips in a window beyond which f is proved non-negative, or too small to matter. None if there is none."""
    written, whole = factors(f), expanded(f)
    reach = fmpq(8) + abs(witness).ceil()
    for _ in range(_MAX_WIDENINGS):
        part = window(domain, reach)
        dipping = [side for side in domain.infinite_sides() if _dips_on(written, beyond(part, side), job)]
        if all(dies_out(whole, side) for side in dipping):
            break
        reach *= 4
    else:
        return None
    tolerance = arb(0)
    if dipping:
        least = _mass(whole, _negative_gaps(written, part, job), part, 8, job)
        assert least is not None
        tolerance = least.abs_lower() * arb(2) ** -(bits + 4)
        for side in dipping:
            start = max(tail_start(whole, side, tolerance, job), *map(abs, bounds(part.end(side) or ONE)))
            part = part._replace(**{"upper" if side > 0 else "lower": ONE * start * side})
    negative = _negative_gaps(written, part, job)
    mass = _mass(whole, negative, part, bits + 1, job)
    assert mass is not None
    # An interval that the window cuts short has no known end.
    listed = [gap for gap in negative if all(gap[side > 0] for side in dipping)]
    with precision(bits + 64):
        return Dips(_intervals(listed, part, bits, job), _box(mass + arb(0).union(2 * tolerance)), not dipping)
