"""Points where a function is likely to live. They only steer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.exact.balls import midpoint, precision
from gbf_exact.exact.poly import Constant
from gbf_exact.exact.rationals import snap
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.witnesses import sample_points
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.enclosing import balls_of, enclose_at, working_bits
from gbf_exact.mixture.sums import Sum

_COUNT = 32
_MOST_ACCURACY = 4096
_FAR = 64  # widths


class Sample(NamedTuple):
    x: fmpq
    value: arb


def sampled(f: Sum, domain: Domain, job: Job, extra: fmpq | None = None, known: Sequence[Sample] = ()) -> list[Sample]:
    """Values of f in the domain, lowest first: at likely points, or the known ones and one more."""
    points = _likely_points(f, domain) if extra is None else [extra]
    found, accuracy = list(known), 48
    for x in points:
        value = enclose_at(f, x, accuracy)
        # Where terms cancel, a value needs to be accurate only beside the others.
        while not _is_telling(value, found) and accuracy < _MOST_ACCURACY:
            accuracy *= 2
            value = enclose_at(f, x, accuracy)
        job.budget.spend(3 * len(f) * (1 + accuracy // 128))
        found += [Sample(x, value)] if value.is_finite() else []
    return sorted(found, key=lambda sample: sample.value.upper())


def _is_telling(value: arb, others: list[Sample]) -> bool:
    return value.rel_accuracy_bits() > 24 or any(value.rad() * 2**24 < abs(other.value) for other in others)


def _likely_points(f: Sum, domain: Domain) -> list[fmpq]:
    lower, upper = domain.inner()
    if lower is not None and upper is not None:
        width = upper - lower
        return [snap(lower + width * k / (_COUNT + 1), width / 512) for k in range(_COUNT, 0, -1)] if width else [lower]
    spots = _spots(f)
    points = []
    for k in range(_COUNT if spots else 0):
        centre, width = spots[k * len(spots) // _COUNT]
        # Multiples of the golden ratio spread evenly.
        share = fmpq(k * 618 % 1000 + 1, 1000)
        if centre is None:
            start, inward = (upper, -1) if upper is not None else (lower or fmpq(0), 1)
            points.append(snap(start + inward * share * width, width / 512))
        else:
            points.append(snap(centre + (2 * share - 1) * width, width / 512))
    inside = [x for x in points if domain.contains(x)]
    return inside if len(inside) > 4 else [*inside, *sample_points(domain)]


def _spots(f: Sum) -> list[tuple[fmpq | None, fmpq]]:
    """For some terms, a centre and a width. An exponential has no centre, and many of them can delay a response."""
    with precision(working_bits(f, 64, fmpq(1))):
        terms, spots = balls_of(f).terms, []
        for term in terms[:: 1 + len(terms) // _COUNT]:
            degree = term.growth.degree()
            if degree < 1:
                continue
            top = term.growth[degree]
            if degree == 1:
                speed = abs(top) + (abs(term.phase[1]) if term.phase else 0)
                centre, width = None, (8 + 2 * len(terms) + 2 * term.coefficient.degree()) / speed
            else:
                centre, width = -term.growth[degree - 1] / (degree * top), 2 / abs(top).root(degree)
            if 2.0**-1000 < width < 2.0**1000 and (centre is None or abs(centre) < 2.0**1000):
                spots.append((None if centre is None else midpoint(centre), midpoint(width)))
        return spots


def shifted(domain: Domain, shift: Constant) -> Domain:
    return Domain(*(None if end is None else end + shift for end in domain))


def far_centre(functions: Sequence[Sum], domain: Domain) -> fmpq:
    """A whole number in or beside the domain near which the functions live, if that is far from 0; or else 0."""
    spots = [(centre, width) for f in functions for centre, width in _spots(f) if centre is not None]
    is_far = all(abs(centre) > _FAR * width for centre, width in spots)
    centre = spots[0][0] if spots and is_far else fmpq(0)
    lower, upper = domain.inner()
    centre = centre if lower is None else max(centre, lower)
    centre = centre if upper is None else min(centre, upper)
    return fmpq(centre.floor() if abs(centre) > _FAR else 0)
