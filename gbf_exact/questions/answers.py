"""What `Roots` and `Proof` share: each is about a function on a domain, and has a certificate."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from gbf_exact.displayed import Displayed, displayed
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.formulas import holes
from gbf_exact.mixture.mixture import Mixture, is_entire, pieces, variable_of


class Answer(Displayed):
    function: Mixture
    _domain: Domain
    _from_relation: bool = False

    if TYPE_CHECKING:

        @property
        def certificate(self) -> dict[str, Any]: ...

    @property
    def domain(self) -> Domain:
        return self._domain

    @property
    def relation(self) -> str | None:
        """The function that an equation or an inequality was turned into, as a formula. None if f was given."""
        return f"f({variable_of(self.function)}) = {self.function}" if self._from_relation else None

    def to_coq(self) -> str:
        """The text of a self-contained Coq file that proves this result."""
        from gbf_exact.certify.coq import to_coq

        return to_coq(self)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw f with what was proved of it, and return the Matplotlib axes."""
        return displayed(self, "plot", ax, **options)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_domain": tuple(self._domain)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _domain=Domain(*state["_domain"]))

    def _headed(self, text: str) -> str:
        return text if self.relation is None else f"Let {self.relation}.\n{text}"


def domain_text(domain: Domain) -> str:
    lower, upper = domain.texts()
    if domain.lower is None and domain.upper is None:
        return "the real line"
    return f"{'(' if domain.lower is None else '['}{lower}, {upper}{')' if domain.upper is None else ']'}"


def where_text(f: Mixture, domain: Domain) -> str:
    """The domain in words. A point at which f is real, but on no interval around it, does not belong to it."""
    if is_entire(f) or not domain.extent() or not holes(pieces(f), domain):
        return domain_text(domain)
    return f"the intervals of {domain_text(domain)} where f is real"
