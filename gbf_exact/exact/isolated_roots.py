"""Balls around the roots of an irreducible integer polynomial, under numbers that do not depend on the precision."""

from __future__ import annotations

from functools import lru_cache

from flint import acb, fmpz_poly

from gbf_exact.exact.balls import precision

Coefficients = tuple[int, ...]  # lowest power first


@lru_cache(maxsize=256)
def _isolating_balls(coefficients: Coefficients) -> list[acb]:
    with precision(64):
        return [root for root, _ in fmpz_poly(list(coefficients)).complex_roots()]


def index_of(coefficients: Coefficients, ball: acb) -> int | None:
    """Which root a ball holds, given that it holds one; None if the ball is too wide to tell."""
    near = [i for i, known in enumerate(_isolating_balls(coefficients)) if known.overlaps(ball)]
    return near[0] if len(near) == 1 else None


@lru_cache(maxsize=256)
def root_balls(coefficients: Coefficients, bits: int) -> list[acb]:
    """All roots to at least `bits` bits. A real root has an imaginary part of exactly zero."""
    if bits <= 64:
        return _isolating_balls(coefficients)
    if bits & (bits - 1):
        return root_balls(coefficients, 1 << bits.bit_length())
    with precision(bits):
        numbered = {index_of(coefficients, root): root for root, _ in fmpz_poly(list(coefficients)).complex_roots()}
    if None in numbered:
        return root_balls(coefficients, 2 * bits)
    return [numbered[i] for i in range(len(coefficients) - 1)]


@lru_cache(maxsize=2**12)
def mirror_index(coefficients: Coefficients, index: int, across_mean: bool = False) -> int:
    """The number of a root's conjugate; or of 2r - root, for a polynomial that is symmetric about its roots' mean r."""
    bits = 64
    while True:
        with precision(2 * bits):
            root = root_balls(coefficients, bits)[index]
            twice_mean = acb(-2 * coefficients[-2]) / (coefficients[-1] * (len(coefficients) - 1))
            found = index_of(coefficients, twice_mean - root if across_mean else root.conjugate())
        if found is not None:
            return found
        bits *= 2
