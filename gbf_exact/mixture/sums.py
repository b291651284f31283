"""The normal form of a function between its breaks: a sum of terms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, cmp_to_key
from typing import Any

from flint import fmpq_poly

from gbf_exact.exact import functions
from gbf_exact.exact.poly import ONE, ZERO, Constant, ExactPoly, X, total
from gbf_exact.exact.zero import is_zero, sign, tidy
from gbf_exact.mixture.special.factor import Special
from gbf_exact.mixture.special.normal_tail import as_step, step_term
from gbf_exact.mixture.terms import (
    Step,
    Term,
    merged_terms,
    multiplied_terms,
    raised_terms,
    real_terms,
    with_conjugates,
)
from gbf_exact.mixture.transforms import Transform


class Sum:
    """Re Σ terms, with like terms collected. Immutable. It has a meaning only where its `bases` are positive.

    `transform` is the Laplace transform of a function that came from one. Through it sums, derivatives and values at 0
    stay rational, whatever the degree of the rates.
    """

    # For a sum that can give the terms with some indices in balls, at the current precision, without exact algebra.
    own_balls: Callable[[Sequence[int]], list[Any]] | None = None

    def __init__(
        self,
        terms: tuple[Term, ...] | Callable[[], tuple[Term, ...]],
        steps: Sequence[Step] = (),
        transform: Transform | None = None,
    ):
        """The terms must be in the form that `real_terms` gives; `Sum.of` takes any. Steps are further terms.

        If a function is given in place of the terms, it is called when they are first used.
        """
        if callable(terms):
            self._make_terms = terms
        else:
            self.terms = terms + tuple(step_term(*step) for step in steps) if steps else terms
        self.transform = transform
        self._derivatives: dict[int, Sum] = {}
        self._facings: dict[int, Sum] = {}

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        return self._make_terms()

    @property
    def kernels(self) -> tuple[Term, ...]:
        """The terms up to constant factors other than 0, which may be known before the terms are."""
        return self.terms

    @staticmethod
    def of(terms: Iterable[Term]) -> Sum:
        return Sum(real_terms(terms))

    @staticmethod
    def constant(value: Constant) -> Sum:
        return Sum((Term(value),) if value else ())

    @staticmethod
    def with_transform(transform: Transform) -> Sum:
        return Sum(transform.terms, (), transform)

    def __reduce__(self) -> tuple[Any, ...]:
        from gbf_exact.mixture.stored import sum_data, sum_from_data

        return sum_from_data, (sum_data(self),)

    def __len__(self) -> int:
        return len(self.kernels)

    def __bool__(self) -> bool:
        return bool(self.transform.numerator) if self.transform else len(self) > 0

    @cached_property
    def key(self) -> frozenset[tuple[Any, ...]]:
        """Equal keys mean equal functions."""
        return frozenset(term.key() for term in self.terms)

    @cached_property
    def degree(self) -> int:
        """The largest degree of a coefficient."""
        return max([p.degree() for term in self.kernels for p in term.coefficient.parts.values()], default=0)

    @cached_property
    def oscillates(self) -> bool:
        return any(term.phase for term in self.kernels)

    @cached_property
    def is_plain(self) -> bool:
        """Whether this is Re Σ p·exp(q), with no special factor."""
        return self.transform is not None or not any(term.special for term in self.kernels)

    @cached_property
    def is_integral(self) -> bool:
        """Whether this is not plain, but only through constants times Φ, so that its derivative is plain."""
        return not self.is_plain and all(as_step(term) for term in self.kernels if term.special)

    def with_steps_apart(self) -> tuple[Sum, tuple[Step, ...]]:
        """Of a sum that is plain or an integral: its plain terms, and the others."""
        assert self.is_plain or self.is_integral
        if self.is_plain:
            return self, ()
        steps = (as_step(term) for term in self.terms)
        return Sum(tuple(term for term in self.terms if not term.special)), tuple(step for step in steps if step)

    @property
    def _special(self) -> list[Special]:
        return [] if self.is_plain else [factor for term in self.kernels for factor in term.special]

    @cached_property
    def bases(self) -> list[ExactPoly]:
        """The polynomials that must be positive."""
        found = (base for factor in self._special for base in factor.bases())
        return list({base.key: base for base in found}.values())

    def breaks_at(self, point: Constant) -> bool:
        return any(is_zero(base(point)) for base in self.bases)

    @property
    def order(self) -> int:
        """The McMillan degree, if this is an EPT function."""
        return sum((term.coefficient.degree() + 1) * (2 if term.phase else 1) for term in self.terms)

    def is_unit(self) -> bool:
        """Whether this is a constant times a real exponential, which has no zero."""
        if self.transform:
            return self.transform.denominator.degree() == 1
        return len(self) == 1 and self.is_plain and not self.oscillates and self.degree == 0

    def grow_alike(self, indices: Sequence[int], power: int) -> bool:
        """Whether these terms are proved to have the same coefficient of that power of x in their growth."""
        first, *others = (self.kernels[i].growth[power] for i in indices)
        return all(is_zero(other - first) for other in others)

    def is_ept(self) -> bool:
        return self.is_plain and all(t.growth.degree() <= 1 and t.phase.degree() <= 1 for t in self.terms)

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
        return Sum.of(self.terms + other.terms)

    def __neg__(self) -> Sum:
        return self.times(-ONE)

    def __sub__(self, other: Sum) -> Sum:
        return self + -other

    def times(self, factor: ExactPoly) -> Sum:
        """The product with a real polynomial."""
        if not factor:
            return Sum(())
        value = factor.as_rational()
        if value == 1:
            return self
        if value is None:
            return Sum(tuple(term._replace(coefficient=tidy(term.coefficient * factor)) for term in self.terms))
        transform = self.transform and self.transform.times(value)
        if transform and "terms" not in vars(self):
            return Sum.with_transform(transform)
        return Sum(tuple(term.times(factor) for term in self.terms), (), transform)

    def __mul__(self, other: Sum) -> Sum:
        for one, another in ((self, other), (other, self)):
            constant = one.as_constant()
            if constant is not None and not (one and one.terms[0].growth):
                return another.times(constant)
        return Sum.of(multiplied_terms(self.terms, with_conjugates(other.terms)))

    def __pow__(self, exponent: int) -> Sum:
        assert exponent >= 0, "a divisor stays a factor"
        return self if exponent == 1 else Sum.of(raised_terms(with_conjugates(self.terms), exponent))

    def derivative(self, order: int = 1) -> Sum:
        if self.transform and order:
            if order not in self._derivatives:
                self._derivatives[order] = Sum.with_transform(self.transform.derivative(order))
            return self._derivatives[order]
        result = self
        for _ in range(order):
            result = result._first_derivative
        return result

    @cached_property
    def _first_derivative(self) -> Sum:
        if self.is_plain:
            return Sum(tuple(slope for term in self.terms if (slope := term.derivative()).coefficient))
        return Sum.of(slope for term in self.terms for slope in term.slopes())

    def composed(self, line: ExactPoly) -> Sum:
        """f(line(x)), for line(x) = c ± x."""
        terms = tuple(term.composed(line) for term in self.terms)
        return (Sum.of(terms) if self.oscillates else Sum(terms)).facing_end(-1)

    @cached_property
    def reflected(self) -> Sum:
        """f(-x)."""
        return self.composed(-X)

    def at(self, point: Constant) -> Constant:
        """The exact value at a real point that is no break."""
        return functions.real(total(term.at(point) for term in self.terms))

    @cached_property
    def centres(self) -> list[Constant]:
        """In order, those of the factors that step between 0 and 1."""
        found = (factor.centre for factor in self._special)
        distinct = list({centre.key: centre for centre in found if centre is not None}.values())
        if all(centre.as_rational() is not None for centre in distinct):
            return sorted(distinct, key=ExactPoly.as_rational)  # type: ignore[arg-type]
        return sorted(distinct, key=cmp_to_key(lambda a, b: sign(a - b)))  # type: ignore[operator]

    def facing_gap(self, passed: int) -> Sum:
        """The same function, with each stepping factor small just right of the first `passed` centres.

        A factor u that is near 1 is written 1 - (1 - u), and the ones are added exactly. So nothing cancels in a tail.
        """
        if not self.centres:
            return self
        if passed not in self._facings:
            left = {centre.key for centre in self.centres[:passed]}

            def is_large(factor: Special) -> bool:
                return factor.centre is not None and not factor.is_small(1 if factor.centre.key in left else -1)

            self._facings[passed] = self._turned(is_large)
        return self._facings[passed]

    def facing(self, point: Constant) -> Sum:
        return self.facing_gap(sum(sign(point - centre) > 0 for centre in self.centres))

    def facing_end(self, side: int) -> Sum:
        """The normal form faces -∞."""
        return self.facing_gap(len(self.centres) if side > 0 else 0)

    def _turned(self, is_large: Callable[[Special], bool]) -> Sum:
        if not any(is_large(factor) for term in self.terms for factor in term.special):
            return self
        turned, pending = [], list(reversed(self.terms))
        while pending:
            term = pending.pop()
            large = next((factor for factor in term.special if is_large(factor)), None)
            if large is None:
                turned.append(term)
                continue
            others = [factor for factor in term.special if factor is not large]
            others += [large.with_exponent(large.exponent - ONE)] if large.count != 1 else []
            pending += [term.times(-1).with_special([*others, large.complement()]), term.with_special(others)]
        return Sum(merged_terms(turned))


Powers = Sequence[tuple[Sum, int]]  # a product; a negative power is a divisor


def product(factors: Iterable[tuple[Sum, int]]) -> Sum:
    """A product without divisors, multiplied out."""
    result = None
    for factor, power in factors:
        result = factor**power if result is None else result * factor**power
    return Sum.constant(ONE) if result is None else result
