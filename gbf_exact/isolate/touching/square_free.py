"""Square-free parts of multivariate polynomials over number fields. Proposals only: the caller multiplies back."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice, product
from math import lcm, prod
from typing import Any

from flint import fmpq, fmpq_mpoly_ctx, fmpz, fmpz_mod_mpoly_ctx, fmpz_mod_poly_ctx

from gbf_exact.deadlines import afford
from gbf_exact.exact.algebraic import atom_degree, minimal_polynomial
from gbf_exact.exact.long_calls import interruptible, reduced_lattice
from gbf_exact.exact.poly import RADICAL, ROOT, Atom, Constant, ExactPoly, Monomial, total
from gbf_exact.isolate.job import Budget

Multivariate = dict[tuple[int, ...], Constant]
Decomposition = dict[int, Multivariate]  # the part of each multiplicity

_MAX_FIELD_DEGREE = 32
_MAX_EMBEDDINGS = 36
_MAX_TERMS = 5_000


def decompositions(polynomial: Multivariate, budget: Budget) -> Iterator[Decomposition]:
    """Candidates that have a repeated part. Degrees must be small: FLINT fails silently, or aborts, on huge ones."""
    atoms = sorted({atom for coefficient in polynomial.values() for atom in coefficient.atoms()})
    variables = ("y", len(next(iter(polynomial))))
    if not atoms:
        lifted = fmpq_mpoly_ctx.get(variables, "lex").from_dict({k: c.as_rational() for k, c in polynomial.items()})
        seconds = 1e-8 * len(polynomial) * sum(c.height() for c in polynomial.values())
        if parts := interruptible(lambda: _repeated_parts(lifted), seconds, "finding repeated factors"):
            yield {m: {k: ExactPoly.rational(c) for k, c in terms} for m, terms in parts.items()}
    elif prod(map(atom_degree, atoms)) <= 4 * _MAX_FIELD_DEGREE:
        yield from _modular(polynomial, atoms, variables, budget)


def _repeated_parts(lifted: Any) -> dict[int, list[tuple[tuple[int, ...], Any]]]:
    parts: dict[int, Any] = {}
    for factor, multiplicity in lifted.factor_squarefree()[1]:
        parts[int(multiplicity)] = parts.get(int(multiplicity), 1) * factor
    if max(parts, default=0) < 2 or any(len(part) > _MAX_TERMS for part in parts.values()):
        return {}
    return {m: [(tuple(map(int, k)), c) for k, c in (p / p.leading_coefficient()).terms()] for m, p in parts.items()}


def _modular(polynomial: Multivariate, atoms: list[Atom], variables: Any, budget: Budget) -> Iterator[Decomposition]:
    """Map the atoms into a large prime field, decompose there, and recover the coefficients by lattice reduction."""
    degrees = [minimal_polynomial(atom).degree() for atom in atoms]
    if prod(degrees) > _MAX_FIELD_DEGREE:
        return
    basis = [tuple((a, k) for a, k in zip(atoms, powers) if k) for powers in product(*map(range, degrees))]
    # Square roots over a coprime base are independent; other atoms may obey relations that only some images respect.
    independent = all(atom[0] == RADICAL and atom[2] == 2 for atom in atoms)
    for bits in (192, 640, 1536, 3072):
        prime, roots = _splitting_prime(atoms, bits, budget)
        afford(1e-10 * bits**3, "proving a number prime")
        context = fmpz_mod_mpoly_ctx.get(variables, ordering="lex", modulus=prime)
        is_repeated = False
        for choice in islice(_embeddings(atoms, roots), 1 if independent else _MAX_EMBEDDINGS):
            budget.spend(len(polynomial) * bits)
            images = dict(zip(atoms, choice))
            parts = _repeated_parts(context.from_dict({k: _image(c, images, prime) for k, c in polynomial.items()}))
            is_repeated |= bool(parts)
            values = [_image(ExactPoly.monomial(monomial), images, prime) for monomial in basis]
            recovered: Decomposition = {m: {} for m in parts}
            for m, k, c in ((m, k, c) for m, terms in parts.items() for k, c in terms):
                budget.spend(len(basis) ** 2 * bits // 8)
                if (constant := _recovered(int(c), basis, values, prime)) is None:
                    break
                recovered[m][k] = constant
            else:
                if parts:
                    yield recovered
        if not is_repeated:
            return


def _splitting_prime(atoms: list[Atom], bits: int, budget: Budget) -> tuple[int, list[list[int]]]:
    """A prime modulo which the atoms' polynomials split, and their roots.

    By quadratic reciprocity p ≡ 1 modulo 8n makes n a square. The power of two in p - 1 lets FLINT prove p prime
    quickly.
    """
    step = lcm(8, *(2 * atom[1] * atom[2] for atom in atoms if atom[0] == RADICAL))
    step <<= max(bits - step.bit_length(), step.bit_length() + 32)
    candidate = 1
    while True:
        candidate += step
        budget.spend(bits // 4)
        if fmpz(candidate).is_probable_prime():
            ring = fmpz_mod_poly_ctx(candidate)
            polynomials = [ring(minimal_polynomial(atom).numer().coeffs()) for atom in atoms]
            roots = [sorted(int(root) for root, _ in p.roots()) for p in polynomials]
            if all(len(found) == p.degree() for found, p in zip(roots, polynomials)):
                return candidate, roots


def _embeddings(atoms: list[Atom], roots: list[list[int]]) -> Iterator[tuple[int, ...]]:
    for choice in product(*roots):
        taken = [(atom[1], image) for atom, image in zip(atoms, choice) if atom[0] == ROOT]
        if len(set(taken)) == len(taken):
            yield choice


def _image(constant: Constant, images: dict[Atom, int], prime: int) -> int:
    return (
        sum(
            int(c[0].p) * pow(int(c[0].q), -1, prime) * prod(pow(images[atom], k, prime) for atom, k in monomial)
            for monomial, c in constant.parts.items()
        )
        % prime
    )


def _recovered(value: int, basis: list[Monomial], images: list[int], prime: int) -> Constant | None:
    """Σ aᵢ·basisᵢ/d for small integers with Σ aᵢ·imageᵢ ≡ d·value, if there are any. The first basis element is 1."""
    size = len(basis)
    rows = [[prime] + [0] * size]
    rows += [[-image, *(int(i == j) for j in range(size))] for i, image in enumerate([*images[1:], -value])]
    for *numerators, denominator in reduced_lattice(rows):
        if denominator:
            if max(abs(n).bit_length() for n in (*numerators, denominator)) * (size + 1) > prime.bit_length() - 24:
                return None
            return total(ExactPoly.monomial(m) * fmpq(n, denominator) for m, n in zip(basis, numerators))
    return None
