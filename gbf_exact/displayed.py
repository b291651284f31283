"""The one door from functions and results up to `display`, and from functions up to the questions."""

from __future__ import annotations

from typing import Any, Literal


def displayed(value: Any, form: Literal["html", "latex", "plot"], *arguments: Any, **options: Any) -> Any:
    """A function or a result in that form. `display` is loaded on first use, and chooses by the value's type."""
    from gbf_exact.display import notebook, plots

    return getattr(plots if form == "plot" else notebook, form)(value, *arguments, **options)


def asked(question: Literal["to_scipy", "enclosed_mass"], *arguments: Any, **options: Any) -> Any:
    """The answer to a question, for the methods of a `Mixture` that need one."""
    if question == "to_scipy":
        from gbf_exact.questions.distributions import to_scipy

        return to_scipy(*arguments, **options)
    from gbf_exact.questions.masses import enclosed_mass

    return enclosed_mass(*arguments, **options)


class Displayed:
    """A result that prints in words in a terminal, and as a table in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return displayed(self, "html")
