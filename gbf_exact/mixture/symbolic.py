"""Syntax trees as SymPy expressions. Importing this module imports SymPy."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import sympy

from gbf_exact.deadlines import tick
from gbf_exact.exact.poly import ExactPoly
from gbf_exact.mixture.writing import real_tree
from gbf_exact.syntax import tree


def to_sympy(node: tree.Node) -> sympy.Expr:
    parts = [to_sympy(child) for child in tree.children(node)]
    if isinstance(node, tree.Number):
        return sympy.Rational(node.value.numerator, node.value.denominator)
    if isinstance(node, tree.Variable):
        return sympy.Symbol(node.name)
    if isinstance(node, tree.Named):
        return {"pi": sympy.pi, "e": sympy.E, "I": sympy.I}[node.name]
    if isinstance(node, tree.Call):
        return (_FUNCTIONS.get(node.name) or getattr(sympy, node.name))(*parts)
    return _OPERATORS[type(node)](*parts)


def poly_to_sympy(poly: ExactPoly, variable: str = "x") -> sympy.Expr:
    """Of a real polynomial or constant."""
    return to_sympy(real_tree(poly, tree.Variable(variable)))


def _real_part(z: sympy.Expr) -> sympy.Expr:
    """SymPy's `re` cannot be differentiated in a plain symbol, so a function is averaged with its conjugate instead."""
    if not z.free_symbols:
        return sympy.re(z, evaluate=False)
    return (z + z.xreplace({atom: atom.conjugate() for atom in (sympy.I, *z.atoms(sympy.CRootOf))})) / 2


@lru_cache(maxsize=256)
def _rootof(near: sympy.Expr, *coefficients: sympy.Expr) -> sympy.Expr:
    polynomial = sympy.Poly(coefficients, sympy.Dummy("s"))
    if near.is_real:
        # Approximating a root is slow, so only those beside the point are candidates.
        below = sum(bool(upper <= near) for (_, upper), _ in polynomial.intervals())
        roots = list(dict.fromkeys(polynomial.real_roots(radicals=False)))[max(below - 1, 0) : below + 2]
    else:
        roots = polynomial.all_roots(radicals=False)
    digits = 10 + max(len(str(part.q)) for part in near.as_real_imag())
    return min(roots, key=lambda root: abs(_approximate(root, digits) - near.evalf(digits)))


def _approximate(root: sympy.Expr, digits: int) -> sympy.Expr:
    """SymPy may rescale the polynomial, and give a multiple of a `CRootOf`. `evalf` would be slow on complex ones."""
    tick()
    return root.xreplace({atom: atom.eval_approx(digits) for atom in root.atoms(sympy.CRootOf)}).evalf(digits)


_OPERATORS: dict[type, Callable[..., sympy.Expr]] = {
    tree.Add: sympy.Add,
    tree.Multiply: sympy.Mul,
    tree.Power: sympy.Pow,
    tree.Negate: lambda operand: -operand,
    tree.Reciprocal: lambda operand: 1 / operand,
}

_FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
    "normpdf": lambda x, mean, sigma: (
        sympy.exp(-((x - mean) ** 2) / (2 * sigma**2)) / (sigma * sympy.sqrt(2 * sympy.pi))
    ),
    "normcdf": lambda x, mean, sigma: (1 + sympy.erf((x - mean) / (sigma * sympy.sqrt(2)))) / 2,
    "abs": sympy.Abs,
    "re": _real_part,
    "rootof": _rootof,
}
