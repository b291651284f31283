"""The colours and the furniture that all pictures share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from gbf_exact.display.scales import PLAIN_TEXT

INK = "#1f2a37"
MUTED = "#6b7280"
POSITIVE = "#dceaf7"
NEGATIVE = "#f9d9d3"
GRID = "red"
SIGN_CHANGE = "purple"
WITNESS = "#c81e1e"
ALLOWED = "#2e9e5b"
SIGNS = {1: POSITIVE, -1: NEGATIVE}
CURVES = (INK, "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")  # apart for the colour-blind too
KINDS = {
    "sign change": (SIGN_CHANGE, "o"),
    "touching root": ("#e07b00", "D"),
    "witness": (WITNESS, "v"),
    "minimum": (WITNESS, "v"),
    "mode": (SIGN_CHANGE, "^"),
}
MOST_DOTS = 40  # more would hide the curve, so they become ticks along the bottom


def line_width(roots: int) -> float:
    return 1.5 if roots <= MOST_DOTS else 0.8 if roots <= 400 else 0.1


def marker_width(count: int) -> float:
    return 6.5 if count <= MOST_DOTS else 0.7


def mark(ax: Any, x: Sequence[float], y: Sequence[float], kind: str, count: int, colour: Any = None) -> None:
    """Some of `count` markers, whole even at the edge of the axes. In a curve's `colour` they stay off the legend."""
    if not len(x):
        return
    own_colour, marker = KINDS[kind]
    look = {"color": colour or own_colour, "label": None if colour else kind, "zorder": 4, "clip_on": False}
    if count <= MOST_DOTS:
        ax.plot(x, y, ls="none", marker=marker, ms=marker_width(count), mec="white", mew=0.8, **look)
    else:
        bottom = {"transform": ax.get_xaxis_transform(), "marker": "|", "ms": 7, "mew": marker_width(count)}
        ax.plot(x, [0.018] * len(x), ls="none", **bottom, **look)


def remark(ax: Any, words: str, point: tuple[float, float], offset: tuple[int, int], colour: Any, **look: Any) -> None:
    """Small words beside a point, legible over a curve."""
    box = {"facecolor": "white", "alpha": 0.75, "lw": 0, "pad": 1}
    place = {"textcoords": "offset points", "annotation_clip": False, "zorder": 5}
    ax.annotate(words, point, offset, fontsize="small", color=colour, bbox=box, **place, **look, **PLAIN_TEXT)


def finish(ax: Any, title: str, note: str = "", legend: bool = True) -> None:
    """The title, note and legend all stay outside the axes, where they cover nothing."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(title, loc="left", fontsize="medium", pad=20 if note else 8, **PLAIN_TEXT)
    if note:
        place = {"xy": (0, 1), "xycoords": "axes fraction", "xytext": (0, 6), "textcoords": "offset points"}
        ax.annotate(note, fontsize="small", color=WITNESS, **place, **PLAIN_TEXT)
    if legend and ax.get_legend() is not None:
        ax.get_legend().remove()
    if legend and ax.get_legend_handles_labels()[0]:
        look = {"frameon": False, "fontsize": "small", "columnspacing": 1.2, "handletextpad": 0.5}
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.2, ncols=4, **look)
