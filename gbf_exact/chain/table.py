"""The paper's Q-polynomials for terms hₖ = pₖ·uₖ with rational pₖ and uₖ′/uₖ, in its three constructions.

With S the common denominator of the uₖ′/uₖ, all derivatives here are θ = S·D. For uₖ = exp(qₖ), S is 1.
`table[j][k - j]` is Q^j_(1…j,k+1) for k ≥ j: the Wronskian of h₁, …, hⱼ, h_(k+1) without its u's. The first entry of
row j is the pivot polynomial P_(j+1).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from flint import fmpq_poly

from gbf_exact.exact.poly import ONE, Constant, ExactPoly
from gbf_exact.exact.sturm import Tick
from gbf_exact.exact.zero import tidy
from gbf_exact.mixture.special.factor import Special
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term

Table = list[list[fmpq_poly]]
_ONE = fmpq_poly([1])


class Basis(NamedTuple):
    """f = Σ weightₖ·polynomialₖ·uₖ, with monic polynomials and uₖ = exp(exponentₖ)·Π specialₖ.

    `rates` are the θuₖ/uₖ, and `scale` is S. It is a product of bases, so it is positive between the breaks.
    """

    weights: list[Constant]
    polynomials: list[fmpq_poly]
    rates: list[fmpq_poly]
    exponents: list[ExactPoly]
    special: list[tuple[Special, ...]]
    scale: fmpq_poly

    def theta(self, p: fmpq_poly) -> fmpq_poly:
        return p.derivative() * self.scale


def rational_basis(f: Sum) -> Basis | None:
    """None unless each term is a polynomial times a real function with a rational logarithmic derivative over ℚ."""
    terms: list[Term] = []
    rates: list[tuple[fmpq_poly, fmpq_poly]] = []
    for term in f.terms:
        rate = None if term.phase else _logarithmic_derivative(term)
        if rate is None:
            return None
        parts = list(_rational_parts(term))
        terms, rates = terms + parts, rates + [rate] * len(parts)
    scale = _ONE
    for base in f.bases:
        if (rational := base.over_rationals()) is None:
            return None
        scale *= rational ** max(_multiplicity(rational, denominator) for _, denominator in rates)
    cleared = [numerator * (scale / denominator) for numerator, denominator in rates]
    weights, shapes = [term.coefficient.leading() for term in terms], [_monic(term.coefficient) for term in terms]
    return Basis(weights, shapes, cleared, [t.growth for t in terms], [t.special for t in terms], scale)


def _monic(poly: ExactPoly) -> fmpq_poly:
    """A rational part of the highest degree."""
    highest = max(poly.parts.values(), key=fmpq_poly.degree)
    return highest / highest.leading_coefficient()


def _rational_parts(term: Term) -> Iterator[Term]:
    """The term as constants times rational polynomials. Their degrees fall, so no Wronskian of them vanishes."""
    rest = term.coefficient
    while rest:
        part = rest.leading() * _monic(rest)
        yield term._replace(coefficient=part)
        rest = tidy(rest - part)


def _logarithmic_derivative(term: Term) -> tuple[fmpq_poly, fmpq_poly] | None:
    """The numerator and the denominator of u′/u, if that is a rational function over the rationals."""
    if not all(factor.takes_any_power for factor in term.special):
        return None
    unit = Term(ONE, term.growth, special=term.special)
    inverse = Term(ONE, -term.growth, special=tuple(factor.with_exponent(-factor.exponent) for factor in term.special))
    numerator, denominator = fmpq_poly(), _ONE
    for slope in unit.slopes():
        top, _, _, special = slope.times_term(inverse) if term.special else slope
        bottom = Term(ONE).with_special(factor.with_exponent(-factor.exponent) for factor in special)
        above, below = top.over_rationals(), bottom.coefficient.over_rationals()
        if bottom.special or above is None or below is None:
            return None
        numerator, denominator = _lowest_terms(numerator * below + above * denominator, denominator * below)
    return numerator, denominator


def _multiplicity(factor: fmpq_poly, polynomial: fmpq_poly) -> int:
    count = 0
    while not polynomial % factor:
        polynomial, count = polynomial / factor, count + 1
    return count


def by_recursion(basis: Basis, tick: Tick) -> Table:
    """Q^j_(1…j,k)·P_(j-1) = Pⱼ·((φₖ - φⱼ)·Q + Q′) - Q·Pⱼ′ with Q = Q^(j-1)_(1…j-1,k). The division is exact."""
    table, previous = [basis.polynomials], _ONE
    for j in range(len(basis.rates) - 1):
        pivot, *others = table[-1]
        slope, row = basis.theta(pivot), []
        for q, rate in zip(others, basis.rates[j + 1 :]):
            tick()
            row.append((pivot * ((rate - basis.rates[j]) * q + basis.theta(q)) - q * slope) / previous)
        table.append(row)
        previous = pivot
    return table


def by_determinants(basis: Basis, tick: Tick) -> Table:
    """Polya-Ristroph: the Wronskian determinants themselves, from the derivatives Dᵐhₖ = P_(m,k)·exp(qₖ).

    After j steps of Bareiss's elimination, row j holds the minors on the first j + 1 rows and the columns 1, …, j, k.
    """
    rows = [basis.polynomials]
    for _ in basis.rates[1:]:
        rows.append([basis.theta(p) + rate * p for p, rate in zip(rows[-1], basis.rates)])
    table, previous = [], _ONE
    while rows:
        top, *below = rows
        table.append(top)
        rows = []
        for row in below:
            tick()
            rows.append([(top[0] * entry - row[0] * above) / previous for entry, above in zip(row[1:], top[1:])])
        previous = top[0]
    return table


def by_iteration(basis: Basis, tick: Tick) -> Table:
    """The first-order approach: h_(j;k) = ϱ·D(h_(j-1;k)/ϱ) with ϱ = h_(j-1;j), on rational functions in lowest terms.

    The rational factor of h_(j;k) is Q^j_(1…j,k)/Pⱼ, and Pⱼ is the product of the pivots' factors.
    """
    factors = [(p, _ONE) for p in basis.polynomials]
    table, wronskian = [], _ONE
    for j, own_rate in enumerate(basis.rates):
        table.append([wronskian * numerator / denominator for numerator, denominator in factors])
        wronskian, (top, bottom), following = table[-1][0], factors[0], []
        for (numerator, denominator), rate in zip(factors[1:], basis.rates[j + 1 :]):
            tick()
            a, b = _lowest_terms(numerator * bottom, denominator * top)
            slope = basis.theta(a) * b - a * basis.theta(b) + (rate - own_rate) * a * b
            following.append(_lowest_terms(top * slope, bottom * b * b))
        factors = following
    return table


def _lowest_terms(numerator: fmpq_poly, denominator: fmpq_poly) -> tuple[fmpq_poly, fmpq_poly]:
    common = numerator.gcd(denominator)
    return numerator / common, denominator / common


CONSTRUCTIONS: dict[str, Callable[[Basis, Tick], Table]] = {
    "recursion": by_recursion,
    "determinant": by_determinants,
    "iterated": by_iteration,
}


def estimated_seconds(basis: Basis) -> float:
    """A rough cost of the recursion: row j has n - j entries whose degree and height both grow like j²."""
    size = len(basis.rates)
    spread = max(basis.scale.degree() - 1, *(rate.degree() for rate in basis.rates))
    own = max(p.degree() for p in basis.polynomials)
    height = max(max(p.numer().height_bits(), p.denom().bit_length()) for p in basis.rates + basis.polynomials)
    bits = ((1 + own * j + max(spread, 0) * j * j / 2) * (height + 4) * j * j for j in range(1, size + 1))
    return sum((size - j) * entry**1.15 for j, entry in enumerate(bits)) * 1e-8
