"""Pictures of a mixture in two variables. The negative region is sampled; only the verdict and witness are proved."""

from __future__ import annotations

from typing import Any

import numpy as np

from gbf_exact.display.abridging import short_text
from gbf_exact.display.scales import read_options
from gbf_exact.display.style import KINDS, MUTED, NEGATIVE, WITNESS, finish
from gbf_exact.errors import InputError
from gbf_exact.multivariate.mixture import MultivariateMixture, components_of, float_terms
from gbf_exact.questions.multivariate import MultivariateProof

_SAMPLES = 301
_FARTHEST = 1e100
_DECADES = 12  # shown on the logarithmic scale


def draw_plane(ax: Any, value: MultivariateMixture | MultivariateProof, **options: Any) -> None:
    """`window` is (a, b) for both axes or a pair of such pairs. Options for a line apply to the curve f = 0."""
    f, witness = (value.function, value.witness) if isinstance(value, MultivariateProof) else (value, None)
    if f.dimension != 2:
        raise InputError(
            f"only a mixture in 2 variables has a picture, and this has {f.dimension}: "
            "plot f.marginal(i) or f.along(point, direction)"
        )
    window = options.pop("window", None)
    chosen = read_options(options)
    spot = None if witness is None or max(map(abs, witness)) > _FARTHEST else tuple(map(float, witness))
    ranges = _own_ranges(f, spot) if window is None else _given_ranges(window)
    if spot and not all(lower <= x <= upper for x, (lower, upper) in zip(spot, ranges)):
        spot = None
    # The witness is a point of the grid, so that even a tiny negative region is drawn.
    x, y = (np.union1d(np.linspace(a, b, _SAMPLES), [spot[i] if spot else a]) for i, (a, b) in enumerate(ranges))
    ratio, size = _sampled(f, np.stack(np.meshgrid(x, y), -1))
    _shade(ax, x, y, np.where(ratio > 0, ratio, 0), size, chosen.log)
    if ratio.min() < 0:
        ax.contourf(x, y, ratio, levels=[-2, 0], colors=[NEGATIVE])
        ax.fill([], [], color=NEGATIVE, label="f < 0, sampled")
    if ratio.min() < 0 < ratio.max():
        for curve in ax.contour(x, y, ratio, levels=[0], linewidths=0).allsegs[0]:
            ax.plot(*curve.T, **{"color": WITNESS, "linewidth": 0.8} | chosen.line)
            chosen.line.pop("label", None)
    for sign, marker, label in ((1, "+", "positive mean"), (-1, "_", "negative mean")):
        if means := [list(map(float, mean)) for weight, mean, _ in components_of(f) if sign * weight > 0]:
            ax.plot(*zip(*means), ls="none", marker=marker, color=MUTED, label=label)
    if spot:
        colour, marker = KINDS["witness"]
        ax.plot(*spot, ls="none", marker=marker, ms=8, color=colour, mec="white", label="witness", zorder=4)
    ax.set(xlim=ranges[0], ylim=ranges[1], xlabel="x₀", ylabel="x₁")
    title = str(value) if isinstance(value, MultivariateProof) else f"f is {f}"
    finish(ax, short_text(title), "The witness lies outside the picture." if witness and not spot else "")


def _own_ranges(f: MultivariateMixture, spot: tuple[float, ...] | None) -> list[tuple[float, float]]:
    """Three standard deviations around each mean, and the witness."""
    ranges = []
    for i in range(2):
        parts = [(mean[i], covariance[i][i]) for _, mean, covariance in components_of(f)]
        if max(max(abs(mean), variance) for mean, variance in parts) > _FARTHEST:
            raise InputError("the mixture is too large to be drawn in floats")
        ends = [float(mean) + side * float(variance) ** 0.5 for mean, variance in parts for side in (-3, 3)]
        lower, upper = min(ends), max(ends)
        if spot:
            margin = (max(upper, spot[i]) - min(lower, spot[i])) / 12
            lower, upper = min(lower, spot[i] - margin), max(upper, spot[i] + margin)
        if not upper - lower > 1e-12 * max(abs(lower), abs(upper), 1 / _FARTHEST):
            raise InputError("the mixture is too narrow, for its place, to be drawn in floats")
        ranges.append((lower, upper))
    return ranges


def _given_ranges(window: Any) -> list[Any]:
    is_nested = isinstance(window, list | tuple | np.ndarray) and len(window) == 2 and all(map(_is_pair, window))
    return [read_options({"window": ends}).window for ends in (window if is_nested else (window, window))]


def _is_pair(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and len(value) == 2


def _sampled(f: MultivariateMixture, points: Any) -> tuple[Any, Any]:
    """f/(P + N) and log(P + N) for the two parts of f, which keep the sign of f where it underflows."""
    parts = {sign: np.full(points.shape[:-1], -np.inf) for sign in (-1, 0, 1)}
    with np.errstate(all="ignore"):
        for sign, logs in float_terms(f, points):
            parts[sign] = np.logaddexp(parts[sign], logs)
        return np.nan_to_num(np.tanh((parts[1] - parts[-1]) / 2)), np.logaddexp(parts[1], parts[-1])


def _shade(ax: Any, x: Any, y: Any, ratio: Any, size: Any, log: bool) -> None:
    with np.errstate(all="ignore"):
        logs = np.nan_to_num(np.log(ratio) + size, nan=-np.inf) / np.log(10)
        values = np.maximum(logs, logs.max() - _DECADES) if log else 10**logs
    if ratio.any() and np.isfinite(values).all() and values.min() < values.max():
        top = 1.5 * values.max() - values.min() / 2  # The darkest blues would hide the markers.
        levels = np.linspace(values.min(), values.max(), _DECADES + 1) if log else 10
        filled = ax.contourf(x, y, values, levels=levels, cmap="Blues", vmax=top, extend="min" if log else "neither")
        ax.figure.colorbar(filled, ax=ax, label="log₁₀ f" if log else "f", format="%.3g")
