"""The `rv_continuous` behind `to_scipy`. SciPy's generic methods would miss a density that is narrow or far from 0."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq
from scipy.special import entr
from scipy.stats import rv_continuous

from gbf_exact.errors import InputError
from gbf_exact.exact.balls import precision
from gbf_exact.exact.poly import ONE
from gbf_exact.exact.rationals import to_fraction
from gbf_exact.interop.moments import Moments
from gbf_exact.interop.quantile_tables import Array, LowerHalf
from gbf_exact.measures.densities import Density
from gbf_exact.mixture import floats
from gbf_exact.mixture.domain import bounds
from gbf_exact.mixture.enclosing import accurate_value
from gbf_exact.mixture.sums import Sum


class _Law:
    """A density in floats. Its upper half is the lower half of its mirror image, which keeps both tails accurate."""

    def __init__(self, density: Density):
        self._density = density
        self.lower, self.upper = (
            side * math.inf if end is None else float(to_fraction(bounds(end)[0]))
            for side, end in zip((-1, 1), density.domain)
        )
        self._mirrored_sf = (Sum.constant(ONE) - density.cdf).reflected
        self.moments = Moments(density)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Law, (self._density,)

    def pdf(self, x: Array) -> Array:
        return np.maximum(floats.values([(self._density.pdf, 1)], x), 0)

    def cdf(self, x: Array) -> Array:
        return np.clip(floats.values([(self._density.cdf, 1)], x), 0, 1)

    def sf(self, x: Array) -> Array:
        return np.clip(floats.values([(self._mirrored_sf, 1)], -x), 0, 1)

    def logpdf(self, x: Array) -> Array:
        return _logarithms(self._density.pdf, x)

    def logcdf(self, x: Array) -> Array:
        return _log_mass(_logarithms(self._density.cdf, x), self.sf(x))

    def logsf(self, x: Array) -> Array:
        return _log_mass(_logarithms(self._mirrored_sf, -x), self.cdf(x))

    @cached_property
    def halves(self) -> tuple[LowerHalf, LowerHalf]:
        return (
            LowerHalf(self.cdf, self.pdf, self.lower, self.upper),
            LowerHalf(lambda y: self.sf(-y), lambda y: self.pdf(-y), -self.upper, -self.lower),
        )

    def quantiles(self, below: Array, above: Array, invert: Callable[[LowerHalf, Array], Array]) -> Array:
        """The points with these masses below and above them. The smaller mass is the one that has all its digits."""
        below, above = np.asarray(below, dtype=float), np.asarray(above, dtype=float)
        left, points = below <= above, np.empty(below.shape)
        points[left], points[~left] = invert(self.halves[0], below[left]), -invert(self.halves[1], above[~left])
        return points

    def integral(self, integrand: Callable[[Array, Array], Array]) -> float:
        """∫ integrand(x, pdf(x)) dx by Gauss's rule on the cells of the tables, which resolve the density."""
        nodes = np.union1d(self.halves[0].nodes, -self.halves[1].nodes)
        points, weights = np.polynomial.legendre.leggauss(8)
        radii = np.diff(nodes)[:, None] / 2
        x = nodes[:-1, None] + radii * (1 + points)
        return float(np.sum(radii * weights * integrand(x, self.pdf(x))))

    def moment(self, order: int, central: bool = False) -> float:
        try:
            return self.moments.value(order, central)
        except InputError:  # no closed form
            centre = self.moment(1) if central else 0
            return self.integral(lambda x, density: (x - centre) ** order * density)


def _logarithms(f: Sum, x: Array) -> Array:
    """log max(f, 0), also where f is beyond the range of floats."""
    x = np.asarray(x, dtype=float)
    with np.errstate(divide="ignore"):
        logs = np.log(np.maximum(floats.values([(f, 1)], x.ravel()), 0))
    for i in np.flatnonzero((np.abs(logs) > 600) & np.isfinite(x.ravel())):
        value = accurate_value([(f, 1)], fmpq(*float(x.flat[i]).as_integer_ratio()))
        with precision(64):
            logs[i] = float(value.log()) if value > 0 else -math.inf
    return logs.reshape(x.shape)


def _log_mass(logs: Array, rest: Array) -> Array:
    """The logarithm of a mass near 1 has its digits in the `rest` of the mass."""
    return np.where(rest < 0.5, np.log1p(-np.minimum(rest, 0.5)), logs)


class MixtureDistribution(rv_continuous):
    def __init__(self, law: _Law, **options: Any):
        self._law = law
        super().__init__(**options)

    @staticmethod
    def of(density: Density) -> MixtureDistribution:
        law = _Law(density)
        return MixtureDistribution(law, a=law.lower, b=law.upper, name="mixture")

    def _updated_ctor_param(self) -> dict[str, Any]:
        # Freezing a distribution builds it again from these.
        return super()._updated_ctor_param() | {"law": self._law}

    def _shape_info(self) -> list[Any]:
        # `scipy.stats.make_distribution` asks for the shape parameters.
        return []

    def _logpdf(self, x: Array) -> Array:
        return self._law.logpdf(x)

    def _logcdf(self, x: Array) -> Array:
        return self._law.logcdf(x)

    def _logsf(self, x: Array) -> Array:
        return self._law.logsf(x)

    def _pdf(self, x: Array) -> Array:
        return self._law.pdf(x)

    def _cdf(self, x: Array) -> Array:
        return self._law.cdf(x)

    def _sf(self, x: Array) -> Array:
        return self._law.sf(x)

    def _ppf(self, q: Array) -> Array:
        return self._law.quantiles(q, 1 - q, LowerHalf.solve)

    def _isf(self, q: Array) -> Array:
        return self._law.quantiles(1 - q, q, LowerHalf.solve)

    def _rvs(self, size: Any = None, random_state: Any = None) -> Array:
        uniform = random_state.uniform(size=size)
        return self._law.quantiles(uniform, 1 - uniform, LowerHalf.interpolate)

    def _munp(self, n: int) -> float:
        return self._law.moment(int(n))

    def _stats(self, moments: str = "mv") -> tuple[float | None, ...]:
        # Central moments are taken directly: SciPy would subtract raw ones, which cancel for a law far from 0.
        variance = self._law.moment(2, central=True)
        skewness = self._law.moment(3, central=True) / variance**1.5 if "s" in moments else None
        kurtosis = self._law.moment(4, central=True) / variance**2 - 3 if "k" in moments else None
        return self._law.moment(1), variance, skewness, kurtosis

    def _entropy(self) -> float:
        return self._law.integral(lambda _, density: entr(density))
