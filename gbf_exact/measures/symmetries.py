"""Ties that come from a symmetry x ↦ c ± x. Balls propose the constant, and exact algebra checks it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import arb

from gbf_exact.exact.balls import exact_ends, hull, short_fractions
from gbf_exact.exact.enclose import real_ball
from gbf_exact.exact.functions import reciprocal
from gbf_exact.exact.poly import ONE, PI, Constant, X
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import tidy
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.mixture.sums import Sum


def image_near(functions: Sequence[Sum], factors: Sequence[int], place: Zero, target: Zero, job: Job) -> Box | None:
    """An enclosure of the place's image beside the target, under a map that is proved to multiply all the functions by
    one of the factors. None says nothing. It works at the current precision."""
    if place is target:
        return place.lower, place.upper
    x, y = hull(place.lower, place.upper), hull(target.lower, target.upper)
    for turn in (1, -1):
        for shift in _likely_shifts(functions, y - turn * x, turn):
            job.budget.spend(200 * sum(map(len, functions)))
            moved = [f.composed(shift + X * turn) for f in functions]
            if any(not any(f.times(ONE * k) - image for f, image in zip(functions, moved)) for k in factors):
                return exact_ends(real_ball(shift) + turn * x)
    return None


def _likely_shifts(functions: Sequence[Sum], estimate: arb, turn: int) -> Iterator[Constant]:
    """Constants near the estimate for which x ↦ c + turn·x may be a symmetry."""
    yield from (ONE * fraction for fraction in short_fractions(estimate))
    if wave := next((term for f in functions for term in f.terms if term.phase.degree() == 1), None):
        offset, frequency = wave.phase[0] * (1 - turn), wave.phase[1]
        for multiple in short_fractions((estimate * real_ball(frequency) + real_ball(offset)) / arb.pi()):
            yield tidy((PI * multiple - offset) * reciprocal(frequency))
