"""Distances between densities: find the crossings, and integrate in closed form between them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.balls import exact_ends, precision
from gbf_exact.exact.poly import ONE, ZERO, X
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.job import Job
from gbf_exact.measures.absolute_integrals import AbsoluteIntegral, Integrand
from gbf_exact.measures.auxiliary import asking_about
from gbf_exact.measures.densities import MASS_TOLERANCE, Density, read_density, require_nonnegative
from gbf_exact.measures.normal_distances import absolute_integral, components_of
from gbf_exact.mixture.calculus import antiderivative
from gbf_exact.mixture.domain import HALF_LINE, LINE, Domain
from gbf_exact.mixture.mixture import Mixture, domain_of, factors
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import gaussian_term

_PATIENCE_BITS = 8192  # spent on telling a distance from 0


class Separation(NamedTuple):
    value: Box | None  # None if it is infinite
    crossings: list[Box]
    all_crossings: bool
    normalized: bool


def wasserstein_distance(f: Mixture, g: Mixture, on: Any, check: bool, bits: int, job: Job) -> Separation:
    found = _between_gaussian_mixtures(f, g, check, bits, job) if on is None else None
    return found or _distance(f, g, _cdf_difference, on, check, bits, job)


def variation_distance(f: Mixture, g: Mixture, on: Any, check: bool, bits: int, job: Job) -> Separation:
    return _distance(f, g, _half_pdf_difference, on, check, bits, job)


def _between_gaussian_mixtures(f: Mixture, g: Mixture, check: bool, bits: int, job: Job) -> Separation | None:
    """W₁ by the short route, or None if that does not apply or does not succeed."""
    difference, normalized = [], False
    for function, name, side in ((f, "f", 1), (g, "g", -1)):
        components = components_of(function)
        mass = sum(weight for weight, _, _ in components or ())
        if not components or len(domain_of(function).infinite_sides()) < 2 or abs(mass - 1) > MASS_TOLERANCE:
            return None
        if check and any(weight < 0 for weight, _, _ in components):
            require_nonnegative(factors(function), name, LINE, job)
        difference += [(weight * side / mass, mean, variance) for weight, mean, variance in components]
        normalized |= mass != 1
    found = absolute_integral(difference, bits, job)
    return None if found is None else Separation(*found, True, normalized)


def _half_pdf_difference(first: Density, second: Density) -> Integrand:
    half = ONE * fmpq(1, 2)
    return Integrand((first.pdf - second.pdf).times(half), Sum(()), (first.cdf - second.cdf).times(half))


def _cdf_difference(first: Density, second: Density) -> Integrand:
    """By the paper's ∫Φ((x - μ)/σ) = (x - μ)·Φ + σ²·N(x; μ, σ²).

    x·Σ wΦ is outside the class of functions, so it is written as x·(F - G) less x times the other terms of F - G.
    """
    cdf = first.cdf - second.cdf
    terms, steps = cdf.with_steps_apart()
    try:
        integral = antiderivative(terms)
    except InputError as error:
        raise InputError(f"the Wasserstein distance needs the integral of F - G, but {error}") from None
    if not steps:
        return Integrand(cdf, Sum(()), integral)
    densities = tuple(gaussian_term(weight * variance, mean, variance) for weight, mean, variance in steps)
    moments = Sum(densities, tuple(s._replace(weight=-s.weight * s.mean) for s in steps if s.mean))
    return Integrand(cdf, cdf, moments + (integral - terms.times(X)))


def _pieces(first: Density, second: Density) -> Iterator[tuple[Density, Density, Domain]]:
    """The parts of the line on which each density has one formula. Supports differ only as [0, ∞) and the line do."""
    if (first.domain.lower is None) == (second.domain.lower is None):
        yield first, second, first.domain
        return
    nothing = Density(Sum(()), Sum(()), LINE, False)
    left = [density if density.domain.lower is None else nothing for density in (first, second)]
    yield left[0], left[1], Domain(None, ZERO)
    yield first, second, HALF_LINE


def _distance(
    f: Mixture,
    g: Mixture,
    integrand_of: Callable[[Density, Density], Integrand],
    on: Any,
    check: bool,
    bits: int,
    job: Job,
) -> Separation:
    first, second = read_density(f, on, "f", check, job), read_density(g, on, "g", check, job)
    integrands = [(integrand_of(a, b), domain) for a, b, domain in _pieces(first, second)]
    with asking_about("the difference of the densities, or its integral", job):
        integrals = [AbsoluteIntegral(integrand, domain, job) for integrand, domain in integrands if integrand.function]
        value = _total(integrals, bits, job)
    boxes = [box for integral in integrals for box in integral.crossings]
    if len(integrals) == 2 and integrals[0].end_signs[1] * integrals[1].end_signs[0] < 0:
        boxes.append((fmpq(0), fmpq(0)))  # where the half-line starts
    complete = all(integral.is_complete for integral in integrals)
    return Separation(value, sorted(boxes), complete, first.was_normalized or second.was_normalized)


def _total(integrals: list[AbsoluteIntegral], bits: int, job: Job) -> Box:
    """The sum to relative accuracy, or to absolute accuracy if it cannot be told from 0."""
    accuracy = bits + 16
    while True:
        try:
            values = [integral.enclose(accuracy) for integral in integrals]
        except Undecided:
            # Nearly equal densities cancel beyond what the search was allowed.
            job.budget.spend(0)
            if accuracy > bits + _PATIENCE_BITS:
                raise
            accuracy *= 2
            continue
        with precision(accuracy + 64):
            value = sum(values, arb(0))
        found = value.rel_accuracy_bits()
        vanishing = accuracy > bits + _PATIENCE_BITS and abs(value) < arb(2) ** -bits and not value > 0
        if value.is_zero() or found > bits + 1 or vanishing:
            lower, upper = exact_ends(value)
            return max(lower, fmpq(0)), upper
        accuracy += bits - found + 16 if found > 0 else accuracy
