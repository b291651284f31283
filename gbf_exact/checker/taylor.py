"""The Taylor model of a sum on a cell, in integers with explicit error terms.

‖·‖ is the sum of the moduli of the coefficients of a series in t. It bounds the series for |t| ≤ 1, and ‖AB‖ ≤ ‖A‖‖B‖.
A *unit* is 2^−w. Floats only sort terms into classes, each of which is sound for any term that it is given.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from itertools import zip_longest
from math import isqrt, lcm, log
from typing import NamedTuple

from gbf_exact.checker import elementary
from gbf_exact.checker.constants import ZERO, Constant
from gbf_exact.checker.intervals import Box, Interval
from gbf_exact.checker.limits import MAX_BITS, require, spend
from gbf_exact.checker.sums import Term
from gbf_exact.checker.values import enclose, exp_box

ROUGH = 40  # The precision of error bounds.
Integers = list[int]


class Cell:
    """The interval of x = (centre + radius·t)/denominator, for |t| ≤ 1."""

    def __init__(self, lower: Fraction, upper: Fraction):
        self.denominator = 2 * lcm(lower.denominator, upper.denominator)
        self.centre = int((upper + lower) * self.denominator / 2)
        self.radius = int((upper - lower) * self.denominator / 2)
        size = (abs(self.centre) + self.radius).bit_length() - self.denominator.bit_length()
        self.reach = max(size + 1, 0)  # |x| ≤ 2^reach
        self.spread = (abs(size) | 7) + 1  # The bits that each power of x may cost.
        self.length = self.denominator.bit_length() + self.reach

    def shift(self, p: Integers) -> Integers:
        """The coefficients in t of p(x), rounded down."""
        if len(p) <= 1:
            return p
        result, scale, centre, radius = [p[-1]], 1, self.centre, self.radius
        for coefficient in p[-2::-1]:
            scale *= self.denominator
            result = [a * centre + b * radius for a, b in zip([*result, 0], [0, *result])]
            result[0] += coefficient * scale
        return [a // scale for a in result]

    def error(self, error: int, count: int) -> int:
        """Bounds ‖·‖ of the error after `shift`, for `count` complex coefficients that each erred by `error`."""
        return count * ((error << self.reach * (count - 1)) + 2)


class Rounded(NamedTuple):
    """A term as Re (p + i·ip)(x)·exp((q + i·iq)(x)·2^−scale), with bounds on the error of each coefficient."""

    p: Integers
    ip: Integers
    p_error: int
    q: Integers
    iq: Integers
    q_error: int
    extra: int  # scale − w


def _integers(values: Sequence[Interval], scale: int) -> tuple[Integers, int]:
    """The values times 2^scale, rounded down, and a bound on the error of each."""
    ends = [value.fixed(scale) for value in values]
    return [low for low, _ in ends], max((high - low for low, high in ends), default=0)


def _absolute(c: Constant, scale: int) -> Interval:
    """Encloses a real constant to about 2^−scale."""
    extra = max(enclose(c, 32).re.magnitude(), 0)
    require(extra <= MAX_BITS, "an exponent is too large")
    return enclose(c, scale + extra).re


def _round(term: Term, w: int, spread: int) -> Rounded:
    """The term in integers, with enough bits for cells on which each power of x costs `spread` of them."""
    bits = w + spread * (len(term.amplitude) - 1)
    extra = spread * max(len(term.growth), len(term.phase))
    boxes = [enclose(c, bits) for c in term.amplitude]
    # The amplitude is scaled to integers, and the exponent's constant term makes up for it.
    shift = bits - max(part.magnitude() for box in boxes for part in box if not part.is_zero())
    offset = elementary.log2(w + extra + shift.bit_length()) * -shift
    p, p_error = _integers([box.re for box in boxes], shift)
    ip, ip_error = _integers([box.im for box in boxes] if term.phase else [], shift)
    q, q_error = _integers([offset, *(_absolute(c, w + extra) for c in term.growth)], w + extra)
    iq, iq_error = _integers([_absolute(c, w + extra) for c in (ZERO, *term.phase) if term.phase], w + extra)
    return Rounded(p, ip, p_error + ip_error, q, iq, q_error + iq_error, extra)


def _moduli(re: Integers, im: Integers) -> Integers:
    """Upper bounds of the moduli of the coefficients."""
    if not im:
        return [abs(a) for a in re]
    return [isqrt(a * a + b * b) + 1 if b else abs(a) for a, b in zip_longest(re, im, fillvalue=0)]


def _slope(moduli: Integers) -> int:
    """‖p′‖, from the moduli of the coefficients of p."""
    return sum([k * a for k, a in enumerate(moduli)])


def peak(d: Integers) -> int:
    """An upper bound of a real polynomial for |t| ≤ 1.

    If d₁ ≥ 0 then d′ ≥ −deficit, where deficit = Σ_(i≥2) i|dᵢ| − |d₁|, so d(t) ≤ d(1) + 2·max(deficit, 0); likewise for
    d₁ ≤ 0. The other bound takes each power of t on its own.
    """
    if len(d) <= 2:
        return d[0] + sum(map(abs, d[1:]))
    deficit = _slope(_moduli(d, [])) - 2 * abs(d[1])
    from_ends = sum(d[::2]) + abs(sum(d[1::2])) + 2 * max(deficit, 0)
    return min(from_ends, d[0] + sum(map(abs, d[1::2])) + sum([a for a in d[2::2] if a > 0]))


class Local:
    """A term on a cell, divided by exp(pivot): Re A(t)·exp(D(t)), where D = d + i·id exactly, in units.

    If the amplitude is within e of P = p + i·ip and the exponent within η ≤ 1 of D, in norm, then A is the amplitude
    times exp(exponent − D). So ‖A − P‖ ≤ e + 2η(‖P‖ + e) ≤ `fuzz`, and
    ‖A′ − P′‖ ≤ (deg P + 2 deg D)·fuzz ≤ `slope_fuzz`.
    """

    def __init__(self, term: Rounded, cell: Cell, pivot: Integers, w: int):
        self.w = w
        self.p, self.ip = cell.shift(term.p), cell.shift(term.ip)
        self.d = [(a >> term.extra) - r for a, r in zip_longest(cell.shift(term.q), pivot, fillvalue=0)]
        self.id = [a >> term.extra for a in cell.shift(term.iq)]
        count = max(len(term.q), len(term.iq))
        eta = (cell.error(term.q_error, count) >> term.extra) + 2 * count + 1
        if eta >= 1 << w:
            raise ArithmeticError("the precision is too low for an exponent")
        moduli, error = _moduli(self.p, self.ip), cell.error(term.p_error, len(term.p))
        self.fuzz = error + (2 * eta * (sum(moduli) + error) >> w) + 1
        self.slope_fuzz = (len(moduli) + 2 * count) * self.fuzz
        self.norm = sum(moduli) + self.fuzz  # ≥ ‖A‖
        self.slope_norm = _slope(moduli) + self.slope_fuzz  # ≥ ‖A′‖
        self.rates = _moduli(self.d, self.id)
        self.speed = _slope(self.rates)  # ≥ S, in units
        self.steepness = self.slope_norm + (self.norm * self.speed >> w) + 1  # ≥ ‖A′‖ + ‖A‖S
        self.peak = peak(self.d)

    def log_size(self, factor: int, exponent: int) -> int:
        """An estimate of log(factor) + exponent, in units."""
        return exponent + (int(log(factor) * 2**30) << self.w - 30)

    def side(self) -> int:
        """The sign of the term, if it is real and its amplitude is plainly of one sign; otherwise 0."""
        return 0 if self.id or 2 * abs(self.p[0]) <= self.norm else 1 if self.p[0] > 0 else -1

    def series(self, order: int, level: int) -> tuple[Integers, int, int]:
        """T, and bounds on g − T and g′ − T′, in units, for g = the term times exp(−level). Needs S < 0.54·order.

        The recurrence for exp D starts within 2·`error` units and each step rounds by under 2. Such an error spreads
        by a factor of at most e^S ≤ 2^order, so the computed series is within `drift` of the true one, in norm.
        """
        w, k = self.w, self.norm.bit_length()  # P is divided by 2ᵏ and the series is multiplied by it.
        spend(order * (len(self.rates) + len(self.p) + 3), max(w, k))
        start = self.d[0] - level, self.id[0] if self.id else 0
        bits = max(w, *map(int.bit_length, start))
        (a, b), error = _integers(exp_box(Box(*(Interval.dyadic(a, a, -w, bits) for a in start))), w + k)
        re, im = [a], [b]
        steps = [(i, i * a, i * b) for i, (a, b) in enumerate(zip_longest(self.d, self.id, fillvalue=0)) if i]
        for n in range(1, order):
            x = y = 0
            for i, a, b in steps[:n]:
                x, y = x + a * re[n - i] - b * im[n - i], y + a * im[n - i] + b * re[n - i]
            re.append((x >> w) // n)
            im.append((y >> w) // n)
        drift = (2 * error + 2 * order) << order
        last = _moduli(re[: -len(self.rates) : -1], im[: -len(self.rates) : -1])
        u = sum([i * rate * (sum(last[:i]) + drift) for i, rate in enumerate(self.rates)])
        tau = u // ((order << w) - self.speed) + 1 + drift
        product = [0] * (order + len(self.p) - 1)
        for j, (a, b) in enumerate(zip_longest(self.p, self.ip, fillvalue=0)):
            product[j : j + order] = [t + a * x - b * y for t, x, y in zip(product[j : j + order], re, im)]
        size = sum(map(abs, re + im))
        value = self.norm * tau + self.fuzz * size
        slope = (self.slope_norm + order * self.norm) * tau + (self.slope_fuzz + order * self.fuzz) * size
        return [t >> k for t in product], (value >> k) + len(product) + 1, (slope >> k) + len(product) ** 2 + 1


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
    """T − below ≤ g ≤ T + above and |g′ − T′| ≤ slope on a cell, in units, where g = Σ terms·exp(−pivot − level).

    A term that is not expanded is at most V = ‖A‖·exp(peak), and its derivative at most W = (‖A′‖ + ‖A‖S)·exp(peak).
    """

    def __init__(self, terms: list[Rounded], cell: Cell, pivot: Sequence[Fraction], order: int, w: int, cutoff: int):
        degree = max((len(term.p) for term in terms), default=1) - 1
        for count in (degree + 1, max([len(pivot), *(max(len(term.q), len(term.iq)) for term in terms)])):
            spend((len(terms) + 1) * (10 + count**2), isqrt((w + count * cell.length) * max(w, cell.length)))
        # Any real polynomial serves as a pivot, so its rounding is no error.
        extra = cell.reach * len(pivot)
        self.pivot = [
            a >> extra for a in cell.shift([0, *((r.numerator << w + extra) // r.denominator for r in pivot)])
        ]
        self.w, self.polynomial = w, [0] * (order + degree)
        local = [Local(term, cell, self.pivot, w) for term in terms]
        sizes = [term.log_size(term.norm, term.d[0]) for term in local]
        epsilon = max(sizes, default=0) - (cutoff << w)
        bounds = [term.log_size(term.norm + term.steepness, term.peak) for term in local]
        expanded = [bound > epsilon and 113 * term.speed < 61 * order << w for term, bound in zip(local, bounds)]
        self.level = max([size for size, flag in zip(sizes, expanded) if flag] or sizes or [0])

        value = slope = tiny = 0
        tiny_bits = _binary(epsilon - self.level, w) - 16
        self.below = self.above = self.slope = _rough(0)
        for term, flag in zip(local, expanded):
            if flag:
                series, value_error, slope_error = term.series(order, self.level)
                self.polynomial[: len(series)] = map(int.__add__, self.polynomial, series)
                value, slope = value + value_error, slope + slope_error
            elif (term.norm + term.steepness).bit_length() + _binary(term.peak - self.level, w) <= tiny_bits:
                tiny += 1  # V + W ≤ 2^tiny_bits
            else:
                height = term.peak - self.level
                bits = ROUGH + min(max(height.bit_length() - w, 0), ROUGH)
                factor = exp_box(Box.real(Interval.dyadic(height, height, -w, bits).upper())).re.scaled(w)
                self.below += factor * (0 if term.side() > 0 else term.norm)
                self.above += factor * (0 if term.side() < 0 else term.norm)
                self.slope += factor * term.steepness
        small = _rough(tiny).scaled(tiny_bits + w)
        self.below, self.above = self.below + small + value, self.above + small + value
        self.slope += small + slope

    def sign(self) -> int:
        """The strict sign of g on the whole cell, or 0 if the model does not show one."""
        return _sign(self.polynomial, self.below, self.above)

    def is_monotone(self) -> bool:
        """Whether g′ is shown to have no zero on the cell."""
        return bool(_sign([k * a for k, a in enumerate(self.polynomial)][1:], self.slope, self.slope))

    def range(self) -> Interval:
        """Encloses g on the cell."""
        first, rest = self.polynomial[0], sum(map(abs, self.polynomial[1:]))
        values = Interval.dyadic(first - rest, first + rest, 0, self.w)
        return (values - self.below).up_to(values + self.above).scaled(-self.w)

    def scale(self) -> Interval:
        """Encloses exp(M + level), where M is the bound of the pivot on the cell: exact for a cell of one point."""
        height = peak(self.pivot) + self.level
        return exp_box(Box.real(Interval.dyadic(height, height, -self.w, max(height.bit_length(), self.w)))).re


def _rough(n: int) -> Interval:
    return Interval.dyadic(n, n, 0, ROUGH)


def _binary(exponent: int, w: int) -> int:
    """An integer b with exp(exponent units) ≤ 2ᵇ, since 1.442695 < 1/log 2 < 1.442696."""
    return (exponent * (1442696 if exponent > 0 else 1442695) >> w) // 10**6 + 1


def _sign(p: Integers, below: Interval, above: Interval) -> int:
    """The strict sign of any function between p − below and p + above for |t| ≤ 1, or 0."""
    least, most = bernstein_range(p)
    return 1 if (below - least).sign() < 0 else -1 if (above + most).sign() < 0 else 0


class Modeller:
    """Builds models of one list of terms, rounding their coefficients once for each precision."""

    def __init__(self, terms: list[Term]):
        self._terms = terms
        self._rounded: dict[tuple[int, int], list[Rounded]] = {}

    def model(self, cell: Cell, pivot: Sequence[Fraction], order: int, bits: int, cutoff: int) -> Model:
        key = w, spread = (bits + order + 32 | 63) + 1, cell.spread
        if key not in self._rounded:
            self._rounded[key] = [_round(term, w, spread) for term in self._terms]
        return Model(self._rounded[key], cell, pivot, order, w, cutoff)
