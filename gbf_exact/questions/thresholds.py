"""The values of α at which the zeros of f + αg can change: the critical values and end values of h = -f/g."""

from __future__ import annotations

from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InfinitelyManyRoots, Undecided
from gbf_exact.exact.balls import exact_ends, hull, precision, sign_of
from gbf_exact.exact.functions import real, reciprocal
from gbf_exact.exact.poly import ZERO, Constant
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.isolate.ends import Settled, behaviour
from gbf_exact.isolate.exact_points import exact_zeros, multiplicity_at
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.refine import refined
from gbf_exact.isolate.solver import PROVER, locate
from gbf_exact.isolate.tails import compare_growth, foremost, leading_part
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import balls_of, working_bits
from gbf_exact.mixture.sums import Sum

_EXTRA_BITS = 512  # spent on telling a value from 0, or from its neighbour


class _Ratio(NamedTuple):
    """-top/bottom at a place where the bottom does not vanish."""

    top: Sum
    bottom: Sum
    place: Zero


_Candidate = Constant | _Ratio


class Cluster(NamedTuple):
    """An interval that holds candidates which could not be told apart."""

    lower: fmpq
    upper: fmpq
    members: list[_Candidate]

    def exact(self, job: Job) -> Constant | None:
        """The members' common value, if it is known in closed form."""
        values = [_closed_form(member, job) for member in self.members]
        return None if any(v is None or sign(v - values[0]) for v in values) else values[0]  # type: ignore[operator]


def clusters(f: Sum, g: Sum, domain: Domain, bits: int, job: Job) -> list[Cluster]:
    """Disjoint intervals in order, outside which the sign pattern of f + αg does not change with α.

    Away from g's zeros, f + αg vanishes where h = α, and those points move continuously until α meets a critical value
    of h, a value at a common zero, or a value or limit at an end. Raises `InfinitelyManyRoots` if h oscillates for
    ever.
    """
    found = [Cluster(*_enclose(c, bits, job), [c]) for c in _candidates(f, g, domain, job)]
    found.sort(key=lambda cluster: cluster.lower)
    crowded = {i + k for i in range(len(found) - 1) if found[i].upper >= found[i + 1].lower for k in (0, 1)}
    for i in crowded:
        found[i] = Cluster(*_enclose(found[i].members[0], bits + _EXTRA_BITS, job), found[i].members)
    merged: list[Cluster] = []
    for cluster in sorted(found, key=lambda cluster: cluster.lower):
        if merged and merged[-1].upper >= cluster.lower:
            last = merged.pop()
            cluster = Cluster(last.lower, max(last.upper, cluster.upper), last.members + cluster.members)
        merged.append(cluster)
    return merged


def _candidates(f: Sum, g: Sum, domain: Domain, job: Job) -> list[_Candidate]:
    if not g or not f:
        return [ZERO] if g else []
    wronskian = f.derivative() * g - f * g.derivative()
    if not wronskian:
        top, bottom = (foremost(h.terms).amplitude().leading() for h in (f, g))
        return [tidy(real(-top * reciprocal(bottom)))]
    ends = [
        _at_infinity(f, g, side, job) if end is None else _at_point(f, g, end, job)
        for side, end in zip((-1, 1), domain)
    ]
    candidates: list[_Candidate] = [value for value in ends if value is not None]
    joint = locate([(wronskian, 1), (g, 1)], domain, job).located
    orders = [0] * len(joint)
    for item in locate([(g, 1)], domain, job).located:
        zero, bits = item.zero, 32
        while (
            len(near := [i for i, j in enumerate(joint) if j.zero.lower <= zero.upper and zero.lower <= j.zero.upper])
            > 1
        ):
            zero, bits = refined(zero, bits, job.budget), 2 * bits
        orders[near[0]] = item.multiplicity
    # Where g vanishes to order m, the Wronskian does to order 2m or more exactly when h has no pole.
    return candidates + [
        _Ratio(f.derivative(m), g.derivative(m), item.zero)
        for item, m in zip(joint, orders)
        if item.multiplicity >= 3 * m
    ]


def _at_point(f: Sum, g: Sum, point: Constant, job: Job) -> Constant | None:
    order = multiplicity_at(g, point, job.budget)
    own = multiplicity_at(f, point, job.budget)
    if own > order:
        return ZERO
    bottom = reciprocal(g.derivative(order).at(point))
    if own < order and sign(f.derivative(own).at(point)):
        return None
    return tidy(-f.derivative(order).at(point) * bottom)


def _at_infinity(f: Sum, g: Sum, side: int, job: Job) -> Constant | None:
    """The limit of h, or None if it is infinite."""
    top, bottom = (leading_part(h if side > 0 else h.reflected) for h in (f, g))
    assert top is not None and bottom is not None
    order = compare_growth(top.growth, bottom.growth) or top.degree - bottom.degree
    if not order and not top.waves and not bottom.waves:
        return tidy(-top.mean * reciprocal(bottom.mean))
    larger = behaviour((top if order > 0 else bottom).function, Job(budget=job.budget, exact_tools=False), PROVER)
    if not order or not isinstance(larger, Settled) or larger.part:
        raise InfinitelyManyRoots("f/g oscillates without end")
    return None if order > 0 else ZERO


def _closed_form(candidate: _Candidate, job: Job) -> Constant | None:
    if not isinstance(candidate, _Ratio):
        return candidate
    place = refined(candidate.place, 64, job.budget)
    point = place.point
    if point is None:
        point = next(exact_zeros(place.function, place.lower, place.upper, job.budget), None)
    return None if point is None else tidy(-candidate.top.at(point) * reciprocal(candidate.bottom.at(point)))


def _enclose(candidate: _Candidate, bits: int, job: Job) -> Box:
    if not isinstance(candidate, _Ratio):
        return bounds(candidate, bits + 8) if sign(candidate) else (fmpq(0), fmpq(0))
    top, bottom, place = candidate
    accuracy = bits + 16
    while accuracy < 4 * job.max_accuracy + 4 * bits:
        place = refined(place, accuracy, job.budget)
        with precision(max(working_bits(h, accuracy, max(-place.lower, place.upper)) for h in (top, bottom))):
            x = hull(place.lower, place.upper)
            value = -balls_of(top).value(x) / balls_of(bottom).value(x)
            near_zero = accuracy > bits + _EXTRA_BITS and not sign_of(value) and abs(value) < arb(2) ** -(bits + 2)
        if value.is_finite() and (value.rel_accuracy_bits() > bits + 2 or near_zero):
            return exact_ends(value)
        accuracy *= 2
    raise Undecided("a threshold could not be enclosed")
