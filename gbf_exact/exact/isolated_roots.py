"""Balls around the roots of an irreducible integer polynomial, under numbers that do not depend on the precision."""

from __future__ import annotations

from functools import lru_cache

from flint import acb, arb, fmpz_poly

from gbf_exact.deadlines import tick
from gbf_exact.exact.balls import current_precision, precision
from gbf_exact.exact.long_calls import interruptible

Coefficients = tuple[int, ...]  # lowest power first
_FIRST_BITS = 64
_GUARD_BITS = (32, 256, 2048)


@lru_cache(maxsize=256)
def _all_roots(coefficients: Coefficients, bits: int = _FIRST_BITS) -> list[acb]:
    """Disjoint balls. Their order at `_FIRST_BITS` numbers the roots."""
    polynomial = fmpz_poly(list(coefficients))
    # Clustered roots take far longer than others, and only the height bounds how close they are.
    seconds = 2e-8 * polynomial.degree() ** 3 * (polynomial.height_bits() + bits)
    with precision(bits):
        return interruptible(lambda: [root for root, _ in polynomial.complex_roots()], seconds, "isolating roots")


def index_of(coefficients: Coefficients, ball: acb) -> int | None:
    """Which root a ball holds, given that it holds one; None if the ball is too wide to tell."""
    near = [i for i, known in enumerate(_all_roots(coefficients)) if known.overlaps(ball)]
    return near[0] if len(near) == 1 else None


def root_balls(coefficients: Coefficients, bits: int) -> list[acb]:
    return [root_ball(coefficients, index, bits) for index in range(len(coefficients) - 1)]


@lru_cache(maxsize=2**12)
def root_ball(coefficients: Coefficients, index: int, bits: int) -> acb:
    """A root to at least `bits` bits. A real root has an imaginary part of exactly zero."""
    if bits <= _FIRST_BITS:
        return _all_roots(coefficients)[index]
    if bits & (bits - 1):
        return root_ball(coefficients, index, 1 << bits.bit_length())
    ball = root_ball(coefficients, index, bits // 2)
    for guard in _GUARD_BITS:
        if ball.rel_accuracy_bits() >= bits:
            return ball
        with precision(bits + guard):
            ball = _after_newton_steps(coefficients, index, ball, bits)
    working = bits
    while ball.rel_accuracy_bits() < bits:
        ball = next((z for z in _all_roots(coefficients, working) if index_of(coefficients, z) == index), ball)
        working *= 2
    return ball


def _after_newton_steps(coefficients: Coefficients, index: int, ball: acb, bits: int) -> acb:
    """A ball around the same root, narrower if Newton's method converges at this precision.

    As p′(z)/p(z) = Σ 1/(z - λ), some root lies within n·|p(z)/p′(z)| of any z. It is this root if that disc meets
    no other root's isolating ball.
    """
    polynomial, is_real = _polynomial(coefficients), ball.imag.is_zero()
    slope, z = polynomial.derivative(), ball.mid()
    for _ in range(3):
        step = _value(polynomial, z) / _value(slope, z)
        spread = arb(0, (abs(step) * polynomial.degree()).abs_upper())
        disc = z + acb(spread, spread)
        if disc.rel_accuracy_bits() > ball.rel_accuracy_bits() and index_of(coefficients, disc) == index:
            ball = acb(disc.real) if is_real else disc
        if ball.rel_accuracy_bits() >= bits or not step.is_finite():
            break
        z = (z - step).mid()
    return ball


@lru_cache(maxsize=64)
def _polynomial(coefficients: Coefficients) -> fmpz_poly:
    return fmpz_poly(list(coefficients))


def _value(polynomial: fmpz_poly, z: acb) -> acb:
    if polynomial.degree() * current_precision() < 2**20:
        return polynomial(z)
    value = acb(0)
    for coefficient in reversed(polynomial.coeffs()):
        tick()
        value = value * z + coefficient
    return value


@lru_cache(maxsize=2**12)
def mirror_index(coefficients: Coefficients, index: int, across_mean: bool = False) -> int:
    """The number of a root's conjugate; or of 2r - root, for a polynomial that is symmetric about its roots' mean r."""
    bits = _FIRST_BITS
    while True:
        with precision(2 * bits):
            root = root_ball(coefficients, index, bits)
            twice_mean = acb(-2 * coefficients[-2]) / (coefficients[-1] * (len(coefficients) - 1))
            found = index_of(coefficients, twice_mean - root if across_mean else root.conjugate())
        if found is not None:
            return found
        bits *= 2
