"""Closed intervals with exact real ends."""

from __future__ import annotations

from typing import NamedTuple

from gbf_exact.checker.constants import Constant
from gbf_exact.checker.equality import sign


class Domain(NamedTuple):
    """An infinite end is None."""

    lower: Constant | None
    upper: Constant | None

    def holds(self, *points: Constant) -> bool:
        above = self.lower is None or all(sign(x - self.lower) >= 0 for x in points)
        return above and (self.upper is None or all(sign(self.upper - x) >= 0 for x in points))
