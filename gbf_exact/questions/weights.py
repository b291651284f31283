"""How the sign pattern of f + αg depends on α, and which α keep it non-negative."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from gbf_exact.errors import InfinitelyManyRoots, Undecided
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.job import working
from gbf_exact.measures.pencils import Pencil
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, domain_of, expanded
from gbf_exact.questions.answers import domain_text
from gbf_exact.questions.enclosure import Displayed, Enclosure, enclosure
from gbf_exact.questions.options import read_digits


@dataclass(frozen=True, repr=False)
class WeightRange(Displayed):
    """For `function` + α·`other`.

    `nonnegative` is the closed interval of α for which that is ≥ 0, an unbounded end being None; or None if there is no
    such α. `root_counts` has the number of sign changes inside the domain for α below, between and above the
    `thresholds`. Both are None if f or g oscillates for ever and no finite list is found. Values that are neither
    parted nor proved equal share one threshold, which is listed even if the counts on its two sides agree.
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
            return f"{heading}\nf or g oscillates without end, so no list of thresholds is given."
        ranges = pairwise(["-inf", *map(str, self.thresholds), "inf"])
        rows = (f"  {count} for alpha in ({a}, {b})" for count, (a, b) in zip(self.root_counts, ranges))
        return "\n".join([heading, "Sign changes:", *rows])


def weight_range(
    f: Any, g: Any, on: Any = None, *, digits: int = 17, timeout: float | None = None, progress: bool = False
) -> WeightRange:
    """The α for which f + αg ≥ 0 on the domain, and the thresholds at which its number of sign changes moves.

    The domain defaults to the intersection of the two supports.
    """
    function, other, bits = as_mixture(f), as_mixture(g), read_digits(digits)
    domain = domain_of(function if domain_of(function).lower is not None else other, on)

    def public(box: Box | None) -> Enclosure | None:
        return None if box is None else enclosure(*box, int(digits))

    with working(timeout, progress) as job:
        pencil = Pencil(expanded(function), expanded(other), domain, bits, job)
        try:
            ends, cuts, counts = pencil.survey()
        except (InfinitelyManyRoots, Undecided) as error:
            if isinstance(error, Undecided) and error.proved is None:
                raise
            ends, thresholds, root_counts = pencil.range_by_widening(), None, None
        else:
            # The count may move and move back within a cluster of several values.
            moves = [i for i, cut in enumerate(cuts) if counts[i] != counts[i + 1] or not cut.is_single]
            thresholds = tuple(enclosure(*cuts[i].box, int(digits)) for i in moves)
            root_counts = (counts[0], *(counts[i + 1] for i in moves))
    return WeightRange(function, other, ends and (public(ends[0]), public(ends[1])), thresholds, root_counts, domain)
