"""The colours and the furniture that all pictures share."""

from __future__ import annotations

from typing import Any

from gbf_exact.display.scales import PLAIN_TEXT

INK = "#1f2a37"
MUTED = "#6b7280"
FAINT = "#9ca3af"
POSITIVE = "#dceaf7"
NEGATIVE = "#f9d9d3"
GRID = "red"
SIGN_CHANGE = "purple"
TOUCHING = "#e07b00"
WITNESS = "#c81e1e"
ALLOWED = "#2e9e5b"


def marker_size(count: int) -> float:
    return 6.5 if count <= 30 else 4 if count <= 120 else 2.5


def mark(ax: Any, x: Any, label: str, colour: str, marker: str = "o") -> None:
    """Markers on the zero line, whole even at the edge of the axes."""
    if len(x):
        size = marker_size(len(x))
        look = {"color": colour, "marker": marker, "ms": size, "mec": "white", "mew": 0.8 * (size > 3)}
        ax.plot(x, [0.0] * len(x), ls="none", label=label, zorder=4, clip_on=False, **look)


def finish(ax: Any, title: str, note: str = "", legend: bool = True) -> None:
    """The title, note and legend all stay outside the axes, where they cover nothing."""
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(title, loc="left", fontsize="medium", pad=20 if note else 8, **PLAIN_TEXT)
    if note:
        place = {"xy": (0, 1), "xycoords": "axes fraction", "xytext": (0, 6), "textcoords": "offset points"}
        ax.annotate(note, fontsize="small", color=WITNESS, **place, **PLAIN_TEXT)
    if legend and ax.get_legend_handles_labels()[0]:
        look = {"frameon": False, "fontsize": "small", "columnspacing": 1.2, "handletextpad": 0.5}
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), borderaxespad=4.2, ncols=4, **look)
