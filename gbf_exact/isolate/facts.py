"""What the two methods prove about pieces of the line, and the zeros that follow from it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from enum import Enum
from itertools import chain
from typing import NamedTuple

from flint import fmpq

from gbf_exact.exact.poly import Constant, ExactPoly
from gbf_exact.exact.rationals import middle
from gbf_exact.isolate.taylor import Ghost
from gbf_exact.mixture.domain import bounds
from gbf_exact.mixture.enclosing import sign_at
from gbf_exact.mixture.sums import Sum


class Kind(Enum):
    SIGN = "f has this strict sign"
    CROSSING = "f has at most one zero, and f′ is not zero there; if a sign is given, f′ has it there"
    EXACT = "f is zero at the point, with that multiplicity, and nowhere else; the sign is f's to the right"
    UNRESOLVED = "nothing is proved"


class Reduction(NamedTuple):
    """On [lower, upper], f is its `live` terms plus what the ghosts bound."""

    lower: fmpq
    upper: fmpq
    live: tuple[int, ...]
    ghosts: tuple[Ghost, ...]


# From this many terms on, those below 2^-REDUCTION_BITS of the largest are skipped in refining a zero to 17 digits.
MANY_TERMS = 100
REDUCTION_BITS = 72


class Fact(NamedTuple):
    """A statement about f on a closed interval."""

    lower: fmpq
    upper: fmpq
    kind: Kind
    sign: int = 0
    guess: tuple[fmpq, fmpq] | None = None  # an estimate of the zero and of its error
    point: Constant | None = None
    multiplicity: int = 0
    reduction: Reduction | None = None


class Stretch(NamedTuple):
    """f has one strict sign on [lower, upper]. A sign of 0 means that nothing is known there."""

    lower: fmpq
    upper: fmpq
    sign: int


class Zero(NamedTuple):
    """One zero of `function`, in [lower, upper]: at `point` if that is known, and otherwise simple and alone there."""

    function: Sum
    lower: fmpq
    upper: fmpq
    left_sign: int
    multiplicity: int = 1
    point: Constant | None = None
    guess: tuple[fmpq, fmpq] | None = None
    reduction: Reduction | None = None


def exact_zero(f: Sum, point: Constant, multiplicity: int, right_sign: int) -> Zero:
    return Zero(f, *bounds(point), right_sign * (-1) ** multiplicity, multiplicity, point)


def findings(f: Sum, facts: Iterable[Fact], max_accuracy: int) -> Iterator[Stretch | Zero]:
    """The zeros and signs that adjacent facts imply, from left to right. f must not vanish at the very first end.

    Adjacent crossings of one direction hold at most one zero together, since consecutive simple zeros have opposite
    slopes. So a cut that falls on a zero does no harm.
    """
    run: Fact | None = None
    known: int | None = None  # the sign where the last fact ended
    for fact in chain(facts, [None]):
        if run is not None:
            if fact is not None and fact.kind is Kind.CROSSING and fact.sign == run.sign != 0:
                run = (run if run.guess else fact)._replace(lower=run.lower, upper=fact.upper)
                continue
            if fact is not None and fact.kind in (Kind.SIGN, Kind.EXACT):
                right: int | None = fact.sign * (-1) ** fact.multiplicity
            else:
                right = sign_at(f, run.upper, max_accuracy)
            yield from _crossing(f, run, known, right)
            run, known = None, right
        if fact is None:
            return
        if fact.kind is Kind.CROSSING:
            run, known = fact, sign_at(f, fact.lower, max_accuracy) if known is None else known
            continue
        if fact.point is None:
            yield Stretch(fact.lower, fact.upper, fact.sign)
        else:
            zero = exact_zero(f, fact.point, fact.multiplicity, fact.sign)
            yield from (
                Stretch(fact.lower, fact.lower, zero.left_sign),
                zero,
                Stretch(fact.upper, fact.upper, fact.sign),
            )
        known = fact.sign or None


def _crossing(f: Sum, run: Fact, left: int | None, right: int | None) -> Iterator[Stretch | Zero]:
    lower, upper = run.lower, run.upper
    if left is None or right is None:
        yield Stretch(lower, upper, 0)
    elif left == right:
        yield Stretch(lower, upper, left)
    elif not right:
        yield from (Stretch(lower, middle(lower, upper), left), exact_zero(f, ExactPoly.rational(upper), 1, -left))
    elif not left:
        yield Stretch(middle(lower, upper), upper, right)
    else:
        yield from (
            Stretch(lower, lower, left),
            Zero(f, lower, upper, left, guess=run.guess, reduction=run.reduction),
            Stretch(upper, upper, right),
        )
