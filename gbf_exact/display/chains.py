"""The functions and pivots of a GBF sequence in LaTeX, complete or abridged."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq_poly

from gbf_exact.chain.table import Basis, Table
from gbf_exact.display.abridging import brief_latex, ends_of
from gbf_exact.display.formulas import joined, sum_latex
from gbf_exact.exact.poly import ExactPoly
from gbf_exact.exact.rationals import to_fraction
from gbf_exact.mixture.mixture import variable_of
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.writing import real_tree, sum_tree
from gbf_exact.questions.sequences import GBFSequence, formula_of, is_rounded, printed_chain, step_count, table_of
from gbf_exact.syntax import tree
from gbf_exact.syntax.printing import to_latex

Step = tuple[str, str]  # ψⱼ and ϱⱼ₊₁
_MOST_STEPS = 8
_MOST_QUICK_DEGREE = 12


def chain_steps(sequence: GBFSequence, brief: bool) -> dict[int, Step]:
    """The steps by their index. If `brief`, the middle of a long chain is missing, and all of a costly one."""
    formula = formula_of(sequence)
    f, variable, count = formula.numerator, variable_of(sequence.function), step_count(sequence)
    wanted = [j for j in ends_of(range(count), _MOST_STEPS if brief else count) if j is not None]
    table = table_of(sequence)
    if table is None:
        if brief and not (count <= _MOST_QUICK_DEGREE if is_rounded(sequence) else _is_quick(f, count)):
            return {}
        from gbf_exact.display.sympy_latex import expression_latex

        functions, pivots, _ = printed_chain(sequence)
        return {j: (expression_latex(functions[j], brief), expression_latex(pivots[j], brief)) for j in wanted}

    def whole(part: Sum) -> str:
        return sum_latex(part, variable) if brief else to_latex(sum_tree(part, variable))

    # Straight from the table: SymPy would take long over large coefficients, and print them less clearly.
    steps: dict[int, Step] = {}
    for j in wanted:
        if formula.has_front_level and not j:
            steps[j] = whole(f), "1"
        else:
            steps[j] = _table_step(*table, j - formula.has_front_level, tree.Variable(variable), brief)
    divisor = whole(formula.denominator)
    return steps if divisor == "1" else {j: _divided(step, divisor) for j, step in steps.items()}


def _divided(step: Step, divisor: str) -> Step:
    return rf"\frac{{{step[0]}}}{{{divisor}}}", rf"\frac{{{step[1]}}}{{{divisor}}}"


def _is_quick(f: Sum, order: int) -> bool:
    """Whether SymPy writes out this EPT chain at once. It is slow with many different irrational rates."""
    rates = (part for term in f.terms for part in (term.growth, term.phase))
    if all(rate.over_rationals() is not None for rate in rates):
        return order <= 2 * _MOST_QUICK_DEGREE and len(f) <= _MOST_QUICK_DEGREE
    return order <= 4


def _table_step(basis: Basis, table: Table, j: int, x: tree.Node, brief: bool) -> Step:
    def latex(node: tree.Node) -> str:
        return brief_latex(node, 24) if brief else to_latex(node)

    def term(weight: ExactPoly | None, q: fmpq_poly, k: int | None = None) -> str:
        parts = [] if weight is None else [real_tree(weight)]
        parts.append(_polynomial(q, x, brief))
        if k is not None:
            parts += [tree.Call("exp", (real_tree(basis.exponents[k], x),))] if basis.exponents[k] else []
            parts += [factor.tree(x) for factor in basis.special[k]]
        return latex(_product(parts))

    row, below = table[j], table[j - 1][0] * basis.scale**j if j else fmpq_poly([1])
    # A constant denominator is divided out.
    scale = below[0] if below.degree() == 0 else 1
    shown = ends_of(range(len(row)), len(row) if not brief or len(row) <= 4 else 2)
    function = joined([None if k is None else term(basis.weights[j + k], row[k] / scale, j + k) for k in shown])
    pivot = term(None, row[0] / scale, j)
    return (function, pivot) if below.degree() == 0 else _divided((function, pivot), term(None, below))


def _polynomial(q: fmpq_poly, x: tree.Node, brief: bool) -> tree.Node:
    """If `brief`, the coefficients that are sure to be left out are not converted, since that is the whole cost."""
    powers = [k for k, c in enumerate(q.numer().coeffs()) if c][::-1]
    if brief and len(powers) > 16:
        powers = powers[:8] + powers[-8:]
    terms = [_product([tree.Number(to_fraction(q[k])), *_power(x, k)]) for k in powers]
    return tree.Add(tuple(terms)) if len(terms) > 1 else terms[0] if terms else tree.Number(Fraction(0))


def _power(x: tree.Node, k: int) -> list[tree.Node]:
    return [tree.Power(x, tree.Number(Fraction(k)))] if k > 1 else [x] * k


def _product(parts: Sequence[tree.Node]) -> tree.Node:
    """With the signs in front and without factors 1."""
    kept: list[tree.Node] = []
    negative = False
    for part in parts:
        if isinstance(part, tree.Negate):
            part, negative = part.operand, not negative
        if isinstance(part, tree.Number) and part.value < 0:
            part, negative = tree.Number(-part.value), not negative
        kept += [] if part == tree.Number(Fraction(1)) else [part]
    node = tree.Multiply(tuple(kept)) if len(kept) > 1 else kept[0] if kept else tree.Number(Fraction(1))
    return tree.Negate(node) if negative else node
