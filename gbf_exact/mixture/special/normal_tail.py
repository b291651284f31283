"""Φ of a linear function, which also serves erf and erfc.

Φ(-z) = exp(-z²/2)·M(z) with M(z) = ∫₀^∞ exp(-zs - s²/2) ds/√(2π), Mills' ratio over √(2π). So M′ = zM - 1/√(2π), and
on the whole line each derivative of M keeps its sign and falls in modulus as z grows.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import arb, arb_series, fmpq

from gbf_exact.exact import functions
from gbf_exact.exact.balls import current_precision, erfc, magnitude, precision
from gbf_exact.exact.enclose import real_ball
from gbf_exact.exact.poly import ONE, PI, Constant, ExactPoly, X
from gbf_exact.exact.zero import tidy
from gbf_exact.mixture.special.arithmetics import Floats, Series
from gbf_exact.mixture.special.expansions import End, Expansion
from gbf_exact.mixture.special.factor import Parts, Special, raised
from gbf_exact.mixture.terms import Step, Term, gaussian_term
from gbf_exact.mixture.writing import normal_tree, real_tree
from gbf_exact.syntax import tree

_DENSITY_AT_ZERO = functions.power(PI * 2, fmpq(-1, 2))


@dataclass(frozen=True, eq=False)
class NormalTail(Special):
    """Φ(side·(x - mean)/√variance)^exponent, for a positive integer exponent. In the normal form `side` is 1."""

    mean: Constant
    variance: Constant
    side: int = 1

    @property
    def base_key(self) -> tuple[Any, ...]:
        return "normcdf", self.mean.key, self.variance.key, self.side

    @property
    def centre(self) -> Constant:
        return self.mean

    def is_small(self, side: int) -> bool:
        return side != self.side

    def complement(self) -> NormalTail:
        return self._complement

    @cached_property
    def _complement(self) -> NormalTail:
        return NormalTail(ONE, self.mean, self.variance, -self.side)

    @cached_property
    def _argument(self) -> ExactPoly:
        """y, with the factor's base equal to erfc(y)/2."""
        return (self.mean - X) * functions.power(self.variance * 2, fmpq(-1, 2)) * self.side

    @cached_property
    def _z(self) -> ExactPoly:
        """z, with the base equal to Φ(-z)."""
        return (self.mean - X) * functions.power(self.variance, fmpq(-1, 2)) * self.side

    @cached_property
    def _growth(self) -> ExactPoly:
        return tidy((X - self.mean) ** 2 * functions.reciprocal(self.variance * -2))

    def parts(self, arithmetic: Any) -> Parts:
        count = self.count or 1
        if isinstance(arithmetic, Floats):
            return _log_in_floats(arithmetic.polynomial(self._argument)) * count, None
        if isinstance(arithmetic, Series):
            ratio = _ratio_series(arithmetic.polynomial(self._z), arithmetic.order)
        elif isinstance(arithmetic, End):
            ratio = _ratio_expansion(self._z, arithmetic)
        else:
            return None, raised(arithmetic.erfc(arithmetic.polynomial(self._argument)) / 2, count)
        return arithmetic.polynomial(self._growth if count == 1 else self._growth * count), raised(ratio, count)

    def slopes(self) -> list[Term]:
        density = gaussian_term(self.exponent * self.side, self.mean, self.variance)
        return [density._replace(special=(self.with_exponent(self.exponent - ONE),))]

    def at(self, point: Constant) -> Constant:
        return ((ONE - functions.erf(self._argument(point))) * functions.HALF) ** (self.count or 1)

    def composed(self, line: ExactPoly) -> NormalTail:
        turn = 1 if line[1].as_rational() == 1 else -1
        return NormalTail(self.exponent, tidy((self.mean - line[0]) * turn), self.variance, self.side * turn)

    def tree(self, x: tree.Node) -> tree.Node:
        point = x if self.side > 0 else tree.Negate(x)
        value = normal_tree("normcdf", Step(ONE, self.mean * self.side, self.variance), point)
        return value if self.count == 1 else tree.Power(value, real_tree(self.exponent))


def step_term(weight: Constant, mean: Constant, variance: Constant) -> Term:
    return Term(weight, special=(NormalTail(ONE, mean, variance),))


def as_step(term: Term) -> Step | None:
    """The term as a constant times a rising Φ, if it is one."""
    if len(term.special) != 1 or term.coefficient.degree() > 0 or not term.plain().is_polynomial():
        return None
    (factor,) = term.special
    is_step = isinstance(factor, NormalTail) and factor.count == 1 and factor.side > 0
    return Step(term.amplitude(), factor.mean, factor.variance) if is_step else None  # type: ignore[attr-defined]


def _taylor_coefficients(z: Any, value: Any, density: Any, count: int) -> list[Any]:
    """Those of M at z, from M(z) and 1/√(2π), in balls or exactly."""
    coefficients = [value, z * value - density]
    for k in range(2, count):
        coefficients.append((z * coefficients[-1] + coefficients[-2]) * fmpq(1, k))
    return coefficients[:count]


def _coefficient_balls(z: arb, count: int) -> list[arb]:
    """Balls that hold the Taylor coefficients of M at every point of z: each is monotone in z."""
    if not z.is_finite():
        return [z] * count
    ends = []
    # The recurrence cancels about z² in each step.
    for end in (z.lower(), z.upper()):
        with precision(current_precision() + (2 * count + 2) * max(magnitude(z), 2)):
            value = erfc(end / arb(2).sqrt()) * (end * end / 2).exp() / 2
            ends.append(_taylor_coefficients(end, value, (2 * arb.pi()).rsqrt(), count))
    return [a.union(b) for a, b in zip(*ends)]


def _ratio_series(z: arb_series, order: int) -> arb_series:
    """M of a linear series."""
    start, slope = (*z.coeffs(), arb(0), arb(0))[:2]
    return arb_series([c * slope**k for k, c in enumerate(_coefficient_balls(start, order))], prec=order)


def _ratio_expansion(z: ExactPoly, end: End) -> Expansion:
    """M(z(x)) toward an end. Toward an infinite one z must tend to +∞.

    There M(z)·√(2π) = Σ (-1)ʲ(2j - 1)!!/z^(2j+1), to within the first term left out, for all z > 0. At a finite end
    the remainder is Lagrange's, for z within 1/2 of its limit.
    """
    if end.point is None:
        logarithm = end.log(z)
        inverse, inverse_square = (end.exp(logarithm * end.polynomial(ONE * k)) for k in (-1, -2))
        *kept, omitted = ((-1) ** j * math.prod(range(1, 2 * j, 2)) for j in range(end.order + 1))
        return inverse * inverse_square.into([_DENSITY_AT_ZERO * c for c in kept], abs(arb(omitted)))
    limit = tidy(z(end.point))
    tail = (ONE - functions.erf(limit * functions.sqrt(ONE * functions.HALF))) * functions.HALF
    value = tail * functions.exp(limit * limit * functions.HALF)
    remainder = abs(_coefficient_balls(real_ball(limit) + arb(0, 0.5), end.order + 1)[-1])
    return end.polynomial(z - limit).into(_taylor_coefficients(limit, value, _DENSITY_AT_ZERO, end.order), remainder)


def _log_in_floats(y: Any) -> Any:
    """log(erfc(y)/2), also where erfc underflows."""
    import numpy as np

    near = np.log(np.frompyfunc(math.erfc, 1, 1)(y).astype(float) / 2)
    v = 0.5 / (y * y)
    series = 1 - v * (1 - 3 * v * (1 - 5 * v * (1 - 7 * v * (1 - 9 * v))))
    return np.where(y > 25, np.log(series / (2 * y * math.sqrt(math.pi))) - y * y, near)
