"""r(x)^a."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, Constant, ExactPoly
from gbf_exact.exact.zero import tidy
from gbf_exact.mixture.special.factor import Arithmetic, Parts, Special
from gbf_exact.mixture.terms import Term
from gbf_exact.mixture.writing import real_tree
from gbf_exact.syntax import tree


@dataclass(frozen=True, eq=False)
class Power(Special):
    """base(x)^exponent, for a positive polynomial and a real constant."""

    base: ExactPoly

    @property
    def base_key(self) -> tuple[Any, ...]:
        return "power", self.base.key

    @property
    def polynomial(self) -> ExactPoly:
        return self.base

    @property
    def takes_any_power(self) -> bool:
        return True

    def bases(self) -> list[ExactPoly]:
        return [self.base]

    def parts(self, arithmetic: Arithmetic) -> Parts:
        return arithmetic.log(self.base) * arithmetic.polynomial(self.exponent), None

    def slopes(self) -> list[Term]:
        return [Term(self.exponent * self.base.derivative(), special=(self.with_exponent(self.exponent - ONE),))]

    def at(self, point: Constant) -> Constant:
        return real_power(self.base(point), self.exponent)

    def composed(self, line: ExactPoly) -> Power:
        return Power(self.exponent, tidy(self.base(line)))

    def tree(self, x: tree.Node) -> tree.Node:
        base = real_tree(self.base, x)
        if self.exponent.as_rational() == functions.HALF:
            return tree.Call("sqrt", (base,))
        return tree.Reciprocal(base) if self.count == -1 else tree.Power(base, real_tree(self.exponent))


def real_power(base: Constant, exponent: Constant) -> Constant:
    """Of a positive constant."""
    rational = exponent.as_rational()
    return functions.exp(exponent * functions.log(base)) if rational is None else functions.power(base, rational)
