"""The one door from functions and results up to `display`."""

from __future__ import annotations

from typing import Any, Literal


def displayed(value: Any, form: Literal["html", "latex", "plot"], *arguments: Any, **options: Any) -> Any:
    """A function or a result in that form. `display` is loaded on first use, and chooses by the value's type."""
    from gbf_exact.display import notebook, plots

    return getattr(plots if form == "plot" else notebook, form)(value, *arguments, **options)


class Displayed:
    """A result that prints in words in a terminal, and as a table in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return displayed(self, "html")
