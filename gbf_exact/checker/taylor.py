"""The Taylor model of a sum on a cell, in integers with explicit error terms. `cells` has the notation."""

from __future__ import annotations

from math import isqrt, log
from typing import NamedTuple

from gbf_exact.checker import columns, elementary
from gbf_exact.checker.cells import Local, slope_of
from gbf_exact.checker.columns import Column, Integers, Series, added, moduli
from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.limits import spend

ROUGH = 24  # The precision of error bounds.
TINY = 13  # A term that is e^TINY times smaller than negligible is only counted.


def peak(d: Series, sizes: Series | None = None) -> Column:
    """Upper bounds of real polynomials for |t| ≤ 1. `sizes` are the moduli of d₁, d₂, …, if they are at hand.

    If d₁ ≥ 0 then d′ ≥ −deficit, where deficit = Σ_(i≥2) i|dᵢ| − |d₁|, so d(t) ≤ d(1) + 2·max(deficit, 0); likewise for
    d₁ ≤ 0. The other bound takes each power of t on its own.
    """
    sizes = sizes or moduli(d[1:], [])
    if len(d) <= 2:
        return d[0] + added(sizes)
    if len(d) == 3:  # Both bounds at once: d₀ + |d₁| + min(d₂ + 2·max(deficit, 0), max(d₂, 0)).
        return Column(
            [a + b + (c if c >= 0 or b >= -2 * c else min(-3 * c - 2 * b, 0)) for a, b, c in zip(d[0], sizes[0], d[2])]
        )
    deficit = added([size * i for i, size in enumerate(sizes[1:], 2)]) - sizes[0]
    from_ends = added(d[::2]) + abs(added(d[1::2])) + deficit.at_least(0) * 2
    return from_ends.at_most(added([d[0], *sizes[::2], *(a.at_least(0) for a in d[2::2])]))


def log_above(n: Column, w: int) -> Column:
    """Upper bounds of log n, in units, by the number of bits of n."""
    return n.lengths() * ((6_931_471_806 << w) // 10**10 + 1)


def _log_near(n: Column, w: int) -> Column:
    """Estimates of log n, in units."""
    return Column([int(log(entry) * 2**20) for entry in n]) << w - 20


class Bounds(NamedTuple):
    """Each term is at most V = norm·exp(top), and its derivative at most W = steepness·exp(top)."""

    terms: Local
    w: int
    speed: Column  # ≥ S = ‖D′‖
    steepness: Column
    top: Column

    @staticmethod
    def of(terms: Local, w: int) -> Bounds:
        rates = moduli(terms.d[1:], terms.id[1:])
        speed = slope_of(terms.d[:1] + rates) or terms.norm * 0
        steepness = terms.slope_norm + (terms.norm * (speed + terms.d_slope_error) >> w) + 1
        return Bounds(terms, w, speed, steepness, peak(terms.d, None if terms.id else rates) + terms.d_error)

    def where(self, flags: Column) -> Bounds:
        return Bounds(
            self.terms.where(flags), self.w, *(c.where(flags) for c in (self.speed, self.steepness, self.top))
        )

    def log_above(self) -> Column:
        """Upper bounds of log(V + W)."""
        return self.top + log_above(self.terms.norm + self.steepness, self.w)

    def log_near(self) -> Column:
        return self.top + _log_near(self.terms.norm + self.steepness, self.w)

    def can_expand(self, order: int) -> Column:
        """Flags the terms with S < 0.54·order and |δ| < 1/2."""
        return self.speed.is_below((61 * order << self.w) // 113) * self.terms.d_error.is_below(1 << self.w - 1)

    def totals(self, flags: Column, level: int) -> list[Interval]:
        """Bounds in units on how far the flagged terms, times exp(−level), go below 0 and above it, and on their slope.

        A real term whose amplitude has 2|P₀| > norm keeps the sign of P₀.
        """
        first, norm = self.terms.p[0].where(flags), self.terms.norm.where(flags)
        heights = (self.top.where(flags) - level >> self.w - ROUGH) + 1
        m, k, error = columns.exp(heights.at_least(-(1 << 40 + ROUGH)), ROUGH)
        values, slopes = norm * (m + error), self.steepness.where(flags) * (m + error)
        sides = [0 if self.terms.id or 2 * abs(a) <= n else 1 if a > 0 else -1 for a, n in zip(first, norm)]
        below, above = ([side != other for side in sides] for other in (1, -1))
        parts = (values.where(below), k.where(below)), (values.where(above), k.where(above)), (slopes, k)
        return [_total(mantissas, exponents, self.w - ROUGH) for mantissas, exponents in parts]


def _total(mantissas: Column, exponents: Column, scale: int) -> Interval:
    """An upper bound of Σ mantissa·2^(exponent + scale), for mantissas ≥ 0. It is exactly 0 for an empty sum."""
    spend(2 * len(mantissas))
    unit = max(mantissas.lengths() + exponents, default=0) - 2 * ROUGH
    total = sum([(m << k - unit if k > unit else m >> unit - k) + 1 for m, k in zip(mantissas, exponents)])
    return Interval.dyadic(total, total, unit + scale, 2 * ROUGH)


def _binary(exponent: int, w: int) -> int:
    """An integer b with exp(exponent units) ≤ 2ᵇ, since 1.442695 < 1/log 2 < 1.442696."""
    return (exponent * (1442696 if exponent > 0 else 1442695) >> w) // 10**6 + 1


def _first_coefficients(terms: Local, shifts: Column, w: int) -> tuple[Column, Column | None, Column]:
    """The real and imaginary parts of 2^shift·exp D(0) in units, and a bound on the sum of their errors."""
    m, k, error = columns.exp(terms.d[0], w)
    k += shifts
    up, down = k.at_least(0), (k * -1).at_least(0)
    size, errors = m << up >> down, (up * 0 + error << up) + 1
    if not terms.id:
        return size, None, errors
    cosines, sines, widths = [], [], []
    for angle in terms.id[0]:
        turned = elementary.cos_sin(Interval.dyadic(angle, angle, -w, max(w, angle.bit_length())))
        (cos, cos_above), (sin, sin_above) = (part.fixed(w) for part in turned)
        cosines.append(cos)
        sines.append(sin)
        widths.append(cos_above - cos + sin_above - sin)
    return size * Column(cosines) >> w, size * Column(sines) >> w, errors * 2 + (size * Column(widths) >> w) + 3


def _exp_series(terms: Local, start: Column, start_im: Column | None, order: int, w: int) -> tuple[Series, Series]:
    """The real and imaginary parts of E, by n·eₙ = Σ i·Dᵢ·eₙ₋ᵢ."""
    re, im = [start], [] if start_im is None else [start_im]
    slopes, turns = ([a * i for i, a in enumerate(part) if i] for part in (terms.d, terms.id))
    for n in range(1, order if slopes else 1):
        x = added([a * e for a, e in zip(slopes, re[::-1])])
        if im:
            x -= added([b * e for b, e in zip(turns, im[::-1])])
            y = added([a * e for a, e in [*zip(slopes, im[::-1]), *zip(turns, re[::-1])]])
            im.append(Column([(a >> w) // n for a in y]))
        re.append(Column([(a >> w) // n for a in x]))
    return re, im


def series(terms: Local, order: int, w: int) -> tuple[Integers, int, int]:
    """T, and bounds on g − T and g′ − T′, in units, for the sum g of the terms. Needs S < 0.54·order and |δ| < 1/2.

    Each A·exp δ is within `fuzz` of P, as |exp δ − 1| ≤ |δ| + |δ|². It is divided by a power of two that brings it
    below 1, and exp D is multiplied by that. The recurrence for exp D starts within `error` units and each step
    rounds by under 2. Such an error spreads by a factor of at most e^S ≤ 2^spread, so E is within `drift` of the true
    beginning of the series, in norm.
    """
    count, k = len(terms.p), terms.norm.lengths()
    length = isqrt(w * max(w, *k))  # No product has two factors as long as an amplitude.
    spend((len(k) + 8) * order * (len(terms.d) + count) * (1 + 3 * bool(terms.id)) // 4, length)
    change = terms.d_error + (terms.d_error * terms.d_error >> w) + 1
    fuzz = terms.p_error + (change * terms.norm >> w) + 1
    tilt = (change + (1 << w)) * terms.d_slope_error * terms.norm >> w
    slope_fuzz = terms.p_slope_error + (change * terms.slope_norm + tilt >> w) + 2
    p, ip = ([a << w >> k for a in part] for part in (terms.p, terms.ip))
    norm, fuzz = ((a << w >> k) + (2 * count + 1) for a in (terms.norm, fuzz))
    slope_norm, slope_fuzz = ((a << w >> k) + (2 * count**2 + 1) for a in (terms.slope_norm, slope_fuzz))

    start, start_im, error = _first_coefficients(terms, k, w)
    re, im = _exp_series(terms, start, start_im, order, w)
    rates = moduli(terms.d, terms.id)
    speed = slope_of(rates) or k * 0
    spread = (speed * 3 >> w + 1) + 1
    drift = error + 2 * order << spread
    size = added(moduli(re[:1], im[:1])) + error << spread  # ≥ |exp D|, and S·size ≥ |(exp D)′|
    carried, u = drift, k * 0
    for i, rate in enumerate(rates[1:], 1):
        carried += added(moduli(re[-i:][:1], im[-i:][:1])) if i <= order else 0
        u += rate * carried * i
    tau = u // (speed * -1 + (order << w)) + drift + 1

    product = [0] * (order + count - 1)
    for part, factors, sign in ((p, re, 1), (ip, im, -1)):
        for j, a in enumerate(part):
            for n, e in enumerate(factors, j):
                product[n] += sign * a.dot(e)
    value = norm.dot(tau) + fuzz.dot(size)
    slope = slope_norm.dot(tau) + slope_fuzz.dot(size) + order * value
    return [t >> w for t in product], (value >> w) + len(product) + 1, (slope >> w) + len(product) ** 2 + 1


def bernstein_range(p: Integers) -> tuple[int, int]:
    """Integers between which all the Bernstein coefficients of p on [−1, 1] lie, and so all its values there.

    With t = (u − 1)/(u + 1), the coefficient of uʲ in (u + 1)ⁿ p(t) is C(n, j) times the j-th Bernstein coefficient.
    """
    spend(len(p) ** 2 * (1 + len(p) * (len(p) + max(map(int.bit_length, p))) // 200_000) // 3)
    result, row = [p[-1]], [1]
    for coefficient in p[-2::-1]:
        row = [a + b for a, b in zip([0, *row], [*row, 0])]
        result = [a - b + coefficient * c for a, b, c in zip([0, *result], [*result, 0], row)]
    floors = [a // c for a, c in zip(result, row)]
    return min(floors), max(floors) + 1


class Model:
    """T − below ≤ g ≤ T + above and |g′ − T′| ≤ slope on a cell, in units, where g = Σ terms·exp(−level).

    Each term is expanded, bounded or only counted. Estimates choose the level and which terms are worth expanding;
    the model holds for any such choice.
    """

    def __init__(self, groups: list[Local], order: int, w: int, cutoff: int):
        self.w, self.polynomial = w, [0] * (order + max((len(terms.p) for terms in groups), default=1) - 1)
        largest = max((max(terms.d[0] + log_above(terms.norm, w)) for terms in groups), default=0)
        tiny = largest - (cutoff + TINY << w)
        bounds = [Bounds.of(terms, w) for terms in groups]
        kept = [bound.where(flags) for bound in bounds if any(flags := bound.log_above().exceeds(tiny))]

        sizes = [bound.terms.d[0] + _log_near(bound.terms.norm, w) for bound in kept]
        epsilon = max(map(max, sizes), default=0) - (cutoff << w)
        expanded = [bound.log_near().exceeds(epsilon) * bound.can_expand(order) for bound in kept]
        self.level = max((a for size, flags in zip(sizes, expanded) for a in size.where(flags)), default=largest)

        counted = sum(len(bound.top) for bound in bounds) - sum(map(len, sizes))
        small = Interval.dyadic(counted, counted, _binary(tiny - self.level, w) + w, 2 * ROUGH)
        self.below = self.above = self.slope = small
        for bound, flags in zip(kept, expanded):
            if not all(flags):
                self._add(*bound.totals(flags.is_below(1), self.level))
            if any(flags):
                chosen = bound.terms.where(flags)
                part, value, slope = series(chosen._replace(d=[chosen.d[0] - self.level, *chosen.d[1:]]), order, w)
                self.polynomial[: len(part)] = map(int.__add__, self.polynomial, part)
                self._add(value, value, slope)

    def _add(self, below: Interval | int, above: Interval | int, slope: Interval | int) -> None:
        self.below, self.above, self.slope = self.below + below, self.above + above, self.slope + slope

    def sign(self) -> int:
        """The strict sign of g on the whole cell, or 0 if the model does not show one."""
        return _sign(self.polynomial, self.below, self.above)

    def sign_at(self, t: int) -> int:
        """The same at an end of the cell, t = ±1."""
        return _sign([sum(self.polynomial[::2]) + t * sum(self.polynomial[1::2])], self.below, self.above)

    def is_monotone(self) -> bool:
        """Whether g′ is shown to have no zero on the cell."""
        return bool(_sign([k * a for k, a in enumerate(self.polynomial)][1:], self.slope, self.slope))

    def range(self) -> Interval:
        """Encloses g on the cell."""
        first, rest = self.polynomial[0], sum(map(abs, self.polynomial[1:]))
        values = Interval.dyadic(first - rest, first + rest, 0, self.w)
        return (values - self.below).up_to(values + self.above).scaled(-self.w)

    def scale(self, pivot: Integers) -> Interval:
        """Encloses exp(M + level), where M is the bound of the pivot on the cell."""
        height = peak(columns.stacked([pivot]))[0] + self.level
        return elementary.exp(Interval.dyadic(height, height, -self.w, max(height.bit_length(), self.w)))


def _sign(p: Integers, below: Interval, above: Interval) -> int:
    """The strict sign of any function between p − below and p + above for |t| ≤ 1, or 0."""
    slight = max(map(abs, p)) >> 64
    short = max(k + 1 for k, a in enumerate(p) if abs(a) >= slight) if len(p) > 64 else len(p)
    # On a narrow cell a long polynomial ends in slight coefficients, and it is far quicker to count them as an error.
    for count in (short, len(p)) if 2 * short < len(p) else (len(p),):
        (least, most), rest = bernstein_range(p[:count]), sum(map(abs, p[count:]))
        if (below - (least - rest)).sign() < 0:
            return 1
        if (above + (most + rest)).sign() < 0:
            return -1
    return 0
