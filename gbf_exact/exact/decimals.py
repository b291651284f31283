"""Decimal text for rationals, intervals and balls of any size."""

from __future__ import annotations

from flint import arb, fmpq

from gbf_exact.exact.balls import precision
from gbf_exact.exact.rationals import decimal_step, log2, nearest_steps, steps_below, to_fraction
from gbf_exact.syntax.numbers import rational_text


def decimal_exponent(value: fmpq) -> int:
    """The n with 10ⁿ ≤ |value| < 10ⁿ⁺¹."""
    exponent = (log2(value) - 2) * 30102999566 // 10**11 - 1
    return exponent + len(str(steps_below(abs(value), fmpq(10) ** exponent))) - 1


def rounded_text(value: fmpq, place: int) -> str:
    """The value rounded to a multiple of 10^place, with every digit down to that place shown."""
    count = nearest_steps(abs(value), fmpq(10) ** place)
    if not count:
        return "0"
    digits, sign = str(count), "-" if value < 0 else ""
    point = len(digits) + place
    if place > 0 or point < -4:
        return f"{sign}{digits[0]}{'.' if digits[1:] else ''}{digits[1:]}e{point - 1}"
    if point <= 0:
        return f"{sign}0.{'0' * -point}{digits}"
    return f"{sign}{digits[:point]}{'.' if place else ''}{digits[point:]}"


def approximate_text(value: fmpq, digits: int = 12) -> str:
    """For messages: rounded, without trailing zeros."""
    if not value:
        return "0"
    mantissa, marker, exponent = rounded_text(value, decimal_exponent(value) - digits + 1).partition("e")
    return (mantissa.rstrip("0").rstrip(".") if "." in mantissa else mantissa) + marker + exponent


def correct_digits(lower: fmpq, upper: fmpq, most: int) -> str | None:
    """At most `most` digits that are within one unit in their last place of every point of [lower, upper].

    None if the interval does not determine even the first digit.
    """
    if lower <= 0 <= upper:
        return None
    centre = (lower + upper) / 2
    leading = decimal_exponent(centre)
    place = leading - most + 1
    if upper > lower:
        place = max(place, decimal_exponent(upper - lower) + 1)
    return rounded_text(centre, place) if place <= leading else None


def rounded_outward(lower: fmpq, upper: fmpq) -> tuple[fmpq, fmpq]:
    """A slightly wider interval with short decimal ends."""
    if lower == upper:
        return lower, upper
    step = decimal_step((upper - lower) / 8)
    return steps_below(lower, step) * step, -steps_below(-upper, step) * step


def outward_texts(lower: fmpq, upper: fmpq) -> tuple[str, str]:
    """Decimals below and above an interval that is not a point."""
    place = decimal_exponent(decimal_step((upper - lower) / 8))
    below, above = rounded_outward(lower, upper)
    return rounded_text(below, place), rounded_text(above, place)


def ball_text(ball: arb, digits: int = 6) -> str:
    """Scientific notation that also serves values far outside the range of floats and fractions."""
    with precision(64):
        return str(ball.str(digits, radius=False))


def exact_text(value: fmpq) -> str:
    return rational_text(to_fraction(value))
