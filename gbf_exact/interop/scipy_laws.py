"""The `rv_continuous` behind `to_scipy`. SciPy's generic methods would miss a density that is narrow or far from 0."""

from __future__ import annotations

from typing import Any

from scipy.stats import rv_continuous

from gbf_exact.interop.float_laws import ClosedLaw, FloatLaw, IntegratedLaw
from gbf_exact.interop.quantile_tables import Array, LowerHalf
from gbf_exact.measures.densities import Distribution

_Law = ClosedLaw  # as released pickles name it


class MixtureDistribution(rv_continuous):
    def __init__(self, law: FloatLaw, **options: Any):
        self._law = law
        super().__init__(**options)

    @staticmethod
    def of(distribution: Distribution) -> MixtureDistribution:
        density = distribution.closed_form()
        law = IntegratedLaw(distribution) if density is None else ClosedLaw(density)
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
        return self._law.log_tail(x, -1)

    def _logsf(self, x: Array) -> Array:
        return self._law.log_tail(x, 1)

    def _pdf(self, x: Array) -> Array:
        return self._law.pdf(x)

    def _cdf(self, x: Array) -> Array:
        return self._law.tail(x, -1)

    def _sf(self, x: Array) -> Array:
        return self._law.tail(x, 1)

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
        return self._law.entropy()
