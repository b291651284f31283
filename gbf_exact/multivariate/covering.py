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
from gbf_exact.multivariate.pivots import TOTAL, best_pivots, halves_of
from gbf_exact.multivariate.problem import Floats, Problem, softmax
from gbf_exact.multivariate.witnesses import Witness, witness_at
from gbf_exact.syntax.numbers import rational_text

_BATCH = 256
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
        self._halves = halves_of(problem)
        self._extent = math.log2(1 + abs(problem.shapes.centres).max())
        self.count = 0
        self.capacity = MAX_VALUES * 7 // (4 * problem.split + 24)  # the cells that fit in a certificate
        self.abandoned: list[Vertex] = []  # a vertex, in the frame, of each cell that cutting cannot help

    def run(self, most: int) -> Witness | None:
        """Works until no cell is left, a witness is found, or `most` cells have been seen in all."""
        was_whole = not self.abandoned
        while self._stack and self.count < min(most, self.capacity) and not (was_whole and self.abandoned):
            size = min(_BATCH, 1 + 20_000 // len(self._problem.terms))
            batch, self._stack[-size:] = self._stack[-size:], []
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
        gains = logs[..., : self._split] - (softmax(logs[..., self._split :])[0] * finite)[..., None]
        gaps, shares = softmax(gains)
        gaps = np.where(finite, gaps, np.inf)[:, self._own]
        if gaps.min() < 0:
            index, a = np.unravel_index(gaps.argmin(), gaps.shape)
            vertex = batch[index].cell.vertices[a]
            if witness := witness_at(self._problem, tuple(Fraction(entry, vertex[0]) for entry in vertex[1:])):
                return witness
        weights, slacks = best_pivots(gains, finite, self._halves)
        pivots = np.rint(weights * TOTAL).astype(int).tolist()
        losses = self._losses(gains, shares, slacks).tolist()
        for index, (node, slack, gap) in enumerate(zip(batch, slacks.min(1).tolist(), gaps.tolist())):
            if slack >= 0 and self._cells.holds(node.cell, pivots[index]):
                node.entry = pivots[index]
                self._done += 0.5**node.depth
            elif min(gap) < _TOUCHING or node.depth > _MAX_DEPTH:
                self.abandoned.append(node.coordinates[gap.index(min(gap))])
            else:
                self._cut(node, *self._choose_cut(node, logs[index], slacks[index], losses[index]))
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
                values = [(value << SCALE) // unit for value in values]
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
        # An edge counts for less, the further it is from failing.
        least, worst = np.minimum(slacks[:, ends].min(1), slacks[:, middles]), slacks.min(1, keepdims=True)
        return (parting / 4 + abs(sag)) / (least - worst + abs(worst) / 2 + 1e-300)

    def _choose_cut(self, node: _Node, logs: Floats, slacks: Floats, losses: list[float]) -> Cut:
        heights = [vertex[0] for vertex in node.coordinates]
        directions = [a for a, height in enumerate(heights) if not height]
        if not directions:
            if node.depth > _MAX_DEPTH // 3 and node.depth % 3 == 0:  # Greedy cuts alone may never shrink a cell.
                units = [_polar_coordinates(vertex)[0] for vertex in node.coordinates]
                losses = [math.dist(units[a], units[b]) for a, b in self._edges]
            return self._bounded_cut(heights, losses)
        rows = dict(zip(self._pairs, logs))
        square = np.min([rows[p] for p in combinations_with_replacement(directions, 2)], 0)
        if (square[: self._split] > 0).any():  # One positive term wins far enough out.
            return self._unbounded_cut(node.coordinates, directions, may_narrow=False)
        slopes = np.array([np.min([rows[pair(a, b)] for a, h in enumerate(heights) if h], 0) for b in directions])
        lasting = (square >= 0) & (slopes >= 0).all(0)
        if not lasting[: self._split].any():
            tie = self._tie_cut(node.cell, heights) if square[: self._split].max() == 0 else None
            return tie or self._unbounded_cut(node.coordinates, directions, may_narrow=True)
        leader = lasting.argmax()
        if winning := [b for b, slope in zip(directions, slopes) if slope[leader] > 0 or rows[b, b][leader] > 0]:
            return self._unbounded_cut(node.coordinates, winning, may_narrow=False)
        # The cell is a strip along which some terms stay level. Moving out only gets rid of the other negative ones.
        points = logs[self._own][np.array(heights) > 0]
        level, whole = (softmax(np.where(kept, points, -1e100)[:, self._split :])[0] for kept in (lasting, True))
        positive = np.where(lasting, logs, -1e100)[:, : self._split]
        is_clear = (softmax(positive[self._own])[0][np.array(heights) > 0] > whole).all()
        if len(points) == 1 or not is_clear or (whole - level).max() > -slacks.min() / 4:
            return self._unbounded_cut(node.coordinates, directions, may_narrow=False)
        return self._bounded_cut(heights, self._losses(positive[None], softmax(positive[None])[1], slacks[None])[0])

    def _bounded_cut(self, heights: list[int], losses: list[float]) -> Cut:
        _, a, b = max((loss, a, b) for loss, (a, b) in zip(losses, self._edges) if heights[a] and heights[b])
        return a, b, Fraction(heights[a], heights[b])

    def _unbounded_cut(self, vertices: list[Vertex], directions: list[int], may_narrow: bool) -> Cut:
        """Cuts the widest angle between the innermost point and a direction, or perhaps between two directions.

        A cut outward goes past all the means, and ever faster from there, since each leaves more cells behind.
        """
        units, sizes = zip(*map(_polar_coordinates, vertices))
        radii = {a: sizes[a] - math.log2(vertex[0]) for a, vertex in enumerate(vertices) if vertex[0]}
        innermost = min(radii, key=radii.__getitem__)
        edges = [(innermost, b) for b in directions] + list(combinations(directions, 2)) * may_narrow
        a, b = max(edges, key=lambda edge: math.dist(units[edge[0]], units[edge[1]]))
        leap = max(self._extent - radii[a], min(radii[a] / 4, 64)) if a == innermost else 0
        return a, b, Fraction(2) ** round(sizes[a] - sizes[b] + leap)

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
            is_tied = all(cell.controls[p].values[k] == cell.controls[p].values[m] for p in ((a, a), (a, b), (b, b)))
            if is_tied and (slopes[a][k] - slopes[a][m]) * (slopes[b][k] - slopes[b][m]) < 0:
                terms = [k, m, *range(self._split, len(self._cells.terms))]
                first, second = ([self._cells.exact(cell.controls[pair(c, point)], n) for n in terms] for c in (a, b))
                ratio = (first[1] - first[0]) / (second[0] - second[1])
                level, _, *negatives = (x + ratio * y for x, y in zip(first, second))
                if level in negatives:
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


def _polar_coordinates(vertex: Vertex) -> tuple[list[float], float]:
    """The unit vector, and the binary logarithm of the length."""
    largest = max(map(abs, vertex))
    scaled = [entry / largest for entry in vertex]
    length = math.hypot(*scaled)
    return [entry / length for entry in scaled], math.log2(largest) + math.log2(length)
