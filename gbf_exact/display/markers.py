"""Markers for roots, modes and witnesses, which own up to the points that they hide or that lie outside the window."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import mode

import numpy as np

from gbf_exact.display import style
from gbf_exact.display.abridging import plural
from gbf_exact.display.graphs import Graph
from gbf_exact.display.sampling import LARGEST

_MOST_COUNTS = 12


def mark_points(
    graph: Graph, noun: str, places: Sequence[float], heights: Sequence[float], kinds: Sequence[str]
) -> str:
    """Marks points that are in order, each in the style of its kind, and returns a note on those that do not show."""
    shown = [i for i, x in enumerate(places) if graph.view.holds(x)]
    for kind in dict.fromkeys(kinds[i] for i in shown):
        x, y = zip(*((places[i], heights[i]) for i in shown if kinds[i] == kind))
        style.mark(graph.ax, x, y, kind, len(shown), graph.colour)
    colour = graph.colour or (style.KINDS[mode(kinds)][0] if kinds else None)
    notes = [_count_shared(graph, noun, [(places[i], heights[i]) for i in shown], colour)]
    _name_far_points(graph, [places[i] for i in shown], colour)
    outside = [x for x in places if not graph.view.holds(x)]
    if outside:
        _point_outward(graph, noun, outside, colour)
        notes.insert(0, outside_note(graph, plural(len(outside), noun), outside))
    return ". ".join(note for note in notes if note)


def outside_note(graph: Graph, subject: str, outside: Sequence[float]) -> str:
    verb, pronoun = ("lies", "it") if len(outside) == 1 else ("lie", "them")
    log_helps = not graph.options.log and graph.options.window is None and max(map(abs, outside)) <= LARGEST
    return f"{subject} {verb} outside the window" + f'; scale="log" shows {pronoun}' * log_helps


def _count_shared(graph: Graph, noun: str, points: list[tuple[float, float]], colour: str | None) -> str:
    """Writes a count beside each marker that stands for several points, or returns a note if there are many."""
    if len(points) < 2:
        return ""
    across = graph.ax.transData.transform(points)[:, 0] * 72 / graph.ax.figure.dpi
    apart = np.diff(across) > 0.7 * style.marker_width(len(points))
    shared = [group for group in np.split(np.arange(len(points)), np.flatnonzero(apart) + 1) if len(group) > 1]
    if len(shared) > _MOST_COUNTS or (shared and len(points) > style.MOST_DOTS):
        return f"Close {noun}s share a mark"
    for group in shared:
        place = points[group[len(group) // 2]]
        share = graph.ax.transAxes.inverted().transform(graph.ax.transData.transform(place))[0]
        align = "left" if share < 0.05 else "right" if share > 0.95 else "center"
        style.remark(graph.ax, plural(len(group), noun), place, (0, -8), colour, ha=align, va="top")
    return ""


def _name_far_points(graph: Graph, places: list[float], colour: str | None) -> None:
    """The outermost one on each side, since a logarithmic axis is hard to read."""
    if graph.view.linear_up_to is None or not places:
        return
    for side, x, align in ((-1, places[0], "left"), (1, places[-1], "right")):
        if side * x > graph.view.linear_up_to:
            style.remark(graph.ax, _number(x), (x, 0), (-6 * side, 5), colour, ha=align)


def _point_outward(graph: Graph, noun: str, outside: list[float], colour: str | None) -> None:
    for side, edge, arrow, align in zip((-1, 1), graph.view.window, "<>", ("left", "right")):
        beyond = [x for x in outside if side * (x - edge) > 0]
        if not beyond:
            continue
        look = {"color": colour, "ms": 8, "mec": "white", "zorder": 4, "clip_on": False, "gid": "outside"}
        graph.ax.plot([edge], [0], marker=arrow, ls="none", **look)
        is_nameable = len(beyond) == 1 and np.isfinite(beyond[0])
        words = f"{noun} near {_number(beyond[0])}" if is_nameable else plural(len(beyond), noun)
        style.remark(graph.ax, words, (edge, 0), (-6 * side, 7), colour, ha=align)


def _number(x: float) -> str:
    return f"{x:.6g}".replace("-", "−")
