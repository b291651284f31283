"""The integral of a sum between two points: from its antiderivative if it has one, or else by rigorous quadrature."""

from __future__ import annotations

from flint import acb, arb, fmpq

from gbf_exact.errors import InputError
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import real_ball
from gbf_exact.exact.poly import Constant
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.tails.leading import negligible_from
from gbf_exact.isolate.witnesses import sample_points
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.calculus import antiderivative, limit
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import balls_of, continued_value, enclose_at, working_bits
from gbf_exact.mixture.sums import Sum

_MANY_EVALUATIONS = 10**9  # the budget ends the work, not Arb's own limit


def dies_out(f: Sum, side: int) -> bool:
    """Whether f tends to 0 toward side·∞, which it then does exponentially."""
    end = limit(f, side)
    return end is not None and not end


def tail_start(f: Sum, side: int, tolerance: arb, job: Job) -> fmpq:
    """A B > 0 such that ∫|f| beyond side·B is below the tolerance. f must die out there."""
    return negligible_from(f if side > 0 else f.reflected, tolerance, job.budget)


def integral(f: Sum, domain: Domain, accuracy: int, job: Job) -> arb:
    """∫f over the domain, toward whose infinite ends f must die out. The error falls like 2^-accuracy."""
    primitives = _primitives(f)
    if not primitives:
        return _by_quadrature(f, domain, accuracy, job)
    job.budget.spend(20 * len(f) * (1 + accuracy // 128) ** 2)
    with precision(working_bits(f, accuracy, _reach(domain))):
        values = []
        for primitive in primitives:
            lower, upper = (_value_at_end(primitive, domain, side) for side in (-1, 1))
            values.append(upper - lower)
        return min(values, key=arb.rad)


@remembered
def _primitives(f: Sum) -> list[Sum]:
    """Antiderivatives. With steps, one vanishes toward each infinite end, so that nothing cancels in that tail."""
    try:
        primitive = antiderivative(f)
    except InputError:
        return []
    top = limit(primitive, 1) if primitive.is_integral else None
    return [primitive] if top is None else [primitive, primitive - Sum.constant(top)]


def _value_at_end(f: Sum, domain: Domain, side: int) -> arb:
    end = domain.end(side)
    if end is not None:
        return balls_of(f).value(_ball(end))
    value = limit(f, side)
    assert value is not None, "the integrand dies out"
    return _ball(value)


def _ball(constant: Constant) -> arb:
    return real_ball(constant) if constant else arb(0)


def _reach(domain: Domain) -> fmpq:
    return max([fmpq(1), *(abs(x) for end in domain if end is not None for x in bounds(end))])


def _by_quadrature(f: Sum, domain: Domain, accuracy: int, job: Job) -> arb:
    """Arb's Gauss-Legendre rule with proved error, after cutting off tails that are below the tolerance."""
    size = max(enclose_at(f, x, 32).abs_upper() for x in sample_points(domain))
    tolerance, missed = (size if size > 0 else arb(1)) * arb(2) ** -accuracy, arb(0)
    for side in domain.infinite_sides():
        domain, missed = domain.cut(side, tail_start(f, side, tolerance, job)), missed + tolerance
    assert domain.lower is not None and domain.upper is not None

    def integrand(z: acb, _: bool) -> acb:
        job.budget.spend((10 + 10 * len(f)) * (1 + accuracy // 256) ** 2)
        return continued_value(f, z)

    with precision(working_bits(f, accuracy + 16, _reach(domain))):
        lower, upper = _ball(domain.lower), _ball(domain.upper)
        goals = {"rel_tol": arb(2) ** -accuracy, "abs_tol": tolerance * (upper - lower).min(1).abs_upper()}
        value = acb.integral(integrand, lower, upper, eval_limit=_MANY_EVALUATIONS, use_heap=True, **goals)
        return value.real + missed * arb(0, 1)
