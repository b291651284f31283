"""The sign of any sum on the way to a break or an infinite end, from its expansion there.

The way is measured in octaves: t = 2ˢ, where x = t or x = point - 1/t. So a root at 10⁻³⁰⁰⁰ or 10³⁰⁰⁰ is found in as
few steps as one at 10.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from flint import arb, fmpq

from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import precision, sign_of
from gbf_exact.exact.enclose import enclose_tightly, real_ball
from gbf_exact.exact.poly import ZERO, Constant
from gbf_exact.exact.rationals import power_of_two, to_fmpq
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import Signed, Unresolved
from gbf_exact.isolate.job import Budget
from gbf_exact.mixture.asymptotics import MAX_DEPTH, Growth, Part, asymptote
from gbf_exact.mixture.domain import bounds
from gbf_exact.mixture.sums import Sum

# Nearer than this, Taylor models cover the octaves at little cost.
_FAR = 12
_MAX_BITS = 2**12
_NOTHING: Growth = (0, 0, 0)
Range = tuple[arb, arb]  # a lower and an upper bound; either may be infinite


class Approach:
    """f toward the right-hand end of its domain, from `depth` octaves on."""

    def __init__(self, f: Sum, point: Constant | None):
        self._point, self.lead = point, asymptote(f, point, 1)
        self._parts = [*self.lead.leading, *self.lead.rest]
        self._sizes: dict[int, list[arb]] = {}
        self._differences: dict[tuple[int, int], list[list[tuple[Growth, arb]]]] = {}
        self._speed = max((growth[0] for part in self._parts for growth in part.scale), default=0)

    def x(self, octave: int) -> fmpq:
        """A rational x between this octave and the next."""
        if self._point is None:
            return power_of_two(octave) * fmpq(103, 100)
        distance = power_of_two(-octave)
        lower, upper = bounds(self._point, 64)
        size = int(max(abs(lower), abs(upper)).ceil()).bit_length()
        return bounds(self._point, octave + size + 16)[0] - distance * fmpq(97, 100)

    def start(self, least: int, budget: Budget) -> tuple[int, int] | None:
        """An octave from which on f has one strict sign, and that sign. None if waves stand in the way."""
        with precision(128):
            side = sign_of(sum(map(_size, self.lead.leading), arb(0))) if self.lead.oscillates else sign(self.lead.mean)
        if not side:
            return None
        failed = octave = max(least, self.lead.depth)
        while self.sign_on(octave, None, budget) != side:
            failed, octave = octave, 2 * octave
            if octave > MAX_DEPTH:
                place = f"|x| = 2^{MAX_DEPTH:,}" if self._point is None else f"2^-{MAX_DEPTH:,} from a break"
                raise Undecided(f"the function's leading term does not take over before {place}")
        while octave - failed > 1 and octave <= 4 * _FAR:
            trial = (octave + failed) // 2
            failed, octave = (failed, trial) if self.sign_on(trial, None, budget) == side else (trial, octave)
        return octave, side

    def far_facts(self, least: int, last: int, budget: Budget) -> list[Signed | Unresolved]:
        """Adjacent facts up to x(last), from as far in as they are worth having, but no nearer than x(least)."""
        first = max(least, self.lead.depth, _FAR)
        return list(self._facts(first, last, budget)) if last > first + _FAR else []

    def _facts(self, first: int, last: int, budget: Budget) -> Iterator[Signed | Unresolved]:
        pending = [(first, last)]
        while pending:
            near, far = pending.pop()
            if side := self.sign_on(near, far + 1, budget):
                yield Signed(self.x(near), self.x(far), side)
            elif far - near == 1:
                yield Unresolved(self.x(near), self.x(far))
            else:
                pending += [((near + far) // 2, far), (near, (near + far) // 2)]

    def sign_on(self, near: int, far: int | None, budget: Budget) -> int:
        """The strict sign of f for 2^near ≤ t ≤ 2^far, if its parts show one. `near` is at least the depth.

        Each part is its size times its scale. The scales are divided by a pivot's: the leading one if the range is
        endless, and otherwise the one that is largest in its middle.
        """
        bits = 128
        while far and 2 * bits <= min(self._speed * far, _MAX_BITS):
            bits *= 2
        while True:
            budget.spend(30 * len(self._parts) * (1 + bits // 512))
            with precision(bits):
                least, most, moduli = self._bounds(near, far, bits)
                is_rounding = abs(least).min(abs(most)) < moduli * arb(2) ** (32 - bits)
            if least > 0 or most < 0 or not is_rounding or bits >= _MAX_BITS:
                return 1 if least > 0 else -1 if most < 0 else 0
            bits *= 4

    def _bounds(self, near: int, far: int | None, bits: int) -> tuple[arb, arb, arb]:
        """A lower and an upper bound on f over the pivot, and about the size of what was added to get them."""
        ranges = _Ranges(near, far)
        pivot = 0 if far is None else self._largest(_Ranges((near + far) // 2, (near + far) // 2), bits)
        least = most = moduli = arb(0)
        for size, difference in zip(self._sizes_at(bits), self._differences_from(pivot, bits)):
            low, high = (arb(0) if bound == _MINUS_INFINITY else bound.exp() for bound in ranges.of_sum(difference))
            least += size.lower() * (low.lower() if size > 0 else high.upper())
            most += size.upper() * (low.lower() if size < 0 else high.upper())
            moduli += abs(size.mid()) * low.mid()
        return least, most, moduli

    def _largest(self, at: _Ranges, bits: int) -> int:
        pairs = zip(self._sizes_at(bits), self._differences_from(0, bits))
        levels = [(at.of_sum(difference)[1] + size.abs_upper().log()).mid() for size, difference in pairs]
        return max(range(len(levels)), key=levels.__getitem__)

    def _sizes_at(self, bits: int) -> list[arb]:
        if bits not in self._sizes:
            self._sizes[bits] = list(map(_size, self._parts))
        return self._sizes[bits]

    def _differences_from(self, pivot: int, bits: int) -> list[list[tuple[Growth, arb]]]:
        """The logarithm of each part's scale over the pivot's, fastest growth first, without exact zeros."""
        if (pivot, bits) not in self._differences:
            base, rows = self._parts[pivot].scale, []
            for part in self._parts:
                growths = sorted(part.scale.keys() | base.keys(), reverse=True)
                row = ((growth, part.scale.get(growth, ZERO) - base.get(growth, ZERO)) for growth in growths)
                rows.append([(growth, real_ball(c)) for growth, c in row if sign(c)])
            self._differences[pivot, bits] = rows
        return self._differences[pivot, bits]


def _size(part: Part) -> arb:
    """A ball that holds the part over its scale."""
    if part.coefficient is None:
        return part.error * arb(0, 1)
    value = enclose_tightly(part.coefficient)[0]
    return abs(value) * arb(0, 1) if part.phase else value.real


_MINUS_INFINITY = arb.neg_inf()


class _Ranges:
    """Bounds on tᵖLᵏ(log L)ʲ for 2^near ≤ t ≤ 2^far, where near ≥ 4, so that log L > 1."""

    def __init__(self, near: int, far: int | None):
        self._logs = [arb.const_log2() * octave for octave in (near, far) if octave is not None]
        self._known: dict[Growth, Range] = {_NOTHING: (arb(1), arb(1))}

    def of_sum(self, terms: list[tuple[Growth, arb]]) -> Range:
        """Of Σ c·growth, written as the first growth times a sum of ratios, which keeps it tight far out."""
        if not terms:
            return arb(0), arb(0)
        top, factor = terms[0]
        for growth, c in terms[1:]:
            low, high = self._of((growth[0] - top[0], growth[1] - top[1], growth[2] - top[2]))
            factor += c * low.union(high)
        low, high = self._of(top)
        if not high.is_finite():
            return _MINUS_INFINITY, (factor.upper() * low).upper() if factor < 0 else arb.pos_inf()
        lower, upper = factor.lower(), factor.upper()
        return (lower * (low if lower > 0 else high)).lower(), (upper * (high if upper > 0 else low)).upper()

    def _of(self, growth: Growth) -> Range:
        """Its logarithm has the slope p + (k + j/log L)/L in L. Where that keeps one sign, the ends give the bounds."""
        if growth not in self._known:
            p, k, j = arb(to_fmpq(Fraction(growth[0]))), growth[1], growth[2]
            values = [(p * log).exp() * log**k * log.log() ** j for log in self._logs]
            rises = growth > _NOTHING
            against = (max(-k, 0) + max(-j, 0)) if rises else (max(k, 0) + max(j, 0))
            # With p = 0 and k ≠ 0 the slope has the sign of k, since |j| ≤ 1.
            if growth[0] and not abs(p) * self._logs[0] > against:
                found = arb(0), arb.pos_inf()
            elif len(values) == 1:
                found = (values[0].lower(), arb.pos_inf()) if rises else (arb(0), values[0].upper())
            else:
                least, most = values if rises else reversed(values)
                found = least.lower(), most.upper()
            self._known[growth] = found
        return self._known[growth]
