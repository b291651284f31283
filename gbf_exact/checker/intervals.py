"""Real and complex intervals. Every operation returns a set that holds all the exact results.

Only + − × ÷ and √ come from mpmath. Its interval exp and log do not always enclose, and are never used.
"""

from __future__ import annotations

from fractions import Fraction
from typing import Any, NamedTuple

from mpmath.libmp.libmpf import from_man_exp, from_rational, mpf_shift
from mpmath.libmp.libmpi import mpi_abs, mpi_add, mpi_div, mpi_mul, mpi_neg, mpi_pos, mpi_sqrt, mpi_sub

MAX_SHIFT = 2**22


class Interval:
    """A bounded interval. Its ends are mpmath's raw floats (sign, mantissa, exponent, length) of at most `bits` bits.

    An operation works at the larger precision of its operands, because mpmath's addition may round the wrong way
    when an operand is longer than the result.
    """

    __slots__ = ("bits", "ends")

    def __init__(self, ends: tuple[Any, Any], bits: int):
        self.ends = ends
        self.bits = bits

    @staticmethod
    def between(lower: Fraction | int, upper: Fraction | int, bits: int) -> Interval:
        low = from_rational(lower.numerator, lower.denominator, bits, "f")
        return Interval((low, from_rational(upper.numerator, upper.denominator, bits, "c")), bits)

    @staticmethod
    def dyadic(lower: int, upper: int, exponent: int, bits: int) -> Interval:
        """Encloses [lower, upper]·2^exponent."""
        return Interval((from_man_exp(lower, exponent, bits, "f"), from_man_exp(upper, exponent, bits, "c")), bits)

    def _apply(self, operation: Any, other: Interval | int) -> Interval:
        if isinstance(other, int):
            other = Interval.dyadic(other, other, 0, self.bits)
        bits = max(self.bits, other.bits)
        return Interval(operation(self.ends, other.ends, bits), bits)

    def __add__(self, other: Interval | int) -> Interval:
        return self._apply(mpi_add, other)

    def __sub__(self, other: Interval | int) -> Interval:
        return self._apply(mpi_sub, other)

    def __mul__(self, other: Interval | int) -> Interval:
        return self._apply(mpi_mul, other)

    def __truediv__(self, other: Interval | int) -> Interval:
        if not (other if isinstance(other, int) else other.sign()):
            raise ZeroDivisionError("a divisor is not proved to be non-zero")
        return self._apply(mpi_div, other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: int) -> Interval:
        return -self + other

    def __rtruediv__(self, other: int) -> Interval:
        return Interval.dyadic(other, other, 0, self.bits) / self

    def __neg__(self) -> Interval:
        return Interval(mpi_neg(self.ends, self.bits), self.bits)

    def __abs__(self) -> Interval:
        return Interval(mpi_abs(self.ends, self.bits), self.bits)

    def sqrt(self) -> Interval:
        """Encloses √|x|."""
        return Interval(mpi_sqrt(abs(self).ends, self.bits), self.bits)

    def at(self, bits: int) -> Interval:
        return Interval(mpi_pos(self.ends, bits), bits)

    def scaled(self, exponent: int) -> Interval:
        """The interval times 2^exponent."""
        return Interval((mpf_shift(self.ends[0], exponent), mpf_shift(self.ends[1], exponent)), self.bits)

    def lower(self) -> Interval:
        return Interval((self.ends[0], self.ends[0]), self.bits)

    def upper(self) -> Interval:
        return Interval((self.ends[1], self.ends[1]), self.bits)

    def up_to(self, other: Interval) -> Interval:
        """From the lower end of this interval to the upper end of the other."""
        return Interval((self.ends[0], other.ends[1]), max(self.bits, other.bits))

    def width(self) -> Interval:
        return self.upper() - self.lower()

    def sign(self) -> int:
        """The sign that all its points share, or 0 if they share none or are zero."""
        low, high = self.ends
        return 1 if low[1] and not low[0] else -1 if high[0] else 0

    def is_zero(self) -> bool:
        return not (self.ends[0][1] or self.ends[1][1])

    def magnitude(self) -> int:
        """An integer m with |x| < 2^m: the least one, or 0 for the interval [0, 0]."""
        return max((int(exponent + length) for _, mantissa, exponent, length in self.ends if mantissa), default=0)

    def fixed(self, scale: int) -> tuple[int, int]:
        """Integers a and b with a ≤ x·2^scale ≤ b."""
        return _floor(self.ends[0], scale, 1), -_floor(self.ends[1], scale, -1)


def _floor(end: Any, scale: int, sign: int) -> int:
    """⌊sign·end·2^scale⌋."""
    mantissa, shift = sign * int(-end[1] if end[0] else end[1]), int(end[2]) + scale
    if mantissa and shift > MAX_SHIFT:
        raise OverflowError("a number is too large")
    return mantissa << shift if mantissa and shift > 0 else mantissa >> abs(shift)


class Box(NamedTuple):
    """A rectangle in the complex plane."""

    re: Interval
    im: Interval

    @staticmethod
    def real(re: Interval) -> Box:
        return Box(re, Interval.dyadic(0, 0, 0, re.bits))

    def plus(self, other: Box) -> Box:
        return Box(self.re + other.re, self.im + other.im)

    def times(self, other: Box) -> Box:
        if other.im.is_zero():
            return Box(self.re * other.re, self.im * other.re)
        return Box(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)

    def power(self, n: int) -> Box:
        if n < 0:
            square = abs(self.re) * abs(self.re) + abs(self.im) * abs(self.im)
            return Box(self.re / square, -self.im / square).power(-n)
        if n <= 1:
            return self if n else Box.real(Interval.dyadic(1, 1, 0, self.re.bits))
        half = self.power(n // 2)
        return half.times(half).times(self) if n % 2 else half.times(half)

    def modulus(self) -> Interval:
        re, im = abs(self.re), abs(self.im)
        return re if im.is_zero() else (re * re + im * im).sqrt()

    def excludes_zero(self) -> bool:
        return bool(self.re.sign() or self.im.sign())

    def meets(self, other: Box) -> bool:
        return not ((self.re - other.re).sign() or (self.im - other.im).sign())
