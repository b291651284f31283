"""A combination of functions as a model, of their own type where there is one."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from flint import fmpq_mat, fmpq_poly

from gbf_exact.errors import InputError
from gbf_exact.exact.poly import ONE, ROOT, ZERO, Constant, total
from gbf_exact.exact.rationals import to_fraction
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
from gbf_exact.mixture.writing import product_tree, real_tree
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.tree import Add, Multiply, Negate, Node, Number, Scalar, variable_name


def scalar(constant: Constant) -> Scalar:
    rational = constant.as_rational()
    return real_tree(constant) if rational is None else to_fraction(rational)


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
        scalar(tidy(read_constant(own, "a weight") * weight))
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


def slopes_at_zero(g: Sum, count: int) -> list[Constant]:
    """g(0), g′(0), …, which are the coefficients of 1/s, 1/s², … in the Laplace transform."""
    if g.transform is None:
        return [g.derivative(k).at(ZERO) for k in range(count)]
    series = g.transform.numerator.left_shift(count) // g.transform.denominator
    return [ONE * series[count - 1 - k] for k in range(count)]


def system_like(f: Mixture, denominator: fmpq_poly, slopes: Sequence[Constant]) -> Model | None:
    """The function with these derivatives at 0 whose transform has the denominator of f's, as a model of f's type.

    A state-space or phase-type model keeps its matrix, and gets a new c or alpha. That exists because f and its
    derivatives span all functions with this denominator. Weights that need roots of polynomials get no such model.
    """
    if any(atom[0] == ROOT for slope in slopes for atom in slope.atoms()):
        return None
    model = model_for(f)
    if model.kind in ("state_space", "phase_type") and (row := _output_row(model, slopes)) is not None:
        name = "c" if model.kind == "state_space" else "alpha"
        return Model(model.kind, {**model.fields, name: tuple(map(scalar, row))}, model.half_line)
    order = len(slopes)
    numerator = [tidy(total(slopes[j] * denominator[order - k + j] for j in range(k + 1))) for k in range(order)]
    while numerator and not numerator[0]:
        del numerator[0]
    below = tuple(map(to_fraction, reversed(denominator.coeffs())))
    return Model("laplace", {"numerator": tuple(map(scalar, numerator)), "denominator": below}, model.half_line)


def _output_row(model: Model, slopes: Sequence[Constant]) -> list[Constant] | None:
    """A row c·P(A) whose product with Aᵏb is slopes[k]. The Hankel matrix of a minimal order is invertible."""
    A, b, c = realisation_of(model)
    rows = [[entry.as_rational() for entry in row] for row in (*A, b, c)]
    if any(entry is None for row in rows for entry in row):
        return None
    matrix, column, order = fmpq_mat(rows[:-2]), fmpq_mat(rows[-2:-1]).transpose(), len(slopes)
    powers = [fmpq_mat(rows[-1:])]
    while len(powers) < 2 * order - 1:
        powers.append(powers[-1] * matrix)
    own = [(power * column)[0, 0] for power in powers]
    hankel = fmpq_mat([own[k : k + order] for k in range(order)])
    by_slope = hankel.solve(fmpq_mat([power.entries() for power in powers[:order]]))
    return [tidy(total(slope * by_slope[k, j] for k, slope in enumerate(slopes))) for j in range(len(A))]
