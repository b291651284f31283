"""A function as pieces between its breaks, each a product of powers of sums."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cmp_to_key
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from gbf_exact.exact.balls import precision, sign_of
from gbf_exact.exact.poly import ONE, ZERO, Constant, ExactPoly
from gbf_exact.exact.zero import is_zero, sign
from gbf_exact.mixture.asymptotics import limit_of
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.enclosing import balls_of
from gbf_exact.mixture.quotients import Quotient, added, gathered
from gbf_exact.mixture.reading import checked_power
from gbf_exact.mixture.special.power import Power
from gbf_exact.mixture.sums import Powers, Sum, product
from gbf_exact.mixture.terms import Term

Factors = tuple[tuple[Sum, int], ...]
NOTHING: Factors = ((Sum(()), 1),)


class Piece(NamedTuple):
    """Inside the domain f is this product, and every sum in it is analytic."""

    domain: Domain
    factors: Factors


# In order. Each finite end of a piece is a break, and f is not real where there is no piece.
Pieces = tuple[Piece, ...]


def collected(factors: Iterable[tuple[Sum, int]]) -> Factors:
    """The same product with equal factors merged, and its constants and exponentials multiplied into one factor.

    That factor is folded into the numerator if the numerator is one sum.
    """
    factors = list(factors)
    if len(factors) == 1 and factors[0][1] == 1:
        return tuple(factors)
    if not all(f for f, _ in factors):
        return NOTHING
    unit = product((f if power > 0 else _inverse_of_unit(f), abs(power)) for f, power in factors if f.is_unit())
    others = [pair for pair in factors if not pair[0].is_unit()]
    # Real powers may multiply to a whole one, as in sqrt(x)^2, and then a break goes.
    if positive := [pair for pair in others if pair[1] > 0 and _is_positive_term(pair[0])]:
        joint, others = product(positive), [pair for pair in others if not any(pair is p for p in positive)]
        unit, others = (unit * joint, others) if joint.is_unit() else (unit, [(joint, 1), *others])
    if len(others) > 1:
        others = [(f, checked_power(power)) for f, power in gathered(others)]
    above, below = [pair for pair in others if pair[1] > 0], [pair for pair in others if pair[1] < 0]
    constant = unit.as_constant()
    if not above:
        return (unit, 1), *below
    # An integral keeps its short route only while it stands alone.
    if len(above) == 1 and above[0][1] == 1 and (constant is not None or not above[0][0].is_integral):
        return (unit * above[0][0], 1), *below
    return (*above, *below) if constant is not None and constant.as_rational() == 1 else ((unit, 1), *above, *below)


def _is_positive_term(f: Sum) -> bool:
    if len(f) != 1 or f.is_plain or f.degree or f.oscillates:
        return False
    return all(factor.takes_any_power for factor in f.terms[0].special)


def _inverse_of_unit(f: Sum) -> Sum:
    return Sum(Quotient(f.terms).inverse().terms)


def fraction(factors: Powers) -> tuple[Sum, Sum]:
    """The numerator and the denominator, multiplied out."""
    return product(pair for pair in factors if pair[1] > 0), product((f, -power) for f, power in factors if power < 0)


def sum_of(products: Sequence[Powers]) -> Factors:
    if all(power > 0 for factors in products for _, power in factors):
        sums = [product(factors) for factors in products]
        return ((sums[0] + sums[1] if len(sums) == 2 else Sum.of(term for f in sums for term in f.terms), 1),)
    return collected(added([Quotient.of(factors) for factors in products]).real_part())


def negated(factors: Powers) -> Factors:
    return collected([(Sum.constant(-ONE), 1), *factors])


def derivative_of(factors: Powers, count: int = 1) -> Factors:
    """What the product rule leaves of a power stays a factor."""
    while count and any(power != 1 for _, power in factors):
        slope = Sum(())
        for i, (f, power) in enumerate(factors):
            others = product((g, 1) for j, (g, _) in enumerate(factors) if j != i)
            slope += f.derivative().times(ONE * power) * others
        factors = collected([(slope, 1), *((f, power - 1) for f, power in factors if power != 1)])
        count -= 1
    return collected([(product(factors).derivative(count), 1)] if count else factors)


def are_equal(first: Powers, second: Powers) -> bool:
    """Whether two products are proved equal."""
    if {(f.key, n) for f, n in first} == {(f.key, n) for f, n in second}:
        return True
    return not sum_of([first, negated(second)])[0][0]


def in_order(points: Iterable[Constant]) -> list[Constant]:
    """The distinct points."""
    ordered = sorted({point.key: point for point in points}.values(), key=cmp_to_key(lambda a, b: sign(a - b)))  # type: ignore[operator]
    return ordered[:1] + [b for a, b in pairwise(ordered) if sign(b - a)]


def parts_between(domain: Domain, points: Iterable[Constant]) -> list[Domain]:
    return [
        Domain(*ends) for ends in pairwise([domain.lower, *filter(domain.surrounds, in_order(points)), domain.upper])
    ]


def limits_at(pieces: Iterable[Piece], point: Constant) -> list[Constant | float | None]:
    """From the left and then from the right, as far as the pieces reach: a constant, or ±inf, or None if unknown."""
    limits = []
    for domain, factors in pieces:
        for side, half in ((1, Domain(None, point)), (-1, Domain(point, None))):
            part = domain.meet(half)
            if part.same_end(half, side) and part.extent() > 0:
                evident = _evident_limit(factors, point)
                limits.append(limit_of(factors, point, side) if evident is None else evident)
    return limits


def _evident_limit(factors: Powers, point: Constant) -> Constant | float | None:
    """Of a sum of constants times exponentials and powers, as of Gamma laws, if the powers of |x - point| decide it."""
    (f, power), *others = factors
    vanishing = [base for base in f.bases if is_zero(base(point))]
    if others or power != 1 or len(vanishing) != 1 or vanishing[0].degree() != 1 or f.degree or f.oscillates:
        return None
    orders, key = [], vanishing[0].key
    for term in f.kernels:
        order = fmpq(0)
        for factor in term.special:
            if type(factor) is not Power or (
                factor.base.key == key and (order := factor.exponent.as_rational()) is None
            ):
                return None
        orders.append(order)
    if (least := min(orders)) > 0:
        return ZERO
    if least == 0 or orders.count(least) > 1:
        return None
    with precision(128):
        side = sign_of(balls_of(f).terms[orders.index(least)].coefficient[0])
    return side * math.inf if side else None


def value_at(pieces: Iterable[Piece], point: Constant) -> Constant | None:
    """Where f has a finite limit, that is its value."""
    first, *others = limits_at(pieces, point) or [None]
    if not isinstance(first, ExactPoly):
        return None
    return first if all(isinstance(other, ExactPoly) and not sign(other - first) for other in others) else None


def within(pieces: Iterable[Piece], domain: Domain) -> list[Piece]:
    """The pieces cut to the domain, without those that leave no interval."""
    cut = (Piece(piece.domain.meet(domain), piece.factors) for piece in pieces)
    return [piece for piece in cut if piece.domain.extent() > 0]


def combined(first: Pieces, second: Pieces, operation: Callable[[Factors, Factors], Factors]) -> Pieces:
    """The operation on each interval where both functions have one formula."""
    return joined(Piece(b.domain, operation(a.factors, b.factors)) for a in first for b in within(second, a.domain))


def joined(pieces: Iterable[Piece]) -> Pieces:
    """The same function, with no cut left at which it is analytic."""
    result: list[Piece] = []
    for piece in map(_with_poles_as_divisors, pieces):
        if result and _continues(result[-1], piece):
            piece = Piece(Domain(result.pop().domain.lower, piece.domain.upper), piece.factors)
        result.append(piece)
    return tuple(result)


def _continues(left: Piece, right: Piece) -> bool:
    cut, start = left.domain.upper, right.domain.lower
    if cut is None or start is None or sign(start - cut):
        return False
    if bool(left.factors[0][0]) != bool(right.factors[0][0]):
        return False
    if any(f.breaks_at(cut) for f, _ in left.factors + right.factors):
        return False
    return are_equal(left.factors, right.factors)


def _with_poles_as_divisors(piece: Piece) -> Piece:
    """A base that vanishes at an end but has only whole powers makes at most a pole, which may be removable."""
    ends = [end for end in piece.domain if end is not None]
    if not ends or all(f.is_plain for f, _ in piece.factors):
        return piece
    factors = []
    for f, power in piece.factors:
        for base in f.bases:
            if order := _order_of_pole(f, base.key) if any(is_zero(base(end)) for end in ends) else 0:
                lift = Power(ONE * order, base)
                f = Sum.of(term.with_special([*term.special, lift]) for term in f.terms)
                factors.append((Sum((Term(base),)), -order * power))
        factors.append((f, power))
    return Piece(piece.domain, collected(factors) if len(factors) > len(piece.factors) else piece.factors)


def _order_of_pole(f: Sum, key: object) -> int:
    """The highest whole power of the base that divides a term; 0 if the base stands in any other way too."""
    counts = []
    for factor in (factor for term in f.kernels for factor in term.special):
        if any(base.key == key for base in factor.bases()):
            if factor.polynomial is None or factor.count is None:
                return 0
            counts.append(factor.count)
    return -min(counts)
