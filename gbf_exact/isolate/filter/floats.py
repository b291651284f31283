"""What the filter assumes of the machine, and the exponential and logarithm that it builds from that.

Doubles follow IEEE 754: + - × ÷ √ err by at most u = 2⁻⁵³ relatively, or by 2⁻¹⁰⁷⁴ in underflow. A complex product
and a matrix product are sums of real products, in any order, fused or not. No library function is trusted. The modulus
of a complex number is taken to be |re| + |im|, which is submultiplicative and needs no root.

Overflow gives ∞ or NaN. Both spread through the bounds, and every test is a comparison that they make false.
"""

from __future__ import annotations

import math
from functools import cache, lru_cache
from typing import Any

import numpy as np
from flint import acb, arb

from gbf_exact.exact.balls import precision

Array = Any

U = 2.0**-53
# A bound is made of non-negative numbers by far fewer than 2³⁰ roundings in a row, so this factor makes up for them.
SAFETY = 1 + 2.0**-20
MAX_EXPONENT, MAX_PHASE = 255.0, 2.0**40
EXP_ERROR = 64 * U

_STEPS, _TURNS = 64, 512
_SERIES = [1 / math.factorial(k) for k in range(5, 0, -1)]


def modulus(z: Array) -> Array:
    return np.abs(z) if z.dtype.kind == "f" else np.abs(z.real) + np.abs(z.imag)


def greatest(values: Array) -> float:
    """NaN if there is one. On a short array this is far quicker than `max`."""
    return values.item(values.argmax())  # type: ignore[no-any-return]


def least(values: Array) -> float:
    return values.item(values.argmin())  # type: ignore[no-any-return]


@lru_cache(maxsize=64)
def ones(count: int) -> Array:
    """A product with these is quicker than a sum along an axis."""
    return np.ones(count)


def powers_of(x: Array, count: int) -> Array:
    """A row 1, x, x², … for each x."""
    powers = np.empty((count, len(x)))
    powers[0] = row = 1.0
    for j in range(1, count):
        powers[j] = row = row * x
    return powers.T


@cache
def _powers_of_e() -> Array:
    """exp(j/64) for -256·64 ≤ j < 256·64, within 5u. A negative j counts from the end."""
    with precision(64):
        whole = [float(arb(k).exp()) for k in (*range(256), *range(-256, 0))]
        return np.outer(whole, [float(arb(j / _STEPS).exp()) for j in range(_STEPS)]).ravel()


@cache
def _roots_of_unity() -> Array:
    with precision(64):
        return np.array([complex(acb(2 * k / _TURNS).exp_pi_i()) for k in range(_TURNS)])


def exp(y: Array) -> Array:
    """exp(y + iθ)·(1 + ε) with |ε| ≤ EXP_ERROR and |θ| ≤ 4u|Im y|, for |Re y| ≤ MAX_EXPONENT and |Im y| ≤ MAX_PHASE.

    The nearest multiple of 1/64 is taken from Re y exactly, and that of 2π/512 from Im y with the error θ. What is left
    is below 0.0103 in absolute value, so the series to z⁵ is off by less than 16u. Horner's rule adds less than 8u, and
    the tables and the products with them less than 20u.
    """
    steps = np.rint(y.real * _STEPS)
    z = y - steps * (1 / _STEPS)
    tabled = _powers_of_e().take(steps.astype(np.intp))
    if y.dtype.kind == "c":
        turns = np.rint(y.imag * (_TURNS / math.tau))
        z.imag -= turns * (math.tau / _TURNS)
        tabled = tabled * _roots_of_unity().take(turns.astype(np.int64) & (_TURNS - 1))
    result = z * _SERIES[0]
    for coefficient in _SERIES[1:]:
        result += coefficient
        result *= z
    result += 1.0
    result *= tabled
    return result


def exp_above(y: Array) -> Array:
    """At least exp(y) and 2⁻⁴⁵⁰, and within 7% of the larger. It is ∞ for a y that is NaN or beyond 710.

    The double whose bits are the integer (s + 1023)·2⁵² is the chord of the convex 2ˢ between the integers around s.
    The millionth that is added to s outweighs the rounding.
    """
    bits = y * (2.0**52 / 0.6931471805599453)
    bits += 1023.000001 * 2.0**52
    np.fmin(bits, 2047 * 2.0**52, out=bits)
    np.maximum(bits, 573 * 2.0**52, out=bits)
    return bits.astype(np.int64).view(np.float64)


def log(y: Array) -> tuple[Array, Array]:
    """log y and a bound on its error, which is ∞ unless y is positive and moderate.

    The library only proposes l. With w = y·exp(-l) the error is |log w|, which is at most 2|w - 1| for w ≥ 1/2.
    """
    proposal = np.log(y)
    proposal = np.where(np.abs(proposal) < MAX_EXPONENT, proposal, 0.0)
    miss = np.abs(y * exp(-proposal) - 1) + 2 * EXP_ERROR
    return proposal, np.where(miss < 0.5, 2 * miss, np.inf)
