"""Values as a sign and a logarithm, which neither underflow nor overflow. They are for drawing only."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb, arb_poly, fmpq
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

from gbf_exact.exact.balls import precision, sign_of
from gbf_exact.mixture import floats
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.enclosing import BallTerm, accurate_value, balls_of, working_bits
from gbf_exact.mixture.sums import Sum

Array = NDArray[Any]
Powers = Sequence[tuple[Sum, int]]
_DOUBT = 1e-12  # thousands of rounding errors, and still far less than a pixel


class Samples(NamedTuple):
    """The values sign·10^log. A zero has the sign 0 and the log -inf."""

    sign: Array
    log: Array

    def peak(self) -> float:
        """The largest finite log, or 0 if there is none."""
        finite = self.log[np.isfinite(self.log)]
        return float(finite.max()) if finite.size else 0.0

    def scaled(self, exponent: float) -> Array:
        """The values in units of 10^exponent, cut off well within the range of floats."""
        return self.sign * 10.0 ** np.minimum(self.log - exponent, 100)


class FloatTerm(NamedTuple):
    """Re coefficient(t)·exp(exponent(t)) with t = x - centre, lowest powers first."""

    centre: float
    coefficient: Array
    exponent: Array


@remembered
def float_terms(f: Sum) -> list[FloatTerm]:
    with precision(working_bits(f, 64, fmpq(1))):
        return [_float_term(term) for term in balls_of(f).terms]


def _float_term(term: BallTerm) -> FloatTerm:
    centre = float(-term.growth[1] / (2 * term.growth[2])) if term.growth.degree() == 2 else 0.0
    centre = centre if math.isfinite(centre) else 0.0
    shift = arb_poly([centre, 1])
    coefficient = term.coefficient(type(term.coefficient)(shift)).coeffs()
    scale = max(abs(c).mid() for c in coefficient) or arb(1)
    growth = term.growth(shift) + scale.log()
    if term.phase is None:
        exponent: list[Any] = [float(c) for c in growth.coeffs()] or [0.0]
        return FloatTerm(centre, np.array([float(c / scale) for c in coefficient]), np.array(exponent))
    phase = term.phase(shift)
    exponent = [complex(acb(growth[k], phase[k])) for k in range(max(len(growth), len(phase)))]
    return FloatTerm(centre, np.array([complex(c / scale) for c in coefficient]), np.array(exponent))


def from_balls(balls: Iterable[arb]) -> Samples:
    """A ball without a sign counts as zero."""
    with precision(64):
        pairs = [(sign_of(ball), float(abs(ball.mid()).log())) for ball in balls]
    sign, log = np.array(pairs, dtype=float).reshape(-1, 2).T
    return Samples(sign, np.where(sign == 0, -np.inf, np.clip(log / math.log(10), -1e300, 1e300)))


def exact(x: float) -> fmpq:
    return fmpq(*float(x).as_integer_ratio())


def sample(powers: Powers, x: Array) -> Samples:
    sign, log = np.ones_like(x), np.zeros_like(x)
    for f, power in powers:
        part = _sample_sum(f, x)
        sign, log = sign * part.sign**power, log + power * part.log
    return Samples(sign, log)


def _sample_sum(f: Sum, x: Array) -> Samples:
    """In floats where they suffice, and in balls elsewhere."""
    if not f:
        return Samples(np.zeros_like(x), np.full_like(x, -np.inf))
    with np.errstate(all="ignore"):
        if f.steps:
            values = floats.values([(f, 1)], x)
            sign, log = np.sign(values), np.log10(np.abs(values))
            trusted = np.abs(log) < 290
        else:
            sign, log, trusted = _relative_to_largest(float_terms(f), x)
    doubtful = np.flatnonzero(~trusted)
    sign[doubtful], log[doubtful] = from_balls([accurate_value([(f, 1)], exact(x[i]), 16) for i in doubtful])
    return Samples(sign, log)


def _relative_to_largest(terms: list[FloatTerm], x: Array) -> tuple[Array, Array, Array]:
    """The sum with its largest exponential divided out, and where the rounding errors are small beside it."""
    top, total, error = np.full_like(x, -np.inf), np.zeros_like(x), np.zeros_like(x)
    for centre, coefficient, exponent in terms:
        t = x - centre
        power = polyval(t, exponent)
        raised = np.maximum(top, power.real)
        shrink, factor = np.exp(top - raised), np.exp(power - raised)
        top, total = raised, total * shrink + (polyval(t, coefficient) * factor).real
        size = polyval(np.abs(t), np.abs(coefficient)) * np.abs(factor)
        error = error * shrink + size * (1 + polyval(np.abs(t), np.abs(exponent)))
    log = (top + np.log(np.abs(total))) / math.log(10)
    return np.sign(total), log, np.isfinite(log) & (np.abs(total) > _DOUBT * error)
