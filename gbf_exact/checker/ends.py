"""The sign and the size of a real sum toward an end of a piece.

With x = x₀ ∓ 1/t or x = ±t, the end is at t = ∞. All that is said here holds for every t from some T > 1 on.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, cmp_to_key, reduce
from itertools import zip_longest
from math import factorial, prod
from typing import NamedTuple

from gbf_exact.checker import constants, elementary
from gbf_exact.checker.algebras import Algebra, Point, mills_series
from gbf_exact.checker.constants import ONE, ZERO, Constant, number
from gbf_exact.checker.equality import Spellings, compare, is_zero, positive, real, sign
from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.jets import mills_coefficients
from gbf_exact.checker.limits import MAX_PAIRS, require
from gbf_exact.checker.polynomials import shifted
from gbf_exact.checker.sums import Respell, Shape, Sum, combined
from gbf_exact.checker.values import enclose
from gbf_exact.errors import InvalidCertificate

Remainder = Callable[[Interval], Interval]


class OrderTooLow(InvalidCertificate):
    """A remainder is as large as what it was meant to refine."""


class Scale(NamedTuple):
    """t^power·(log t)^logs·exp(Σ c·scale). The scales in `growth` have none of their own, and outgrow log t."""

    power: Constant = ZERO
    logs: int = 0
    growth: frozenset[tuple[Scale, Constant]] = frozenset()

    def times(self, other: Scale, n: int = 1) -> Scale:
        """self·otherⁿ."""
        if other == UNIT:
            return self
        growth = combined([*self.growth, *((scale, c * n) for scale, c in other.growth)])
        return Scale(
            self.power + (other.power if n == 1 else other.power * n),
            self.logs + other.logs * n,
            frozenset(growth.items()),
        )

    def respelled(self, first: Respell) -> Scale:
        growth = combined((scale.respelled(first), c) for scale, c in self.growth)
        return Scale(first(self.power), self.logs, frozenset((s, first(c)) for s, c in growth.items() if first(c)))

    def modulus(self) -> Scale:
        parts = ((scale, c.parts()[0]) for scale, c in self.growth)
        return self._replace(growth=frozenset((scale, c) for scale, c in parts if not is_zero(c)))

    def order(self, other: Scale) -> int:
        """For real scales: 1 if self/other tends to ∞, −1 if it tends to 0, and 0 if they are equal."""
        rest = list(combined([*self.growth, *((scale, -c) for scale, c in other.growth)]).items())
        while rest:
            fastest = _largest(scale for scale, _ in rest)
            if found := sign(constants.total(c for scale, c in rest if not scale.order(fastest))):
                return found
            rest = [pair for pair in rest if pair[0].order(fastest)]
        return compare(self.power, other.power) or (self.logs > other.logs) - (self.logs < other.logs)


UNIT, LOG = Scale(), Scale(logs=1)


def _largest(scales: Iterable[Scale]) -> Scale:
    return max(scales, key=cmp_to_key(Scale.order))


class Expansion:
    """Σ c·scale over `exact`, plus a rest whose modulus is at most Σ e·|scale| over `errors`."""

    def __init__(self, exact: Iterable[tuple[Scale, Constant]], errors: Iterable[tuple[Scale, Interval]] = ()):
        self.exact = combined(exact)
        self.errors: dict[Scale, Interval] = {}
        for scale, error in errors:
            self.errors[scale] = error + self.errors.get(scale, 0)

    def __add__(self, other: Expansion) -> Expansion:
        return Expansion([*self.exact.items(), *other.exact.items()], [*self.errors.items(), *other.errors.items()])

    def __mul__(self, other: Expansion) -> Expansion:
        require(prod(len(f.exact) + len(f.errors) for f in (self, other)) <= MAX_PAIRS, "an expansion is too long")
        exact = [(s.times(t), a * b) for s, a in self.exact.items() for t, b in other.exact.items()]
        errors = [(s.times(t), e * size) for s, e in self.errors.items() for t, size in other.sizes()]
        errors += [(s.times(t), _size(a) * e) for t, e in other.errors.items() for s, a in self.exact.items()]
        return Expansion(exact, errors)

    def sizes(self) -> list[tuple[Scale, Interval]]:
        """The modulus of the function is at most Σ size·|scale|."""
        return [*((scale, _size(c)) for scale, c in self.exact.items()), *self.errors.items()]

    def tidied(self) -> Expansion:
        """With equal scales merged, and without coefficients that are zero."""
        first = Spellings().first
        exact = combined((scale.respelled(first), c) for scale, c in self.exact.items())
        return Expansion((pair for pair in exact.items() if not is_zero(pair[1])), self.errors.items())

    def without(self, scales: Iterable[Scale]) -> Expansion:
        dropped = set(scales)
        return Expansion((pair for pair in self.exact.items() if pair[0] not in dropped), self.errors.items())


def _size(c: Constant) -> Interval:
    return enclose(c, 64).modulus()


def _single(c: Constant, scale: Scale = UNIT) -> Expansion:
    return Expansion([(scale, c)])


class End(Algebra):
    """Expansions for x from `start` toward `point`, or toward side·∞, in which each series keeps `order` terms."""

    def __init__(self, point: Constant | None, side: int, start: Fraction, order: int, bits: int):
        self._point, self._side, self._start, self._order, self._bits = point, side, number(start), order, bits
        reach = self._start * side if point is None else (point - self._start) * side
        is_near = compare(reach, ONE) > 0 if point is None else sign(reach) > 0 > compare(reach, ONE)
        require(is_near, "it must start within 1 of a finite end, or beyond 1 toward an infinite one")
        self._log_t = elementary.log(enclose(reach, bits).re) * (1 if point is None else -1)  # log T
        self._sup = cache(self._supremum)

    def behaviour(self, f: Sum) -> tuple[int, Scale]:
        """The strict sign of f, and a scale such that |f|/scale stays between two positive constants."""
        parts = []
        for amplitude, growth, phase, factors, inner in f.substituted(lambda factor: factor.near(self._start)).terms:
            exponent = [a + b * constants.IMAGINARY for a, b in zip_longest(growth, phase, fillvalue=ZERO)]
            parts.append(self.polynomial(amplitude) * Shape(0, tuple(exponent), factors, inner).value(self))
        exact = (pair for part in parts for pair in part.exact.items())
        real_parts = ((scale, c.parts()[0] if scale.modulus() == scale else c) for scale, c in exact)
        return self._sign(Expansion(real_parts, (pair for part in parts for pair in part.errors.items())).tidied())

    def _sign(self, f: Expansion) -> tuple[int, Scale]:
        """Of the real part. The largest real term must outweigh all the others that may have the other sign."""
        steady = [scale for scale in f.exact if scale.modulus() == scale]
        lead = _largest(steady) if steady else UNIT
        if any(not steady or scale.modulus().order(lead) >= 0 for scale in f.errors):
            raise OrderTooLow("no term outgrows the remainders")
        require(steady, "no term leads")
        s = sign(f.exact[lead].parts()[0])
        margin = abs(enclose(f.exact[lead], self._bits).re)
        for scale, size in f.without(scale for scale in steady if sign(f.exact[scale].parts()[0]) == s).sizes():
            margin -= size * self._sup(scale.times(lead, -1).modulus())
            require(margin.sign() > 0, "the leading term is not shown to outweigh the rest")
        require(s, "no term leads")
        return s, lead

    def _supremum(self, scale: Scale) -> Interval:
        """Encloses the value of a real scale at T, having proved that it does not increase from there on.

        The derivative of its logarithm in s = log t is power + logs/s + Σ c·tᵇ(b·sᵏ + k·sᵏ⁻¹).
        """
        if scale.growth:
            slope = [(UNIT, scale.power), (Scale(logs=-1), number(scale.logs))]
            for part, c in scale.growth:
                slope += [(part, c * part.power), (part.times(LOG, -1), c * part.logs)]
            falls = self._sign(Expansion(slope).tidied())[0] < 0
        elif scale.logs > 0:
            falls = (enclose(scale.power, self._bits).re * self._log_t + scale.logs).sign() < 0
        else:
            falls = sign(scale.power) <= 0
        require(falls, "a term is not shown to decrease against the leading one")
        return self._at_start(scale)

    def _at_start(self, scale: Scale) -> Interval:
        logarithm = enclose(scale.power, self._bits).re * self._log_t
        logarithm += elementary.log(self._log_t) * scale.logs if scale.logs else 0
        for part, c in scale.growth:
            logarithm += enclose(c, self._bits).re * self._at_start(part)
        return elementary.exp(logarithm)

    def _bound(self, small: Expansion) -> tuple[Interval, Scale]:
        """A number K and a scale that tends to 0, with |small| ≤ K·scale."""
        sizes = small.sizes()
        scale = _largest(scale for scale, _ in sizes)
        if scale.order(UNIT) >= 0:
            raise OrderTooLow("a remainder does not tend to 0")
        return reduce(Interval.__add__, (size * self._sup(other.times(scale, -1)) for other, size in sizes)), scale

    def _series(self, small: Expansion, coefficients: Sequence[Constant], remainder: Remainder) -> Expansion:
        """F(ρ) = Σ_(j<n) aⱼρʲ + R·ρⁿ for a ρ that tends to 0, where |R| ≤ remainder(σ) whenever |ρ| ≤ σ."""
        if not (small.exact or small.errors):
            return _single(coefficients[0])
        size, scale = self._bound(small)
        error = prod([size] * len(coefficients), start=remainder((size * self._sup(scale)).upper()))
        least = UNIT.times(scale, len(coefficients))
        floor, value = _largest([least, *small.errors]), _single(coefficients[-1])
        for c in coefficients[-2::-1]:
            value = self._cut_off(value * small, floor) + _single(c)
        return value + Expansion((), [(least, error)])

    def _cut_off(self, f: Expansion, floor: Scale) -> Expansion:
        """The same function, with all that does not outgrow the floor as one remainder of that scale."""
        slight = {scale for scale in [*f.exact, *f.errors] if scale.order(floor) <= 0}
        errors = [(floor, size * self._sup(scale.times(floor, -1))) for scale, size in f.sizes() if scale in slight]
        errors += [pair for pair in f.errors.items() if pair[0] not in slight]
        return Expansion(f.without(slight).exact.items(), errors)

    def polynomial(self, coefficients: Sequence[Constant]) -> Expansion:
        p, way = shifted(coefficients, self._point), 1 if self._point is None else -1
        return Expansion(
            (Scale(number(way * k)), c if way == self._side or k % 2 == 0 else -c) for k, c in enumerate(p) if c
        )

    def exp(self, value: Expansion) -> Expansion:
        """What does not tend to 0 goes into the scale. For the rest, |R| ≤ e^σ/n!."""
        require(not any(scale.growth for scale, _ in value.sizes()), "an exponent grows too fast")
        value = value.tidied()
        large = {scale: c for scale, c in value.exact.items() if scale.order(UNIT) >= 0}
        small, n = value.without(large), self._order
        first, power = large.pop(UNIT, ZERO), real(large.pop(LOG, ZERO))
        require(all(scale.order(LOG) > 0 for scale in large), "an exponent has a term that cannot be placed")
        coefficients = [number(Fraction(1, factorial(j))) for j in range(n)]
        series = self._series(small, coefficients, lambda sigma: elementary.exp(sigma) / factorial(n))
        return _single(constants.exp(first), Scale(power, 0, frozenset(large.items()))) * series

    def log(self, value: Expansion) -> Expansion:
        """log(c·tᵇ(1 + ρ)) for a polynomial, with |R| ≤ 1/(n(1 − σ))."""
        value, n = value.tidied(), self._order
        require(value.exact, "the argument of a logarithm is zero")
        lead = _largest(value.exact)
        c = positive(value.exact[lead])
        small = value.without([lead]) * _single(constants.power(c, -1), UNIT.times(lead, -1))

        def remainder(sigma: Interval) -> Interval:
            require((1 - sigma).sign() > 0, "the series of a logarithm does not converge")
            return 1 / ((1 - sigma) * n)

        series = self._series(small, [ZERO, *(number(Fraction((-1) ** (j + 1), j)) for j in range(1, n))], remainder)
        return series + Expansion([(UNIT, constants.log(c)), (LOG, lead.power)])

    def mills(self, value: Expansion) -> Expansion:
        """Toward a finite end, by Taylor's theorem: the moduli of the derivatives of M decrease. Toward an infinite
        one, M(y) = Σ_(j<n) (−1)ʲ(2j − 1)!!·y^(−2j−1) for y > 0, up to the first term left out.
        """
        n = self._order
        if self._point is not None:
            y = value.exact.get(UNIT, ZERO)
            series = mills_series(y, Point(y).mills(y), -ONE, n, lambda c, k: c * Fraction(1, k))
            at = enclose(y, self._bits).re
            return self._series(
                value.without([UNIT]), series, lambda s: abs(mills_coefficients((at - s).lower(), n + 1)[n])
            )
        inverse = self.exp(self.log(value) * _single(-ONE))
        signed = [(-1) ** j * prod(range(1, 2 * j, 2)) for j in range(n + 1)]
        last = Interval.between(abs(signed[n]), abs(signed[n]), self._bits)
        return inverse * self._series(inverse * inverse, [number(a) for a in signed[:n]], lambda _: last)
