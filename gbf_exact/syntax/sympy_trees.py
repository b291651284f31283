"""SymPy expressions to syntax trees, by their attributes alone: SymPy is not imported and no text is evaluated."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.syntax.calls import of_one_argument
from gbf_exact.syntax.depth import TOO_DEEP, check_depth
from gbf_exact.syntax.digits import checked_ratio, read_float, read_rational
from gbf_exact.syntax.limits import MAX_DECIMAL_EXPONENT, MAX_DIGITS, MAX_TERMS, MAX_TREE_DEPTH
from gbf_exact.syntax.messages import quote
from gbf_exact.syntax.names import THE_CLASS
from gbf_exact.syntax.relations import RELATIONS, Relation, related
from gbf_exact.syntax.tree import Add, Call, Multiply, Named, Negate, Node, Number, Power, Reciprocal, Variable

_CONSTANTS = {"Pi": "pi", "Exp1": "e", "ImaginaryUnit": "I"}
_NOT_FINITE = {"NaN": "NaN", "Infinity": "inf", "NegativeInfinity": "-inf", "ComplexInfinity": "complex infinity"}
_FUNCTIONS = frozenset({"exp", "sin", "cos", "sinh", "cosh", "tan", "tanh", "log", "Abs", "erf", "gamma", "re"})
_REWRITTEN = frozenset({"erfc", "cot", "sec", "csc", "coth", "sech", "csch"})
_MAX_NODES = 20 * MAX_TERMS  # SymPy shares subexpressions, so a small object can stand for an enormous tree.


def is_sympy(value: object) -> bool:
    return any(base.__name__ == "Basic" and base.__module__.startswith("sympy.") for base in type(value).__mro__)


def tree_from_sympy(expr: Any) -> Node:
    """The tree of a SymPy expression with at most one free symbol."""
    if not is_sympy(expr):
        raise InputError(f"Expected a SymPy expression, found a value of type {type(expr).__name__}.")
    return check_depth(_Walk().convert(expr, 1))


def relation_from_sympy(expr: Any) -> Relation:
    """A SymPy equation or inequality, or an expression alone."""
    if getattr(expr, "rel_op", None) not in RELATIONS:
        return Relation(tree_from_sympy(expr), None)
    walk = _Walk()
    relation = related(walk.convert(expr.lhs, 1), expr.rel_op, walk.convert(expr.rhs, 1))
    check_depth(relation.function)
    return relation


def read_binary_float(value: Any, precision: int) -> Fraction:
    """The decimal that a SymPy or mpmath float of that many bits prints as.

    One that holds a double is read as Python prints it. SymPy shows only 15 digits, which would merge distinct doubles.
    """
    sign, mantissa, exponent, bits = value._mpf_
    if not mantissa and exponent:
        raise InputError("Expected a finite number, found NaN or an infinity.")
    if precision == 53 and bits <= 53 and exponent >= -1074 and exponent + bits <= 1024:
        return read_float(math.ldexp(-int(mantissa) if sign else int(mantissa), int(exponent)))
    if abs(exponent + bits) > 4 * MAX_DECIMAL_EXPONENT or precision > 4 * MAX_DIGITS:
        raise InputError(
            f"The float is beyond the limits of {MAX_DIGITS:,} digits and an exponent of ±{MAX_DECIMAL_EXPONENT:,}."
        )
    return read_rational(str(value))


class _Walk:
    def __init__(self) -> None:
        self.symbol: Any = None
        self.nodes = 0

    def convert(self, expr: Any, depth: int) -> Node:
        self.nodes += 1
        if depth > MAX_TREE_DEPTH:
            raise InputError(TOO_DEEP)
        if self.nodes > _MAX_NODES:
            raise InputError(f"The expression is too large: the limit is {_MAX_NODES:,} operations.")
        # A user's Function("exp") has the name of the real one, but not its module.
        name = type(expr).__name__ if str(type(expr).__module__).startswith("sympy.") else ""
        if getattr(expr, "is_Rational", False):
            return Number(checked_ratio(int(expr.p), int(expr.q)))
        if getattr(expr, "is_Float", False):
            return Number(read_binary_float(expr, expr._prec))
        if getattr(expr, "is_Symbol", False) and not expr.args:
            return self.variable(expr)
        if name in _CONSTANTS:
            return Named(_CONSTANTS[name])
        if name in _NOT_FINITE:
            raise InputError(f"Expected a finite number, found {_NOT_FINITE[name]}.")
        if name == "ComplexRootOf":
            real, imaginary = (Number(read_rational(str(part))) for part in expr.eval_approx(40).as_real_imag())
            near = Add((real, Multiply((imaginary, Named("I"))))) if imaginary.value else real
            return Call("rootof", (near, *(self.convert(c, depth + 1) for c in expr.poly.all_coeffs())))
        if name == "im":
            return Call("re", (Negate(Multiply((Named("I"), self.convert(expr.args[0], depth + 1)))),))
        if name in ("Poly", "PurePoly"):
            return self.convert(expr.as_expr(), depth + 1)
        if name not in ("Add", "Mul", "Pow") and not (name in _FUNCTIONS | _REWRITTEN and len(expr.args) == 1):
            if getattr(expr, "is_Relational", False):
                raise InputError("Give the function alone, not an equation or an inequality: use lhs - rhs.")
            if name in ("BooleanTrue", "BooleanFalse"):
                raise InputError(f"SymPy has already reduced this relation to {expr}. Build it with evaluate=False.")
            raise InputError(f"SymPy's {quote(type(expr).__name__)} is outside the class. {THE_CLASS}")
        parts = tuple([self.convert(argument, depth + 1) for argument in expr.args])
        if name == "Add":
            return Add(parts)
        if name == "Mul":
            return _product(parts)
        if name == "Pow":
            return _power(*parts)
        return of_one_argument(name.lower(), parts[0])

    def variable(self, symbol: Any) -> Variable:
        if self.symbol is None:
            self.symbol = symbol
        elif symbol != self.symbol:
            first, second = quote(self.symbol.name), quote(symbol.name)
            hint = "Substitute a number for every parameter."
            if symbol.name == self.symbol.name:
                hint = "They have one name but are different symbols, perhaps by their assumptions. Use one of them."
            raise InputError(f"There are two variables, {first} and {second}. {hint}")
        return Variable(symbol.name)


def _product(factors: tuple[Node, ...]) -> Node:
    if factors[0] == Number(Fraction(-1)):
        return Negate(factors[1] if len(factors) == 2 else Multiply(factors[1:]))
    return Multiply(factors)


def _power(base: Node, exponent: Node) -> Node:
    """SymPy writes quotients and square roots as powers."""
    if isinstance(exponent, Number) and abs(exponent.value) in (1, Fraction(1, 2)):
        node = base if abs(exponent.value) == 1 else Call("sqrt", (base,))
        return Reciprocal(node) if exponent.value < 0 else node
    return Power(base, exponent)
