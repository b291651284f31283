"""Integrals and limits, exact within the class."""

from __future__ import annotations

from flint import fmpq

from gbf_exact.errors import InputError
from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, ZERO, Constant, X, total
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.mixture.asymptotics import limit_of
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.pieces import Piece, Pieces, joined, within
from gbf_exact.mixture.sums import Powers, Sum, product
from gbf_exact.mixture.terms import Step, Term, as_gaussian


class NoClosedForm(InputError):
    """No integral was found within the class of functions."""


def antiderivative(f: Sum) -> Sum:
    if f.transform:
        return Sum.with_transform(f.transform.integral())
    if not f.is_plain:
        raise NoClosedForm("no integral of powers, logarithms, normcdf or erf is found within the class of functions")
    terms, steps = [], []
    for term in f.terms:
        integral, left_over = _by_parts(term)
        if integral.coefficient:
            terms.append(integral)
        if left_over.coefficient:
            steps.append(_gaussian_integral(left_over))
    # Integration keeps the exponents, so there is nothing to collect.
    return Sum(tuple(terms), tuple(steps))


def _by_parts(term: Term) -> tuple[Term, Term]:
    """(r·e^q, s·e^q) with p·e^q = (r·e^q)′ + s·e^q and deg s < deg q′."""
    slope, rest, integral = term.exponent().derivative(), term.coefficient, ZERO
    if not slope:
        return term._replace(coefficient=rest.map(lambda p: p.integral())), Term(ZERO)
    if rest.degree() >= slope.degree():
        inverse = functions.reciprocal(slope.leading())
        while (degree := rest.degree()) >= slope.degree():
            piece = rest.leading() * inverse * X ** (degree - slope.degree())
            integral += piece
            rest = (rest - piece.derivative() - piece * slope).map(lambda p, d=degree: p.truncate(d))  # type: ignore[misc]
    return term._replace(coefficient=tidy(integral)), term._replace(coefficient=tidy(rest))


def _gaussian_integral(term: Term) -> Step:
    found = as_gaussian(term)
    if found is None:
        raise NoClosedForm("the integral of this function has no closed form in exponentials and normcdf")
    return found


def decays(term: Term) -> bool:
    """Whether the term tends to 0 toward +∞."""
    return term.growth.degree() > 0 and sign(term.growth.leading()) < 0


def limit(f: Sum, side: int) -> Constant | None:
    """The limit toward side·∞, or None if there is no finite one."""
    if not (f.is_plain or f.is_integral):
        found = limit_of([(f, 1)], None, side)
        return None if isinstance(found, float) else found
    plain, steps = f.with_steps_apart()
    values = [step.weight for step in steps] if side > 0 else []
    for term in plain.terms:
        if term.is_polynomial() and term.coefficient.degree() == 0:
            values.append(term.amplitude())
        elif not decays(term if side > 0 else Term(ONE, term.growth.reflected())):
            return None
    return tidy(total(values))


def value_at_end(f: Sum, end: Constant | None, side: int) -> Constant:
    """f at an end of a domain, None being side·∞."""
    value = limit(f, side) if end is None else f.at(end)
    if value is None:
        raise InputError(
            f"the integral diverges toward {'+' if side > 0 else '-'}inf; a function that is written as an expression "
            "lives on the whole real line"
        )
    return value


def integral_from(f: Sum, start: Constant | None) -> Sum:
    """The integral of f from `start`, None being -∞."""
    integral = antiderivative(f)
    if integral.transform and start is not None and start.as_rational() == fmpq(0):
        return integral
    return integral - Sum.constant(tidy(value_at_end(integral, start, -1)))


def _without_divisors(factors: Powers) -> Sum:
    if any(power < 0 for _, power in factors):
        raise NoClosedForm("an integral of a quotient is not found within the class of functions")
    return product(factors)


def piecewise_mass(pieces: Pieces, domain: Domain) -> Constant | None:
    """The integral over the domain, or None if it has no closed form in the class."""
    masses = []
    for (lower, upper), factors in within(pieces, domain):
        try:
            masses.append(value_at_end(integral_from(_without_divisors(factors), lower), upper, 1))
        except NoClosedForm:
            return None
    return tidy(total(masses))


def piecewise_integral(pieces: Pieces, start: Constant | None) -> Pieces:
    """The integral from `start`. Left of it, a function with breaks is given the value 0."""
    if len(pieces) == 1:
        return (Piece(pieces[0].domain, ((integral_from(_without_divisors(pieces[0].factors), start), 1),)),)
    result = [] if start is None else [Piece(Domain(None, start), ((Sum(()), 1),))]
    so_far = ZERO
    for domain, factors in within(pieces, Domain(start, None)):
        integral = integral_from(_without_divisors(factors), domain.lower) + Sum.constant(so_far)
        result.append(Piece(domain, ((integral, 1),)))
        so_far = ZERO if domain.upper is None else tidy(integral.at(domain.upper))
    return joined(result)
