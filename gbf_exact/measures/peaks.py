"""The local maxima of a function, from the signs of its derivative and its limits at the breaks."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

from gbf_exact.errors import InfinitelyManyRoots
from gbf_exact.exact.balls import exact_ends
from gbf_exact.exact.poly import Constant
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.refine import refined
from gbf_exact.measures.auxiliary import asking_about
from gbf_exact.measures.stretches import Stretch, is_singular, parts_of, place_at, stretches
from gbf_exact.measures.values import accurate_at, constant_box
from gbf_exact.mixture.asymptotics import limit_of
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture
from gbf_exact.mixture.pieces import Factors, Piece, derivative_of
from gbf_exact.mixture.sums import Powers

_Limit = Constant | float


class Peak(NamedTuple):
    place: Zero
    value: Box | None  # None if it is infinite
    last: Zero | None = None  # where a flat top ends


class _Slope(NamedTuple):
    """A stretch of f′, and f's own formula there."""

    stretch: Stretch
    factors: Factors

    def limit(self, side: int) -> _Limit:
        """Of f toward the piece's end on that side, which must be finite."""
        found = limit_of(self.factors, self.stretch.piece.domain.end(side), side)
        assert found is not None, "waves do not crowd toward a point"
        return found


def peaks(f: Mixture, domain: Domain, bits: int, job: Job) -> list[Peak]:
    """In order. Only they are refined, not the troughs between them."""
    parts = parts_of(f, domain)
    with asking_about("the derivative", job):
        if domain.lower is not None and not domain.extent():
            return [_peak(parts[0].factors, place_at(domain.lower), bits, job)]
        found = []
        for run in _unbroken_runs(parts, job):
            for before, here, after in zip([None, *run], run, [*run[1:], None]):
                found += [_at_an_end(None, here, bits, job)] if before is None else []
                found += [_flat_top(before, here, after, bits, job)] if not here.stretch.sign else []
                between = _at_an_end if here.stretch.order is None else _inside
                found.append(between(here, after, bits, job))
        return [peak for peak in found if peak]


def _unbroken_runs(parts: list[Piece], job: Job) -> list[list[_Slope]]:
    """The slopes from left to right, grouped between the holes where f is not real."""
    runs: list[list[_Slope]] = []
    for before, (domain, factors) in pairwise([None, *parts]):  # type: ignore[misc]
        if before is None or before.domain.meet(domain).extent() < 0:
            runs.append([])
        try:
            runs[-1] += (_Slope(s, factors) for s in stretches([Piece(domain, derivative_of(factors))], job))
        except InfinitelyManyRoots:
            reason = "the function's derivative has infinitely many zeros; ask for the modes on a bounded domain"
            raise InfinitelyManyRoots(f"{reason}, as with on=(0, 100) or --on 0 100") from None
    return runs


def _peak(factors: Factors, place: Zero, bits: int, job: Job, slope: Powers = ()) -> Peak:
    place = refined(place, bits, job.budget)
    return Peak(place, exact_ends(accurate_at(factors, place, bits, job, slope)))


def _inside(before: _Slope, after: _Slope | None, bits: int, job: Job) -> Peak | None:
    """Within a piece. At a pole, f tends to +∞ from each side on which it rises toward it."""
    place, order = before.stretch.right, before.stretch.order
    assert after and place and order is not None
    rises = before.stretch.sign > 0, after.stretch.sign < 0
    if order < 0:
        return Peak(refined(place, bits, job.budget), None) if any(rises) else None
    return _peak(before.factors, place, bits, job, before.stretch.piece.factors) if all(rises) else None


def _at_an_end(before: _Slope | None, after: _Slope | None, bits: int, job: Job) -> Peak | None:
    """At a break or an end of the domain. The height is the greater limit, and f must stay below it on both sides."""
    sides = [(slope, side) for slope, side in ((before, 1), (after, -1)) if slope]
    slope, side = sides[0]
    point = slope.stretch.piece.domain.end(side)
    if point is None or not any(slope.stretch.sign == side for slope, side in sides):
        return None
    if len(sides) == 1 and not is_singular(slope.factors, point):
        return _peak(slope.factors, place_at(point), bits, job)
    first, last = sides[0][0].limit(sides[0][1]), sides[-1][0].limit(sides[-1][1])
    top = first if _compared(first, last) >= 0 else last
    if not all(_stays_below(slope, side, top) for slope, side in sides):
        return None
    return Peak(refined(place_at(point), bits, job.budget), None if isinstance(top, float) else constant_box(top, bits))


def _flat_top(before: _Slope | None, flat: _Slope, after: _Slope | None, bits: int, job: Job) -> Peak | None:
    level = flat.limit(1)
    assert not isinstance(level, float)
    if not all(_stays_below(slope, side, level) for slope, side in ((before, 1), (after, -1)) if slope):
        return None
    domain = flat.stretch.piece.domain
    if domain.lower is None or domain.upper is None:
        raise InfinitelyManyRoots(f"the function is constant on {domain}, and every point there is a mode")
    first, last = (refined(place_at(end), bits, job.budget) for end in (domain.lower, domain.upper))
    return Peak(first, constant_box(level, bits), last)


def _stays_below(slope: _Slope, side: int, level: _Limit) -> bool:
    """Whether f is below the level just short of the piece's end on that side."""
    order = _compared(slope.limit(side), level)
    return order < 0 or (order == 0 and slope.stretch.sign == side)


def _compared(first: _Limit, second: _Limit) -> int:
    if not isinstance(first, float) and not isinstance(second, float):
        return sign(first - second)
    a, b = (math.copysign(1, value) if isinstance(value, float) else 0 for value in (first, second))
    return (a > b) - (a < b)
