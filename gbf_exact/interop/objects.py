"""Functions from other libraries' objects, which are known by their attributes so that nothing is imported."""

from __future__ import annotations

from typing import Any

from gbf_exact.interop.systems import from_system, step_response
from gbf_exact.mixture.bases import polynomial_model
from gbf_exact.mixture.builders import from_dict, refusal
from gbf_exact.syntax.laws import scipy_model, sklearn_model

__all__ = ["from_scipy", "from_sklearn", "from_system", "step_response"]


def from_sklearn(model: Any) -> Any:
    """The density of a fitted `GaussianMixture`, `BayesianGaussianMixture` or Gaussian `KernelDensity`.

    It is a `Mixture` for one feature and a `MultivariateMixture` for several.
    """
    data = sklearn_model(model)
    if data is None:
        raise refusal(model, "from_sklearn takes a fitted GaussianMixture, BayesianGaussianMixture or KernelDensity")
    return from_dict(data)


def from_scipy(obj: Any) -> Any:
    """The density of a `gaussian_kde`, a frozen law, a `scipy.stats.Normal` or `Mixture`; or a NumPy polynomial."""
    data = scipy_model(obj) or polynomial_model(obj)
    if data is None:
        raise refusal(obj, "from_scipy takes a gaussian_kde, a law of scipy.stats or a NumPy polynomial")
    return from_dict(data)
