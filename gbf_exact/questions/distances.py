"""Distances between densities."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from gbf_exact.exact.rationals import to_fraction
from gbf_exact.isolate.job import Job, working
from gbf_exact.measures.densities import Density  # noqa: F401 (pickles of the first release look for it here)
from gbf_exact.measures.distances import variation_distance, wasserstein_distance
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.domain import read_domain
from gbf_exact.questions.enclosure import Again, Enclosure, enclosure, number_text
from gbf_exact.questions.options import read_digits


@dataclass(frozen=True, repr=False, eq=False)
class Distance(Enclosure):
    """`crossings` are the points where F - G (for total variation, f - g) changes sign.

    `all_crossings` is False if there are infinitely many or some would not resolve; `crossings` then encloses the
    proved sign changes that matter at this accuracy. `normalized` is True if a mass was not exactly 1 and was divided
    out.
    """

    crossings: tuple[Enclosure, ...]
    all_crossings: bool
    normalized: bool

    def to_dict(self) -> dict[str, Any]:
        crossings = [crossing.to_dict() for crossing in self.crossings]
        return super().to_dict() | {
            "crossings": crossings,
            "all_crossings": self.all_crossings,
            "normalized": self.normalized,
        }

    def __str__(self) -> str:
        return number_text(self) + " (normalized: a mass within 1e-6 of 1 was divided out exactly)" * self.normalized


def wasserstein(
    f: Any,
    g: Any,
    *,
    digits: int = 17,
    on: Any = None,
    check: bool = True,
    timeout: float | None = None,
    progress: bool = False,
) -> Distance:
    """W₁ = ∫|F - G| between two densities, each zero outside its support, or outside `on` if that is given.

    `check=False` skips the proof that they are non-negative.
    """
    with working(timeout, progress) as job:
        return _distance(wasserstein, f, g, on, check, digits, job)


def total_variation(
    f: Any,
    g: Any,
    *,
    digits: int = 17,
    on: Any = None,
    check: bool = True,
    timeout: float | None = None,
    progress: bool = False,
) -> Distance:
    """½∫|f - g| between two densities. The options are those of `wasserstein`."""
    with working(timeout, progress) as job:
        return _distance(total_variation, f, g, on, check, digits, job)


def _distance(
    question: Callable[..., Distance], f: Any, g: Any, on: Any, check: bool, digits: int, job: Job
) -> Distance:
    first, second, bits = as_mixture(f), as_mixture(g), read_digits(digits)
    ends = None if on is None else read_domain(on).texts()
    measure = wasserstein_distance if question is wasserstein else variation_distance
    found = measure(first, second, ends, check, bits, job)

    def again(*path: int | str) -> Again:
        return Again(question, first, second, path=path, on=ends, check=check, timeout=job.budget.timeout)

    # An incomplete list changes with the accuracy.
    refiners = (again("crossings", i) if found.all_crossings else None for i in range(len(found.crossings)))
    crossings = tuple(enclosure(*box, int(digits), refiner) for box, refiner in zip(found.crossings, refiners))
    value: Any = (math.inf, math.inf) if found.value is None else tuple(map(to_fraction, found.value))
    return Distance(
        value[0], value[1], crossings, found.all_crossings, found.normalized, digits=int(digits), refiner=again()
    )
