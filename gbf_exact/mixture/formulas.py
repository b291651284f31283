"""From a model to its pieces and its support, and back."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

from gbf_exact.errors import InputError
from gbf_exact.exact.poly import Constant
from gbf_exact.exact.rationals import to_fmpq, to_fraction
from gbf_exact.exact.zero import sign
from gbf_exact.mixture.deferred import Laws
from gbf_exact.mixture.domain import HALF_LINE, LINE, Domain
from gbf_exact.mixture.elementary import NotReal
from gbf_exact.mixture.factoring import Cut
from gbf_exact.mixture.kernels import NoKernel
from gbf_exact.mixture.models import factors_of
from gbf_exact.mixture.pieces import NOTHING, Piece, Pieces, collected, in_order, joined, parts_between, sum_of, within
from gbf_exact.mixture.reading import read_constant, read_factors
from gbf_exact.mixture.sums import Sum, product
from gbf_exact.mixture.terms import Term
from gbf_exact.mixture.writing import product_tree, real_tree
from gbf_exact.syntax.families import Component, Restricted
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.tree import Node

MAX_PIECES = 2_000


class Formula(NamedTuple):
    """A function's pieces, and the default domain of the questions about it."""

    pieces: Pieces
    support: Domain


def formula_of(model: Model) -> Formula:
    limit = HALF_LINE if model.half_line else LINE
    if model.kind == "mix":
        pieces, hull = _mix(**model.fields)
    elif model.kind == "expression":
        pieces = _expression(model.fields["expression"], LINE)
        hull = Domain(pieces[0].domain.lower, pieces[-1].domain.upper)
    else:
        return Formula((Piece(LINE, factors_of(model)),), limit)
    if hull.meet(limit).extent() <= 0:
        raise InputError(f"the support is given as {limit}, but the function lives on {hull}")
    return Formula(pieces, real_hull(pieces, hull.meet(limit)))


def real_hull(pieces: Pieces, domain: Domain) -> Domain:
    """The domain without a hole at either end. The function must be real on some interval of it."""
    inside = within(pieces, domain)
    return Domain(inside[0].domain.lower, inside[-1].domain.upper)


def _expression(node: Node, domain: Domain) -> Pieces:
    """The interval is read whole, and cut wherever a polynomial turns out to matter by its sign."""
    pieces, pending, refusal = [], [domain], None
    while pending:
        part = pending.pop()
        try:
            pieces.append(Piece(part, collected(read_factors(node, part))))
        except Cut as cut:
            pending += reversed(parts_between(part, cut.points))
            _require_few(len(pieces) + len(pending))
        except NotReal as error:
            refusal = error
    if not pieces:
        raise InputError(str(refusal))
    return joined(pieces)


def _require_few(count: int) -> None:
    if count > MAX_PIECES:
        raise InputError(f"the function has more than {MAX_PIECES:,} pieces between its breaks, which is the limit")


def component_support(component: Component | Restricted | Model, where: str) -> Domain:
    if isinstance(component, Model):
        return formula_of(component).support
    return Domain(*(None if end is None else read_constant(end, where) for end in component.on))


def component_formula(component: Component | Restricted | Model, where: str) -> Formula:
    """Its pieces cover its support and no more."""
    if isinstance(component, Model):
        pieces, support = formula_of(component)
        return Formula(tuple(within(pieces, support)), support)
    for name, value in component.positive.items():
        if not isinstance(value, Fraction) and sign(read_constant(value, f"{where}.{name}")) <= 0:
            raise InputError(f"{where}: {name} must be positive")
    support = component_support(component, where)
    if support.extent() <= 0:
        raise InputError(f"{where}: its interval {support} is empty or a point")
    try:
        return Formula(_expression(component.expression, support), support)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _mix(weights: Sequence[Node], components: Sequence[Component | Restricted | Model]) -> Formula:
    with suppress(NoKernel):
        return _deferred_mix(weights, components)
    weighted: list[Piece] = []
    supports = []
    for i, (scalar, component) in enumerate(zip(weights, components)):
        weight = Sum.constant(read_constant(scalar, f"weights[{i}]"))
        pieces, support = component_formula(component, f"components[{i}]")
        if holes(pieces, support):
            raise InputError(f"components[{i}] is not real on all of {support}")
        weighted += [Piece(domain, collected([(weight, 1), *factors])) for domain, factors in pieces]
        supports.append(support)
    cuts = in_order(end for piece in weighted for end in piece.domain if end is not None)
    _require_few(len(cuts))
    live: list[list[Piece]] = [[] for _ in range(len(cuts) + 1)]
    places = _Places(cuts)
    for piece in weighted:
        for index in places.of(piece.domain):
            live[index].append(piece)
    sums = (sum_of([piece.factors for piece in here]) if here else NOTHING for here in live)
    reach = [places.of(support) for support in supports]
    ends = [None, *cuts, None]
    hull = Domain(ends[min(r.start for r in reach)], ends[max(r.stop for r in reach)])
    return Formula(joined(map(Piece, parts_between(LINE, cuts), sums)), hull)


def _deferred_mix(weights: Sequence[Any], components: Sequence[Any]) -> Formula:
    """For laws with one support and rational parameters, the exact constants can wait."""
    if len(components) < 3 or set(map(type, components)) != {Component} or set(map(type, weights)) != {Fraction}:
        raise NoKernel
    ends = [component.on for component in components]
    if ends.count(ends[0]) < len(ends):
        raise NoKernel

    def exact() -> tuple[Term, ...]:
        terms = []
        for i, (weight, component) in enumerate(zip(weights, components)):
            ((_, factors),) = component_formula(component, f"components[{i}]").pieces
            (term,) = product(factors).terms
            terms.append(term.times(to_fmpq(weight)))
        return tuple(terms)

    f = Laws(weights, components, exact)
    support = component_support(components[0], "components[0]")
    parts = parts_between(LINE, [end for end in support if end is not None])
    return Formula(tuple(Piece(part, ((f, 1),) if part.same_as(support) else NOTHING) for part in parts), support)


class _Places:
    def __init__(self, cuts: list[Constant]):
        self._cuts, self._by_key = cuts, {cut.key: i for i, cut in enumerate(cuts)}

    def of(self, domain: Domain) -> range:
        """The numbers of the intervals between the cuts that make up a domain whose ends are cuts."""
        first = 0 if domain.lower is None else self._index(domain.lower) + 1
        return range(first, 1 + (len(self._cuts) if domain.upper is None else self._index(domain.upper)))

    def _index(self, point: Constant) -> int:
        known = self._by_key.get(point.key)
        return next(i for i, cut in enumerate(self._cuts) if not sign(cut - point)) if known is None else known


def holes(pieces: Sequence[Piece], domain: Domain) -> list[Domain]:
    """The open parts of an interval on which the function is not real."""
    inside = [piece.domain for piece in within(pieces, domain)]
    if not inside:
        return [domain]
    found = [] if inside[0].same_end(domain, -1) else [Domain(domain.lower, inside[0].lower)]
    found += [gap for a, b in pairwise(inside) if (gap := Domain(a.upper, b.lower)).extent() > 0]
    return found if inside[-1].same_end(domain, 1) else [*found, Domain(inside[-1].upper, domain.upper)]


def model_of(formula: Formula, variable: str) -> Model:
    """A model of a function that came from arithmetic."""
    pieces, support = formula
    half_line = support.same_as(HALF_LINE)
    if not (pieces[0].domain.same_as(LINE) and (half_line or support.same_as(LINE))):
        if holes(pieces, support):
            raise InputError("no model holds a function that came from arithmetic and has a hole in its domain")
        parts = tuple(_restricted(piece, variable) for piece in within(pieces, support))
        return Model("mix", {"weights": (Fraction(1),) * len(parts), "components": parts}, False)
    factors = pieces[0].factors
    transform = factors[0][0].transform
    if len(factors) == 1 and factors[0][1] == 1 and transform and transform.numerator:
        sides = {"numerator": transform.numerator, "denominator": transform.denominator}
        fields = {name: tuple(map(to_fraction, reversed(side.coeffs()))) for name, side in sides.items()}
        return Model("laplace", fields, half_line)
    return Model("expression", {"expression": product_tree(factors, variable)}, half_line)


def _restricted(piece: Piece, variable: str) -> Restricted:
    lower, upper = (None if end is None else real_tree(end) for end in piece.domain)
    return Restricted(product_tree(piece.factors, variable), (lower, upper))
