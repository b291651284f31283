"""Parameters that came as doubles. A double names its decimal exactly, so the `Fraction` can wait until it is used."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

from gbf_exact.deadlines import tick
from gbf_exact.syntax.digits import float_text, read_float
from gbf_exact.syntax.limits import MAX_TERMS

_CHUNK = 4096


class Doubles(Mapping[str, tuple[Fraction, ...]]):
    """A model's fields, as columns of one length that are made exact on first use.

    Each of `floats` is finite and is the double nearest to the exact parameter, `read_float` of it. So the two have
    the same sign, and two parameters are ordered, or equal, as their doubles are.
    """

    def __init__(self, floats: dict[str, tuple[float, ...]]):
        self.floats = floats
        self._exact: dict[str, tuple[Fraction, ...]] = {}

    def __getitem__(self, key: str) -> tuple[Fraction, ...]:
        if key not in self._exact:
            column, exact = self.floats[key], list[Fraction]()
            for start in range(0, len(column), _CHUNK):
                tick()
                exact += map(read_float, column[start : start + _CHUNK])
            self._exact[key] = tuple(exact)
        return self._exact[key]

    def __contains__(self, key: object) -> bool:
        return key in self.floats

    def __iter__(self) -> Iterator[str]:
        return iter(self.floats)

    def __len__(self) -> int:
        return len(self.floats)

    def __or__(self, other: dict[str, Any]) -> dict[str, Any]:
        return {**self, **other}

    def __reduce__(self) -> tuple[Any, ...]:
        return Doubles, (self.floats,)

    def texts(self) -> dict[str, list[str]]:
        return {key: list(map(float_text, column)) for key, column in self.floats.items()}


def as_doubles(mapping: Mapping[str, Any], keys: tuple[str, ...]) -> Doubles | None:
    """The columns, if they are finite doubles in flat vectors of one length or stand alone. Otherwise None."""
    columns = {}
    for key in keys:
        column = _column(mapping[key])
        if not column or not math.isfinite(sum(column)):
            return None
        columns[key] = column
    count = max(map(len, columns.values()))
    for key in keys:
        if isinstance(mapping[key], (int, float)):
            columns[key] *= count
    return Doubles(columns) if all(len(column) == count for column in columns.values()) else None


def _column(value: Any) -> tuple[float, ...] | None:
    if type(value).__name__ == "ndarray":  # and no subclass: a masked array hides entries
        is_flat = value.dtype.char == "d" and value.ndim == 1 and len(value) <= MAX_TERMS
        return tuple(value.tolist()) if is_flat else None
    if type(value) in (list, tuple):
        are_doubles = len(value) <= MAX_TERMS and all(issubclass(kind, float) for kind in set(map(type, value)))
        return tuple(map(float, value)) if are_doubles else None
    # A double holds a small integer exactly, and prints as it.
    return (float(value),) if isinstance(value, float) or (type(value) is int and abs(value) <= 2**53) else None
