"""Distances between densities: find the crossings, and integrate in closed form between them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InfinitelyManyRoots, InputError, Undecided
from gbf_exact.exact.balls import exact_ends, hull, precision
from gbf_exact.exact.decimals import approximate_text, ball_text
from gbf_exact.exact.enclose import real_ball
from gbf_exact.exact.functions import reciprocal
from gbf_exact.exact.poly import ONE, ZERO, Constant, X
from gbf_exact.exact.rationals import to_fraction
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.isolate.charts import zero_boxes
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.products import gaps
from gbf_exact.isolate.refine import refined
from gbf_exact.isolate.solver import decide, locate
from gbf_exact.isolate.tails import negligible_from
from gbf_exact.isolate.witnesses import shortened
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.calculus import antiderivative, integral_from, value_at_end
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import accurate_value, balls_of, working_bits
from gbf_exact.mixture.mixture import domain_of, expanded, factors
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term, gaussian_term
from gbf_exact.questions.enclosure import Enclosure, enclosure, exact_text, number_text
from gbf_exact.questions.options import read_digits, working

_MASS_TOLERANCE = fmpq(1, 10**6)
_CROSSING_ACCURACY = 768  # beyond this a crossing is left in its box


@dataclass(frozen=True, repr=False)
class Distance(Enclosure):
    """`crossings` are the points where F - G (for total variation, f - g) changes sign.

    `all_crossings` is False if there are infinitely many or some would not resolve; `crossings` then encloses the zeros
    that matter at this accuracy. `normalized` is True if a mass was not exactly 1 and was divided out.
    """

    crossings: tuple[Enclosure, ...]
    all_crossings: bool
    normalized: bool

    def to_dict(self) -> dict[str, Any]:
        crossings = [crossing.to_dict() for crossing in self.crossings]
        return super().to_dict() | {
            "crossings": crossings,
            "all_crossings": self.all_crossings,
            "normalized": self.normalized,
        }

    def __str__(self) -> str:
        return number_text(self) + " (normalized: a mass within 1e-6 of 1 was divided out exactly)" * self.normalized


class Density(NamedTuple):
    """A density of mass exactly 1 on its domain."""

    pdf: Sum
    cdf: Sum
    domain: Domain
    was_normalized: bool


def read_density(f: Any, on: Any, name: str, check: bool, job: Job) -> Density:
    """Raises `InputError` unless the mass is within 10⁻⁶ of 1 and, if `check`, f is proved non-negative."""
    function = as_mixture(f)
    domain, pdf = domain_of(function, on), expanded(function)
    try:
        cdf = integral_from(pdf, domain.lower)
        mass = tidy(value_at_end(cdf, domain.upper, 1))
    except InputError as error:
        raise InputError(f"the mass of {name} cannot be computed: {error}; give its domain with on=") from None
    excess = sign(mass - ONE)
    if excess and sign((mass - ONE) * excess - ONE * _MASS_TOLERANCE) > 0:
        raise InputError(
            f"{name} has mass {approximate_text(bounds(mass)[0])}, not 1, so it is no density; "
            f"{name}.normalized() divides by the mass"
        )
    if check and isinstance(verdict := decide(factors(function), domain, job), fmpq):
        witness = shortened(factors(function), verdict, domain)
        value = ball_text(accurate_value(factors(function), witness))
        raise InputError(
            f"{name} is negative at the witness {exact_text(witness)}, where it is {value}, so it is no density; "
            "if it only dips by rounding, skip this test with check=False (--no-check)"
        )
    scale = reciprocal(mass) if excess else ONE
    return Density(pdf.times(scale), cdf.times(scale), domain, bool(excess))


def wasserstein(
    f: Any,
    g: Any,
    *,
    digits: int = 17,
    on: Any = None,
    check: bool = True,
    timeout: float | None = None,
    progress: bool = False,
) -> Distance:
    """W₁ = ∫|F - G| between two densities, each zero outside its support, or outside `on` if that is given.

    `check=False` skips the proof that they are non-negative.
    """
    return _distance(f, g, _cdf_difference, digits, on, check, timeout, progress)


def total_variation(
    f: Any,
    g: Any,
    *,
    digits: int = 17,
    on: Any = None,
    check: bool = True,
    timeout: float | None = None,
    progress: bool = False,
) -> Distance:
    """½∫|f - g| between two densities. The options are those of `wasserstein`."""
    return _distance(f, g, _half_pdf_difference, digits, on, check, timeout, progress)


class _Integrand(NamedTuple):
    """`function` has the antiderivative x·`linear` + `plain`, and x·`linear` tends to 0 at infinite ends."""

    function: Sum
    linear: Sum
    plain: Sum


def _half_pdf_difference(pdf: Callable[[], Sum], cdf: Sum) -> _Integrand:
    half = ONE * fmpq(1, 2)
    return _Integrand(pdf().times(half), Sum(()), cdf.times(half))


def _cdf_difference(_: Callable[[], Sum], cdf: Sum) -> _Integrand:
    """The paper's ∫Φ((x - μ)/σ) = (x - μ)·Φ + σ²·N(x; μ, σ²), with x·Σ wΦ written as x·(F - G) less x times the
    terms."""
    terms = Sum(cdf.terms, (), cdf.transform)
    if not cdf.steps:
        return _Integrand(cdf, Sum(()), antiderivative(terms))
    densities: list[Term] = [gaussian_term(w * variance, mean, variance) for w, mean, variance in cdf.steps]
    moments = Sum(tuple(densities), tuple(s._replace(weight=-s.weight * s.mean) for s in cdf.steps if s.mean))
    return _Integrand(cdf, cdf, moments + (antiderivative(terms) - terms.times(X)))


def _distance(
    f: Any,
    g: Any,
    integrand_of: Callable[[Callable[[], Sum], Sum], _Integrand],
    digits: int,
    on: Any,
    check: bool,
    timeout: float | None,
    progress: bool,
) -> Distance:
    bits = read_digits(digits)
    with working(timeout, progress) as job:
        first, second = read_density(f, on, "f", check, job), read_density(g, on, "g", check, job)
        if first.domain.lower is None and second.domain.lower is not None:
            first, second = second, first
        pieces = [(integrand_of(lambda: first.pdf - second.pdf, first.cdf - second.cdf), first.domain)]
        if first.domain.lower is not None and second.domain.lower is None:
            pieces.insert(0, (integrand_of(lambda: second.pdf, second.cdf), Domain(None, ZERO)))
        integrals = [_AbsoluteIntegral(integrand, domain, job) for integrand, domain in pieces if integrand.function]
        accuracy = bits + 16
        while True:
            values = [integral.enclose(accuracy) for integral in integrals]
            with precision(accuracy + 64):
                value = sum(values, arb(0))
            if value.is_zero() or value.rel_accuracy_bits() > bits + 1:
                break
            accuracy += max(accuracy // 2, 16)
        crossings = tuple(enclosure(*box, int(digits)) for integral in integrals for box in integral.crossings)
        lower, upper = map(to_fraction, exact_ends(value))
    complete = all(integral.zeros is not None for integral in integrals)
    return Distance(
        lower, upper, crossings, complete, first.was_normalized or second.was_normalized, digits=int(digits)
    )


class _AbsoluteIntegral:
    """∫|E| over a domain.

    Cut at one point of each box that may hold a sign change. Then Σ|∫E| over the pieces is at most ∫|E|, and falls
    short of it by at most twice the integral of |E| over the boxes and over the tails that were not searched.
    """

    def __init__(self, integrand: _Integrand, domain: Domain, job: Job):
        self._integrand, self._domain, self._job = integrand, domain, job
        self.crossings: list[Box] = []
        try:
            found = locate([(integrand.function, 1)], domain, replace(job, max_accuracy=_CROSSING_ACCURACY))
            self.zeros = [a.right for a, b in pairwise(gaps(found, domain)) if a.right and a.sign != b.sign]
        except (InfinitelyManyRoots, Undecided):
            job.budget.spend(0)
            self.zeros = None  # type: ignore[assignment]

    def enclose(self, accuracy: int) -> arb:
        """To an absolute error of roughly 2^-accuracy."""
        function, domain, job = self._integrand.function, self._domain, self._job
        neglected = arb(0)
        if self.zeros is not None:
            self.zeros = [refined(zero, accuracy - 16, job.budget) for zero in self.zeros]
            boxes = self.crossings = [(zero.lower, zero.upper) for zero in self.zeros]
        else:
            tolerance, window = arb(2) ** -accuracy, domain
            for side in domain.infinite_sides():
                window = window.cut(
                    side, negligible_from(function if side > 0 else function.reflected, tolerance, job.budget)
                )
                neglected += tolerance
            (a, lower), (upper, b) = (bounds(end, accuracy) for end in window)  # type: ignore[arg-type]
            self.crossings = zero_boxes(function, lower, upper, job, accuracy)
            boxes = [(a, lower), *self.crossings, (upper, b)]
        cuts = [(box[0] + box[1]) / 2 for box in self.crossings]
        reach = max(
            [fmpq(1), *(abs(x) for box in boxes for x in box), *(abs(bounds(e)[0]) for e in domain if e is not None)]
        )
        with precision(max(working_bits(part, accuracy + 16, reach) for part in self._integrand)):
            values = [
                self._at_end(domain.lower, -1),
                *(self._antiderivative(arb(x)) for x in cuts),
                self._at_end(domain.upper, 1),
            ]
            neglected += sum(abs(balls_of(function).value(hull(a, b))) * (b - a) for a, b in boxes if a < b)
            return sum(abs(b - a) for a, b in pairwise(values)) + (2 * neglected).union(arb(0))

    def _antiderivative(self, x: arb) -> arb:
        return x * balls_of(self._integrand.linear).value(x) + balls_of(self._integrand.plain).value(x)

    def _at_end(self, end: Constant | None, side: int) -> arb:
        if end is None:
            return real_ball(value_at_end(self._integrand.plain, None, side))
        return self._antiderivative(real_ball(end))
