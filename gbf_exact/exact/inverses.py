"""Reciprocals in the field of one root of a polynomial.

The polynomial that gives 1/p(λ) has coefficients about twice the degree times as long as p's. So a costly reciprocal
stays an atom, which balls evaluate at once, and is written out only where they cannot break a tie.
"""

from __future__ import annotations

from functools import lru_cache

from flint import fmpq_poly

from gbf_exact.exact.isolated_roots import Coefficients
from gbf_exact.exact.long_calls import interruptible
from gbf_exact.exact.poly import POWER, ROOT, Atom, Constant, ExactPoly, Key, Monomial, from_key, in_powers_of, total

_CHEAP = 0.02  # estimated seconds


def height(polynomial: fmpq_poly) -> int:
    return int(polynomial.numer().height_bits())


def _inversion_seconds(element: fmpq_poly, modulus: fmpq_poly) -> float:
    degree = int(modulus.degree())
    return 3e-12 * degree * (degree * height(element) + int(element.degree()) * height(modulus)) ** 2


def is_cheap_to_invert(element: fmpq_poly, modulus: fmpq_poly) -> bool:
    return modulus.degree() <= 2 or _inversion_seconds(element, modulus) < _CHEAP


def inverse_modulo(element: fmpq_poly, modulus: fmpq_poly) -> fmpq_poly:
    """For coprime polynomials."""
    if element.degree() == 0:
        return fmpq_poly([1 / element[0]])
    if element.degree() == 1:
        quotient, remainder = divmod(modulus, element)
        return -quotient / remainder[0]
    seconds = _inversion_seconds(element, modulus)
    return interruptible(lambda: element.xgcd(modulus)[1], seconds, "an exact reciprocal")


def in_atom(constant: Constant) -> fmpq_poly:
    """The polynomial that gives a constant in terms of its only atom."""
    coefficients = {monomial[0][1] if monomial else 0: rational[0] for monomial, rational in constant.parts.items()}
    return fmpq_poly([coefficients.get(k, 0) for k in range(max(coefficients, default=0) + 1)])


def opaque_reciprocal(constant: Constant) -> Constant:
    """1/constant as an atom, for a constant that is known not to be zero."""
    return ExactPoly.monomial((((POWER, constant.key, 1), -1),))


@lru_cache(maxsize=2**10)
def root_under(atom: Atom) -> Atom | None:
    """λ, if the atom stands for the reciprocal of a rational polynomial in one root λ."""
    if atom[0] != POWER or atom[2] != 1:
        return None
    inner = from_key(atom[1]).atoms()
    return next(iter(inner)) if len(inner) == 1 and min(inner)[0] == ROOT else None


def with_inverses_written_out(poly: ExactPoly) -> ExactPoly:
    """The same polynomial with each 1/p(λ) written as a polynomial in λ."""
    for atom in sorted(filter(root_under, poly.atoms())):
        root = root_under(atom)
        assert root is not None
        kept: dict[Monomial, fmpq_poly] = {}
        groups: dict[tuple[Monomial, int], dict[Monomial, fmpq_poly]] = {}
        for monomial, rational in poly.parts.items():
            powers = dict(monomial)
            if atom in powers:
                count, in_root = -powers.pop(atom), ((root, powers.pop(root)),) if root in powers else ()
                groups.setdefault((tuple(powers.items()), count), {})[in_root] = rational
            else:
                kept[monomial] = rational
        pieces = [ExactPoly(kept)]
        divisor = ExactPoly.rational(in_atom(from_key(atom[1]))).key
        for (rest, count), parts in groups.items():
            dividend = ExactPoly(parts)
            for k in range(dividend.degree() + 1):
                quotient = _quotient(ExactPoly.rational(in_atom(dividend[k])).key, divisor, count, root[1])
                pieces.append(in_powers_of(root, quotient) * ExactPoly({rest: fmpq_poly([1]).left_shift(k)}))
        poly = total(pieces)
    return poly


@lru_cache(maxsize=16)
def _quotient(dividend: Key, divisor: Key, count: int, minimal: Coefficients) -> fmpq_poly:
    """dividend/divisor^count at a root. All roots of a polynomial share it."""
    inverse, modulus = _inverse(divisor, minimal), fmpq_poly(list(minimal))
    quotient = from_key(dividend).over_rationals()
    seconds = 1e-8 * modulus.degree() ** 2 * height(inverse) * count
    for _ in range(count):
        quotient = interruptible(lambda q=quotient: q * inverse % modulus, seconds, "an exact quotient")  # type: ignore[misc]
    return quotient


@lru_cache(maxsize=4)
def _inverse(element: Key, minimal: Coefficients) -> fmpq_poly:
    return inverse_modulo(from_key(element).over_rationals(), fmpq_poly(list(minimal)))
