"""A density and its distribution function in floats, each tail to its own relative accuracy. Nothing here is proved."""

from __future__ import annotations

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq

from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.balls import precision
from gbf_exact.exact.poly import ONE, X
from gbf_exact.exact.rationals import to_fraction
from gbf_exact.interop.moments import Moments
from gbf_exact.interop.quantile_tables import Array, LowerHalf, gauss_rule
from gbf_exact.interop.running_masses import RunningMass
from gbf_exact.isolate.job import working
from gbf_exact.measures.densities import Density, Distribution, tail_share
from gbf_exact.measures.integrals import Integrand
from gbf_exact.mixture import floats
from gbf_exact.mixture.asymptotics import limit_of
from gbf_exact.mixture.domain import LINE, Domain, bounds
from gbf_exact.mixture.pieces import Piece, within
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term

_LEAST_MASS = 1e-290  # below this a float is about to lose digits
_NOTICEABLE_MASS = 1e-9


class _Rule(NamedTuple):
    x: Array
    log_density: Array
    log_masses: Array  # of the masses that the points stand for
    unresolved: float  # the mass of the cells in which floats do not resolve the density


class FloatLaw(ABC):
    """Of the density `pieces`/`mass`. Its upper half is the lower half of its mirror image."""

    def __init__(self, pieces: list[Piece], domain: Domain, mass: float):
        self._pieces, self._domain, self._mass = pieces, domain, mass
        self.lower, self.upper = (
            side * math.inf if end is None else float(to_fraction(bounds(end)[0])) for side, end in zip((-1, 1), domain)
        )

    @abstractmethod
    def tail(self, x: Array, side: int) -> Array:
        """The mass beyond x on that side."""

    @abstractmethod
    def _log_of_tiny_tail(self, x: Array, side: int) -> Array: ...

    def pdf(self, x: Array) -> Array:
        return np.maximum(floats.values(self._pieces, x), 0) / self._mass

    def logpdf(self, x: Array) -> Array:
        return _positive_logs(self._pieces, x) - math.log(self._mass)

    def log_tail(self, x: Array, side: int) -> Array:
        """The logarithm of a mass near 1 has its digits in the other tail."""
        flat = np.ravel(x).astype(float)
        masses = self.tail(flat, side)
        large, tiny = masses > 0.5, masses < _LEAST_MASS
        logs = np.log(np.maximum(masses, _LEAST_MASS))
        logs[large], logs[tiny] = np.log1p(-self.tail(flat[large], -side)), self._log_of_tiny_tail(flat[tiny], side)
        return logs.reshape(np.shape(x))

    @cached_property
    def halves(self) -> tuple[LowerHalf, LowerHalf]:
        return (
            LowerHalf(partial(self.tail, side=-1), self.pdf, self.lower, self.upper),
            LowerHalf(lambda y: self.tail(-y, 1), lambda y: self.pdf(-y), -self.upper, -self.lower),
        )

    def quantiles(self, below: Array, above: Array, invert: Callable[[LowerHalf, Array], Array]) -> Array:
        """The points with these masses below and above them. The smaller mass is the one that has all its digits."""
        below, above = np.asarray(below, dtype=float), np.asarray(above, dtype=float)
        left, points = below <= above, np.empty(below.shape)
        points[left], points[~left] = invert(self.halves[0], below[left]), -invert(self.halves[1], above[~left])
        return points

    @cached_property
    def _quadrature(self) -> _Rule:
        """Gauss's rule on the cells of the tables, which resolve the density, and on octaves along the tails."""
        table = np.union1d(self.halves[0].nodes, -self.halves[1].nodes)
        quartile, median = self.halves[0].interpolate(np.array([0.25, 0.5]))
        octaves = (median - quartile) * 2.0 ** np.arange(400)
        ladder = np.clip([median - octaves, median + octaves], self.halves[0].reach, -self.halves[1].reach)
        nodes = np.union1d(table[abs(table - median) <= octaves[-1]], ladder)
        x, weights = gauss_rule(nodes)
        log_density = np.nan_to_num(self.logpdf(x), nan=-np.inf, posinf=-np.inf, neginf=-np.inf)
        with np.errstate(divide="ignore"):
            log_masses = log_density + np.log(weights)
        # Beside a pole, floats are too coarse for the rule, and the cell gets its mass from the distribution function.
        masses = np.diff(self.tail(np.clip(nodes, table[0], table[-1]), -1))
        coarse = (abs(masses - np.exp(log_masses).sum(axis=1)) > 1e-9) & (masses > 0)
        log_masses[coarse] = np.log(masses[coarse, None] / x.shape[1])
        kept = log_masses > -np.inf
        return _Rule(x[kept], log_density[kept], log_masses[kept], float(masses[coarse].sum()))

    def entropy(self) -> float:
        _, log_density, log_masses, unresolved = self._quadrature
        if unresolved > _NOTICEABLE_MASS:
            message = f"the entropy is inexact: a mass of {unresolved:.1g} lies nearer to a pole than floats resolve"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return -float(np.sum(np.exp(log_masses) * log_density, where=log_density > -np.inf))

    def moment(self, order: int, central: bool = False) -> float:
        """Infinite if one tail is too heavy or both pull the same way, and NaN if they pull apart."""
        heavy = [side**order * math.inf for side in (-1, 1) if self._is_too_heavy(order, side)]
        centre = self.moment(1) if central else 0.0
        if heavy or not order:
            return math.nan if math.isnan(centre) else sum(heavy) if heavy else 1.0
        x, _, log_masses, _ = self._quadrature
        with np.errstate(divide="ignore"):
            sizes = np.exp(order * np.log(abs(x - centre)) + log_masses)
        estimate = float(np.sum(np.sign(x - centre) ** order * sizes))
        # The rule ends where floats do, which is too soon for a tail that is almost too heavy.
        is_far = abs(x - centre) > abs(x - centre).max() / 4
        if math.isfinite(self.upper - self.lower) or sizes[is_far].sum() < 1e-17 * sizes.sum():
            return estimate
        try:
            return self._moment_in_balls(order, centre)
        except Undecided as error:
            warnings.warn(f"a moment of this heavy tail is inexact: {error}", RuntimeWarning, stacklevel=2)
            return estimate

    def _moment_in_balls(self, order: int, centre: float) -> float:
        weight = Sum((Term(X - ONE * fmpq(*centre.as_integer_ratio())),)), order
        parts = (Piece(domain, (*factors, weight)) for domain, factors in within(self._pieces, self._domain))
        with working() as job:
            return float(Integrand.of_pieces(parts).over(self._domain, 64, job).ball()) / self._mass

    def _is_too_heavy(self, order: int, side: int) -> bool:
        """Whether the density fails to fall faster than 1/x^(order + 1)."""
        if math.isfinite(self.upper if side > 0 else self.lower):
            return False
        factors = self._pieces[-1 if side > 0 else 0].factors
        found = limit_of([*factors, (Sum((Term(X),)), order + 1)], None, side)
        return found is None or bool(found)


class ClosedLaw(FloatLaw):
    """Its distribution function is in the class."""

    def __init__(self, density: Density):
        super().__init__([Piece(LINE, ((density.pdf, 1),))], density.domain, 1.0)
        self._density, self._moments = density, Moments(density)
        # Each as a function of -side·x, in which form nothing cancels in its tail.
        self._tails = {-1: [(density.cdf, 1)], 1: [((Sum.constant(ONE) - density.cdf).reflected, 1)]}

    def __reduce__(self) -> tuple[Any, ...]:
        return ClosedLaw, (self._density,)

    def tail(self, x: Array, side: int) -> Array:
        return np.clip(floats.values(self._tails[side], -side * x), 0, 1)

    def _log_of_tiny_tail(self, x: Array, side: int) -> Array:
        return _positive_logs(self._tails[side], -side * x)

    def moment(self, order: int, central: bool = False) -> float:
        try:
            return self._moments.value(order, central)
        except InputError:  # no closed form
            return super().moment(order, central)


class IntegratedLaw(FloatLaw):
    """Its masses come from ball arithmetic, which is slow, so most are filled in between others."""

    def __init__(self, distribution: Distribution):
        with working() as job:
            self._distribution, self._cumulative = distribution, distribution.cumulative(job)
            mass = float(self._cumulative.mass(64).ball())
        super().__init__(distribution.parts(distribution.domain), distribution.domain, mass)
        self._tails = {
            side: RunningMass(lambda y, s=side: float(self._ball(-s * y, s)), lambda y, s=side: self.pdf(-s * y))  # type: ignore[misc]
            for side in (-1, 1)
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return IntegratedLaw, (replace(self._distribution),)  # a copy has no caches

    def _ball(self, x: float, side: int) -> arb:
        if not self.lower < x < self.upper:
            return arb(int((x <= self.lower) == (side > 0)))
        with working() as self._cumulative.job:
            return tail_share(self._cumulative, fmpq(*x.as_integer_ratio()), side, 53)

    def tail(self, x: Array, side: int) -> Array:
        return np.clip(self._tails[side](-side * np.asarray(x, dtype=float)), 0, 1)

    def _log_of_tiny_tail(self, x: Array, side: int) -> Array:
        balls = [self._ball(float(point), side) for point in x]
        with precision(64):
            return np.array([float(ball.log()) if ball > 0 else -math.inf for ball in balls])


def _positive_logs(f: floats.Function, x: Array) -> Array:
    """log max(f, 0), also where f is beyond the range of floats."""
    signs, logs = floats.log_values(f, x)
    return np.where(signs < 0, -np.inf, logs)
