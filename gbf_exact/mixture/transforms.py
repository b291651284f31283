"""Rational Laplace transforms, and the terms of the functions that have them."""

from __future__ import annotations

from collections.abc import Sequence
from math import factorial
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_poly

from gbf_exact.errors import InputError
from gbf_exact.exact.algebraic import closed_form_roots, rational_multiple, roots_of_irreducible
from gbf_exact.exact.functions import imaginary, real, reciprocal
from gbf_exact.exact.poly import ONE, ZERO, Constant, ExactPoly, X, total
from gbf_exact.exact.zero import is_zero, sign, tidy
from gbf_exact.mixture.terms import Term, real_terms

Matrix = Sequence[Sequence[Constant]]
_MAX_IRRATIONAL_ORDER = 16


class Transform:
    """A strictly proper rational function in lowest terms, which is the minimal realisation of its function."""

    def __init__(self, numerator: fmpq_poly, denominator: fmpq_poly):
        common = numerator.gcd(denominator) * denominator.leading_coefficient()
        self.numerator, self.denominator = numerator // common, denominator // common

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_coefficients, (self.numerator.coeffs(), self.denominator.coeffs())

    def __add__(self, other: Transform) -> Transform:
        numerator = self.numerator * other.denominator + other.numerator * self.denominator
        return Transform(numerator, self.denominator * other.denominator)

    def times(self, factor: fmpq) -> Transform:
        return Transform(self.numerator * factor, self.denominator)

    def derivative(self, order: int) -> Transform:
        return Transform(self.numerator.left_shift(order) % self.denominator, self.denominator)

    def integral(self) -> Transform:
        """Of the integral from 0."""
        return Transform(self.numerator, self.denominator.left_shift(1))

    def order_at_zero(self) -> int:
        """The multiplicity of x = 0 as a zero of the function, by the initial value theorem."""
        return int(self.denominator.degree() - self.numerator.degree() - 1)

    def terms(self) -> tuple[Term, ...]:
        """The residues, with one doubled term for each conjugate pair of poles."""
        terms = []
        for factor, multiplicity in sorted(self.denominator.factor()[1], key=lambda f: (f[0].degree(), f[0].coeffs())):
            in_pole = self._residue(factor, multiplicity)
            doubled = [p * 2 for p in in_pole]
            for pole in roots_of_irreducible(factor):
                frequency = imaginary(pole)
                if (side := sign(frequency)) >= 0:
                    powers = [ONE]
                    while len(powers) < len(in_pole):
                        powers.append(powers[-1] * pole)
                    coefficient = total(power * p for power, p in zip(powers, doubled if side else in_pole))
                    terms.append(Term(coefficient, tidy(real(pole)) * X, frequency * X))
        return tuple(terms)

    def _residue(self, factor: fmpq_poly, multiplicity: int) -> list[fmpq_poly]:
        """Polynomials pₖ(x) such that the residue at each root λ of the factor is e^(λx) Σ λᵏ pₖ(x)."""
        top = [p % factor for p in _taylor(self.numerator, multiplicity)]
        bottom = [p % factor for p in _taylor(self.denominator, 2 * multiplicity)[multiplicity:]]
        inverse = bottom[0].xgcd(factor)[1]
        series: list[fmpq_poly] = []
        for i in range(multiplicity):
            known = sum((series[j] * bottom[i - j] for j in range(i)), fmpq_poly())
            series.append((top[i] - known) * inverse % factor)
        return [
            fmpq_poly([c[k] / factorial(i) for i, c in enumerate(reversed(series))]) for k in range(factor.degree())
        ]


def _from_coefficients(numerator: list[fmpq], denominator: list[fmpq]) -> Transform:
    return Transform(fmpq_poly(numerator), fmpq_poly(denominator))


def _taylor(polynomial: Any, count: int) -> list[Any]:
    """p, p′, p″/2!, …"""
    coefficients = [polynomial]
    for k in range(1, count):
        coefficients.append(coefficients[-1].derivative() * fmpq(1, k))
    return coefficients


def transfer_function(A: Matrix, b: Sequence[Constant], c: Sequence[Constant]) -> tuple[ExactPoly, ExactPoly]:
    """The numerator and denominator of c(sI - A)⁻¹b, not reduced."""
    size = len(A)
    matrix, column, row = _rational_matrix(A), _rational_matrix([[v] for v in b]), _rational_matrix([c])
    if matrix is not None and column is not None and row is not None:
        characteristic = matrix.charpoly()
        # The matrix determinant lemma.
        return ExactPoly.rational((matrix - column * row).charpoly() - characteristic), ExactPoly.rational(
            characteristic
        )
    denominator = ExactPoly.rational(matrix.charpoly()) if matrix is not None else _characteristic_polynomial(A)
    numerator, vector = ZERO, b
    for k in range(size):
        numerator += _dot(c, vector) * denominator.map(lambda p, k=k: p.right_shift(k + 1))  # type: ignore[misc]
        vector = [_dot(line, vector) for line in A]
    return tidy(numerator), denominator


def _rational_matrix(rows: Matrix) -> fmpq_mat | None:
    entries = [[entry.as_rational() for entry in row] for row in rows]
    return None if any(entry is None for row in entries for entry in row) else fmpq_mat(entries)


def _dot(first: Sequence[Constant], second: Sequence[Constant]) -> Constant:
    return total(a * b for a, b in zip(first, second))


def _characteristic_polynomial(A: Matrix) -> ExactPoly:
    """By the Faddeev-LeVerrier recurrence."""
    size = len(A)
    if size > _MAX_IRRATIONAL_ORDER:
        raise InputError(f"a matrix with irrational entries is limited to order {_MAX_IRRATIONAL_ORDER}")
    result, coefficient, power = ONE, ONE, [[ZERO] * size for _ in A]
    for k in range(1, size + 1):
        for i in range(size):
            power[i][i] += coefficient
        power = [[_dot(row, column) for column in zip(*power)] for row in A]
        coefficient = tidy(total(power[i][i] for i in range(size)) * fmpq(-1, k))
        result = result * X + coefficient
    return result


def irrational_terms(numerator: ExactPoly, denominator: ExactPoly, poles: Sequence[Constant] = ()) -> tuple[Term, ...]:
    """The terms of a transform with irrational coefficients. `poles`, if known, lists the denominator's roots."""
    scale = reciprocal(denominator.leading())
    numerator, denominator = tidy(numerator * scale), _monic(denominator * scale, denominator.degree())
    if not poles and denominator.degree() <= 2:
        poles = closed_form_roots(denominator)
        poles = poles * (denominator.degree() // len(poles))
    if poles:
        return real_terms(_residues(numerator, denominator, poles))
    multiple = rational_multiple(denominator)
    if multiple is None:
        raise InputError(
            "the poles of this system are not algebraic numbers of modest degree: give the matrix or denominator "
            "rational or radical entries, or write the function as an expression"
        )
    numerator *= _quotient(ExactPoly.rational(multiple), denominator)
    return real_terms(
        term.times(ExactPoly.monomial(monomial))
        for monomial, part in numerator.parts.items()
        for term in Transform(part, multiple).terms()
    )


def _monic(poly: ExactPoly, degree: int) -> ExactPoly:
    """The polynomial with its leading coefficient, known to equal 1, written as 1."""
    return tidy(poly.map(lambda p: p.truncate(degree)) + X**degree)


def _quotient(dividend: ExactPoly, monic: ExactPoly) -> ExactPoly:
    quotient = ZERO
    while (excess := dividend.degree() - monic.degree()) >= 0:
        step = dividend.leading() * X**excess
        quotient, dividend = quotient + step, dividend - step * monic
    return quotient


def _residues(numerator: ExactPoly, denominator: ExactPoly, poles: Sequence[Constant]) -> list[Term]:
    terms = []
    for index, pole in enumerate(poles):
        equal = [i for i, other in enumerate(poles) if is_zero(other - pole)]
        if equal[0] != index:
            continue
        count = len(equal)
        top = [p(pole) for p in _taylor(numerator, count)]
        bottom = [p(pole) for p in _taylor(denominator, 2 * count)[count:]]
        inverse = reciprocal(bottom[0])
        series: list[Constant] = []
        for i in range(count):
            series.append((top[i] - _dot(series, bottom[i:0:-1])) * inverse)
        coefficient = total(c * X**i * fmpq(1, factorial(i)) for i, c in enumerate(reversed(series)))
        terms.append(Term(tidy(coefficient), real(pole) * X, imaginary(pole) * X))
    return terms
