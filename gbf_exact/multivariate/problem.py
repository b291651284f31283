"""What the searches share: the exact terms, a frame that fits them, and their shape in that frame as floats."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from functools import cached_property
from itertools import product
from math import log
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat, fmpz_mat

from gbf_exact.checker.multivariate_cells import MAX_CELL_DIMENSION
from gbf_exact.checker.multivariate_terms import Component, Term, term_of
from gbf_exact.deadlines import afford
from gbf_exact.exact.rationals import log2, nearest_integer, power_of_two, to_fraction
from gbf_exact.isolate.job import Budget
from gbf_exact.multivariate.mixture import exact_matrix
from gbf_exact.syntax.definite import Meter
from gbf_exact.syntax.multivariate import Vector

Floats = Any  # a NumPy array
_LARGEST = 1e100


class Shapes(NamedTuple):
    """The logarithm of term k at the frame's coordinates t is heights[k] − yᵀ·precisions[k]·y/2, y = t − centres[k]."""

    heights: Floats
    centres: Floats
    precisions: Floats


class Problem:
    """A mixture with terms of both signs.

    The frame's origin is the mean of the widest negative term, which is nearly round in the frame. So the searches
    see the same picture after any affine change of variables. The first `idle` axes do not affect the sign of f.
    """

    def __init__(self, positives: list[Component], negatives: list[Component], budget: Budget):
        self.budget, self.components, self.split = budget, positives + negatives, len(positives)
        self.terms = [term_of(component, self.meter, _adjugate) for component in self.components]
        self.positive, self.negative = self.terms[: self.split], self.terms[self.split :]
        self.dimension = len(negatives[0].mean)
        self._set_frame(self.widest(range(self.split, len(self.terms))))

    def _set_frame(self, reference: int) -> None:
        self.origin = self.components[reference].mean
        self._axes, self.idle = self._fitted_axes(self.terms[reference])
        self.axes = [tuple(map(to_fraction, row)) for row in self._axes.tolist()]

    def seen_from(self, k: int) -> Problem:
        """The problem in a frame in which floats resolve term k. That is this frame, unless k is very far or narrow."""
        _, centres, precisions = self.shapes
        if (1 + abs(centres[k]).max()) * abs(precisions[k]).max() ** 0.5 < 1e6:
            return self
        other = copy(self)
        other._set_frame(k)
        del other.shapes
        return other

    def meter(self, operations: int, bits: int = 0) -> None:
        self.budget.spend(operations + (operations * bits * bits >> 21))

    def widest(self, indices: range) -> int:
        """The component whose covariance has the largest determinant."""
        return max(indices, key=lambda k: self.components[k].weight ** 2 / self.terms[k].square)

    def point(self, coordinates: Sequence[Any]) -> Vector:
        """The point with these coordinates in the frame."""
        shift = exact_matrix([list(map(Fraction, coordinates))]) * self._axes
        return tuple(start + to_fraction(step) for start, step in zip(self.origin, shift.entries()))

    @cached_property
    def shapes(self) -> Shapes:
        inverse, centres, precisions = self._axes.inv(), [], []
        for component, term in zip(self.components, self.terms):
            self.meter(10 * self.dimension**2, term.denominator.bit_length())
            centres.append(_floats(exact_matrix([[a - b for a, b in zip(component.mean, self.origin)]]) * inverse)[0])
            precisions.append(_floats(self._axes * _precision(term) * self._axes.transpose()))
        heights = [(log(term.square.numerator) - log(term.square.denominator)) / 2 for term in self.terms]
        return Shapes(np.array(heights), np.array(centres), np.array(precisions))

    def _fitted_axes(self, reference: Term) -> tuple[fmpq_mat, int]:
        """Axes as rows, by a rounded Gram–Schmidt process, and the number of idle ones.

        Directions in which terms are equally wide come first, so that the cells have them as exact vertices.
        """
        d, metric = self.dimension, _precision(reference)
        flat = self.ties(self.terms, slice(1, None))
        idle = self.ties(self.terms, slice(None)) if flat else []
        candidates = [*idle, *flat, *self._partial_tie(), *([int(i == j) for j in range(d)] for i in range(d))]
        axes: list[fmpq_mat] = []
        duals: list[fmpq_mat] = []
        for index in pivot_columns(fmpq_mat(candidates).transpose().rref()[0]):
            self.meter(d * d, reference.denominator.bit_length())
            axis, size = fmpq_mat([candidates[index]]), None
            while size != 0:  # Each pass leaves the axis nearer to orthogonal, and its length nearer to 1.
                for earlier, dual in zip(axes, duals):
                    axis -= earlier * fmpq(nearest_integer(16 * (axis * dual)[0, 0]), 16)
                size = int(log2((axis * metric * axis.transpose())[0, 0]) / 2)
                axis *= power_of_two(-size)
            axes.append(axis)
            duals.append(metric * axis.transpose() / (axis * metric * axis.transpose())[0, 0])
        return fmpq_mat([axis.entries() for axis in axes]), len(idle)

    def _partial_tie(self) -> list[list[Any]]:
        """The directions in which some negative term is as wide as a positive one, without being so in all."""
        if self.dimension <= MAX_CELL_DIMENSION:
            is_small = self.split * len(self.negative) <= 100
            for two in product(
                self.positive if is_small else [self.terms[self.widest(range(self.split))]], self.negative
            ):
                directions = self.ties(list(two), slice(1, None))
                if 0 < len(directions) < self.dimension:
                    return directions
        return []

    def ties(self, terms: list[Term], rows: slice) -> list[list[Any]]:
        """A basis of the directions z on which these rows of Q·z are the same for all the terms."""
        first, basis = terms[0], fmpz_mat([[int(i == j) for j in range(self.dimension)] for i in range(self.dimension)])
        for term in terms[1:]:
            self.meter(self.dimension**3, term.denominator.bit_length())
            ours, theirs = (fmpz_mat([row[1:] for row in t.form[rows]]) for t in (first, term))
            kernel, nullity = ((ours * term.denominator - theirs * first.denominator) * basis.transpose()).nullspace()
            if not nullity:
                return []
            spanned = fmpq_mat(fmpz_mat(kernel.transpose().tolist()[:nullity]) * basis)
            basis = spanned.rref()[0].numer_denom()[0]
        return list(basis.tolist())


def pivot_columns(reduced: fmpq_mat) -> list[int]:
    """Where the rows of a matrix in echelon form begin."""
    return [[bool(entry) for entry in row].index(True) for row in reduced.tolist() if any(row)]


def softmax(logs: Floats) -> tuple[Floats, Floats]:
    """The logarithm of the sum of the exponentials along the last axis, and the share of each."""
    top = logs.max(-1, keepdims=True)
    sizes = np.exp(logs - top)
    total = sizes.sum(-1, keepdims=True)
    return (top + np.log(total))[..., 0], sizes / total


def _adjugate(rows: list[list[int]], meter: Meter) -> tuple[list[list[int]], int]:
    bits = max(abs(entry) for row in rows for entry in row).bit_length()
    meter(len(rows) ** 3 // 16, len(rows) * bits)
    afford(len(rows) ** 4 * bits * 1e-9, "inverting a covariance")
    matrix = fmpz_mat(rows)
    determinant = matrix.det()
    adjugate = (matrix.inv() * determinant).numer_denom()[0]
    return [list(map(int, row)) for row in adjugate.tolist()], int(determinant)


def _precision(term: Term) -> fmpq_mat:
    return fmpq_mat([row[1:] for row in term.form[1:]]) * fmpq(-2, term.denominator)


def _floats(matrix: fmpq_mat) -> list[list[float]]:
    def clipped(value: fmpq) -> float:
        return int(value.p) / int(value.q) if log2(value) < 330 else _LARGEST if value > 0 else -_LARGEST

    return [list(map(clipped, row)) for row in matrix.tolist()]
