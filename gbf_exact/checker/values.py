"""Enclosures of exact constants."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache, reduce

from gbf_exact.checker import elementary
from gbf_exact.checker.constants import Atom, Constant, Kind, total
from gbf_exact.checker.intervals import Box, Interval
from gbf_exact.checker.limits import MAX_BITS, require

_FUNCTIONS = {Kind.LOG: elementary.log, Kind.ERFC: elementary.erfc, Kind.GAMMA: elementary.gamma}


def exp_box(z: Box) -> Box:
    """Encloses eᶻ."""
    modulus = Box.real(elementary.exp(z.re))
    return modulus if z.im.is_zero() else Box(*elementary.cos_sin(z.im)).times(modulus)


def exponential(c: Constant, bits: int) -> Box:
    """Encloses eᶜ, with as many more bits as c has before the point."""
    extra = max(0, *(part.magnitude() for part in box(c, 64)))
    require(extra <= MAX_BITS, "an exponent is too large")
    return exp_box(box(c, bits + extra))


def _power(base: Atom, p: Fraction, bits: int) -> Box:
    """Encloses a power of any atom but an exponential."""
    value = base.argument.rational if base.kind == Kind.BASE else None
    if value is not None and p.denominator == 2 and abs(p.numerator) == 1:  # One for each Gaussian, and seen once.
        value = value if p.numerator > 0 else 1 / value
        return Box.real(Interval.between(value, value, bits).sqrt())
    return _any_power(base, p, bits)


@lru_cache(maxsize=16384)
def _any_power(base: Atom, p: Fraction, bits: int) -> Box:
    kind, argument = base
    if kind == Kind.ROOT and p > 1:
        return _power(base, Fraction(p // 2), bits).times(_power(base, p - p // 2, bits))
    if kind == Kind.UNIT:
        zero = Interval.between(0, 0, bits)
        angle = Interval.between(p, p, bits) * elementary.pi(bits)
        return Box(zero, zero + 1) if 2 * p == 1 else exp_box(Box(zero, angle))
    if kind == Kind.PI:
        value = Box.real(elementary.pi(bits))
    elif kind == Kind.RADICAL:
        value = Box.real(Interval.between(argument, argument, bits))
    elif kind == Kind.ROOT:
        value = argument[0].box(argument[1], bits)
    elif kind == Kind.BASE:
        value = box(argument, bits)
    else:
        value = Box.real(_FUNCTIONS[kind](box(argument, bits).re))
    if p.denominator > 2:
        return exp_box(Box.real(Interval.between(p, p, bits) * elementary.log(value.re)))
    return (value if p.denominator == 1 else Box.real(value.re.sqrt())).power(p.numerator)


@lru_cache(maxsize=16384)
def box(c: Constant, bits: int) -> Box:
    """Encloses a constant, working with the given precision."""
    boxes = []
    for monomial, coefficient in c.terms.items():
        term = Box.real(Interval.between(coefficient, coefficient, bits))
        for base, p in monomial:
            if base.kind != Kind.EXP:
                try:
                    term = term.times(_power(base, p, bits))
                except ArithmeticError:  # A divisor or the argument of a logarithm is too close to 0 to tell.
                    require(bits < MAX_BITS, "a constant cannot be evaluated")
                    return box(c, 2 * bits)
        exponents = [base.argument * p for base, p in monomial if base.kind == Kind.EXP]
        boxes.append(term.times(exponential(total(exponents), bits)) if exponents else term)
    return reduce(Box.plus, boxes) if boxes else Box.real(Interval.between(0, 0, bits))


def enclose(c: Constant, bits: int) -> Box:
    """Encloses a constant, raising the precision, within reason, until cancellation leaves `bits` good bits."""
    working = max(256, 1 << (bits + 16).bit_length())  # Few distinct precisions make the caches effective.
    while True:
        value = box(c, working)
        parts = [part for part in value if not part.is_zero()]
        size = max([part.magnitude() for part in parts], default=0)
        if working > 2 * bits + 4096 or all(high - low <= 2 for low, high in (p.fixed(bits + 1 - size) for p in parts)):
            return Box(value.re.at(bits), value.im.at(bits))
        working *= 2
