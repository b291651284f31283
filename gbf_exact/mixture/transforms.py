"""Rational Laplace transforms, and the terms of the functions that have them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from math import factorial
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_poly

from gbf_exact.deadlines import tick
from gbf_exact.errors import InputError
from gbf_exact.exact.algebraic import (
    closed_form_roots,
    irreducible_factors,
    norm_degree,
    rational_multiple,
    roots_of_irreducible,
)
from gbf_exact.exact.functions import imaginary, real, reciprocal
from gbf_exact.exact.inverses import height, inverse_modulo, is_cheap_to_invert, opaque_reciprocal
from gbf_exact.exact.long_calls import interruptible
from gbf_exact.exact.poly import ONE, ZERO, Constant, ExactPoly, X, in_powers_of, total
from gbf_exact.exact.zero import is_zero, sign, tidy
from gbf_exact.mixture.terms import Term, multiplied_polys, real_terms

Matrix = Sequence[Sequence[Constant]]
_MAX_IRRATIONAL_ORDER = 16
_NOT_ALGEBRAIC = (
    "the poles of this system are not algebraic numbers of modest degree: give the matrix or denominator "
    "rational or radical entries, or write the function as an expression"
)


class Transform:
    """A strictly proper rational function in lowest terms, which is the minimal realisation of its function."""

    def __init__(self, numerator: fmpq_poly, denominator: fmpq_poly):
        def reduced() -> tuple[fmpq_poly, fmpq_poly]:
            common = numerator.gcd(denominator) * denominator.leading_coefficient()
            return numerator // common, denominator // common

        seconds = 1e-12 * denominator.degree() * (height(numerator) + height(denominator)) ** 2
        self.numerator, self.denominator = interruptible(reduced, seconds, "reducing a transform")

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
        factors = sorted(irreducible_factors(self.denominator), key=lambda f: (f[0].degree(), f[0].coeffs()))
        for factor, multiplicity in factors:
            dividends, divisor = self._residue(factor, multiplicity)
            for pole in roots_of_irreducible(factor):
                frequency = imaginary(pole)
                if (side := sign(frequency)) >= 0:
                    powers = (_at_root(p, pole) * fmpq_poly([1 + side]).left_shift(k) for k, p in enumerate(dividends))
                    coefficient = total(powers)
                    if divisor is not None:
                        coefficient *= opaque_reciprocal(_at_root(divisor, pole))
                    terms.append(Term(coefficient, tidy(real(pole)) * X, frequency * X))
        return tuple(terms)

    def _residue(self, factor: fmpq_poly, multiplicity: int) -> tuple[list[fmpq_poly], fmpq_poly | None]:
        """Polynomials pₖ and d such that the residue at each root λ of the factor is e^(λx) Σ xᵏ pₖ(λ)/d(λ).

        d is None for 1. Otherwise it is D′ modulo the factor, which is not zero at a simple pole.
        """
        top = [_remainder(p, factor) for p in _taylor(self.numerator, multiplicity)]
        bottom = [_remainder(p, factor) for p in _taylor(self.denominator, 2 * multiplicity)[multiplicity:]]
        if multiplicity == 1 and not is_cheap_to_invert(bottom[0], factor):
            return top, bottom[0]
        inverse = inverse_modulo(bottom[0], factor)
        series: list[fmpq_poly] = []
        for i in range(multiplicity):
            rest = top[i]
            for j in range(i):
                tick()
                rest = rest - series[j] * bottom[i - j]
            series.append(_remainder(_remainder(rest, factor) * inverse, factor))
        return [c / factorial(k) for k, c in enumerate(reversed(series))], None


def _remainder(dividend: fmpq_poly, divisor: fmpq_poly) -> fmpq_poly:
    steps = max(0, dividend.degree() - divisor.degree() + 1)
    seconds = 1e-9 * steps * divisor.degree() * (height(dividend) + steps * height(divisor))
    return interruptible(lambda: dividend % divisor, seconds, "a residue")


def _at_root(polynomial: fmpq_poly, root: Constant) -> Constant:
    """For a polynomial of lower degree than the root's own."""
    if polynomial.degree() < 2:
        return ExactPoly.rational(polynomial)(root)
    (atom,) = root.atoms()
    return in_powers_of(atom, polynomial)


def _from_coefficients(numerator: list[fmpq], denominator: list[fmpq]) -> Transform:
    return Transform(fmpq_poly(numerator), fmpq_poly(denominator))


def _taylor(polynomial: Any, count: int) -> list[Any]:
    """p, p′, p″/2!, …"""
    coefficients = [polynomial]
    for k in range(1, count):
        tick()
        coefficients.append(coefficients[-1].derivative() * fmpq(1, k))
    return coefficients


def transfer_function(A: Matrix, b: Sequence[Constant], c: Sequence[Constant]) -> tuple[ExactPoly, ExactPoly]:
    """The numerator and denominator of c(sI - A)⁻¹b, not reduced."""
    size = len(A)
    matrix, column, row = _rational_matrix(A), _rational_matrix([[v] for v in b]), _rational_matrix([c])
    if matrix is not None and column is not None and row is not None:
        denominator = _rational_characteristic(matrix)
        # The matrix determinant lemma.
        return _rational_characteristic(matrix - column * row) - denominator, denominator
    denominator = characteristic_polynomial(A)
    numerator, vector = ZERO, b
    for k in range(size):
        numerator += _dot(c, vector) * denominator.map(lambda p, k=k: p.right_shift(k + 1))  # type: ignore[misc]
        vector = [_dot(line, vector) for line in A]
    return tidy(numerator), denominator


def _rational_matrix(rows: Matrix) -> fmpq_mat | None:
    entries = [[entry.as_rational() for entry in row] for row in rows]
    return None if any(entry is None for row in entries for entry in row) else fmpq_mat(entries)


def _dot(first: Sequence[Constant], second: Sequence[Constant]) -> Constant:
    return total(multiplied_polys(a, b) for a, b in zip(first, second) if a and b)


def _rational_characteristic(matrix: fmpq_mat) -> ExactPoly:
    entries = matrix.entries()
    bits = max(entry.height_bits() for entry in entries) + sum(q.bit_length() for q in {entry.q for entry in entries})
    size = matrix.nrows()
    seconds = 1e-10 * size**4 * (bits + 8) + 1e-11 * size**3 * bits**2
    return ExactPoly.rational(interruptible(matrix.charpoly, seconds, "a characteristic polynomial"))


def diagonal_if_triangular(A: Matrix) -> list[Constant]:
    """The eigenvalues of a triangular matrix, and nothing for any other."""
    below = [(i, j) for i in range(len(A)) for j in range(i)]
    is_triangular = not any(A[i][j] for i, j in below) or not any(A[j][i] for i, j in below)
    return [A[i][i] for i in range(len(A))] if is_triangular else []


def common_unit(A: Matrix) -> tuple[Constant, Matrix] | None:
    """(κ, R) with A = κR for an irrational κ and a rational matrix R, as when every rate is log(2)/T."""
    first = next((entry for row in A for entry in row if entry), ONE)
    monomial = max(first.parts)
    if not monomial:
        return None
    unit = first * (1 / first.parts[monomial][0])
    ratios = [[ExactPoly.rational(entry.parts.get(monomial, 0)) for entry in row] for row in A]
    is_common = not any(entry - unit * ratio for pair in zip(A, ratios) for entry, ratio in zip(*pair))
    return (unit, ratios) if is_common else None


def require_modest_order(A: Matrix) -> None:
    """For a matrix that is not rational, triangular or a multiple of a rational one."""
    if len(A) > _MAX_IRRATIONAL_ORDER:
        raise InputError(
            f"a matrix with irrational entries is limited to order {_MAX_IRRATIONAL_ORDER}, unless it is triangular "
            "or a multiple of a rational matrix"
        )


def characteristic_polynomial(A: Matrix) -> ExactPoly:
    if (matrix := _rational_matrix(A)) is not None:
        return _rational_characteristic(matrix)
    if diagonal := diagonal_if_triangular(A):
        return tidy(reduce(multiplied_polys, (X - entry for entry in diagonal)))
    require_modest_order(A)
    # The Faddeev-LeVerrier recurrence.
    size = len(A)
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
        raise InputError(_NOT_ALGEBRAIC)
    numerator *= _quotient(ExactPoly.rational(multiple), denominator)
    return real_terms(
        term.times(ExactPoly.monomial(monomial))
        for monomial, part in numerator.parts.items()
        for term in Transform(part, multiple).terms()
    )


def require_algebraic_poles(denominator: ExactPoly) -> None:
    if denominator.degree() > 2:
        monic = _monic(denominator * reciprocal(denominator.leading()), denominator.degree())
        if norm_degree(monic) is None:
            raise InputError(_NOT_ALGEBRAIC)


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
