"""What the two methods prove about pieces of the line, and the zeros that follow from it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from flint import fmpq

from gbf_exact.exact.poly import Constant, ExactPoly
from gbf_exact.exact.rationals import middle, power_of_two
from gbf_exact.isolate.search.taylor import Negligible
from gbf_exact.mixture.domain import bounds
from gbf_exact.mixture.enclosing import sign_at
from gbf_exact.mixture.sums import Powers, Sum


class Reduction(NamedTuple):
    """On [lower, upper], f is its `live` terms plus what the negligible bound."""

    lower: fmpq
    upper: fmpq
    live: tuple[int, ...]
    negligible: tuple[Negligible, ...]


# From this many terms on, those below 2^-REDUCTION_BITS of the largest are skipped in refining a zero to 17 digits.
MANY_TERMS = 100
REDUCTION_BITS = 72


class CloseUp(NamedTuple):
    """What the float filter knows of g = f/exp(pivot) at x = origin + centre + half·t, for |t - guess| ≤ reach.

    g′ is within `slope_radius` of `slope`. And g is its `live` terms plus a function within `rest_radius` of `rest`.
    The pivot and the rest are polynomials in t.
    """

    origin: fmpq
    centre: float
    half: float
    pivot: list[float]
    guess: float  # the t of a likely zero
    reach: float
    slope: float
    slope_radius: float
    live: list[int]
    rest: list[float]
    rest_radius: float


CLOSE_UP_BITS = 128


class Split(NamedTuple):
    """Each of these functions is exactly the given product, and the work should start again from the factors."""

    identities: list[tuple[Sum, Powers]]


class Signed(NamedTuple):
    """f has this strict sign on [lower, upper]."""

    lower: fmpq
    upper: fmpq
    sign: int


class Crossing(NamedTuple):
    """f has at most one zero on [lower, upper], and f′ is not zero there. A `direction` other than 0 is its sign."""

    lower: fmpq
    upper: fmpq
    direction: int = 0
    guess: tuple[fmpq, fmpq] | None = None  # an estimate of the zero and of its error
    reduction: Reduction | None = None
    close_up: CloseUp | None = None


class ExactZero(NamedTuple):
    """On [lower, upper], f is zero at the point, with that multiplicity, and nowhere else."""

    lower: fmpq
    upper: fmpq
    point: Constant
    multiplicity: int
    right_sign: int


class Unresolved(NamedTuple):
    """Nothing is proved on [lower, upper]. If a repeated factor is what stands in the way, `split` has it."""

    lower: fmpq
    upper: fmpq
    reduction: Reduction | None = None
    split: Split | None = None


Fact = Signed | Crossing | ExactZero | Unresolved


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
    close_up: CloseUp | None = None

    def estimate(self) -> tuple[fmpq, fmpq] | None:
        """A likely place, and its likely error."""
        near = self.close_up
        if self.guess or near is None:
            return self.guess
        place = fmpq(*(near.centre + near.half * near.guess).as_integer_ratio())
        return near.origin + place, power_of_two(math.frexp(near.half * near.reach)[1])


def exact_zero(f: Sum, point: Constant, multiplicity: int, right_sign: int) -> Zero:
    return Zero(f, *bounds(point), right_sign * (-1) ** multiplicity, multiplicity, point)


Finding = Signed | Unresolved | Zero


def findings(f: Sum, facts: Iterable[Fact], max_accuracy: int) -> Iterator[Finding]:
    """The zeros and signs that adjacent facts imply, from left to right. f must not vanish at the very first end.

    Adjacent crossings of one direction hold at most one zero together, since consecutive simple zeros have opposite
    slopes. So a cut that falls on a zero does no harm.
    """
    run: Crossing | None = None
    known: int | None = None  # the sign where the last fact ended
    for fact in chain(facts, [None]):
        if run is not None:
            if isinstance(fact, Crossing) and fact.direction == run.direction != 0:
                run = (run if run.guess or run.close_up else fact)._replace(lower=run.lower, upper=fact.upper)
                continue
            right = _sign_at_start(fact) or sign_at(f, run.upper, max_accuracy)
            yield from _crossing(f, run, known, right)
            run, known = None, right
        if isinstance(fact, Crossing):
            run, known = fact, sign_at(f, fact.lower, max_accuracy) if known is None else known
        elif isinstance(fact, ExactZero):
            zero, known = exact_zero(f, fact.point, fact.multiplicity, fact.right_sign), fact.right_sign
            yield from (Signed(fact.lower, fact.lower, zero.left_sign), zero, Signed(fact.upper, fact.upper, known))
        elif fact is not None:
            yield fact
            known = fact.sign if isinstance(fact, Signed) else None


def _sign_at_start(fact: Fact | None) -> int | None:
    if isinstance(fact, ExactZero):
        return int(fact.right_sign * (-1) ** fact.multiplicity)
    return fact.sign if isinstance(fact, Signed) else None


def _crossing(f: Sum, run: Crossing, left: int | None, right: int | None) -> Iterator[Finding]:
    lower, upper = run.lower, run.upper
    if left is None or right is None or left == right == 0:
        yield Unresolved(lower, upper)
    elif left == right:
        yield Signed(lower, upper, left)
    elif not right:
        yield from (Signed(lower, middle(lower, upper), left), exact_zero(f, ExactPoly.rational(upper), 1, -left))
    elif not left:
        yield Signed(middle(lower, upper), upper, right)
    else:
        zero = Zero(f, lower, upper, left, 1, None, run.guess, run.reduction, run.close_up)
        yield from (Signed(lower, lower, left), zero, Signed(upper, upper, right))
