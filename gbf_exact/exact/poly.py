"""Polynomials in x whose coefficients are exact constants.

A constant is a rational combination of monomials in *atoms*. Atoms are plain tuples, so they hash, sort and pickle:

    (ERFC, key), (GAMMA, key) of a positive constant; any power
    (RADICAL, n, d)           the principal n^(1/d), for an integer n > 1 or n = -1; powers 1 … d-1
    (ROOT, coefficients, i)   the i-th root of an irreducible integer polynomial; powers below its degree
    (POWER, key, d)           c^(1/d) for a constant c > 0, or any c ≠ 0 if d = 1; powers below d, negative ones too
    (SQRT_PI,)                √π; any power
    (LOG, key), (ERF, key)    of a positive constant
    (EXP, key)                of a constant; at most one in a monomial, to the first power

Equal constants can be written in different ways: only `zero.is_zero` compares values.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import cached_property, lru_cache
from typing import Any

from flint import fmpq, fmpq_poly, fmpz

from gbf_exact.deadlines import tick

# Pickles store these numbers, and EXP must sort last in a monomial.
ERFC, GAMMA, RADICAL, ROOT, POWER, SQRT_PI, LOG, ERF, EXP = range(-2, 7)
FUNCTIONS = (ERFC, GAMMA, POWER, LOG, ERF, EXP)  # the kinds whose atoms hold the key of an argument

Atom = tuple[Any, ...]
Monomial = tuple[tuple[Atom, int], ...]
Key = tuple[tuple[Monomial, tuple[int, ...], int], ...]

_ONE = fmpq_poly([1])


class _LongKey(tuple[Any, ...]):
    """A tuple is hashed anew each time, which is slow for an atom such as the reciprocal of a long sum."""

    @cached_property
    def _hash(self) -> int:
        return tuple.__hash__(self)

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return _LongKey, (tuple(self),)


class ExactPoly:
    """An immutable sum of (monomial in atoms) × (polynomial in x over the rationals)."""

    __slots__ = ("_key", "parts")

    def __init__(self, parts: dict[Monomial, fmpq_poly]):
        """`parts` must hold no zero polynomial."""
        tick()  # so that all exact algebra, in any layer, obeys the time limit
        self.parts = parts
        self._key: Key | None = None

    @staticmethod
    def rational(value: int | fmpz | fmpq | fmpq_poly | list[Any]) -> ExactPoly:
        polynomial = fmpq_poly(value)
        return ExactPoly({(): polynomial} if polynomial else {})

    @staticmethod
    def monomial(monomial: Monomial) -> ExactPoly:
        return ExactPoly({monomial: _ONE})

    @staticmethod
    def atom(*atom: Any) -> ExactPoly:
        return ExactPoly({((atom, 1),): _ONE})

    @property
    def key(self) -> Key:
        """The polynomial as nested tuples of integers. Equal keys mean equal polynomials, but not conversely."""
        if self._key is None:
            rows = ((m, tuple(map(int, p.numer().coeffs())), int(p.denom())) for m, p in self.parts.items())
            self._key = (_LongKey if len(self.parts) > 8 else tuple)(sorted(rows))
        return self._key

    def __reduce__(self) -> tuple[Any, ...]:
        return from_key, (self.key,)

    def __bool__(self) -> bool:
        return bool(self.parts)

    def over_rationals(self) -> fmpq_poly | None:
        """The polynomial, if it is written without atoms."""
        if not self.parts:
            return fmpq_poly()
        return self.parts.get(()) if len(self.parts) == 1 else None

    def as_rational(self) -> fmpq | None:
        polynomial = self.over_rationals()
        return polynomial[0] if polynomial is not None and polynomial.degree() < 1 else None

    def atoms(self) -> set[Atom]:
        return {atom for monomial in self.parts for atom, _ in monomial}

    def degree(self) -> int:
        return max(map(fmpq_poly.degree, self.parts.values()), default=-1)

    def height(self) -> int:
        """The bit length of the largest integer in the rational parts."""
        return max((max(p.numer().height_bits(), p.denom().bit_length()) for p in self.parts.values()), default=0)

    def map(self, linear: Callable[[fmpq_poly], fmpq_poly]) -> ExactPoly:
        """Apply a linear map to the dependence on x."""
        return ExactPoly({m: image for m, p in self.parts.items() if (image := linear(p))})

    def __getitem__(self, power: int) -> ExactPoly:
        return self.map(lambda p: fmpq_poly([p[power]]))

    def leading(self) -> ExactPoly:
        return self[max(self.degree(), 0)]

    def without_constant(self) -> ExactPoly:
        return self.map(lambda p: p - p[0])

    def derivative(self) -> ExactPoly:
        return self.map(fmpq_poly.derivative)

    def reflected(self) -> ExactPoly:
        return self.map(lambda p: p(_MINUS_X))

    def __call__(self, inner: ExactPoly) -> ExactPoly:
        plain = inner.over_rationals()
        if plain is not None:
            return self.map(lambda p: p(plain))
        result = ZERO
        for power in range(self.degree(), -1, -1):
            result = result * inner + self[power]
        return result

    def substitute(self, images: dict[Atom, ExactPoly]) -> ExactPoly:
        """Replace atoms by constants. An atom with negative powers must be replaced by a single atom."""
        pieces = []
        for monomial, polynomial in self.parts.items():
            piece = ExactPoly({tuple(pair for pair in monomial if pair[0] not in images): polynomial})
            for atom, power in monomial:
                if atom in images and power > 0:
                    piece = piece * images[atom] ** power
                elif atom in images:
                    (image,) = images[atom].atoms()
                    piece = piece * ExactPoly.monomial(((image, power),))
            pieces.append(piece)
        return total(pieces)

    def __add__(self, other: ExactPoly) -> ExactPoly:
        return total((self, other)) if self.parts and other.parts else self if self.parts else other

    def __neg__(self) -> ExactPoly:
        return ExactPoly({m: -p for m, p in self.parts.items()})

    def __sub__(self, other: ExactPoly) -> ExactPoly:
        return self + -other

    def __mul__(self, other: ExactPoly | int | fmpq | fmpq_poly) -> ExactPoly:
        if not isinstance(other, ExactPoly):
            return ExactPoly({m: p * other for m, p in self.parts.items()} if other else {})
        if len(other.parts) == 1 and () in other.parts:
            return self * other.parts[()]
        if len(self.parts) == 1 and () in self.parts:
            return other * self.parts[()]
        return total(_product(m, n) * (p * q) for m, p in self.parts.items() for n, q in other.parts.items())

    def __pow__(self, exponent: int) -> ExactPoly:
        """A power with a non-negative exponent."""
        if exponent < 2:
            return self if exponent else ONE
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half


# A polynomial of degree at most 0.
Constant = ExactPoly

_MINUS_X = fmpq_poly([0, -1])
ZERO = ExactPoly({})
ONE = ExactPoly.rational(1)
X = ExactPoly.rational([0, 1])
I = ExactPoly.atom(RADICAL, -1, 2)  # noqa: E741
PI = ExactPoly.monomial((((SQRT_PI,), 2),))


def total(summands: Iterable[ExactPoly]) -> ExactPoly:
    parts: dict[Monomial, fmpq_poly] = {}
    for summand in summands:
        tick()
        for monomial, polynomial in summand.parts.items():
            parts[monomial] = parts[monomial] + polynomial if monomial in parts else polynomial
    return ExactPoly({m: p for m, p in parts.items() if p})


def from_key(key: Key) -> ExactPoly:
    return ExactPoly({m: fmpq_poly(list(numerators), denominator) for m, numerators, denominator in key})


def root_atoms(coefficients: tuple[int, ...]) -> list[Atom]:
    """An atom for each root of an irreducible integer polynomial."""
    shared = _LongKey(coefficients) if len(coefficients) > 8 else coefficients
    return [(ROOT, shared, index) for index in range(len(coefficients) - 1)]


def in_powers_of(atom: Atom, polynomial: fmpq_poly) -> Constant:
    """polynomial(atom), for a polynomial of lower degree than the atom."""
    pairs = enumerate(polynomial.coeffs())
    return ExactPoly({((atom, k),) if k else (): fmpq_poly([c]) for k, c in pairs if c})


@lru_cache(maxsize=2**14)
def _product(first: Monomial, second: Monomial) -> Constant:
    """The product of two monomials, with each power brought back into its range."""
    powers = dict(first)
    for atom, power in second:
        powers[atom] = powers.get(atom, 0) + power
    for atom in [atom for atom in powers if atom[0] in (LOG, ERF)]:
        inverse = POWER, ((((atom, 1),), (1,), 1),), 1
        if (common := min(powers[atom], -powers.get(inverse, 0))) > 0:
            powers[atom], powers[inverse] = powers[atom] - common, powers[inverse] + common
    carried, exponent = ONE, ZERO
    for atom, power in list(powers.items()):
        kind = atom[0]
        if kind == EXP:
            exponent = exponent + from_key(atom[1]) * powers.pop(atom)
        elif kind in (RADICAL, POWER) and power >= atom[2]:
            whole, powers[atom] = divmod(power, atom[2])
            carried = carried * (ExactPoly.rational(atom[1]) if kind == RADICAL else from_key(atom[1])) ** whole
        elif kind == ROOT and power >= len(atom[1]) - 1:
            carried = carried * in_powers_of(atom, _ONE.left_shift(powers.pop(atom)) % fmpq_poly(list(atom[1])))
    if exponent:
        powers[EXP, exponent.key] = 1
    return ExactPoly.monomial(tuple(sorted(pair for pair in powers.items() if pair[1]))) * carried
