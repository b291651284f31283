"""Rational numbers: conversions, sizes, and short ones within an interval."""

from __future__ import annotations

from fractions import Fraction

from flint import fmpq, fmpz

from gbf_exact.deadlines import tick
from gbf_exact.errors import Undecided

_MAX_SHIFT = 2**26  # FLINT aborts the process when memory runs out
_LOG10_OF_2 = 0.30102999566398
_HALF = fmpq(1, 2)


def to_fmpq(value: Fraction) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def to_fraction(value: fmpq) -> Fraction:
    """It is in lowest terms already. `Fraction` would take the gcd again, which is slow for long numbers."""
    fraction = object.__new__(Fraction)
    fraction._numerator, fraction._denominator = int(value.p), int(value.q)  # type: ignore[attr-defined]
    return fraction


def log2(value: fmpq) -> int:
    """An integer within 1 of log₂|value|, for a value that is not zero."""
    return int(value.p.bit_length() - value.q.bit_length())


def power_of_two(exponent: int) -> fmpq:
    if abs(exponent) > _MAX_SHIFT:
        raise Undecided("a number in the work is too far from 1 to be written as a fraction")
    return fmpq(fmpz(1) << exponent) if exponent >= 0 else fmpq(1, fmpz(1) << -exponent)


def bits_for(digits: int) -> int:
    """A relative width of 2⁻ᵇⁱᵗˢ is below a quarter of 10⁻ᵈⁱᵍⁱᵗˢ."""
    return digits * 3322 // 1000 + 3


def decimal_step(size: fmpq) -> fmpq:
    """A power of ten that is at most `size` and not far below it."""
    return fmpq(10) ** int((log2(size) - 1) * _LOG10_OF_2 // 1)


def nearest_integer(value: fmpq) -> fmpz:
    """`fmpq.round` goes through Python's fractions, which is very slow on long numbers."""
    return (value + _HALF).floor()


def steps_below(value: fmpq, step: fmpq) -> fmpz:
    """⌊value/step⌋, without reducing that fraction, which takes seconds for the longest numbers."""
    return (value.p * step.q) // (value.q * step.p)


def nearest_steps(value: fmpq, step: fmpq) -> fmpz:
    """The integer nearest to value/step; the greater of two."""
    return (steps_below(2 * value, step) + 1) // 2


def snap(value: fmpq, tolerance: fmpq) -> fmpq:
    """A short decimal within `tolerance` of the value."""
    step = decimal_step(tolerance)
    return nearest_steps(value, step) * step


def shortest_decimal(lower: fmpq, upper: fmpq) -> fmpq:
    """A decimal with few digits in [lower, upper], or the point itself if the interval is one."""
    if lower <= 0 <= upper:
        return fmpq(0)
    if lower == upper:
        return lower
    if upper < 0:
        return -shortest_decimal(-upper, -lower)
    step = decimal_step(min(upper - lower, lower)) * 1000
    while (candidate := -steps_below(-lower, step) * step) > upper:
        tick()
        step /= 10
    return candidate


def simplest_fraction(lower: fmpq, upper: fmpq) -> fmpq:
    """The fraction with the least denominator in [lower, upper], by continued fractions."""
    if lower <= 0 <= upper:
        return fmpq(0)
    if upper < 0:
        return -simplest_fraction(-upper, -lower)
    p, q, previous_p, previous_q = fmpz(1), fmpz(0), fmpz(0), fmpz(1)
    while lower.ceil() > upper:
        tick()
        whole = lower.floor()
        p, q, previous_p, previous_q = whole * p + previous_p, whole * q + previous_q, p, q
        lower, upper = 1 / (upper - whole), 1 / (lower - whole)
    return fmpq(lower.ceil() * p + previous_p, lower.ceil() * q + previous_q)


def middle(lower: fmpq, upper: fmpq) -> fmpq:
    """A point strictly inside the interval: near its centre, or halfway in magnitude if it spans many."""
    width = upper - lower
    if lower >= 0 or upper <= 0:
        near, far = (lower, upper) if lower >= 0 else (-upper, -lower)
        small, large = log2(near) if near else 0, log2(far)
        if large - small > 6:
            return power_of_two((small + large) // 2) * (1 if lower >= 0 else -1)
    elif width > 256 and min(-lower, upper) > 2:
        return fmpq(1) if upper > -lower else fmpq(-1)
    # Off centre, so that symmetric functions do not put their zeros on the cuts.
    return snap(lower + width * fmpq(17, 35), width / 64)
