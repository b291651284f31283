"""A repair over the function that it replaces, and a fit over its data."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from gbf_exact.display import style
from gbf_exact.display.abridging import short_text
from gbf_exact.display.graphs import Caption, Curve, Graph, add_curve
from gbf_exact.display.sampling import Samples
from gbf_exact.display.scales import Options
from gbf_exact.errors import Undecided
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture
from gbf_exact.questions.answers import domain_text
from gbf_exact.questions.enclosure import Enclosure, number_text
from gbf_exact.questions.proofs import prove_nonnegative
from gbf_exact.questions.repairs import Repair


def draw_repair(ax: Any, result: Repair, options: Options) -> None:
    is_alone, domain = not ax.lines, result.proof.domain
    name = "fit" if result.original is None else "unchanged" if result.unchanged else "repaired"
    after = options._replace(line={"label": name} | ({"color": style.CURVES[1]} if is_alone else {}) | options.line)
    marks: list[float] = []
    if result.points is not None:
        marks = [min(result.points[0]), max(result.points[0])]
        after = after._replace(window=options.window or _window(marks[0], marks[1], options))
    elif result.original is not None and not result.unchanged:
        look = {"label": "original", "color": style.MUTED, "linestyle": "--", "linewidth": 1.2}
        before = options._replace(line=look)
        add_curve(ax, Curve(result.original, domain, before, _show_dips, _dip(result.original, domain)))
    add_curve(ax, Curve(result.function, domain, after, partial(_show_data, result), marks))
    if is_alone:
        style.finish(ax, _title(result))


def _dip(f: Mixture, domain: Domain) -> list[float]:
    """A place where f is negative, for the window to take in, if one is found at once."""
    try:
        witness = prove_nonnegative(f, domain.texts(), timeout=1).witness
    except Undecided:
        return []
    return [] if witness is None else [float(Enclosure(witness, witness))]


def _window(lower: float, upper: float, options: Options) -> tuple[float, float] | None:
    """A little more than the data. The logarithmic view is for the tails, and chooses its own."""
    margin = (upper - lower) / 20
    return None if options.log or not margin else (lower - margin, upper + margin)


def _show_dips(graph: Graph) -> Caption:
    graph.ax.fill_between(graph.x, graph.y, where=graph.y < 0, interpolate=True, color=style.NEGATIVE, lw=0)
    return Caption()


def _show_data(result: Repair, graph: Graph) -> Caption:
    if result.points is not None:
        x, y = np.array(result.points)
        with np.errstate(divide="ignore"):
            heights = graph.heights(Samples(np.sign(y), np.log10(np.abs(y))))
        size = 4 if len(x) <= 200 else 1.5
        graph.ax.plot(x, heights, ls="none", marker="o", ms=size, color=style.MUTED, label="data", zorder=2)
    return Caption()


def _title(result: Repair) -> str:
    verdict = f"Proved ≥ 0 on {short_text(domain_text(result.proof.domain), 30)}"
    if result.unchanged:
        return verdict
    distance = number_text(Enclosure(result.distance.lower, result.distance.upper, digits=4))
    return f"{verdict}; {'norm of the residuals' if result.original is None else 'L² distance'} {distance}"
