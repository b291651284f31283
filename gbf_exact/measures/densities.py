"""A function as a density: its mass checked, and its sign proved."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.balls import midpoint, precision
from gbf_exact.exact.decimals import approximate_text, ball_text, exact_text
from gbf_exact.exact.functions import reciprocal
from gbf_exact.exact.poly import ONE, ZERO, Constant
from gbf_exact.exact.zero import is_zero, sign
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.piecewise import decide_pieces, piece_around
from gbf_exact.measures.auxiliary import asking_about
from gbf_exact.measures.cumulative import Cumulative
from gbf_exact.measures.integrals import Integrand
from gbf_exact.measures.normal_distances import components_of
from gbf_exact.measures.stretches import has_divisors
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.calculus import NoClosedForm, integral_from
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import accurate_value
from gbf_exact.mixture.mixture import Mixture, domain_of, exact_mass, pieces
from gbf_exact.mixture.pieces import NOTHING, Piece, within
from gbf_exact.mixture.sums import Sum, product

MASS_TOLERANCE = fmpq(1, 10**6)


class Density(NamedTuple):
    """A density of mass exactly 1 on its domain, with one formula and a distribution function in the class."""

    pdf: Sum
    cdf: Sum
    domain: Domain
    was_normalized: bool


@dataclass(frozen=True)
class Distribution:
    """`function` on the domain, over its mass there. That is within 10⁻⁶ of 1, and None if it has no closed form."""

    function: Mixture
    domain: Domain
    mass: Constant | None
    is_nonnegative: bool  # whether that is proved

    @cached_property
    def integrand(self) -> Integrand:
        return Integrand.of(self.function, self.domain)

    def parts(self, domain: Domain) -> list[Piece]:
        """Adjacent pieces that cover a domain, with 0 wherever the function is not given."""
        own = within(pieces(self.function), self.domain)
        covered, start = [], domain.lower
        for piece in own:
            gap = Domain(start, piece.domain.lower)
            covered += [Piece(gap, NOTHING), piece] if gap.upper is not None and gap.extent() > 0 else [piece]
            start = piece.domain.upper
        rest = Domain(start, domain.upper)
        return [*covered, Piece(rest, NOTHING)] if start is not None and rest.extent() > 0 else covered

    def cumulative(self, job: Job, share: Constant = ZERO) -> Cumulative:
        return Cumulative(self.parts(self.domain), self.integrand, self.mass, job, share)

    @property
    def is_normalized(self) -> bool:
        """Whether the mass is proved to be exactly 1."""
        return self.mass is not None and is_zero(self.mass - ONE)

    def closed_form(self) -> Density | None:
        first, *others = self.parts(self.domain)
        if others or self.mass is None or has_divisors(first.factors):
            return None
        pdf, scale = product(first.factors), ONE if self.is_normalized else reciprocal(self.mass)
        try:
            cdf = integral_from(pdf, self.domain.lower)
        except NoClosedForm:
            return None
        return Density(pdf.times(scale), cdf.times(scale), self.domain, not self.is_normalized)


def distribution_of(f: Any, on: Any, name: str, check: bool, job: Job) -> Distribution:
    """Raises `InputError` unless the mass is within 10⁻⁶ of 1 and, if `check`, f is proved non-negative."""
    function = as_mixture(f)
    domain = domain_of(function, on)
    try:
        found = Distribution(function, domain, _exact_mass(function, domain), check)
        wrong = _wrong_mass(found, job)
    except InputError as error:
        hint = "; give its domain with on=" if on is None and "diverges" in str(error) else ""
        raise InputError(f"the mass of {name} cannot be computed: {error}{hint}") from None
    if wrong is not None:
        where = "" if on is None else f"on={domain.texts()}"
        remedy = f"{name} / float({name}.mass({where}))" if found.mass is None else f"{name}.normalized({where})"
        advice = f"; divide it by its mass first (in Python, {remedy})" if wrong > 0 else ""
        raise InputError(f"{name} has mass {approximate_text(wrong)}, not 1, so it is no density{advice}")
    if check:
        require_nonnegative(function, name, domain, job)
    return found


def _exact_mass(f: Mixture, domain: Domain) -> Constant | None:
    components = components_of(f) if len(domain.infinite_sides()) == 2 else None
    return exact_mass(f, domain) if components is None else ONE * sum(weight for weight, _, _ in components)


def _wrong_mass(found: Distribution, job: Job) -> fmpq | None:
    """The mass to 12 digits, if it is not within the tolerance of 1."""
    if found.mass is not None:
        # Whether the mass is above or below 1 is not asked: on a wide domain it can take a million bits to tell.
        is_wrong = any(sign((found.mass - ONE) * side - ONE * MASS_TOLERANCE) > 0 for side in (-1, 1))
        return bounds(found.mass)[0] if is_wrong else None
    mass = total_mass(found.integrand, found.domain, 48, job)
    if not mass.rel_accuracy_bits() > 44 and not mass.is_zero():
        raise InputError("it cannot be told from 0, so the function is no density")
    return midpoint(mass) if abs(mass - 1) > MASS_TOLERANCE else None


def total_mass(integrand: Integrand, domain: Domain, bits: int, job: Job) -> arb:
    """To relative accuracy, or to absolute accuracy if it cannot be told from 0."""
    accuracy = bits + 16
    with asking_about("a bound on a tail", job):
        while True:
            with precision(accuracy + 64):
                mass = integrand.over(domain, accuracy, job).ball()
            is_vanishing = accuracy > bits + 256 and mass.contains(0) and abs(mass) < arb(2) ** -bits
            if mass.is_zero() or mass.rel_accuracy_bits() > bits + 1 or is_vanishing:
                return mass
            accuracy *= 2


def tail_share(function: Cumulative, x: fmpq, side: int, bits: int) -> arb:
    """The share of the mass that lies beyond x on that side, to this relative accuracy within reason."""
    accuracy = bits + 16
    while True:
        with precision(accuracy + 64):
            share = function.tail(ONE * x, side, accuracy).ball() / function.mass(accuracy).ball()
        if share.is_zero() or share.rel_accuracy_bits() > bits or accuracy > bits + function.patience:
            return share
        accuracy *= 2


def require_nonnegative(f: Mixture, name: str, domain: Domain, job: Job) -> None:
    try:
        verdict = decide_pieces(pieces(f), domain, job)
    except Undecided as error:
        job.budget.spend(0)
        inner = re.sub(r"\bf\b", name, error.reason)
        reason = f"{name} is not proved non-negative: {inner}; skip this test with check=False (--no-check)"
        raise Undecided(reason, error.where, error.proved) from None
    if isinstance(verdict, fmpq):
        value = accurate_value(piece_around(pieces(f), verdict).factors, verdict)
        raise InputError(
            f"{name} is negative at the witness {exact_text(verdict)}, where it is {ball_text(value)}, "
            "so it is no density; if it only dips by rounding, skip this test with check=False (--no-check)"
        )
