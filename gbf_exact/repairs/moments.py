"""The mass and the moments of a function as exact constants, where they have a closed form."""

from __future__ import annotations

from collections.abc import Callable
from math import comb, factorial, prod

from flint import fmpq

from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, PI, ZERO, Constant, X, total
from gbf_exact.exact.zero import rising, sign, tidy
from gbf_exact.isolate.job import Job
from gbf_exact.mixture.calculus import piecewise_mass
from gbf_exact.mixture.domain import HALF_LINE, LINE, Domain
from gbf_exact.mixture.formulas import component_formula, component_support
from gbf_exact.mixture.mixture import Mixture, from_model, given_model, pieces
from gbf_exact.mixture.pieces import Piece, Pieces, within
from gbf_exact.mixture.reading import read_constant
from gbf_exact.mixture.special.power import real_power
from gbf_exact.mixture.sums import Sum, product
from gbf_exact.mixture.terms import Term
from gbf_exact.mixture.transforms import Transform
from gbf_exact.repairs.integrals import divergence
from gbf_exact.syntax.families import Component, Restricted
from gbf_exact.syntax.models import Model


def exact_moment(f: Mixture, domain: Domain, order: int) -> Constant | None:
    """∫x^order·f over the domain, which must converge absolutely. None if no closed form is found."""
    model = given_model(f)
    if model is None or model.kind != "mix":
        return _sum([_of_piece(piece, order) for piece in within(pieces(f), domain)])
    shares, laws = [], model.fields["components"]
    for scalar, law in zip(model.fields["weights"], laws):
        weight = read_constant(scalar, "a weight")
        if weight and len(laws) > 1 and _diverges(law, domain, order):
            return None  # the tails cancel, so the components cannot be taken one by one
        moment = _of_component(law, domain, order) if weight else ZERO
        shares.append(None if moment is None else moment * weight)
    return _sum(shares)


def _sum(shares: list[Constant | None]) -> Constant | None:
    known = [share for share in shares if share is not None]
    return tidy(total(known)) if len(known) == len(shares) else None


def power_of_x(order: int) -> Pieces:
    return (Piece(LINE, ((Sum((Term(X**order),)), 1),)),)


def _diverges(law: Component | Restricted | Model, domain: Domain, order: int) -> bool:
    parts = within(component_formula(law, "a component").pieces, component_support(law, "a component").meet(domain))
    return divergence(tuple(parts), Job(), degree=order) is not None


def _of_component(law: Component | Restricted | Model, domain: Domain, order: int) -> Constant | None:
    support = component_support(law, "a component")
    part = support.meet(domain)
    if part.extent() <= 0:
        return ZERO
    if isinstance(law, Model):
        return exact_moment(from_model(law), part, order)
    if isinstance(law, Component) and part.same_as(support) and (order == 0 or law.family in _STANDARD):
        loc, scale, *shapes = (read_constant(value, "a parameter") for value in (law.loc, law.scale, *law.shapes))
        standard = [ONE, *(_STANDARD[law.family](k, *shapes) for k in range(1, order + 1))]
        return total(loc ** (order - k) * scale**k * standard[k] * comb(order, k) for k in range(order + 1))
    return _sum([_of_piece(piece, order) for piece in within(component_formula(law, "a component").pieces, part)])


def _of_piece(piece: Piece, order: int) -> Constant | None:
    domain, factors = piece
    if any(power < 0 for _, power in factors):
        return None
    f = product(factors)
    if f.transform and f.transform.denominator[0] and domain.same_as(HALF_LINE):
        return _of_transform(f.transform, order)
    if not f.is_plain and domain.same_as(HALF_LINE):
        return _sum([_of_gamma_term(term, order) for term in f.terms])
    weighted = Sum(tuple(term.times(X**order) for term in f.terms))
    if f.is_plain and domain.same_as(LINE):
        return _sum(list(map(_of_gaussian_term, weighted.terms)))
    return piecewise_mass((Piece(domain, ((weighted, 1),)),), domain)


def _of_gaussian_term(term: Term) -> Constant | None:
    """Its integral over the line. A wave moves the mean into the complex plane."""
    if term.growth.degree() != 2 or term.phase.degree() > 1:
        return None
    exponent, variance = term.exponent(), functions.reciprocal(term.growth[2] * -2)
    mean = tidy(exponent[1] * variance)
    centred = term.coefficient(X + mean)
    expectation = total(centred[k] * _normal(k) * variance ** (k // 2) for k in range(0, centred.degree() + 1, 2))
    return functions.real(expectation * functions.exp(exponent(mean)) * functions.sqrt(variance * PI * 2))


def _of_transform(transform: Transform, order: int) -> Constant:
    """The moments are (-1)ᵏ·k! times the Taylor coefficients at s = 0."""
    top, bottom, series = transform.numerator, transform.denominator, []  # type: ignore[var-annotated]
    for k in range(order + 1):
        series.append((top[k] - sum(series[j] * bottom[k - j] for j in range(k))) / bottom[0])
    return ONE * (series[order] * factorial(order) * (-1) ** order)


def _of_gamma_term(term: Term, order: int) -> Constant | None:
    """Of p(x)·xᵃ·exp(c - rate·x) on the half-line."""
    is_power = all(factor.polynomial is not None and factor.polynomial.key == X.key for factor in term.special)
    shape, rate = total(factor.exponent for factor in term.special) + ONE * (order + 1), -term.growth[1]
    if not is_power or term.phase or term.growth.degree() != 1 or sign(rate) <= 0 or sign(shape) <= 0:
        return None
    amplitude, inverse = term.amplitude(), functions.reciprocal(rate)
    powers = total(amplitude[k] * rising(shape, k) * inverse**k for k in range(amplitude.degree() + 1))
    return powers * functions.gamma(shape) * real_power(rate, -shape)


def _normal(k: int) -> Constant:
    return ZERO if k % 2 else ONE * prod(range(1, k, 2))


def _student(k: int, df: Constant) -> Constant:
    if k % 2:
        return ZERO
    return _normal(k) * (df * functions.HALF) ** (k // 2) * _inverse_gamma(k // 2, df * functions.HALF)


def _inverse_gamma(k: int, a: Constant) -> Constant:
    return functions.reciprocal(rising(a - ONE * k, k))


def _skew_normal(k: int, a: Constant) -> Constant:
    """The law is that of (a·|U| + V)/√(1 + a²), for independent standard normal U and V."""

    def half_normal(j: int) -> Constant:
        return functions.sqrt(functions.reciprocal(PI) * 2) * prod(range(2, j, 2)) if j % 2 else _normal(j)

    mixed = total(a**j * half_normal(j) * _normal(k - j) * comb(k, j) for j in range(k + 1))
    return mixed * functions.power(ONE + a * a, fmpq(-k, 2))


# E Zᵏ for k ≥ 1, with loc 0 and scale 1. The families that are left out have a plain density, or no moments.
_STANDARD: dict[str, Callable[..., Constant]] = {
    "norm": _normal,
    "gamma": lambda k, a: rising(a, k),
    "chi2": lambda k, df: rising(df * functions.HALF, k) * 2**k,
    "invgamma": _inverse_gamma,
    "lognorm": lambda k, s: functions.exp(s * s * fmpq(k * k, 2)),
    "weibull_min": lambda k, c: functions.gamma(ONE + functions.reciprocal(c) * k),
    "t": _student,
    "beta": lambda k, a, b: rising(a, k) * functions.reciprocal(rising(a + b, k)),
    "exponnorm": lambda k, K: total(K**j * _normal(k - j) * comb(k, j) * factorial(j) for j in range(k + 1)),
    "skewnorm": _skew_normal,
}
