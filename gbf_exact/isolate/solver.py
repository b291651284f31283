"""The two questions on a product of sums: where its zeros are, and whether it is non-negative."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from math import prod

from flint import fmpq

from gbf_exact.errors import InfinitelyManyRoots, InputError, Undecided
from gbf_exact.exact.balls import precision
from gbf_exact.exact.poly import ONE, X
from gbf_exact.exact.rationals import shortest_decimal
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import Signed, Split, Unresolved, Zero
from gbf_exact.isolate.job import Job, interval_text
from gbf_exact.isolate.products import Factorisation, ProductZeros, gaps, point_in, product_zeros
from gbf_exact.isolate.sum_zeros import SumZeros, Tails, explore, sum_zeros_from, tails_of
from gbf_exact.isolate.tails.behaviour import Settled
from gbf_exact.isolate.touching.repeated import split_off_common_factor
from gbf_exact.isolate.witnesses import nearby_witness, probe, product_sign, sample_points
from gbf_exact.mixture.domain import Domain, public_interval
from gbf_exact.mixture.enclosing import balls_of
from gbf_exact.mixture.sums import Powers, Sum, product

# A touching root that will not resolve must not hide a witness further on, so a first pass gives up early.
_FIRST_PASS_ACCURACY = 768
_OPEN_TAIL_ACCURACY = 384
_OPEN_TAIL = (
    "f's leading terms oscillate in a way that no rule decides (in general this is an open problem in number theory)"
)


@dataclass(frozen=True)
class Vanishing:
    """The function is identically zero."""


@dataclass(frozen=True)
class Groups:
    """Even powers are non-negative. The others fall into groups (members, sign, why sign·Π members ≥ 0)."""

    factorisation: Factorisation
    groups: list[tuple[list[int], int, Argument]]


@dataclass(frozen=True)
class Summands:
    parts: list[tuple[Sum, Argument]]


Argument = Vanishing | SumZeros | ProductZeros | Groups | Summands


def locate(
    factors: Powers, domain: Domain, job: Job, narrow: Callable[[Zero], Zero] = lambda zero: zero
) -> ProductZeros:
    """Every zero of the factors in the domain, but for an end that is a break of that factor.

    With divisors, a multiplicity is negative at a pole, and 0 where the product has a limit other than 0.
    """
    if not all(f for f, _ in factors):
        raise InfinitelyManyRoots("the function is identically zero, so every point of any bounded domain is a root")
    factorisation = Factorisation(factors)
    try:
        return product_zeros(factorisation, lambda f: _isolate(f, domain, job), narrow, job)
    except InfinitelyManyRoots:
        divisors = [(f, -power) for f, power in factors if power < 0]
        if divisors and not _has_finitely_many_zeros(divisors, domain, job):
            raise Undecided(
                "a divisor has infinitely many zeros, so the roots and breaks cannot be listed; "
                "ask on a bounded domain, as with on=(0, 100) or --on 0 100",
                public_interval(*domain.inner()),
            ) from None
        raise


def _has_finitely_many_zeros(factors: Powers, domain: Domain, job: Job) -> bool:
    try:
        locate(factors, domain, job)
    except InfinitelyManyRoots:
        return False
    return True


def _isolate(f: Sum, domain: Domain, job: Job) -> SumZeros | Split:
    if split := split_off_common_factor(f):
        return split
    tails = tails_of(f, domain, job, PROVER)
    if split := tails.split():
        return split
    for side, tail in reversed(tails.unsettled()):
        if tail.infinitely_many:
            example = (0, 100) if side > 0 else (-100, 0)
            raise InfinitelyManyRoots(
                f"the function has infinitely many roots toward {'+' if side > 0 else '-'}inf; "
                f"ask on a bounded domain, as with on={example} or --on {example[0]} {example[1]}"
            )
    if tails.unsettled():
        stuck = _as_far_as_is_easy(f, domain, tails, job, _count_roots)
        assert isinstance(stuck, Split), "a count has no witness"
        return stuck
    return sum_zeros_from(f, domain, tails, explore(f, domain, tails, job), job)


def _count_roots(f: Sum, domain: Domain, tails: Tails, job: Job) -> str | Split:
    found = sum_zeros_from(f, domain, tails, explore(f, domain, tails, job), job)
    if isinstance(found, Split):
        return found
    count = len(found.zeros)
    return f"f has exactly {count} root{'s' * (count != 1)}"


def _windows(f: Sum, domain: Domain, tails: Tails) -> Iterator[tuple[Domain, Tails]]:
    """The domain with its open tails cut off ever later, up to some hundreds of oscillations."""
    with precision(128):
        phases = [term.phase - term.phase[0] for term in balls_of(f).terms if term.phase]
        reach = next((2**k for k in range(20) if any(abs(phase(2**k)) > 1000 for phase in phases)), 2**10)
    for share in (256, 16, 1):
        part = domain
        for side, _ in tails.unsettled():
            part = part.cut(side, fmpq(reach, share))
        yield part, Tails(*(tail if isinstance(tail, Settled) else None for tail in tails))


def _as_far_as_is_easy(
    f: Sum, domain: Domain, tails: Tails, job: Job, prove: Callable[[Sum, Domain, Tails, Job], str | fmpq | Split]
) -> fmpq | Split:
    """With an open tail: a witness or a split if `prove` returns one, or else `Undecided` with its last claim."""
    reason, where, proved, stop = _OPEN_TAIL, domain.inner(), None, ""
    for part, ends in _windows(f, domain, tails):
        try:
            claim = prove(f, part, ends, replace(job, max_accuracy=min(_OPEN_TAIL_ACCURACY, job.max_accuracy)))
        except Undecided as error:
            stop = stop or f"; the search went no further because {error.reason}"
            if prove is _count_roots or job.budget.is_spent():
                break
            continue  # a witness may still lie further on
        if not isinstance(claim, str):
            return claim
        lower, upper = part.inner()
        open_right, open_left = (domain.end(side) is None and part.end(side) is not None for side in (1, -1))
        where, proved = (None if open_left else upper, None if open_right else lower), public_interval(lower, upper)
        reason = f"{claim} on {interval_text(lower, upper)}, but beyond that {_OPEN_TAIL}"
    raise Undecided(reason + stop, public_interval(*where), proved)


def decide(factors: Powers, domain: Domain, job: Job) -> Argument | fmpq:
    """Why the product is non-negative on the domain, or a point of the domain where it is proved negative.

    Neither speaks of a zero of a divisor, or of an end that is a break of one of the sums.
    """
    if not all(f for f, _ in factors):
        return Vanishing()
    factors = [(f, abs(power)) for f, power in factors]
    lower, upper = domain.inner()
    if lower is not None and lower == upper:
        # A single point leaves no room to step off the zeros of the other factors.
        found = locate(factors, domain, job)
        return found if found.located or found.first_sign > 0 else lower
    factorisation = Factorisation(factors)
    if factorisation.is_trivial():
        whole = _decide_sum(factors[0][0], domain, job)
        if not isinstance(whole, Split):
            return whole
        factorisation.rewrite(whole)
    verdict = _decide_product(factorisation, domain, job)
    if isinstance(verdict, fmpq):
        # The other factors may vanish at exactly that point.
        return nearby_witness(factors, verdict, domain)
    return verdict


def _decide_sum(f: Sum, domain: Domain, job: Job) -> Argument | fmpq | Split:
    if not (f.oscillates or f.degree) and _has_positive_terms(f):
        return SumZeros(f, domain, [], 1, (fmpq(0), fmpq(0)))
    if powers := _positive_powers(f, domain):
        return Summands([(part, decide([(part, 1)], domain, job)) for part in powers])
    if split := split_off_common_factor(f):
        return split
    if (witness := probe([(f, 1)], domain)) is not None:
        return witness
    tails = tails_of(f, domain, job, PROVER)
    if split := tails.split():
        return split
    for side, tail in tails.unsettled():
        other = domain.inner()[side < 0]
        if (far := tail.witness(max(fmpq(0), fmpq(0) if other is None else other * side))) is not None:
            return far * side
    for side, tail in reversed(tails.unsettled()):
        if tail.summands:
            summands = (part if side > 0 else part.reflected for part in tail.summands)
            parts = [(part, decide([(part, 1)], domain, job)) for part in summands]
            if not any(isinstance(argument, fmpq) for _, argument in parts):
                return Summands(parts)
    if tails.unsettled():
        return _as_far_as_is_easy(f, domain, tails, job, _claim_or_witness)
    return _zeros_or_witness(f, domain, tails, job)


def _has_positive_terms(f: Sum) -> bool:
    """Of a sum with constant coefficients and no phase."""
    with precision(128):
        terms = balls_of(f).terms
    return all(term.coefficient[0] > 0 and all(factor.takes_any_power for factor in term.special) for term in terms)


def _claim_or_witness(f: Sum, domain: Domain, tails: Tails, job: Job) -> str | fmpq | Split:
    verdict = _zeros_or_witness(f, domain, tails, job)
    return verdict if isinstance(verdict, fmpq | Split) else "f >= 0 is proved"


def _zeros_or_witness(f: Sum, domain: Domain, tails: Tails, job: Job) -> SumZeros | fmpq | Split:
    for accuracy in sorted({min(_FIRST_PASS_ACCURACY, job.max_accuracy), job.max_accuracy}):
        found = []
        for item in explore(f, domain, tails, replace(job, max_accuracy=accuracy)):
            if isinstance(item, Signed) and item.sign < 0:
                return shortest_decimal(item.lower, item.upper)
            if isinstance(item, Unresolved) and item.split:
                return item.split
            found.append(item)
        if not any(isinstance(item, Unresolved) for item in found):
            break
    return sum_zeros_from(f, domain, tails, found, job)


def _positive_powers(f: Sum, domain: Domain) -> list[Sum]:
    """f as a sum of c·xᵏ·exp(q) with every c > 0, if it is one of high degree and the domain has no negative x."""
    if not f.is_plain or f.oscillates or f.degree < 8 or domain.lower is None or sign(domain.lower) < 0:
        return []
    powers = [(t, k, c) for t in f.terms for k in range(t.coefficient.degree() + 1) if (c := t.coefficient[k])]
    if len(powers) == 1 or any(sign(c) < 0 for _, _, c in powers):
        return []
    return [Sum((term._replace(coefficient=c * X**k),)) for term, k, c in powers]


def _decide_product(factorisation: Factorisation, domain: Domain, job: Job) -> Argument | fmpq:
    """Factors of even power are never looked at, and those that keep one sign are decided apart."""
    functions = factorisation.functions
    odd = sorted((i for i, power in factorisation.final.items() if power % 2), key=lambda i: not functions[i].is_unit())
    if len(odd) > 2 and (witness := probe([(functions[i], 1) for i in odd], domain)) is not None:
        return witness
    groups: list[tuple[list[int], int, Argument]] = []
    loose: list[int] = []
    for i in odd[:-1]:
        if (group := _one_sign(i, functions[i], domain, job)) is None:
            loose.append(i)
        else:
            groups.append(group)
    if loose and (group := _one_sign(odd[-1], functions[odd[-1]], domain, job)) is not None:
        groups.append(group)
    else:
        loose += odd[-1:]
    if loose:
        side = prod(group[1] for group in groups)
        verdict = _decide_together([functions[i] for i in loose], side, domain, job)
        if isinstance(verdict, fmpq):
            return verdict
        groups.append((loose, side, verdict))
    return Groups(factorisation, groups)


def _one_sign(index: int, f: Sum, domain: Domain, job: Job) -> tuple[list[int], int, Argument] | None:
    side = next(filter(None, (product_sign([(f, 1)], x) for x in sample_points(domain))), 1)
    try:
        verdict = decide([(f.times(ONE * side), 1)], domain, job)
    except Undecided:
        job.budget.spend(0)
        return None
    return None if isinstance(verdict, fmpq) else ([index], side, verdict)


def _decide_together(members: list[Sum], side: int, domain: Domain, job: Job) -> Argument | fmpq:
    factors = [(members[0].times(ONE * side), 1), *((f, 1) for f in members[1:])]
    if len(factors) == 1:
        return decide(factors, domain, job)
    try:
        found = locate(factors, domain, job)
    except (InfinitelyManyRoots, Undecided) as error:
        job.budget.spend(0)
        try:
            whole = product(factors)
        except InputError:
            raise Undecided(f"several factors change sign and cannot be multiplied out; apart, {error}") from None
        return decide([(whole, 1)], domain, job)
    negative = next((gap for gap in gaps(found, domain) if gap.sign < 0), None)
    return found if negative is None else point_in(negative, domain, job)


class _Prover:
    def witness(self, f: Sum, domain: Domain, job: Job) -> fmpq | None:
        verdict = decide([(f, 1)], domain, job)
        return verdict if isinstance(verdict, fmpq) else None

    def zeros(self, f: Sum, domain: Domain, job: Job) -> list[Zero]:
        return [item.zero for item in locate([(f, 1)], domain, job).located]


PROVER = _Prover()
