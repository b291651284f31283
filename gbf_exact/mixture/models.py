"""From a model to the factors of its function."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from math import factorial
from typing import Any

from flint import fmpq, fmpq_poly

from gbf_exact.errors import InputError
from gbf_exact.exact.functions import integer_power
from gbf_exact.exact.poly import RADICAL, ROOT, Constant, ExactPoly, X, total
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.mixture.deferred import Gaussians, gaussian_balls
from gbf_exact.mixture.reading import read_constant
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term, gaussian_term, merged_terms, rational_gaussian
from gbf_exact.mixture.transforms import (
    Matrix,
    Transform,
    characteristic_polynomial,
    common_unit,
    diagonal_if_triangular,
    irrational_terms,
    require_algebraic_poles,
    require_modest_order,
    transfer_function,
)
from gbf_exact.syntax.doubles import Doubles
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.tree import Scalar

_MINUS_X = fmpq_poly([0, -1])
_MODEST_BITS = 2**14  # a power of this size needs no check
SYSTEMS = ("laplace", "state_space", "phase_type")


def check(model: Model) -> None:
    """Raise the `InputError` that a model of one of the `SYSTEMS` deserves, without finding its poles or residues."""
    if model.kind == "laplace":
        require_algebraic_poles(_fraction_of(**model.fields)[1])
        return
    A, _, _ = realisation_of(model)
    atoms = {atom for row in A for entry in row for atom in entry.atoms()}
    if atoms and not diagonal_if_triangular(A) and not common_unit(A):
        require_modest_order(A)
        if any(atom[0] not in (RADICAL, ROOT) for atom in atoms):
            require_algebraic_poles(characteristic_polynomial(A))


def factors_of(model: Model) -> tuple[tuple[Sum, int]]:
    """Of a Gaussian or Erlang mixture, or a system."""
    if model.kind in ("state_space", "phase_type"):
        return ((_response(*realisation_of(model)), 1),)
    if isinstance(model.fields, Doubles) and (deferred := _deferred_gaussians(model.fields)):
        return ((deferred, 1),)
    return ((_BUILDERS[model.kind](**model.fields), 1),)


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


def _deferred_gaussians(fields: Doubles) -> Sum | None:
    """If each component is a term of its own."""
    weights, means, spreads = fields.floats.values()
    if not all(weights) or len(set(map(complex, means, spreads))) < len(weights):
        return None
    doubles = (weights, means, spreads), 1 if "variances" in fields else 2
    f = Gaussians(lambda: _gaussian_mixture(**fields).terms, partial(gaussian_balls, *doubles), spreads)
    f.doubles = doubles
    return f


def _erlang_mixture(weights: Any, shapes: Any, rates: Any) -> Sum:
    if set(map(type, weights + rates)) == {Fraction}:
        rationals = list(map(to_fmpq, rates))
        if max(map(fmpq.height_bits, rationals)) * max(shapes) < _MODEST_BITS:
            return Sum(merged_terms(map(_rational_erlang, map(to_fmpq, weights), shapes, rationals)))
    terms = []
    for weight, shape, rate in zip(_constants(weights, "weights"), shapes, _constants(rates, "rates", positive=True)):
        monomial = fmpq_poly([1], factorial(shape - 1)).left_shift(shape - 1)
        terms.append(Term(tidy(weight * integer_power(rate, shape) * monomial), rate * _MINUS_X))
    return Sum.of(terms)


def _rational_erlang(weight: fmpq, shape: int, rate: fmpq) -> Term:
    coefficient = fmpq_poly([weight / factorial(shape - 1) * rate**shape]).left_shift(shape - 1)
    return Term(ExactPoly({(): coefficient} if weight else {}), ExactPoly({(): _MINUS_X * rate}))


def _inverse_transform(numerator: ExactPoly, denominator: ExactPoly, poles: Sequence[Constant] = ()) -> Sum:
    top, bottom = numerator.over_rationals(), denominator.over_rationals()
    if top is not None and bottom is not None:
        return Sum.with_transform(Transform(top, bottom))
    return Sum(irrational_terms(numerator, denominator, poles))


def _fraction_of(numerator: Any, denominator: Any) -> tuple[ExactPoly, ExactPoly]:
    top, bottom = (
        tidy(total(c * X**k for k, c in enumerate(reversed(_constants(scalars, name)))))
        for scalars, name in ((numerator, "numerator"), (denominator, "denominator"))
    )
    if bottom.degree() <= top.degree() or not bottom:
        raise InputError("the transform is not strictly proper: the denominator's leading coefficient is zero")
    return top, bottom


def realisation_of(model: Model) -> tuple[Matrix, list[Constant], list[Constant]]:
    """(A, b, c) of a state-space or phase-type model."""
    A = [_constants(row, f"A[{i}]") for i, row in enumerate(model.fields["A"])]
    if model.kind == "phase_type":
        return A, [-total(row) for row in A], _constants(model.fields["alpha"], "alpha")
    return A, _constants(model.fields["b"], "b"), _constants(model.fields["c"], "c")


def _response(A: Matrix, b: Sequence[Constant], c: Sequence[Constant]) -> Sum:
    """c·e^(Ax)·b."""
    if scaled := common_unit(A):
        unit, rational = scaled
        inner, terms = unit * X, _response(rational, b, c).terms
        return Sum.of(Term(tidy(t.coefficient(inner)), tidy(t.growth(inner)), tidy(t.phase(inner))) for t in terms)
    return _inverse_transform(*transfer_function(A, b, c), diagonal_if_triangular(A))


_BUILDERS: dict[str, Callable[..., Sum]] = {
    "gaussian_mixture": _gaussian_mixture,
    "erlang_mixture": _erlang_mixture,
    "laplace": lambda **fields: _inverse_transform(*_fraction_of(**fields)),
}
