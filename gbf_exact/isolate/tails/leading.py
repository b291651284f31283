"""The leading part toward +∞ of a sum that is plain or an integral, and where it starts to outweigh the rest."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cmp_to_key
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from gbf_exact.errors import Undecided
from gbf_exact.exact import functions
from gbf_exact.exact.balls import exact_ends, precision
from gbf_exact.exact.decimals import rounded_outward
from gbf_exact.exact.enclose import enclose_tightly, real_ball, real_part
from gbf_exact.exact.poly import ZERO, Constant, ExactPoly, X, total
from gbf_exact.exact.rationals import power_of_two
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.isolate.job import Budget
from gbf_exact.mixture.domain import bounds
from gbf_exact.mixture.enclosing import working_bits
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term

_MAX_POWER = 2**17


class Wave(NamedTuple):
    """Re amplitude·exp(i·phase(x)), for a phase without a constant term."""

    amplitude: Constant
    phase: ExactPoly


class Leading(NamedTuple):
    """f(x) = x^degree·exp(growth(x))·(mean + Σ waves + o(1)) as x → +∞. The terms in `rest` make up the o(1)."""

    function: Sum
    growth: ExactPoly
    degree: int
    mean: Constant
    waves: list[Wave]
    rest: list[Term]

    def part(self, mean: Constant, waves: Iterable[Wave]) -> Sum:
        """x^degree·exp(growth(x))·(mean + Σ waves)."""
        pairs = [Wave(mean, ZERO), *waves]
        return Sum.of(Term(amplitude * X**self.degree, self.growth, phase) for amplitude, phase in pairs)


def compare_growth(first: ExactPoly, second: ExactPoly) -> int:
    """The sign of first - second toward +∞, or 0 if they differ by a constant."""
    difference = first - second
    if (plain := difference.over_rationals()) is not None:
        return 0 if plain.degree() < 1 else 1 if plain.leading_coefficient() > 0 else -1
    return next((side for k in range(difference.degree(), 0, -1) if (side := sign(difference[k]))), 0)


def fastest(terms: Iterable[Term]) -> list[Term]:
    """The terms whose growth is greatest toward +∞."""
    best: list[Term] = []
    for term in terms:
        order = compare_growth(term.growth, best[0].growth) if best else 1
        if order >= 0:
            best = [term] if order else [*best, term]
    return best


def foremost(terms: Iterable[Term]) -> Term:
    """Of the fastest terms, the one whose phase is fastest. Multiplying a sum by a unit does not change which it is."""
    order = cmp_to_key(compare_growth)
    return max(fastest(terms), key=lambda term: order(term.phase))


def _terms_and_remainders(f: Sum) -> tuple[tuple[Term, ...], list[Term]]:
    """Right of all the steps' means, f is the sum of the terms and of functions that the remainders bound in modulus.

    A step is w - w·Φ(-z), and Φ(-z) ≤ exp(-z²/2)/2 for z ≥ 0.
    """
    plain, steps = f.with_steps_apart()
    terms = (plain + Sum.constant(tidy(total(step.weight for step in steps)))).terms
    remainders = [
        Term(s.weight * functions.HALF, tidy((X - s.mean) ** 2 * functions.reciprocal(s.variance * -2))) for s in steps
    ]
    return terms, remainders


def leading_part(f: Sum) -> Leading | None:
    """None if what is left of a step toward +∞ is not smaller than all the terms."""
    terms, remainders = _terms_and_remainders(f)
    top = fastest(terms)
    if not top or any(compare_growth(term.growth, top[0].growth) >= 0 for term in remainders):
        return None
    degree = max(term.coefficient.degree() for term in top)
    growth = top[0].growth.without_constant()
    chosen = set(map(id, top))
    rest = [term for term in terms if id(term) not in chosen] + remainders
    mean, waves = ZERO, []
    for term in top:
        amplitude = term._replace(coefficient=term.coefficient[degree]).amplitude()
        if not term.phase:
            mean += amplitude
        elif amplitude:
            waves.append(Wave(amplitude, term.phase.without_constant()))
        if lower := term.coefficient.map(lambda p: p.truncate(degree)):
            rest.append(term._replace(coefficient=lower))
    return Leading(f, growth, degree, mean, waves, rest)


def outweighed_from(lead: Leading, floor: arb, budget: Budget) -> fmpq:
    """A B > 0 such that the rest, divided by x^degree·exp(growth), is below `floor` > 0 in modulus for all x ≥ B."""
    exponents = [tidy(term.growth - lead.growth) for term in lead.rest]
    least = max((bounds(centre)[1] for centre in lead.function.centres[-1:]), default=0)
    order = list(range(len(exponents)))
    cache: dict[tuple[int, int], tuple[arb_poly, arb_poly]] = {}

    def holds(power: int) -> bool:
        start = _start(power)
        if start <= least:
            return False
        with precision(bits := working_bits(lead.function, 48, start)):
            room, at = floor * 0.9375, arb(start)
            for position, i in enumerate(order):
                if (i, bits) not in cache:
                    moduli = arb_poly([abs(c) for c in enclose_tightly(lead.rest[i].coefficient).coeffs()])
                    cache[i, bits] = moduli, real_part(enclose_tightly(exponents[i]))
                room -= _term_bound(*cache[i, bits], lead.degree, at)
                if not room > 0:
                    budget.spend(20 * (position + 1) * (1 + bits // 512) ** 2, start)
                    order.insert(0, order.pop(position))
                    return False
        return True

    failed, power = -1, 0
    while not holds(power):
        failed, power = power, power + 1 + power // 8
        if power > _MAX_POWER:
            raise Undecided(f"the function's leading term does not take over before |x| = 2^{_MAX_POWER:,}")
    while power - failed > 1:
        trial = (power + failed) // 2
        failed, power = (failed, trial) if holds(trial) else (trial, power)
    return _start(power)


def negligible_from(f: Sum, tolerance: arb, budget: Budget) -> fmpq:
    """A B > 1 with |f| < tolerance/x² for x ≥ B, so that ∫|f| from B on is below the tolerance. f must tend to 0."""
    terms, remainders = _terms_and_remainders(f)
    return outweighed_from(Leading(f, ZERO, -2, ZERO, [], [*terms, *remainders]), tolerance, budget)


def _start(power: int) -> fmpq:
    """Just above a power of two, where exact ties with the data are unlikely."""
    return power_of_two(power) * fmpq(103, 100)


def _term_bound(moduli: arb_poly, exponent: arb_poly, degree: int, start: arb) -> arb:
    """A bound on |p(x)|·x^(-degree)·exp(δ(x)) for all x ≥ start > 0, or infinity. `moduli` has those of p's
    coefficients.

    If δ(start + t) has no positive coefficient of t², t³, … then δ′(x) ≤ δ′(start). If also
    δ′(start) + max(deg p - degree, 0)/start ≤ 0, then each power's share of the bound decreases from `start` on.
    """
    shifted = exponent(arb_poly([start, 1]))
    slope = shifted[1] + max(moduli.degree() - degree, 0) / start
    if slope <= 0 and all(c <= 0 for c in shifted.coeffs()[2:]):
        return moduli(start) * shifted[0].exp() / start**degree
    return arb.pos_inf()


def papers_bound(lead: Leading) -> fmpq | None:
    """The paper's bound for K Gaussians: beyond it each other term is at most 1/K of the leading one.

    It is the largest real root of the concave quadratics or falling lines log(K·|termₖ/leading term|). None for other
    functions, and if none of them has a root.
    """
    f = lead.function
    if not f.is_plain or f.oscillates or f.degree or any(t.growth.degree() > 2 or t.growth.atoms() for t in f.terms):
        return None
    ends = []
    with precision(2 * working_bits(f, 64, fmpq(1))):
        for term in lead.rest:
            exponent = real_part(enclose_tightly(term.growth - lead.growth))
            a, b = exponent[2], exponent[1]
            c = exponent[0] + abs(len(f) * real_ball(term.coefficient) / real_ball(lead.mean)).log()
            if a.is_zero():
                ends.append(-c / b)
            elif not (discriminant := b * b - 4 * a * c) < 0:
                ends.append((b + discriminant.abs_upper().sqrt()) / (-2 * a))
        if not ends or not all(end.is_finite() for end in ends):
            return None
        largest = max(exact_ends(end)[1] for end in ends)
    return rounded_outward(largest, largest + max(abs(largest), fmpq(1)) / 10**7)[1]
