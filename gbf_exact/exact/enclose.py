"""Balls that contain exact constants and polynomials, at the current precision."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from operator import attrgetter

from flint import acb, acb_poly, arb, arb_poly

from gbf_exact.deadlines import tick
from gbf_exact.exact.balls import current_precision, erfc, magnitude, precision
from gbf_exact.exact.isolated_roots import root_ball
from gbf_exact.exact.long_calls import interruptible
from gbf_exact.exact.poly import (
    ERF,
    ERFC,
    EXP,
    FUNCTIONS,
    GAMMA,
    LOG,
    ONE,
    RADICAL,
    ROOT,
    SQRT_PI,
    Atom,
    Constant,
    ExactPoly,
    Monomial,
    from_key,
)

_REAL = attrgetter("real")


def enclose(poly: ExactPoly) -> arb_poly | acb_poly:
    """A ball polynomial that contains `poly`; a real one if all its atoms are real."""
    tick()
    if len(poly.parts) == 1 and () in poly.parts:
        return arb_poly(poly.parts[()])
    bits = current_precision()
    real, imaginary = arb_poly(), None
    for monomial, rational in poly.parts.items():
        factor = _monomial_ball(monomial, bits)
        if isinstance(factor, acb):
            term = acb_poly(arb_poly(rational)) * factor
            imaginary = term if imaginary is None else imaginary + term
        else:
            real += arb_poly(rational) * factor
    return real if imaginary is None else imaginary + acb_poly(real)


def enclose_tightly(poly: ExactPoly) -> arb_poly | acb_poly:
    """The same, with extra bits where the monomials cancel, so that the largest coefficient is accurate."""
    result = enclose(poly)
    if len(poly.parts) < 2:
        return result
    bits = current_precision()
    for extra in _extra_bits(poly.parts):
        moduli = [abs(c) for c in result.coeffs()]
        if max(m.rad() for m in moduli) * arb(2) ** (bits - 16) < max(m.mid() for m in moduli):
            break
        with precision(bits + extra):
            result = enclose(poly)
    return result


def _extra_bits(monomials: Iterable[Monomial]) -> Iterator[int]:
    yield from (2**k for k in range(6, 17, 2))
    # Γ takes minutes at a million bits.
    if not any(map(_has_gamma, monomials)):
        yield from (2**18, 2**20)


def _has_gamma(monomial: Monomial) -> bool:
    nested = (inner for atom, _ in monomial if atom[0] in FUNCTIONS for inner, _, _ in atom[1])
    return any(atom[0] == GAMMA for atom, _ in monomial) or any(map(_has_gamma, nested))


def real_part(polynomial: arb_poly | acb_poly) -> arb_poly:
    return polynomial if isinstance(polynomial, arb_poly) else arb_poly(list(map(_REAL, polynomial.coeffs())))


def ball(constant: Constant) -> arb | acb:
    return enclose(constant)[0]


def real_ball(constant: Constant) -> arb:
    """An accurate ball around a real constant that is not zero."""
    if len(constant.parts) == 1:
        ((monomial, rational),) = constant.parts.items()
        return (_monomial_ball(monomial, current_precision()) * arb_poly(rational)[0]).real
    return enclose_tightly(constant)[0].real


@lru_cache(maxsize=2**12)
def _monomial_ball(monomial: Monomial, bits: int) -> arb | acb:
    """With extra bits where a high power or an ill-conditioned function loses relative accuracy."""
    result = _product_ball(monomial, bits)
    for extra in _extra_bits([monomial]):
        if result.rel_accuracy_bits() >= bits - 12:
            break
        with precision(bits + extra):
            result = _product_ball(monomial, bits + extra)
    return result


def _product_ball(monomial: Monomial, bits: int) -> arb | acb:
    result = arb(1)
    for atom, power in monomial:
        factor = _atom_ball(atom, bits)
        result = result * (factor if power == 1 else factor**power)
    return result


@lru_cache(maxsize=2**12)
def _atom_ball(atom: Atom, bits: int) -> arb | acb:
    tick()
    kind = atom[0]
    if kind == RADICAL:
        return arb(atom[1]).root(atom[2]) if atom[1] > 0 else (acb(1) / atom[2]).exp_pi_i()
    if kind == SQRT_PI:
        return arb.const_sqrt_pi()
    if kind == ROOT:
        root = root_ball(atom[1], atom[2], bits)
        return root.real if root.imag.is_zero() else root
    argument = from_key(atom[1])
    if kind == EXP:
        with precision(bits + _whole_bits(argument)):
            return ball(argument).exp()
    if kind == GAMMA:
        with precision(bits + _whole_bits(argument) + 16):
            return interruptible(real_ball(argument).gamma, 5e-10 * bits**2, "a value of gamma")
    if kind == ERFC:
        with precision(bits + 2 * _whole_bits(argument) + 16):
            return erfc(real_ball(argument))
    value = enclose_tightly(argument)[0]
    if kind == LOG:
        near_one = abs(value.real - 1) < 0.25
        return real_ball(argument - ONE).log1p() if near_one else value.real.log()
    if kind == ERF:
        return interruptible(value.real.erf, 4e-11 * bits**2, "a value of erf")
    return value if atom[2] == 1 else value.real.root(atom[2])


def _whole_bits(constant: Constant) -> int:
    """The bits before the point, which exp, erfc and Γ lose."""
    rough = abs(ball(constant))
    return min(max(magnitude(rough), 0), 2**20) if rough.is_finite() else 0
