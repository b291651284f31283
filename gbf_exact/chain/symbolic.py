"""A chain written out in SymPy. Importing this module imports SymPy."""

from __future__ import annotations

from collections.abc import Callable
from itertools import accumulate
from operator import mul
from typing import Any, NamedTuple

import sympy
from flint import fmpq_poly
from sympy.printing.str import StrPrinter

from gbf_exact.chain.table import Basis, Table
from gbf_exact.exact.balls import precision, sign_of
from gbf_exact.exact.enclose import enclose_tightly, real_part
from gbf_exact.exact.poly import ExactPoly, I
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.symbolic import poly_to_sympy, to_sympy
from gbf_exact.mixture.writing import sum_tree
from gbf_exact.syntax.numbers import integer_text

Expressions = list[sympy.Expr]


class SymbolicChain(NamedTuple):
    functions: tuple[sympy.Expr, ...]
    pivots: tuple[sympy.Expr, ...]
    wronskians: tuple[sympy.Expr, ...]


def symbolic_chain(f: Sum, table: tuple[Basis, Table] | None, variable: str, rounded: bool = False) -> SymbolicChain:
    """If f has steps, the table is that of f′. With `rounded`, an EPT chain has decimals for its constants."""
    chained = f.derivative() if f.steps else f
    if table is None:
        functions, pivots = _ept_chain(chained, variable, _in_decimals if rounded else poly_to_sympy)
    else:
        functions, pivots = _table_chain(*table, variable)
    if rounded:
        functions, pivots = (
            [e.xreplace({c: c.evalf(15) for c in e.atoms(sympy.Float)}) for e in part] for part in (functions, pivots)
        )
    if f.steps:
        functions, pivots = [to_sympy(sum_tree(f, variable)), *functions], [sympy.S.One, *pivots]
    wronskians = (sympy.powsimp(w, combine="exp") for w in accumulate(pivots, mul))
    return SymbolicChain((*functions, sympy.S.Zero), tuple(pivots), tuple(wronskians))


def _in_decimals(poly: ExactPoly, variable: str) -> sympy.Expr:
    """The real part, with digits to spare for the cancellation along a chain."""
    with precision(512):
        balls = real_part(enclose_tightly(poly)).coeffs()
        decimals = [sympy.Float(c.str(100, radius=False), 100) if sign_of(c) else 0 for c in balls]
    return sympy.Add(*(c * sympy.Symbol(variable) ** k for k, c in enumerate(decimals)))


def polynomial(p: fmpq_poly, variable: str) -> sympy.Expr:
    x = sympy.Symbol(variable)
    return sympy.Add(*(sympy.Rational(int(c.p), int(c.q)) * x**k for k, c in enumerate(p.coeffs())))


def _table_chain(basis: Basis, table: Table, variable: str) -> tuple[Expressions, Expressions]:
    weights = [poly_to_sympy(weight) for weight in basis.weights]
    exponentials = [sympy.exp(poly_to_sympy(exponent, variable)) for exponent in basis.exponents]
    functions, pivots, previous = [], [], sympy.S.One
    for j, row in enumerate(table):
        entries = [polynomial(q, variable) for q in row]
        terms = (sympy.Mul(w, q, h) for w, q, h in zip(weights[j:], entries, exponentials[j:]))
        functions.append(sympy.Add(*terms) / previous)
        pivots.append(sympy.Mul(entries[0], exponentials[j], 1 / previous))
        previous = entries[0]
    return functions, pivots


class _Mode(NamedTuple):
    """exp(growth)·(cosine·cos(phase) + sine·sin(phase)), with the coefficients of two polynomials, lowest first."""

    cosine: Expressions
    sine: Expressions
    growth: sympy.Expr
    phase: sympy.Expr
    rate: sympy.Expr
    frequency: sympy.Expr

    def shifted(self, rate: sympy.Expr) -> _Mode:
        """(D - rate) of the mode."""

        def combined(own: Expressions, other: Expressions, turn: sympy.Expr) -> Expressions:
            slopes = [(k + 1) * c for k, c in enumerate(own[1:])] + [0]
            return [_tidied(s + (self.rate - rate) * a + turn * b) for s, a, b in zip(slopes, own, other)]

        return self._replace(
            cosine=combined(self.cosine, self.sine, self.frequency),
            sine=combined(self.sine, self.cosine, -self.frequency),
        )

    def expression(self, x: sympy.Symbol) -> sympy.Expr:
        cosine, sine = (sympy.Add(*(c * x**k for k, c in enumerate(part))) for part in (self.cosine, self.sine))
        return sympy.exp(self.growth) * (cosine * sympy.cos(self.phase) + sine * sympy.sin(self.phase))


def _tidied(value: sympy.Expr) -> sympy.Expr:
    """Products of different roots stay as they are, since multiplying them out gives 2ⁿ terms."""
    return value if value.has(sympy.CRootOf) else sympy.expand(value)


def _ept_chain(
    f: Sum, variable: str, convert: Callable[[ExactPoly, str], sympy.Expr]
) -> tuple[Expressions, Expressions]:
    """One step for each linear factor of the characteristic polynomial, and two for each quadratic one."""
    x = sympy.Symbol(variable)
    modes = []
    for coefficient, growth, phase in sorted(f.terms, key=lambda term: bool(term.phase)):
        powers = range(coefficient.degree() + 1)
        cosine, sine = ([convert(part[k], variable) for k in powers] for part in (coefficient, coefficient * I))
        exponents = (convert(part, variable) for part in (growth, phase, growth[1], phase[1]))
        modes.append(_Mode(cosine, sine, *exponents))
    functions, pivots = [], []
    while modes:
        rate, frequency = modes[0].rate, modes[0].frequency
        current = sympy.Add(*(mode.expression(x) for mode in modes))
        following = [mode.shifted(rate) for mode in modes]
        if frequency == 0:
            functions.append(current)
            pivots.append(sympy.exp(rate * x))
        else:
            sine, cosine = sympy.sin(frequency * x), sympy.cos(frequency * x)
            slope = sympy.Add(*(mode.expression(x) for mode in following))
            functions += [current, slope - frequency * cosine / sine * current]
            pivots += [sympy.exp(rate * x) * sine, sympy.exp(rate * x) / sine]
            following = [_plus(once.shifted(rate), frequency**2, mode) for once, mode in zip(following, modes)]
        first = following[0]._replace(cosine=following[0].cosine[:-1], sine=following[0].sine[:-1])
        modes = [first, *following[1:]] if first.cosine else following[1:]
    return functions, pivots


def _plus(mode: _Mode, factor: sympy.Expr, other: _Mode) -> _Mode:
    cosine, sine = (
        [_tidied(a + factor * b) for a, b in zip(mine, theirs)] for mine, theirs in zip(mode[:2], other[:2])
    )
    return mode._replace(cosine=cosine, sine=sine)


class _Printer(StrPrinter):
    """Python's own conversion refuses integers of more than 4,300 digits."""

    def _print_Integer(self, number: Any) -> str:
        return integer_text(number.p)

    def _print_Rational(self, number: Any) -> str:
        return f"{integer_text(number.p)}/{integer_text(number.q)}"


def text(expression: sympy.Expr) -> str:
    """In SymPy's notation."""
    size = sum(1 for _ in sympy.preorder_traversal(expression))
    # Sorting the terms costs far more than printing them.
    return str(_Printer({"order": None if size < 500 else "none"}).doprint(expression))
