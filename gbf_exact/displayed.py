"""The one door from functions and results up to `display`, and from functions up to the questions."""

from __future__ import annotations

from typing import Any, Literal


def displayed(value: Any, form: Literal["html", "latex", "plot"], *arguments: Any, **options: Any) -> Any:
    """A function or a result in that form. `display` is loaded on first use, and chooses by the value's type."""
    from gbf_exact.display import notebook, plots

    return getattr(plots if form == "plot" else notebook, form)(value, *arguments, **options)


def asked(name: Literal["to_scipy", "enclosed_mass", "MultivariateMixture"], *arguments: Any, **options: Any) -> Any:
    """Call what a builder or a method of `Mixture` needs from the rooms above it."""
    if name == "to_scipy":
        from gbf_exact.questions.distributions import to_scipy

        return to_scipy(*arguments, **options)
    if name == "enclosed_mass":
        from gbf_exact.questions.masses import enclosed_mass

        return enclosed_mass(*arguments, **options)
    from gbf_exact.multivariate.mixture import MultivariateMixture

    return MultivariateMixture(*arguments, **options)


class Displayed:
    """A result that prints in words in a terminal, and as a table in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return displayed(self, "html")
