"""Likely zeros of a sum of Gaussians, in plain floating point. They only steer; nothing here is proved.

The work is done on the gap log(positive part/negative part), which is nearly a quadratic even where f underflows.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

Array = Any
BLOCK = 2**15  # entries of an array that stays in the cache
_MAX_STEPS = 12


class Guess(NamedTuple):
    x: float
    width: float  # over which the gap changes by 1
    residual: float  # what may be left of the gap


class Guesser:
    def __init__(self, exponents: Array, positives: int):
        """A column of `exponents` has the coefficients of 1, x and x² for one term. The positive terms come first."""
        self._exponents, self._split = exponents, positives
        self._weights = weights = np.zeros((exponents.shape[1], 6))
        weights[:positives, :3], weights[positives:, 3:] = exponents.T[:positives], exponents.T[positives:]
        weights[:positives, 0] = weights[positives:, 3] = 1

    def _parts(self, powers: Array) -> tuple[Array, Array]:
        """For rows (1, x, x²): each part's largest exponent, and its terms relative to that, summed with weights."""
        if len(powers) > (size := max(1, BLOCK // len(self._weights))):
            tops, sums = zip(*(self._parts(powers[i : i + size]) for i in range(0, len(powers), size)))
            return np.concatenate(tops), np.concatenate(sums)
        level = powers @ self._exponents
        peaks = np.maximum.reduceat(level, (0, self._split), 1)
        level -= peaks.repeat((self._split, len(self._weights) - self._split), 1)
        return peaks, np.exp(level, out=level) @ self._weights

    def between(self, points: Array) -> list[Guess]:
        """In order, a zero between each two neighbouring points where f seems to change sign."""
        if not 0 < self._split < len(self._weights):
            return []
        peaks, sums = self._parts(np.array((np.ones(len(points)), points, points * points)).T)
        gaps = peaks[:, 0] - peaks[:, 1] + np.log(sums[:, 0] / sums[:, 3])
        pending, guesses = [], []
        for i in (gaps[:-1] * gaps[1:] < 0).nonzero()[0].tolist():
            lower, upper, left, right = points.item(i), points.item(i + 1), gaps.item(i), gaps.item(i + 1)
            pending.append((lower + (upper - lower) * (left / (left - right)), lower, upper, left))
        for _ in range(_MAX_STEPS):
            if not pending:
                break
            peaks, sums = self._parts(np.array([(1, x, x * x) for x, _, _, _ in pending]))
            brackets, pending = pending, []
            for (x, lower, upper, left), (top, bottom), row in zip(brackets, peaks.tolist(), sums.tolist()):
                positive, b, a, negative, B, A = row
                gap = top - bottom + math.log(positive / negative)
                rate = (b + 2 * a * x) / positive - (B + 2 * A * x) / negative or math.nan
                lower, upper = (x, upper) if gap * left > 0 else (lower, x)
                x -= gap / rate
                if abs(gap) < 1e-7 + 1e-14 * abs(top) and math.isfinite(x):
                    guesses.append(Guess(x, 1 / abs(rate), gap * gap))
                else:
                    pending.append((x if lower < x < upper else (lower + upper) / 2, lower, upper, left))
        return sorted(guesses)
