"""Looks for a point where f < 0. Whatever suggests a point, only an enclosure of f there accepts it."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from gbf_exact.checker.multivariate import vertex_of
from gbf_exact.checker.multivariate_terms import is_negative_at
from gbf_exact.exact.rationals import log2, power_of_two, snap, to_fmpq, to_fraction
from gbf_exact.multivariate.mixture import exact_matrix
from gbf_exact.multivariate.problem import Floats, Problem, softmax
from gbf_exact.syntax.multivariate import Vector

BITS = 128
_STEPS = 4.0 ** np.arange(-9, 2)
_SPREADS = np.array([0, 0.1, 1, 2, 4])
_MOST_STARTS = 48


class Witness(NamedTuple):
    point: Vector
    bits: int  # enough to show that f is negative there


def witness_at(problem: Problem, point: Vector, bits: int = BITS) -> Witness | None:
    """The point, or one with fewer digits beside it, if f is proved negative there."""

    def is_negative(x: Vector) -> bool:
        problem.meter(200 * len(problem.terms))
        return is_negative_at(problem.positive, problem.negative, vertex_of(x, 1), bits, problem.meter)

    if not is_negative(point):
        return None
    sizes = [to_fmpq(max(abs(x), *map(abs, column))) for x, column in zip(point, zip(*problem.axes))]
    for digits in _growing(max(x.numerator.bit_length() + x.denominator.bit_length() for x in point) // 3):
        short = tuple(to_fraction(snap(to_fmpq(x), 4 * size / 10**digits)) for x, size in zip(point, sizes))
        if is_negative(short):
            return Witness(short, bits)
    return Witness(point, bits)


def _growing(most: int) -> Iterator[int]:
    n = 0
    while n <= most:
        yield n
        n += 1 + n // 4


def by_descent(problem: Problem) -> Witness | None:
    """Follows log P − log N downhill from beside the negative means. P and N are the two parts of f."""
    groups: dict[Problem, list[int]] = {}
    for j in range(problem.split, len(problem.terms)):
        groups.setdefault(problem.seen_from(j), []).append(j)
    for view, indices in groups.items():
        centres, widths = view.shapes.centres[indices], np.einsum("kii->ki", view.shapes.precisions[indices]) ** -0.5
        offsets = np.random.default_rng(0).normal(size=(5, *centres.shape)) * widths
        if witness := descent_from(view, np.concatenate(centres + offsets * _SPREADS[:, None, None])):
            return witness
    return None


def descent_from(problem: Problem, starts: Floats) -> Witness | None:
    return _descend(problem, starts[np.argsort(_gap(problem, starts))[:_MOST_STARTS]], 30)[0]


def far_out(problem: Problem) -> Witness | None:
    """Descends on spheres of growing radius, and so follows a cone however it narrows."""
    _, centres, precisions = problem.shapes
    positive, negative = precisions[: problem.split], precisions[problem.split :][:_MOST_STARTS]
    widest = np.linalg.eigh(negative - positive[problem.widest(range(problem.split))])[1][..., 0]
    outward = centres[problem.split :][:_MOST_STARTS] - centres[: problem.split].mean(0)
    random = np.random.default_rng(0).normal(size=(4 * _MOST_STARTS, problem.dimension))
    points = np.concatenate([widest, -widest, outward, random])
    points = points / np.linalg.norm(points, axis=1, keepdims=True)
    points = points[np.argsort(_gap(problem, 8 * points))[:_MOST_STARTS]]
    for doubling in range(1, 27):
        problem.budget.report("looking far out", doubling / 27)
        witness, points = _descend(problem, 2 * points, 4, 2.0**doubling)
        if witness:
            return witness
    return None


def _logs(problem: Problem, points: Floats) -> tuple[Floats, Floats]:
    """The logarithm of each term at each point, and its gradient."""
    heights, centres, precisions = problem.shapes
    problem.meter(50 + len(points) * precisions.size // 200)
    offsets = points - centres[:, None]
    gradients = -offsets @ precisions
    return heights + (offsets * gradients).sum(-1).T / 2, gradients.swapaxes(0, 1)


def _gap(problem: Problem, points: Floats) -> Floats:
    if len(points) > 1 and len(points) * problem.shapes.centres.size > 10**6:  # to bound the memory
        return np.concatenate([_gap(problem, half) for half in np.array_split(points, 2)])
    logs = _logs(problem, points)[0]
    return np.nan_to_num(softmax(logs[:, : problem.split])[0] - softmax(logs[:, problem.split :])[0], nan=np.inf)


def _descend(problem: Problem, points: Floats, rounds: int, radius: float = 0) -> tuple[Witness | None, Floats]:
    """Newton's method from all points at once, on the sphere of that radius if one is given."""
    gaps, tries = _gap(problem, points), 3
    for _ in range(rounds):
        if gaps.min() < -1e-6 and tries:
            if witness := witness_at(problem, problem.point(points[gaps.argmin()])):
                return witness, points
            tries -= 1
        trials = points[:, None] + _STEPS[:, None] * _newton_steps(problem, points, radius)[:, None]
        if radius:
            trials *= radius / np.linalg.norm(trials, axis=-1, keepdims=True)
        values = _gap(problem, trials.reshape(-1, problem.dimension)).reshape(len(points), -1)
        best, gains = values.argmin(1), gaps - values.min(1)
        points = np.where((gains > 0)[:, None], trials[np.arange(len(points)), best], points)
        gaps = np.minimum(gaps, values.min(1))
        if not (gains > 1e-4 * abs(gaps)).any():
            break
    found = witness_at(problem, problem.point(points[gaps.argmin()])) if gaps.min() < 1e-12 else None
    return found, points


def _newton_steps(problem: Problem, points: Floats, radius: float) -> Floats:
    """Curvatures are taken by their size, so that each step leads downhill."""
    logs, gradients = _logs(problem, points)
    problem.meter(200 + len(points) * problem.dimension**2 // 4)
    slope, hessian = 0, 0
    for sign, side in ((1, slice(problem.split)), (-1, slice(problem.split, None))):
        shares = softmax(logs[:, side])[1]
        mean = (shares[:, None] @ gradients[:, side])[:, 0]
        spread = gradients[:, side] - mean[:, None]
        own = np.tensordot(shares, problem.shapes.precisions[side], 1)
        slope += sign * mean
        hessian += sign * ((spread * shares[..., None]).swapaxes(1, 2) @ spread - own)
    if radius:
        identity, normal = np.eye(problem.dimension), points[:, :, None] * points[:, None] / radius**2
        bend = (slope * points).sum(-1)[:, None, None] / radius**2
        hessian = (identity - normal) @ (hessian - bend * identity) @ (identity - normal) + normal
        slope = ((identity - normal) @ np.asarray(slope)[..., None])[..., 0]
    curvatures, bases = np.linalg.eigh(np.nan_to_num(hessian, posinf=0, neginf=0))
    parts = (np.asarray(slope)[:, None] @ bases)[:, 0]
    reach = 1 + np.linalg.norm(points, axis=1, keepdims=True)
    lengths = parts / np.maximum(abs(curvatures), abs(parts) / reach + 1e-300)
    return -(bases @ lengths[..., None])[..., 0]


def of_widest_pair(problem: Problem, bits: int) -> Witness | None:
    """Tries where the widest negative term most exceeds the widest positive one. For a pair this misses nothing.

    Let D = Σ₊ − Σ₋ and δ = μ₋ − μ₊. The negative term wins far along ±Σ₋v if vᵀDv < 0, or if Dv = 0 and vᵀδ ≠ 0.
    If there is no such v then Dy = δ has a solution, and the ratio of the terms is largest at μ₋ + Σ₋y.
    """
    sides = range(problem.split), range(problem.split, len(problem.terms))
    plus, minus = (problem.components[problem.widest(side)] for side in sides)
    covariance, mean = exact_matrix(minus.covariance), exact_matrix([minus.mean])
    difference, offset = exact_matrix(plus.covariance) - covariance, mean - exact_matrix([plus.mean])

    def attempt(y: fmpq_mat) -> Witness | None:
        return witness_at(problem, tuple(map(to_fraction, (mean + y * covariance).entries())), bits)

    def along(v: fmpq_mat) -> Witness | None:
        unit = -log2(_dot(v * covariance, v)) // 2
        rays = (v * (sign * power_of_two(unit + n)) for n in _growing(2**15) for sign in (1, -1))
        return next((witness for witness in map(attempt, rays) if witness), None)

    solution = mean * 0
    basis = [exact_matrix([[Fraction(i == j) for j in range(problem.dimension)]]) for i in range(problem.dimension)]
    while basis:  # Its vectors stay conjugate, under D, to all that have been taken out.
        v = basis.pop()
        image = v * difference
        size, couplings = _dot(image, v), [_dot(image, w) for w in basis]
        problem.meter(8 * problem.dimension * len(basis), size.height_bits())
        if size > 0:
            solution += v * (_dot(v, offset) / size)
            basis = [w - v * (coupling / size) for w, coupling in zip(basis, couplings)]
        elif size == 0 and any(couplings):
            w, coupling = max(zip(basis, couplings), key=lambda pair: abs(pair[1]))
            return along(w - v * ((abs(_dot(w * difference, w)) + abs(coupling)) / coupling))
        elif size < 0 or _dot(v, offset):
            return along(v)
    return attempt(solution)


def _dot(u: fmpq_mat, v: fmpq_mat) -> fmpq:
    return (u * v.transpose())[0, 0]
