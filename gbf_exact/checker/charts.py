"""Charts: all the zeros of a function in a domain, and its sign between them."""

from __future__ import annotations

from fractions import Fraction
from functools import cmp_to_key
from typing import Any, NamedTuple

from gbf_exact.checker import fields
from gbf_exact.checker.constants import Constant, number
from gbf_exact.checker.domain import Domain
from gbf_exact.checker.ends import UNIT, End, Scale
from gbf_exact.checker.equality import sign
from gbf_exact.checker.factorisations import final_factors
from gbf_exact.checker.functions import Reader
from gbf_exact.checker.limits import (
    MAX_CUTOFF,
    MAX_EXPANSION_ORDER,
    MAX_MULTIPLICITY,
    MAX_TAYLOR_ORDER,
    inside,
    require,
)
from gbf_exact.checker.signs import Settings, Signs
from gbf_exact.checker.steps import signs_of
from gbf_exact.checker.sums import Product, Sum, expand
from gbf_exact.checker.tails import Prove, tail_sign
from gbf_exact.syntax.limits import MAX_EXPONENT_DEGREE
from gbf_exact.syntax.numbers import read_scalar


class Zero(NamedTuple):
    """A zero in the domain: at lower = upper if it is exact, and otherwise strictly between them."""

    lower: Constant
    upper: Constant
    multiplicity: int
    exact: bool
    is_limit: bool = False  # at an end of a piece, where a claim need not state the multiplicity


class Chart(NamedTuple):
    """The zeros in order. `sign` is that of f just left of the first, or on the whole domain if there is none.

    With divisors, a multiplicity is negative at a pole and 0 at a removable point. On an open piece, `scales` has the
    size of f toward each finite end.
    """

    sign: int
    zeros: list[Zero]
    scales: tuple[Scale, ...] = (UNIT, UNIT)

    def is_nonnegative(self, domain: Domain) -> bool:
        """Whether no gap is negative, apart from one that a zero at an end of the domain leaves empty."""
        gaps = [self.sign]
        for zero in self.zeros:
            gaps.append(gaps[-1] * (-1) ** (zero.multiplicity % 2))
        for side, end in ((0, domain.lower), (-1, domain.upper)):
            outer = self.zeros[side] if self.zeros and self.zeros[side].multiplicity > 0 else None
            if outer and outer.exact and end is not None and sign(outer.lower - end) == 0:
                gaps.pop(side)
        return all(s > 0 for s in gaps)


def check_chart(reader: Reader, f: Product, domain: Domain, step: Any, prove: Prove) -> Chart:
    rule = fields.choice(step, "rule", "chart", "merge")
    with inside(rule):
        if rule == "chart":
            return _cells(reader, expand(f), domain, step, prove)
        return _merge(reader, f, domain, step, prove)


def _cells(reader: Reader, f: Sum, domain: Domain, step: Any, prove: Prove) -> Chart:
    """Each piece starts where the last one ended, and f ≠ 0 there. All zeros in the cells must be in the domain."""
    _, left, start, pivots, cells, right = fields.record(step, "rule", "left", "start", "pivots", "cells", "right")
    pivots = [
        [fields.rational(r, "a pivot") for r in fields.items(p, "a pivot")] for p in fields.items(pivots, "pivots")
    ]
    require(all(len(pivot) <= MAX_EXPONENT_DEGREE for pivot in pivots), "the degree of a pivot is too high")
    lower, zeros = fields.rational(start, "start"), []
    signs = Signs(f) if reader.piece else signs_of(f)
    with inside("left tail"):
        first, left_scale = _beyond(reader, signs, domain, -1, lower, left, prove)
    ends = [first]  # The signs at the ends of the tails and cells, from left to right.
    for index, cell in enumerate(fields.items(cells, "cells")):
        with inside(f"cell {index}"):
            end, pivot, order, bits, cutoff, *root = fields.items(cell, "a cell", 5, 6)
            upper = fields.rational(end, "the end")
            require(lower < upper, "its end must be larger than its start")
            settings = Settings(
                None
                if pivot is None and reader.piece
                else pivots[fields.integer(pivot, "the pivot", 0, len(pivots) - 1)],
                fields.integer(order, "the order", 2, MAX_TAYLOR_ORDER),
                fields.precision(bits),
                fields.integer(cutoff, "the cutoff", 0, MAX_CUTOFF),
            )
            if root:
                s, zero = _root(reader, signs, lower, upper, settings, root[0])
                require(domain.holds(zero.lower, zero.upper), "the root is not shown to be in the domain")
                zeros.append(zero)
            else:
                s = signs.on(lower, upper, settings)
                require(s, "the sign test fails")
            ends.append(s)
            lower = upper
    with inside("right tail"):
        last, right_scale = _beyond(reader, signs, domain, 1, lower, right, prove)
    require(any(ends) or last, "there is neither a cell nor a tail")
    return Chart(next(s for s in [*ends, last] if s), zeros, (left_scale, right_scale))


def _beyond(
    reader: Reader, signs: Signs, domain: Domain, side: int, start: Fraction, tail: Any, prove: Prove
) -> tuple[int, Scale]:
    """The strict sign of f from `start` to that end of the domain, or 0 if the cells already reach it."""
    end = domain.lower if side < 0 else domain.upper
    if tail is None:
        reaches = end is not None and not domain.is_open and sign(number(start) - end) * side >= 0
        require(reaches, "the domain needs one")
        return 0, UNIT
    if domain.is_open and (end is not None or (isinstance(tail, dict) and "order" in tail)):
        order, bits = fields.record(tail, "order", "bits")
        order = fields.integer(order, "the order", 1, MAX_EXPANSION_ORDER)
        return End(end, side, start, order, fields.precision(bits)).behaviour(signs.f)
    return tail_sign(reader.on(None) if reader.piece else reader, signs, side, side * start, tail, prove), UNIT


def _root(
    reader: Reader, signs: Signs, start: Fraction, end: Fraction, settings: Settings, data: Any
) -> tuple[int, Zero]:
    """The sign at the start of a cell, and its only zero, which is not at either end.

    A monotone function that changes sign has exactly one zero. If f⁽ᵐ⁾ has no zero, then by Rolle's theorem f has at
    most m, and m are at the point.
    """
    exact = isinstance(data, dict) and "point" in data
    values = fields.record(data, "lower", "upper", *(("point", "multiplicity") if exact else ("bits",)))
    lower, upper = fields.rational(values[0], "lower"), fields.rational(values[1], "upper")
    if not exact:
        require(start <= lower < upper <= end, "the root's interval is not within the cell")
        require(signs.is_monotone(start, end, settings), "the slope test fails")
        before, after = signs.at_ends(lower, upper, fields.precision(values[2]))
        require(before * after < 0, "the signs at the ends of the root's interval are not shown to be opposite")
        return before, Zero(number(lower), number(upper), 1, False)
    point = reader.scalar(read_scalar(fields.text(values[2], "the point"), "the point"))
    m = fields.integer(values[3], "the multiplicity", 1, MAX_MULTIPLICITY)
    require(sign(point - number(start)) > 0 > sign(point - number(end)), "the point is not strictly inside the cell")
    require(Domain(number(lower), number(upper)).holds(point), "the point is not in the root's interval")
    require(signs.f.vanishes(point, m), f"the point is not shown to be a zero of order {m}")
    after = signs.derivative(m).on(start, end, settings)
    require(after, f"the sign test of derivative {m} fails")
    return after * (-1) ** m, Zero(point, point, m, True)


def _merge(reader: Reader, f: Product, domain: Domain, step: Any, prove: Prove) -> Chart:
    """The chart of a product: signs multiply, and multiplicities add at a point that several factors share."""
    _, factorisation, charts = fields.record(step, "rule", "factorisation", "charts")
    factors = final_factors(reader, f, factorisation)
    s, found, scales = 1, [], (UNIT, UNIT)
    for entry in fields.items(charts, "charts"):
        index, inner = fields.items(entry, "an entry of charts", 2)
        require(type(index) is int and index in factors, "a chart is for no final factor, or repeats one")
        factor, power = factors.pop(index)
        with inside(f"factor {index}"):
            chart = check_chart(reader, [(factor, 1)], domain, inner, prove)
        s *= chart.sign ** (power % 2)
        scales = tuple(a.times(b, power) for a, b in zip(scales, chart.scales))  # type: ignore[assignment]
        found += [zero._replace(multiplicity=zero.multiplicity * power) for zero in chart.zeros]
    require(not factors, "a final factor has no chart")

    def order(a: Zero, b: Zero) -> int:
        return sign(a.lower - b.lower) or b.exact - a.exact

    zeros: list[Zero] = []
    for zero in sorted(found, key=cmp_to_key(order)):
        gap = sign(zero.lower - zeros[-1].upper) if zeros else 1
        require(gap >= 0, "the zeros of two factors are neither apart nor the same point")
        if gap == 0 and zero.exact and zeros[-1].exact:
            zero = zero._replace(multiplicity=zero.multiplicity + zeros.pop().multiplicity)
        zeros.append(zero)
    return Chart(s, zeros, scales)
