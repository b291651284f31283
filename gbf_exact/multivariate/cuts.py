"""Chooses where to cut a cell that is not proved. Any choice is sound; a good one keeps the cells few."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import chain, combinations, combinations_with_replacement, product
from typing import Any

import numpy as np

from gbf_exact.checker.multivariate_cells import Cell, Cells, Vertex, pair
from gbf_exact.multivariate.pivots import best_pivots, halves_of
from gbf_exact.multivariate.problem import Floats, Problem, softmax

Cut = tuple[int, int, Fraction]  # two vertices and a ratio, as `Cells.cut` takes them


class Cutter:
    """Arrays list a cell's controls in the order of `pairs`, and those of a vertex with itself are at `own`."""

    def __init__(self, problem: Problem, cells: Cells):
        self._cells, self._split, self._meter = cells, problem.split, problem.meter
        indices = range(problem.dimension - problem.idle + 1)
        self.pairs = list(combinations_with_replacement(indices, 2))
        self.own = [self.pairs.index((a, a)) for a in indices]
        self._edges = list(combinations(indices, 2))
        self.halves = halves_of(problem)
        self._extent = math.log2(1 + abs(problem.shapes.centres).max())

    def losses(self, gains: Floats, shares: Floats, slacks: Floats) -> Floats:
        """For each edge between points: what one pivot for all of it gives away, and how far the slack bends."""
        ends = np.array(self.own)[np.array(self._edges).T]
        middles = [self.pairs.index(edge) for edge in self._edges]
        parting = sum(
            ((shares[:, end] - shares[:, middles]) * (gains[:, end] - gains[:, middles])).sum(-1) for end in ends
        )
        sag = slacks[:, ends].mean(1) - slacks[:, middles]
        # An edge counts for less, the further it is from failing.
        least, worst = np.minimum(slacks[:, ends].min(1), slacks[:, middles]), slacks.min(1, keepdims=True)
        return (parting / 4 + abs(sag)) / (least - worst + abs(worst) / 2 + 1e-300)

    def choose(
        self, cell: Cell, vertices: list[Vertex], logs: Floats, slacks: Floats, losses: list[float] | None
    ) -> Cut:
        """`vertices` are in the frame. Without `losses` the longest edge is cut, so that the cell must shrink."""
        heights = [vertex[0] for vertex in vertices]
        directions = [a for a, height in enumerate(heights) if not height]
        if not directions:
            if losses is None:
                units = [_polar_coordinates(vertex)[0] for vertex in vertices]
                losses = [math.dist(units[a], units[b]) for a, b in self._edges]
            return self._bounded_cut(heights, losses)
        rows = dict(zip(self.pairs, logs))
        square = np.min([rows[p] for p in combinations_with_replacement(directions, 2)], 0)
        if (square[: self._split] > 0).any():  # One positive term wins far enough out.
            return self._unbounded_cut(vertices, directions, [])
        self._meter(400 + 20 * logs.shape[1])
        # Whether each term gains on the negative ones, far out in each direction.
        trends = {b: np.min([rows[pair(a, b)] for a, h in enumerate(heights) if h], 0) for b in directions}
        trends = {b: np.where(rows[b, b] == 0, slopes, rows[b, b]) for b, slopes in trends.items()}
        lasting = (square >= 0) & (np.min(list(trends.values()), 0) >= 0)
        if not lasting[: self._split].any():
            tie = self._tie_cut(cell, heights) if square[: self._split].max() == 0 else None
            outward = [b for b in directions if trends[b][: self._split].max() != 0 or len(directions) == 1]
            return tie or self._unbounded_cut(vertices, outward, directions)
        if winning := [b for b in directions if trends[b][lasting.argmax()] > 0]:
            return self._unbounded_cut(vertices, winning, [])
        # Moving outward helps only where the largest of the other negative terms fades.
        offender = self._split + np.where(lasting, -np.inf, logs[slacks.argmin()])[self._split :].argmax()
        fading = [b for b in directions if trends[b][offender] < 0] or directions
        return self._strip_cut(vertices, logs, lasting) or self._unbounded_cut(vertices, fading, [])

    def _strip_cut(self, vertices: list[Vertex], logs: Floats, lasting: Floats) -> Cut | None:
        """Thins a strip along which the `lasting` terms stay level, until it would be proved with those terms alone.

        Moving outward first would leave bounded cells along a valley of f, and those take far more cuts.
        """
        heights = [vertex[0] for vertex in vertices]
        limit = np.where(lasting, logs, -1e100)
        gains = limit[:, : self._split] - softmax(limit[:, self._split :])[0][:, None]
        gaps, shares = softmax(gains)
        points = [gaps[index] for index, height in zip(self.own, heights) if height]
        if len(points) == 1 or min(points) <= 0:
            return None
        finite = np.array([bool(heights[a] and heights[b]) for a, b in self.pairs])
        slacks = best_pivots(np.where(finite[:, None], gains, 0)[None], finite[None], self.halves)[1][0]
        if slacks.min() >= 0:
            return None
        return self._bounded_cut(heights, self.losses(gains[None], shares[None], slacks[None])[0])

    def _bounded_cut(self, heights: list[int], losses: list[float]) -> Cut:
        _, a, b = max((loss, a, b) for loss, (a, b) in zip(losses, self._edges) if heights[a] and heights[b])
        return a, b, Fraction(heights[a], heights[b])

    def _unbounded_cut(self, vertices: list[Vertex], outward: list[int], narrowed: list[int]) -> Cut:
        """Cuts the widest angle between the innermost point and an `outward` direction, or two `narrowed` ones.

        A cut outward goes past all the means, and ever faster from there, since each leaves more cells behind.
        """
        units, sizes = zip(*map(_polar_coordinates, vertices))
        radii = {a: sizes[a] - math.log2(vertex[0]) for a, vertex in enumerate(vertices) if vertex[0]}
        innermost = min(radii, key=radii.__getitem__)
        edges = [(innermost, b) for b in outward] + list(combinations(narrowed, 2))
        a, b = max(edges, key=lambda edge: math.dist(units[edge[0]], units[edge[1]]))
        leap = max(self._extent - radii[a], min(radii[a] / 4, 64)) if a == innermost else 0
        return a, b, Fraction(2) ** round(sizes[a] - sizes[b] + leap)

    def _tie_cut(self, cell: Cell, heights: list[int]) -> Cut | None:
        """An exact direction in which one leading positive term gives way to another of the same width.

        A negative term may be level with both there, and then no cell that holds it in its interior can be proved.
        A border that starts at a vertex is first drawn right across the cell, so that two borders come to meet.
        """
        point = heights.index(max(heights))
        directions = [a for a, height in enumerate(heights) if not height]
        far = (cell.controls[p].values[: self._split] for p in combinations_with_replacement(directions, 2))
        tied = _largest(dict(enumerate(zip(*far))))
        slopes = {a: {k: self._cells.exact(cell.controls[pair(a, point)], k) for k in tied} for a in directions}
        leaders = [_largest(slopes[a]) for a in directions]
        begun = [two for group in leaders for two in combinations(group, 2)]
        for (k, m), (a, b) in product([*begun, *combinations(chain(*leaders), 2)], combinations(directions, 2)):
            first, second = slopes[a][k] - slopes[a][m], slopes[b][k] - slopes[b][m]
            if first * second < 0:
                ratio = -first / second
                if (k, m) in begun or k in _largest({n: slopes[a][n] + ratio * slopes[b][n] for n in tied}):
                    return a, b, ratio
        return None


def _largest(values: dict[int, Any]) -> list[int]:
    top = max(values.values())
    return [key for key, value in values.items() if value == top]


def _polar_coordinates(vertex: Vertex) -> tuple[list[float], float]:
    """The unit vector, and the binary logarithm of the length."""
    largest = max(map(abs, vertex))
    scaled = [entry / largest for entry in vertex]
    length = math.hypot(*scaled)
    return [entry / length for entry in scaled], math.log2(largest) + math.log2(length)
