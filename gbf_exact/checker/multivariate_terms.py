"""A Gaussian mixture in several variables as signed exponentials of quadratic forms, and the rules on whole forms.

A point x is written z = (1, x). Up to the factor (2π)^(−d/2), a component is ±a·exp(zᵀQz), with a² and Q rational.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from math import gcd, lcm, prod
from operator import mul
from typing import Any, NamedTuple

from gbf_exact.checker import elementary
from gbf_exact.checker.intervals import Interval
from gbf_exact.syntax.definite import Matrix, Meter, cleared, is_definite_when_rounded, semidefinite_rank

MAX_EXACT_POWER = 64  # the denominator of a pivot's weights, in an exact comparison of amplitudes


class Component(NamedTuple):
    weight: Fraction
    mean: tuple[Fraction, ...]
    covariance: Matrix


class Term(NamedTuple):
    """√square·exp(zᵀ·form·z/denominator). The form is symmetric, and the denominator is positive."""

    square: Fraction
    form: list[list[int]]
    denominator: int

    def polar(self, u: Sequence[int], v: Sequence[int]) -> int:
        """uᵀ·form·v."""
        return sum(a * sum(map(mul, row, v)) for a, row in zip(u, self.form) if a)

    def log_amplitude(self, bits: int) -> Interval:
        return log_of(self.square, bits).scaled(-1)


def log_of(value: Fraction | int, bits: int) -> Interval:
    return elementary.log(Interval.between(value, value, bits))


def signed_components(fields: Mapping[str, Any]) -> tuple[list[Component], list[Component]]:
    """The positive components and the negative ones, in order of first appearance, with equal Gaussians merged."""
    merged: dict[Any, Fraction] = {}
    for weight, *gaussian in zip(fields["weights"], fields["means"], fields["covariances"]):
        merged[tuple(gaussian)] = merged.get(tuple(gaussian), 0) + weight
    components = [Component(weight, *gaussian) for gaussian, weight in merged.items()]
    return [c for c in components if c.weight > 0], [c for c in components if c.weight < 0]


def _adjugate(matrix: list[list[int]], meter: Meter) -> tuple[list[list[int]], int]:
    """The adjugate and determinant of a positive definite matrix, by sweeping each index without fractions.

    After some sweeps, rows/previous is symmetric and holds minus the inverse of the swept block. Divisions are exact.
    """
    rows, previous = [row[: i + 1] for i, row in enumerate(matrix)], 1
    for k in range(len(rows)):
        column = [rows[max(i, k)][min(i, k)] for i in range(len(rows))]
        for i, a in enumerate(column):
            meter(3 * i + 3, column[k].bit_length())
            rows[i] = [(column[k] * entry - a * b) // previous for entry, b in zip(rows[i], column)]
        for i, a in enumerate(column):
            rows[max(i, k)][min(i, k)] = -previous if i == k else a
        previous = column[k]
    return [[-rows[max(i, j)][min(i, j)] for j in range(len(rows))] for i in range(len(rows))], previous


def term_of(component: Component, meter: Meter, invert: Callable[..., Any] = _adjugate) -> Term:
    """The modulus of a component. With Σ = S/s and μ = m/t in integers, its exponent is −s·yᵀ·adj S·y/(2t²·det S)
    for y = t·x − m. The solver passes a faster `invert`.
    """
    (matrix, s), ((m,), t) = cleared(component.covariance), cleared([component.mean])
    adjugate, determinant = invert(matrix, meter)
    pulls = [sum(map(mul, row, m)) for row in adjugate]
    form = [[-s * sum(map(mul, pulls, m)), *(s * t * pull for pull in pulls)]]
    form += [[s * t * pull, *(-s * t * t * entry for entry in row)] for pull, row in zip(pulls, adjugate)]
    denominator = 2 * t * t * determinant
    meter(8 * len(form) ** 2, denominator.bit_length())
    common = gcd(denominator, *(entry for row in form for entry in row))
    square = component.weight**2 * Fraction(s ** len(m), determinant)
    return Term(square, [[entry // common for entry in row] for row in form], denominator // common)


def is_negative_at(positive: list[Term], negative: list[Term], z: Sequence[int], bits: int, meter: Meter) -> bool:
    """Whether f is proved negative at the point z[1:]/z[0]. The largest exponent is divided out exactly."""
    terms = positive + negative
    meter(len(terms) * (len(z) ** 2 + 20), max(term.denominator.bit_length() + max(z).bit_length() for term in terms))
    exponents = [Fraction(term.polar(z, z), term.denominator * z[0] ** 2) for term in terms]
    largest, total = max(exponents), Interval.between(0, 0, bits)
    for index, (term, exponent) in enumerate(zip(terms, exponents)):
        size = Interval.between(term.square, term.square, bits).sqrt()
        size *= elementary.exp(Interval.between(exponent - largest, exponent - largest, bits))
        total = total + size if index < len(positive) else total - size
    return total.sign() < 0


class Share(NamedTuple):
    """A positive term, the fraction of it that is given to one negative term, and its weight θ in the pivot."""

    term: Term
    fraction: Fraction
    weight: Fraction


def is_dominated(negative: Term, shares: list[Share], bits: int, meter: Meter) -> bool:
    """Whether the negative term is proved to be at most Σ fraction·term everywhere.

    The fractions and weights must be positive, and the weights add up to 1. By the inequality of the means the sum
    is at least Π (fraction·term/θ)^θ. The logarithm of that product over the negative term is zᵀMz + c, and it is
    never negative if M is positive semidefinite once a lower bound of c is added to its corner.
    """
    matrix = form_gap(negative, [(share.term, share.weight) for share in shares], meter)
    matrix[0][0] += _amplitude_gap(negative, shares, bits, meter)
    return is_definite_when_rounded(matrix, bits, meter) or semidefinite_rank(matrix, meter) is not None


def form_gap(negative: Term, pivot: list[tuple[Term, Fraction]], meter: Meter) -> list[list[Fraction]]:
    """Σ θ·Q over the pivot's terms, minus the Q of the negative term."""
    weighted = [*pivot, (negative, Fraction(-1))]
    size = len(negative.form)
    meter((len(weighted) + 8) * size**2, sum(term.denominator.bit_length() for term, _ in weighted))
    (factors,), denominator = cleared([[weight / term.denominator for term, weight in weighted]])
    return [
        [Fraction(sum(map(mul, factors, entries)), denominator) for entries in zip(*rows)]
        for rows in zip(*(term.form for term, _ in weighted))
    ]


def _amplitude_gap(negative: Term, shares: list[Share], bits: int, meter: Meter) -> Fraction:
    """A lower bound of c = Σ θ·log(fraction·a/(θ·a₋)). It is exact if c = 0 and the weights are simple."""
    squares = [share.term.square * (share.fraction / share.weight) ** 2 / negative.square for share in shares]
    gap = Interval.between(0, 0, bits)
    for share, square in zip(shares, squares):
        gap += Interval.between(share.weight, share.weight, bits) * log_of(square, bits).scaled(-1)
    power = lcm(*(share.weight.denominator for share in shares))
    if not gap.sign() and power <= MAX_EXACT_POWER:
        meter(8 * len(shares), power * max(square.numerator.bit_length() for square in squares))
        if prod(square ** int(share.weight * power) for share, square in zip(shares, squares)) == 1:
            return Fraction(0)
    return Fraction(gap.fixed(bits)[0], 1 << bits)
