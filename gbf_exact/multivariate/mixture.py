"""The public type of a Gaussian mixture in several variables."""

from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import arb, fmpq, fmpq_mat

from gbf_exact.displayed import displayed
from gbf_exact.errors import InputError
from gbf_exact.exact.balls import magnitude, precision
from gbf_exact.exact.decimals import exact_text
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.mixture.builders import gaussian_mixture, parse
from gbf_exact.mixture.mixture import Mixture
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.multivariate import MULTIVARIATE, Vector, read_multivariate, read_point


@dataclass(frozen=True, repr=False)
class MultivariateMixture:
    """Σ w·N(x; μ, Σ) on ℝᵈ, with exact parameters. Immutable. Build one with `multivariate_gaussian_mixture`."""

    _model: Model

    def __reduce__(self) -> tuple[Any, ...]:
        return MultivariateMixture, (self._model,)

    @property
    def dimension(self) -> int:
        return len(self._model.fields["means"][0])

    def mass(self) -> Fraction:
        """The integral of f, which is the sum of its weights."""
        return sum(self._model.fields["weights"], Fraction(0))

    def marginal(self, i: int) -> Mixture:
        """f with every coordinate but the i-th integrated out. Coordinates count from 0."""
        if isinstance(i, bool) or not isinstance(i, numbers.Integral) or not 0 <= int(i) < self.dimension:
            raise InputError(f"a coordinate is a whole number from 0 to {self.dimension - 1}, not {i!r}")
        weights, means, covariances = zip(*components_of(self))
        return gaussian_mixture(weights, [mean[i] for mean in means], variances=[c[i][i] for c in covariances])

    def along(self, point: Any, direction: Any) -> Mixture:
        """The function x ↦ f(point + x·direction), exactly. The direction is not normalised."""
        start, step = read_point(point, "point", self.dimension), read_point(direction, "direction", self.dimension)
        if not any(step):
            raise InputError("the direction must not be zero")
        terms = []
        for weight, mean, covariance in components_of(self):
            matrix, line = exact_matrix(covariance), exact_matrix([step, [a - b for a, b in zip(start, mean)]])
            (square, cross), (_, constant) = (line * matrix.solve(line.transpose())).tolist()
            exponent = _sum_text([(-square / 2, "x^2"), (-cross, "x"), (-constant / 2, "")])
            volume = _sum_text([(matrix.det() * 2**self.dimension, f"pi^{self.dimension}")])
            terms.append((to_fmpq(weight), f"exp({exponent})/sqrt({volume})"))
        return parse(_sum_text(terms))

    def __call__(self, points: Any) -> Any:
        """The value at a point, or at each point of an array whose last axis has length d. Not a proof."""
        import numpy as np

        try:
            if np.iscomplexobj(points):
                raise TypeError("these are complex")
            x = np.asarray(points, dtype=float)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"a point is a list of {self.dimension} real numbers: {error}") from None
        if self.dimension == 1 and x.shape[-1:] != (1,):
            x = x[..., None]
        if x.shape[-1:] != (self.dimension,):
            raise InputError(f"points need a last axis of length {self.dimension}, but their shape is {x.shape}")
        with np.errstate(all="ignore"):
            total = sum(sign * np.exp(exponent) for sign, exponent in float_terms(self, x))
        is_at_infinity = np.isinf(x).any(-1) & ~np.isnan(x).any(-1)
        total = np.where(is_at_infinity, 0.0, total)
        return float(total) if x.ndim == 1 else total

    @cached_property
    def _floats(self) -> list[tuple[int, float, Any, Any]]:
        """For each component: its sign, the logarithm of its height, its mean, and a matrix W with WᵀW = Σ⁻¹."""
        import numpy as np

        with precision(128):
            parts = [(w, mean, *_whitening(covariance)) for w, mean, covariance in components_of(self)]
            return [
                (
                    (w > 0) - (w < 0),
                    float((abs(arb(to_fmpq(w or Fraction(1)))) * height).log()),
                    np.array([float(arb(to_fmpq(m))) for m in mean]),
                    np.array(rows),
                )
                for w, mean, height, rows in parts
            ]

    def to_dict(self) -> dict[str, Any]:
        """A JSON model that `from_dict` reads back."""
        return self._model.to_dict()

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw f in the plane with Matplotlib, shading where it is negative, and return the axes."""
        return displayed(self, "plot", ax, **options)

    def __str__(self) -> str:
        weights = self._model.fields["weights"]
        count, negative = len(weights), sum(weight < 0 for weight in weights)
        return (
            f"a mixture of {count:,} Gaussian{'s' * (count != 1)} in {self.dimension} "
            f"variable{'s' * (self.dimension != 1)}, {negative:,} with a negative weight"
        )

    def __repr__(self) -> str:
        return f"<MultivariateMixture: {self}>"


def multivariate_gaussian_mixture(weights: Any, means: Any, covariances: Any) -> MultivariateMixture:
    """Σ w·N(x; μ, Σ) on ℝᵈ, with normalised components and weights of any sign.

    A covariance C that is symmetric only up to rounding is replaced by (C + Cᵀ)/2.
    """
    fields = read_multivariate({"weights": weights, "means": means, "covariances": covariances})
    return MultivariateMixture(Model(MULTIVARIATE, fields, False))


def fields_of(f: MultivariateMixture) -> Mapping[str, Any]:
    return f._model.fields


def components_of(f: MultivariateMixture) -> list[tuple[Fraction, Vector, tuple[Vector, ...]]]:
    fields = fields_of(f)
    return list(zip(fields["weights"], fields["means"], fields["covariances"]))


def exact_matrix(rows: Any) -> fmpq_mat:
    return fmpq_mat([[fmpq(entry.numerator, entry.denominator) for entry in row] for row in rows])


def float_terms(f: MultivariateMixture, x: Any) -> Any:
    """The sign of each component, and the logarithm of its size at an array of points."""
    return ((sign, height - (((x - mean) @ w.T) ** 2).sum(-1) / 2) for sign, height, mean, w in f._floats)


def _sum_text(terms: list[tuple[fmpq, str]]) -> str:
    """Σ coefficient·factor as an expression. An empty factor is 1."""
    text = ""
    for coefficient, factor in terms:
        size = "" if abs(coefficient) == 1 and factor else exact_text(abs(coefficient))
        if coefficient:
            text += f" {'-' if coefficient < 0 else '+'} {size}{'*' * bool(size and factor)}{factor}"
    return text.removeprefix(" +") or "0"


def _whitening(covariance: tuple[Vector, ...]) -> tuple[arb, list[list[float]]]:
    """The height of N(·; μ, Σ), and the inverse of Σ's Cholesky factor. Floats would fail on a thin component."""
    d, bits = len(covariance), 256
    while True:
        with precision(bits):
            rows = [
                [*map(arb, map(to_fmpq, row)), *(arb(i == j) for j in range(d))] for i, row in enumerate(covariance)
            ]
            for i, top in enumerate(rows):
                for row in rows[i + 1 :]:
                    ratio = row[i] / top[i]
                    row[i : d + i + 1] = [a - ratio * b for a, b in zip(row[i : d + i + 1], top[i:])]
            roots = [row[i].sqrt() for i, row in enumerate(rows)]
            if all(root.rel_accuracy_bits() > 64 for root in roots):
                height = 1 / (math.prod(roots) * (2 * arb.pi()).sqrt() ** d)
                return height, [[float(entry / root) for entry in row[d:]] for row, root in zip(rows, roots)]
        bits *= 2


def value_at(f: MultivariateMixture, point: Vector) -> arb:
    """Encloses f at a point where it is not zero, to at least 40 bits."""
    terms = []
    for weight, mean, covariance in components_of(f):
        matrix, offset = exact_matrix(covariance), exact_matrix([[a - b for a, b in zip(point, mean)]])
        terms.append((to_fmpq(weight), matrix.det(), -(offset * matrix.solve(offset.transpose()))[0, 0] / 2))
    merged: dict[tuple[fmpq, fmpq], fmpq] = {}  # or terms that cancel could hide the rest at any precision
    for w, determinant, exponent in terms:
        merged[determinant, exponent] = merged.get((determinant, exponent), 0) + w
    bits = 128 + max(0, *(magnitude(arb(exponent)) for _, exponent in merged))
    while True:
        with precision(bits):
            total = sum((w * arb(power).exp() / arb(volume).sqrt() for (volume, power), w in merged.items()), arb(0))
            if total.rel_accuracy_bits() > 40:
                return total / (2 * arb.pi()).sqrt() ** f.dimension
        bits *= 2
