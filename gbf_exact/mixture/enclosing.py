"""A function in ball arithmetic: its values, slopes and signs at points."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly, fmpq

from gbf_exact.exact.balls import current_precision, erfc, magnitude, precision, sign_of
from gbf_exact.exact.enclose import enclose_tightly, real_ball, real_part
from gbf_exact.exact.poly import ExactPoly, total
from gbf_exact.exact.rationals import log2
from gbf_exact.exact.zero import is_zero, tidy
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term

MAX_ACCURACY = 2**17


class BallTerm(NamedTuple):
    """Re coefficient(x)·exp(growth(x) + i·phase(x)). The coefficient is complex exactly when there is a phase."""

    coefficient: arb_poly | acb_poly
    growth: arb_poly
    phase: arb_poly | None


def ball_term(term: Term) -> BallTerm:
    coefficient, growth = enclose_tightly(term.coefficient), real_part(enclose_tightly(term.growth))
    if term.phase:
        return BallTerm(acb_poly(coefficient), growth, real_part(enclose_tightly(term.phase)))
    return BallTerm(real_part(coefficient), growth, None)


def value_of(terms: Sequence[BallTerm], x: arb) -> arb:
    """A ball that contains the sum of the terms at every point of x."""
    value = arb(0)
    for coefficient, growth, phase in terms:
        if phase is None:
            value += coefficient(x) * growth(x).exp()
        else:
            value += (coefficient(x) * acb(growth(x), phase(x)).exp()).real
    return value


def slope_term(term: BallTerm) -> BallTerm:
    coefficient, growth, phase = term
    rate = growth.derivative() if phase is None else complex_poly(growth, phase).derivative()
    return BallTerm(coefficient.derivative() + coefficient * rate, growth, phase)


def complex_poly(real: arb_poly, imaginary: arb_poly) -> acb_poly:
    return acb_poly(real) + acb_poly(imaginary) * _I


_I = acb(0, 1)


class BallSum:
    """A `Sum` at one precision, which must be the current one whenever it is used."""

    def __init__(self, f: Sum):
        self._function = f
        self.terms = [ball_term(term) for term in f.terms]
        steps = sorted(((real_ball(step.mean), step) for step in f.steps), key=lambda pair: pair[0].mid())
        self._means = [mean.mid() for mean, _ in steps]
        self._weights = [step.weight for _, step in steps]
        self._steps = [(real_ball(s.weight) / 2, mean, -(2 * real_ball(s.variance)).rsqrt()) for mean, s in steps]
        self._falling = [(-weight, mean, -scale) for weight, mean, scale in self._steps]
        self._plateaus: dict[int, arb] = {}

    def value(self, x: arb) -> arb:
        """A ball that contains f on x."""
        if not self._steps:
            return value_of(self.terms, x)
        value, tails = self.steps_at(x)
        for weight, mean, scale in tails:
            value += weight * erfc((x - mean) * scale)
        return value + value_of(self.varying_terms, x)

    def steps_at(self, x: arb) -> tuple[arb, list[tuple[arb, arb, arb]]]:
        """(c, [(w, μ, s), …]) with f(t) = c + Σ w·erfc((t - μ)·s) + the varying terms, where each erfc is small at x.

        A step left of x is written w - w·Φ(-z), and the constants are added exactly, so that nothing cancels in a tail.
        """
        passed = bisect(self._means, x.mid())
        if passed not in self._plateaus:
            constants = [term.amplitude() for term in self._function.terms if self._steps and _is_constant(term)]
            self._plateaus[passed] = real_ball(tidy(total(constants + self._weights[:passed])))
        return self._plateaus[passed], self._falling[:passed] + self._steps[passed:]

    @cached_property
    def slope_terms(self) -> list[BallTerm]:
        """The terms of f′."""
        if self._steps:
            return balls_of(self._function.derivative()).terms
        return [slope_term(term) for term in self.terms]

    @cached_property
    def varying_terms(self) -> list[BallTerm]:
        """The terms, without the constant that `steps_at` has taken."""
        pairs = zip(self.terms, self._function.terms)
        return [ball for ball, term in pairs if not (self._steps and _is_constant(term))]


def _is_constant(term: Term) -> bool:
    return term.is_polynomial() and term.coefficient.degree() == 0


@remembered
def _by_precision(f: Sum) -> dict[int, BallSum]:
    return {}


def balls_of(f: Sum) -> BallSum:
    """f at the current precision."""
    known, bits = _by_precision(f), current_precision()
    if bits not in known:
        known[bits] = BallSum(f)
    return known[bits]


def some_terms(f: Sum, indices: Sequence[int]) -> Sequence[BallTerm] | Mapping[int, BallTerm]:
    """Terms by their index at the current precision, without converting the others if these are few."""
    if current_precision() in _by_precision(f) or 8 * len(indices) > len(f.terms):
        return balls_of(f).terms
    return {i: ball_term(f.terms[i]) for i in indices}


def working_bits(f: Sum, accuracy: int, reach: fmpq) -> int:
    """A precision that leaves about `accuracy` bits in each term for |x| ≤ |reach|. It comes from a short ladder."""
    size, degree = _exponent_sizes(f)
    bits = accuracy + 16 + max(0, size + degree * max(0, log2(reach) + 1))
    step = 64 << max(0, bits.bit_length() - 9)
    return max(128, -(-bits // step) * step)


@remembered
def _exponent_sizes(f: Sum) -> tuple[int, int]:
    """About the log₂ of the largest coefficient of an exponent, and the largest degree."""
    size = degree = 0
    for term in (f.derivative() if f.steps else f).terms:
        for poly in (term.growth, term.phase) if term.phase else (term.growth,):
            if (plain := poly.over_rationals()) is not None:
                size = max(size, plain.numer().height_bits() - plain.denom().bit_length())
            else:
                with precision(64):
                    size = max(size, *(magnitude(abs(c)) for c in enclose_tightly(poly).coeffs()))
            degree = max(degree, poly.degree())
    return size, degree


def enclose_at(f: Sum, x: fmpq, accuracy: int) -> arb:
    with precision(working_bits(f, accuracy, x)):
        return balls_of(f).value(arb(x))


def sign_at(f: Sum, x: fmpq, max_accuracy: int = MAX_ACCURACY) -> int | None:
    """The sign of f at a rational point: -1, 0 or 1, or None if `max_accuracy` bits and the exact test leave it
    open."""
    accuracy = 48
    while not (found := sign_of(enclose_at(f, x, accuracy))):
        if accuracy == 48 and vanishes_at(f, ExactPoly.rational(x)):
            return 0
        if accuracy >= max_accuracy:
            return None
        accuracy *= 4
    return found


def vanishes_at(f: Sum, point: ExactPoly) -> bool:
    """Whether f is proved to be exactly zero at a real point."""
    if f.transform and not point:
        return not f or f.transform.order_at_zero() > 0
    with precision(128):
        if sign_of(balls_of(f).value(real_ball(point))):
            return False
    return is_zero(f.at(point))


def accurate_value(factors: Sequence[tuple[Sum, int]], x: fmpq, bits: int = 56) -> arb:
    """A product of powers at a point, to `bits` relative bits if it is not zero or extremely near it."""
    result = arb(1)
    for f, power in factors:
        accuracy = bits + power.bit_length() + 8
        value = enclose_at(f, x, accuracy)
        if not sign_of(value) and vanishes_at(f, ExactPoly.rational(x)):
            return arb(0)
        while value.rel_accuracy_bits() < bits + power.bit_length() and accuracy < MAX_ACCURACY:
            accuracy *= 2
            value = enclose_at(f, x, accuracy)
        with precision(2 * bits):
            result *= value**power
    return result
