"""Where a distribution function first reaches a probability."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

from flint import arb

from gbf_exact.exact.balls import sign_of
from gbf_exact.exact.poly import ONE, Constant
from gbf_exact.exact.rationals import log2
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.job import Job
from gbf_exact.measures.auxiliary import StillOpen, asking_about
from gbf_exact.measures.cumulative import Bracket
from gbf_exact.measures.densities import Distribution
from gbf_exact.measures.turns import Turn, Turns
from gbf_exact.measures.values import constant_box
from gbf_exact.mixture.domain import Domain, bounds


def quantiles_of(density: Distribution, probabilities: Sequence[Constant], bits: int, job: Job) -> list[Box]:
    """For each p in (0, 1), the least x with F(x) = p. F is continuous, and monotone between the turns of f."""
    if not probabilities:
        return []
    with asking_about("the density, or a bound on its tail", job):
        parts = density.parts(density.domain)
        if density.is_nonnegative:
            # Only at a break can F stop rising.
            breaks = [piece.domain.upper for piece in parts[:-1] if piece.domain.upper is not None]
            turns, window = [Turn(*bounds(x, bits + 32), x, arb(0), False) for x in breaks], density.domain
        else:
            # Outside this window F is too near 0 or 1 to be any of the p.
            least = min(bounds(q)[0] for p in probabilities for q in (p, ONE - p))
            turns, window, _, _ = Turns(parts, 0, job).at(bits + 32 - log2(least))
        return [_first_reaching(density, p, turns, window, bits, job) for p in probabilities]


def _first_reaching(density: Distribution, p: Constant, turns: list[Turn], window: Domain, bits: int, job: Job) -> Box:
    function = density.cumulative(job, p)

    @cache
    def excess(i: int) -> int | None:
        value, slack = function.signed_value(turns[i].point, bits + 24), turns[i].slack
        return sign_of(value) if abs(value) > slack or (value.is_zero() and slack.is_zero()) else None

    if density.is_nonnegative:
        index = bisect_left(range(len(turns)), 0, key=lambda i: excess(i) or 0)
    else:
        index = next((i for i in range(len(turns)) if excess(i) != -1), len(turns))
    if index < len(turns) and excess(index) is None:
        if not density.is_nonnegative:
            raise StillOpen("the distribution function may just reach p where it stops rising, but that is not proved")
        return _first_reaching(density, p, turns[:index] + turns[index + 1 :], window, bits, job)
    if index < len(turns) and not excess(index):
        return constant_box(turns[index].point, bits)
    lower = turns[index - 1].point if index else window.lower
    upper = turns[index].point if index < len(turns) else window.upper
    return Bracket(function, Domain(lower, upper), -1).narrowed(bits)
