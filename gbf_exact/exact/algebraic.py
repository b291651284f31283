"""Roots of polynomials as exact constants."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from math import prod

from flint import arb, fmpq, fmpq_mpoly_ctx, fmpq_poly

from gbf_exact.exact.enclose import ball, enclose, real_part
from gbf_exact.exact.functions import is_real, reciprocal, sqrt
from gbf_exact.exact.inverses import height
from gbf_exact.exact.long_calls import interruptible
from gbf_exact.exact.poly import RADICAL, ROOT, Atom, Constant, ExactPoly, I, root_atoms
from gbf_exact.exact.radicals import minimal_polynomial_of_unit
from gbf_exact.exact.zero import algebraic_coefficients, sign, tidy

_MAX_NORM_DEGREE = 2_048


def roots_of_irreducible(polynomial: fmpq_poly) -> list[Constant]:
    """All complex roots, in closed form up to degree 2."""
    if polynomial.degree() <= 2:
        return closed_form_roots(ExactPoly.rational(polynomial))
    integral = (polynomial / polynomial.leading_coefficient()).numer()
    return [ExactPoly.atom(*atom) for atom in root_atoms(tuple(map(int, integral.coeffs())))]


def irreducible_factors(polynomial: fmpq_poly) -> list[tuple[fmpq_poly, int]]:
    """With their multiplicities. Multiples and powers of x aside, a system's derivatives and integrals share them."""
    coefficients = (polynomial / polynomial.leading_coefficient()).numer().coeffs()
    zeros = next(k for k, c in enumerate(coefficients) if c)
    others = _factors(tuple(map(int, coefficients[zeros:])))
    return [(fmpq_poly([0, 1]), zeros), *others] if zeros else list(others)


@lru_cache(maxsize=16)
def _factors(coefficients: tuple[int, ...]) -> list[tuple[fmpq_poly, int]]:
    polynomial = fmpq_poly(list(coefficients))
    degree, bits = polynomial.degree(), height(polynomial)
    seconds = 2e-8 * degree**2 * (bits + 4 * degree) + 1e-10 * degree * bits**2 * (degree > 1)
    return interruptible(lambda: polynomial.factor()[1], seconds, "factoring a polynomial")  # type: ignore[no-any-return]


def closed_form_roots(poly: ExactPoly) -> list[Constant]:
    """The distinct roots of a real polynomial of degree 1 or 2."""
    scale = reciprocal(poly.leading())
    if poly.degree() == 1:
        return [tidy(-poly[0] * scale)]
    centre = tidy(poly[1] * scale * fmpq(-1, 2))
    square = centre * centre - poly[0] * scale
    side = sign(square)
    if not side:
        return [centre]
    offset = sqrt(square) if side > 0 else sqrt(-square) * I
    return [centre - offset, centre + offset]


def minimal_polynomial(atom: Atom) -> fmpq_poly:
    """A rational polynomial with the radical or root as a root; the minimal one for a radical over a coprime base."""
    if atom[0] == ROOT:
        return fmpq_poly(list(atom[1]))
    return minimal_polynomial_of_unit(atom[2]) if atom[1] == -1 else fmpq_poly([1]).left_shift(atom[2]) - atom[1]


def atom_degree(atom: Atom) -> int:
    """An upper bound on the degree of a radical or a root."""
    return len(atom[1]) - 1 if atom[0] == ROOT else int(atom[2])


def norm_degree(poly: ExactPoly) -> int | None:
    """The degree of `rational_multiple`, or None if that is out of reach."""
    atoms = poly.atoms() if len(poly.parts) > 1 else ()
    if any(atom[0] not in (RADICAL, ROOT) for atom in atoms):
        return None
    degree = poly.degree() * prod(map(atom_degree, atoms))
    return degree if degree <= _MAX_NORM_DEGREE else None


def rational_multiple(poly: ExactPoly) -> fmpq_poly | None:
    """A non-zero rational polynomial that vanishes wherever `poly` does, by resultants, if one is within reach."""
    if len(poly.parts) == 1:
        return next(iter(poly.parts.values()))
    atoms, degree = sorted(poly.atoms()), norm_degree(poly)
    if degree is None:
        return None
    seconds = 1e-8 * degree**3 * (poly.height() + sum(height(minimal_polynomial(atom)) for atom in atoms))
    return interruptible(lambda: _norm(poly, atoms), seconds, "a resultant") or None


def _norm(poly: ExactPoly, atoms: list[Atom]) -> fmpq_poly:
    context = fmpq_mpoly_ctx.get(("y", len(atoms) + 1), "lex")
    lifted = context.from_dict(
        {
            (k, *(dict(monomial).get(atom, 0) for atom in atoms)): c
            for monomial, rational in poly.parts.items()
            for k, c in enumerate(rational.coeffs())
            if c
        }
    )
    for i, atom in enumerate(atoms, start=1):
        minimal = sum(c * context.gen(i) ** k for k, c in enumerate(minimal_polynomial(atom).coeffs()))
        lifted = lifted.resultant(minimal, context.names()[i])
    return sum((fmpq_poly([c]).left_shift(int(k[0])) for k, c in lifted.terms()), fmpq_poly())


def candidate_roots(poly: ExactPoly, box: arb) -> Iterator[Constant]:
    """Real constants near the box that may be roots of a real polynomial. They include its algebraic roots there."""
    if poly.degree() < 1 or not real_part(enclose(poly))(box).contains(0):
        return
    poly = tidy(poly)
    roots = closed_form_roots(poly) if 1 <= poly.degree() <= 2 else []
    if poly.degree() > 2:
        multiple = rational_multiple(max(algebraic_coefficients(poly).values(), key=ExactPoly.degree))
        for factor, _ in irreducible_factors(multiple) if multiple is not None else ():
            if real_part(enclose(ExactPoly.rational(factor)))(box).contains(0):
                roots += roots_of_irreducible(factor)
    for root in roots:
        value = ball(root)
        if value.imag.contains(0) and value.real.overlaps(box) and is_real(root):
            yield root
