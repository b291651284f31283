"""Sums of terms p·exp(q) and steps w·Φ(ax + b). Outside a piece, such a sum is studied through its derivative."""

from __future__ import annotations

from fractions import Fraction
from functools import cache

from gbf_exact.checker.cells import Cell
from gbf_exact.checker.constants import ROOT_HALF, ZERO, Constant, total
from gbf_exact.checker.elementary import erfc
from gbf_exact.checker.equality import is_zero
from gbf_exact.checker.factors import Step
from gbf_exact.checker.intervals import Interval
from gbf_exact.checker.limits import require
from gbf_exact.checker.modellers import rounded_pivot
from gbf_exact.checker.signs import Settings, Signs, cheapest
from gbf_exact.checker.sums import Shape, Sum
from gbf_exact.checker.values import enclose
from gbf_exact.errors import InvalidCertificate

Steps = list[tuple[Constant, Constant, Constant]]  # w, a and b


def split_steps(f: Sum) -> tuple[Steps, Sum]:
    """A real function as its steps and the rest, which has only terms p·exp(q)."""
    if not any(shape.factors or shape.inner for shape in f.monomials):
        return [], f
    steps, rest = [], []
    for shape, c in f.merged.monomials.items():
        require(not shape.inner, "this rule is only for exponentials of polynomials")
        if not shape.factors:
            rest.append((shape, c))
        elif isinstance(step := shape.factors[0], Step) and shape == Shape(factors=(step,)):
            steps.append((c.parts()[0], step.a, step.b))
        else:
            raise InvalidCertificate("this rule allows only Φ as a factor, and Φ needs a constant weight")
    return steps, Sum(rest)


def reflected(f: Sum) -> Sum:
    """f(−x), by Φ(−ax + b) = 1 − Φ(ax − b)."""
    (steps, rest), monomials = split_steps(f), []
    for shape, c in rest.monomials.items():
        exponent = tuple(q if k % 2 else -q for k, q in enumerate(shape.exponent))
        monomials.append((Shape(shape.degree, exponent), -c if shape.degree % 2 else c))
    for w, a, b in steps:
        monomials += [(Shape(), w), (Shape(factors=(Step(a, -b),)), -w)]
    return Sum(monomials)


def signs_of(f: Sum) -> Signs:
    steps, rest = split_steps(f)
    return _SignsWithSteps(f, steps, rest) if steps else Signs(rest)


class _SignsWithSteps(Signs):
    trial = 32

    def __init__(self, f: Sum, steps: Steps, rest: Sum):
        super().__init__(f)
        # The constant term is kept apart, to be added exactly to those of the steps.
        self._constant = rest.monomials.get(Shape(), ZERO).parts()[0]
        self._rest = Signs(Sum(pair for pair in rest.monomials.items() if pair[0] != Shape()))
        self._weights = [w for w, _, _ in steps]
        scaled = [(w, a * ROOT_HALF, b * ROOT_HALF) for w, a, b in steps]  # Φ(z) = erfc(−z/√2)/2
        self._steps = cache(lambda bits: [[enclose(c, bits).re for c in step] for step in scaled])

    def on(self, lower: Fraction, upper: Fraction, settings: Settings) -> int:
        """Either f is monotone and has one sign at both ends, or |f(x) − f(centre)| ≤ radius·sup|f′| < |f(centre)|."""

        def test(bits: int) -> int:
            slope = self.derivative(1).model(lower, upper, settings._replace(bits=bits))
            if slope.sign() and (left := self.at(lower, bits)) and left == self.at(upper, bits):
                return left
            radius = Interval.between((lower - upper) / 2, (upper - lower) / 2, 64)
            change = (
                radius * slope.range() * slope.scale(rounded_pivot(Cell(lower, upper), settings.pivot or (), slope.w))
            )
            return cheapest(lambda b: (self.value((lower + upper) / 2, b) + change).sign(), bits, self.trial)

        return cheapest(test, settings.bits)

    def is_monotone(self, lower: Fraction, upper: Fraction, settings: Settings) -> bool:
        return bool(self.derivative(1).on(lower, upper, settings))

    def _derivative(self, m: int) -> Signs:
        return signs_of(super()._derivative(m).f)

    def _value(self, x: Fraction, bits: int) -> Interval:
        """Encloses f(x). Each Φ(z) with z > 0 is written 1 − Φ(−z), so that nothing cancels in a tail.

        A step that is below the error so far is only bounded: 0 ≤ erfc z ≤ exp(−z²) ≤ 2^(−n²) for z ≥ n > 0.
        """
        w, model = bits + 32, self._rest.point(x, bits)
        point, plateau, tails = Interval.between(x, x, w), [self._constant], []
        for exact, (weight, a, b) in zip(self._weights, self._steps(w)):
            z = a * point + b
            if z.sign() > 0:
                plateau.append(exact)
                weight, z = -weight, -z
            tails.append((min((-z).fixed(0)[0], 2**64), weight.scaled(-1), -z))
        value = model.range() * model.scale([0])
        if not is_zero(c := total(plateau)):
            value += enclose(c, w).re
        for n, weight, z in sorted(tails, key=lambda tail: tail[0]):
            bound = Interval.dyadic(0, 1, -n * n, w)
            is_negligible = n > 0 and (abs(weight) * bound - value.width()).sign() < 0
            value += weight * (bound if is_negligible else erfc(z))
        return value
