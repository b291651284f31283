"""Strict JSON: numbers never pass through a float, and nothing is dropped silently."""

from __future__ import annotations

import json
import re
from decimal import Decimal
from itertools import accumulate
from typing import Any, NoReturn

from gbf_exact.errors import InputError
from gbf_exact.syntax.digits import check_decimal, read_rational
from gbf_exact.syntax.limits import MAX_NESTING
from gbf_exact.syntax.messages import error_at, quote

# Strings and runs of other text. The closing quote is optional, or an unclosed string would take quadratic time.
_NOT_BRACKETS = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"?|[^"\[\]{}]+', re.DOTALL)


def read_json(text: str) -> Any:
    """The data in `text`, with integers as `int` and other numbers as `Decimal`."""
    depths = accumulate(1 if bracket in "[{" else -1 for bracket in _NOT_BRACKETS.sub("", text))
    if any(depth > MAX_NESTING for depth in depths):
        raise InputError(f"The JSON is nested too deeply; the limit is {MAX_NESTING}.")
    try:
        return json.loads(
            text, parse_int=_integer, parse_float=_decimal, parse_constant=_constant, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        raise error_at(text, error.pos, f"this is not valid JSON ({error.msg.removesuffix(' at')}).") from None


def _integer(text: str) -> int:
    return int(text) if len(text) < 100 else read_rational(text).numerator


def _decimal(text: str) -> Decimal:
    check_decimal(text)
    return Decimal(text)


def _constant(text: str) -> NoReturn:
    raise InputError(f"The JSON holds {text}, which is not a finite number.")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise InputError(f"The JSON key {quote(key)} appears twice in one object.")
        result[key] = value
    return result
