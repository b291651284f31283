"""The chain of a sum as pole-free levels for the backward scan.

Level j is a function g_j with *walls*, such that between the zeros of its walls and of g_(j+1) the quotient of g_j by a
pivot has a derivative without zeros. Level 0 is f, and the function after the last level is identically zero.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeAlias

from flint import arb, arb_poly, fmpq_poly

from gbf_exact.chain.table import Basis, by_recursion, estimated_seconds, rational_basis
from gbf_exact.errors import Undecided
from gbf_exact.exact import functions
from gbf_exact.exact.enclose import enclose_tightly, real_ball, real_part
from gbf_exact.exact.poly import ONE, ZERO, I
from gbf_exact.exact.ridders import BallFunction
from gbf_exact.exact.sturm import Tick
from gbf_exact.exact.zero import tidy
from gbf_exact.mixture.enclosing import BallTerm, balls_of, slope_term, value_of
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term


class Sine(NamedTuple):
    """sin(frequency·x + shift), with a positive frequency."""

    frequency: arb
    shift: arb


Wall: TypeAlias = fmpq_poly | Sine | Sum


class Level(NamedTuple):
    function: BallFunction  # valid at the precision at which the level was made
    walls: tuple[Wall, ...]


class Chain(NamedTuple):
    seconds: float  # a rough cost
    extra_bits: int  # for the cancellation within a level
    levels: Callable[[Tick], list[Level]]  # at the current precision


def chain_of(f: Sum, sine_shift: float = 1.0) -> Chain:
    """For a sum that is no integral. The default shift keeps the sine pivots' zeros off the likely zeros of f."""
    if f.is_ept():
        order = f.order
        return Chain(
            order**3 * 3e-5 if f.oscillates else order**3 * 3e-7, 4 * order, partial(_ept_levels, f, sine_shift)
        )
    if (basis := rational_basis(f)) is not None:
        degree = len(f) * f.degree + len(f) ** 2 // 2 * max(p.degree() for p in (basis.scale, *basis.rates))
        return Chain(estimated_seconds(basis), 2 * degree, partial(_table_levels, basis))
    if not f.is_plain:
        raise Undecided(
            "the paper's chain is exact only where each term has a rational logarithmic derivative over the rationals; "
            'method="adaptive" (--method adaptive) gives roots and proofs with the same guarantees'
        )
    steps = sum(2 if term.phase else 1 for term in f.terms)
    return Chain(0.002 * 4.0 ** min(steps, 100), 16 * steps, partial(_general_levels, f))


def _table_levels(basis: Basis, tick: Tick) -> list[Level]:
    """Nⱼ = Σ λₖ·Q^j_(1…j,k)·uₖ, for which S·D(N_(j-1)/(Pⱼ·uⱼ)) = Nⱼ·P_(j-1)/(Pⱼ²·uⱼ). S and uⱼ are positive."""
    table = by_recursion(basis, tick)
    weights = [real_ball(weight) for weight in basis.weights]
    growths = [real_part(enclose_tightly(exponent)) for exponent in basis.exponents]
    levels = []
    for j, row in enumerate(table):
        columns = zip(row, weights[j:], growths[j:], basis.special[j:])
        terms = [BallTerm(arb_poly(q) * weight, growth, None, special) for q, weight, growth, special in columns]
        levels.append(Level(partial(value_of, terms), (row[0], table[j - 1][0]) if j else (row[0],)))
    return levels


def _ept_levels(f: Sum, sine_shift: float, tick: Tick) -> list[Level]:
    """One factor of the characteristic polynomial at a time, the linear ones first.

    For D - λ the pivot is e^(λx). For (D - θ)² + ω² it is u = e^(θx)·sin(ωx + shift): with M = (u·g′ - u′·g)·e^(-2θx),
    (g/u)′ = M/sin² and M′ = e^(-θx)·sin·((D - θ)² + ω²)g.
    """
    terms = sorted(balls_of(f).terms, key=lambda term: term.phase is not None)
    levels = []
    while terms:
        tick()
        rate, phase = terms[0].growth[1], terms[0].phase
        function, shifted = partial(value_of, terms), _shifted(terms, rate)
        if phase is None:
            levels.append(Level(function, ()))
        else:
            sine = Sine(phase[1], arb(sine_shift))
            levels += [Level(function, (sine,)), Level(partial(_half_step, sine, terms, shifted), (sine,))]
            twice, square = _shifted(shifted, rate), phase[1] * phase[1]
            shifted = [a._replace(coefficient=a.coefficient + b.coefficient * square) for a, b in zip(twice, terms)]
        # The factor lowers its own term's degree exactly, though in balls the leading coefficient only contains 0.
        lowered = shifted[0].coefficient.truncate(len(terms[0].coefficient) - 1)
        terms = ([shifted[0]._replace(coefficient=lowered)] if len(lowered) else []) + shifted[1:]
    return levels


def _shifted(terms: list[BallTerm], rate: arb) -> list[BallTerm]:
    """(D - rate) of each term."""
    return [t._replace(coefficient=slope_term(t).coefficient - t.coefficient * rate) for t in terms]


def _half_step(sine: Sine, terms: list[BallTerm], shifted: list[BallTerm], x: arb) -> arb:
    """M·e^(θx)."""
    sin, cos = (sine.frequency * x + sine.shift).sin_cos()
    return sin * value_of(shifted, x) - sine.frequency * cos * value_of(terms, x)


def _general_levels(f: Sum, tick: Tick) -> list[Level]:
    """Any other sum, by removing one term at a time without cancelling common factors.

    A real term h takes g to W(h, g). A complex one with parts u and v takes g to W(u, g) and then to W(u, v, g), by
    D(W(u, g)/W(u, v)) = u·W(u, v, g)/W(u, v)². Exponentials, which have no zeros, are divided out.
    """
    levels = []
    while f:
        tick()
        first, *others = f.terms
        rest, function = Sum(tuple(others)), balls_of(f).value
        if not first.phase:
            pivot = Sum((Term(first.coefficient),))
            levels.append(Level(function, (pivot,)))
            f = rest.derivative().times(first.coefficient) - rest.times(first.derivative().coefficient)
            continue
        # Turning the pivot's phase keeps it independent of the term, and its zeros off those of f.
        h = first.times(ONE * 3 + I * 4)
        a0, a1, a2 = h.coefficient, h.derivative().coefficient, h.derivative().derivative().coefficient
        w01, w02, w12 = (
            tidy(functions.imaginary(functions.conjugate(a) * b)) for a, b in ((a0, a1), (a0, a2), (a1, a2))
        )
        u, slope = (Sum.of([Term(a, ZERO, h.phase)]) for a in (a0, a1))
        half = u * f.derivative() - slope * f
        levels += [Level(function, (u,)), Level(balls_of(half).value, (u, Sum.of([Term(w01)])))]
        f = rest.derivative(2).times(w01) - rest.derivative().times(w02) + rest.times(w12)
    return levels
