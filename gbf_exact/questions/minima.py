"""The infimum and the supremum of a function, with certified error."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar

from gbf_exact.exact.rationals import to_fraction
from gbf_exact.isolate.job import Job, working
from gbf_exact.measures.infima import infimum
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.mixture import Mixture, domain_of
from gbf_exact.questions.enclosure import Again, Enclosure, enclosure, number_text
from gbf_exact.questions.options import read_digits


@dataclass(frozen=True, repr=False, eq=False)
class Extremum(Enclosure):
    """`at` encloses a point where the value is attained, and is None if there is none.

    `at` is wide only if it spans several points whose values are neither parted nor proved equal.
    If f is unbounded, `bounded` is False and both ends are infinite.
    """

    at: Enclosure | None
    side: ClassVar[int]
    _words: ClassVar[tuple[str, str, str]]

    @property
    def bounded(self) -> bool:
        return abs(self.lower) != math.inf

    def to_dict(self) -> dict[str, Any]:
        ends = super().to_dict() if self.bounded else dict.fromkeys(("value", "lower", "upper"), str(self.lower))
        return ends | {"bounded": self.bounded, "at": None if self.at is None else self.at.to_dict()}

    def __str__(self) -> str:
        attained, approached, beyond = self._words
        if not self.bounded:
            return f"The function is unbounded {beyond}."
        if self.at is None:
            return f"{approached} {number_text(self)}, not attained."
        return f"{attained} {number_text(self)} at {self.at}."


class Minimum(Extremum):
    """The infimum, which is -inf if f is unbounded below."""

    side, _words = -1, ("Minimum", "Infimum", "below")


class Maximum(Extremum):
    """The supremum, which is inf if f is unbounded above."""

    side, _words = 1, ("Maximum", "Supremum", "above")


_Kind = TypeVar("_Kind", bound=Extremum)


def minimum(
    f: Any, on: Any = None, *, digits: int = 17, timeout: float | None = None, progress: bool = False
) -> Minimum:
    """The infimum of f on the closed domain `on`, which defaults to f's support."""
    with working(timeout, progress) as job:
        return extremum(Minimum, as_mixture(f), on, digits, job)


def maximum(
    f: Any, on: Any = None, *, digits: int = 17, timeout: float | None = None, progress: bool = False
) -> Maximum:
    """The supremum of f on the closed domain `on`, which defaults to f's support."""
    with working(timeout, progress) as job:
        return extremum(Maximum, as_mixture(f), on, digits, job)


def extremum(kind: type[_Kind], f: Mixture, on: Any, digits: int, job: Job) -> _Kind:
    bits, is_minimum, domain = read_digits(digits), kind.side < 0, domain_of(f, on)
    ends = None if on is None else domain.texts()
    found = infimum(f if is_minimum else -f, domain, bits, job)
    if found is None:
        return kind(kind.side * math.inf, kind.side * math.inf, None)  # type: ignore[arg-type]

    def again(*path: str) -> Again:
        return Again(minimum if is_minimum else maximum, f, ends, path=path, timeout=job.budget.timeout)

    lower, upper = sorted(to_fraction(-kind.side * end) for end in found.box)
    at = None if found.at is None else enclosure(*found.at, int(digits), again("at"))
    return kind(lower, upper, at, digits=int(digits), refiner=again())
