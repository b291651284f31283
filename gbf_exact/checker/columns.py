"""Columns of integers, one entry for each term of a sum, so that a formula for one term serves them all at once."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import compress, repeat, zip_longest
from math import isqrt
from typing import Any

from gbf_exact.checker import elementary
from gbf_exact.checker.limits import spend

Integers = list[int]


def _entrywise(operation: Callable[[int, int], int]) -> Any:
    def method(self: Column, other: Column | int) -> Column:
        return Column(map(operation, self, other if type(other) is Column else repeat(other)))  # type: ignore[arg-type]

    return method


class Column(tuple[int, ...]):
    """Arithmetic acts entry by entry, and an integer stands for a column of its copies."""

    __slots__ = ()
    __add__ = __radd__ = _entrywise(operator.add)
    __mul__ = __rmul__ = _entrywise(operator.mul)
    __sub__ = _entrywise(operator.sub)
    __floordiv__ = _entrywise(operator.floordiv)
    __lshift__ = _entrywise(operator.lshift)
    __rshift__ = _entrywise(operator.rshift)
    exceeds = _entrywise(operator.gt)  # 1 where it does, and 0 elsewhere
    is_below = _entrywise(operator.lt)

    def __abs__(self) -> Column:
        return Column(map(abs, self))

    def at_least(self, floor: int) -> Column:
        return Column([entry if entry > floor else floor for entry in self])

    def at_most(self, ceiling: Column) -> Column:
        return Column([entry if entry < limit else limit for entry, limit in zip(self, ceiling)])

    def lengths(self) -> Column:
        """The number of bits of each entry."""
        return Column(map(int.bit_length, self))

    def where(self, flags: Iterable[int]) -> Column:
        return Column(compress(self, flags))

    def dot(self, other: Column) -> int:
        return sum(map(operator.mul, self, other))


Series = list[Column]  # A polynomial for each term, lowest power first.


def stacked(polynomials: Iterable[Sequence[int]]) -> Series:
    return [Column(entries) for entries in zip_longest(*polynomials, fillvalue=0)]


def added(columns: Sequence[Column]) -> Any:
    """The sum of the columns, or 0 if there is none."""
    return sum(columns[1:], columns[0]) if columns else 0


def moduli(re: Series, im: Series) -> Series:
    """Upper bounds of the moduli of the coefficients. `im` is empty or as long as `re`."""
    if not im:
        return [abs(a) for a in re]
    return [Column([isqrt(a * a + b * b) + 1 if b else abs(a) for a, b in zip(*pair)]) for pair in zip(re, im)]


@lru_cache(maxsize=64)
def _exp_plan(w: int) -> tuple[int, Integers]:
    """A number h ≥ 1 of halvings, and the ⌊2^(w+h)/n!⌋ up to where the series of exp 2^−h leaves under 2^−(w+h)."""
    halvings = isqrt(w)
    coefficients = [1 << w + halvings]
    while coefficients[-1] >> halvings * (len(coefficients) - 1):
        coefficients.append(coefficients[-1] // len(coefficients))
    return halvings, coefficients


@lru_cache(maxsize=64)
def _log2(w: int) -> tuple[int, int]:
    return elementary.log2(w).fixed(w)


def exp(x: Column, w: int) -> tuple[Column, Column, int]:
    """Columns m and k and a number `error` with |exp(x·2^−w)·2^(w−k) − m| ≤ error, for w ≥ 16.

    With x·2^−w = k·log 2 + 2ʰu, the computed u is off by at most d units of 2^−(w+h), and 0 ≤ u < 2^−h ≤ 1/2. So
    exp u is off by under 2d + 5 of them: Horner's rule loses 4 and the rest of the series 1. Each squaring adds 1 to
    the relative error and about doubles it, to under 2·2ʰ(2d + 6) in the end; and the result is at most 2.
    """
    extra = max(max(x.lengths()) - w, 0) + 2  # |k| ≤ 2^extra
    halvings, coefficients = _exp_plan(w)
    spend(len(x) * (len(coefficients) + halvings) // 4 + 20, w + extra)
    short, long = _log2(w + extra)
    x = x << extra
    k = x // short
    u, d = x - k * short >> extra, long - short + 1
    m, scale = [coefficients[-1]] * len(u), w + halvings
    for coefficient in coefficients[-2::-1]:
        m = [(a * b >> scale) + coefficient for a, b in zip(m, u)]
    for _ in range(halvings):
        m = [a * a >> scale for a in m]
    return Column(m) >> halvings, k, 4 * (2 * d + 6) + 1
