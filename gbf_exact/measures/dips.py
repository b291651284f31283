"""Where a function is negative, and the integral of its negative part."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InfinitelyManyRoots, Undecided
from gbf_exact.exact.balls import exact_ends, hull, precision
from gbf_exact.exact.poly import ONE, Constant
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.piecewise import decide_pieces
from gbf_exact.isolate.search.refine import refined
from gbf_exact.measures.auxiliary import asking_about
from gbf_exact.measures.integrals import Integrand
from gbf_exact.measures.least_values import beyond, window
from gbf_exact.measures.quadrature import diverges, require_few_waves, shortened
from gbf_exact.measures.samples import far_centre
from gbf_exact.measures.stretches import Stretch, parts_of, stretches
from gbf_exact.measures.values import on_box
from gbf_exact.mixture.asymptotics import limit_of
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, pieces
from gbf_exact.mixture.pieces import Piece, within

_PATIENCE_BITS = 2**16
_MAX_WIDENINGS = 6


class Dips(NamedTuple):
    intervals: list[tuple[Box | None, Box | None]]  # None is an infinite end
    mass: Box | None  # None if it is infinite
    is_complete: bool = True  # whether these are all the intervals


class _Dip(NamedTuple):
    """Adjacent stretches, on and between which f < 0."""

    first: Stretch
    last: Stretch
    is_infinite: bool  # whether its integral is


def dips(f: Mixture, domain: Domain, bits: int, job: Job) -> Dips:
    parts = parts_of(f, domain)
    try:
        negative = _dips_in(parts, job)
    except (InfinitelyManyRoots, Undecided) as error:
        job.budget.spend(0)
        witness = decide_pieces(pieces(f), domain, job)
        if not isinstance(witness, fmpq):
            return Dips([], (fmpq(0), fmpq(0)))
        with asking_about("the function on a part of the domain", job):
            found = _with_endless_zeros(f, domain, witness, bits, job) if domain.infinite_sides() else None
        if found is None:
            raise error from None
        return found
    with asking_about("a bound on a tail", job):
        mass = _mass(Integrand.of(f, domain), negative, bits, job)
    return Dips(_intervals(negative, bits, job), None if mass is None else _box(mass))


def _dips_in(parts: list[Piece], job: Job) -> list[_Dip]:
    found: list[_Dip] = []
    for before, stretch in pairwise([None, *stretches(parts, job)]):
        assert stretch is not None
        if stretch.sign >= 0:
            continue
        is_infinite = _is_infinite(before, stretch)
        if before and before.sign < 0 and _stays_negative(before, stretch):
            found[-1] = _Dip(found[-1].first, stretch, found[-1].is_infinite or is_infinite)
        else:
            found.append(_Dip(stretch, stretch, is_infinite))
    return found


def _is_infinite(before: Stretch | None, stretch: Stretch) -> bool:
    orders = None if before is None else before.order, stretch.order
    return any(diverges(stretch.piece, side) if order is None else order < 0 for side, order in zip((-1, 1), orders))


def _stays_negative(before: Stretch, after: Stretch) -> bool:
    """Whether two negative stretches meet at a removable point, or at a break with two finite, negative limits."""
    if before.order is not None:
        return before.order == 0
    point = before.piece.domain.upper
    if before.piece.domain.meet(after.piece.domain).extent() < 0:
        return False
    limits = limit_of(before.piece.factors, point, 1), limit_of(after.piece.factors, point, -1)
    return all(isinstance(limit, Constant) and sign(limit) < 0 for limit in limits)


def _box(mass: arb) -> Box:
    lower, upper = exact_ends(mass)
    return max(lower, fmpq(0)), upper


def _intervals(negative: list[_Dip], bits: int, job: Job) -> list[tuple[Box | None, Box | None]]:
    def box(place: Zero | None) -> Box | None:
        return None if place is None else refined(place, bits, job.budget)[1:3]

    return [(box(dip.first.left), box(dip.last.right)) for dip in negative]


def _mass(integrand: Integrand, negative: list[_Dip], bits: int, job: Job) -> arb | None:
    """-∫f over the dips, to relative accuracy; None if it is infinite."""
    if any(dip.is_infinite for dip in negative):
        return None
    accuracy = bits + 16
    while True:
        with precision(accuracy + 64):
            mass = -sum((_integral_over(integrand, dip, accuracy, job) for dip in negative), arb(0))
        if mass.is_zero() or mass.rel_accuracy_bits() > bits + 2 or accuracy > bits + _PATIENCE_BITS:
            return mass
        accuracy *= 2


def _integral_over(integrand: Integrand, dip: _Dip, accuracy: int, job: Job) -> arb:
    """Stopping at the near side of a zero's interval misses at most its width times the largest |f| there."""
    ends: list[Constant | None] = []
    missed = arb(0)
    for stretch, place, side in ((dip.first, dip.first.left, -1), (dip.last, dip.last.right, 1)):
        if place is None or place.point is not None:
            ends.append(place and place.point)
            continue
        _, lower, upper, *_ = refined(place, accuracy, job.budget)
        ends.append(ONE * (lower if side > 0 else upper))
        missed += on_box(stretch.piece.factors, lower, upper, accuracy) * hull(fmpq(0), upper - lower)
    inner = Domain(*ends)
    return integrand.over(inner, accuracy, job).ball() + missed if inner.extent() >= 0 else arb.nan()


def _with_endless_zeros(f: Mixture, domain: Domain, witness: fmpq, bits: int, job: Job) -> Dips | None:
    """The dips in a window beyond which f is proved non-negative, or too small to matter. None if there is none."""
    parts, integrand = parts_of(f, domain), Integrand.of(f, domain)
    outer = {-1: parts[0], 1: parts[-1]}
    centre = far_centre([g for part in parts for g, _ in part.factors], domain)
    reach = fmpq(8) + (0 if centre else abs(witness).ceil())
    for _ in range(_MAX_WIDENINGS):
        part = Domain(window(parts[0].domain, reach, centre).lower, window(parts[-1].domain, reach, centre).upper)
        verdicts = {side: decide_pieces(pieces(f), beyond(part, side), job) for side in domain.infinite_sides()}
        dipping = [side for side, verdict in verdicts.items() if isinstance(verdict, fmpq)]
        negative = [] if any(diverges(outer[side], side) for side in dipping) else _dips_in(within(parts, part), job)
        if negative:
            break
        reach *= 4
    else:
        return None
    least, tolerance = _mass(integrand, negative, 8, job), arb(0)
    if least is None:
        return None
    for side in dipping:
        tolerance = least.abs_lower() * arb(2) ** -(bits + 4)
        rest = shortened(Piece(beyond(part, side), outer[side].factors), side, tolerance, job)
        part = Domain(part.lower, rest.upper) if side > 0 else Domain(rest.lower, part.upper)
    for piece in within(parts, part):
        require_few_waves(piece)
    negative = _dips_in(within(parts, part), job)
    mass = _mass(integrand, negative, bits + 1, job)
    if mass is None:
        return None
    # An interval that the window cuts short has no known end.
    listed = [dip for dip in negative if not any(_reaches(dip, part, side) for side in dipping)]
    with precision(bits + 64):
        return Dips(_intervals(listed, bits, job), _box(mass + arb(0).union(2 * tolerance)), not dipping)


def _reaches(dip: _Dip, domain: Domain, side: int) -> bool:
    place = dip.last.right if side > 0 else dip.first.left
    return place is not None and place.point is not None and domain.same_end(Domain(place.point, place.point), side)
