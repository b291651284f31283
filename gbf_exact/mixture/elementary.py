"""Powers, logarithms and exponentials of functions of the class, on an interval between their breaks."""

from __future__ import annotations

from gbf_exact.errors import InputError
from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, ZERO, Constant, ExactPoly, I
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.mixture.factoring import Ends, positive_factors
from gbf_exact.mixture.quotients import Quotient
from gbf_exact.mixture.special.exponential import Exponential
from gbf_exact.mixture.special.factor import Special
from gbf_exact.mixture.special.logarithm import Logarithm
from gbf_exact.mixture.special.power import Power, real_power
from gbf_exact.mixture.terms import Term, merged_terms, multiplied_terms
from gbf_exact.syntax.limits import MAX_EXPONENT_DEGREE


class Outside(Exception):
    """Why a function is outside the class."""


class NotReal(InputError):
    """The formula has no real value on the interval that is being read."""


def as_unit(value: Quotient, ends: Ends) -> Term:
    """The function, which must not be 0, as a constant times a term that is positive on the interval."""
    term = value.terms[0]
    is_product = len(value.terms) == 1 and all(factor.takes_any_power for factor in term.special)
    if not is_product or term.phase.degree() > 0 or not _are_polynomials(value):
        raise Outside("its argument must be a polynomial, or a product or quotient of polynomials and exponentials")
    coefficient = term._replace(growth=ZERO).amplitude() if term.phase else term.coefficient
    if coefficient.degree() > 0 and not functions.is_real(coefficient):
        raise Outside("its argument must be real")
    constant, bases = positive_factors(functions.real(coefficient) if coefficient.degree() > 0 else coefficient, ends)
    special = [*term.special, *(Power(ONE * count, base) for base, count in bases)]
    for divisor in _divisors_as_terms(value, ends):
        constant, special = constant * divisor.coefficient, [*special, *divisor.special]
    # Whole powers must stay factors here, so the term is not brought to its normal form.
    return Term(constant, term.growth, ZERO, tuple(special))


def _are_polynomials(value: Quotient) -> bool:
    return all(len(f) == 1 and f.terms[0].is_polynomial() for f, _ in value.divisors)


def _divisors_as_terms(value: Quotient, ends: Ends) -> list[Term]:
    terms = []
    for f, power in value.divisors:
        constant, bases = positive_factors(f.terms[0].amplitude(), ends)
        special = tuple(Power(ONE * (-count * power), base) for base, count in bases)
        terms.append(Term(functions.reciprocal(constant) ** power, special=special))
    return terms


def _require_positive(unit: Term, use: str) -> None:
    if functions.is_real(unit.coefficient) and sign(unit.coefficient) < 0:
        raise NotReal(f"{use} needs a positive argument")


def power(unit: Term, exponent: Constant) -> Term:
    """Of a term from `as_unit`, to a real constant."""
    _require_positive(unit, "a real power")
    special = (factor.with_exponent(factor.exponent * exponent) for factor in unit.special)
    return Term(real_power(unit.coefficient, exponent), tidy(unit.growth * exponent)).with_special(special)


def logarithm(unit: Term) -> tuple[Term, ...]:
    """Of a term from `as_unit`."""
    _require_positive(unit, "a logarithm")
    terms = [Term(functions.log(unit.coefficient) + unit.growth)]
    for factor in unit.special:
        if isinstance(factor, Exponential):
            terms.append(factor.argument)
        else:
            terms += [Term(factor.exponent, special=(Logarithm(ONE, base),)) for base in factor.bases()]
    return merged_terms(terms)


def plain_exponential(exponent: ExactPoly, weight: Constant = ONE) -> Term:
    _require_modest(exponent)
    if not any(exponent.parts):
        return Term(weight, exponent)
    if exponent.parts.keys() == I.parts.keys():
        return Term(weight, ZERO, ExactPoly.rational(*exponent.parts.values()))
    return Term(weight, tidy(functions.real(exponent)), tidy(functions.imaginary(exponent)))


def _require_modest(exponent: ExactPoly) -> None:
    if exponent.degree() > MAX_EXPONENT_DEGREE:
        raise InputError(f"an exponent of degree {exponent.degree():,} is beyond the limit of {MAX_EXPONENT_DEGREE}")


def exponential(value: Quotient, ends: Ends) -> Term:
    if not _are_polynomials(value):
        raise Outside("in an exponent, a divisor must be a polynomial")
    terms = value.terms
    for divisor in _divisors_as_terms(value, ends):
        terms = multiplied_terms(terms, [divisor])
    polynomial, special = ZERO, list[Special]()
    for term in terms:
        if not term.plain().is_polynomial() or not all(map(_may_stand_in_an_exponent, term.special)):
            raise Outside("an exponent must be built from polynomials, their rational powers and their logarithms")
        whole, factors = _exponential_of(term.amplitude(), term.special)
        polynomial, special = polynomial + whole, special + factors
    return plain_exponential(tidy(polynomial)).with_special(special)


def _may_stand_in_an_exponent(factor: Special) -> bool:
    return isinstance(factor, Logarithm) or (isinstance(factor, Power) and factor.exponent.as_rational() is not None)


def _exponential_of(coefficient: ExactPoly, inner: tuple[Special, ...]) -> tuple[ExactPoly, list[Special]]:
    """exp(coefficient·Π inner) as exp of a polynomial times special factors, each as simple a kind as it can be."""
    if not inner:
        return coefficient, []
    if not functions.is_real(coefficient):
        raise Outside("the argument of sin or cos, or the imaginary part of an exponent, must be a polynomial")
    _require_modest(coefficient)
    coefficient, whole = functions.real(coefficient), ZERO
    powers: list[Special] = []
    if len(inner) == 1 and isinstance(inner[0], Logarithm) and inner[0].count == 1:
        coefficient, powers = coefficient.without_constant(), [Power(coefficient[0], inner[0].base)]
    elif all(factor.polynomial is not None and factor.count is not None for factor in inner):
        divisor = Term(ONE).with_special(factor.with_exponent(-factor.exponent) for factor in inner).coefficient
        if (rational := divisor.over_rationals()) is not None:
            whole, coefficient = coefficient.map(lambda p: p // rational), coefficient.map(lambda p: p % rational)
    return whole, [*powers, Exponential(coefficient, inner)]
