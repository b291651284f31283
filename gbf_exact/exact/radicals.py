"""Radicals and logarithms of integers, rewritten over a coprime base to show their relations without factoring."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import count
from math import gcd, lcm

from flint import fmpq, fmpq_poly, fmpz, fmpz_poly

from gbf_exact.deadlines import tick
from gbf_exact.exact.poly import EXP, LOG, ONE, RADICAL, Atom, Constant, ExactPoly, from_key, in_powers_of, total
from gbf_exact.syntax.limits import MAX_CONSTANT_BITS, MAX_POWER

SMALL_PRIMES = (2, 3, 5, 7, 11, 13)
_SHORT_BITS = 2**12  # FLINT's test for perfect powers can take minutes on long numbers


def radical(base: int, exponent: fmpq) -> Constant:
    """base^exponent, for an integer base ≥ 1, or the principal value for the base -1."""
    whole, power = divmod(int(exponent.p), int(exponent.q))
    scale = fmpq(base) ** (whole % 2 if base == -1 else whole)
    if not power or base == 1:
        return ExactPoly.rational(scale)
    return ExactPoly({(((RADICAL, base, int(exponent.q)), power),): fmpq_poly([scale])})


def integer_log(base: int) -> Constant:
    return ExactPoly.atom(LOG, ExactPoly.rational(base).key)


def logged_integer(atom: Atom) -> int | None:
    """n, if the atom is the logarithm of an integer n."""
    value = from_key(atom[1]).as_rational() if atom[0] == LOG else None
    return int(value.p) if value is not None and value.q == 1 else None


@lru_cache(maxsize=2**10)
def least_root(number: int) -> tuple[int, int]:
    """(b, k) with number = bᵏ and k as large as can be, for a number > 1."""
    base, power = fmpz(number), 1
    if base.bit_length() < _SHORT_BITS and not base.is_perfect_power():
        return number, 1
    # k divides the multiplicity of each prime. If no small prime divides the number, then b > 16.
    common = gcd(*(divided_out(number, prime)[1] for prime in SMALL_PRIMES))
    for k in range(2, (common or base.bit_length() // 4) + 1):
        tick()
        while common % k == 0 and _may_be_power(base, k) and base.root(k) ** k == base:
            base, power = base.root(k), power * k
    return int(base), power


def _may_be_power(number: fmpz, k: int) -> bool:
    """A quick filter for prime k: a k-th power is one modulo a prime p ≡ 1 (mod k) too."""
    if not fmpz(k).is_prime():
        return False
    prime = next(p for p in count(4 * k + 1, 2 * k) if fmpz(p).is_prime())
    return pow(int(number % prime), (prime - 1) // k, prime) <= 1


def coprime_base(numbers: Iterable[int]) -> list[int]:
    """Pairwise coprime integers, none a perfect power, of which each given number is a product."""
    base: list[int] = []
    pending = sorted(set(numbers))
    while pending:
        tick()
        number = pending.pop()
        if number == 1:
            continue
        for i, known in enumerate(base):
            if (common := gcd(number, known)) > 1:
                del base[i]
                pending += [common, divided_out(known, common)[0], divided_out(number, common)[0]]
                break
        else:
            base.append(number)
    return sorted(least_root(b)[0] for b in base)


def divided_out(number: int, factor: int) -> tuple[int, int]:
    """The number with all powers of a factor divided out, and how many there were."""
    quotient, remainder = divmod(fmpz(number), factor)
    if remainder:
        return int(number), 0
    rest, pairs = divided_out(quotient, fmpz(factor) ** 2)
    return (rest, 2 * pairs + 1) if fmpz(rest) % factor else (int(fmpz(rest) // factor), 2 * pairs + 2)


def over_coprime_base(polys: Sequence[ExactPoly]) -> list[ExactPoly]:
    """The same polynomials, written so that distinct monomials in positive radicals are linearly independent."""
    atoms = sorted({atom for poly in polys for atom in poly.atoms() if atom[0] in (RADICAL, LOG)})
    radicals = {atom: atom[1] for atom in atoms if atom[0] == RADICAL and atom[1] > 0}
    logs = {atom: n for atom in atoms if (n := logged_integer(atom))}
    images: dict[Atom, Constant] = {}
    if len(radicals) > 1:
        powers = _exponents(radicals)
        orders: dict[int, int] = {}
        for atom, pairs in powers.items():
            for b, k in pairs:
                orders[b] = lcm(orders.get(b, 1), int(fmpq(k, atom[2]).q))
        for atom, pairs in powers.items():
            images[atom] = ExactPoly.rational(1)
            for b, k in pairs:
                images[atom] *= radical(b, fmpq(1, orders[b])) ** (k * orders[b] // atom[2])
    if len(logs) > 1:
        images |= {atom: total(integer_log(b) * k for b, k in pairs) for atom, pairs in _exponents(logs).items()}
    return [poly.substitute(images) for poly in polys] if images else list(polys)


def with_powers_taken_out(constant: Constant) -> Constant:
    """The same constant with each exp(r·log n), for rational r, reduced to 0 < r < 1 over a coprime base."""
    exponents = {atom: from_key(atom[1]) for atom in constant.atoms() if atom[0] == EXP}
    with_logs = [atom for atom, exponent in exponents.items() if any(map(logged_integer, exponent.atoms()))]
    images = {}
    for atom, exponent in zip(with_logs, over_coprime_base([exponents[atom] for atom in with_logs])):
        outside = ONE
        for monomial, rational in exponent.parts.items():
            share = rational[0]
            base = logged_integer(monomial[0][0]) if len(monomial) == 1 and monomial[0][1] == 1 else None
            if base and abs(share) * base.bit_length() < MAX_CONSTANT_BITS:
                taken = share if share.q <= MAX_POWER else fmpq(share.floor())
                outside, exponent = outside * radical(base, taken), exponent - integer_log(base) * taken
        images[atom] = outside * ExactPoly.atom(EXP, exponent.key) if exponent else outside
    return constant.substitute(images) if images else constant


def _exponents(numbers: dict[Atom, int]) -> dict[Atom, list[tuple[int, int]]]:
    base = coprime_base(numbers.values())
    return {atom: [(b, divided_out(n, b)[1]) for b in base if n % b == 0] for atom, n in numbers.items()}


def minimal_polynomial_of_unit(order: int) -> fmpq_poly:
    """Of (-1)^(1/order)."""
    return fmpq_poly(fmpz_poly.cyclotomic(2 * order))


def over_one_root_of_unity(polys: Sequence[ExactPoly]) -> list[ExactPoly]:
    """The same polynomials with all roots of unity written as powers of one, reduced if its order is modest."""
    units = {atom for poly in polys for atom in poly.atoms() if atom[:2] == (RADICAL, -1)}
    order = lcm(*(atom[2] for atom in units))
    if order <= 2:
        return list(polys)
    unit = (RADICAL, -1, order)
    merged = [poly.substitute({atom: ExactPoly.atom(*unit) ** (order // atom[2]) for atom in units}) for poly in polys]
    if order > 512:
        return merged
    minimal = minimal_polynomial_of_unit(order)
    return [
        total(
            ExactPoly({tuple(pair for pair in monomial if pair[0] != unit): rational})
            * in_powers_of(unit, fmpq_poly([1]).left_shift(dict(monomial).get(unit, 0)) % minimal)
            for monomial, rational in poly.parts.items()
        )
        for poly in merged
    ]
