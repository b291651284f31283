"""Writing certificates, in the format of docs/certificates.md.

The zeros are those of the adaptive search, which runs again only if the result did not keep them or came from the other
method. So the bytes do not depend on the method.
"""

from __future__ import annotations

from fractions import Fraction
from functools import partial
from typing import Any

from flint import fmpq, fmpq_poly

from gbf_exact.certify.cells import SPARE_BITS, CoveredCell, Covering, bits_for_sign, on_a_grid
from gbf_exact.certify.planning import planner_of
from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.decimals import exact_text
from gbf_exact.exact.poly import ONE, ExactPoly
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.job import DEFAULT_WORK, Job, working
from gbf_exact.isolate.products import Factorisation, ProductZeros
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import PROVER, Argument, Groups, Summands, Vanishing, decide, locate
from gbf_exact.isolate.sum_zeros import SumZeros, Tails, window_of
from gbf_exact.isolate.tails.behaviour import ONE_PERIOD, Settled, behaviour
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.enclosing import working_bits
from gbf_exact.mixture.mixture import Mixture, factors, model_for, tree_of
from gbf_exact.mixture.positive_systems import is_positive_system
from gbf_exact.mixture.reading import read_constant
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.writing import real_tree, root_approximations, sum_tree
from gbf_exact.syntax import tree
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.printing import to_text

Json = dict[str, Any]
# A certificate's cells cost more than those of the search.
_WORK = 10 * DEFAULT_WORK
_POSITIVE = {"rule": "positive"}
_SMALL_ORDER = 10  # Up to here a positive system is quickly proved by the rules of version 1.
_X = tree.Variable("x")


def roots_certificate(
    f: Mixture, domain: Domain, bits: int, timeout: float | None, found: ProductZeros | None = None
) -> Json:
    with working(timeout, work=_WORK) as job:
        writer = _Writer(job)
        found = found or locate(factors(f), domain, job, partial(refined, bits=bits, budget=job.budget))
        step, boxes = writer.product_zeros(found, bits)
        claimed = [
            {"lower": exact_text(lower), "upper": exact_text(upper), "multiplicity": item.multiplicity}
            for (lower, upper), item in zip(boxes, found.located)
        ]
        return writer.envelope(f, domain, {"kind": "roots", "roots": claimed}, step)


def nonnegative_certificate(f: Mixture, domain: Domain, timeout: float | None) -> Json:
    with working(timeout, work=_WORK) as job:
        writer = _Writer(job)
        claim = {"kind": "nonnegative"}
        is_positive = is_positive_system(f, domain)
        if not is_positive or len(model_for(f).fields["A"]) <= _SMALL_ORDER:
            try:
                return writer.envelope(f, domain, claim, writer.argument(decide(factors(f), domain, job)))
            except (InputError, Undecided):
                if not is_positive:
                    raise
        return _Writer(job).envelope(f, domain, claim, dict(_POSITIVE))


def witness_certificate(f: Mixture, domain: Domain, witness: fmpq) -> Json:
    with working() as job:
        step = {"rule": "witness", "bits": max(bits_for_sign(g, witness) for g, _ in factors(f))}
        return _Writer(job).envelope(f, domain, {"kind": "negative", "witness": exact_text(witness)}, step)


class _Writer:
    """Turns arguments into steps, and collects the polynomials whose roots they mention."""

    def __init__(self, job: Job):
        self.job = job
        self._polynomials: set[tuple[int, ...]] = set()

    def envelope(self, f: Mixture, domain: Domain, claim: Json, step: Json) -> Json:
        model = model_for(f)
        if model.kind in ("laplace", "state_space", "phase_type") and step != _POSITIVE:
            transform = factors(f)[0][0].transform
            if transform is None or not all(isinstance(scalar, Fraction) for scalar in _scalars(model)):
                # The checker reads only rational systems.
                model = Model("expression", {"expression": tree_of(f)}, model.half_line)
            else:
                self._polynomials.update(_primitive(p) for p, _ in transform.denominator.factor()[1])
        for scalar in _scalars(model):
            if not isinstance(scalar, Fraction | int):
                self._text(scalar)
        ends = [name if end is None else self._text(real_tree(end)) for end, name in zip(domain, ("-inf", "inf"))]
        polynomials = [
            {
                "coefficients": [exact_text(fmpq(c)) for c in reversed(p)],
                "roots": [list(map(exact_text, z)) for z in root_approximations(p)] if len(p) > 3 else [],
            }
            for p in sorted(self._polynomials)
        ]
        return {
            "format": "gbf-certificate",
            "version": 2 if step == _POSITIVE else 1,
            "statement": {"function": model.to_dict(), "on": ends, "claim": claim},
            "proof": {"polynomials": polynomials, "step": step},
        }

    def _text(self, node: tree.Node) -> str:
        for part in tree.walk(node):
            if isinstance(part, tree.Call) and part.name == "rootof":
                coefficients = [read_constant(c, "rootof").as_rational() for c in part.arguments[:0:-1]]
                self._polynomials.add(_primitive(fmpq_poly(coefficients)))
        return to_text(node)

    def argument(self, argument: Argument | fmpq) -> Json:
        assert not isinstance(argument, fmpq), "a function that was proved non-negative has a witness"
        if isinstance(argument, Vanishing):
            return {"rule": "zero"}
        if isinstance(argument, Summands):
            parts = [{"function": self._text(sum_tree(f)), "proof": self.argument(a)} for f, a in argument.parts]
            return {"rule": "sum", "parts": parts}
        if isinstance(argument, Groups):
            groups = [{"members": m, "sign": side, "proof": self.argument(a)} for m, side, a in argument.groups]
            return {"rule": "product", "factorisation": self._factorisation(argument.factorisation), "groups": groups}
        if isinstance(argument, ProductZeros):
            return self.product_zeros(argument)[0]
        return self._chart(argument, on_a_grid(argument.zeros, 16, argument.domain, self.job))[0]

    def product_zeros(self, found: ProductZeros, bits: int = 16) -> tuple[Json, list[Box]]:
        """The step, and an interval for each zero of the product that holds those which the charts state for it."""
        domain = next(iter(found.of_factors.values())).domain
        apart = on_a_grid([item.zero for item in found.located], max(bits, 16), domain, self.job)
        charts, boxes = [], [[] for _ in apart]  # type: ignore[var-annotated]
        for index, chart in found.of_factors.items():
            places = [k for k, item in enumerate(found.located) if index in item.zeros]
            zeros = [found.located[k].zeros[index]._replace(**_place(apart[k])) for k in places]
            step, stated = self._chart(chart, zeros)
            charts.append([index, step])
            for k, box in zip(places, stated):
                boxes[k] += box
        hulls = [(min(ends), max(ends)) for ends in boxes]
        if found.factorisation.is_trivial():
            return charts[0][1], hulls  # type: ignore[return-value]
        return {"rule": "merge", "factorisation": self._factorisation(found.factorisation), "charts": charts}, hulls

    def _factorisation(self, factorisation: Factorisation) -> Json:
        return {
            "functions": [self._text(sum_tree(f)) for f in factorisation.functions],
            "factors": [list(pair) for pair in factorisation.factors],
            "identities": [[index, [list(pair) for pair in parts]] for index, parts in factorisation.identities],
        }

    def _chart(self, chart: SumZeros, zeros: list[Zero]) -> tuple[Json, list[Box]]:
        f, domain = chart.function, chart.domain
        (left, left_end), (right, right_end) = (
            self._toward(f, side) if domain.end(side) is None else (None, None) for side in (-1, 1)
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
                entry.append(root | {"point": self._text(real_tree(zero.point)), "multiplicity": zero.multiplicity})
        return entry

    def _toward(self, f: Sum, side: int) -> tuple[Json, Settled]:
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
            step["part"] = {"function": self._text(sum_tree(part)), "proof": proof, "tail": self._tail(f - part, rest)}
        if tail.periods:
            step["periods"] = [
                {
                    "phase": self._text(real_tree(period.phase, _X)),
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


def _scalars(model: Model) -> list[Any]:
    pending, found = list(model.fields.values()), []
    while pending:
        if isinstance(value := pending.pop(), tuple):
            pending += value
        else:
            found.append(value)
    return found


def _primitive(polynomial: fmpq_poly) -> tuple[int, ...]:
    return tuple(map(int, (polynomial / polynomial.leading_coefficient()).numer().coeffs()))
