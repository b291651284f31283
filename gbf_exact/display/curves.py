"""The graph of a function, alone or with what was proved about it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from gbf_exact.display import style
from gbf_exact.display.abridging import short_text
from gbf_exact.display.sampling import Samples, from_balls, sample
from gbf_exact.display.scales import LinearHeights, Options, SignedLogHeights, View, label
from gbf_exact.display.windows import LARGEST, Window, float_ends, living_window, points_for
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.enclosing import accurate_value
from gbf_exact.mixture.mixture import Mixture, domain_of, factors, variable_of
from gbf_exact.questions.enclosure import Enclosure
from gbf_exact.questions.proofs import Proof, witness_value
from gbf_exact.questions.zeros import Roots, domain_text
from gbf_exact.syntax.numbers import rational_text


class _Graph:
    """Draws f within its domain. The window takes the `marks` into account, and the curve goes through the `zeros`."""

    def __init__(
        self, ax: Any, f: Mixture, domain: Domain, options: Options, marks: Sequence[float] = (), zeros: bool = False
    ):
        powers, self.ends = factors(f), float_ends(domain)
        living = options.window if options.window and not options.log else living_window(powers, self.ends, marks)
        self.view = View.choose(options, living, marks, self.ends)
        shown = np.array([mark for mark in marks if self.view.holds(mark)])
        x = np.concatenate([points_for(powers, self.view.grid(), marks), [] if zeros else shown, self.ends])
        x = np.unique(x[_within(x, self.ends) & _within(x, self.view.window)])
        x = np.setdiff1d(x, shown) if zeros else x
        values = sample(powers, x)
        if zeros:
            at = np.searchsorted(x, shown)
            x, values = (
                np.insert(x, at, shown),
                Samples(np.insert(values.sign, at, 0), np.insert(values.log, at, -np.inf)),
            )
        core = Samples(*(part[_within(x, living)] for part in values))
        self.heights = SignedLogHeights(values, core.peak()) if options.log else LinearHeights(values.peak())
        self.x, self.y = x, self.heights(values)
        ax.axhline(0, color=style.MUTED, lw=0.7)
        # Thousands of waves merge into a band, which must not swallow the markers.
        look = {"color": style.INK, "lw": 1.5} if len(shown) <= 120 else {"color": style.FAINT, "lw": 0.4}
        ax.plot(x, self.y, marker="o" if len(x) == 1 else "", zorder=3, gid="function", **look)
        self.view.apply(ax, variable_of(f))
        self.heights.apply(ax, f"f({label(variable_of(f))})")


def _within(x: Any, window: Window) -> Any:
    return (x >= window[0]) & (x <= window[1])


def _where(domain: Domain) -> str:
    return short_text(domain_text(domain), 40)


def _shade(ax: Any, spans: list[Window], window: Window, colour: str, name: str) -> None:
    cut = [(max(a, window[0]), min(b, window[1])) for a, b in spans if a < window[1] and b > window[0]]
    if cut:
        from matplotlib.collections import PolyCollection

        boxes = [[(a, 0), (b, 0), (b, 1), (a, 1)] for a, b in cut]
        look: dict[str, Any] = {"facecolor": colour, "linewidth": 0, "zorder": 0}
        ax.add_collection(PolyCollection(boxes, transform=ax.get_xaxis_transform(), label=name, **look), autolim=False)


def draw_function(ax: Any, f: Mixture, options: Options) -> None:
    graph = _Graph(ax, f, domain_of(f), options)
    for side, colour in ((1, style.POSITIVE), (-1, style.NEGATIVE)):
        ax.fill_between(graph.x, graph.y, where=side * graph.y > 0, interpolate=True, color=colour, lw=0)
    style.finish(ax, "" if all(g for g, _ in factors(f)) else "The zero function", legend=False)


def draw_roots(ax: Any, found: Roots, options: Options) -> None:
    places = [float(root) for root in found]
    graph = _Graph(ax, found.function, found._domain, options, places, zeros=True)
    view, (lower, upper) = graph.view, graph.ends
    cuts = [lower, *places, upper]
    # A root at an end of the domain has no gap beside it.
    if len(found.signs) <= len(found):
        at_lower = len(found.signs) < len(found) or abs(places[0] - lower) <= abs(upper - places[-1])
        cuts = cuts[at_lower:][: len(found.signs) + 1]
    for side, colour, name in ((1, style.POSITIVE, "f > 0"), (-1, style.NEGATIVE, "f < 0")):
        _shade(ax, [gap for gap, sign in zip(pairwise(cuts), found.signs) if sign == side], view.window, colour, name)
    shown = [(x, root.changes_sign) for x, root in zip(places, found) if view.holds(x)]
    style.mark(ax, [x for x, crosses in shown if crosses], "sign change", style.SIGN_CHANGE)
    style.mark(ax, [x for x, crosses in shown if not crosses], "touching root", style.TOUCHING, "D")
    _name_far_roots(ax, view, [x for x, _ in shown])
    outside, note = [x for x in places if not view.holds(x)], ""
    if outside:
        note = f"{len(outside):,} {'root lies' if len(outside) == 1 else 'roots lie'} outside the window"
        note += _advice(options, outside, "it" if len(outside) == 1 else "them")
    count = f"{len(found):,} root{'s' * (len(found) > 1)}" if found else "No roots"
    style.finish(ax, f"{count} on {_where(found._domain)}", note)


def _name_far_roots(ax: Any, view: View, places: list[float]) -> None:
    """The outermost root on each side, since a logarithmic axis is hard to read."""
    if view.linear_up_to is None or not places:
        return
    for side, x, align in ((-1, places[0], "left"), (1, places[-1], "right")):
        if side * x > view.linear_up_to:
            look = {"textcoords": "offset points", "ha": align, "fontsize": "small", "color": style.SIGN_CHANGE}
            ax.annotate(f"{x:.6g}".replace("-", "−"), (x, 0), (-6 * side, 4), **look)


def _advice(options: Options, outside: list[float], pronoun: str) -> str:
    helps = not options.log and options.window is None and max(map(abs, outside)) <= LARGEST
    return f'; scale="log" shows {pronoun}' if helps else ""


def draw_proof(ax: Any, proof: Proof, options: Options) -> None:
    if proof.witness is None:
        graph = _Graph(ax, proof.function, proof._domain, options)
        _shade(ax, [graph.ends], graph.view.window, style.POSITIVE, "f ≥ 0")
        style.finish(ax, f"Proved: f ≥ 0 on {_where(proof._domain)}", legend=False)
        return
    place = float(Enclosure(proof.witness, proof.witness))
    graph = _Graph(ax, proof.function, proof._domain, options, [place])
    ax.fill_between(graph.x, graph.y, where=graph.y < 0, interpolate=True, color=style.NEGATIVE, lw=0)
    note = ""
    if graph.view.holds(place):
        # At the exact witness, since the dip may be narrower than the spacing of floats.
        height = graph.heights(from_balls([accurate_value(factors(proof.function), to_fmpq(proof.witness))]))
        look = {"color": style.WITNESS, "ms": 8, "mec": "white", "zorder": 4, "clip_on": False}
        ax.plot([place], height, "v", label="witness", **look)
    else:
        note = "The witness lies outside the window" + _advice(options, [place], "it")
    value = short_text(witness_value(proof) or "", 30)
    style.finish(ax, f"Negative: f({short_text(rational_text(proof.witness), 24)}) = {value}", note)
