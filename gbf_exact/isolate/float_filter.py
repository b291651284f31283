"""A vectorised first pass for sums of Gaussians, in floating point under a rounding-error bound.

It settles the easy cells and leaves the others to ball arithmetic. The bound rests on IEEE 754 double + - × ÷, rounded
to nearest with unit roundoff u = 2⁻⁵³, and on exact operations. It does not rest on any library's exp.

Write f = Σ sₖ·exp(Rₖ(x)) with signs sₖ and quadratics Rₖ whose float coefficients are off by at most 2u relatively,
plus u in the constant one. Let Mᵢ be the largest modulus of a coefficient of xⁱ and η(X) = 64u(1 + M₀ + M₁X + M₂X²).

On a cell x = c + ht, |t| ≤ 1, within |x| ≤ X, the pivot is the exponential of the *computed* quadratic of the largest
term, so it has no error. Each dₖ(t) = Aₖ + Bₖt + Cₖt², the difference of two computed quadratics, takes at most six
roundings per coefficient of numbers below 2(M₀ + M₁X + M₂X²). So the true exponent is dₖ + eₖ with |eₖ|, |eₖ′| ≤ η, and
Uₖ = Aₖ + |Bₖ| + max(Cₖ, -|Bₖ|/2) ≥ dₖ as computed is off by less than η too. Cells with η > 2⁻¹⁰ are not judged.

With Dₖ = |Bₖ| + 2|Cₖ|, G = Σ sₖ·exp(dₖ) has |G‴| ≤ M = Σ exp(Uₖ)·Dₖ(Dₖ² + 6|Cₖ|). Every sum below has summands of at
most exp(Uₖ)(1 + Dₖ)³ ≤ 4·exp(Uₖ)(1 + Dₖ³), each with a relative error, from eₖ, `exp` and rounding in any order of
summation, below δ = 4η + 2⁻²⁶ + (n + 32)u. A test adds at most four such sums, so the slack 16δ(Σ exp(Uₖ) + M) covers
all errors. Clipping exponents at -200 and underflow add less than 2⁻¹⁴⁰, while the pivot alone makes the slack
exceed 2⁻²³; clipping at 200 makes every test fail that uses that term. Then, by Taylor's theorem:

- f has the pivot's sign if the terms of the other sign have Σ exp(Uₖ) < 1 - 16δ;
- f has the sign of G(0) if |G(0)| > |G′(0)| + max(0, -G″(0)·sign G(0))/2 + M/6 + slack;
- (f/ϱ)′ has the sign of G′(0) if |G′(0)| > |G″(0)| + M/2 + slack.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from flint import arb_poly, fmpq, fmpq_poly

from gbf_exact.exact.balls import precision
from gbf_exact.isolate.facts import MANY_TERMS, REDUCTION_BITS, Fact, Kind, Reduction
from gbf_exact.isolate.job import Budget
from gbf_exact.isolate.taylor import Ghost
from gbf_exact.mixture.enclosing import ball_term, balls_of, working_bits
from gbf_exact.mixture.sums import Sum

Array = Any
_U = 2.0**-53
_LOG2 = 0.6931471805599453
_SERIES = [1 / math.factorial(k) for k in range(7, -1, -1)]
_MAX_ETA = 2.0**-10
_MAX_ROUNDS, _MAX_PENDING, _BLOCK = 24, 2**16, 2**15
_OPEN, _GIVEN_UP = 0, 3  # beside the verdicts ±1 for a sign and ±2 for a direction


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
    def __init__(self, f: Sum, origin: int, rows: list[tuple[float, float, float, float]]):
        """The rows describe f(origin + x), so that Gaussians far from 0 lose nothing to cancellation."""
        self._function, self._origin = f, origin
        self._indices = np.argsort([row[0] < 0 for row in rows], kind="stable")
        table = np.array(rows)[self._indices].T.copy()
        self.signs, self.constant, self.linear, self.square = table
        self._columns = table[:, :, None]
        self._sizes = np.abs(table[1:]).max(axis=1).tolist()
        self._positives = int(np.count_nonzero(self.signs > 0))  # they come first

    @staticmethod
    def of(f: Sum) -> Filter | None:
        """For constants times exponentials of rational quadratics. None for others, and outside the range of floats."""
        if f.steps or f.oscillates or f.degree:
            return None
        rows, first = [], f.terms[0].growth.over_rationals()
        origin = int((first[1] / (-2 * first[2])).floor()) if first is not None and first.degree() == 2 else 0
        origin *= abs(origin) > 256
        with precision(128):
            for term, (coefficient, growth, _) in zip(f.terms, balls_of(f).terms):
                if len(growth) > 3 or (exact := term.growth.over_rationals()) is None:
                    return None
                growth = arb_poly(exact(fmpq_poly([origin, 1]))) if origin else growth
                weight, linear, square = coefficient[0], growth[1], growth[2]
                constant = growth[0] + abs(weight).log()
                row = 1.0 if weight > 0 else -1.0, float(constant), float(linear), float(square)
                # A coefficient that underflows would lose its relative accuracy.
                in_range = (abs(row[2]) > 1e-100 or linear.is_zero()) and (abs(row[3]) > 1e-100 or square.is_zero())
                if not (in_range and float(constant.rad()) < 2.0**-60):
                    return None
                rows.append(row)
        result = Filter(f, origin, rows)
        return result if max(result._sizes) < 1e100 else None

    def _exact(self, x: float) -> fmpq:
        return fmpq(*x.as_integer_ratio()) + self._origin

    def _eta(self, reach: Array) -> Array:
        return 64 * _U * (1 + self._sizes[0] + reach * (self._sizes[1] + reach * self._sizes[2]))

    def tail(self, side: int) -> tuple[fmpq, int] | None:
        """(B, s) such that f has the sign s wherever side·x ≥ B, if one term is clearly the widest.

        Each difference δ = Rₖ - Rⱼ is concave. If δ(B) ≤ -log n and δ′(B) < 0, both beyond their rounding errors, then
        each of the other n - 1 terms stays below 1/n of term j from B on.
        """
        j = int(self.square.argmax())
        a, b, c = self.square - self.square[j], (self.linear - self.linear[j]) * side, self.constant - self.constant[j]
        depth = 0.7 * len(a).bit_length()
        a[j], b[j], c[j] = -self._sizes[2] - 1, 0.0, -2 * depth - 1
        if not a.max() < -8 * _U * self._sizes[2]:
            return None
        estimate = ((b + np.sqrt(np.maximum(b * b - 4 * a * (c + depth + 1), 0))) / (-2 * a)).max()
        if not estimate < 1e30:
            return None
        start = float(math.ceil(max(estimate * 1.01, 0)) + 1)
        eta = self._eta(start)
        holds = (c + start * (b + start * a)).max() + eta < -depth and (start * (b + 2 * start * a)).max() + eta < 0
        return (fmpq(int(start) + side * self._origin), int(self.signs[j])) if holds else None

    def facts(self, lower: fmpq, upper: fmpq, budget: Budget) -> Iterator[Fact]:
        """Adjacent facts that cover [lower, upper]. The unresolved ones are left for ball arithmetic."""
        a, b = lower - self._origin, upper - self._origin
        if not (b - a) * 10**30 > max(-a, b, 1) < 10**30:
            yield Fact(lower, upper, Kind.UNRESOLVED)
            return
        edges = self._first_edges(math.nextafter(float(a), -math.inf), math.nextafter(float(b), math.inf))
        starts, ends, done = edges[:-1], edges[1:], []
        for rounds_left in range(_MAX_ROUNDS, -1, -1):
            verdicts, offsets = self._judge_in_blocks(starts, ends, budget, (lower, upper))
            still_open = verdicts == _OPEN
            count = int(np.count_nonzero(still_open))
            if not count or not rounds_left or count > min(_MAX_PENDING, 256 + 8 * len(self.signs)):
                done.append((starts, verdicts, offsets, ends))
                break
            settled = ~still_open
            done.append((starts[settled], verdicts[settled], offsets[settled], ends[settled]))
            # Small arrays cost the same whatever their size, so a few cells are cut into many parts.
            parts = max(3, min(16, 1500 // (count * len(self.signs))))
            starts, ends = starts[still_open], ends[still_open]
            grid = starts[:, None] + (ends - starts)[:, None] * (np.arange(parts + 1) / parts)
            grid[:, -1] = ends
            starts, ends = grid[:, :-1].ravel(), grid[:, 1:].ravel()
        yield from self._runs(lower, upper, *(np.concatenate(column) for column in zip(*done)))

    def _first_edges(self, lower: float, upper: float) -> Array:
        """Even steps where the terms have their peaks, and growing steps outside."""
        peaks = self.linear[self.square < 0] / (-2 * self.square[self.square < 0])
        left, right = (float(peaks.min()), float(peaks.max())) if len(peaks) else (-1.0, 1.0)
        left, right = max(left, lower), min(right, upper)
        if not right - left > (upper - lower) * 1e-9:
            left, right = lower, upper
        step = (right - left) / 63.7
        edges = [left + step * (k - 0.15) for k in range(65)]
        while edges[0] > lower or edges[-1] < upper:
            step *= 1.5
            edges = [edges[0] - step, *edges, edges[-1] + step]
        return np.array([lower, *sorted({x for x in edges if lower < x < upper}), upper])

    def _judge_in_blocks(self, starts: Array, ends: Array, budget: Budget, where: tuple[fmpq, fmpq]) -> Any:
        size = max(1, _BLOCK // len(self.signs))
        blocks = []
        for i in range(0, len(starts), size):
            budget.spend(150 + len(starts[i : i + size]) * len(self.signs) // 20, *where)
            budget.report("filtering", i / len(starts))
            with np.errstate(all="ignore"):
                blocks.append(self.judge(starts[i : i + size], ends[i : i + size]))
        return blocks[0] if len(blocks) == 1 else [np.concatenate(column) for column in zip(*blocks)]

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

    def judge(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """A verdict for each cell, and an estimate of the t at which its zero lies."""
        centre, half, eta = self._geometry(starts, ends)
        pivot, work = self._exponents(centre, half)
        (value, top), (B, C, D, size_of_C) = exp(work[:2]), work[2:6]
        third = ((D * D + 3 * size_of_C) * D * top).sum(axis=0)
        value *= self._columns[0]
        g0, g1, g2 = value.sum(axis=0), (value * B).sum(axis=0), ((B * B + C) * value).sum(axis=0)
        positive, negative = top[: self._positives].sum(axis=0), top[self._positives :].sum(axis=0)
        delta = 64 * eta + 16 * (2.0**-26 + (len(self.signs) + 32) * _U)
        slack = delta * (positive + negative + third)
        leading, side, size_of_g1 = self.signs[pivot], np.sign(g0), np.abs(g1)
        dominated = np.where(leading > 0, negative, positive) < 1 - delta
        signed = np.abs(g0) > size_of_g1 + np.maximum(g2 * -side, 0) / 2 + third / 6 + slack
        directed = size_of_g1 > np.abs(g2) + third / 2 + slack
        verdicts = np.where(directed, 2 * np.sign(g1), (third < slack) * _GIVEN_UP)
        verdicts = np.where(dominated, leading, np.where(signed, side, verdicts))
        return np.where(eta < _MAX_ETA, verdicts, _GIVEN_UP), -g0 / g1

    def _runs(
        self, lower: fmpq, upper: fmpq, starts: Array, verdicts: Array, offsets: Array, ends: Array
    ) -> list[Fact]:
        order = np.lexsort((ends, starts))
        starts, verdicts, offsets, ends = starts[order], verdicts[order], offsets[order], ends[order]
        verdicts[verdicts == _GIVEN_UP] = _OPEN
        firsts = [0, *(np.flatnonzero(verdicts[1:] != verdicts[:-1]) + 1).tolist()]
        cuts = [
            lower,
            *(min(max(self._exact(x), lower), upper) for x in starts[firsts[1:]].tolist()),
            upper,
        ]
        kinds = [int(verdict) for verdict in verdicts[firsts].tolist()]
        nearest = {
            run: first + int(np.abs(offsets[first:last]).argmin())
            for run, (first, last) in enumerate(zip(firsts, [*firsts[1:], len(starts)]))
            if abs(kinds[run]) == 2
        }
        cells = list(nearest.values())
        rough = (starts[cells] + ends[cells] + (ends[cells] - starts[cells]) * np.clip(offsets[cells], -1, 1)) / 2
        guesses = dict(zip(nearest, self._polished(rough)))
        facts = []
        for run, (verdict, a, b) in enumerate(zip(kinds, cuts, cuts[1:])):
            if a < b:
                kind, side = (Kind.UNRESOLVED, Kind.SIGN, Kind.CROSSING)[abs(verdict)], (verdict > 0) - (verdict < 0)
                reduction = None if kind is Kind.SIGN else self.reduction(a, b)
                facts.append(Fact(a, b, kind, side, guesses.get(run), reduction=reduction))
        return facts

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
        with precision(working_bits(self._function, 96, max(-lower, upper))):
            weight, growth, _ = ball_term(self._function.terms[self._indices[pivot[0]]])
            ghost = Ghost(abs(weight[0]) / 2**REDUCTION_BITS, growth)
        return Reduction(lower, upper, tuple(live.tolist()), (ghost,))

    def _polished(self, points: Array) -> Iterator[tuple[fmpq, fmpq] | None]:
        """Estimates of zeros and of their errors, by Newton's method on log(positive part/negative part)."""
        size = max(1, _BLOCK // len(self.signs))
        sides = [0, min(self._positives, len(self.signs) - 1)]
        for x in (points[i : i + size, None] for i in range(0, len(points), size)):
            with np.errstate(all="ignore"):
                for _ in range(8):
                    level = (x * self.square + self.linear) * x + self.constant
                    value = np.exp(level - level.max(axis=1, keepdims=True))
                    total = np.add.reduceat(value, sides, axis=1)
                    rates = np.add.reduceat(value * (2 * x * self.square + self.linear), sides, axis=1) / total
                    rate = rates[:, :1] - rates[:, 1:]
                    step = np.log(total[:, :1] / total[:, 1:]) / rate
                    x = x - step
                    if not np.abs(step * rate).max() > 1e-7:
                        break
                error = self._eta(np.abs(x)) / np.abs(rate) / 4 + np.abs(step * step * rate) + np.abs(x) * 4 * _U
            for point, radius in zip(x.ravel().tolist(), error.ravel().tolist()):
                finite = math.isfinite(point) and math.isfinite(radius)
                yield (self._exact(point), fmpq(*radius.as_integer_ratio())) if finite else None
