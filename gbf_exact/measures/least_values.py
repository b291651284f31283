"""The least value of a function at its critical points and the ends of its domain, and where it is taken."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InfinitelyManyRoots, InputError, Undecided
from gbf_exact.exact.balls import exact_ends, precision, short_fractions
from gbf_exact.exact.poly import ONE, Constant
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import is_zero, sign, tidy
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import decide, locate
from gbf_exact.isolate.witnesses import sample_points
from gbf_exact.measures.samples import far_centre
from gbf_exact.measures.stretches import has_divisors, place_at, stretches, vanishes
from gbf_exact.measures.symmetries import image_near
from gbf_exact.measures.values import at_place, closed_form, constant_box, exactly_at
from gbf_exact.mixture.asymptotics import limit_of
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.pieces import Piece, derivative_of, fraction, sum_of
from gbf_exact.mixture.sums import Powers, Sum

_FIRST_ROUND_BITS = 44  # fewer than one step from a float's guess gives
_EXACT_AFTER_BITS = 256  # beyond the accuracy asked for: from here on, a tie or a 0 is likely to be exact
_CROWD = 8
_PATIENCE_BITS = 8192  # and here the attempt to resolve it ends


class Unbounded(Exception):
    """The function is proved to be unbounded below."""


class Least(NamedTuple):
    """A value in `box`, which is taken at a point of `at`, or nowhere if that is None."""

    box: Box
    at: Box | None
    exact: Constant | None = None
    point: Constant | None = None  # the place itself, if it is known


def known_least(value: Constant, at: Box | None, bits: int) -> Least:
    return Least(constant_box(value, bits), at, value)


def window(domain: Domain, reach: fmpq, centre: fmpq | int = 0) -> Domain:
    """The domain with its infinite ends moved in to `reach` beyond the centre, or beyond the other end."""
    for side in domain.infinite_sides():
        other = domain.inner()[side < 0]
        start = centre * side if other is None else max(centre * side, (other * side).ceil())
        domain = domain.cut(side, reach + start)
    return domain


def beyond(part: Domain, side: int) -> Domain:
    return Domain(part.upper, None) if side > 0 else Domain(None, part.lower)


def some_zero(product: Powers, domain: Domain, bits: int, job: Job, jumps: Sequence[Constant] = ()) -> Box | None:
    """An enclosure of a zero of the product that is none of the `jumps`, or None once it is proved to have none."""
    if vanishes(product):
        x = next(sample_points(domain))
        return x, x

    # At a break only the limit of the whole product counts.
    breaks = [end for end in domain if end is not None and any(f.breaks_at(end) for f, _ in product)]
    for end in breaks:
        value = limit_of(product, end, 1 if end is domain.upper else -1)
        if isinstance(value, Constant) and not sign(value) and not is_among(end, jumps):
            return constant_box(end, bits)

    def zeros_in(factors: Powers, part: Domain) -> list[Zero]:
        zeros = (item.zero for item in locate(factors, part, job).located if item.multiplicity > 0)
        return [zero for zero in zeros if zero.point is None or not is_among(zero.point, [*jumps, *breaks])]

    for factors in [product] if has_divisors(product) else [[(f, 1)] for f, _ in product]:
        try:
            zeros = zeros_in(factors, domain)
        except (InfinitelyManyRoots, Undecided) as error:
            job.budget.spend(0)
            reach, zeros, centre = fmpq(1), [], far_centre([f for f, _ in factors], domain)
            while not zeros:
                if isinstance(error, Undecided) and (not is_about_a_tail(error, domain) or reach > 256):
                    raise
                zeros, reach = zeros_in(factors, window(domain, reach, centre)), 4 * reach
        if zeros:
            return refined(zeros[0], bits, job.budget)[1:3]
    return None


def is_among(point: Constant, points: Sequence[Constant]) -> bool:
    return any(not sign(point - other) for other in points)


def is_about_a_tail(error: Undecided, domain: Domain) -> bool:
    """Whether a bounded window may do better."""
    is_endless = error.where is not None and math.inf in map(abs, error.where)
    return bool(domain.infinite_sides()) and (error.proved is not None or is_endless)


def touching_point(product: Powers, domain: Domain, bits: int, job: Job) -> Box | None:
    """A zero of the product, if that is proved non-negative and has one. None says nothing."""
    try:
        return None if isinstance(decide(product, domain, job), fmpq) else some_zero(product, domain, bits, job)
    except (Undecided, InputError):
        job.budget.spend(0)
        return None


class Contest:
    """The places at which a non-constant piece may take its least value: its troughs, and the `ends` given.

    Troughs are sought only in the `parts`, if there are any. Raises `Unbounded` if f tends to -∞ at a pole.
    """

    def __init__(self, piece: Piece, ends: Sequence[Constant], bits: int, job: Job, parts: Sequence[Domain] = ()):
        self._piece, self._bits, self._job = piece, bits, job
        # A transform's derivative needs all its residues again, and only helps at 0.
        is_off_zero = parts and not any(part.contains(fmpq(0)) for part in parts)
        slope = derivative_of([(Sum(f.terms), power) for f, power in piece.factors] if is_off_zero else piece.factors)
        troughs = [place for part in parts or [piece.domain] for place in _troughs(Piece(part, slope), job)]
        self._places = sorted([*troughs, *map(place_at, ends)], key=lambda place: place.lower)
        self.lowest = self._narrow(_FIRST_ROUND_BITS) if self._places else arb.pos_inf()
        if len(self._places) > 2:
            self.lowest = self._narrow(_FIRST_ROUND_BITS, slope)

    def _narrow(self, accuracy: int, slope: Powers = ()) -> arb:
        """Drop each place whose value is proved to exceed another's, and return the least value."""
        factors, job, values = self._piece.factors, self._job, []
        for i, place in enumerate(self._places):
            job.budget.spend(sum(len(f) for f, _ in factors) * (1 + accuracy // 128), place.lower, place.upper)
            self._places[i] = refined(place, accuracy, job.budget)
            value = at_place(factors, self._places[i], 2 * accuracy if slope else accuracy, slope)
            values.append(value if value.is_finite() else arb(0, arb.pos_inf()))
        with precision(2 * accuracy + 64):
            ceiling = reduce(arb.min, (value.upper() for value in values))
            kept = [i for i, value in enumerate(values) if not value > ceiling]
            self._places = [self._places[i] for i in kept]
            return reduce(arb.min, (values[i] for i in kept))

    def least(self) -> Least:
        """If several places remain and their values are not proved equal, `at` spans them all, for any one of them
        may be the lowest."""
        factors, bits, job = self._piece.factors, self._bits, self._job
        accuracy, tried_exactly = bits + 16, False
        while True:
            least = self._narrow(accuracy)
            places, accurate = self._places, least.rel_accuracy_bits() > bits + 1 or least.is_zero()
            if len(places) == 1:
                if (value := _rational_value(factors, places[0], least, job)) is not None:
                    return known_least(ONE * value, _span(places), bits)._replace(point=places[0].point)
                if accurate:
                    return Least(exact_ends(least), _span(places), point=places[0].point)
            is_due = accuracy > bits + _EXACT_AFTER_BITS and least.is_finite() and not tried_exactly
            # Narrowing many places costs more than an early try.
            is_crowded = accuracy == bits + 16 and len(places) > _CROWD
            if (is_due or is_crowded) and (level := self._touched_level(least)):
                return level
            if is_due and accurate and (tie := _proved_tie(self._piece, places, accuracy, job)):
                return Least(exact_ends(least), *tie)
            tried_exactly |= is_due
            if accuracy > bits + _PATIENCE_BITS and (accurate or least.rad() < arb(2) ** -(bits + 1)):
                return Least(exact_ends(least), _span(places))
            accuracy *= 2

    def _touched_level(self, least: arb) -> Least | None:
        """A short fraction in the ball that f is proved to touch from above around the places. None says nothing."""
        (domain, factors), (lower, upper) = self._piece, _span(self._places)
        # An end right beside a double zero would have no sign that the search can find.
        margin = (upper - lower) / 61
        around = domain.meet(Domain.between(lower - margin, upper + margin)) if domain.extent() else domain
        patient = replace(self._job, max_accuracy=self._bits + _PATIENCE_BITS)
        for guess in short_fractions(least):
            if at := touching_point(minus(factors, ONE * guess), around, self._bits, patient):
                return known_least(ONE * guess, at, self._bits)
        return None


def minus(factors: Powers, level: Constant) -> Powers:
    return sum_of([factors, [(Sum.constant(-level), 1)]]) if level else factors


def _troughs(slope: Piece, job: Job) -> list[Zero]:
    found = []
    for before, after in pairwise(stretches([slope], job)):
        assert before.right and before.order is not None
        if before.order < 0 and (before.sign < 0 or after.sign > 0):
            raise Unbounded
        found += [before.right] if before.sign < 0 < after.sign else []
    return found


def _span(places: list[Zero]) -> Box:
    return min(place.lower for place in places), max(place.upper for place in places)


def _rational_value(factors: Powers, place: Zero, value: arb, job: Job) -> fmpq | None:
    """f at the place, if that is proved to be rational."""
    guesses = short_fractions(value)
    point = closed_form(place, job) if guesses else place.point
    if point is None or (point and any(f.transform for f, _ in factors)):
        return None  # away from 0, sums over algebraic rates are costly and all but never rational
    try:
        exact = exactly_at(factors, point)
    except InputError:
        return None  # too large to write down
    return next((guess for guess in guesses if is_zero(exact - ONE * guess)), exact.as_rational())


def _proved_tie(piece: Piece, places: list[Zero], accuracy: int, job: Job) -> tuple[Box, Constant | None] | None:
    """A narrow interval in which f takes the least of its values at the places, and that value if it can be named.

    Either all values are proved equal, or a symmetry of f carries each place into the interval.
    """
    first = next((place for place in places if place.point is None), places[0])
    with precision(accuracy + 64):
        images = [image_near(fraction(piece.factors), (1, -1), place, first, job) for place in places]
    if all(images):
        lower, upper = min(box[0] for box in images if box), max(box[1] for box in images if box)
        if piece.domain.contains(lower) and piece.domain.contains(upper) and (lower > 0 or upper < 0):
            return (lower, upper), None
    values = []
    for place in places:
        if (point := closed_form(place, job)) is None:
            return None
        values.append(exactly_at(piece.factors, point))
        if not is_zero(values[-1] - values[0]):
            return None
    return _span(places[:1]), tidy(values[0])
