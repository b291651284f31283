"""Closed intervals of the real line with exact or infinite ends."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.balls import exact_ends, precision
from gbf_exact.exact.enclose import real_ball
from gbf_exact.exact.poly import ZERO, Constant, ExactPoly
from gbf_exact.exact.rationals import to_fraction
from gbf_exact.exact.zero import sign
from gbf_exact.mixture.reading import read_constant
from gbf_exact.mixture.writing import real_tree
from gbf_exact.syntax.arrays import entries
from gbf_exact.syntax.numbers import read_end
from gbf_exact.syntax.printing import to_text


class Domain(NamedTuple):
    """None stands for an infinite end."""

    lower: Constant | None = None
    upper: Constant | None = None

    @staticmethod
    def between(lower: fmpq | None, upper: fmpq | None) -> Domain:
        return Domain(*(None if end is None else ExactPoly.rational(end) for end in (lower, upper)))

    def end(self, side: int) -> Constant | None:
        return self.upper if side > 0 else self.lower

    def infinite_sides(self) -> list[int]:
        return [side for side in (-1, 1) if self.end(side) is None]

    def contains(self, x: fmpq) -> bool:
        point = ExactPoly.rational(x)
        return all(end is None or sign(end - point) * side >= 0 for side, end in zip((-1, 1), self))

    def surrounds(self, point: Constant) -> bool:
        """Whether the point is strictly inside."""
        return all(end is None or sign(end - point) * side > 0 for side, end in zip((-1, 1), self))

    def meet(self, other: Domain) -> Domain:
        """The intersection. Its ends are out of order if it is empty."""
        ends = []
        for side, mine, theirs in zip((-1, 1), self, other):
            is_inner = theirs is None or (mine is not None and sign(theirs - mine) * side >= 0)
            ends.append(mine if is_inner else theirs)
        return Domain(*ends)

    def hull(self, other: Domain) -> Domain:
        inner = self.meet(other)
        return Domain(*(theirs if mine is end else mine for mine, theirs, end in zip(self, other, inner)))

    def extent(self) -> int:
        """1 for an interval, 0 for a point, and -1 for nothing."""
        return 1 if self.lower is None or self.upper is None else sign(self.upper - self.lower)

    def reflected(self) -> Domain:
        return Domain(*(None if end is None else -end for end in (self.upper, self.lower)))

    def same_end(self, other: Domain, side: int) -> bool:
        mine, theirs = self.end(side), other.end(side)
        return mine is theirs if mine is None or theirs is None else not sign(mine - theirs)

    def same_as(self, other: Domain) -> bool:
        return self.same_end(other, -1) and self.same_end(other, 1)

    def __str__(self) -> str:
        lower, upper = self.texts()
        return f"{'(' if self.lower is None else '['}{lower}, {upper}{')' if self.upper is None else ']'}"

    def cut(self, side: int, reach: fmpq) -> Domain:
        """The domain with its infinite end on that side moved in to side·reach, or to just past the other end."""
        other = self.end(-side)
        if other is not None:
            reach = max(reach, max(bounds(other * side)).ceil() + fmpq(1))
        end = ExactPoly.rational(reach * side)
        return Domain(self.lower, end) if side > 0 else Domain(end, self.upper)

    def inner(self) -> tuple[fmpq | None, fmpq | None]:
        """Rational ends, just inside those that are irrational."""
        for bits in (2**k for k in range(6, 20)):
            lower = None if self.lower is None else bounds(self.lower, bits)[1]
            upper = None if self.upper is None else bounds(self.upper, bits)[0]
            if lower is None or upper is None or lower < upper or all(e.as_rational() is not None for e in self if e):
                return lower, upper
        raise Undecided("the ends of the domain cannot be told apart")

    def texts(self) -> tuple[str, str]:
        lower, upper = (None if end is None else to_text(real_tree(end)) for end in self)
        return lower or "-inf", upper or "inf"


LINE = Domain()
HALF_LINE = Domain(ZERO, None)


def bounds(constant: Constant, bits: int = 64) -> tuple[fmpq, fmpq]:
    """Rationals around a real constant, to about `bits` bits; twice the constant itself if it is rational."""
    if (value := constant.as_rational()) is not None:
        return value, value
    with precision(bits + 16):
        return exact_ends(real_ball(constant))


def public_interval(lower: fmpq | None, upper: fmpq | None) -> tuple[Fraction | float, Fraction | float]:
    return -math.inf if lower is None else to_fraction(lower), math.inf if upper is None else to_fraction(upper)


def read_domain(on: Any) -> Domain:
    given = None if isinstance(on, str) else entries(on, "on", 2)
    if given is None or len(given) != 2:
        raise InputError('the domain must be a pair (a, b), as in on=(0, 10) or on=(0, "inf")')
    lower, upper = read_end(given[0], "the domain's lower end"), read_end(given[1], "the domain's upper end")
    if lower == math.inf or upper == -math.inf:
        raise InputError("the domain is reversed or empty: it cannot start at inf or end at -inf")
    domain = Domain(*(None if isinstance(end, float) else read_constant(end, "the domain") for end in (lower, upper)))
    if domain.lower is not None and domain.upper is not None:
        order = sign(domain.upper - domain.lower)
        if order < 0:
            raise InputError("the domain [{}, {}] is reversed: give its lower end first".format(*domain.texts()))
        if order == 0 and (domain.lower.as_rational() is None or domain.upper.as_rational() is None):
            raise InputError("a domain of a single point must be rational")
    return domain
