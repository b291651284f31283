"""Rational numbers to and from decimal text, at any length and without touching Python's global digit limit."""

from __future__ import annotations

import math
import re
from fractions import Fraction

from gbf_exact.errors import InputError
from gbf_exact.syntax.limits import MAX_CONSTANT_BITS, MAX_DECIMAL_EXPONENT, MAX_DIGITS
from gbf_exact.syntax.messages import quote

_LOG10_2 = math.log10(2)
_SAFE_DIGITS = 600  # Python's limit on int(text) and str(n) cannot be set below 640.
_SAFE_BITS = 1990
_POWERS_OF_TEN = tuple(10**k for k in range(24))
# The two sides of p/q may be as long as any computed constant, so that what is written can be read back.
_MAX_RATIO_DIGITS = math.ceil(MAX_CONSTANT_BITS * _LOG10_2)

RATIONAL = re.compile(r"([+-]?)(?:([0-9]+)/([0-9]+)|(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]+))?)")
_SHORT_DECIMAL = re.compile(r"(-?[0-9]{1,99})(?:\.([0-9]{0,23}))?")


def read_integer(digits: str) -> int:
    """The value of a string of ASCII digits."""
    if len(digits) <= _SAFE_DIGITS:
        return int(digits)
    half = len(digits) // 2
    return read_integer(digits[:-half]) * 10**half + read_integer(digits[-half:])


def integer_text(n: int) -> str:
    if n.bit_length() <= _SAFE_BITS:
        return str(n)
    if n < 0:
        return "-" + integer_text(-n)
    half = int(n.bit_length() * _LOG10_2) // 2
    high, low = divmod(n, 10**half)
    return integer_text(high) + integer_text(low).zfill(half)


def read_rational(text: str) -> Fraction:
    """The value of a decimal such as -1.5e-3, or of p/q. Nothing else is allowed, not even spaces."""
    if isinstance(text, str) and (plain := _SHORT_DECIMAL.fullmatch(text)):
        whole, decimals = plain.groups("")
        return Fraction(int(whole + decimals), _POWERS_OF_TEN[len(decimals)])
    match = RATIONAL.fullmatch(text) if isinstance(text, str) else None
    if match is None:
        shown = quote(text) if isinstance(text, str) else f"A value of type {type(text).__name__}"
        raise InputError(f"{shown} is not the text of a number. Write a decimal such as 0.25 or a ratio such as 1/4.")
    sign, top, bottom, whole, decimals, exponent = match.groups("")
    if top:
        _check_length(text, max(len(top), len(bottom)), _MAX_RATIO_DIGITS)
        numerator, denominator = read_integer(top), read_integer(bottom)
        if denominator == 0:
            raise InputError(f"{quote(text)} divides by zero.")
    else:
        _check_length(text, len(whole) + len(decimals), MAX_DIGITS)
        shift = (_read_exponent(text, exponent) if exponent else 0) - len(decimals)
        numerator, denominator = read_integer(whole + decimals), 1
        if shift < 0:
            denominator = 10**-shift
        else:
            numerator *= 10**shift
    return Fraction(-numerator if sign == "-" else numerator, denominator)


def check_decimal(text: str) -> None:
    """Applies the limits to a well-formed decimal without computing its value."""
    mantissa, _, exponent = text.lower().partition("e")
    _check_length(text, len(mantissa.lstrip("+-").replace(".", "")), MAX_DIGITS)
    if exponent:
        _read_exponent(text, exponent)


def _check_length(text: str, length: int, limit: int) -> None:
    if length > limit:
        raise InputError(f"The number {quote(text, 20)} has {length:,} digits; the limit is {limit:,}.")


def _read_exponent(text: str, exponent: str) -> int:
    digits = exponent.lstrip("+-").lstrip("0") or "0"
    if len(digits) > 18 or int(digits) > MAX_DECIMAL_EXPONENT:
        raise InputError(f"The exponent of {quote(text)} is beyond the limit of ±{MAX_DECIMAL_EXPONENT:,}.")
    return -int(digits) if exponent[0] == "-" else int(digits)


def read_float(value: float) -> Fraction:
    """The decimal that a double prints as."""
    text = float.__repr__(value)  # A NumPy double is a float whose own repr names its type.
    whole, point, decimals = text.partition(".")
    if point and "e" not in decimals:
        return Fraction(int(whole + decimals), _POWERS_OF_TEN[len(decimals)])
    if not math.isfinite(value):
        raise InputError(f"Expected a finite number, found {'NaN' if math.isnan(value) else text}.")
    return read_rational(text)


def float_text(value: float) -> str:
    """`rational_text(read_float(value))`, which is mostly what Python prints."""
    text = repr(value)
    return rational_text(read_float(value)) if "e" in text or text.endswith(".0") else text


def checked_ratio(numerator: int, denominator: int) -> Fraction:
    """The ratio of two integers that came as objects, held to the same limit as written ones."""
    if max(numerator.bit_length(), denominator.bit_length()) * _LOG10_2 > MAX_DIGITS:
        raise InputError(f"The number is too long; the limit is {MAX_DIGITS:,} digits.")
    return Fraction(numerator, denominator)


def rational_text(q: Fraction) -> str:
    """Exact text for `read_rational`: a decimal if there is a reasonably short one, otherwise p/q."""
    numerator, denominator = q.numerator, q.denominator
    decimal = _decimal_text(abs(numerator), denominator) if numerator else "0"
    if decimal is None:
        return f"{integer_text(numerator)}/{integer_text(denominator)}"
    return "-" + decimal if numerator < 0 else decimal


def _decimal_text(numerator: int, denominator: int) -> str | None:
    twos = (denominator & -denominator).bit_length() - 1
    odd = denominator >> twos
    fives = round(math.log(odd, 5))
    if 5**fives != odd:
        return None
    places = max(twos, fives)
    scaled = (numerator << (places - twos)) * 5 ** (places - fives)
    # The decimal of a long dyadic number has far more digits than its ratio.
    if scaled.bit_length() > max(80, numerator.bit_length() + denominator.bit_length()):
        return None
    padded = integer_text(scaled)
    digits = padded.rstrip("0")
    point = len(padded) - places  # how many digits stand before the decimal point
    if len(digits) > MAX_DIGITS:
        return None
    if len(padded) <= MAX_DIGITS and -6 < point <= len(digits) + 15:
        if point <= 0:
            return "0." + "0" * -point + digits
        return f"{padded[:point]}.{padded[point:]}" if places else padded
    if abs(point - 1) <= MAX_DECIMAL_EXPONENT:
        return f"{digits[0]}{'.' if digits[1:] else ''}{digits[1:]}e{point - 1}"
    return padded if not places and len(padded) <= MAX_DIGITS else None
