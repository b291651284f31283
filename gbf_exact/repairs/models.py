"""A combination of functions as a model, of their own type where there is one."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import dropwhile

from flint import arb, fmpq

from gbf_exact.errors import InputError
from gbf_exact.exact.poly import ONE, ROOT, ZERO, Constant, ExactPoly, total
from gbf_exact.exact.zero import tidy
from gbf_exact.mixture.domain import HALF_LINE
from gbf_exact.mixture.mixture import (
    Mixture,
    domain_of,
    given_model,
    has_one_formula,
    model_for,
    pieces,
    tree_of,
    variable_of,
)
from gbf_exact.mixture.models import realisation_of
from gbf_exact.mixture.reading import read_constant
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.writing import product_tree, real_scalar, real_tree
from gbf_exact.repairs.equations import Equations, TooLong
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.tree import Add, Multiply, Negate, Node, Number, variable_name


def need_a_mix(functions: Sequence[Mixture]) -> bool:
    return any(_kind(g) == "mix" or not has_one_formula(g) for g in functions)


def _kind(g: Mixture) -> str | None:
    model = given_model(g)
    return None if model is None else model.kind


def combination(functions: Sequence[Mixture], weights: Sequence[Constant], half_line: bool) -> Model:
    if need_a_mix(functions):
        return mix_of(functions, weights)
    if {_kind(g) for g in functions} in ({"gaussian_mixture"}, {"erlang_mixture"}):
        models = [model_for(g) for g in functions]
        if len({(*sorted(model.fields), model.half_line) for model in models}) == 1:
            return _joined(models, weights)
    half_line = half_line or any(domain_of(g).same_as(HALF_LINE) for g in functions)
    return Model("expression", {"expression": _sum_tree(functions, weights)}, half_line)


def mix_of(functions: Sequence[Mixture], weights: Sequence[Constant]) -> Model:
    def as_mix(model: Model) -> Model:
        if model.kind == "mix" and not model.half_line:
            return model
        return Model("mix", {"weights": (Fraction(1),), "components": (model,)}, False)

    return _joined([as_mix(model_for(g)) for g in functions], weights)


def _joined(models: Sequence[Model], weights: Sequence[Constant]) -> Model:
    """Mixtures of one kind as one, each with its own weights times the given one."""
    fields = {name: tuple(entry for model in models for entry in model.fields[name]) for name in models[0].fields}
    fields["weights"] = tuple(
        real_scalar(tidy(read_constant(own, "a weight") * weight))
        for model, weight in zip(models, weights)
        for own in model.fields["weights"]
    )
    return Model(models[0].kind, fields, models[0].half_line)


def _sum_tree(functions: Sequence[Mixture], weights: Sequence[Constant]) -> Node:
    """The functions stay as they were written, but for the name of the variable."""
    trees = [tree_of(g) for g in functions]
    variable = next((name for name in map(variable_name, trees) if name), "x")
    summands: list[Node] = []
    for g, tree, weight in zip(functions, trees, weights):
        if variable_name(tree) not in (None, variable):
            if len(pieces(g)) > 1:
                raise InputError(f"the basis has two variables, {variable} and {variable_of(g)}; write it in one")
            tree = product_tree(pieces(g)[0].factors, variable)
        factor = real_tree(weight)
        size = factor.operand if isinstance(factor, Negate) else factor
        term = size if tree == Number(Fraction(1)) else Multiply((size, tree))
        summands.append(term if size is factor else Negate(term))
    return Add(tuple(summands)) if len(summands) > 1 else summands[0]


def system_like(model: Model, functions: Sequence[Sum], weights: Sequence[Constant]) -> Model | None:
    """Σ weight·function as a model with this one's matrix or denominator, whose poles must include theirs.

    Solutions of one differential equation of order n are equal if their first n derivatives at 0 are. There is no such
    model where it would need roots of polynomials, or unwieldy numbers.
    """
    order = len(model.fields["denominator"]) - 1 if model.kind == "laplace" else len(model.fields["A"])
    own = [(_slopes_at_zero(g, order), weight) for g, weight in zip(functions, weights) if weight]
    slopes = [tidy(total(row[k] * weight for row, weight in own)) for k in range(order)]
    if any(atom[0] == ROOT for slope in slopes for atom in slope.atoms()):
        return None
    if model.kind == "laplace":
        below = [read_constant(entry, "denominator") for entry in model.fields["denominator"]]
        above = (tidy(total(slopes[j] * below[k - j] for j in range(k + 1))) for k in range(order))
        name, entries = "numerator", list(dropwhile(lambda entry: not entry, above))
    else:
        try:
            name, entries = "c" if model.kind == "state_space" else "alpha", _output_row(model, slopes)
        except TooLong:
            return None
    return Model(model.kind, {**model.fields, name: tuple(map(real_scalar, entries))}, model.half_line)


def _slopes_at_zero(g: Sum, count: int) -> list[Constant]:
    """g(0), g′(0), …, which are the coefficients of 1/s, 1/s², … in the Laplace transform."""
    if g.transform is None:
        return [g.derivative(k).at(ZERO) for k in range(count)]
    series = g.transform.numerator.left_shift(count) // g.transform.denominator
    return [ONE * series[count - 1 - k] for k in range(count)]


def _output_row(model: Model, slopes: Sequence[Constant]) -> list[Constant]:
    """A row whose product with Aᵏb is slopes[k]. There is one, since c·e^(Ax)·b and its derivatives span the basis."""
    A, vector, c = realisation_of(model)
    rows = []
    for slope in slopes:
        rows.append([*vector, tidy(slope - total(map(ExactPoly.__mul__, c, vector)))])
        vector = [tidy(total(map(ExactPoly.__mul__, line, vector))) for line in A]
    change = Equations(rows, [arb(1)] * len(A)).completed([fmpq(0)] * len(A))
    return [tidy(old + added) for old, added in zip(c, change)]
