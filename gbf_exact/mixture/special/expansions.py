"""Expansions toward a right-hand end, with exact coefficients and a proved remainder.

Toward +∞ put x = t, and toward a point x = point - 1/t. With L = log t, a *size* (p, k) stands for tᵖLᵏ. As t → ∞,
sizes grow in the order in which the pairs sort.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from math import factorial

from flint import arb, fmpq

from gbf_exact.exact import functions
from gbf_exact.exact.enclose import enclose_tightly
from gbf_exact.exact.poly import ONE, ZERO, Constant, ExactPoly, X
from gbf_exact.exact.rationals import to_fmpq, to_fraction
from gbf_exact.exact.zero import tidy

Size = tuple[Fraction | int, int]
CONSTANT: Size = (0, 0)
LOG: Size = (0, 1)


class TooNear(ArithmeticError):
    """A series is not shown to converge from this t on."""


class TooShort(ArithmeticError):
    """An exponent is not expanded far enough for its remainder to tend to 0."""


class End:
    """The arithmetic of expansions that hold for t ≥ 2^depth ≥ 16, with `order` terms of each series."""

    def __init__(self, point: Constant | None, order: int, depth: int):
        self.point, self.order, self.depth = point, order, depth
        self._log_start = arb.const_log2() * depth
        self._logarithms: dict[object, Expansion] = {}
        self._ratios: dict[Size, arb] = {CONSTANT: arb(1)}

    def ratio(self, size: Size, larger: Size) -> arb:
        """A bound on size/larger = tᵖLᵏ for all t in range. It falls wherever pL + k ≤ 0, and peaks at L = -k/p."""
        p, k = key = size[0] - larger[0], size[1] - larger[1]
        if key not in self._ratios:
            rate = arb(to_fmpq(Fraction(p)))
            place = self._log_start if k <= 0 or rate * self._log_start + k < 0 else k / -rate
            self._ratios[key] = (rate * place).exp() * place**k
        return self._ratios[key]

    def _coefficients(self, poly: ExactPoly) -> dict[Size, Constant]:
        if poly.degree() < 1:
            return {CONSTANT: poly} if poly else {}
        local, turn = (poly, 1) if self.point is None else (tidy(poly(self.point - X)), -1)
        return {(turn * k, 0): c for k in range(local.degree() + 1) if (c := local[k])}

    def polynomial(self, poly: ExactPoly) -> Expansion:
        """It may be complex."""
        return Expansion(self, self._coefficients(poly))

    def log(self, poly: ExactPoly) -> Expansion:
        """poly = c·tᵐ(1 + w) with w → 0. For |w| ≤ 1/2 the series of log(1 + w) errs by at most twice its next term."""
        if poly.key not in self._logarithms:
            terms = self._coefficients(poly)
            power, _ = top = max(terms)
            leading = terms.pop(top)
            inverse = functions.reciprocal(leading)
            w = Expansion(self, {(p - power, 0): c * inverse for (p, _), c in terms.items()})
            series = [ZERO, *(ONE * fmpq((-1) ** (j + 1), j) for j in range(1, self.order))]
            main = Expansion(self, {LOG: ONE * int(power), CONSTANT: functions.log(leading)})
            self._logarithms[poly.key] = main + w.into(series, arb(2) / self.order)
        return self._logarithms[poly.key]

    def exp(self, value: Expansion) -> Expansion:
        """Of an expansion that grows at most like a rational multiple of L."""
        growing, rest = value.exponential()
        power = growing.pop(LOG, ZERO).as_rational()
        assert power is not None and not growing, "only rational powers and logarithms stand inside an exponent"
        return rest * Expansion(self, {(to_fraction(power), 0): ONE})


class Expansion:
    """Σ coefficient·size over `terms`, to within error·remainder for all t in the end's range.

    `remainder` is None if the sum is exact. Terms that are no larger than it are moved into it.
    """

    def __init__(self, end: End, terms: dict[Size, Constant], errors: Sequence[tuple[Size, arb]] = ()):
        self.end = end
        self.remainder = remainder = max((size for size, _ in errors), default=None)
        self.terms = {size: c for size, c in terms.items() if c and (remainder is None or size > remainder)}
        self.error = arb(0)
        if remainder is not None:
            moved = [(size, _modulus(c)) for size, c in terms.items() if c and size <= remainder]
            parts = (bound * end.ratio(size, remainder) for size, bound in (*errors, *moved))
            self.error = sum(parts, arb(0)).abs_upper()

    def _errors(self) -> list[tuple[Size, arb]]:
        return [] if self.remainder is None else [(self.remainder, self.error)]

    def _bounds(self) -> list[tuple[Size, arb]]:
        """The modulus is at most Σ bound·size."""
        return [*((size, _modulus(c)) for size, c in self.terms.items()), *self._errors()]

    def __add__(self, other: Expansion) -> Expansion:
        terms = dict(self.terms)
        for size, c in other.terms.items():
            terms[size] = terms[size] + c if size in terms else c
        return Expansion(self.end, terms, self._errors() + other._errors())

    def __mul__(self, other: Expansion) -> Expansion:
        errors = [
            (_times(size, own_size), bound * error)
            for first, second in ((self, other), (other, self))
            for own_size, error in first._errors()
            for size, bound in second._bounds()
        ]
        remainder = max((size for size, _ in errors), default=None)
        terms: dict[Size, Constant] = {}
        for first_size, a in self.terms.items():
            for second_size, b in other.terms.items():
                size = _times(first_size, second_size)
                if remainder is not None and size <= remainder:
                    errors.append((size, _modulus(a) * _modulus(b)))
                else:
                    terms[size] = terms[size] + a * b if size in terms else a * b
        return Expansion(self.end, terms, errors)

    def into(self, coefficients: Sequence[Constant], bound: arb) -> Expansion:
        """F of this expansion w, which must tend to 0, given that |F(w) - Σ_(j<n) cⱼwʲ| ≤ bound·|w|ⁿ for |w| ≤ 1/2."""
        if not sum((b * self.end.ratio(size, CONSTANT) for size, b in self._bounds()), arb(0)) < 0.5:
            raise TooNear
        result = Expansion(self.end, {}, [(CONSTANT, bound)])
        for coefficient in reversed(coefficients):
            result = result * self + Expansion(self.end, {CONSTANT: coefficient})
        return result

    def exponential(self) -> tuple[dict[Size, Constant], Expansion]:
        """(S, G) with exp of this equal to G·exp(Σ S): S has the terms that grow."""
        if self.remainder is not None and self.remainder >= CONSTANT:
            raise TooShort
        growing = {size: c for size, c in self.terms.items() if size > CONSTANT}
        small = Expansion(self.end, {size: c for size, c in self.terms.items() if size < CONSTANT}, self._errors())
        limit, order = functions.exp(self.terms[CONSTANT]) if CONSTANT in self.terms else ONE, self.end.order
        series = [limit * fmpq(1, factorial(j)) for j in range(order)]
        return growing, small.into(series, 2 * _modulus(limit) / factorial(order))


def _times(first: Size, second: Size) -> Size:
    return first[0] + second[0], first[1] + second[1]


def _modulus(constant: Constant) -> arb:
    return abs(enclose_tightly(constant)[0])
