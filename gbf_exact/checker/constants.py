"""Exact complex constants, as formal sums of products of powers of atoms.

Every operation here preserves the value. Equal values may still be spelled differently: `equality` deals with that.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from fractions import Fraction
from functools import cached_property
from math import ceil, floor, isqrt, prod
from typing import Any, NamedTuple

from gbf_exact.checker.limits import MAX_PAIRS, require, spend
from gbf_exact.checker.polynomials import length
from gbf_exact.syntax.limits import MAX_CONSTANT_BITS, MAX_POWER


class Kind(IntEnum):
    """What an atom with the argument a, raised to the rational power p, stands for."""

    PI = 0  # πᵖ
    UNIT = 1  # exp(iπp), with 0 < p < 1
    RADICAL = 2  # aᵖ for an integer a > 1, with 0 < p < 1
    BASE = 3  # aᵖ for a constant a ≠ 0, which is positive unless p is an integer
    ROOT = 4  # ρᵖ for the root ρ that a = (Roots, number) names, with an integer p > 0
    EXP = 5  # exp(pa) for a constant a
    LOG = 6  # (log a)ᵖ for a constant a > 0, with an integer p
    ERFC = 7  # (erfc a)ᵖ for a real constant a, with an integer p
    GAMMA = 8  # Γ(a)ᵖ for a constant a > 0, with an integer p


class Atom(NamedTuple):
    kind: Kind
    argument: Any = 0


Monomial = frozenset[tuple[Atom, Fraction]]
EMPTY: Monomial = frozenset()
_NOUGHT = Fraction(0)


class Constant:
    """Σ coefficient·monomial. `==` and `bool` look at the spelling alone."""

    _hash: int | None = None

    def __init__(self, terms: Iterable[tuple[Monomial, Fraction]]):
        collected: dict[Monomial, Fraction] = {}
        for monomial, c in terms:
            if monomial in collected:
                spend(4, length(collected[monomial]))
                c += collected[monomial]
            collected[monomial] = c
        self.terms = collected if all(collected.values()) else {monomial: c for monomial, c in collected.items() if c}
        # The value, if it is spelled as a rational number.
        self.rational: Fraction | None = None if any(self.terms) else self.terms.get(EMPTY, _NOUGHT)
        self.length = max([0, *map(length, self.terms.values())])
        spend(3 + len(collected))
        require(self.length <= MAX_CONSTANT_BITS, "a constant is too long")

    def __hash__(self) -> int:
        if self._hash is None:
            self._hash = hash(frozenset([(monomial, *c.as_integer_ratio()) for monomial, c in self.terms.items()]))
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Constant):
            return False
        if self.terms is not other.terms:
            spend(2 + 2 * len(self.terms))
            if self.terms != other.terms:
                return False
            # Shared terms compare at once next time; nested constants would otherwise take exponential time.
            self.terms = other.terms = min(self.terms, other.terms, key=id)
        return True

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Constant) -> Constant:
        return total((self, other))

    def __neg__(self) -> Constant:
        return Constant([(monomial, -c) for monomial, c in self.terms.items()])

    def __sub__(self, other: Constant) -> Constant:
        return self + -other

    def __mul__(self, other: Constant | Fraction | int) -> Constant:
        if not isinstance(other, Constant):
            other = number(other)
        pairs = len(self.terms) * len(other.terms)
        require(pairs <= MAX_PAIRS, "a product of constants is too large to multiply out")
        spend(10 * pairs, max(self.length, other.length))
        return Constant(
            _reduced([*m, *n], a * b) if m and n else (m or n, a * b)
            for m, a in self.terms.items()
            for n, b in other.terms.items()
        )

    def substitute(self, replace: Callable[[Atom, Fraction], Constant]) -> Constant:
        """The constant with each power of an atom replaced."""
        return total(prod((replace(*pair) for pair in m), start=number(c)) for m, c in self.terms.items())

    @cached_property
    def conjugate(self) -> Constant:
        is_real = all(_is_real(base) for monomial in self.terms for base, _ in monomial)
        return self if is_real else self.substitute(_conjugate)

    def parts(self) -> tuple[Constant, Constant]:
        """The real and the imaginary part."""
        if self.rational is not None or self.conjugate == self:
            return self, ZERO
        return (self + self.conjugate) * HALF, (self.conjugate - self) * IMAGINARY * HALF


def number(value: Fraction | int) -> Constant:
    return Constant([(EMPTY, value if isinstance(value, Fraction) else Fraction(value))])


def total(constants: Iterable[Constant]) -> Constant:
    return Constant(term for constant in constants for term in constant.terms.items())


def atom(kind: Kind, argument: Any = 0, power: Fraction | int = 1) -> Constant:
    return Constant([_reduced([(Atom(kind, argument), Fraction(power))], Fraction(1))])


def _raised(base: Fraction, n: int) -> Fraction:
    size = (length(base) - 1) * abs(n)
    require(size <= MAX_CONSTANT_BITS, "a power is too large")
    spend(1, size)
    return base**n


def _reduced(factors: list[tuple[Atom, Fraction]], coefficient: Fraction) -> tuple[Monomial, Fraction]:
    """Adds the powers of equal atoms, and moves whole powers of −1 and of integers into the coefficient."""
    spend(3 * len(factors))
    powers: dict[Atom, Fraction] = {}
    for base, p in factors:
        powers[base] = powers[base] + p if base in powers else p
    for base, p in powers.items():
        if base.kind in (Kind.UNIT, Kind.RADICAL) and (whole := floor(p)):
            coefficient *= (-1) ** (whole % 2) if base.kind == Kind.UNIT else _raised(Fraction(base.argument), whole)
            powers[base] = p - whole
        elif base.kind != Kind.EXP:
            require(abs(p.numerator) <= MAX_POWER * p.denominator, "a power is too large")
        require(length(p) <= MAX_CONSTANT_BITS, "an exponent is too long")
    return frozenset(pair for pair in powers.items() if pair[1]), coefficient


def _is_real(base: Atom) -> bool:
    """Whether the atom is real by its form."""
    if base.kind in (Kind.EXP, Kind.BASE):
        return bool(base.argument.rational is not None or base.argument.conjugate is base.argument)
    return base.kind not in (Kind.UNIT, Kind.ROOT)


def _conjugate(base: Atom, p: Fraction) -> Constant:
    kind, argument = base
    if kind == Kind.EXP:
        return exp(argument.conjugate * p)
    if kind == Kind.ROOT:
        argument = argument[0], argument[0].conjugates[argument[1]]
    if kind == Kind.BASE and p.denominator == 1:
        argument = argument.conjugate
    return atom(kind, argument, -p if kind == Kind.UNIT else p)


def _is_positive(base: Atom, p: Fraction) -> bool:
    """Whether this power is positive by its form, and its own powers are found by multiplying p."""
    if base.kind == Kind.EXP:
        return bool(base.argument.conjugate == base.argument)
    return base.kind in (Kind.PI, Kind.RADICAL) or (base.kind == Kind.BASE and p.denominator > 1)


def _positive_factors(c: Constant) -> list[tuple[Atom, Fraction]] | None:
    """The constant as a product of powers that are positive by their form, if it is one."""
    if len(c.terms) != 1:
        return None
    ((monomial, coefficient),) = c.terms.items()
    if coefficient < 0 or not all(_is_positive(*pair) for pair in monomial):
        return None
    integers = (coefficient.numerator, Fraction(1)), (coefficient.denominator, Fraction(-1))
    return [*monomial, *((Atom(Kind.RADICAL, n), p) for n, p in integers if n > 1)]


def integer_root(n: int, k: int) -> int | None:
    """The k-th root of n > 1, if it is an integer."""
    if k > n.bit_length():
        return None
    root = 1 << -(-n.bit_length() // k)
    while (smaller := ((k - 1) * root + n // root ** (k - 1)) // k) < root:
        spend(2, n.bit_length())
        root = smaller
    return root if root**k == n else None


def power(c: Constant, p: Fraction | int) -> Constant:
    """cᵖ. The caller has proved c ≠ 0 if p < 0, and c > 0 if p is not an integer."""
    if p.denominator > 1:
        factors = _positive_factors(c)
        if factors is None:
            return atom(Kind.BASE, c, p)
        result = ONE
        for (kind, argument), q in factors:
            root = integer_root(argument, (p * q).denominator) if kind == Kind.RADICAL else None
            result *= number(_raised(Fraction(root), (p * q).numerator)) if root else atom(kind, argument, p * q)
        return result
    n = int(p)
    if len(c.terms) == 1:
        ((monomial, coefficient),) = c.terms.items()
        if n >= 0 or all(base.kind != Kind.ROOT for base, _ in monomial):
            return Constant([_reduced([(base, q * n) for base, q in monomial], _raised(coefficient, n))])
    if n < 0:
        if len(c.terms) == 2:  # 1/(a + b) = (a − b)/(a² − b²), which helps when b is a square root.
            a, b = (Constant([term]) for term in c.terms.items())
            if norm := (a * a - b * b).rational:
                return power((a - b) * (1 / norm), -n)
        return atom(Kind.BASE, c, n)
    require(n <= MAX_POWER and (len(c.terms) <= 2 or (n // 2) ** 2 <= MAX_PAIRS), "a power is too large")
    if n <= 1 or not c:
        return c if n else ONE
    half = power(c, n // 2)
    return half * half * c if n % 2 else half * half


def exp(c: Constant) -> Constant:
    """eᶜ, where exp(iπr) becomes a root of unity and exp(r·log a) becomes aʳ unless r is huge."""
    result = ONE
    for monomial, r in c.terms.items():
        unit = Constant([(monomial, Fraction(1))])
        base, p = next(iter(monomial), (Atom(Kind.PI), 0))
        if unit == I_PI:
            result *= atom(Kind.UNIT, 0, r)
        elif len(monomial) == 1 and base.kind == Kind.LOG and p == 1 and abs(r) <= 10_000:
            result *= power(base.argument, r)
        else:
            result *= atom(Kind.EXP, unit, r)
    return result


def log(c: Constant) -> Constant:
    """The real logarithm. The caller has proved c > 0."""
    factors = _positive_factors(c)
    if factors is None:
        return atom(Kind.LOG, c)
    logs = []
    for (kind, argument), p in factors:
        inner = PI if kind == Kind.PI else number(argument) if kind == Kind.RADICAL else argument
        logs.append((inner if kind == Kind.EXP else atom(Kind.LOG, inner)) * p)
    return total(logs)


def gamma(c: Constant, reduced: bool = False) -> Constant:
    """Γ(c), for c > 0 or a rational that is no pole. By Γ(a + 1) = a·Γ(a), a rational can be `reduced` to (0, 1]."""
    a = c.rational
    if a is None or not (reduced or a < 0 or (a.denominator <= 2 and a < 2000)):
        return atom(Kind.GAMMA, c)
    steps = ceil(a) - 1
    first = a - steps
    spend(10 * abs(steps), length(a) * isqrt(abs(steps)))
    require(abs(steps) * length(a) <= MAX_CONSTANT_BITS, "the argument of Γ is too large")
    rising = prod((min(a, first) + k for k in range(abs(steps))), start=Fraction(1))
    value = ONE if first == 1 else power(PI, HALF) if first == HALF else atom(Kind.GAMMA, number(first))
    return value * (rising if steps >= 0 else 1 / rising)


def normal_height(weight: Fraction, variance: Fraction, exponent: Fraction) -> Constant:
    """weight·exp(exponent)/√(2π·variance) for a positive variance, spelled without any work on the square root."""
    root, height = (
        (Atom(Kind.BASE, number(variance + variance)), _MINUS_HALF),
        (Atom(Kind.EXP, number(exponent)), _UNITY),
    )
    return Constant([(_OVER_ROOT_PI | ({root, height} if exponent else {root}), weight)])


def horner(coefficients: Sequence[Constant], x: Constant) -> Constant:
    """Σ coefficients[k]·xᵏ."""
    value = ZERO
    for c in reversed(coefficients):
        value = value * x + c
    return value


HALF, _MINUS_HALF = Fraction(1, 2), Fraction(-1, 2)
_UNITY, _OVER_ROOT_PI = Fraction(1), frozenset({(Atom(Kind.PI), _MINUS_HALF)})
ZERO, ONE = number(0), number(1)
PI, IMAGINARY = atom(Kind.PI), atom(Kind.UNIT, 0, HALF)
I_PI = IMAGINARY * PI
ROOT_HALF, DENSITY_AT_ZERO = power(number(HALF), HALF), power(PI * 2, -HALF)
