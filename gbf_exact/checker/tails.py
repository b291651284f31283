"""The sign of a real sum on a half-line [B, ∞)."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from itertools import zip_longest
from typing import Any

from gbf_exact.checker import fields, sums
from gbf_exact.checker.constants import HALF, IMAGINARY, ZERO, number, total
from gbf_exact.checker.domain import Domain
from gbf_exact.checker.equality import guess_ratio, is_zero, sign
from gbf_exact.checker.functions import Reader, real
from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.limits import MAX_FREQUENCY, inside, require
from gbf_exact.checker.polynomials import trim
from gbf_exact.checker.sums import Exponent, Product, Shape, Steps, Sum, Term, constant, expand, polynomial
from gbf_exact.checker.values import enclose, exponential

Prove = Callable[[Reader, Product, Domain, Any], None]  # Checks a step that shows a function to be ≥ 0.
VARIANTS = ("periods", "part", "derivative")


def tail_sign(reader: Reader, f: Sum, start: Fraction, tail: Any, prove: Prove) -> int:
    """The strict sign of f on [start, ∞).

    With `part`, f is a function of strict sign plus one of the same weak sign. With `derivative`, f is monotone and
    tends to 0. Otherwise its leading part decides.
    """
    bits = fields.precision(*fields.record(tail, "bits", optional=VARIANTS)) + 16
    require(len(tail) <= 2, "periods, part and derivative exclude one another")
    require(start > 0, "a tail must start beyond 0")
    if "part" in tail:
        with inside("part"):
            expression, proof, inner = fields.record(tail["part"], "function", "proof", "tail")
            part = reader.function(expression)
            s = tail_sign(reader, f - expand(part), start, inner, prove)
            prove(reader, part if s > 0 else [(constant(number(s)), 1), *part], Domain(number(start), None), proof)
            return s
    # f = Σ terms − Σ w·Φ(−ax − b)
    terms = (f + constant(total(w for w, _, _ in f.steps))).terms if f.steps else f.terms
    if "derivative" in tail:
        with inside("derivative"):
            require(all(term.growth and sign(term.growth[-1]) < 0 for term in terms), "the function does not tend to 0")
            return -tail_sign(reader, f.derivative, start, tail["derivative"], prove)
    for _, a, b in f.steps:
        require(sign(a * start + b) >= 0, "the tail starts before the mean of a Φ term")
    return _leading_sign(reader, terms, f.steps, start, tail.get("periods", []), bits, prove)


def _leading_sign(
    reader: Reader, terms: list[Term], steps: Steps, start: Fraction, periods: Any, bits: int, prove: Prove
) -> int:
    """The strict sign of Σ terms − Σ w·Φ(−z) on [start, ∞), where each z = ax + b ≥ 0, so that Φ(−z) ≤ exp(−z²/2)/2.

    Divided by x^degree·exp(growth(x)), the fastest of the terms, it is mean + Σ waves + rest. A period proves that its
    waves take at most a share of |mean|. What is left must exceed the moduli of the other waves and of the rest.
    """
    require(terms, "no term leads")
    growth = terms[0].growth
    for term in terms:
        growth = term.growth if _compare(term.growth, growth) > 0 else growth
    fastest = [not _compare(term.growth, growth) for term in terms]
    degree = max(len(term.amplitude) for term, flag in zip(terms, fastest) if flag) - 1
    leading, rest = [], []
    for term, flag in zip(terms, fastest):
        if flag and len(term.amplitude) > degree:
            leading.append((term.phase, term.amplitude[-1]))
            term = term._replace(amplitude=trim(term.amplitude[:-1]))
        rest.append(term)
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
    for term in rest:
        margin -= _bound(term, growth, degree, start, bits) if term.amplitude else 0
    require(margin.sign() > 0, "the leading part is not shown to outweigh the rest")
    return s


def _compare(a: Exponent, b: Exponent) -> int:
    """The sign of a(x) − b(x) for large x, for real polynomials."""
    pairs = list(zip_longest(a, b, fillvalue=ZERO))
    return next((found for p, q in reversed(pairs) if p != q and (found := sign(p - q))), 0)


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
    delta = [ZERO, *(a - b for a, b in zip_longest(term.growth, growth, fillvalue=ZERO)), ZERO]
    for k in range(len(delta)):  # Horner's rule, repeated, gives the coefficients of δ(B + t).
        for j in range(len(delta) - 2, k - 1, -1):
            delta[j] += delta[j + 1] * start
    delta[1] += number(max(len(term.amplitude) - 1 - degree, 0) / start)
    require(all(sign(c) <= 0 for c in delta[1:]), "a term is not shown to decrease against the leading part")
    point, size = Interval.between(start, start, bits), Interval.between(0, 0, bits)
    for c in reversed(term.amplitude):
        size = size * point + enclose(c, bits).modulus()
    return size * exponential(delta[0], bits).re * enclose(number(start), bits).power(-degree).re
