"""The moments of a density, integrated exactly and rounded once."""

from __future__ import annotations

from math import comb, factorial

from flint import arb, fmpq

from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import real_ball
from gbf_exact.exact.poly import ONE, Constant, ExactPoly, X
from gbf_exact.measures.densities import Density
from gbf_exact.mixture.calculus import antiderivative, value_at_end
from gbf_exact.mixture.sums import Sum

# A moment that the last of these cannot tell from 0 is 0 in floats.
_PRECISIONS = (128, 512, 2048, 8192)


class Moments:
    def __init__(self, density: Density):
        self._pdf, self._domain = density.pdf, density.domain
        self._parts: dict[int, list[Constant]] = {0: [ONE]}

    def value(self, order: int, central: bool) -> float:
        """Raises `InputError` if the integral has no closed form."""
        for bits in _PRECISIONS:
            with precision(bits):
                ball = self._raw(order)
                if central:
                    shift, ball = -self._raw(1), arb(0)
                    for k in range(order + 1):  # Horner's rule, since a power of a ball around 0 is NaN
                        ball = ball * shift + comb(order, k) * self._raw(k)
                if ball.rel_accuracy_bits() > 60:
                    break
        return 0.0 if ball.contains(0) else float(ball)

    def _raw(self, order: int) -> arb:
        if order not in self._parts:
            self._parts[order] = self._integrals(order)
        return sum(map(real_ball, self._parts[order]), arb(0))

    def _integrals(self, order: int) -> list[Constant]:
        """Constants that add up to the raw moment. They are left apart, since balls add them far more cheaply."""
        lower, upper = self._domain
        if self._pdf.transform and upper is None and lower is not None and not lower:
            return [ExactPoly.rational(self._from_transform(order))]
        integrals = [antiderivative(Sum((term.times(X**order),))) for term in self._pdf.terms]
        return [value_at_end(g, end, side) * side for g in integrals for side, end in ((-1, lower), (1, upper))]

    def _from_transform(self, order: int) -> fmpq:
        """The Laplace transform is Σ mₖ(-s)ᵏ/k!."""
        assert self._pdf.transform is not None
        top, bottom = self._pdf.transform.numerator, self._pdf.transform.denominator
        series: list[fmpq] = []
        for k in range(order + 1):
            series.append((top[k] - sum(series[j] * bottom[k - j] for j in range(k))) / bottom[0])
        return series[order] * factorial(order) * (-1) ** order
