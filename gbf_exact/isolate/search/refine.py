"""Narrowing the interval of a zero, by interval Newton steps."""

from __future__ import annotations

from flint import arb, arb_poly, fmpq

from gbf_exact.errors import Undecided
from gbf_exact.exact.balls import LEAST_BINARY_EXPONENT, exact_ends, midpoint, precision, sign_of
from gbf_exact.exact.poly import ZERO, ExactPoly
from gbf_exact.exact.rationals import log2, middle, power_of_two
from gbf_exact.isolate.facts import CLOSE_UP_BITS, REDUCTION_BITS, Reduction, Zero
from gbf_exact.isolate.job import Budget, interval_text
from gbf_exact.mixture.domain import bounds, public_interval
from gbf_exact.mixture.enclosing import (
    MAX_ACCURACY,
    BallTerm,
    balls_of,
    sign_at,
    slope_term,
    some_terms,
    value_of,
    working_bits,
)
from gbf_exact.mixture.sums import Sum

_MOST_FROM_A_CLOSE_UP = 60  # bits


def is_narrow(lower: fmpq, upper: fmpq, bits: int) -> bool:
    """To this relative accuracy, or so near 0 that fractions can say no more."""
    if not (lower and upper):
        return lower == upper or log2(upper - lower) <= LEAST_BINARY_EXPONENT + 2
    return bool((upper - lower) * (1 << bits) <= max(lower, -upper, 0))


def refined(zero: Zero, bits: int, budget: Budget) -> Zero:
    """The same zero in an interval that is narrow by `is_narrow`. A zero at 0 becomes exact."""
    if zero.point is None and (found := _from_the_close_up(zero, bits, budget)):
        return found
    if zero.point is None and zero.lower <= 0 <= zero.upper:
        zero = _off_the_origin(zero, bits)
    if zero.point is None:
        return _newton(zero, bits, budget)
    lower, upper, working = zero.lower, zero.upper, bits
    while not is_narrow(lower, upper, bits):
        budget.spend(working, lower, upper)
        (lower, upper), working = bounds(zero.point, working), 2 * working
    return zero._replace(lower=max(lower, zero.lower), upper=min(upper, zero.upper))


def _off_the_origin(zero: Zero, bits: int) -> Zero:
    origin = fmpq(0)
    side = sign_at(zero.function, origin)
    if side is None:
        raise _undecided(origin, origin)
    if side == 0:
        return zero._replace(lower=origin, upper=origin, point=ZERO, reduction=None)
    zero = zero._replace(lower=origin) if side == zero.left_sign else zero._replace(upper=origin)
    # One interval Newton step from 0 finds a zero that is astronomically near it, as when a far term tilts a peak.
    f = zero.function
    with precision(working_bits(f, bits + 24, origin)):
        balls = balls_of(f)
        value = balls.value(arb(0))
        radius = (4 * value / balls.slope(arb(0))).abs_upper()
        if radius * 2**32 < zero.upper - zero.lower:
            step = value / balls.slope(radius * arb(0, 1))
            # The zero that the step finds is this one if it lies on the same side of 0, since then it is in the
            # bracket.
            if abs(step) < radius and sign_of(step) == side * -zero.left_sign:
                a, b = exact_ends(-step)
                return Zero(f, max(a, zero.lower), min(b, zero.upper), zero.left_sign, guess=((a + b) / 2, b - a))
    return zero


def _from_the_close_up(zero: Zero, bits: int, budget: Budget) -> Zero | None:
    """Interval Newton steps, as in `_newton`, with the slope and the small terms from the float filter.

    So each step costs one value of the large terms. A step that starts and ends within the close-up's reach holds a
    zero, and in the bracket that is this one.
    """
    f, lower, upper, near = zero.function, zero.lower, zero.upper, zero.close_up
    if near is None or bits > _MOST_FROM_A_CLOSE_UP or not 4 * near.slope_radius < abs(near.slope):
        return None
    with precision(CLOSE_UP_BITS):
        terms = list(map(balls_of(f).terms.__getitem__, near.live))
        line, pivot = arb_poly([arb(near.centre) + near.origin, near.half]), arb_poly(near.pivot)
        slope, t = arb(near.slope, near.slope_radius), arb(near.guess)
        for _ in range(4):
            budget.spend(20 + 2 * len(terms), lower, upper)
            rest = arb(arb_poly(near.rest)(t) if near.rest else 0, near.rest_radius)
            t -= (value_of(terms, line(t)) / pivot(t).exp() + rest) / slope
            if not abs(t - near.guess) < near.reach:
                return None
            if (x := line(t)).rel_accuracy_bits() > bits:
                return Zero(f, *exact_ends(x), zero.left_sign) if x > lower and x < upper else None
            t = t.mid()
    return None


class _Form:
    """The terms of a plain f and of f′ near x, for one precision.

    A reduction, which must be valid wherever the form is used, puts its negligible in place of its negligible terms.
    `pivoted` divides by the exponential that is largest at x: that keeps f's zeros and signs, and is far less steep.
    """

    def __init__(self, f: Sum, x: arb, reduction: Reduction | None, pivoted: bool):
        live = range(len(f)) if reduction is None else reduction.live
        source = some_terms(f, live)
        terms, slopes = [source[i] for i in live], []
        for size, growth, _ in reduction.negligible if reduction else ():
            rest = arb_poly([size * arb(0, 1)])
            terms.append(BallTerm(rest, growth, None))
            slopes.append(BallTerm(rest * (2 / (reduction.upper - reduction.lower)), growth, None))  # type: ignore[union-attr]
        if pivoted:
            pivot = max(terms, key=lambda t: (t.growth(x) + t.coefficient(x).abs_upper().log()).mid()).growth
            terms, slopes = ([term._replace(growth=term.growth - pivot) for term in part] for part in (terms, slopes))
        if pivoted or isinstance(source, dict):
            slopes += map(slope_term, terms)
        else:
            slopes += [*map(balls_of(f).slope_terms.__getitem__, live), *map(slope_term, terms[len(live) :])]
        self._terms, self._slopes = terms, slopes

    def value(self, x: arb) -> arb:
        return value_of(self._terms, x)

    def slope(self, x: arb) -> arb:
        return value_of(self._slopes, x)


def _newton(zero: Zero, bits: int, budget: Budget) -> Zero:
    """If f′ keeps its sign on X = [x - ρ, x + ρ] and |f(x)/f′(X)| ≤ ρ, then x - f(x)/f′(X) holds a zero of f.

    That is the mean value theorem. Inside the bracket it can only be this zero. The same holds with f divided by a
    pivot. Until that test passes, the signs at plain Newton or bisection points narrow the bracket.
    """
    f, lower, upper = zero.function, zero.lower, zero.upper
    guess = zero.estimate()
    x, radius = guess or (lower, fmpq(0))
    extra, last_step, dive = 24, upper - lower, 4
    forms: dict[tuple[int, bool, bool], _Form] = {}
    # A close guess needs one step, and then finding a pivot would double the cost.
    pivoted = f.is_plain and not (guess and radius * max(abs(x), 1) * 2**22 < 1)
    reduction = zero.reduction if bits <= REDUCTION_BITS - 10 else None
    while not is_narrow(lower, upper, bits):
        if not lower < x < upper:
            # A bracket that ends at 0 says nothing about the zero's magnitude, so dive toward 0 ever faster.
            x, radius = middle(lower, upper) if lower and upper else (lower + upper) * power_of_two(-dive), fmpq(0)
            dive += dive * (not lower or not upper)
        # Each step can only square the error, so the early ones need few bits.
        wanted = min(bits, 128 + 4 * max(0, log2(x) - log2(radius or upper - lower)))
        working = working_bits(f, wanted + extra, x)
        budget.spend((20 + 6 * len(f)) * (1 + f.degree // 16) * (1 + working // 1024), lower, upper)
        with precision(working):
            point, radius = arb(x), min(radius, upper - lower)
            if reduction and not reduction.lower <= x - radius <= x + radius <= reduction.upper:
                reduction = None
            if (key := (working, pivoted, reduction is None)) not in forms and (pivoted or reduction):
                forms[key] = _Form(f, point, reduction, pivoted)
            form = forms.get(key) or balls_of(f)
            value, slope = form.value(point), form.slope(arb(point, radius) if radius else point)
            step = value / slope
            if abs(step) < radius:
                a, b = exact_ends(point - step)
                if lower <= a and b <= upper and 2 * (b - a) < upper - lower:
                    lower, upper, x, radius = a, b, (a + b) / 2, b - a
                    continue
            if f.is_plain and not pivoted:
                pivoted = True
                continue
            proposal = value.mid() / slope.mid()
            shift = midpoint(proposal) if abs(proposal) < last_step else None
            reach = abs(step) * 4 + abs(point) * arb(2) ** -working
            blur = midpoint(reach.abs_upper()) if reach < upper - lower else fmpq(0)
        if side := sign_of(value):
            lower, upper = (x, upper) if side == zero.left_sign else (lower, x)
            if shift is None:
                last_step = upper - lower
            else:
                x, radius, last_step = x - shift, abs(shift) if abs(shift) * 64 < last_step else fmpq(0), abs(shift) / 2
        elif reduction:
            reduction = None
        elif extra > MAX_ACCURACY:
            raise _undecided(lower, upper)
        elif radius < blur:
            radius = blur
        else:
            extra, radius = 2 * extra + 64, blur
    point = ExactPoly.rational(lower) if lower == upper else None
    return Zero(f, lower, upper, zero.left_sign, 1, point, ((lower + upper) / 2, upper - lower))


def _undecided(lower: fmpq, upper: fmpq) -> Undecided:
    reason = f"the sign of f in {interval_text(lower, upper)} is still open at {MAX_ACCURACY} bits"
    return Undecided(reason, public_interval(lower, upper))
