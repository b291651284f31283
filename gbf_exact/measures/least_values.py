"""The least value of a function at its critical points and the ends of its domain, and where it is taken."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InfinitelyManyRoots, InputError, Undecided
from gbf_exact.exact.balls import exact_ends, hull, precision, short_fractions
from gbf_exact.exact.poly import ONE, Constant
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import is_zero, tidy
from gbf_exact.isolate.facts import Zero, exact_zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.products import gaps
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import decide, locate
from gbf_exact.isolate.touching.exact_points import exact_zeros
from gbf_exact.isolate.witnesses import sample_points
from gbf_exact.measures.symmetries import image_near
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import balls_of, working_bits
from gbf_exact.mixture.sums import Powers, Sum

_EXACT_AFTER_BITS = 256  # beyond the accuracy asked for: from here on, a tie or a 0 is likely to be exact
_PATIENCE_BITS = 8192  # and here the attempt to resolve it ends


class Least(NamedTuple):
    """A value in `box`, which is taken at a point of `at`, or nowhere if that is None."""

    box: Box
    at: Box | None
    exact: Constant | None = None


def known_least(value: Constant, at: Box | None, bits: int) -> Least:
    return Least(constant_box(value, bits), at, value)


def constant_box(constant: Constant, bits: int) -> Box:
    return (fmpq(0), fmpq(0)) if is_zero(constant) else bounds(constant, bits + 8)


def window(domain: Domain, reach: fmpq, centre: fmpq | int = 0) -> Domain:
    """The domain with its infinite ends moved in to `reach` beyond the centre, or beyond the other end."""
    for side in domain.infinite_sides():
        other = domain.inner()[side < 0]
        start = centre * side if other is None else max(centre * side, (other * side).ceil())
        domain = domain.cut(side, reach + start)
    return domain


def beyond(part: Domain, side: int) -> Domain:
    return Domain(part.upper, None) if side > 0 else Domain(None, part.lower)


def is_point(domain: Domain) -> bool:
    lower, upper = domain.inner()
    return lower is not None and lower == upper


def closed_form(place: Zero, job: Job) -> Constant | None:
    """The point itself, if it can be named."""
    if place.point is not None:
        return place.point
    place = refined(place, 64, job.budget)
    return next(exact_zeros(place.function, place.lower, place.upper, job.budget), None)


def some_zero(product: Powers, domain: Domain, bits: int, job: Job) -> Box | None:
    """An enclosure of a zero of the product, or None once it is proved to have none."""
    for f, _ in product:
        if not f:
            x = next(sample_points(domain))
            return x, x
        try:
            located = locate([(f, 1)], domain, job).located
        except (InfinitelyManyRoots, Undecided) as error:
            job.budget.spend(0)
            reach, located = fmpq(1), []
            while not located:
                if isinstance(error, Undecided) and (error.proved is None or reach > 256):
                    raise
                located, reach = locate([(f, 1)], window(domain, reach), job).located, 4 * reach
        if located:
            zero = refined(located[0].zero, bits, job.budget)
            return zero.lower, zero.upper
    return None


def touching_point(product: Powers, domain: Domain, bits: int, job: Job) -> Box | None:
    """A zero of the product, if that is proved non-negative and has one. None says nothing."""
    try:
        return None if isinstance(decide(product, domain, job), fmpq) else some_zero(product, domain, bits, job)
    except (Undecided, InputError):
        job.budget.spend(0)
        return None


def least_value(f: Sum, domain: Domain, bits: int, job: Job, parts: Sequence[Domain] = ()) -> Least:
    """The least value of a non-constant f at its troughs and the finite ends, of which there must be one.

    If `parts` of the domain are given, the least value must be taken inside them or at an end of the domain.
    A place drops out once its value is proved to exceed another's. If several remain and their values are not proved
    equal, `at` spans them all, for any one of them may be the lowest.
    """
    places = [place for part in parts or [domain] for place in _troughs(f, part, job)]
    places += [exact_zero(f, end, 0, 1) for end in domain if end is not None]
    places.sort(key=lambda place: place.lower)
    accuracy, tried_exactly = bits + 16, False
    while True:
        job.budget.spend(len(places) * len(f) * (1 + accuracy // 128))
        places, least = _lowest(f, [refined(place, accuracy, job.budget) for place in places], accuracy, job)
        accurate = least.rel_accuracy_bits() > bits + 1 or least.is_zero()
        if len(places) == 1:
            if (value := _rational_value(f, places[0], least, job)) is not None:
                return known_least(ONE * value, _span(places), bits)
            if accurate:
                return Least(exact_ends(least), _span(places))
        if accuracy > bits + _EXACT_AFTER_BITS and least.is_finite() and not tried_exactly:
            tried_exactly = True
            for guess in short_fractions(least):
                excess = [(f - Sum.constant(ONE * guess), 1)]
                if at := touching_point(excess, domain, bits, replace(job, max_accuracy=bits + _PATIENCE_BITS)):
                    return known_least(ONE * guess, at, bits)
            if accurate and (tie := _proved_tie(f, places, domain, accuracy, job)):
                return Least(exact_ends(least), *tie)
        if accuracy > bits + _PATIENCE_BITS and (accurate or least.rad() < arb(2) ** -(bits + 1)):
            return Least(exact_ends(least), _span(places))
        accuracy *= 2


def _troughs(f: Sum, domain: Domain, job: Job) -> list[Zero]:
    pattern = gaps(locate([(f.derivative(), 1)], domain, job), domain)
    return [before.right for before, after in pairwise(pattern) if before.right and before.sign < 0 < after.sign]


def _lowest(f: Sum, places: list[Zero], accuracy: int, job: Job) -> tuple[list[Zero], arb]:
    """The places at which f may be least, and that least value."""
    values = []
    for place in places:
        job.budget.spend(0)
        with precision(working_bits(f, accuracy, max(-place.lower, place.upper))):
            values.append(balls_of(f).value(hull(place.lower, place.upper)))
    with precision(accuracy + 64):
        ceiling = reduce(arb.min, (value.upper() for value in values))
        kept = [i for i, value in enumerate(values) if not value > ceiling]
        return [places[i] for i in kept], reduce(arb.min, (values[i] for i in kept))


def _span(places: list[Zero]) -> Box:
    return min(place.lower for place in places), max(place.upper for place in places)


def _rational_value(f: Sum, place: Zero, value: arb, job: Job) -> fmpq | None:
    """f at the place, if that is proved to be rational."""
    guesses = short_fractions(value)
    point = closed_form(place, job) if guesses else place.point
    if point is None or (f.transform and point):
        return None  # away from 0, sums over algebraic rates are costly and all but never rational
    try:
        exact = f.at(point)
    except InputError:
        return None  # too large to write down
    return next((guess for guess in guesses if is_zero(exact - ONE * guess)), exact.as_rational())


def _proved_tie(
    f: Sum, places: list[Zero], domain: Domain, accuracy: int, job: Job
) -> tuple[Box, Constant | None] | None:
    """A narrow interval in which f takes the least of its values at the places, and that value if it can be named.

    Either all values are proved equal, or a symmetry of f carries each place into the interval.
    """
    first = next((place for place in places if place.point is None), places[0])
    with precision(accuracy + 64):
        images = [image_near([f], (1,), place, first, job) for place in places]
    if all(images):
        lower, upper = min(box[0] for box in images if box), max(box[1] for box in images if box)
        if domain.contains(lower) and domain.contains(upper) and (lower > 0 or upper < 0):
            return (lower, upper), None
    values = []
    for place in places:
        if (point := closed_form(place, job)) is None:
            return None
        values.append(f.at(point))
        if not is_zero(values[-1] - values[0]):
            return None
    return _span(places[:1]), tidy(values[0])
