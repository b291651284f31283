"""A function as a density: its mass checked and divided out, and its sign proved."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from flint import fmpq

from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.decimals import approximate_text, ball_text, exact_text
from gbf_exact.exact.functions import reciprocal
from gbf_exact.exact.poly import ONE
from gbf_exact.exact.zero import is_zero, sign, tidy
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.solver import decide
from gbf_exact.isolate.witnesses import shortened
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.calculus import integral_from, value_at_end
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import accurate_value
from gbf_exact.mixture.mixture import domain_of, expanded, factors
from gbf_exact.mixture.sums import Powers, Sum

MASS_TOLERANCE = fmpq(1, 10**6)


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
        hint = "; give its domain with on=" if on is None and "diverges" in str(error) else ""
        raise InputError(f"the mass of {name} cannot be computed: {error}{hint}") from None
    # Whether the mass is above or below 1 is not asked: on a wide domain it can take a million bits to tell.
    if any(sign((mass - ONE) * side - ONE * MASS_TOLERANCE) > 0 for side in (-1, 1)):
        where = "" if on is None else f"on={domain.texts()}"
        raise InputError(
            f"{name} has mass {approximate_text(bounds(mass)[0])}, not 1, so it is no density; "
            f"divide it by its mass first (in Python, {name}.normalized({where}))"
        )
    if check:
        require_nonnegative(factors(function), name, domain, job)
    if is_zero(mass - ONE):
        return Density(pdf, cdf, domain, False)
    scale = reciprocal(mass)
    return Density(pdf.times(scale), cdf.times(scale), domain, True)


def require_nonnegative(written: Powers, name: str, domain: Domain, job: Job) -> None:
    try:
        verdict = decide(written, domain, job)
    except Undecided as error:
        job.budget.spend(0)
        inner = re.sub(r"\bf\b", name, error.reason)
        reason = f"{name} is not proved non-negative: {inner}; skip this test with check=False (--no-check)"
        raise Undecided(reason, error.where, error.proved) from None
    if isinstance(verdict, fmpq):
        witness = shortened(written, verdict, domain)
        raise InputError(
            f"{name} is negative at the witness {exact_text(witness)}, where it is "
            f"{ball_text(accurate_value(written, witness))}, so it is no density; "
            "if it only dips by rounding, skip this test with check=False (--no-check)"
        )
