"""W₁ between plain Gaussian mixtures, by a short route that gives up on anything delicate.

E = F - G is monotone between the zeros of f - g and tends to 0 at both ends. So its signs at those zeros count its
crossings. Floats then propose each crossing, and an interval Newton step proves it.
"""

from __future__ import annotations

import math
from bisect import bisect
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate, pairwise

from flint import arb, fmpq

from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import erfc, exact_ends, hull, precision, sign_of
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import locate
from gbf_exact.mixture.domain import LINE
from gbf_exact.mixture.mixture import Mixture, model_for
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import rational_gaussian

Component = tuple[fmpq, fmpq, fmpq]  # weight, mean, variance
_MAX_BITS = 400  # in a parameter, so that floats can hold it
_FAR, _FAR_TAIL = arb(3), arb(0, 2.0**-15)  # erfc(3) < 2⁻¹⁵
_SQRT_PI = math.sqrt(math.pi)


def components_of(f: Mixture) -> list[Component] | None:
    """The parameters, if f was given as a Gaussian mixture with rational ones of moderate size."""
    if f._model is None or (model := model_for(f)).kind != "gaussian_mixture":
        return None
    power, spreads = (1, model.fields["variances"]) if "variances" in model.fields else (2, model.fields["sigmas"])
    rows = list(zip(model.fields["weights"], model.fields["means"], spreads))
    if not all(isinstance(value, Fraction) for row in rows for value in row):
        return None
    found = [(to_fmpq(weight), to_fmpq(mean), to_fmpq(spread) ** power) for weight, mean, spread in rows]
    return found if all(value.height_bits() < _MAX_BITS for row in found for value in row) else None


def absolute_integral(components: list[Component], bits: int, job: Job) -> tuple[Box, list[Box]] | None:
    """∫|E| and all sign changes of E = Σ w·Φ((x - μ)/σ), whose weights must add up to 0. None says nothing."""
    components = _collected(components)
    if not components:
        return None
    slope = Sum(tuple(rational_gaussian(*component) for component in components))
    try:
        located = locate([(slope, 1)], LINE, replace(job, max_accuracy=192, exact_tools=False)).located
        with precision(bits + 72):
            return _integral(_Difference(components), [item.zero for item in located], bits, job)
    except (Undecided, OverflowError):
        job.budget.spend(0)
        return None


def _collected(components: list[Component]) -> list[Component]:
    """In order of their means, with like ones added up and zero weights dropped."""
    result: list[Component] = []
    for weight, mean, variance in sorted(components, key=lambda component: component[1:]):
        if result and result[-1][1:] == (mean, variance):
            weight += result.pop()[0]
        if weight:
            result.append((weight, mean, variance))
    return result


def _integral(function: _Difference, turns: list[Zero], bits: int, job: Job) -> tuple[Box, list[Box]] | None:
    """`turns` are all the zeros of E′. Proved crossings that are disjoint and as many as were counted are all."""
    if not turns or any(turn.multiplicity > 1 for turn in turns):
        return None
    # E is monotone from 0 to the first turn, and from the last turn back to 0.
    inner = [_sign_at_turn(function, turn, job) for turn in turns[1:-1]]
    marks = [(turns[0].lower, turns[0].left_sign), *inner, (turns[-1].upper, turns[-1].left_sign)]
    if not all(side for _, side in marks):
        return None
    boxes, areas = [], [arb(0)]
    for (a, before), (b, after) in pairwise(marks):
        if before != after:
            crossing = _proved_crossing(function, function.propose(float(a), float(b), before), bits, job)
            if crossing is None:
                return None
            boxes.append(exact_ends(crossing[0]))
            areas.append(crossing[1])
    value = sum((abs(b - a) for a, b in pairwise([*areas, function.whole_integral])), arb(0))
    if all(a[1] < b[0] for a, b in pairwise(boxes)) and value.rel_accuracy_bits() > bits + 1:
        return exact_ends(value), boxes
    return None


def _estimate(zero: Zero) -> fmpq:
    guess = zero.estimate()
    return guess[0] if guess and zero.lower <= guess[0] <= zero.upper else (zero.lower + zero.upper) / 2


def _sign_at_turn(function: _Difference, turn: Zero, job: Job) -> tuple[fmpq, int]:
    """A point near the turn, and the sign of E at the turn itself, or 0 if that is not proved.

    A maximum is positive if any value beside it is, and a minimum likewise negative. Otherwise E is enclosed there.
    """
    x = _estimate(turn)
    job.budget.spend(10 * len(turn.function), x, x)
    side = function.rough_sign(arb(x))
    if side == turn.left_sign:
        return x, side
    if side and function.rough_sign(hull(turn.lower, turn.upper)):
        return x, side
    for bits in (12, 48):
        turn = refined(turn, bits, job.budget)
        if side := sign_of(function.value(hull(turn.lower, turn.upper))):
            break
    return _estimate(turn), side


def _proved_crossing(function: _Difference, guess: float, bits: int, job: Job) -> tuple[arb, arb] | None:
    """A narrow ball that holds a zero of E, and the integral of E up to that zero.

    If |E(x)/E′(X)| < ρ on X = [x - ρ, x + ρ], then x - E(x)/E′(X) holds a zero, by the mean value theorem. E is
    monotone on X, so its integral from x to there is at most |E(x)| times the distance.
    """
    x, radius = arb(guess), arb(abs(guess) * 2.0**-42 + function.narrowest * 2.0**-42)
    for _ in range(bits.bit_length()):
        job.budget.spend(function.size * (20 + bits // 8))
        value, area = function.value_and_integral(x)
        step = value / function.slope(x + radius * arb(0, 1))
        if not abs(step) < radius:
            return None
        zero = x - step
        if zero.rel_accuracy_bits() > bits + 2:
            return zero, area + value * step * arb(0, 1)
        x, radius = zero.mid(), 4 * zero.rad()
    return None


class _Difference:
    """E in balls at the current precision, and in floats.

    With z = |x - μ|/√(2σ²), a step left of x is w - w·erfc(z)/2 and one right of x is w·erfc(z)/2. The constants are
    added exactly, so that nothing cancels in a tail.
    """

    def __init__(self, components: list[Component]):
        self.size = len(components)
        self._floats = [(float(w) / 2, float(mean), (2 * float(variance)) ** -0.5) for w, mean, variance in components]
        self._means = [mean for _, mean, _ in self._floats]
        self.narrowest = 1 / max(scale for _, _, scale in self._floats)
        self._plateaus = list(accumulate((w for w, _, _ in components), initial=fmpq(0)))
        self._float_plateaus = list(map(float, self._plateaus))
        self._moments = list(accumulate((w * mean for w, mean, _ in components), initial=fmpq(0)))
        self.whole_integral = arb(-self._moments[-1])
        rising = [(arb(w) / 2, arb(mean), -arb(2 * variance).rsqrt()) for w, mean, variance in components]
        self._rising, self._falling = rising, [(-half, mean, -scale) for half, mean, scale in rising]
        self._root_pi = arb.const_sqrt_pi()

    def _split(self, x: arb) -> tuple[int, list[tuple[arb, arb, arb]]]:
        """k and the (h, μ, s) with E = the k-th plateau + Σ h·erfc((x - μ)·s). That identity holds for any k."""
        passed = bisect(self._means, float(x))
        return passed, self._falling[:passed] + self._rising[passed:]

    def value(self, x: arb) -> arb:
        passed, tails = self._split(x)
        return sum((half * erfc((x - mean) * scale) for half, mean, scale in tails), arb(self._plateaus[passed]))

    def rough_sign(self, x: arb) -> int:
        """The sign of E on x, or 0 if a few bits do not prove it. Beside a plateau, far tails are only bounded."""
        passed, tails = self._split(x)
        with precision(48):
            value, far = arb(self._plateaus[passed]), arb(0)
            for half, mean, scale in tails:
                if (z := (x - mean) * scale) > _FAR and self._float_plateaus[passed]:
                    far += abs(half)
                else:
                    value += half * erfc(z)
            return sign_of(value + far * _FAR_TAIL)

    def slope(self, x: arb) -> arb:
        total = sum(half * scale * (-(z := (x - mean) * scale) * z).exp() for half, mean, scale in self._rising)
        return total * -2 / self._root_pi

    def value_and_integral(self, x: arb) -> tuple[arb, arb]:
        """E(x) and its integral from -∞, by ∫erfc(z) = z·erfc(z) - exp(-z²)/√π."""
        passed, tails = self._split(x)
        value = arb(self._plateaus[passed])
        area, densities = value * x - self._moments[passed], arb(0)
        for half, mean, scale in tails:
            z = (offset := x - mean) * scale
            tail = half * erfc(z)
            value += tail
            area += tail * offset
            densities += half / scale * (-z * z).exp()
        return value, area - densities / self._root_pi

    def estimate(self, x: float) -> tuple[float, float]:
        """log(P/N) and its derivative, for the positive and negative parts of E = P - N. Only a proposal.

        Far in a tail this is nearly a quadratic, where E itself underflows.
        """
        passed = bisect(self._means, x)
        plateau = self._float_plateaus[passed]
        distances = [abs(x - mean) * scale for _, mean, scale in self._floats]
        lift = 0.0 if plateau else min(distances) ** 2
        parts = [[max(-plateau, 1e-300), 0.0], [max(plateau, 1e-300), 0.0]]
        for i, ((half, _, scale), z) in enumerate(zip(self._floats, distances)):
            if z * z - lift > 700:
                continue
            density = math.exp(lift - z * z) / _SQRT_PI
            if z < 25:
                tail = math.erfc(z) * math.exp(lift)
            else:
                u = 0.5 / (z * z)
                tail = density / z * (1 - u * (1 - 3 * u * (1 - 5 * u * (1 - 7 * u))))
            part = parts[(half > 0) != (i < passed)]
            part[0] += abs(half) * tail
            part[1] += abs(half) * density * (-2 * scale if i < passed else 2 * scale)
        (negative, fall), (positive, rise) = parts
        return math.log(positive) - math.log(negative), rise / positive - fall / negative

    def propose(self, lower: float, upper: float, left_sign: int) -> float:
        """The likely crossing between two turns, by Newton's method within a bracket."""
        x = (lower + upper) / 2
        for _ in range(100):
            value, slope = self.estimate(x)
            lower, upper = (x, upper) if value * left_sign > 0 else (lower, x)
            # Where one part has underflowed, only the sign means anything.
            step = value / slope if slope and abs(value) < 600 else math.inf
            if abs(step) < 2.0**-26 * self.narrowest + 2.0**-40 * abs(x):
                return x - step
            x = x - step if lower < x - step < upper else (lower + upper) / 2
        return x
