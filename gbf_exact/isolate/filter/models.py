"""Taylor models in floating point, for many terms on many cells at once. This file holds the filter's error bound.

A cell is x = c + ht with |t| ≤ 1, for doubles c and h. Functions of t are measured in the norm

    ‖g‖ = max |g| + max |g′|,   for which ‖gh‖ ≤ ‖g‖·‖h‖, and ‖Σ gᵢtⁱ‖ ≤ Σ (1 + i)|gᵢ|.

A model is a ball in that norm: a polynomial whose coefficients are doubles, taken as exact, and a radius. Each
operation returns a ball that holds the result for all functions in the balls that it was given, so one number bounds
the truncation and the rounding, of values and of slopes. Two conventions keep the proofs short:

- A sum of m products of complex numbers errs by at most (2m + 2)u times the sum of the products' moduli.
- A radius is itself rounded, and is true only once it is multiplied by `SAFETY`. That is done wherever it is used
  other than by + and ×: in an exponent, in a difference, and in the tests.

Underflow is covered too. It costs an operation less than 2⁻¹⁰⁵⁰, whereas every radius charged for rounding is at
least 2⁻¹⁰⁰⁰ and has room to spare: that of a polynomial or a product is at least `TINY`, and that of an exponential or
a logarithm at least 2⁻⁵⁰⁰.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from itertools import chain, filterfalse
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, arb_poly

from gbf_exact.deadlines import tick
from gbf_exact.isolate.filter.floats import (
    EXP_ERROR,
    MAX_EXPONENT,
    MAX_PHASE,
    SAFETY,
    Array,
    U,
    exp,
    exp_above,
    greatest,
    log,
    modulus,
    ones,
)

MAX_DEGREE = 48  # binomial coefficients are exact up to here
MAX_COEFFICIENT = 2.0**300
TINY = 2.0**-500
_MAX_RATE = 8.0
_COUNTING = np.arange(4.0 * MAX_DEGREE)
_COLUMN = _COUNTING[:, None, None]


class Polynomials:
    """Polynomials in x, one in each column, from the constant down. A true coefficient is within its error."""

    __slots__ = ("charges", "errors", "values")

    def __init__(self, values: Array, errors: Array):
        self.values, self.errors = values, errors
        # What `Cells.polynomial` charges for each coefficient.
        length = len(values)
        self.charges = errors + TINY
        if length > 1:
            self.charges += (2 * length + 4) * U * modulus(values)
            self.charges *= np.arange(1.0, length + 1)[:, None]

    @staticmethod
    def of(balls: Sequence[arb_poly | acb_poly], least_length: int = 1) -> Polynomials:
        """Converting errs by 2u, or by `TINY` in underflow, and most radii are below u. An exact 0 has no error."""
        tick()
        lengths = list(map(len, balls))
        length = max(least_length, max(lengths))
        kind, convert = (acb, complex) if acb_poly in map(type, balls) else (arb, float)
        entries = list(chain.from_iterable(ball.coeffs() for ball in balls))
        entries = list(map(acb, entries)) if kind is acb else entries
        is_given = np.arange(length) < np.array(lengths)[:, None]
        if any(are_zero := list(map(kind.is_zero, entries))):
            entries = list(filterfalse(kind.is_zero, entries))
            is_given[is_given.copy()] = ~np.frombuffer(bytes(are_zero), bool)
        near = np.fromiter(map(convert, entries), convert, len(entries))
        error = modulus(near) * (3 * U) + TINY
        if min(map(kind.rel_accuracy_bits, entries), default=60) < 60:
            error += np.array([float(entry.rad()) for entry in entries]) * (2 * SAFETY)
        values, errors = np.zeros((length, len(balls)), convert), np.zeros((length, len(balls)))
        values.T[is_given], errors.T[is_given] = near, error
        return Polynomials(values, errors)

    def are_moderate(self) -> bool:
        return len(self.values) <= MAX_DEGREE + 1 and greatest(self.errors) < U * MAX_COEFFICIENT


class Model:
    """`coefficients` has the axes (power of t, cell, term), and `radius` the last two. Axes of length 1 are shared."""

    __slots__ = ("coefficients", "radius")

    def __init__(self, coefficients: Array, radius: Array):
        self.coefficients, self.radius = coefficients, radius

    def norm(self) -> Array:
        """A bound on the norm of the polynomial."""
        return _weighted(modulus(self.coefficients), 1)

    def columns(self, indices: Array) -> Model:
        return Model(self.coefficients.take(indices, 2), self.radius.take(indices, 1))


def _weighted(moduli: Array, first: int) -> Array:
    """Σ (first + i)·moduli[i]."""
    count = len(moduli)
    return _COUNTING[first : first + count].dot(moduli.reshape(count, -1)).reshape(moduli.shape[1:])


@cache
def _binomials(length: int) -> tuple[Array, Array]:
    """C(j, i) and j - i, in row i and column j."""
    binomials = np.array([[math.comb(j, i) for j in range(length)] for i in range(length)], float)
    return binomials[:, :, None], np.maximum(np.arange(length) - np.arange(length)[:, None], 0)


class Cells:
    """The arithmetic of models on some cells. Series are cut after `order` terms."""

    def __init__(self, centre: Array, half: Array, order: int):
        self.centre, self.half, self.order = centre, half, order
        self._powers = np.empty((MAX_DEGREE + 1, 3, len(centre)))  # of c, h and |c| + h
        self._powers[0] = 1
        self._powers[1] = centre, half, np.abs(centre) + half
        self._known = 2

    def polynomial(self, polynomials: Polynomials) -> Model:
        """Of moderate polynomials.

        The coefficient of tⁱ is Σⱼ pⱼ·C(j, i)·cʲ⁻ⁱhⁱ, and with L coefficients it takes at most 2L + 4 roundings. The
        norm of (|c| + ht)ʲ is at most (1 + j)(|c| + h)ʲ, and this multiplies the errors of pⱼ, given and rounded.
        A power that underflows is either outweighed by that, or has no factor above 1 and loses less than `TINY`.
        """
        values, charges = polynomials.values, polynomials.charges
        length, powers = len(values), self._powers
        if length == 1:
            return Model(values[:, None], charges)
        for j in range(self._known, length):
            np.multiply(powers[j - 1], powers[1], out=powers[j])
        self._known = max(self._known, length)
        binomials, lowered = _binomials(length)
        shift = powers[:length, 0].take(lowered, 0) * binomials
        shift *= powers[:length, 1, None]
        shifted = shift.transpose(0, 2, 1).reshape(-1, length).dot(values).reshape(length, len(self.centre), -1)
        return Model(shifted, powers[:length, 2].T.dot(charges))

    def add(self, first: Model, second: Model) -> Model:
        """Each coefficient is rounded once."""
        a, b = first.coefficients, second.coefficients
        total = _zeros(max(len(a), len(b)), a, b)
        total[: len(b)] = b
        total[: len(a)] += a
        return Model(total, first.radius + second.radius + 2 * U * _weighted(modulus(total), 1))

    def multiply(self, first: Model, second: Model) -> Model:
        """‖(a + α)(b + β) - ab‖ ≤ ‖a‖·‖β‖ + ‖α‖(‖b‖ + ‖β‖). Powers beyond both lengths and the order are cut."""
        a, b = sorted((first.coefficients, second.coefficients), key=len)
        if len(a) == 1:
            product = a * b
        else:
            product = _zeros(len(a) + len(b) - 1, a, b)
            for i, coefficient in enumerate(a):
                product[i : i + len(b)] += coefficient * b
        norm, other, kept = first.norm(), second.norm(), max(len(b), self.order)
        radius = norm * (second.radius + (2 * len(a) + 2) * U * other) + first.radius * (other + second.radius) + TINY
        if len(product) > kept:
            radius += _weighted(modulus(product[kept:]), kept + 1)
        return Model(product[:kept], radius)

    def log(self, model: Model) -> Model:
        """Of a real model p₀·(1 + v(t)) + α. Its radius is ∞ unless p₀ > 0, q = Σ|vᵢ| < 3/4 and a = ‖α‖/p₀ < 0.01.

        The slope m = v′/(1 + v) has mₖ = (k + 1)vₖ₊₁ - Σ vᵢ·mₖ₋ᵢ. As computed and cut short it solves
        (1 + v)·m = v′ + R, where R holds the products that fell beyond the cut, at most `_carried`, and the rounding,
        at most (d + 4)u·(‖v‖ + Σ|mₖ|) for v of degree d. So m errs by at most max |R|/(1 - q), and its integral by
        twice that in norm; the divisions by k + 1 add 2u·Σ|mₖ|.

        α multiplies the argument by 1 + w with w = α/(p₀(1 + v)). Here ‖1/(1 + v)‖ ≤ (1 + ‖v‖)/(1 - q)² and
        |w| ≤ 1/25, so ‖log(1 + w)‖ ≤ 2‖w‖. The rounding of v counts as part of α.
        """
        constant = model.coefficients[0]
        level, level_error = log(constant)
        if len(model.coefficients) == 1:
            blur = model.radius / constant
            return Model(level[None], np.where(np.abs(blur) < 0.01, level_error + 2 * blur, np.inf))
        v = model.coefficients[1:] / constant
        degree, count = len(v), max(self.order - 1, len(v))
        series = np.zeros((count + 1, *constant.shape))
        slopes = series[1:]
        slopes[:degree] = v * _COLUMN[1 : degree + 1]
        for k in range(1, count):
            slopes[k] -= _convolved(v, slopes[:k])
        moduli, sizes = np.abs(v), np.abs(slopes)
        room, norm, total = 1 - SAFETY * moduli.sum(0), _weighted(moduli, 2), sizes.sum(0)
        residual = _carried(moduli, sizes) + (degree + 6) * U * (norm + total)
        blur = model.radius / constant + 2 * U * norm
        radius = level_error + 2 * (residual + blur * (1 + norm) / room) / room
        slopes /= _COLUMN[1 : count + 1]
        series[0] = level
        return Model(series, np.where((room > 0.25) & (blur < 0.01) & (constant > 0), radius, np.inf))

    def exp(self, model: Model) -> Model:
        return Exponential.of(model).expanded(self.order)[0]


class Exponential(NamedTuple):
    """exp(D + α), for a polynomial D and ‖α‖ ≤ `blur`. `rate` is Σ i|Dᵢ|.

    Its absolute value is at most `height`, and its norm at most `bound`.
    """

    exponent: Array
    blur: Array
    rate: Array
    height: Array
    bound: Array

    @staticmethod
    def of(model: Model) -> Exponential:
        """‖exp(D + α)‖ ≤ exp(max Re D + ‖α‖)·(1 + rate + ‖α‖), and bt + ct² ≤ |b| + max(c, -|b|/2).

        `blur` has room for the rounding of that maximum, for one more rounding of each Dᵢ, and for the θ of `exp`.
        """
        exponent = model.coefficients
        if len(exponent) < 3:
            exponent = np.concatenate((exponent, np.zeros((3 - len(exponent), *exponent.shape[1:]))))
        moduli, real = modulus(exponent), exponent.real
        rate = _weighted(moduli, 0)
        blur = SAFETY**2 * model.radius + (len(exponent) + 12) * U * (moduli[0] + rate)
        sizes = moduli if exponent.dtype.kind == "f" else np.abs(real)
        peak = np.maximum(real[2], -0.5 * sizes[1])
        for part in (real[0], sizes[1], blur, *sizes[3:]):
            peak += part
        height = exp_above(peak)
        return Exponential(exponent, blur, rate, height, height * (rate + blur + 1))

    def columns(self, indices: Array) -> Exponential:
        return Exponential(*(part.take(indices, -1) for part in self))

    def expanded(self, order: int, spare: int = 0, is_wanted: Array = True) -> tuple[Model, Array]:
        """A model, and where it is a series. Elsewhere it is the polynomial 0 with the radius `bound`.

        The radius has room for `spare` more roundings of each coefficient.

        With N = order and ρ = rate ≤ N/2, exp D has coefficients with k·eₖ = Σ i·Dᵢ·eₖ₋ᵢ. The radius has three parts.

        - α adds ‖exp D‖·(exp ‖α‖ - 1) ≤ ‖α‖·bound.
        - The tail. Let W = `_carried`, T = Σ |eₖ| and K = Σ k|eₖ| over k ≥ N. Summing the recurrence gives
          N·T ≤ K ≤ ρT + W. So T ≤ W/(N - ρ) and K ≤ N·W/(N - ρ).
        - Rounding. Each step takes at most 2d + 5 roundings for D of degree d, so eₖ errs by at most
          γ = (N(2d + 5) + spare)u + 2·EXP_ERROR times the coefficient of tᵏ in |e₀|·exp Σ|Dᵢ|tⁱ. That
          adds γ|e₀|·exp(ρ)·(1 + ρ) to the polynomial, and γ|e₀|·exp(ρ)·3ρ to the tail through W. Since
          |e₀|·(1 + ρ) ≤ √2·bound, these are together below 6γ·exp(ρ)·bound. And exp ρ ≤ (9/8 + ρ²)² for ρ ≤ 8.
        """
        exponent, blur, rate, _, bound = self
        degree, constant = len(exponent) - 1, exponent[0]
        is_series = (rate < min(order / 2, _MAX_RATE)) & (np.abs(constant.real) < MAX_EXPONENT) & is_wanted
        if exponent.dtype.kind == "c":
            is_series &= np.abs(constant.imag) < MAX_PHASE
        (chosen,) = is_series.ravel().nonzero()
        exponent, rate = exponent.reshape(degree + 1, -1).take(chosen, 1), rate.take(chosen)
        slopes = exponent[1:] * _COLUMN[1 : degree + 1, 0]
        series = _exponential_series(exp(exponent[0]), slopes, order)
        tail = _carried(modulus(slopes), modulus(series[-degree:])) * (order + 1) / (order - rate)
        rounding = 6 * ((order * (2 * degree + 5) + spare) * U + 2 * EXP_ERROR)
        growth = rate * rate + 1.125
        relative = blur.take(chosen) + rounding * growth * growth
        coefficients, radius = np.zeros((order, bound.size), series.dtype), bound.copy()
        coefficients[:, chosen] = series
        radius.put(chosen, tail + relative * bound.take(chosen))
        return Model(coefficients.reshape(order, *bound.shape), radius), is_series


def _exponential_series(first: Array, slopes: Array, order: int) -> Array:
    """k·eₖ = Σ slopes[i - 1]·eₖ₋ᵢ."""
    series = np.empty((order, len(first)), first.dtype)
    series[0], rows, weights = first, list(series), list(slopes)
    for k in range(1, order):
        if min(k, len(weights)) > 2:
            total = _convolved(slopes, series[:k])
        else:
            total = weights[0] * rows[k - 1]
            if k > 1:
                total += weights[1] * rows[k - 2]
        np.multiply(total, 1 / k, rows[k])
    return series


def _zeros(length: int, a: Array, b: Array) -> Array:
    return np.zeros((length, *map(max, a.shape[1:], b.shape[1:])), np.promote_types(a.dtype, b.dtype))


def _convolved(weights: Array, series: Array) -> Array:
    """Σ weights[i]·series[-1 - i]."""
    count = min(len(weights), len(series))
    if count == 1:
        return weights[0] * series[-1]
    return np.einsum("i...,i...->...", weights[:count], series[: -count - 1 : -1])


def _carried(weights: Array, sizes: Array) -> Array:
    """Σ weights[i]·(the sum of the last i + 1 sizes): what a recurrence carries beyond the end of a series."""
    flat = len(sizes), sizes[0].size
    sums = _last_sums(len(weights), len(sizes)).dot(sizes.reshape(flat))
    return ones(len(weights)).dot(weights.reshape(sums.shape) * sums).reshape(sizes.shape[1:])


@cache
def _last_sums(count: int, length: int) -> Array:
    return np.tri(count, length)[:, ::-1].copy()
