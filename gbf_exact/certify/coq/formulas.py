"""Models and syntax trees as Coq expressions. No text of the user's passes through: the variable is always x."""

from __future__ import annotations

from enum import IntEnum
from fractions import Fraction
from math import factorial

from gbf_exact.certify.coq.algebra import as_rational, natural, polynomial_ball, polynomial_of, refusal
from gbf_exact.syntax.digits import rational_text
from gbf_exact.syntax.messages import quote
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.printing import to_text
from gbf_exact.syntax.tree import (
    Add,
    Call,
    Multiply,
    Named,
    Negate,
    Node,
    Number,
    Power,
    Reciprocal,
    Scalar,
    Variable,
    variable_name,
)

NORMPDF = (
    "Definition normpdf (x mean sigma : R) : R :=\n  exp (- ((x - mean) / sigma) ^ 2 / 2) / (sigma * sqrt (2 * PI))."
)

_MAX_POWER = 5000  # Coq writes exponents in unary
_NAMES = {name: name for name in ("exp", "sin", "cos", "sinh", "cosh", "sqrt", "normpdf", "Rpower")} | {"log": "ln"}
_MISSING = {
    "normcdf": "Coq's Interval library has no normal distribution function",
    "erf": "Coq's Interval library has no error function",
    "rootof": "it needs a root of a polynomial that has no closed form",
    "re": "it needs complex numbers",
}
_SYSTEMS = ("laplace", "state_space", "phase_type")
_X = Variable("x")


class _Binding(IntEnum):
    """How tightly a printed part holds together, by Coq's rules."""

    SUM = 0
    PRODUCT = 1
    SIGNED = 2
    POWER = 3
    CALL = 4
    ATOM = 5


def tree_of(value: Scalar | int) -> Node:
    if not isinstance(value, Fraction | int):
        return value
    return Negate(Number(Fraction(-value))) if value < 0 else Number(Fraction(value))


def function_of(model: Model) -> Node:
    """The model's formula, lowered."""
    fields = model.fields
    if model.kind == "expression":
        return lowered(fields["expression"])
    if model.kind == "gaussian_mixture":
        sigmas = fields.get("sigmas") or [Call("sqrt", (tree_of(v),)) for v in fields.get("variances", ())]
        densities: list[Node] = [Call("normpdf", (_X, tree_of(m), tree_of(s))) for m, s in zip(fields["means"], sigmas)]
    elif model.kind == "erlang_mixture":
        densities = [_erlang(shape, tree_of(rate)) for shape, rate in zip(fields["shapes"], fields["rates"])]
    elif model.kind in _SYSTEMS:
        raise refusal(
            f"a {model.kind} model has no formula for the theorem to state. "
            "If its poles have closed forms, ask about f.to_sympy() instead"
        )
    else:
        raise refusal(f"models of type {model.kind} are outside the class that it covers")
    terms = tuple(_weighted(weight, density) for weight, density in zip(fields["weights"], densities))
    return lowered(Add(terms) if len(terms) > 1 else terms[0] if terms else tree_of(0))


def _weighted(weight: Scalar, density: Node) -> Node:
    if isinstance(weight, Fraction) and weight < 0:
        return Negate(_weighted(-weight, density))
    return Multiply((tree_of(weight), density))


def _erlang(shape: int, rate: Node) -> Node:
    decay = Call("exp", (Multiply((Negate(rate), _X)),))
    divisor = Reciprocal(tree_of(factorial(shape - 1)))
    return Multiply((Power(rate, tree_of(shape)), Power(_X, tree_of(shape - 1)), decay, divisor))


def lowered(node: Node) -> Node:
    """The same function in what Coq's reals offer: a `Power` is natural, and the only named constant is π."""
    if isinstance(node, Number):
        return tree_of(node.value)
    if isinstance(node, Variable):
        return node
    if isinstance(node, Named):
        if node.name not in ("pi", "e"):
            raise refusal(_MISSING["re"])
        return node if node.name == "pi" else Call("exp", (tree_of(1),))
    if isinstance(node, Add):
        return Add(tuple(map(lowered, node.terms)))
    if isinstance(node, Multiply):
        return Multiply(tuple(map(lowered, node.factors)))
    if isinstance(node, Negate | Reciprocal):
        return type(node)(lowered(node.operand))
    if isinstance(node, Power):
        return _lowered_power(node)
    if node.name not in _NAMES:
        raise refusal(_MISSING.get(node.name, f"the function {node.name} is outside the class that it covers"))
    return Call(node.name, tuple(map(lowered, node.arguments)))


def _lowered_power(node: Power) -> Node:
    exponent = lowered(node.exponent)
    if node.base == Named("e"):
        return Call("exp", (exponent,))
    base, n = lowered(node.base), as_rational(polynomial_of(exponent))
    if n is not None and n.q == 1:
        if abs(n) > _MAX_POWER:
            raise refusal(f"the power in {quote(to_text(node))} is above {_MAX_POWER:,}")
        power = Power(base, tree_of(abs(int(n.p))))
        return power if n >= 0 else Reciprocal(power)
    # Elsewhere Coq gives Rpower a value that no one means.
    if variable_name(base) is not None or not polynomial_ball(polynomial_of(base)) > 0:
        raise refusal(f"{quote(to_text(node))} needs a positive constant as its base, or an integer as its exponent")
    return Call("Rpower", (base, exponent))


def coq_text(node: Node, separator: str = " ") -> str:
    """A lowered tree in Coq's notation for reals. `separator` goes between the terms of the outermost sum."""
    if not isinstance(node, Add):
        return _printed(node)[0]
    first, *rest = node.terms
    signed = (
        f"- {_at(term.operand, _Binding.PRODUCT)}" if isinstance(term, Negate) else f"+ {_at(term, _Binding.PRODUCT)}"
        for term in rest
    )
    return separator.join([_at(first, _Binding.PRODUCT), *signed])


def argument_text(node: Node) -> str:
    return _at(node, _Binding.ATOM)


def _at(node: Node, needed: _Binding) -> str:
    text, binding = _printed(node)
    return text if binding >= needed else f"({text})"


def _printed(node: Node) -> tuple[str, _Binding]:
    if isinstance(node, Number):
        text = rational_text(node.value)
        return text, _Binding.PRODUCT if "/" in text else _Binding.ATOM
    if isinstance(node, Variable | Named):
        return "x" if isinstance(node, Variable) else "PI", _Binding.ATOM
    if isinstance(node, Add):
        return coq_text(node), _Binding.SUM
    if isinstance(node, Multiply):
        first, *rest = node.factors
        steps = (
            f"/ {_at(factor.operand, _Binding.POWER)}"
            if isinstance(factor, Reciprocal)
            else f"* {_at(factor, _Binding.POWER)}"
            for factor in rest
        )
        return " ".join([_at(first, _Binding.PRODUCT), *steps]), _Binding.PRODUCT
    if isinstance(node, Negate):
        # Coq reads -a * b as (-a) * b, which has the same value.
        text, binding = _printed(node.operand)
        if binding == _Binding.SUM or text.startswith("-"):
            return f"- ({text})", _Binding.SIGNED
        return ("-" if isinstance(node.operand, Number) else "- ") + text, min(binding, _Binding.SIGNED)
    if isinstance(node, Reciprocal):
        return f"1 / {_at(node.operand, _Binding.POWER)}", _Binding.PRODUCT
    if isinstance(node, Power):
        return f"{_at(node.base, _Binding.ATOM)} ^ {natural(node)}", _Binding.POWER
    return " ".join([_NAMES[node.name], *map(argument_text, node.arguments)]), _Binding.CALL
