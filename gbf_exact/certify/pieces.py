"""Steps for the wider class: the solver finds the zeros of each piece, and `trials` lays a chart around them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import replace
from functools import cache, partial
from typing import Any

from flint import fmpq

from gbf_exact.certify.cells import separated, stated_box
from gbf_exact.certify.steps import Json, Texts, Writer
from gbf_exact.certify.trials import Trials
from gbf_exact.checker.claims import check_claim
from gbf_exact.checker.domain import Domain as Interval
from gbf_exact.checker.factors import Divisor
from gbf_exact.checker.functions import Reader
from gbf_exact.checker.pieces import NOT_REAL
from gbf_exact.checker.sums import expand
from gbf_exact.checker.transforms import Listed, solve
from gbf_exact.errors import InvalidCertificate, Undecided
from gbf_exact.exact.decimals import exact_text
from gbf_exact.exact.poly import Constant, ExactPoly
from gbf_exact.exact.rationals import to_fraction
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import sign
from gbf_exact.isolate.facts import Zero
from gbf_exact.isolate.products import Factorisation, ProductZeros
from gbf_exact.isolate.search.refine import refined
from gbf_exact.isolate.solver import Argument, Groups, Summands, Vanishing, decide, locate
from gbf_exact.isolate.sum_zeros import SumZeros
from gbf_exact.mixture.domain import LINE, Domain, bounds
from gbf_exact.mixture.elementary import NotReal
from gbf_exact.mixture.factoring import Cut
from gbf_exact.mixture.formulas import component_support
from gbf_exact.mixture.mixture import Mixture, pieces
from gbf_exact.mixture.pieces import Factors, parts_between, value_at, within
from gbf_exact.mixture.reading import read_factors
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.writing import real_tree, root_approximations
from gbf_exact.syntax.families import FAMILIES, Component
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.tree import Node


def reader_of(texts: Texts) -> Reader:
    return Reader([_listed(p) for p in texts.polynomials], 2)


@cache
def _listed(p: tuple[int, ...]) -> Listed:
    roots = [(to_fraction(re), to_fraction(im)) for re, im in root_approximations(p)] if len(p) > 3 else []
    return solve(tuple(to_fraction(fmpq(c)) for c in p), roots)


def stated_root(box: Box, multiplicity: int | None) -> Json:
    return {"lower": exact_text(box[0]), "upper": exact_text(box[1]), "multiplicity": multiplicity}


@contextmanager
def _declining() -> Iterator[None]:
    try:
        yield
    except InvalidCertificate as error:
        raise Undecided(f"no certificate was found, since the checker cannot follow this function ({error})") from None


def _cuts(model: Any, domain: Domain) -> list[Constant]:
    """Where the formula changes as it was written, even if the function is analytic there."""
    if isinstance(model, Model) and model.kind == "mix":
        parts = model.fields["components"]
        ends = [end for part in parts for end in component_support(part, "a component") if end is not None]
        return ends + [cut for part in parts for cut in _cuts(part, domain)]
    if isinstance(model, Model):
        origin = [ExactPoly.rational(fmpq(0))] if model.half_line else []
        return origin + (_sign_changes(model.fields["expression"], domain) if model.kind == "expression" else [])
    if isinstance(model, Component) and "abs" not in FAMILIES[model.family].density:
        return []
    return _sign_changes(model.expression, component_support(model, "a component"))


def _sign_changes(node: Node, domain: Domain) -> list[Constant]:
    try:
        with suppress(NotReal):
            read_factors(node, domain)
    except Cut as cut:
        return [*cut.points, *(x for part in parts_between(domain, cut.points) for x in _sign_changes(node, part))]
    return []


class Pieces:
    """The step that cuts the domain, and the proof on each piece."""

    def __init__(self, f: Mixture, model: Model, domain: Domain, writer: Writer):
        self._f, self._model, self._domain, self._texts = f, model, domain, writer.texts
        self._job = replace(writer.job, beside_breaks=True) if len(pieces(f)) > 1 else writer.job

    def _parts(self) -> list[tuple[Domain, _PieceWriter | None]]:
        breaks = [end for piece in pieces(self._f) for end in piece.domain if end is not None]
        parts = []
        for part in parts_between(self._domain, breaks + _cuts(self._model, LINE)):
            around = within(pieces(self._f), part)
            if not part.extent():
                around = [
                    piece for piece in pieces(self._f) if part.lower is not None and piece.domain.surrounds(part.lower)
                ]
                if not around:
                    raise Undecided("no certificate is written for a domain that is only a break")
            parts.append(
                (part, _PieceWriter(self._job, self._texts, self._model, part, around[0].factors) if around else None)
            )
        return parts

    def _step(self, parts: list[tuple[Domain, Any]], proofs: list[Json]) -> Json:
        cuts = [self._texts.text(real_tree(part.lower)) for part, _ in parts[1:]]  # type: ignore[arg-type]
        return {"rule": "pieces", "cuts": cuts, "proofs": proofs}

    def nonnegative(self) -> Json:
        with _declining():
            parts = self._parts()
            return self._step(parts, [writer.nonnegative() if writer else dict(NOT_REAL) for _, writer in parts])

    def roots(self, bits: int) -> tuple[Json, list[Json]]:
        with _declining():
            parts, proofs, roots = self._parts(), [], []
            for index, (_, writer) in enumerate(parts):
                proof, inside = writer.roots(bits) if writer else (dict(NOT_REAL), [])
                proofs.append(proof)
                roots += self._root_between(parts[index - 1][1] if index else None, writer) + inside
            return self._step(parts, proofs), roots + self._root_between(parts[-1][1], None)

    def _root_between(self, left: _PieceWriter | None, right: _PieceWriter | None) -> list[Json]:
        """The root where two pieces meet, if there is one. Either may be missing."""
        marks = [mark for writer, side in ((left, 1), (right, -1)) if writer and (mark := writer.marks.get(side))]
        if not marks:
            return []
        point = marks[0].point
        assert point is not None
        value = value_at(within(pieces(self._f), self._domain), point)
        if value is None or sign(value):
            return []
        is_break = not any(piece.domain.surrounds(point) for piece in pieces(self._f))
        narrowest = min(marks, key=lambda mark: mark.upper - mark.lower)
        return [stated_root(stated_box(narrowest), None if is_break else narrowest.multiplicity or None)]

    def witness(self, x: fmpq) -> fmpq:
        """The point, or one beside it if the formula as it was written has no value there."""
        reader, failure = reader_of(self._texts), ""
        for point in (x, *(x + fmpq(side, 10**2**k) for k in range(11) for side in (1, -1))):
            if point == x or self._domain.surrounds(ExactPoly.rational(point)):
                claim = {"kind": "negative", "witness": exact_text(point)}
                try:
                    check_claim(reader, self._model, Interval(None, None), claim, {"rule": "value"})
                    return point
                except InvalidCertificate as error:
                    failure = failure or str(error)
        raise Undecided(f"no certificate was found that the checker accepts ({failure})")


class _PieceWriter(Writer):
    """The checker's piece is open, so zeros at its ends are left out. `marks` has the finite ends, by their side."""

    def __init__(self, job: Any, texts: Texts, model: Model, domain: Domain, factors: Factors):
        super().__init__(job, texts)
        self._domain, self._factors, self._is_open = domain, factors, domain.extent() > 0
        self.marks: dict[int, Zero] = {}
        self._whole = self._reader().model(model)
        self._has_divisors = any(
            isinstance(factor, Divisor) for g, _ in self._whole for shape in g.monomials for factor in shape.factors
        )

    def _reader(self) -> Reader:
        ends = [None if end is None else real_tree(end) for end in self._domain]
        for end in filter(None, ends):
            self.texts.text(end)
        reader = reader_of(self.texts)
        lower, upper = (None if end is None else reader.scalar(end) for end in ends)
        return reader.on(Interval(lower, upper, self._is_open))

    def nonnegative(self) -> Json:
        argument = decide(self._factors, self._domain, self.job)
        if isinstance(argument, Groups | ProductZeros):
            # The solver has decided the product with every power made positive.
            signed = copy(argument.factorisation)
            signed.factors = [(index, power) for index, (_, power) in enumerate(self._factors)]
            argument = replace(argument, factorisation=signed)
        elif self._has_divisors and not isinstance(argument, Vanishing | Summands | fmpq):
            argument = Groups(Factorisation(self._factors), [([0], 1, argument)])
        return self.argument(argument)

    def roots(self, bits: int) -> tuple[Json, list[Json]]:
        found = locate(self._factors, self._domain, self.job, partial(refined, bits=bits, budget=self.job.budget))
        step, boxes = self.product_zeros(found, bits)
        for item in found.located:
            for side in self._ends_at(item.zero):
                self.marks[side] = self.marks[side]._replace(multiplicity=item.multiplicity)
        inside = zip(boxes, (item for item in found.located if not self._ends_at(item.zero)))
        return step, [stated_root(box, item.multiplicity) for box, item in inside if item.multiplicity > 0]

    def _ends_at(self, zero: Zero) -> list[int]:
        ends = [(side, self._domain.end(side)) for side in (-1, 1) if self._is_open and zero.point is not None]
        return [side for side, end in ends if end is not None and not sign(end - zero.point)]  # type: ignore[operator]

    def argument(self, argument: Argument | fmpq) -> Json:
        if isinstance(argument, SumZeros):
            argument = replace(argument, zeros=[zero for zero in argument.zeros if not self._ends_at(zero)])
        return super().argument(argument)

    def product_zeros(self, found: ProductZeros, bits: int = 16) -> tuple[Json, list[Box]]:
        inside = [item for item in found.located if not self._ends_at(item.zero)]
        return super().product_zeros(replace(found, located=inside), bits)

    def _is_whole(self, factorisation: Factorisation) -> bool:
        return factorisation.is_trivial() and not self._has_divisors

    def _function(self, f: Sum) -> str:
        for base in f.bases:
            if (rational := base.over_rationals()) is not None:
                self.texts.add(rational)
        return super()._function(f)

    def _apart(self, zeros: list[Zero], bits: int, domain: Domain) -> list[Zero]:
        """Apart from the ends too."""
        ends = [(side, domain.end(side)) for side in (-1, 1) if self._is_open]
        marks = {
            side: Zero(self._factors[0][0], *bounds(end, bits + 8), 0, 0, end) for side, end in ends if end is not None
        }
        first, last = ([marks[side]] if side in marks else [] for side in (-1, 1))
        apart = separated([*first, *super()._apart(zeros, bits, domain), *last], self.job)
        self.marks = {side: apart[0 if side < 0 else -1] for side in marks}
        return apart[len(first) : len(apart) - len(last)]

    def _chart(self, chart: SumZeros, zeros: list[Zero]) -> tuple[Json, list[Box]]:
        f = chart.function
        if self._factors == ((f, 1),) and not self._has_divisors:
            function = expand(self._whole)
        else:
            text = self._function(f)
            function = expand(self._reader().function(text))
        piece = self._reader().piece
        assert piece is not None
        tail = partial(Writer(self.job, self.texts).toward, f) if f.is_plain or f.is_integral else None
        return Trials(function, piece, self._domain, self.job, self.texts).chart(zeros, tail)
