"""Curves on one pair of axes. Each new curve has the earlier ones laid out again, so that all share their scales."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gbf_exact.display import style
from gbf_exact.display.outlines import Outline
from gbf_exact.display.sampling import Array, Samples, Window, away_from, within
from gbf_exact.display.scales import LinearHeights, Options, SignedLogHeights, View, label
from gbf_exact.display.windows import float_ends, living_window
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, pieces, variable_of


class Graph(NamedTuple):
    """A curve as it was laid out. `colour` is None if it is alone on its axes, and may then colour their background."""

    ax: Any
    x: Array
    y: Array
    ends: Window
    view: View
    heights: LinearHeights | SignedLogHeights
    options: Options
    colour: Any


class Caption(NamedTuple):
    title: str = ""
    note: str = ""


class _Sampled(NamedTuple):
    x: Array
    values: Samples
    is_calm: Array  # not beside a pole


class Curve:
    """f within its domain. The window takes the `marks` into account, and the curve goes through the `zeros`.

    `decorate` adds what was proved about f. It is called again whenever the layout changes.
    """

    def __init__(
        self,
        f: Mixture,
        domain: Domain,
        options: Options,
        decorate: Callable[[Graph], Caption],
        marks: Sequence[float] = (),
        zeros: Sequence[float] = (),
    ):
        self.f, self.ends, self.options, self.decorate = f, float_ends(domain), options, decorate
        self.marks, self.zeros = sorted({*marks, *zeros}), np.array(zeros)
        self.outline = Outline(pieces(f))
        self.living = living_window(self.outline, self.ends, self.marks)
        self.line: Any = None
        self.decorations: list[Any] = []

    def samples(self, view: View) -> _Sampled:
        shown = max(self.ends[0], view.window[0]), min(self.ends[1], view.window[1])
        cuts = self.outline.cuts(shown)
        beside = self.outline.beside(cuts, self.living).ravel()
        x = np.concatenate([self.outline.points(view.grid(), self.marks), self.marks, self.ends, cuts, beside])
        x = np.unique(x[within(x, shown)])
        is_zero = np.isin(x, self.zeros)
        is_known = is_zero | np.isin(x, cuts)
        values = Samples(np.zeros_like(x), np.where(is_zero, -np.inf, np.nan))
        values.sign[~is_known], values.log[~is_known] = self.outline.sample(x[~is_known])
        is_calm = away_from(self.outline.poles(cuts, self.living), x, view.window) | np.isin(x, self.marks)
        return _Sampled(x, values, is_calm)


def add_curve(ax: Any, curve: Curve) -> None:
    curves = [*(line.gbf_curve for line in ax.lines if hasattr(line, "gbf_curve")), curve]
    # The scale and the window hold for the axes, whichever curve asked for them.
    windows = [each.options.window for each in curves if each.options.window]
    options = Options(any(each.options.log for each in curves), windows[-1] if windows else None, {})
    living = _hull([each.living for each in curves])
    view = View.choose(options, living, [x for each in curves for x in each.marks], _hull([c.ends for c in curves]))
    sampled = [each.samples(view) for each in curves]
    x = np.concatenate([each.x[each.is_calm] for each in sampled])
    calm = Samples(*np.hstack([np.array(each.values.at(each.is_calm)) for each in sampled]))
    heights = SignedLogHeights(calm, calm.at(within(x, living)).peak()) if options.log else LinearHeights(calm.peak())

    if len(curves) == 1:
        ax.axhline(0, color=style.MUTED, lw=0.7)
    look = {"color": style.CURVES[(len(curves) - 1) % len(style.CURVES)], "zorder": 3, "gid": "function"}
    look |= {"linewidth": style.line_width(sum(map(view.holds, curve.zeros)))}
    look |= {"marker": "o"} if len(sampled[-1].x) == 1 else {}
    (curve.line,) = ax.plot([], [], **look | curve.options.line)
    curve.line.gbf_curve = curve
    for each, part in zip(curves, sampled):
        each.line.set_data(part.x, heights(part.values))
    ax.relim()
    ax.autoscale_view(scalex=False)
    if not all(each.is_calm.all() for each in sampled):
        _leave_out_poles(ax, heights(calm))
    view.apply(ax, variable_of(curve.f))
    heights.apply(ax, f"f({label(variable_of(curve.f))})")

    for each in curves:
        for artist in each.decorations:
            if artist.axes is not None:
                artist.remove()
        before = set(ax.get_children())
        colour = each.line.get_color() if len(curves) > 1 else None
        x, y = each.line.get_data()
        caption = each.decorate(Graph(ax, x, y, each.ends, view, heights, options, colour))
        if each is curve:
            # The title of one result would be false of the others.
            style.finish(ax, *(caption if len(curves) == 1 else Caption()))
        each.decorations = [artist for artist in ax.texts + ax.lines + ax.collections if artist not in before]


def _hull(windows: list[Window]) -> Window:
    return min(lower for lower, _ in windows), max(upper for _, upper in windows)


def _leave_out_poles(ax: Any, y: Array) -> None:
    lower, upper = np.nanmin([0, *y]), np.nanmax([0, *y])
    margin = 0.08 * (upper - lower) or 1
    ax.set_ylim(lower - margin, upper + margin)
