"""A vectorised first pass for sums of Gaussians, in floating point under a rounding-error bound.

It settles the easy cells and leaves the others to ball arithmetic. The bound rests on IEEE 754 double + - × ÷, rounded
to nearest with unit roundoff u = 2⁻⁵³, and on exact operations. It does not rest on any library's exp.

Write f = Σ sₖ·exp(Rₖ(x)) with signs sₖ and quadratics Rₖ whose float coefficients are off by at most 2u relatively,
plus u in the constant one. Let Mᵢ be the largest modulus of a coefficient of xⁱ and η(X) = 64u(1 + M₀ + M₁X + M₂X²).

On a cell x = c + ht, |t| ≤ 1, within |x| ≤ X, the pivot is the exponential of the *computed* quadratic of the largest
term, so it has no error. Each dₖ(t) = Aₖ + Bₖt + Cₖt², the difference of two computed quadratics, takes at most six
roundings per coefficient of numbers below 2(M₀ + M₁X + M₂X²). So the true exponent is dₖ + eₖ with |eₖ|, |eₖ′| ≤ η, and
Uₖ = Aₖ + |Bₖ| + max(Cₖ, -|Bₖ|/2) ≥ dₖ as computed is off by less than η too. Cells with η > 2⁻¹⁰ are not judged,
so |Bₖ| and |Cₖ| stay below 2⁴⁰.

With Dₖ = |Bₖ| + 2|Cₖ|, G = Σ sₖ·exp(dₖ) has |G‴| ≤ M = Σ exp(Uₖ)·Dₖ(Dₖ² + 6|Cₖ|). Every sum below has summands of at
most exp(Uₖ)(1 + Dₖ)³ ≤ 4·exp(Uₖ)(1 + Dₖ³), each with a relative error, from eₖ, `exp` and rounding in any order of
summation, below δ = 4η + 2⁻²⁶ + (n + 32)u. A test adds at most four such sums, so the slack 16δ(Σ exp(Uₖ) + M) covers
all errors. With that bound on Bₖ and Cₖ, clipping exponents at -200 and underflow add less than 2⁻¹⁴⁰, while the
pivot alone makes the slack exceed 2⁻²³; clipping at 200 makes every test fail that uses that term. Then, by Taylor's
theorem:

- f has the pivot's sign if the terms of the other sign have Σ exp(Uₖ) < 1 - 16δ;
- f has the sign of G(0) if |G(0)| > |G′(0)| + max(0, -G″(0)·sign G(0))/2 + M/6 + slack;
- (f/ϱ)′ has the sign of G′(0) if |G′(0)| > |G″(0)| + M/2 + slack.
"""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from flint import fmpq

from gbf_exact.exact.balls import precision
from gbf_exact.exact.rationals import power_of_two
from gbf_exact.isolate.facts import MANY_TERMS, REDUCTION_BITS, Crossing, Fact, Reduction, Signed, Unresolved
from gbf_exact.isolate.filter.gaussian_table import GaussianTable
from gbf_exact.isolate.filter.guesses import BLOCK, Array, Guess, Guesser
from gbf_exact.isolate.job import Budget
from gbf_exact.isolate.search.taylor import Negligible
from gbf_exact.mixture.enclosing import ball_term, working_bits
from gbf_exact.mixture.sums import Sum

_U = 2.0**-53
_LOG2 = 0.6931471805599453
_SERIES = [1 / math.factorial(k) for k in range(7, -1, -1)]
_largest, _least, _sum = np.maximum.reduce, np.minimum.reduce, np.add.reduce  # cheaper than the array methods
_MAX_ETA = 2.0**-10
_MAX_ROUNDS, _MAX_PENDING = 24, 2**16
_OPEN, _GIVEN_UP = 0, 3  # beside the verdicts ±1 for a sign and ±2 for a direction
# Where the first cells end, in steps from the left peak: even up to the right one, and growing outside.
_FIRST_CELLS = 80
_OUTSIDE = np.cumsum(np.cumprod(np.full(200, 1.25)))
_FIRST_EDGES = np.concatenate([-_OUTSIDE[::-1], np.arange(_FIRST_CELLS + 1), _FIRST_CELLS + _OUTSIDE]) - 0.15


def exp(y: Array) -> Array:
    """e^y for y clipped to [-200, 200], with a relative error below 2⁻²⁶.

    With k the integer nearest y/log 2, z = y - k·log 2 has |z| < 0.3466 and an error below 2⁻⁴³. The series to z⁷ is
    off by at most 0.3466⁸/8!·1.04 < 5.4e-9, which is below 7.7e-9 relative to e^z, and Horner's rule adds less than
    2⁻⁴⁷. The power of two is assembled exactly from its bits.
    """
    y = np.minimum(np.maximum(y, -200.0), 200.0)
    k = np.rint(y * (1 / _LOG2))
    y -= k * _LOG2
    result = y * _SERIES[0]
    for coefficient in _SERIES[1:-1]:
        result += coefficient
        result *= y
    result += 1.0
    result *= ((k.astype(np.int64) + 1023) << 52).view(np.float64)
    return result


class Filter:
    def __init__(self, f: Sum, table: GaussianTable):
        self._function, self._table, self._origin, self._sizes = f, table, table.origin, table.sizes
        rows = np.array([table.signs, *table.floats], dtype=float)
        self._indices = (-rows[0]).argsort(kind="stable")
        rows = rows.take(self._indices, axis=1)
        self.signs, self.constant, self.linear, self.square = rows
        self._columns = rows[:, :, None]
        self._positives = table.signs.count(1)  # they come first
        self._guesser = Guesser(rows[1:], self._positives)

    def _exact(self, x: float) -> fmpq:
        return fmpq(*x.as_integer_ratio()) + self._origin

    def _eta(self, reach: Array) -> Array:
        return 64 * _U * (1 + self._sizes[0] + reach * (self._sizes[1] + reach * self._sizes[2]))

    def tail(self, side: int) -> tuple[fmpq, int] | None:
        """(B, s) such that f has the sign s wherever side·x ≥ B, if one term is clearly the widest.

        Each difference δ = Rₖ - Rⱼ is concave. If δ(B) ≤ -log n and δ′(B) < 0, both beyond their rounding errors, then
        each of the other n - 1 terms stays below 1/n of term j from B on. That argument is in the shifted variable, so
        the B that is returned need not be positive.
        """
        squares = self._table.floats[2]
        rows, j = list(zip(*self._table.floats)), squares.index(max(squares))
        constant, linear, square = rows.pop(j)
        others = [(c - constant, (b - linear) * side, a - square) for c, b, a in rows]
        depth, flat = 0.7 * len(squares).bit_length(), -8 * _U * self._sizes[2]
        estimate = 0.0
        for c, b, a in others:
            if not a < flat:
                return None
            if (discriminant := b * b - 4 * a * (c + depth + 1)) > 0:
                b += discriminant**0.5
            if b > -2 * a * estimate:
                estimate = b / (-2 * a)
        if not estimate < 1e30:
            return None
        start = float(math.ceil(estimate * 1.01) + 1)
        eta = self._eta(start)
        for c, b, a in others:
            if not (c + start * (b + start * a) + eta < -depth and start * (b + 2 * start * a) + eta < 0):
                return None
        return fmpq(int(start) + side * self._origin), self._table.signs[j]

    def facts(self, lower: fmpq, upper: fmpq, budget: Budget) -> Iterator[Fact]:
        """Adjacent facts that cover [lower, upper]. The unresolved ones are left for ball arithmetic."""
        a, b = lower - self._origin, upper - self._origin
        if not (b - a) * 10**30 > max(-a, b, 1) < 10**30:
            yield Unresolved(lower, upper)
            return
        with np.errstate(all="ignore"):
            first, last = math.nextafter(float(a), -math.inf), math.nextafter(float(b), math.inf)
            edges = self._first_edges(first, last)
            guesses = self._guesser.between(edges)
            # A cell this narrow around a zero is likely to be monotone, and its neighbours to have a sign.
            beside = [x for guess in guesses for x in (guess.x - 0.45 * guess.width, guess.x + 0.45 * guess.width)]
            edges = np.concatenate((edges, [x for x in beside if first < x < last]))
            edges.sort()
            facts = self._runs(lower, upper, self._judged_cells(edges, budget, (lower, upper)), guesses)
        yield from facts

    def _first_edges(self, lower: float, upper: float) -> Array:
        """The template spans far more than [lower, upper], since its even part is at least 10⁻⁹ of that."""
        peaks = (self.linear / self.square)[self.square < 0]
        left, right = (float(_largest(peaks)) / -2, float(_least(peaks)) / -2) if len(peaks) else (-1.0, 1.0)
        left, right = max(left, lower), min(right, upper)
        if not right - left > (upper - lower) * 1e-9:
            left, right = lower, upper
        edges = _FIRST_EDGES * ((right - left) / (_FIRST_CELLS - 0.3)) + left
        first, last = edges.searchsorted((lower, upper)).tolist()
        edges = edges[first - 1 : last + 1]
        edges[0], edges[-1] = lower, upper
        return edges

    def _judged_cells(self, edges: Array, budget: Budget, where: tuple[fmpq, fmpq]) -> tuple[Array, Array]:
        """The edges and verdicts after cutting the open cells until they are settled or too many."""
        verdicts = self._judge_in_blocks(edges[:-1], edges[1:], budget, where)
        for _ in range(_MAX_ROUNDS):
            (still_open,) = (is_open := verdicts == _OPEN).nonzero()
            if not 0 < len(still_open) <= min(_MAX_PENDING, 256 + 8 * len(self.signs)):
                break
            # Small arrays cost the same whatever their size, so a few cells are cut into many parts.
            parts = max(3, min(8, 1500 // (len(still_open) * len(self.signs))))
            starts, ends = edges[still_open, None], edges[still_open + 1, None]
            grid = np.minimum(starts + (ends - starts) * (np.arange(parts + 1) / parts), ends)
            grid[:, -1:] = ends
            starts, copies = grid[:, :-1].ravel(), is_open * (parts - 1) + 1
            edges = np.concatenate((edges[:-1].repeat(copies), edges[-1:]))
            verdicts, is_new = verdicts.repeat(copies), is_open.repeat(copies)
            edges[:-1][is_new] = starts
            verdicts[is_new] = self._judge_in_blocks(starts, grid[:, 1:].ravel(), budget, where)
        return edges, verdicts

    def _judge_in_blocks(self, starts: Array, ends: Array, budget: Budget, where: tuple[fmpq, fmpq]) -> Array:
        size = max(1, BLOCK // len(self.signs))
        blocks = []
        for i in range(0, len(starts), size):
            budget.spend(150 + min(size, len(starts) - i) * len(self.signs) // 20, *where)
            budget.report("filtering", i / len(starts))
            blocks.append(self.judge(starts[i : i + size], ends[i : i + size]))
        return blocks[0] if len(blocks) == 1 else np.concatenate(blocks)

    def _geometry(self, starts: Array, ends: Array) -> tuple[Array, Array, Array]:
        """c and h with [c - h, c + h] around each cell, and η."""
        centre = (starts + ends) * 0.5
        half = np.maximum(centre - starts, ends - centre) * (1 + 8 * _U)
        return centre, half, self._eta(np.abs(centre) + half)

    def _exponents(self, centre: Array, half: Array) -> tuple[Array, Array]:
        """Each cell's pivot, and A, U, B, 2C, D, |2C| and |B|, each with a row for each term and a column for each
        cell."""
        # NumPy is fast along the longer axis, so that one is laid out contiguously.
        shape = len(self.signs), len(centre)
        work = np.empty((7, *shape)) if shape[0] < shape[1] else np.empty((7, *shape[::-1])).transpose(0, 2, 1)
        A, U, B, C, D, size_of_C, size_of_B = work
        _, constant, linear, square = self._columns
        np.multiply(square, centre, out=D)
        np.add(D, linear, out=A)
        np.add(A, D, out=B)
        A *= centre
        A += constant
        pivot = A.argmax(axis=0), np.arange(len(centre))
        A -= A[pivot]
        B -= B[pivot]
        B *= half
        np.subtract(square, self.square[pivot[0]], out=C)
        C *= half * half
        np.abs(B, out=size_of_B)
        np.maximum(C, np.multiply(size_of_B, -0.5, out=U), out=U)
        U += A
        U += size_of_B
        C += C
        np.add(size_of_B, np.abs(C, out=size_of_C), out=D)
        return pivot[0], work

    def judge(self, starts: Array, ends: Array) -> Array:
        """A verdict for each cell."""
        centre, half, eta = self._geometry(starts, ends)
        pivot, work = self._exponents(centre, half)
        (value, top), (B, C, D, size_of_C) = exp(work[:2]), work[2:6]
        # The summands of G(0), M, G′(0) and G″(0) overwrite the first four layers.
        value = np.multiply(value, self._columns[0], out=work[0])
        np.multiply((D * D + 3 * size_of_C) * D, top, out=work[1])
        C += B * B
        work[2:4] *= value
        _, third, _, g2 = sums = _sum(work[:4], 1)
        size_of_g0, _, size_of_g1, size_of_g2 = np.abs(sums)
        side, _, direction = np.sign(sums[:3])
        positive, negative = _sum(top[: self._positives]), _sum(top[self._positives :])
        delta = 64 * eta + 16 * (2.0**-26 + (len(self.signs) + 32) * _U)
        slack = delta * (positive + negative + third)
        leading = self.signs[pivot]
        verdicts = (third < slack) * float(_GIVEN_UP)
        np.putmask(verdicts, size_of_g1 > size_of_g2 + third / 2 + slack, direction + direction)
        np.putmask(verdicts, size_of_g0 > size_of_g1 - np.minimum(g2 * side, 0) / 2 + third / 6 + slack, side)
        np.putmask(verdicts, np.where(leading > 0, negative, positive) < 1 - delta, leading)
        return np.where(eta < _MAX_ETA, verdicts, _GIVEN_UP)

    def _runs(self, lower: fmpq, upper: fmpq, cells: tuple[Array, Array], guesses: list[Guess]) -> list[Fact]:
        """One fact for each run of cells with the same verdict."""
        edges, verdicts = cells
        verdicts[verdicts == _GIVEN_UP] = _OPEN
        firsts = [0, *((verdicts[1:] != verdicts[:-1]).nonzero()[0] + 1).tolist()]
        points = [*map(edges.item, firsts), edges.item(-1)]
        cuts = [lower, *(min(max(self._exact(x), lower), upper) for x in points[1:-1]), upper]
        facts: list[Fact] = []
        looked_again = False
        for first, (start, end), (a, b) in zip(firsts, pairwise(points), pairwise(cuts)):
            if not a < b:
                continue
            verdict = int(verdicts.item(first))
            if abs(verdict) < 2:
                facts.append(Signed(a, b, verdict) if verdict else Unresolved(a, b, self.reduction(a, b)))
                continue
            guess = self._within(start, end, guesses)
            if not guess and not looked_again:
                guesses, looked_again = sorted(guesses + self._guesser.between(np.array(points))), True
                guess = self._within(start, end, guesses)
            facts.append(Crossing(a, b, verdict // 2, guess, self.reduction(a, b)))
        return facts

    def _within(self, start: float, end: float, guesses: list[Guess]) -> tuple[fmpq, fmpq] | None:
        """The first guess in an interval, with an estimate of its error."""
        for x, width, residual in guesses[(i := bisect(guesses, (start,))) : i + 1]:
            if x <= end:
                error = (self._eta(abs(x)) / 4 + residual) * width + abs(x) * 4 * _U
                return self._exact(x), power_of_two(math.frexp(error)[1])
        return None

    def reduction(self, lower: fmpq, upper: fmpq) -> Reduction | None:
        """With the true term j as the pivot, term k is at most exp(Uₖ + 3η), and its derivative in t at most Dₖ + 3η
        times that. The margin is at least the logarithm of n·(1 + Dₖ + 3η)·2^REDUCTION_BITS."""
        if len(self.signs) < MANY_TERMS:
            return None
        centre, half, eta = self._geometry(
            *np.nextafter([[float(end - self._origin)] for end in (lower, upper)], [[-np.inf], [np.inf]])
        )
        pivot, (_, U, _, _, D, _, _) = self._exponents(centre, half)
        margin = 0.7 * (REDUCTION_BITS + len(self.signs).bit_length() + int(2 + D.max() + 3 * eta[0]).bit_length())
        live = np.sort(self._indices[U[:, 0] > -margin - 4 * eta[0]])
        term = self._function.terms[self._indices[pivot[0]]]
        with precision(working_bits(Sum((term,)), 96, max(-lower, upper))):
            weight, growth, *_ = ball_term(term)
            bound = Negligible(abs(weight[0]) / 2**REDUCTION_BITS, growth)
        return Reduction(lower, upper, tuple(live.tolist()), (bound,))
