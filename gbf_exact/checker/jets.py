"""Factors on a cell: Taylor coefficients in intervals, and from them the model of a sum that has such factors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, reduce
from itertools import zip_longest
from typing import NamedTuple

from gbf_exact.checker import elementary
from gbf_exact.checker.algebras import Algebra, mills_series
from gbf_exact.checker.cells import Cell, Local, amplitude_fields, fixed, slope_of
from gbf_exact.checker.columns import Column, Integers, added, moduli, stacked
from gbf_exact.checker.constants import ZERO, Constant, number
from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.limits import require, spend
from gbf_exact.checker.modellers import Modeller, working_bits
from gbf_exact.checker.polynomials import shifted
from gbf_exact.checker.sums import Shape, Sum, Term
from gbf_exact.checker.taylor import Model, log_above
from gbf_exact.checker.values import enclose


class Jet:
    """Encloses the first `count` Taylor coefficients of a real function at each point of a set. Missing ones are 0."""

    def __init__(self, coefficients: list[Interval], count: int):
        self.coefficients, self.count = coefficients[:count], count

    def __add__(self, other: Jet) -> Jet:
        a, b = self.coefficients, other.coefficients
        return Jet([*map(Interval.__add__, a, b), *a[len(b) :], *b[len(a) :]], self.count)

    def __mul__(self, other: Jet) -> Jet:
        a, b = self.coefficients, other.coefficients
        return Jet([_convolution(a, b, k) for k in range(min(len(a) + len(b) - 1, self.count))], self.count)


def _convolution(a: list[Interval], b: list[Interval], k: int) -> Interval:
    """Σ aⱼ·bₖ₋ⱼ."""
    products = [a[j] * b[k - j] for j in range(max(k + 1 - len(b), 0), min(k + 1, len(a)))]
    return reduce(Interval.__add__, products) if products else Interval.between(0, 0, 1)


class Jets(Algebra):
    """Jets in t at the points x = anchor + s, for each s in `offsets`, where dx/dt = radius."""

    def __init__(self, anchor: Fraction, offsets: Sequence[Fraction], radius: Fraction, count: int, bits: int):
        self._anchor, self._count, self._bits = Interval.between(anchor, anchor, bits), count, bits
        self._s = Jet(
            [Interval.between(min(offsets), max(offsets), bits), Interval.between(radius, radius, bits)], count
        )

    def polynomial(self, coefficients: Sequence[Constant]) -> Jet:
        p = shifted([enclose(c, self._bits).re for c in coefficients or [ZERO]], self._anchor)
        return reduce(lambda value, c: value * self._s + c, (Jet([c], self._count) for c in reversed(p)))

    def exp(self, value: Jet) -> Jet:
        """By E′ = u′E."""
        slopes, series = [c * k for k, c in enumerate(value.coefficients) if k], [elementary.exp(value.coefficients[0])]
        for k in range(1, self._count):
            series.append(_convolution(slopes, series, k - 1) / k)
        return Jet(series, self._count)

    def log(self, value: Jet) -> Jet:
        """By u·L′ = u′."""
        first, *rest = value.coefficients
        logarithm, inverse = elementary.log(first), 1 / first
        slopes: list[Interval] = []
        for k in range(1, self._count):
            own = rest[k - 1] * k if k <= len(rest) else 0
            slopes.append((own - _convolution(rest, slopes, k - 2)) * inverse)
        return Jet([logarithm, *(c / k for k, c in enumerate(slopes, 1))], self._count)

    def mills(self, value: Jet) -> Jet:
        """Each derivative of M is monotone, so it lies between its values at the two ends."""
        y, *slope = value.coefficients
        ends, scale, series = [mills_coefficients(end, self._count) for end in (y.lower(), y.upper())], y * 0 + 1, []
        for k, (left, right) in enumerate(zip(*ends)):
            series.append((left.up_to(right) if k % 2 else right.up_to(left)) * scale)
            scale *= slope[0] if slope else 0
        return Jet(series, self._count)


def mills_coefficients(y: Interval, count: int) -> list[Interval]:
    """The Taylor coefficients of M at y, with more bits for what their recurrence cancels."""
    y = y.at(y.bits + 2 * (count + 1) * max(y.magnitude(), 1))
    half = Interval.dyadic(1, 1, -1, y.bits)
    first = elementary.erfc(y * half.sqrt()) * elementary.exp(y * y * half) * (elementary.pi(y.bits) * half).sqrt()
    return mills_series(y, first, y * 0 - 1, count, Interval.__truediv__)


class Approximation(NamedTuple):
    """A function is within `error` of the polynomial on the cell, and its slope within `slope_error`, in units."""

    polynomial: Integers
    error: int
    slope_error: int


def approximation(shape: Shape, lower: Fraction, upper: Fraction, order: int, w: int) -> Approximation:
    """By Taylor's theorem, g(t) = Σ_(k<n) gₖtᵏ + c·tⁿ and, for n > 0, g′(t) = Σ k·gₖtᵏ⁻¹ + n·c′·tⁿ⁻¹, where c and
    c′ are n-th Taylor coefficients at points of the cell. Any n serves; on a very wide cell the best is 0.
    """
    if shape == Shape():
        return Approximation([1 << w], 0, 0)
    anchor, radius = min(lower, upper, key=abs), (upper - lower) / 2
    bits = w + max(x.numerator.bit_length() for x in (lower, upper))
    whole = shape.value(Jets(anchor, (lower - anchor, upper - anchor), radius, order + 1, bits)).coefficients
    ends = [c.fixed(w) for c in whole] + [(0, 0)] * (len(whole) <= order)
    n = min(range(len(ends)), key=lambda k: ends[k][1] - ends[k][0]) if radius else 0
    centre = shape.value(Jets(lower + radius, (Fraction(0),), radius, n, bits)).coefficients if n else []
    chosen = [c.fixed(w) for c in centre] + [(0, 0)] * (n - len(centre)) + [ends[n]]
    errors = [(high - low + 1) // 2 for low, high in chosen]
    slope_error = sum(k * error for k, error in enumerate(errors)) if n else max(map(abs, ends[1]))
    return Approximation([(low + high) // 2 for low, high in chosen], sum(errors), slope_error)


Approximate = Callable[[Shape], Approximation]


def _with_factors(local: Local, terms: list[Term], approximate: Approximate, w: int) -> Local:
    """Each amplitude A, near P, times the product B of the term's factors, near b: AB − Pb = A(B − b) + (A − P)b."""
    if not any(term.factors for term in terms):
        return local
    polynomials, *errors = zip(*(approximate(Shape(factors=term.factors)) for term in terms))
    b, (error, slope_error) = stacked(polynomials), map(Column, errors)
    size, slope = added(moduli(b, [])), slope_of(moduli(b, []))
    count = len(local.p) + len(b) - 1
    spend(len(terms) * len(local.p) * len(b), max(w, *size.lengths()))
    p, ip = (
        [added([a * b[k - j] for j, a in enumerate(part) if 0 <= k - j < len(b)]) >> w for k in range(count) if part]
        for part in (local.p, local.ip)
    )
    p_error = local.norm * error + local.p_error * size
    p_slope_error = (
        local.slope_norm * error + local.norm * slope_error + local.p_slope_error * size + local.p_error * slope
    )
    fields = amplitude_fields(p, ip, (p_error >> w) + (2 * count + 1), (p_slope_error >> w) + (2 * count**2 + 1))
    return Local(*fields, *local[len(fields) :])


def _inner(term: Term, pivot: dict[Shape, Constant], approximate: Approximate, w: int) -> Approximation:
    """What a term's exponent has beyond a polynomial, less what the pivot's has."""
    own = dict(term.inner)
    polynomial: Integers = []
    error = slope_error = 0
    for part in own.keys() | pivot.keys():
        mine, theirs = own.get(part, ZERO), pivot.get(part, ZERO)
        if mine != theirs:
            (a, b), (c, d), g = fixed(mine, w), fixed(theirs, w), approximate(part)
            low, width, size = a - d, b - a + d - c, sum(map(abs, g.polynomial))
            spend(5 + len(g.polynomial), max(w, size.bit_length()))
            polynomial = [t + low * e for t, e in zip_longest(polynomial, g.polynomial, fillvalue=0)]
            error += (abs(low) + width) * g.error + width * size
            slope_error += (abs(low) + width) * g.slope_error + width * size * len(g.polynomial)
    count = len(polynomial)
    return Approximation(
        [t >> w for t in polynomial] or [0], (error >> w) + count + 1, (slope_error >> w) + count**2 + 1
    )


def _with_inner(local: Local, inner: list[Approximation], pivot: Integers) -> Local:
    polynomials, errors, slope_errors = zip(*inner)
    zeros = local.norm * 0
    d = [zeros + a + b - r for a, b, r in zip_longest(local.d, stacked(polynomials), pivot, fillvalue=0)]
    return local._replace(
        d=d,
        id=local.id and local.id + [zeros] * (len(d) - len(local.id)),
        d_error=local.d_error + Column(errors),
        d_slope_error=local.d_slope_error + Column(slope_errors),
    )


class LocalModeller:
    """Builds models of any real sum, divided by the exponential of the term that is largest at the cell's centre."""

    def __init__(self, f: Sum):
        self._f, self._factors = f, list({factor for shape in f.monomials for factor in shape.factors})
        self._modellers: dict[object, Modeller] = {}

    def model(self, lower: Fraction, upper: Fraction, order: int, bits: int, cutoff: int) -> Model:
        cell, w = Cell(lower, upper), working_bits(bits, order)
        approximate = cache(lambda shape: approximation(shape, lower, upper, order, w))
        batches = self._near(number((lower + upper) / 2)).batches(w, cell.spread)
        require(batches, "the function is zero")
        groups = [_with_factors(batch.on(cell, [], w), batch.terms, approximate, w) for batch in batches]
        candidates = []
        for batch, local in zip(batches, groups):
            for index, (term, size) in enumerate(zip(batch.terms, local.d[0] + log_above(local.norm, w))):
                size += sum(fixed(c, w)[0] * approximate(part).polynomial[0] for part, c in term.inner) >> w
                candidates.append((size, term, local, index))
        _, largest, local, index = max(candidates, key=lambda candidate: candidate[0])
        inner, pivot = dict(largest.inner), [column[index] for column in local.d]
        divided = [
            _with_inner(local, [_inner(term, inner, approximate, w) for term in batch.terms], pivot)
            for batch, local in zip(batches, groups)
        ]
        return Model(divided, order, w, cutoff)

    def _near(self, x: Constant) -> Modeller:
        forms = {factor: factor.near(x) for factor in self._factors}
        key = tuple(frozenset(form.monomials) for form in forms.values())
        if key not in self._modellers:
            self._modellers[key] = Modeller(self._f.substituted(forms.__getitem__).terms)
        return self._modellers[key]
