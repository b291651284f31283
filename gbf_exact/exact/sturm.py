"""Real roots of rational polynomials, isolated by Sturm sequences."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

from flint import arb, arb_poly, fmpq, fmpq_poly

from gbf_exact.exact.balls import precision, sign_of
from gbf_exact.exact.rationals import log2, middle
from gbf_exact.exact.ridders import Box, ridders

Tick = Callable[[], None]  # called between FLINT calls, so that a budget can stop the work


class SturmSequence:
    """The sequence s₀ = p, s₁ = p′, s_(i+1) = qᵢsᵢ - s_(i-1) of a square-free polynomial, kept as its quotients.

    Exact remainders are huge, so they are taken in balls. Every leading coefficient is proved non-zero, hence the
    balls contain the true sequence. When one will not leave zero, the remainders are taken exactly.
    """

    def __init__(self, polynomial: fmpq_poly, bits: int, tick: Tick = lambda: None):
        self.bits, self._tick = bits, tick
        for _ in range(6):
            with precision(self.bits):
                if self._divide(arb_poly(polynomial)):
                    return
            self.bits *= 2
        self._divide(polynomial)

    def _divide(self, polynomial: arb_poly | fmpq_poly) -> bool:
        self._quotients, upper, lower = [], polynomial, polynomial.derivative()
        while lower.degree() > 0:
            self._tick()
            quotient, remainder = divmod(upper, lower)
            if remainder.degree() < 0 or not sign_of(remainder[remainder.degree()]):
                return False
            self._quotients.append(quotient)
            upper, lower = lower, -remainder
        self._last = upper, lower
        return True

    def variations(self, point: fmpq) -> int | None:
        """The number of sign changes at the point, or None if a member vanishes there or is too small to tell."""
        self._tick()
        with precision(self.bits):
            x = arb(point) if isinstance(self._last[0], arb_poly) else point
            values = [self._last[1](x), self._last[0](x)]
            for quotient in reversed(self._quotients):
                values.append(quotient(x) * values[-1] - values[-2])
        signs = list(map(sign_of, values))
        return None if 0 in signs else sum(a != b for a, b in pairwise(signs))


def real_root_boxes(polynomial: fmpq_poly, lower: fmpq, upper: fmpq, bits: int, tick: Tick = lambda: None) -> list[Box]:
    """Narrow intervals, in order, each with one root, that hold all the roots in [lower, upper] and perhaps some
    nearby.

    By Sturm's theorem V(a) - V(b) distinct roots lie between two points that are no roots.
    """
    if polynomial.degree() < 1:
        return []
    square_free = polynomial // polynomial.gcd(polynomial.derivative())
    working = 64 + 10 * square_free.degree()
    while (boxes := _isolate(SturmSequence(square_free, working, tick), lower, upper)) is None:
        working *= 2
    with precision(working + bits):
        function = arb_poly(square_free)
        return [ridders(function, a, b, bits) for a, b in boxes]


def _isolate(sequence: SturmSequence, lower: fmpq, upper: fmpq) -> list[Box] | None:
    """None if the sequence needs more precision."""

    def count_near(point: fmpq, step: fmpq) -> tuple[fmpq, int] | None:
        for k in range(8):
            nudged = point + step * fmpq(k, sequence.bits + 1)
            if (count := sequence.variations(nudged)) is not None:
                return nudged, count
        return None

    reach = min(upper - lower, fmpq(1)) or fmpq(1)
    left, right = count_near(lower, -reach), count_near(upper, reach)
    if left is None or right is None:
        return None
    boxes, pending = [], [(left, right)]
    while pending:
        (a, at_a), (b, at_b) = left, right = pending.pop()
        if at_a - at_b == 1:
            boxes.append((a, b))
        elif at_a > at_b:
            point = middle(a, b)
            cut = count_near(point, b - point if log2(b - point) < log2(point - a) else a - point)
            if cut is None:
                return None
            pending += [(cut, right), (left, cut)]
    return boxes
