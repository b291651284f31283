"""Whether a function is non-negative."""

from __future__ import annotations

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from gbf_exact.exact.decimals import ball_text
from gbf_exact.exact.rationals import to_fmpq, to_fraction
from gbf_exact.isolate.job import working
from gbf_exact.isolate.solver import decide
from gbf_exact.isolate.witnesses import shortened
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.enclosing import accurate_value
from gbf_exact.mixture.mixture import Mixture, domain_of, factors
from gbf_exact.questions.enclosure import Displayed
from gbf_exact.questions.zeros import domain_text
from gbf_exact.syntax.numbers import rational_text


@dataclass(frozen=True, repr=False)
class Proof(Displayed):
    """True exactly when `function` is ≥ 0 on the domain. Otherwise it is proved negative at `witness`."""

    function: Mixture
    witness: Fraction | None
    method: str = field(compare=False)
    _domain: Domain = field(compare=False)
    _timeout: float | None = field(compare=False)

    def __bool__(self) -> bool:
        return self.witness is None

    @property
    def domain(self) -> Domain:
        return self._domain

    @cached_property
    def certificate(self) -> dict[str, Any]:
        """JSON data with which `verify` checks this result. It is built when it is first read."""
        from gbf_exact.certify.certificates import nonnegative_certificate, witness_certificate

        if self.witness is None:
            return nonnegative_certificate(self.function, self._domain, self._timeout)
        return witness_certificate(self.function, self._domain, to_fmpq(self.witness))

    def to_scipy(self) -> Any:
        """The proved density as a frozen `scipy.stats` distribution."""
        from gbf_exact.questions.distributions import to_scipy

        return to_scipy(self)

    def to_coq(self) -> str:
        """The text of a self-contained Coq file that proves this result."""
        from gbf_exact.certify.coq import to_coq

        return to_coq(self.certificate)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw f, with the witness if there is one, and return the Matplotlib axes."""
        from gbf_exact.display.plots import plot_proof

        return plot_proof(self, ax, **options)

    def to_dict(self) -> dict[str, Any]:
        """JSON data. "value" is f at the witness to six digits."""
        return {
            "function": self.function.to_dict(),
            "on": list(self._domain.texts()),
            "method": self.method,
            "nonnegative": bool(self),
            "witness": None if self.witness is None else rational_text(self.witness),
            "value": witness_value(self),
        }

    def __str__(self) -> str:
        if self.witness is None:
            return f"Proved: f >= 0 on {domain_text(self._domain)}."
        return f"Negative: f({rational_text(self.witness)}) = {witness_value(self)}, in {domain_text(self._domain)}."


def witness_value(proof: Proof) -> str | None:
    """As text, since the value may be far below the range of floats."""
    return None if proof.witness is None else ball_text(accurate_value(factors(proof.function), to_fmpq(proof.witness)))


def prove_nonnegative(
    f: Any, on: Any = None, *, method: str = "auto", timeout: float | None = None, progress: bool = False
) -> Proof:
    """Decide whether f ≥ 0 on the closed domain `on`, which defaults to f's support. It stops at the first witness."""
    function = as_mixture(f)
    domain = domain_of(function, on)
    with working(timeout, progress, method) as job:
        verdict = decide(factors(function), domain, job)
        witness = to_fraction(shortened(factors(function), verdict, domain)) if isinstance(verdict, fmpq) else None
    return Proof(function, witness, job.method, domain, timeout)
