"""Every zero of one sum on a domain: bound the tails, settle the ends, and isolate what lies between."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from flint import fmpq

from gbf_exact.chain.levels import chain_of
from gbf_exact.errors import Undecided
from gbf_exact.exact.poly import ONE, Constant, ExactPoly
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import Fact, Finding, Signed, Split, Unresolved, Zero, exact_zero, findings
from gbf_exact.isolate.job import Job, interval_text
from gbf_exact.isolate.search.adaptive import search
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.search.scan import merged, scan, settle
from gbf_exact.isolate.tails.behaviour import Prover, Settled, Unsettled, behaviour_within
from gbf_exact.isolate.tails.leading import leading_part, papers_bound
from gbf_exact.isolate.touching.exact_points import multiplicity_at, surround
from gbf_exact.isolate.touching.repeated import split_if_repeated
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.domain import Domain, bounds, public_interval
from gbf_exact.mixture.enclosing import sign_at
from gbf_exact.mixture.sums import Sum

if TYPE_CHECKING:
    from gbf_exact.isolate.filter.table import Table

# With fewer terms, the search in balls is as quick as the float filter.
_LEAST_FILTERED_TERMS = 3
_COSTLY_CHAIN_SECONDS = 1.0
_MOST_TURN_BITS = 2048


@dataclass(frozen=True)
class SumZeros:
    function: Sum
    domain: Domain
    zeros: list[Zero]
    first_sign: int  # left of the first zero, even if that lies at the end of the domain
    window: Box  # holds all the zeros


class Tails(NamedTuple):
    """What is known toward the left end, in the reflected variable, and the right. None at an ordinary point."""

    left: Settled | Unsettled | None
    right: Settled | Unsettled | None

    def unsettled(self) -> list[tuple[int, Unsettled]]:
        return [(side, tail) for side, tail in zip((-1, 1), self) if isinstance(tail, Unsettled)]

    def split(self) -> Split | None:
        return next((tail.split for _, tail in self.unsettled() if tail.split), None)


def tails_of(f: Sum, domain: Domain, job: Job, prover: Prover) -> Tails:
    def toward(side: int) -> Settled | Unsettled | None:
        is_endless = domain.end(side) is None
        if not (is_endless or f.bases or job.beside_breaks):
            return None
        if job.method != "gbf" and (settled := _tail_in_floats(f, domain, side, job)):
            return settled
        g = f if side > 0 else f.reflected
        tail = behaviour_within(g, domain if side > 0 else domain.reflected(), job, prover)
        if side < 0 and isinstance(tail, Unsettled) and tail.split:
            ((_, parts),) = tail.split.identities
            return replace(tail, split=Split([(f, [(h.reflected, power) for h, power in parts])]))
        if job.method == "gbf" and is_endless and f.is_plain and isinstance(tail, Settled):
            lead = leading_part(g)
            start = lead and papers_bound(lead)
            return tail if start is None else Settled(start, tail.sign)
        return tail

    return Tails(toward(-1), toward(1))


def _tail_in_floats(f: Sum, domain: Domain, side: int, job: Job) -> Settled | None:
    end, other = domain.end(side), domain.end(-side)
    place = None if end is None else end.as_rational()
    if (end is not None and (place is None or not f.bases)) or (table := _table(f, job)) is None:
        return None
    from gbf_exact.isolate.filter.tails import tail

    found = tail(f, table, side, place)
    if found is None or not f.bases or other is None:
        return found and Settled(*found)
    # As for `behaviour_within`, it must lie inside the domain, and clear of what is stated toward the other end.
    middle = other * side + ONE if end is None else (end + other) * fmpq(side, 2)
    return Settled(*found) if sign(ExactPoly.rational(found[0]) - middle) > 0 else None


def _table(f: Sum, job: Job) -> Table | None:
    return _table_of(f) if job.float_filter and len(f) >= _LEAST_FILTERED_TERMS else None


@remembered
def _table_of(f: Sum) -> Table | None:
    from gbf_exact.isolate.filter.table import table_of  # NumPy is slow to import

    return table_of(f)


def window_of(domain: Domain, tails: Tails) -> tuple[Constant, Constant]:
    """What the settled tails leave of the domain. The ends come out of order if they leave nothing."""
    lower = ExactPoly.rational(-tails.left.start) if isinstance(tails.left, Settled) else domain.lower
    upper = ExactPoly.rational(tails.right.start) if isinstance(tails.right, Settled) else domain.upper
    assert lower is not None and upper is not None
    return lower, upper


def explore(f: Sum, domain: Domain, tails: Tails, job: Job) -> Iterator[Finding]:
    """The zeros and signs of f on the domain from left to right, given settled tails. All stretches lie in the
    domain."""
    left, right = tails
    if isinstance(left, Settled) and isinstance(right, Settled) and (lower := -left.start) < right.start:
        yield Signed(lower, lower, left.sign)
        yield from findings(f, _facts_between(f, lower, right.start, tails, job), job.max_accuracy)
        yield Signed(right.start, right.start, right.sign)
        return
    start, end = window_of(domain, tails)
    outer = [tail for tail in tails if isinstance(tail, Settled)]
    if outer and sign(end - start) <= 0:
        lower, upper = domain.inner()
        point = next(x for x in (lower, upper, fmpq(0)) if x is not None)
        yield Signed(point, point, outer[0].sign)
        return
    lower, upper = Domain(start, end).inner()
    assert lower is not None and upper is not None
    radius = min((upper - lower) / 4 or fmpq(1), fmpq(1))
    first = _end_of(f, start, 1, radius, tails.left, job)
    if lower == upper:
        yield first[0] if len(first) > 1 else Signed(lower, upper, first[-1].sign)  # type: ignore[union-attr]
        return
    last = _end_of(f, end, -1, radius, tails.right, job)
    yield from first
    yield from findings(f, _facts_between(f, first[-1].upper, last[-1].lower, tails, job), job.max_accuracy)
    yield from reversed(last)


def _facts_between(f: Sum, lower: fmpq, upper: fmpq, tails: Tails, job: Job) -> Iterator[Fact]:
    """The stretches on the way to a very far tail are mostly settled already."""
    before, after = (tail.before if isinstance(tail, Settled) else () for tail in tails)
    # The other end's tail may have taken some of them.
    left = [fact._replace(lower=-fact.upper, upper=-fact.lower) for fact in reversed(before) if -fact.lower < upper]
    lower = left[-1].upper if left else lower
    right = [fact for fact in after if fact.lower > lower]
    for fact in left:
        yield from _resolved(f, fact, job)
    yield from facts_on(f, lower, right[0].lower if right else upper, job)
    for fact in right:
        yield from _resolved(f, fact, job)


def _resolved(f: Sum, fact: Fact, job: Job) -> Iterator[Fact]:
    return search(f, fact.lower, fact.upper, job, fact.reduction) if isinstance(fact, Unresolved) else iter((fact,))


def _end_of(
    f: Sum, end: Constant, inward: int, radius: fmpq, tail: Settled | Unsettled | None, job: Job
) -> list[Finding]:
    """The zero at an end of the window if there is one, then a rational point inside up to which there is no other."""
    rational = end.as_rational()
    side = tail.sign if isinstance(tail, Settled) else None if rational is None else sign_at(f, rational, 48)
    if side:
        return [Signed(rational, rational, side)]
    count = multiplicity_at(f, end, job.budget)
    found, side = surround(f.derivative(count), end, radius, job)
    inner = found.cell.upper if inward > 0 else found.cell.lower
    beside = Signed(inner, inner, side * inward**count)
    return [exact_zero(f, end, count, side), beside] if count else [beside]


def facts_on(f: Sum, lower: fmpq, upper: fmpq, job: Job) -> Iterator[Fact]:
    """Adjacent facts that cover [lower, upper]. This is the only place where the two methods differ."""
    if f.is_integral:
        # One more level of the chain: f is monotone between the zeros of f′.
        yield from settle(f, _turns(f.derivative(), lower, upper, job), lower, upper, job)
    elif job.method == "gbf":
        chain = chain_of(f)
        is_costly = chain.seconds > _COSTLY_CHAIN_SECONDS
        if is_costly and job.exact_tools and (split := split_if_repeated(f, job.budget)):
            yield Unresolved(lower, upper, split=split)
            return
        grid = scan(f, chain, lower, upper, replace(job, method="adaptive"), zero_boxes)[0].grid
        yield from settle(f, grid, lower, upper, job)
    elif table := _table(f, job):
        from gbf_exact.isolate.filter.float_filter import Sweep

        for fact in Sweep(table, lower, upper, job.budget).facts():
            yield from _resolved(f, fact, job)
    else:
        yield from search(f, lower, upper, job)


def _turns(slope: Sum, lower: fmpq, upper: fmpq, job: Job, bits: int = 32) -> list[Box]:
    """Boxes around the zeros of f′. One that stays wide, because terms nearly cancel, is searched with more bits."""
    boxes = []
    for a, b in zero_boxes(slope, lower, upper, job, bits):
        is_wide = bits < _MOST_TURN_BITS and (b - a) * 2**16 > max(-a, b, 1)
        boxes += _turns(slope, a, b, job, 4 * bits) if is_wide else [(a, b)]
    return boxes


def zero_boxes(f: Sum, lower: fmpq, upper: fmpq, job: Job, bits: int = 32) -> list[Box]:
    """Narrow boxes that hold the zeros of f in [lower, upper], strictly inside unless at an end. Multiple zeros are
    simply left in their boxes."""
    job = replace(job, exact_tools=False, max_accuracy=3 * bits)
    margin = min(upper - lower, fmpq(1)) / 997
    start = next((x for k in range(1, 9) if sign_at(f, x := lower - k * margin, max(768, 3 * bits))), None)
    if start is None:
        return [(lower, upper)]
    boxes = []
    for found in findings(f, facts_on(f, start, upper + margin, job), job.max_accuracy):
        if isinstance(found, Zero):
            zero = refined(found, bits, job.budget)
            pad = zero.upper - zero.lower or margin / 2**bits
            boxes.append((zero.lower - pad, zero.upper + pad))
        elif isinstance(found, Unresolved):
            pad = (found.upper - found.lower) / 16
            boxes.append((found.lower - pad, found.upper + pad))
    return merged(boxes, lower, upper)


def sum_zeros_from(f: Sum, domain: Domain, tails: Tails, found: Iterable[Finding], job: Job) -> SumZeros | Split:
    zeros, first_sign = [], 0
    for item in found:
        if isinstance(item, Unresolved):
            if item.split:
                return item.split
            raise Undecided(
                f"f is zero to {job.max_accuracy} bits in {interval_text(item.lower, item.upper)}, but "
                "neither an exact zero nor a repeated factor was found there",
                public_interval(item.lower, item.upper),
            )
        if isinstance(item, Zero):
            zeros.append(item)
        first_sign = first_sign or (item.left_sign if isinstance(item, Zero) else item.sign)
    ends: list[fmpq] = []
    for side, tail, end in zip((-1, 1), tails, domain):
        ends += [tail.start * side] if isinstance(tail, Settled) else bounds(end)  # type: ignore[arg-type]
    return SumZeros(f, domain, zeros, first_sign, (min(ends), max(ends)))
