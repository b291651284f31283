"""Exact functions of x: sums of monomials c·xᵏ·exp(q(x))·Π Φ(ax + b), and products of powers of such sums."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property, reduce
from itertools import zip_longest
from math import prod
from typing import NamedTuple

from gbf_exact.checker import constants
from gbf_exact.checker.constants import HALF, ONE, PI, ZERO, Constant, Kind, atom, horner, number, total
from gbf_exact.checker.equality import Spellings, is_zero, sign
from gbf_exact.checker.limits import MAX_PAIRS, require, spend
from gbf_exact.checker.polynomials import Polynomial, series_at_infinity, trim
from gbf_exact.syntax.limits import MAX_DEGREE, MAX_EXPONENT_DEGREE, MAX_POWER, MAX_TERMS

Exponent = tuple[Constant, ...]  # The coefficients of x, x², …; a constant term goes into the monomial's coefficient.
Step = tuple[Constant, Constant]  # a > 0 and a real b, for Φ(ax + b)
Steps = list[tuple[Constant, Constant, Constant]]  # w, a and b, for Σ w·Φ(ax + b)
ROOT_HALF = constants.power(number(HALF), HALF)
DENSITY_AT_ZERO = constants.power(PI * 2, -HALF)


class Shape(NamedTuple):
    """A monomial without its coefficient: x^degree·exp(exponent(x))·Π Φ(ax + b) over the steps."""

    degree: int = 0
    exponent: Exponent = ()
    steps: tuple[Step, ...] = ()

    def times(self, other: Shape) -> Shape:
        exponent = self.exponent or other.exponent
        if self.exponent and other.exponent:
            exponent = trim(a + b for a, b in zip_longest(self.exponent, other.exponent, fillvalue=ZERO))
        return Shape(self.degree + other.degree, exponent, tuple(sorted(self.steps + other.steps, key=hash)))


class Term(NamedTuple):
    """Re amplitude(x)·exp(growth(x) + i·phase(x)). The amplitude is real if there is no phase."""

    amplitude: tuple[Constant, ...]
    growth: Exponent
    phase: Exponent


class Sum:
    """A complex function. `transform` is its Laplace transform, where a model gave one."""

    transform: tuple[Polynomial, Polynomial] | None = None

    def __init__(self, monomials: Iterable[tuple[Shape, Constant]] = ()):
        collected = defaultdict(list)
        for shape, c in monomials:
            spend(5 + len(shape.exponent) + len(shape.steps))
            require(shape.degree <= MAX_DEGREE and len(shape.exponent) <= MAX_EXPONENT_DEGREE, "a degree is too high")
            collected[shape].append(c)
        require(len(collected) <= MAX_TERMS, "a sum has too many terms")
        self.monomials = {shape: c for shape, cs in collected.items() if (c := total(cs) if cs[1:] else cs[0])}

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
        if len(self.monomials) > 1 or any(shape.steps for shape in self.monomials):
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
        first, monomials = Spellings().first, []
        for (degree, exponent, steps), c in self.monomials.items():
            steps = tuple(sorted(((first(a), first(b)) for a, b in steps), key=hash))
            monomials.append((Shape(degree, trim(map(first, exponent)), steps), c))
        return Sum((shape, c) for shape, c in Sum(monomials).monomials.items() if not is_zero(c))

    def equals(self, other: Sum) -> bool:
        """Whether the two functions are proved equal."""
        return not (self - other).merged.monomials

    def coefficients(self) -> tuple[Constant, ...]:
        """The coefficients of a polynomial, lowest power first and at least one."""
        found = (self.merged if any(shape.exponent or shape.steps for shape in self.monomials) else self).monomials
        require(not any(shape.exponent or shape.steps for shape in found), "a polynomial is needed")
        return tuple(found.get(Shape(k), ZERO) for k in range(max((shape.degree for shape in found), default=0) + 1))

    @cached_property
    def steps(self) -> Steps:
        """The w, a and b of the terms w·Φ(ax + b) of a real function."""
        shapes = self.merged.monomials if any(shape.steps for shape in self.monomials) else {}
        found = [(shape, c) for shape, c in shapes.items() if shape.steps]
        require(all(shape == Shape(steps=shape.steps[:1]) for shape, _ in found), "Φ needs a constant weight")
        return [(c.parts()[0], *shape.steps[0]) for shape, c in found]

    @cached_property
    def terms(self) -> list[Term]:
        """Terms with distinct exponents that add up to the real part of the monomials without Φ."""
        first = Spellings().first
        amplitudes: dict[tuple[Exponent, Exponent], dict[int, list[Constant]]] = defaultdict(lambda: defaultdict(list))
        for (degree, exponent, steps), c in self.monomials.items():
            if not steps:
                parts = [q.parts() for q in exponent]
                growth, phase = (trim(first(part[side]) for part in parts) for side in (0, 1))
                if phase and sign(phase[-1]) < 0:
                    phase, c = tuple(first(-q) for q in phase), c.conjugate
                amplitudes[growth, phase][degree].append(c if phase else c.parts()[0])
        terms = []
        for (growth, phase), found in amplitudes.items():
            dense = (total(found[k]) for k in range(max(found) + 1))
            terms.append(Term(trim(ZERO if is_zero(c) else c for c in dense), growth, phase))
        return [term for term in terms if term.amplitude]

    @cached_property
    def derivative(self) -> Sum:
        """The derivative of a real function."""
        monomials = []
        for (degree, exponent, steps), c in self.monomials.items():
            if not steps:
                monomials += [(Shape(degree - 1, exponent), c * degree)] if degree else []
                monomials += [(Shape(degree + k, exponent), c * q * (k + 1)) for k, q in enumerate(exponent) if q]
        return add([Sum(monomials), *(normal_density(polynomial((b, a))) * (w * a) for w, a, b in self.steps)])

    def reflected(self) -> Sum:
        """f(−x) for a real function f, by Φ(−ax + b) = 1 − Φ(ax − b)."""
        monomials = []
        for (degree, exponent, steps), c in self.monomials.items():
            if not steps:
                exponent = tuple(q if k % 2 else -q for k, q in enumerate(exponent))
                monomials.append((Shape(degree, exponent), -c if degree % 2 else c))
        for w, a, b in self.steps:
            monomials += [(Shape(), w), (Shape(steps=((a, -b),)), -w)]
        return Sum(monomials)

    def at(self, x: Constant) -> Constant:
        """The exact value of a real function at a real point."""
        values = [w * normal_probability(a * x + b) for w, a, b in self.steps]
        for (degree, exponent, steps), c in self.monomials.items():
            if not steps:
                values.append(c * constants.power(x, degree) * constants.exp(horner((ZERO, *exponent), x)))
        return total(values)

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


Product = list[tuple[Sum, int]]  # Real functions and their positive powers.


def add(sums: Iterable[Sum]) -> Sum:
    return Sum(monomial for f in sums for monomial in f.monomials.items())


def expand(product: Product) -> Sum:
    return reduce(Sum.__mul__, (f**n for f, n in product)) if product else constant(ONE)


def constant(c: Constant) -> Sum:
    return Sum([(Shape(), c)])


def polynomial(coefficients: Iterable[Constant]) -> Sum:
    return Sum((Shape(k), c) for k, c in enumerate(coefficients))


def exp(q: Sum) -> Sum:
    first, *rest = q.coefficients()
    return Sum([(Shape(exponent=tuple(rest)), constants.exp(first))])


def normal_density(z: Sum) -> Sum:
    return exp(z * z * number(-HALF)) * DENSITY_AT_ZERO


def normal_probability(z: Constant) -> Constant:
    """Φ(z) for a real constant, spelled so that Φ(z) + Φ(−z) cancels to 1."""
    side = sign(z)
    return number(HALF * (1 + side)) - atom(Kind.ERFC, z * ROOT_HALF * side) * (HALF * side)


def normal_distribution(a: Constant, b: Constant) -> Sum:
    """Φ(ax + b) for real a and b."""
    if sign(a) < 0:
        return constant(ONE) - normal_distribution(-a, -b)
    return Sum([(Shape(steps=((a, b),)), ONE)]) if sign(a) else constant(normal_probability(b))
