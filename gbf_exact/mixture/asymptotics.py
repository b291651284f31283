"""A sum toward a break or an infinite end: its parts in order of size, the one that leads, and limits."""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from gbf_exact.deadlines import tick
from gbf_exact.errors import Undecided
from gbf_exact.exact import functions
from gbf_exact.exact.balls import precision
from gbf_exact.exact.poly import ONE, ZERO, Constant, ExactPoly, I, total
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.special.expansions import End, TooNear, TooShort
from gbf_exact.mixture.special.factor import parts_of
from gbf_exact.mixture.sums import Powers, Sum
from gbf_exact.mixture.terms import Term

# With t and L as in `expansions`, (p, k, j) stands for tᵖLᵏ(log L)ʲ, and a scale for exp(Σ coefficient·that).
Growth = tuple[Fraction | int, int, int]
Scale = dict[Growth, Constant]
POWER_OF_T: Growth = (0, 1, 0)
POWER_OF_L: Growth = (0, 0, 1)

MAX_DEPTH = 2**19  # no end is approached beyond t = 2^MAX_DEPTH
_MAX_ORDER = 128


class Part(NamedTuple):
    """scale·Re coefficient·exp(i·phase(x)), or a function of modulus at most scale·error if there is no coefficient."""

    scale: Scale
    coefficient: Constant | None
    error: arb | None = None
    phase: ExactPoly = ZERO


class Asymptote(NamedTuple):
    """For t ≥ 2^depth, f is the sum of the `leading` parts, which share a scale and differ in phase, and the `rest`.

    Each of the rest has a smaller scale, and no leading coefficient is proved zero.
    """

    leading: list[Part]
    rest: list[Part]
    depth: int

    @property
    def scale(self) -> Scale:
        return self.leading[0].scale

    @property
    def mean(self) -> Constant:
        return total(part.coefficient for part in self.leading if part.coefficient and not part.phase)

    @property
    def oscillates(self) -> bool:
        return any(part.phase for part in self.leading)


def compare_scales(first: Scale, second: Scale) -> int:
    """1 if the first grows infinitely larger than the second, -1 in the opposite case, and 0 if they are the same."""
    for growth in sorted(first.keys() | second.keys(), reverse=True):
        if side := sign(first.get(growth, ZERO) - second.get(growth, ZERO)):
            return side
    return 0


@remembered
def _asymptotes(f: Sum) -> dict[object, Asymptote]:
    return {}


def asymptote(f: Sum, point: Constant | None, side: int) -> Asymptote:
    """Of f, which must not be 0, toward its domain's end on that side. For side -1 it is that of f(-x)."""
    if side < 0:
        return asymptote(f.reflected, None if point is None else -point, 1)
    known, key = _asymptotes(f), None if point is None else point.key
    if key not in known:
        with precision(128):
            known[key] = _asymptote(f.facing(point) if point is not None else f.facing_end(1), point)
    return known[key]


def _asymptote(f: Sum, point: Constant | None) -> Asymptote:
    """Where the largest parts cancel, the series are taken further."""
    order = 1
    while order <= _MAX_ORDER:
        ends: dict[tuple[int, int], End] = {}
        expanded = [_parts(term, point, order, ends) for term in f.terms]
        found = _largest(_collected(part for parts, _ in expanded for part in parts))
        if found is not None:
            return Asymptote(*found, max(depth for _, depth in expanded))
        order *= 2
    raise Undecided(f"toward a break or an end, the terms of f cancel to order {_MAX_ORDER}")


def _parts(term: Term, point: Constant | None, order: int, ends: dict[tuple[int, int], End]) -> tuple[list[Part], int]:
    """The parts of a term, and the depth from which they hold."""
    depth = 4
    while depth <= MAX_DEPTH and order <= 4 * _MAX_ORDER:
        tick()
        if (order, depth) not in ends:
            ends[order, depth] = End(point, order, depth)
        try:
            return _expanded(term, ends[order, depth]), depth
        except TooNear:
            depth *= 2
        except TooShort:
            order += 1 + order // 2
    raise Undecided("a term of f settles too slowly toward a break or an end")


def _expanded(term: Term, end: End) -> list[Part]:
    # Toward infinity a phase turns for ever, and toward a point it is one more small part of the exponent.
    phase = term.phase.without_constant() if end.point is None else ZERO
    exponent, factor = parts_of(term.special, end)
    own = end.polynomial(term.growth + (term.phase - phase) * I if term.phase else term.growth)
    growing, rest = (own if exponent is None else own + exponent).exponential()
    rest = rest * end.polynomial(term.coefficient)
    rest = rest if factor is None else rest * factor

    def scale(power: Fraction | int, logs: int) -> Scale:
        found = {(p, k, 0): c for (p, k), c in growing.items()}
        if power:
            found[POWER_OF_T] = found.get(POWER_OF_T, ZERO) + ONE * to_fmpq(Fraction(power))
        return found | {POWER_OF_L: ONE * logs} if logs else found

    is_complex = term.phase and not phase
    parts = [Part(scale(*size), functions.real(c) if is_complex else c, None, phase) for size, c in rest.terms.items()]
    return parts if rest.remainder is None else [*parts, Part(scale(*rest.remainder), None, rest.error)]


def _collected(parts: Iterable[Part]) -> list[Part]:
    """With the exact parts added up whose scales are written alike, so that they cancel before they are bounded."""
    alike: dict[object, list[Part]] = {}
    remainders = []
    for part in parts:
        if part.coefficient is None:
            remainders.append(part)
        else:
            alike.setdefault(frozenset((growth, c.key) for growth, c in part.scale.items() if c), []).append(part)
    return [part for group in alike.values() for part in (_added_by_phase(group) if group[1:] else group)] + remainders


def _largest(parts: list[Part]) -> tuple[list[Part], list[Part]] | None:
    """The leading parts and the rest, or None if a remainder is as large as any part that does not cancel."""
    while parts:
        top = parts[:1]
        rest: list[Part] = []
        for part in parts[1:]:
            order = compare_scales(part.scale, top[0].scale)
            if order > 0:
                rest, top = rest + top, [part]
            else:
                (rest if order else top).append(part)
        if any(part.coefficient is None for part in top):
            return None
        if leading := _added_by_phase(top):
            return leading, rest
        parts = rest
    return None


def _added_by_phase(parts: Iterable[Part]) -> list[Part]:
    added: dict[object, Part] = {}
    for part in parts:
        if (known := added.get(part.phase.key)) is not None:
            part = part._replace(coefficient=total(p.coefficient or ZERO for p in (known, part)))
        added[part.phase.key] = part
    return [part for part in added.values() if tidy(part.coefficient or ZERO)]


def scale_of(factors: Powers, point: Constant | None, side: int) -> Scale:
    """The product of the factors' leading scales. No factor may be 0."""
    scale: Scale = {}
    for f, power in factors:
        for growth, c in asymptote(f, point, side).scale.items():
            scale[growth] = scale.get(growth, ZERO) + c * power
    return scale


def limit_of(factors: Powers, point: Constant | None, side: int) -> Constant | float | None:
    """The limit of a product toward its domain's end on that side: a constant or ±inf, or None where waves leave it
    open."""
    if not all(f for f, _ in factors):
        return ZERO
    leads = [(asymptote(f, point, side), power) for f, power in factors]
    trend = compare_scales(scale_of(factors, point, side), {})
    if trend < 0 and not any(lead.oscillates and power < 0 for lead, power in leads):
        # Without waves a leading coefficient is a single constant; a divisor's must be proved not to be zero.
        return ZERO if all(power > 0 or sign(lead.mean) for lead, power in leads) else None
    if any(lead.oscillates for lead, _ in leads):
        return None
    if trend > 0:
        return math.inf * math.prod(sign(lead.mean) ** abs(power) for lead, power in leads)
    value = ONE
    for lead, power in leads:
        value *= functions.integer_power(lead.mean if power > 0 else functions.reciprocal(lead.mean), abs(power))
    return tidy(value)
