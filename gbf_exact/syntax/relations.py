"""Equations and inequalities, as one function that is compared with zero."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from gbf_exact.syntax.tree import Add, Negate, Node, Number

RELATIONS = frozenset({"==", "<=", ">=", "<", ">"})


class Relation(NamedTuple):
    """`function` is a − b for a == b, a >= b and a > b, and b − a for a <= b and a < b. No relation is `None`."""

    function: Node
    kind: str | None


def related(left: Node, kind: str, right: Node) -> Relation:
    greater, lesser = (right, left) if kind in ("<=", "<") else (left, right)
    # A side that is zero is left out, so that a product on the other side stays a product.
    if lesser == Number(Fraction(0)):
        return Relation(greater, kind)
    if greater == Number(Fraction(0)):
        return Relation(Negate(lesser), kind)
    return Relation(Add((*(greater.terms if isinstance(greater, Add) else (greater,)), Negate(lesser))), kind)
