"""The infimum of a function: what its tails allow, and then its least value where one is attained."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InfinitelyManyRoots, Undecided
from gbf_exact.exact import functions
from gbf_exact.exact.balls import exact_ends, hull, midpoint
from gbf_exact.exact.poly import ONE, PI, ZERO, Constant
from gbf_exact.exact.rationals import shortest_decimal, simplest_fraction
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.isolate.job import Job, interval_text
from gbf_exact.isolate.products import Gap, gaps
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import PROVER, decide, locate
from gbf_exact.isolate.tails.behaviour import Unsettled, behaviour
from gbf_exact.isolate.tails.leading import Leading, compare_growth, leading_part
from gbf_exact.isolate.tails.oscillation import harmonic_classes
from gbf_exact.measures.auxiliary import StillOpen, asking_about
from gbf_exact.measures.least_values import Least, beyond, known_least, least_value, some_zero, touching_point, window
from gbf_exact.measures.samples import Sample, sampled
from gbf_exact.mixture.calculus import limit
from gbf_exact.mixture.domain import LINE, Domain, bounds, public_interval
from gbf_exact.mixture.mixture import Mixture, expanded, factors
from gbf_exact.mixture.sums import Sum

_MANY_TERMS = 30  # with fewer, all critical points are as quickly found as the low parts
_MOST_PARTS = 8
_TINY = arb((1, -4096))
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
    """If f stays at or above its lower limit toward an infinite end, that limit is the infimum. Otherwise f goes below
    its lower limits, and so attains a least value."""
    if (constant := f.as_constant()) is not None:
        return known_least(constant, some_zero([(Sum(()), 1)], domain, bits, job), bits)
    if found := _on_one_period(f, domain, bits, job):
        return found
    tails = {side: f if side > 0 else f.reflected for side in domain.infinite_sides()}
    if any(_falls_without_bound(tail, job) for tail in tails.values()):
        return None
    samples = sampled(f, domain, job) if f.oscillates or len(f) >= _MANY_TERMS else []
    floors = [floor for side, tail in tails.items() if (floor := _lower_limit(tail, side, bits, job))]
    for floor in floors:
        if samples and samples[0].value < floor.value:
            continue
        verdict = _as_infimum(f, floor, domain, bits, job)
        if isinstance(verdict, Least):
            return verdict
        if verdict is not None and samples:
            samples = sampled(f, domain, job, verdict, samples)
    try:
        return least_value(f, domain, bits, job, _low_parts(f, domain, samples, floors, job))
    except (InfinitelyManyRoots, Undecided) as error:
        if isinstance(error, Undecided) and error.proved is None:
            raise
    return _by_widening(f, domain, fmpq(samples[0].x.floor() if samples else 0), bits, job)


def _low_parts(f: Sum, domain: Domain, samples: list[Sample], floors: list[_Floor], job: Job) -> list[Domain]:
    """Intervals outside which f is above one of its own values, so that no critical point there can win.

    They are where f is below a level a little above the lowest sample. None are given if that would not pay.
    """
    if not samples:
        return []
    lowest, highest = samples[0].value, samples[-1].value
    is_flat = samples[len(samples) // 2].value - lowest < (highest - lowest) / 64
    room = reduce(arb.min, [abs(lowest), highest - lowest, *(floor.value - lowest for floor in floors)])
    if (is_flat and not domain.infinite_sides()) or not _TINY < room < 1 / _TINY:
        return []
    top = exact_ends(lowest)[1]
    level = shortest_decimal(top + midpoint(room) / 128, top + midpoint(room) / 64)
    below = [gap for gap in gaps(locate([(f - Sum.constant(ONE * level), 1)], domain, job), domain) if gap.sign < 0]
    if len(below) > _MOST_PARTS:
        below = [Gap(below[0].left, below[-1].right, -1)]
    return [_outer_ends(gap, domain, job) for gap in below]


def _outer_ends(gap: Gap, domain: Domain, job: Job) -> Domain:
    """A part of the domain that holds the gap."""
    left, right = (zero and refined(zero, 40, job.budget) for zero in gap[:2])
    lower = ONE * left.lower if left and domain.contains(left.lower) else domain.lower
    upper = ONE * right.upper if right and domain.contains(right.upper) else domain.upper
    return Domain(lower, upper)


def _on_one_period(f: Sum, domain: Domain, bits: int, job: Job) -> Least | None:
    """If f is a periodic function times exp(rate·x), its values repeat, scaled by a positive factor.

    So the period where exp(rate·x) is largest has the least value, unless f > 0. None says nothing.
    """
    period, rate = _period(f) or (None, 0)
    if period is None or (rate and domain.end(rate) is None):
        return None
    found = least_value(f, _one_period(domain, period, rate or (-1 if domain.lower is not None else 1)), bits, job)
    if not rate or found.box[1] <= 0:
        return found
    return known_least(ZERO, None, bits) if found.box[0] > 0 and domain.end(-rate) is None else None


def _period(f: Sum) -> tuple[fmpq, int] | None:
    """If f is exp(rate·x) times a periodic function that is not constant: a bound on the period, and sign(rate)."""
    lead = leading_part(f) if f.oscillates else None
    if lead is None or lead.rest or lead.degree or lead.growth.degree() > 1:
        return None
    classes = harmonic_classes(lead.waves)
    if len(classes) != 1 or classes[0].phase.degree() != 1:
        return None
    return max(map(abs, bounds(PI * 2 * functions.reciprocal(classes[0].phase[1])))), _trend(lead)


def _one_period(domain: Domain, period: fmpq, side: int) -> Domain:
    """A part of the domain on that side that holds a whole period, or else all of it."""
    length = ONE * simplest_fraction(period * 65 / 64, period * 33 / 32)
    outer, other = domain.end(side), domain.end(-side)
    outer = length if outer is None else outer
    inner = outer - length * side
    if other is not None and sign(inner - other) * side <= 0:
        return domain
    return Domain(inner, outer) if side > 0 else Domain(outer, inner)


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


class _Floor(NamedTuple):
    """f's lower limit toward an infinite end. If it is not exact, it is the least value of the periodic `wave`."""

    least: Least
    wave: Sum | None = None

    @property
    def value(self) -> arb:
        return hull(*self.least.box)


def _lower_limit(tail: Sum, side: int, bits: int, job: Job) -> _Floor | None:
    """Of f toward side·∞, if it is finite and a rule gives it. `tail` is f(side·x)."""
    if (end := limit(tail, 1)) is not None:
        return _Floor(known_least(end, None, bits))
    lead = leading_part(tail)
    if lead is None or _trend(lead):
        return None
    if len(lead.waves) == 1:
        return _Floor(known_least(tidy(lead.mean - _modulus(lead.waves[0].amplitude)), None, bits))
    top = lead.part(lead.mean, lead.waves)
    low = _on_one_period(top, LINE, bits, job)
    return None if low is None else _Floor(low._replace(at=None), top if side > 0 else top.reflected)


def _as_infimum(f: Sum, floor: _Floor, domain: Domain, bits: int, job: Job) -> Least | fmpq | None:
    """The lower limit, if f is proved never to go below it; or a point where f does; or None, which says nothing."""
    exact = floor.least.exact
    if exact is not None:
        excess = [(f - Sum.constant(exact), 1)]
        verdict = decide(excess, domain, job)
        return verdict if isinstance(verdict, fmpq) else known_least(exact, some_zero(excess, domain, bits, job), bits)
    # Without a closed form, it is enough that f stays above its periodic part.
    assert floor.wave is not None
    rest = [(f - floor.wave, 1)]
    is_above = not isinstance(decide(rest, domain, job), fmpq) and not some_zero(rest, domain, bits, job)
    return floor.least if is_above else None


def _modulus(amplitude: Constant) -> Constant:
    return functions.sqrt(functions.real(amplitude * functions.conjugate(amplitude)))


def _by_widening(f: Sum, domain: Domain, centre: fmpq, bits: int, job: Job) -> Least:
    """With infinitely many critical points: the least value on a window, once f is proved no lower outside it."""
    reach = fmpq(8)
    for _ in range(_MAX_WIDENINGS):
        part = window(domain, reach, centre)
        found = least_value(f, part, bits, job)
        excess = [(f - Sum.constant(ONE * found.box[1] if found.exact is None else found.exact), 1)]
        verdicts = [decide(excess, beyond(part, side), job) for side in domain.infinite_sides()]
        witnesses = [abs(verdict - centre) for verdict in verdicts if isinstance(verdict, fmpq)]
        if not witnesses:
            return found
        if max(witnesses) > _MAX_GROWTH * max(256, reach):
            break
        reach = 2 * max(reach, *witnesses).ceil() + fmpq(1)
    reason = f"the function keeps taking more extreme values beyond {interval_text(*part.inner())}"
    raise StillOpen(
        f"{reason}, and no rule gives their limit; ask on a bounded domain", public_interval(*domain.inner())
    )
