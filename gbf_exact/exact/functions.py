"""Functions of exact constants: conjugates, reciprocals, powers, exp, log, erf and Γ."""

from __future__ import annotations

from functools import lru_cache

from flint import fmpq, fmpq_poly, fmpz

from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import enclose_tightly
from gbf_exact.exact.inverses import in_atom, inverse_modulo, is_cheap_to_invert, opaque_reciprocal
from gbf_exact.exact.isolated_roots import mirror_index
from gbf_exact.exact.poly import (
    ERF,
    ERFC,
    EXP,
    GAMMA,
    LOG,
    ONE,
    PI,
    POWER,
    RADICAL,
    ROOT,
    SQRT_PI,
    ZERO,
    Atom,
    Constant,
    ExactPoly,
    I,
    from_key,
    in_powers_of,
    total,
)
from gbf_exact.exact.radicals import SMALL_PRIMES, divided_out, integer_log, least_root, logged_integer, radical
from gbf_exact.exact.zero import is_zero, proved_rational, rising, sign, tidy
from gbf_exact.syntax.limits import MAX_CONSTANT_BITS, MAX_DEGREE, MAX_POWER, MAX_TERMS

HALF = fmpq(1, 2)
(_I_PI,) = (I * PI).parts
_FAR_FOR_ERF = ExactPoly.rational(8)
_MAX_FACTORIAL = 50_000  # its value stays within MAX_CONSTANT_BITS


@lru_cache(maxsize=2**14)
def _conjugate_atom(atom: Atom) -> Constant | None:
    """None for an atom that is written as a real number."""
    if atom[:2] == (RADICAL, -1):
        return radical(-1, fmpq(-1, atom[2]))
    if atom[0] == ROOT:
        other = mirror_index(atom[1], atom[2])
        return None if other == atom[2] else ExactPoly.atom(ROOT, atom[1], other)
    if atom[0] == EXP or (atom[0] == POWER and atom[2] == 1):
        key = conjugate(from_key(atom[1])).key
        return None if key == atom[1] else ExactPoly.atom(atom[0], key, *atom[2:])
    return None


def conjugate(poly: ExactPoly) -> ExactPoly:
    images = {atom: image for atom in poly.atoms() if (image := _conjugate_atom(atom)) is not None}
    return poly.substitute(images) if images else poly


def real(poly: ExactPoly) -> ExactPoly:
    mirrored = conjugate(poly)
    return poly if mirrored is poly else (poly + mirrored) * HALF


def imaginary(poly: ExactPoly) -> ExactPoly:
    mirrored = conjugate(poly)
    return ZERO if mirrored is poly else (mirrored - poly) * I * HALF


def is_real(poly: ExactPoly) -> bool:
    return not tidy(imaginary(poly))


def reciprocal(constant: Constant) -> Constant:
    if (value := constant.as_rational()) is not None and value:
        return ExactPoly.rational(1 / value)
    constant = tidy(constant)
    if not constant:
        raise InputError("division by zero")
    atoms = sorted(constant.atoms())
    with precision(128):
        may_vanish = len(constant.parts) > 1 or any(atom[0] in (LOG, ERF) for atom in atoms)
        if may_vanish and not abs(enclose_tightly(constant)[0]) > 0:
            raise Undecided("a divisor cannot be told from zero")
    if len(constant.parts) == 1 and not any(atom[0] == ROOT for atom in atoms):
        ((monomial, rational),) = constant.parts.items()
        result = ExactPoly.rational(1 / rational[0])
        for atom, exponent in monomial:
            result *= atom_power(atom, fmpq(-exponent))
        return result
    if len(atoms) == 1 and atoms[0][0] == ROOT:
        element, minimal = in_atom(constant), fmpq_poly(list(atoms[0][1]))
        if element.degree() == 1 or is_cheap_to_invert(element, minimal):
            return in_powers_of(atoms[0], inverse_modulo(element, minimal))
    if len(atoms) <= 4 and all(atom[0] == RADICAL and atom[2] == 2 for atom in atoms):
        partner = constant.substitute({atoms[0]: -ExactPoly.atom(*atoms[0])})
        return partner * reciprocal(constant * partner)
    return opaque_reciprocal(constant)


def integer_power(poly: ExactPoly, exponent: int) -> ExactPoly:
    """poly^exponent for exponent ≥ 0, refused if the result would be huge."""
    if exponent > 1:
        size = poly.height() - 1 + len(poly.parts) // 2 + sum(map(_atom_bits, poly.atoms()))
        bits = size * exponent * max(1, poly.degree() * exponent // 256)
        if bits > MAX_CONSTANT_BITS or (len(poly.parts) > 1 and exponent > MAX_POWER):
            raise InputError(f"the numbers in a power would be beyond the limit of {MAX_CONSTANT_BITS:,} bits")
    if (value := poly.as_rational()) is not None and value.height_bits() > 1:
        return ExactPoly.rational(value**exponent)
    result = ONE
    for bit in bin(exponent)[2:]:
        if len(result.parts) ** 2 > MAX_TERMS // 8:
            raise InputError("a power of a sum of constants has too many terms when it is multiplied out")
        result = result * result * poly if bit == "1" else result * result
    return result


def _atom_bits(atom: Atom) -> int:
    """Roughly how many bits each power of an atom adds to the rational parts."""
    if atom[0] == RADICAL:
        return int(abs(atom[1]).bit_length() // atom[2]) + (atom[1] > 0)
    if atom[0] == ROOT:
        return int(max(map(abs, atom[1])).bit_length())
    return from_key(atom[1]).height() if atom[0] == POWER else int(atom[0] not in (EXP, ERFC, GAMMA))


def power(base: Constant, exponent: fmpq) -> Constant:
    """base^exponent. The base must be real and not negative, unless the exponent is an integer."""
    if exponent.q == 1:
        return integer_power(base if exponent >= 0 else reciprocal(base), abs(int(exponent.p)))
    if exponent.q > MAX_POWER:
        if (value := base.as_rational()) is not None and value > 0:
            return ExactPoly.atom(EXP, (log(base) * exponent).key) if value != 1 else ONE
        return exp(log(base) * exponent) if base else ZERO
    base = tidy(base)
    if not base and exponent > 0:
        return ZERO
    _require_positive(base, "a root or fractional power")
    whole = exponent.floor()
    rest = exponent - whole
    factors = _positive_factors(base)
    if factors is None:
        return power(base, fmpq(whole)) * ExactPoly.monomial((((POWER, base.key, int(rest.q)), int(rest.p)),))
    value, atoms = factors
    result = power(base, fmpq(whole)) * _integer_root(int(value.p), rest) * _integer_root(int(value.q), -rest)
    for atom, count in atoms:
        result *= atom_power(atom, count * rest)
    return result


def sqrt(constant: Constant) -> Constant:
    return power(constant, HALF)


def _require_positive(constant: Constant, use: str) -> None:
    if not is_real(constant) or sign(constant) <= 0:
        raise InputError(f"{use} needs a positive number")


def _positive_factors(constant: Constant) -> tuple[fmpq, list[tuple[Atom, int]]] | None:
    """A positive constant as a rational times powers of positive atoms, if it is written so."""
    if len(constant.parts) != 1:
        return None
    ((monomial, rational),) = constant.parts.items()
    for atom, _ in monomial:
        if atom[0] in (ROOT, LOG, ERF) or (atom[0] == POWER and atom[2] == 1) or _conjugate_atom(atom) is not None:
            return None
    return rational[0], list(monomial)


def _integer_root(number: int, exponent: fmpq) -> Constant:
    """number^exponent for an integer ≥ 1, with small and perfect powers taken out of the radical."""
    outside, order = 1, int(exponent.q)
    for prime in SMALL_PRIMES if order < 64 else ():
        number, count = divided_out(number, prime**order)
        outside *= prime**count
    base, count = least_root(number) if number > 1 else (1, 1)
    return radical(base, exponent * count) * fmpq(outside) ** int(exponent.p)


def atom_power(atom: Atom, exponent: fmpq | int) -> Constant:
    """A power of an atom other than a root of a polynomial. For a logarithm or an erf it must be an integer."""
    exponent = fmpq(exponent)
    if not exponent:
        return ONE
    if atom[0] == RADICAL:
        return radical(atom[1], exponent / atom[2])
    if atom[0] == EXP:
        return ExactPoly.atom(EXP, (from_key(atom[1]) * exponent).key)
    if atom[0] == POWER:
        return power(from_key(atom[1]), exponent / atom[2])
    if atom[0] in (LOG, ERF) and exponent < 0:
        return ExactPoly.monomial((((POWER, ExactPoly.atom(*atom).key, 1), int(exponent.p)),))
    if exponent.q == 1:
        return ExactPoly.monomial(((atom, int(exponent.p)),))
    if atom[0] in (ERFC, GAMMA):
        whole, rest = divmod(int(exponent.p), int(exponent.q))
        root = POWER, ExactPoly.atom(*atom).key, int(exponent.q)
        return atom_power(atom, whole) * ExactPoly.monomial(((root, rest),))
    return exp(_log_of_atom(atom) * exponent)


def exp(constant: Constant) -> Constant:
    """The exponential, with its algebraic factors n^r and exp(iπr) taken out."""
    result, rest = ONE, {}
    for monomial, rational in tidy(constant).parts.items():
        share = rational[0]
        logged = logged_integer(monomial[0][0]) if len(monomial) == 1 and monomial[0][1] == 1 else None
        if monomial == _I_PI:
            result *= radical(-1, share)
        elif logged and share.q <= MAX_POWER and abs(share) * logged.bit_length() < MAX_CONSTANT_BITS:
            result *= _integer_root(logged, share)
        elif monomial == ((_LOG_PI, 1),) and (2 * share).q == 1 and abs(share) < MAX_POWER:
            result *= ExactPoly.monomial((((SQRT_PI,), int(2 * share)),))
        else:
            rest[monomial] = rational
    return result * ExactPoly.atom(EXP, ExactPoly(rest).key) if rest else result


_LOG_PI = (LOG, PI.key)


def log(constant: Constant) -> Constant:
    if (rational := constant.as_rational()) is not None and rational > 0:
        return _log_of_integer(int(rational.p)) - _log_of_integer(int(rational.q))
    constant = tidy(constant)
    _require_positive(constant, "a logarithm, or the base of a power,")
    factors = _positive_factors(constant)
    if factors is None:
        return ZERO if is_zero(constant - ONE) else ExactPoly.atom(LOG, constant.key)
    value, atoms = factors
    pieces = [_log_of_atom(atom) * count for atom, count in atoms]
    return total([log(ExactPoly.rational(value)), *pieces])


def _log_of_integer(number: int) -> Constant:
    if number == 1:
        return ZERO
    base, count = least_root(number)
    return integer_log(base) * count


def _log_of_atom(atom: Atom) -> Constant:
    if atom[0] == SQRT_PI:
        return ExactPoly.atom(*_LOG_PI) * HALF
    if atom[0] == EXP:
        return from_key(atom[1])
    if atom[0] in (ERFC, GAMMA):
        return ExactPoly.atom(LOG, ExactPoly.atom(*atom).key)
    inner = _log_of_integer(atom[1]) if atom[0] == RADICAL else log(from_key(atom[1]))
    return inner * fmpq(1, atom[2])


def erf(constant: Constant) -> Constant:
    """Of a real constant. Far out it is ±(1 - erfc), so that a tail's mass does not come from cancellation."""
    side = sign(constant)
    if not side:
        return ZERO
    size = tidy(constant * side)
    is_far = sign(size - _FAR_FOR_ERF) > 0
    return (ONE - ExactPoly.atom(ERFC, size.key) if is_far else ExactPoly.atom(ERF, size.key)) * side


def with_erf_for_erfc(poly: ExactPoly) -> ExactPoly:
    """The polynomial as it is written down. Reciprocals of erfc stay."""
    divisors = {atom for monomial in poly.parts for atom, power in monomial if power < 0}
    images = {atom: ONE - ExactPoly.atom(ERF, atom[1]) for atom in poly.atoms() - divisors if atom[0] == ERFC}
    return poly.substitute(images) if images else poly


def gamma(constant: Constant) -> Constant:
    """Γ of a real constant other than 0, -1, -2, … Only the zero test relates Γ(a + 1) to Γ(a)."""
    value = constant.as_rational()
    if value is None and not is_real(constant):
        raise InputError("gamma needs a real number")
    value = proved_rational(constant)
    constant = tidy(constant) if value is None else ExactPoly.rational(value)
    if sign(constant) <= 0:
        return _gamma_of_negative(constant)
    if value is None or value.q > 2 or value > _MAX_FACTORIAL:
        return ExactPoly.atom(GAMMA, constant.key)
    n = int(value.floor())
    if value.q == 1:
        return ExactPoly.rational(fmpz.fac_ui(n - 1))
    return ExactPoly.atom(SQRT_PI) * fmpq(fmpz(n + 1).rising(n), fmpz(4) ** n)


def _gamma_of_negative(constant: Constant) -> Constant:
    """Γ(a) = Γ(a + n)/(a(a + 1)…(a + n - 1))."""
    value = constant.as_rational()
    if value is not None and value.q == 1:
        raise InputError(f"gamma has a pole at {value}")
    most = MAX_DEGREE if value is not None else 32
    steps = next((n for n in range(1, most + 1) if sign(constant + ONE * n) > 0), None)
    if steps is None:
        raise InputError(f"the argument of gamma is limited to numbers above -{most:,}")
    return gamma(constant + ONE * steps) * reciprocal(rising(constant, steps))
