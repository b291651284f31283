"""Whether a function is non-negative."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.decimals import ball_text
from gbf_exact.exact.rationals import to_fmpq, to_fraction
from gbf_exact.isolate.job import working
from gbf_exact.isolate.piecewise import decide_pieces, open_part, piece_around, value_ball
from gbf_exact.isolate.witnesses import deepened
from gbf_exact.mixture.builders import as_relation
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, domain_of, is_entire, pieces
from gbf_exact.mixture.positive_systems import is_positive_system
from gbf_exact.questions.answers import Answer, where_text
from gbf_exact.questions.last_digits import rests_on_last_digits
from gbf_exact.syntax.multivariate import has_several_variables
from gbf_exact.syntax.numbers import rational_text

_ROUNDING = (
    "This may be rounding in the input: f >= 0 is proved once its numbers of 16 or more digits are moved by at most "
    "1 part in 10^15."
)
_POINTER = "negative_part says where f is negative, how deep, and with how much mass."


@dataclass(frozen=True, repr=False)
class Proof(Answer):
    """True exactly when `function` is ≥ 0 on the domain. Otherwise it is proved negative at `witness`."""

    function: Mixture
    _first_witness: Fraction | None
    method: str = field(compare=False)
    _domain: Domain = field(compare=False)
    _timeout: float | None = field(compare=False)
    _from_relation: bool = field(default=False, compare=False)

    def __bool__(self) -> bool:
        return self._first_witness is None

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"_first_witness": state.get("witness")} | state)  # the first release had only the one

    @cached_property
    def witness(self) -> Fraction | None:
        """A point where f is proved negative: near its deepest dip, if a short search on first reading finds that."""
        if self._first_witness is None:
            return None
        with suppress(Undecided), working(self._patience):
            parts, first = pieces(self.function), to_fmpq(self._first_witness)
            factors, domain = piece_around(parts, first).factors, open_part(parts, self._domain, first)
            return to_fraction(deepened(factors, first, domain))
        return self._first_witness

    @property
    def _patience(self) -> float:
        """The seconds for each search that only adds to a verdict."""
        return 2.0 if self._timeout is None else 0.3

    @cached_property
    def _may_be_rounding(self) -> bool:
        if self.witness is None or not is_entire(self.function):
            return False
        return rests_on_last_digits(self.function, self._domain, to_fmpq(self.witness), self._patience)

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

    def to_dict(self) -> dict[str, Any]:
        """JSON data. "value" is f at the witness to six digits."""
        return {
            "function": self.function.to_dict(),
            "on": list(self._domain.texts()),
            "method": self.method,
            "nonnegative": bool(self),
            "witness": None if self.witness is None else rational_text(self.witness),
            "value": witness_value(self),
            "may_be_rounding": self._may_be_rounding,
        }

    def __str__(self) -> str:
        where = where_text(self.function, self._domain)
        verdict = f"Proved: f >= 0 on {where}{'' if is_entire(self.function) else ', apart from any breaks'}."
        if self.witness is not None:
            verdict = f"Negative: f({rational_text(self.witness)}) = {witness_value(self)}, in {where}."
        return self._headed("\n".join([verdict, *remarks(self)]))


def remarks(proof: Proof) -> list[str]:
    """The sentences that follow the verdict."""
    if proof:
        return ["So the inequality holds there."] * proof._from_relation
    failure = ["So the inequality fails at that point."] * proof._from_relation
    return [*failure, *[_ROUNDING] * proof._may_be_rounding, _POINTER]


def witness_value(proof: Proof) -> str | None:
    """As text, since the value may be far below the range of floats."""
    if proof.witness is None:
        return None
    x = to_fmpq(proof.witness)
    return ball_text(value_ball(pieces(proof.function), x))


def prove_nonnegative(
    f: Any, on: Any = None, *, method: str = "auto", timeout: float | None = None, progress: bool = False
) -> Proof:
    """Decide whether f ≥ 0 on the closed domain `on`, which defaults to f's support. f may be an inequality."""
    if has_several_variables(f):
        from gbf_exact.questions.multivariate import prove_multivariate

        return prove_multivariate(f, on, method, timeout, progress)
    with working(timeout, progress, method) as job:
        function, relation = as_relation(f)
        _check_relation(relation)
        domain = domain_of(function, on)
        verdict = None if is_positive_system(function, domain) else decide_pieces(pieces(function), domain, job)
        witness = to_fraction(verdict) if isinstance(verdict, fmpq) else None
    return Proof(function, witness, job.method, domain, timeout, relation is not None)


def prove(
    claim: Any, on: Any = None, *, method: str = "auto", timeout: float | None = None, progress: bool = False
) -> Proof:
    """Decide an inequality "a <= b" or "b >= a", as b - a ≥ 0. A function alone is claimed to be non-negative."""
    return prove_nonnegative(claim, on, method=method, timeout=timeout, progress=progress)


def _check_relation(relation: str | None) -> None:
    if relation == "==":
        raise InputError(
            "prove takes an inequality with <= or >=, not an equation: ask roots where the sides are equal"
        )
    if relation in ("<", ">"):
        raise InputError(
            f"a strict inequality is not decided in one step: prove it with {relation}= in place of {relation}, "
            "and ask roots with == in its place; it is strict wherever there is no root"
        )
