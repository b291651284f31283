"""Values in floating point, for plots and for other libraries. Nothing here proves anything."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from flint import acb, arb, arb_poly, fmpq

from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import real_ball
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.calculus import limit
from gbf_exact.mixture.enclosing import BallTerm, accurate_value, balls_of, working_bits
from gbf_exact.mixture.sums import Sum, product

if TYPE_CHECKING:
    from numpy.typing import NDArray

_MAX_CANCELLATION = 1e5


def value(factors: Sequence[tuple[Sum, int]], x: float) -> float:
    if math.isfinite(x):
        return float(accurate_value(factors, fmpq(*x.as_integer_ratio())))
    end = None if math.isnan(x) else limit(product(factors), 1 if x > 0 else -1)
    with precision(64):
        return math.nan if end is None else float(real_ball(end))


def values(factors: Sequence[tuple[Sum, int]], points: Any) -> NDArray[Any]:
    """Vectorised, except at the points where floats would overflow or cancel: those are evaluated in balls."""
    import numpy as np

    x = np.asarray(points, dtype=float)
    flat = x.ravel()
    result, doubtful = np.ones_like(flat), ~np.isfinite(flat)
    with np.errstate(all="ignore"):
        for f, power in factors:
            total, size = _sum_and_size(f, flat)
            doubtful |= ~(np.abs(total) * _MAX_CANCELLATION >= size)
            result *= total**power
    for i in np.flatnonzero(doubtful | ~np.isfinite(result)):
        result[i] = value(factors, float(flat[i]))
    return result.reshape(x.shape)


def _sum_and_size(f: Sum, x: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The values, and the sums of the moduli that were added to get them."""
    import numpy as np
    from numpy.polynomial.polynomial import polyval

    terms, steps = _in_floats(f)
    total, size = np.zeros_like(x), np.zeros_like(x)
    for centre, unit, coefficient, exponent in terms:
        t = (x - centre) / unit
        factor, bound = np.exp(polyval(t, exponent)), polyval(np.abs(t), np.abs(coefficient))
        total += (polyval(t, coefficient) * factor).real
        # An exponential that underflows may hide a large polynomial.
        size += np.where((np.abs(factor) < 1e-300) & (bound > 1e20), 1e-300, np.abs(factor)) * bound
    for weight, mean, variance in steps:
        step = weight / 2 * np.frompyfunc(math.erfc, 1, 1)((mean - x) / math.sqrt(2 * variance)).astype(float)
        total, size = total + step, size + np.abs(step)
    return total, size


@remembered
def _in_floats(f: Sum) -> tuple[list[Any], list[Any]]:
    with precision(working_bits(f, 64, fmpq(1))):
        steps = [[float(real_ball(part)) for part in step] for step in f.steps]
        return [_centred(term) for term in balls_of(f).terms], steps


def _centred(term: BallTerm) -> tuple[float, float, list[Any], list[Any]]:
    """(c, u, coefficient, exponent) in t = (x - c)/u, chosen so that floats lose least.

    c is the term's peak, u balances the coefficient's lowest and highest powers, and its size moves into the exponent.
    A coefficient that still does not fit in floats becomes NaN, which sends every point to the balls.
    """
    centre = float(-term.growth[1] / (2 * term.growth[2])) if term.growth.degree() == 2 else 0.0
    centre = centre if math.isfinite(centre) else 0.0
    polynomial = type(term.coefficient)
    sizes = [(k, abs(c).mid()) for k, c in enumerate(term.coefficient(polynomial([centre, 1])).coeffs()) if abs(c) > 0]
    unit = float((sizes[0][1] / sizes[-1][1]).root(sizes[-1][0] - sizes[0][0])) if len(sizes) > 8 else 1.0
    line = arb_poly([centre, unit])
    coefficient = term.coefficient(polynomial(line)).coeffs()
    scale = max(abs(c).mid() for c in coefficient) or arb(1)
    growth = term.growth(line) + scale.log()
    convert = float if term.phase is None else complex
    scaled = [math.nan if 0 < abs(c / scale) < 1e-290 else convert(c / scale) for c in coefficient]
    if term.phase is None:
        return centre, unit, scaled, [float(c) for c in growth.coeffs()] or [0.0]
    phase = term.phase(line)
    return centre, unit, scaled, [complex(acb(growth[k], phase[k])) for k in range(max(len(growth), len(phase)))]
