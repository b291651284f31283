"""Boxes between which a function keeps its sign, even if its zeros never end or will not resolve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InfinitelyManyRoots, Undecided
from gbf_exact.exact.poly import Constant
from gbf_exact.isolate.facts import Unresolved, Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import PROVER
from gbf_exact.isolate.sum_zeros import explore, tails_of, window_of
from gbf_exact.measures.quadrature import dies_out, require_few_waves, shortened
from gbf_exact.measures.stretches import Stretch, is_singular, place_at, stretches
from gbf_exact.measures.values import on_box
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.enclosing import sign_at
from gbf_exact.mixture.pieces import Piece
from gbf_exact.mixture.sums import Powers, product

_RESOLUTION = 768  # bits; beyond this a zero is left in its box, unless the accuracy needs more


class Turn(NamedTuple):
    """h may change sign in [lower, upper], or its formula may change. ∫|h| between `point` and any sign change there
    is at most `slack`."""

    lower: fmpq
    upper: fmpq
    point: Constant
    slack: arb
    is_zero: bool  # whether h is proved to change sign there


class Layout(NamedTuple):
    """h keeps its sign, or is 0, between the turns, and from them to the ends of the window.

    ∫d^moment·|h| outside the window is at most `missed`, where d is the distance from the window.
    """

    turns: list[Turn]
    window: Domain
    missed: arb
    is_complete: bool  # whether the turns that are zeros are all the sign changes, and nothing else


class Turns:
    """Of a function h whose adjacent pieces are given. ∫|x|^moment·|h| must be finite."""

    def __init__(self, parts: Sequence[Piece], moment: int, job: Job):
        self._parts, self._moment, self._job = list(parts), moment, job
        self._patterns = [self._pattern(part, _RESOLUTION) for part in parts]

    @property
    def is_complete(self) -> bool:
        return None not in self._patterns

    def _pattern(self, part: Piece, resolution: int) -> list[Stretch] | None:
        """None if a zero will not resolve, or if h goes on oscillating where it is far too small to matter."""
        job = replace(self._job, max_accuracy=resolution)
        try:
            return None if self._oscillates_in_vain(part, job) else stretches([part], job)
        except (InfinitelyManyRoots, Undecided):
            job.budget.spend(0)
            return None

    def _oscillates_in_vain(self, part: Piece, job: Job) -> bool:
        if not any(f.oscillates for f, _ in part.factors):
            return False
        for f, _ in part.factors:
            tails = tails_of(f, part.domain, replace(job, exact_tools=False), PROVER)
            if tails.unsettled():
                return True
            reach = Domain(*window_of(part.domain, tails))
            if f.oscillates and not self._window(part, _RESOLUTION)[0].meet(reach).same_as(reach):
                return True
        return False

    def _window(self, part: Piece, accuracy: int) -> tuple[Domain, arb]:
        """The part without what is negligible toward the outer ends of h, and a bound on that."""
        domain, tolerance, missed = part.domain, arb(2) ** -accuracy, arb(0)
        for side, outer in ((-1, self._parts[0]), (1, self._parts[-1])):
            end = domain.end(side)
            if part is outer and (end is None or (dies_out(part.factors, side) and not is_singular(part.factors, end))):
                domain = shortened(Piece(domain, part.factors), side, tolerance, self._job, self._moment)
                missed += tolerance
        return domain, missed

    def at(self, accuracy: int) -> Layout:
        """Zeros that resolve get `accuracy` - 16 relative bits."""
        if 4 * accuracy > _RESOLUTION:
            self._patterns = [
                known or self._pattern(part, 4 * accuracy) for part, known in zip(self._parts, self._patterns)
            ]
        turns: list[Turn] = []
        windows: list[Domain] = []
        missed, last_sign = arb(0), 0
        for part, pattern in zip(self._parts, self._patterns):
            window, outside = self._window(part, accuracy) if pattern is None else (part.domain, arb(0))
            first_sign = pattern[0].sign if pattern else 0
            if windows and part.domain.lower is not None:
                turns.append(
                    self._turn(part.factors, place_at(part.domain.lower), accuracy, last_sign * first_sign < 0)
                )
            if pattern is None:
                turns += self._searched(Piece(window, part.factors), accuracy)
            for i, (before, after) in enumerate(pairwise(pattern or ())):
                if pattern and before.right and before.sign != after.sign:
                    pattern[i] = before._replace(right=refined(before.right, accuracy - 16, self._job.budget))
                    turns.append(self._turn(part.factors, pattern[i].right or before.right, accuracy, True))
            windows.append(window)
            missed, last_sign = missed + outside, (pattern[-1].sign or last_sign) if pattern else 0
        return Layout(turns, Domain(windows[0].lower, windows[-1].upper), missed, self.is_complete)

    def _turn(self, factors: Powers, zero: Zero, accuracy: int, is_zero: bool) -> Turn:
        zero = refined(zero, accuracy - 16, self._job.budget)
        if zero.point is not None:
            return Turn(zero.lower, zero.upper, zero.point, arb(0), is_zero)
        return self._boxed(factors, zero.lower, zero.upper, accuracy, is_zero)

    def _boxed(self, factors: Powers, lower: fmpq, upper: fmpq, accuracy: int, is_zero: bool) -> Turn:
        self._job.budget.spend(10 * sum(len(f) for f, _ in factors), lower, upper)
        slack = on_box(factors, lower, upper, accuracy).abs_upper() * (upper - lower)
        return Turn(lower, upper, Constant.rational((lower + upper) / 2), slack, is_zero)

    def _searched(self, part: Piece, accuracy: int) -> list[Turn]:
        """The sign changes and the stretches of unknown sign in a bounded part."""
        require_few_waves(part)
        function = product((f, 1) for f, power in part.factors if power % 2)
        job = replace(self._job, exact_tools=False, max_accuracy=max(_RESOLUTION, 4 * accuracy))
        turns = []
        for item in explore(function, part.domain, tails_of(function, part.domain, job, PROVER), job):
            if isinstance(item, Unresolved):
                ends = [x for x in (item.lower, item.upper) if part.domain.contains(x)]
                crosses = {sign_at(function, x, job.max_accuracy) for x in ends} == {-1, 1}
                turns.append(self._boxed(part.factors, item.lower, item.upper, accuracy, crosses))
            elif isinstance(item, Zero) and item.multiplicity % 2:
                is_inside = item.point is None or part.domain.surrounds(item.point)
                turns += [self._turn(part.factors, item, accuracy, True)] if is_inside else []
        return turns
