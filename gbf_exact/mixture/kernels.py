"""A family's formula as a constant in balls times an exact kernel. The exact constant would cost far more than that.

The formula is read once for all the laws of a family, so each value below is a column with an entry for each law.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import reduce
from itertools import repeat, starmap
from operator import add, mul, neg, truediv
from typing import NamedTuple

from flint import arb, fmpq, fmpq_poly

from gbf_exact.deadlines import tick
from gbf_exact.exact.poly import ONE, ZERO, ExactPoly
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.mixture.special.power import Power
from gbf_exact.mixture.terms import Term
from gbf_exact.syntax import tree
from gbf_exact.syntax.families import FAMILIES, Component, density_of

_MAX_HEIGHT, _MAX_SHAPE = 128, 1000  # inside the limits of exact reading, so that it cannot fail later
_Polynomials = list[fmpq] | list[fmpq_poly]


class NoKernel(Exception):
    """A law is no constant times rational powers of rational polynomials and the exponential of one."""


class _Product(NamedTuple):
    """constant·exp(Σ growths)·Π baseᵃ, where each base is ± a monic polynomial and is positive on the support."""

    constant: list[arb]
    growths: tuple[_Polynomials, ...] = ()
    powers: tuple[tuple[list[fmpq_poly], list[fmpq]], ...] = ()


_Value = _Polynomials | _Product


def kernels_of(laws: Sequence[Component]) -> list[tuple[arb, Term]]:
    """For each law a constant at the current precision, and a term with rational numbers, whose product it is."""
    families: dict[str, list[Component]] = {}
    for law in laws:
        families.setdefault(law.family, []).append(law)
    found = {family: iter(_of_one_family(family, members)) for family, members in families.items()}
    return [next(found[law.family]) for law in laws]


def _of_one_family(family: str, laws: list[Component]) -> list[tuple[arb, Term]]:
    *shapes, locs, scales = map(_rationals, zip(*((*law.shapes, law.loc, law.scale) for law in laws)))
    if any(max(column) > _MAX_SHAPE for column in shapes):
        raise NoKernel
    values: dict[str, _Polynomials] = dict(zip(FAMILIES[family].shapes, shapes))
    values["z"] = [fmpq_poly([-loc, 1]) / scale for loc, scale in zip(locs, scales)]
    constants, growths, powers = _product(_evaluate(density_of(family), values))
    exponents = map(ExactPoly.rational, reduce(_added, growths) if growths else [0] * len(laws))
    factors = [map(Power, map(ExactPoly.rational, own), _exact(bases)) for bases, own in powers]
    terms = list(map(Term, repeat(ONE), exponents, repeat(ZERO), zip(*factors) if factors else repeat(())))
    if len(powers) > 1 or any(exponent.q == 1 for _, own in powers for exponent in own):
        terms = [term.with_special(term.special) for term in terms]
    return list(zip(map(truediv, constants, scales), terms))


def _rationals(column: Sequence[tree.Scalar]) -> list[fmpq]:
    if set(map(type, column)) != {Fraction}:
        raise NoKernel
    rationals = list(starmap(fmpq, map(Fraction.as_integer_ratio, column)))  # type: ignore[arg-type]
    if max(map(fmpq.height_bits, rationals)) > _MAX_HEIGHT:
        raise NoKernel
    return rationals


def _exact(column: _Polynomials) -> list[ExactPoly]:
    """Laws often share a base, and then it is worth sharing the object."""
    if column.count(column[0]) == len(column):
        return [ExactPoly.rational(column[0])] * len(column)
    return list(map(ExactPoly.rational, column))


def _evaluate(node: tree.Node, values: Mapping[str, _Polynomials]) -> _Value:
    """Of a density on its support, where every factor and every base of a power is positive."""
    tick()
    count = len(values["z"])
    parts = [_evaluate(child, values) for child in tree.children(node)]
    match node:
        case tree.Variable(name):
            return values[name]
        case tree.Number(value):
            return [to_fmpq(value)] * count
        case tree.Named("pi"):
            return _Product([arb.pi()] * count)
        case tree.Add():
            return reduce(_added, map(_polynomials, parts))
        case tree.Negate():
            return list(map(neg, _polynomials(parts[0])))
        case tree.Multiply():
            return reduce(_times, parts)
        case tree.Reciprocal() if _is_rational(parts[0]):
            return [1 / value for value in _polynomials(parts[0])]
        case tree.Reciprocal():
            return _raised(parts[0], [fmpq(-1)] * count)
        case tree.Power(_, tree.Number(2)):
            return _times(parts[0], parts[0])
        case tree.Power() if _is_rational(parts[1]):
            return _raised(parts[0], _polynomials(parts[1]))
        case tree.Call("sqrt"):
            return _raised(parts[0], [fmpq(1, 2)] * count)
        case tree.Call("exp"):
            return _Product([arb(1)] * count, (_polynomials(parts[0]),))
        case tree.Call("gamma") if _is_rational(parts[0]):
            return _Product([arb(value).gamma() for value in parts[0]])
    raise NoKernel


def _is_rational(value: _Value) -> bool:
    return isinstance(value[0], fmpq)


def _polynomials(value: _Value) -> _Polynomials:
    if isinstance(value, _Product):
        raise NoKernel
    return value


def _product(value: _Value) -> _Product:
    if isinstance(value, _Product):
        return value
    if _is_rational(value):
        return _Product(list(map(arb, value)))
    sizes = [abs(polynomial.leading_coefficient()) for polynomial in value]
    return _Product(list(map(arb, sizes)), (), ((list(map(truediv, value, sizes)), [fmpq(1)] * len(value)),))


def _added(first: _Polynomials, second: _Polynomials) -> _Polynomials:
    return list(map(add, first, second))


def _times(first: _Value, second: _Value) -> _Value:
    if not (isinstance(first, _Product) or isinstance(second, _Product)):
        return list(map(mul, first, second))
    a, b = _product(first), _product(second)
    return _Product(list(map(mul, a.constant, b.constant)), a.growths + b.growths, a.powers + b.powers)


def _raised(value: _Value, exponents: list[fmpq]) -> _Product:
    constants, growths, powers = _product(value)
    return _Product(
        list(map(pow, constants, map(arb, exponents))),
        tuple(list(map(mul, growth, exponents)) for growth in growths),
        tuple((bases, list(map(mul, own, exponents))) for bases, own in powers),
    )
