"""The search: solve on finitely many points, add those where the result dips, round, and prove."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import arb, arb_mat, fmpq

from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import current_precision, exact_ends, midpoint, precision, short_fractions
from gbf_exact.exact.poly import ONE, ZERO, Constant
from gbf_exact.exact.rationals import decimal_step, shortest_decimal
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.piecewise import decide_pieces
from gbf_exact.mixture.mixture import Mixture, pieces
from gbf_exact.repairs.equations import Infeasible, ball
from gbf_exact.repairs.objective import NearlyDependent, TooFewBits, column
from gbf_exact.repairs.problems import Problem
from gbf_exact.repairs.programme import NOISE, Frame, Optimum, Programme
from gbf_exact.repairs.samples import Samples

MAX_BITS = 4096
_MAX_ROUNDS = 80
_PATIENCE = 10  # in rounds; a steep slope can look like a dip for ever
_MAX_PROOFS = 24  # for one goal
_MAX_GAMBLES = 2  # in one round, proofs of short weights that keep no margin
_GOALS = (1e-2, 1e-6, 1e-9)  # passed on the way, so that a budget that runs out finds a valid function in hand
_LAST_RESORTS = (1e-6, 1e-3, 0.1, 1.0)  # distances to give away for a valid function, relative to its size
_STALLED = "the programme in floats resolves no narrower gap"


class Solution(NamedTuple):
    """The function is proved non-negative, and is at most `upper` away. No valid function is nearer than `lower`."""

    function: Mixture
    weights: list[Constant]
    lower: fmpq
    upper: fmpq
    moment_error: fmpq = fmpq(0)
    shortfall: str | None = None  # why the gap is wider than was asked for


def nearest(problem: Problem, tolerance: fmpq, job: Job, witnesses: Sequence[fmpq] = ()) -> Solution:
    """`witnesses` are points at which the target is known to be negative."""
    search = _Search(problem, tolerance, job, witnesses)
    try:
        search.run()
        reason = search.obstacle or _STALLED
    except Undecided as error:
        if search.best is None:
            raise
        reason = error.reason
    if search.best is None:
        cause = search.obstacle or "the constraints seem to leave no room for one, but that is not proved"
        raise Undecided(f"no combination was proved non-negative: {cause}")
    lower = min(search.lower, search.best.upper)
    return search.best._replace(lower=lower, shortfall=None if search.is_done() else reason)


class _Search:
    def __init__(self, problem: Problem, tolerance: fmpq, job: Job, witnesses: Sequence[fmpq]):
        self._witnesses = list(witnesses)
        self._problem, self._tolerance, self._job = problem, tolerance, job
        self._goal = max(float(arb(tolerance)), 1e-14)
        self.best: Solution | None = None
        self.lower = fmpq(0)
        self.obstacle: str | None = None
        self._tried: set[object] = set()

    def is_done(self) -> bool:
        return self.best is not None and self.best.upper <= self.lower * (1 + self._tolerance)

    def run(self) -> None:
        bits = 128
        while True:
            try:
                with precision(bits):
                    return self._attempt()
            except TooFewBits as error:
                if bits < MAX_BITS:
                    bits *= 2
                elif isinstance(error, NearlyDependent):
                    raise self._problem.dependence(error) from None
                else:
                    raise Undecided(f"the programme needs more than {MAX_BITS:,} bits of precision") from None

    def _attempt(self) -> None:
        problem, job = self._problem, self._job
        signs = problem.signs_of_moments(job)
        if -1 in signs[::2]:
            raise Infeasible
        if (signs[:1] == [0] and problem.target.is_settled_on(problem.domain)) or not problem.elements:
            return self._settle_for_zero(signs)
        self._objective = problem.objective(min(self._goal, 1e-3) / 64, job)
        if not problem.elements:
            return self._settle_for_zero(signs)
        self._equations = problem.equations(self._objective.norms, job)
        self._frame = Frame(self._objective, self._equations)
        self._try_the_target_itself()
        if self.is_done():
            return None
        self._samples = Samples(problem.elements, problem.domain, self._frame.matrix, job.budget)
        self._sampled = 0  # of the witnesses
        for goal in [*(goal for goal in _GOALS if goal > 10 * self._goal), self._goal]:
            if not self.is_done():
                self._reach(goal)
        for room in _LAST_RESORTS:
            if self.best is None:
                self._reach(1.0, room)
        return None

    def _settle_for_zero(self, signs: Sequence[int | None]) -> None:
        """Only the zero function is non-negative with the mass 0, and its other moments are 0 too."""
        if any(signs):
            raise Infeasible
        square = self._problem.target.gram([], True, self._job)[0, 0]
        if None in signs or not (square.is_zero() or square.rad() < square * self._goal / 64):
            raise TooFewBits
        self._raise_lower(square)
        self._offer([ZERO] * len(self._problem.elements), square)

    def _try_the_target_itself(self) -> None:
        """No relative gap can be closed around the distance 0, unless the weights are found exactly."""
        if self._problem.target.weights is not None or self._objective.at(self._frame.origin) > 0:
            return
        slack = arb(0, arb(2) ** -(current_precision() // 3))
        guesses = [short_fractions(weight + slack) for weight in self._frame.origin.entries()]
        weights = [ONE * guess[0] for guess in guesses if guess]
        if (
            all(guesses)
            and self._equations.hold(weights)
            and self._problem.target.is_met(self._problem.elements, weights)
        ):
            self._offer(weights, arb(0))

    def _reach(self, goal: float, room: float = 0.0) -> None:
        """Look for a valid function whose distance is within the goal, relatively, of the least."""
        proofs = 0
        for turn in range(_MAX_ROUNDS):
            self._job.budget.report(f"closing the gap to {goal:g}", turn / (turn + 4))
            programme = self._programme(room)
            optimum = programme.solve(0.0)
            if optimum is None:
                if programme.is_proved_infeasible():
                    raise Infeasible
                return
            square = programme.floor + optimum.z @ optimum.z
            bound = programme.lower_bound(optimum)
            is_resolved = not room and bound.rad() < programme.unit**2 * (square * goal / 64)
            if not (is_resolved or room) and current_precision() < MAX_BITS:
                raise TooFewBits
            self._raise_lower(bound)
            if self.is_done():
                return
            # The squared distance may be 2·goal too large: half of that buys a margin, and a quarter is for rounding.
            allowance = goal * (square if is_resolved else max(square, 1))
            inner, margin = programme.tightened(optimum, allowance)
            slacks = programme.slacks(inner.z) - margin * programme.lengths / 2
            seems_to_dip = self._samples.add_at_dips(slacks, -NOISE)
            if seems_to_dip and (turn + 1) % _PATIENCE:
                continue
            ceiling = optimum.z @ optimum.z + 1.5 * allowance
            candidates = list(self._roundings(programme, inner, margin, ceiling))
            for weights in candidates:
                proofs += 1
                if self._offer(weights, self._objective.at(column(map(ball, weights)))):
                    return
            if not (candidates or seems_to_dip) or proofs >= _MAX_PROOFS:
                return

    def _programme(self, room: float) -> Programme:
        for witness in self._witnesses[self._sampled :]:
            self._samples.add_witness(witness)
        samples, self._sampled = list(self._samples), len(self._witnesses)
        size = self._size(self._frame.origin)
        size = size if size > 0 else arb(1)
        programme = Programme(self._frame, samples, (size * (room or arb(2) ** -current_precision())).mid())
        if programme.unit > size * arb(2) ** (64 - current_precision()):
            return programme
        # The distance is lost in the rounding errors. If no precision shows it, it may be 0.
        if current_precision() < MAX_BITS:
            raise TooFewBits
        return Programme(self._frame, samples, (size * 1e-12).mid())

    def _size(self, weights: arb_mat) -> arb:
        return sum((abs(w) * norm for w, norm in zip(weights.entries(), self._objective.norms)), arb(0)).mid()

    def _roundings(
        self, programme: Programme, inner: Optimum, margin: float, ceiling: float
    ) -> Iterator[list[Constant]]:
        """Weights that are near enough and not yet tried, shortest first, up to some that keep part of the margin."""
        unrounded = self._frame.weights(inner.z, programme.unit)
        rounded = self._equations.rounding(unrounded)
        coarsest = self._size(unrounded) + programme.unit
        finest = programme.unit * (margin or NOISE) / 10 ** (4 + self._equations.spare_digits)
        step, last = (decimal_step(midpoint(size / self._objective.norms[0])) for size in (100 * coarsest, finest))
        gambles = 0
        while step > last:
            self._job.budget.spend(100 + 20 * len(self._objective.norms))
            weights, step = rounded(step), step / 10
            z = self._frame.coordinates(column(map(ball, weights)), programme.unit)
            key, slacks = tuple(weight.key for weight in weights), programme.slacks(z)
            if z @ z > ceiling or key in self._tried or (slacks < -NOISE).any():
                continue
            is_safe = margin > 0 and (slacks - margin * programme.lengths * 0.75 > -NOISE).all()
            if is_safe or gambles < _MAX_GAMBLES:
                gambles += 1
                self._tried.add(key)
                yield weights
            if is_safe:
                return

    def _offer(self, weights: list[Constant], square: arb) -> bool:
        """Whether the combination is proved non-negative. A point where it is negative joins the samples."""
        problem, job = self._problem, self._job
        function = problem.function(weights)
        try:
            # A combination that touches zero must not use up the budget.
            modest = replace(job, max_accuracy=8 * current_precision())
            verdict = decide_pieces(pieces(function), problem.domain, modest)
        except Undecided as error:
            job.budget.spend(0)
            self.obstacle = f"a nearer combination is not decided, since {error.reason}"
            return False
        if isinstance(verdict, fmpq):
            self._witnesses.append(verdict)
            return False
        upper = exact_ends(square.upper().max(0).sqrt())[1]
        upper = shortest_decimal(upper, upper * (1 + self._tolerance / 64))
        if self.best is None or upper < self.best.upper:
            self.best = Solution(
                function, problem.basis_weights(weights), fmpq(0), upper, problem.moment_error(weights)
            )
        return True

    def _raise_lower(self, square: arb) -> None:
        if square > 0:
            lower = exact_ends(square.lower().sqrt())[0]
            self.lower = max(self.lower, shortest_decimal(lower * (1 - min(self._tolerance, 1) / 64), lower))
