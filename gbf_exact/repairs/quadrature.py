"""A whole Gram matrix from one rigorous Gauss-Legendre rule, so that each function is evaluated once for all pairs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

from flint import acb, arb, arb_mat, fmpq

from gbf_exact.deadlines import tick
from gbf_exact.exact.balls import current_precision, magnitude, precision
from gbf_exact.exact.poly import ONE, ExactPoly, X
from gbf_exact.exact.rationals import log2, power_of_two
from gbf_exact.isolate.job import Job
from gbf_exact.measures.quadrature import shortened
from gbf_exact.measures.samples import far_centre, shifted
from gbf_exact.measures.stretches import is_singular, vanishes
from gbf_exact.measures.values import on_box
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import continued_value, working_bits
from gbf_exact.mixture.pieces import Factors, Piece
from gbf_exact.repairs.samples import product_at

_RHO = 4  # of the Bernstein ellipse, whose half-axes are (ρ ± 1/ρ)/2
_AROUND = acb(arb(0, 2.125), arb(0, 1.875))


def gram_on(products: Sequence[Factors], domain: Domain, sizes: Sequence[arb], accuracy: int, job: Job) -> arb_mat:
    """∫gᵢgⱼ over the domain, to about 2^-accuracy·√(sizeᵢ·sizeⱼ). No divisor may vanish on the closed domain.

    Each part of the domain adds at most eᵢ·eⱼ to the error, so by Cauchy-Schwarz that is at most √(Σeᵢ²·Σeⱼ²).
    """
    # Far from 0, a polynomial on a wide ball is far too wide.
    if shift := ONE * far_centre([f for factors in products for f, _ in factors], domain):
        products = [tuple((f.composed(X + shift), power) for f, power in factors) for factors in products]
        domain = shifted(domain, -shift)
    tolerances = [(size * arb(2) ** -accuracy).mid() for size in sizes]
    (lower, below), (upper, above) = (_cut(products, domain, side, tolerances, job) for side in (-1, 1))
    errors, rows = [a + b for a, b in zip(below, above)], []
    sums = [f for factors in products for f, _ in factors]
    pending = [(lower, upper)] if lower < upper else []
    while pending:
        a, b = pending.pop()
        reach = max(abs(a), abs(b))
        bits = max(working_bits(f, accuracy + 32 + log2(reach) - log2(b - a), reach) for f in sums)
        job.budget.spend(300 * sum(map(len, sums)) * (1 + bits // 512) ** 2, a, b)
        with precision(bits):
            centre, half = arb((a + b) / 2), arb((b - a) / 2)
            rule = _rule(products, centre, half, tolerances, accuracy // 2)
            if rule is None:
                pending += [(a, (a + b) / 2), ((a + b) / 2, b)]
                continue
            count, added = rule
            errors = [error + more for error, more in zip(errors, added)]
            for node, weight in _nodes(count, bits):
                x, root = centre + half * node, (half * weight).sqrt()
                rows.append([root * product_at(factors, x) for factors in products])
    values = arb_mat(rows or [[0] * len(products)])
    radii = arb_mat([[error.abs_upper().sqrt() for error in errors]])
    return values.transpose() * values + radii.transpose() * radii * arb(0, 1)


def _cut(
    products: Sequence[Factors], domain: Domain, side: int, tolerances: Sequence[arb], job: Job
) -> tuple[fmpq, list[arb]]:
    """A rational point near that end, and a bound on ∫g² beyond it for each function."""
    end, other = domain.end(side), domain.end(-side)
    is_open = [not vanishes(factors) and (end is None or is_singular(factors, end)) for factors in products]
    if end is not None and not any(is_open) and (exact := end.as_rational()) is not None:
        return exact, [arb(0)] * len(products)
    points = [bounds(other, 64)[side > 0] + side] if end is None and other is not None else []
    for factors, tolerance, needs_cut in zip(products, tolerances, is_open):
        if needs_cut:
            kept = shortened(Piece(domain, tuple((f, 2 * power) for f, power in factors)), side, tolerance, job)
            points += [bounds(cut, 64)[side > 0] for cut in [kept.end(side)] if cut is not None]
    if end is None:
        return side * max((side * x for x in points), default=fmpq(1)), list(tolerances)
    return _sliver(products, end, side, points, is_open, tolerances)


def _sliver(
    products: Sequence[Factors],
    end: ExactPoly,
    side: int,
    points: Sequence[fmpq],
    is_open: Sequence[bool],
    tolerances: Sequence[arb],
) -> tuple[fmpq, list[arb]]:
    """A cut nearer to a finite end than all the points, where the functions that are regular there are small too."""
    depth = 32
    while True:
        tick()
        inner, outer = bounds(end, 2 * depth + max(0, log2(bounds(end)[1] or fmpq(1))))[::side]
        cut = inner - side * power_of_two(-depth)
        if all(side * (cut - x) >= 0 for x in points):
            a, b = sorted((cut, outer))
            beyond = [
                tolerance if is_cut else on_box(factors, a, b, depth + 32).abs_upper() ** 2 * (b - a)
                for factors, tolerance, is_cut in zip(products, tolerances, is_open)
            ]
            if all(square <= tolerance for square, tolerance in zip(beyond, tolerances)):
                return cut, beyond
        depth += depth // 4


def _rule(
    products: Sequence[Factors], centre: arb, half: arb, tolerances: Sequence[arb], most: int
) -> tuple[int, list[arb]] | None:
    """A number of nodes that suffices on centre ± half, and each eᵢ²; or None if the interval must be split.

    For a function that is analytic and at most M on the ellipse, n nodes err by at most
    half·64M/(15(ρ - 1)·ρ^(2n - 1)). With Mᵢ·Mⱼ for M that is eᵢ·eⱼ.
    """
    box, squares, count = centre + half * _AROUND, [], 1
    for factors, tolerance in zip(products, tolerances):
        modulus = arb(1)
        for f, power in factors:
            size = abs(continued_value(f, box))
            modulus *= (size.abs_upper() if power > 0 else size.abs_lower()) ** power
        if not modulus.is_finite():
            return None
        squares.append(modulus * modulus * half * fmpq(64 * _RHO, 15 * (_RHO - 1)))
        count = max(count, magnitude(squares[-1] / tolerance) // 4 + 2)
        if count > most:
            return None
    return count, [square / _RHO ** (2 * count) for square in squares]


@lru_cache(maxsize=256)
def _nodes(count: int, bits: int) -> list[tuple[arb, arb]]:
    assert bits == current_precision()
    return [arb.legendre_p_root(count, k, weight=True) for k in range(count)]
