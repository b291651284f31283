"""logᵏ r(x)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, Constant, ExactPoly
from gbf_exact.exact.zero import tidy
from gbf_exact.mixture.special.factor import Arithmetic, Parts, Special, raised
from gbf_exact.mixture.special.power import Power
from gbf_exact.mixture.terms import Term
from gbf_exact.mixture.writing import real_tree
from gbf_exact.syntax import tree


@dataclass(frozen=True, eq=False)
class Logarithm(Special):
    """log(base(x))^exponent, for a positive polynomial and a positive integer."""

    base: ExactPoly

    @property
    def base_key(self) -> tuple[Any, ...]:
        return "log", self.base.key

    def bases(self) -> list[ExactPoly]:
        return [self.base]

    def parts(self, arithmetic: Arithmetic) -> Parts:
        return None, raised(arithmetic.log(self.base), self.count or 1)

    def slopes(self) -> list[Term]:
        lowered = self.with_exponent(self.exponent - ONE), Power(-ONE, self.base)
        return [Term(self.exponent * self.base.derivative(), special=lowered)]

    def at(self, point: Constant) -> Constant:
        return functions.log(self.base(point)) ** (self.count or 1)

    def composed(self, line: ExactPoly) -> Logarithm:
        return Logarithm(self.exponent, tidy(self.base(line)))

    def tree(self, x: tree.Node) -> tree.Node:
        logarithm = tree.Call("log", (real_tree(self.base, x),))
        return logarithm if self.count == 1 else tree.Power(logarithm, real_tree(self.exponent))
