"""E(x) = ∫h up to x, less a share of the whole integral: its values, and where it crosses 0 while it is monotone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, fmpq

from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact import functions
from gbf_exact.exact.balls import LEAST_BINARY_EXPONENT, exact_ends, midpoint, precision, sign_of
from gbf_exact.exact.poly import ONE, ZERO, Constant
from gbf_exact.exact.rationals import log2, middle, power_of_two
from gbf_exact.exact.ridders import Box
from gbf_exact.exact.zero import is_zero, sign
from gbf_exact.isolate.job import Job
from gbf_exact.isolate.search.refine import is_narrow
from gbf_exact.measures.integrals import Amount, Integrand
from gbf_exact.measures.values import on_box
from gbf_exact.mixture.domain import Domain, bounds
from gbf_exact.mixture.pieces import Piece, are_equal

_PATIENCE_BITS = 4096  # spent on the sign of one value
_PATIENCE_WITH_QUADRATURE = 256


class Cumulative:
    """`parts` and `integrand` are both h on the domain, and `mass` is its integral if that is known exactly."""

    def __init__(
        self, parts: Sequence[Piece], integrand: Integrand, mass: Constant | None, job: Job, share: Constant = ZERO
    ):
        self.parts, self.integrand, self.job = parts, integrand, job
        self.domain = Domain(parts[0].domain.lower, parts[-1].domain.upper)
        self._mass, self._share = mass, share
        self._masses: dict[int, Amount] = {}
        self._levels: dict[tuple[int, int], Amount] = {}
        self._known: dict[tuple[int, int], list[tuple[Constant, Amount]]] = {}
        self._better_side = -1
        self._inner = [(domain.inner(), factors) for domain, factors in parts]
        self.patience = _PATIENCE_WITH_QUADRATURE if integrand.needs_quadrature else _PATIENCE_BITS

    def mass(self, accuracy: int) -> Amount:
        if self._mass is None and accuracy not in self._masses:
            self._masses[accuracy] = self.integrand.over(self.domain, accuracy, self.job)
        return self._masses[accuracy] if self._mass is None else Amount(self._mass)

    def tail(self, x: Constant, side: int, accuracy: int) -> Amount:
        """∫h from x to the end on that side. Quadrature goes on from the nearest point beyond x that it has reached."""
        known = self._known.setdefault((side, accuracy), [])
        start, amount = self.domain.end(side), Amount()
        for point, value in known:
            if sign(point - x) * side >= 0 and (start is None or sign(start - point) * side > 0):
                start, amount = point, value
        rest = self.integrand.over(Domain(x, start) if side > 0 else Domain(start, x), accuracy, self.job)
        if not self.integrand.needs_quadrature:
            return rest
        with precision(accuracy + 64):
            known.append((x, amount + rest))
        return known[-1][1]

    def value(self, x: Constant, accuracy: int) -> arb:
        """From the end that served best last time, and also from the other if that leaves the sign open."""
        found = self._from(x, self._better_side, accuracy)
        if found.rel_accuracy_bits() < 8 and not found.is_zero():
            other = self._from(x, -self._better_side, accuracy)
            if other.rad() * 4 < found.rad() or not found.is_finite():
                found, self._better_side = other, -self._better_side
        return found

    def _from(self, x: Constant, side: int, accuracy: int) -> arb:
        with precision(accuracy + 64):
            if (side, accuracy) not in self._levels:
                share = self._share if side < 0 else ONE - self._share
                self._levels[side, accuracy] = self.mass(accuracy).times(share) if share else Amount()
            return (self.tail(x, side, accuracy) - self._levels[side, accuracy]).ball() * -side

    def slope(self, lower: fmpq, upper: fmpq, accuracy: int) -> arb:
        """A ball that holds h on the interval. It is not finite unless one formula holds on all of it."""
        around = (factors for (a, b), factors in self._inner if (a is None or a < lower) and (b is None or upper < b))
        factors = next(around, None)
        return arb.nan() if factors is None else on_box(factors, lower, upper, accuracy)

    def signed_value(self, x: Constant, accuracy: int) -> arb:
        """The value with more bits if its sign needs them, within reason. It is exactly 0 only if that is proved."""
        value, most = self.value(x, accuracy), accuracy + self.patience
        if not sign_of(value) and not value.is_zero() and self._vanishes_at(x):
            return arb(0)
        while not sign_of(value) and not value.is_zero() and accuracy < most:
            accuracy *= 3
            value = self.value(x, accuracy)
        return value

    def _vanishes_at(self, x: Constant) -> bool:
        if self._mass is not None:
            try:
                below = self.integrand.exactly(Domain(self.domain.lower, x))
            except InputError:
                below = None  # too large to write down
            if below is not None and is_zero(below - self._mass * self._share):
                return True
        is_half = is_zero(self._share - ONE * functions.HALF) or (self._mass is not None and is_zero(self._mass))
        return is_half and not x and self._is_even()

    def _is_even(self) -> bool:
        return all(
            left.domain.same_as(right.domain.reflected())
            and are_equal(left.factors, [(f.reflected, power) for f, power in right.factors])
            for left, right in zip(self.parts, reversed(self.parts))
        )


class _Probe(NamedTuple):
    x: fmpq
    value: arb


class Bracket:
    """Narrows in on the one zero of E between two points, at which E has opposite signs.

    Newton's method and halving only propose points. An end moves when E is proved to have that end's sign there, by
    more than the `noise`: by its value, or by the mean value theorem.
    """

    def __init__(self, function: Cumulative, between: Domain, left_sign: int, noise: arb | None = None):
        self._function, self._between, self._left_sign = function, between, left_sign
        self._noise = arb(0) if noise is None else noise
        self._ends = {side: None if end is None else bounds(end)[side > 0] for side, end in zip((-1, 1), between)}
        self._latest: _Probe | None = None
        self._accuracy = 0

    def narrowed(self, bits: int) -> Box:
        """To relative accuracy, or to absolute accuracy if the zero cannot be told from 0."""
        self._accuracy = bits + 24
        lower, upper = self._finite()
        if lower < 0 < upper and not self._visit(fmpq(0)):
            self._step_across(fmpq(0), min(-lower, upper, fmpq(1)) / 2 ** (bits + 2))
            return self._finite()
        dive, last_step, has_crossed = 4, upper - lower, False
        while not is_narrow(*self._finite(), bits):
            lower, upper = self._finite()
            tolerance = min(abs(lower), abs(upper)) / 2 ** (bits + 3)
            step = self._newton_step() if tolerance else None
            if step is not None and self._latest and lower <= self._latest.x - step <= upper:
                guess, step = self._latest.x - step, abs(step)
                # Newton's errors fall like squares, so the next step would be about step³/last_step².
                if not has_crossed and step**3 < tolerance * last_step**2 / 16:
                    if not self._closed_in(2 * step + tolerance, bits):
                        self._step_across(guess, tolerance)
                    last_step, has_crossed = step, True
                    continue
            else:
                guess, step = lower, last_step
            has_crossed = False
            if lower < guess < upper and 2 * step < last_step:
                x, last_step = guess, step
            elif tolerance:
                x, last_step = middle(lower, upper), upper - lower
            else:
                # A bracket that ends at 0 says nothing about the zero's magnitude, so dive toward 0 ever faster.
                dive = min(2 * dive, log2(upper - lower) - LEAST_BINARY_EXPONENT)
                x = (lower + upper) * power_of_two(-dive)
            if not self._visit(x):
                self._step_across(x, abs(x) / 2 ** (bits + 3))
        return self._finite()

    def _finite(self) -> Box:
        reach = fmpq(1)
        while (lower := self._ends[-1]) is None or (upper := self._ends[1]) is None:
            side = -1 if lower is None else 1
            self._visit((self._ends[-side] or fmpq(0)) + side * reach)
            reach *= max(reach, 4) if reach > 2**16 else 4
        return lower, upper

    def _newton_step(self) -> fmpq | None:
        if self._latest is None:
            return None
        x, value = self._latest
        slope = self._function.slope(x, x, self._accuracy)
        with precision(self._accuracy + 16):
            step = (value.mid() / slope.mid()).mid()
            if not abs(step) < 2**64 * (abs(x) + 1):
                return None
            return midpoint(step) if abs(step) * 2**self._accuracy > abs(x) else fmpq(0)

    def _closed_in(self, radius: fmpq, bits: int) -> bool:
        """Whether an interval Newton step from the latest point x gives a narrow bracket.

        If E′ keeps its sign on X = [x - ρ, x + ρ] and S = (E(x) ± noise)/E′(X) lies inside (-ρ, ρ), then E passes
        from one side of the noise to the other within x - S.
        """
        assert self._latest is not None
        (x, value), (lower, upper) = self._latest, self._finite()
        slope = self._function.slope(x - radius, x + radius, self._accuracy)
        with precision(self._accuracy + 16):
            step = (value + self._noise * arb(0, 1)) / slope
            if not (abs(step) < radius and sign_of(slope) == -self._left_sign):
                return False
            a, b = exact_ends(x - step)
        if lower < a and b < upper and self._between.contains(a) and self._between.contains(b):
            self._ends = {-1: a, 1: b}
        return is_narrow(*self._finite(), bits)

    def _visit(self, x: fmpq, insisting: bool = False) -> bool:
        """Whether the sign at x was settled."""
        point, function = ONE * x, self._function
        insisting = (insisting or not x) and self._noise.is_zero()
        for side, end in zip((-1, 1), self._between):
            if end is not None and sign(point - end) * side >= 0:
                self._ends[side] = x
                return True
        value = function.signed_value(point, self._accuracy) if insisting else function.value(point, self._accuracy)
        if value.is_zero() and self._noise.is_zero():
            self._ends = {-1: x, 1: x}
            return True
        if not abs(value) > self._noise:
            return False
        self._ends[-1 if sign_of(value) == self._left_sign else 1] = x
        self._latest = _Probe(x, value)
        return True

    def _step_across(self, x: fmpq, distance: fmpq) -> None:
        for point in (x - distance, x + distance):
            lower, upper = self._finite()
            if lower < point < upper and not self._visit(point):
                self._accuracy *= 2
                if not self._visit(point, insisting=True):
                    raise Undecided("an integral is too flat for the place of its zero to be found")
