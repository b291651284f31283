"""The kinds of factor that a monomial may hold. Each answers `sums.Factor`, and the rules know no more of it."""

from __future__ import annotations

from dataclasses import dataclass

from gbf_exact.checker import sums
from gbf_exact.checker.algebras import Algebra, normal_probability
from gbf_exact.checker.constants import ONE, Constant
from gbf_exact.checker.equality import sign
from gbf_exact.checker.sums import Respell, Shape, Sum, constant, monomial, normal_density, polynomial


@dataclass(frozen=True)
class Step:
    """Φ(ax + b), for a > 0 and a real b."""

    a: Constant
    b: Constant

    def value(self, algebra: Algebra) -> object:
        return algebra.normal(algebra.polynomial((self.b, self.a)))

    def derivative(self) -> Sum:
        return normal_density(polynomial((self.b, self.a))) * self.a

    def respelled(self, first: Respell) -> Step:
        return Step(first(self.a), first(self.b))

    def near(self, x: Constant) -> Sum:
        """Φ(z) = φ(z)·M(−z) = 1 − φ(z)·M(z), where M varies slowly for positive arguments."""
        density = normal_density(polynomial((self.b, self.a)))
        if sign(self.a * x + self.b) > 0:
            return constant(ONE) - density * monomial(Mills(self.a, self.b))
        return density * monomial(Mills(-self.a, -self.b))


@dataclass(frozen=True)
class Mills:
    """M(ax + b), where M(y) = Φ(−y)/φ(y) and so M′ = yM − 1."""

    a: Constant
    b: Constant

    def value(self, algebra: Algebra) -> object:
        return algebra.mills(algebra.polynomial((self.b, self.a)))

    def derivative(self) -> Sum:
        return (polynomial((self.b, self.a)) * monomial(self) - constant(ONE)) * self.a

    def respelled(self, first: Respell) -> Mills:
        return Mills(first(self.a), first(self.b))

    def near(self, x: Constant) -> Sum:
        return monomial(self)


@dataclass(frozen=True)
class Log:
    """log r(x), for a real polynomial r that is positive wherever the function is used."""

    r: tuple[Constant, ...]

    def value(self, algebra: Algebra) -> object:
        return algebra.log(algebra.polynomial(self.r))

    def derivative(self) -> Sum:
        return polynomial(self.r).derivative * sums.exp(monomial(self) * -ONE)

    def respelled(self, first: Respell) -> Log:
        return Log(tuple(map(first, self.r)))

    def near(self, x: Constant) -> Sum:
        return monomial(self)


@dataclass(frozen=True)
class Divisor:
    """1/g(x), for the real sum g of these monomials, which is analytic but for poles, and not identically zero."""

    monomials: frozenset[tuple[Shape, Constant]]

    def value(self, algebra: Algebra) -> object:
        values = (shape.value(algebra) * algebra.polynomial([c]) for shape, c in self.monomials)
        return algebra.reciprocal(sum(values, algebra.polynomial([])))

    def derivative(self) -> Sum:
        return Sum(self.monomials).derivative * monomial(self) ** 2 * -ONE

    def respelled(self, first: Respell) -> Divisor:
        return self

    def near(self, x: Constant) -> Sum:
        return monomial(self)


def normal_distribution(a: Constant, b: Constant) -> Sum:
    """Φ(ax + b) for real a and b."""
    if sign(a) < 0:
        return constant(ONE) - normal_distribution(-a, -b)
    return monomial(Step(a, b)) if sign(a) else constant(normal_probability(b))
