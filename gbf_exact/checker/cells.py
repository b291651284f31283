"""The terms of a sum on a cell, as polynomials in integers with bounds on their errors.

‖·‖ is the sum of the moduli of the coefficients of a series in t. It bounds the series for |t| ≤ 1, and ‖AB‖ ≤ ‖A‖‖B‖.
A *unit* is 2^−w.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from itertools import compress, zip_longest
from math import isqrt, lcm
from typing import Any, NamedTuple

from gbf_exact.checker import elementary
from gbf_exact.checker.columns import Column, Integers, Series, added, moduli, stacked
from gbf_exact.checker.constants import ZERO, Constant, Kind
from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.limits import MAX_BITS, require, spend
from gbf_exact.checker.sums import Term
from gbf_exact.checker.values import enclose


class Cell:
    """The interval of x = (centre + radius·t)/denominator, for |t| ≤ 1."""

    def __init__(self, lower: Fraction, upper: Fraction):
        common = lcm(lower.denominator, upper.denominator)
        start, end = (x.numerator * (common // x.denominator) for x in (lower, upper))
        self.centre, self.radius, self.denominator = end + start, end - start, 2 * common
        size = (abs(self.centre) + abs(self.radius)).bit_length() - self.denominator.bit_length()
        self.reach = max(size + 1, 0)  # |x| ≤ 2^reach
        self.spread = (abs(size) | 7) + 1  # The bits that each power of x may cost.
        self.length = self.denominator.bit_length() + self.reach

    def pay(self, terms: int, count: int, w: int) -> None:
        """Pays for shifting that many polynomials of `count` coefficients."""
        spend(terms * (2 + count**2 // 2), isqrt((w + count * self.length) * max(w, self.length)))

    def shift(self, p: list[Any]) -> list[Any]:
        """The coefficients in t of p(x), rounded down. They are integers or columns."""
        if len(p) <= 1:
            return p
        result, scale, centre, radius = [p[-1]], 1, self.centre, self.radius
        for coefficient in p[-2::-1]:
            scale *= self.denominator
            inner = [a * centre + b * radius for a, b in zip(result[1:], result)]
            result = [result[0] * centre + coefficient * scale, *inner, result[-1] * radius]
        return [a // scale for a in result]

    def shift_integers(self, p: Integers, w: int) -> Integers:
        """The same, and paid for. A long polynomial with few terms goes by the binomial theorem."""
        powers = [j for j, a in enumerate(p) if a]
        if 32 * (len(powers) + 1) > len(p):
            self.pay(len(p) > 1, len(p), w)
            return self.shift(p)
        growth, size = len(p) * self.length, w + max(map(int.bit_length, p))
        spend(3 * len(powers) + 1, size + growth)  # the powers
        spend(3 * sum(powers), isqrt((size + growth) * (self.length + 512)))  # the steps, each by short factors
        result = [0] * len(p)
        for j in powers:
            weight = p[j] * self.denominator ** (len(p) - 1 - j)
            if not self.centre:
                result[j] = weight * self.radius**j
                continue
            term = weight * self.centre**j
            for k in range(j + 1):
                result[k] += term  # = weight·C(j, k)·centreʲ⁻ᵏ·radiusᵏ, so the next division is exact
                term = term * ((j - k) * self.radius) // ((k + 1) * self.centre)
        scale = self.denominator ** (len(p) - 1)
        quotients = sum(max(a.bit_length() - scale.bit_length(), 0) for a in result)
        spend(len(p), isqrt(quotients * scale.bit_length() // len(p)))
        return [a // scale for a in result]

    def error(self, error: int, count: int) -> int:
        """Bounds ‖·‖ of the error after `shift`, for `count` complex coefficients that each erred by `error`."""
        return count * ((error << self.reach * (count - 1)) + 2)


def slope_of(sizes: Series) -> Any:
    """‖p′‖, from the moduli of the coefficients of p."""
    return added(sizes[1:2] + [size * k for k, size in enumerate(sizes) if k > 1])


class Local(NamedTuple):
    """Terms on a cell, each Re A(t)·exp(D(t) + δ(t)), with A near P = p + i·ip and D = d + i·id in units.

    For a real term `ip` and `id` are empty, and A and δ are real. From a `Batch`, A and δ are polynomials, and the
    errors bound ‖A − P‖ and ‖δ‖.
    """

    p: Series
    ip: Series
    p_error: Column  # ≥ |A − P|
    p_slope_error: Column  # ≥ |A′ − P′|
    norm: Column  # ≥ ‖P‖ + |A − P|
    slope_norm: Column  # ≥ ‖P′‖ + |A′ − P′|
    d: Series
    id: Series
    d_error: Column  # ≥ |δ|
    d_slope_error: Column  # ≥ |δ′|

    def where(self, flags: Column) -> Local:
        """The terms that are flagged."""
        if all(flags):
            return self
        parts = ([c.where(flags) for c in part] if isinstance(part, list) else part.where(flags) for part in self)
        return Local(*parts)  # type: ignore[arg-type]


def amplitude_fields(p: Series, ip: Series, error: Column, slope_error: Column) -> tuple[Any, ...]:
    """The first six fields of a `Local`."""
    sizes = moduli(p, ip)
    return p, ip, error, slope_error, added(sizes) + error, slope_error + slope_of(sizes)


class Batch:
    """Terms that are all real or all waves, in integers: Re (p + i·ip)(x)·exp((q + i·iq)(x)·2^−(w + extra)).

    They have enough bits for cells on which each power of x costs `spread` of them.
    """

    def __init__(self, terms: list[Term], w: int, spread: int):
        self.terms, self.w, self._is_real = terms, w, not terms[0].phase
        self._count = 1 + max(max(len(term.growth), len(term.phase)) for term in terms)  # of coefficients of a q
        self._extra = spread * (self._count - 1)
        amplitudes, offsets = zip(*(_without_exponential(term.amplitude) for term in terms))
        self._p, self._ip, self._p_errors, shifts = zip(*(self._amplitude(p, spread) for p in amplitudes))
        self.degree = max(map(len, self._p)) - 1
        self._constants = None if self.degree else self._amplitudes_on(Cell(Fraction(0), Fraction(0)))
        # Each amplitude was scaled by 2^shift, and the constant term of its exponent makes up for that.
        scale, length = w + self._extra, max(shift.bit_length() for shift in shifts)
        short, long = elementary.log2(scale + length).fixed(scale + length)
        growths, growth_error = self._exponents([(c, *term.growth) for c, term in zip(offsets, terms)])
        self._q = [growths[0] + (Column(shifts) * -short >> length), *growths[1:]]
        self._iq, phase_error = ([], 0) if self._is_real else self._exponents([(ZERO, *t.phase) for t in terms])
        self._q_error = growth_error + long - short + 1 + phase_error

    def _amplitude(self, amplitude: Sequence[Constant], spread: int) -> tuple[Integers, Integers, int, int]:
        bits = self.w + spread * (len(amplitude) - 1)
        boxes = [enclose(c, bits) for c in amplitude]
        shift = bits - max([part.magnitude() for box in boxes for part in box if not part.is_zero()])
        p, p_error = _integers([box.re for box in boxes], shift)
        ip, ip_error = _integers([] if self._is_real else [box.im for box in boxes], shift)
        return p, ip, p_error + ip_error, shift

    def _exponents(self, exponents: list[tuple[Constant, ...]]) -> tuple[Series, int]:
        padded = ((*exponent, *[ZERO] * (self._count - len(exponent))) for exponent in exponents)
        rows = [[fixed(c, self.w + self._extra) for c in row] for row in padded]
        error = max(high - low for row in rows for low, high in row)
        return stacked([low for low, _ in row] for row in rows), error

    def _amplitudes_on(self, cell: Cell) -> tuple[Any, ...]:
        error = Column([cell.error(error, len(p)) for error, p in zip(self._p_errors, self._p)])
        p, ip = (stacked(cell.shift_integers(a, self.w) for a in part) for part in (self._p, self._ip))
        return amplitude_fields(p, ip, error, error * self.degree)

    def where(self, flags: Column) -> Batch:
        """The terms that are flagged."""
        part = copy(self)
        part.terms = list(compress(self.terms, flags))
        part._p, part._ip, part._p_errors = (tuple(compress(a, flags)) for a in (self._p, self._ip, self._p_errors))
        part._q, part._iq = ([column.where(flags) for column in q] for q in (self._q, self._iq))
        part._constants = self._constants and part._amplitudes_on(Cell(Fraction(0), Fraction(0)))
        return part

    def on(self, cell: Cell, pivot: Integers, w: int) -> Local:
        """The terms divided by exp(pivot(t)), in units of 2^−w for a w up to the batch's own."""
        cell.pay(len(self._p) + 4, self._count, self.w)
        zeros, extra = Column([0] * len(self._p)), self._extra + self.w - w
        d, id_ = ([a >> extra for a in cell.shift(q)] for q in (self._q, self._iq))
        if any(pivot):
            d = [(a or zeros) - r if r else a or zeros for a, r in zip_longest(d, pivot)]
            id_ += [zeros] * (len(d) - len(id_)) if id_ else []
        error = (cell.error(self._q_error, self._count) >> extra) + 2 * self._count + 1
        known = self._constants or self._amplitudes_on(cell)
        return Local(*known, d, id_, Column([error] * len(zeros)), Column([error * self._count] * len(zeros)))  # type: ignore[call-arg]


def _without_exponential(amplitude: Sequence[Constant]) -> tuple[Sequence[Constant], Constant]:
    """The amplitude as p·eᶜ with a rational c. A constant one sheds that factor, which then need not be computed."""
    if len(amplitude) == 1 == len(amplitude[0].terms):
        ((monomial, coefficient),) = amplitude[0].terms.items()
        for pair in monomial:
            if pair[0].kind == Kind.EXP and pair[0].argument.rational is not None:
                return [Constant([(monomial - {pair}, coefficient)])], pair[0].argument if pair[1] == 1 else pair[
                    0
                ].argument * pair[1]
    return amplitude, ZERO


def _integers(values: Sequence[Interval], scale: int) -> tuple[Integers, int]:
    """The values times 2^scale, rounded down, and a bound on the error of each."""
    ends = [value.fixed(scale) for value in values]
    return [low for low, _ in ends], max([high - low for low, high in ends], default=0)


def fixed(c: Constant, scale: int) -> tuple[int, int]:
    """Integers a and b, close together, with a ≤ c·2^scale ≤ b for a real constant."""
    if (value := c.rational) is not None:
        spend(1, isqrt(4 * c.length * (scale + c.length)))
        low, rest = divmod(value.numerator << scale, value.denominator)
        return low, low + (rest > 0)
    extra = max(enclose(c, 32).re.magnitude(), 0)
    require(extra <= MAX_BITS, "an exponent is too large")
    return enclose(c, scale + extra).re.fixed(scale)
