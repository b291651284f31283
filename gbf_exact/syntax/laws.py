"""SciPy's laws and the kernel estimates and mixtures of SciPy and scikit-learn, as models. Neither is imported."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.syntax.arrays import read_vector
from gbf_exact.syntax.families import FAMILIES
from gbf_exact.syntax.limits import MAX_TERMS
from gbf_exact.syntax.multivariate import MULTIVARIATE
from gbf_exact.syntax.numbers import read_scalar

_FROZEN = f"Freeze one of the families with its parameters, as in scipy.stats.gamma(2.5): {', '.join(FAMILIES)}."


def class_names(value: Any, package: str) -> set[str]:
    """The names of those classes of `value`, inherited ones included, that belong to a package."""
    return {base.__name__ for base in type(value).__mro__ if str(base.__module__).startswith(package)}


def scipy_model(value: Any) -> dict[str, Any] | None:
    """The model of a density from scipy.stats, or None for what is not from there."""
    classes = class_names(value, "scipy.stats")
    if not classes:
        return None
    if "gaussian_kde" in classes:
        return _kernel_estimate(value.dataset.T, value.weights, value.covariance)
    if "multivariate_normal_frozen" in classes:
        return _gaussians([1], value.mean[None], value.cov[None])
    weights, laws = (value.weights, value.components) if "Mixture" in classes else ([1], [value])
    components = [scipy_component(law) for law in laws]
    if any(component["family"] != "norm" for component in components):
        return {"type": "mix", "weights": weights, "components": components}
    means, sigmas = ([law.get(key, default) for law in components] for key, default in (("loc", 0), ("scale", 1)))
    means = [read_scalar(mean, "the mean of a normal law") for mean in means]
    return {"type": "gaussian_mixture", "weights": weights, "means": means, "sigmas": sigmas}


def scipy_component(law: Any) -> dict[str, Any]:
    """One law from scipy.stats, as `read_component` takes it."""
    classes = class_names(law, "scipy.stats")
    if "Normal" in classes:
        return {"family": "norm", "loc": law.mu, "scale": law.sigma}
    if "Uniform" in classes:
        lower, upper = read_scalar(law.a, "a"), read_scalar(law.b, "b")
        return {"family": "uniform", "loc": lower, "scale": upper - lower}  # type: ignore[operator]
    if classes & {"rv_discrete_frozen", "rv_discrete", "DiscreteDistribution"}:
        raise InputError("This law is discrete, so it has no density.")
    if "rv_generic" in classes:
        problem = "is not frozen" if law.name in FAMILIES else "is outside the class"
        raise InputError(f"The law {type(law).__name__.removesuffix('_gen')} {problem}. {_FROZEN}")
    if "rv_frozen" not in classes:
        raise InputError(f"The formula of SciPy's {type(law).__name__} is not known. {_FROZEN}")
    # A user's own law may have any name, so its class decides.
    generator = type(law.dist)
    name = generator.__name__.removesuffix("_gen")
    if name not in FAMILIES or not generator.__module__.startswith("scipy.stats"):
        raise InputError(f"The law {name} is outside the class. {_FROZEN}")
    return {"family": name, **dict(zip((*FAMILIES[name].shapes, "loc", "scale"), law.args)), **law.kwds}


def sklearn_model(model: Any) -> dict[str, Any] | None:
    """The model of a scikit-learn mixture or `KernelDensity`, or None for anything else."""
    if "KernelDensity" in class_names(model, "sklearn"):
        return _kernel_density(model)
    if isinstance(model, type) or not hasattr(model, "covariance_type"):
        return None
    _check_fitted(model, "weights_", "means_", "covariances_")
    count, features = model.means_.shape
    covariances = model.covariances_
    if model.covariance_type == "tied":
        covariances = [covariances] * count
    elif model.covariance_type == "diag":
        covariances = [_diagonal(list(variances)) for variances in covariances]
    elif model.covariance_type == "spherical":
        covariances = [_diagonal([variance] * features) for variance in covariances]
    return _gaussians(model.weights_, model.means_, covariances)


def _check_fitted(model: Any, *attributes: str) -> None:
    if not all(hasattr(model, name) for name in attributes):
        raise InputError("the model is not fitted: call its fit method first")


def _kernel_density(model: Any) -> dict[str, Any]:
    if model.kernel != "gaussian":
        raise InputError(f"the kernel is {model.kernel!r}, and only kernel='gaussian' is read")
    if model.metric not in ("euclidean", "l2"):
        raise InputError(f"the metric is {model.metric!r}, and only metric='euclidean' is read")
    _check_fitted(model, "tree_")
    points, weights = model.tree_.get_arrays()[0], model.tree_.sample_weight
    sigma = read_scalar(getattr(model, "bandwidth_", model.bandwidth), "bandwidth")
    assert isinstance(sigma, Fraction)
    return _kernel_estimate(points, None if weights is None else list(weights), _diagonal([sigma**2] * points.shape[1]))


def _kernel_estimate(points: Any, weights: Any, covariance: Any) -> dict[str, Any]:
    """The weights are divided by their exact sum, so that the mass is 1."""
    count = len(points)
    if weights is None or min(weights) == max(weights):
        shares = [Fraction(1, count)] * count
    else:
        exact: Any = read_vector(weights, "weights", MAX_TERMS)
        total = sum(exact)
        shares = [weight / total for weight in exact]
    if points.shape[1] == 1:
        return {"type": "gaussian_mixture", "weights": shares, "means": points[:, 0], "variances": covariance[0][0]}
    return _gaussians(shares, points, [covariance] * count)


def _gaussians(weights: Any, means: Any, covariances: Any) -> dict[str, Any]:
    if means.shape[1] > 1:
        return {"type": MULTIVARIATE, "weights": weights, "means": means, "covariances": covariances}
    variances = [covariance[0][0] for covariance in covariances]
    return {"type": "gaussian_mixture", "weights": weights, "means": means[:, 0], "variances": variances}


def _diagonal(entries: list[Any]) -> list[list[Any]]:
    return [[entry if i == j else 0 for j in range(len(entries))] for i, entry in enumerate(entries)]
