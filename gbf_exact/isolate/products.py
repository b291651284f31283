"""The zeros of a product, factor by factor. Factors that share a zero add their multiplicities."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import accumulate, pairwise
from math import prod
from operator import mul
from typing import NamedTuple

from flint import fmpq

from gbf_exact.errors import Undecided
from gbf_exact.exact.poly import Constant, ExactPoly
from gbf_exact.exact.rationals import shortest_decimal
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import Split, Zero
from gbf_exact.isolate.job import Job, interval_text
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.sum_zeros import SumZeros
from gbf_exact.isolate.touching.exact_points import exact_zeros
from gbf_exact.isolate.touching.repeated import split_if_common
from gbf_exact.mixture.domain import Domain, bounds, public_interval
from gbf_exact.mixture.enclosing import vanishes_at
from gbf_exact.mixture.sums import Sum

Indexed = list[tuple[int, int]]  # (index of a function, power)
_STUCK_BITS = 128
_MAX_IDENTITIES = 10_000


class Factorisation:
    """A product of powers of `functions`, and identities that rewrite some of them as products of others."""

    def __init__(self, factors: Iterable[tuple[Sum, int]]):
        factors = list(factors)
        self.functions = [f for f, _ in factors]
        self.factors: Indexed = [(i, power) for i, (_, power) in enumerate(factors)]
        self.identities: list[tuple[int, Indexed]] = []
        self.final = dict(self.factors)

    def is_trivial(self) -> bool:
        return self.factors == [(0, 1)] and not self.identities

    def rewrite(self, split: Split) -> None:
        before = len(self.identities)
        for function, parts in split.identities:
            indexed = [(self._index(g), power) for g, power in parts if not _is_one(g)]
            # The same sum may stand twice in a product, and once among its own parts.
            index = next((i for i in self.final if self.functions[i] is function and i not in dict(indexed)), None)
            if index is None:
                continue
            self.identities.append((index, indexed))
            outer = self.final.pop(index)
            for i, power in indexed:
                self.final[i] = self.final.get(i, 0) + outer * power
        if not before < len(self.identities) <= _MAX_IDENTITIES:
            raise Undecided("the factors of this function do not settle")

    def _index(self, function: Sum) -> int:
        index = next((i for i, known in enumerate(self.functions) if known.key == function.key), len(self.functions))
        if index == len(self.functions):
            self.functions.append(function)
        return index


def _is_one(f: Sum) -> bool:
    constant = f.as_constant()
    return constant is not None and constant.as_rational() == 1


class Located(NamedTuple):
    """A zero of the product: the same zero in each factor that has it, by the factor's index."""

    zeros: dict[int, Zero]
    multiplicity: int

    @property
    def zero(self) -> Zero:
        return next(iter(self.zeros.values()))


@dataclass(frozen=True)
class ProductZeros:
    """The zeros of each final factor, and those of the product in order, with disjoint intervals."""

    factorisation: Factorisation
    of_factors: dict[int, SumZeros]
    located: list[Located]

    @property
    def first_sign(self) -> int:
        return prod(self.of_factors[i].first_sign for i, power in self.factorisation.final.items() if power % 2)


def product_zeros(
    factorisation: Factorisation, isolate: Callable[[Sum], SumZeros | Split], narrow: Callable[[Zero], Zero], job: Job
) -> ProductZeros:
    """`isolate` finds the zeros of one sum, and `narrow` refines one as far as the question needs."""
    isolated: dict[int, SumZeros] = {}
    zeros: dict[int, list[Zero]] = {}
    while True:
        final = factorisation.final
        if (index := next((i for i in final if i not in isolated), None)) is not None:
            found = isolate(factorisation.functions[index])
            if isinstance(found, Split):
                factorisation.rewrite(found)
            else:
                isolated[index] = found
            continue
        zeros |= {i: [narrow(zero) for zero in isolated[i].zeros] for i in final if i not in zeros}
        apart = [Located({i: zero}, zero.multiplicity * power) for i, power in final.items() for zero in zeros[i]]
        located = _disjoint(apart, job)
        if not isinstance(located, Split):
            return ProductZeros(factorisation, {i: isolated[i] for i in final}, located)
        factorisation.rewrite(located)


def _disjoint(located: list[Located], job: Job) -> list[Located] | Split:
    """Refine overlapping zeros until they part, or are proved to be the same point."""
    if all(left.upper < right.lower for left, right in pairwise([item.zero for item in located])):
        return located
    bits = 16
    while True:
        located.sort(key=lambda item: item.zero.lower)
        result: list[Located] = []
        crowded: set[int] = set()
        for item in located:
            if result and result[-1].zero.upper >= item.zero.lower:
                joint = _joined(result[-1], item, bits, job)
                if isinstance(joint, Split):
                    return joint
                if joint is not None:
                    result[-1] = joint
                    crowded.add(len(result) - 1)
                    continue
                crowded |= {len(result) - 1, len(result)}
            result.append(item)
        if not crowded:
            return result
        bits *= 2
        if bits > 2 * job.max_accuracy:
            box = result[min(crowded)].zero[1:3]
            reason = f"two factors have zeros in {interval_text(*box)} that can be neither parted nor proved equal"
            raise Undecided(reason, public_interval(*box))
        for i in crowded:
            result[i] = result[i]._replace(zeros={k: refined(z, bits, job.budget) for k, z in result[i].zeros.items()})
        located = result


def _joined(first: Located, second: Located, bits: int, job: Job) -> Located | Split | None:
    if first.zeros.keys() & second.zeros.keys():
        return None
    a, b = first.zero, second.zero
    points = [zero.point for zero in (a, b) if zero.point is not None]
    joint = _at_one_of(points, first, second)
    if joint is None and bits >= _STUCK_BITS:
        if split := split_if_common(a.function, b.function, job.budget):
            return split
        lower, upper = max(a.lower, b.lower), min(a.upper, b.upper)
        points = [point for zero in (a, b) for point in exact_zeros(zero.function, lower, upper, job.budget)]
        joint = _at_one_of(points, first, second)
    return joint


def _at_one_of(points: list[Constant], first: Located, second: Located) -> Located | None:
    zeros = first.zeros | second.zeros
    for point in points:
        if all(_is_at(zero, point) for zero in zeros.values()):
            lower, upper = bounds(point)
            lower, upper = (
                max(lower, *(z.lower for z in zeros.values())),
                min(upper, *(z.upper for z in zeros.values())),
            )
            exact = {i: zero._replace(lower=lower, upper=upper, point=point) for i, zero in zeros.items()}
            return Located(exact, first.multiplicity + second.multiplicity)
    return None


def _is_at(zero: Zero, point: Constant) -> bool:
    if zero.point is not None:
        return not sign(zero.point - point)
    inside = sign(point - ExactPoly.rational(zero.lower)) >= 0 >= sign(point - ExactPoly.rational(zero.upper))
    return inside and vanishes_at(zero.function, point)


class Gap(NamedTuple):
    """The product has this strict sign between two zeros. None is an end of the domain."""

    left: Zero | None
    right: Zero | None
    sign: int


def gaps(found: ProductZeros, domain: Domain) -> list[Gap]:
    """From left to right. There is none beside a zero that lies at an end of the domain."""
    zeros = [item.zero for item in found.located]
    signs = accumulate(((-1) ** (item.multiplicity % 2) for item in found.located), mul, initial=found.first_sign)
    result = [Gap(*entry) for entry in zip([None, *zeros], [*zeros, None], signs)]
    skip_first, skip_last = (
        bool(zeros) and end is not None and zeros[i].point is not None and not sign(zeros[i].point - end)  # type: ignore[operator]
        for i, end in ((0, domain.lower), (-1, domain.upper))
    )
    return result[skip_first : len(result) - skip_last]


def point_in(gap: Gap, domain: Domain, job: Job) -> fmpq:
    """A short decimal well inside the gap."""
    bits = 8
    while True:
        left, right = (None if zero is None else refined(zero, bits, job.budget) for zero in gap[:2])
        lower = left.upper if left else None if domain.lower is None else bounds(domain.lower, bits)[1]
        upper = right.lower if right else None if domain.upper is None else bounds(domain.upper, bits)[0]
        if lower is None:
            lower = fmpq(-1) if upper is None else upper - abs(upper) - 2
        if upper is None:
            upper = lower + abs(lower) + 2
        if lower < upper:
            return shortest_decimal((3 * lower + upper) / 4, (lower + 3 * upper) / 4)
        bits *= 2
