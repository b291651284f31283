"""The three ways in which a function is evaluated share one interface. Here is the first: exactly, at a point.

The others are on a cell (`jets`) and toward an end (`ends`).
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from gbf_exact.checker import constants
from gbf_exact.checker.constants import HALF, ONE, ROOT_HALF, ZERO, Constant, Kind, atom, number
from gbf_exact.checker.equality import is_nonzero, positive, sign
from gbf_exact.checker.limits import require
from gbf_exact.errors import InvalidCertificate


class Algebra:
    """Makes values that stand for functions of x and that have + and ×. An operation proves its own hypothesis."""

    def polynomial(self, coefficients: Sequence[Constant]) -> Any:
        raise NotImplementedError

    def power_of_x(self, degree: int) -> Any:
        return self.polynomial([*[ZERO] * degree, ONE])

    def exp(self, value: Any) -> Any:
        raise NotImplementedError

    def log(self, value: Any) -> Any:
        raise NotImplementedError

    def mills(self, value: Any) -> Any:
        """Mills' ratio M(y) = Φ(−y)/φ(y) of a linear function."""
        raise NotImplementedError

    def normal(self, value: Any) -> Any:
        raise InvalidCertificate("an exponent holds Φ")  # Elsewhere `Step.near` has replaced it.

    def reciprocal(self, value: Any) -> Any:
        raise InvalidCertificate("a divisor that may vanish must be split off by a factorisation")


class Point(Algebra):
    def __init__(self, x: Constant):
        self._x = x

    def polynomial(self, coefficients: Sequence[Constant]) -> Constant:
        return constants.horner(coefficients, self._x)

    def power_of_x(self, degree: int) -> Constant:
        return constants.power(self._x, degree)

    def exp(self, value: Constant) -> Constant:
        return constants.exp(value)

    def log(self, value: Constant) -> Constant:
        return constants.log(positive(value))

    def mills(self, value: Constant) -> Constant:
        return normal_probability(-value) * self.exp(value * value * HALF) * constants.power(constants.PI * 2, HALF)

    def normal(self, value: Constant) -> Constant:
        return normal_probability(value)

    def reciprocal(self, value: Constant) -> Constant:
        require(is_nonzero(value), "a divisor is not proved to be non-zero")
        return constants.power(value, -1)


def normal_probability(z: Constant) -> Constant:
    """Φ(z) for a real constant, spelled so that Φ(z) + Φ(−z) cancels to 1."""
    side = sign(z)
    return number(HALF * (1 + side)) - atom(Kind.ERFC, z * ROOT_HALF * side) * (HALF * side)


def mills_series(y: Any, first: Any, minus_one: Any, count: int, divide: Callable[[Any, int], Any]) -> list[Any]:
    """The Taylor coefficients of M at y, from M(y) and M′ = yM − 1.

    Since M(y) = ∫ exp(−ys − s²/2) ds over s > 0, the k-th has the sign (−1)ᵏ, and its modulus decreases in y.
    """
    series = [minus_one, first]
    for k in range(1, count):
        series.append(divide(y * series[-1] + series[-2], k))
    return series[1:]
