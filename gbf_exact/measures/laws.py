"""The tails of the families of `mix` in balls: their masses, and their first moments.

Each formula is used only on the far side of a `centre`, where it is small. So nothing cancels in a tail.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from itertools import count

from flint import acb, arb, fmpq

from gbf_exact.deadlines import tick
from gbf_exact.exact.balls import current_precision, erfc
from gbf_exact.exact.poly import ONE, Constant
from gbf_exact.exact.zero import sign
from gbf_exact.measures.quadrature import integrated
from gbf_exact.measures.values import constant_ball


class Law(ABC):
    """A family's law with loc 0 and scale 1. Its balls are at the current precision."""

    is_symmetric = False  # about 0

    def __init__(self, *shapes: Constant):
        self._shapes = shapes

    @property
    def shapes(self) -> list[arb]:
        return list(map(constant_ball, self._shapes))

    def has_mean(self) -> bool:
        return True

    def centre(self) -> arb:
        return arb(0)

    def mean(self) -> arb:
        return arb(0)

    @abstractmethod
    def mass(self, z: arb, side: int) -> arb:
        """∫ p(t) dt from z to the end on that side, for a z inside the support."""

    @abstractmethod
    def moment(self, z: arb, side: int) -> arb:
        """∫ t·p(t) dt likewise, if the law has a mean."""


def _normal_tail(z: arb, side: int) -> arb:
    return erfc(z * side / arb(2).sqrt()) / 2


def _normal_density(z: arb) -> arb:
    return (-z * z / 2).exp() * (2 * arb.pi()).rsqrt()


def _gamma_tail(a: arb, z: arb, side: int) -> arb:
    """Arb's lower function loses all its digits for a large a, so the series of positive terms is summed here.

    Its terms fall by z/(a + k). Once that ratio r is below 1, those left out add up to at most r/(1 - r) of the last.
    """
    if side > 0:
        return z.gamma_upper(a, regularized=1)
    total, term, least = arb(1), arb(1), arb(2) ** -current_precision()
    for k in count(1):
        tick()
        ratio = z / (a + k)
        if not total.is_finite() or (ratio < 1 and term < least * total.mid()):
            break
        term *= ratio
        total += term
    return (a * z.log() - z - (a + 1).lgamma()).exp() * (total + term * ratio / (1 - ratio) * arb(0, 1))


def _beta_tail(a: arb, b: arb, z: arb, side: int) -> arb:
    return (1 - z).beta_lower(b, a, regularized=1) if side > 0 else z.beta_lower(a, b, regularized=1)


class _Normal(Law):
    is_symmetric = True

    def mass(self, z: arb, side: int) -> arb:
        return _normal_tail(z, side)

    def moment(self, z: arb, side: int) -> arb:
        return side * _normal_density(z)


class _Gamma(Law):
    """Of z/stretch."""

    def __init__(self, a: Constant, stretch: int = 1):
        super().__init__(a)
        self._stretch = stretch

    def mean(self) -> arb:
        return self.shapes[0] * self._stretch

    centre = mean

    def mass(self, z: arb, side: int) -> arb:
        return _gamma_tail(self.shapes[0], z / self._stretch, side)

    def moment(self, z: arb, side: int) -> arb:
        return self.mean() * _gamma_tail(self.shapes[0] + 1, z / self._stretch, side)


class _InverseGamma(Law):
    def has_mean(self) -> bool:
        return sign(self._shapes[0] - ONE) > 0

    def centre(self) -> arb:
        return 1 / self.shapes[0]

    def mean(self) -> arb:
        return 1 / (self.shapes[0] - 1)

    def mass(self, z: arb, side: int) -> arb:
        return _gamma_tail(self.shapes[0], 1 / z, -side)

    def moment(self, z: arb, side: int) -> arb:
        return self.mean() * _gamma_tail(self.shapes[0] - 1, 1 / z, -side)


class _LogNormal(Law):
    def centre(self) -> arb:
        return arb(1)

    def mean(self) -> arb:
        return (self.shapes[0] ** 2 / 2).exp()

    def mass(self, z: arb, side: int) -> arb:
        return _normal_tail(z.log() / self.shapes[0], side)

    def moment(self, z: arb, side: int) -> arb:
        return self.mean() * _normal_tail(z.log() / self.shapes[0] - self.shapes[0], side)


class _Weibull(Law):
    def centre(self) -> arb:
        return arb(1)

    def mean(self) -> arb:
        return (1 + 1 / self.shapes[0]).gamma()

    def mass(self, z: arb, side: int) -> arb:
        power = z ** self.shapes[0]
        return (-power).exp() if side > 0 else -(-power).expm1()

    def moment(self, z: arb, side: int) -> arb:
        return self.mean() * _gamma_tail(1 + 1 / self.shapes[0], z ** self.shapes[0], side)


class _Student(Law):
    is_symmetric = True

    def has_mean(self) -> bool:
        return sign(self._shapes[0] - ONE) > 0

    def mass(self, z: arb, side: int) -> arb:
        """The tail beyond |z| is half an incomplete Beta function. Near 0 its mirror form is the accurate one."""
        (df,), outward, half = self.shapes, z * side, arb(0.5)
        if not outward > 0:
            return half + abs(z) * arb(0, 0.5)  # the density is below 1/2
        if outward < 1:
            return (1 - _beta_tail(half, df / 2, z * z / (df + z * z), -1)) / 2
        return _beta_tail(df / 2, half, df / (df + z * z), -1) / 2

    def moment(self, z: arb, side: int) -> arb:
        (df,) = self.shapes
        top = (((df + 1) / 2).lgamma() - (df / 2).lgamma()).exp() * (df * arb.pi()).rsqrt()
        return side * top * df / (df - 1) * (1 + z * z / df) ** ((1 - df) / 2)


class _Beta(Law):
    def mean(self) -> arb:
        a, b = self.shapes
        return a / (a + b)

    centre = mean

    def mass(self, z: arb, side: int) -> arb:
        a, b = self.shapes
        return _beta_tail(a, b, z, side)

    def moment(self, z: arb, side: int) -> arb:
        a, b = self.shapes
        return self.mean() * _beta_tail(a + 1, b, z, side)


class _Laplace(Law):
    is_symmetric = True

    def mass(self, z: arb, side: int) -> arb:
        """It holds for side·z ≥ 0."""
        return (-side * z).exp() / 2

    def moment(self, z: arb, side: int) -> arb:
        return (z + side) * self.mass(z, side)


class _ModifiedNormal(Law):
    """The distribution function is Φ - K·p."""

    def mean(self) -> arb:
        return self.shapes[0]

    def _lag(self, z: arb) -> arb:
        """K·p(z)."""
        rate = 1 / self.shapes[0]
        return (rate * (rate / 2 - z)).exp() * _normal_tail(z - rate, -1)

    def mass(self, z: arb, side: int) -> arb:
        return _normal_tail(z, side) + side * self._lag(z)

    def moment(self, z: arb, side: int) -> arb:
        return self.mean() * self.mass(z, side) + side * (z * self._lag(z) + _normal_density(z))


class _SkewNormal(Law):
    def mean(self) -> arb:
        (a,) = self.shapes
        return a * (2 / (arb.pi() * (1 + a * a))).sqrt()

    def mass(self, z: arb, side: int) -> arb:
        """Φ(z) - 2T(z, a) on the left, with Owen's 2T(z, a) = exp(-z²/2)/π·∫₀ᵃ exp(-z²t²/2)/(1 + t²) dt."""
        if self.shapes[0] * side < 0 and z * side * abs(self.shapes[0]) > 1:
            return self._light_tail(z * z, abs(self.shapes[0]))
        rate = acb(-z * z / 2)

        area = integrated(lambda t: (rate * t * t).exp() / (1 + t * t), arb(0), self.shapes[0])
        owen = rate.real.exp() * area / arb.pi()
        return _normal_tail(z, side) + side * owen

    @staticmethod
    def _light_tail(square: arb, a: arb) -> arb:
        """There that difference cancels. It is Owen's integral from |a| to ∞, taken here in v = z²·a·(t - a).

        The integrand is below exp(-v), which bounds what lies beyond the last v.
        """
        unit, last, least = 1 / (square * a), arb(current_precision()), 1 + a * a

        def integrand(v: acb) -> acb:
            t = a + v * unit
            return (-v - v * v * unit / (2 * a)).exp() * least / (1 + t * t)

        area = integrated(integrand, arb(0), last) + (-last).exp() * arb(0, 1)
        return (-square * least / 2).exp() * area * unit / (least * arb.pi())

    def moment(self, z: arb, side: int) -> arb:
        (a,) = self.shapes
        density = 2 * _normal_density(z) * _normal_tail(a * z, -1)
        return side * density + self.mean() * _normal_tail(z * (1 + a * a).sqrt(), side)


def law_of(family: str, shapes: list[Constant]) -> Law | None:
    """None for the uniform law, whose own antiderivative is exact."""
    if family == "expon":
        return _Gamma(ONE)
    if family == "chi2":
        return _Gamma(shapes[0] * fmpq(1, 2), 2)
    if family == "cauchy":
        return _Student(ONE)
    return _LAWS[family](*shapes) if family in _LAWS else None


_LAWS: dict[str, type[Law]] = {
    "norm": _Normal,
    "gamma": _Gamma,
    "erlang": _Gamma,
    "invgamma": _InverseGamma,
    "lognorm": _LogNormal,
    "weibull_min": _Weibull,
    "t": _Student,
    "beta": _Beta,
    "laplace": _Laplace,
    "exponnorm": _ModifiedNormal,
    "skewnorm": _SkewNormal,
}
