"""An interval with exact ends that is proved to contain a number."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from flint import fmpq

from gbf_exact.displayed import Displayed
from gbf_exact.exact.decimals import approximate_text, correct_digits, exact_text, outward_texts, rounded_outward
from gbf_exact.exact.rationals import to_fmpq, to_fraction
from gbf_exact.syntax.numbers import rational_text


@dataclass(frozen=True, repr=False)
class Enclosure(Displayed):
    """lower ≤ the number ≤ upper. It prints at most `digits` digits, all correct to a unit in the last place."""

    lower: Fraction
    upper: Fraction
    digits: int = field(default=17, compare=False, kw_only=True)

    def __float__(self) -> float:
        centre = (self.lower + self.upper) / 2
        try:
            return float(centre)
        except OverflowError:
            return math.inf if centre > 0 else -math.inf

    def __contains__(self, value: Any) -> bool:
        return bool(self.lower <= value <= self.upper)

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec[-1:].isalpha() and spec[-1] != "s" else format(str(self), spec)

    def __str__(self) -> str:
        return number_text(self)

    def to_dict(self) -> dict[str, Any]:
        """JSON data. The numbers are strings, and the ends are rounded outward to decimals."""
        ends = to_fmpq(self.lower), to_fmpq(self.upper)
        lower, upper = map(exact_text, ends) if ends[0] == ends[1] else outward_texts(*ends)
        return {"value": number_text(self), "lower": lower, "upper": upper}


def number_text(box: Enclosure) -> str:
    """The correct digits, or the interval if there are none."""
    lower, upper = to_fmpq(box.lower), to_fmpq(box.upper)
    if lower == upper and "/" not in (text := rational_text(box.lower)) and len(text) <= box.digits + 6:
        return text
    digits = correct_digits(lower, upper, box.digits)
    return digits or "[{}, {}]".format(*(approximate_text(end, 4) for end in rounded_outward(lower, upper)))


def enclosure(lower: fmpq, upper: fmpq, digits: int) -> Enclosure:
    return Enclosure(to_fraction(lower), to_fraction(upper), digits=digits)
