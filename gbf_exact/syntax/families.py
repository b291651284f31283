"""The families of `mix`, under SciPy's names. Each is only a formula, which the solver and the checker both read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from gbf_exact.errors import InputError
from gbf_exact.syntax.arrays import entries
from gbf_exact.syntax.messages import quote, suggestion
from gbf_exact.syntax.numbers import read_end, read_scalar
from gbf_exact.syntax.parser import parse_expression
from gbf_exact.syntax.printing import scalar_text, to_text
from gbf_exact.syntax.tree import Add, Multiply, Negate, Node, Number, Reciprocal, Scalar, Variable, substituted

Ends = tuple[Scalar | None, Scalar | None]  # None is infinite


class Family(NamedTuple):
    shapes: tuple[str, ...]  # in SciPy's order
    density: str  # of z = (x - loc)/scale
    lower: int | None = None  # the support of z
    upper: int | None = None
    signed: bool = False  # whether a shape may be 0 or negative


_GAMMA = Family(("a",), "{z}^({a} - 1)*exp(-{z})/gamma({a})", 0)
FAMILIES = {
    "norm": Family((), "normpdf({z})"),
    "expon": Family((), "exp(-{z})", 0),
    "gamma": _GAMMA,
    "erlang": _GAMMA,
    "chi2": Family(("df",), "({z}/2)^({df}/2 - 1)*exp(-{z}/2)/(2*gamma({df}/2))", 0),
    "invgamma": Family(("a",), "{z}^(-{a} - 1)*exp(-1/{z})/gamma({a})", 0),
    "lognorm": Family(("s",), "exp(-log({z})^2/(2*{s}^2) - log({z}))/({s}*sqrt(2*pi))", 0),
    "weibull_min": Family(("c",), "{c}*{z}^({c} - 1)*exp(-({z}^{c}))", 0),
    "t": Family(("df",), "(1 + {z}^2/{df})^(-({df} + 1)/2)*gamma(({df} + 1)/2)/(gamma({df}/2)*sqrt({df}*pi))"),
    "cauchy": Family((), "1/(pi*(1 + {z}^2))"),
    "beta": Family(("a", "b"), "{z}^({a} - 1)*(1 - {z})^({b} - 1)*gamma({a} + {b})/(gamma({a})*gamma({b}))", 0, 1),
    "uniform": Family((), "1", 0, 1),
    "laplace": Family((), "exp(-abs({z}))/2"),
    "exponnorm": Family(("K",), "exp(1/(2*{K}^2) - {z}/{K})*normcdf({z} - 1/{K})/{K}"),
    "skewnorm": Family(("a",), "2*normpdf({z})*normcdf({a}*{z})", signed=True),
}


@cache
def density_of(family: str) -> Node:
    """With z and the shapes as variables. The parser knows only one, so numbers stand in for the shapes meanwhile."""
    stand_ins = {name: 1000 + i for i, name in enumerate(FAMILIES[family].shapes)}
    parsed = parse_expression(FAMILIES[family].density.format(z="(x)", **stand_ins))
    images: dict[Node, Node] = {Number(Fraction(number)): Variable(name) for name, number in stand_ins.items()}
    return substituted(parsed, images | {Variable("x"): Variable("z")})


@dataclass(frozen=True)
class Component:
    """A law of one of the families."""

    family: str
    shapes: tuple[Scalar, ...]
    loc: Scalar = Fraction(0)
    scale: Scalar = Fraction(1)

    @property
    def parameters(self) -> dict[str, Scalar]:
        return {**dict(zip(FAMILIES[self.family].shapes, self.shapes)), "loc": self.loc, "scale": self.scale}

    @property
    def positive(self) -> dict[str, Scalar]:
        """The parameters that must be positive. Whoever evaluates the irrational ones has to prove that."""
        family = FAMILIES[self.family]
        return dict(zip(() if family.signed else family.shapes, self.shapes), scale=self.scale)

    @property
    def expression(self) -> Node:
        """The density on its support."""
        values = {name: _node(value) for name, value in self.parameters.items()}
        over_scale, x = Reciprocal(values["scale"]), Variable("x")
        values["z"] = Multiply((Add((x, Negate(values["loc"]))) if self.loc != 0 else x, over_scale))
        density = substituted(density_of(self.family), {Variable(name): value for name, value in values.items()})
        return Multiply((*density.factors, over_scale) if isinstance(density, Multiply) else (density, over_scale))

    @property
    def on(self) -> Ends:
        family = FAMILIES[self.family]
        return None if family.lower is None else self.loc, None if family.upper is None else _plus(self.loc, self.scale)

    def to_dict(self) -> dict[str, Any]:
        defaults = (("loc", 0), ("scale", 1))
        given = {name: value for name, value in self.parameters.items() if (name, value) not in defaults}
        return {"family": self.family, **{name: scalar_text(value) for name, value in given.items()}}


@dataclass(frozen=True)
class Restricted:
    """An expression on an interval. It lets a `mix` hold what arithmetic makes of functions with breaks."""

    expression: Node
    on: Ends

    @property
    def positive(self) -> dict[str, Scalar]:
        return {}

    def to_dict(self) -> dict[str, Any]:
        ends = [name if end is None else scalar_text(end) for end, name in zip(self.on, ("-inf", "inf"))]
        return {"expression": to_text(self.expression), "on": ends}


def _plus(first: Scalar, second: Scalar) -> Scalar:
    if isinstance(first, Fraction) and isinstance(second, Fraction):
        return first + second
    return Add((_node(first), _node(second)))


def _node(scalar: Scalar) -> Node:
    return Number(scalar) if isinstance(scalar, Fraction) else scalar


def read_component(mapping: Mapping[str, Any], where: str) -> Component | Restricted:
    if "on" in mapping and mapping.keys() == {"expression", "on"}:
        return _restricted(mapping["expression"], mapping["on"], where)
    name = mapping.get("family")
    if not isinstance(name, str) or name not in FAMILIES:
        problem = f"{where} needs a 'family'."
        if isinstance(name, str):
            problem = f"{where}: the family {quote(name)} is unknown or outside the class.{suggestion(name, FAMILIES)}"
        raise InputError(f"{problem} The families are {', '.join(FAMILIES)}.")
    shapes, is_signed = FAMILIES[name].shapes, FAMILIES[name].signed
    known = (*shapes, "loc", "scale")
    for key in mapping:
        if key != "family" and key not in known:
            hint = " The scale is 1/rate." if key == "rate" else ""
            raise InputError(f"{where}: {name} has no parameter {quote(str(key))}, only {', '.join(known)}.{hint}")
    for key in shapes:
        if key not in mapping:
            raise InputError(f"{where}: {name} needs the parameter '{key}'.")
    values = {}
    for key in known:
        if key in mapping:
            values[key] = read_scalar(mapping[key], f"{where}.{key}")
    for key, value in values.items():
        if type(value) is Fraction and value.numerator <= 0 and (key == "scale" or (key in shapes and not is_signed)):
            raise InputError(f"{where}: {key} of {name} must be positive, but it is {quote(scalar_text(value))}.")
    component = Component(name, tuple(map(values.pop, shapes)), **values)
    if name == "erlang" and not (isinstance(shape := component.shapes[0], Fraction) and shape.denominator == 1):
        raise InputError(f"{where}: a of erlang must be a whole number. The family gamma takes any positive shape.")
    return component


def _restricted(text: Any, on: Any, where: str) -> Restricted:
    ends = [read_end(end, f"{where}.on") for end in entries(on, f"{where}.on", 2) or ()]
    if not isinstance(text, str) or len(ends) != 2 or ends[0] == float("inf") or ends[1] == float("-inf"):
        raise InputError(f"{where} needs an expression as text, and 'on' as a lower and an upper end.")
    lower, upper = (None if isinstance(end, float) else end for end in ends)
    return Restricted(parse_expression(text), (lower, upper))
