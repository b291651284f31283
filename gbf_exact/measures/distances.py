"""Distances between densities: find where the integrand changes sign, and add up its integrals between those places."""

from __future__ import annotations

from itertools import pairwise
from typing import Any, NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import exact_ends, midpoint, precision, sign_of
from gbf_exact.exact.functions import reciprocal
from gbf_exact.exact.poly import ONE, ZERO, Constant
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.job import Job
from gbf_exact.measures.auxiliary import StillOpen, asking_about
from gbf_exact.measures.cumulative import Bracket, Cumulative
from gbf_exact.measures.densities import MASS_TOLERANCE, Distribution, distribution_of, require_nonnegative, total_mass
from gbf_exact.measures.dips import dips
from gbf_exact.measures.integrals import Integrand
from gbf_exact.measures.normal_distances import absolute_integral, components_of
from gbf_exact.measures.quadrature import diverges, shortened
from gbf_exact.measures.stretches import IDENTITY, vanishes
from gbf_exact.measures.turns import Layout, Turn, Turns
from gbf_exact.measures.values import constant_ball
from gbf_exact.mixture.calculus import piecewise_integral
from gbf_exact.mixture.domain import LINE, Domain, bounds
from gbf_exact.mixture.mixture import Mixture, domain_of
from gbf_exact.mixture.pieces import Factors, Piece, collected, sum_of, within
from gbf_exact.mixture.sums import Sum

_PATIENCE_BITS = 8192  # spent on telling a distance from 0
_PATIENCE_WITH_QUADRATURE = 256


class Separation(NamedTuple):
    value: Box | None  # None if it is infinite
    crossings: list[Box]
    all_crossings: bool
    normalized: bool


class _Estimate(NamedTuple):
    value: arb
    crossings: list[Box]
    all_crossings: bool


def wasserstein_distance(f: Mixture, g: Mixture, on: Any, check: bool, bits: int, job: Job) -> Separation:
    found = _between_gaussian_mixtures(f, g, check, bits, job) if on is None else None
    return found or _distance(f, g, 1, on, check, bits, job)


def variation_distance(f: Mixture, g: Mixture, on: Any, check: bool, bits: int, job: Job) -> Separation:
    return _distance(f, g, 0, on, check, bits, job)


def _between_gaussian_mixtures(f: Mixture, g: Mixture, check: bool, bits: int, job: Job) -> Separation | None:
    """W₁ by the short route, or None if that does not apply or does not succeed."""
    difference, normalized = [], False
    for function, name, side in ((f, "f", 1), (g, "g", -1)):
        components = components_of(function)
        mass = sum(weight for weight, _, _ in components or ())
        if not components or len(domain_of(function).infinite_sides()) < 2 or abs(mass - 1) > MASS_TOLERANCE:
            return None
        if check and any(weight < 0 for weight, _, _ in components):
            require_nonnegative(function, name, LINE, job)
        difference += [(weight * side / mass, mean, variance) for weight, mean, variance in components]
        normalized |= mass != 1
    found = absolute_integral(difference, bits, job)
    return None if found is None else Separation(*found, True, normalized)


def _distance(f: Mixture, g: Mixture, moment: int, on: Any, check: bool, bits: int, job: Job) -> Separation:
    """W₁ if the moment is 1, and total variation if it is 0: to relative accuracy, unless it cannot be told from 0."""
    pair = distribution_of(f, on, "f", check, job), distribution_of(g, on, "g", check, job)
    normalized = not all(density.is_normalized for density in pair)
    is_exact = all(density.mass is not None for density in pair)
    if not is_exact and f == g:
        return Separation((fmpq(0), fmpq(0)), [], True, normalized)
    accuracy, difference = bits + 16, None
    with asking_about("the difference of the densities", job):
        while True:
            difference = difference if difference and is_exact else _Difference(pair, moment, accuracy, job)
            if difference.is_infinite():
                return Separation(None, [], False, normalized)
            patience = _PATIENCE_WITH_QUADRATURE if difference.integral.integrand.needs_quadrature else _PATIENCE_BITS
            try:
                value, crossings, is_complete = difference.estimate(accuracy)
            except StillOpen:
                raise
            except Undecided:
                # Nearly equal densities cancel beyond what the search was allowed.
                job.budget.spend(0)
                if accuracy > bits + patience:
                    raise
                accuracy *= 2
                continue
            found = value.rel_accuracy_bits()
            vanishing = accuracy > bits + patience and abs(value) < arb(2) ** -bits and not value > 0
            if value.is_zero() or found > bits + 1 or vanishing:
                lower, upper = exact_ends(value)
                known = difference.crossings_in_closed_form(bits) if not is_complete else None
                crossings, is_complete = (crossings, is_complete) if known is None else (known, True)
                return Separation((max(lower, fmpq(0)), upper), crossings, is_complete, normalized)
            accuracy += bits - found + 16 if found > 0 else accuracy


class _Mark(NamedTuple):
    """A turn of h or an end of the window, and a ball that holds E at `point` and at every sign change in the turn."""

    lower: fmpq | None
    upper: fmpq | None
    point: Constant | None
    value: arb


class _Difference:
    """h = f/a - g/b for the masses a and b, and its integral E = F - G.

    A mass without a closed form is replaced by a rational. `noise` bounds the ∫|h| that this moves, and so the change
    of E at any point. Where h is an exponential polynomial so is E, and W₁ is found like ∫|h|, with E in place of h.
    """

    def __init__(self, pair: tuple[Distribution, Distribution], moment: int, accuracy: int, job: Job):
        self._pair, self._moment, self._job = pair, moment, job
        (first_scale, first_noise), (second_scale, second_noise) = (_scale(d, 2 * accuracy, job) for d in pair)
        self.noise = first_noise + second_noise
        self._is_exact = all(density.mass is not None for density in pair)
        first, second = pair
        domain = first.domain.hull(second.domain)
        self.parts = [
            Piece(part, sum_of([_times(own.factors, first_scale), _times(factors, -second_scale)]))
            for own in first.parts(domain)
            for part, factors in within(second.parts(domain), own.domain)
        ]
        apart = first.integrand.times(first_scale) + second.integrand.times(-second_scale)
        self._share = fmpq(1, 1 if moment else 2)
        if moment and self._is_exact and not apart.laws and all(map(_is_ept, self.parts)):
            self.parts, self._moment = within(piecewise_integral(tuple(self.parts), domain.lower), domain), 0
        integrand = apart if apart.laws else Integrand.of_pieces(self.parts)
        self._moments = integrand if all(law.has_mean() for law in apart.laws) else Integrand.of_pieces(self.parts)
        self.integral = Cumulative(self.parts, integrand, ZERO if self._is_exact else None, job)
        self._turns: Turns | None = None

    def is_infinite(self) -> bool:
        """Where h keeps its sign toward an infinite end, ∫|E| from a point B on is ∫(x - B)·|h|."""
        for side in self.integral.domain.infinite_sides() if self._moment else ():
            if not self._is_exact:
                heavy = [d for d in self._pair if diverges(_weighted(d.parts(self.integral.domain)[-(side > 0)]), side)]
                if len(heavy) == 2:
                    raise StillOpen(
                        "neither density has a mean, and a mass has no closed form, "
                        "so their tails may tie; give each as a mix, whose mass is exact"
                    )
            outer = self.parts[-(side > 0)]
            if diverges(_weighted(outer), side):
                if not Turns([outer], 0, self._job).is_complete:
                    raise StillOpen("the densities keep crossing in tails that have no mean")
                return True
        return False

    def _layout(self, accuracy: int) -> Layout:
        self._turns = self._turns or Turns(self.parts, self._moment, self._job)
        return self._turns.at(accuracy)

    def estimate(self, accuracy: int) -> _Estimate:
        return self._transport(accuracy) if self._moment else self._variation(accuracy)

    def _variation(self, accuracy: int) -> _Estimate:
        """Σ|∫h| between cuts is short of ∫|h| by at most twice the ∫|h| between each cut and the sign changes it stands
        for."""
        turns, window, missed, is_complete = self._layout(accuracy)
        cuts = [turn for turn in turns if turn.is_zero or not is_complete]
        ends = pairwise([window.lower, *(turn.point for turn in cuts), window.upper])
        with precision(accuracy + 64):
            value = sum(abs(self.integral.integrand.over(Domain(*part), accuracy, self._job).ball()) for part in ends)
            error = missed + self.noise + 2 * sum(turn.slack for turn in cuts)
            crossings = [(turn.lower, turn.upper) for turn in cuts if turn.is_zero and self._is_exact]
            return _Estimate((value + error * arb(0, 1)) * self._share, crossings, is_complete and self._is_exact)

    def _transport(self, accuracy: int) -> _Estimate:
        """E is monotone between the marks, so it crosses 0 once between two of opposite signs, and else not at all.

        A mark at which |E| ≤ ε has no proved sign becomes a cut. Up to its neighbours E can have the wrong sign only by
        ε. Toward an infinite end E tends to 0, and so keeps its sign.
        """
        layout = self._layout(accuracy)
        window, error = layout.window, layout.missed
        with precision(accuracy + 64):
            if not self._is_exact:
                window, error = self._bounded(window, error, accuracy)
            inside = [turn for turn in layout.turns if window.surrounds(turn.point)]
            marks = [
                self._end(window, -1, accuracy),
                *(self._mark(t, accuracy) for t in inside),
                self._end(window, 1, accuracy),
            ]
            cuts, crossings, is_complete = [marks[0]], [], layout.is_complete and self._is_exact
            last_sign = self._sign(marks[0])
            for before, after in pairwise(marks):
                signs = self._sign(before), self._sign(after)
                if signs[0] * signs[1] < 0:
                    bracket = Bracket(self.integral, Domain(before.point, after.point), signs[0], self.noise)
                    crossings.append(bracket.narrowed(accuracy - 14))
                    cut, missed = self._cut_in(crossings[-1], before, accuracy)
                    cuts, error = [*cuts, cut], error + 2 * missed
                elif signs[1] * last_sign < 0 and before.lower is not None and before.upper is not None:
                    crossings.append((before.lower, before.upper))
                reach = [x for mark in (before, after) for x in mark[:2] if x is not None]
                unsure = sum(abs(mark.value) for mark, side in zip((before, after), signs) if not side)
                error += 2 * unsure * (reach[-1] - reach[0]) if reach else 0
                cuts += [after] if not signs[1] or after is marks[-1] else []
                is_complete &= bool(signs[1]) or after.value.is_zero()
                last_sign = signs[1] or last_sign
            value = sum(abs(self._area(a, b, accuracy)) for a, b in pairwise(cuts))
            return _Estimate(value + error * arb(0, 1), crossings, is_complete)

    def _bounded(self, window: Domain, error: arb, accuracy: int) -> tuple[Domain, arb]:
        """A bounded window, and the error of taking this E on it for the true one on the whole domain.

        Beyond a point B, ∫|E| is at most ∫(x - B)·(|f|/a + |g|/b), and each mass is above 1/2.
        """
        ends, tolerance = [], arb(2) ** -accuracy
        for side in (-1, 1):
            end, outer = (
                self.integral.domain.end(side),
                [d.parts(self.integral.domain)[-(side > 0)] for d in self._pair],
            )
            if end is None:
                cuts = [
                    piece.domain.cut(side, fmpq(1))
                    if vanishes(piece.factors)
                    else shortened(piece, side, tolerance, self._job, 1)
                    for piece in outer
                ]
                end = ONE * side * max(max(bounds((cut.end(side) or ONE) * side)) for cut in cuts)
            ends.append(end)
        whole = Domain(*ends)
        # Where the layout's own window ends first, this E is only bounded: it is within 2·noise of its tail integral.
        return whole.meet(window), error + 8 * tolerance + 3 * self.noise * constant_ball(ends[1] - ends[0])

    def _sign(self, mark: _Mark) -> int:
        return sign_of(mark.value) if abs(mark.value) > self.noise else 0

    def _mark(self, turn: Turn, accuracy: int) -> _Mark:
        value = self.integral.value(turn.point, accuracy)
        if turn.slack.is_zero() and self._is_exact and not sign_of(value):
            value = self.integral.signed_value(turn.point, accuracy)
        return _Mark(turn.lower, turn.upper, turn.point, value + turn.slack * arb(0, 1))

    def _end(self, window: Domain, side: int, accuracy: int) -> _Mark:
        end = window.end(side)
        if end is None:
            return _Mark(None, None, None, arb(0))
        is_zero = window.same_end(self.integral.domain, side) and (self._is_exact or side < 0)
        return _Mark(*bounds(end, accuracy), end, arb(0) if is_zero else self.integral.value(end, accuracy))

    def _cut_in(self, crossing: Box, before: _Mark, accuracy: int) -> tuple[_Mark, arb]:
        """A cut from which |E| falls to the zero in the interval, and a bound on ∫|E| between the two.

        That is the start of the interval if it lies past the mark before the zero, and otherwise the mark.
        """
        lower, upper = crossing
        if before.lower is not None and before.upper is not None and lower < before.upper:
            return before, abs(before.value) * (upper - before.lower)
        value = self.integral.value(ONE * lower, accuracy)
        return _Mark(lower, upper, ONE * lower, value), abs(value) * (upper - lower)

    def _area(self, first: _Mark, last: _Mark, accuracy: int) -> arb:
        """∫E = [x·E] - ∫x·h. Toward an infinite end, x·E tends to 0."""
        moment = self._moments.over(Domain(first.point, last.point), accuracy, self._job, 1).ball()
        lower, upper = (
            arb(0) if mark.point is None else constant_ball(mark.point) * mark.value for mark in (first, last)
        )
        return upper - lower - moment

    def crossings_in_closed_form(self, bits: int) -> list[Box] | None:
        """F - G may have few sign changes though f - g has no end of them, or may touch 0 exactly."""
        first, second = (density.closed_form() if self._moment else None for density in self._pair)
        if first is None or second is None or not first.domain.same_as(second.domain):
            return None
        turns = Turns([Piece(first.domain, ((first.cdf - second.cdf, 1),))], 0, self._job)
        return [(turn.lower, turn.upper) for turn in turns.at(bits + 16).turns] if turns.is_complete else None


def _scale(density: Distribution, accuracy: int, job: Job) -> tuple[Constant, arb]:
    """One over the mass or a rational near that, and a bound on ∫|f| times its error."""
    if density.mass is not None:
        return ONE if density.is_normalized else reciprocal(density.mass), arb(0)
    mass = total_mass(density.integrand, density.domain, accuracy, job)
    negative = (fmpq(0), fmpq(0)) if density.is_nonnegative else dips(density.function, density.domain, 4, job).mass
    assert negative is not None, "the density is integrable"
    with precision(accuracy + 64):
        scale = fmpq(1) if mass.contains(1) else midpoint(1 / mass)
        return ONE * scale, (abs(1 / mass - scale) * (mass + 2 * negative[1])).abs_upper()


def _is_ept(piece: Piece) -> bool:
    return all(power > 0 and f.is_ept() for f, power in piece.factors)


def _times(factors: Factors, constant: Constant) -> Factors:
    return factors if constant is ONE else collected([(Sum.constant(constant), 1), *factors])


def _weighted(piece: Piece) -> Piece:
    return Piece(piece.domain, (*piece.factors, (IDENTITY, 1)))
