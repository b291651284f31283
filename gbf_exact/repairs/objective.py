"""The squared distance as a function of the weights, in coordinates in which it is nearly |u|² plus a constant."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from flint import arb, arb_mat

from gbf_exact.deadlines import afford, tick
from gbf_exact.exact.balls import current_precision


class TooFewBits(Exception):
    """The work must start again at a higher precision."""


class NearlyDependent(TooFewBits):
    """A function cannot be told from this combination of those before it."""

    def __init__(self, combination: list[arb]):
        self.combination = combination


def column(entries: Iterable[Any]) -> arb_mat:
    listed = list(entries)
    return arb_mat(len(listed), 1, listed)


def dot(first: arb_mat, second: arb_mat) -> arb:
    return (first.transpose() * second)[0, 0]


def whitening(gram: arb_mat, allowed: float) -> tuple[arb_mat, arb]:
    """An exact triangular W, and an ε below `allowed` such that the eigenvalues of W·gram·Wᵀ are proved ≥ 1 - ε.

    W comes from Gram-Schmidt on the midpoints, and ε from Gershgorin's discs in balls.
    """
    size, middles = gram.nrows(), gram.mid().tolist()
    matrix = arb_mat(size, size)
    for k in range(size):
        tick()
        along = (matrix * column(middles[k])).mid()
        combination = (along.transpose() * matrix).mid().entries()[:k]
        rest = gram[k, k] - dot(along, along)
        if not rest * allowed > rest.rad():
            raise NearlyDependent(combination)
        scale = rest.mid().rsqrt()
        for j, entry in enumerate([*combination, -1]):
            matrix[k, j] = (-entry * scale).mid()
    afford(1e-10 * size**3 * current_precision(), "a product of Gram matrices")
    error = arb(0)
    for k, row in enumerate((matrix * gram * matrix.transpose()).tolist()):
        row[k] -= 1
        if not abs(row[k]) < allowed / size:
            raise NearlyDependent([-matrix[k, j] / matrix[k, k] for j in range(k)])
        error = error.max(sum(map(abs, row), arb(0)).upper())
    if not error < allowed:
        raise TooFewBits
    return matrix, error


class Objective:
    """Q(w) = ‖Σ wᵢgᵢ - target‖², in balls. With w = centre + Wᵀu it is value + 2·slope·u + uᵀMu, and M ≥ 1 - ε."""

    def __init__(self, gram: arb_mat, weights: arb_mat | None, allowed: float):
        """`weights` are the target's. Without them, the target has the last row and column of the Gram matrix."""
        rows = gram.tolist()
        self.gram = gram if weights is not None else arb_mat([row[:-1] for row in rows[:-1]])
        self.whitening, self._error = whitening(self.gram, allowed)
        self.norms = [rows[i][i].mid().sqrt() for i in range(self.gram.nrows())]
        self.centre = arb_mat(len(self.norms), 1) if weights is None else weights
        self._value, self._gradient = arb(0), arb_mat(len(self.norms), 1)
        if weights is None:
            cross = column(rows[-1][:-1])
            for _ in range(3):  # the centre is refined toward the unconstrained optimum
                residual = self.whitening * (self.gram * self.centre - cross)
                self.centre = (self.centre - self.whitening.transpose() * residual).mid()
            self._gradient = self.gram * self.centre - cross
            self._value = rows[-1][-1] + dot(self._gradient - cross, self.centre)

    def at(self, weights: arb_mat) -> arb:
        step = weights - self.centre
        return self._value + dot(self.gram * step + 2 * self._gradient, step)

    def lower_bound(self, normal: arb_mat, level: arb) -> arb:
        """A ball around a number that is at most Q(w) for every w with normal·w ≥ level.

        This is weak duality. For such w, Q(w) ≥ Q(w) - 2(normal·w - level), which is at least
        value - 2(normal·centre - level) + 2v·u + (1 - ε)|u|² with v = W(gradient - normal). Minimise that over all u.
        """
        pull = self.whitening * (self._gradient - normal)
        return self._value - 2 * (dot(normal, self.centre) - level) - dot(pull, pull) / (1 - self._error)
