"""The last bisections of a sign change, in mpmath's intervals, so that two independent libraries agree on it."""

from __future__ import annotations

from functools import partial
from typing import Any

from flint import arb, arb_poly, fmpq
from mpmath.ctx_iv import MPIntervalContext
from mpmath.libmp import from_man_exp

from gbf_exact.checker import elementary
from gbf_exact.checker.intervals import Interval
from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import exact_ends, precision
from gbf_exact.exact.enclose import enclose_tightly, real_part
from gbf_exact.exact.poly import ExactPoly
from gbf_exact.exact.rationals import to_fraction
from gbf_exact.exact.ridders import ridders
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Budget, interval_text
from gbf_exact.isolate.search.refine import refined
from gbf_exact.mixture.domain import public_interval
from gbf_exact.mixture.enclosing import MAX_ACCURACY, balls_of, working_bits
from gbf_exact.mixture.special.factor import times_factors
from gbf_exact.mixture.sums import Sum

_RIDDERS_BITS = 128
_IV = MPIntervalContext()  # private, and used only while this thread has its turn


def certified_by_bisection(zero: Zero, bits: int, budget: Budget) -> Zero:
    """The paper's refinement: Ridders' method narrows the bracket, and interval bisection certifies the last step."""
    if zero.point is None:
        f = zero.function
        with precision(working_bits(f, min(bits, _RIDDERS_BITS) + 48, max(-zero.lower, zero.upper))):
            lower, upper = ridders(balls_of(f).value, zero.lower, zero.upper, min(bits + 4, _RIDDERS_BITS))
        narrow = refined(zero._replace(lower=lower, upper=upper, guess=None), bits + 4, budget)
    else:
        narrow = refined(zero, bits, budget)
    if narrow.point is not None:
        return narrow
    # Ends at a fair distance from the zero have signs that a modest precision can see.
    reach = min(abs(narrow.lower), abs(narrow.upper)) / 2 ** (bits + 2)
    lower, upper = max(zero.lower, narrow.lower - reach), min(zero.upper, narrow.upper + reach)
    accuracy = bits + 32
    while accuracy <= max(MAX_ACCURACY, 2 * bits):
        budget.spend(len(f) * (200 + accuracy), lower, upper)
        sign = partial(_sign_in_intervals, f, bits=working_bits(f, accuracy, upper))
        if (sign(lower), sign(upper)) == (zero.left_sign, -zero.left_sign):
            cut = (lower + narrow.lower) / 2
            lower = cut if sign(cut) == zero.left_sign else lower
            return narrow._replace(lower=lower, upper=upper)
        accuracy *= 2
    reason = f"mpmath's intervals do not confirm the sign change that Arb found in {interval_text(lower, upper)}"
    raise Undecided(reason, public_interval(lower, upper))


def _sign_in_intervals(f: Sum, point: fmpq, bits: int) -> int:
    with precision(bits):
        arithmetic = _Intervals(point, bits)
        value = arithmetic.of_balls(arb_poly())
        for coefficient, growth, phase, special in balls_of(f).near(arb(point)).terms:
            factor = arithmetic.of_balls(real_part(coefficient))
            if phase:
                cos, sin = map(_to_mpmath, elementary.cos_sin(_from_mpmath(arithmetic.of_balls(phase))))
                factor = factor * cos - arithmetic.of_balls(arb_poly([c.imag for c in coefficient.coeffs()])) * sin
            try:
                value += times_factors(factor * arithmetic.exp(arithmetic.of_balls(growth)), special, arithmetic)
            except ArithmeticError:  # too few bits beside a break
                return 0
    return _from_mpmath(value).sign()


def _to_mpmath(x: Interval) -> Any:
    return _IV.make_mpf((from_man_exp(*x.low, _IV.prec, "f"), from_man_exp(*x.high, _IV.prec, "c")))


def _from_mpmath(x: Any) -> Interval:
    low, high = ((int(-mantissa if is_negative else mantissa), int(e)) for is_negative, mantissa, e, _ in x._mpi_)
    return Interval(low, high, _IV.prec)


class _Intervals:
    """The arithmetic of mpmath's intervals at a point. Only the constants are handed over from Arb.

    mpmath's own exp and log do not always enclose, so the checker's are used.
    """

    def __init__(self, point: fmpq, bits: int):
        _IV.prec = bits
        self._x = self._between(point, point)

    def _between(self, lower: fmpq, upper: fmpq) -> Any:
        return _to_mpmath(Interval.between(to_fraction(lower), to_fraction(upper), _IV.prec))

    def of_balls(self, poly: arb_poly) -> Any:
        value = _IV.zero
        for coefficient in reversed(poly.coeffs()):
            value = value * self._x + self._between(*exact_ends(coefficient))
        return value

    def polynomial(self, poly: ExactPoly) -> Any:
        return self.of_balls(real_part(enclose_tightly(poly)))

    def log(self, poly: ExactPoly) -> Any:
        return _to_mpmath(elementary.log(_from_mpmath(self.polynomial(poly))))

    def exp(self, value: Any) -> Any:
        return _to_mpmath(elementary.exp(_from_mpmath(value)))

    def erfc(self, value: Any) -> Any:
        return _to_mpmath(elementary.erfc(_from_mpmath(value)))
