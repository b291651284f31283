"""Arb balls: the working precision, signs, and exact ends."""

from __future__ import annotations

import threading

from flint import arb, arb_poly, ctx, fmpq, fmpz

from gbf_exact.deadlines import afford, tick
from gbf_exact.errors import Undecided
from gbf_exact.exact.long_calls import interruptible
from gbf_exact.exact.rationals import simplest_fraction

# FLINT's context is shared by all threads, so they take turns.
TURN = threading.RLock()
_SERIES_CAP = 2**20
_MAX_PRECISION = 2**22  # FLINT aborts the process when memory runs out
_SLOW_PRECISION = 2**20  # beyond it one exponential may take a second
# Turning a ball with a huge exponent into a fraction aborts the process.
MAX_BINARY_EXPONENT = 2**24
_FAR = arb(2**12)
LEAST_BINARY_EXPONENT = -(2**20)
_TINY = arb((1, LEAST_BINARY_EXPONENT))


class precision:
    """Work at `bits` inside a `with` block. This is the only place that touches `flint.ctx`."""

    __slots__ = ("_bits", "_saved")

    def __init__(self, bits: int):
        if bits > _MAX_PRECISION:
            raise Undecided(f"the numbers involved would need more than {_MAX_PRECISION:,} bits of precision")
        if bits > _SLOW_PRECISION:
            afford(5e-13 * bits**2, f"arithmetic at {bits:,} bits")
        tick()
        self._bits = bits

    def __enter__(self) -> None:
        TURN.acquire()
        self._saved = ctx.prec, ctx.cap
        # Series are silently cut at ctx.cap, so it is lifted out of the way.
        if self._saved != (self._bits, _SERIES_CAP):
            ctx.prec, ctx.cap = self._bits, _SERIES_CAP

    def __exit__(self, *_: object) -> None:
        if self._saved != (ctx.prec, ctx.cap):
            ctx.prec, ctx.cap = self._saved
        TURN.release()


def current_precision() -> int:
    return int(ctx.prec)


def sign_of(ball: arb) -> int:
    """+1 or -1 if every point of the ball has that sign; 0 means unknown, never zero."""
    return 1 if ball > 0 else -1 if ball < 0 else 0


def hull(lower: fmpq, upper: fmpq) -> arb:
    """A ball that contains [lower, upper]."""
    return arb(lower).union(arb(upper))


def _finite(ball: arb) -> arb:
    if not ball.is_finite():
        raise Undecided("a constant loses too many digits to cancellation to be evaluated")
    return ball


def magnitude(ball: arb) -> int:
    """An integer n with |x| < 2ⁿ on the ball, and very negative for zero."""
    mantissa, exponent = _finite(ball).abs_upper().man_exp()
    return int(exponent) + mantissa.bit_length() if mantissa else -MAX_BINARY_EXPONENT


def midpoint(ball: arb) -> fmpq:
    """The exact centre of a finite ball."""
    mantissa, exponent = _finite(ball).mid().man_exp()
    if abs(exponent) > MAX_BINARY_EXPONENT:
        raise Undecided(f"the number {ball.str(5, radius=False)} is too far from 1 to be written as a fraction")
    return fmpq(mantissa << exponent) if exponent >= 0 else fmpq(mantissa, fmpz(1) << -exponent)


def exact_ends(ball: arb) -> tuple[fmpq, fmpq]:
    """Rationals that enclose a finite ball. Parts too small to be fractions are rounded outward."""
    centre, radius = _finite(ball).mid(), ball.rad()
    if _TINY < radius < abs(centre) < _FAR:  # the usual case, with no limit to check
        centre, radius = centre.fmpq(), radius.fmpq()
        return centre - radius, centre + radius
    if radius < _TINY and not radius.is_zero():
        radius = _TINY
    if abs(centre) < _TINY and not centre.is_zero():
        reach, sign = 2 * midpoint(radius.max(_TINY).upper()), sign_of(ball)
        return (fmpq(0) if sign > 0 else -reach), (fmpq(0) if sign < 0 else reach)
    centre, radius = midpoint(centre), midpoint(radius)
    return centre - radius, centre + radius


def erfc(z: arb) -> arb:
    """Far out, Arb's own loses all relative accuracy on an inexact ball. There the asymptotic series is used: for
    real z > 0 it alternates, and stops short of erfc(z)·z·√π·exp(z²) by less than its first omitted term."""
    if not z > _FAR:
        return interruptible(z.erfc, 1e-10 * ctx.prec**2, "a value of erfc")  # type: ignore[no-any-return]
    square = z * z
    if not square > 0:  # a wide ball; erfc is monotone
        return erfc(z.lower()).union(erfc(z.upper()))
    total, term = arb(0), arb(1)
    for k in range(1, current_precision()):
        tick()
        total, term = total + term, term * (1 - 2 * k) / (2 * square)
        if magnitude(term) < -current_precision():
            break
    return (total + arb(0, term.abs_upper())) * (-square).exp() / (z * arb.const_sqrt_pi())


def norm(polynomial: arb_poly) -> arb:
    """The sum of the moduli of the coefficients, real or complex. It bounds the polynomial on [-1, 1]."""
    return sum(map(abs, polynomial.coeffs()), arb(0))


def short_fractions(ball: arb) -> list[fmpq]:
    """The fraction in the ball, if there is one too simple to be there by chance. It is only a guess."""
    if not ball.is_finite() or not ball.rad() < 2.0**-32 or (sign_of(ball) and not 2.0**-1000 < abs(ball) < 2.0**1000):
        return []
    lower, upper = exact_ends(ball)
    fraction = simplest_fraction(lower, upper)
    return [fraction] if fraction.q**2 * (upper - lower) * 2**24 < 1 else []
