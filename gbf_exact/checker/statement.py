"""What a certificate proves, as data and in words."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass, field
from math import inf
from typing import Any

from gbf_exact.syntax.numbers import read_end

MOST_CHARACTERS = 400
MOST_ROOTS = 20
FORMULAS = {
    "gaussian_mixture": "the Gaussian mixture",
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

    def to_dict(self) -> dict[str, Any]:
        return deepcopy({"function": self.function, "on": list(self.on), "claim": self.claim})

    def __str__(self) -> str:
        return f"{self._claim()}\nHere f is {self._function()}."

    def _function(self) -> str:
        if self.function["type"] == "expression":
            return _short(self.function["expression"])
        shown = {key: value for key, value in self.function.items() if key not in ("type", "support") and value}
        listed = "; ".join(f"{key} {_short(value, MOST_CHARACTERS // 2)}" for key, value in shown.items())
        return f"{FORMULAS[self.function['type']]} with {listed}"

    def _claim(self) -> str:
        left, right = (read_end(end, "on") in (-inf, inf) for end in self.on)
        domain = f"{'(' if left else '['}{_short(self.on[0])}, {_short(self.on[1])}{')' if right else ']'}"
        if self.claim["kind"] == "nonnegative":
            return f"f(x) ≥ 0 for every x in {domain}."
        if self.claim["kind"] == "negative":
            return f"f(x) < 0 at x = {_short(self.claim['witness'])}, which is in {domain}."
        lines = [_root(root) for root in self.claim["roots"]]
        if not lines:
            return f"f has no zero in {domain}."
        heading = f"f has exactly {len(lines):,} {'zero' if len(lines) == 1 else 'zeros'} in {domain}:"
        if len(lines) > MOST_ROOTS:
            lines[MOST_ROOTS // 2 : -MOST_ROOTS // 2] = [f"… {len(lines) - MOST_ROOTS:,} more …"]
        return "\n  ".join([heading, *lines])


def _root(root: dict[str, Any]) -> str:
    lower, upper = _short(root["lower"]), _short(root["upper"])
    place = f"at {lower}" if root["lower"] == root["upper"] else f"in [{lower}, {upper}]"
    return f"one {place}, {'simple' if root['multiplicity'] == 1 else 'of multiplicity ' + str(root['multiplicity'])}"


def _short(value: Any, most: int = MOST_CHARACTERS) -> str:
    """The value on one line, with its middle left out, and marked so, if it is long."""
    shown = " ".join(str(value).replace("'", "").split())
    if len(shown) <= most:
        return shown
    return f"{shown[: most // 2]} … ({len(shown) - most:,} characters left out) … {shown[-most // 2 :]}"
