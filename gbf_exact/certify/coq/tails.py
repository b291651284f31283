"""Foresees whether the Coq library will settle the sign of a sum toward +∞, as `tail_sign` does, and if not, why."""

from __future__ import annotations

from flint import arb, fmpq

from gbf_exact.certify.coq.algebra import Polynomial, Sum, Term, minus, plus, polynomial_ball, slope
from gbf_exact.exact.balls import sign_of

FARTHEST = fmpq(2) ** 1000  # the library gives up on a tail soon after

UNKNOWN_SIGN = (
    "the Coq library cannot tell the sign of a constant in f, which is extremely close to zero, "
    "or is zero by an identity that the library cannot prove"
)
_WAVES = (
    "toward an infinite end, no term of f outweighs the amplitudes of its sines and cosines. "
    "Ask on a bounded domain instead"
)
_TOO_FAR = (
    "toward an infinite end, the leading term of f outweighs the others only beyond 2^1000. "
    "Ask on a bounded domain instead"
)


def degree_of(p: Polynomial) -> int:
    return max((m.degree for m in p), default=0)


def _coefficient(p: Polynomial, degree: int) -> arb:
    return polynomial_ball(m for m in p if m.degree == degree)


def _mean_and_swing(t: Term, degree: int) -> tuple[arb, arb]:
    """The coefficient of x^degree·exp(growth) in the term stays within the swing of the mean."""
    a, b = _coefficient(t.cosine, degree), _coefficient(t.sine, degree)
    if degree_of(t.phase):
        return arb(0), (a * a + b * b).nonnegative_part().sqrt()
    angle = _coefficient(t.phase, 0)
    return a * angle.cos() + b * angle.sin(), arb(0)


def _leaders(s: Sum) -> list[Term]:
    """The terms whose exponent grows fastest, or none if that cannot be told."""
    leaders: list[Term] = []
    for t in s:
        gap = plus(t.growth, minus((leaders or [t])[0].growth))
        if not degree_of(gap):
            leaders.append(t)
        elif not (side := sign_of(_coefficient(gap, degree_of(gap)))):
            return []
        elif side > 0:
            leaders = [t]
    return leaders


def _greatest_far_out(exponent: Polynomial) -> arb:
    """Its value at FARTHEST if no derivative is positive there, and otherwise infinity."""
    far, derivative = arb(FARTHEST), slope(exponent)
    while derivative:
        if polynomial_ball(derivative, far) > 0:
            return arb.pos_inf()
        derivative = slope(derivative)
    return polynomial_ball(exponent, far)


def tail_obstacle(s: Sum) -> str | None:
    """The reason to refuse a sum that has terms, if there is one."""
    if not (leaders := _leaders(s)):
        return UNKNOWN_SIGN
    degree = max(degree_of(t.cosine | t.sine) for t in leaders)
    pivot = minus(leaders[0].growth)
    mean = swing = arb(0)
    for t in leaders:
        size = polynomial_ball(plus(t.growth, pivot)).exp()
        its_mean, its_swing = _mean_and_swing(t, degree)
        mean, swing = mean + size * its_mean, swing + size * its_swing
    if not abs(mean) > swing:
        return _WAVES if swing > 0 else UNKNOWN_SIGN
    margin = abs(mean) - swing
    for t in s:
        for power in {m.degree for m in t.cosine | t.sine} - ({degree} if t in leaders else set()):
            its_mean, its_swing = _mean_and_swing(t, power)
            opposition = its_swing - its_mean * sign_of(mean)
            if not opposition.is_finite():
                return UNKNOWN_SIGN
            if not opposition <= 0:
                size = _greatest_far_out(plus(t.growth, pivot)).exp() * arb(FARTHEST) ** (power - degree)
                margin -= opposition * size
    return None if margin > 0 else _TOO_FAR
