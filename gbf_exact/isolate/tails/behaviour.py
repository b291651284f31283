"""What a function does toward +∞: it keeps one sign from some point on, or it has zeros for ever, or that is open."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from flint import acb, arb, fmpq

from gbf_exact.errors import Undecided
from gbf_exact.exact import functions
from gbf_exact.exact.balls import exact_ends, hull, magnitude, precision, sign_of
from gbf_exact.exact.enclose import enclose_tightly, real_ball, real_part
from gbf_exact.exact.poly import ONE, ZERO, Constant, ExactPoly, X, total
from gbf_exact.exact.rationals import log2, power_of_two, shortest_decimal
from gbf_exact.exact.zero import is_zero, sign
from gbf_exact.isolate.facts import Signed, Split, Unresolved, Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.tails.approach import Approach
from gbf_exact.isolate.tails.leading import Leading, leading_part, outweighed_from
from gbf_exact.isolate.tails.oscillation import (
    Harmonics,
    aligned_point,
    amplitude_ball,
    harmonic_classes,
    lowest_point,
    scattered_points,
)
from gbf_exact.isolate.touching.repeated import split_if_repeated
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.calculus import limit
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import enclose_at, sign_at, working_bits
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term

ONE_PERIOD = Domain.between(fmpq(0), fmpq(7))
Targets = Callable[[int], Sequence[arb]]  # a phase for each class of harmonics, to that many bits


class Prover(Protocol):
    """The questions on bounded domains that an oscillating tail is reduced to."""

    def witness(self, f: Sum, domain: Domain, job: Job) -> fmpq | None:
        """A point where f < 0, or None once f ≥ 0 is proved."""

    def zeros(self, f: Sum, domain: Domain, job: Job) -> list[Zero]: ...


class Period(NamedTuple):
    """`function` is sign·(share·mean + F(u)) for the harmonics F of this phase, and is proved ≥ 0."""

    phase: ExactPoly
    share: fmpq
    function: Sum


@dataclass(frozen=True)
class Settled:
    """f has this strict sign from `start` to the end. The other fields record the argument for a certificate."""

    start: fmpq
    sign: int
    periods: tuple[Period, ...] = ()
    part: tuple[Sum, Settled] | None = None
    derivative: Settled | None = None
    before: tuple[Signed | Unresolved, ...] = ()  # adjacent facts up to `start`, where that is very far


@dataclass(frozen=True)
class Unsettled:
    infinitely_many: bool  # whether f is proved to have infinitely many zeros
    witness: Callable[[fmpq], fmpq | None] = lambda _: None  # looks past a point for one where f < 0
    summands: tuple[Sum, ...] = ()  # functions that add up to f and may each be non-negative
    dips: bool = False  # whether the leading part itself is proved to be negative again and again
    split: Split | None = None  # a repeated factor, if that is what stands in the way


@remembered
def _settled_before(f: Sum) -> list[Settled]:
    return []


def behaviour(f: Sum, job: Job, prover: Prover) -> Settled | Unsettled:
    """f must not be the zero function."""
    known = _settled_before(f)
    found = known[0] if known else _behaviour(f, replace(job, method="adaptive"), prover)
    # An unsettled end refers to this job's budget, so it is not kept.
    if isinstance(found, Settled):
        known[:] = [found]
    return found


def behaviour_within(f: Sum, domain: Domain, job: Job, prover: Prover) -> Settled | Unsettled | None:
    """Toward the domain's upper end, or None if that is an ordinary point.

    For a sum that may have breaks, all that is stated lies inside the domain, and clear of what is stated
    toward its other end.
    """
    lower, upper = domain
    if upper is not None and not (f.breaks_at(upper) or (job.beside_breaks and _is_faint(f, domain))):
        return None
    if upper is None and (f.is_plain or f.is_integral):
        return behaviour(f, job, prover)
    if lower is None:
        least = 0  # the other end keeps well clear of this one
    else:
        least = log2(abs(bounds(lower)[0]) + 1) + 3 if upper is None else 3 - log2(bounds(upper - lower)[0])
    approach = Approach(f, upper)
    found = approach.start(least, job.budget)
    if found is None:
        return _with_waves(f, approach, approach.x(max(least, approach.lead.depth)), job, prover)
    octave, side = found
    return Settled(approach.x(octave), side, before=tuple(approach.far_facts(least, octave, job.budget)))


def _is_faint(f: Sum, domain: Domain) -> bool:
    """Whether f is proved not to vanish at the upper end, but is so small there that a root may lie extremely near."""
    lower, upper = domain.inner()
    if upper is None or lower == upper or domain.upper is None or domain.upper.as_rational() is None:
        return False
    inside = upper - min(fmpq(1), 1 if lower is None else upper - lower) / 16
    at_end, beside = (abs(enclose_at(f, x, 64)) for x in (upper, inside))
    return bool(at_end > 0 and at_end < beside * 2.0**-512)


def _with_waves(f: Sum, approach: Approach, start: fmpq, job: Job, prover: Prover) -> Unsettled:
    """f over its leading scale is A + o(1) for a plain A. It takes again and again each strict sign that A does."""
    waves = Sum.of(Term(part.coefficient or ZERO, ZERO, part.phase) for part in approach.lead.leading)
    job = replace(job, exact_tools=False)
    low, high = (behaviour(g, job, prover) for g in (waves, -waves))
    if not (isinstance(low, Unsettled) and low.dips):
        return Unsettled(False, summands=_by_special_factors(f))

    def witness(beyond: fmpq) -> fmpq | None:
        points = (low.witness(max(beyond, start) * power_of_two(octaves)) for octaves in (0, 4, 16, 64, 256, 1024))
        return next((x for x in points if x is not None and sign_at(f, x, 768) == -1), None)

    return Unsettled(isinstance(high, Unsettled) and high.dips, witness, dips=True)


def _by_special_factors(f: Sum) -> tuple[Sum, ...]:
    """f as several sums, each a plain one times special factors; or nothing if it is one such."""
    groups: dict[object, list[Term]] = {}
    for term in f.terms:
        groups.setdefault(tuple(factor.key for factor in term.special), []).append(term)
    return tuple(Sum(tuple(group)) for group in groups.values()) if len(groups) > 1 else ()


def _behaviour(f: Sum, job: Job, prover: Prover) -> Settled | Unsettled:
    lead = leading_part(f)
    if lead is None:
        # A function that tends to 0 while its derivative keeps one sign has the opposite sign.
        end = limit(f, 1)
        vanishes = end is not None and not end
        slope = behaviour(f.derivative(), replace(job, exact_tools=False), prover) if vanishes else None
        return Settled(slope.start, -slope.sign, derivative=slope) if isinstance(slope, Settled) else Unsettled(False)
    side = sign(lead.mean)
    if side and (settled := _settled(lead, side, [wave.amplitude for wave in lead.waves], (), job)):
        return settled
    if not lead.waves:
        raise Undecided("the leading coefficient of the function is too near 0 to bound its tail")
    return _Oscillation(lead, side, job, prover).behaviour()


def _settled(
    lead: Leading, side: int, amplitudes: list[Constant], periods: tuple[Period, ...], job: Job
) -> Settled | None:
    """The leading part is at least |mean|·(1 - Σ shares) - Σ |amplitudes| in modulus, if that is positive."""
    for bits in (128, 512):
        with precision(bits):
            mean = abs(real_ball(lead.mean))
            floor = mean * (1 - sum(p.share for p in periods)) - sum(abs(amplitude_ball(a)) for a in amplitudes)
        if floor > 0 and floor.rel_accuracy_bits() > 16:
            return Settled(outweighed_from(lead, floor, job.budget), side, periods)
    return None


class _Oscillation:
    """A leading part A(x) = mean + Σ waves whose mean does not simply outweigh the amplitudes.

    Polynomial phases without constant terms return together, again and again, to near 0 modulo 2π (Weyl). Applied to
    θ(x₀ + n) - θ(x₀), this shows that A comes back near any value that it takes once, and f takes that sign there.
    """

    def __init__(self, lead: Leading, side: int, job: Job, prover: Prover):
        self.lead, self.side, self.prover = lead, side, prover
        self._may_refactor, self.job = job.exact_tools, replace(job, exact_tools=True)
        self.classes = harmonic_classes(lead.waves)
        self._lows: dict[tuple[int, int], list[tuple[arb, arb]]] = {}

    def behaviour(self) -> Settled | Unsettled:
        if found := self._by_extremes(256):
            return found
        if self._may_refactor and (split := split_if_repeated(self.lead.function, self.job.budget)):
            return Unsettled(False, split=split)
        if self.side and (found := self._touching_zero()):
            return found
        for bits in (2048, 16384) if self.side and abs(self._margin(256)) < 2.0**-64 else ():
            if found := self._by_extremes(bits):
                return found
        return self._unsettled(False, 256)

    def _by_extremes(self, bits: int) -> Settled | Unsettled | None:
        side = self.side or 1
        if self._taken(-side, bits) is not None:
            return self._unsettled(True, bits) if self._taken(side, bits) is not None else None
        margin = self._margin(bits) if self.side else arb(0)
        if not margin > arb(2) ** (64 - bits):
            return None
        periods, amplitudes = [], []
        for harmonics, (_, low) in zip(self.classes, self._lowest(side, bits)):
            if len(harmonics.waves) == 1 and bits <= 256:
                amplitudes.append(harmonics.waves[0][1])
                continue
            with precision(bits):
                least, room = -low / abs(real_ball(self.lead.mean)), margin / (4 * len(self.classes))
                share = shortest_decimal(exact_ends(least + room)[1], exact_ends(least + 2 * room)[0])
            function = self._periodic(harmonics, share)
            if self.prover.witness(function, ONE_PERIOD, self.job) is not None:
                return None
            periods.append(Period(harmonics.phase, share, function))
        return _settled(self.lead, side, amplitudes, tuple(periods), self.job)

    def _touching_zero(self) -> Settled | Unsettled | None:
        """The leading part keeps the mean's sign but comes down to 0, so the rest of f decides."""
        lead, side = self.lead, self.side
        zeros: list[Zero] = []
        summands: tuple[Sum, ...] = ()
        if len(self.classes) == 1:
            periodic = self._periodic(self.classes[0], fmpq(1))
            if self.prover.witness(periodic, ONE_PERIOD, self.job) is not None:
                return None
            if not (zeros := self.prover.zeros(periodic, ONE_PERIOD, self.job)):
                return None
        else:
            moduli = [functions.sqrt(functions.real(a * functions.conjugate(a))) * side for a, _ in lead.waves]
            if not is_zero(lead.mean - total(moduli)):
                return None
            summands = tuple(lead.part(modulus, [wave]) for modulus, wave in zip(moduli, lead.waves))
        top = lead.part(lead.mean, lead.waves)
        rest = lead.function - top
        if not rest:
            return replace(self._unsettled(bool(zeros), 256), summands=summands)
        end = behaviour(rest, replace(self.job, exact_tools=False), self.prover)
        if not isinstance(end, Settled):
            return self._by_lending(top, rest)
        if end.sign == side:
            return Settled(end.start, side, part=(top, end))
        if not zeros or self._taken(side, 256) is None:
            return None
        # f has the rest's sign at each zero of the leading part, and the mean's sign in between.
        if side < 0:
            return self._unsettled(True, 256)

        def targets(bits: int) -> list[arb]:
            zero = refined(zeros[0], bits + 8, self.job.budget)
            with precision(bits + 16):
                return [hull(zero.lower, zero.upper).mid()]

        return Unsettled(
            True, lambda beyond: self._negative_point(self._aligned(targets, max(beyond, end.start), 2**16))
        )

    def _by_lending(self, top: Sum, rest: Sum) -> Settled | None:
        """The rest oscillates too, but may have the right sign near the leading part's zeros.

        With envelopes E and e, f = (E - K·e)·A + (K·e·A + rest). The first summand has the mean's sign or is 0 once
        E > K·e, and for a large K the second may keep that sign strictly.
        """
        lower, job = leading_part(rest), replace(self.job, exact_tools=False)
        if lower is None or len(self.classes) > 1 or not self._may_refactor:
            return None
        with precision(64):
            size = sum(abs(amplitude_ball(a)) for a in (lower.mean, *(wave.amplitude for wave in lower.waves)))
            scale = magnitude(size / abs(real_ball(self.lead.mean)))
        for bits in (1, 4, 12) if abs(scale) < 2**16 else ():
            factor = ONE * power_of_two(scale + bits)
            loan = lower.part(self.lead.mean, self.lead.waves).times(factor)
            end = behaviour(rest + loan, job, self.prover)
            if isinstance(end, Settled) and end.sign == self.side and not end.part:
                envelope = behaviour(self.lead.part(ONE, ()) - lower.part(factor, ()), job, self.prover)
                if isinstance(envelope, Settled) and envelope.sign > 0:
                    return Settled(max(end.start, envelope.start), self.side, part=(top - loan, end))
        return None

    def _periodic(self, harmonics: Harmonics, share: fmpq) -> Sum:
        waves = (Term(amplitude, ZERO, X * k) for k, amplitude in harmonics.waves)
        return Sum.of(term.times(self.side) for term in (Term(self.lead.mean * share), *waves))

    def _lowest(self, side: int, bits: int) -> list[tuple[arb, arb]]:
        if (side, bits) not in self._lows:
            self._lows[side, bits] = [lowest_point(c, side, bits, self.job.budget) for c in self.classes]
        return self._lows[side, bits]

    def _margin(self, bits: int) -> arb:
        """An estimate of the least A/mean, if the classes were independent."""
        lows = self._lowest(self.side, bits)
        with precision(bits):
            return (1 + sum(low for _, low in lows) / abs(real_ball(self.lead.mean))).mid()

    def _aligned(self, targets: Targets, beyond: fmpq, most_bits: int) -> Iterator[fmpq]:
        bits = 4
        while bits <= most_bits:
            self.job.budget.spend(50 * bits * len(self.classes) ** 2, beyond)
            if (point := aligned_point(self.classes, targets(bits), beyond, bits)) is not None and point >= beyond:
                yield point
            bits *= 2

    def _points_toward(self, side: int, beyond: fmpq, bits: int) -> Iterator[fmpq]:
        """Points past `beyond` at which A may have this sign."""
        yield from scattered_points(beyond)
        if side != -self.side or self._margin(bits) < 0:
            yield from self._aligned(lambda _: [u for u, _ in self._lowest(-side, bits)], beyond, bits)

    def _taken(self, side: int, bits: int) -> arb | None:
        """A value of A that is proved to have this sign, if one is found."""
        balls: dict[int, tuple[arb, list[tuple[acb, arb]]]] = {}
        for x in self._points_toward(side, fmpq(1), bits):
            with precision(working := working_bits(self.lead.function, bits, x)):
                if working not in balls:
                    waves = [(amplitude_ball(a), real_part(enclose_tightly(phase))) for a, phase in self.lead.waves]
                    balls[working] = real_ball(self.lead.mean), waves
                value, waves = balls[working]
                value += sum((amplitude * acb(0, phase(arb(x))).exp()).real for amplitude, phase in waves)
            if sign_of(value) == side:
                return value
        return None

    def _unsettled(self, infinitely_many: bool, bits: int) -> Unsettled:
        depth = self._taken(-1, bits)

        def witness(beyond: fmpq) -> fmpq | None:
            if depth is None:
                return None
            start = outweighed_from(self.lead, arb(2) ** (magnitude(depth.abs_lower()) - 5), self.job.budget)
            return self._negative_point(self._points_toward(-1, max(beyond, start), bits))

        return Unsettled(infinitely_many, witness, dips=depth is not None)

    def _negative_point(self, points: Iterator[fmpq]) -> fmpq | None:
        return next((x for x in points if sign_at(self.lead.function, x) == -1), None)
