"""Splits a mixture into parts that each depend on fewer variables.

A product g(x)·h(y, z) can be nearly zero on a whole plane, which would take millions of cells. But it is a sum with
one part for each term of h, and y and z are idle in each part.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from operator import mul
from typing import Any

from gbf_exact.multivariate.problem import Problem

Part = tuple[list[int], list[int]]  # the indices of its positive terms, and of its negative ones


def partitions(problem: Problem) -> Iterator[list[Part]]:
    """Groups the terms that change alike along some directions: those idle for a positive and the first negative term.

    Only groups with a negative term are listed, and each of them has a positive term too.
    """
    seen: list[Any] = []
    for term in problem.positive:
        directions = [list(map(int, row)) for row in problem.ties([problem.negative[0], term], slice(None))]
        if len(directions) <= problem.idle or directions in seen:
            continue
        seen.append(directions)
        problem.meter(
            len(problem.terms) * len(directions) * (problem.dimension + 4) ** 2 // 2, term.denominator.bit_length()
        )
        groups: dict[tuple[Fraction, ...], Part] = {}
        for side, terms in enumerate((problem.positive, problem.negative)):
            for k, t in enumerate(terms):
                changes = tuple(
                    Fraction(sum(map(mul, row[1:], u)), t.denominator) for u in directions for row in t.form
                )
                groups.setdefault(changes, ([], []))[side].append(k)
        parts = [part for part in groups.values() if part[1]]
        if all(positives for positives, _ in parts):
            yield parts
