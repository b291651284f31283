"""How the sign pattern of f + αg depends on α, and which α keep it non-negative."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from flint import fmpq

from gbf_exact.errors import InfinitelyManyRoots, Undecided
from gbf_exact.exact.poly import ONE, Constant, ExactPoly
from gbf_exact.exact.rationals import shortest_decimal, simplest_fraction
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.job import Job, interval_text
from gbf_exact.isolate.products import gaps, point_in
from gbf_exact.isolate.solver import decide, locate
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.domain import Domain, public_interval
from gbf_exact.mixture.enclosing import sign_at
from gbf_exact.mixture.mixture import Mixture, domain_of, expanded
from gbf_exact.mixture.sums import Sum
from gbf_exact.questions.enclosure import Displayed, Enclosure, enclosure
from gbf_exact.questions.options import read_digits, working
from gbf_exact.questions.thresholds import Cluster, clusters
from gbf_exact.questions.zeros import domain_text

_MAX_WIDENINGS = 12
_Range = tuple[Box | None, Box | None] | None


@dataclass(frozen=True, repr=False)
class WeightRange(Displayed):
    """For `function` + α·`other`.

    `nonnegative` is the closed interval of α for which that is ≥ 0, an unbounded end being None; or None if there is no
    such α. `root_counts` has the number of sign changes inside the domain for α below, between and above the
    `thresholds`. Both are None if f/g oscillates without end, which makes them infinite.
    """

    function: Mixture
    other: Mixture
    nonnegative: tuple[Enclosure | None, Enclosure | None] | None
    thresholds: tuple[Enclosure, ...] | None
    root_counts: tuple[int, ...] | None
    _domain: Domain = field(compare=False)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the sign of f + αg over x and α, and return the Matplotlib axes."""
        from gbf_exact.display.plots import plot_weight_range

        return plot_weight_range(self, ax, **options)

    def to_dict(self) -> dict[str, Any]:
        return {
            "function": self.function.to_dict(),
            "other": self.other.to_dict(),
            "on": list(self._domain.texts()),
            "nonnegative": self.nonnegative and [None if end is None else end.to_dict() for end in self.nonnegative],
            "thresholds": None if self.thresholds is None else [t.to_dict() for t in self.thresholds],
            "root_counts": None if self.root_counts is None else list(self.root_counts),
        }

    def __str__(self) -> str:
        lower, upper = self.nonnegative or (None, None)
        if self.nonnegative is None or (lower is None and upper is None):
            which = "no alpha" if self.nonnegative is None else "every alpha"
        else:
            which = " <= ".join(str(part) for part in (lower, "alpha", upper) if part is not None)
        heading = f"f + alpha*g >= 0 on {domain_text(self._domain)} for {which}."
        if self.thresholds is None or self.root_counts is None:
            return f"{heading}\nf/g oscillates without end, so there is no finite list of thresholds."
        ranges = pairwise(["-inf", *map(str, self.thresholds), "inf"])
        rows = (f"  {count} for alpha in ({a}, {b})" for count, (a, b) in zip(self.root_counts, ranges))
        return "\n".join([heading, "Sign changes:", *rows])


def weight_range(
    f: Any, g: Any, on: Any = None, *, digits: int = 17, timeout: float | None = None, progress: bool = False
) -> WeightRange:
    """The α for which f + αg ≥ 0 on the domain, and the thresholds at which its number of sign changes moves."""
    function, other, bits = as_mixture(f), as_mixture(g), read_digits(digits)
    domain = domain_of(function if domain_of(function).lower is not None else other, on)

    def public(box: Box | None) -> Enclosure | None:
        return None if box is None else enclosure(*box, int(digits))

    with working(timeout, progress) as job:
        pencil = _Pencil(expanded(function), expanded(other), bits, job)
        try:
            ends, cuts, counts = pencil.survey(domain)
        except (InfinitelyManyRoots, Undecided) as error:
            if isinstance(error, Undecided) and error.proved is None:
                raise
            ends, thresholds, root_counts = pencil.range_by_widening(domain), None, None
        else:
            moves = [i for i in range(len(cuts)) if counts[i] != counts[i + 1]]
            thresholds = tuple(enclosure(*cuts[i][:2], int(digits)) for i in moves)
            root_counts = (counts[0], *(counts[i + 1] for i in moves))
    return WeightRange(function, other, ends and (public(ends[0]), public(ends[1])), thresholds, root_counts, domain)


class _Pencil:
    def __init__(self, f: Sum, g: Sum, bits: int, job: Job):
        self._f, self._g, self._bits, self._job = f, g, bits, job

    def _member(self, alpha: fmpq | Constant) -> Sum:
        return self._f + self._g.times(alpha if isinstance(alpha, ExactPoly) else ONE * alpha)

    def _witness(self, alpha: fmpq | Constant, domain: Domain) -> fmpq | None:
        verdict = decide([(self._member(alpha), 1)], domain, self._job)
        return verdict if isinstance(verdict, fmpq) else None

    def survey(self, domain: Domain) -> tuple[_Range, list[Cluster], list[int]]:
        """The range, the candidate thresholds, and the sign changes at one α in each interval that they leave."""
        cuts = clusters(self._f, self._g, domain, self._bits, self._job)
        counts, allowed, witnesses = [], [], []
        for i, (below, above) in enumerate(pairwise([None, *cuts, None])):
            lower = below.upper if below else above.lower - abs(above.lower) - 2 if above else fmpq(-1)
            upper = above.lower if above else lower + abs(lower) + 2
            member = self._member(shortest_decimal((3 * lower + upper) / 4, (lower + 3 * upper) / 4))
            pattern = gaps(locate([(member, 1)], domain, self._job), domain) if member else []
            counts.append(sum(a.sign != b.sign for a, b in pairwise(pattern)))
            negative = [point_in(gap, domain, self._job) for gap in pattern if gap.sign < 0]
            allowed += [] if negative else [i]
            witnesses += negative
        # The range is closed and convex, so it is the closure of the allowed intervals, or lies within one cluster.
        if allowed:
            boxes: list[Box | None] = [None, *(cut[:2] for cut in cuts), None]
            return (boxes[allowed[0]], boxes[allowed[-1] + 1]), cuts, counts
        single = next((cut[:2] for cut in cuts if self._holds_the_range(cut, domain, witnesses)), None)
        return single and (single, single), cuts, counts

    def _holds_the_range(self, cut: Cluster, domain: Domain, witnesses: list[fmpq]) -> bool:
        """Whether some α in the cluster is allowed. A point that is negative at both its ends rules it out."""
        members = [self._member(cut.lower), self._member(cut.upper)]

        def rules_out(x: fmpq) -> bool:
            return all(sign_at(member, x, 768) == -1 for member in members)

        if any(map(rules_out, witnesses)):
            return False
        if (exact := cut.exact(self._job)) is not None:
            return self._witness(exact, domain) is None
        witness = self._witness(simplest_fraction(cut.lower, cut.upper), domain)
        if witness is None or rules_out(witness):
            return witness is None
        raise Undecided(
            f"at most the α in {interval_text(cut.lower, cut.upper)} keep f + αg non-negative, but whether "
            "any does is open"
        )

    def range_by_widening(self, domain: Domain) -> _Range:
        """The range on a window contains the true one; proofs on the whole domain just inside its ends confirm them."""
        reach = fmpq(8)
        for _ in range(_MAX_WIDENINGS):
            window = domain
            for side in domain.infinite_sides():
                window = window.cut(side, reach)
            outer = _Pencil(self._f, self._g, self._bits + 4, self._job).survey(window)[0]
            if outer is None:
                return None
            ends = [self._confirmed(box, side, domain) for side, box in zip((-1, 1), outer)]
            witnesses = [abs(end) for end in ends if isinstance(end, fmpq)]
            if not witnesses and (any(outer) or self._witness(fmpq(0), domain) is None):
                return ends[0], ends[1]
            reach = 2 * reach + min(max([fmpq(0), *witnesses]), 2 * reach).ceil()
        raise Undecided("the range keeps shrinking as the window grows", public_interval(*domain.inner()))

    def _confirmed(self, box: Box | None, side: int, domain: Domain) -> Box | fmpq | None:
        """An enclosure of the range's end on that side, None if it has none, or a point that shows the window too
        small."""
        if box is None:
            verdict = decide([(self._g.times(ONE * side), 1)], domain, self._job)
            return verdict if isinstance(verdict, fmpq) else None
        size, tiny = max(map(abs, box)), fmpq(1, 2 ** (self._bits + 2))
        slack = size * tiny
        inner = box[side < 0] - side * slack
        trials = [fmpq(0)] if size < tiny else [shortest_decimal(*sorted((inner, box[side > 0]))), inner]
        for alpha in trials:
            if (witness := self._witness(alpha, domain)) is None:
                return min(alpha, box[0]), max(alpha, box[1])
        return witness
