"""The quantiles of a density."""

from __future__ import annotations

from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.exact.poly import ONE, Constant
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.job import working
from gbf_exact.measures.densities import distribution_of
from gbf_exact.measures.quantiles import quantiles_of
from gbf_exact.measures.values import constant_box
from gbf_exact.mixture.reading import read_constant
from gbf_exact.mixture.writing import real_tree
from gbf_exact.questions.enclosure import Again, Enclosure, enclosure
from gbf_exact.questions.modes import infinite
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
        density = distribution_of(f, on, "f", check, job)
        sides = [-1 if not sign(q) else 1 if not sign(q - ONE) else 0 for q in probabilities]
        inner = iter(quantiles_of(density, [q for q, side in zip(probabilities, sides) if not side], bits, job))
        ends = None if on is None else density.domain.texts()
        for probability, side in zip(probabilities, sides):
            end = density.domain.end(side)
            box = next(inner) if not side else None if end is None else constant_box(end, bits)
            again = Again(quantile, density.function, _text(probability), ends, check=check, timeout=timeout)
            found.append(infinite(side) if box is None else enclosure(*box, int(digits), again))
    return found[0] if listed is None else tuple(found)


def _probability(given: Any) -> Constant:
    p = read_constant(given, "p")
    if sign(p) < 0 or sign(p - ONE) > 0:
        raise InputError(f"p is a probability, so it must be between 0 and 1, not {_text(p)}")
    return p


def _text(constant: Constant) -> str:
    return to_text(real_tree(constant))
