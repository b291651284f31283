"""Where a function is below one of its own values. No critical point elsewhere can be the lowest."""

from __future__ import annotations

from functools import reduce
from itertools import takewhile

from flint import arb, fmpq

from gbf_exact.exact.balls import exact_ends, midpoint
from gbf_exact.exact.poly import ONE
from gbf_exact.exact.rationals import shortest_decimal
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.products import Gap, gaps
from gbf_exact.isolate.search.cells import Cell, Examination
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import locate
from gbf_exact.measures.samples import Sample
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.sums import Sum

_MOST_PARTS = 8
_LONG_DELAY = 32
_TINY = arb((1, -4096))


def low_parts(f: Sum, domain: Domain, samples: list[Sample], floors: list[arb], job: Job) -> list[Domain]:
    """Intervals outside which f is above one of its own values, so that no critical point there can win.

    They are where f is below a level a little above the lowest sample. None are given if that would not pay.
    """
    if not samples:
        return []
    lowest, highest = samples[0].value, samples[-1].value
    is_flat = samples[len(samples) // 2].value - lowest < (highest - lowest) / 64
    room = reduce(arb.min, [abs(lowest), highest - lowest, *(floor - lowest for floor in floors)])
    if (is_flat and not domain.infinite_sides()) or not _TINY < room < 1 / _TINY:
        return []
    top = exact_ends(lowest)[1]
    level = shortest_decimal(top + midpoint(room) / 128, top + midpoint(room) / 64)
    # Without its transform, f keeps its terms as they are.
    excess = Sum(f.terms) - Sum.constant(ONE * level)
    domain = _past_the_delay(f, excess, domain, samples, level, job)
    below = [gap for gap in gaps(locate([(excess, 1)], domain, job), domain) if gap.sign < 0]
    if len(below) > _MOST_PARTS:
        below = [Gap(below[0].left, below[-1].right, -1)]
    return [_outer_ends(gap, domain, job) for gap in below]


def _past_the_delay(f: Sum, excess: Sum, domain: Domain, samples: list[Sample], level: fmpq, job: Job) -> Domain:
    """The domain without a start on which f is proved to be above the level.

    A system of high relative degree responds late. Until then its terms cancel, so the search would take many costly
    cells where a single one of high order does.
    """
    start = domain.inner()[0]
    if (
        not f.transform
        or start is None
        or domain.lower is None
        or domain.lower.as_rational() is None
        or f.transform.order_at_zero() < _LONG_DELAY
    ):
        return domain
    quiet = list(takewhile(lambda sample: abs(sample.value) * 4 < -level, sorted(samples, key=lambda s: s.x)))
    if not quiet or quiet[-1].x <= start:
        return domain
    cell = Cell(start, quiet[-1].x, accuracy=2 * f.order, order=2 * f.order)
    return Domain(ONE * cell.upper, domain.upper) if Examination(excess, cell, job.budget).sign() > 0 else domain


def _outer_ends(gap: Gap, domain: Domain, job: Job) -> Domain:
    """A part of the domain that holds the gap."""
    left, right = (zero and refined(zero, 40, job.budget) for zero in gap[:2])
    lower = ONE * left.lower if left and domain.contains(left.lower) else domain.lower
    upper = ONE * right.upper if right and domain.contains(right.upper) else domain.upper
    return Domain(lower, upper)
