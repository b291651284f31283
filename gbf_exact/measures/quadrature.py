"""Integrals without a closed form: whether they converge, where their ends may be cut off, and Arb's quadrature."""

from __future__ import annotations

from collections.abc import Callable

from flint import acb, arb, arb_poly, fmpq

from gbf_exact.deadlines import afford, tick
from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.balls import current_precision, magnitude, precision
from gbf_exact.exact.poly import ONE, ZERO, Constant, X
from gbf_exact.exact.rationals import log2, power_of_two, simplest_fraction
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.solver import PROVER, locate
from gbf_exact.isolate.tails.behaviour import Settled, behaviour_within
from gbf_exact.isolate.tails.leading import negligible_from
from gbf_exact.isolate.witnesses import sample_points
from gbf_exact.measures.auxiliary import StillOpen
from gbf_exact.measures.samples import far_centre, shifted
from gbf_exact.measures.stretches import IDENTITY, is_singular, vanishes
from gbf_exact.measures.values import closed_form, constant_ball, on_box
from gbf_exact.mixture.asymptotics import POWER_OF_L, POWER_OF_T, compare_scales, limit_of, scale_of
from gbf_exact.mixture.domain import LINE, Domain, bounds
from gbf_exact.mixture.enclosing import balls_of, continued_value, working_bits
from gbf_exact.mixture.pieces import Piece, fraction, parts_between, sum_of
from gbf_exact.mixture.special.power import Power
from gbf_exact.mixture.sums import Powers, Sum
from gbf_exact.mixture.terms import Term

_MOST_RADIANS = 10**7
_SLOW_DECAY = fmpq(1, 3)
_NO_LIMIT = 10**9  # the budget ends the work, not Arb's own limits


class Divergent(InputError):
    """∫|f| is infinite."""


def diverges(piece: Piece, side: int) -> bool:
    """Whether ∫|f| is infinite toward that end: f's scale is at least 1/(t·log t), or t/log t toward a point.

    Each divisor is at most a constant times its scale, and a numerator's leading waves do not vanish on average.
    """
    end = piece.domain.end(side)
    is_harmless = dies_out(piece.factors, side) if end is None else not is_singular(piece.factors, end)
    if is_harmless or vanishes(piece.factors):
        return False
    critical = {POWER_OF_T: -ONE if end is None else ONE, POWER_OF_L: -ONE}
    return compare_scales(scale_of(piece.factors, end, side), critical) >= 0


def dies_out(factors: Powers, side: int) -> bool:
    """Whether this is a product of plain sums that tends to 0 exponentially toward side·∞, term by term."""
    if not all(f.is_plain and power > 0 for f, power in factors):
        return False
    # Balls will do, and spare a large mixture its exact terms.
    with precision(128):
        sums = [[term.growth for term in balls_of(f).terms] for f, _ in factors]
        varying = [growths for growths in sums if any(len(growth) > 1 for growth in growths)]
        return bool(varying) and all(_falls(growth, side) for growths in varying for growth in growths)


def _falls(growth: arb_poly, side: int) -> bool:
    degree = growth.degree()
    return degree > 0 and growth[degree] * side**degree < 0


def shortened(piece: Piece, side: int, tolerance: arb, job: Job, moment: int = 0) -> Domain:
    """The piece's domain, cut at a point B such that ∫|x - B|^moment·|f| from there to that end is below the tolerance.

    The end must be infinite or singular, unless f dies out toward it; with a moment it must not be singular.
    """
    piece, centre = _centred(piece)
    # The cut falls beyond the centre, so |x - B| is less than |x|.
    piece = Piece(piece.domain, piece.factors + ((IDENTITY, 1),) * moment)
    domain = piece.domain if side > 0 else piece.domain.reflected()
    factors = piece.factors if side > 0 else [(f.reflected, power) for f, power in piece.factors]
    if dies_out(factors, 1) and (domain.upper is None or not is_singular(factors, domain.upper)):
        start = negligible_from(fraction(factors)[0], tolerance, job.budget)
    else:
        start = _dominated_from(factors, domain, tolerance, job)
    if domain.upper is None:
        domain = domain.cut(1, start)
    elif domain.surrounds(ONE * start):
        domain = Domain(domain.lower, ONE * start)
    return shifted(domain if side > 0 else domain.reflected(), centre)


def require_few_waves(piece: Piece) -> None:
    """Of a bounded piece whose zeros are about to be listed."""
    with precision(128):
        lower, upper = (constant_ball(end) for end in piece.domain if end is not None)
        phases = (term.phase for f, _ in piece.factors for term in balls_of(f).terms if term.phase is not None)
        if any(abs(phase(upper) - phase(lower)) > _MOST_RADIANS for phase in phases):
            raise StillOpen("the oscillation dies out too slowly; ask for fewer digits, or on a bounded domain")


def _dominated_from(factors: Powers, domain: Domain, tolerance: arb, job: Job) -> fmpq:
    """A point from which on |f| < M toward the upper end, where M = c·ε·x^(-1-ε), or c·ε·(end - x)^(ε-1).

    Beyond x = 1, or within 1 of the end, M has an integral of at most c. And |N/D| < M wherever M·D - N and M·D + N
    have the same strict sign.
    """
    end = domain.upper
    scale = scale_of(factors, end, 1)
    room = (-ONE if end is None else ONE) - scale.get(POWER_OF_T, ZERO)
    is_fast = any(growth > POWER_OF_T and sign(c) for growth, c in scale.items())
    if not is_fast and sign(room) <= 0:
        raise StillOpen("an integral converges too slowly, or not at all, toward a break or an end")
    most = fmpq(1, 3) if is_fast else min(bounds(room)[0] / 8, fmpq(1, 3))
    epsilon = simplest_fraction(most / 2, most)
    power = Power(ONE * (-1 - epsilon), X) if end is None else Power(ONE * (epsilon - 1), end - X)
    size = power_of_two(magnitude(tolerance.abs_lower()) - 1) * epsilon
    near = domain.meet(Domain(ONE if end is None else end - ONE, end))
    top, bottom = fraction(factors)
    bound = Sum((Term(ONE * size, special=(power,)),)) * bottom
    below, above = (behaviour_within(g, near, job, PROVER) for g in (bound - top, bound + top))
    if not (isinstance(below, Settled) and isinstance(above, Settled) and below.sign == above.sign):
        raise StillOpen("no bound is found on the integral toward a break or an end")
    return max(below.start, above.start)


def by_quadrature(piece: Piece, accuracy: int, job: Job) -> arb:
    """∫f over the piece. The error falls like 2^-accuracy. Raises `Divergent` if ∫|f| is infinite."""
    parts = [Piece(domain, piece.factors) for domain in parts_between(piece.domain, _divisors_zeros(piece, job))]
    for part in parts:
        for side in (-1, 1):
            if diverges(part, side):
                raise Divergent(f"the integral of |f| diverges toward {part.domain.texts()[side > 0]}")
    values = [_between_singular_points(group, accuracy, job) for part in parts for group in _by_centres(part)]
    with precision(accuracy + 64):
        return sum(values, arb(0))


def _by_centres(piece: Piece) -> list[Piece]:
    """Pieces that add up to this one. Bumps that lie far from 0 are taken apart, so that each can be moved there."""
    (f, power), *others = piece.factors
    if others or power != 1 or len(f) < 2:
        return [piece]
    groups: dict[fmpq, list[Term]] = {}
    for term in f.terms:
        alone = Sum((term,))
        is_bump = all(dies_out([(alone, 1)], side) for side in (-1, 1))
        groups.setdefault(far_centre([alone], LINE) if is_bump else fmpq(0), []).append(term)
    return [piece] if len(groups) < 2 else [Piece(piece.domain, ((Sum(tuple(g)), 1),)) for g in groups.values()]


def _divisors_zeros(piece: Piece, job: Job) -> list[Constant]:
    divisors = [(f, 1) for f, power in piece.factors if power < 0]
    points = []
    for item in locate(divisors, piece.domain, job).located if divisors else ():
        point = closed_form(item.zero, job)
        if point is None:
            near = locate(piece.factors, Domain.between(item.zero.lower, item.zero.upper), job)
            if any(other.multiplicity < 0 for other in near.located):
                raise Divergent("the integral of |f| diverges at a pole")
            raise StillOpen("a divisor vanishes at a point that has no closed form; cancel it first")
        points.append(point)
    return points


def _between_singular_points(piece: Piece, accuracy: int, job: Job) -> arb:
    """Gauss-Legendre rules with proved error, after cutting off the ends at which the formula fails."""
    (domain, factors), _ = _centred(piece)
    samples = (on_box(factors, x, x, 48).abs_upper() for x in sample_points(domain))
    size = max((value for value in samples if value > 0 and value.is_finite()), default=arb(1))
    length = arb(1) if domain.lower is None or domain.upper is None else constant_ball(domain.upper - domain.lower)
    tolerance = size.max(arb((1, -(2**16)))) * length.min(1).abs_lower() * arb(2) ** -accuracy
    outside, depth = [], 0
    for side, end in zip((-1, 1), tuple(domain)):
        if end is None or is_singular(factors, end):
            domain, beyond = _without_end(Piece(domain, factors), side, tolerance, accuracy, job)
            outside.append(beyond)
            cut = domain.end(side)
            depth = depth if end is None or cut is None else max(depth, -log2(bounds(end - cut)[0]))
    assert domain.lower is not None and domain.upper is not None
    # Beside a zero of a divisor the numerator cancels.
    lost = depth * (1 + sum((1 + f.degree) * -power for f, power in factors if power < 0))
    reach = max(abs(x) for end in (domain.lower, domain.upper, ONE) for x in bounds(end))
    bits = max(working_bits(f, accuracy + 16 + lost + log2(reach), reach) for f, _ in factors)
    cost = sum(10 + 10 * len(f) for f, _ in factors) * (1 + bits // 512) ** 2

    def integrand(z: acb) -> acb:
        job.budget.spend(cost)
        value = acb(1)
        for f, power in factors:
            value *= continued_value(f, z) if power == 1 else continued_value(f, z) ** power
        return value

    with precision(bits):
        ends = constant_ball(domain.lower), constant_ball(domain.upper)
        value = integrated(integrand, *ends, rel_tol=arb(2) ** -accuracy, abs_tol=tolerance)
        if not value.is_finite():
            raise Undecided("an integral could not be enclosed")
        return sum(outside, value)


def _without_end(piece: Piece, side: int, tolerance: arb, accuracy: int, job: Job) -> tuple[Domain, arb]:
    """A shorter domain, and the integral over the rest.

    A leading power c·dᵖ of the distance d from the end, or from 0, that is barely integrable would put the cut
    astronomically far. So it is integrated exactly, and only what remains of f needs to be small.
    """
    (domain, factors), end = piece, piece.domain.end(side)
    scale = {} if end is None and dies_out(factors, side) else scale_of(factors, end, side)
    exponent = scale.get(POWER_OF_T, ZERO) * (1 if end is None else -1)
    distance = X * side if end is None else (end - X) * side
    is_power = all(growth == POWER_OF_T or not sign(c) for growth, c in scale.items())
    is_slow = is_power and abs(bounds(exponent + ONE)[0]) < _SLOW_DECAY
    power = Sum((Term(ONE, special=(Power(exponent, distance),)),))
    size = limit_of([*factors, (power, -1)], end, side) if is_slow else None
    if not isinstance(size, Constant):
        return shortened(piece, side, tolerance, job), tolerance * arb(0, 1)
    rest = sum_of([factors, [(power.times(-size), 1)]])
    if vanishes(rest):
        middle = ONE * next(sample_points(domain))
        domain = (
            domain.cut(side, fmpq(1))
            if end is None
            else domain.meet(Domain(None, middle) if side > 0 else Domain(middle, None))
        )
    else:
        domain = shortened(Piece(domain, rest), side, tolerance, job)
    cut = domain.end(side)
    assert cut is not None
    with precision(accuracy + 64):
        order = constant_ball(exponent + ONE)
        area = constant_ball(size) * constant_ball(distance(cut)) ** order / abs(order)
        return domain, area + tolerance * arb(0, 1)


def integrated(function: Callable[[acb], acb], lower: arb, upper: arb, **goals: arb) -> arb:
    """The real part of Arb's integral. `function` must be NaN on a ball unless it is analytic there.

    python-flint cannot carry an exception out of the integrand, so it is held while Arb winds down on zeros.
    """
    afford(0.1 * (current_precision() / 1000) ** 2.7, "the nodes of a quadrature rule")
    held: list[BaseException] = []

    def guarded(z: acb, _: bool) -> acb:
        try:
            tick()
            return acb(0) if held else function(z)
        except BaseException as error:
            held.append(error)
            return acb(0)

    value = acb.integral(guarded, lower, upper, eval_limit=_NO_LIMIT, depth_limit=_NO_LIMIT, **goals)
    if held:
        raise held[0]
    return value.real


def _centred(piece: Piece) -> tuple[Piece, Constant]:
    """Moved to near 0, and where that was. It matters since far out a polynomial on a ball is far too wide."""
    centre = ONE * far_centre([f for f, _ in piece.factors], piece.domain)
    if not centre:
        return piece, centre
    return Piece(
        shifted(piece.domain, -centre), tuple((f.composed(X + centre), power) for f, power in piece.factors)
    ), centre
