"""Functions given by a matrix or a Laplace transform, and the algebraic numbers that they need."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import comb, factorial
from typing import NamedTuple

from gbf_exact.checker.constants import HALF, IMAGINARY, ONE, Constant, Kind, atom, horner, number, power, total
from gbf_exact.checker.equality import is_nonzero, sign
from gbf_exact.checker.limits import require, spend
from gbf_exact.checker.polynomials import Polynomial, Roots, common_denominator, divide, trim
from gbf_exact.checker.sums import Shape, Sum


class Listed(NamedTuple):
    """A polynomial and all its roots, which are distinct."""

    polynomial: Polynomial
    roots: list[Constant]


def solve(p: Polynomial, approximations: list[tuple[Fraction, Fraction]]) -> Listed:
    """The roots in closed form up to degree 2, and beyond it as atoms that the approximations locate."""
    require(len(p) > 1, "the polynomial is constant")
    if len(p) > 3:
        roots = Roots(p, approximations)
        return Listed(p, [atom(Kind.ROOT, (roots, index)) for index in range(roots.degree)])
    require(not approximations, "a polynomial of degree 1 or 2 takes no approximate roots")
    if len(p) == 2:
        return Listed(p, [number(-p[0] / p[1])])
    centre = -p[1] / p[2] / 2
    square = centre**2 - p[0] / p[2]
    require(square, "the polynomial has a double root")
    offset = power(number(abs(square)), HALF) * (IMAGINARY if square < 0 else ONE)
    return Listed(p, [number(centre) - offset, number(centre) + offset])


def divided_out(p: Polynomial, factor: Polynomial, most: int) -> tuple[Polynomial, int]:
    """p divided by the factor as often as it goes, up to `most` times, and how often that is."""
    for count in range(most):
        quotient, remainder = divide(p, factor)
        if remainder:
            return p, count
        p = quotient
    return p, most


def nearest_root(z: Constant, p: Polynomial, listed: list[Listed]) -> Constant:
    """The root of p that is strictly nearest to z."""
    require(len(p) > 1, "rootof needs a polynomial that is not constant")
    roots: list[Constant] = []
    for entry in listed:
        p, count = divided_out(p, entry.polynomial, len(p))
        roots += entry.roots if count else []
    require(len(p) <= 3, "the polynomial of a rootof is not listed")
    roots += solve(p, []).roots if len(p) > 1 else []
    distances = [(root - z) * (root - z).conjugate for root in roots]
    best = 0
    for index in range(1, len(roots)):
        best = index if sign(distances[index] - distances[best]) < 0 else best
    require(sum(not sign(d - distances[best]) for d in distances) == 1, "two roots are equally near in a rootof")
    return roots[best]


def inverse_transform(numerator: Polynomial, denominator: Polynomial, listed: list[Listed]) -> Sum:
    """The sum of the residues of e^(sx)·numerator(s)/denominator(s)."""
    require(len(numerator) < len(denominator), "the transform is not strictly proper")
    if not numerator:
        return Sum()
    poles, unlisted = [], denominator
    for entry in listed:
        unlisted, count = divided_out(unlisted, entry.polynomial, len(unlisted))
        numerator, cancelled = divided_out(numerator, entry.polynomial, count)
        denominator = divided_out(denominator, entry.polynomial, cancelled)[0]
        poles += [(root, count - cancelled) for root in entry.roots if count > cancelled]
    (numerator, remainder), denominator = divide(numerator, unlisted), divide(denominator, unlisted)[0]
    require(not remainder, "the denominator of the reduced transform is not a product of listed polynomials")
    monomials = []
    for root, m in poles:
        # With s = root + t, divide the series of the numerator by that of denominator/tᵐ.
        top = [_taylor_coefficient(numerator, root, k) for k in range(m)]
        bottom = [_taylor_coefficient(denominator, root, m + k) for k in range(m)]
        require(is_nonzero(bottom[0]), "two listed polynomials may share a root")
        inverse = power(bottom[0], -1)
        series: list[Constant] = []
        for k in range(m):
            series.append((top[k] - total(bottom[k - j] * series[j] for j in range(k))) * inverse)
        monomials += [(Shape(k, trim([root])), c * Fraction(1, factorial(k))) for k, c in enumerate(reversed(series))]
    f = Sum(monomials)
    f.transform = numerator, denominator
    return f


def _taylor_coefficient(p: Polynomial, point: Constant, k: int) -> Constant:
    """The coefficient of tᵏ in p(point + t)."""
    coefficients = [c * comb(j, k) for j, c in enumerate(p)][k:]
    if len(point.terms) == 1:  # Horner's rule would take quadratic time on a root that is an atom.
        return total(power(point, j) * c for j, c in enumerate(coefficients))
    return horner([number(c) for c in coefficients], point)


def matrix_transform(
    matrix: Sequence[Sequence[Fraction]], b: Sequence[Fraction], c: Sequence[Fraction]
) -> tuple[Polynomial, Polynomial]:
    """The numerator and the denominator of c(sI − A)⁻¹b = Σ cAᵏb·s^(−k−1), in integer arithmetic.

    Bordering a matrix A by a row r, a column u and a corner a multiplies det(sI − A) by s − a − r(sI − A)⁻¹u. That
    gives the denominator a row at a time (Berkowitz's method), and the numerator is one more product of this kind.
    """
    scale = common_denominator(x for row in (*matrix, b, c) for x in row)
    spend(len(b) ** 2, scale.bit_length())
    *rows, column, last = ([int(x * scale) for x in row] for row in (*matrix, b, c))
    size = max(abs(x).bit_length() for row in (*rows, column, last) for x in row) + len(b).bit_length()

    def bordered(determinant: list[int], corner: list[int], row: list[int], vector: list[int]) -> list[int]:
        n, series = len(vector), list(corner)
        sparse = [[(j, x) for j, x in enumerate(line[:n]) if x] for line in (*rows[:n], row)]
        spend(n * (n + sum(map(len, sparse))) * (1 + n * size * max(size, 30) // 200_000) // 4)
        for _ in range(n):
            *vector, moment = (sum([x * vector[j] for j, x in line]) for line in sparse)
            series.append(-moment)
        spend(n * n // 2, n * size // 2)
        return [sum(d * series[k - j] for j, d in enumerate(determinant[: k + 1])) for k in range(n + 2)]

    determinant = [1]  # Highest power first, in the variable scale·s.
    for n, row in enumerate(rows):
        determinant = bordered(determinant, [1, -row[n]], row, [line[n] for line in rows[:n]])
    top = bordered(determinant, [0, 0], last, column)
    return (
        trim([Fraction(-x, scale**k) for k, x in enumerate(top)][::-1]),
        trim([Fraction(x, scale**k) for k, x in enumerate(determinant)][::-1]),
    )
