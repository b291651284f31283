"""A distribution function that is slow to evaluate, filled in between a few of its values. Nothing here is proved."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from gbf_exact.interop.quantile_tables import Array, gauss_rule

_TOLERANCE = 2e-13
_MOST_GROWTH = 8  # between two known values, so that the error is small beside every value between them


class RunningMass:
    """The mass below x, by adding up Gauss's rule for the density from one point to the next.

    A run of such steps counts only if it leads from one value of `exact` to another. So no spike or pole is missed.
    """

    def __init__(self, exact: Callable[[float], float], pdf: Callable[[Array], Array]):
        self._exact, self._pdf = exact, pdf
        self._known: dict[float, float] = {}

    def __call__(self, x: Array) -> Array:
        wanted = np.unique(x)
        if not wanted.size:
            return np.zeros(np.shape(x))
        known = np.array(sorted(self._known))
        beside: Array = np.searchsorted(known, wanted)[:, None] + [-1, 0]
        points = np.union1d(wanted, known[beside[(beside >= 0) & (beside < len(known))]])
        places, weights = gauss_rule(points)
        with np.errstate(all="ignore"):
            steps = (weights * self._pdf(places)).sum(axis=1)
        masses = np.empty_like(points)
        anchors = sorted({0, len(points) - 1, *np.flatnonzero(np.isin(points, known)).tolist()})
        masses[anchors] = [self._at(point) for point in points[anchors]]
        runs = list(pairwise(anchors))
        while runs:
            i, j = runs.pop()
            sums = masses[i] + np.cumsum(steps[i:j])
            is_confirmed = abs(sums[-1] - masses[j]) <= _TOLERANCE * masses[j] <= _TOLERANCE * _MOST_GROWTH * masses[i]
            if is_confirmed or j == i + 1:
                masses[i + 1 : j] = sums[:-1]
            else:
                middle = (i + j) // 2
                masses[middle] = self._at(points[middle])
                runs += [(i, middle), (middle, j)]
        return masses[np.searchsorted(points, x)]

    def _at(self, x: float) -> float:
        if x not in self._known:
            self._known[x] = self._exact(float(x))
        return self._known[x]
