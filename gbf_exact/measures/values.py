"""The value of a function at a point that is known only as the zero of another."""

from __future__ import annotations

from flint import arb

from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import hull, precision, sign_of
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.refine import refined
from gbf_exact.measures.least_values import closed_form
from gbf_exact.mixture.enclosing import balls_of, vanishes_at, working_bits
from gbf_exact.mixture.sums import Powers

_PATIENCE_BITS = 4096  # spent on telling a value from 0


def value_at(product: Powers, place: Zero, bits: int, job: Job) -> arb:
    """To relative accuracy, or to absolute accuracy if the value cannot be told from 0.

    A factor with a negative power must not vanish at the place.
    """
    accuracy, tried_exactly = bits + 16, False
    while accuracy < 4 * job.max_accuracy + 4 * bits:
        job.budget.spend(sum(len(f) for f, _ in product) * (1 + accuracy // 128), place.lower, place.upper)
        place = refined(place, accuracy, job.budget)
        value = _enclosed(product, place, accuracy)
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


def _enclosed(product: Powers, place: Zero, accuracy: int) -> arb:
    with precision(max(working_bits(f, accuracy, max(-place.lower, place.upper)) for f, _ in product)):
        x, value = hull(place.lower, place.upper), arb(1)
        for f, power in product:
            factor = balls_of(f).value(x)
            # Arb's power of a ball around 0 is NaN.
            value *= factor**power if sign_of(factor) or power < 0 else factor.abs_upper() ** power * arb(0, 1)
        return value


def _is_proved_zero(product: Powers, place: Zero, job: Job) -> bool:
    numerators = [f for f, power in product if power > 0]
    if place.multiplicity and any(f.key == place.function.key for f in numerators):
        return True
    point = closed_form(place, job)
    return point is not None and any(vanishes_at(f, point) for f in numerators)
