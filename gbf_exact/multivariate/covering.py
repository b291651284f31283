"""Cuts the space into cells until each is proved. Floats choose the pivots and the cuts; the checker's rule decides."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

from gbf_exact.checker.limits import MAX_VALUES
from gbf_exact.checker.multivariate import vertex_of
from gbf_exact.checker.multivariate_cells import SCALE, Cells, Control, Vertex
from gbf_exact.multivariate.cuts import Cutter
from gbf_exact.multivariate.pivots import TOTAL, best_pivots
from gbf_exact.multivariate.problem import Floats, Problem, softmax
from gbf_exact.multivariate.witnesses import Witness, witness_at
from gbf_exact.syntax.numbers import rational_text

_BATCH = 256
_TOUCHING = 1e-7  # a value of log P − log N that is too small for the rule's fixed precision
_MAX_DEPTH = 600
_HUGE = 1 << 200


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
        units = np.diag(np.array(scales, dtype=object))
        self._roots = [
            _Node(cell, [tuple(sign * unit) for sign, unit in zip((1, *signs), units)])
            for cell, signs in zip(self._cells.orthants(origin, axes), product((1, -1), repeat=len(axes)))
        ]
        self._stack, self._done = list(self._roots), 0.0
        self._cutter = Cutter(problem, self._cells)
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
        controls = [[node.cell.controls[pair] for pair in self._cutter.pairs] for node in batch]
        logs = np.array([[self._estimate(control) for control in row] for row in controls])
        finite = np.array([[control.is_finite for control in row] for row in controls])
        gains = logs[..., : self._split] - (softmax(logs[..., self._split :])[0] * finite)[..., None]
        gaps, shares = softmax(gains)
        gaps = np.where(finite, gaps, np.inf)[:, self._cutter.own]
        if gaps.min() < 0:
            lowest, a = divmod(int(gaps.argmin()), gaps.shape[1])
            vertex = batch[lowest].cell.vertices[a]
            if witness := witness_at(self._problem, tuple(Fraction(entry, vertex[0]) for entry in vertex[1:])):
                return witness
        weights, slacks = best_pivots(gains, finite, self._cutter.halves)
        pivots = np.rint(weights * TOTAL).astype(int).tolist()
        losses = self._cutter.losses(gains, shares, slacks).tolist()
        for index, (node, slack, gap) in enumerate(zip(batch, slacks.min(1).tolist(), gaps.tolist())):
            if slack >= 0 and self._cells.holds(node.cell, pivots[index]):
                node.entry = pivots[index]
                self._done += 0.5**node.depth
            elif min(gap) < _TOUCHING or node.depth > _MAX_DEPTH:
                self.abandoned.append(node.coordinates[gap.index(min(gap))])
            else:
                is_stuck = node.depth > _MAX_DEPTH // 3 and node.depth % 3 == 0
                estimates = logs[index], slacks[index], None if is_stuck else losses[index]
                self._cut(node, *self._cutter.choose(node.cell, node.coordinates, *estimates))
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
