"""Logarithms, moduli and quotients of sums, which have one formula only on a piece where their bases keep a sign."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from functools import cache
from math import floor

from gbf_exact.checker import constants, sums
from gbf_exact.checker.constants import EMPTY, HALF, ONE, ZERO, Constant, horner, number
from gbf_exact.checker.domain import Domain
from gbf_exact.checker.equality import is_nonzero, real, sign
from gbf_exact.checker.factors import Divisor, Log
from gbf_exact.checker.limits import require
from gbf_exact.checker.polynomials import shifted
from gbf_exact.checker.sums import Shape, Sum, add, constant, monomial, polynomial
from gbf_exact.checker.transforms import Listed, divided_out
from gbf_exact.errors import InvalidCertificate

MAX_HALVINGS = 400
MAX_JOINED = 16  # monomials of a base that are put over a common denominator
Coefficients = tuple[Constant, ...]


class NotReal(InvalidCertificate):
    """The base of a logarithm or of a real power is negative on the whole piece."""


def polynomial_sign(p: Coefficients, piece: Domain) -> int:
    """The strict sign of a real polynomial on an open piece or at a single point, or 0 if none is shown."""
    lower, upper, is_open = piece
    if not is_open:
        assert lower is not None
        return sign(horner(p, lower))
    if len(p) == 1 or (len(p) == 3 and sign(p[1] * p[1] - p[0] * p[2] * 4) < 0):
        return sign(p[0])
    if lower is None and upper is None:
        sides = {polynomial_sign(p, half) for half in (Domain(None, ZERO, True), Domain(ZERO, None, True))}
        return sides.pop() if sides == {sign(p[0])} else 0
    if lower is None or upper is None:  # x = end ± y
        return _sign_beyond_zero(_substituted(p, lower, ONE) if upper is None else _substituted(p, upper, -ONE))
    return _sign_beyond_zero(_substituted(_substituted(p, lower, upper - lower)[::-1], ONE, ONE))  # x = a + h/(1 + y)


def _substituted(p: Coefficients, start: Constant | None, step: Constant) -> Coefficients:
    """The coefficients of p(start + step·y)."""
    return tuple(c * constants.power(step, k) for k, c in enumerate(shifted(p, start)))


def _sign_beyond_zero(p: Coefficients) -> int:
    """The strict sign of p(y) for y > 0: that which its coefficients share, or else that at 1, beyond it and before."""
    s, pending = sign(constants.total(p)), [(p, 0)]
    while pending and s:
        p, depth = pending.pop()
        signs = [found for found in map(sign, p) if found]
        if not s == signs[0] == signs[-1] == sign(constants.total(p)) or depth > MAX_HALVINGS:
            return 0
        if -s in signs:
            pending += [(_substituted(q, ONE, number(2)), depth + 1) for q in (p, p[::-1])]
    return s


class Bases:
    """The operations on one piece. A base is split by the listed polynomials, to spell equal powers alike."""

    def __init__(self, piece: Domain, listed: list[Listed]):
        self.piece, self._listed = piece, listed
        self._sign = cache(lambda p: polynomial_sign(p, piece))

    def _split(self, f: Sum) -> tuple[int, Coefficients, Shape]:
        """A real f as p(x)·exp(…) with the strict sign of p on the piece, or else the sign 0."""
        is_short = 1 < len(f.monomials) <= MAX_JOINED
        monomials = (_over_common_powers(f) if is_short else f if len(f.monomials) == 1 else f.merged).monomials
        envelopes = {shape._replace(degree=0) for shape in monomials}
        if len(envelopes) != 1:
            return 0, (), Shape()
        (envelope,) = envelopes
        p = Sum((Shape(shape.degree), c) for shape, c in monomials.items())
        coefficients = tuple(map(real, p.coefficients()))
        envelope = envelope._replace(exponent=tuple(map(real, envelope.exponent)))
        return 0 if envelope.factors else self._sign(coefficients), coefficients, envelope

    def modulus(self, f: Sum) -> Sum:
        s = self._split(f)[0]
        require(s or not f.merged.monomials, "the argument of abs is not shown to keep a sign on the piece")
        return f * number(s)

    def logarithm(self, f: Sum) -> Sum:
        s, p, envelope = self._split(f)
        require(s, "a base is not shown to be a polynomial of one sign on the piece, times an exponential")
        if s < 0:
            raise (NotReal if len(p) > 1 else InvalidCertificate)("the base of a logarithm or a power is negative")
        size = p[-1] * sign(p[-1])
        require(size, "the leading coefficient of a base is zero")
        logs = [
            self._log(r) * number(count) for part, count in self._factors(p, size).items() for r in _split_if_real(part)
        ]
        return add([constant(constants.log(size)), *logs, polynomial((ZERO, *envelope.exponent)), Sum(envelope.inner)])

    def _factors(self, p: Coefficients, size: Constant) -> Counter[Coefficients]:
        """Polynomials and their powers whose product is ±p/size."""
        zeros = next(k for k, c in enumerate(p) if c)
        rest = (*(c * constants.power(size, -1) * sign(p[-1]) for c in p[zeros:-1]), ONE)
        factors: Counter[Coefficients] = Counter({(ZERO, ONE): zeros})
        rational = tuple(c.rational for c in rest if c.rational is not None)
        for entry in self._listed if len(rational) == len(rest) > 2 else ():
            monic = tuple(c / entry.polynomial[-1] for c in entry.polynomial)
            rational, count = divided_out(rational, monic, len(rational))
            factors[tuple(map(number, monic))] += count
            rest = tuple(map(number, rational))
        factors[rest] += len(rest) > 1
        return +factors

    def _log(self, r: Coefficients) -> Sum:
        """log |r|."""
        s = self._sign(r)
        require(s, "a factor of a base is not shown to keep a sign on the piece")
        return monomial(Log(r if s > 0 else tuple(-c for c in r)))

    def reciprocal(self, f: Sum) -> Sum:
        require(f.equals(f.conjugate()), "a divisor is not proved to be real")
        if s := self._split(f)[0]:
            return sums.exp(self.logarithm(f * number(s)) * -ONE) * number(s)
        self.require_nonzero(f)
        return monomial(Divisor(frozenset(f.monomials.items())))

    def require_nonzero(self, f: Sum) -> None:
        """f is analytic on the piece but for poles. If it is not zero at one point, its zeros are isolated."""
        points = (self.piece.inner_point(Fraction(k, 1009)) for k in (383, 641, 127))
        require(any(is_nonzero(f.at(x)) for x in points), "a divisor is not proved to be non-zero")


def _split_if_real(r: Coefficients) -> list[Coefficients]:
    """A monic quadratic with two real roots as its linear factors; any other polynomial as it is."""
    if len(r) != 3 or sign(square := r[1] * r[1] - r[0] * 4) <= 0:
        return [r]
    return [((r[1] + constants.power(square, HALF) * s) * HALF, ONE) for s in (1, -1)]


def are_equal(f: Sum, g: Sum) -> bool:
    """Whether two functions are proved equal wherever no divisor vanishes."""
    difference = (f - g).merged
    while divisors := [d for shape in difference.monomials for d in shape.factors if isinstance(d, Divisor)]:
        difference = _without_divisor(difference, divisors[0]).merged
    return not _over_common_powers(difference).monomials


def _over_common_powers(f: Sum) -> Sum:
    """The same function, in which the powers of each base differ by less than 1: the rest is multiplied out."""
    for part in {part for shape in f.monomials for part, _ in shape.inner}:
        if len(part.factors) == 1 and isinstance(log := part.factors[0], Log) and part == Shape(factors=(log,)):
            wholes = {shape: floor(dict(shape.inner).get(part, ZERO).terms.get(EMPTY, 0)) for shape in f.monomials}
            least, r = min(wholes.values(), default=0), polynomial(log.r)
            f = add(
                Sum([(shape, f.monomials[shape])]) * sums.exp(monomial(log) * number(least - n)) * r ** (n - least)
                for shape, n in wholes.items()
            )
    return f.merged


def _without_divisor(f: Sum, divisor: Divisor) -> Sum:
    """f times the power of the divisor that clears it."""
    most, g = max(shape.factors.count(divisor) for shape in f.monomials), Sum(divisor.monomials)
    return add(
        Sum([(shape._replace(factors=tuple(d for d in shape.factors if d != divisor)), c)])
        * g ** (most - shape.factors.count(divisor))
        for shape, c in f.monomials.items()
    )
