"""All that a function or a result asks of this package. Each of the three chooses by the type that it is given."""

from gbf_exact.display.notebook import html, latex
from gbf_exact.display.plots import plot

__all__ = ["html", "latex", "plot"]
