"""exp of a polynomial times powers and logarithms, as in exp(-1/x), exp(-x^1.8) and exp(-log(x)²)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from gbf_exact.exact import functions
from gbf_exact.exact.poly import Constant, ExactPoly
from gbf_exact.exact.zero import tidy
from gbf_exact.mixture.special.factor import Arithmetic, Parts, Special, times_factors
from gbf_exact.mixture.terms import Term
from gbf_exact.mixture.writing import term_tree
from gbf_exact.syntax import tree


@dataclass(frozen=True, eq=False)
class Exponential(Special):
    """exp(exponent(x)·Π inner(x)), for a real polynomial, and inner logarithms and rational powers."""

    inner: tuple[Special, ...]

    @property
    def base_key(self) -> tuple[Any, ...]:
        return "exp", tuple(factor.key for factor in self.inner)

    @property
    def argument(self) -> Term:
        return Term(self.exponent, special=self.inner)

    @property
    def takes_any_power(self) -> bool:
        return True

    def bases(self) -> list[ExactPoly]:
        return [base for factor in self.inner for base in factor.bases()]

    def parts(self, arithmetic: Arithmetic) -> Parts:
        return times_factors(arithmetic.polynomial(self.exponent), self.inner, arithmetic), None

    def slopes(self) -> list[Term]:
        return [slope._replace(special=(*slope.special, self)) for slope in self.argument.slopes()]

    def at(self, point: Constant) -> Constant:
        return functions.exp(self.argument.at(point))

    def composed(self, line: ExactPoly) -> Exponential:
        inner = sorted((factor.composed(line) for factor in self.inner), key=lambda factor: factor.base_key)
        return Exponential(tidy(self.exponent(line)), tuple(inner))

    def tree(self, x: tree.Node) -> tree.Node:
        return tree.Call("exp", (term_tree(self.argument, x),))
