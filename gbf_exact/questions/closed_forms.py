"""Naming a zero exactly: in full when that is asked for, and briefly for printing."""

from __future__ import annotations

from contextlib import suppress
from math import prod

from gbf_exact.deadlines import tick, time_limit
from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.algebraic import atom_degree
from gbf_exact.exact.poly import RADICAL, ROOT, Constant, ExactPoly
from gbf_exact.exact.rationals import simplest_fraction
from gbf_exact.exact.zero import tidy
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import working
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.touching.exact_points import exact_zeros
from gbf_exact.mixture.enclosing import vanishes_at

_MOST_SEARCHED_TERMS = 200
_MOST_DEGREE = 16  # over the rationals
_MOST_BITS = 1_000
_SECONDS = 0.4  # a guard for what the limits above let through


def point_of(zero: Zero) -> Constant | None:
    """A closed form. With algebraic data, none that is algebraic is missed."""
    if zero.point is not None:
        return tidy(zero.point)
    with working() as job:
        zero = refined(zero, 56, job.budget)
        guess = len(zero.function) <= (8 if zero.function.is_ept() else 2)
        return next(exact_zeros(zero.function, zero.lower, zero.upper, job.budget, guess), None)


def quick_point_of(zero: Zero) -> Constant | None:
    """A closed form, if one is known or is cheap to find."""
    f = zero.function
    if len(f) > _MOST_SEARCHED_TERMS:
        return zero.point
    with suppress(Undecided, InputError), time_limit(_SECONDS):
        if zero.point is not None or all(_is_easy(poly) for term in f.terms for poly in term[:3]):
            return point_of(zero)
        return _short_rational(zero)
    tick()
    return zero.point


def _is_easy(poly: ExactPoly) -> bool:
    """Whether its roots are quickly written down and tested."""
    if poly.degree() <= 2:
        return True
    extensions = [atom_degree(atom) for atom in poly.atoms() if atom[0] in (RADICAL, ROOT) and len(poly.parts) > 1]
    return poly.degree() * prod(extensions) <= _MOST_DEGREE and poly.height() * prod(extensions) <= _MOST_BITS


def _short_rational(zero: Zero) -> Constant | None:
    guess = simplest_fraction(zero.lower, zero.upper)
    point = ExactPoly.rational(guess)
    return point if guess.q < 2**20 and vanishes_at(zero.function, point) else None
