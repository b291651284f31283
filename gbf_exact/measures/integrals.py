"""∫f and ∫x·f between two points: by a family's formulas, by an antiderivative, or else by quadrature."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from flint import arb

from gbf_exact.exact import functions
from gbf_exact.exact.balls import current_precision, erfc, precision
from gbf_exact.exact.enclose import ball
from gbf_exact.exact.poly import ONE, ZERO, Constant, total
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.isolate.job import Job
from gbf_exact.measures.laws import Law, law_of
from gbf_exact.measures.quadrature import by_quadrature
from gbf_exact.measures.stretches import IDENTITY, has_divisors, vanishes
from gbf_exact.measures.values import constant_ball
from gbf_exact.mixture.caches import remembered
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
        return Amount(self.exact - other.exact, self.rest - other.rest)

    def times(self, factor: Constant) -> Amount:
        return Amount(self.exact * factor, self.rest * constant_ball(factor))

    def ball(self) -> arb:
        """To absolute accuracy: the exact part may cancel to a million digits."""
        return ball(tidy(self.exact)).real + self.rest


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

    @cached_property
    def primitive(self) -> Sum | None:
        try:
            return None if has_divisors(self.factors) else antiderivative(product(self.factors))
        except NoClosedForm:
            return None

    @cached_property
    def _moment_primitive(self) -> tuple[Sum, Sum] | None:
        """(A, B) such that x·A + B is an antiderivative of x·f. With a transform, both keep one."""
        if self.primitive is not None and self.primitive.transform:
            linear = self.primitive - Sum.constant(limit(self.primitive, 1) or ZERO)
            return linear, -antiderivative(linear)
        plain = _Formula(Piece(self.support, (*self.factors, (IDENTITY, 1)))).primitive
        return None if plain is None else (Sum(()), plain)

    def over(self, part: Domain, moment: int, accuracy: int, job: Job) -> Amount:
        primitive = self._moment_primitive if moment else None if self.primitive is None else (Sum(()), self.primitive)
        if primitive is None:
            return Amount(ZERO, by_quadrature(Piece(part, self.factors + ((IDENTITY, 1),) * moment), accuracy, job))
        linear, plain = primitive
        job.budget.spend(10 * (len(linear) + len(plain)) * (1 + accuracy // 128) ** 2)
        reach = max(abs(x) for end in (*part, ONE) if end is not None for x in bounds(end))
        with precision(working_bits(plain, accuracy + 16, reach)):
            values = []
            for side, x in zip((-1, 1), part):
                values.append(_primitive_of(plain).at(x, side))
                values[-1] += _primitive_of(linear).at(x, side).times(x) if linear and x is not None else Amount()
            return values[1] - values[0]

    def exactly(self, part: Domain) -> Constant | None:
        if self.primitive is None:
            return None
        return value_at_end(self.primitive, part.upper, 1) - value_at_end(self.primitive, part.lower, -1)


class _Primitive:
    """A sum that is plain or an integral, as polynomial + other plain terms + Σ w·Φ((x - μ)/σ).

    A step that x has passed is written w - w·Φ(-z), and the w are added exactly. That holds for any steps.
    """

    def __init__(self, f: Sum):
        plain, steps = f.with_steps_apart()
        self._function, self._polynomial = f, Sum(tuple(term for term in plain.terms if term.is_polynomial()))
        self._rest = Sum(tuple(term for term in plain.terms if not term.is_polynomial())) if self._polynomial else plain
        self._steps = sorted(steps, key=lambda step: bounds(step.mean))
        self._plateaus = list(accumulate((step.weight for step in self._steps), initial=ZERO))
        self._balls: dict[int, list[tuple[arb, arb, arb]]] = {}
        self._limits: dict[int, Constant] = {}

    def at(self, x: Constant | None, side: int) -> Amount:
        f = self._function
        if x is None:
            if side not in self._limits:
                self._limits[side] = value_at_end(f, None, side)
            return Amount(self._limits[side])
        if f.transform and not x and (not f or f.transform.order_at_zero() > 0):
            return Amount()
        point, steps = constant_ball(x), self._steps_in_balls()
        passed, rest = bisect(steps, point.mid(), key=lambda step: step[1].mid()), balls_of(self._rest).value(point)
        for i, (half, mean, rate) in enumerate(steps):
            rest += -half * erfc((point - mean) * rate) if i < passed else half * erfc((mean - point) * rate)
        return Amount(self._polynomial.at(x) + self._plateaus[passed], rest)

    def _steps_in_balls(self) -> list[tuple[arb, arb, arb]]:
        bits = current_precision()
        if bits not in self._balls:
            balls = (map(constant_ball, step) for step in self._steps)
            self._balls[bits] = [(weight / 2, mean, (2 * variance).rsqrt()) for weight, mean, variance in balls]
        return self._balls[bits]


@remembered
def _primitive_of(f: Sum) -> _Primitive:
    return _Primitive(f)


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
            return Amount(total(amount.exact for amount in found), sum((amount.rest for amount in found), arb(0)))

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
