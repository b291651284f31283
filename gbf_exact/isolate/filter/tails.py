"""The sign of a sum toward an infinite end or a break, from its float form, where one term clearly takes over.

It takes sums whose terms are P(y)·yᵃ·exp(Q(y)), in y = ±(x - origin) > 0. Each number below is an upper bound: it is
raised by its error, and by `_SLACK` times the moduli that went into it, which covers the at most 128 roundings of
Horner's rule. The other terms' ratios to the leading one are bounded at many candidate ends at once.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from flint import fmpq

from gbf_exact.isolate.filter.floats import SAFETY, Array, U, exp_above, greatest, least, modulus
from gbf_exact.isolate.filter.models import TINY
from gbf_exact.isolate.filter.table import Table
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.sums import Sum

_SLACK = 256 * U
_LOG2 = 0.6931471805599453
# The candidates are 2ˢ toward infinity and 2⁻ˢ toward a break.
_OCTAVES = np.array([*range(1, 9), 10, 12, 14, 17, 20, 24, 29, 36, 44, 54, 66, 80, 96, 128, 160, 200, 240])[:, None]
_BLOCK = 2**14
_POWER = "multiply", ("log", ()), ()  # the steps of a·log y


class _Form(NamedTuple):
    """Rows of coefficients, and their errors with the slack."""

    coefficients: Array
    coefficient_errors: Array
    growths: Array
    growth_errors: Array
    powers: Array
    power_errors: Array


def tail(f: Sum, table: Table, side: int, end: fmpq | None) -> tuple[fmpq, int] | None:
    """(B, s) such that f has the sign s from side·x = B to the end, which is infinite or else the origin."""
    if end is not None and end != table.origin:
        return None
    with np.errstate(all="ignore"):
        if end is None and (closed := _under_the_widest(table)):
            left, right, sign = closed
            return (right if side > 0 else left) + side * table.origin, sign
        form = _form(f, table, side if end is None else -side)
        if form is None:
            return None
        found = _toward_infinity(f, table, form) if end is None else _toward_zero(table, form)
    if found is None:
        return None
    octave, sign = found
    # A little nearer to the end, where a tie with the data is unlikely.
    distance = fmpq(103 << octave, 100) if end is None else fmpq(-97, 100 << octave)
    return distance + side * table.origin, sign


@remembered
def _under_the_widest(table: Table) -> tuple[fmpq, fmpq, int] | None:
    """The left and right B in closed form, and the sign, for constants times exp(quadratic) of which one is widest.

    Let each term's ratio to that one, times their number, be at most exp(A(γ + βy - y²)) with its own A > 0. That is
    below 1 beyond β + √γ, for β, γ ≥ 0.
    """
    sizes, size_errors = table.coefficients.values, table.coefficients.errors
    growths, errors = table.exponents.values, table.exponents.errors
    if table.summands or table.factors or (len(sizes), len(growths)) != (1, 3) or growths.dtype.kind == "c":
        return None
    lead = growths[2].argmax()
    leading, error = sizes.item(lead), size_errors.item(lead)
    if not abs(leading) > 2 * error + TINY:
        return None
    _, octaves = math.frexp(4 * table.size * greatest(np.abs(sizes) + size_errors) / abs(leading))
    errors = errors + _SLACK * np.abs(growths)
    gaps, errors = growths - growths[:, lead, None], errors + errors[:, lead, None]
    rooms = -(gaps[2] + errors[2])
    rooms[lead] = np.inf
    if not least(rooms) > TINY:
        return None
    rows = np.array((errors[1] - gaps[1], errors[1] + gaps[1], errors[0] + gaps[0] + 0.7 * octaves))
    left, right, level = map(greatest, rows / rooms)
    if not left + right + level < 1e70:
        return None
    # Off the integers, where a tie with the data is unlikely.
    ends = (fmpq(100 * math.ceil((slope + math.sqrt(level)) * SAFETY) + 103, 100) for slope in (left, right))
    return next(ends), next(ends), 1 if leading > 0 else -1


def _form(f: Sum, table: Table, direction: int) -> _Form | None:
    powers = errors = np.zeros(table.size)
    if not f.is_plain:
        if table.factors or len(table.summands) > 1 or len(f.bases) > 1:
            return None
        ((indices, steps, leaves),), base = table.summands, f.bases[0].over_rationals()
        if steps != _POWER or base is None or base.coeffs() != [-direction * table.origin, direction]:
            return None
        if len(leaves[1].values) > 1:
            return None
        powers, errors = np.zeros((2, table.size))
        powers[indices], errors[indices] = leaves[1].values[0], leaves[1].errors[0]
    parts = []
    coefficients, exponents = table.coefficients, table.exponents
    for values, given in ((coefficients.values, coefficients.errors), (exponents.values.real, exponents.errors)):
        if direction < 0:
            values = values.copy()
            values[1::2] *= -1
        parts += [values, given + _SLACK * modulus(values)]
    return _Form._make((*parts, powers, errors + _SLACK * np.abs(powers)))


def _toward_infinity(f: Sum, table: Table, form: _Form) -> tuple[int, int] | None:
    """For y ≥ B, a coefficient of degree d is at most |P|(B)·(y/B)ᵈ, and the leading one at least its floor at B times
    that. So a term's ratio to the leading one is at most a constant times yⁿ·exp δ(y).

    That falls from B on if n + y·δ′(y) ≤ 0 there, which holds if Horner's rule for it at B has no positive partial sum.
    """
    sizes = modulus(form.coefficients) + form.coefficient_errors
    degrees = len(sizes) - 1 - (sizes[::-1] > 0).argmax(0)
    lead = np.lexsort((degrees + form.powers, *form.growths[1:]))[-1].item()
    if table.has_phase[lead]:
        return None
    gaps, powers = _differences(form, lead)
    top = len(gaps) - 1 - (form.growth_errors[::-1].max(1) > 0).argmax()
    if top and np.count_nonzero(gaps[top] > 0):
        doubtful = np.flatnonzero(gaps[top] > 0).tolist()
        if not f.grow_alike([lead, *doubtful], top):
            return None
        gaps[top, doubtful] = 0
    degree = degrees.item(lead)
    excess = powers + (degrees - degree)
    excess += _SLACK * np.abs(excess)
    slopes = gaps * np.arange(len(gaps))[:, None]
    slopes[0] = excess
    for octaves in _in_blocks(table.size):
        y = np.ldexp(1.0, octaves)
        partial, falls = slopes[top], slopes[top] <= 0
        for row in slopes[:top][::-1]:
            partial = partial * y + row
            falls = falls & (partial <= 0)
        ratios = _horner(sizes, y) * exp_above(_horner(gaps, y) + powers * (octaves * _LOG2))
        if found := _first(form, lead, degree, sizes, octaves, y, np.where(falls, ratios, np.inf)):
            return found
    return None


def _toward_zero(table: Table, form: _Form) -> tuple[int, int] | None:
    """For y ≤ ε, a term's ratio to the leading one is at most |P|(ε)·εⁿ·exp(δ₀ + Σ max(δᵢ, 0)·εⁱ) over the leading
    coefficient's floor, if its power of y is higher by at least n ≥ 0."""
    sizes = modulus(form.coefficients) + form.coefficient_errors
    lead = form.powers.argmin().item()
    gaps, _ = _differences(form, lead)
    np.maximum(gaps[1:], 0, out=gaps[1:])
    powers = form.powers - form.powers[lead] - (form.power_errors + form.power_errors[lead])
    powers[lead] = 0
    if table.has_phase[lead] or not powers.min() >= 0:
        return None
    for octaves in _in_blocks(table.size):
        y = np.ldexp(1.0, -octaves)
        ratios = (_horner(sizes, y) + TINY) * exp_above(_horner(gaps, y) - powers * (octaves * _LOG2))
        if found := _first(form, lead, 0, sizes, octaves, y, ratios):
            return found
    return None


def _differences(form: _Form, lead: int) -> tuple[Array, Array]:
    """Upper bounds on the coefficients of Q and on a, less those of the leading term."""
    gaps = form.growths - form.growths[:, lead, None] + (form.growth_errors + form.growth_errors[:, lead, None])
    powers = form.powers - form.powers[lead] + (form.power_errors + form.power_errors[lead])
    gaps[:, lead] = powers[lead] = 0
    return gaps, powers


def _first(
    form: _Form, lead: int, degree: int, sizes: Array, octaves: Array, y: Array, ratios: Array
) -> tuple[int, int] | None:
    """The first candidate at which the leading term's power `degree` outweighs its other powers and all other terms."""
    leading = form.coefficients[degree, lead].real.item()
    others = sizes[:, lead, None].copy()
    others[degree] = form.coefficient_errors[degree, lead]
    ratios[:, lead] = 0
    rest = ratios.sum(1) + _horner(others, y)[..., 0]
    holds = abs(leading) * np.ldexp(1.0, degree * octaves[:, 0]) > rest * SAFETY
    holds &= degree * octaves[:, 0] < 700
    return (octaves.item(holds.argmax()), 1 if leading > 0 else -1) if holds.any() else None


def _in_blocks(count: int) -> list[Array]:
    size = max(1, min(12, _BLOCK // count))
    return [_OCTAVES[first : first + size] for first in range(0, len(_OCTAVES), size)]


def _horner(rows: Array, y: Array) -> Array:
    total = rows[-1]
    for row in rows[-2::-1]:
        total = total * y + row
    return total
