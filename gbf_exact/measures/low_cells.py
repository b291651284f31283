"""Branch and bound for many damped waves that cancel, as in a concentrated law or a filter of high order.

Floats see only noise there, and each cell of the search costs all the terms. Here one product of matrices gives Taylor
polynomials on all of a few wide cells, and only those polynomials are subdivided.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import accumulate, count
from typing import NamedTuple

from flint import acb, acb_mat, acb_poly, arb, arb_poly, fmpq

from gbf_exact.exact.balls import hull, magnitude, midpoint, norm, precision
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.taylor import bernstein_sign
from gbf_exact.measures.least_values import window
from gbf_exact.measures.samples import Sample
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import balls_of, complex_poly, working_bits
from gbf_exact.mixture.sums import Sum

_LEAST_TERMS = 16
_RADIANS = 8  # of the fastest term, from a cell's centre to its ends
_MOST_CELLS = 2048
_BATCH = 32
_DEPTH = 10
_SPARE_BITS = 104  # beyond those that cancel; rounding to doubles leaves dips some 53 bits down
_HALVES = {side: arb_poly([side / 2, 0.5]) for side in (-1, 1)}


class _Cell(NamedTuple):
    """f(centre + radius·t) is within `error` of the polynomial, for |t| ≤ 1."""

    centre: fmpq
    radius: fmpq
    polynomial: arb_poly
    error: arb
    depth: int = 0


def _waves(f: Sum) -> list[tuple[acb_poly, acb_poly]]:
    """The (p, q) with f = Re Σ p·exp(q)."""
    return [(acb_poly(p), complex_poly(growth, phase or arb_poly())) for p, growth, phase, _ in balls_of(f).terms]


def needed_bits(f: Sum, samples: list[Sample]) -> int:
    """The accuracy to work at, or 0 unless f is a sum of many damped waves that cancel at several of the samples."""
    if len(f) < _LEAST_TERMS or not f.is_plain or any(q.degree() > 1 for _, q in _waves(f)):
        return 0
    waves, values = _waves(f), [abs(value) for _, value in samples[::2]]
    sizes = [sum(abs(p(x)) * q(x).real.exp() for p, q in waves) for x, _ in samples[::2]]
    if 4 * sum(size > 256 * value for size, value in zip(sizes, values)) <= len(values):
        return 0
    return _SPARE_BITS + min(max(map(magnitude, sizes)) - max(map(magnitude, values)), 2048)


def near_part(f: Sum, domain: Domain) -> Domain:
    """The domain with its infinite ends moved in to a sixth of a period, were the waves harmonics."""
    speed = max(abs(q[1]).upper() for _, q in _waves(f))
    return window(domain, midpoint(len(f) / speed))


def low_cells(f: Sum, domain: Domain, lowest: Sample, bits: int, job: Job) -> tuple[list[Domain], fmpq]:
    """Parts of a bounded domain outside which f is above one of its own values, and the point that gave that value.

    That value is at most the sample's. There are no parts if the domain is too long. A convex
    polynomial lies above its tangents.
    """
    assert domain.lower is not None and domain.upper is not None
    lower, upper = bounds(domain.lower)[0], bounds(domain.upper)[1]
    ceiling, best, kept = lowest.value.upper(), lowest.x, []
    with precision(working_bits(f, bits + 32, max(-lower, upper))):
        pending = deque(_wide_cells(f, lower, upper, ceiling, bits, job))
        while pending:
            centre, radius, polynomial, error, depth = pending.popleft()
            job.budget.spend(4 * len(polynomial), centre - radius, centre + radius)
            slope, degree = polynomial.derivative(), len(polynomial)
            if bernstein_sign(polynomial - ceiling, degree, error, error) > 0:
                continue
            is_convex = bernstein_sign(slope.derivative(), degree, arb(0), arb(0)) > 0
            t = _likely_trough(slope) if is_convex else arb(0)
            value, x = polynomial(t), centre + radius * midpoint(t)
            if value + error < ceiling and domain.contains(x):
                ceiling, best = (value + error).upper(), x
            if is_convex:
                kept.append((centre - radius, centre + radius, value - slope(t) * t - abs(slope(t)) - error))
            elif depth == _DEPTH or not norm(slope) > 16 * error:
                kept.append((centre - radius, centre + radius, value - norm(slope) - error))
            else:
                for side, half in _HALVES.items():
                    pending.append(_Cell(centre + side * radius / 2, radius / 2, polynomial(half), error, depth + 1))
    runs: list[tuple[fmpq, fmpq]] = []
    for start, end in sorted((start, end) for start, end, floor in kept if not floor > ceiling):
        runs.append((runs.pop()[0] if runs and runs[-1][1] == start else start, end))
    parts = (domain.meet(Domain.between(*run)) for run in runs)
    return [part for part in parts if part.extent() > 0], best


def _wide_cells(f: Sum, lower: fmpq, upper: fmpq, ceiling: arb, bits: int, job: Job) -> Iterator[_Cell]:
    """Cells that cover the interval, but for stretches on which f is plainly above the ceiling.

    On a cell f = Re Σ w·tᵈ·exp(ρt). If |ρ| ≤ R, N terms of that exponential's series err by at most eᴿ·Rᴺ/N!.
    """
    waves = _waves(f)
    speed = max(abs(q[1]).upper() for _, q in waves)
    cells = int(midpoint(speed * (upper - lower) / (2 * _RADIANS)).floor()) + 1
    if cells > _MOST_CELLS:
        return
    radius = (upper - lower) / (2 * cells)
    tails = ((n, (speed * radius).exp() * (speed * radius) ** n / arb.fac_ui(n)) for n in count(4))
    order, tail = next((n, tail) for n, tail in tails if tail < arb(2) ** -bits)
    rows = []
    for p, q in waves:
        job.budget.spend(order * len(p))
        series = list(accumulate((q[1] * radius / n for n in range(1, order)), acb.__mul__, initial=acb(1)))
        rows += [[0] * d + series + [0] * (f.degree - d) for d in range(len(p))]
    table, centres = acb_mat(rows), [lower + radius * (2 * j + 1) for j in range(cells)]
    for first in range(0, cells, _BATCH):
        batch, weights = centres[first : first + _BATCH], []
        if balls_of(f).value(hull(batch[0] - radius, batch[-1] + radius)) > ceiling:
            continue
        for centre in batch:
            job.budget.spend(len(rows) * order // 16, centre - radius, centre + radius)
            x, line = acb(centre), acb_poly([acb(centre), acb(radius)])
            local = ((p(line), len(p), q(x).exp()) for p, q in waves)
            weights.append([p[d] * scale for p, length, scale in local for d in range(length)])
        for centre, own, row in zip(batch, weights, (acb_mat(weights) * table).real.tolist()):
            yield _Cell(centre, radius, arb_poly(row), (sum(map(abs, own)) * tail).upper())


def _likely_trough(slope: arb_poly) -> arb:
    """An exact t in [-1, 1], by Newton's method."""
    t, curvature = arb(0), slope.derivative()
    for _ in range(8):
        t = (t - slope(t) / curvature(t)).mid()
        t = t if abs(t) < 1 else arb(1 if t > 0 else -1)
    return t
