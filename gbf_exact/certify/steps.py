"""Turns the solver's arguments into the steps of a certificate."""

from __future__ import annotations

from typing import Any

from flint import fmpq, fmpq_poly

from gbf_exact.certify.cells import SPARE_BITS, CoveredCell, Covering, on_a_grid, planner_of
from gbf_exact.checker.functions import NEW_FUNCTIONS
from gbf_exact.exact.decimals import exact_text
from gbf_exact.exact.poly import ONE, ExactPoly
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.products import Factorisation, ProductZeros
from gbf_exact.isolate.solver import PROVER, Argument, Groups, Summands, Vanishing, decide
from gbf_exact.isolate.sum_zeros import SumZeros, Tails, window_of
from gbf_exact.isolate.tails.behaviour import ONE_PERIOD, Settled, behaviour
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.enclosing import working_bits
from gbf_exact.mixture.reading import read_constant
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.writing import real_tree, root_approximations, sum_tree
from gbf_exact.syntax import tree
from gbf_exact.syntax.printing import to_text

Json = dict[str, Any]
_X = tree.Variable("x")


class Texts:
    """Writes expressions, and notes what they need: the polynomials whose roots they mention, and the version."""

    def __init__(self) -> None:
        self.version = 1
        self.polynomials: dict[tuple[int, ...], None] = {}

    def text(self, node: tree.Node) -> str:
        for call in (part for part in tree.walk(node) if isinstance(part, tree.Call)):
            if call.name == "rootof":
                self.add(fmpq_poly([read_constant(c, "rootof").as_rational() for c in call.arguments[:0:-1]]))
            elif call.name in NEW_FUNCTIONS:
                self.version = 2
        return to_text(node)

    def add(self, polynomial: fmpq_poly) -> None:
        self.polynomials[tuple(map(int, (polynomial / polynomial.leading_coefficient()).numer().coeffs()))] = None

    def listed(self) -> list[Json]:
        return [
            {
                "coefficients": [exact_text(fmpq(c)) for c in reversed(p)],
                "roots": [list(map(exact_text, z)) for z in root_approximations(p)] if len(p) > 3 else [],
            }
            for p in self.polynomials
        ]


class Writer:
    def __init__(self, job: Job, texts: Texts):
        self.job, self.texts = job, texts

    def _function(self, f: Sum) -> str:
        return self.texts.text(sum_tree(f))

    def argument(self, argument: Argument | fmpq) -> Json:
        assert not isinstance(argument, fmpq), "a function that was proved non-negative has a witness"
        if isinstance(argument, Vanishing):
            return {"rule": "zero"}
        if isinstance(argument, Summands):
            parts = [{"function": self._function(f), "proof": self.argument(a)} for f, a in argument.parts]
            return {"rule": "sum", "parts": parts}
        if isinstance(argument, Groups):
            groups = [{"members": m, "sign": side, "proof": self.argument(a)} for m, side, a in argument.groups]
            return {"rule": "product", "factorisation": self._factorisation(argument.factorisation), "groups": groups}
        if isinstance(argument, ProductZeros):
            return self.product_zeros(argument)[0]
        return self._chart(argument, self._apart(argument.zeros, 16, argument.domain))[0]

    def product_zeros(self, found: ProductZeros, bits: int = 16) -> tuple[Json, list[Box]]:
        """The step, and an interval for each zero of the product that holds those which the charts state for it."""
        domain = next(iter(found.of_factors.values())).domain
        apart = self._apart([item.zero for item in found.located], max(bits, 16), domain)
        charts, boxes = [], [[] for _ in apart]  # type: ignore[var-annotated]
        for index, chart in found.of_factors.items():
            places = [k for k, item in enumerate(found.located) if index in item.zeros]
            zeros = [found.located[k].zeros[index]._replace(**_place(apart[k])) for k in places]
            step, stated = self._chart(chart, zeros)
            charts.append([index, step])
            for k, box in zip(places, stated):
                boxes[k] += box
        hulls = [(min(ends), max(ends)) for ends in boxes]
        if self._is_whole(found.factorisation):
            return charts[0][1], hulls  # type: ignore[return-value]
        return {"rule": "merge", "factorisation": self._factorisation(found.factorisation), "charts": charts}, hulls

    def _is_whole(self, factorisation: Factorisation) -> bool:
        """Whether the checker needs no factorisation."""
        return factorisation.is_trivial()

    def _apart(self, zeros: list[Zero], bits: int, domain: Domain) -> list[Zero]:
        return on_a_grid(zeros, bits, domain, self.job)

    def _factorisation(self, factorisation: Factorisation) -> Json:
        return {
            "functions": [self._function(f) for f in factorisation.functions],
            "factors": [list(pair) for pair in factorisation.factors],
            "identities": [[index, [list(pair) for pair in parts]] for index, parts in factorisation.identities],
        }

    def _chart(self, chart: SumZeros, zeros: list[Zero]) -> tuple[Json, list[Box]]:
        f, domain = chart.function, chart.domain
        (left, left_end), (right, right_end) = (
            self.toward(f, side) if domain.end(side) is None else (None, None) for side in (-1, 1)
        )
        tails = Tails(left_end, right_end)
        lower, upper = window_of(domain, tails)
        if (left or right) and sign(upper - lower) <= 0:
            start, cells = (lower if left else upper).as_rational(), []
        else:
            covering = Covering(f, zeros, lower, upper, self.job)
            start, cells = covering.start, covering.cells
        pivots = {pivot: i for i, pivot in enumerate(dict.fromkeys(cell.pivot for cell in cells))}
        step = {
            "rule": "chart",
            "left": left,
            "start": exact_text(start),
            "pivots": [list(map(exact_text, pivot)) for pivot in pivots],
            "cells": [self._cell(cell, pivots[cell.pivot]) for cell in cells],
            "right": right,
        }
        return step, [(cell.zero.lower, cell.zero.upper) for cell in cells if cell.zero]

    def _cell(self, cell: CoveredCell, pivot: int) -> list[Any]:
        entry: list[Any] = [exact_text(cell.upper), pivot, cell.order, cell.bits, cell.cutoff]
        if (zero := cell.zero) is not None:
            root: Json = {"lower": exact_text(zero.lower), "upper": exact_text(zero.upper)}
            if zero.point is None:
                entry.append(root | {"bits": cell.zero_bits})
            else:
                entry.append(
                    root | {"point": self.texts.text(real_tree(zero.point)), "multiplicity": zero.multiplicity}
                )
        return entry

    def toward(self, f: Sum, side: int) -> tuple[Json, Settled]:
        planner = planner_of(f)
        if planner and (planned := planner.tail(side)):
            return {"bits": 64}, Settled(*planned)
        g = f.reflected if side < 0 else f
        tail = behaviour(g, self.job, PROVER)
        assert isinstance(tail, Settled), "the search has settled this tail"
        return self._tail(g, tail), tail

    def _tail(self, f: Sum, tail: Settled) -> Json:
        # An oscillation may come within 2⁻⁵¹² of the mean, or as near as its share says.
        margin = (512 if f.oscillates else 64) + sum(period.share.height_bits() for period in tail.periods)
        step: Json = {"bits": working_bits(f, margin, tail.start) + SPARE_BITS}
        if tail.derivative:
            step["derivative"] = self._tail(f.derivative(), tail.derivative)
        if tail.part:
            part, rest = tail.part
            proof = self._nonnegative(part.times(ONE * tail.sign), Domain(ExactPoly.rational(tail.start), None))
            step["part"] = {"function": self._function(part), "proof": proof, "tail": self._tail(f - part, rest)}
        if tail.periods:
            step["periods"] = [
                {
                    "phase": self.texts.text(real_tree(period.phase, _X)),
                    "share": exact_text(period.share),
                    "proof": self._nonnegative(period.function, ONE_PERIOD),
                }
                for period in tail.periods
            ]
        return step

    def _nonnegative(self, f: Sum, domain: Domain) -> Json:
        return self.argument(decide([(f, 1)], domain, self.job))


def _place(zero: Zero) -> dict[str, Any]:
    return {"lower": zero.lower, "upper": zero.upper, "point": zero.point}
