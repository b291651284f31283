"""Minima, maxima and modes of large or delicate functions. Run: python benchmarks/measures.py [PART_OF_A_NAME]"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

import numpy as np
from draws import rounded_concentrated_law

import gbf_exact as gbf


def concentrated_law(window: np.ndarray, frequency: str | float = "1.25") -> gbf.Mixture:
    """A concentrated matrix-exponential density: exp(-x) times the squared transform of a window, of order 2·len - 1.

    The coefficients are rounded to doubles, as in published tables, so each double zero becomes a tiny gap or a tiny
    dip. The multiples of a frequency that is a float are rounded too, which leaves no exact period.
    """
    harmonics = len(window) - 1
    amplitudes = np.correlate(window, window, "full")[harmonics:] / (window @ window)
    amplitudes[0] /= 2
    rates = [f"{k}*{frequency}" if isinstance(frequency, str) else k * frequency for k in range(harmonics + 1)]
    waves = (
        f"({a * np.cos(k)})*cos({rates[k]}*x) + ({a * np.sin(k)})*sin({rates[k]}*x)" for k, a in enumerate(amplitudes)
    )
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


HALF_LINE, HANN = (0, "inf"), np.hanning(253)[1:-1]
QUESTIONS: dict[str, Callable[[], object]] = {
    "minimum of 1,000 signed Gaussians": lambda: gbf.minimum(signed_gaussians(1000)),
    "modes of a kernel estimate of 1,000 points": lambda: len(gbf.modes(kernel_estimate(1000))),
    "overshoot of a Butterworth filter of order 127": lambda: gbf.maximum(butterworth_step(127)),
    "minimum of a concentrated law of order 501": lambda: gbf.minimum(concentrated_law(HANN**0.5), HALF_LINE),
    "the same law from a Hann window": lambda: gbf.minimum(concentrated_law(HANN), HALF_LINE),
    "the same with rounded frequencies": lambda: gbf.minimum(concentrated_law(HANN, 0.7312894561), HALF_LINE),
    "the same from a product of squared cosines": lambda: gbf.minimum(rounded_concentrated_law(250), HALF_LINE),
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
