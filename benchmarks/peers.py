"""The other ways to find the zeros. Each returns its time and the number of roots that it found."""

import importlib.util
import re
import shutil
import subprocess
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from draws import Draw, timed

WINDOW = (-20, 20)
Peer = Callable[[Draw], tuple[float, int | None]]


def _vectorised(draw: Draw) -> Callable[[Any], Any]:
    weights, means, variances = map(np.array, draw)
    heights, curvatures = weights / np.sqrt(2 * np.pi * variances), -0.5 / variances
    return lambda x: np.exp(np.subtract.outer(x, means) ** 2 * curvatures) @ heights


def grid_scan(draw: Draw) -> tuple[float, int]:
    """Signs on 10,001 points, then brentq with its default tolerances."""
    from scipy.optimize import brentq

    def scan() -> list[float]:
        f, x = _vectorised(draw), np.linspace(*WINDOW, 10_001)
        # One term at a time stays in the cache, and is up to three times as fast as one large array.
        signs = np.sign(sum(w / (2 * np.pi * v) ** 0.5 * np.exp(-0.5 / v * (x - m) ** 2) for w, m, v in zip(*draw)))
        return [brentq(f, x[i], x[i + 1]) for i in np.flatnonzero(signs[:-1] * signs[1:] < 0)]

    seconds, found = timed(scan)
    return seconds, len(found)


def chebfun_roots(draw: Draw) -> tuple[float, int]:
    from chebpy import chebfun

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        seconds, found = timed(lambda: chebfun(_vectorised(draw), list(WINDOW)).roots())
    return seconds, len(found)


def sollya_findzeros(expression: str, lower: Any, upper: Any, cap: float) -> tuple[float, int | None]:
    """Sollya's own time for `findzeros`, without its start-up; or the cap and None. Touching boxes are one root."""
    script = (
        f"verbosity=0!; prec=165!; diam=2^-50!; display=dyadic!; f={expression};"
        f"t=time(z=findzeros(f,[{lower};{upper}])); print(round(t,D,RN)); print(z); quit;"
    )
    try:
        output = subprocess.run(
            ["sollya"], input=script, capture_output=True, text=True, timeout=cap, check=True
        ).stdout
    except subprocess.TimeoutExpired:
        return cap, None
    seconds, *ends = (Fraction(m) * Fraction(2) ** int(e or 0) for m, e in re.findall(r"(-?\d+)(?:b(-?\d+))?", output))
    return float(seconds), bool(ends) + sum(end < start for end, start in zip(ends[1::2], ends[2::2]))


def sollya_roots(draw: Draw, cap: float = 60) -> tuple[float, int | None]:
    terms = (f"({w!r})/sqrt(2*pi*{v!r})*exp(-(x-({m!r}))^2/(2*{v!r}))" for w, m, v in zip(*draw))
    return sollya_findzeros("+".join(terms), *WINDOW, cap)


def installed_peers() -> dict[str, Peer]:
    peers: list[tuple[str, Peer, Any]] = [
        ("grid and brentq", grid_scan, importlib.util.find_spec("scipy")),
        ("Sollya", sollya_roots, shutil.which("sollya")),
        ("chebfun", chebfun_roots, importlib.util.find_spec("chebpy")),
    ]
    for name, _, present in peers:
        if not present:
            print(f"Skipping {name}: it is not installed.")
    return {name: peer for name, peer, present in peers if present}
