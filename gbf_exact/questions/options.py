"""The options that all questions share."""

from __future__ import annotations

import numbers
from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.exact.rationals import bits_for
from gbf_exact.syntax.limits import MAX_DIGITS


def read_digits(digits: Any) -> int:
    """The relative accuracy in bits."""
    if isinstance(digits, bool) or not isinstance(digits, numbers.Integral) or not 1 <= int(digits) <= MAX_DIGITS:
        raise InputError(f"digits must be a whole number from 1 to {MAX_DIGITS:,}, not {digits!r}")
    return bits_for(int(digits))
