"""The float form of a sum: its terms' polynomials side by side, and recipes for their special factors."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_poly, fmpq

from gbf_exact.exact.balls import norm, precision
from gbf_exact.exact.poly import ExactPoly, X
from gbf_exact.isolate.facts import CLOSE_UP_BITS
from gbf_exact.isolate.filter.floats import Array, U, greatest, least, modulus, ones, powers_of
from gbf_exact.isolate.filter.models import MAX_DEGREE, TINY, Cells, Polynomials
from gbf_exact.mixture.deferred import Gaussians
from gbf_exact.mixture.enclosing import BallTerm, balls_of, complex_poly
from gbf_exact.mixture.special.arithmetics import in_balls
from gbf_exact.mixture.special.factor import parts_of
from gbf_exact.mixture.sums import Sum

_NEAR_ZERO = 256
_MOST_LEAVES = 32
_USUAL_SIZES = 2.0**-100, 2.0**100


@dataclass(slots=True)
class _Recipe:
    """A formula in polynomials: `steps` is a tree of the names of methods of `Cells`, and `leaves` are in its order."""

    steps: tuple[Any, ...]
    leaves: tuple[ExactPoly, ...]

    def __add__(self, other: Any) -> _Recipe:
        return _Recipe(("add", self.steps, other.steps), self.leaves + other.leaves)

    def __mul__(self, other: Any) -> _Recipe:
        if len(self.leaves) + len(other.leaves) > _MOST_LEAVES:  # as in a high power of a logarithm
            raise _NoFloatForm
        return _Recipe(("multiply", self.steps, other.steps), self.leaves + other.leaves)


class _NoFloatForm(Exception):
    pass


class _Recorder:
    """The arithmetic in which a special factor's own `parts` writes its recipe."""

    def polynomial(self, poly: ExactPoly) -> _Recipe:
        return _Recipe((), (poly,))

    def log(self, poly: ExactPoly) -> _Recipe:
        return _Recipe(("log", ()), (poly,))

    def exp(self, value: _Recipe) -> _Recipe:
        return _Recipe(("exp", value.steps), value.leaves)

    def erfc(self, _: _Recipe) -> _Recipe:
        raise _NoFloatForm


class Group(NamedTuple):
    """Terms whose special factors add to the exponent, or multiply the coefficient, by the same steps."""

    indices: Array
    steps: tuple[Any, ...]
    leaves: list[Polynomials]

    def on(self, arithmetic: Cells | _Points) -> Any:
        return _followed(self.steps, iter(self.leaves), arithmetic)


class _Points:
    """The arithmetic of rough values, with the axes (point, term)."""

    add, multiply, log, exp = np.add, np.multiply, np.log, np.exp

    def __init__(self, x: Array):
        self._x = x

    def polynomial(self, polynomials: Polynomials) -> Array:
        values = polynomials.values
        return values if len(values) == 1 else powers_of(self._x, len(values)).dot(values)


def _followed(steps: tuple[Any, ...], leaves: Iterator[Polynomials], arithmetic: Cells | _Points) -> Any:
    if not steps:
        return arithmetic.polynomial(next(leaves))
    return getattr(arithmetic, steps[0])(*(_followed(operand, leaves, arithmetic) for operand in steps[1:]))


@dataclass(frozen=True)
class Table:
    """f(origin + x) = Re Σ coefficient(x)·Π factors(x)·exp(exponent(x) + Σ summands(x)), with a column for each term.

    The origin is a break or lies near the narrowest peak, so that little is lost to cancellation there.
    """

    origin: fmpq
    coefficients: Polynomials
    exponents: Polynomials
    factors: list[Group]
    summands: list[Group]
    has_phase: Array

    @property
    def rough_origin(self) -> float:
        """It only steers, and is infinite beyond the range of doubles."""
        return float(arb(self.origin)) if self.origin else 0.0

    @property
    def size(self) -> int:
        return len(self.has_phase)

    def rough_values(self, x: Array, levels: Array) -> Array:
        """About f(origin + x)/exp(level), with no bound."""
        points = _Points(x)
        exponents = points.polynomial(self.exponents) - levels[:, None]
        for group in self.summands:
            exponents[:, group.indices] += group.on(points)
        terms = points.polynomial(self.coefficients) * np.exp(exponents)
        for group in self.factors:
            terms[:, group.indices] *= group.on(points)
        return terms.real.dot(ones(self.size))


def table_of(f: Sum) -> Table | None:
    """None if a term has no float form, or has numbers beyond the range of floats."""
    if f.centres or f.degree > MAX_DEGREE:
        return None
    with precision(CLOSE_UP_BITS), np.errstate(all="ignore"):
        if isinstance(f, Gaussians) and f.doubles and (table := _of_doubles(f, *f.doubles)):
            return table
        terms = balls_of(f).terms
        coefficients, exponents = _columns(terms)
        origin = _origin(f, exponents)
        line = arb_poly([origin, 1]) if origin else None
        if line is not None:
            terms = [_shifted(term, line) for term in terms]
            coefficients, exponents = _columns(terms)
        sizes = modulus(coefficients.values).max(0)
        if not _USUAL_SIZES[0] < sizes.min() <= sizes.max() < _USUAL_SIZES[1]:
            coefficients, exponents = _columns(list(map(_with_unit_coefficient, terms)))
        try:
            summands, factors = ([], []) if f.is_plain else _groups(terms, origin)
        except _NoFloatForm:
            return None
        leaves = (leaf for group in summands + factors for leaf in group.leaves)
        if not all(part.are_moderate() for part in (coefficients, exponents, *leaves)):
            return None
    has_phase = np.array([term.phase is not None for term in terms]) if f.oscillates else np.zeros(len(terms), bool)
    return Table(origin, coefficients, exponents, factors, summands, has_phase)


def _of_doubles(f: Sum, columns: Sequence[Sequence[float]], power: int) -> Table | None:
    """The table of `gaussian_balls` without the balls, if the numbers are of usual sizes and need no other origin.

    A parameter is within u of its double, relatively. An entry is a product of at most five such numbers or their
    reciprocals, of which the spread may count twice, and takes at most five more roundings. So it errs by under 12u.
    Within these sizes nothing underflows but a product with a tiny mean, and that loses less than `TINY`.
    """
    weights, means, spreads = given = np.array(columns)
    sizes = np.abs(given)
    if not (greatest(sizes) < 2.0**40 and least(sizes[::2]) > 2.0**-40):
        return None
    variances = spreads if power == 1 else spreads * spreads
    slopes = means / variances
    values = np.array((weights / np.sqrt(math.tau * variances), -0.5 * means * slopes, slopes, -0.5 / variances))
    errors = np.abs(values) * (12 * U) + TINY
    exponents = Polynomials(values[1:], errors[1:])
    if _origin(f, exponents):
        return None
    return Table(fmpq(0), Polynomials(values[:1], errors[:1]), exponents, [], [], np.zeros(len(weights), bool))


def _columns(terms: Sequence[BallTerm]) -> tuple[Polynomials, Polynomials]:
    exponents = [term.growth if term.phase is None else complex_poly(term.growth, term.phase) for term in terms]
    return Polynomials.of([term.coefficient for term in terms]), Polynomials.of(exponents, 3)


def _origin(f: Sum, exponents: Polynomials) -> fmpq:
    for base in f.bases:
        if (line := base.over_rationals()) is not None and line.degree() == 1:
            return -line[0] / line[1]
    _, slopes, bends = exponents.values[:3].real
    narrowest = bends.argmin()
    peak = slopes.item(narrowest) / (-2 * bends.item(narrowest)) if bends.item(narrowest) < 0 else 0.0
    return fmpq(int(peak) if _NEAR_ZERO < abs(peak) < 1e100 else 0)


def _shifted(term: BallTerm, line: arb_poly) -> BallTerm:
    coefficient = term.coefficient(type(term.coefficient)(line))
    return BallTerm(coefficient, term.growth(line), None if term.phase is None else term.phase(line), term.special)


def _with_unit_coefficient(term: BallTerm) -> BallTerm:
    size = norm(term.coefficient).mid()
    return term._replace(coefficient=term.coefficient * (1 / size), growth=term.growth + arb.log(size))


def _groups(terms: Sequence[BallTerm], origin: fmpq) -> tuple[list[Group], list[Group]]:
    recorder = _Recorder()
    summands, factors = zip(*(parts_of(term.special, recorder) for term in terms))
    return _alike(summands, origin), _alike(factors, origin)


def _alike(recipes: Sequence[_Recipe | None], origin: fmpq) -> list[Group]:
    members: dict[tuple[Any, ...], list[tuple[int, tuple[ExactPoly, ...]]]] = {}
    for index, recipe in enumerate(recipes):
        if recipe is not None:
            members.setdefault(recipe.steps, []).append((index, recipe.leaves))
    groups = []
    for steps, rows in members.items():
        indices, leaves = zip(*rows)
        groups.append(Group(np.array(indices), steps, [_stacked(polys, origin) for polys in zip(*leaves)]))
    return groups


def _stacked(polys: Sequence[ExactPoly], origin: fmpq) -> Polynomials:
    """A polynomial that all terms share, such as the x of xᵃ, gets a single column."""
    if all(poly is polys[0] or poly.parts == polys[0].parts for poly in polys):
        polys = polys[:1]
    if origin:
        polys = [poly(X + ExactPoly.rational(origin)) for poly in polys]
    return Polynomials.of([in_balls(poly, CLOSE_UP_BITS) for poly in polys])
