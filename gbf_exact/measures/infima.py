"""The infimum of a function, piece by piece: what its ends allow, and then its least value where one is attained."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InfinitelyManyRoots, Undecided
from gbf_exact.exact import functions
from gbf_exact.exact.balls import hull
from gbf_exact.exact.poly import ONE, ZERO, Constant, X
from gbf_exact.exact.zero import is_zero, tidy
from gbf_exact.isolate.job import Job, interval_text
from gbf_exact.isolate.solver import decide
from gbf_exact.isolate.witnesses import sample_points
from gbf_exact.measures.auxiliary import StillOpen, asking_about
from gbf_exact.measures.least_values import (
    Contest,
    Least,
    Unbounded,
    beyond,
    is_about_a_tail,
    is_among,
    known_least,
    minus,
    some_zero,
    touching_point,
    window,
)
from gbf_exact.measures.low_parts import low_parts, low_samples
from gbf_exact.measures.periods import leading_waves, period_of, ratio_of_waves, unbounded_direction
from gbf_exact.measures.quadrature import dies_out
from gbf_exact.measures.samples import Sample, sampled
from gbf_exact.measures.stretches import has_divisors, is_singular, parts_of, vanishes
from gbf_exact.measures.values import constant_box, exactly_at
from gbf_exact.mixture.asymptotics import asymptote, compare_scales, limit_of, scale_of
from gbf_exact.mixture.calculus import limit
from gbf_exact.mixture.domain import LINE, Domain, public_interval
from gbf_exact.mixture.mixture import Mixture
from gbf_exact.mixture.pieces import Piece, are_equal, collected, derivative_of, negated, sum_of, value_at
from gbf_exact.mixture.sums import Powers, Sum, product

_MAX_WIDENINGS = 8
_MAX_GROWTH = 64  # of the window in one step; a witness farther out is beyond the search's reach
_TIE_BITS = (256, 2048)  # spent in turn on parting the infima of two pieces


def infimum(f: Mixture, domain: Domain, bits: int, job: Job) -> Least | None:
    """None if f is unbounded below. At a jump f has no value, so its limits there are not attained."""
    parts = parts_of(f, domain)
    shared = [(a, b, a.domain.upper) for a, b in pairwise(parts) if a.domain.meet(b.domain).extent() == 0]
    with asking_about("the derivative, or the distance from a level", job):
        jumps = [point for a, b, point in shared if point is not None and value_at([a, b], point) is None]
        try:
            found = [(part, _Search(jumps, bits, job).infimum(part)) for part in parts]
        except Unbounded:
            return None
        for extra in _TIE_BITS:
            found = _without_ties(found)
            if len(found) > 1:
                found = [(part, _Search(jumps, bits + extra, job).infimum(part)) for part, _ in found]
        return _spanning([least for _, least in _without_ties(found)])


def _without_ties(found: list[tuple[Piece, Least]]) -> list[tuple[Piece, Least]]:
    """The pieces that may have the least infimum. Of those proved to have the same, one is kept that attains it."""
    ceiling = min(least.box[1] for _, least in found)
    kept: list[tuple[Piece, Least]] = []
    for entry in sorted((entry for entry in found if entry[1].box[0] <= ceiling), key=lambda e: e[1].at is None):
        kept += [] if any(_are_tied(entry, other) for other in kept) else [entry]
    return kept


def _are_tied(first: tuple[Piece, Least], second: tuple[Piece, Least]) -> bool:
    """Their infima are equal constants or are taken at one point, or the pieces are mirror images."""
    (one, ours), (other, theirs) = first, second
    if ours.exact is not None and theirs.exact is not None and is_zero(ours.exact - theirs.exact):
        return True
    if ours.point is not None and theirs.point is not None and is_zero(ours.point - theirs.point):
        return True
    for side in (-1, 1):
        a, b = one.domain.end(side), other.domain.end(-side)
        if a is not None and b is not None:
            image = Domain(*(None if end is None else a + b + end for end in other.domain.reflected()))
            mirrored = [(f.composed(a + b - X), power) for f, power in other.factors]
            return image.same_as(one.domain) and are_equal(one.factors, mirrored)
    return False


def _spanning(found: list[Least]) -> Least:
    """Any one of them may be the lowest."""
    places = [least.at for least in found if least.at]
    if 0 < len(places) < len(found):
        raise StillOpen("a value of the function and one of its limits can be neither parted nor proved equal")
    box = min(least.box[0] for least in found), min(least.box[1] for least in found)
    return Least(box, (min(at[0] for at in places), max(at[1] for at in places)) if places else None)


class _End(Enum):
    """What is known toward an end that has no floor."""

    RISES = "f tends to +∞"
    UNKNOWN = "no rule applies"


class _Floor(NamedTuple):
    """f's lower limit toward an end. If it is not exact, it is the least value of the periodic function `wave`."""

    least: Least
    wave: Powers = ()
    is_lower_limit: bool = True  # or else only a value that f comes near, where its divisors stay away from 0

    @property
    def value(self) -> arb:
        return hull(*self.least.box)


class _Search(NamedTuple):
    """Each method raises `Unbounded` once that is proved."""

    jumps: Sequence[Constant]
    bits: int
    job: Job

    def infimum(self, piece: Piece) -> Least:
        domain, factors = piece
        # A non-negative product with a zero need not be multiplied out.
        is_product = sum(power for g, power in factors if not g.is_unit()) > 1 and not has_divisors(factors)
        if is_product and not self.jumps and (zero := touching_point(factors, domain, self.bits, self.job)):
            return known_least(ZERO, zero, self.bits)
        piece = piece if has_divisors(factors) else Piece(domain, ((product(factors), 1),))
        if vanishes(derivative_of(piece.factors)):
            point = ONE * next(sample_points(domain))
            return known_least(tidy(exactly_at(piece.factors, point)), constant_box(point, self.bits), self.bits)
        return self._on_one_period(piece) or self._by_its_ends(piece)

    def _on_one_period(self, piece: Piece) -> Least | None:
        """If f is a periodic function times exp(rate·x), its values repeat, scaled by a positive factor.

        So the period where exp(rate·x) is largest has the least value, unless f > 0. None says nothing.
        """
        domain, period = piece.domain, period_of(piece.factors)
        if period is None or (period.trend and domain.end(period.trend) is None):
            return None
        part = period.at_end(domain, period.trend or (-1 if domain.lower is not None else 1))
        found = self._by_its_ends(Piece(part, piece.factors))
        if not period.trend or part is domain or found.box[1] < 0 or (found.box[1] == 0 and found.at):
            return found
        is_approached = found.box[0] > 0 and domain.end(-period.trend) is None
        return known_least(ZERO, None, self.bits) if is_approached else None

    def _by_its_ends(self, piece: Piece) -> Least:
        """If f stays at or above its lower limit toward an end where it has no plain value, that limit is the infimum.
        Otherwise f goes below all such limits, and so has a least value at a trough or at an ordinary end."""
        (domain, factors), job = piece, self.job
        is_open = [end is None or is_singular(factors, end) or is_among(end, self.jumps) for end in domain]
        ends = [end for end, skipped in zip(domain, is_open) if end is not None and not skipped]
        limits = [self._floor(piece, side) for side, wanted in zip((-1, 1), is_open) if wanted]
        floors = [floor for floor in limits if isinstance(floor, _Floor)]
        are_known = _End.UNKNOWN not in limits and all(floor.is_lower_limit for floor in floors)
        oscillates = any(f.oscillates for f, _ in factors)
        samples = low_samples(factors[0][0], domain, job) if oscillates and _is_entire(factors) else []
        contest = None if oscillates or not are_known else self._contest(piece, ends)
        lowest = contest.lowest if contest else samples[0].value if samples else arb.nan()
        for floor in floors:
            if (
                contest
                and lowest > floor.value
                and all(other.value > floor.value for other in floors if other is not floor)
            ):
                return floor.least
            verdict = None if lowest < floor.value else self._as_infimum(piece, floor)
            if isinstance(verdict, Least):
                return verdict
            if verdict is not None and samples:
                samples = sampled(factors[0][0], domain, job, verdict, samples)
        try:
            parts = low_parts(factors[0][0], domain, samples, [floor.value for floor in floors], job) if samples else []
            # Where a lower limit is unknown, a least value need not exist, unless f is low only on bounded parts.
            if are_known or (parts and not any(part.infinite_sides() for part in parts)):
                contest = contest or Contest(piece, ends, self.bits, job, parts)
        except (InfinitelyManyRoots, Undecided) as error:
            job.budget.spend(0)
            if isinstance(error, Undecided) and not is_about_a_tail(error, domain):
                raise
        return contest.least() if contest else self._by_widening(piece, samples)

    def _contest(self, piece: Piece, ends: list[Constant]) -> Contest | None:
        try:
            return Contest(piece, ends, self.bits, self.job)
        except Undecided:
            self.job.budget.spend(0)
            return None

    def _floor(self, piece: Piece, side: int) -> _Floor | _End:
        end, factors = piece.domain.end(side), piece.factors
        value: Constant | float | None = None
        if end is None and _is_entire(factors):
            value = ZERO if dies_out(factors, side) else limit(factors[0][0], side)
        value = limit_of(factors, end, side) if value is None else value
        if isinstance(value, float):
            if value < 0:
                raise Unbounded
            return _End.RISES
        if value is not None:
            at = None if end is None or is_among(end, self.jumps) else constant_box(end, self.bits)
            return _Floor(known_least(value, at, self.bits)._replace(point=end if at else None))
        trend = compare_scales(scale_of(factors, None, side), {})
        if trend > 0:
            direction = unbounded_direction(factors, side, self.job)
            if direction < 0:
                raise Unbounded
            return _End.RISES if direction else _End.UNKNOWN
        if trend == 0 and not any(asymptote(f, None, side).oscillates for f, power in factors if power < 0):
            waves = product(collected((leading_waves(f, side), power) for f, power in factors))
            return self._floor_of_waves(waves, side) or _End.UNKNOWN
        value = ZERO if trend < 0 else ratio_of_waves(factors, side)
        return _End.UNKNOWN if value is None else _Floor(known_least(value, None, self.bits), is_lower_limit=False)

    def _floor_of_waves(self, waves: Sum, side: int) -> _Floor | None:
        lead = asymptote(waves, None, 1)
        amplitudes = [part.coefficient or ZERO for part in lead.leading if part.phase]
        if len(amplitudes) == 1:
            modulus = functions.sqrt(functions.real(amplitudes[0] * functions.conjugate(amplitudes[0])))
            return _Floor(known_least(tidy(lead.mean - modulus), None, self.bits))
        low = self._replace(jumps=())._on_one_period(Piece(LINE, ((waves, 1),)))
        # Where the waves are lowest says nothing about where f is.
        return low and _Floor(Least(low.box, None, low.exact), [(waves if side > 0 else waves.reflected, 1)])

    def _as_infimum(self, piece: Piece, floor: _Floor) -> Least | fmpq | None:
        """The floor, if f is proved never to go below it; or a point where f does; or None, which says nothing."""
        (domain, factors), exact = piece, floor.least.exact
        # Without a closed form, it is enough that f stays above its periodic part.
        excess = sum_of([factors, negated(floor.wave)]) if exact is None else minus(factors, exact)
        verdict = decide(excess, domain, self.job)
        if isinstance(verdict, fmpq):
            return None if exact is None else verdict
        at = floor.least.at or some_zero(excess, domain, self.bits, self.job, self.jumps)
        return None if exact is None and at else floor.least._replace(at=at)

    def _by_widening(self, piece: Piece, samples: list[Sample]) -> Least:
        """With infinitely many critical points: the infimum on a window, once f is proved no lower outside it."""
        (domain, factors), reach, centre = piece, fmpq(8), fmpq(samples[0].x.floor() if samples else 0)
        for _ in range(_MAX_WIDENINGS):
            part = window(domain, reach, centre)
            found = self._by_its_ends(Piece(part, factors))
            excess = minus(factors, ONE * found.box[1] if found.exact is None else found.exact)
            verdicts = [decide(excess, beyond(part, side), self.job) for side in domain.infinite_sides()]
            witnesses = [abs(verdict - centre) for verdict in verdicts if isinstance(verdict, fmpq)]
            if not witnesses:
                return found._replace(at=found.at or some_zero(excess, domain, self.bits, self.job, self.jumps))
            if max(witnesses) > _MAX_GROWTH * max(256, reach):
                break
            reach = 2 * max(reach, *witnesses).ceil() + fmpq(1)
        reason = f"the function keeps taking more extreme values beyond {interval_text(*part.inner())}"
        raise StillOpen(
            f"{reason}, and no rule gives their limit; ask on a bounded domain", public_interval(*domain.inner())
        )


def _is_entire(factors: Powers) -> bool:
    return len(factors) == 1 and factors[0][1] == 1 and not factors[0][0].bases
