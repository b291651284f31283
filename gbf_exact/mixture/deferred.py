"""Sums whose exact terms are made only when they are used. Most questions need no more than their balls."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import cached_property

from flint import arb, arb_poly

from gbf_exact.deadlines import tick
from gbf_exact.exact.balls import current_precision, precision
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.mixture.enclosing import BallTerm, ball_term, balls_of
from gbf_exact.mixture.kernels import NoKernel, kernels_of
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term, merged_terms
from gbf_exact.syntax.digits import float_ratio
from gbf_exact.syntax.families import Component

_USUAL_BITS = 128


class Gaussians(Sum):
    """Σ pₖ(x)·exp(qₖ(x)) for distinct concave quadratics qₖ and polynomials pₖ of one degree.

    `exact` and `balls` give the same terms in the same order. Terms with equal `widths` have the same x² in qₖ.
    """

    is_plain, oscillates = True, False

    def __init__(
        self,
        exact: Callable[[], tuple[Term, ...]],
        balls: Callable[[], list[BallTerm]],
        widths: Sequence[Hashable],
        degree: int = 0,
    ):
        super().__init__(exact)
        self.own_balls, self._widths, self.degree = balls, widths, degree
        self.bases, self.centres = [], []

    def __len__(self) -> int:
        return len(self._widths)

    def grow_alike(self, indices: Sequence[int], power: int) -> bool:
        return (power == 2 and len({self._widths[i] for i in indices}) == 1) or super().grow_alike(indices, power)

    @cached_property
    def _first_derivative(self) -> Sum:
        def exact() -> tuple[Term, ...]:
            return tuple(term.derivative() for term in self.terms)

        return Gaussians(exact, lambda: balls_of(self).slope_terms, self._widths, self.degree + 1)


class Laws(Sum):
    """Σ w·density, for laws with one support whose kernels are all unlike."""

    def __init__(
        self, weights: Sequence[Fraction], components: Sequence[Component], exact: Callable[[], tuple[Term, ...]]
    ):
        """`exact` gives one term for each law. Raises `NoKernel` if the laws are not of this kind."""
        super().__init__(exact)
        self._weights, self._components = weights, components
        with precision(_USUAL_BITS):
            self._constants, self._kernels = zip(*kernels_of(components))
        if not all(weights) or len(merged_terms(self._kernels)) < len(weights):
            raise NoKernel

    @property
    def kernels(self) -> tuple[Term, ...]:
        return self._kernels

    def own_balls(self) -> list[BallTerm]:  # type: ignore[override]
        is_known = current_precision() <= _USUAL_BITS
        constants = self._constants if is_known else [constant for constant, _ in kernels_of(self._components)]
        balls = zip(map(ball_term, self._kernels), self._weights, constants)
        return [BallTerm(p * (constant * to_fmpq(w)), q, None, special) for (p, q, _, special), w, constant in balls]


def gaussian_balls(
    weights: Sequence[float], means: Sequence[float], spreads: Sequence[float], power: int
) -> list[BallTerm]:
    """The terms w·N(x; mean, spread^power) at the current precision. A double means the decimal that it prints as."""
    terms, half, scale = [], arb(-0.5), (2 * arb.pi()).rsqrt()
    for weight, mean, spread in zip(*map(_decimals, (weights, means, spreads))):
        tick()
        variance = spread if power == 1 else spread * spread
        square = half / variance
        half_slope = square * mean
        growth = arb_poly([half_slope * mean, -(half_slope + half_slope), square])
        terms.append(BallTerm(arb_poly([weight * scale * variance.rsqrt()]), growth, None))
    return terms


def _decimals(column: Sequence[float]) -> list[arb]:
    return [arb(numerator) / denominator for numerator, denominator in map(float_ratio, column)]
