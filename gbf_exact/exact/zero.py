"""The exact zero test for constants, and the signs that rest on it."""

from __future__ import annotations

from functools import lru_cache
from math import lcm, prod

from flint import acb, fmpq, fmpq_poly

from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import magnitude, precision, short_fractions, sign_of
from gbf_exact.exact.enclose import ball
from gbf_exact.exact.inverses import root_under, with_inverses_written_out
from gbf_exact.exact.isolated_roots import Coefficients, mirror_index
from gbf_exact.exact.poly import (
    EXP,
    FUNCTIONS,
    GAMMA,
    ONE,
    POWER,
    RADICAL,
    ROOT,
    Atom,
    Constant,
    ExactPoly,
    Monomial,
    X,
    from_key,
    total,
)
from gbf_exact.exact.radicals import over_coprime_base, over_one_root_of_unity, with_powers_taken_out

MAX_BITS = 2**18
_FEW_BITS = 2**14
_MAX_MONOMIALS = 20_000
_MAX_SHIFT_BITS = 2**20


def is_zero(constant: Constant) -> bool:
    """Whether the constant is proved to be zero. False means non-zero or unknown.

    The constant is written as a combination of transcendental monomials, and each algebraic coefficient is proved
    zero. By Lindemann-Weierstrass this finds every zero among sums of algebraic numbers times exponentials of such.
    """
    if len(constant.parts) < 2:
        return not constant
    if _is_in_one_root(constant) or _is_proved_nonzero(constant, 128):
        return False
    if sum(root_under(atom) is not None for atom in constant.atoms()) > 1:
        if _is_proved_nonzero(constant, 2048):
            return False
        constant = with_inverses_written_out(constant)
    cleared = _without_denominators(_with_equal_atoms_merged(constant))
    if cleared is None:
        return False
    reduced = with_powers_taken_out(_with_gammas_shifted(cleared))
    (plain,) = over_one_root_of_unity(over_coprime_base([_with_traces_summed(reduced)]))
    return all(map(_algebraic_is_zero, algebraic_coefficients(_with_equal_atoms_merged(plain)).values()))


def sign(constant: Constant) -> int:
    """The sign of a real constant: -1, 0 or 1."""
    if (rational := constant.as_rational()) is not None:
        return (rational > 0) - (rational < 0)
    bits = 128
    while bits <= MAX_BITS:
        with precision(bits):
            if found := sign_of(ball(constant).real):
                return found
        if bits == 128 and is_zero(constant):
            return 0
        bits *= 2
    raise Undecided(f"a constant is zero to {MAX_BITS} bits, but no exact rule shows that it is zero")


def proved_rational(constant: Constant) -> fmpq | None:
    """The value of a real constant, if it is written as a rational or is proved to equal a short one."""
    if (rational := constant.as_rational()) is not None:
        return rational
    with precision(256):
        guesses = short_fractions(ball(constant).real)
    return next((guess for guess in guesses if is_zero(constant - ExactPoly.rational(guess))), None)


def tidy(poly: ExactPoly) -> ExactPoly:
    """The same polynomial with its radicals simplified, and without the coefficients that are proved zero."""
    if poly.over_rationals() is not None:
        return poly
    # Radicals beside different exponentials never combine, and a common base for all costs their number squared.
    groups: dict[Atom | None, dict[Monomial, fmpq_poly]] = {}
    for monomial, rational in poly.parts.items():
        groups.setdefault(monomial[-1][0] if monomial and monomial[-1][0][0] == EXP else None, {})[monomial] = rational
    poly = total(over_coprime_base([ExactPoly(parts)])[0] for parts in groups.values())
    if len(poly.parts) > 1:
        for power in range(poly.degree() + 1):
            if (coefficient := poly[power]) and is_zero(coefficient):
                poly = poly - coefficient * X**power
    return poly


@lru_cache(maxsize=2**12)
def is_algebraic(atom: Atom) -> bool:
    return atom[0] in (RADICAL, ROOT) or (atom[0] == POWER and all(map(is_algebraic, from_key(atom[1]).atoms())))


def algebraic_coefficients(poly: ExactPoly) -> dict[Monomial, ExactPoly]:
    """The coefficient of each monomial in the atoms that are not known to be algebraic."""
    groups: dict[Monomial, dict[Monomial, fmpq_poly]] = {}
    for monomial, rational in poly.parts.items():
        transcendental = tuple(pair for pair in monomial if not is_algebraic(pair[0]))
        groups.setdefault(transcendental, {})[tuple(pair for pair in monomial if is_algebraic(pair[0]))] = rational
    return {monomial: ExactPoly(parts) for monomial, parts in groups.items()}


def rising(constant: Constant, count: int) -> Constant:
    """a(a + 1)…(a + count - 1), which is Γ(a + count)/Γ(a)."""
    if count < 2:
        return constant if count else ONE
    half = count // 2
    return rising(constant, half) * rising(constant + ONE * half, count - half)


def _is_in_one_root(constant: Constant) -> bool:
    """Whether this is a monomial times a polynomial in one root, whose degree is too low for it to vanish there."""
    roots = {atom for atom in constant.atoms() if atom[0] == ROOT}
    return len(roots) == 1 and len({tuple(p for p in monomial if p[0][0] != ROOT) for monomial in constant.parts}) == 1


def _is_proved_nonzero(constant: Constant, bits: int) -> bool:
    with precision(bits):
        return bool(abs(ball(constant)) > 0)


def _with_equal_atoms_merged(constant: Constant) -> Constant:
    """Use one atom for exp(a) and exp(b) when a = b is proved, and likewise for the other functions."""
    with precision(128):
        found = [(atom, acb(ball(from_key(atom[1])))) for atom in sorted(constant.atoms()) if atom[0] in FUNCTIONS]
        found.sort(key=lambda pair: (pair[0][0], (pair[1].real + pair[1].imag * fmpq(7, 11)).mid()))
    images: dict[Atom, Constant] = {}
    run: list[tuple[Atom, acb]] = []
    for atom, value in found:
        if atom[0] == EXP and value.contains(0) and is_zero(from_key(atom[1])):
            images[atom] = ExactPoly.rational(1)
            continue
        run = [pair for pair in run if pair[0][0] == atom[0] and pair[1].overlaps(value)]
        twin = next((a for a, _ in run if a[2:] == atom[2:] and is_zero(from_key(a[1]) - from_key(atom[1]))), None)
        if twin is None:
            run.append((atom, value))
        else:
            images[atom] = ExactPoly.atom(*twin)
    return constant.substitute(images) if images else constant


def _without_denominators(constant: Constant) -> Constant | None:
    """A non-zero multiple without reciprocals of sums, or None if it would be too large."""
    while lowest := min(((k, a) for m in constant.parts for a, k in m if a[0] == POWER and k < 0), default=None):
        if len(constant.parts) > _MAX_MONOMIALS:
            return None
        constant = constant * ExactPoly.monomial(((lowest[1], -lowest[0]),))
    return constant


def _with_gammas_shifted(constant: Constant) -> Constant:
    """A non-zero multiple in which Γ(a + n) is written by Γ(a), wherever both occur."""
    arguments = {atom: from_key(atom[1]) for atom in constant.atoms() if atom[0] == GAMMA}
    with precision(128):
        ascending = sorted(arguments, key=lambda atom: (ball(arguments[atom]).real.mid(), atom))
    least: dict[object, Atom] = {}
    for atom in ascending:
        argument = arguments[atom]
        whole = argument.parts[()][0].floor() if () in argument.parts else 0
        base = least.setdefault((argument - ONE * whole).key, atom)
        shift = int((argument - arguments[base]).parts.get((), fmpq_poly())[0])
        size = shift * (argument.height() + shift.bit_length()) * (shift if argument.atoms() else 1)
        if shift > 0 and size < _MAX_SHIFT_BITS:
            lowest = min((dict(monomial).get(atom, 0) for monomial in constant.parts), default=0)
            cleared = constant * ExactPoly.monomial(((atom, -lowest),)) if lowest < 0 else constant
            constant = cleared.substitute({atom: rising(arguments[base], shift) * ExactPoly.atom(*base)})
    return constant


def _with_traces_summed(constant: Constant) -> Constant:
    """Replace λ₁ᵏ + … + λₙᵏ, over all roots of a polynomial, by its rational value."""
    parts = dict(constant.parts)
    traces = []
    for monomial, rational in constant.parts.items():
        for atom, power in monomial:
            if atom[0] != ROOT or atom[2] != 0:
                continue
            rest = tuple(pair for pair in monomial if pair[0] != atom)
            if any(other[:2] == atom[:2] for other, _ in rest):
                continue
            orbit = [tuple(sorted((*rest, ((ROOT, atom[1], i), power)))) for i in range(len(atom[1]) - 1)]
            if all(parts.get(member) == rational for member in orbit):
                for member in orbit:
                    del parts[member]
                traces.append(ExactPoly({rest: rational}) * _power_sums(atom[1])[power])
    return total([ExactPoly(parts), *traces])


@lru_cache(maxsize=64)
def _power_sums(coefficients: Coefficients) -> list[fmpq]:
    """Σ λᵏ for k below the degree: the coefficients of P′/P at infinity."""
    polynomial, degree = fmpq_poly(list(coefficients)), len(coefficients) - 1
    return list((polynomial.derivative().left_shift(degree) // polynomial).coeffs()[::-1])


@lru_cache(maxsize=2**12)
def _mirror_image(atom: Atom) -> Constant | None:
    """2r - λ, if the atom is the conjugate of an earlier root λ on the line Re s = r about which all roots are
    symmetric."""
    polynomial, degree = fmpq_poly(list(atom[1])), len(atom[1]) - 1
    twice_mean = -2 * polynomial[degree - 1] / (degree * polynomial[degree])
    other = mirror_index(atom[1], atom[2])
    if other >= atom[2] or polynomial(fmpq_poly([twice_mean, -1])) != polynomial:
        return None
    if mirror_index(atom[1], other, across_mean=True) != atom[2]:
        return None
    return ExactPoly.rational(twice_mean) - ExactPoly.atom(ROOT, atom[1], other)


def _algebraic_is_zero(constant: Constant) -> bool:
    """Liouville's inequality: an algebraic number of degree ≤ D that is u/l for algebraic integers whose conjugates are
    all at most 2ᴴ is zero or at least 2⁻ᴴᴰ in modulus, because the norm of u is a non-zero integer."""
    images = {atom: image for atom in constant.atoms() if atom[0] == ROOT and (image := _mirror_image(atom))}
    constant = constant.substitute(images)
    if len(constant.parts) < 2:
        return not constant
    atoms: set[Atom] = set()
    needed = _height(constant, atoms) * _degree(atoms)
    if needed > _FEW_BITS and (norm := _without_a_square_root(constant)) is not None:
        return is_zero(norm)
    bits = 256
    while bits <= (MAX_BITS if needed < MAX_BITS else 0):
        with precision(bits):
            modulus = abs(ball(constant))
            if modulus > 0:
                return False
            if modulus.is_finite() and magnitude(modulus) < -needed:
                return True
        bits *= 2
    return False


def _without_a_square_root(constant: Constant) -> Constant | None:
    """(a + b√n)(a - b√n) for a constant a + b√n in one root and a few square roots, if a - b√n is proved non-zero.

    It vanishes exactly when the constant does, and a polynomial in one root shows that at sight.
    """
    radicals = sorted(atom for atom in constant.atoms() if atom[0] == RADICAL and atom[2] == 2)
    others = [atom[0] for atom in constant.atoms().difference(radicals)]
    if others != [ROOT] or not 0 < len(radicals) <= 3:
        return None
    partner = constant.substitute({radicals[0]: -ExactPoly.atom(*radicals[0])})
    return constant * partner if _is_proved_nonzero(partner, 1024) else None


def _height(constant: Constant, atoms: set[Atom]) -> int:
    """An H for `_algebraic_is_zero`. All atoms, nested ones too, are added to `atoms`."""
    values = [rational[0] for rational in constant.parts.values()]
    denominator = lcm(*(int(value.q) for value in values))
    height = max(int(sum(map(abs, values)) * denominator), denominator).bit_length()
    for atom in constant.atoms():
        atoms.add(atom)
        powers = [0, *(dict(monomial).get(atom, 0) for monomial in constant.parts)]
        if atom[0] == RADICAL:
            own = -(-atom[1].bit_length() // atom[2]) if atom[1] > 0 else 0
        elif atom[0] == ROOT:
            own = max(map(abs, atom[1])).bit_length() + 1  # Cauchy's bound on aₙλ
        else:
            own = _height(from_key(atom[1]), atoms)
        height += own * (max(powers) - min(powers))
    return height


def _degree(atoms: set[Atom]) -> int:
    """A bound on the degree of the field that the atoms generate. Each root adjoined lowers the degree of the next."""
    degree = prod(atom[2] for atom in atoms if atom[0] != ROOT)
    adjoined: dict[Coefficients, int] = {}
    for atom in atoms:
        if atom[0] == ROOT:
            adjoined[atom[1]] = adjoined.get(atom[1], 0) + 1
            degree *= len(atom[1]) - adjoined[atom[1]]
    return degree
