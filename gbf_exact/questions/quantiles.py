"""The quantiles of a density."""

from __future__ import annotations

import math
from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.exact.poly import ONE, Constant
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.job import working
from gbf_exact.measures.densities import read_density
from gbf_exact.measures.least_values import constant_box
from gbf_exact.measures.quantiles import quantile_of
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.reading import read_constant
from gbf_exact.mixture.writing import real_tree
from gbf_exact.questions.enclosure import Again, Enclosure, enclosure
from gbf_exact.questions.options import read_digits
from gbf_exact.syntax.arrays import entries, read_vector
from gbf_exact.syntax.limits import MAX_TERMS
from gbf_exact.syntax.printing import to_text


def quantile(
    f: Any,
    p: Any,
    on: Any = None,
    *,
    digits: int = 17,
    check: bool = True,
    timeout: float | None = None,
    progress: bool = False,
) -> Enclosure | tuple[Enclosure, ...]:
    """The least x at which the distribution function of the density f reaches p; a tuple of them for several p.

    p = 0 and p = 1 give the ends of the domain. `check=False` skips the proof that f is non-negative.
    """
    bits, found = read_digits(digits), []
    with working(timeout, progress) as job:
        listed = entries(p, "p", MAX_TERMS)
        given = p if listed is None else listed
        probabilities = [] if listed == [] else [_probability(item) for item in read_vector(given, "p", MAX_TERMS)]
        function = as_mixture(f)
        density = read_density(function, on, "f", check, job)
        for probability in probabilities:
            side = -1 if not sign(probability) else 1 if not sign(probability - ONE) else 0
            end = density.domain.end(side)
            if side and end is None:
                found.append(Enclosure(side * math.inf, side * math.inf))  # type: ignore[arg-type]
                continue
            box = constant_box(end, bits) if side and end is not None else quantile_of(density, probability, bits, job)
            again = Again(quantile, function, _text(probability), density.domain.texts(), check=False, timeout=timeout)
            found.append(enclosure(*box, int(digits), again))
    return found[0] if listed is None else tuple(found)


def _probability(given: Any) -> Constant:
    p = read_constant(given, "p")
    if sign(p) < 0 or sign(p - ONE) > 0:
        raise InputError(f"p is a probability, so it must be between 0 and 1, not {_text(p)}")
    return p


def _text(constant: Constant) -> str:
    return to_text(real_tree(constant))
