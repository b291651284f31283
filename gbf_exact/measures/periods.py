"""The waves of a function: its period if it has one, and what is left of it toward an infinite end."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, PI, ZERO, total
from gbf_exact.exact.rationals import simplest_fraction
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.solver import PROVER
from gbf_exact.isolate.tails.behaviour import Unsettled, behaviour
from gbf_exact.isolate.tails.leading import Leading, compare_growth, leading_part
from gbf_exact.isolate.tails.oscillation import harmonic_classes
from gbf_exact.mixture.asymptotics import asymptote, compare_scales, scale_of
from gbf_exact.mixture.domain import Domain, bounds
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
    classes = harmonic_classes([wave for lead, _ in leads for wave in lead.waves])
    if len(classes) != 1 or classes[0].phase.degree() != 1:
        return None
    length = max(map(abs, bounds(PI * 2 * functions.reciprocal(classes[0].phase[1]))))
    return Period(length, sign(total(lead.growth[1] * power for lead, power in leads)))


def leading_waves(f: Sum, side: int) -> Sum:
    """The almost periodic A with f(side·x) = scale·(A(x) + o(1)) toward +∞."""
    return Sum.of(Term(part.coefficient or ZERO, ZERO, part.phase) for part in asymptote(f, None, side).leading)


def falls_without_bound(factors: Powers, side: int, job: Job) -> bool:
    """Whether a product is proved unbounded below toward side·∞.

    It is if its scale grows and its leading waves are negative again and again, as they are with a negative mean. A
    plain sum also is if its leading part has zeros for ever, and the rest of it tends to -∞.
    """
    if compare_scales(scale_of(factors, None, side), {}) <= 0:
        return False
    job = replace(job, exact_tools=False)
    waves = product((leading_waves(f, side), 2 - power % 2) for f, power in factors)
    if sign(asymptote(waves, None, 1).mean) < 0:
        return True
    tail = behaviour(waves, job, PROVER)
    if not isinstance(tail, Unsettled) or tail.dips:
        return isinstance(tail, Unsettled)
    (f, power), *others = factors
    lead = leading_part(f if side > 0 else f.reflected) if f.is_plain or f.is_integral else None
    if others or power != 1 or lead is None or not tail.infinitely_many:
        return False
    rest = leading_part(lead.function - lead.part(lead.mean, lead.waves))
    if rest is None or not _grows(rest) or sign(rest.mean) >= 0:
        return False
    return not isinstance(behaviour(rest.part(rest.mean, rest.waves), job, PROVER), Unsettled)


def _grows(lead: Leading) -> bool:
    return (compare_growth(lead.growth, ZERO) or lead.degree) > 0
