"""Whether a Gaussian mixture in several variables is non-negative."""

from __future__ import annotations

import math
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.exact.decimals import ball_text
from gbf_exact.isolate.job import working
from gbf_exact.mixture.domain import LINE
from gbf_exact.multivariate.mixture import MultivariateMixture, fields_of, value_at
from gbf_exact.multivariate.solver import decide
from gbf_exact.multivariate.witnesses import Witness
from gbf_exact.questions.proofs import Proof
from gbf_exact.syntax.arrays import entries
from gbf_exact.syntax.laws import scipy_model, sklearn_model
from gbf_exact.syntax.models import Model, read_model
from gbf_exact.syntax.multivariate import ONE_VARIABLE_ONLY, Vector
from gbf_exact.syntax.numbers import rational_text, read_end


@dataclass(frozen=True, repr=False)
class MultivariateProof(Proof):
    """True exactly when `function` is ≥ 0 on ℝᵈ. Otherwise it is proved negative at `witness`."""

    function: MultivariateMixture  # type: ignore[assignment]
    _first_witness: Vector | None  # type: ignore[assignment]
    _step: dict[str, Any] = field(compare=False, kw_only=True)
    _value: str | None = field(compare=False, kw_only=True)

    @cached_property
    def witness(self) -> Vector | None:  # type: ignore[override]
        return self._first_witness

    @cached_property
    def certificate(self) -> dict[str, Any]:
        """JSON data with which `verify` checks this result."""
        claim = {"kind": "nonnegative"} if self else {"kind": "negative", "witness": self._witness_texts()}
        return {
            "format": "gbf-certificate",
            "version": 2,
            "statement": {"function": self.function.to_dict(), "on": ["-inf", "inf"], "claim": claim},
            "proof": {"step": deepcopy(self._step)},
        }

    def _witness_texts(self) -> list[str] | None:
        return None if self.witness is None else list(map(rational_text, self.witness))

    def to_scipy(self) -> Any:
        raise InputError(ONE_VARIABLE_ONLY)

    def to_coq(self) -> str:
        raise InputError("a proof in several variables cannot be exported to Coq; check its certificate with verify")

    def to_dict(self) -> dict[str, Any]:
        """JSON data. "value" is f at the witness to six digits."""
        return {
            "function": self.function.to_dict(),
            "on": ["-inf", "inf"],
            "method": self.method,
            "nonnegative": bool(self),
            "witness": self._witness_texts(),
            "value": self._value,
        }

    def __str__(self) -> str:
        if texts := self._witness_texts():
            return f"Negative: f({', '.join(texts)}) = {self._value}."
        return f"Proved: f >= 0 on R^{self.function.dimension}."


def prove_multivariate(f: Any, on: Any, method: str, timeout: float | None, progress: bool) -> MultivariateProof:
    """`prove_nonnegative` for whatever `has_several_variables`."""
    if on is not None and [read_end(end, "on") for end in entries(on, "on", 2) or ()] != [-math.inf, math.inf]:
        raise InputError("a multivariate mixture is proved on the whole space, so leave out `on`")
    with working(timeout, progress, method) as job:
        if job.method == "gbf":
            raise InputError(f'The method "gbf" cannot be used. {ONE_VARIABLE_ONLY}')
        if not isinstance(f, MultivariateMixture):
            f = MultivariateMixture(f if isinstance(f, Model) else read_model(sklearn_model(f) or scipy_model(f) or f))
        verdict = decide(fields_of(f), job.budget)
        if not isinstance(verdict, Witness):
            return MultivariateProof(f, None, job.method, LINE, timeout, _step=verdict, _value=None)
        step, value = {"rule": "witness", "bits": verdict.bits}, ball_text(value_at(f, verdict.point))
        return MultivariateProof(f, verdict.point, job.method, LINE, timeout, _step=step, _value=value)
