"""∫f and ∫x·f between two points: by a family's formulas, by an antiderivative, or else by quadrature."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate
from typing import NamedTuple

from flint import arb

from gbf_exact.exact import functions
from gbf_exact.exact.balls import current_precision, erfc, precision
from gbf_exact.exact.enclose import ball
from gbf_exact.exact.poly import ONE, ZERO, Constant, X, total
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.isolate.job import Job
from gbf_exact.measures.laws import Law, law_of
from gbf_exact.measures.quadrature import by_quadrature
from gbf_exact.measures.stretches import IDENTITY, has_divisors, vanishes
from gbf_exact.measures.values import constant_ball
from gbf_exact.mixture.calculus import NoClosedForm, antiderivative, limit, value_at_end
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.enclosing import balls_of, working_bits
from gbf_exact.mixture.formulas import component_formula, component_support
from gbf_exact.mixture.mixture import Mixture, given_model, pieces
from gbf_exact.mixture.pieces import Piece, within
from gbf_exact.mixture.reading import read_constant
from gbf_exact.mixture.sums import Sum, product
from gbf_exact.syntax.families import Component
from gbf_exact.syntax.models import Model


@dataclass(frozen=True)
class Amount:
    """exact + rest. Whole components and plateaus add up exactly, so that a tail beside them keeps its accuracy."""

    exact: Constant = ZERO
    rest: arb = arb(0)  # noqa: RUF009 (immutable)

    def __add__(self, other: Amount) -> Amount:
        return Amount(self.exact + other.exact, self.rest + other.rest)

    def __sub__(self, other: Amount) -> Amount:
        return Amount(self.exact - other.exact if other.exact else self.exact, self.rest - other.rest)

    def times(self, factor: Constant) -> Amount:
        return self if factor is ONE else Amount(self.exact * factor, self.rest * constant_ball(factor))

    def ball(self) -> arb:
        """To absolute accuracy: the exact part may cancel to a million digits."""
        return ball(tidy(self.exact)).real + self.rest if self.exact else self.rest


class _Placed(NamedTuple):
    """A family's law at loc + scale·z."""

    law: Law
    support: Domain
    loc: Constant
    scale: Constant

    def over(self, part: Domain, moment: int, accuracy: int, job: Job) -> Amount:
        job.budget.spend(60 * (1 + accuracy // 128) ** 2)
        with precision(accuracy + 32):
            mass = self._up_to(part, 1, 0) - self._up_to(part, -1, 0)
            if not moment:
                return mass
            return mass.times(self.loc) + (self._up_to(part, 1, 1) - self._up_to(part, -1, 1)).times(self.scale)

    def exactly(self, part: Domain) -> Constant | None:
        shares = [self._share_below(part, side) for side in (-1, 1)]
        return None if shares[0] is None or shares[1] is None else shares[1] - shares[0]

    def _share_below(self, part: Domain, side: int) -> Constant | None:
        x = part.end(side)
        if x is None or part.same_end(self.support, side):
            return ONE if side > 0 else ZERO
        return ONE * functions.HALF if self.law.is_symmetric and not sign(x - self.loc) else None

    def _up_to(self, part: Domain, side: int, moment: int) -> Amount:
        """The integral of zᵐ·p(z) up to the part's end on that side."""
        x, share, law = part.end(side), self._share_below(part, side), self.law
        if share is not None and not moment:
            return Amount(share)
        whole = Amount(ZERO, law.mean()) if moment else Amount(ONE)
        if x is None or part.same_end(self.support, side):
            return whole if side > 0 else Amount()
        z = constant_ball(x - self.loc) / constant_ball(self.scale)
        outward = (sign(x - self.loc) or 1) if law.is_symmetric else 1 if z > law.centre() else -1
        tail = Amount(ZERO, law.moment(z, outward) if moment else law.mass(z, outward))
        return whole - tail if outward > 0 else tail


class _Formula:
    """A piece of a function."""

    def __init__(self, piece: Piece):
        self.support, self.factors = piece
        self._known: dict[object, Amount] = {}

    @cached_property
    def _sum(self) -> Sum:
        return product(self.factors)

    @cached_property
    def primitive(self) -> Sum | None:
        try:
            return None if has_divisors(self.factors) else antiderivative(self._sum)
        except NoClosedForm:
            return None

    @cached_property
    def _of_mass(self) -> list[_Primitive]:
        return [] if self.primitive is None else [_Primitive(self.primitive, 0)]

    @cached_property
    def _of_moment(self) -> list[_Primitive]:
        """Parts of an antiderivative of x·f, which is x·A - ∫A for any A with A′ = f. A transform's A must decay."""
        first = self.primitive
        if first is None:
            return _Formula(Piece(self.support, (*self.factors, (IDENTITY, 1))))._of_mass
        first = first - Sum.constant(limit(first, 1) or ZERO) if first.transform else first
        second = _Formula(Piece(self.support, ((first.with_steps_apart()[0], 1),))).primitive
        return [] if second is None else [_Primitive(first, 1), _Primitive(-second, 0)]

    def over(self, part: Domain, moment: int, accuracy: int, job: Job) -> Amount:
        primitives = self._of_moment if moment else self._of_mass
        if not primitives:
            return Amount(ZERO, by_quadrature(Piece(part, self.factors + ((IDENTITY, 1),) * moment), accuracy, job))
        lower, upper = (self._at(primitives, x, side, accuracy, job) for side, x in zip((-1, 1), part))
        return upper - lower

    def _at(self, primitives: list[_Primitive], x: Constant | None, side: int, accuracy: int, job: Job) -> Amount:
        """Adjacent integrals share their ends, so these are kept."""
        key = id(primitives), side if x is None else x.key, accuracy
        if key not in self._known:
            job.budget.spend(10 * len(primitives) * len(self._sum) * (1 + accuracy // 128) ** 2)
            with precision(working_bits(self._sum, accuracy + 16, bounds(x or ONE)[0])):
                self._known[key] = reduce(Amount.__add__, (primitive.at(x, side) for primitive in primitives))
        return self._known[key]

    def exactly(self, part: Domain) -> Constant | None:
        if self.primitive is None:
            return None
        return value_at_end(self.primitive, part.upper, 1) - value_at_end(self.primitive, part.lower, -1)


class _Primitive:
    """A sum that is plain or an integral, as polynomial + other plain terms + Σ w·Φ(z), with z = (x - μ)/σ.

    With a moment, the plain terms are multiplied by x, and a step becomes ∫x·d(w·Φ(z)) = w·μ·Φ(z) - w·σ·Φ′(z).
    A step that x has passed is written w - w·Φ(-z), and the w are added exactly. That holds for any steps.
    """

    def __init__(self, f: Sum, moment: int):
        self._plain, steps = f.with_steps_apart()
        terms, self._moment = self._plain.terms, moment
        self._polynomial = Sum(tuple(term for term in terms if term.is_polynomial())).times(X**moment)
        self._rest = Sum(tuple(term for term in terms if not term.is_polynomial())) if self._polynomial else self._plain
        self._steps = sorted(steps, key=lambda step: bounds(step.mean))
        heights = (step.weight * step.mean**moment for step in self._steps)
        self._plateaus = list(accumulate(heights, initial=ZERO))
        self._balls: dict[int, list[tuple[arb, arb, arb]]] = {}

    def at(self, x: Constant | None, side: int) -> Amount:
        if x is None:
            # Any other term that has a limit decays exponentially, and so does x times it.
            limit = value_at_end(self._rest, None, side) + value_at_end(self._polynomial, None, side)
            return Amount(limit + self._plateaus[-(side > 0)])
        transform = self._plain.transform
        if transform and not x and (not self._plain or transform.order_at_zero() > 0):
            return Amount()
        point, steps = constant_ball(x), self._steps_in_balls()
        passed, rest = bisect(steps, point.mid(), key=lambda step: step[1].mid()), balls_of(self._rest).value(point)
        rest = rest * point if self._moment else rest
        for i, (half, mean, rate) in enumerate(steps):
            z = (point - mean) * rate
            tail = -erfc(z) if i < passed else erfc(-z)
            rest += half * (mean * tail - (-z * z).exp() / (rate * arb.const_sqrt_pi()) if self._moment else tail)
        return Amount(self._plateaus[passed] + (self._polynomial.at(x) if self._polynomial else ZERO), rest)

    def _steps_in_balls(self) -> list[tuple[arb, arb, arb]]:
        bits = current_precision()
        if bits not in self._balls:
            balls = (map(constant_ball, step) for step in self._steps)
            self._balls[bits] = [(weight / 2, mean, (2 * variance).rsqrt()) for weight, mean, variance in balls]
        return self._balls[bits]


class _Summand(NamedTuple):
    weight: Constant
    source: _Placed | _Formula
    domain: Domain


class Integrand:
    """A function as a sum of weighted laws and formulas, each 0 outside its domain."""

    def __init__(self, summands: Iterable[_Summand]):
        self._summands = list(summands)

    @staticmethod
    def of(f: Mixture, domain: Domain) -> Integrand:
        """A `mix` is taken by its components."""
        model = given_model(f)
        if model is None or model.kind != "mix":
            return Integrand.of_pieces(within(pieces(f), domain))
        return Integrand(_components(model, ONE, domain))

    @staticmethod
    def of_pieces(parts: Iterable[Piece]) -> Integrand:
        return Integrand(_Summand(ONE, _Formula(part), part.domain) for part in parts if not vanishes(part.factors))

    def __add__(self, other: Integrand) -> Integrand:
        return Integrand(self._summands + other._summands)

    def times(self, factor: Constant) -> Integrand:
        return Integrand(summand._replace(weight=summand.weight * factor) for summand in self._summands)

    @property
    def laws(self) -> list[Law]:
        return [source.law for _, source, _ in self._summands if isinstance(source, _Placed)]

    @cached_property
    def needs_quadrature(self) -> bool:
        return any(isinstance(source, _Formula) and source.primitive is None for _, source, _ in self._summands)

    def over(self, domain: Domain, accuracy: int, job: Job, moment: int = 0) -> Amount:
        """∫ x^moment·f, for a moment of 0, or of 1 if each law has a mean. The error falls like 2^-accuracy."""
        with precision(accuracy + 64):
            found = [
                source.over(part, moment, accuracy, job).times(weight) for weight, source, part in self._on(domain)
            ]
            return reduce(Amount.__add__, found) if found else Amount()

    def exactly(self, domain: Domain) -> Constant | None:
        """∫f, if it has a closed form."""
        values = []
        for weight, source, part in self._on(domain):
            if (value := source.exactly(part)) is None:
                return None
            values.append(value * weight)
        return tidy(total(values))

    def _on(self, domain: Domain) -> Iterator[_Summand]:
        cut = (summand._replace(domain=summand.domain.meet(domain)) for summand in self._summands)
        return (summand for summand in cut if summand.domain.extent() > 0)


def _components(model: Model, factor: Constant, domain: Domain) -> Iterator[_Summand]:
    for scalar, component in zip(model.fields["weights"], model.fields["components"]):
        weight, support = read_constant(scalar, "a weight") * factor, component_support(component, "a component")
        if not weight:
            continue
        if isinstance(component, Model) and component.kind == "mix":
            yield from _components(component, weight, domain.meet(support))
        elif isinstance(component, Component) and (placed := _placed(component, support)):
            yield _Summand(weight, placed, domain.meet(support))
        else:
            parts = within(component_formula(component, "a component").pieces, domain)
            yield from Integrand.of_pieces(parts).times(weight)._summands


def _placed(component: Component, support: Domain) -> _Placed | None:
    loc, scale, *shapes = (read_constant(x, "a parameter") for x in (component.loc, component.scale, *component.shapes))
    law = law_of(component.family, shapes)
    return None if law is None else _Placed(law, support, loc, scale)
