"""From a model to the factors of its function, and back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from math import factorial
from typing import Any

from flint import fmpq

from gbf_exact.errors import InputError
from gbf_exact.exact.functions import integer_power
from gbf_exact.exact.poly import Constant, ExactPoly, X, total
from gbf_exact.exact.rationals import to_fmpq, to_fraction
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.mixture.reading import checked_power, read_constant, read_factors
from gbf_exact.mixture.sums import Sum, product
from gbf_exact.mixture.terms import Term, gaussian_term, rational_gaussian
from gbf_exact.mixture.transforms import Matrix, Transform, irrational_terms, transfer_function
from gbf_exact.mixture.writing import product_tree
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.tree import Scalar

Factors = tuple[tuple[Sum, int], ...]


def collected(factors: Iterable[tuple[Sum, int]]) -> Factors:
    """The same product with equal factors merged, and its constants and exponentials multiplied into one factor.

    That factor is folded into the other one if there is only one.
    """
    factors = list(factors)
    if len(factors) == 1 and factors[0][1] == 1:
        return tuple(factors)
    if not all(f for f, _ in factors):
        return ((Sum(()), 1),)
    unit = product(pair for pair in factors if pair[0].is_unit())
    others = [pair for pair in factors if not pair[0].is_unit()]
    if len(others) > 1:
        merged: dict[object, tuple[Sum, int]] = {}
        for f, power in others:
            merged[f.key] = f, checked_power(power + merged.get(f.key, (f, 0))[1])
        others = list(merged.values())
    constant = unit.as_constant()
    if not others:
        return ((unit, 1),)
    if len(others) == 1 and others[0][1] == 1 and (constant is not None or not others[0][0].steps):
        return ((unit * others[0][0], 1),)
    return tuple(others) if constant is not None and constant.as_rational() == 1 else ((unit, 1), *others)


def factors_of(model: Model) -> Factors:
    if model.kind == "expression":
        return collected(read_factors(model.fields["expression"]))
    return ((_BUILDERS[model.kind](**model.fields), 1),)


def model_of(factors: Factors, variable: str, half_line: bool) -> Model:
    """A model of a function that came from arithmetic."""
    transform = factors[0][0].transform
    if len(factors) == 1 and factors[0][1] == 1 and transform:
        parts = {"numerator": transform.numerator, "denominator": transform.denominator}
        if transform.numerator:
            fields = {name: tuple(map(to_fraction, reversed(part.coeffs()))) for name, part in parts.items()}
            return Model("laplace", fields, half_line)
    return Model("expression", {"expression": product_tree(factors, variable)}, half_line)


def _constants(scalars: Sequence[Scalar], name: str, positive: bool = False) -> list[Constant]:
    constants = [read_constant(scalar, f"{name}[{i}]") for i, scalar in enumerate(scalars)]
    for i, constant in enumerate(constants if positive else ()):
        if sign(constant) <= 0:
            raise InputError(f"{name}[{i}] must be positive")
    return constants


def _gaussian_mixture(weights: Any, means: Any, variances: Any = None, sigmas: Any = None) -> Sum:
    spreads = variances or sigmas
    if not all(type(value) is Fraction for column in (weights, means, spreads) for value in column):
        widths = _constants(spreads, "variances" if variances else "sigmas", positive=True)
        squares = widths if variances else [tidy(width * width) for width in widths]
        return Sum.of(map(gaussian_term, _constants(weights, "weights"), _constants(means, "means"), squares))
    components: dict[tuple[int, int, int, int], Fraction] = {}
    for weight, mean, spread in zip(weights, means, spreads):
        key = mean.numerator, mean.denominator, spread.numerator, spread.denominator
        components[key] = components[key] + weight if key in components else weight
    power = 1 if variances else 2
    return Sum(
        tuple(
            rational_gaussian(to_fmpq(weight), fmpq(a, b), fmpq(c**power, d**power))
            for (a, b, c, d), weight in components.items()
            if weight
        )
    )


def _erlang_mixture(weights: Any, shapes: Any, rates: Any) -> Sum:
    return Sum.of(
        Term(tidy(weight * integer_power(rate, shape) * X ** (shape - 1) * fmpq(1, factorial(shape - 1))), -rate * X)
        for weight, shape, rate in zip(
            _constants(weights, "weights"), shapes, _constants(rates, "rates", positive=True)
        )
    )


def _inverse_transform(numerator: ExactPoly, denominator: ExactPoly, poles: Sequence[Constant] = ()) -> Sum:
    top, bottom = numerator.over_rationals(), denominator.over_rationals()
    if top is not None and bottom is not None:
        return Sum.with_transform(Transform(top, bottom))
    return Sum(irrational_terms(numerator, denominator, poles))


def _laplace(numerator: Any, denominator: Any) -> Sum:
    top, bottom = (
        tidy(total(c * X**k for k, c in enumerate(reversed(_constants(scalars, name)))))
        for scalars, name in ((numerator, "numerator"), (denominator, "denominator"))
    )
    if bottom.degree() <= top.degree() or not bottom:
        raise InputError("the transform is not strictly proper: the denominator's leading coefficient is zero")
    return _inverse_transform(top, bottom)


def _matrix(rows: Any) -> Matrix:
    return [_constants(row, f"A[{i}]") for i, row in enumerate(rows)]


def _realisation(A: Matrix, b: Sequence[Constant], c: Sequence[Constant]) -> Sum:
    below = [(i, j) for i in range(len(A)) for j in range(i)]
    triangular = not any(A[i][j] for i, j in below) or not any(A[j][i] for i, j in below)
    return _inverse_transform(*transfer_function(A, b, c), [A[i][i] for i in range(len(A))] if triangular else ())


def _state_space(A: Any, b: Any, c: Any) -> Sum:
    return _realisation(_matrix(A), _constants(b, "b"), _constants(c, "c"))


def _phase_type(alpha: Any, A: Any) -> Sum:
    matrix = _matrix(A)
    return _realisation(matrix, [-total(row) for row in matrix], _constants(alpha, "alpha"))


_BUILDERS: dict[str, Callable[..., Sum]] = {
    "gaussian_mixture": _gaussian_mixture,
    "erlang_mixture": _erlang_mixture,
    "laplace": _laplace,
    "state_space": _state_space,
    "phase_type": _phase_type,
}
