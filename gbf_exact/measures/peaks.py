"""The local maxima of a function, from the signs of its derivative."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

from gbf_exact.errors import InfinitelyManyRoots
from gbf_exact.exact.balls import exact_ends
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.facts import Zero, exact_zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.products import gaps
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import locate
from gbf_exact.measures.auxiliary import asking_about
from gbf_exact.measures.least_values import is_point
from gbf_exact.measures.values import value_at
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, factors


class Peak(NamedTuple):
    place: Zero
    value: Box


def peaks(f: Mixture, domain: Domain, bits: int, job: Job) -> list[Peak]:
    """In order. Only they are refined, not the troughs between them."""
    with asking_about("the derivative", job):
        places = [refined(place, bits + 16, job.budget) for place in _places(f, domain, job)]
        return [Peak(place, exact_ends(value_at(factors(f), place, bits, job))) for place in places]


def _places(f: Mixture, domain: Domain, job: Job) -> list[Zero]:
    """Where f′ goes from + to -, and the finite ends from which f falls."""
    slope = factors(f.derivative())
    first, last = (None if end is None else exact_zero(slope[0][0], end, 0, 1) for end in domain)
    if first and is_point(domain):
        return [first]
    if not all(g for g, _ in slope):
        raise InfinitelyManyRoots("the function is constant, so every point is a mode")
    try:
        pattern = gaps(locate(slope, domain, job), domain)
    except InfinitelyManyRoots:
        reason = "the function's derivative has infinitely many zeros; ask for the modes on a bounded domain"
        raise InfinitelyManyRoots(f"{reason}, as with on=(0, 100) or --on 0 100") from None
    inner = [before.right for before, after in pairwise(pattern) if before.sign > 0 > after.sign]
    places = [first if pattern[0].sign < 0 else None, *inner, last if pattern[-1].sign > 0 else None]
    return [place for place in places if place]
