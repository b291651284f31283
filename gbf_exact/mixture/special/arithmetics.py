"""Special factors at a point, on a cell, and in floats. `expansions` has the arithmetic toward an end."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

from flint import acb, acb_poly, arb, arb_poly, arb_series

from gbf_exact.exact.balls import current_precision, erfc, precision
from gbf_exact.exact.enclose import enclose_tightly, real_part
from gbf_exact.exact.poly import ExactPoly


@lru_cache(maxsize=2**14)
def in_balls(poly: ExactPoly, bits: int) -> arb_poly:
    return real_part(enclose_tightly(poly))


class _Logarithms:
    """Many terms share a base, so each logarithm is taken once."""

    def __init__(self) -> None:
        self._logarithms: dict[object, Any] = {}

    def polynomial(self, poly: ExactPoly) -> Any:
        raise NotImplementedError

    def log(self, poly: ExactPoly) -> Any:
        known = self._logarithms
        if poly not in known:  # by identity, which is quicker than by the key
            if poly.key not in known:
                known[poly.key] = self._log(self.polynomial(poly))
            known[poly] = known[poly.key]
        return known[poly]

    def _log(self, value: Any) -> Any:
        return value.log()

    def exp(self, value: Any) -> Any:
        return value.exp()


class Balls(_Logarithms):
    """Balls that hold the values on x. They are NaN unless each base is proved positive there."""

    def __init__(self, x: arb):
        super().__init__()
        self._x, self._bits = x, current_precision()

    def polynomial(self, poly: ExactPoly) -> arb:
        return in_balls(poly, self._bits)(self._x)

    def erfc(self, value: arb) -> arb:
        return erfc(value)


class ComplexBalls(_Logarithms):
    """The analytic continuation to a complex ball. It is NaN unless each base has a positive real part there."""

    def __init__(self, z: acb):
        super().__init__()
        self._z = z

    def polynomial(self, poly: ExactPoly) -> acb:
        """Expanded around the ball's centre, since Horner's rule is far too wide away from 0."""
        centre = self._z.mid()
        return acb_poly(in_balls(poly, current_precision()))(acb_poly([centre, 1]))(self._z - centre)

    def _log(self, value: acb) -> acb:
        return value.log() if value.real > 0 else acb(arb.nan(), arb.nan())

    def erfc(self, value: acb) -> acb:
        return value.erfc()


class Series(_Logarithms):
    """The first `order` Taylor coefficients in t, where x = line(t), at every t in the ball `around`."""

    def __init__(self, line: arb_poly, around: arb, order: int):
        super().__init__()
        self._line, self.order = line, order
        self._shift = None if around.is_zero() else arb_poly([around, 1])

    def polynomial(self, poly: ExactPoly) -> arb_series:
        local = in_balls(poly, current_precision())(self._line)
        return arb_series((local if self._shift is None else local(self._shift)).coeffs(), prec=self.order)


class Floats(_Logarithms):
    """NumPy arrays. They prove nothing."""

    def __init__(self, x: Any):
        super().__init__()
        self._x = x

    def polynomial(self, poly: ExactPoly) -> Any:
        from numpy.polynomial.polynomial import polyval

        # About its zero or its vertex, a line or a parabola loses nothing to cancellation.
        with precision(192):
            balls = in_balls(poly, 192)
            degree = balls.degree()
            centre = float(-balls[degree - 1] / (degree * balls[degree])) if 0 < degree < 3 else 0.0
            centre = centre if math.isfinite(centre) else 0.0
            shifted = [float(c) for c in balls(arb_poly([centre, 1])).coeffs()]
        return polyval(self._x - centre, shifted or [0.0])

    def _log(self, value: Any) -> Any:
        import numpy as np

        return np.log(value)

    def exp(self, value: Any) -> Any:
        import numpy as np

        return np.exp(value)
