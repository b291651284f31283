"""SymPy expressions in LaTeX, with safe names and integers of any length. Importing this module imports SymPy."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from gbf_exact.display.abridging import ends_of, is_long, leading_digits, name_latex
from gbf_exact.display.formulas import joined
from gbf_exact.syntax.numbers import integer_text
from gbf_exact.syntax.printing import to_latex
from gbf_exact.syntax.tree import Variable

_MOST_TERMS = 6


class _Complete(LatexPrinter):
    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        # SymPy would pass the name on as LaTeX code.
        return to_latex(Variable(symbol.name))

    def _print_Rational(self, number: Any) -> str:
        if number.q == 1:
            return integer_text(number.p)
        return "- " * (number.p < 0) + rf"\frac{{{integer_text(abs(number.p))}}}{{{integer_text(number.q)}}}"


class _Brief(_Complete):
    def _print_Symbol(self, symbol: Any, style: str = "plain") -> str:
        return name_latex(symbol.name)

    def _print_Rational(self, number: Any) -> str:
        value = Fraction(number.p, number.q)
        if is_long(Fraction(number.p)) or is_long(Fraction(number.q)):
            return leading_digits(value)
        return super()._print_Rational(number)

    def _print_Add(self, expr: Any, order: Any = None) -> str:
        if len(expr.args) <= _MOST_TERMS:
            return str(super()._print_Add(expr, order))
        return joined([None if term is None else self._print(term) for term in ends_of(expr.args, 4)])


def expression_latex(expression: sympy.Expr, brief: bool) -> str:
    # Sorting the terms evaluates their constants, which costs far more than printing them.
    plain = sympy.count_ops(expression) < 100 and not expression.has(sympy.CRootOf)
    return str((_Brief if brief else _Complete)({"order": None if plain else "none"}).doprint(expression))
