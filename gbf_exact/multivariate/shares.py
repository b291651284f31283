"""The global rule: shares the positive terms out, so that each negative term lies below its own pivot everywhere."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from operator import mul
from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from gbf_exact.checker.multivariate_terms import MAX_EXACT_POWER, Share, is_dominated
from gbf_exact.exact.rationals import to_fmpq, to_fraction
from gbf_exact.multivariate.problem import Floats, Problem, pivot_columns, softmax
from gbf_exact.multivariate.witnesses import BITS
from gbf_exact.syntax.numbers import rational_text

_NEAREST, _WIDEST = 32, 16  # how many positive terms of each kind a pivot may use
_LAST_SLACK = 3e-11
_LEAST_WEIGHT = 1e-9
_ROUNDS = 200
_GRID = 10**18

Weights = dict[int, Fraction]  # by the index of a positive term


class _Pivot:
    """The weights θ for one negative term n, in coordinates in which that term is round.

    With pₖ − n = xᵀAₖx + 2bₖᵀx + cₖ, the margin minₓ Σ θₖ(pₖ − n + log(shareₖ/θₖ)) is concave in θ. Newton's method
    maximises it, with a slack ε|x|² and a barrier that both shrink, since at first Σ θₖAₖ need not be definite.
    """

    def __init__(self, problem: Problem, j: int):
        self._problem, split = problem, problem.split
        heights, centres, precisions = problem.seen_from(j).shapes
        sizes, basis = np.linalg.eigh(precisions[j])
        whiten, offsets = basis / np.sqrt(abs(sizes) + 1e-300), centres[:split] - centres[j]
        pulls = (precisions[:split] @ offsets[..., None])[..., 0]
        a = whiten.T @ (precisions[j] - precisions[:split]) @ whiten / 2
        c = heights[:split] - heights[j] - (pulls * offsets).sum(1) / 2
        self.used = np.union1d(np.argsort(-c)[:_NEAREST], np.argsort(-np.linalg.eigvalsh(a)[:, 0])[:_WIDEST])
        bulks = 1 + abs(a).sum((1, 2)) + c.max() - c
        self.used = self.used[
            ~(bulks[self.used] > 1e12 * bulks[self.used].min())
        ]  # These would swamp the others' digits.
        self._a, self._b, self._c = a[self.used], pulls[self.used] @ whiten / 2, c[self.used]
        self.weights = softmax(-np.log(bulks[self.used]))[1]
        self.margin = -np.inf

    def tighten(self) -> bool:
        """Whether the slack can be taken away, with all positive terms to itself and no loss of the margin."""
        slack = max(1, -2 * self._least_curvature())
        for _ in range(100):
            self.improve(0, slack)
            if self.margin < -1e-6 - 2 * len(self._b[0]) * slack ** (2 / 3):
                return False
            if slack <= _LAST_SLACK:
                return True
            needed = -self._least_curvature()
            slack = max(slack / 16, needed + (slack - needed) / 4, _LAST_SLACK)
        return False

    def _least_curvature(self) -> float:
        return float(np.linalg.eigvalsh(np.tensordot(self.weights, self._a, 1))[0])

    def _evaluate(self, weights: Floats, logs: Floats, slack: float) -> tuple[float, float, Floats]:
        """The margin with the barrier and without it, and the inverse of the quadratic part."""
        self._problem.meter(60 + self._a.size // 500 + self._a[0].size // 4)
        sizes, basis = np.linalg.eigh(np.tensordot(weights, self._a, 1))
        sizes = sizes + slack
        if not sizes[0] > 0:
            return -np.inf, -np.inf, None
        margin = weights @ (self._c + logs - np.log(weights)) - ((weights @ self._b @ basis) ** 2 / sizes).sum()
        return margin + slack ** (2 / 3) * np.log(sizes).sum(), margin, (basis / sizes) @ basis.T

    def improve(self, logs: Floats, slack: float = _LAST_SLACK) -> None:
        """`logs` holds the logarithms of the shares."""
        barrier = slack ** (2 / 3)
        value, self.margin, inverse = self._evaluate(self.weights, logs, slack)
        for _ in range(0 if inverse is None else 25):
            self._problem.meter(100 + self._a.size // 20)
            weights, root = self.weights, np.sqrt(self.weights)
            x = -inverse @ (weights @ self._b)
            slopes, ratios = self._a @ x + self._b, inverse @ self._a
            gradient = (slopes + self._b) @ x + self._c + logs - np.log(weights) + barrier * ratios.trace(0, 1, 2)
            gradient -= weights @ gradient
            bend = 2 * slopes @ inverse @ slopes.T + barrier * np.tensordot(ratios, ratios, ((1, 2), (2, 1)))
            sizes, basis = np.linalg.eigh(root[:, None] * bend * root)
            solve = (root[:, None] * basis / (1 + abs(sizes))) @ (basis.T * root)
            step, spread = solve @ gradient, solve.sum(1)
            step -= spread * step.sum() / spread.sum()
            if not gradient @ step > barrier / 100:
                return
            for length in 0.25 ** np.arange(12):
                trial = np.maximum(weights + length * step, weights / 1000 + 1e-40)
                result = self._evaluate(trial / trial.sum(), logs, slack)
                if result[0] > value:
                    self.weights, (value, self.margin, inverse) = trial / trial.sum(), result
                    break
            else:
                return


def by_shares(problem: Problem) -> dict[str, Any] | None:
    """The step of a certificate, if the global rule is found to hold."""
    pivots: list[_Pivot] = []
    for j in range(problem.split, len(problem.terms)):
        problem.budget.report("sharing the positive terms", len(pivots) / len(problem.negative))
        pivots.append(_Pivot(problem, j))
        if not pivots[-1].tighten():
            return None
    claims = _balanced(pivots, problem.split)
    if min(pivot.margin for pivot in pivots) < -1e-5:
        return None
    rounded = [{int(k): Fraction(round(w * 1e12), 10**12) for k, w in zip(p.used, p.weights)} for p in pivots]
    demands = [[1 + int(claim * _GRID) for claim in row] for row in claims]
    totals = [sum(column) for column in zip(*demands)]
    rows = []
    for j, (weights, demand) in enumerate(zip(rounded, demands)):
        fractions = [Fraction(part * _GRID // total, _GRID) for part, total in zip(demand, totals)]
        kept = {k: weight for k, weight in weights.items() if weight > _LEAST_WEIGHT and fractions[k]}
        for exact in _exact_weights(problem, j, kept):
            if row := dominating_row(problem, j, exact, fractions, BITS):
                rows.append(row)
                break
        else:
            return None
    return shares_step(rows, BITS)


def shares_step(rows: list[Any], bits: int) -> dict[str, Any]:
    return {"rule": "shares", "bits": bits, "shares": rows}


def dominating_row(problem: Problem, j: int, weights: Weights, fractions: list[Fraction], bits: int) -> list[Any]:
    """The shares of negative term j as a certificate lists them, or nothing if they are not proved to be enough."""
    shares = [Share(problem.positive[k], fractions[k], weight) for k, weight in weights.items()]
    is_convex = all(weight > 0 for weight in weights.values()) and sum(weights.values()) == 1
    if not (is_convex and is_dominated(problem.negative[j], shares, bits, problem.meter)):
        return []
    return [[k, rational_text(fractions[k]), rational_text(weight)] for k, weight in weights.items()]


def _balanced(pivots: list[_Pivot], count: int) -> Floats:
    """Each pivot's claim on each positive term. A pivot with a small margin gets a higher priority in the next round.

    For given priorities, the weighted sum of the margins is largest when shares are in proportion to the claims.
    """
    claims, history = np.zeros((len(pivots), count)), [-np.inf] * 10
    logs = -np.minimum([pivot.margin for pivot in pivots], 20)
    for _ in range(_ROUNDS):
        priorities = softmax(logs)[1]
        for row, pivot, priority in zip(claims, pivots, priorities):
            row[pivot.used] = priority * pivot.weights
        for row, pivot in zip(claims, pivots):
            pivot.improve(np.log(row[pivot.used] / claims.sum(0)[pivot.used]))
        margins = np.array([pivot.margin for pivot in pivots])
        history.append(priorities @ margins)
        is_hopeless = history[-1] + 10 * abs(history[-1] - history[-10]) < 0
        if not np.isfinite(margins).all() or margins.min() > 1e-6 or is_hopeless or len(pivots) == 1:
            break
        logs = np.maximum(np.log(priorities) - margins, np.log(priorities).max() - 20)
    return claims


def _exact_weights(problem: Problem, j: int, weights: Weights) -> Iterator[Weights]:
    """Rationals near the weights that add up to 1. Where terms are tied, the rule needs exact equations of them."""
    order = sorted(weights, key=weights.__getitem__, reverse=True)
    if not order:
        return
    negative, terms = problem.negative[j], [problem.positive[k] for k in order]
    equations = [[fmpq(1)] * (len(order) + 1)]
    for direction in problem.ties([negative, *terms], slice(1, None)):
        equations.append([fmpq(sum(map(mul, t.form[0][1:], direction)), t.denominator) for t in (*terms, negative)])
    reduced = fmpq_mat(equations).rref()[0]
    values = [to_fmpq(weights[k]) for k in order] + [fmpq(-1)]
    for column, row in zip(pivot_columns(reduced), reduced.tolist()):
        values[column] -= sum(map(mul, row, values))
    yield {k: to_fraction(value) for k, value in zip(order, values) if value}
    simple = {k: weight.limit_denominator(MAX_EXACT_POWER) for k, weight in weights.items()}
    yield {k: weight for k, weight in simple.items() if weight}
