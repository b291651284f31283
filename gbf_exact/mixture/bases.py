"""NumPy's polynomials in any basis, converted exactly. NumPy's own `convert` would round."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_poly

from gbf_exact.deadlines import tick
from gbf_exact.errors import InputError
from gbf_exact.exact.rationals import to_fmpq, to_fraction
from gbf_exact.syntax.arrays import read_vector
from gbf_exact.syntax.laws import class_names
from gbf_exact.syntax.limits import MAX_DEGREE
from gbf_exact.syntax.tree import Add, Multiply, Node, Number, Power, Variable

# Pₙ₊₁(u) from n, u, Pₙ(u) and Pₙ₋₁(u), where P₀ = 1 and P₋₁ = 0.
_RECURRENCES: dict[str, Callable[[int, fmpq_poly, fmpq_poly, fmpq_poly], fmpq_poly]] = {
    "Polynomial": lambda n, u, p, q: u * p,
    "Chebyshev": lambda n, u, p, q: (2 if n else 1) * u * p - q,
    "Legendre": lambda n, u, p, q: ((2 * n + 1) * u * p - n * q) / (n + 1),
    "Laguerre": lambda n, u, p, q: ((2 * n + 1 - u) * p - n * q) / (n + 1),
    "Hermite": lambda n, u, p, q: 2 * u * p - 2 * n * q,
    "HermiteE": lambda n, u, p, q: u * p - n * q,
}


def polynomial_model(value: Any) -> dict[str, Any] | None:
    """The model of a `numpy.polynomial` series or a `poly1d`, or None for anything else."""
    classes = class_names(value, "numpy")
    if "poly1d" in classes:
        polynomial = fmpq_poly(_rationals(value.coeffs[::-1], "coeffs"))
    elif bases := classes & _RECURRENCES.keys():
        polynomial = _series(value, bases.pop())
    else:
        return None
    terms = [_monomial(to_fraction(c), k) for k, c in enumerate(polynomial.coeffs()) if c] or [Number(Fraction(0))]
    return {"type": "expression", "expression": Add(tuple(terms)) if len(terms) > 1 else terms[0]}


def _series(series: Any, basis: str) -> fmpq_poly:
    """Σ cₙPₙ(u), where u is the linear function that maps the series' domain onto its window."""
    (a, b), (c, d) = _rationals(series.domain, "domain"), _rationals(series.window, "window")
    if a == b:
        raise InputError("the polynomial's domain is a single point")
    u = fmpq_poly([-a, 1]) * ((d - c) / (b - a)) + c
    total, current, last = fmpq_poly(), fmpq_poly([1]), fmpq_poly()
    for n, coefficient in enumerate(_rationals(series.coef, "coef")):
        tick()
        total += coefficient * current
        current, last = _RECURRENCES[basis](n, u, current, last), current
    return total


def _rationals(values: Any, name: str) -> list[fmpq]:
    scalars = read_vector(values, name, MAX_DEGREE + 1)
    rationals = [to_fmpq(scalar) for scalar in scalars if isinstance(scalar, Fraction)]
    if len(rationals) < len(scalars):
        raise InputError(f"the polynomial's {name} must be rational")
    return rationals


def _monomial(coefficient: Fraction, degree: int) -> Node:
    power = Variable("x") if degree == 1 else Power(Variable("x"), Number(Fraction(degree)))
    return Multiply((Number(coefficient), power)) if degree else Number(coefficient)
