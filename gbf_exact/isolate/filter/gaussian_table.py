"""A sum of Gaussians as a table of balls, which two matrix products evaluate with little work in Python."""

from __future__ import annotations

from functools import cached_property

from flint import arb, arb_mat, arb_poly, fmpq, fmpq_poly

from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import real_ball
from gbf_exact.mixture.caches import remembered
from gbf_exact.mixture.sums import Sum

# With fewer terms, the search in balls is as quick as the float filter.
_LEAST_TERMS = 3
TABLE_BITS = 128
_ZERO, _HALF, _ONE, _UP_TO_TWO = arb(0), arb(0.5), arb(1), arb(0, 2)
_MAX_ERROR = arb(2.0**-60)


class GaussianTable:
    """f(origin + x) = Σ sₖ·exp(Rₖ(x)) with signs sₖ and Rₖ = cₖ + bₖx + aₖx².

    The origin lies near the narrowest peak, so that Gaussians far from 0 lose nothing to cancellation. `floats` has the
    rows cₖ, bₖ and aₖ, each entry off by at most 2⁻⁵² relatively, plus 2⁻⁵³ in cₖ. `sizes` are their largest moduli.
    """

    def __init__(self, origin: int, signs: list[int], columns: tuple[list[arb], list[arb], list[arb]]):
        self.origin, self.signs, self._columns = origin, signs, columns
        self.floats = [list(map(float, column)) for column in columns]
        self.sizes = [max(map(abs, row)) for row in self.floats]

    def fits_floats(self) -> bool:
        """A coefficient that underflows would lose its relative accuracy."""
        pairs = zip(self.floats[1] + self.floats[2], self._columns[1] + self._columns[2])
        return max(self.sizes) < 1e100 and all(abs(rounded) > 1e-100 or exact.is_zero() for rounded, exact in pairs)

    @cached_property
    def _matrices(self) -> tuple[arb_mat, arb_mat]:
        """One takes (1, x, x²) to the Rₖ(x). The other sums their exponentials times sₖ, 1, sₖbₖ and sₖaₖ."""
        constant, linear, square = self._columns
        signed = [entry if s > 0 else -entry for column in (linear, square) for s, entry in zip(self.signs, column)]
        count = len(self.signs)
        weights = arb_mat(4, count, [*self.signs, *[_ONE] * count, *signed])
        return arb_mat(3, count, constant + linear + square), weights

    def zero_near(self, guess: fmpq, bits: int) -> arb | None:
        """A ball that holds a zero of f, to this relative accuracy, if Newton's method proves one. None says nothing.

        The ball may hold other zeros too, since adding the origin rounds it.

        On X = [x - ρ, x + ρ] let G ≥ |Rₖ′| and H ≥ |Rₖ″| for all k. If Gρ < 1/2, no term grows by a factor 2, so
        |f″| ≤ 2(G² + H)·Σ exp(Rₖ(x)), and f′(X) lies within ρ times that of f′(x). If then |f(x)/f′(X)| < ρ, the mean
        value theorem puts a zero in x - f(x)/f′(X).
        """
        with precision(TABLE_BITS):
            exponents, weights = self._matrices
            x, count = arb(guess - self.origin), len(self.signs)
            least_rate, bend = arb(self.sizes[1] * 1.01), arb(self.sizes[2] * 2.02)
            for _ in range(3):
                x = x.mid()
                terms = list(map(arb.exp, (arb_mat(1, 3, [_ONE, x, x * x]) * exponents).entries()))
                value, size, linear, square = (weights * arb_mat(count, 1, terms)).entries()
                slope = linear + (x + x) * square
                radius = ((value + value) / slope).abs_upper()
                rate = least_rate + bend * (abs(x) + radius)
                step = value / (slope + radius * (rate * rate + bend) * size * _UP_TO_TWO)
                if not (rate * radius < _HALF and abs(step) < radius):
                    return None
                x -= step
                if (zero := x + self.origin).rel_accuracy_bits() > bits + 2:
                    return zero
        return None


@remembered
def table_of(f: Sum) -> GaussianTable | None:
    """For enough constants times exponentials of rational quadratics, within the range of floats. Otherwise None."""
    with precision(TABLE_BITS):
        return None if len(f.terms) < _LEAST_TERMS or not f.is_plain or f.degree else _table(f)


def _table(f: Sum) -> GaussianTable | None:
    growths = []
    for _, growth, phase, _ in f.terms:
        if phase.parts or (exact := growth.over_rationals()) is None or exact.degree() > 2:
            return None
        growths.append(exact)
    exponents = list(map(arb_poly, growths))
    bends = [float(exponent[2]) for exponent in exponents]
    narrowest = growths[bends.index(min(bends))]
    origin = int((narrowest[1] / (-2 * narrowest[2])).floor()) if min(bends) < 0 else 0
    origin *= abs(origin) > 256
    if origin:
        exponents = [arb_poly(growth(fmpq_poly([origin, 1]))) for growth in growths]
    signs, constants, linears, squares = [], [], [], []
    for term, exponent in zip(f.terms, exponents):
        weight = real_ball(term.coefficient)
        constant = exponent[0] + abs(weight).log()
        if not constant.rad() < _MAX_ERROR:
            return None
        signs.append(1 if weight > _ZERO else -1)
        constants.append(constant)
        linears.append(exponent[1])
        squares.append(exponent[2])
    table = GaussianTable(origin, signs, (constants, linears, squares))
    return table if table.fits_floats() else None
