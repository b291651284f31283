"""Values as a sign and a logarithm, which neither underflow nor overflow. They are for drawing only."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from flint import arb, fmpq
from numpy.typing import NDArray

from gbf_exact.exact.balls import precision, sign_of
from gbf_exact.mixture import floats

Array = NDArray[Any]
Window = tuple[float, float]
LARGEST = 1e150  # of a coordinate, so that Matplotlib can square it


class Samples(NamedTuple):
    """The values sign·10^log. A zero has the sign 0 and the log -inf; where f has no value the log is NaN."""

    sign: Array
    log: Array

    def at(self, chosen: Array) -> Samples:
        return Samples(self.sign[chosen], self.log[chosen])

    def peak(self) -> float:
        """The largest finite log, or 0 if there is none."""
        finite = self.log[np.isfinite(self.log)]
        return float(finite.max()) if finite.size else 0.0

    def scaled(self, exponent: float) -> Array:
        """The values in units of 10^exponent, cut off well within the range of floats."""
        return self.sign * 10.0 ** np.minimum(self.log - exponent, 100)


def sample(f: floats.Function, x: Array) -> Samples:
    sign, log = floats.log_values(f, x, 16)
    return Samples(sign, np.where(log < np.inf, log / math.log(10), np.nan))


def from_balls(balls: Iterable[arb]) -> Samples:
    """A ball without a sign counts as zero."""
    with precision(64):
        pairs = [(sign_of(ball), float(abs(ball.mid()).log())) for ball in balls]
    sign, log = np.array(pairs, dtype=float).reshape(-1, 2).T
    return Samples(sign, np.where((sign == 0) & ~np.isnan(log), -np.inf, np.clip(log / math.log(10), -1e300, 1e300)))


def exact(x: float) -> fmpq:
    return fmpq(*float(x).as_integer_ratio())


def within(x: Array, window: Window) -> Array:
    return (x >= window[0]) & (x <= window[1])


def away_from(poles: Iterable[float], x: Array, window: Window) -> Array:
    """Which points are not beside a pole, where a sample says nothing about the function's size."""
    places, away = list(poles), np.ones(len(x), dtype=bool)
    for place in places:
        away &= np.abs(x - place) > (window[1] - window[0]) / max(50, 6 * len(places))
    return away
