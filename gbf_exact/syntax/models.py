"""Models: a function's parameters as the user gave them, exact and checked for shape."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice
from typing import Any

from gbf_exact.deadlines import tick
from gbf_exact.errors import InputError
from gbf_exact.syntax.arrays import entries, is_lone, read_square_matrix, read_vector
from gbf_exact.syntax.doubles import Doubles, as_doubles
from gbf_exact.syntax.families import Component, Restricted, read_component
from gbf_exact.syntax.imaginary import may_be_imaginary
from gbf_exact.syntax.laws import class_names, scipy_component, scipy_model
from gbf_exact.syntax.limits import MAX_DEGREE, MAX_MIX_DEPTH, MAX_ORDER, MAX_TERMS
from gbf_exact.syntax.messages import quote, suggestion
from gbf_exact.syntax.multivariate import MULTIVARIATE, MULTIVARIATE_KEYS, ONE_VARIABLE_ONLY, read_multivariate
from gbf_exact.syntax.numbers import read_end, read_scalar
from gbf_exact.syntax.parser import parse_expression
from gbf_exact.syntax.printing import scalar_text
from gbf_exact.syntax.sympy_trees import is_sympy, tree_from_sympy
from gbf_exact.syntax.tree import Node, Number, Scalar, Variable, variable_name

HALF_LINE_KINDS = frozenset({"erlang_mixture", "state_space", "phase_type", "laplace"})

_Fields = dict[str, Any]


@dataclass(frozen=True)
class Model:
    """`fields` holds the builder's arguments as tuples of scalars, or a tree. The support is [0, ∞) if `half_line`."""

    kind: str
    fields: Mapping[str, Any]
    half_line: bool

    def __hash__(self) -> int:
        return hash((self.kind, frozenset(self.fields.items()), self.half_line))

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON data that `read_model` reads back."""
        data: dict[str, Any] = {"type": self.kind}
        if isinstance(self.fields, Doubles):
            data.update(self.fields.texts())
        else:
            data.update((key, _plain(value)) for key, value in self.fields.items())
        if data.get("numerator") == []:
            data["numerator"] = ["0"]
        name = variable_name(self.fields["expression"]) if self.kind == "expression" else None
        if name is not None and may_be_imaginary(Variable(name), self.fields["expression"]):
            data["expression"] = f"f({name}) = {data['expression']}"
        if self.half_line != (self.kind in HALF_LINE_KINDS):
            data["support"] = ["0" if self.half_line else "-inf", "inf"]
        return data


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, (Model, Component, Restricted)):
        return value.to_dict()
    return value if isinstance(value, int) else scalar_text(value)


def read_model(mapping: Any) -> Model:
    """Checks a model's keys, shapes and sizes, and the signs of its rational parameters."""
    if not isinstance(mapping, Mapping):
        raise InputError(f"A model is a dict or a JSON object with a 'type', not a {type(mapping).__name__}.")
    if isinstance(mapping.get("format"), str) and mapping["format"] == "gbf-certificate":
        raise InputError("This is a certificate, not a function. Check it with gbf verify FILE or gbf.verify(...).")
    if isinstance(mapping.get("type"), list):
        mapping = _unboxed(mapping)
    kind = mapping.get("type")
    if not isinstance(kind, str) or kind not in _KINDS:
        problem = "A model needs a 'type'."
        if isinstance(kind, str):
            problem = f"The model type {quote(kind)} is unknown.{suggestion(kind, _KINDS)}"
        elif "family" in mapping:
            problem = 'This is one law. Make it a component: {"type": "mix", "weights": [1], "components": [...]}.'
        raise InputError(f"{problem} The types are {', '.join(_KINDS)}.")
    keys, reader = _KINDS[kind]
    for key in mapping:
        if key not in keys and key not in ("type", "support"):
            shown = key if isinstance(key, str) else type(key).__name__
            hint = " Did you mean 'A'?" if key == "a" and "A" in keys else suggestion(shown, (*keys, "support"))
            raise InputError(f"{kind} has no key {quote(shown)}.{hint} Its keys are {', '.join(keys)}.")
    for key in keys:
        if key not in ("variances", "sigmas") and mapping.get(key) is None:
            raise InputError(f"{kind} needs '{key}'.")
    support = mapping.get("support")
    return Model(kind, reader(mapping), kind in HALF_LINE_KINDS if support is None else _is_half_line(support))


def _unboxed(mapping: Mapping[str, Any]) -> _Fields:
    """R's jsonlite writes a lone number or word as a list of one."""
    fields = dict(mapping)
    for key, value in fields.items():
        if isinstance(value, list) and len(value) == 1 and not isinstance(value[0], list | Mapping):
            fields[key] = value[0]
    return fields


def _is_half_line(support: Any) -> bool:
    ends = [read_end(end, "support") for end in entries(support, "support", 2) or ()]
    if ends not in ([0, math.inf], [-math.inf, math.inf]):
        raise InputError('support must be ["0", "inf"] or ["-inf", "inf"]. Give any other domain with the question.')
    return ends[0] == 0


def _columns(mapping: Mapping[str, Any], *keys: str) -> _Fields:
    """Vectors of one length. A lone number stands for all components."""
    fields = {key: read_vector(mapping[key], key, MAX_TERMS) for key in keys}
    count = max(map(len, fields.values()))
    fields.update({key: fields[key] * count for key in keys if len(fields[key]) == 1 and is_lone(mapping[key])})
    if len({len(column) for column in fields.values()}) > 1:
        lengths = ", ".join(f"{key} has {len(column)}" for key, column in fields.items())
        raise InputError(f"The lengths differ: {lengths}. Give one of each for every component.")
    return fields


def _check_positive(values: tuple[Scalar, ...], name: str) -> None:
    for index, value in enumerate(values):
        if isinstance(value, Fraction) and value.numerator <= 0:
            raise InputError(f"{name}[{index}] must be positive, but it is {quote(scalar_text(value))}.")


def read_shape(value: Scalar, where: str) -> int:
    """The shape of an Erlang component, which is one more than the degree of its polynomial."""
    if not isinstance(value, Fraction) or value.denominator != 1 or value.numerator < 1:
        hint = ' For other shapes, use mix with the family "gamma".' * (not isinstance(value, Fraction) or value > 0)
        raise InputError(f"{where} must be a positive integer, but it is {quote(scalar_text(value))}.{hint}")
    if value.numerator > MAX_DEGREE + 1:
        raise InputError(f"{where} is {quote(scalar_text(value))}; the limit is {MAX_DEGREE + 1:,}.")
    return value.numerator


def _gaussian_mixture(mapping: Mapping[str, Any]) -> _Fields | Doubles:
    spreads = [key for key in ("variances", "sigmas") if mapping.get(key) is not None]
    if len(spreads) != 1:
        found = "both were" if spreads else "neither was"
        raise InputError(f"gaussian_mixture needs exactly one of 'variances' and 'sigmas', but {found} given.")
    keys = "weights", "means", spreads[0]
    doubles = as_doubles(mapping, keys)
    if doubles is not None and min(doubles.floats[spreads[0]]) > 0:
        return doubles
    fields = _columns(mapping, *keys)
    _check_positive(fields[spreads[0]], spreads[0])
    return fields


def _erlang_mixture(mapping: Mapping[str, Any]) -> _Fields:
    fields = _columns(mapping, "weights", "shapes", "rates")
    fields["shapes"] = tuple(read_shape(shape, f"shapes[{index}]") for index, shape in enumerate(fields["shapes"]))
    _check_positive(fields["rates"], "rates")
    return fields


def _mix(mapping: Mapping[str, Any]) -> _Fields:
    _check_nesting(mapping)
    given = mapping["components"]
    items = [given] if isinstance(given, Mapping) else entries(given, "components", MAX_TERMS)
    if items is None:
        items = [given]
    if not items:
        raise InputError("components is empty; it needs at least one law.")
    weights = read_vector(mapping["weights"], "weights", MAX_TERMS)
    if len(weights) == 1 and is_lone(mapping["weights"]):
        weights *= len(items)
    if len(weights) != len(items):
        raise InputError(
            f"The lengths differ: weights has {len(weights)}, components has {len(items)}. Give a weight for each."
        )
    return {"weights": weights, "components": tuple(_component(c, f"components[{k}]") for k, c in enumerate(items))}


def _inner_models(mapping: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    given = mapping.get("components")
    for item in given if isinstance(given, list | tuple) else [given]:
        if isinstance(item, Model):
            yield item.fields
        elif isinstance(item, Mapping) and "type" in item:
            yield item


def _check_nesting(mapping: Mapping[str, Any]) -> None:
    level, count = [mapping], 0
    for _ in range(MAX_MIX_DEPTH):
        level = list(islice((inner for model in level for inner in _inner_models(model)), MAX_TERMS + 1))
        count += len(level)
        if not level:
            return
        if count > MAX_TERMS:
            break
    raise InputError(f"A mix is limited to {MAX_TERMS:,} models, nested at most {MAX_MIX_DEPTH} deep.")


def _component(value: Any, where: str) -> Component | Restricted | Model:
    tick()
    if isinstance(value, (dict, Mapping)) and "type" not in value:
        return read_component(_unboxed(value) if isinstance(value.get("family"), list) else value, where)
    classes = class_names(value, "scipy.stats")
    is_law = classes and not classes & {"gaussian_kde", "Mixture", "multivariate_normal_frozen"}
    if not classes and not isinstance(value, Mapping | Model):
        raise InputError(
            f"{where} must be a frozen SciPy law, a Mixture, or a dict such as "
            f'{{"family": "gamma", "a": 2.5}}, not a {type(value).__name__}.'
        )
    try:
        if not is_law:
            model = value if isinstance(value, Model) else read_model(scipy_model(value) or value)
            if model.kind == MULTIVARIATE:
                raise InputError(ONE_VARIABLE_ONLY)
            return model
        law = scipy_component(value)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    return read_component(law, where)


def _matching_vector(mapping: Mapping[str, Any], name: str, order: int) -> tuple[Scalar, ...]:
    vector = read_vector(mapping[name], name, MAX_ORDER)
    if len(vector) != order:
        raise InputError(f"The shapes do not match: A is {order}×{order}, but {name} has length {len(vector)}.")
    return vector


def _state_space(mapping: Mapping[str, Any]) -> _Fields:
    matrix = read_square_matrix(mapping["A"], "A")
    return {"A": matrix, **{name: _matching_vector(mapping, name, len(matrix)) for name in ("b", "c")}}


def _phase_type(mapping: Mapping[str, Any]) -> _Fields:
    matrix = read_square_matrix(mapping["A"], "A")
    return {"alpha": _matching_vector(mapping, "alpha", len(matrix)), "A": matrix}


def _coefficients(mapping: Mapping[str, Any], name: str) -> tuple[Scalar, ...]:
    value = mapping[name]
    if isinstance(value, list | tuple) and not value:
        return ()
    vector = read_vector(value, name, MAX_TERMS)
    return next((vector[index:] for index, entry in enumerate(vector) if entry != 0), ())


def _laplace(mapping: Mapping[str, Any]) -> _Fields:
    numerator, denominator = _coefficients(mapping, "numerator"), _coefficients(mapping, "denominator")
    if not denominator:
        raise InputError("The denominator is zero or empty.")
    if len(denominator) - 1 > MAX_ORDER:
        raise InputError(f"The denominator has degree {len(denominator) - 1:,}; the limit is {MAX_ORDER}.")
    if len(numerator) >= len(denominator):
        raise InputError(
            f"The transform is not strictly proper: the numerator has degree {len(numerator) - 1} and the denominator "
            f"degree {len(denominator) - 1}, so its inverse has an impulse at 0. Subtract the polynomial part, and "
            "give coefficients with the highest power first."
        )
    return {"numerator": numerator, "denominator": denominator}


def _expression(mapping: Mapping[str, Any]) -> _Fields:
    value = mapping["expression"]
    if isinstance(value, str):
        value = parse_expression(value)
    elif is_sympy(value):
        value = tree_from_sympy(value)
    elif not isinstance(value, Node):
        value = read_scalar(value, "expression")
    return {"expression": Number(value) if isinstance(value, Fraction) else value}


_KINDS: dict[str, tuple[tuple[str, ...], Callable[[Mapping[str, Any]], Mapping[str, Any]]]] = {
    "gaussian_mixture": (("weights", "means", "variances", "sigmas"), _gaussian_mixture),
    "erlang_mixture": (("weights", "shapes", "rates"), _erlang_mixture),
    "state_space": (("A", "b", "c"), _state_space),
    "phase_type": (("alpha", "A"), _phase_type),
    "laplace": (("numerator", "denominator"), _laplace),
    "expression": (("expression",), _expression),
    "mix": (("weights", "components"), _mix),
    MULTIVARIATE: (MULTIVARIATE_KEYS, read_multivariate),
}
