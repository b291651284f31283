"""The values of α at which the zeros of f + αg can change: the critical values and end values of h = -f/g."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.exact.balls import LEAST_BINARY_EXPONENT, exact_ends, precision, sign_of
from gbf_exact.exact.enclose import real_ball
from gbf_exact.exact.functions import real, reciprocal
from gbf_exact.exact.poly import ONE, ZERO, Constant
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import is_zero, sign, tidy
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.products import Located
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import locate
from gbf_exact.isolate.tails.leading import foremost
from gbf_exact.isolate.touching.exact_points import multiplicity_at
from gbf_exact.isolate.witnesses import sample_points
from gbf_exact.measures.auxiliary import StillOpen
from gbf_exact.measures.symmetries import image_near
from gbf_exact.measures.values import accurate_at, closed_form, exactly_at
from gbf_exact.mixture.asymptotics import asymptote, compare_scales, limit_of
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.sums import Sum

_EXTRA_BITS = (256, 4096)  # spent in turn on telling a value from 0, or from its neighbour
_LARGE = arb((1, -LEAST_BINARY_EXPONENT))


class Pair(NamedTuple):
    """f and g on a part of the domain where each is one sum."""

    f: Sum
    g: Sum
    domain: Domain


class _Ratio(NamedTuple):
    """-top/bottom at a place where the bottom does not vanish."""

    top: Sum
    bottom: Sum
    place: Zero
    pair: Pair


_Candidate = Constant | _Ratio


class Cluster(NamedTuple):
    """An interval that holds one candidate, or several that are neither parted nor proved equal."""

    lower: fmpq
    upper: fmpq
    members: list[_Candidate]

    @property
    def box(self) -> Box:
        return self.lower, self.upper

    @property
    def is_single(self) -> bool:
        return len(self.members) == 1 or self.lower == self.upper

    @property
    def constants(self) -> list[Constant]:
        return [member for member in self.members if not isinstance(member, _Ratio)]


def clusters(pairs: Sequence[Pair], bits: int, job: Job) -> tuple[list[Cluster], set[int]]:
    """Disjoint intervals in order, outside which the sign pattern of f + αg does not change with α; and the signs of
    the candidates that are left out, being far beyond them all and too large for fractions.

    Away from g's zeros, f + αg vanishes where h = α, and those points move continuously until α meets an extreme value
    of h, a value at a common zero, or a value or limit at an end. Raises `InfinitelyManyRoots` if g or h′ has them.
    """
    values = [(candidate, _value(candidate, bits, job)) for pair in pairs for candidate in _candidates(pair, job)]
    if any(not (abs(value) < _LARGE or abs(value) > 16 * _LARGE) for _, value in values):
        raise StillOpen("a threshold is too large to be written as a fraction")
    found = _merged([_cluster(candidate, value) for candidate, value in values if abs(value) < _LARGE])
    huge = {sign_of(value) for _, value in values if abs(value) > _LARGE}
    for extra in _EXTRA_BITS:
        parts = []
        for cluster in found:
            if cluster.is_single:
                parts.append(cluster)
            elif extra == _EXTRA_BITS[-1] and (value := common_value(cluster.members, job)) is not None:
                parts.append(_alone(value, bits + _EXTRA_BITS[0], job))
            elif extra == _EXTRA_BITS[-1] and _are_images(cluster.members, bits, job):
                parts.append(cluster._replace(members=cluster.members[:1]))
            else:
                parts += [_alone(member, bits + extra, job) for member in cluster.members]
        found = _merged(parts)
    return found, huge


def _value(candidate: _Candidate, bits: int, job: Job) -> arb:
    if isinstance(candidate, _Ratio):
        return accurate_at([(candidate.top, 1), (candidate.bottom, -1)], candidate.place, bits, job).neg(exact=True)
    with precision(bits + 24):
        return arb(0) if is_zero(candidate) else real_ball(candidate)


def _cluster(candidate: _Candidate, value: arb) -> Cluster:
    rational = None if isinstance(candidate, _Ratio) else candidate.as_rational()
    return Cluster(*(exact_ends(value) if rational is None else (rational, rational)), [candidate])


def _alone(candidate: _Candidate, bits: int, job: Job) -> Cluster:
    return _cluster(candidate, _value(candidate, bits, job))


def _merged(found: list[Cluster]) -> list[Cluster]:
    merged: list[Cluster] = []
    for cluster in sorted(found, key=lambda cluster: cluster.lower):
        if merged and merged[-1].upper >= cluster.lower:
            last = merged.pop()
            cluster = Cluster(last.lower, max(last.upper, cluster.upper), last.members + cluster.members)
        merged.append(cluster)
    return merged


def _candidates(pair: Pair, job: Job) -> list[_Candidate]:
    f, g, domain = pair
    if not g or not f:
        return [ZERO] if g else []
    wronskian = f.derivative() * g - f * g.derivative()  # -g²·h′
    if not wronskian and f.is_plain and g.is_plain:
        top, bottom = (foremost(h.terms).amplitude().leading() for h in (f, g))
        return [tidy(real(-top * reciprocal(bottom)))]
    if not wronskian:
        return [tidy(exactly_at([(-f, 1), (g, -1)], ONE * next(sample_points(domain))))]
    poles = locate([(g, 1)], domain, job).located
    joint = locate([(wronskian, 1), (g, 1)], domain, job).located
    orders = {_index_of(item.zero, joint, job): item.multiplicity for item in poles}
    ends = [
        _at_infinity(f, g, side) if end is None else _at_point(f, g, end, side, job)
        for side, end in zip((-1, 1), domain)
    ]
    candidates: list[_Candidate] = [value for value in ends if value is not None]
    for i, item in enumerate(joint):
        # Where g vanishes to order m and h - h(x) to order k > 0, the Wronskian does to order 2m + k - 1. For an even
        # m and an odd k, f + αg changes sign once nearby, whatever α is. With k ≤ 0, h has a pole.
        m = orders.get(i, 0)
        k = item.multiplicity - 3 * m + 1
        is_inside = item.zero.point is None or domain.surrounds(item.zero.point)
        if is_inside and k > 0 and (m % 2 or k % 2 == 0):
            candidates.append(_Ratio(f.derivative(m), g.derivative(m), item.zero, pair))
    return candidates


def _index_of(zero: Zero, located: list[Located], job: Job) -> int:
    """The zero must be one of those located, whose intervals are disjoint."""
    bits = 32
    while True:
        near = [i for i, item in enumerate(located) if item.zero.lower <= zero.upper and zero.lower <= item.zero.upper]
        if len(near) == 1:
            return near[0]
        zero, bits = refined(zero, bits, job.budget), 2 * bits


def _at_point(f: Sum, g: Sum, point: Constant, side: int, job: Job) -> Constant | None:
    """The limit of h toward an end, by l'Hôpital's rule unless that is a break; or None if it is infinite."""
    if f.breaks_at(point) or g.breaks_at(point):
        limit = limit_of([(f, 1), (g, -1)], point, side)
        return -limit if isinstance(limit, Constant) else None
    own, order = (multiplicity_at(h, point, job.budget) for h in (f, g))
    if own < order and sign(f.derivative(own).at(point)):
        return None
    bottom = reciprocal(g.derivative(order).at(point))
    return ZERO if own > order else tidy(-f.derivative(order).at(point) * bottom)


def _at_infinity(f: Sum, g: Sum, side: int) -> Constant | None:
    """The limit of h, or None if it is infinite. g and h′ must have finitely many zeros.

    Then h is monotone far out, so it has a limit, which any points that go to infinity will show: take some at which
    the larger leading part stays away from 0. With equal scales, a limit α makes the leading part of f + αg vanish,
    and so its mean. g's mean is not 0, or g would change sign for ever.
    """
    top, bottom = (asymptote(h, None, side) for h in (f, g))
    if order := compare_scales(top.scale, bottom.scale):
        return None if order > 0 else ZERO
    return tidy(-top.mean * reciprocal(bottom.mean))


def _are_images(members: list[_Candidate], bits: int, job: Job) -> bool:
    """Whether symmetries of h carry the places of all members to one of them, which proves the values equal.

    An image in the domain is the place of a candidate with the same value, so it is that of some member.
    """
    ratios = [member for member in members if isinstance(member, _Ratio)]
    places = [refined(ratio.place, bits + _EXTRA_BITS[0], job.budget) for ratio in ratios]
    if len(places) < len(members) or any(ratio.pair is not ratios[0].pair for ratio in ratios):
        return False
    f, g, domain = ratios[0].pair
    target, *others = places
    for place in others:
        with precision(bits + 2 * _EXTRA_BITS[0]):
            image = image_near([f, g], (1, -1), place, target, job)
        if image is None or not all(map(domain.contains, image)):
            return False
        if any(other.lower <= image[1] and image[0] <= other.upper for other in others):
            return False
    return True


def common_value(members: list[_Candidate], job: Job) -> Constant | None:
    """The value of all members, if they have closed forms that are proved equal."""
    first = None
    for member in members:
        if (value := _closed_form(member, job)) is None or (first is not None and not is_zero(value - first)):
            return None
        first = value if first is None else first
    return first


def _closed_form(candidate: _Candidate, job: Job) -> Constant | None:
    if not isinstance(candidate, _Ratio):
        return candidate
    point = closed_form(candidate.place, job)
    return None if point is None else tidy(-candidate.top.at(point) * reciprocal(candidate.bottom.at(point)))
