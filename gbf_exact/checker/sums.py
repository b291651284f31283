"""Exact functions of x: sums of monomials, and products of powers of such sums."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property, reduce
from itertools import zip_longest
from math import prod
from typing import Any, NamedTuple, Protocol, TypeVar

from gbf_exact.checker import constants
from gbf_exact.checker.algebras import Algebra, Point
from gbf_exact.checker.constants import HALF, ONE, ZERO, Constant, number, total
from gbf_exact.checker.equality import Spellings, is_zero, real, sign
from gbf_exact.checker.limits import MAX_PAIRS, require, spend
from gbf_exact.checker.polynomials import Polynomial, series_at_infinity, trim
from gbf_exact.syntax.limits import MAX_DEGREE, MAX_EXPONENT_DEGREE, MAX_POWER, MAX_TERMS

Exponent = tuple[Constant, ...]  # The coefficients of x, x², …; a constant term goes into the monomial's coefficient.
Respell = Callable[[Constant], Constant]
_Key = TypeVar("_Key", bound=Hashable)


class Factor(Protocol):
    """A real function that a monomial may hold. This is all that the rules ask of one; `factors` has the kinds."""

    def value(self, algebra: Algebra) -> Any:
        """The factor at a point, on a cell or toward an end, as the algebra has it."""

    def derivative(self) -> Sum: ...

    def respelled(self, first: Respell) -> Factor:
        """The same function, with each of its constants replaced by an equal one."""

    def near(self, x: Constant) -> Sum:
        """The same function, written so that its size near x shows in its exponents."""


Factors = tuple[Factor, ...]
Inner = frozenset[tuple["Shape", Constant]]  # Σ c·shape(x) with real c and real shapes. It makes rᶜ = exp(c·log r).


def combined(pairs: Iterable[tuple[_Key, Constant]]) -> dict[_Key, Constant]:
    """The sum of the constants for each key, where it is not spelled as zero."""
    collected = defaultdict(list)
    for key, c in pairs:
        spend(5)
        collected[key].append(c)
    return {key: c for key, cs in collected.items() if (c := total(cs) if cs[1:] else cs[0])}


class Shape(NamedTuple):
    """A monomial without its coefficient: x^degree·Π factors·exp(exponent(x) + inner(x))."""

    degree: int = 0
    exponent: Exponent = ()
    factors: Factors = ()
    inner: Inner = frozenset()

    def times(self, other: Shape) -> Shape:
        spend(len(self.factors) + len(other.factors))
        exponent, inner = self.exponent or other.exponent, self.inner or other.inner
        if self.exponent and other.exponent:
            exponent = trim(a + b for a, b in zip_longest(self.exponent, other.exponent, fillvalue=ZERO))
        if self.inner and other.inner:
            inner = frozenset(combined([*self.inner, *other.inner]).items())
        return Shape(self.degree + other.degree, exponent, tuple(sorted(self.factors + other.factors, key=hash)), inner)

    def is_power_of_x(self) -> bool:
        return not (self.exponent or self.factors or self.inner)

    def respelled(self, first: Respell) -> Shape:
        factors = sorted((factor.respelled(first) for factor in self.factors), key=hash)
        inner = combined((part.respelled(first), c) for part, c in self.inner)
        kept = frozenset((part, first(c)) for part, c in inner.items() if first(c))
        return Shape(self.degree, trim(map(first, self.exponent)), tuple(factors), kept)

    def value(self, algebra: Algebra) -> Any:
        value = prod((factor.value(algebra) for factor in self.factors), start=algebra.power_of_x(self.degree))
        if not (self.exponent or self.inner):
            return value
        parts = (part.value(algebra) * algebra.polynomial([c]) for part, c in self.inner)
        return value * algebra.exp(sum(parts, algebra.polynomial((ZERO, *self.exponent))))

    def derivative(self) -> list[tuple[Shape, Constant]]:
        monomials = [(self._replace(degree=self.degree - 1), number(self.degree))] if self.degree else []
        monomials += [(self._replace(degree=self.degree + k), q * (k + 1)) for k, q in enumerate(self.exponent) if q]
        for part, weight in self.inner:
            monomials += [(self.times(shape), weight * c) for shape, c in part.derivative()]
        for k, factor in enumerate(self.factors):
            others = self._replace(factors=self.factors[:k] + self.factors[k + 1 :])
            monomials += [(others.times(shape), c) for shape, c in factor.derivative().monomials.items()]
        return monomials


class Term(NamedTuple):
    """Re amplitude(x)·Π factors·exp(growth(x) + i·phase(x) + inner(x)). The amplitude is real if there is no phase."""

    amplitude: tuple[Constant, ...]
    growth: Exponent
    phase: Exponent
    factors: Factors = ()
    inner: Inner = frozenset()


class Sum:
    """A complex function. `transform` is its Laplace transform, where a model gave one."""

    transform: tuple[Polynomial, Polynomial] | None = None

    def __init__(self, monomials: Iterable[tuple[Shape, Constant]] = ()):
        self.monomials = combined(monomials)
        for shape in self.monomials:
            spend(len(shape.exponent) + len(shape.factors) + len(shape.inner))
            require(shape.degree <= MAX_DEGREE and len(shape.exponent) <= MAX_EXPONENT_DEGREE, "a degree is too high")
        require(len(self.monomials) <= MAX_TERMS, "a sum has too many terms")

    def __add__(self, other: Sum) -> Sum:
        return add((self, other))

    def __sub__(self, other: Sum) -> Sum:
        return self + other * -ONE

    def __mul__(self, other: Sum | Constant) -> Sum:
        if isinstance(other, Constant):
            return Sum((shape, c * other) for shape, c in self.monomials.items())
        pairs = prod(sum(len(c.terms) for c in f.monomials.values()) for f in (self, other))
        require(pairs <= MAX_PAIRS, "a product is too large to multiply out")
        return Sum((s.times(t), a * b) for s, a in self.monomials.items() for t, b in other.monomials.items())

    def __pow__(self, n: int) -> Sum:
        require(n <= MAX_POWER, "a power is too large")
        if n <= 1:
            return self if n else constant(ONE)
        require(all(shape.degree * n <= MAX_DEGREE for shape in self.monomials), "a degree is too high")
        if len(self.monomials) > 1 or any(shape.factors for shape in self.monomials):
            require((n // 2) ** 2 <= MAX_PAIRS, "a power is too large to multiply out")
        half = self ** (n // 2)
        return half * half * self if n % 2 else half * half

    def conjugate(self) -> Sum:
        return Sum(
            (shape._replace(exponent=tuple(q.conjugate for q in shape.exponent)), c.conjugate)
            for shape, c in self.monomials.items()
        )

    def real_part(self) -> Sum:
        return (self + self.conjugate()) * number(HALF)

    @cached_property
    def merged(self) -> Sum:
        """The same function, with shapes merged where they are proved equal and coefficients dropped where zero."""
        first = Spellings().first
        monomials = combined((shape.respelled(first), c) for shape, c in self.monomials.items())
        return Sum((shape, c) for shape, c in monomials.items() if not is_zero(c))

    def equals(self, other: Sum) -> bool:
        """Whether the two functions are proved equal."""
        return not (self - other).merged.monomials

    def is_polynomial(self) -> bool:
        return all(map(Shape.is_power_of_x, self.monomials)) or all(map(Shape.is_power_of_x, self.merged.monomials))

    def coefficients(self) -> tuple[Constant, ...]:
        """The coefficients of a polynomial, lowest power first and at least one."""
        require(self.is_polynomial(), "a polynomial is needed")
        found = (self if all(map(Shape.is_power_of_x, self.monomials)) else self.merged).monomials
        return tuple(found.get(Shape(k), ZERO) for k in range(max((shape.degree for shape in found), default=0) + 1))

    @cached_property
    def terms(self) -> list[Term]:
        """Terms that add up to the real part of the function, and differ in more than their amplitudes."""
        first = Spellings().first
        amplitudes: dict[tuple[Any, ...], list[tuple[int, Constant]]] = defaultdict(list)
        for shape, c in self.monomials.items():
            parts = [q.parts() for q in shape.exponent]
            growth, phase = trim([first(re) for re, _ in parts]), trim([first(im) for _, im in parts])
            if phase and sign(phase[-1]) < 0:
                phase, c = tuple(first(-q) for q in phase), c.conjugate
            if shape.factors or shape.inner:
                shape = shape.respelled(first)
            amplitudes[growth, phase, shape.factors, shape.inner].append((shape.degree, c if phase else c.parts()[0]))
        terms = []
        for rest, pairs in amplitudes.items():
            found = {k: c for k, c in combined(pairs).items() if not is_zero(c)}
            if found:
                terms.append(Term(tuple([found.get(k, ZERO) for k in range(max(found) + 1)]), *rest))
        return terms

    @cached_property
    def derivative(self) -> Sum:
        return Sum((part, c * k) for shape, c in self.monomials.items() for part, k in shape.derivative())

    def substituted(self, replace: Callable[[Factor], Sum]) -> Sum:
        """The function with each factor of a monomial replaced."""
        return add(
            prod(map(replace, shape.factors), start=Sum([(shape._replace(factors=()), c)]))
            for shape, c in self.monomials.items()
        )

    def at(self, x: Constant) -> Constant:
        """The exact value at a real point where the function is defined."""
        return total(c * shape.value(Point(x)) for shape, c in self.monomials.items())

    def vanishes(self, x: Constant, multiplicity: int) -> bool:
        """Whether a real function and its derivatives below that order are exactly zero at x."""
        if self.transform and is_zero(x):  # The transform is Σ f⁽ᵏ⁾(0) s^(−k−1).
            return not any(series_at_infinity(*self.transform, multiplicity))
        f = self
        for _ in range(multiplicity):
            if not is_zero(f.at(x)):
                return False
            f = f.derivative
        return True


Product = list[tuple[Sum, int]]  # Real functions and their powers, which are positive unless it is said otherwise.


def add(sums: Iterable[Sum]) -> Sum:
    return Sum(pair for f in sums for pair in f.monomials.items())


def expand(product: Product) -> Sum:
    return reduce(Sum.__mul__, (f**n for f, n in product)) if product else constant(ONE)


def constant(c: Constant) -> Sum:
    return Sum([(Shape(), c)])


def polynomial(coefficients: Iterable[Constant]) -> Sum:
    return Sum((Shape(k), c) for k, c in enumerate(coefficients))


def monomial(factor: Factor) -> Sum:
    return Sum([(Shape(factors=(factor,)), ONE)])


def exp(q: Sum) -> Sum:
    """What q has beyond a polynomial must be real, and hold no exponential of a polynomial."""
    monomials = q.monomials.items()
    inner = frozenset() if q.is_polynomial() else frozenset((s, real(c)) for s, c in monomials if not s.is_power_of_x())
    require(not any(shape.exponent for shape, _ in inner), "an exponent holds an exponential")
    first, *rest = (Sum(pair for pair in monomials if pair[0].is_power_of_x()) if inner else q).coefficients()
    return Sum([(Shape(exponent=tuple(rest), inner=inner), constants.exp(first))])


def normal_density(z: Sum) -> Sum:
    return exp(z * z * number(-HALF)) * constants.DENSITY_AT_ZERO
