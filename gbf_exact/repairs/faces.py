"""Equations that every non-negative combination obeys, found from the leading parts toward ends and breaks.

Where there is one, no combination has room to spare, so no margin could be kept and no rounding be afforded.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from math import factorial
from typing import NamedTuple

from gbf_exact.errors import InfinitelyManyRoots, Undecided
from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, ZERO, Constant, ExactPoly
from gbf_exact.exact.zero import is_zero, sign, tidy
from gbf_exact.isolate.job import Budget, Job
from gbf_exact.isolate.solver import locate
from gbf_exact.measures.values import closed_form
from gbf_exact.mixture.asymptotics import POWER_OF_T, Scale, asymptote, compare_scales, scale_of
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.pieces import Factors, Piece, Pieces, collected, combined, fraction, in_order, sum_of, within
from gbf_exact.mixture.sums import Sum

_WORK_FOR_ZEROS = 300_000
Row = dict[int, Constant]  # the entries that are not zero


class Element(NamedTuple):
    """A combination of the basis, with pieces that cover the domain and no more."""

    pieces: Pieces
    combination: Row

    @property
    def is_zero(self) -> bool:
        return not any(piece.factors[0][0] for piece in self.pieces)

    def plus(self, other: Element, factor: Constant) -> Element:
        def added(mine: Factors, theirs: Factors) -> Factors:
            scaled = collected([(Sum.constant(factor), 1), *theirs])
            return sum_of([mine, scaled]) if scaled[0][0] else mine

        combination = dict(self.combination)
        for i, entry in other.combination.items():
            combination[i] = tidy(combination.get(i, ZERO) + entry * factor)
        return Element(combined(self.pieces, other.pieces, added), {i: c for i, c in combination.items() if c})


def without_forced_parts(elements: Sequence[Element], domain: Domain) -> list[Element]:
    """Elements whose span lies in that of the given ones, and holds all its non-negative functions."""
    while not all(map(_is_plainly_positive, elements)) and (row := next(_equations(elements, domain), None)):
        pivot = max(row, key=lambda i: (row[i].as_rational() is not None, i))
        inverse = -functions.reciprocal(row[pivot])
        elements = [
            element.plus(elements[pivot], tidy(row[i] * inverse)) if i in row else element
            for i, element in enumerate(elements)
            if i != pivot
        ]
    return list(elements)


def limiting_rows(elements: Sequence[Element], domain: Domain) -> list[Row]:
    """The means toward the ends, whose product with valid weights is non-negative.

    Far points come near enough to them if the functions are plain, but not if a logarithm leads.
    """
    if all(f.is_plain for element in elements for piece in element.pieces for f, _ in piece.factors):
        return []
    means = (_leading_rows(elements, domain.end(side), side)[0] for side in (-1, 1))
    return [mean for mean in means if mean]


def _is_plainly_positive(element: Element) -> bool:
    """Only a reason not to look further: a sum of such functions has room to spare."""
    sums = [f for piece in element.pieces for f, power in piece.factors if power > 0]
    has_divisors = any(power < 0 for piece in element.pieces for _, power in piece.factors)
    return not has_divisors and all(
        not f.oscillates and not f.degree and all(sign(t.coefficient) > 0 for t in f.terms) for f in sums
    )


def _equations(elements: Sequence[Element], domain: Domain) -> Iterator[Row]:
    """Rows whose product with the weights of any non-negative combination is 0.

    Toward a place, a combination over the largest scale is mean + waves + o(1). If it is non-negative, so is the mean.
    So two opposite means are both 0. And where the mean is 0 the waves vanish, for they average 0 and are bounded,
    so that their average modulus is 0, and with it their average square Σ|amplitude|²/2.
    """
    means: dict[object, Row] = {}
    for point, side in _places(elements, domain):
        mean, waves = _leading_rows(elements, point, side)
        if not mean:
            yield from waves
        elif any(_are_opposite(mean, other) for other in means.values()):
            yield mean
        else:
            means[tuple((i, entry.key) for i, entry in mean.items())] = mean


def _places(elements: Sequence[Element], domain: Domain) -> Iterator[tuple[Constant | None, int]]:
    """Each way to approach an end, a break, or a point at which all the functions may vanish or one has a pole."""
    yield from ((domain.end(side), side) for side in (1, -1))
    cuts = (end for element in elements for piece in element.pieces for end in piece.domain if end is not None)
    for points in ([ZERO, *cuts], _exact_zeros(elements)):
        yield from ((point, side) for point in in_order(points) if domain.surrounds(point) for side in (1, -1))


def _exact_zeros(elements: Sequence[Element]) -> Iterator[Constant]:
    """Of the divisors, and of the shortest function if none is plainly positive, as far as they come quickly."""
    searched = [Piece(domain, ((f, 1),)) for e in elements for domain, factors in e.pieces for f, n in factors if n < 0]
    present = [element for element in elements if not element.is_zero]
    if not any(map(_is_plainly_positive, present)):
        searched += min(present, key=lambda e: sum(len(f) for piece in e.pieces for f, _ in piece.factors)).pieces
    job = Job(budget=Budget(work=_WORK_FOR_ZEROS))
    for domain, factors in searched:
        with suppress(InfinitelyManyRoots, Undecided):
            points = (closed_form(item.zero, job) for item in locate(factors, domain, job).located)
            yield from (point for point in points if point is not None)


def _leading_rows(elements: Sequence[Element], point: Constant | None, side: int) -> tuple[Row, list[Row]]:
    """The mean, and the real and imaginary part of each wave's amplitude. Nothing if a divisor oscillates."""
    half = Domain(None, point) if side > 0 else Domain(point, None)
    top: Scale | None = None
    leading: list[tuple[int, ExactPoly, Constant]] = []
    for i, element in enumerate(elements):
        factors = within(element.pieces, half)[-1 if side > 0 else 0].factors
        if not factors[0][0]:
            continue
        lead = _lead(factors, point, side)
        if lead is None:
            return {}, []
        scale, waves = lead
        order = 1 if top is None else compare_scales(scale, top)
        if order > 0:
            top, leading = scale, []
        if order >= 0:
            leading += [(i, *wave) for wave in waves]
    mean, *amplitudes = _by_phase(leading)
    parts = (_nonzero(row, part) for row in amplitudes for part in (functions.real, functions.imaginary))
    return _nonzero(mean, functions.real), [row for row in parts if row]


def _by_phase(waves: Iterable[tuple[int, ExactPoly, Constant]]) -> list[Row]:
    """The elements' amplitudes for each phase, from 0 on. Equal phases may be written differently."""
    groups: list[tuple[ExactPoly, Row]] = [(ZERO, {})]
    for i, phase, amplitude in waves:
        row = next((row for other, row in groups if _vanishes(phase - other)), None)
        if row is None:
            groups.append((phase, {i: amplitude}))
        else:
            row[i] = row.get(i, ZERO) + amplitude
    return [row for _, row in groups]


def _vanishes(polynomial: ExactPoly) -> bool:
    return not any(sign(polynomial[k]) for k in range(polynomial.degree() + 1))


def _nonzero(row: Row, part: Callable[[Constant], Constant]) -> Row:
    entries = {i: tidy(part(amplitude)) for i, amplitude in row.items()}
    return {i: entry for i, entry in entries.items() if entry}


def _lead(factors: Factors, point: Constant | None, side: int) -> tuple[Scale, list[tuple[ExactPoly, Constant]]] | None:
    """The scale, and the phase and amplitude of each leading part."""
    numerator, denominator = fraction(factors)
    transform = factors[0][0].transform if len(factors) == 1 and factors[0][1] == 1 else None
    if transform and point is not None and not point:
        # The initial value theorem, which spares the cancelling of algebraic residues. There x = -side/t.
        order = transform.order_at_zero()
        coefficient = transform.numerator.leading_coefficient() * (-side) ** order / factorial(order)
        return {POWER_OF_T: ONE * -order}, [(ZERO, ONE * coefficient)]
    divisor = asymptote(denominator, point, side)
    if divisor.oscillates:
        return None
    inverse, leading = functions.reciprocal(divisor.mean), asymptote(numerator, point, side).leading
    scale = scale_of([(numerator, 1), (denominator, -1)], point, side)
    return scale, [(part.phase, (part.coefficient or ZERO) * inverse) for part in leading]


def _are_opposite(first: Row, second: Row) -> bool:
    if first.keys() != second.keys():
        return False
    j = next(iter(first))
    return sign(first[j] * second[j]) < 0 and all(is_zero(first[i] * second[j] - second[i] * first[j]) for i in first)


def remainder(element: Element, others: Sequence[Element], weights: Sequence[Constant]) -> Element:
    """The element less Σ weight·other."""
    for other, weight in zip(others, weights):
        element = element.plus(other, -ONE * weight) if weight else element
    return element
