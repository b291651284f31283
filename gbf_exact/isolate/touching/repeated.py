"""Repeated and common factors, which turn touching roots into simple ones.

A sum is lifted to a polynomial in x and a few exponentials, and that is decomposed. The lift is a heuristic. What
concludes is the identity: the factors are multiplied back and compared with the function exactly.
"""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cmp_to_key
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mat, nmod_mat

from gbf_exact.errors import InputError
from gbf_exact.exact import functions
from gbf_exact.exact.balls import midpoint, precision
from gbf_exact.exact.enclose import enclose_tightly, real_part
from gbf_exact.exact.inverses import with_inverses_written_out
from gbf_exact.exact.poly import EXP, ONE, RADICAL, ROOT, ZERO, Atom, ExactPoly, I, Monomial, X, from_key, total
from gbf_exact.exact.radicals import over_coprime_base, over_one_root_of_unity
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.isolate.facts import Split
from gbf_exact.isolate.job import Budget
from gbf_exact.isolate.tails.leading import foremost
from gbf_exact.isolate.touching.lattice import Coordinates, coordinate_systems
from gbf_exact.isolate.touching.square_free import Multivariate, decompositions
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.special.factor import Special
from gbf_exact.mixture.sums import Powers, Sum, product
from gbf_exact.mixture.terms import Term, at_lowest_powers, differ_by_whole_powers, with_conjugates

_MAX_ITEMS = 800
_HIGH_ORDER = 8


@dataclass
class _Known:
    factors: Powers | None = None
    coprime_to: set[object] = field(default_factory=set)


@remembered
def _known(f: Sum) -> _Known:
    return _Known()


def split_if_repeated(f: Sum, budget: Budget) -> Split | None:
    parts = repeated_factors(f, budget)
    return Split([(f, parts)]) if parts else None


def split_off_common_factor(f: Sum) -> Split | None:
    """Special factors that all terms share leave a plain sum. And a zero of high order at 0, as in an Erlang density,
    is far cheaper as a factor."""
    if not f.is_plain:
        if f.is_integral or not differ_by_whole_powers(f.kernels):
            return None
        lowered = at_lowest_powers(f.terms)
        rest = Sum.of(term.plain() for term in lowered or ())
        if lowered is None or not rest or rest.is_unit():
            return None
        return Split([(f, [(Sum((Term(ONE, special=lowered[0].special),)), 1), (rest, 1)])])
    if f.degree < _HIGH_ORDER:
        return None
    parts = [p for term in f.kernels for p in term.coefficient.parts.values()]
    if any(p.truncate(_HIGH_ORDER) for p in parts):
        return None
    order = min(next(k for k, c in enumerate(p.numer().coeffs()) if c) for p in parts)
    rest = Sum(tuple(t._replace(coefficient=t.coefficient.map(lambda p: p.right_shift(order))) for t in f.terms))
    return Split([(f, [(rest, 1), (Sum((Term(X),)), order)])])


def split_if_common(first: Sum, second: Sum, budget: Budget) -> Split | None:
    """For square-free sums, the part of multiplicity 3 in first·second² is their common factor."""
    if split := split_if_repeated(first, budget) or split_if_repeated(second, budget):
        return split
    if second.key in _known(first).coprime_to or len(first) * len(second) ** 2 > 16 * _MAX_ITEMS:
        return None
    try:
        parts = {power: g for g, power in repeated_factors(first * second**2, budget)[1:]}
    except InputError:
        parts = {}
    identities = [
        (f, _with_unit(f, [(parts[power], 1) for power in (own, 3) if power in parts]))
        for f, own in ((first, 1), (second, 2))
    ]
    if 3 in parts and all(factors for _, factors in identities):
        return Split(identities)
    _known(first).coprime_to.add(second.key)
    return None


def repeated_factors(f: Sum, budget: Budget) -> Powers:
    """A unit and real sums whose product is proved to be f, one of them to a power above 1; or nothing."""
    known = _known(f)
    if known.factors is None:
        known.factors = _first_that_multiplies_back(f, _proposals(f, budget))
    return known.factors


def _first_that_multiplies_back(f: Sum, proposals: Iterator[Powers]) -> Powers:
    with suppress(InputError):  # too large to multiply back
        for parts in proposals:
            if proved := _with_unit(f, parts):
                return proved
    return []


def _with_unit(f: Sum, parts: Powers) -> Powers:
    """The parts after the unit c·exp(r(x)) that makes their product f, if there is one."""
    whole = product(parts)
    if not parts or not whole or (f.is_plain and len(whole) != len(f)):
        return []
    theirs = foremost(whole.terms)
    for mine in [foremost(f.terms)] if f.is_plain else f.terms:
        turn = functions.exp((mine.phase - theirs.phase)[0] * I)
        ratio = mine.coefficient.leading() * turn * functions.reciprocal(theirs.coefficient.leading())
        for special in _likely_quotients(mine, theirs):
            unit = Sum.of([Term(ratio, tidy(mine.growth - theirs.growth)).with_special(special)])
            if unit and _has_whole_counts(unit.terms[0].special) and not f - unit * whole:
                return [(unit, 1), *parts]
    return []


def _likely_quotients(mine: Term, theirs: Term) -> Iterator[list[Special]]:
    """The special factors of mine/theirs. A linear base may also hide in the coefficients."""
    special = [*mine.special, *(factor.with_exponent(-factor.exponent) for factor in theirs.special)]
    excess = mine.coefficient.degree() - theirs.coefficient.degree()
    if not excess:
        yield special
    elif (linear := _linear_power([mine, theirs])) is not None:
        yield [*special, linear.with_exponent(ONE * excess)]


def _has_whole_counts(special: Sequence[Special]) -> bool:
    return all(factor.takes_any_power or (factor.count or 0) > 0 for factor in special)


def _linear_power(terms: Sequence[Term]) -> Special | None:
    factors = (factor for term in terms for factor in term.special)
    return next((f for f in factors if f.polynomial is not None and f.polynomial.degree() == 1), None)


class _Unit(NamedTuple):
    """exp(growth + i·phase)·Π atom^power·Π special: a monomial of the lift. `special` is keyed by base."""

    growth: ExactPoly
    phase: ExactPoly
    atoms: dict[Atom, fmpq]
    special: dict[object, Special]


def _proposals(f: Sum, budget: Budget) -> Iterator[Powers]:
    if f.is_integral or len(f) > _MAX_ITEMS:
        return
    units, coefficients = _items(f)
    if len(units) > _MAX_ITEMS:
        return
    budget.spend(20 * len(units) ** 2)
    systems = coordinate_systems(_fingerprints(units)) if len(units) > 1 else [Coordinates([()], fmpq_mat(0, 1))]
    for system in systems:
        rescaled, characters = _without_characters(coefficients, system.rows)
        lifted = {
            (*row, k): c for row, poly in zip(system.rows, rescaled) for k in range(poly.degree() + 1) if (c := poly[k])
        }
        generators = [_combination(row, units) for row in system.generators.tolist()]
        for decomposition in decompositions(lifted, budget):
            parts = [(_real_factor(part, generators, characters), power) for power, part in decomposition.items()]
            if all(g and not g.is_unit() for g, _ in parts):
                yield parts


def _items(f: Sum) -> tuple[list[_Unit], list[ExactPoly]]:
    """f as Σ unit·coefficient, the coefficients being polynomials in x over radicals and roots."""
    terms = _with_coefficients_in_powers(with_conjugates(f.terms))
    units, coefficients = [], []
    amplitudes = [with_inverses_written_out(term.amplitude()) for term in terms]
    for term, amplitude in zip(terms, over_one_root_of_unity(over_coprime_base(amplitudes))):
        groups: dict[Monomial, list[ExactPoly]] = {}
        for monomial, rational in amplitude.parts.items():
            algebraic = tuple(pair for pair in monomial if pair[0][0] in (RADICAL, ROOT))
            groups.setdefault(tuple(p for p in monomial if p not in algebraic), []).append(
                ExactPoly({algebraic: rational})
            )
        for monomial, pieces in groups.items():
            offset = total(from_key(atom[1]) for atom, _ in monomial if atom[0] == EXP)
            growth = term.growth.without_constant() + functions.real(offset)
            phase = term.phase.without_constant() + functions.imaginary(offset)
            atoms = {atom: fmpq(power) for atom, power in monomial if atom[0] != EXP}
            units.append(_Unit(growth, phase, atoms, {factor.base_key: factor for factor in term.special}))
            coefficients.append(total(pieces))
    return units, coefficients


def _with_coefficients_in_powers(terms: list[Term]) -> list[Term]:
    """If a linear base has real powers, the coefficients are written in powers of it too: x is the square of √x."""
    linear = _linear_power(terms)
    if linear is None or linear.polynomial is None:
        return terms
    inverse = (X - linear.polynomial[0]) * functions.reciprocal(linear.polynomial[1])
    spread = []
    for term in terms:
        own = next((factor.exponent for factor in term.special if factor.base_key == linear.base_key), ZERO)
        others = tuple(factor for factor in term.special if factor.base_key != linear.base_key)
        in_base = tidy(term.coefficient(inverse))
        for k in range(in_base.degree() + 1):
            special = (*others, linear.with_exponent(own + ONE * k))
            spread += [term._replace(coefficient=in_base[k], special=special)] if in_base[k] else []
    return spread


def _fingerprints(units: Sequence[_Unit]) -> list[int]:
    """A random linear image of each unit's logarithm. Going by values finds relations that the spelling hides."""
    height = max(part.height() for unit in units for part in unit[:2])
    bits = 256 + 4 * min(height, 2**12) + 32 * min(len(units), 48)
    chance = random.Random(0)
    with precision(bits + 2 * height + 64):
        x, y, weight = (arb(chance.getrandbits(bits)) / 2**bits for _ in range(3))
        weights = {a: arb(chance.getrandbits(bits)) / 2**bits for a in sorted({a for u in units for a in u.atoms})}
        bases = {key: arb(chance.getrandbits(bits)) / 2**bits for u in units for key in u.special}
        values = [
            real_part(enclose_tightly(growth))(x)
            + real_part(enclose_tightly(phase))(y) * weight
            + sum(weights[atom] * power for atom, power in atoms.items())
            + sum(bases[key] * real_part(enclose_tightly(factor.exponent))(x) for key, factor in special.items())
            for growth, phase, atoms, special in units
        ]
        return [int((midpoint(value) * 2**bits).floor()) for value in values]


def _combination(weights: Sequence[fmpq], units: Sequence[_Unit], relative: bool = True) -> _Unit:
    """Π unitⱼ^weightⱼ, with each unit divided by the first if `relative`."""
    pairs = [(w, unit) for w, unit in zip(weights, units) if w]
    if relative:
        pairs.append((-sum(weights, fmpq(0)), units[0]))
    atoms = {a: sum((w * u.atoms.get(a, 0) for w, u in pairs), fmpq(0)) for _, unit in pairs for a in unit.atoms}
    special = {
        key: factor.with_exponent(total(_exponent(u, key) * w for w, u in pairs))
        for _, unit in pairs
        for key, factor in unit.special.items()
    }
    return _Unit(total(u.growth * w for w, u in pairs), total(u.phase * w for w, u in pairs), atoms, special)


def _exponent(unit: _Unit, key: object) -> ExactPoly:
    return unit.special[key].exponent if key in unit.special else ZERO


def _without_characters(
    coefficients: list[ExactPoly], rows: list[tuple[int, ...]]
) -> tuple[list[ExactPoly], dict[Atom, list[int]]]:
    """Absorb square roots into the variables where that is possible, as with the √variance of normalised Gaussians.

    If √n divides the coefficient at the point c exactly when ⟨w, c⟩ + w₀ is odd, then yᵢ·√n^wᵢ are better variables.
    """
    characters = {}
    for atom in sorted({atom for poly in coefficients for atom in poly.atoms() if atom[0] == RADICAL and atom[2] == 2}):
        parities = [{(atom, 1) in monomial for monomial in poly.parts} for poly in coefficients]
        if any(len(parity) > 1 for parity in parities):
            continue
        size = len(rows[0]) + 1
        echelon, rank = nmod_mat([[*row, 1, int(*parity)] for row, parity in zip(rows, parities)], 2).rref()
        solution = {next(j for j, v in enumerate(line) if v): int(line[-1]) for line in echelon.tolist()[:rank]}
        if size not in solution:
            *characters[atom], offset = (solution.get(j, 0) for j in range(size))
            counts = [sum(w * c for w, c in zip(characters[atom], row)) + offset for row in rows]
            coefficients = [p * functions.power(ExactPoly.atom(*atom), fmpq(-n)) for p, n in zip(coefficients, counts)]
    return coefficients, characters


def _real_factor(part: Multivariate, generators: list[_Unit], characters: dict[Atom, list[int]]) -> Sum:
    """A real multiple of the factor.

    Its conjugate is itself times a unit. Once the phases are centred that unit is a constant, and then the real or the
    imaginary part is a non-zero constant multiple of the factor.
    """
    units = {row: _combination([fmpq(k) for k in row], generators, relative=False) for row in {k[:-1] for k in part}}
    first = units[min(units)]
    centre = total(unit.phase for unit in units.values()) * fmpq(1, len(units))
    atoms = {atom for unit in units.values() for atom in unit.atoms}
    lowest = {atom: min(unit.atoms.get(atom, fmpq(0)) for unit in units.values()) for atom in atoms}
    examples = {key: factor for unit in units.values() for key, factor in unit.special.items()}
    order = cmp_to_key(lambda a, b: sign((a - b).leading()))  # type: ignore[operator]
    least = {key: min((_exponent(unit, key) for unit in units.values()), key=order) for key in examples}
    terms = []
    for (*row, k), coefficient in sorted(part.items(), key=lambda item: item[0]):
        unit, scale = units[tuple(row)], ONE
        for atom in sorted(atoms):
            count = int((unit.atoms.get(atom, 0) - lowest[atom]).floor())
            scale *= functions.atom_power(atom, count)
        for atom, weights in characters.items():
            scale *= ExactPoly.atom(*atom) ** sum(w * c for w, c in zip(weights, row))
        term = Term(tidy(coefficient * scale * X**k), tidy(unit.growth - first.growth), tidy(unit.phase - centre))
        special = (factor.with_exponent(tidy(_exponent(unit, key) - least[key])) for key, factor in examples.items())
        terms.append(term.with_special(special))
    if not all(_has_whole_counts(term.special) for term in terms):
        return Sum(())
    return Sum.of(terms) or Sum.of(term.times(I) for term in terms)
