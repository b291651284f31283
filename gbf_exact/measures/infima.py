"""The infimum of a function: what its tails allow, and then its least value where one is attained."""

from __future__ import annotations

from dataclasses import replace

from flint import fmpq

from gbf_exact.errors import InfinitelyManyRoots, Undecided
from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, PI, ZERO, Constant
from gbf_exact.exact.rationals import simplest_fraction
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.isolate.job import Job, interval_text
from gbf_exact.isolate.solver import PROVER, decide
from gbf_exact.isolate.tails.behaviour import Unsettled, behaviour
from gbf_exact.isolate.tails.leading import Leading, compare_growth, leading_part
from gbf_exact.isolate.tails.oscillation import harmonic_classes
from gbf_exact.measures.auxiliary import StillOpen, asking_about
from gbf_exact.measures.least_values import Least, known_least, least_value, some_zero, touching_point, window
from gbf_exact.mixture.calculus import limit
from gbf_exact.mixture.domain import LINE, Domain, bounds, public_interval
from gbf_exact.mixture.mixture import Mixture, expanded, factors
from gbf_exact.mixture.sums import Sum

_MAX_WIDENINGS = 8
_MAX_GROWTH = 64  # of the window in one step; a witness farther out is beyond the search's reach


def infimum(f: Mixture, domain: Domain, bits: int, job: Job) -> Least | None:
    """None if f is unbounded below."""
    written = factors(f)
    with asking_about("the derivative, or the distance from a level", job):
        # A non-negative product with a zero need not be multiplied out.
        is_product = sum(power for g, power in written if not g.is_unit()) > 1
        zero = touching_point(written, domain, bits, job) if is_product else None
        return known_least(ZERO, zero, bits) if zero else _infimum(expanded(f), domain, bits, job)


def _infimum(f: Sum, domain: Domain, bits: int, job: Job) -> Least | None:
    """None if f is unbounded below.

    If f stays at or above its lower limit toward an infinite end, that limit is the infimum. Otherwise, if f′ has
    finitely many zeros, f is monotone far out and goes below its limits, so one of them or an end has the least value.
    """
    if (constant := f.as_constant()) is not None:
        return known_least(constant, some_zero([(Sum(()), 1)], domain, bits, job), bits)
    if (period := _period(f)) is not None:
        return least_value(f, _one_period(domain, period), bits, job)
    tails = [f if side > 0 else f.reflected for side in domain.infinite_sides()]
    if any(_falls_without_bound(tail, job) for tail in tails):
        return None
    for side, tail in zip(domain.infinite_sides(), tails):
        if found := _lower_limit_as_infimum(f, tail, side, domain, bits, job):
            return found
    try:
        return least_value(f, domain, bits, job)
    except (InfinitelyManyRoots, Undecided) as error:
        if isinstance(error, Undecided) and error.proved is None:
            raise
    return _by_widening(f, domain, bits, job)


def _period(f: Sum) -> fmpq | None:
    """An upper bound on the period, if f is periodic and not constant."""
    lead = leading_part(f) if f.oscillates else None
    if lead is None or lead.rest or _trend(lead):
        return None
    classes = harmonic_classes(lead.waves)
    if len(classes) != 1 or classes[0].phase.degree() != 1:
        return None
    return max(map(abs, bounds(PI * 2 * functions.reciprocal(classes[0].phase[1]))))


def _one_period(domain: Domain, period: fmpq) -> Domain:
    """A part of the domain that holds a whole period, or else all of it."""
    length = simplest_fraction(period * 65 / 64, period * 33 / 32)
    if domain.lower is None:
        end = ONE * length if domain.upper is None else domain.upper
        return Domain(end - ONE * length, end)
    end = domain.lower + ONE * length
    return domain if domain.upper is not None and sign(domain.upper - end) <= 0 else Domain(domain.lower, end)


def _trend(lead: Leading) -> int:
    """1 if the envelope x^degree·exp(growth) tends to ∞, -1 if it tends to 0, and 0 if it is constant."""
    return compare_growth(lead.growth, ZERO) or min(lead.degree, 1)


def _falls_without_bound(f: Sum, job: Job) -> bool:
    """Whether f is proved unbounded below toward +∞.

    It is if its envelope grows and its leading part is negative again and again, as one with a negative mean is. It
    also is if the leading part has zeros for ever, and the rest of f tends to -∞.
    """
    lead = leading_part(f)
    if lead is None or _trend(lead) <= 0:
        return False
    if sign(lead.mean) < 0:
        return True
    top = lead.part(lead.mean, lead.waves)
    tail = behaviour(top, replace(job, exact_tools=False), PROVER)
    if not isinstance(tail, Unsettled):
        return False
    if tail.dips:
        return True
    rest = leading_part(f - top) if tail.infinitely_many else None
    if rest is None or _trend(rest) <= 0 or sign(rest.mean) >= 0:
        return False
    return not isinstance(
        behaviour(rest.part(rest.mean, rest.waves), replace(job, exact_tools=False), PROVER), Unsettled
    )


def _lower_limit_as_infimum(f: Sum, tail: Sum, side: int, domain: Domain, bits: int, job: Job) -> Least | None:
    """f's lower limit toward side·∞, if f is proved never to go below it. `tail` is f(side·x)."""
    floor = limit(tail, 1)
    if floor is None:
        lead = leading_part(tail)
        if lead is None or _trend(lead):
            return None
        top = lead.part(lead.mean, lead.waves)
        if len(lead.waves) == 1:
            floor = tidy(lead.mean - _modulus(lead.waves[0].amplitude))
        elif (period := _period(top)) is None:
            return None
        elif (floor := (low := least_value(top, _one_period(LINE, period), bits, job)).exact) is None:
            # Without a closed form, it is enough that f stays above its periodic part.
            rest = [(f - (top if side > 0 else top.reflected), 1)]
            above = not isinstance(decide(rest, domain, job), fmpq) and not some_zero(rest, domain, bits, job)
            return Least(low.box, None) if above else None
    excess = [(f - Sum.constant(floor), 1)]
    if isinstance(decide(excess, domain, job), fmpq):
        return None
    return known_least(floor, some_zero(excess, domain, bits, job), bits)


def _modulus(amplitude: Constant) -> Constant:
    return functions.sqrt(functions.real(amplitude * functions.conjugate(amplitude)))


def _by_widening(f: Sum, domain: Domain, bits: int, job: Job) -> Least:
    """With infinitely many critical points: the least value on a window, once f is proved no lower outside it."""
    reach = fmpq(8)
    for _ in range(_MAX_WIDENINGS):
        part = window(domain, reach)
        found = least_value(f, part, bits, job)
        excess = [(f - Sum.constant(ONE * found.box[1] if found.exact is None else found.exact), 1)]
        outside = (Domain(part.upper, None) if s > 0 else Domain(None, part.lower) for s in domain.infinite_sides())
        verdicts = [decide(excess, beyond, job) for beyond in outside]
        if not (witnesses := [abs(verdict) for verdict in verdicts if isinstance(verdict, fmpq)]):
            return found
        if max(witnesses) > _MAX_GROWTH * max(256, *(abs(end) for end in part.inner() if end is not None)):
            break
        reach = 2 * max(reach, *witnesses).ceil() + fmpq(1)
    reason = f"the function keeps taking more extreme values beyond {interval_text(*part.inner())}"
    raise StillOpen(
        f"{reason}, and no rule gives their limit; ask on a bounded domain", public_interval(*domain.inner())
    )
