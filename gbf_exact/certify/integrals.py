"""The cell tests of version 1 for a sum with steps, which model f′ in place of f."""

from __future__ import annotations

from collections.abc import Callable

from flint import arb, arb_poly

from gbf_exact.exact.balls import norm, precision, sign_of
from gbf_exact.isolate.job import Budget
from gbf_exact.isolate.search.cells import Cell, Examination
from gbf_exact.isolate.search.taylor import peak
from gbf_exact.mixture.enclosing import balls_of
from gbf_exact.mixture.sums import Sum


class IntegralExamination(Examination):
    def __init__(self, f: Sum, cell: Cell, budget: Budget, pivot_for: Callable[[int], arb_poly] | None = None):
        super().__init__(f.derivative(), cell, budget, pivot_for)
        self._integral, self._value_is_noise = f, False

    def sign(self) -> int:
        """|f(x) - f(c)| ≤ h·sup|f′| on the cell."""
        model = self.model
        with precision(self.bits):
            steepest = (norm(model.polynomial) + model.below + model.above) * peak(model.pivot.coeffs()).exp()
            drift = self._line[1] * steepest * self._slack
            value = balls_of(self._integral).value(self._line[0])
            self._value_is_noise = value.rad() * 64 > drift
            return sign_of(value) if abs(value) > drift else 0

    def direction(self) -> int:
        return super().sign()

    def _is_noise(self, noise: arb, size: arb) -> bool:
        return self._value_is_noise or super()._is_noise(noise, size)
