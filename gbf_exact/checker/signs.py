"""Signs of a real sum at a point and on a cell."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from gbf_exact.checker.constants import ZERO, total
from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.sums import ROOT_HALF, Shape, Sum
from gbf_exact.checker.taylor import Cell, Model, Modeller
from gbf_exact.checker.values import enclose, erfc
from gbf_exact.checker.zero_test import is_zero


class Settings(NamedTuple):
    pivot: Sequence[Fraction]
    order: int
    bits: int
    cutoff: int


class Signs:
    """Each method returns a proved strict sign, or 0 where it proves none."""

    def __init__(self, f: Sum):
        self.f = f
        self._values: dict[tuple[Fraction, int], Interval] = {}
        # The constant beside Φ terms is kept apart, to be added exactly to theirs.
        self._constant = f.merged.monomials.get(Shape(), ZERO).parts()[0] if f.steps else ZERO
        rest = Sum(pair for pair in f.merged.monomials.items() if pair[0] != Shape()) if f.steps else f
        self._modeller = Modeller(rest.terms)
        self._derivatives: dict[int, Signs] = {}
        self._scaled_steps = [(w, a * ROOT_HALF, b * ROOT_HALF) for w, a, b in f.steps]  # Φ(z) = erfc(−z/√2)/2

    def derivative(self, m: int) -> Signs:
        if m not in self._derivatives:
            f = self.f
            for _ in range(m):
                f = f.derivative
            self._derivatives[m] = Signs(f)
        return self._derivatives[m]

    def _model(self, lower: Fraction, upper: Fraction, settings: Settings) -> Model:
        return self._modeller.model(Cell(lower, upper), *settings)

    def _value(self, x: Fraction, bits: int) -> Interval:
        """Encloses f(x), or a positive multiple of it if f has no Φ. A point is a cell of radius 0."""
        model = self._model(x, x, Settings((), 1, bits, bits + 32))
        if not self.f.steps:
            return model.range()
        if (x, bits) not in self._values:
            w = bits + 32
            value, point, weights = model.range() * model.scale(), Interval.between(x, x, w), [self._constant]
            for weight, a, b in self._scaled_steps:
                z = enclose(a, w).re * point + enclose(b, w).re
                if z.sign() > 0:  # Φ(z) = 1 − Φ(−z)
                    weights.append(weight)
                value += enclose(weight, w).re * (-erfc(z) if z.sign() > 0 else erfc(-z)).scaled(-1)
            self._values[x, bits] = value if is_zero(c := total(weights)) else value + enclose(c, w).re
        return self._values[x, bits]

    def at(self, x: Fraction, bits: int) -> int:
        return self._value(x, bits).sign()

    def on(self, lower: Fraction, upper: Fraction, settings: Settings) -> int:
        """The sign test."""
        if not self.f.steps:
            return self._model(lower, upper, settings).sign()
        slope = self.derivative(1)._model(lower, upper, settings)
        if slope.sign() and (left := self.at(lower, settings.bits)) and left == self.at(upper, settings.bits):
            return left
        centre = self._value((lower + upper) / 2, settings.bits)
        radius = Interval.between((upper - lower) / 2, (upper - lower) / 2, 64)
        return centre.sign() if (abs(centre) - radius * abs(slope.range()).upper() * slope.scale()).sign() > 0 else 0

    def is_monotone(self, lower: Fraction, upper: Fraction, settings: Settings) -> bool:
        """The slope test: f, divided by a positive function, has a derivative with no zero on the cell."""
        if self.f.steps:
            return bool(self.derivative(1).on(lower, upper, settings))
        return self._model(lower, upper, settings).is_monotone()
