"""Sums over a common denominator. Only distinct divisors are put together."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, I
from gbf_exact.mixture.factoring import is_positive_quadratic, monic_factors
from gbf_exact.mixture.special.power import Power
from gbf_exact.mixture.sums import Powers, Sum, product
from gbf_exact.mixture.terms import Term, merged_terms, multiplied_terms, raised_terms, with_conjugates


class Quotient(NamedTuple):
    """Σ terms, which may be complex, over a product of positive powers of real sums."""

    terms: tuple[Term, ...]
    divisors: tuple[tuple[Sum, int], ...] = ()

    @staticmethod
    def of(factors: Powers) -> Quotient:
        numerator = product(pair for pair in factors if pair[1] > 0)
        return Quotient(tuple(with_conjugates(numerator.terms)), tuple((f, -n) for f, n in factors if n < 0))

    def real_part(self) -> list[tuple[Sum, int]]:
        return [(Sum.of(self.terms), 1), *((f, -power) for f, power in self.divisors)]

    def is_real(self) -> bool:
        return not Sum.of(term.times(I) for term in self.terms)

    def times(self, other: Quotient) -> Quotient:
        divisors = self.divisors + other.divisors
        return Quotient(multiplied_terms(self.terms, other.terms), divisors and gathered(divisors))

    def raised(self, count: int) -> Quotient:
        return Quotient(raised_terms(self.terms, count), tuple((f, power * count) for f, power in self.divisors))

    def inverse(self) -> Quotient:
        """Of a quotient that is not 0."""
        coefficient = self.terms[0].coefficient
        if len(self.terms) == 1 and (coefficient.degree() < 1 or functions.is_real(coefficient)):
            inverse = _inverse_of_term(self.terms[0])
        elif self.is_real():
            inverse = _inverse_of_sum(Sum.of(self.terms))
        else:
            conjugate = Quotient(tuple(term.conjugate() for term in self.terms))
            inverse = conjugate.times(Quotient(self.terms).times(conjugate).inverse())
        return inverse.times(Quotient.of(self.divisors)) if self.divisors else inverse


def gathered(factors: Iterable[tuple[Sum, int]]) -> tuple[tuple[Sum, int], ...]:
    """The same product with the powers of equal factors added."""
    merged: dict[object, tuple[Sum, int]] = {}
    for f, power in factors:
        merged[f.key] = f, power + merged.get(f.key, (f, 0))[1]
    return tuple(pair for pair in merged.values() if pair[1])


def inverse_factors(factors: Powers) -> list[tuple[Sum, int]]:
    """One over a product that is not 0, factor by factor."""
    inverses = ((Quotient.of([(f, 1)]).inverse().real_part(), power) for f, power in factors if power > 0)
    return [(g, n * power) for parts, power in inverses for g, n in parts] + [(f, -n) for f, n in factors if n < 0]


def added(quotients: Sequence[Quotient]) -> Quotient:
    common: dict[object, tuple[Sum, int]] = {}
    for f, power in (pair for quotient in quotients for pair in quotient.divisors):
        common[f.key] = f, max(power, common.get(f.key, (f, 0))[1])
    terms: list[Term] = []
    for own, divisors in quotients:
        missing = gathered([*common.values(), *((f, -power) for f, power in divisors)]) if common else ()
        terms += multiplied_terms(own, Quotient.of(missing).terms) if missing else own
    return Quotient(merged_terms(terms), tuple(common.values()))


def _inverse_of_term(term: Term) -> Quotient:
    """A positive quadratic becomes a power with a negative exponent, so that many of them are never multiplied out."""
    constant, factors = monic_factors(term.coefficient)
    special = [factor.with_exponent(-factor.exponent) for factor in term.special if factor.takes_any_power]
    special += [Power(ONE * -count, base) for base, count in factors if is_positive_quadratic(base)]
    divisors = [(Term(base), count) for base, count in factors if not is_positive_quadratic(base)]
    for factor in term.special:
        if not factor.takes_any_power:
            divisors.append((Term(ONE, special=(factor.with_exponent(ONE),)), factor.count or 1))
    unit = Term(functions.reciprocal(constant), -term.growth, -term.phase)
    inverse = unit.with_special(special) if special else unit
    return Quotient((inverse,), tuple((Sum((divisor,)), count) for divisor, count in divisors))


def _inverse_of_sum(f: Sum) -> Quotient:
    """Rational multiples of one divisor are written alike."""
    scale = min(f.terms, key=lambda term: term.key()[1:]).coefficient.leading().as_rational() if len(f) > 1 else None
    unit = ONE if scale is None else ONE * (1 / scale)
    return Quotient((Term(unit),), ((f.times(unit), 1),))
