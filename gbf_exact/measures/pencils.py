"""The functions f + αg: which α keep them non-negative, and how their sign changes depend on α."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq

from gbf_exact.errors import InfinitelyManyRoots, InputError, Undecided
from gbf_exact.exact.poly import ONE, ZERO, Constant, X
from gbf_exact.exact.rationals import log2, power_of_two, shortest_decimal, simplest_fraction
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.job import Job, interval_text
from gbf_exact.isolate.products import Gap, gaps, point_in
from gbf_exact.isolate.solver import PROVER, locate
from gbf_exact.measures.auxiliary import StillOpen, asking_about
from gbf_exact.measures.least_values import is_about_a_tail, window
from gbf_exact.measures.periods import leading_waves
from gbf_exact.measures.samples import far_centre, shifted
from gbf_exact.measures.stretches import parts_of, vanishes
from gbf_exact.measures.thresholds import Cluster, Pair, clusters, common_value
from gbf_exact.mixture.asymptotics import asymptote, compare_scales
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.enclosing import sign_at
from gbf_exact.mixture.mixture import Mixture, pieces
from gbf_exact.mixture.pieces import collected, within
from gbf_exact.mixture.sums import Powers, Sum, product

_MAX_WIDENINGS = 7
_SHORT_TRY = 768  # bits, for a proof that only makes the answer neater
ENDLESS = "f or g oscillates without end"
_HUGE_END = "an end of the range may be too large to be written as a fraction; ask on a narrower domain"
Range = tuple[Box | None, Box | None] | None  # None if it is empty; an end is None if it is infinite


class Weights(NamedTuple):
    allowed: Range
    proved: list[fmpq]  # simple α within the enclosures of the ends, for which f + αg ≥ 0 is proved
    thresholds: list[Box] | None
    counts: list[int] | None
    why_unlisted: str = ""


class _Survey(NamedTuple):
    """`counts` has the number of sign changes on each interval that the `cuts` leave, short of any huge threshold."""

    allowed: Range
    cuts: list[Cluster]
    counts: list[int]
    huge: set[int]


def weights(f: Mixture, g: Mixture, domain: Domain, bits: int, job: Job) -> Weights:
    with asking_about("a combination of the two functions, or their Wronskian", job):
        pencil = Pencil(_pairs(f, g, domain), bits, job).centred()
        try:
            survey = pencil.survey()
        except (InfinitelyManyRoots, Undecided) as error:
            job.budget.spend(0)
            if isinstance(error, Undecided) and not is_about_a_tail(error, domain):
                raise
            allowed = pencil.range_by_widening()
            return Weights(allowed, pencil.simple_ends(allowed), None, None, ENDLESS)
        allowed, proved = survey.allowed, pencil.simple_ends(survey.allowed)
        if allowed and any(allowed[side > 0] is None for side in survey.huge):
            raise StillOpen(_HUGE_END)
        if survey.huge:
            return Weights(allowed, proved, None, None, "A threshold is too large to be written down")
        counts = survey.counts
        moves = [i for i, cut in enumerate(survey.cuts) if pencil.is_threshold(cut, *counts[i : i + 2])]
        return Weights(
            allowed, proved, [survey.cuts[i].box for i in moves], [counts[0], *(counts[i + 1] for i in moves)]
        )


def _pairs(f: Mixture, g: Mixture, domain: Domain) -> list[Pair]:
    """On each part where both have one formula, f and g times a square that clears their divisors. Signs stay."""
    if domain.extent():
        parts = [(own.factors, *part) for own in parts_of(f, domain) for part in within(pieces(g), own.domain)]
    else:
        parts = [(parts_of(f, domain)[0].factors, *parts_of(g, domain)[0])]
    pairs = []
    for first, part, second in parts:
        powers = sorted(((h, -power + power % 2) for h, power in first + second if power < 0), key=lambda pair: pair[1])
        square = tuple({h.key: (h, power) for h, power in powers}.values())
        pairs.append(Pair(product(collected(first + square)), product(collected(second + square)), part))
    if not pairs:
        raise InputError("the two functions are real on no common interval")
    return pairs


@dataclass(frozen=True)
class Pencil:
    """The functions f + αg on a domain. The α that keep them non-negative are allowed, and form a closed interval."""

    pairs: list[Pair]
    bits: int
    job: Job

    @property
    def domain(self) -> Domain:
        return Domain(self.pairs[0].domain.lower, self.pairs[-1].domain.upper)

    def centred(self) -> Pencil:
        """Moved along the line so that windows around 0 find what matters, if they will be needed."""
        sums = [h for pair in self.pairs for h in pair[:2]]
        centre = ONE * far_centre(sums, self.domain) if any(h.oscillates for h in sums) else ZERO
        if not centre:
            return self
        moved = (
            Pair(f.composed(X + centre), g.composed(X + centre), shifted(part, -centre)) for f, g, part in self.pairs
        )
        return replace(self, pairs=list(moved))

    def _witness(self, alpha: fmpq, own: int = 1) -> fmpq | None:
        """A point where own·f + αg < 0, or None once it is proved that there is none."""
        for f, g, part in self.pairs:
            if (witness := PROVER.witness(f.times(ONE * own) + g.times(ONE * alpha), part, self.job)) is not None:
                return witness
        return None

    def _pattern(self, alpha: fmpq | Constant) -> list[Gap]:
        """A hole, where the functions are not real, has the sign 0."""
        pattern = []
        for i, (f, g, part) in enumerate(self.pairs):
            pattern += [Gap(None, None, 0)] if i and self.pairs[i - 1].domain.meet(part).extent() < 0 else []
            pattern += self._gaps([(f + g.times(ONE * alpha), 1)], part)
        return pattern

    def _gaps(self, factors: Powers, part: Domain) -> list[Gap]:
        return [] if vanishes(factors) else gaps(locate(factors, part, self.job), part)

    def survey(self) -> _Survey:
        """One α speaks for its interval. So the range is the closure of the allowed intervals, or lies in a cluster.

        An end that is huge comes out as infinite.
        """
        cuts, huge = clusters(self.pairs, self.bits, self.job)
        boxes = [None, *(cut.box for cut in cuts), None]
        samples = [_between(below, above) for below, above in pairwise(boxes)]
        patterns = [self._pattern(alpha) for alpha in samples]
        counts = list(map(_sign_changes, patterns))
        allowed = [i for i, pattern in enumerate(patterns) if all(gap.sign >= 0 for gap in pattern)]
        if allowed:
            return _Survey((boxes[allowed[0]], boxes[allowed[-1] + 1]), cuts, counts, huge)
        if any(not g and PROVER.witness(f, part, self.job) is not None for f, g, part in self.pairs):
            return _Survey(None, cuts, counts, huge)
        # A negative point where side·g < 0 rules out all α further to that side.
        if not all(self._is_negative_where(samples[-(side > 0)], -side) for side in huge):
            raise StillOpen(_HUGE_END)
        return _Survey(self._range_within(cuts, samples) if cuts else None, cuts, counts, huge)

    def is_threshold(self, cut: Cluster, below: int, above: int) -> bool:
        """Whether the count at the cut is not proved to be that on both its sides.

        Sign changes survive a small change of α, and an extreme value of -f/g gives two more on one side. So the count
        there is lower than on that side. A candidate that is a constant is simply tried.
        """
        if below != above or not cut.is_single or len(cut.constants) < len(cut.members):
            return True
        try:
            return _sign_changes(self._briefly()._pattern(cut.constants[0])) != below if below else False
        except (Undecided, InputError):
            self.job.budget.spend(0)
            return True

    def simple_ends(self, allowed: Range) -> list[fmpq]:
        """The ends are allowed, so one that is a simple fraction need not be rounded inward."""
        proved = []
        for lower, upper in {box for box in allowed or () if box and box[0] < box[1]}:
            alpha = simplest_fraction(lower, upper) if (upper - lower).height_bits() < 2**16 else None
            if alpha is None or alpha.q**2 * (upper - lower) * 256 > 1:
                continue
            try:
                proved += [alpha] if self._briefly()._witness(alpha) is None else []
            except Undecided:
                self.job.budget.spend(0)
        return proved

    def _briefly(self) -> Pencil:
        return replace(self, job=replace(self.job, max_accuracy=_SHORT_TRY))

    def _range_within(self, cuts: list[Cluster], samples: list[fmpq]) -> Range:
        """The range, given that no sample is allowed.

        f + αg ≥ 0 holds where g > 0 for α ≥ a, and where g < 0 for α ≤ b; the zeros of g follow by continuity. So the
        range is [a, b], and it is empty unless a and b lie in one cluster. If that is a single value, then a = b.
        """
        i = bisect_left(samples, True, key=lambda alpha: not self._is_negative_where(alpha, 1))
        if not 0 < i < len(samples) or self._is_negative_where(samples[i - 1], -1):
            return None
        cut = cuts[i - 1]
        value = common_value(cut.members, self.job)
        rational = None if value is None else value.as_rational()
        if rational is not None:
            return (rational, rational), (rational, rational)
        if cut.is_single or self._witness(simplest_fraction(*cut.box)) is None:
            return cut.box, cut.box
        raise StillOpen(
            f"at most the α in {interval_text(*cut.box)} keep f + αg non-negative, but whether any does is open"
        )

    def _is_negative_where(self, alpha: fmpq, side: int) -> bool:
        """Whether f + αg < 0 at some point where g has this sign. The factor g² cuts the gaps at g's zeros."""
        signs = set()
        for f, g, part in self.pairs:
            negative = [gap for gap in self._gaps([(f + g.times(ONE * alpha), 1), (g, 2)], part) if gap.sign < 0]
            signs |= {sign_at(g, point_in(gap, part, self.job)) for gap in negative}
        if None in signs:
            raise StillOpen("the sign of g between two of its zeros is still open")
        return side in signs

    def range_by_widening(self) -> Range:
        """The range, where f or g oscillates for ever.

        It lies within the range on a window, and within those of the leading parts toward the infinite ends. Proofs on
        the whole domain just inside the ends of that intersection confirm them.
        """
        reach = fmpq(8)
        for _ in range(_MAX_WIDENINGS):
            pencils = [self._leading_parts(side, reach) for side in self.domain.infinite_sides()]
            cut = [pair._replace(domain=window(pair.domain, reach)) for pair in self.pairs]
            pencils.append(Pencil(cut, self.bits + 4, self.job))
            outer: Range = None, None
            for pencil in pencils:
                if (outer := _intersection(outer, pencil.survey().allowed)) is None:
                    return None
            assert outer is not None
            ends = [self._confirmed(box, side) for side, box in zip((-1, 1), outer)]
            if not (witnesses := [abs(end) for end in ends if isinstance(end, fmpq)]):
                # With no finite end, g is 0 and f alone decides.
                return (ends[0], ends[1]) if any(outer) or self._witness(fmpq(0)) is None else None
            reach = 2 * reach + min(max(witnesses), 2 * reach).ceil()
        raise StillOpen("the range keeps shrinking as the window grows; ask on a bounded domain")

    def _leading_parts(self, side: int, reach: fmpq) -> Pencil:
        """The almost periodic A and B with f + αg = scale·(A + αB + o(1)) toward side·∞, on a window.

        If A + αB is negative once, it is so again and again, and then f + αg is too.
        """
        f, g, _ = self.pairs[-(side > 0)]
        order = compare_scales(*(asymptote(h, None, side).scale for h in (f, g))) if f and g else 0
        first, second = (
            leading_waves(h, side) if h and rank >= 0 else Sum(()) for h, rank in ((f, order), (g, -order))
        )
        return Pencil([Pair(first, second, Domain.between(fmpq(0), reach))], self.bits + 4, self.job)

    def _confirmed(self, box: Box | None, side: int) -> Box | fmpq | None:
        """The range's end on that side, which is not beyond the box: an enclosure, or None if it is infinite and the
        range is not empty. Or else a point which shows that the window is too small."""
        if box is None:
            return self._witness(fmpq(side), 0)
        outer, inner = box[::-side]
        inner -= side * max(map(abs, box)) / 2 ** (self.bits + 2)
        # A simple value may be the end itself, and is all that can be allowed if the range is one point.
        for alpha in (simplest_fraction(*box), inner):
            try:
                witness = self._witness(alpha)
            except Undecided:
                self.job.budget.spend(0)
                if alpha == inner:
                    raise
                continue
            if witness is None:
                return min(alpha, outer), max(alpha, outer)
        return witness


def _sign_changes(pattern: list[Gap]) -> int:
    return sum(a.sign * b.sign < 0 for a, b in pairwise(pattern))


def _between(below: Box | None, above: Box | None) -> fmpq:
    """A short decimal well between two boxes, either of which may be missing."""
    lower = below[1] if below else above[0] - abs(above[0]) - 2 if above else fmpq(-1)
    upper = above[0] if above else lower + abs(lower) + 2
    # Decimals of millions of digits are slow, and a power of two does as well.
    if max(lower.height_bits(), upper.height_bits()) > 2**16:
        near, far = sorted((abs(lower), abs(upper)))
        if lower < 0 < upper or far > 16 * near:
            return fmpq(0) if lower < 0 < upper else power_of_two(log2(far) - 2) * (1 if upper > 0 else -1)
    return shortest_decimal((3 * lower + upper) / 4, (lower + 3 * upper) / 4)


def _intersection(first: Range, second: Range) -> Range:
    """Enclosures of the greater lower end and the lesser upper end, or None if those are proved out of order."""
    if first is None or second is None:
        return None
    lower, upper = (
        (pick(a[0], b[0]), pick(a[1], b[1])) if a and b else a or b for pick, a, b in zip((max, min), first, second)
    )
    return None if lower and upper and lower[0] > upper[1] else (lower, upper)
