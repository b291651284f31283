"""The programme on finitely many points. It is solved in floats, and its multipliers are checked in balls."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat

from gbf_exact.errors import InputError
from gbf_exact.repairs.equations import Equations
from gbf_exact.repairs.objective import NearlyDependent, Objective, TooFewBits, column, dot, whitening
from gbf_exact.repairs.samples import Array, Sample

NOISE = 1e-13
_FAR = 1e100


def scipy_solvers() -> Any:
    try:
        import scipy.linalg
        import scipy.optimize
    except ImportError:
        raise InputError('repair and fit need SciPy, the extra "scipy": pip install scipy') from None
    return scipy


class Frame:
    """The solutions of the equations, as origin + Wᵀ·directions·z. Q is about its least there, plus |z|²."""

    def __init__(self, objective: Objective, equations: Equations):
        self.objective, self._back = objective, objective.whitening.transpose()
        size, whitened = len(objective.norms), equations.matrix * self._back
        try:
            change, _ = whitening(whitened * whitened.transpose(), 2.0**-30)
        except NearlyDependent:
            raise TooFewBits from None
        # The same equations, with rows that are orthonormal in u.
        self.rows, self.values = change * equations.matrix, change * equations.values
        self._across = self.rows * self._back
        self.origin = self._onto_equations(objective.centre)
        self.matrix = arb_mat([[*row, x] for row, x in zip(self._back.tolist(), self.origin.entries())])
        across = _floats(self._across).reshape(-1, size)
        self.directions = np.linalg.qr(across.T, mode="complete")[0][:, len(across) :] if len(across) else np.eye(size)
        self._forth = self._back.solve(_identity(size), algorithm="approx")

    def _onto_equations(self, weights: arb_mat) -> arb_mat:
        for _ in range(3):
            excess = (self.rows * weights - self.values).mid()
            weights = (weights - self._back * (self._across.transpose() * excess)).mid()
        return weights

    def weights(self, z: Array, unit: arb) -> arb_mat:
        return self._onto_equations(self.origin + self._back * column(map(float, self.directions @ z)) * unit)

    def coordinates(self, weights: arb_mat, unit: arb) -> Array:
        return self.directions.T @ np.clip(_floats(self._forth * (weights - self.origin) / unit), -_FAR, _FAR)

    def lower_bound(self, normal: arb_mat) -> arb:
        """Of Q on the solutions with normal·w ≥ 0. Any multiple of the equations may be added; this is the best."""
        reach = self._forth * (self.origin - self.objective.centre)
        multipliers = (self._across * (reach - self.objective.whitening * normal)).mid()
        return self.objective.lower_bound(normal + self.rows.transpose() * multipliers, dot(multipliers, self.values))


def _floats(matrix: arb_mat) -> Array:
    return np.array(list(map(float, matrix.entries())))


def _identity(size: int) -> arb_mat:
    return arb_mat(size, size, [int(i == j) for i in range(size) for j in range(size)])


class Optimum(NamedTuple):
    z: Array
    multipliers: Array


class Programme:
    """Minimise floor + |z|² subject to normals·z + offsets ≥ 0. Distances are in a unit that keeps floats in range."""

    def __init__(self, frame: Frame, samples: Sequence[Sample], least_unit: arb):
        self.frame, self._samples = frame, samples
        floor = frame.objective.at(frame.origin)
        floor = floor.mid() if floor > 0 else arb(0)
        self.unit = max([least_unit, floor.sqrt().mid(), *(-sample.offset for sample in samples)])
        self.floor = float(floor / self.unit**2)
        self.normals = np.reshape([sample.normal for sample in samples], (-1, len(frame.directions))) @ frame.directions
        self.offsets = np.minimum([float(sample.offset / self.unit) for sample in samples], _FAR)
        # Where the equations nearly fix f(x), rounding hardly moves it, and little margin is needed or possible.
        self.lengths = np.linalg.norm(self.normals, axis=1)

    def slacks(self, z: Array) -> Array:
        return self.normals @ z + self.offsets

    def solve(self, margin: float) -> Optimum | None:
        """With at least this distance from every constraint. None if there seems to be no such point."""
        offsets = self.offsets - margin * self.lengths
        scale = -offsets.min(initial=0)
        if scale < NOISE:
            return Optimum(np.zeros(self.normals.shape[1]), np.zeros(len(offsets)))
        for _ in range(3):
            solution, residual = self._least_distance(offsets / scale)
            if residual < 1e-12:
                return None
            if residual > 1e-2:
                break
            scale /= residual
        else:
            return None
        multipliers = solution * scale / residual**2
        z, active = self.normals.T @ multipliers, multipliers > 0
        z -= np.linalg.lstsq(self.normals[active], self.normals[active] @ z + offsets[active], rcond=1e-11)[0]
        is_feasible = (self.normals @ z + offsets).min() > -1e-6 * (scale + np.linalg.norm(z))
        return Optimum(z, multipliers) if is_feasible else None

    def _least_distance(self, offsets: Array) -> tuple[Array, float]:
        """Lawson and Hanson's reduction: y ≥ 0 that brings (normalsᵀy, -offsets·y) nearest to (0, 1), and how near."""
        columns, target = np.vstack([self.normals.T, -offsets]), np.zeros(self.normals.shape[1] + 1)
        target[-1], scales = 1, np.hypot(1, offsets)
        solution = _nonnegative_solution(columns / scales, target) / scales
        return solution, float(np.linalg.norm(columns @ solution - target))

    def tightened(self, optimum: Optimum, allowance: float) -> tuple[Optimum, float]:
        """The optimum with about the widest margin that costs at most the allowance, and that margin."""
        margin = allowance / (4 * optimum.multipliers @ self.lengths + 4 * np.sqrt(allowance))
        while margin > 4 * NOISE:
            inner = self.solve(margin)
            if inner is not None and inner.z @ inner.z - optimum.z @ optimum.z <= allowance:
                return inner, margin
            margin /= 8
        return optimum, 0.0

    def lower_bound(self, optimum: Optimum) -> arb:
        """Holds for every valid function, whatever the multipliers are."""
        return self.frame.lower_bound(self._normal(optimum.multipliers) * self.unit)

    def _normal(self, multipliers: Array) -> arb_mat:
        """Σ λ·g(x) over the samples, with each λ ≥ 0. Its product with valid weights is Σ λ·f(x) ≥ 0."""
        row = arb_mat(1, self.frame.origin.nrows())
        for i in np.flatnonzero(multipliers > 0).tolist():
            row += self._samples[i].values * (float(multipliers[i]) / self._samples[i].norm).mid()
        return row.transpose()

    def is_proved_infeasible(self) -> bool:
        """By Farkas' lemma: Σ λ·g(x) + Σ ν·row = 0 with λ ≥ 0 and Σ ν·value > 0 leaves no valid solution.

        Floats give λ only nearly. So some independent samples get a positive share, and their exact λ and the ν are
        enclosed as the solution of a square system.
        """
        multipliers, count = self._least_distance(self.offsets)[0], self.normals.shape[1]
        chosen = scipy_solvers().linalg.qr(self.normals.T, mode="r", pivoting=True)[1][:count] if count else []
        if len(chosen) < count:
            return False
        if count:
            balance = _nonnegative_solution(self.normals.T, -self.normals[chosen].sum(axis=0))
            multipliers += balance / (2 + 2 * abs(self.offsets[chosen]).sum() + 2 * abs(self.offsets) @ balance)
        rows = [(self._samples[i].values / self._samples[i].norm).entries() for i in chosen] + self.frame.rows.tolist()
        exact = arb_mat(rows).transpose().solve(-self._normal(multipliers), nonstop=True).entries()
        return all(share > 0 for share in exact[:count]) and bool(dot(column(exact[count:]), self.frame.values) > 0)


def _nonnegative_solution(matrix: Array, target: Array) -> Array:
    """The y ≥ 0 that brings matrix·y nearest to the target.

    In some releases of SciPy, such as 1.15, nnls may stop short of it without saying so. BVLS is slower, but goes on.
    """
    optimize, solution = scipy_solvers().optimize, np.zeros(matrix.shape[1])

    def flaw(y: Array) -> float:
        """How steeply the distance still falls, within y ≥ 0."""
        descent = matrix.T @ (target - matrix @ y)
        return float(np.where(y > 0, abs(descent), descent).max(initial=0))

    with suppress(RuntimeError, np.linalg.LinAlgError):
        solution = optimize.nnls(matrix, target, maxiter=200 * len(matrix) + 3 * matrix.shape[1])[0]
    if flaw(solution) > NOISE * (np.linalg.norm(target) + solution.sum()):
        with suppress(np.linalg.LinAlgError):
            bounded = optimize.lsq_linear(matrix, target, (0, np.inf), method="bvls", tol=1e-15)
            solution = min(solution, np.where(bounded.active_mask, 0, bounded.x.clip(0)), key=flaw)
    return solution
