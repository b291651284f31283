"""Chooses where to cut a cell that is not proved. Any choice is sound; a good one keeps the cells few."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product

import numpy as np

from gbf_exact.checker.multivariate_cells import Cell, Cells, Vertex, pair
from gbf_exact.multivariate.problem import Floats, Problem, softmax

Cut = tuple[int, int, Fraction]  # two vertices and a ratio, as `Cells.cut` takes them


class Cutter:
    """Arrays list a cell's controls in the order of `pairs`, and those of a vertex with itself are at `own`."""

    def __init__(self, problem: Problem, cells: Cells):
        self._cells, self._split = cells, problem.split
        indices = range(problem.dimension - problem.idle + 1)
        self.pairs = list(combinations_with_replacement(indices, 2))
        self.own = [self.pairs.index((a, a)) for a in indices]
        self._edges = list(combinations(indices, 2))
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
        """`vertices` are in the frame. Without `losses` the longest edge is cut: greedy cuts may never shrink a cell."""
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
            return self._unbounded_cut(vertices, directions, may_narrow=False)
        slopes = np.array([np.min([rows[pair(a, b)] for a, h in enumerate(heights) if h], 0) for b in directions])
        lasting = (square >= 0) & (slopes >= 0).all(0)
        # `lasting` marks the terms that fall behind no negative term in any of the cell's directions.
        if not lasting[: self._split].any():
            tie = self._tie_cut(cell, heights) if square[: self._split].max() == 0 else None
            return tie or self._unbounded_cut(vertices, directions, may_narrow=True)
        leader = lasting.argmax()
        if winning := [b for b, slope in zip(directions, slopes) if slope[leader] > 0 or rows[b, b][leader] > 0]:
            return self._unbounded_cut(vertices, winning, may_narrow=False)
        # The cell is a strip along which some terms stay level. Moving out only gets rid of the other negative ones.
        points = logs[self.own][np.array(heights) > 0]
        level, whole = (softmax(np.where(kept, points, -1e100)[:, self._split :])[0] for kept in (lasting, True))
        positive = np.where(lasting, logs, -1e100)[:, : self._split]
        is_clear = (softmax(positive[self.own])[0][np.array(heights) > 0] > whole).all()
        if len(points) == 1 or not is_clear or (whole - level).max() > -slacks.min() / 4:
            return self._unbounded_cut(vertices, directions, may_narrow=False)
        return self._bounded_cut(heights, self.losses(positive[None], softmax(positive[None])[1], slacks[None])[0])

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


def _polar_coordinates(vertex: Vertex) -> tuple[list[float], float]:
    """The unit vector, and the binary logarithm of the length."""
    largest = max(map(abs, vertex))
    scaled = [entry / largest for entry in vertex]
    length = math.hypot(*scaled)
    return [entry / length for entry in scaled], math.log2(largest) + math.log2(length)
