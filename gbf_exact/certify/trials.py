"""A chart on one piece, found by putting ends and cells to the checker's own tests until they pass."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

from flint import fmpq

from gbf_exact.certify.cells import no_certificate, stated_box, tighter
from gbf_exact.certify.steps import Json, Texts
from gbf_exact.checker.domain import Domain as Interval
from gbf_exact.checker.ends import End, OrderTooLow
from gbf_exact.checker.limits import MAX_EXPANSION_ORDER
from gbf_exact.checker.signs import Settings, Signs
from gbf_exact.checker.sums import Sum
from gbf_exact.errors import InvalidCertificate, Undecided
from gbf_exact.exact.decimals import exact_text
from gbf_exact.exact.poly import ExactPoly
from gbf_exact.exact.rationals import log2, power_of_two, snap, to_fraction
from gbf_exact.exact.ridders import Box
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.tails.behaviour import Settled
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.writing import real_tree

_DECADES = (0, 1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192)
_MOST_DEPTH = 4096  # bits by which a cell may be narrower than its distance from the ends
Tail = Callable[[int], tuple[Json, Settled]]


class Trials:
    def __init__(self, f: Sum, piece: Interval, domain: Domain, job: Job, texts: Texts):
        self._signs, self._piece, self._domain, self._job, self._texts = Signs(f), piece, domain, job, texts
        self._anchors: list[fmpq] = []  # the finite ends, or points so near them as makes no difference

    def chart(self, zeros: list[Zero], tail: Tail | None) -> tuple[Json, list[Box]]:
        """The step, and the interval that it states for each zero. `tail` serves where f oscillates without end."""
        left = right = None
        if self._piece.is_open:
            (left, start), (right, end) = (self._end(side, zeros, tail) for side in (-1, 1))
        else:
            start, end = self._around_a_point(zeros)
        cells: list[list[Any]] = []
        boxes, position = [], start
        limits = [start, *((a.upper + b.lower) / 2 for a, b in pairwise(zeros)), end]
        for zero, room in zip(zeros, pairwise(limits)):
            lower, cell, box = self._root_cell(zero, *room)
            cells += [*self._sign_cells(position, lower), cell]
            position = cell[0]
            boxes.append(box)
        cells += self._sign_cells(position, end)
        rows = [[exact_text(upper), None, *rest] for upper, *rest in cells]
        step = {"rule": "chart", "left": left, "start": exact_text(start), "pivots": [], "cells": rows, "right": right}
        return step, boxes

    def _around_a_point(self, zeros: list[Zero]) -> Box:
        assert self._domain.lower is not None
        for bits in (8, 32, 128, 512):
            lower, upper = bounds(self._domain.lower, bits + 8)
            box = (
                snap(lower - power_of_two(-bits), power_of_two(-bits - 2)),
                snap(upper + power_of_two(-bits), power_of_two(-bits - 2)),
            )
            if zeros or self._passes(self._signs.on, *box):
                return box
        raise no_certificate(*box)

    def _end(self, side: int, zeros: list[Zero], tail: Tail | None) -> tuple[Json, fmpq]:
        """The end's entry and its start. Each failure brings more terms, or a start far nearer to the end."""
        point = self._piece.lower if side < 0 else self._piece.upper
        order, decades, failure = 1, list(_DECADES), ""
        while decades and order <= MAX_EXPANSION_ORDER:
            self._job.budget.spend(2000 * order**2 * len(self._signs.f.terms))
            start, anchor = self._start(side, zeros, decades[0])
            bits = 128 + (0 if not anchor else max(log2(anchor) - log2(anchor - start), 0))
            try:
                End(point, side, to_fraction(start), order, bits).behaviour(self._signs.f)
            except (InvalidCertificate, ArithmeticError) as error:
                failure = str(error)
                if isinstance(error, OrderTooLow):
                    order += (order + 1) // 2
                else:
                    decades.pop(0)
            else:
                self._anchors += [] if anchor is None else [anchor]
                return {"order": order, "bits": bits}, start
        if point is not None or tail is None:
            raise Undecided(f"no certificate was found toward an end of {self._domain} ({failure})")
        entry, settled = tail(side)
        return entry, side * max(settled.start, side * self._start(side, zeros, 0)[0])

    def _start(self, side: int, zeros: list[Zero], decades: int) -> tuple[fmpq, fmpq | None]:
        """A point beyond all the zeros, that many decades nearer to the end than need be; and the end, if finite."""
        end, other = self._domain.end(side), self._domain.end(-side)
        nearest = zeros[0 if side < 0 else -1][1:3] if zeros else ()
        if end is None:
            known = [*nearest, *(() if other is None else bounds(other))]
            least = 2 * max([fmpq(1), *(side * x for x in known)])
            return side * snap(least, least / 8) * 10**decades, None
        inward = [ExactPoly.rational(x) for x in nearest] + ([] if other is None else [other])
        reach = min([fmpq(1), *(min(map(abs, bounds(x - end))) for x in inward)]) / (4 * 10**decades)
        size = max(map(abs, bounds(end)))
        anchor = bounds(end, 32 + (max(log2(size) - log2(reach), 0) if size else 0))[0]
        return snap(anchor - side * reach, reach / 8), anchor

    def _settings(self, lower: fmpq, upper: fmpq) -> Settings:
        """A cell that has to be narrow is one where terms cancel, and so gets more of everything."""
        scale = min([max(-lower, upper, fmpq(1)), *(max(abs(x - lower), abs(x - upper)) for x in self._anchors)])
        depth = max(log2(scale) - log2(upper - lower) - 4, 0)
        if depth > _MOST_DEPTH:
            raise no_certificate(lower, upper)
        return Settings(None, min(12 + depth // 2 * 2, 24), 64 + depth // 16 * 64, 16 + 2 * depth)

    def _passes(self, test: Callable[..., object], lower: fmpq, upper: fmpq) -> Settings | None:
        settings = self._settings(lower, upper)
        self._job.budget.spend((3000 + 100 * len(self._signs.f.terms)) * (1 + settings.bits // 256), lower, upper)
        with suppress(ArithmeticError):
            if test(to_fraction(lower), to_fraction(upper), settings):
                return settings
        return None

    def _sign_cells(self, lower: fmpq, upper: fmpq) -> list[list[Any]]:
        cells, pending = [], [(lower, upper)] if lower < upper else []
        while pending:
            a, b = pending.pop()
            if settings := self._passes(self._signs.on, a, b):
                cells.append([b, *settings[1:]])
            else:
                cut = self._cut(a, b)
                pending += [(cut, b), (a, cut)]
        return cells

    def _cut(self, lower: fmpq, upper: fmpq) -> fmpq:
        """Halves the number of octaves that a cell spans, as seen from an end or from 0; or else its length."""
        for anchor, least in (*((x, fmpq(0)) for x in self._anchors), (fmpq(0), fmpq(1))):
            near, far = sorted((abs(lower - anchor), abs(upper - anchor)))
            if far > 8 * max(near, least) > 0 and not lower < anchor < upper:
                distance = power_of_two((log2(max(near, least)) + log2(far)) // 2)
                return snap(anchor + (distance if anchor <= lower else -distance), distance / 16)
        return snap((lower + upper) / 2, (upper - lower) / 32)

    def _root_cell(self, zero: Zero, lower: fmpq, upper: fmpq) -> tuple[fmpq, list[Any], Box]:
        """The start of a cell between those limits that holds the zero, its entry, and the zero's stated interval."""
        test = self._signs.is_monotone if zero.point is None else self._signs.derivative(zero.multiplicity).on
        reach = min(zero.lower - lower, upper - zero.upper) / 2
        while True:
            while not reach > 4 * (zero.upper - zero.lower):
                zero = tighter(zero, self._job, 32)
                reach = max(reach, min(zero.lower - lower, upper - zero.upper) / 2) if reach <= 0 else reach
            a, b = snap(zero.lower - reach, reach / 8), snap(zero.upper + reach, reach / 8)
            if settings := self._passes(test, a, b):
                break
            reach /= 4
        box = stated_box(zero)
        root: Json = {"lower": exact_text(box[0]), "upper": exact_text(box[1])}
        if zero.point is None:
            root["bits"] = self._bits_for_signs(box, settings.bits + 16)
        else:
            root |= {"point": self._texts.text(real_tree(zero.point)), "multiplicity": zero.multiplicity}
        return a, [b, *settings[1:], root], box

    def _bits_for_signs(self, box: Box, bits: int) -> int:
        while bits < 4 * _MOST_DEPTH:
            self._job.budget.spend(10 * bits * len(self._signs.f.terms), *box)
            with suppress(ArithmeticError):
                if all(self._signs.at_ends(to_fraction(box[0]), to_fraction(box[1]), bits)):
                    return bits
            bits *= 2
        raise no_certificate(*box)
