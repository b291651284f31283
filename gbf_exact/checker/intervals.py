"""Real and complex intervals. Every operation returns a set that holds all the exact results, and pays for its work."""

from __future__ import annotations

from fractions import Fraction
from math import isqrt
from typing import NamedTuple

from gbf_exact.checker.limits import spend

MAX_SHIFT = 2**22
DOWN, UP = 1, -1  # x rounded this way is way·⌊way·x⌋.
End = tuple[int, int]  # (m, e) stands for m·2ᵉ.


def _rounded(mantissa: int, exponent: int, bits: int, way: int) -> End:
    excess = mantissa.bit_length() - bits
    return (way * (way * mantissa >> excess), exponent + excess) if excess > 0 else (mantissa, exponent)


def _in_units(end: End, unit: int, way: int) -> int:
    """The end divided by 2^unit, rounded to an integer."""
    mantissa, shift = end[0], end[1] - unit
    if shift < 0 or not mantissa:
        return way * (way * mantissa >> abs(shift))
    if shift > MAX_SHIFT:
        raise OverflowError("a number is too large")
    return mantissa << shift


def _sum(a: End, b: End, bits: int, way: int) -> End:
    """a + b, rounded. Its sign is exact for operands of at most `bits` bits: only a far smaller one is cut short."""
    if not (a[0] and b[0]):
        return a if a[0] else b
    top = max(a[0].bit_length() + a[1], b[0].bit_length() + b[1])
    unit = max(min(a[1], b[1]), top - bits - 4)
    return _rounded(_in_units(a, unit, way) + _in_units(b, unit, way), unit, bits, way)


def _larger(a: End, b: End, bits: int) -> End:
    return a if _sum(a, _negated(b), bits, DOWN)[0] >= 0 else b


def _negated(end: End) -> End:
    return -end[0], end[1]


def _product(a: End, b: End, bits: int, way: int) -> End:
    if bits > 1024:
        spend(1, isqrt(a[0].bit_length() * b[0].bit_length()))
    return _rounded(a[0] * b[0], a[1] + b[1], bits, way)


def _quotient(top: int, bottom: End, bits: int, way: int) -> End:
    length = bottom[0].bit_length()
    shift = max(bits + length - top.bit_length(), 0) + 1
    spend(4, isqrt(length * max(bits, top.bit_length())))
    return _rounded(way * ((way * top << shift) // bottom[0]), -shift - bottom[1], bits, way)


def _root(end: End, bits: int, way: int) -> End:
    spend(8, bits)
    half = (end[0].bit_length() + end[1]) // 2 - bits
    square = _in_units(end, 2 * half, way)
    root = isqrt(square)
    return _rounded(root + (way == UP and root * root < square), half, bits, way)


class Interval:
    """A bounded interval, whose ends have about `bits` bits. An operation works at the larger of two precisions."""

    __slots__ = ("bits", "high", "low")

    def __init__(self, low: End, high: End, bits: int):
        spend(3 + (bits + high[1].bit_length() >> 11))  # Products, quotients and roots pay the rest themselves.
        self.low, self.high, self.bits = low, high, bits

    @staticmethod
    def between(lower: Fraction | int, upper: Fraction | int, bits: int) -> Interval:
        if lower.denominator == upper.denominator == 1:
            return Interval.dyadic(lower.numerator, upper.numerator, 0, bits)
        low = _quotient(lower.numerator, (lower.denominator, 0), bits, DOWN)
        return Interval(low, _quotient(upper.numerator, (upper.denominator, 0), bits, UP), bits)

    @staticmethod
    def dyadic(lower: int, upper: int, exponent: int, bits: int) -> Interval:
        """Encloses [lower, upper]·2^exponent."""
        return Interval(_rounded(lower, exponent, bits, DOWN), _rounded(upper, exponent, bits, UP), bits)

    def _like(self, other: Interval | int) -> Interval:
        return Interval.dyadic(other, other, 0, self.bits) if isinstance(other, int) else other

    def __add__(self, other: Interval | int) -> Interval:
        other = self._like(other)
        bits = max(self.bits, other.bits)
        return Interval(_sum(self.low, other.low, bits, DOWN), _sum(self.high, other.high, bits, UP), bits)

    def __sub__(self, other: Interval | int) -> Interval:
        return self + -other

    def __mul__(self, other: Interval | int) -> Interval:
        other = self._like(other)
        bits = max(self.bits, other.bits)
        a, b, c, d = self.low, self.high, other.low, other.high
        if a[0] < 0 < b[0] and c[0] < 0 < d[0]:
            depth = _larger(_product(_negated(a), d, bits, UP), _product(b, _negated(c), bits, UP), bits)
            return Interval(_negated(depth), _larger(_product(a, c, bits, UP), _product(b, d, bits, UP), bits), bits)
        if c[0] < 0 < d[0]:
            a, b, c, d = c, d, a, b
        if c[0] < 0:
            a, b, c, d = _negated(b), _negated(a), _negated(d), _negated(c)
        # Now 0 ≤ c ≤ d.
        low, high = _product(a, d if a[0] < 0 else c, bits, DOWN), _product(b, c if b[0] < 0 else d, bits, UP)
        return Interval(low, high, bits)

    def __truediv__(self, other: Interval | int) -> Interval:
        other = self._like(other)
        if not other.sign():
            raise ZeroDivisionError("a divisor is not proved to be non-zero")
        bits = max(self.bits, other.bits)
        return self * Interval(_quotient(1, other.high, bits, DOWN), _quotient(1, other.low, bits, UP), bits)

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: int) -> Interval:
        return -self + other

    def __rtruediv__(self, other: int) -> Interval:
        return self._like(other) / self

    def __neg__(self) -> Interval:
        return Interval(_negated(self.high), _negated(self.low), self.bits)

    def __abs__(self) -> Interval:
        if self.low[0] < 0 < self.high[0]:
            return Interval((0, 0), _larger(_negated(self.low), self.high, self.bits), self.bits)
        return -self if self.low[0] < 0 else self

    def sqrt(self) -> Interval:
        """Encloses √|x|."""
        size = abs(self)
        return Interval(_root(size.low, self.bits, DOWN), _root(size.high, self.bits, UP), self.bits)

    def at(self, bits: int) -> Interval:
        return Interval(_rounded(*self.low, bits, DOWN), _rounded(*self.high, bits, UP), bits)

    def scaled(self, exponent: int) -> Interval:
        """The interval times 2^exponent."""
        return Interval((self.low[0], self.low[1] + exponent), (self.high[0], self.high[1] + exponent), self.bits)

    def lower(self) -> Interval:
        return Interval(self.low, self.low, self.bits)

    def upper(self) -> Interval:
        return Interval(self.high, self.high, self.bits)

    def up_to(self, other: Interval) -> Interval:
        """From the lower end of this interval to the upper end of the other."""
        return Interval(self.low, other.high, max(self.bits, other.bits))

    def width(self) -> Interval:
        return self.upper() - self.lower()

    def sign(self) -> int:
        """The sign that all its points share, or 0 if they share none or are zero."""
        return 1 if self.low[0] > 0 else -1 if self.high[0] < 0 else 0

    def is_zero(self) -> bool:
        return not (self.low[0] or self.high[0])

    def magnitude(self) -> int:
        """An integer m with |x| < 2^m: the least one, or 0 for the interval [0, 0]."""
        return max(
            [mantissa.bit_length() + exponent for mantissa, exponent in (self.low, self.high) if mantissa] or [0]
        )

    def fixed(self, scale: int) -> tuple[int, int]:
        """Integers a and b with a ≤ x·2^scale ≤ b."""
        low, high = _in_units(self.low, -scale, DOWN), _in_units(self.high, -scale, UP)
        spend(1 + (low.bit_length() + high.bit_length() >> 13))
        return low, high


class Box(NamedTuple):
    """A rectangle in the complex plane."""

    re: Interval
    im: Interval

    @staticmethod
    def real(re: Interval) -> Box:
        return Box(re, Interval((0, 0), (0, 0), re.bits))

    def plus(self, other: Box) -> Box:
        return Box(self.re + other.re, self.im + other.im)

    def times(self, other: Box) -> Box:
        if other.im.is_zero():
            return Box(self.re * other.re, self.im if self.im.is_zero() else self.im * other.re)
        return Box(self.re * other.re - self.im * other.im, self.re * other.im + self.im * other.re)

    def power(self, n: int) -> Box:
        if n < 0 and self.im.is_zero():
            return Box(1 / self.re, self.im).power(-n)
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
