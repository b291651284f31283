"""Ridders' method on balls: it proposes points, and only proved signs move the bracket."""

from __future__ import annotations

from collections.abc import Callable

from flint import arb, fmpq

from gbf_exact.deadlines import tick
from gbf_exact.exact.balls import midpoint, sign_of
from gbf_exact.exact.rationals import middle

Box = tuple[fmpq, fmpq]
BallFunction = Callable[[arb], arb]


def ridders(function: BallFunction, lower: fmpq, upper: fmpq, bits: int) -> Box:
    """Narrow a bracket to about 2⁻ᵇⁱᵗˢ of its distance from 0 or its width, or as far as the precision allows.

    `function` encloses a continuous function with exactly one zero in [lower, upper], where it changes sign.
    The result contains that zero, because an end moves only to a point of proved sign.
    """
    ends = [lower, upper]
    values = [function(arb(lower)), function(arb(upper))]
    if sign_of(values[0]) * sign_of(values[1]) != -1:
        return lower, upper

    def visit(point: fmpq) -> arb | None:
        if not ends[0] < point < ends[1]:
            return None
        tick()
        value = function(arb(point))
        if sign := sign_of(value):
            side = 0 if sign == sign_of(values[0]) else 1
            ends[side], values[side] = point, value
        return value

    floor, previous = min(upper - lower, fmpq(1)) / 2**bits, None
    while (width := ends[1] - ends[0]) > (tolerance := max(min(map(abs, ends)) / 2**bits, floor)):
        if width > 64 * max(min(map(abs, ends)), 1):
            visit(middle(*ends))
        if ends[1] - ends[0] == width:
            (left, right), centre = values, ends[0] + width / 2
            value = visit(centre)
            assert value is not None
            shift = (value / (value * value - left * right).sqrt()).mid() * sign_of(left)
            guess = midpoint(arb(centre) + arb(width / 2) * shift) if abs(shift) > 2.0**-900 else centre
            found = visit(guess) if guess != centre else value
            # Ridders' points close in from one side, so step across once they have settled.
            settled = previous is not None and (guess - previous) ** 2 < tolerance * width
            if settled or found is None or not sign_of(found):
                visit(guess - tolerance / 3)
                visit(guess + tolerance / 3)
            previous = guess
        if ends[1] - ends[0] == width:
            break
    return ends[0], ends[1]
