"""Integrals and limits, exact within the class."""

from __future__ import annotations

from flint import fmpq

from gbf_exact.errors import InputError
from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, ZERO, Constant, X, total
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Step, Term, gaussian_term


def antiderivative(f: Sum) -> Sum:
    if f.transform:
        return Sum.with_transform(f.transform.integral())
    if f.steps:
        raise InputError("the integral of normcdf or erf is outside the class of functions")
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
        raise InputError("the integral of this function has no closed form in exponentials and normcdf")
    return found


def as_gaussian(term: Term) -> Step | None:
    """(w, μ, σ²) with term = w·N(x; μ, σ²), if the exponent is a real concave quadratic. w may be a polynomial."""
    if term.phase or term.growth.degree() != 2 or sign(term.growth[2]) >= 0:
        return None
    variance = functions.reciprocal(term.growth[2] * -2)
    mean = tidy(term.growth[1] * variance)
    density = gaussian_term(ONE, mean, variance)
    offset = functions.exp(term.growth[0] - density.growth[0])
    return Step(tidy(term.coefficient * offset * functions.reciprocal(density.coefficient)), mean, variance)


def decays(term: Term) -> bool:
    """Whether the term tends to 0 toward +∞."""
    return term.growth.degree() > 0 and sign(term.growth.leading()) < 0


def limit(f: Sum, side: int) -> Constant | None:
    """The limit toward side·∞, or None if there is no finite one."""
    values = [step.weight for step in f.steps] if side > 0 else []
    for term in f.terms:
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
