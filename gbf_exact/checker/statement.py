"""What a certificate proves, as data and in words."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from gbf_exact.syntax.models import Model, read_model
from gbf_exact.syntax.multivariate import MULTIVARIATE
from gbf_exact.syntax.numbers import read_end, read_rational
from gbf_exact.syntax.printing import scalar_text
from gbf_exact.syntax.tree import variable_name

MOST_CHARACTERS = 400
MOST_ROOTS = 20
LIMITS = (
    "This speaks of the intervals on which f is real. Where its formula has no value or jumps, f is its limit from\n"
    "within the domain; a point with no finite limit is left out."
)
FORMULAS = {
    "mix": "the mixture of laws",
    "gaussian_mixture": "the Gaussian mixture",
    MULTIVARIATE: "the Gaussian mixture",
    "erlang_mixture": "the Erlang mixture",
    "state_space": "c·exp(Ax)·b",
    "phase_type": "-alpha·exp(Ax)·A·1",
    "laplace": "the inverse Laplace transform of the fraction",
}


@dataclass(frozen=True)
class Statement:
    """A proved statement: the function's model, the ends of the closed domain, and the claim."""

    function: dict[str, Any] = field(hash=False)
    on: tuple[str, str]
    claim: dict[str, Any] = field(hash=False)
    ignores_support: bool = field(default=False, compare=False, repr=False)  # whether the domain reaches beyond it
    has_pieces: bool = field(default=False, compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        return deepcopy({"function": self.function, "on": list(self.on), "claim": self.claim})

    def __str__(self) -> str:
        """Everything is printed from what was parsed, so the words cannot differ from what was checked."""
        model = read_model(self.function)
        variable = variable_name(model.fields["expression"]) if model.kind == "expression" else None
        claim = self._claim_in_space(model) if model.kind == MULTIVARIATE else self._claim(variable or "x")
        lines = [claim, f"Here f is {_function(model)}."]
        if self.ignores_support:
            lines.append("The model's support, [0, inf), is ignored: f is this formula left of 0 too.")
        if self.has_pieces:
            lines.append(LIMITS)
        return "\n".join(lines)

    def _claim_in_space(self, model: Model) -> str:
        if self.claim["kind"] == "nonnegative":
            return f"f(x) ≥ 0 for every x in R^{len(model.fields['means'][0])}."
        return f"f(x) < 0 at x = ({', '.join(map(_number, self.claim['witness']))})."

    def _claim(self, x: str) -> str:
        lower, upper = (read_end(end, "on") for end in self.on)
        left = "(-inf" if isinstance(lower, float) else f"[{_short(scalar_text(lower))}"
        right = "inf)" if isinstance(upper, float) else f"{_short(scalar_text(upper))}]"
        domain = f"{left}, {right}"
        if self.claim["kind"] == "nonnegative":
            return f"f({x}) ≥ 0 for every {x} in {domain}."
        if self.claim["kind"] == "negative":
            return f"f({x}) < 0 at {x} = {_number(self.claim['witness'])}, which is in {domain}."
        lines = [_root(root) for root in self.claim["roots"]]
        if not lines:
            return f"f has no zero in {domain}."
        heading = f"f has exactly {len(lines):,} {'zero' if len(lines) == 1 else 'zeros'} in {domain}:"
        if len(lines) > MOST_ROOTS:
            lines[MOST_ROOTS // 2 : -MOST_ROOTS // 2] = [f"… {len(lines) - MOST_ROOTS:,} more …"]
        return "\n  ".join([heading, *lines])


def _function(model: Model) -> str:
    data = model.to_dict()
    if model.kind == "expression":
        return _short(data["expression"])
    listed = "; ".join(f"{key} {_short(data[key], MOST_CHARACTERS // 2)}" for key in model.fields)
    return f"{FORMULAS[model.kind]} with {listed}"


def _number(text: str) -> str:
    return _short(scalar_text(read_rational(text)))


def _root(root: dict[str, Any]) -> str:
    lower, upper = _number(root["lower"]), _number(root["upper"])
    place = f"at {lower}" if root["lower"] == root["upper"] else f"in [{lower}, {upper}]"
    if root["multiplicity"] is None:
        return f"one {place}, where f tends to 0"
    return f"one {place}, {'simple' if root['multiplicity'] == 1 else 'of multiplicity ' + str(root['multiplicity'])}"


def _short(value: Any, most: int = MOST_CHARACTERS) -> str:
    """The value on one line, with its middle left out, and marked so, if it is long."""
    shown = " ".join(str(value).replace("'", "").split())
    if len(shown) <= most:
        return shown
    return f"{shown[: most // 2]} … ({len(shown) - most:,} characters left out) … {shown[-most // 2 :]}"
