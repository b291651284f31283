"""Checks a claim about a Gaussian mixture in several variables. docs/multivariate.md gives the format."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import Any

from gbf_exact.checker import fields
from gbf_exact.checker.limits import inside, require, spend
from gbf_exact.checker.multivariate_cells import MAX_CELL_DIMENSION, Cells, Vertex, is_idle
from gbf_exact.checker.multivariate_terms import Share, Term, is_dominated, is_negative_at, signed_components, term_of
from gbf_exact.syntax.definite import cleared, semidefinite_rank
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.multivariate import MAX_COMPONENTS

MAX_PIVOT_WEIGHT = 2**53


def check_multivariate(model: Model, on: Any, claim: Any, proof: Any) -> None:
    """Raises `InvalidCertificate` unless the proof shows the claim on all of ℝᵈ."""
    with inside("domain"):
        require(fields.items(on, "on", 2) == ["-inf", "inf"], 'in several variables it must be ["-inf", "inf"]')
    with inside("claim"):
        kind = fields.choice(claim, "kind", "nonnegative", "negative")
        fields.record(claim, "kind", *(["witness"] if kind == "negative" else []))
    with inside("proof"):
        (step,) = fields.record(proof, "step")
        rule = fields.choice(step, "rule", *(["witness"] if kind == "negative" else ["weights", *_RULES]))
    positives, negatives = signed_components(model.fields)
    with inside(rule):
        if rule == "weights":
            fields.record(step, "rule")
            require(not negatives, "a weight is negative")
            return
        require(negatives, "no weight is negative")
        positive, negative = ([term_of(component, spend) for component in side] for side in (positives, negatives))
        if rule == "witness":
            bits = fields.precision(fields.record(step, "rule", "bits")[1])
            point = _vertex(claim["witness"], "the witness", len(negatives[0].mean), 1)
            require(is_negative_at(positive, negative, point, bits, spend), "f is not proved to be negative there")
        else:
            require(positive, "no weight is positive")
            _RULES[rule](positive, negative, step)


def vertex_of(coordinates: Sequence[Fraction], height: int) -> Vertex:
    """The integer vector of a point, if the height is 1, or of a direction, if it is 0."""
    return tuple(cleared([[Fraction(height), *coordinates]])[0][0])


def _vertex(data: Any, name: str, dimension: int, height: int) -> Vertex:
    coordinates = [fields.rational(entry, name) for entry in fields.items(data, name, dimension)]
    spend(dimension**2, sum(entry.denominator.bit_length() + entry.numerator.bit_length() for entry in coordinates))
    return vertex_of(coordinates, height)


def _check_shares(positive: list[Term], negative: list[Term], step: Any) -> None:
    """Each negative term lies below its shares of the positive ones, and no positive term is given out beyond 1."""
    _, bits, rows = fields.record(step, "rule", "bits", "shares")
    given = [Fraction(0)] * len(positive)
    for j, (term, row) in enumerate(zip(negative, fields.items(rows, "shares", len(negative)))):
        with inside(f"negative term {j}"):
            shares = []
            for entry in fields.items(row, "its shares"):
                k, fraction, weight = fields.items(entry, "a share", 3)
                k = fields.integer(k, "the index of a positive term", 0, len(positive) - 1)
                share = Share(positive[k], fields.rational(fraction, "a fraction"), fields.rational(weight, "a weight"))
                require(share.fraction > 0 and share.weight > 0, "fractions and weights must be positive")
                given[k] += share.fraction
                spend(20, given[k].denominator.bit_length() + len(row) * share.weight.denominator.bit_length())
                shares.append(share)
            require(sum(share.weight for share in shares) == 1, "the weights do not add up to 1")
            require(is_dominated(term, shares, fields.precision(bits), spend), "it is not proved to be dominated")
    require(max(given) <= 1, "more than the whole of a positive term is given out")


def _check_cells(positive: list[Term], negative: list[Term], step: Any) -> None:
    """The entries take the cells depth first. Each cuts its cell in two or proves it, and no cell may be left."""
    _, origin, axes, entries = fields.record(step, "rule", "origin", "axes", "cells")
    dimension = len(negative[0].form) - 1
    origin = _vertex(origin, "the origin", dimension, 1)
    axes = [_vertex(axis, "an axis", dimension, 0) for axis in fields.items(axes, "axes", dimension)]
    cells = Cells(positive, negative, spend)
    length = max(abs(entry) for axis in axes for entry in axis).bit_length()
    spend(
        dimension**2 * (dimension + 10) * len(cells.terms),
        length + max(t.denominator for t in cells.terms).bit_length(),
    )
    gram = [[Fraction(sum(map(mul, u, v))) for v in axes] for u in axes]
    require(semidefinite_rank(gram, spend) == dimension, "the axes do not span the space")
    active = [axis for axis in axes if not is_idle(cells.terms, axis)]
    require(len(active) <= MAX_CELL_DIMENSION, f"more than {MAX_CELL_DIMENSION} axes are not idle")
    stack = cells.orthants(origin, active)[::-1]
    for index, entry in enumerate(fields.items(entries, "cells")):
        with inside(f"cell {index}"):
            require(stack, "the space is already covered")
            cell = stack.pop()
            if isinstance(entry, dict):
                edge, ratio = fields.record(entry, "cut", "ratio")
                a, b = (fields.integer(end, "a vertex", 0, len(active)) for end in fields.items(edge, "cut", 2))
                ratio = fields.rational(ratio, "ratio")
                require(a != b and ratio > 0, "a cut needs two vertices and a positive ratio")
                stack += cells.cut(cell, a, b, ratio)[::-1]
            else:
                weights = fields.items(entry, "a pivot", len(positive))
                pivot = [fields.integer(weight, "a weight", 0, MAX_PIVOT_WEIGHT) for weight in weights]
                require(any(pivot) and cells.holds(cell, pivot), "f is not proved to be non-negative on it")
    require(not stack, "a part of the space is not covered")


def _check_parts(positive: list[Term], negative: list[Term], step: Any) -> None:
    """Each part is non-negative. No term is in two parts, and every negative term is in one."""
    unused = {"positive": dict(enumerate(positive)), "negative": dict(enumerate(negative))}
    for index, part in enumerate(fields.items(fields.record(step, "rule", "parts")[1], "parts")):
        with inside(f"part {index}"):
            *sides, inner = fields.record(part, *unused, "step")
            terms = []
            for (name, left), side in zip(unused.items(), sides):
                indices = [fields.integer(k, "an index", 0, MAX_COMPONENTS) for k in fields.items(side, name)]
                require(indices and len(left.keys() & indices) == len(indices), f"it needs {name} terms of its own")
                terms.append([left.pop(k) for k in indices])
            _RULES[fields.choice(inner, "rule", "shares", "cells")](terms[0], terms[1], inner)
    require(not unused["negative"], "a negative term is in no part")


_RULES = {"shares": _check_shares, "cells": _check_cells, "parts": _check_parts}
