"""A chain written out in SymPy. Importing this module imports SymPy."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import accumulate
from operator import mul
from typing import Any, NamedTuple

import sympy
from flint import arb, fmpq_poly
from sympy.printing.str import StrPrinter

from gbf_exact.chain.table import Basis, Table
from gbf_exact.exact.balls import precision, sign_of
from gbf_exact.exact.enclose import enclose_tightly, real_part
from gbf_exact.exact.poly import ExactPoly, I
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.symbolic import poly_to_sympy, to_sympy
from gbf_exact.mixture.writing import sum_tree
from gbf_exact.syntax.numbers import integer_text
from gbf_exact.syntax.tree import Variable

Expressions = list[sympy.Expr]
Number = Any  # an exact SymPy number, or a ball where the chain is rounded


class SymbolicChain(NamedTuple):
    functions: tuple[sympy.Expr, ...]
    pivots: tuple[sympy.Expr, ...]
    wronskians: tuple[sympy.Expr, ...]


def symbolic_chain(
    f: Sum, denominator: Sum, table: tuple[Basis, Table] | None, variable: str, rounded: bool = False
) -> SymbolicChain:
    """Of f/denominator. If f is an integral, the table is that of f′. With `rounded`, an EPT chain has decimals."""
    chained = f.derivative() if f.is_integral else f
    if table is not None:
        functions, pivots = _table_chain(*table, variable)
    elif rounded:
        with precision(_rounding_bits(chained)):
            functions, pivots = (list(map(_shortened, part)) for part in _ept_chain(chained, variable, _ball))
    else:
        functions, pivots = _ept_chain(chained, variable, poly_to_sympy)
    if f.is_integral:
        functions, pivots = [to_sympy(sum_tree(f, variable)), *functions], [sympy.S.One, *pivots]
    divisor = to_sympy(sum_tree(denominator, variable))
    functions, pivots = ([entry / divisor for entry in part] for part in (functions, pivots))
    wronskians = (sympy.powsimp(w, combine="exp") for w in accumulate(pivots, mul))
    return SymbolicChain((*functions, sympy.S.Zero), tuple(pivots), tuple(wronskians))


def _rounding_bits(f: Sum) -> int:
    """Far more than the chain can cancel, so that the constants whose balls still hold 0 can be written as 0."""
    height = max(part.height() for term in f.terms for part in (term.coefficient, term.growth, term.phase))
    return 1024 + 16 * f.order + 4 * height


def _ball(constant: ExactPoly) -> arb:
    return real_part(enclose_tightly(constant))[0]


def _written(number: Number) -> sympy.Expr:
    if not isinstance(number, arb):
        return number
    return sympy.Float(number.str(30, radius=False), 30) if sign_of(number) else sympy.S.Zero


def _written_polynomial(coefficients: Iterable[Number], x: sympy.Symbol) -> sympy.Expr:
    return sympy.Add(*(_written(c) * x**k for k, c in enumerate(coefficients)))


def _shortened(expression: sympy.Expr) -> sympy.Expr:
    return expression.xreplace({c: c.evalf(15) for c in expression.atoms(sympy.Float)})


def polynomial(p: fmpq_poly, variable: str) -> sympy.Expr:
    x = sympy.Symbol(variable)
    return sympy.Add(*(sympy.Rational(int(c.p), int(c.q)) * x**k for k, c in enumerate(p.coeffs())))


def _table_chain(basis: Basis, table: Table, variable: str) -> tuple[Expressions, Expressions]:
    weights = [poly_to_sympy(weight) for weight in basis.weights]
    exponentials = [
        sympy.Mul(
            sympy.exp(poly_to_sympy(exponent, variable)), *(to_sympy(u.tree(Variable(variable))) for u in special)
        )
        for exponent, special in zip(basis.exponents, basis.special)
    ]
    functions, pivots, previous = [], [], sympy.S.One
    for j, row in enumerate(table):
        entries = [polynomial(q, variable) for q in row]
        terms = (sympy.Mul(w, q, h) for w, q, h in zip(weights[j:], entries, exponentials[j:]))
        functions.append(sympy.Add(*terms) / previous)
        pivots.append(sympy.Mul(entries[0], exponentials[j], 1 / previous))
        previous = entries[0] * polynomial(basis.scale, variable) ** (j + 1)
    return functions, pivots


class _Mode(NamedTuple):
    """exp(growth)·(cosine·cos(phase) + sine·sin(phase)), with the coefficients of two polynomials, lowest first."""

    cosine: list[Number]
    sine: list[Number]
    growth: sympy.Expr
    phase: sympy.Expr
    rate: Number
    frequency: Number

    def shifted(self, rate: Number) -> _Mode:
        """(D - rate) of the mode."""

        def combined(own: list[Number], other: list[Number], turn: Number) -> list[Number]:
            slopes = [(k + 1) * c for k, c in enumerate(own[1:])] + [0]
            return [_tidied(s + (self.rate - rate) * a + turn * b) for s, a, b in zip(slopes, own, other)]

        return self._replace(
            cosine=combined(self.cosine, self.sine, self.frequency),
            sine=combined(self.sine, self.cosine, -self.frequency),
        )

    def expression(self, x: sympy.Symbol) -> sympy.Expr:
        cosine, sine = (_written_polynomial(part, x) for part in (self.cosine, self.sine))
        return sympy.exp(self.growth) * (cosine * sympy.cos(self.phase) + sine * sympy.sin(self.phase))


def _tidied(value: Number) -> Number:
    """Products of different roots stay as they are, since multiplying them out gives 2ⁿ terms."""
    return value if isinstance(value, arb) or value.has(sympy.CRootOf) else sympy.expand(value)


def _ept_chain(f: Sum, variable: str, convert: Callable[[ExactPoly], Number]) -> tuple[Expressions, Expressions]:
    """One step for each linear factor of the characteristic polynomial, and two for each quadratic one."""
    x = sympy.Symbol(variable)
    modes = []
    for term in sorted(f.terms, key=lambda term: bool(term.phase)):
        powers = range(term.coefficient.degree() + 1)
        cosine, sine = ([convert(part[k]) for k in powers] for part in (term.coefficient, term.coefficient * I))
        growth, phase = ([convert(part[0]), convert(part[1])] for part in (term.growth, term.phase))
        exponents = _written_polynomial(growth, x), _written_polynomial(phase, x)
        modes.append(_Mode(cosine, sine, *exponents, rate=growth[1], frequency=phase[1]))
    functions, pivots = [], []
    while modes:
        rate, frequency = modes[0].rate, modes[0].frequency
        envelope, omega = sympy.exp(_written(rate) * x), _written(frequency)
        current = sympy.Add(*(mode.expression(x) for mode in modes))
        following = [mode.shifted(rate) for mode in modes]
        if omega == 0:
            functions.append(current)
            pivots.append(envelope)
        else:
            sine, cosine = sympy.sin(omega * x), sympy.cos(omega * x)
            slope = sympy.Add(*(mode.expression(x) for mode in following))
            # For a multiple of the pivot the two parts cancel, which their decimals would not quite do.
            is_pivot = not (current / (envelope * sine)).has(x)
            functions += [current, sympy.S.Zero if is_pivot else slope - omega * cosine / sine * current]
            pivots += [envelope * sine, envelope / sine]
            square = frequency * frequency
            following = [_plus(once.shifted(rate), square, mode) for once, mode in zip(following, modes)]
        first = following[0]._replace(cosine=following[0].cosine[:-1], sine=following[0].sine[:-1])
        modes = [first, *following[1:]] if first.cosine else following[1:]
    return functions, pivots


def _plus(mode: _Mode, factor: Number, other: _Mode) -> _Mode:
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
