"""Taylor models of a sum on a cell, after dividing by a pivot. docs/certificates.md proves the bounds."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from flint import acb_poly, acb_series, arb, arb_poly, arb_series

from gbf_exact.deadlines import tick
from gbf_exact.exact.balls import current_precision, norm, precision, sign_of
from gbf_exact.exact.enclose import real_part
from gbf_exact.mixture.enclosing import BallTerm, complex_poly
from gbf_exact.mixture.special.arithmetics import Series
from gbf_exact.mixture.special.factor import Special, parts_of

# A term is expanded while ‖D′‖ stays below this share of the order.
_STEEPNESS = 61 / 113


class Negligible(NamedTuple):
    """Terms that were negligible on a larger cell and are not evaluated again.

    There, and in its coordinate t, their sum divided by the exponential of a term with this growth and these special
    factors is at most `size`, and so is the derivative of that.
    """

    size: arb
    growth: arb_poly
    special: tuple[Special, ...] = ()


class Local(NamedTuple):
    """A term on a cell: Re (coefficient + ρ)·exp(growth + R + i·phase), in the coordinate t ∈ [-1, 1].

    The remainders come from special factors. With N the order, |ρ| ≤ δ, |ρ′| ≤ Nδ, |R| ≤ ε and |R′| ≤ Nε.
    """

    coefficient: arb_poly | acb_poly
    size: arb  # an exact upper bound on the coefficient's norm
    growth: arb_poly
    delta: arb | int = 0
    epsilon: arb | int = 0


class Model(NamedTuple):
    """With g = f/exp(pivot) on the cell, in the coordinate t ∈ [-1, 1]:

    polynomial - below ≤ g ≤ polynomial + above, and |g′ - polynomial′| ≤ slope_error.

    The remaining fields only steer what is tried next.
    """

    polynomial: arb_poly
    below: arb
    above: arb
    slope_error: arb
    pivot: arb_poly
    largest: int  # the term that gave the pivot
    steep: arb  # the part of the error from terms too steep to expand
    truncation: arb  # from the ends of series
    floor: arb  # from negligible terms
    speed: float  # the largest ‖D′‖ of an expanded term
    turning: arb  # ‖phase′‖ of the largest term
    rival: arb_poly | None  # the logarithm of the steep term that gets largest
    live: tuple[int, ...]
    negligible: tuple[Negligible, ...]


def peak(coefficients: Sequence[arb]) -> arb:
    """An upper bound on [-1, 1] of the real polynomial d with these coefficients.

    If |d₁| exceeds Σ i|dᵢ| over i ≥ 2 then d is monotone and peaks at an end; otherwise bound it term by term.
    """
    if len(coefficients) < 3:
        return coefficients[0] + abs(coefficients[1]) if len(coefficients) == 2 else sum(coefficients, arb(0))
    constant, linear, *higher = coefficients
    if len(higher) == 1:
        if abs(linear) > 2.000001 * abs(higher[0]):
            return constant + abs(linear) + higher[0]
    elif abs(linear) > 1.000001 * sum(i * abs(c) for i, c in enumerate(higher, start=2)):
        return sum(coefficients[::2]) + abs(sum(coefficients[1::2]))
    even = sum(c + abs(c) for c in higher[::2]) / 2
    return constant + abs(linear) + even + sum(map(abs, higher[1::2]))


def taylor_model(
    terms: Sequence[BallTerm] | Mapping[int, BallTerm],
    line: arb_poly,
    order: int,
    cutoff: int,
    live: Sequence[int],
    negligible: tuple[Negligible, ...] = (),
    pivot_for: Callable[[int], arb_poly] | None = None,
) -> Model:
    """The model of the live terms plus the negligible at x = line(t). Terms below e^(-cutoff) of the largest are
    negligible.

    The pivot is the largest term's real exponential, or what `pivot_for` gives for that term's index.
    """
    arithmetics = _Arithmetics(line, order)
    local = [_localised(terms[i], arithmetics) for i in live]
    if arithmetics.failed:
        return _unbounded(live, negligible)
    levels = [(term.growth[0] + term.size.log()).mid() for term in local] if len(local) > 1 else [arb(0)]
    best = max(range(len(local)), key=levels.__getitem__)
    largest = live[best]
    growth = terms[largest].growth if pivot_for is None else pivot_for(largest)
    pivot, pivot_error = (local[best].growth, local[best].epsilon) if pivot_for is None else (growth(line), 0)
    scale = (local[best].growth[0] - pivot[0] + local[best].size.log()).mid()
    pivot += scale
    threshold = _threshold(cutoff)

    polynomial, above, below, slope_error, steep, truncation, blur = arb_poly(), *[_ZERO] * 6
    speed, turning, rival, rival_size, kept = 0.0, _ZERO, None, _ZERO, []
    for index, (coefficient, size, exponent, delta, epsilon) in zip(live, local):
        tick()
        exponent = exponent - pivot
        real = exponent.coeffs()
        phase = terms[index].phase
        whole = exponent if phase is None else complex_poly(exponent, phase(line))
        weights = [abs(c) for c in whole.derivative().coeffs()]
        rate = sum(weights, _ZERO)
        if phase is not None and index == largest:
            turning = rate
        bend = norm(coefficient.derivative()) if len(coefficient) > 1 else 0
        top = peak(real).exp()
        value_bound, slope_bound = size * top, (bend + size * rate) * top
        value_blur = slope_blur = None
        if arithmetics.are_used:
            # The pivot's own remainder cancels.
            epsilon = 0 if index == largest and pivot_for is None else epsilon + pivot_error
            height = (peak(real) + epsilon).upper().exp()
            value_blur, slope_blur = (height * error for error in _blur(size, bend, rate, delta, arb(epsilon), order))
            value_bound, slope_bound = value_bound + value_blur, slope_bound + slope_blur
        if value_bound + slope_bound < threshold:
            continue
        kept.append(index)
        if rate < _STEEPNESS * order:
            series, error = _exponential_series(whole, weights, rate, order)
            polynomial += real_part(coefficient * series)
            truncation += size * error
            slope_error += (bend + size * order) * error
            speed = max(speed, float(rate))
            if value_blur is not None:
                blur, slope_error = blur + value_blur, slope_error + slope_blur
            continue
        side = sign_of(coefficient[0]) if phase is None and 2 * abs(coefficient[0]) > 1.000001 * size + delta else 0
        above += value_bound if side >= 0 else 0
        below += value_bound if side <= 0 else 0
        slope_error += slope_bound
        steep += value_bound + slope_bound
        if epsilon < 1 and (rival is None or value_bound.mid() > rival_size):
            rival, rival_size = exponent + size.log(), value_bound.mid()

    dropped = len(live) - len(kept)
    # The checker charges each term that it finds negligible, so a certificate allows for all of them.
    floor = threshold * (dropped if pivot_for is None else len(live))
    for size, own_growth, special in negligible:
        _, _, exponent, _, epsilon = _localised(BallTerm(_UNIT, own_growth, None, special), arithmetics)
        is_pivots = pivot_for is None and special is terms[largest].special
        exponent, epsilon = exponent - pivot, 0 if is_pivots else epsilon + pivot_error
        height = (peak(exponent.coeffs()) + epsilon).upper().exp()
        floor += size * height * (1 + norm(exponent.derivative()) + order * epsilon)
    if dropped:
        special = terms[largest].special if pivot_for is None else ()
        negligible += (Negligible(threshold * dropped * scale.exp(), growth, special),)
    both = truncation + floor + blur
    # Where the special factors' series converge quickly, a higher order does more than a cut.
    steep, truncation = (steep, truncation + blur) if blur < _threshold(order) else (steep + blur, truncation)
    return Model(
        polynomial, below + both, above + both, slope_error + floor, pivot, largest,
        steep, truncation, floor, speed, turning, rival, tuple(kept), negligible,
    )  # fmt: skip


def _unbounded(live: Sequence[int], negligible: tuple[Negligible, ...]) -> Model:
    """For a cell that is too wide for how near it lies to a break."""
    none, huge = arb_poly(), arb.pos_inf()
    return Model(none, huge, huge, huge, none, live[0], huge, _ZERO, _ZERO, 0.0, _ZERO, None, tuple(live), negligible)


def _blur(size: arb, bend: arb, rate: arb, delta: arb, epsilon: arb, order: int) -> tuple[arb, arb]:
    """Bounds on h and h′ over exp(peak + ε), for h = ((P + ρ)·exp(R) - P)·exp(D), with ρ and R as in `Local`.

    `size`, `bend` and `rate` bound P, P′ and D′, and |exp(R) - 1| ≤ min(ε, 1)·exp(ε).
    """
    excess = epsilon.min(1)
    value = size * excess + delta
    slope = bend * excess + order * (delta + (size + delta) * epsilon)
    return value, slope + rate * value


@cache
def _threshold(cutoff: int) -> arb:
    with precision(64):
        return arb(-cutoff).exp().mid()


class _Arithmetics:
    """Series at the centre of a cell and at all its points, made when a special factor first needs them."""

    def __init__(self, line: arb_poly, order: int):
        self.line, self.order = line, order
        self.are_used = self.failed = False

    def parts(self, special: tuple[Special, ...]) -> list[tuple[arb_poly, arb] | None]:
        """E and G of `parts_of`, each as N = `order` Taylor terms and a bound ε on the next coefficient anywhere.

        By Lagrange's remainder, for the function and for its derivative, they err by at most ε and Nε.
        """
        if not self.are_used:
            self.are_used = True
            self._series = Series(self.line, _ZERO, self.order), Series(self.line, arb(0, 1), self.order + 1)
        found: list[tuple[arb_poly, arb] | None] = []
        for centre, whole in zip(*(parts_of(special, series) for series in self._series)):
            if centre is None:
                found.append(None)
                continue
            assert centre.prec >= self.order and whole.prec > self.order, "FLINT cut a series short"
            polynomial, error = arb_poly(centre.coeffs()), abs(whole[self.order])
            self.failed |= not (error + whole[0] + polynomial[0]).is_finite()
            found.append((polynomial, error.abs_upper()))
        return found


def _localised(term: BallTerm, arithmetics: _Arithmetics) -> Local:
    tick()
    coefficient, line = term.coefficient, arithmetics.line
    if len(coefficient) > 1:
        coefficient = coefficient(line if term.phase is None else acb_poly(line))
    size = (norm(coefficient) if len(coefficient) > 1 else coefficient[0]).abs_upper()
    if not term.special:
        return Local(coefficient, size, term.growth(line))
    exponent, factor = arithmetics.parts(term.special)
    growth, epsilon = (term.growth(line), 0) if exponent is None else (term.growth(line) + exponent[0], exponent[1])
    if factor is None:
        return Local(coefficient, size, growth, 0, epsilon)
    # For the remainder r of the factor, (P·r)′ is at most (‖P′‖ + N‖P‖) times the bound on r.
    delta = (size + norm(coefficient.derivative()) / arithmetics.order) * factor[1]
    coefficient = coefficient * (factor[0] if term.phase is None else acb_poly(factor[0]))
    return Local(coefficient, norm(coefficient).abs_upper(), growth, delta, epsilon)


def _exponential_series(
    exponent: arb_poly | acb_poly, weights: list[arb], rate: arb, order: int
) -> tuple[arb_poly | acb_poly, arb]:
    """The first N = `order` terms E of exp(D), and τ with |exp(D) - E| ≤ τ and |(exp(D) - E)′| ≤ Nτ on [-1, 1].

    `weights` are the i|Dᵢ|, and their sum `rate` must be below N. From k·eₖ = Σ i·Dᵢ·e_(k-i), the tail T = Σ_(k≥N) |eₖ|
    satisfies N·T ≤ Σ_(k≥N) k|eₖ| ≤ rate·T + U, where U = Σᵢ i|Dᵢ| Σ_(N-i≤k<N) |eₖ|. So τ = U/(N - rate).
    """
    is_real = isinstance(exponent, arb_poly)
    series = (arb_series if is_real else acb_series)(exponent, prec=order).exp()
    assert series.prec >= order, "FLINT cut a series short"
    result = (arb_poly if is_real else acb_poly)(series.coeffs())
    carried = last = _ZERO
    for i, weight in enumerate(weights, start=1):
        if i <= order:
            last += abs(result[order - i])
        carried += weight * last
    return result, carried / (order - rate)


def bernstein_sign(polynomial: arb_poly, degree: int, below: arb, above: arb) -> int:
    """+1 if polynomial > below on [-1, 1] is proved, -1 if polynomial < -above is, and otherwise 0.

    A polynomial lies between its least and greatest Bernstein coefficients in any `degree` at least its own. Up to
    positive factors they are the coefficients of (1 + y)^degree·p((1 - y)/(1 + y)).
    """
    side = sign_of(polynomial(_ONE))
    if not side or side != sign_of(polynomial(_MINUS_ONE)):
        return 0
    margin = polynomial - below if side > 0 else -polynomial - above
    if not margin[0] > _ZERO:
        return 0
    coefficients = margin(_FROM_UNIT_INTERVAL).coeffs()
    tick()
    reversal = arb_poly(coefficients[::-1]).left_shift(degree + 1 - len(coefficients))(_SHIFT).coeffs()
    return side if len(reversal) == degree + 1 and all(map(_ZERO.__lt__, reversal)) else 0


def rounding_error(polynomial: arb_poly) -> arb:
    """An estimate, which only steers."""
    coefficients = polynomial.coeffs()
    return sum((c.rad() for c in coefficients), arb(0)) + norm(polynomial) * arb(2) ** -current_precision()


_ZERO, _ONE, _MINUS_ONE = arb(0), arb(1), arb(-1)
_UNIT, _FROM_UNIT_INTERVAL, _SHIFT = arb_poly([1]), arb_poly([-1, 2]), arb_poly([1, 1])
