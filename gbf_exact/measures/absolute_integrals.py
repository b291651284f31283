"""∫|E| for a function whose antiderivative is known: cut at its sign changes, and bound what the cuts miss."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InfinitelyManyRoots, Undecided
from gbf_exact.exact.balls import hull, precision
from gbf_exact.exact.enclose import ball, real_ball
from gbf_exact.exact.poly import Constant
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import Unresolved, Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.products import Gap, gaps
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import PROVER, locate
from gbf_exact.isolate.sum_zeros import Tails, explore, tails_of, window_of
from gbf_exact.isolate.tails.leading import negligible_from
from gbf_exact.mixture.calculus import limit, value_at_end
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import balls_of, working_bits
from gbf_exact.mixture.sums import Sum

_CROSSING_ACCURACY = 768  # beyond this a crossing is left in its box, unless the integral needs more
_NO_TAILS = Tails(None, None)


class Integrand(NamedTuple):
    """`function` has the antiderivative x·`linear` + `plain`. It and x·`linear` decay at infinite ends."""

    function: Sum
    linear: Sum
    plain: Sum


class AbsoluteIntegral:
    """∫|E| over a domain.

    Cut at one point of each box that may hold a sign change. Then Σ|∫E| over the pieces differs from ∫|E| by at most
    twice the integral of |E| over the boxes and over the tails that were not searched.
    """

    def __init__(self, integrand: Integrand, domain: Domain, job: Job):
        self._integrand, self._domain, self._job = integrand, domain, job
        self._zeros: list[Zero] = []
        self.crossings: list[Box] = []  # those of the latest `enclose`
        self.is_complete = False  # whether they are all the sign changes, and nothing else
        self.end_signs = 0, 0  # of E beside the two ends; 0 if unknown
        if pattern := self._sign_pattern():
            self._zeros = [a.right for a, b in pairwise(pattern) if a.right and a.sign != b.sign]
            self.is_complete, self.end_signs = True, (pattern[0].sign, pattern[-1].sign)

    def _sign_pattern(self) -> list[Gap] | None:
        """None if a zero will not resolve, or if E goes on oscillating where it is far too small to matter."""
        function, domain = self._integrand.function, self._domain
        job = replace(self._job, max_accuracy=_CROSSING_ACCURACY)
        try:
            if function.oscillates:
                tails = tails_of(function, domain, replace(job, exact_tools=False), PROVER)
                if tails.unsettled():
                    return None
                reach, matters = window_of(domain, tails), window_of(self._window(_CROSSING_ACCURACY)[0], _NO_TAILS)
                if sign(matters[0] - reach[0]) > 0 or sign(reach[1] - matters[1]) > 0:
                    return None
            return gaps(locate([(function, 1)], domain, job), domain)
        except (InfinitelyManyRoots, Undecided):
            job.budget.spend(0)
            return None

    def enclose(self, accuracy: int) -> arb:
        """The error falls like 2^-accuracy. Crossings that resolve get `accuracy` - 16 relative bits."""
        function, domain, budget = self._integrand.function, self._domain, self._job.budget
        budget.spend(len(function) * (1 + accuracy // 128) ** 2)
        tails = arb(0)
        unresolved: list[Box] = []
        if not self.is_complete:
            window, tails = self._window(accuracy)
            self._zeros, unresolved = self._search(window, accuracy)
        self._zeros = [refined(zero, accuracy - 16, budget) for zero in self._zeros]
        boxes = self.crossings = sorted([*((zero.lower, zero.upper) for zero in self._zeros), *unresolved])
        ends = [x for end in domain if end is not None for x in bounds(end)]
        reach = max(map(abs, [fmpq(1), *ends, *(x for box in boxes for x in box)]))
        with precision(max(working_bits(part, accuracy + 16, reach) for part in self._integrand)):
            values, missed = [self._at_end(domain.lower, -1)], tails
            for a, b in boxes:
                budget.spend(10 * len(function), a, b)
                values.append(self._antiderivative(arb((a + b) / 2)))
                missed += abs(balls_of(function).value(hull(a, b))) * (b - a)
            values.append(self._at_end(domain.upper, 1))
            return sum(abs(b - a) for a, b in pairwise(values)) + 2 * missed * arb(0, 1)

    def _window(self, accuracy: int) -> tuple[Domain, arb]:
        """The part of the domain that matters at this accuracy, and a bound on ∫|E| over the rest.

        Where E - c is negligible for its limit c, that is |c| times the length, and c = 0 if the length is infinite.
        """
        function, window, tolerance, missed = self._integrand.function, self._domain, arb(2) ** -accuracy, arb(0)
        for side in (-1, 1):
            tail, end = function if side > 0 else function.reflected, window.end(side)
            if (level := limit(tail, 1)) is None and end is not None:
                continue
            assert level is not None, "the integrand decays at an infinite end"
            start = negligible_from(tail - Sum.constant(level), tolerance, self._job.budget)
            shorter = (window._replace(upper=None) if side > 0 else window._replace(lower=None)).cut(side, start)
            cut = shorter.end(side)
            assert cut is not None
            with precision(2 * accuracy + 64):
                length = arb(0) if end is None else real_ball((end - cut) * side)
                if end is None or (length > 0 and abs(ball(level)) * length < tolerance):
                    window, missed = shorter, missed + 2 * tolerance
        return window, missed

    def _search(self, window: Domain, accuracy: int) -> tuple[list[Zero], list[Box]]:
        """The sign changes and the stretches of unknown sign in a bounded window."""
        function = self._integrand.function
        job = replace(self._job, exact_tools=False, max_accuracy=max(_CROSSING_ACCURACY, 4 * accuracy))
        zeros: list[Zero] = []
        unresolved: list[Box] = []
        for item in explore(function, window, _NO_TAILS, job):
            if isinstance(item, Unresolved):
                unresolved.append((item.lower, item.upper))
            elif isinstance(item, Zero) and item.multiplicity % 2 and not any(item.point is end for end in window):
                zeros.append(item)
        return zeros, unresolved

    def _antiderivative(self, x: arb) -> arb:
        return x * balls_of(self._integrand.linear).value(x) + balls_of(self._integrand.plain).value(x)

    def _at_end(self, end: Constant | None, side: int) -> arb:
        if end is None:
            return real_ball(value_at_end(self._integrand.plain, None, side))
        return self._antiderivative(real_ball(end))
