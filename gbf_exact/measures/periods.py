"""The waves of a function: its period if it has one, and what is left of it toward an infinite end."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, PI, ZERO, Constant, total
from gbf_exact.exact.rationals import simplest_fraction
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.solver import PROVER
from gbf_exact.isolate.tails.behaviour import Unsettled, behaviour
from gbf_exact.isolate.tails.leading import Leading, compare_growth, foremost, leading_part
from gbf_exact.isolate.tails.oscillation import harmonic_classes
from gbf_exact.mixture.asymptotics import asymptote
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.pieces import fraction
from gbf_exact.mixture.sums import Powers, Sum, product
from gbf_exact.mixture.terms import Term


class Period(NamedTuple):
    """The function is exp(rate·x) times one that is periodic and not constant."""

    length: fmpq  # an upper bound
    trend: int  # the sign of the rate

    def at_end(self, domain: Domain, side: int) -> Domain:
        """A part of the domain on that side that holds a whole period, or else all of it."""
        length = ONE * simplest_fraction(self.length * 65 / 64, self.length * 33 / 32)
        outer, other = domain.end(side), domain.end(-side)
        outer = length if outer is None else outer
        inner = outer - length * side
        if other is not None and sign(inner - other) * side <= 0:
            return domain
        return Domain(inner, outer) if side > 0 else Domain(outer, inner)


def period_of(factors: Powers) -> Period | None:
    if not any(f.oscillates for f, _ in factors) or not all(f.is_plain for f, _ in factors):
        return None
    leads = [(lead, power) for f, power in factors if (lead := leading_part(f))]
    if any(lead.rest or lead.degree or lead.growth.degree() > 1 for lead, _ in leads):
        return None
    waves = [wave for lead, _ in leads for wave in lead.waves]
    # Sorting many unrelated waves takes quadratic time, and a few of them mostly show that there is no period.
    classes = harmonic_classes(waves) if len(harmonic_classes(waves[:16])) == 1 else []
    if len(classes) != 1 or classes[0].phase.degree() != 1:
        return None
    length = max(map(abs, bounds(PI * 2 * functions.reciprocal(classes[0].phase[1]))))
    return Period(length, sign(total(lead.growth[1] * power for lead, power in leads)))


def leading_waves(f: Sum, side: int) -> Sum:
    """The almost periodic A with f(side·x) = scale·(A(x) + o(1)) toward +∞."""
    return Sum.of(Term(part.coefficient or ZERO, ZERO, part.phase) for part in asymptote(f, None, side).leading)


def ratio_of_waves(factors: Powers, side: int) -> Constant | None:
    """For N/D with equal scales: the c by which N's leading waves are a multiple of D's, if there is one."""
    top, bottom = (leading_waves(f, side) for f in fraction(factors))
    ratio = tidy(
        functions.real(foremost(top.terms).amplitude() * functions.reciprocal(foremost(bottom.terms).amplitude()))
    )
    return None if top - bottom.times(ratio) else ratio


def unbounded_direction(factors: Powers, side: int, job: Job) -> int:
    """Of a product whose scale grows toward side·∞: -1 if it is proved unbounded below, 1 if it tends to +∞, else 0.

    It is unbounded below if its leading waves are negative again and again, as they are with a negative mean. It tends
    to +∞ if they are periodic or outweighed by their mean, and positive, and so stay away from 0.
    """
    job = replace(job, exact_tools=False)
    waves = product((leading_waves(f, side), 2 - power % 2) for f, power in factors)
    if sign(asymptote(waves, None, 1).mean) < 0:
        return -1
    tail = behaviour(waves, job, PROVER)
    if not isinstance(tail, Unsettled):
        return 1
    return -1 if tail.dips or (tail.infinitely_many and _rest_falls(factors, side, job)) else 0


def _rest_falls(factors: Powers, side: int, job: Job) -> bool:
    """Whether this is a plain sum that tends to -∞ without its leading part, and so along that part's zeros."""
    (f, power), *others = factors
    lead = leading_part(f if side > 0 else f.reflected) if f.is_plain or f.is_integral else None
    if others or power != 1 or lead is None:
        return False
    rest = leading_part(lead.function - lead.part(lead.mean, lead.waves))
    if rest is None or not _grows(rest) or sign(rest.mean) >= 0:
        return False
    return not isinstance(behaviour(rest.part(rest.mean, rest.waves), job, PROVER), Unsettled)


def _grows(lead: Leading) -> bool:
    return (compare_growth(lead.growth, ZERO) or lead.degree) > 0
