"""The syntax tree of an expression. It records what was written and gives it no meaning."""

from __future__ import annotations

from collections.abc import Iterator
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
    if isinstance(node, (Number, Variable)):
        return ()
    if isinstance(node, Add):
        return node.terms
    if isinstance(node, Multiply):
        return node.factors
    if isinstance(node, (Negate, Reciprocal)):
        return (node.operand,)
    if isinstance(node, Power):
        return (node.base, node.exponent)
    return node.arguments if isinstance(node, Call) else ()


def walk(node: Node) -> Iterator[Node]:
    """The node and everything below it."""
    stack = [node]
    while stack:
        current = stack.pop()
        yield current
        stack.extend(children(current))


def variable_name(node: Node) -> str | None:
    """The name of the tree's variable, or None for a constant."""
    return next((part.name for part in walk(node) if isinstance(part, Variable)), None)
