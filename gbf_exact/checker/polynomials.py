"""Polynomials with rational coefficients, lowest power first, and enclosures of their roots."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from math import isqrt, lcm
from typing import Any, TypeVar

from gbf_exact.checker.intervals import Box, Interval
from gbf_exact.checker.limits import require, spend

Polynomial = tuple[Fraction, ...]
_Number = TypeVar("_Number")


def length(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def common_denominator(numbers: Iterable[Fraction]) -> int:
    common = 1
    for denominator in {number.denominator for number in numbers}:
        spend(2, common.bit_length())
        common = lcm(common, denominator)
    return common


def trim(coefficients: Iterable[_Number]) -> tuple[_Number, ...]:
    """The coefficients without the zeros at the end."""
    kept = list(coefficients)
    while kept and not kept[-1]:
        kept.pop()
    return tuple(kept)


def divide(dividend: Sequence[Fraction], divisor: Polynomial) -> tuple[Polynomial, Polynomial]:
    """The quotient and the remainder."""
    rest, quotient = list(dividend), []
    while len(rest) >= len(divisor):
        quotient.append(rest.pop() / divisor[-1])
        if quotient[-1]:
            spend(8 * len(divisor), length(quotient[-1]))
            for k in range(1, len(divisor)):
                rest[-k] -= quotient[-1] * divisor[-1 - k]
    return tuple(reversed(quotient)), trim(rest)


def shifted(p: Iterable[Any], start: Any) -> list[Any]:
    """The coefficients of p(start + t), by Horner's rule repeated. They are constants or intervals."""
    result = list(p)
    for k in range(len(result) if start else 0):
        for j in range(len(result) - 2, k - 1, -1):
            result[j] += result[j + 1] * start
    return result


def derivative(p: Polynomial) -> Polynomial:
    return tuple(k * c for k, c in enumerate(p))[1:]


def series_at_infinity(numerator: Polynomial, denominator: Polynomial, count: int) -> Polynomial:
    """The first coefficients of a strictly proper fraction Σ mₖ s^(−k−1)."""
    quotient = divide((Fraction(0),) * count + numerator, denominator)[0]
    return (Fraction(0),) * (count - len(quotient)) + quotient[::-1]


class Roots:
    """The n roots of a polynomial of degree n, proved distinct and numbered like their approximations.

    Each of n disjoint squares holds a root, so each holds exactly one and there is none outside them.
    """

    def __init__(self, polynomial: Polynomial, approximations: list[tuple[Fraction, Fraction]]):
        self.polynomial = polynomial
        self.degree = len(polynomial) - 1
        self._power_sums: Polynomial = ()
        require(len(approximations) == self.degree, "there must be one approximation for each root")
        scale = common_denominator(polynomial)
        self.integers = [int(c * scale) for c in polynomial]
        w = 64 + max(part.denominator.bit_length() for z in approximations for part in z)
        self._centres = [(int(re * 2**w), int(im * 2**w), w) for re, im in approximations]
        for _ in range(3):  # The extra steps leave room to tell each root's conjugate.
            self._latest = [self._newton(index, w) for index in range(self.degree)]
        self._isolating = list(self._latest)
        require(not any(a.meets(b) for a, b in combinations(self._isolating, 2)), "the roots' discs overlap")
        self.conjugates = [self._locate(Box(box.re, -box.im)) for box in self._isolating]

    def _newton(self, index: int, w: int) -> Box:
        """A square that holds a root; its centre z then takes a step of Newton's method, on the grid 2^−w.

        P′/P = Σ 1/(z − root), so some root is within n·|P(z)/P′(z)| of z. P and P′ are evaluated exactly.
        """
        x, y, old = self._centres[index]
        x, y = (x << w) >> old, (y << w) >> old
        spend(4 * self.degree**2, max(w, x.bit_length(), y.bit_length(), *(c.bit_length() for c in self.integers)))
        a = b = c = d = 0  # P = a + ib and P′ = c + id, scaled so that P/P′ counts units of the grid.
        for k, coefficient in enumerate(reversed(self.integers)):
            c, d = c * x - d * y + a, c * y + d * x + b
            a, b = a * x - b * y + (coefficient << k * w), a * y + b * x
        square = c * c + d * d
        require(square, "the derivative vanishes at an approximate root")
        radius = self.degree * (isqrt((a * a + b * b) // square) + 1)
        self._centres[index] = x - (a * c + b * d) // square, y - (b * c - a * d) // square, w
        return Box(*(Interval.dyadic(v - radius, v + radius, -w, w + v.bit_length()) for v in (x, y)))

    def _locate(self, box: Box) -> int:
        """The number of the root in a box that is known to hold one."""
        found = [index for index, other in enumerate(self._isolating) if box.meets(other)]
        require(len(found) == 1, "the approximate roots are too coarse")
        return found[0]

    def box(self, index: int, bits: int) -> Box:
        """Encloses a root, aiming at an absolute accuracy of 2^−bits."""
        for _ in range(40):
            box = self._latest[index]
            accuracy = -box.re.width().magnitude()
            if accuracy >= bits:
                break
            finer = self._newton(index, max(min(4 * accuracy, bits + 32), self._centres[index][2]))
            require(self._locate(finer) == index, "Newton's method leaves a root's disc")
            self._latest[index] = finer
        return Box.real(box.re.at(bits)) if self.conjugates[index] == index else Box(box.re.at(bits), box.im.at(bits))

    def power_sum(self, k: int) -> Fraction:
        """Σ rootᵏ, read from P′/P = Σₖ (Σ rootᵏ) s^(−k−1)."""
        if k >= len(self._power_sums):
            self._power_sums = series_at_infinity(derivative(self.polynomial), self.polynomial, 2 * k + 1)
        return self._power_sums[k]

    @cached_property
    def mirror(self) -> tuple[Fraction, list[int]] | None:
        """If P(t − s) = ±P(s), the number t and, for each root, the number of the root t − root."""
        total = 2 * self.power_sum(1) / self.degree
        rest = self.polynomial
        for k in range(self.degree):  # The Taylor coefficients at t/2 must all have the parity of the degree.
            rest, value = divide(rest, (-total / 2, Fraction(1)))
            if value and (self.degree - k) % 2:
                return None
        return total, [
            self._locate(Box(Interval.between(total, total, re.bits) - re, -im)) for re, im in self._isolating
        ]
