"""Python's format specifications for floats, applied to decimals of any length and size."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import NamedTuple

from gbf_exact.errors import InputError
from gbf_exact.syntax.limits import MAX_DIGITS
from gbf_exact.syntax.numbers import integer_text

_SPECIFICATION = re.compile(r"(?:(.)?([<>=^]))?([-+ ]?)(z?)(#?)(0?)(\d*)([,_]?)(?:\.(\d+))?([eEfFgGn%]?)", re.DOTALL)


class Layout(NamedTuple):
    fill: str
    align: str
    sign: str
    drops_minus_of_zero: bool
    keeps_point: bool
    width: int
    grouping: str
    precision: int
    kind: str
    is_plain: bool  # neither a type nor a precision was given

    @property
    def is_fixed(self) -> bool:
        """Whether the precision counts decimal places, and not significant digits."""
        return self.kind in ("f", "F", "%")

    @property
    def place(self) -> int:
        """The power of ten that a fixed layout rounds to."""
        return -self.precision - 2 * (self.kind == "%")

    @property
    def significant(self) -> int:
        return self.precision + 1 if self.kind in ("e", "E") else max(self.precision, 1)

    def text(self, count: int, place: int, negative: bool) -> str:
        """±count·10^place, which is already rounded as this layout asks."""
        digits, suffix = integer_text(count), "%" * (self.kind == "%")
        if self.is_fixed:
            decimals = self.precision
        else:
            exponent = place + len(digits) - 1 if count else 0
            digits = digits[: self.significant]  # rounding up to a power of ten adds a zero
            decimals = self.significant - 1
            if self.kind in ("e", "E") or not -4 <= exponent < self.significant - (not self.kind):
                suffix = f"{'E' if self.kind.isupper() else 'e'}{exponent:+03d}"
            else:
                decimals -= exponent
        whole, _, fraction = format(Decimal(f"{digits}e{-decimals}"), "f").partition(".")
        if self.kind in ("g", "G", "n", "") and not self.keeps_point:
            fraction = fraction.rstrip("0") or "0" * (not self.kind and not suffix)
        minus = "-" * (negative and not (self.drops_minus_of_zero and not count))
        return self.around(minus + whole + "." * bool(fraction or self.keeps_point) + fraction + suffix)

    def around(self, number: str) -> str:
        """The text of a number with its sign, grouping and padding."""
        body = number.removeprefix("-")
        sign = "-" if body != number else self.sign.strip("-")
        rest = body.lstrip("0123456789")
        if self.grouping and rest != body:
            padded = self.width - len(sign + rest) if (self.fill, self.align) == ("0", "=") else 0
            whole = format(Decimal(body.removesuffix(rest)), f"0{max(padded, 1)},f")
            body = whole.replace(",", self.grouping) + rest
        if self.align == "=":
            return sign + body.rjust(self.width - len(sign), self.fill)
        return format(sign + body, f"{self.fill}{self.align}{self.width or ''}")


def read_specification(spec: str) -> Layout | None:
    """None if the specification asks for nothing that only a number can give."""
    match = _SPECIFICATION.fullmatch(spec)
    if match is None:
        return None
    fill, align, sign, z, point, zeros, width, grouping, precision, kind = match.groups()
    if not (align == "=" or sign or z or point or zeros or grouping or precision or kind):
        return None
    if int(precision or 0) > MAX_DIGITS:
        raise InputError(f"a format's precision is limited to {MAX_DIGITS:,} digits")
    fill, align = fill or zeros or " ", align or ("=" if zeros else ">")
    plain = not (precision or kind)
    return Layout(fill, align, sign, bool(z), bool(point), int(width or 0), grouping, int(precision or 6), kind, plain)
