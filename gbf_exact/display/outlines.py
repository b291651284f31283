"""Where a function's terms do something, and so at which points to evaluate it that no narrow feature is missed."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyroots, polyval

from gbf_exact.display.sampling import LARGEST, Array, Samples, Window, exact, sample, within
from gbf_exact.errors import GBFError
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import enclose_tightly, real_part
from gbf_exact.exact.poly import ONE, ZERO, ExactPoly
from gbf_exact.isolate.job import working
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import locate
from gbf_exact.mixture import pieces as piecewise
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.floats import float_terms
from gbf_exact.mixture.sums import Sum

_MOST_POINTS = 20_000
_WORK = 2_000_000  # terms times points
_MOST_SPECIAL_TERMS = 300  # each is searched on its own
_DISTANCES = np.geomspace(1e-20, 1e20, 81)
_BESIDE = np.geomspace(1e-9, 1e-2, 22)  # as shares of the window


class Feature(NamedTuple):
    """A term does something within `reach` of `centre`."""

    centre: float
    reach: float


class Outline:
    """What a picture needs to know of a function."""

    def __init__(self, pieces: Sequence[piecewise.Piece]):
        self.pieces = pieces
        self._powers = [pair for piece in pieces for pair in piece.factors]
        with np.errstate(all="ignore"):
            found = [item for f, _ in self._powers for term in float_terms(f) for item in _plain_features(*term)]
            found += _special_features(pieces)
        self._cuts = sorted({end for piece in pieces for end in ends_in_floats(piece.domain) if abs(end) < LARGEST})
        if len(self._cuts) > 1:
            found.append(Feature((self._cuts[0] + self._cuts[-1]) / 2, 0.6 * (self._cuts[-1] - self._cuts[0])))
        usable = [item for item in found if 0 < item.reach < LARGEST and abs(item.centre) < LARGEST]
        self.features = usable or [Feature(self._cuts[0], 3.0) if self._cuts else Feature(0.0, 1.0)]

    def sample(self, x: Array) -> Samples:
        return sample(self.pieces, x)

    def points(self, base: Array, marks: Sequence[float] = (), waves: bool = True) -> Array:
        """`base`, which is sorted, with more points in narrow features, in fast waves and between close marks."""
        lower, upper = base[0], base[-1]
        terms = max(sum(len(f) for f, _ in piece.factors) for piece in self.pieces)
        most = min(_MOST_POINTS, max(2000, _WORK // max(terms, 1)))
        parts = [base]
        centres, reaches = np.array(self.features).T
        near = np.clip(np.searchsorted(base, centres), 1, len(base) - 1)
        is_shown = (centres + reaches > lower) & (centres - reaches < upper)
        narrow = (reaches < 30 * (base[near] - base[near - 1])) & is_shown
        chosen = np.flatnonzero(narrow)[np.argsort(reaches[narrow])][: most // 5]
        if chosen.size:
            steps = np.linspace(-1, 1, min(121, most // chosen.size) | 1)
            parts.append((centres[chosen, None] + reaches[chosen, None] * steps).ravel())
        turns = sum(abs(power) * _turns(f, lower, upper) for f, power in self._powers) if waves else 0
        if 16 * turns > len(base):
            parts.append(np.linspace(lower, upper, int(min(16 * turns, most))))
        cuts = np.array([mark for mark in marks if lower <= mark <= upper])
        if cuts.size > 1:
            steps = np.linspace(0, 1, max(2, min(24, most // cuts.size // 2 * 2)) + 1)[1:-1]
            parts.append((cuts[:-1, None] + np.diff(cuts)[:, None] * steps).ravel())
        x = np.unique(np.concatenate(parts))
        return x[within(x, (lower, upper))]

    def cuts(self, window: Window) -> Array:
        """The points at which the curve may be torn: the ends of the pieces, and the zeros of their divisors."""
        found = [cut for cut in self._cuts if window[0] <= cut <= window[1]]
        for domain, factors in piecewise.within(self.pieces, Domain.between(*map(exact, window))):
            divisors = [(f, 1) for f, power in factors if power < 0]
            if divisors:
                with suppress(GBFError), working(work=2_000_000) as job:
                    zeros = locate(divisors, domain, job, partial(refined, bits=56, budget=job.budget))
                    found += [_coefficients(ExactPoly.rational(item.zero.lower))[0] for item in zeros.located]
        return np.unique(found)

    def poles(self, cuts: Array, window: Window) -> Array:
        """The cuts toward which |f| goes on growing."""
        beside = self.beside(cuts, window)
        logs = self.sample(beside[..., [0, len(_BESIDE) // 2]]).log
        with np.errstate(invalid="ignore"):
            return cuts[(logs[..., 0] - logs[..., 1] > 0.1).any(axis=0)]

    @staticmethod
    def beside(cuts: Array, window: Window) -> Array:
        """Points by side, by cut, and by distance from it."""
        return np.array([cuts[:, None] + side * (window[1] - window[0]) * _BESIDE for side in (-1, 1)])


def ends_in_floats(domain: Domain) -> Window:
    lower, upper = (None if end is None else _coefficients(end)[0] for end in domain)
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _coefficients(poly: ExactPoly) -> list[float]:
    with precision(64):
        return [float(c) for c in real_part(enclose_tightly(poly)).coeffs()] or [0.0]


def _plain_features(centre: float, unit: float, coefficients: list[complex], exponents: list[complex]) -> list[Feature]:
    """Of p(t)·exp(q(t)) with t = (x - centre)/unit."""
    degree, reaches = len(coefficients) - 1, []
    growth, phase = np.trim_zeros(np.real(exponents), "b"), np.trim_zeros(np.imag(exponents), "b")
    if len(growth) > 1:
        order = len(growth) - 1
        reaches.append(((6 + 2 * degree) / abs(growth[-1])) ** (1 / order))
        if order > 2:
            reaches.append(_root_size(growth[1:] * np.arange(1, order + 1)))
    if len(phase) > 1:
        reaches.append((6 * math.pi / abs(phase[-1])) ** (1 / (len(phase) - 1)))
    if degree and len(growth) < 3:
        reaches.append(_root_size(np.array(coefficients)))
    return [Feature(centre, float(unit * reach)) for reach in reaches]


def _root_size(polynomial: Array) -> float:
    """Half of Fujiwara's bound, with a margin: about the modulus of the largest root."""
    ratios = np.abs(polynomial[-2::-1] / polynomial[-1]) ** (1 / np.arange(1, len(polynomial)))
    return 1.5 * float(ratios.max())


def _turns(f: Sum, lower: float, upper: float) -> float:
    """About how often the fastest term oscillates."""
    most = 0.0
    for centre, unit, _, exponents in float_terms(f) if f.oscillates else ():
        with np.errstate(all="ignore"):
            phase = polyval((np.linspace(lower, upper, 9) - centre) / unit, np.imag(exponents))
            turns = float(np.abs(np.diff(phase)).sum()) / (2 * math.pi)
        most = max(most, turns if math.isfinite(turns) else 0.0)
    return most


def _special_features(pieces: Sequence[piecewise.Piece]) -> Iterator[Feature]:
    """A special factor has its scale around an anchor: a zero of one of its bases, or the middle of its step."""
    terms = ((term, domain) for domain, factors in pieces for f, _ in factors for term in f.terms if term.special)
    distinct = {term.key(): (term, domain) for term, domain in reversed(list(terms))}
    for term, domain in list(distinct.values())[:_MOST_SPECIAL_TERMS]:
        alone = Sum((term._replace(coefficient=ONE, phase=ZERO) if term.phase else term,))
        anchors = {_coefficients(centre)[0] for centre in alone.centres}
        for base in map(_coefficients, alone.bases):
            anchors |= set(polyroots(base).real) if len(base) < 8 and np.isfinite(base).all() else set()
        # A step has its features where its slope has.
        shape = alone.derivative() if alone.is_integral else alone
        for anchor in anchors:
            yield from filter(None, (_bump(shape, float(anchor), side, domain) for side in (-1, 1)))


def _bump(term: Sum, anchor: float, side: int, domain: Domain) -> Feature | None:
    """Where a term has most of its mass on one side of an anchor, by closing in on a logarithmic scale."""
    (lower, upper), distances = ends_in_floats(domain), _DISTANCES
    for _ in range(10):
        x = anchor + side * distances
        distances = distances[(lower < x) & (x < upper) & (x != anchor)]
        if not distances.size:
            return None
        mass = np.nan_to_num(sample([(term, 1)], anchor + side * distances).log + np.log10(distances), nan=-1e300)
        heavy = np.flatnonzero(mass >= mass.max() - 2)
        near, far = distances[max(heavy[0] - 1, 0)], distances[min(heavy[-1] + 1, len(distances) - 1)]
        if far == _DISTANCES[-1] or not near < far:
            return None
        if len(heavy) > 8:
            break
        distances = np.geomspace(near, far, 41)
    return Feature(anchor + side * (near + far) / 2, (far - near) / 2)
