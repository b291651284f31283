"""Proposes the weights θ of a pivot for many cells at once, in floats.

`gains` holds pₖ − log N by cell, control and positive term k. The slack that θ leaves at a finite control is
θ·gains − Σ θ log θ, and at any other it is θ·gains. The rule of the cells needs every slack to be ≥ 0.
"""

from __future__ import annotations

import numpy as np

from gbf_exact.multivariate.problem import Floats, Problem, softmax

TOTAL = 720720  # of a pivot's weights as integers; it has many divisors, so that simple fractions are exact
_LENGTHS = np.array([0, 1 / 64, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1])


def halves_of(problem: Problem) -> Floats:
    """The pivots (½, ½) on two terms whose exponents average to a negative term's, as they do in a square.

    Such a mixture stays near zero along a valley that may have no end, and only that pivot proves the far part.
    """
    _, centres, precisions = problem.shapes
    forms = np.concatenate([precisions, centres[:, None] @ precisions], 1).reshape(len(centres), -1)
    pivots, positive = [], forms[: problem.split]
    for form in forms[problem.split :] if problem.split <= 100 else ():
        problem.meter(positive.size * len(positive) // 100)
        errors = abs(positive + positive[:, None] - 2 * form).max(-1)
        if errors.min() < 1e-6 * abs(form).max():
            pivots.append(np.bincount(divmod(errors.argmin(), len(positive)), minlength=len(positive)) / 2)
    return np.reshape(pivots, (-1, len(positive)))


def best_pivots(gains: Floats, finite: Floats, halves: Floats) -> tuple[Floats, Floats]:
    """Weights for each cell, and their slack at each control. At infinity a slack is +∞ or hugely negative."""
    cells = np.arange(len(gains))
    hopeful = (gains + 1e-14 * abs(gains)).swapaxes(1, 2)  # Rounding must not hide a tie.

    def best_of(candidates: Floats) -> tuple[Floats, Floats]:
        candidates = np.where(candidates * TOTAL < 0.5, 0, candidates)
        entropy = -(candidates * np.log(candidates + 1e-300)).sum(-1, keepdims=True)
        levels = candidates @ hopeful
        slacks = np.where(finite[:, None], levels + entropy, np.where(levels < 0, levels * 1e100, np.inf))
        best = slacks.min(-1).argmax(1)
        return candidates[cells, best], slacks[cells, best]

    # A term that loses in all the cell's directions is of no use there.
    lasting = np.where(finite[..., None] | (gains >= 0), 0, -1e100).min(1)
    iterates = _by_duality(gains + np.where(lasting.max(-1, keepdims=True) < 0, 0, lasting)[:, None], finite)
    rank = np.where(finite[..., None], gains, np.inf).min(1) + lasting
    single = 1.0 * (np.arange(gains.shape[2]) == rank.argmax(1)[:, None])
    given = np.broadcast_to(halves, (len(cells), *halves.shape))
    weights, slacks = best_of(np.concatenate([given, np.stack([single, *iterates], 1)], 1))
    # Where the gains vary greatly Newton's steps fail, and it helps to move θ toward what suits its worst control.
    for _ in range(3):
        worst = slacks.argmin(1)
        wanted = gains[cells, worst]
        surviving = np.log(weights + 1e-30) - 1e3 * (wanted < 0)
        target = softmax(np.where(finite[cells, worst, None], wanted, surviving))[1]
        weights, slacks = best_of(weights[:, None] + _LENGTHS[:, None] * (target - weights)[:, None])
    return weights, slacks


def _by_duality(gains: Floats, finite: Floats) -> list[Floats]:
    """The best θ for the finite controls is softmax(λ·gains), at the average λ that makes log Σ exp(λ·gains) least.

    Each step shifts λ from its slackest control to the tightest one, by Newton's rule.
    """
    cells = np.arange(len(gains))
    centre = softmax((gains * finite[..., None]).sum(1) / finite.sum(1, keepdims=True))[1]
    iterates, average = [centre], np.zeros(finite.shape)
    average[cells, np.where(finite, (gains @ centre[..., None])[..., 0], np.inf).argmin(1)] = 1
    for _ in range(8):
        weights = softmax((average[:, None] @ gains)[:, 0])[1]
        iterates.append(weights)
        levels = (gains @ weights[..., None])[..., 0]
        tight, slack = np.where(finite, levels, np.inf).argmin(1), np.where(average > 0, levels, -np.inf).argmax(1)
        change = gains[cells, tight] - gains[cells, slack]
        slope = (weights * change).sum(-1)
        bend = (weights * (change - slope[:, None]) ** 2).sum(-1)
        step = np.clip(-slope / (bend + abs(slope) / 4 + 1e-300), 0, average[cells, slack])
        average[cells, tight] += step
        average[cells, slack] -= step
    return iterates
