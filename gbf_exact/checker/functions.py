"""The meaning of expressions and models. Each hypothesis of the exact algebra is proved here before it is used."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from math import factorial
from typing import Any

from gbf_exact.checker import constants, sums
from gbf_exact.checker.bases import Bases, NotReal
from gbf_exact.checker.constants import HALF, IMAGINARY, ONE, PI, ZERO, Constant, number, power
from gbf_exact.checker.domain import Domain
from gbf_exact.checker.equality import is_nonzero, is_zero, positive, real, sign
from gbf_exact.checker.factors import normal_distribution
from gbf_exact.checker.fields import text
from gbf_exact.checker.limits import require
from gbf_exact.checker.polynomials import trim
from gbf_exact.checker.sums import Product, Shape, Sum, constant, polynomial
from gbf_exact.checker.transforms import Listed, inverse_transform, matrix_transform, nearest_root
from gbf_exact.checker.values import enclose
from gbf_exact.errors import InvalidCertificate
from gbf_exact.syntax import tree
from gbf_exact.syntax.families import Component, Restricted
from gbf_exact.syntax.limits import MAX_POWER
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.parser import parse_expression

NEW_FUNCTIONS = ("abs", "gamma", "tan", "tanh")  # in version 2
NAMED = {"pi": PI, "e": constants.exp(ONE), "I": IMAGINARY}


def _constant(f: Sum) -> Constant:
    first, *rest = f.coefficients()
    require(all(map(is_zero, rest)), "a constant is needed")
    return first


def _exponential(f: Sum) -> tuple[Constant, Sum]:
    """The c ≠ 0 and q of a function c·exp(q(x))."""
    monomials = list((f if len(f.monomials) == 1 else f.merged).monomials.items())
    require(len(monomials) == 1, "a divisor or a base must be a non-zero constant or a single exponential")
    shape, c = monomials[0]
    require(shape == Shape(exponent=shape.exponent), "a divisor or a base must be a constant or a single exponential")
    require(is_nonzero(c), "a divisor or a base is not proved to be non-zero")
    return c, polynomial((ZERO, *shape.exponent))


def _is_exponential(f: Sum) -> bool:
    """Whether f is spelled as c·exp(q(x)) or as 0."""
    shapes = (f if len(f.monomials) == 1 else f.merged).monomials
    return len(shapes) <= 1 and all(shape == Shape(exponent=shape.exponent) for shape in shapes)


def _plain_power(base: Sum, exponent: Sum) -> Sum:
    """Any sum has natural powers, c·exp(q(x)) has integer ones, and any others need c > 0 and a real q."""
    first, *rest = exponent.coefficients()
    p = None if rest else first.rational
    if p is not None and p.denominator == 1 and 0 <= p <= MAX_POWER:
        return base ** int(p)
    if p is not None and p > 0 and not base.merged.monomials:
        return Sum()
    c, q = _exponential(base)
    if p is None or p.denominator > 1:
        c, q = positive(c), polynomial(map(real, q.coefficients()))
    if p is None:
        return sums.exp((q + constant(constants.log(c))) * exponent)
    return sums.exp(q * first) * power(c, p)


def _may_be_complex(node: tree.Node) -> bool:
    """False only for a real function: every operation that `_sum` allows keeps real operands real."""
    name = node.name if isinstance(node, tree.Named | tree.Call) else None
    return name in ("I", "rootof") or (name != "re" and any(map(_may_be_complex, tree.children(node))))


def _rationals(values: Any) -> list[Fraction]:
    require(all(isinstance(value, Fraction) for value in values), "the entries must be rational numbers")
    return list(values)


class Reader:
    """Turns trees and models into exact functions, given the polynomials whose roots the certificate locates.

    A reader `on` a piece knows the wider class, whose formulas hold on that piece only.
    """

    def __init__(self, listed: list[Listed], version: int = 1, piece: Domain | None = None):
        self._listed, self.version, self.piece = listed, version, piece
        self._roots: dict[tree.Call, Sum] = {}
        self._bases = None if piece is None else Bases(piece, listed)

    def on(self, piece: Domain | None) -> Reader:
        return Reader(self._listed, self.version, piece)

    @property
    def bases(self) -> Bases:
        if self._bases is None:
            raise InvalidCertificate("this function is read only on a piece, in version 2")
        return self._bases

    def scalar(self, value: tree.Scalar) -> Constant:
        """A real constant."""
        return number(value) if isinstance(value, Fraction) else real(_constant(self._sum(value)))

    def function(self, data: Any) -> Product:
        return self._real_product(parse_expression(text(data, "an expression")))

    def model(self, model: Model) -> Product:
        fields = model.fields
        if model.kind == "expression":
            return self._real_product(fields["expression"])
        if model.kind == "mix":
            pairs = zip(fields["weights"], fields["components"], strict=True)
            return [(sums.add(self._component(component) * self.scalar(weight) for weight, component in pairs), 1)]
        if model.kind == "gaussian_mixture":
            key = "sigmas" if "sigmas" in fields else "variances"
            columns = zip(fields["weights"], fields["means"], fields[key], strict=True)
            return [(Sum(pair for row in columns for pair in self._gaussian(*row, key == "sigmas")), 1)]
        if model.kind == "erlang_mixture":
            monomials = []
            for weight, m, value in zip(fields["weights"], fields["shapes"], fields["rates"], strict=True):
                rate = positive(self.scalar(value))
                scale = power(rate, m) * Fraction(1, factorial(m - 1))
                monomials.append((Shape(m - 1, (-rate,)), self.scalar(weight) * scale))
            return [(Sum(monomials), 1)]
        if model.kind == "laplace":
            top, bottom = (trim(_rationals(fields[key])[::-1]) for key in ("numerator", "denominator"))
        else:
            matrix = [_rationals(row) for row in fields["A"]]
            if model.kind == "state_space":
                b, c = _rationals(fields["b"]), _rationals(fields["c"])
            else:
                b, c = [-sum(row, Fraction(0)) for row in matrix], _rationals(fields["alpha"])
            top, bottom = matrix_transform(matrix, b, c)
        return [(inverse_transform(top, bottom, self._listed), 1)]

    def _component(self, component: Component | Restricted | Model) -> Sum:
        """It is zero outside its support, and where its formula is not real."""
        piece = self.bases.piece
        if isinstance(component, Model):
            support = Domain(ZERO if component.half_line else None, None, True)
        else:
            for parameter in component.positive.values():
                positive(self.scalar(parameter))
            lower, upper = (None if end is None else self.scalar(end) for end in component.on)
            support = Domain(lower, upper, True)
        if support.misses(piece):
            return Sum()
        require(support.covers(piece), "the support of a component ends within the piece")
        try:
            if isinstance(component, Model):
                return sums.expand(self.model(component))
            return sums.expand(self._real_product(component.expression))
        except NotReal:
            return Sum()

    def _gaussian(self, weight: Any, mean: Any, spread: Any, is_sigma: bool) -> Iterable[tuple[Shape, Constant]]:
        if isinstance(weight, Fraction) and isinstance(mean, Fraction) and isinstance(spread, Fraction):
            require(spread > 0, "a constant that must be positive is not")
            variance = spread * spread if is_sigma else spread
            rate = mean / variance
            shape = Shape(exponent=(number(rate), number(-HALF / variance)))
            return [(shape, constants.normal_height(weight, variance, rate * mean / -2))]
        inverse = power(positive(self.scalar(spread)), -1 if is_sigma else -HALF)
        z = polynomial((-self.scalar(mean) * inverse, inverse))
        return (sums.normal_density(z) * (self.scalar(weight) * inverse)).monomials.items()

    def _real_product(self, node: tree.Node) -> Product:
        """Splits the top of a tree into real factors. Factors that are not real must multiply to one that is."""
        factors: Product = []
        others: Product = []
        stack = [(node, 1)]
        while stack:
            node, n = stack.pop()
            p = _constant_power(self._sum(node.exponent)) if isinstance(node, tree.Power) else 0
            if isinstance(node, tree.Multiply):
                stack += [(factor, n) for factor in reversed(node.factors)]
            elif isinstance(node, tree.Negate):
                factors.append((constant(-ONE), n))
                stack.append((node.operand, n))
            elif isinstance(node, tree.Power) and 0 < p * n <= MAX_POWER:
                stack.append((node.base, p * n))
            else:
                f = self._sum(node)
                (others if _may_be_complex(node) and not f.equals(f.conjugate()) else factors).append((f, n))
        if others:
            f = sums.expand(others)
            require(f.equals(f.conjugate()), "the function is not proved to be real")
            factors.append((f, 1))
        return factors

    def _sum(self, node: tree.Node) -> Sum:
        if isinstance(node, tree.Number):
            return constant(number(node.value))
        if isinstance(node, tree.Variable):
            return polynomial((ZERO, ONE))
        if isinstance(node, tree.Named):
            return constant(NAMED[node.name])
        if isinstance(node, tree.Call) and node.name == "rootof":
            if node not in self._roots:
                z, *rest = (_constant(self._sum(argument)) for argument in node.arguments)
                p = trim(_rationals([c.rational for c in reversed(rest)]))
                self._roots[node] = constant(nearest_root(z, p, self._listed))
            return self._roots[node]
        if isinstance(node, tree.Reciprocal):
            return self._inverse(node.operand)
        operands = [self._sum(child) for child in tree.children(node)]
        if isinstance(node, tree.Add):
            return sums.add(operands)
        if isinstance(node, tree.Multiply):
            return reduce(Sum.__mul__, operands)
        if isinstance(node, tree.Negate):
            return operands[0] * -ONE
        return self._power(*operands) if isinstance(node, tree.Power) else self._call(node.name, *operands)

    def _inverse(self, node: tree.Node) -> Sum:
        """On a piece a divisor is taken apart, and not multiplied out."""
        if self.piece and isinstance(node, tree.Multiply):
            return reduce(Sum.__mul__, map(self._inverse, node.factors))
        if self.piece and isinstance(node, tree.Power) and (n := _constant_power(self._sum(node.exponent))) > 0:
            return self._inverse(node.base) ** n
        return self._power(self._sum(node), constant(-ONE))

    def _power(self, base: Sum, exponent: Sum) -> Sum:
        n = _constant_power(exponent)
        if not self.piece or n > 0 or not exponent.monomials or (_is_exponential(base) and exponent.is_polynomial()):
            return _plain_power(base, exponent)
        if n < 0:
            return self.bases.reciprocal(base) ** -n
        try:
            return sums.exp(self.bases.logarithm(base) * exponent)
        except NotReal:
            require(
                _is_no_integer(real(exponent.at(self.piece.inner_point(Fraction(383, 1009))))),
                "a negative base has a power that may be whole",
            )
            raise

    def _exp(self, u: Sum) -> Sum:
        require(self.piece or u.is_polynomial(), "a polynomial is needed")
        return sums.exp(u)

    def _call(self, name: str, u: Sum, *parameters: Sum) -> Sum:
        require(self.version > 1 or name not in NEW_FUNCTIONS, f"the function {name} needs version 2")
        if name in ("normpdf", "normcdf"):
            inverse = power(positive(_constant(parameters[1])), -1)
            z = (u - parameters[0]) * inverse
            if name == "normcdf":
                return _distribution(z)
            return self._exp(z * z * number(-HALF)) * (constants.DENSITY_AT_ZERO * inverse)
        if name in ("cos", "sin", "cosh", "sinh"):
            unit = ONE if name.endswith("h") else IMAGINARY
            up, down = self._exp(u * unit), self._exp(u * -unit)
            return (up + down) * number(HALF) if name.startswith("cos") else (up - down) * (unit.conjugate * HALF)
        if name in ("tan", "tanh"):
            return self._call(f"sin{name[3:]}", u) * self._power(self._call(f"cos{name[3:]}", u), constant(-ONE))
        if name == "exp":
            return self._exp(u)
        if name == "sqrt":
            return self._power(u, constant(number(HALF)))
        if name == "log":
            return self.bases.logarithm(u) if self.piece else constant(constants.log(positive(_constant(u))))
        if name == "abs":
            return self.bases.modulus(u) if self.piece else u * number(sign(real(_constant(u))))
        if name == "gamma":
            a = _constant(u)
            is_no_pole = a.rational is not None and a.rational.denominator > 1
            return constant(constants.gamma(a if is_no_pole else positive(a)))
        if name == "erf":
            return _distribution(u * (constants.ROOT_HALF * 2)) * number(2) - constant(ONE)
        if name == "re":
            return u.real_part()
        raise InvalidCertificate(f"the function {name} is unknown")


def _is_no_integer(c: Constant) -> bool:
    floor, ceiling = enclose(c, 64).re.fixed(0)
    return ceiling - floor <= 2 and all(is_nonzero(c - number(n)) for n in range(floor, ceiling + 1))


def _constant_power(exponent: Sum) -> int:
    """The exponent if it is an integer, and otherwise 0."""
    first, *rest = exponent.coefficients() if exponent.is_polynomial() else (ZERO,)
    return int(first.rational) if not rest and first.rational and first.rational.denominator == 1 else 0


def _distribution(z: Sum) -> Sum:
    b, a, *rest = (*z.coefficients(), ZERO)
    require(all(map(is_zero, rest)), "the argument of Φ or erf must be linear")
    return normal_distribution(real(a), real(b))
