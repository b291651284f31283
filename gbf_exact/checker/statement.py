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
HOLES = "Nothing is claimed there: a logarithm or a power has a negative base."
LIMITS = (
    "Where its formula has no value or jumps, f is its limit from within the domain;\n"
    "a point with no finite limit is left out."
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
    """A proved statement: the function's model, the ends of the closed domain, and the claim.

    Nothing is claimed in the `holes`. They are open intervals, except that one includes an end of the domain that it
    reaches.
    """

    function: dict[str, Any] = field(hash=False)
    on: tuple[str, str]
    claim: dict[str, Any] = field(hash=False)
    ignores_support: bool = field(default=False, compare=False, repr=False)  # whether the domain reaches beyond it
    has_pieces: bool = field(default=False, compare=False, repr=False)
    holes: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    # The indices of the roots at ends of pieces, where f need not be smooth.
    limit_roots: frozenset[int] = field(default=frozenset(), compare=False, repr=False)

    def to_dict(self) -> dict[str, Any]:
        holes = {"holes": [list(hole) for hole in self.holes]} if self.holes else {}
        return deepcopy({"function": self.function, "on": list(self.on), **holes, "claim": self.claim})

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
        domain, stop = self._interval(*self.on), "."
        if self.holes:
            listed = " and ".join(self._interval(*hole) for hole in self.holes)
            stop = f" outside {_short(listed, 3 * MOST_CHARACTERS)}. {HOLES}"
        if self.claim["kind"] == "nonnegative":
            breaks = ", apart from any breaks" if self.has_pieces else ""
            return f"f({x}) ≥ 0 for every {x} in {domain}{breaks}{' and' if self.holes else ''}{stop}"
        if self.claim["kind"] == "negative":
            return f"f({x}) < 0 at {x} = {_number(self.claim['witness'])}, which is in {domain}."
        lines = [_root(root, index in self.limit_roots) for index, root in enumerate(self.claim["roots"])]
        if not lines:
            return f"f has no zero in {domain}{stop}"
        heading = f"f has exactly {len(lines):,} {'zero' if len(lines) == 1 else 'zeros'} in {domain}"
        heading += f"{stop} The {'zero is' if len(lines) == 1 else 'zeros are'}:" if self.holes else ":"
        if len(lines) > MOST_ROOTS:
            lines[MOST_ROOTS // 2 : -MOST_ROOTS // 2] = [f"… {len(lines) - MOST_ROOTS:,} more …"]
        return "\n  ".join([heading, *lines])

    def _interval(self, start: str, end: str) -> str:
        """It is closed only at the finite ends of the domain."""
        lower, upper = read_end(start, "on"), read_end(end, "on")
        left = "(-inf" if isinstance(lower, float) else "(["[start == self.on[0]] + _short(scalar_text(lower))
        right = "inf)" if isinstance(upper, float) else _short(scalar_text(upper)) + ")]"[end == self.on[1]]
        return f"{left}, {right}"


def _function(model: Model) -> str:
    data = model.to_dict()
    if model.kind == "expression":
        return _short(data["expression"])
    listed = "; ".join(f"{key} {_short(data[key], MOST_CHARACTERS // 2)}" for key in model.fields)
    if "support" in data and not model.half_line:
        listed += "; support (-inf, inf)"
    return f"{FORMULAS[model.kind]} with {listed}"


def _number(text: str) -> str:
    return _short(scalar_text(read_rational(text)))


def _root(root: dict[str, Any], is_limit: bool) -> str:
    lower, upper = _number(root["lower"]), _number(root["upper"])
    place = f"at {lower}" if root["lower"] == root["upper"] else f"in [{lower}, {upper}]"
    m = root["multiplicity"]
    if m is None:
        return f"one {place}, where f tends to 0"
    if is_limit:
        return f"one {place}, where |f| is of the order of the distance to it{'' if m == 1 else f', to the power {m}'}"
    return f"one {place}, {'simple' if m == 1 else f'of multiplicity {m}'}"


def _short(value: Any, most: int = MOST_CHARACTERS) -> str:
    """The value on one line, with its middle left out, and marked so, if it is long."""
    shown = " ".join(str(value).replace("'", "").split())
    if len(shown) <= most:
        return shown
    return f"{shown[: most // 2]} … ({len(shown) - most:,} characters left out) … {shown[-most // 2 :]}"
