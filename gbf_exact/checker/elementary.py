"""π, exp, log, cos, sin, erfc and Γ on intervals, each at the precision of its argument.

Series are summed in integers that count *units* of 2^−w. Guard bits only keep the results narrow:
that they enclose follows from the error bounds in the docstrings.
"""

from __future__ import annotations

from functools import lru_cache
from math import isqrt

from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.limits import spend

GUARD = 24
MAX_MAGNITUDE = 2**17  # exp overflows beyond 2^MAX_MAGNITUDE


def _odd_series(p: int, q: int, sign: int, w: int) -> Interval:
    """Encloses Σ signᵏ u^(2k+1)/(2k+1) for 0 ≤ u = p/q ≤ 1/2: artanh u, or arctan u if the sign is −1.

    Each computed power is short by e ≤ e/4 + 1 < 2 units, so each term by under 3. Once a power is computed as 0,
    the remaining terms add up to less than 2/(1 − 1/4) < 3 units.
    """
    spend(1 + 4 * w // max(q.bit_length() - p.bit_length(), 1), isqrt(w * q.bit_length()))
    power, total, k = (p << w) // q, 0, 0
    p, q = p * p, q * q
    while power:
        total += sign**k * (power // (2 * k + 1))
        power, k = power * p // q, k + 1
    return Interval.dyadic(total - 3 * k - 3, total + 3 * k + 3, -w, w)


@lru_cache(maxsize=64)
def _pi(w: int) -> Interval:
    return 16 * _odd_series(1, 5, -1, w) - 4 * _odd_series(1, 239, -1, w)


@lru_cache(maxsize=64)
def _log2(w: int) -> Interval:
    return 2 * _odd_series(1, 3, 1, w)


def pi(bits: int) -> Interval:
    """Encloses π, by Machin's formula."""
    return _pi((bits | 255) + GUARD).at(bits)


def log2(bits: int) -> Interval:
    """Encloses log 2 = 2 artanh(1/3)."""
    return _log2((bits | 255) + GUARD).at(bits)


def _exp_terms(r: int, w: int) -> tuple[list[int], int]:
    """The terms uᵏ/k! for 0 ≤ u = r·2^−w ≤ 1/2, and a bound on the sum of their errors and of all later terms.

    Each is short by e ≤ e/2 + 1 ≤ 2 units. The last is computed as 0, so the later ones add up to at most 2 units.
    """
    spend(60 + 6 * isqrt(w), w)  # With the squarings that follow.
    terms = [1 << w]
    while terms[-1]:
        terms.append((terms[-1] * r >> w) // len(terms))
    return terms, 2 * len(terms) + 2


def _reduce(x: Interval, period: Interval, w: int) -> tuple[int, int, int]:
    """Integers k, r and d with 0 ≤ r ≤ period·2^w and r ≤ (x − k·period)·2^w ≤ r + d + (the width of x)·2^w."""
    extra = max(x.magnitude(), 0) + 2
    start, (short, long) = x.lower().fixed(w + extra)[0], period.fixed(w + extra)
    k, r = divmod(start, long if start >= 0 else short)
    return k, r >> extra, (abs(k) * (long - short) + 1 >> extra) + 2


def _exp_point(x: Interval) -> Interval:
    """Encloses eˣ for a single point x, as 2ᵏ·exp(u)^(2^halvings) with 0 ≤ u ≤ 1/2.

    An uncertainty of d units in u adds at most 2d units, as exp′ < 2 there. The squarings round outward.
    """
    magnitude = x.magnitude()
    if magnitude > x.bits + 64:
        if magnitude > MAX_MAGNITUDE:
            if x.sign() > 0:
                raise OverflowError("an exponential is too large")
            return Interval.dyadic(0, 1, -(1 << MAX_MAGNITUDE), x.bits)
        n = x.fixed(0)[0]  # x is this integer, and 2 < e < 4.
        return Interval.dyadic(1, 1, min(n, 2 * n), x.bits).up_to(Interval.dyadic(1, 1, max(n, 2 * n), x.bits))
    halvings = isqrt(x.bits) // 2 + 1
    w = x.bits + halvings + GUARD
    k, r, d = _reduce(x, log2(w + max(magnitude, 0)), w - halvings)
    terms, error = _exp_terms(r, w)
    low = sum(terms)
    high = low + error + 2 * d
    for _ in range(halvings):
        low, high = low * low >> w, (high * high >> w) + 1
    return Interval.dyadic(low, high, k - w, x.bits)


def exp(x: Interval) -> Interval:
    """Encloses eˣ. It increases, and e^(a+d) ≤ eᵃ(1 + 2d) for 0 ≤ d ≤ 1."""
    low, width = _exp_point(x.lower()), x.width()
    if width.is_zero():
        return low
    return low.up_to(low * (1 + width.scaled(1)) if width.magnitude() < -8 else _exp_point(x.upper()))


def cos_sin(x: Interval) -> tuple[Interval, Interval]:
    """Encloses cos x and sin x, to an absolute accuracy, as the parts of exp(iu)^(2^halvings) with 0 ≤ u ≤ 1/2.

    If z is within e of a number of modulus 1, then z² is within 2e + e² of its square, and rounding adds under
    2 units. Both functions have slope at most 1, which accounts for the width of the argument.
    """
    if x.magnitude() > x.bits + 64:
        return Interval.dyadic(-1, 1, 0, x.bits), Interval.dyadic(-1, 1, 0, x.bits)
    halvings = isqrt(x.bits) // 2 + 4
    w = x.bits + halvings + GUARD
    _, r, d = _reduce(x, pi(w + max(x.magnitude(), 0)).scaled(1), w - halvings)
    terms, error = _exp_terms(r, w)
    cos, sin, error = sum(terms[::4]) - sum(terms[2::4]), sum(terms[1::4]) - sum(terms[3::4]), error + d
    for _ in range(halvings):
        cos, sin, error = cos * cos - sin * sin >> w, 2 * cos * sin >> w, 2 * error + (error * error >> w) + 3
    error += x.width().fixed(w)[1]
    return Interval.dyadic(cos - error, cos + error, -w, x.bits), Interval.dyadic(sin - error, sin + error, -w, x.bits)


def log(x: Interval) -> Interval:
    """Encloses log x for x > 0, to an absolute accuracy.

    With x = 2ᵏ·m^(2^roots) and 1 ≤ m < 2, log m = 2 artanh((m − 1)/(m + 1)), which increases with m.
    """
    if x.sign() <= 0:
        raise ArithmeticError("the argument of a logarithm is not proved to be positive")
    roots = isqrt(x.bits) // 2
    w = x.bits + roots + GUARD
    ends = []
    for side, end in enumerate((x.lower(), x.upper())):
        k = end.magnitude() - 1
        reduced = end.scaled(-k).at(w)
        for _ in range(roots):
            reduced = reduced.sqrt()
        m = reduced.fixed(w)[side]
        ends.append(_odd_series(m - (1 << w), m + (1 << w), 1, w).scaled(roots + 1) + k * log2(w))
    return ends[0].up_to(ends[1]).at(x.bits)


def _erfc_point(z: Interval) -> Interval:
    """Encloses erfc z for a single point z ≥ 0.

    Far out, erfc z = e^(−z²)/(z√π)·Σ (−1)ᵏ(2k − 1)!!/(2z²)ᵏ, where the remainder is at most the first term left out
    (integrate by parts). Otherwise erf z = 2z e^(−z²)/√π·Σ (2z²)ᵏ/(2k + 1)!!, where the remainder is at most
    the last term once the ratio of terms is below 1/2. Each term is carried as a lower and an upper bound.
    """
    w = z.bits + GUARD
    square = z.at(2 * w) * z
    k = 0
    if (square - w).sign() > 0:
        spend(200 + 2 * w // max(square.magnitude() - w.bit_length(), 1), w)
        least, most = (1 / square.scaled(1)).fixed(w)
        low = high = 1 << w
        lower = upper = 0
        while high > 16 and k < w:
            lower, upper = (lower - high, upper - low) if k % 2 else (lower + low, upper + high)
            low, high, k = low * least * (2 * k + 1) >> w, (high * most * (2 * k + 1) >> w) + 1, k + 1
        gauss = exp(-square.at(w + min(square.magnitude(), w)))
        return Interval.dyadic(lower - high, upper + high, -w, w) * gauss / (z * pi(w).sqrt())
    ceiling = square.fixed(0)[1]
    w += 3 * ceiling // 2  # 1 − erf z cancels this many bits.
    spend(200 + 4 * ceiling + w // 2, w)
    least, most = square.fixed(w + 1)
    low = high = lower = upper = 1 << w
    while k < 2 * ceiling or high > 16 + (lower >> w):
        k += 1
        low, high = (low * least >> w) // (2 * k + 1), (high * most >> w) // (2 * k + 1) + 1
        lower, upper = lower + low, upper + high
    return 1 - Interval.dyadic(lower, upper + high, 1 - w, w) * z * exp(-square.at(w)) / pi(w).sqrt()


def erfc(x: Interval) -> Interval:
    """Encloses erfc x, to a relative accuracy.

    It decreases, and erfc(−z) = 2 − erfc z. For z ≥ 0 the slope of its logarithm is at least −2z − 2
    (Mills' ratio), so erfc(a + d) ≥ erfc(a)·(1 − d(2a + 2d + 2)) for a, d ≥ 0.
    """
    if x.sign() < 0:
        return 2 - erfc(-x)
    loss = x.width() * (x + 1).scaled(1)
    if x.sign() > 0 and (loss.is_zero() or loss.magnitude() < -8):
        high = _erfc_point(x.lower())
        return (high * (1 - loss)).up_to(high).at(x.bits)
    low, high = (2 - _erfc_point(-z) if z.sign() < 0 else _erfc_point(z) for z in (x.upper(), x.lower()))
    return low.up_to(high).at(x.bits)


@lru_cache(maxsize=8)
def _stirling(count: int, bits: int) -> list[Interval]:
    """B₂ₖ/(2k(2k − 1)) = (−1)ᵏ⁻¹·Tₖ/((2k − 1)·4ᵏ(4ᵏ − 1)) for k = 1 … count, where tan x = Σ Tₖx²ᵏ⁻¹/(2k − 1)!.

    Each derivative of tan is a polynomial P in tan, and the next one is (1 + tan²)·P′.
    """
    spend(4 * count**2 * (1 + count // 256))
    p, coefficients = [0, 1], []
    for n in range(1, 2 * count):
        slope = [j * c for j, c in enumerate(p)][1:]
        p = [a + b for a, b in zip([*slope, 0, 0], [0, 0, *slope])]
        if n % 2:
            power = 2 ** (n + 1)
            coefficients.append(Interval.between(p[0], p[0], bits) / ((-1) ** (n // 2) * n * power * (power - 1)))
    return coefficients


def gamma(x: Interval) -> Interval:
    """Encloses Γ(x) for x > 0, as Γ(z)/(x(x + 1)…(z − 1)) for a large z.

    log Γ(z) = (z − 1/2) log z − z + log √(2π) + Σ B₂ₖ/(2k(2k − 1)z²ᵏ⁻¹), up to the first term left out (Stirling).
    """
    if x.sign() <= 0:
        raise ArithmeticError("the argument of Γ is not proved to be positive")
    w = x.bits + GUARD + 2 * max(x.magnitude(), 8)
    z, divisor = x.at(w), Interval.between(1, 1, w)
    for _ in range(x.bits // 4 + 8 - x.fixed(0)[0]):
        z, divisor = z + 1, divisor * z
    *coefficients, last = _stirling(x.bits // 7 + 4, x.bits + GUARD)
    series, step = last * Interval.between(-1, 1, w), 1 / (z * z)
    for coefficient in reversed(coefficients):
        series = series * step + coefficient
    logarithm = (z.scaled(1) - 1).scaled(-1) * log(z) - z + series / z
    return (exp(logarithm) * pi(w).scaled(1).sqrt() / divisor).at(x.bits)
