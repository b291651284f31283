"""The graph of a function, alone or with what was proved about it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any

from flint import arb

from gbf_exact.display import style
from gbf_exact.display.abridging import plural, short_text
from gbf_exact.display.graphs import Caption, Curve, Graph, add_curve
from gbf_exact.display.markers import mark_points, outside_note
from gbf_exact.display.sampling import Window, from_balls
from gbf_exact.display.scales import Options
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.isolate.piecewise import piece_around
from gbf_exact.mixture.enclosing import accurate_value
from gbf_exact.mixture.mixture import Mixture, domain_of, pieces
from gbf_exact.questions.answers import where_text
from gbf_exact.questions.enclosure import Enclosure, number_text
from gbf_exact.questions.modes import Modes
from gbf_exact.questions.negative_parts import NegativePart
from gbf_exact.questions.proofs import Proof, witness_value
from gbf_exact.questions.zeros import Roots
from gbf_exact.syntax.numbers import rational_text


def draw_function(ax: Any, f: Mixture, options: Options) -> None:
    """Its signs are sampled, not proved."""
    add_curve(ax, Curve(f, domain_of(f), options, _decorate_function))


def _decorate_function(graph: Graph) -> Caption:
    _fill(graph, 1)
    _fill(graph, -1)
    return Caption()


def draw_roots(ax: Any, found: Roots, options: Options) -> None:
    places = [float(root) for root in found]
    add_curve(ax, Curve(found.function, found.domain, options, partial(_decorate_roots, found), zeros=places))


def _decorate_roots(found: Roots, graph: Graph) -> Caption:
    places, (lower, upper) = [float(root) for root in found], graph.ends
    marks = [float(mark) for _, mark in sorted({mark.lower: mark for mark in (*found, *found.breaks)}.items())]
    cuts = [lower, *marks, upper]
    # A root or a break at an end of the domain has no gap beside it.
    if len(found.signs) <= len(marks):
        at_lower = len(found.signs) < len(marks) or abs(marks[0] - lower) <= abs(upper - marks[-1])
        cuts = cuts[at_lower:][: len(found.signs) + 1]
    breaks = [x for x in map(float, found.breaks) if graph.view.window[0] < x < graph.view.window[1]]
    if breaks:
        look = {"color": graph.colour or style.MUTED, "lw": 0.9, "ls": ":", "label": None if graph.colour else "break"}
        graph.ax.vlines(breaks, 0, 1, transform=graph.ax.get_xaxis_transform(), **look)
    for side, name in ((1, "f > 0"), (-1, "f < 0")):
        _shade(graph, [gap for gap, sign in zip(pairwise(cuts), found.signs) if sign == side], side, name)
    kinds = ["sign change" if root.changes_sign else "touching root" for root in found]
    note = mark_points(graph, "root", places, [0.0] * len(places), kinds)
    return Caption(f"{plural(len(found), 'root') if found else 'No roots'} on {_where(found)}", note)


def draw_proof(ax: Any, proof: Proof, options: Options) -> None:
    marks = [] if proof.witness is None else [float(Enclosure(proof.witness, proof.witness))]
    add_curve(ax, Curve(proof.function, proof.domain, options, partial(_decorate_proof, proof), marks))


def _decorate_proof(proof: Proof, graph: Graph) -> Caption:
    if proof.witness is None:
        _shade(graph, [graph.ends], 1)
        return Caption(f"Proved: f ≥ 0 on {_where(proof)}")
    _fill(graph, -1)
    place = float(Enclosure(proof.witness, proof.witness))
    # At the exact witness, since the dip may be narrower than the spacing of floats.
    x = to_fmpq(proof.witness)
    height = graph.heights(from_balls([accurate_value(piece_around(pieces(proof.function), x).factors, x)]))
    mark_points(graph, "witness", [place], list(height), ["witness"])
    note = "" if graph.view.holds(place) else outside_note(graph, "The witness", [place])
    value = short_text(witness_value(proof) or "", 30)
    return Caption(f"Negative: f({short_text(rational_text(proof.witness), 24)}) = {value}", note)


def draw_modes(ax: Any, found: Modes, options: Options) -> None:
    places = [float(mode) for mode in found]
    add_curve(ax, Curve(found.function, found.domain, options, partial(_decorate_modes, found), places))


def _decorate_modes(found: Modes, graph: Graph) -> Caption:
    places, heights = [float(mode) for mode in found], [_height(graph, mode.value) for mode in found]
    note = mark_points(graph, "mode", places, heights, ["mode"] * len(found))
    return Caption(f"{plural(len(found), 'mode') if found else 'No modes'} on {_where(found)}", note)


def draw_negative_part(ax: Any, part: NegativePart, options: Options) -> None:
    marks = [float(end) for interval in part.intervals for end in interval]
    marks += [float(part.minimum.at)] if part and part.minimum.at is not None else []
    decorate = partial(_decorate_negative_part, part)
    add_curve(ax, Curve(part.function, part.domain, options, decorate, list(filter(math.isfinite, marks))))


def _decorate_negative_part(part: NegativePart, graph: Graph) -> Caption:
    if not part:
        _shade(graph, [graph.ends], 1)
        return Caption(f"Nowhere negative on {_where(part)}")
    spans, (lower, upper) = [(float(a), float(b)) for a, b in part.intervals], graph.view.window
    _shade(graph, spans, -1, "f < 0")
    if part.minimum.at is not None:
        mark_points(graph, "minimum", [float(part.minimum.at)], [_height(graph, part.minimum)], ["minimum"])
    outside = [min(span, key=abs) for span in spans if span[1] < lower or span[0] > upper]
    note = outside_note(graph, plural(len(outside), "interval"), outside) if outside else ""
    count = plural(len(spans), "interval") if part.all_intervals else f"{len(spans):,} or more intervals"
    mass = number_text(Enclosure(part.mass.lower, part.mass.upper, digits=4))
    return Caption(f"Negative on {count}, with mass {short_text(mass, 30)}", note)


def _height(graph: Graph, value: Enclosure) -> float:
    """An infinite value goes to the edge of the axes."""
    if abs(value.lower) == math.inf:
        return float(graph.ax.get_ylim()[value.lower > 0])
    return float(graph.heights(from_balls([arb(to_fmpq(value.lower)).union(to_fmpq(value.upper))]))[0])


def _where(result: Roots | Proof | Modes | NegativePart) -> str:
    return short_text(where_text(result.function, result.domain))


def _fill(graph: Graph, side: int) -> None:
    """Between the curve and the axis, where the samples have this sign."""
    if graph.colour is None:
        look = {"interpolate": True, "color": style.SIGNS[side], "lw": 0}
        graph.ax.fill_between(graph.x, graph.y, where=side * graph.y > 0, **look)


def _shade(graph: Graph, spans: Sequence[Window], side: int, name: str | None = None) -> None:
    """The background of the intervals on which f is proved to have this sign."""
    ax, (lower, upper) = graph.ax, graph.view.window
    cut = [(max(a, lower), min(b, upper)) for a, b in spans if a < upper and b > lower]
    if cut and graph.colour is None:
        from matplotlib.collections import PolyCollection

        boxes = [[(a, 0), (b, 0), (b, 1), (a, 1)] for a, b in cut]
        look: dict[str, Any] = {"facecolor": style.SIGNS[side], "linewidth": 0, "zorder": 0}
        ax.add_collection(PolyCollection(boxes, transform=ax.get_xaxis_transform(), label=name, **look), autolim=False)
