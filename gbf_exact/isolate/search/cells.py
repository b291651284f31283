"""One cell of the adaptive search: what can be proved on it, and what to try when nothing can."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from gbf_exact.exact.balls import current_precision, magnitude, midpoint, norm, precision, sign_of
from gbf_exact.exact.rationals import decimal_step, log2, middle, nearest_integer, power_of_two, snap
from gbf_exact.isolate.job import Budget
from gbf_exact.isolate.search.taylor import Model, Negligible, bernstein_sign, rounding_error, taylor_model
from gbf_exact.mixture.enclosing import balls_of, some_terms, working_bits
from gbf_exact.mixture.sums import Sum

_MAX_ORDER = 512
# A sine passes the sign test or the slope test on any cell of less than a quarter period.
_TURN_PER_CELL = 0.76


class Cell(NamedTuple):
    lower: fmpq
    upper: fmpq
    accuracy: int = 48  # bits
    order: int = 12
    live: tuple[int, ...] | None = None  # None means all terms
    negligible: tuple[Negligible, ...] = ()
    smooth_at: int | None = None  # log₂ of the width at which all terms could first be expanded

    @property
    def cutoff(self) -> int:
        return self.accuracy * 2 // 3

    @property
    def depth(self) -> int:
        """How many bits of narrowing have failed to resolve a function that is already smooth here."""
        return 0 if self.smooth_at is None else self.smooth_at - log2(self.upper - self.lower)


class Examination:
    """The Taylor model of f on a cell, and the tests on it.

    With `pivot_for`, which gives a term's pivot, the tests leave the slack that the checker's rounding needs.
    """

    def __init__(self, f: Sum, cell: Cell, budget: Budget, pivot_for: Callable[[int], arb_poly] | None = None):
        self.cell, self._inherits = cell, not f.centres
        self._slack = 1 if pivot_for is None else 1.0625
        self._degree = cell.order - 1 + f.degree
        centre, radius = (cell.lower + cell.upper) / 2, (cell.upper - cell.lower) / 2
        # Beside a break a base cancels, by about as many bits as the cell is narrow.
        cancelled = max(0, log2(centre) - log2(radius)) if f.bases and centre and radius else 0
        self.bits = working_bits(f, cell.accuracy + 2 * self._degree + cancelled, max(-cell.lower, cell.upper))
        # Fitted to timings: each term costs a series and a shift, and the tests shift the whole model.
        per_number, shift = (1 + self.bits / 400) ** 1.2, f.degree**1.3
        per_term = (25 + per_number * (cell.order + shift) / 2) * (1 if f.is_plain else 3)
        count = len(f) if cell.live is None else len(cell.live)
        budget.spend(int(60 + per_number * shift + count * per_term), cell.lower, cell.upper)
        with precision(self.bits):
            self._line = arb_poly([centre, radius])
            f = balls_of(f).near(self._line[0]).function if f.centres else f
            live = range(len(f)) if cell.live is None else cell.live
            terms = some_terms(f, live)
            self.model = taylor_model(terms, self._line, cell.order, cell.cutoff, live, cell.negligible, pivot_for)
        self._degree = max(self._degree, self.model.polynomial.degree())

    def sign(self) -> int:
        """The sign of f, if f is proved to have no zero on the cell; otherwise 0."""
        model = self.model
        with precision(self.bits):
            return bernstein_sign(model.polynomial, self._degree, model.below * self._slack, model.above * self._slack)

    def direction(self) -> int:
        """±1 if f is proved to have at most one zero on the cell, with f′ of that sign there; otherwise 0.

        By Rolle's theorem two zeros of f would force a zero of (f/ϱ)′, and at a zero of f that has the sign of f′.
        """
        with precision(self.bits):
            error = self.model.slope_error * self._slack
            return bernstein_sign(self.model.polynomial.derivative(), self._degree - 1, error, error)

    def guess(self) -> tuple[fmpq, fmpq] | None:
        """Where the model has its zero, and a likely bound on the error, for a cell with a direction."""
        with precision(self.bits):
            polynomial = self.model.polynomial
            left, right = polynomial(arb(-1)), polynomial(arb(1))
            if sign_of(left) * sign_of(right) != -1:
                return None
            t = _newton(polynomial, ((left + right) / (left - right)).mid(), 44)
            if t is None:
                return None
            error = (self.model.below + 2.0**-44) / abs(polynomial.derivative()(t)) * 4
            return (midpoint(self._line(t)), midpoint(error * self._line[1])) if error < 1 else None

    def successors(self) -> list[Cell]:
        """The same cell with a higher order or accuracy, or its parts, whichever addresses the largest error."""
        cell, model = self.cell, self.model
        if model.turning > 2 * _TURN_PER_CELL:
            return self._even_parts(int(float(model.turning) / _TURN_PER_CELL) + 1 if model.turning < 48 else 8)
        with precision(self.bits):
            size = norm(model.polynomial).mid() / 64
            noise = (model.floor + rounding_error(model.polynomial)).mid()
            if not model.steep.is_zero() and not model.steep < size:
                return self._parts(_cuts_toward(model.rival, cell.cutoff), smooth=False)
            if model.truncation > noise and model.truncation > size:
                if model.speed < cell.order / 8 and cell.order < _MAX_ORDER:
                    return [cell._replace(order=2 * cell.order)]
                return self._parts([], smooth=False)
            if self._is_noise(noise, size):
                accuracy = cell.accuracy if cell.negligible else 2 * cell.accuracy
                return [cell._replace(accuracy=accuracy, live=None, negligible=())]
            return self._parts(_cuts_around_turn(model, self._degree, noise), smooth=True)

    def _is_noise(self, noise: arb, size: arb) -> bool:
        return not noise < size

    def _even_parts(self, count: int) -> list[Cell]:
        lower, upper = self.cell[:2]
        width = (upper - lower) / count
        step = decimal_step(width / 64)
        return self._cut_at([nearest_integer((lower + k * width) / step) * step for k in range(1, count)], smooth=False)

    def _parts(self, places: list[tuple[arb, arb]], smooth: bool) -> list[Cell]:
        """The cell cut near each place (t, tolerance), or in the middle if there is none."""
        cell = self.cell
        width = cell.upper - cell.lower
        centre = cell.lower + width / 2
        near = (snap(centre + midpoint(t) * width / 2, power_of_two(magnitude(gap) - 3) * width) for t, gap in places)
        cuts = sorted({cut for cut in near if cell.lower < cut < cell.upper}) or [middle(cell.lower, cell.upper)]
        return self._cut_at(cuts, smooth)

    def _cut_at(self, cuts: list[fmpq], smooth: bool) -> list[Cell]:
        cell = self.cell
        smooth_at, width = cell.smooth_at, cell.upper - cell.lower
        # Narrowing a cell that spans many magnitudes is no sign of being stuck.
        if smooth and smooth_at is None and width < 256 * max(cell.lower, -cell.upper, 1):
            smooth_at = log2(width)
        # A sum with stepping factors is written anew for each cell, so its terms have no lasting numbers.
        live, negligible = (self.model.live, self.model.negligible) if self._inherits else (None, ())
        edges = pairwise([cell.lower, *cuts, cell.upper])
        return [Cell(a, b, cell.accuracy, cell.order, live, negligible, smooth_at) for a, b in edges]


def _newton(polynomial: arb_poly, t: arb, bits: int) -> arb | None:
    """An estimate of a zero in [-1, 1], by Newton's method from t."""
    slope, tolerance = polynomial.derivative(), arb(2) ** (-bits // 2)
    for _ in range(8 + bits.bit_length()):
        step = (polynomial(t).mid() / slope(t).mid()).mid()
        t = (t - step).mid()
        if not abs(t) < 2:
            return None
        if abs(step) < tolerance:
            return t if abs(t) < 1 else None
    return None


def _cuts_toward(rival: arb_poly | None, cutoff: int) -> list[tuple[arb, arb]]:
    """Where a very steep term stops being negligible. Halving would take a step for each bit of its steepness."""
    if rival is None or not abs(rival[1]) > 2**16:
        return []
    depth = 2 * cutoff + 2 * magnitude(rival[1])
    t = _newton(rival + depth, arb(0), 2 * magnitude(rival[1])) if rival[0] < -2 * depth else None
    return [] if t is None else [(t, 1 / abs(rival[1]))]


def _cuts_around_turn(model: Model, degree: int, noise: arb) -> list[tuple[arb, arb]]:
    """Cuts that close in on the turning point of a convex or concave model much faster than halving does."""
    slope = model.polynomial.derivative()
    if sign_of(slope(arb(-1))) * sign_of(slope(arb(1))) != -1:
        return []
    curvature = slope.derivative()
    side = bernstein_sign(curvature, degree, arb(0), arb(0))
    t = _newton(slope, arb(0), current_precision() - 16) if side else None
    if t is None:
        return []
    value, error = model.polynomial(t).mid(), (model.truncation + model.steep + noise).mid()
    reach = (32 * (abs(value) + error) / abs(curvature(t))).sqrt().mid()
    if reach < 0.125:
        return [(t - reach, reach / 4), (t + reach, reach / 4)]
    return [(t, reach * reach / 256)] if value * side > 4 * error and abs(t) < 0.75 else []
