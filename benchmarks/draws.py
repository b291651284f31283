"""Seeded inputs, and timing."""

import math
import random
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import gbf_exact as gbf


class Draw(NamedTuple):
    weights: list[float]
    means: list[float]
    variances: list[float]

    def mixture(self) -> gbf.Mixture:
        return gbf.gaussian_mixture(self.weights, self.means, variances=self.variances)


def papers_draw(n: int, seed: int) -> Draw:
    """The paper's distributions, at full double precision."""
    chance = random.Random(seed)
    rows = [(chance.uniform(-1, 1), chance.uniform(-10, 10), chance.uniform(0.1, 1)) for _ in range(n)]
    return Draw(*map(list, zip(*rows)))


def density_draw(n: int, seed: int) -> Draw:
    draw = papers_draw(n, seed)
    mass = sum(map(abs, draw.weights))
    return draw._replace(weights=[abs(weight) / mass for weight in draw.weights])


def dense_system(order: int, seed: int) -> tuple[Any, Any, Any]:
    """A stable (A, b, c) with three-digit entries."""
    chance = np.random.default_rng(seed)
    matrix = chance.uniform(-1, 1, (order, order)) - math.sqrt(order) * np.eye(order)
    return matrix.round(3), chance.uniform(-1, 1, order).round(3), chance.uniform(-1, 1, order).round(3)


def rounded_concentrated_law(harmonics: int) -> str:
    """exp(-x)·Π cos²((x - φⱼ)/2), multiplied out and rounded to doubles, so that its double zeros split or vanish."""
    coefficients = np.array([1.0 + 0j])
    for j in np.random.default_rng(0).permutation(harmonics):
        turn = np.exp(1j * (0.3 + 5.9 * j / harmonics))
        coefficients = np.convolve(coefficients, [turn, 2, 1 / turn])
    waves = [
        f"({float(2 * c.real)!r})*cos({k}*x) + ({float(-2 * c.imag)!r})*sin({k}*x)"
        for k, c in enumerate(coefficients[harmonics + 1 :], start=1)
    ]
    return f"exp(-x)*({float(coefficients[harmonics].real)!r} + {' + '.join(waves)})"


def timed(work: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work(*arguments, **options)
    return time.perf_counter() - started, result


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def table(heading: list[str], rows: list[list[Any]]) -> None:
    """Print Markdown."""
    for row in (heading, ["---"] * len(heading), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
