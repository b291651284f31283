"""Signs of a real sum at a point and on a cell."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property
from typing import NamedTuple

from gbf_exact.checker.constants import ZERO
from gbf_exact.checker.equality import sign
from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.jets import LocalModeller
from gbf_exact.checker.limits import require
from gbf_exact.checker.modellers import Modeller
from gbf_exact.checker.sums import Sum
from gbf_exact.checker.taylor import Model


class Settings(NamedTuple):
    pivot: Sequence[Fraction] | None  # None stands for the exponent of the largest term.
    order: int
    bits: int
    cutoff: int


class Signs:
    """Each method returns a proved strict sign, or 0 where it proves none."""

    trial = 256  # the precision that is tried first

    def __init__(self, f: Sum):
        self.f = f
        self.has_factors = any(term.factors or term.inner for term in f.terms)
        self.value = cache(self._value)
        self.derivative = cache(self._derivative)

    @cached_property
    def modeller(self) -> Modeller:
        require(not self.has_factors, "this rule is only for polynomials times their exponentials")
        return Modeller(self.f.terms)

    @cached_property
    def _local_modeller(self) -> LocalModeller:
        return LocalModeller(self.f)

    def at(self, x: Fraction, bits: int) -> int:
        found = cheapest(lambda b: self.value(x, b).sign(), bits, self.trial)
        # At 0 the largest term may vanish and hide the others from a fixed-point model, but the exact value is cheap.
        return sign(self.f.at(ZERO).parts()[0]) if not found and x == 0 else found

    def at_ends(self, lower: Fraction, upper: Fraction, bits: int) -> tuple[int, int]:
        """The signs at two points. If they are very close, one model serves both."""
        if not self.has_factors and bits <= 256:
            model = self.model(lower, upper, Settings((), 2, bits, bits * 7 // 10))
            if (before := model.sign_at(-1)) and (after := model.sign_at(1)):
                return before, after
        return self.at(lower, bits), self.at(upper, bits)

    def on(self, lower: Fraction, upper: Fraction, settings: Settings) -> int:
        """The sign test."""
        return cheapest(lambda b: self.model(lower, upper, settings._replace(bits=b)).sign(), settings.bits)

    def is_monotone(self, lower: Fraction, upper: Fraction, settings: Settings) -> bool:
        """The slope test: f, divided by a positive function, has a derivative with no zero on the cell."""
        return bool(
            cheapest(lambda b: self.model(lower, upper, settings._replace(bits=b)).is_monotone(), settings.bits)
        )

    def model(self, lower: Fraction, upper: Fraction, settings: Settings) -> Model:
        pivot, order, bits, cutoff = settings
        if pivot is None:
            return self._local_modeller.model(lower, upper, order, bits, cutoff)
        return self.modeller.model(lower, upper, pivot, order, bits, cutoff)

    def point(self, x: Fraction, bits: int) -> Model:
        return self.model(x, x, Settings(None if self.has_factors else (), 1, bits, bits + 32))

    def _value(self, x: Fraction, bits: int) -> Interval:
        """Encloses a positive multiple of f(x)."""
        return self.point(x, bits).range()

    def _derivative(self, m: int) -> Signs:
        f = self.f
        for _ in range(m):
            f = f.derivative
        return Signs(f)


def cheapest(test: Callable[[int], int], bits: int, trial: int = 256) -> int:
    """The answer of a test that is sound at any precision. Much lower ones than the certificate's are tried first."""
    while 4 * trial <= bits:
        with suppress(ArithmeticError):
            if found := test(trial):
                return found
        trial *= 8
    return test(bits)
