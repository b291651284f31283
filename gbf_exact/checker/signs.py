"""Signs of a real sum at a point and on a cell."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from gbf_exact.checker.constants import ZERO, total
from gbf_exact.checker.elementary import erfc
from gbf_exact.checker.equality import is_zero, sign
from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.sums import ROOT_HALF, Shape, Sum
from gbf_exact.checker.taylor import Cell, Model, Modeller
from gbf_exact.checker.values import enclose


class Settings(NamedTuple):
    pivot: Sequence[Fraction]
    order: int
    bits: int
    cutoff: int


class Signs:
    """Each method returns a proved strict sign, or 0 where it proves none."""

    def __init__(self, f: Sum):
        self.f = f
        # The constant beside Φ terms is kept apart, to be added exactly to theirs.
        self._constant = f.merged.monomials.get(Shape(), ZERO).parts()[0] if f.steps else ZERO
        rest = Sum(pair for pair in f.merged.monomials.items() if pair[0] != Shape()) if f.steps else f
        self._modeller = Modeller(rest.terms)
        steps = [(w, a * ROOT_HALF, b * ROOT_HALF) for w, a, b in f.steps]  # Φ(z) = erfc(−z/√2)/2
        self._steps = cache(lambda bits: [[enclose(c, bits).re for c in step] for step in steps])
        self._value = cache(self._value_with_steps if f.steps else self._multiple_of_value)
        self.derivative = cache(self._derivative)

    def at(self, x: Fraction, bits: int) -> int:
        found = _cheapest(lambda b: self._value(x, b).sign(), bits, 32 if self.f.steps else 256)
        # At 0 the largest term may vanish and hide the others from a fixed-point model, but the exact value is cheap.
        return sign(self.f.at(ZERO)) if not found and x == 0 else found

    def on(self, lower: Fraction, upper: Fraction, settings: Settings) -> int:
        """The sign test.

        With Φ terms, either f is monotone and has one sign at both ends, or |f(x) − f(centre)| ≤ radius·sup|f′| is
        less than |f(centre)|.
        """

        def test(bits: int) -> int:
            if not self.f.steps:
                return self._model(lower, upper, settings, bits).sign()
            slope = self.derivative(1)._model(lower, upper, settings, bits)
            if slope.sign() and (left := self.at(lower, bits)) and left == self.at(upper, bits):
                return left
            radius = Interval.between((lower - upper) / 2, (upper - lower) / 2, 64)
            change = radius * slope.range() * slope.scale()
            return _cheapest(lambda b: (self._value((lower + upper) / 2, b) + change).sign(), bits, 32)

        return _cheapest(test, settings.bits, 256)

    def is_monotone(self, lower: Fraction, upper: Fraction, settings: Settings) -> bool:
        """The slope test: f, divided by a positive function, has a derivative with no zero on the cell."""
        if self.f.steps:
            return bool(self.derivative(1).on(lower, upper, settings))
        return bool(_cheapest(lambda b: self._model(lower, upper, settings, b).is_monotone(), settings.bits, 256))

    def _derivative(self, m: int) -> Signs:
        f = self.f
        for _ in range(m):
            f = f.derivative
        return Signs(f)

    def _model(self, lower: Fraction, upper: Fraction, settings: Settings, bits: int) -> Model:
        return self._modeller.model(Cell(lower, upper), settings.pivot, settings.order, bits, settings.cutoff)

    def _point(self, x: Fraction, bits: int) -> Model:
        """The model of the terms without Φ on a cell of radius 0."""
        return self._modeller.model(Cell(x, x), (), 1, bits, bits + 32)

    def _multiple_of_value(self, x: Fraction, bits: int) -> Interval:
        """Encloses a positive multiple of f(x), for f without Φ."""
        return self._point(x, bits).range()

    def _value_with_steps(self, x: Fraction, bits: int) -> Interval:
        """Encloses f(x). Each Φ(z) with z > 0 is written 1 − Φ(−z), so that nothing cancels in a tail.

        A term that is below the error so far is only bounded: 0 ≤ erfc z ≤ exp(−z²) ≤ 2^(−n²) for z ≥ n > 0.
        """
        w, model = bits + 32, self._point(x, bits)
        point, plateau, tails = Interval.between(x, x, w), [self._constant], []
        for (exact, _, _), (weight, a, b) in zip(self.f.steps, self._steps(w)):
            z = a * point + b
            if z.sign() > 0:
                plateau.append(exact)
                weight, z = -weight, -z
            tails.append((min((-z).fixed(0)[0], 2**64), weight.scaled(-1), -z))
        value = model.range() * model.scale()
        if not is_zero(c := total(plateau)):
            value += enclose(c, w).re
        for n, weight, z in sorted(tails, key=lambda tail: tail[0]):
            bound = Interval.dyadic(0, 1, -n * n, w)
            is_negligible = n > 0 and (abs(weight) * bound - value.width()).sign() < 0
            value += weight * (bound if is_negligible else erfc(z))
        return value


def _cheapest(test: Callable[[int], int], bits: int, trial: int) -> int:
    """The answer of a test that is sound at any precision. Much lower ones than the certificate's are tried first."""
    while 4 * trial <= bits:
        with suppress(ArithmeticError):
            if found := test(trial):
                return found
        trial *= 8
    return test(bits)
