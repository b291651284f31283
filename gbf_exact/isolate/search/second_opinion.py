"""The last bisections of a sign change, in mpmath's intervals, so that two independent libraries agree on it."""

from __future__ import annotations

from collections.abc import Iterable

from flint import arb, fmpq

from gbf_exact.checker.elementary import cos_sin, erfc, exp
from gbf_exact.checker.intervals import Interval
from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import exact_ends, precision
from gbf_exact.exact.rationals import to_fraction
from gbf_exact.exact.ridders import ridders
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Budget, interval_text
from gbf_exact.isolate.search.refine import refined
from gbf_exact.mixture.domain import public_interval
from gbf_exact.mixture.enclosing import MAX_ACCURACY, balls_of, working_bits
from gbf_exact.mixture.sums import Sum

_RIDDERS_BITS = 128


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
        signs = _IntervalSum(f, working_bits(f, accuracy, upper))
        if (signs.at(lower), signs.at(upper)) == (zero.left_sign, -zero.left_sign):
            cut = (lower + narrow.lower) / 2
            lower = cut if signs.at(cut) == zero.left_sign else lower
            return narrow._replace(lower=lower, upper=upper)
        accuracy *= 2
    reason = f"mpmath's intervals do not confirm the sign change that Arb found in {interval_text(lower, upper)}"
    raise Undecided(reason, public_interval(lower, upper))


class _IntervalSum:
    """f with its constants handed over from Arb, to be evaluated without it."""

    def __init__(self, f: Sum, bits: int):
        self._bits = bits
        with precision(bits):
            self._balls = balls_of(f)
        self._terms = [
            (
                self._intervals(c.real for c in coefficient.coeffs()),
                self._intervals(c.imag for c in coefficient.coeffs()) if phase else [],
                self._intervals(growth.coeffs()),
                self._intervals(phase.coeffs()) if phase else [],
            )
            for coefficient, growth, phase in self._balls.varying_terms
        ]

    def _intervals(self, balls: Iterable[arb]) -> list[Interval]:
        return [Interval.between(to_fraction(a), to_fraction(b), self._bits) for a, b in map(exact_ends, balls)]

    def at(self, point: fmpq) -> int:
        x = Interval.between(to_fraction(point), to_fraction(point), self._bits)
        with precision(self._bits):
            plateau, tails = self._balls.steps_at(arb(point))
        (value,) = self._intervals([plateau])
        for tail in tails:
            weight, mean, scale = self._intervals(tail)
            value += weight * erfc((x - mean) * scale)
        for real, imaginary, growth, phase in self._terms:
            factor = _horner(real, x)
            if phase:
                cos, sin = cos_sin(_horner(phase, x))
                factor = factor * cos - _horner(imaginary, x) * sin
            value += factor * exp(_horner(growth, x))
        return value.sign()


def _horner(coefficients: list[Interval], x: Interval) -> Interval:
    value = coefficients[-1] if coefficients else x * 0
    for coefficient in coefficients[-2::-1]:
        value = value * x + coefficient
    return value
