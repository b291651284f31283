"""The sign of a real sum on a half-line [B, ∞)."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cmp_to_key, partial
from itertools import zip_longest
from typing import Any

from gbf_exact.checker import elementary, fields, sums
from gbf_exact.checker.cells import Batch, Cell
from gbf_exact.checker.constants import HALF, IMAGINARY, ONE, ZERO, number, total
from gbf_exact.checker.domain import Domain
from gbf_exact.checker.equality import compare, guess_ratio, is_zero, real, sign
from gbf_exact.checker.functions import Reader
from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.limits import MAX_FREQUENCY, inside, require
from gbf_exact.checker.polynomials import shifted, trim
from gbf_exact.checker.signs import Signs
from gbf_exact.checker.steps import Steps, reflected, split_steps
from gbf_exact.checker.sums import Exponent, Product, Shape, Sum, Term, constant, expand, polynomial
from gbf_exact.checker.taylor import log_above
from gbf_exact.checker.values import enclose, exponential

Prove = Callable[[Reader, Product, Domain, Any], None]  # Checks a step that shows a function to be ≥ 0.
VARIANTS = ("periods", "part", "derivative")


def tail_sign(reader: Reader, signs: Signs, side: int, start: Fraction, tail: Any, prove: Prove) -> int:
    """The strict sign of f(side·x) for x ≥ start.

    With `part`, that is a function of strict sign plus one of the same weak sign. With `derivative`, it is monotone
    and tends to 0. Otherwise its leading part decides.
    """
    bits = fields.precision(*fields.record(tail, "bits", optional=VARIANTS)) + 16
    require(len(tail) <= 2, "periods, part and derivative exclude one another")
    require(start > 0, "a tail must start beyond 0")
    if side < 0 and (signs.has_factors or "part" in tail or "derivative" in tail):
        return tail_sign(reader, Signs(reflected(signs.f)), 1, start, tail, prove)
    f = signs.f
    if "part" in tail:
        with inside("part"):
            expression, proof, inner = fields.record(tail["part"], "function", "proof", "tail")
            part = reader.function(expression)
            s = tail_sign(reader, Signs(f - expand(part)), 1, start, inner, prove)
            prove(reader, part if s > 0 else [(constant(number(s)), 1), *part], Domain(number(start), None), proof)
            return s
    steps, rest = split_steps(f)
    if rest is not f:  # f = rest + Σ w − Σ w·Φ(−ax − b)
        signs = Signs(rest + constant(total(w for w, _, _ in steps)))
    if "derivative" in tail:
        with inside("derivative"):
            vanishes = all(term.growth and sign(term.growth[-1]) < 0 for term in signs.f.terms)
            require(vanishes, "the function does not tend to 0")
            return -tail_sign(reader, Signs(f.derivative), 1, start, tail["derivative"], prove)
    for _, a, b in steps:
        require(sign(a * start + b) >= 0, "the tail starts before the mean of a Φ term")
    return _leading_sign(reader, signs, side, steps, start, tail.get("periods", []), bits, prove)


def _leading_sign(
    reader: Reader, signs: Signs, side: int, steps: Steps, start: Fraction, periods: Any, bits: int, prove: Prove
) -> int:
    """The strict sign of f(side·x) − Σ w·Φ(−z) for x ≥ start, where each z = ax + b ≥ 0, so Φ(−z) ≤ exp(−z²/2)/2.

    Divided by x^degree·exp(growth(x)), the fastest of the terms, it is mean + Σ waves + rest. A period proves that its
    waves take at most a share of |mean|. What is left must exceed the moduli of the other waves and of the rest.
    """
    require(signs.f.terms, "no term leads")
    fastest = max((term.growth for term in signs.f.terms), key=cmp_to_key(partial(_compare, side=side)))
    tied = [_mirrored(term, side) for term in signs.f.terms if term.growth == fastest]
    growth, degree = tied[0].growth, max(len(term.amplitude) for term in tied) - 1
    leading = [(term.phase, term.amplitude[degree]) for term in tied if len(term.amplitude) > degree]
    rest = [term._replace(amplitude=trim(term.amplitude[:degree])) for term in tied]
    for w, a, b in steps:
        z = polynomial((b, a))
        rest += (sums.exp(z * z * number(-HALF)) * (w * HALF)).terms

    mean = total(c for phase, c in leading if not phase)
    s = sign(mean)
    require(s, "the leading part has no constant term")
    waves, share = [(phase, c) for phase, c in leading if phase], Fraction(1)
    for index, period in enumerate(fields.items(periods, "periods")):
        with inside(f"period {index}"):
            expression, given, proof = fields.record(period, "phase", "share", "proof")
            phase = trim(map(real, expand(reader.function(expression)).coefficients()))
            require(phase and is_zero(phase[0]), "a phase must be a polynomial without a constant term, and not 0")
            multiples = [_multiple(wave, phase[1:]) for wave, _ in waves]
            taken = Sum((Shape(exponent=(IMAGINARY * k,)), c) for k, (_, c) in zip(multiples, waves) if k)
            fraction = fields.rational(given, "share")
            periodic = (taken.real_part() + constant(mean * fraction)) * number(s)
            prove(reader, [(periodic, 1)], Domain(ZERO, number(7)), proof)
            waves, share = [wave for k, wave in zip(multiples, waves) if not k], share - fraction

    margin = enclose(mean * (s * share), bits).re
    for _, c in waves:
        margin -= enclose(c, bits).modulus()
    bound = margin.magnitude() - 64
    large = _not_below(bound, signs, fastest, side, start)
    margin -= Interval.dyadic(0, len(signs.f.terms) - len(large), bound, bits)
    for term in rest + [_mirrored(term, side) for term in large if term.growth != fastest]:
        margin -= _bound(term, growth, degree, start, bits) if term.amplitude else 0
    require(margin.sign() > 0, "the leading part is not shown to outweigh the rest")
    return s


def _compare(a: Exponent, b: Exponent, side: int) -> int:
    """The sign of a(side·x) − b(side·x) for large x, for real polynomials."""
    for k, (p, q) in reversed(list(enumerate(zip_longest(a, b, fillvalue=ZERO), 1))):
        if found := compare(p, q):
            return found * side**k
    return 0


def _mirrored(term: Term, side: int) -> Term:
    """The term at side·x."""

    def mirrored(coefficients: Exponent, first: int) -> Exponent:
        return tuple(-c if side < 0 and k % 2 else c for k, c in enumerate(coefficients, first))

    return Term(mirrored(term.amplitude, 0), mirrored(term.growth, 1), mirrored(term.phase, 1))


def _not_below(bound: int, signs: Signs, growth: Exponent, side: int, start: Fraction) -> list[Term]:
    """All terms but some that stay below 2^bound·exp(growth) throughout the tail. That saves work in a long sum.

    At side·(start + t) a term over exp(growth) is at most ‖A‖·exp(t·deg A + d(t)) for all t ≥ 0, which is largest at
    t = 0 if no power of t has a positive coefficient. With start ≥ 1, a negative power of x only makes it smaller.
    """
    if len(signs.f.terms) < 16 or not growth or not 1 <= start < 2**64:
        return signs.f.terms
    cell, w, large = Cell(side * (start - 1), side * (start + 1)), 128, []
    # exp(growth) itself, whose amplitude is scaled to at least 2^(w−2).
    unit = Batch([Term((ONE,), growth, ())], w, cell.spread).on(cell, [], w)
    threshold = (elementary.log2(w) * (bound + w - 2)).fixed(w)[0]
    for batch in signs.modeller.batches(w, cell.spread):
        local = batch.on(cell, [column[0] for column in unit.d], w)
        first, *rest = (column + local.d_error + unit.d_error[0] for column in local.d)
        flags = (first + log_above(local.norm, w)).is_below(threshold)
        for k, column in enumerate(rest, 1):
            flags *= column.is_below(-batch.degree << w if k == 1 else 0)
        large += [term for term, flag in zip(batch.terms, flags) if not flag]
    return large


def _multiple(wave: Exponent, phase: Exponent) -> int:
    """The integer k within the limit for which wave = k·phase exactly, or 0."""
    k = guess_ratio(wave[-1], phase[-1], 1) if 0 < len(wave) <= len(phase) else None
    if not k or abs(k) > MAX_FREQUENCY:
        return 0
    return int(k) if all(is_zero(a - b * k) for a, b in zip_longest(wave, phase, fillvalue=ZERO)) else 0


def _bound(term: Term, growth: Exponent, degree: int, start: Fraction, bits: int) -> Interval:
    """Bounds |term|·x^−degree·exp(−growth(x)) for all x ≥ B = start > 0.

    With δ = the term's growth − growth and n = max(deg p − degree, 0), at x = B + t it is at most
    |p|(B)·B^−degree·exp(nt/B + δ(B + t)), and that is largest at t = 0 if no power of t has a positive coefficient.
    """
    delta = shifted([ZERO, *(a - b for a, b in zip_longest(term.growth, growth, fillvalue=ZERO)), ZERO], start)
    delta[1] += number(max(len(term.amplitude) - 1 - degree, 0) / start)
    require(all(sign(c) <= 0 for c in delta[1:]), "a term is not shown to decrease against the leading part")
    point, size = Interval.between(start, start, bits), Interval.between(0, 0, bits)
    for c in reversed(term.amplitude):
        size = size * point + enclose(c, bits).modulus()
    return size * exponential(delta[0], bits).re * enclose(number(start), bits).power(-degree).re
