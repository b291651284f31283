"""The model of a Gaussian mixture in several variables, as the solver and the checker both read it."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.syntax.arrays import entries, is_lone, read_vector
from gbf_exact.syntax.definite import is_definite_when_rounded, semidefinite_rank
from gbf_exact.syntax.numbers import read_scalars

MULTIVARIATE = "multivariate_gaussian_mixture"
MULTIVARIATE_KEYS = ("weights", "means", "covariances")
ONE_VARIABLE_ONLY = (
    "This needs a function of one variable, and a multivariate mixture can only be proved non-negative. "
    "Ask about f.marginal(i) or f.along(point, direction), which are functions of one variable."
)
_ONE_MATRIX_EACH = "Give a list with one matrix for each component, and repeat a matrix that they share."

MAX_DIMENSION = 64
MAX_COMPONENTS = 10_000
MAX_ENTRIES = 250_000  # of all covariances together
MAX_NUMBER_BITS = 4_096  # of a parameter's numerator or denominator
_ASYMMETRY = Fraction(1, 10**6)  # single precision leaves about a tenth of this
_MAX_EXACT_WORK = 2_000_000  # microseconds, on a covariance that is singular or nearly so

Vector = tuple[Fraction, ...]


def has_several_variables(f: Any) -> bool:
    """Whether f is a `MultivariateMixture`, its model, or a density in several variables from SciPy or scikit-learn."""
    if isinstance(f, Mapping):
        return isinstance(f.get("type"), str) and f["type"] == MULTIVARIATE
    classes = {base.__name__ for base in type(f).__mro__}
    if "KernelDensity" in classes:
        return getattr(f, "n_features_in_", 1) > 1
    if classes & {"gaussian_kde", "multivariate_normal_frozen"}:
        return (f.d if "gaussian_kde" in classes else f.dim) > 1
    if hasattr(f, "covariance_type"):
        return getattr(getattr(f, "means_", None), "shape", (1,))[-1] > 1
    return "MultivariateMixture" in classes or ("Model" in classes and getattr(f, "kind", None) == MULTIVARIATE)


def read_multivariate(mapping: Mapping[str, Any]) -> dict[str, Any]:
    """The weights, means and covariances as tuples of rationals. Each covariance is symmetric and positive definite."""
    if mapping.get("support") is not None:
        raise InputError(f"{MULTIVARIATE} takes no 'support': it is defined on the whole space.")
    weights = _rationals(read_vector(mapping["weights"], "weights", MAX_COMPONENTS), "weights")
    means, covariances = (_one_each(mapping[key], key, len(weights)) for key in ("means", "covariances"))
    first = read_point(means[0], "means[0]")
    dimension = len(first)
    if len(weights) * dimension**2 > MAX_ENTRIES:
        raise InputError(
            f"{len(weights):,} covariances in {dimension} dimensions are too many: "
            f"the limit is {MAX_ENTRIES:,} entries in all."
        )
    return {
        "weights": weights,
        "means": (first, *(read_point(mean, f"means[{k}]", dimension) for k, mean in enumerate(means[1:], 1))),
        "covariances": tuple(_covariance(item, f"covariances[{k}]", dimension) for k, item in enumerate(covariances)),
    }


def read_point(value: Any, name: str, dimension: int | None = None) -> Vector:
    """A vector of rationals. A lone number is a vector of length 1."""
    items = entries(value, name, MAX_ENTRIES)
    items = [value] if items is None else items
    if dimension is not None and len(items) != dimension:
        raise InputError(f"The shapes do not match: {name} has length {len(items)}, but the dimension is {dimension}.")
    if not 1 <= len(items) <= MAX_DIMENSION:
        raise InputError(f"{name} has length {len(items):,}, but the dimension must be from 1 to {MAX_DIMENSION}.")
    return _rationals(read_scalars(items, lambda index: f"{name}[{index}]"), name)


def _rationals(scalars: tuple[Any, ...], name: str) -> Vector:
    for index, value in enumerate(scalars):
        if not isinstance(value, Fraction):
            raise InputError(f"{name}[{index}] must be a decimal or a fraction in a multivariate mixture.")
        if max(value.numerator.bit_length(), value.denominator.bit_length()) > MAX_NUMBER_BITS:
            raise InputError(
                f"{name}[{index}] is too long: in a multivariate mixture, the limit on a numerator or denominator "
                f"is {MAX_NUMBER_BITS:,} bits."
            )
    return scalars


def _stacked(value: Any, name: str, limit: int) -> list[Any] | None:
    """The items of a sequence. An array is taken apart row by row, so that its floats keep their type."""
    if hasattr(value, "dtype") and len(getattr(value, "shape", ())) == 3:
        value = iter(value)
    return entries(value, name, limit)


def _one_each(value: Any, name: str, count: int) -> list[Any]:
    items = _stacked(value, name, MAX_ENTRIES)
    if items is None:
        raise InputError(f"{name} must be a list with one entry for each component.")
    if len(items) != count:
        advice = _ONE_MATRIX_EACH if name == "covariances" else "Give one of each for every component."
        raise InputError(f"The lengths differ: weights has {count}, {name} has {len(items)}. {advice}")
    return items


def _covariance(value: Any, name: str, dimension: int) -> tuple[Vector, ...]:
    """(C + Cᵀ)/2, provided that |Cᵢⱼ − Cⱼᵢ| ≤ 10⁻⁶·√(CᵢᵢCⱼⱼ) and that it is positive definite."""
    items = entries(value, name, MAX_ENTRIES)
    items = [value] if items is None else items
    if dimension > 1 and items and is_lone(items[0]):
        raise InputError(f"{name} is not a {dimension}×{dimension} matrix. {_ONE_MATRIX_EACH}")
    if len(items) != dimension:
        raise InputError(
            f"The shapes do not match: {name} must be a {dimension}×{dimension} matrix, as means[0] has length "
            f"{dimension}, but it has {len(items):,} row{'s' * (len(items) != 1)}."
        )
    rows = [list(read_point(row, f"{name}[{i}]", dimension)) for i, row in enumerate(items)]
    for i, row in enumerate(rows):
        if row[i] <= 0:
            raise InputError(f"{name} is not positive definite: its diagonal entry [{i}][{i}] is not positive.")
        for j in range(i):
            if row[j] != rows[j][i]:
                if (row[j] - rows[j][i]) ** 2 > _ASYMMETRY**2 * row[i] * rows[j][j]:
                    raise InputError(
                        f"{name} is not symmetric: [{i}][{j}] and [{j}][{i}] differ by more than rounding."
                    )
                row[j] = rows[j][i] = (row[j] + rows[j][i]) / 2
    _check_definite(rows, name)
    return tuple(map(tuple, rows))


def _check_definite(rows: list[list[Fraction]], name: str) -> None:
    work = 0

    def meter(operations: int, bits: int) -> None:
        nonlocal work
        work += operations * bits * bits >> 20
        if work > _MAX_EXACT_WORK:
            raise InputError(f"{name} is not positive definite, or is too nearly singular to be shown so.")

    if not is_definite_when_rounded(rows, 192, meter) and semidefinite_rank(rows, meter) != len(rows):
        raise InputError(f"{name} is not positive definite.")
