"""Intervals with exact real ends."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from gbf_exact.checker.constants import Constant, number
from gbf_exact.checker.equality import compare


class Domain(NamedTuple):
    """An infinite end is None. An open domain lacks its ends."""

    lower: Constant | None
    upper: Constant | None
    is_open: bool = False

    def holds(self, *points: Constant) -> bool:
        above = self.lower is None or all(compare(x, self.lower) >= self.is_open for x in points)
        return above and (self.upper is None or all(compare(self.upper, x) >= self.is_open for x in points))

    def inner_point(self, share: Fraction) -> Constant:
        """A point of the domain, for 0 < share < 1."""
        if self.lower is None:
            return number(share) if self.upper is None else self.upper - number(share)
        return self.lower + (number(share) if self.upper is None else (self.upper - self.lower) * share)

    def covers(self, other: Domain) -> bool:
        """Whether this open interval holds all of another domain."""
        pairs = (self.lower, other.lower, 1), (self.upper, other.upper, -1)
        return all(a is None or (b is not None and compare(b, a) * s > -other.is_open) for a, b, s in pairs)

    def misses(self, other: Domain) -> bool:
        """Whether this interval, with its ends, has no point of another domain."""
        pairs = (other.upper, self.lower), (self.upper, other.lower)
        return any(a is not None and b is not None and compare(b, a) > -other.is_open for a, b in pairs)
