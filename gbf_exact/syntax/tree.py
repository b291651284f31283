"""The syntax tree of an expression. It records what was written and gives it no meaning."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Number:
    value: Fraction


@dataclass(frozen=True)
class Variable:
    name: str


@dataclass(frozen=True)
class Named:
    """A named constant: "pi", "e", or the imaginary unit "I"."""

    name: str


@dataclass(frozen=True)
class Add:
    """Two or more terms; a subtracted term is a `Negate`."""

    terms: tuple[Node, ...]


@dataclass(frozen=True)
class Multiply:
    """Two or more factors; a divisor is a `Reciprocal`."""

    factors: tuple[Node, ...]


@dataclass(frozen=True)
class Negate:
    operand: Node


@dataclass(frozen=True)
class Reciprocal:
    operand: Node


@dataclass(frozen=True)
class Power:
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Call:
    """One of exp, sin, cos, sinh, cosh, tan, tanh, sqrt, log, abs, erf, gamma, re with one argument; normpdf or normcdf
    with three (point, mean, sigma); or rootof(z, aₙ, …, a₀), the root of aₙsⁿ + … + a₀ that is nearest to z."""

    name: str
    arguments: tuple[Node, ...]


Node = Number | Variable | Named | Add | Multiply | Negate | Reciprocal | Power | Call

# A parameter of a model: a rational number, or a tree without a variable such as sqrt(2).
Scalar = Fraction | Node


def children(node: Node) -> tuple[Node, ...]:
    if type(node) is Multiply:
        return node.factors
    if type(node) is Negate or type(node) is Reciprocal:
        return (node.operand,)
    if type(node) is Add:
        return node.terms
    if type(node) is Power:
        return (node.base, node.exponent)
    return node.arguments if type(node) is Call else ()


def walk(node: Node) -> Iterator[Node]:
    """The node and everything below it."""
    stack = [node]
    while stack:
        current = stack.pop()
        yield current
        if type(current) is not Number and type(current) is not Variable:
            stack += children(current)


def substituted(node: Node, images: Mapping[Node, Node]) -> Node:
    """The tree with some of its leaves replaced."""
    parts = tuple(substituted(child, images) for child in children(node))
    if not parts:
        return images.get(node, node)
    if type(node) is Call:
        return Call(node.name, parts)
    return type(node)(parts) if isinstance(node, (Add, Multiply)) else type(node)(*parts)  # type: ignore[arg-type]


def variable_name(node: Node) -> str | None:
    """The name of the tree's variable, or None for a constant."""
    return next((part.name for part in walk(node) if isinstance(part, Variable)), None)


def is_plainly_positive(node: Node) -> bool:
    """Whether the form alone shows a positive value, wherever the variable is real. False may mean unknown."""
    if isinstance(node, Number):
        return node.value > 0
    if isinstance(node, Named):
        return node.name != "I"
    if (isinstance(node, Call) and node.name == "exp") or (isinstance(node, Power) and is_plainly_positive(node.base)):
        return Named("I") not in walk(node)
    is_closed = isinstance(node, Add | Multiply | Reciprocal) or (isinstance(node, Call) and node.name == "sqrt")
    return is_closed and all(map(is_plainly_positive, children(node)))
