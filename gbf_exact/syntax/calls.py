"""Calls to trees. A function that others express is rewritten here, so that a tree needs few kinds of call."""

from __future__ import annotations

from fractions import Fraction

from gbf_exact.syntax.tree import Add, Call, Multiply, Negate, Node, Number, Reciprocal

_ONE = Number(Fraction(1))
_RECIPROCALS = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh"}


def of_one_argument(function: str, operand: Node) -> Node:
    argument = (operand,)
    if function == "erfc":
        return Add((_ONE, Negate(Call("erf", argument))))
    if function in _RECIPROCALS:
        return Multiply((_ONE, Reciprocal(Call(_RECIPROCALS[function], argument))))
    if function in ("cot", "coth"):
        return Multiply((Call("cos" + function[3:], argument), Reciprocal(Call("sin" + function[3:], argument))))
    if function == "log1p":
        return Call("log", (Add((_ONE, operand)),))
    if function == "expm1":
        return Add((Call("exp", argument), Negate(_ONE)))
    if function in ("log2", "log10"):
        return Multiply((Call("log", argument), Reciprocal(Call("log", (Number(Fraction(function[3:])),)))))
    return Call(function, argument)
