"""A repair or a fit, stated for the functions of the basis that are independent and that a valid result can use."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from flint import arb, arb_mat, fmpq

from gbf_exact.errors import InputError
from gbf_exact.exact.balls import current_precision, exact_ends, short_fractions, sign_of
from gbf_exact.exact.poly import ONE, ZERO, Constant, ExactPoly, total
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.isolate.job import Job
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture
from gbf_exact.repairs.bases import Basis
from gbf_exact.repairs.equations import Equations, TooLong, ball
from gbf_exact.repairs.faces import remainder, without_forced_parts
from gbf_exact.repairs.integrals import Integrals
from gbf_exact.repairs.moments import exact_moment, power_of_x
from gbf_exact.repairs.objective import NearlyDependent, Objective, column
from gbf_exact.repairs.targets import Data, Function


class Problem:
    """The first `count` moments, from the mass on, are those of a target function; data may have a `mass`."""

    def __init__(self, basis: Basis, target: Function | Data, domain: Domain, count: int, mass: Constant | None = None):
        self.basis, self.target, self.domain, self.count, self._mass = basis, target, domain, count, mass
        given = basis.elements(domain)
        self.elements = [element for element in without_forced_parts(given, domain) if not target.ignores(element)]
        self._idle = [i for i, element in enumerate(given) if target.ignores(element)]
        self._exact_rows = [self._exact_row(order) for order in range(count)]
        self._ball_rows: list[list[arb]] = []

    def _own_weights(self) -> list[Constant] | None:
        """The target's weights for the elements, as long as these are still the basis."""
        if self.target.weights is None or len(self.elements) + len(self._idle) < len(self.basis.functions):
            return None
        return [self.target.weights[i] for element in self.elements for i in element.combination]

    def objective(self, allowed: float, job: Job) -> Objective:
        """An element that is proved to be a combination of the others is left out."""
        while True:
            own = self._own_weights()
            gram = self.target.gram(self.elements, own is None, job)
            try:
                return Objective(gram, None if own is None else column(map(ball, own)), allowed)
            except NearlyDependent as near:
                place = len(near.combination)
                if not self._is_dependent(near.combination):
                    raise
                del self.elements[place]
                for row in filter(None, self._exact_rows):
                    del row[place]

    def _is_dependent(self, combination: list[arb]) -> bool:
        slack = arb(0, arb(2) ** -(current_precision() // 3))
        guesses = [short_fractions(entry + slack) for entry in combination]
        weights = [ONE * guess[0] for guess in guesses if guess]
        return all(guesses) and self.target.ignores(remainder(self.elements[len(guesses)], self.elements, weights))

    def dependence(self, near: NearlyDependent) -> InputError:
        place = max(self.elements[len(near.combination)].combination)
        which = f"function {place} of the basis cannot be told from a combination of those before it"
        if isinstance(self.target, Data):
            return InputError(
                f"the data do not determine the weights: at the data points, {which}. The basis is linearly dependent "
                "there; give more distinct points or fewer functions"
            )
        return InputError(f"the basis is linearly dependent, or too nearly so: {which}. Leave it out")

    def _exact_row(self, order: int) -> list[Constant] | None:
        """The elements' moments of that order, and then the one that is wanted."""
        moments = [exact_moment(g, self.domain, order) for g in self.basis.functions]
        known = [moment for moment in moments if moment is not None]
        if len(known) < len(moments):
            return None
        if isinstance(self.target, Data):
            wanted = self._mass
        elif self.target.weights is None:
            wanted = exact_moment(self.target.f, self.domain, order)
        else:
            wanted = tidy(total(weight * moment for weight, moment in zip(self.target.weights, known)))
        row = [tidy(total(known[i] * c for i, c in element.combination.items())) for element in self.elements]
        return None if wanted is None else [*row, wanted]

    def _ball_row(self, order: int, job: Job) -> list[arb]:
        if (exact := self._exact_rows[order]) is not None:
            return list(map(ball, exact))
        integrals, power = Integrals(job), power_of_x(order)
        row = [integrals.product(element.pieces, power) for element in self.elements]
        if isinstance(self.target, Data):
            return [*row, ball(self._mass)]
        return [*row, integrals.product(self.target.pieces, power)]

    def signs_of_moments(self, job: Job) -> list[int | None]:
        """Of those that are wanted. None means that a ball left it open."""
        return [
            sign_of(self._ball_row(order, job)[-1]) or None if row is None else sign(row[-1])
            for order, row in enumerate(self._exact_rows)
        ]

    def equations(self, norms: Sequence[arb], job: Job) -> Equations:
        """Exact ones, unless a moment has no closed form or the exact weights would be unwieldy."""
        rows: list[Any] = self._exact_rows
        try:
            if all(rows):
                return Equations(rows, norms)
        except TooLong:
            pass
        self._ball_rows = [self._ball_row(order, job) for order in range(self.count)]
        return Equations(self._ball_rows, norms)

    def moment_error(self, weights: Sequence[Constant]) -> fmpq:
        """A bound on how far any moment is from the one that is wanted."""
        if not self._ball_rows:
            return fmpq(0)
        errors = arb_mat(self._ball_rows) * column([*map(ball, weights), -1])
        return max(exact_ends(abs(error))[1] for error in errors.entries())

    def basis_weights(self, weights: Sequence[Constant]) -> list[Constant]:
        """From those of the elements. A function that the target ignores keeps the weight it had."""
        shares: list[list[ExactPoly]] = [[] for _ in self.basis.functions]
        for element, weight in zip(self.elements, weights):
            for i, entry in element.combination.items():
                shares[i].append(entry * weight)
        for i in self._idle:
            shares[i].append(ZERO if self.target.weights is None else self.target.weights[i])
        return [share[0] if len(share) == 1 else tidy(total(share)) for share in shares]

    def function(self, weights: Sequence[Constant]) -> Mixture:
        return self.basis.build(self.basis_weights(weights))
