"""A function in ball arithmetic: its values, slopes and signs at points."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from flint import acb, acb_poly, arb, arb_poly, fmpq

from gbf_exact.deadlines import tick
from gbf_exact.exact.balls import current_precision, magnitude, norm, precision, sign_of
from gbf_exact.exact.enclose import enclose_tightly, real_ball, real_part
from gbf_exact.exact.poly import ExactPoly
from gbf_exact.exact.rationals import log2
from gbf_exact.exact.zero import is_zero, sign
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.special.arithmetics import Balls, ComplexBalls
from gbf_exact.mixture.special.factor import Special, parts_of, times_factors
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term

MAX_ACCURACY = 2**17
_SAMPLED_TERMS = 100


class BallTerm(NamedTuple):
    """A `Term` in balls. The coefficient is complex exactly when there is a phase."""

    coefficient: arb_poly | acb_poly
    growth: arb_poly
    phase: arb_poly | None
    special: tuple[Special, ...] = ()


def ball_term(term: Term) -> BallTerm:
    coefficient, growth = enclose_tightly(term.coefficient), real_part(enclose_tightly(term.growth))
    if term.phase:
        return BallTerm(acb_poly(coefficient), growth, real_part(enclose_tightly(term.phase)), term.special)
    return BallTerm(real_part(coefficient), growth, None, term.special)


def value_of(terms: Sequence[BallTerm], x: arb) -> arb:
    """A ball that contains the sum of the terms at every point of x. It is NaN at a break."""
    tick()
    value, arithmetic, is_slow = arb(0), None, current_precision() > 128
    for term in terms:
        if is_slow:
            tick()
        if term.phase is None and not term.special:
            value += term.coefficient(x) * term.growth(x).exp()
            continue
        coefficient, growth, phase, special = term
        factor, exponent = coefficient(x), growth(x)
        if special:
            arithmetic = arithmetic or Balls(x)
            own_exponent, own_factor = parts_of(special, arithmetic)
            factor = factor if own_factor is None else factor * own_factor
            exponent = exponent if own_exponent is None else exponent + own_exponent
        value += factor * exponent.exp() if phase is None else (factor * acb(exponent, phase(x)).exp()).real
    return value


def continued_value(f: Sum, z: acb) -> acb:
    """The analytic continuation of f on a complex ball, or NaN unless f is proved analytic there."""
    value, arithmetic = acb(0), ComplexBalls(z)
    for coefficient, growth, phase, special in balls_of(f).near(z.real).terms:
        exponent = acb_poly(growth)(z)
        if phase is None:
            plain = acb_poly(coefficient)(z) * exponent.exp()
        else:
            # On a wide ball exp(turn) holds 0, so nothing is divided by it.
            turn, mirrored = acb_poly(phase)(z) * _I, acb_poly([c.conjugate() for c in coefficient.coeffs()])
            plain = (acb_poly(coefficient)(z) * (exponent + turn).exp() + mirrored(z) * (exponent - turn).exp()) / 2
        value += times_factors(plain, special, arithmetic)
    return value


def slope_term(term: BallTerm) -> BallTerm:
    """Of a plain term."""
    tick()
    coefficient, growth, phase, _ = term
    rate = growth.derivative() if phase is None else complex_poly(growth, phase).derivative()
    return BallTerm(coefficient.derivative() + coefficient * rate, growth, phase)


def complex_poly(real: arb_poly, imaginary: arb_poly) -> acb_poly:
    return acb_poly(real) + acb_poly(imaginary) * _I


_I = acb(0, 1)


class BallSum:
    """A `Sum` at one precision, which must be the current one whenever it is used."""

    def __init__(self, f: Sum):
        self.function = f
        self._centres = [real_ball(centre).mid() for centre in f.centres]

    @cached_property
    def terms(self) -> list[BallTerm]:
        return _ball_terms(self.function, range(len(self.function)))

    def near(self, x: arb) -> BallSum:
        """The same function, written so that its stepping factors are small at x."""
        return balls_of(self.function.facing_gap(bisect(self._centres, x.mid()))) if self._centres else self

    def value(self, x: arb) -> arb:
        """A ball that contains f on x."""
        return value_of(self.near(x).terms, x)

    def slope(self, x: arb) -> arb:
        """A ball that contains f′ on x."""
        return (
            value_of(self.slope_terms, x) if self.function.is_plain else balls_of(self.function.derivative()).value(x)
        )

    @cached_property
    def slope_terms(self) -> list[BallTerm]:
        """Those of a plain sum's derivative, in the same order."""
        return [slope_term(term) for term in self.terms]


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
    if "terms" in vars(balls_of(f)) or 8 * len(indices) > len(f):
        return balls_of(f).terms
    return dict(zip(indices, _ball_terms(f, indices)))


def _ball_terms(f: Sum, indices: Sequence[int]) -> list[BallTerm]:
    return f.own_balls(indices) if f.own_balls else [ball_term(f.terms[i]) for i in indices]


def working_bits(f: Sum, accuracy: int, reach: fmpq) -> int:
    """A precision that leaves about `accuracy` bits in each term for |x| ≤ |reach|. It comes from a short ladder."""
    size, degree = _exponent_sizes(f)
    bits = accuracy + 16 + max(0, size + degree * max(0, log2(reach) + 1))
    step = 64 << max(0, bits.bit_length() - 9)
    return max(128, -(-bits // step) * step)


@remembered
def _exponent_sizes(f: Sum) -> tuple[int, int]:
    """About the log₂ of the largest coefficient of an exponent, and the largest degree."""
    if f.own_balls:
        with precision(128):
            growths = [term.growth for term in balls_of(f).terms[:: 1 + len(f) // _SAMPLED_TERMS]]
            return max(0, magnitude(max(norm(growth).mid() for growth in growths))), max(
                0, *map(arb_poly.degree, growths)
            )
    size = degree = 0
    for term in (f.derivative() if f.is_integral else f).terms:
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
    if f.bases and not is_defined_at(f, ExactPoly.rational(x)):
        return None
    accuracy = 48
    while not (found := sign_of(enclose_at(f, x, accuracy))):
        if accuracy == 48 and vanishes_at(f, ExactPoly.rational(x)):
            return 0
        if accuracy >= max_accuracy:
            return None
        accuracy *= 4
    return found


def is_defined_at(f: Sum, point: ExactPoly) -> bool:
    return all(sign(base(point)) > 0 for base in f.bases)


def vanishes_at(f: Sum, point: ExactPoly) -> bool:
    """Whether f is proved to be exactly zero at a real point that is no break."""
    if not is_defined_at(f, point):
        return False
    if f.transform and not point:
        return not f or f.transform.order_at_zero() > 0
    with precision(128):
        if sign_of(balls_of(f).value(real_ball(point))):
            return False
    return is_zero(f.at(point))


def accurate_value(factors: Sequence[tuple[Sum, int]], x: fmpq, bits: int = 56) -> arb:
    """A product at a point that is no break, to `bits` relative bits if it is not zero or extremely near it.

    It is NaN where a divisor vanishes.
    """
    result = arb(1)
    for f, power in factors:
        accuracy = bits + power.bit_length() + 8
        value = enclose_at(f, x, accuracy)
        if not sign_of(value) and vanishes_at(f, ExactPoly.rational(x)):
            value, accuracy = arb(0), MAX_ACCURACY
        while value.rel_accuracy_bits() < bits + power.bit_length() and accuracy < MAX_ACCURACY:
            accuracy *= 2
            value = enclose_at(f, x, accuracy)
        with precision(2 * bits):
            result *= value**power
    return result
