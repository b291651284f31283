"""Distances between densities."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from gbf_exact.exact.rationals import to_fraction
from gbf_exact.isolate.job import working
from gbf_exact.measures.densities import Density  # noqa: F401 (pickles of the first release look for it here)
from gbf_exact.measures.distances import Separation, variation_distance, wasserstein_distance
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.questions.enclosure import Enclosure, enclosure, number_text
from gbf_exact.questions.options import read_digits


@dataclass(frozen=True, repr=False)
class Distance(Enclosure):
    """`crossings` are the points where F - G (for total variation, f - g) changes sign.

    `all_crossings` is False if there are infinitely many or some would not resolve; `crossings` then encloses the zeros
    that matter at this accuracy. `normalized` is True if a mass was not exactly 1 and was divided out.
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
    bits = read_digits(digits)
    with working(timeout, progress) as job:
        return _public(wasserstein_distance(as_mixture(f), as_mixture(g), on, check, bits, job), int(digits))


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
    bits = read_digits(digits)
    with working(timeout, progress) as job:
        return _public(variation_distance(as_mixture(f), as_mixture(g), on, check, bits, job), int(digits))


def _public(found: Separation, digits: int) -> Distance:
    lower, upper = map(to_fraction, found.value)
    crossings = tuple(enclosure(*box, digits) for box in found.crossings)
    return Distance(lower, upper, crossings, found.all_crossings, found.normalized, digits=digits)
