"""The sign of f + αg over x and α, with the thresholds and the weights that keep it non-negative."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq

from gbf_exact.display import style
from gbf_exact.display.abridging import in_symbols, short_text
from gbf_exact.display.outlines import Outline
from gbf_exact.display.sampling import Array, Samples, Window, within
from gbf_exact.display.scales import PLAIN_TEXT, Options, View, power_of_ten, set_symlog
from gbf_exact.display.windows import drawable, float_ends, living_window
from gbf_exact.exact.decimals import approximate_text, decimal_exponent
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.mixture.mixture import pieces, variable_of
from gbf_exact.questions.enclosure import Enclosure
from gbf_exact.questions.weights import WeightRange, safe_text

_LABEL_HEIGHT = 0.045  # as a share of the axes


def draw_weight_range(ax: Any, result: WeightRange, options: Options) -> None:
    """`options.log` applies to α."""
    f, g, ends = Outline(pieces(result.function)), Outline(pieces(result.other)), float_ends(result.domain)
    view = View(options.window or _window(f, g, ends))
    x = np.union1d(f.points(view.grid(1201)), g.points(view.grid(1201)))
    x = x[within(x, ends)]
    special = [_centre(box) for box in (*(result.thresholds or ()), *(result.nonnegative or ())) if box is not None]
    exponent = max((decimal_exponent(alpha) for alpha in special if alpha), default=0)
    exponent = exponent if abs(exponent) > 4 else 0

    def height(box: Enclosure) -> float:
        return _scaled(_centre(box), exponent)

    bottom, top = _set_weight_axis(ax, [_scaled(alpha, exponent) for alpha in special], options.log)
    _draw_signs(ax, x, f.sample(x), g.sample(x), exponent, (bottom, top), options)
    if result.nonnegative is not None:
        lower, upper = (limit if end is None else height(end) for end, limit in zip(result.nonnegative, (bottom, top)))
        # The opacity is in the colour's text, since Matplotlib 3.7 takes no pair (colour, alpha).
        look = {"facecolor": style.ALLOWED + "59", "edgecolor": style.ALLOWED, "lw": 2 * (lower == upper)}
        ax.axhspan(lower, upper, label="≥ 0 on the whole domain", zorder=2, **look)
    view.apply(ax, variable_of(result.function))
    ax.set_ylabel("α" + f" / {power_of_ten(exponent)}" * bool(exponent), **PLAIN_TEXT)
    note = result.why_unlisted or ""
    if result.thresholds is not None and result.root_counts is not None:
        cuts = [height(box) for box in result.thresholds]
        look = {"color": style.MUTED, "lw": 0.8 if len(cuts) < 30 else 0.3, "ls": (0, (4, 2))}
        if cuts:
            ax.hlines(cuts, *view.window, label="threshold", zorder=2, **look)
        _annotate(ax, cuts, [_text(box) for box in result.thresholds], result.root_counts)
    style.finish(ax, f"f + αg ≥ 0 for {_range_text(result)}", note)


def _window(f: Outline, g: Outline, ends: Window) -> Window:
    """Somewhat wider than where f and g live, since their ratio matters further out."""
    windows = [living_window(f, ends), living_window(g, ends)]
    lower, upper = min(a for a, _ in windows), max(b for _, b in windows)
    margin = (upper - lower) / 3
    return drawable((max(ends[0], lower - margin), min(ends[1], upper + margin)))


def _centre(box: Enclosure) -> fmpq:
    return fmpq(0) if box.lower <= 0 <= box.upper else to_fmpq((box.lower + box.upper) / 2)


def _scaled(alpha: fmpq, exponent: int) -> float:
    return float(approximate_text(alpha / fmpq(10) ** exponent, 17))


def _text(box: Enclosure) -> str:
    return short_text(approximate_text(_centre(box), 5), 20).replace("-", "−")


def _range_text(result: WeightRange) -> str:
    """Rounded inward to about five digits, so that the title stays true."""
    ends = result.nonnegative and tuple(
        None if end is None else replace(end, digits=min(end.digits, 5)) for end in result.nonnegative
    )
    return in_symbols(safe_text(replace(result, nonnegative=ends))).replace("-", "−")  # type: ignore[arg-type]


def _set_weight_axis(ax: Any, special: list[float], log: bool) -> Window:
    # α = 0 is f itself, the natural point of comparison.
    lower, upper = min([0.0, *special]), max([0.0, *special])
    if log:
        least = max(min((abs(alpha) for alpha in special if alpha), default=1.0), 1e-100)
        unit = 10.0 ** math.floor(math.log10(least))
        limits = 10 * min(lower, -unit), 10 * max(upper, unit)
        set_symlog(ax, "y", limits, unit)
    else:
        margin = 0.4 * (upper - lower) or 1.0
        limits = lower - margin, upper + margin
    ax.set_ylim(*limits)
    return limits


def _draw_signs(ax: Any, x: Array, f: Samples, g: Samples, exponent: int, limits: Window, options: Options) -> None:
    """f + αg is negative below the curve α = -f/g where g > 0, and above it where g < 0."""
    bottom, top = limits
    with np.errstate(invalid="ignore"):
        ratio = Samples(-f.sign * g.sign, f.log - g.log).scaled(exponent)
    ratio = np.clip(ratio, 2 * bottom - top, 2 * top - bottom)
    edge = np.where(g.sign == 0, np.where(f.sign < 0, top, bottom), np.clip(ratio, bottom, top))
    # A common zero says nothing about its neighbours.
    known = ((f.sign != 0) | (g.sign != 0)) & ~(np.isnan(f.log) | np.isnan(g.log))
    x, ratio, edge, side = x[known], ratio[known], edge[known], g.sign[known]
    if not x.size:
        return
    ax.fill_between(x[[0, -1]], bottom, top, color=style.POSITIVE, lw=0, zorder=0, label="f + αg > 0")
    lower, upper = np.where(side < 0, edge, bottom), np.where(side < 0, top, edge)
    ax.fill_between(x, lower, upper, color=style.NEGATIVE, lw=0, zorder=1, label="f + αg < 0")
    poles = np.flatnonzero(side[:-1] != side[1:]) + 1
    curve = np.insert(x, poles, np.nan), np.insert(np.where(side == 0, np.nan, ratio), poles, np.nan)
    ax.plot(*curve, **{"color": style.INK, "linewidth": 1.4, "zorder": 3, "gid": "zeros"} | options.line)


def _annotate(ax: Any, cuts: list[float], texts: list[str], counts: tuple[int, ...]) -> None:
    """Two columns on the right: the thresholds, and the counts between them, as far as there is room."""
    bottom, top = ax.get_ylim()
    scaled = ax.yaxis.get_transform().transform(np.array([bottom, *cuts, top]))
    shares = (scaled - scaled[0]) / (scaled[-1] - scaled[0])
    middles = [(a + b) / 2 for a, b in pairwise(shares)]
    place = {"xycoords": "axes fraction", "textcoords": "offset points", "fontsize": "small", **PLAIN_TEXT}
    offset = 22 + 5 * max(map(len, texts), default=0)
    for heights, words, shift, look in (
        (shares[1:-1], texts, 4, {"color": style.MUTED, "gid": "threshold"}),
        (middles, [f"{n:,}" for n in counts], offset, {"color": style.SIGN_CHANGE, "ha": "center", "gid": "count"}),
    ):
        last = -math.inf
        for share, word in zip(heights, words):
            if share - last >= _LABEL_HEIGHT:
                last = share
                ax.annotate(word, (1, share), (shift, 0), va="center", **look, **place)
    ax.annotate("sign\nchanges", (1, 1), (offset, 2), ha="center", va="bottom", color=style.SIGN_CHANGE, **place)
