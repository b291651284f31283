"""How negative a function is: where, how deep, and with how much mass."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from gbf_exact.displayed import Displayed, displayed
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.job import working
from gbf_exact.measures.dips import dips
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, domain_of
from gbf_exact.questions.answers import domain_text, where_text
from gbf_exact.questions.enclosure import Again, Enclosure, enclosure
from gbf_exact.questions.minima import Minimum, extremum
from gbf_exact.questions.modes import abridged, infinite
from gbf_exact.questions.options import read_digits


@dataclass(frozen=True, repr=False)
class NegativePart(Displayed):
    """`function` is negative exactly between the two ends of each of the `intervals`, which may be infinite.

    `mass` is the integral of max(-f, 0), and `minimum` the infimum of f. `all_intervals` is False if f goes on dipping
    where it is too small to matter at this accuracy; the mass still counts those dips.
    """

    function: Mixture
    domain: Domain = field(compare=False)
    intervals: tuple[tuple[Enclosure, Enclosure], ...]
    mass: Enclosure
    minimum: Minimum
    all_intervals: bool

    def __bool__(self) -> bool:
        """Whether f is negative anywhere."""
        return bool(self.intervals) or not self.all_intervals

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw f with its negative part, and return the Matplotlib axes."""
        return displayed(self, "plot", ax, **options)

    def to_dict(self) -> dict[str, Any]:
        return {
            "function": self.function.to_dict(),
            "on": list(self.domain.texts()),
            "intervals": [[end.to_dict() for end in interval] for interval in self.intervals],
            "all_intervals": self.all_intervals,
            "mass": self.mass.to_dict(),
            "minimum": self.minimum.to_dict(),
        }

    def __str__(self) -> str:
        count, where = len(self.intervals), where_text(self.function, self.domain)
        if not self:
            return f"The function is nowhere negative on {where}.\n{self.minimum}"
        rows = abridged([f"  from {lower} to {upper}" for lower, upper in self.intervals])
        rows += ["  and further out, where it is too small to matter at this accuracy"] * (not self.all_intervals)
        heading = f"Negative on {count:,} interval{'s' * (count != 1)} of {domain_text(self.domain)}:"
        return "\n".join([heading, *rows, f"The negative part has mass {self.mass}.", str(self.minimum)])


def negative_part(
    f: Any, on: Any = None, *, digits: int = 17, timeout: float | None = None, progress: bool = False
) -> NegativePart:
    """Where f < 0 on the closed domain `on`, the integral of max(-f, 0), and the infimum of f."""
    bits = read_digits(digits)
    with working(timeout, progress) as job:
        function = as_mixture(f)
        domain = domain_of(function, on)
        found = dips(function, domain, bits, job)
        ends = None if on is None else domain.texts()
        least = extremum(Minimum, function, ends, digits, job)

    def public(box: Box | None, side: int, *path: int | str) -> Enclosure:
        if box is None:
            return infinite(side)
        return enclosure(*box, int(digits), Again(negative_part, function, ends, path=path, timeout=timeout))

    intervals = tuple(
        (public(lower, -1, "intervals", i, 0), public(upper, 1, "intervals", i, 1))
        for i, (lower, upper) in enumerate(found.intervals)
    )
    return NegativePart(function, domain, intervals, public(found.mass, 1, "mass"), least, found.is_complete)
