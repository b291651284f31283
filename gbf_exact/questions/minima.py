"""The infimum of a function, with certified error."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from flint import arb, fmpq

from gbf_exact.errors import InfinitelyManyRoots, InputError, Undecided
from gbf_exact.exact import functions
from gbf_exact.exact.balls import exact_ends, hull, precision, sign_of
from gbf_exact.exact.poly import PI, ZERO, Constant, ExactPoly
from gbf_exact.exact.rationals import simplest_fraction, to_fraction
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.isolate.ends import Unsettled, behaviour
from gbf_exact.isolate.facts import Zero, exact_zero
from gbf_exact.isolate.job import Job, interval_text
from gbf_exact.isolate.oscillation import harmonic_classes
from gbf_exact.isolate.refine import refined
from gbf_exact.isolate.solver import PROVER, Powers, decide, locate
from gbf_exact.isolate.tails import compare_growth, leading_part
from gbf_exact.isolate.witnesses import sample_points
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.calculus import limit
from gbf_exact.mixture.domain import Domain, bounds, public_interval
from gbf_exact.mixture.enclosing import balls_of, working_bits
from gbf_exact.mixture.mixture import domain_of, expanded, factors
from gbf_exact.mixture.sums import Sum
from gbf_exact.questions.enclosure import Enclosure, enclosure, number_text
from gbf_exact.questions.options import read_digits, working

_MAX_WIDENINGS = 8
_EXTRA_BITS = 256  # spent on telling a value from 0, or from a rival


@dataclass(frozen=True, repr=False)
class Minimum(Enclosure):
    """The infimum. `at` encloses a point where it is attained, and is None if there is none.

    If f is unbounded below, `bounded` is False and both ends are -inf.
    """

    at: Enclosure | None

    @property
    def bounded(self) -> bool:
        return self.lower != -math.inf

    def __float__(self) -> float:
        return super().__float__() if self.bounded else -math.inf

    def to_dict(self) -> dict[str, Any]:
        ends = super().to_dict() if self.bounded else dict.fromkeys(("value", "lower", "upper"), "-inf")
        return ends | {"bounded": self.bounded, "at": None if self.at is None else self.at.to_dict()}

    def __str__(self) -> str:
        if not self.bounded:
            return "The function is unbounded below."
        if self.at is None:
            return f"Infimum {number_text(self)}, not attained."
        return f"Minimum {number_text(self)} at {self.at}."


def minimum(
    f: Any, on: Any = None, *, digits: int = 17, timeout: float | None = None, progress: bool = False
) -> Minimum:
    """The infimum of f on the closed domain `on`, which defaults to f's support."""
    function, bits = as_mixture(f), read_digits(digits)
    domain = domain_of(function, on)
    with working(timeout, progress) as job:
        written = factors(function)
        found = _zero_minimum(written, domain, job) if len(written) > 1 or written[0][1] > 1 else None
        if found is None:
            found = _infimum(expanded(function), domain, bits, job)
        if found is None:
            return Minimum(-math.inf, -math.inf, None)  # type: ignore[arg-type]
        (lower, upper), place = found
        at = None if place is None else enclosure(*refined(place, bits, job.budget)[1:3], int(digits))
    return Minimum(to_fraction(lower), to_fraction(upper), at, digits=int(digits))


_Found = tuple[Box, Zero | None]


def _zero_minimum(written: Powers, domain: Domain, job: Job) -> _Found | None:
    """The minimum 0, if the product is proved non-negative and has a zero. Nothing is multiplied out."""
    try:
        place = None if isinstance(decide(written, domain, job), fmpq) else _some_zero(written, domain, job)
    except (Undecided, InputError):
        job.budget.spend(0)
        return None
    return None if place is None else ((fmpq(0), fmpq(0)), place)


def _some_zero(written: Powers, domain: Domain, job: Job) -> Zero | None:
    for g, _ in written:
        if not g:
            return _point(g, ExactPoly.rational(next(sample_points(domain))))
        try:
            located = locate([(g, 1)], domain, job).located
        except InfinitelyManyRoots:
            reach, located = fmpq(1), []
            while not located:
                located, reach = locate([(g, 1)], _window(domain, reach), job).located, 4 * reach
        if located:
            return located[0].zero
    return None


def _point(f: Sum, point: Constant) -> Zero:
    """A place that is known exactly, whether or not f vanishes there."""
    return exact_zero(f, point, 0, 1)


def _window(domain: Domain, reach: fmpq) -> Domain:
    for side in domain.infinite_sides():
        domain = domain.cut(side, reach)
    return domain


def _infimum(f: Sum, domain: Domain, bits: int, job: Job) -> _Found | None:
    """None if f is unbounded below."""
    if (constant := f.as_constant()) is not None:
        return _constant_box(constant, bits), _some_zero([(Sum(()), 1)], domain, job)
    ends = [f if side > 0 else f.reflected for side in domain.infinite_sides()]
    if any(_falls_without_bound(g, job) for g in ends):
        return None
    floors = [floor for g in ends if (floor := _lower_limit(g)) is not None]
    if floors:
        floor = floors[-1] if sign(floors[0] - floors[-1]) > 0 else floors[0]
        excess = [(f - Sum.constant(floor), 1)]
        if not isinstance(decide(excess, domain, job), fmpq):
            return _constant_box(floor, bits), _some_zero(excess, domain, job)
    # Now f goes below its lower limits, so if it has finitely many critical points one of them or an end attains it.
    if (period := _period(f)) is not None and ends:
        start = max((abs(bounds(end)[1]) for end in domain if end is not None), default=0)
        return _least_value(f, _window(domain, (start + period).ceil() + fmpq(1)), bits, job)
    try:
        return _least_value(f, domain, bits, job)
    except InfinitelyManyRoots:
        return _by_widening(f, domain, bits, job)
    except Undecided as error:
        if error.proved is None:
            raise
        return _by_widening(f, domain, bits, job)


def _constant_box(constant: Constant, bits: int) -> Box:
    return bounds(constant, bits + 8) if sign(constant) else (fmpq(0), fmpq(0))


def _falls_without_bound(f: Sum, job: Job) -> bool:
    """Toward +∞: the envelope grows, and the leading part is negative again and again."""
    lead = leading_part(f)
    if lead is None or (compare_growth(lead.growth, ZERO), lead.degree) <= (0, 0):
        return False
    if sign(lead.mean) < 0:
        return True
    tail = behaviour(lead.part(lead.mean, lead.waves), Job(budget=job.budget, exact_tools=False), PROVER)
    return isinstance(tail, Unsettled) and tail.dips


def _lower_limit(f: Sum) -> Constant | None:
    """The lower limit toward +∞, if it is finite and has a closed form."""
    if (end := limit(f, 1)) is not None:
        return end
    lead = leading_part(f)
    if lead is None or compare_growth(lead.growth, ZERO) or lead.degree or len(lead.waves) != 1:
        return None
    amplitude = lead.waves[0].amplitude
    return tidy(lead.mean - functions.sqrt(functions.real(amplitude * functions.conjugate(amplitude))))


def _period(f: Sum) -> fmpq | None:
    """An upper bound on the period of a periodic function."""
    lead = leading_part(f)
    if lead is None or lead.rest or lead.degree or compare_growth(lead.growth, ZERO):
        return None
    classes = harmonic_classes(lead.waves)
    if len(classes) != 1 or classes[0].phase.degree() != 1:
        return None
    return bounds(PI * 2 * functions.reciprocal(classes[0].phase[1]))[1]


def _by_widening(f: Sum, domain: Domain, bits: int, job: Job) -> _Found:
    """With infinitely many critical points: the least value on a window, once f is proved no lower outside it."""
    reach = fmpq(8)
    for _ in range(_MAX_WIDENINGS):
        window = _window(domain, reach)
        (lower, upper), place = _least_value(f, window, bits, job)
        outside = [Domain(window.upper, None) if s > 0 else Domain(None, window.lower) for s in domain.infinite_sides()]
        simplest = simplest_fraction(lower, upper)
        for floor in (upper, simplest) if simplest.q < 2**16 else (upper,):
            verdicts = [decide([(f - Sum.constant(ExactPoly.rational(floor)), 1)], part, job) for part in outside]
            if not (witnesses := [abs(verdict) for verdict in verdicts if isinstance(verdict, fmpq)]):
                return (lower, upper), place
        reach = 2 * max(reach, *witnesses).ceil() + fmpq(1)
    ends = window.inner()
    raise Undecided(
        f"the least value on {interval_text(*ends)} is in {interval_text(lower, upper)}, but f keeps going "
        "lower beyond",
        public_interval(*domain.inner()),
        public_interval(*ends),
    )


def _least_value(f: Sum, domain: Domain, bits: int, job: Job) -> _Found:
    """The least value of f at its critical points and at the finite ends of the domain."""
    places = [_point(f, end) for end in domain if end is not None]
    places += [item.zero for item in locate([(f.derivative(), 1)], domain, job).located]
    accuracy, asked_for_zero = bits + 16, False
    while True:
        places = [refined(place, accuracy, job.budget) for place in places]
        values = [_value(f, place, accuracy) for place in places]
        with precision(accuracy + 64):
            ceiling = min(value.upper() for value in values)
            places, values = map(list, zip(*((p, v) for p, v in zip(places, values) if not v > ceiling)))
            least = values[0]
            for value in values[1:]:
                least = least.min(value)
        patient = accuracy > bits + _EXTRA_BITS
        point = places[0].point if len(places) == 1 and not (f.transform and f.degree + len(f) > 8) else None
        if point is not None and (exact := tidy(f.at(point)).as_rational()) is not None:
            return (exact, exact), places[0]
        if least.rel_accuracy_bits() > bits + 1 and (len(places) == 1 or patient):
            return exact_ends(least), places[0]
        if patient and not sign_of(least) and not asked_for_zero:
            asked_for_zero = True
            if (found := _zero_minimum([(f, 1)], domain, job)) is not None:
                return found
        if accuracy > 16 * (bits + _EXTRA_BITS) and least.rad() < arb(2) ** -(bits + 1):
            return exact_ends(least), places[0]
        accuracy *= 2


def _value(f: Sum, place: Zero, accuracy: int) -> arb:
    with precision(working_bits(f, accuracy, max(-place.lower, place.upper))):
        return balls_of(f).value(hull(place.lower, place.upper))
