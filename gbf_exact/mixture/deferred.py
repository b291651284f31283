"""Sums whose exact terms are made only when they are used. Most questions need no more than their balls."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from operator import mul

from flint import arb, arb_poly, fmpq

from gbf_exact.deadlines import tick
from gbf_exact.exact.balls import current_precision, precision
from gbf_exact.exact.enclose import enclose
from gbf_exact.mixture.enclosing import BallTerm, slope_term, some_terms
from gbf_exact.mixture.kernels import NoKernel, kernels_of
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term, merged_terms
from gbf_exact.syntax.families import Component

_USUAL_BITS = 128
_CHUNK = 256
_MOST_DEFERRED = 4


class Gaussians(Sum):
    """Σ pₖ(x)·exp(qₖ(x)) for distinct concave quadratics qₖ and polynomials pₖ of one degree.

    `exact` and `balls` give the same terms in the same order. Terms with equal `widths` have the same x² in qₖ.
    """

    is_plain, oscillates = True, False
    doubles: tuple[Sequence[Sequence[float]], int] | None = None  # what `gaussian_balls` takes, if it gives the balls

    def __init__(
        self,
        exact: Callable[[], tuple[Term, ...]],
        balls: Callable[[Sequence[int]], list[BallTerm]],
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

        def balls(indices: Sequence[int]) -> list[BallTerm]:
            terms = some_terms(self, indices)
            return [slope_term(terms[i]) for i in indices]

        # Each deferred derivative calls the one before, so their number is limited.
        return Gaussians(exact, balls, self._widths, self.degree + 1) if self.degree < _MOST_DEFERRED else Sum(exact())


class Laws(Sum):
    """Σ w·density, for laws with one support whose kernels are all unlike."""

    def __init__(
        self, weights: Sequence[Fraction], components: Sequence[Component], exact: Callable[[], tuple[Term, ...]]
    ):
        """`exact` gives one term for each law. Raises `NoKernel` if the laws are not of this kind."""
        super().__init__(exact)
        self._weights, self._components = weights, components
        self.oscillates, self.centres = False, []
        with precision(_USUAL_BITS):
            self._constants, self._kernels = zip(*kernels_of(components))
        if not all(weights) or len(merged_terms(self._kernels)) < len(weights):
            raise NoKernel

    @property
    def kernels(self) -> tuple[Term, ...]:
        return self._kernels

    def own_balls(self, indices: Sequence[int]) -> list[BallTerm]:  # type: ignore[override]
        if current_precision() <= _USUAL_BITS:
            constants = [self._constants[i] for i in indices]
        else:
            constants = [constant for constant, _ in kernels_of([self._components[i] for i in indices])]
        terms = []
        for i, constant in zip(indices, constants):
            coefficient, growth, _, special = self._kernels[i]
            size = constant * fmpq(*self._weights[i].as_integer_ratio())
            terms.append(BallTerm(enclose(coefficient) * size, enclose(growth), None, special))
        return terms


def gaussian_balls(columns: Sequence[Sequence[float]], power: int, indices: Sequence[int]) -> list[BallTerm]:
    """Terms w·N(x; mean, spread^power), from columns of doubles that mean the decimals that they print as."""
    terms: list[BallTerm] = []
    half, two_pi = arb(-0.5), 2 * arb.pi()
    for first in range(0, len(indices), _CHUNK):
        tick()
        chunk = indices[first : first + _CHUNK]
        weights, means, spreads = (_decimals(map(column.__getitem__, chunk)) for column in columns)
        for weight, mean, variance in zip(weights, means, spreads if power == 1 else map(mul, spreads, spreads)):
            slope = mean / variance
            growth = arb_poly([half * slope * mean, slope, half / variance])
            terms.append(BallTerm(arb_poly([weight / (two_pi * variance).sqrt()]), growth, None))
    return terms


@lru_cache(maxsize=8)
def _decimal_units(bits: int) -> list[arb]:
    """A double that prints without an exponent has at most 20 places."""
    return [arb(10) ** -places for places in range(21)]


def _decimals(doubles: Iterable[float]) -> list[arb]:
    """Balls around `read_float` of each. Arb reads any such text, but plain digits are far quicker as an integer."""
    text = " ".join(map(repr, doubles))
    if "e" in text:
        return list(map(arb, text.split()))
    places = map(len, text.replace(" ", ".").split(".")[1::2])
    units = map(_decimal_units(current_precision()).__getitem__, places)
    return list(map(mul, units, map(int, text.replace(".", "").split())))
