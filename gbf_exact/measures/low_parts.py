"""Where a function is below one of its own values. No critical point elsewhere can be the lowest."""

from __future__ import annotations

from functools import reduce

from flint import arb

from gbf_exact.exact.balls import exact_ends, midpoint
from gbf_exact.exact.poly import ONE
from gbf_exact.exact.rationals import shortest_decimal
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.products import Gap, gaps
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import PROVER, locate
from gbf_exact.isolate.sum_zeros import tails_of, window_of
from gbf_exact.isolate.tails.behaviour import Settled
from gbf_exact.measures.low_cells import low_cells, near_part, needed_bits
from gbf_exact.measures.samples import Sample, sampled
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.sums import Sum

_MOST_PARTS = 8
_TINY = arb((1, -4096))


def low_samples(f: Sum, domain: Domain, job: Job) -> list[Sample]:
    """Values of f, lowest first. Toward an infinite end it takes a deep one to say where the search may stop."""
    samples = sampled(f, domain, job)
    bits = needed_bits(f, samples) if samples and domain.infinite_sides() and _is_flat(samples) else 0
    if not bits:
        return samples
    return sampled(f, domain, job, low_cells(f, near_part(f, domain), samples[0], bits, job)[1], samples)


def _is_flat(samples: list[Sample]) -> bool:
    lowest, median, highest = (samples[i].value for i in (0, len(samples) // 2, -1))
    return median - lowest < (highest - lowest) / 64


def low_parts(f: Sum, domain: Domain, samples: list[Sample], floors: list[arb], job: Job) -> list[Domain]:
    """Intervals outside which f is above one of its own values, so that no critical point there can win.

    They are where f is below a level a little above the lowest sample. None are given if that would not pay.
    """
    if not samples:
        return []
    bits = needed_bits(f, samples)
    if bits and not domain.infinite_sides() and (parts := low_cells(f, domain, samples[0], bits, job)[0]):
        return parts
    lowest, highest = samples[0].value, samples[-1].value
    room = reduce(arb.min, [abs(lowest), highest - lowest, *(floor - lowest for floor in floors)])
    if (_is_flat(samples) and not domain.infinite_sides()) or not _TINY < room < 1 / _TINY:
        return []
    top = exact_ends(lowest)[1]
    level = shortest_decimal(top + midpoint(room) / 128, top + midpoint(room) / 64)
    # Without its transform, f keeps its terms as they are.
    excess = Sum(f.terms) - Sum.constant(ONE * level)
    if bits and domain.infinite_sides():
        tails = tails_of(excess, domain, job, PROVER)
        is_high = all(tail is None or (isinstance(tail, Settled) and tail.sign > 0) for tail in tails)
        if is_high and (parts := low_cells(f, Domain(*window_of(domain, tails)), samples[0], bits, job)[0]):
            return parts
    below = [gap for gap in gaps(locate([(excess, 1)], domain, job), domain) if gap.sign < 0]
    if len(below) > _MOST_PARTS:
        below = [Gap(below[0].left, below[-1].right, -1)]
    return [_outer_ends(gap, domain, job) for gap in below]


def _outer_ends(gap: Gap, domain: Domain, job: Job) -> Domain:
    """A part of the domain that holds the gap."""
    left, right = (zero and refined(zero, 40, job.budget) for zero in gap[:2])
    lower = ONE * left.lower if left and domain.contains(left.lower) else domain.lower
    upper = ONE * right.upper if right and domain.contains(right.upper) else domain.upper
    return Domain(lower, upper)
