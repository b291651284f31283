"""Times `prove_nonnegative` on random mixtures in the plane and in space that miss zero by a relative 10⁻⁴."""

import argparse
import time
from statistics import median

import numpy as np
from draws import duration, table
from scipy.optimize import minimize
from scipy.special import logsumexp

import gbf_exact as gbf

MARGIN = 1e-4


def covariance(random: np.random.Generator, dimension: int, least: float, most: float) -> np.ndarray:
    turn = np.linalg.qr(random.normal(size=(dimension, dimension)))[0]
    return turn * random.uniform(least, most, dimension) @ turn.T


def critical_draw(count: int, dimension: int, seed: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A third of the weights are negative, and scaled so that the least value that local searches find is zero."""
    random = np.random.default_rng(seed)
    negative = np.arange(count) < count // 3
    weights, means = random.uniform(0.2, 1, count), random.uniform(-3, 3, (count, dimension))
    covariances = np.array([covariance(random, dimension, *((0.3, 0.8) if n else (1, 2.5))) for n in negative])
    precisions, heights = np.linalg.inv(covariances), np.log(weights) - np.linalg.slogdet(covariances)[1] / 2

    def gap(x: np.ndarray) -> float:
        logs = heights - np.einsum("ki,kij,kj->k", x - means, precisions, x - means) / 2
        return logsumexp(logs[~negative]) - logsumexp(logs[negative])

    least = min(minimize(gap, start).fun for start in means[negative])
    return np.where(negative, -weights * np.exp(least), weights), means, covariances


def measure(count: int, dimension: int, draws: int) -> list[object]:
    """CPU times. Those of the answers include building the mixture from floats."""
    proving, refuting, verifying, cells = [], [], [], []
    for seed in range(draws):
        weights, means, covariances = critical_draw(count, dimension, seed)
        for factor, times in ((1 + MARGIN, refuting), (1 - MARGIN, proving)):
            start = time.process_time()
            f = gbf.multivariate_gaussian_mixture(np.where(weights < 0, weights * factor, weights), means, covariances)
            proof = gbf.prove_nonnegative(f)
            times.append(time.process_time() - start)
            assert bool(proof) == (factor < 1), f"draw {seed}: {proof}"
        start = time.process_time()
        gbf.verify(proof.certificate)
        verifying.append(time.process_time() - start)
        cells.append(len(proof.certificate["proof"]["step"].get("cells", ())))
    seconds = (median(proving), max(proving), median(refuting), median(verifying))
    return [dimension, count, *map(duration, seconds), f"{median(cells):,.0f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=10)
    draws = parser.parse_args().draws
    measure(6, 2, 1)  # loads the modules
    table(
        ["Dimension", "Components", "Proof, median", "Proof, slowest", "Witness, median", "`verify`, median", "Cells"],
        [measure(count, dimension, draws) for count, dimension in ((12, 2), (60, 2), (12, 3))],
    )
