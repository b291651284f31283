"""Values in floating point, for plots and for other libraries. Nothing here proves anything."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from flint import acb, arb, arb_poly, fmpq

from gbf_exact.exact.balls import precision, sign_of
from gbf_exact.exact.enclose import real_ball
from gbf_exact.exact.poly import ExactPoly
from gbf_exact.mixture.asymptotics import limit_of
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.calculus import limit
from gbf_exact.mixture.domain import LINE, bounds
from gbf_exact.mixture.enclosing import BallTerm, accurate_value, balls_of, working_bits
from gbf_exact.mixture.pieces import Piece, limits_at
from gbf_exact.mixture.special.arithmetics import Floats
from gbf_exact.mixture.sums import Powers, Sum, product

if TYPE_CHECKING:
    from numpy.typing import NDArray

_MAX_CANCELLATION = 1e5


Function = Sequence[Piece] | Powers  # a product stands for one piece on the whole line


def _pieces(f: Function) -> Sequence[Piece]:
    return f if all(isinstance(item, Piece) for item in f) else [Piece(LINE, tuple(f))]  # type: ignore[return-value, arg-type]


def value(f: Function, x: float) -> float:
    return float(_ball(_pieces(f), x, 56))


def _ball(pieces: Sequence[Piece], x: float, bits: int) -> arb:
    """At a jump this is the limit from the right, or from the left if that one is 0."""
    if math.isnan(x):
        return arb.nan()
    if math.isinf(x):
        side = 1 if x > 0 else -1
        domain, factors = pieces[-1 if x > 0 else 0]
        return arb.nan() if domain.end(side) is not None else _as_ball(_limit(factors, side))
    exact = fmpq(*x.as_integer_ratio())
    point = ExactPoly.rational(exact)
    for domain, factors in pieces:
        if domain.surrounds(point) and (found := accurate_value(factors, exact, bits)).is_finite():
            return found
    limits = limits_at(pieces, point)
    if {math.inf, -math.inf} <= set(limits):
        return arb.nan()
    return _as_ball(next((found for found in reversed(limits) if found), limits[0] if limits else None))


def _limit(factors: Powers, side: int) -> ExactPoly | float | None:
    if all(power > 0 for _, power in factors):
        return limit(product(factors), side)
    return limit_of(factors, None, side)


def _as_ball(found: ExactPoly | float | None) -> arb:
    with precision(64):
        return real_ball(found) if isinstance(found, ExactPoly) else arb(math.nan if found is None else found)


def values(f: Function, points: Any) -> NDArray[Any]:
    """Vectorised, except at the points where floats would overflow or cancel: those are evaluated in balls."""
    import numpy as np

    pieces, x = _pieces(f), np.asarray(points, dtype=float)
    result, _ = _scaled_values(pieces, x.ravel(), False)
    for i in np.flatnonzero(~np.isfinite(result)):
        result[i] = float(_ball(pieces, float(x.flat[i]), 56))
    return result.reshape(x.shape)


def log_values(f: Function, points: Any, bits: int = 56) -> tuple[NDArray[Any], NDArray[Any]]:
    """The signs and log|f|, also where f is beyond the range of floats. Both are NaN where f has no value."""
    import numpy as np

    pieces, x = _pieces(f), np.asarray(points, dtype=float)
    scaled, shifts = _scaled_values(pieces, x.ravel(), True)
    with np.errstate(all="ignore"):
        signs, logs = np.sign(scaled), np.log(np.abs(scaled)) + shifts
    for i in np.flatnonzero(~np.isfinite(logs)):
        ball = _ball(pieces, float(x.flat[i]), bits)
        with precision(64):
            signs[i] = math.nan if ball.is_nan() else sign_of(ball)
            logs[i] = float(abs(ball).log()) if signs[i] else -math.inf
    return signs.reshape(x.shape), logs.reshape(x.shape)


def _scaled_values(pieces: Sequence[Piece], x: NDArray[Any], rescale: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    """v and s with f = v·exp(s). v is NaN wherever floats do not suffice."""
    import numpy as np

    result, shifts = np.full_like(x, np.nan), np.zeros_like(x)
    for domain, factors in pieces:
        lower, upper = (s * math.inf if end is None else _float(bounds(end)[0]) for s, end in zip((-1, 1), domain))
        inside = (lower < x) & (x < upper)
        here = x[inside]
        product, shift = np.ones_like(here), np.zeros_like(here)
        with np.errstate(all="ignore"), precision(64):
            for f, power in factors:
                total, size, own = _sum_and_size(f, here, rescale)
                product *= np.where(np.abs(total) * _MAX_CANCELLATION >= size, total, np.nan) ** float(power)
                shift += own * power
        result[inside], shifts[inside] = product, shift
    return result, shifts


def _float(value: fmpq) -> float:
    return float(arb(value))


def _sum_and_size(f: Sum, x: NDArray[Any], rescale: bool) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The values and the sums of the moduli that were added to get them, both over exp(shift), and the shift."""
    import numpy as np
    from numpy.polynomial.polynomial import polyval

    total, size, arithmetic = np.zeros_like(x), np.zeros_like(x), Floats(x)
    shift = np.full_like(x, -np.finfo(float).max if rescale and f else 0.0)
    for (centre, unit, coefficients, exponents), term in zip(float_terms(f), f.terms):
        t = (x - centre) / unit
        exponent, exponent_size, factor = polyval(t, exponents), polyval(np.abs(t), np.abs(exponents)), 1.0
        for own_exponent, own_factor in (special.parts(arithmetic) for special in term.special):
            if own_exponent is not None:
                exponent, exponent_size = exponent + own_exponent, exponent_size + np.abs(own_exponent)
            factor = factor if own_factor is None else factor * own_factor
        # The rounding of a large exponent counts as cancellation. A lone term's logarithm only has to keep its digits.
        loss = np.maximum(1, exponent_size / (np.maximum(1000, np.abs(exponent)) if rescale and len(f) == 1 else 1000))
        if rescale:
            larger = np.maximum(shift, exponent.real)
            drop = np.exp(shift - larger)
            total, size, shift = total * drop, size * drop, larger
        scale, bound = np.exp(exponent - shift), polyval(np.abs(t), np.abs(coefficients))
        scale = scale * factor
        total += (polyval(t, coefficients) * scale).real
        # An exponential that underflows may hide a large polynomial.
        size += np.where((np.abs(scale) < 1e-300) & (bound > 1e20), 1e-300, np.abs(scale)) * bound * loss
    return total, size, shift


@remembered
def float_terms(f: Sum) -> list[tuple[float, float, list[Any], list[Any]]]:
    """Each term without its special factors, in the form that `_centred` gives."""
    with precision(working_bits(f, 64, fmpq(1))):
        return [_centred(term) for term in balls_of(f).terms]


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
