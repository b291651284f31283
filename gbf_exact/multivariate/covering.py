"""Cuts the space into cells until each is proved. Floats choose the pivots and the cuts; the checker's rule decides."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product
from typing import Any

import numpy as np

from gbf_exact.checker.limits import MAX_VALUES
from gbf_exact.checker.multivariate import vertex_of
from gbf_exact.checker.multivariate_cells import SCALE, Cell, Cells, Control, Vertex, pair
from gbf_exact.multivariate.problem import Floats, Problem, softmax
from gbf_exact.multivariate.witnesses import Witness, witness_at
from gbf_exact.syntax.numbers import rational_text

_BATCH = 256
_TOTAL = 720720  # of a pivot's weights; it has many divisors, so that simple fractions are exact
_LENGTHS = np.array([1 / 64, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1])
_TOUCHING = 1e-7  # a value of log P − log N that is too small for the rule's fixed precision
_MAX_DEPTH = 600
_HUGE = 1 << 200

Cut = tuple[int, int, Fraction]


@dataclass(slots=True)
class _Node:
    """A cell and its place in the proof: `entry` is its pivot, or its cut if it has `children`."""

    cell: Any
    coordinates: list[Vertex]  # of the vertices, in the frame
    depth: int = 0
    entry: Any = None
    children: tuple[_Node, ...] = ()


class Covering:
    """A search that can be run for a number of cells, and then resumed."""

    def __init__(self, problem: Problem):
        self._problem, self._split = problem, problem.split
        self._cells = Cells(problem.positive, problem.negative, problem.meter)
        active = problem.axes[problem.idle :]
        origin, axes = vertex_of(problem.origin, 1), [vertex_of(axis, 0) for axis in active]
        scales = [origin[0], *(vertex_of(axis, 1)[0] for axis in active)]
        self._roots = [
            _Node(
                cell, [tuple(s * scales[a] * (a == b) for b in range(len(scales))) for a, s in enumerate((1, *signs))]
            )
            for cell, signs in zip(self._cells.orthants(origin, axes), product((1, -1), repeat=len(axes)))
        ]
        self._pairs = list(combinations_with_replacement(range(len(scales)), 2))
        self._edges = list(combinations(range(len(scales)), 2))
        self._own = [self._pairs.index((a, a)) for a in range(len(scales))]
        self._stack, self._done = list(self._roots), 0.0
        self._halves = _halves(problem)
        self.count = 0
        self.capacity = MAX_VALUES * 7 // (4 * problem.split + 24)  # the cells that fit in a certificate
        self.abandoned: list[Vertex] = []  # a vertex, in the frame, of each cell that cutting cannot help

    def run(self, most: int) -> Witness | None:
        """Works until no cell is left, a witness is found, or `most` cells have been seen in all."""
        was_whole = not self.abandoned
        while self._stack and self.count < min(most, self.capacity) and not (was_whole and self.abandoned):
            batch, self._stack[-_BATCH:] = self._stack[-_BATCH:], []
            self.count += len(batch)
            self._problem.meter(600 + len(batch) * (60 + 2 * len(self._problem.terms)))
            if witness := self._advance(batch):
                return witness
            self._problem.budget.report("covering the space", self._done / len(self._roots))
        return None

    def step(self) -> dict[str, Any] | None:
        """The step of a certificate, if every cell is proved."""
        if self._stack or self.abandoned:
            return None
        entries, stack = [], self._roots[::-1]
        while stack:
            node = stack.pop()
            entries.append(node.entry)
            stack += node.children[::-1]
        origin, *axes = (list(map(rational_text, vector)) for vector in (self._problem.origin, *self._problem.axes))
        return {"rule": "cells", "origin": origin, "axes": axes, "cells": entries}

    def place(self, vertex: Vertex) -> list[Fraction]:
        """All the frame's coordinates of a vertex that is a point."""
        return [Fraction(0)] * self._problem.idle + [Fraction(entry, vertex[0]) for entry in vertex[1:]]

    def _advance(self, batch: list[_Node]) -> Witness | None:
        controls = [[node.cell.controls[pair] for pair in self._pairs] for node in batch]
        logs = np.array([[self._estimate(control) for control in row] for row in controls])
        finite = np.array([[control.is_finite for control in row] for row in controls])
        gains = logs[..., : self._split] - softmax(logs[..., self._split :])[0][..., None]
        gaps, shares = softmax(gains)
        gaps = np.where(finite, gaps, np.inf)[:, self._own]
        if gaps.min() < 0:
            index, a = np.unravel_index(gaps.argmin(), gaps.shape)
            vertex = batch[index].cell.vertices[a]
            if witness := witness_at(self._problem, tuple(Fraction(entry, vertex[0]) for entry in vertex[1:])):
                return witness
        weights, slacks = _pivots(gains, finite, self._halves)
        pivots = np.rint(weights * _TOTAL).astype(int).tolist()
        losses = self._losses(gains, shares, slacks).tolist()
        for index, (node, slack, gap) in enumerate(zip(batch, slacks.min(1).tolist(), gaps.tolist())):
            if slack >= 0 and self._cells.holds(node.cell, pivots[index]):
                node.entry = pivots[index]
                self._done += 0.5**node.depth
            elif min(gap) < _TOUCHING or node.depth > _MAX_DEPTH:
                self.abandoned.append(node.coordinates[gap.index(min(gap))])
            else:
                self._cut(node, *self._choose_cut(node, gains[index], losses[index]))
            node.cell, node.coordinates = None, []
        return None

    def _estimate(self, control: Control) -> Floats:
        """The values less the largest negative one. At infinity only signs and ratios matter, so they are rescaled."""
        if control.estimate is None:
            top = max(control.values[self._split :])
            values = [value - top for value in control.values]
            if not control.is_finite:
                gains = values[: self._split]
                unit = max(gains) if max(gains) > 0 else min((-gain for gain in gains if gain), default=1)
                values = [(gain << SCALE) // unit for gain in gains] + [0] + [-_HUGE] * (len(values) - len(gains) - 1)
            if max(values) > _HUGE or min(values) < -_HUGE:
                values = [max(min(value, _HUGE), -_HUGE) for value in values]
            control.estimate = np.array(values, dtype=float) / 2**SCALE
        return control.estimate

    def _losses(self, gains: Floats, shares: Floats, slacks: Floats) -> Floats:
        """For each edge between points: what one pivot for all of it gives away, and how far the slack bends."""
        ends = np.array(self._own)[np.array(self._edges).T]
        middles = [self._pairs.index(edge) for edge in self._edges]
        parting = sum(
            ((shares[:, end] - shares[:, middles]) * (gains[:, end] - gains[:, middles])).sum(-1) for end in ends
        )
        sag = slacks[:, ends].mean(1) - slacks[:, middles]
        return parting / 4 + abs(sag)

    def _choose_cut(self, node: _Node, gains: Floats, losses: list[float]) -> Cut:
        heights = [vertex[0] for vertex in node.coordinates]
        bounded = [(loss, a, b) for loss, (a, b) in zip(losses, self._edges) if heights[a] and heights[b]]
        if not all(heights):
            far = [index for index, (a, b) in enumerate(self._pairs) if not (heights[a] or heights[b])]
            mixed = [index for index, (a, b) in enumerate(self._pairs) if bool(heights[a]) != bool(heights[b])]
            square, linear = gains[far].min(0), gains[mixed].min(0)
            if (square > 0).any() or ((square == 0) & (linear > 0)).any():
                return _unbounded_cut(node.coordinates, may_narrow=False)  # One positive term wins far enough out.
            if square.max() < 0:
                return _unbounded_cut(node.coordinates, may_narrow=True)
            # With a tie, f may stay close to zero all along a strip, which must then be made thinner.
            if not bounded or node.depth % 2:
                return self._tie_cut(node.cell, heights) or _unbounded_cut(node.coordinates, may_narrow=True)
        _, a, b = max(bounded)
        return a, b, Fraction(heights[a], heights[b])

    def _tie_cut(self, cell: Cell, heights: list[int]) -> Cut | None:
        """The exact direction between two vertices in which one leading positive term gives way to an equally wide one.

        A negative term may be level with both there, and then no cell that holds it in its interior can be proved.
        """
        point = heights.index(max(heights))
        directions = [a for a, height in enumerate(heights) if not height]
        squares = {a: cell.controls[a, a].values for a in directions}
        slopes = {a: cell.controls[pair(a, point)].values for a in directions}
        leaders = {max(range(self._split), key=lambda k: (squares[a][k], slopes[a][k])) for a in directions}
        for (k, m), (a, b) in product(combinations(sorted(leaders), 2), combinations(directions, 2)):
            first, second = slopes[a][k] - slopes[a][m], slopes[b][k] - slopes[b][m]
            is_tied = all(cell.controls[p].values[k] == cell.controls[p].values[m] for p in ((a, a), (a, b), (b, b)))
            if is_tied and first * second < 0:
                ratio = Fraction(-first, second)
                negatives = [x + ratio * y for x, y in zip(slopes[a][self._split :], slopes[b][self._split :])]
                if slopes[a][k] + ratio * slopes[b][k] in negatives:
                    return a, b, ratio
        return None

    def _cut(self, node: _Node, a: int, b: int, ratio: Fraction) -> None:
        middle = tuple(
            ratio.denominator * x + ratio.numerator * y for x, y in zip(*(node.coordinates[c] for c in (a, b)))
        )
        node.entry = {"cut": [a, b], "ratio": rational_text(ratio)}
        node.children = tuple(
            _Node(cell, [middle if c == lost else vertex for c, vertex in enumerate(node.coordinates)], node.depth + 1)
            for cell, lost in zip(self._cells.cut(node.cell, a, b, ratio), (b, a))
        )
        self._stack += node.children


def _unbounded_cut(vertices: list[Vertex], may_narrow: bool) -> Cut:
    """Halves the widest angle between the innermost point and a direction, or perhaps between two directions."""
    units, sizes = zip(*map(_polar_coordinates, vertices))
    directions = [a for a, vertex in enumerate(vertices) if not vertex[0]]
    innermost = max((a for a, vertex in enumerate(vertices) if vertex[0]), key=lambda a: units[a][0])
    edges = [(innermost, b) for b in directions] + list(combinations(directions, 2)) * may_narrow
    a, b = max(edges, key=lambda edge: math.dist(units[edge[0]], units[edge[1]]))
    return a, b, Fraction(2) ** round(sizes[a] - sizes[b])


def _polar_coordinates(vertex: Vertex) -> tuple[list[float], float]:
    """The unit vector, and the binary logarithm of the length."""
    largest = max(map(abs, vertex))
    scaled = [entry / largest for entry in vertex]
    length = math.hypot(*scaled)
    return [entry / length for entry in scaled], math.log2(largest) + math.log2(length)


def _halves(problem: Problem) -> Floats:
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


def _pivots(gains: Floats, finite: Floats, halves: Floats) -> tuple[Floats, Floats]:
    """Weights θ for each cell, and the slack that they leave at each control. Both must be ≥ 0 for the rule to hold.

    `gains` holds pₖ − log N by cell, control and k. Each round moves θ toward what suits its worst control.
    """
    cells, hopeful = np.arange(len(gains)), (gains + 1e-14 * abs(gains)).swapaxes(1, 2)  # Rounding must not hide a tie.

    def best_of(candidates: Floats) -> tuple[Floats, Floats]:
        candidates = np.where(candidates * _TOTAL < 0.5, 0, candidates)
        entropy = -(candidates * np.log(candidates + 1e-300)).sum(-1, keepdims=True)
        levels = candidates @ hopeful
        slacks = np.where(finite[:, None], levels + entropy, np.where(levels < 0, levels * 1e100, np.inf))
        best = slacks.min(-1).argmax(1)
        return candidates[cells, best], slacks[cells, best]

    centre = softmax((gains * finite[..., None]).sum(1) / finite.sum(1, keepdims=True))[1]
    rank = np.where(finite[..., None], gains, np.where(gains < 0, -1e100, np.inf)).min(1)
    single = 1.0 * (np.arange(gains.shape[2]) == rank.argmax(1)[:, None])
    weights, slacks = best_of(
        np.concatenate([np.broadcast_to(halves, (len(cells), *halves.shape)), np.stack([centre, single], 1)], 1)
    )
    for _ in range(4):
        worst = slacks.argmin(1)
        wanted = gains[cells, worst]
        surviving = np.log(weights + 1e-9 * centre + 1e-30) - 1e3 * (wanted < 0)
        target = softmax(np.where(finite[cells, worst, None], wanted, surviving))[1]
        moved = weights[:, None] + _LENGTHS[:, None] * (target - weights)[:, None]
        weights, slacks = best_of(np.concatenate([weights[:, None], moved], 1))
    return weights, slacks
