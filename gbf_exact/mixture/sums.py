"""The normal form of a function: a sum of terms and steps."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from flint import fmpq, fmpq_poly

from gbf_exact.errors import InputError
from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, ZERO, Constant, ExactPoly, total
from gbf_exact.exact.zero import tidy
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.terms import (
    Step,
    Term,
    gaussian_term,
    merged_steps,
    multiplied_terms,
    raised_terms,
    real_terms,
    with_conjugates,
)
from gbf_exact.mixture.transforms import Transform


class Sum:
    """Re Σ terms + Σ steps, with like terms collected. Immutable.

    `transform` is the Laplace transform of a function that came from one. Through it sums, derivatives and values at 0
    stay rational, whatever the degree of the rates.
    """

    def __init__(self, terms: tuple[Term, ...], steps: tuple[Step, ...] = (), transform: Transform | None = None):
        """The terms must be in the form that `real_terms` gives; `Sum.of` takes any."""
        self.terms, self.steps, self.transform = terms, steps, transform

    @staticmethod
    def of(terms: Iterable[Term], steps: Iterable[Step] = ()) -> Sum:
        return Sum(real_terms(terms), merged_steps(s._replace(weight=functions.real(s.weight)) for s in steps))

    @staticmethod
    def constant(value: Constant) -> Sum:
        return Sum((Term(value),) if value else ())

    @staticmethod
    def with_transform(transform: Transform) -> Sum:
        return Sum(transform.terms(), (), transform)

    def __reduce__(self) -> tuple[Any, ...]:
        return (Sum.with_transform, (self.transform,)) if self.transform else (Sum, (self.terms, self.steps))

    def __len__(self) -> int:
        return len(self.terms) + len(self.steps)

    @cached_property
    def key(self) -> frozenset[tuple[Any, ...]]:
        """Equal keys mean equal functions."""
        return frozenset((isinstance(item, Step), *(part.key for part in item)) for item in self.terms + self.steps)

    @cached_property
    def degree(self) -> int:
        """The largest degree of a coefficient."""
        return max([p.degree() for term in self.terms for p in term.coefficient.parts.values()], default=0)

    @cached_property
    def oscillates(self) -> bool:
        return any(term.phase for term in self.terms)

    @property
    def order(self) -> int:
        """The McMillan degree, if this is an EPT function."""
        return sum((term.coefficient.degree() + 1) * (2 if term.phase else 1) for term in self.terms)

    def is_unit(self) -> bool:
        """Whether this is a constant times a real exponential, which has no zero."""
        return len(self.terms) == 1 and not self.steps and not self.oscillates and self.degree == 0

    def is_ept(self) -> bool:
        return not self.steps and all(t.growth.degree() <= 1 and t.phase.degree() <= 1 for t in self.terms)

    def as_constant(self) -> Constant | None:
        if not self:
            return ZERO
        return self.terms[0].amplitude() if self.is_unit() and self.terms[0].is_polynomial() else None

    def _known_transform(self) -> Transform | None:
        constant = None if self.transform else self.as_constant()
        value = None if constant is None else constant.as_rational()
        return self.transform if value is None else Transform(fmpq_poly([value]), fmpq_poly([0, 1]))

    def __add__(self, other: Sum) -> Sum:
        if not (self and other):
            return self or other
        if self.transform or other.transform:
            mine, theirs = self._known_transform(), other._known_transform()
            if mine and theirs:
                return Sum.with_transform(mine + theirs)
        return Sum.of(self.terms + other.terms, self.steps + other.steps)

    def __neg__(self) -> Sum:
        return self.times(-ONE)

    def __sub__(self, other: Sum) -> Sum:
        return self + -other

    def times(self, factor: ExactPoly) -> Sum:
        """The product with a real polynomial, which must be constant if there are steps."""
        if not factor:
            return Sum(())
        value = factor.as_rational()
        if value == 1:
            return self
        if self.steps and factor.degree() > 0:
            raise _outside_the_class()

        def scaled(poly: ExactPoly) -> ExactPoly:
            return poly * factor if value is not None else tidy(poly * factor)

        return Sum(
            tuple(Term(scaled(t.coefficient), t.growth, t.phase) for t in self.terms),
            tuple(step._replace(weight=scaled(step.weight)) for step in self.steps),
            self.transform.times(value) if self.transform and value is not None else None,
        )

    def __mul__(self, other: Sum) -> Sum:
        for one, another in ((self, other), (other, self)):
            if (constant := one.as_constant()) is not None and (another.steps or not one or not one.terms[0].growth):
                return another.times(constant)
        if self.steps or other.steps:
            raise _outside_the_class()
        return Sum.of(multiplied_terms(self.terms, with_conjugates(other.terms)))

    def __pow__(self, exponent: int) -> Sum:
        if exponent == 1:
            return self
        if self.steps:
            raise _outside_the_class()
        return Sum.of(raised_terms(with_conjugates(self.terms), exponent))

    def derivative(self, order: int = 1) -> Sum:
        if self.transform and order:
            known = _derivatives_by_transform(self)
            if order not in known:
                known[order] = Sum.with_transform(self.transform.derivative(order))
            return known[order]
        result = self
        for _ in range(order):
            result = result._first_derivative
        return result

    @cached_property
    def _first_derivative(self) -> Sum:
        slopes = tuple(slope for term in self.terms if (slope := term.derivative()).coefficient)
        densities = tuple(gaussian_term(*step) for step in self.steps)
        return Sum.of(slopes + densities) if slopes and densities else Sum(slopes + densities)

    @cached_property
    def reflected(self) -> Sum:
        """f(-x). A step becomes its weight minus the mirrored step."""
        terms = tuple(Term(*(part.reflected() for part in term)) for term in self.terms)
        if not (self.steps or self.oscillates):
            return Sum(terms)
        steps = [Step(-step.weight, -step.mean, step.variance) for step in self.steps]
        return Sum.of([*terms, Term(tidy(total(step.weight for step in self.steps)))], steps)

    def at(self, point: Constant) -> Constant:
        """The exact value at a real point."""
        values = [term.coefficient(point) * functions.exp(term.exponent()(point)) for term in self.terms]
        for step in self.steps:
            argument = (point - step.mean) * functions.power(step.variance * 2, fmpq(-1, 2))
            values.append(step.weight * (ONE + functions.erf(argument)) * functions.HALF)
        return functions.real(total(values))


Powers = Sequence[tuple[Sum, int]]  # a product


@remembered
def _derivatives_by_transform(f: Sum) -> dict[int, Sum]:
    return {}


def _outside_the_class() -> InputError:
    return InputError(
        "within a sum, normcdf and erf can only be multiplied by constants; a product with them is accepted only as "
        "the whole function, for roots and prove_nonnegative"
    )


def product(factors: Iterable[tuple[Sum, int]]) -> Sum:
    """The product of powers, multiplied out."""
    result = None
    for factor, power in factors:
        result = factor**power if result is None else result * factor**power
    return Sum.constant(ONE) if result is None else result
