"""The two questions on a function with breaks: the solver takes one piece at a time, and its answers are joined."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InfinitelyManyRoots, Undecided
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import real_ball
from gbf_exact.exact.poly import Constant, ExactPoly, X
from gbf_exact.exact.rationals import shortest_decimal
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import Zero, exact_zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.products import ProductZeros, gaps
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import Argument, decide, locate
from gbf_exact.isolate.witnesses import product_sign, shortened
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import MAX_ACCURACY, accurate_value
from gbf_exact.mixture.pieces import Piece, value_at, within
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term

_MARGIN = fmpq(1, 2**20)


class Mark(NamedTuple):
    """A root, a break, or both. A root that is a break has no multiplicity."""

    place: Zero
    multiplicity: int | None
    is_root: bool
    is_break: bool
    crosses: bool = False  # of a break: whether the gaps on its two sides have opposite signs


class Survey(NamedTuple):
    """The marks in order, with disjoint intervals, and the sign on each gap: 0 where f is not real."""

    marks: list[Mark]
    signs: list[int]
    window: Box  # holds all the roots
    located: list[tuple[Piece, ProductZeros]]


def _parts(pieces: Sequence[Piece], domain: Domain) -> list[Piece]:
    """The pieces cut to the domain. A single point gets the piece around it, or none if it is a break."""
    if domain.lower is None or domain.extent():
        return within(pieces, domain)
    return [Piece(domain, factors) for around, factors in pieces if around.surrounds(domain.lower)]


def _is_break(pieces: Sequence[Piece], point: Constant | None) -> bool:
    return point is not None and not any(piece.domain.surrounds(point) for piece in pieces)


def _is_at(zero: Zero, point: Constant | None) -> bool:
    return point is not None and zero.point is not None and not sign(zero.point - point)


def _break(near: Sequence[Piece], point: Constant, narrow: Callable[[Zero], Zero]) -> Mark:
    value = value_at(near, point)
    place = narrow(exact_zero(Sum((Term(X - point),)), point, 1, 1))
    return Mark(place, None, value is not None and not sign(value), True)


def survey(pieces: Sequence[Piece], domain: Domain, job: Job, narrow: Callable[[Zero], Zero] = lambda z: z) -> Survey:
    """Every root and break in the domain. At an end of the domain, only the limit from inside counts."""
    parts = _parts(pieces, domain)
    if not parts:
        assert domain.lower is not None
        return Survey([_break(pieces, domain.lower, narrow)], [], bounds(domain.lower), [])
    job = replace(job, beside_breaks=True) if len(pieces) > 1 else job
    marks: list[Mark] = []
    signs: list[int] = []
    located = []
    for i, part in enumerate(parts):
        if not part.factors[0][0] and len(pieces) > 1:
            raise InfinitelyManyRoots(f"the function is identically zero on {part.domain}")
        found = locate(part.factors, part.domain, job, narrow)
        located.append((part, found))
        lower, upper = (end if _is_break(pieces, end) else None for end in part.domain)
        is_new = i == 0 or parts[i - 1].domain.meet(part.domain).extent() < 0
        if lower is not None and is_new:
            marks.append(_break([part], lower, narrow))
            signs += [0] * (i > 0)
        removable = set()  # a gap that starts at such a point goes on from the one before
        for item in found.located:
            zero, multiplicity = item.zero, item.multiplicity
            if zero.point is not None and (_is_at(zero, lower) or _is_at(zero, upper)):
                continue
            if multiplicity:
                marks.append(Mark(zero, multiplicity if multiplicity > 0 else None, multiplicity > 0, multiplicity < 0))
            elif not _is_at(zero, part.domain.lower):
                removable.add(id(zero))
        signs += [gap.sign for gap in gaps(found, part.domain) if id(gap.left) not in removable]
        if not (signs or marks or domain.extent()):  # a single point, and a removable one
            signs.append(found.first_sign)
        if upper is not None:
            marks.append(_break(parts[i : i + 2], upper, narrow))
    if any(mark.is_break for mark in marks):
        marks = _with_crossings(_apart(marks, job), signs, domain)
    return Survey(marks, signs, _window(marks, [found for _, found in located]), located)


def _with_crossings(marks: list[Mark], signs: list[int], domain: Domain) -> list[Mark]:
    around = [0] * _is_at(marks[0].place, domain.lower) + signs + [0]
    return [mark._replace(crosses=a * b < 0) for mark, (a, b) in zip(marks, pairwise(around))]


def _apart(marks: list[Mark], job: Job) -> list[Mark]:
    """The marks are distinct points in order, but the interval of a root may still reach a break beside it."""
    for i in range(len(marks) - 1):
        bits = 64
        while marks[i].place.upper >= marks[i + 1].place.lower:
            if bits > 8 * job.max_accuracy:
                raise Undecided("a root cannot be parted from the break beside it")
            marks[i : i + 2] = (mark._replace(place=refined(mark.place, bits, job.budget)) for mark in marks[i : i + 2])
            bits *= 2
    return marks


def _window(marks: list[Mark], located: list[ProductZeros]) -> Box:
    sums = [zeros for found in located for zeros in found.of_factors.values()]
    windows = [zeros.window for zeros in sums if zeros.zeros] or [zeros.window for zeros in sums]
    lowers, uppers = zip(*windows, *([(marks[0].place.lower, marks[-1].place.upper)] if marks else []))
    return min(lowers), max(uppers)


def decide_pieces(pieces: Sequence[Piece], domain: Domain, job: Job) -> list[tuple[Piece, Argument]] | fmpq:
    """Why f is non-negative on each piece; or a short point that is no break, where f is proved negative."""
    arguments, open_question = [], None
    for part in _parts(pieces, domain):
        if part.domain.lower is not None and not domain.extent() and any(power < 0 for _, power in part.factors):
            # A single point leaves no room to step off a zero of a divisor.
            value = value_at(pieces, part.domain.lower)
            if value is not None and sign(value) < 0:
                return part.domain.lower.as_rational()
        try:
            verdict = decide(part.factors, part.domain, job)
        except Undecided as error:
            job.budget.spend(0)
            open_question = open_question or error  # a later piece may still have a witness
            continue
        if isinstance(verdict, fmpq):
            witness = _off_the_breaks(pieces, part, verdict)
            return shortened(part.factors, witness, open_part(pieces, domain, witness))
        arguments.append((part, verdict))
    if open_question:
        raise open_question
    return arguments


def _off_the_breaks(pieces: Sequence[Piece], part: Piece, witness: fmpq) -> fmpq:
    """The piece's formula is negative at the witness, and so just beside it too."""
    point = ExactPoly.rational(witness)
    if not _is_break(pieces, point):
        return witness
    step = fmpq(1 if part.domain.lower is not None and not sign(point - part.domain.lower) else -1)
    while True:
        x = shortest_decimal(*sorted((witness + step / 2, witness + step)))
        if part.domain.surrounds(ExactPoly.rational(x)) and product_sign(part.factors, x, MAX_ACCURACY) == -1:
            return x
        step *= min(fmpq(1, 2), 256 * abs(step))


def piece_around(pieces: Sequence[Piece], x: fmpq) -> Piece:
    """Of a point that is no break."""
    return next(piece for piece in pieces if piece.domain.surrounds(ExactPoly.rational(x)))


def open_part(pieces: Sequence[Piece], domain: Domain, x: fmpq) -> Domain:
    """A closed part of the domain that holds x, which is no break, and nearly all of x's piece, but not its ends."""
    point = ExactPoly.rational(x)
    ends = (None if end is None else end + (point - end) * _MARGIN for end in piece_around(pieces, x).domain)
    return domain.meet(Domain(*ends))


def value_ball(pieces: Sequence[Piece], x: fmpq) -> arb:
    """f at a point that is no break, though it may be a removable one."""
    ball = accurate_value(piece_around(pieces, x).factors, x)
    limit = None if ball.is_finite() else value_at(pieces, ExactPoly.rational(x))
    with precision(64):
        return ball if limit is None else real_ball(limit)
