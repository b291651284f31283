"""Minima, maxima and modes of large or delicate functions. Run: python benchmarks/measures.py [PART_OF_A_NAME]"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

import numpy as np

import gbf_exact as gbf


def concentrated_law(order: int) -> gbf.Mixture:
    """A concentrated matrix-exponential density: exp(-x) times a cosine sum with (order - 1)/2 double zeros a period.

    The sum is the square of the sine window's transform, which has the least spread for its order. Its coefficients
    are rounded to doubles, as in published tables, so each double zero becomes a tiny gap or a tiny dip.
    """
    harmonics = order // 2
    window = np.sin(np.pi * np.arange(1, harmonics + 2) / (harmonics + 2))
    amplitudes = np.correlate(window, window, "full")[harmonics:] / (window @ window)
    amplitudes[0] /= 2
    waves = (f"({a * np.cos(k)})*cos({k}*1.25*x) + ({a * np.sin(k)})*sin({k}*1.25*x)" for k, a in enumerate(amplitudes))
    return gbf.parse(f"exp(-x)*({' + '.join(waves)})")


def butterworth_step(order: int) -> gbf.Mixture:
    """The step response of a Butterworth filter with cutoff 1, from its poles as doubles."""
    from scipy import signal

    return gbf.step_response(signal.ZerosPolesGain(*signal.buttap(order)))


def signed_gaussians(count: int) -> gbf.Mixture:
    chance = np.random.default_rng(0)
    weights, means, variances = (chance.uniform(*ends, count) for ends in ((-1, 1), (-10, 10), (0.1, 1)))
    return gbf.gaussian_mixture(weights, means, variances=variances)


def kernel_estimate(count: int) -> gbf.Mixture:
    chance = np.random.default_rng(0)
    return gbf.gaussian_mixture(
        np.full(count, 1 / count), chance.normal(chance.choice([0, 4], count)), sigmas=np.full(count, 0.3)
    )


QUESTIONS: dict[str, Callable[[], object]] = {
    "minimum of 1,000 signed Gaussians": lambda: gbf.minimum(signed_gaussians(1000)),
    "modes of a kernel estimate of 1,000 points": lambda: len(gbf.modes(kernel_estimate(1000))),
    "overshoot of a Butterworth filter of order 127": lambda: gbf.maximum(butterworth_step(127)),
    "minimum of a concentrated law of order 501": lambda: gbf.minimum(concentrated_law(501), (0, "inf")),
}


def main() -> None:
    gbf.maximum(butterworth_step(3)), gbf.modes(kernel_estimate(20))  # so that no row pays for imports
    print("| Question | CPU seconds, building included | Answer |\n|---|---|---|")
    for name, question in QUESTIONS.items():
        if "".join(sys.argv[1:]) in name:
            started = time.process_time()
            answer = question()
            print(f"| {name} | {time.process_time() - started:.2f} | {answer} |", flush=True)


if __name__ == "__main__":
    main()
