"""The value of a function at a point that is known only as the zero of another."""

from __future__ import annotations

from flint import arb, fmpq

from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import hull, precision, sign_of
from gbf_exact.exact.enclose import real_ball
from gbf_exact.exact.poly import Constant, ExactPoly
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import is_zero
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.touching.exact_points import exact_zeros
from gbf_exact.measures.stretches import is_singular
from gbf_exact.mixture.asymptotics import limit_of
from gbf_exact.mixture.domain import bounds
from gbf_exact.mixture.enclosing import balls_of, vanishes_at, working_bits
from gbf_exact.mixture.sums import Powers

_PATIENCE_BITS = 4096  # spent on telling a value from 0


def constant_box(constant: Constant, bits: int) -> Box:
    return (fmpq(0), fmpq(0)) if is_zero(constant) else bounds(constant, bits + 8)


def constant_ball(constant: Constant) -> arb:
    rational = constant.as_rational()
    return arb(rational) if rational is not None else arb(0) if is_zero(constant) else real_ball(constant)


def closed_form(place: Zero, job: Job) -> Constant | None:
    """The point itself, if it can be named."""
    if place.point is not None:
        return place.point
    place = refined(place, 64, job.budget)
    return next(exact_zeros(place.function, place.lower, place.upper, job.budget), None)


def on_box(product: Powers, lower: fmpq, upper: fmpq, accuracy: int) -> arb:
    """A ball that holds the product on the interval. It is not finite unless the formula holds on all of it."""
    with precision(max(working_bits(f, accuracy, max(-lower, upper)) for f, _ in product)):
        x, value = hull(lower, upper), arb(1)
        for f, power in product:
            factor = balls_of(f).value(x)
            # Arb's power of a ball around 0 is NaN.
            if power > 1 and not sign_of(factor):
                value *= factor.abs_upper() ** power * arb(0, 1)
            else:
                value *= factor if power == 1 else factor**power
        return value


def at_place(product: Powers, place: Zero, accuracy: int, slope: Powers = ()) -> arb:
    """The value at a place inside a piece that is no pole, or at an end where the formula holds.

    Given the derivative, the mean value theorem squares the error at a critical point.
    """
    _, lower, upper, *_ = place
    if slope and place.point is None:
        centre = (lower + upper) / 2
        with precision(accuracy + 64):
            drift = on_box(slope, lower, upper, accuracy).abs_upper() * (upper - centre)
            return on_box(product, centre, centre, accuracy) + drift * arb(0, 1)
    if place.point is None or not is_singular(product, place.point):
        return on_box(product, lower, upper, accuracy)
    with precision(accuracy + 16):
        return constant_ball(exactly_at(product, place.point))


def exactly_at(product: Powers, point: Constant) -> Constant:
    if len(product) == 1 and product[0][1] == 1:
        return product[0][0].at(point)
    value = limit_of(product, point, 1)
    assert isinstance(value, ExactPoly), "the point is no pole"
    return value


def accurate_at(product: Powers, place: Zero, bits: int, job: Job, slope: Powers = ()) -> arb:
    """To relative accuracy, or to absolute accuracy if the value cannot be told from 0. `slope` is for a critical
    point."""
    accuracy, tried_exactly = bits + 16, False
    while accuracy < 4 * job.max_accuracy + 4 * bits:
        job.budget.spend(sum(len(f) for f, _ in product) * (1 + accuracy // 128), place.lower, place.upper)
        place = refined(place, accuracy // 2 + 8 if slope else accuracy, job.budget)
        value = at_place(product, place, accuracy, slope)
        if value.is_zero() or (value.is_finite() and value.rel_accuracy_bits() > bits + 2):
            return value
        near_zero = not sign_of(value) and abs(value) < arb(2) ** -(bits + 2)
        if near_zero and not tried_exactly:
            tried_exactly = True
            if _is_proved_zero(product, place, job):
                return arb(0)
        if near_zero and accuracy > bits + _PATIENCE_BITS:
            return value
        accuracy *= 2
    raise Undecided("a value could not be enclosed")


def _is_proved_zero(product: Powers, place: Zero, job: Job) -> bool:
    """Of a product whose ball is finite at the place."""
    numerators = [f for f, power in product if power > 0]
    if place.point is None and any(f.key == place.function.key for f in numerators):
        return True
    point = closed_form(place, job)
    return point is not None and not is_singular(product, point) and any(vanishes_at(f, point) for f in numerators)
