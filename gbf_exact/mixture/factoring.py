"""A polynomial under a power, a logarithm or a modulus, as a product of factors that are positive on an interval."""

from __future__ import annotations

from functools import lru_cache

from flint import fmpq_poly

from gbf_exact.errors import InputError
from gbf_exact.exact import functions
from gbf_exact.exact.algebraic import closed_form_roots, irreducible_factors, roots_of_irreducible
from gbf_exact.exact.poly import Constant, ExactPoly, Key, X, from_key
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.syntax.limits import MAX_ORDER

Ends = tuple[Constant | None, Constant | None]  # of an open interval; None is infinite
Factored = tuple[Constant, list[tuple[ExactPoly, int]]]


class Cut(Exception):
    """A polynomial whose sign matters has these zeros in the interval, so each part must be read on its own."""

    def __init__(self, points: list[Constant]):
        self.points = points


def monic_factors(poly: ExactPoly) -> Factored:
    """The leading coefficient of a real polynomial, and monic factors: irreducible ones if they are rational."""
    if poly.degree() < 1:
        return poly, []
    leading = poly.leading()
    shapes = [p / p.leading_coefficient() for p in poly.parts.values()]
    if any(shape != shapes[0] for shape in shapes):
        lower = poly.map(lambda p: p.truncate(poly.degree())) * functions.reciprocal(leading)
        return leading, [(tidy(lower) + X ** poly.degree(), 1)]
    factors = irreducible_factors(shapes[0]) if shapes[0].degree() > 1 else [(shapes[0], 1)]
    return leading, [(ExactPoly.rational(p / p.leading_coefficient()), int(count)) for p, count in factors]


def is_positive_quadratic(monic: ExactPoly) -> bool:
    return monic.degree() == 2 and sign(monic[1] * monic[1] - monic[0] * 4) < 0


def positive_factors(poly: ExactPoly, ends: Ends) -> Factored:
    """A constant, and bases that are positive on the interval, whose product is the polynomial."""
    constant, factors = monic_factors(poly)
    bases = []
    for factor, count in factors:
        for base, zeros in _with_zeros(factor.key):
            lower, upper = ends
            after = [zero for zero in zeros if lower is None or sign(zero - lower) > 0]
            if inside := [zero for zero in after if upper is None or sign(upper - zero) > 0]:
                raise Cut(inside)
            # A monic polynomial is positive right of all its zeros, and changes sign at each.
            side = (-1) ** len(after)
            constant *= side**count
            bases.append((base * side, count))
    return constant, bases


@lru_cache(maxsize=2**10)
def _with_zeros(key: Key) -> list[tuple[ExactPoly, list[Constant]]]:
    """The monic polynomial as a product of factors, each with all its real zeros, which are simple."""
    monic = from_key(key)
    if is_positive_quadratic(monic):
        return [(monic, [])]
    if monic.degree() <= 2:
        zeros = closed_form_roots(monic)
        return [(X - zero, [zero]) for zero in zeros] * (monic.degree() // len(zeros))
    rational: fmpq_poly | None = monic.over_rationals()
    if rational is None or rational.degree() > MAX_ORDER:
        raise InputError(
            "a polynomial under a real power, a logarithm or abs must have degree at most 2, or rational "
            f"coefficients and factors of degree at most {MAX_ORDER}; write it as a product of such"
        )
    return [(monic, [zero for zero in roots_of_irreducible(rational) if functions.conjugate(zero) is zero])]
