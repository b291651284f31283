"""A function with breaks, cut into the stretches on which it keeps one sign."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from gbf_exact.errors import InputError
from gbf_exact.exact.poly import Constant, X
from gbf_exact.isolate.facts import Zero, exact_zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.products import gaps
from gbf_exact.isolate.solver import locate
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.enclosing import vanishes_at
from gbf_exact.mixture.mixture import Mixture, pieces
from gbf_exact.mixture.pieces import Piece, value_at, within
from gbf_exact.mixture.sums import Powers, Sum
from gbf_exact.mixture.terms import Term

IDENTITY = Sum((Term(X),))


class Stretch(NamedTuple):
    """Between two places a piece has this strict sign, or is 0 throughout. None is an infinite end."""

    piece: Piece
    left: Zero | None
    right: Zero | None
    sign: int
    # Of the piece at `right`: negative at a pole, 0 at a removable point, and None at the piece's own end.
    order: int | None = None


def place_at(point: Constant) -> Zero:
    return exact_zero(Sum((Term(X - point),)), point, 1, 1)


def parts_of(f: Mixture, domain: Domain) -> list[Piece]:
    """The pieces cut to the domain. On a single point at which a formula fails, f is the constant that it tends to."""
    if domain.lower is None or domain.extent():
        return within(pieces(f), domain)
    for around, factors in pieces(f):
        if around.surrounds(domain.lower) and not is_singular(factors, domain.lower):
            return [Piece(domain, factors)]
    value = value_at(pieces(f), domain.lower)
    if value is None:
        raise InputError(f"the function has no value at {domain.texts()[0]}, the only point of the domain")
    return [Piece(domain, ((Sum.constant(value), 1),))]


def is_singular(factors: Powers, point: Constant) -> bool:
    """Whether the formula cannot simply be evaluated at the point."""
    return any(f.breaks_at(point) or (power < 0 and vanishes_at(f, point)) for f, power in factors)


def has_divisors(factors: Powers) -> bool:
    return any(power < 0 for _, power in factors)


def vanishes(factors: Powers) -> bool:
    return not all(f for f, _ in factors)


def stretches(parts: Iterable[Piece], job: Job) -> list[Stretch]:
    """From left to right. Raises `InfinitelyManyRoots` or `Undecided` if the zeros cannot be listed."""
    found = []
    for piece in parts:
        first, last = (None if end is None else place_at(end) for end in piece.domain)
        if vanishes(piece.factors):
            found.append(Stretch(piece, first, last, 0))
            continue
        zeros = locate(piece.factors, piece.domain, job)
        orders = {id(item.zero): item.multiplicity for item in zeros.located}
        pattern = gaps(zeros, piece.domain)
        for gap in pattern:
            order = None if gap is pattern[-1] else orders[id(gap.right)]
            left, right = first if gap is pattern[0] else gap.left, last if order is None else gap.right
            found.append(Stretch(piece, left, right, gap.sign, order))
    return found
