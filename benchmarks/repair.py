"""Times `repair` on signed Gaussian mixtures, beside constraints on a grid and weights that are forced positive."""

import argparse
import time
from statistics import median

import numpy as np
from draws import duration, table
from scipy import linalg, optimize, stats

import gbf_exact as gbf

GRID = 1001


def negative_draw(count: int, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Overlapping components in a row, about a third of them negative, with the mass 1 and a dip below zero."""
    random = np.random.default_rng(seed)
    while True:
        weights = random.uniform(-0.6, 1, count)
        means = (np.arange(count) - count / 2 + random.uniform(-0.3, 0.3, count)).round(6)
        sigmas = random.uniform(0.4, 1.2, count).round(6)
        if weights.sum() > count / 20:
            weights = (weights / weights.sum()).round(6)
            if not gbf.prove_nonnegative(gbf.gaussian_mixture(weights, means, sigmas=sigmas)):
                return weights, means, sigmas


def nearest(weights: np.ndarray, gram: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The nearest weights with the same sum and rows·w ≥ 0, as a least-distance problem in floats."""
    free = linalg.null_space(np.ones((1, len(weights))))
    steps = free @ linalg.inv(linalg.cholesky(free.T @ gram @ free))
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    columns, target = np.vstack([(rows @ steps).T, -rows @ weights]), np.eye(len(weights))[-1]
    residual = columns @ optimize.nnls(columns, target, maxiter=100_000)[0] - target
    return weights - steps @ residual[:-1] / residual[-1]


def measure(count: int, draws: int) -> list[object]:
    """CPU times, with building the mixture and the final proof."""
    seconds, depths, ratios = [], [], []
    for seed in range(draws):
        weights, means, sigmas = negative_draw(count, seed)
        start = time.process_time()
        result = gbf.repair(gbf.gaussian_mixture(weights, means, sigmas=sigmas))
        seconds.append(time.process_time() - start)
        assert result.shortfall is None, f"draw {seed}: {result}"

        gram = stats.norm.pdf(means[:, None] - means, scale=np.hypot(sigmas[:, None], sigmas))
        grid = np.linspace((means - 4 * sigmas).min(), (means + 4 * sigmas).max(), GRID)
        on_grid = nearest(weights, gram, stats.norm.pdf(grid[:, None], means, sigmas))
        gridded = gbf.gaussian_mixture(on_grid, means, sigmas=sigmas)
        if not gbf.prove_nonnegative(gridded):
            depths.append(-float(gbf.minimum(gridded, digits=3)) / gridded(grid).max())
        change = nearest(weights, gram, np.eye(count)) - weights
        ratios.append(np.sqrt(change @ gram @ change) / float(result.distance))
    grid_cells = [f"{len(depths)} of {draws}", f"{median(depths):.0e}" if depths else ""]
    return [
        count,
        duration(median(seconds)),
        duration(max(seconds)),
        *grid_cells,
        *(f"{r:.2f}×" for r in (median(ratios), max(ratios))),
    ]


def families() -> list[list[object]]:
    """One mixture of 12 laws from each family, with alternating weights."""
    laws = {
        "Erlang": lambda k: stats.erlang(1 + 3 * k, scale=0.5),
        "Gamma": lambda k: stats.gamma(round(1.3 + 3.1 * k, 1), scale=round(0.5 + k / 50, 2)),
        "Lognormal": lambda k: stats.lognorm(round(0.2 + k / 40, 3), scale=round(1.4**k, 2)),
        "Student": lambda k: stats.t(3 + k / 2, round(1.6 * k, 1)),
    }
    rows: list[list[object]] = []
    for name, law in laws.items():
        f = gbf.mix([0.6, -0.4] * 6, [law(k) for k in range(12)])
        start = time.process_time()
        result = gbf.repair(f)
        rows.append([name, duration(time.process_time() - start)])
        assert not result.unchanged and result.shortfall is None, name
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=20, help="for 12 components; a quarter as many for 100")
    draws = parser.parse_args().draws
    measure(4, 1)  # loads the modules
    header = ["Components", "`repair`, median", "Slowest", "Grid: still negative", "Dip over peak, median"]
    header += ["Positive weights: distance, median", "Largest"]
    table(header, [measure(12, draws), measure(100, max(1, draws // 4))])
    table(["12 laws", "`repair`"], families())
