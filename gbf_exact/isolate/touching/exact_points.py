"""Zeros at points that can be named exactly: proposing the points, their multiplicities, and a cell around each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain

from flint import arb, fmpq

from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact import functions
from gbf_exact.exact.algebraic import candidate_roots
from gbf_exact.exact.balls import exact_ends, hull, precision, sign_of
from gbf_exact.exact.enclose import enclose, real_ball, real_part
from gbf_exact.exact.poly import ONE, PI, ZERO, Constant, ExactPoly, X
from gbf_exact.exact.rationals import log2, power_of_two, simplest_fraction, snap
from gbf_exact.exact.zero import sign, tidy
from gbf_exact.isolate.job import Budget, Job, interval_text
from gbf_exact.isolate.search.cells import Cell, Examination
from gbf_exact.mixture.domain import bounds, public_interval
from gbf_exact.mixture.enclosing import balls_of, vanishes_at, working_bits
from gbf_exact.mixture.special.normal_tail import as_step
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.terms import Term

_FEW_TERMS = 8


def exact_zeros(f: Sum, lower: fmpq, upper: fmpq, budget: Budget, guess: bool = True) -> Iterator[Constant]:
    """Points of a narrow interval at which f is proved to vanish.

    With algebraic data, no algebraic zero is missed. By Lindemann-Weierstrass the first term must vanish there by
    itself, or its exponent must equal another's; so the zero is a root of one of the polynomials tried here.
    With `guess`, simple fractions, multiples of π and logarithms are tried too.
    """
    tried = set()
    for point in _candidates(f, lower, upper, guess):
        if point.key in tried:
            continue
        tried.add(point.key)
        budget.spend(100 * len(f), lower, upper)
        inside = sign(point - ExactPoly.rational(lower)) >= 0 >= sign(point - ExactPoly.rational(upper))
        if inside and vanishes_at(f, point):
            yield point


def _candidates(f: Sum, lower: fmpq, upper: fmpq, guess: bool) -> list[Constant]:
    if lower == upper:
        return [ExactPoly.rational(lower)]
    found = [ZERO] if lower <= 0 <= upper else []
    with precision(working_bits(f, 24 + max(0, -log2(upper - lower)), max(-lower, upper))):
        box = hull(lower, upper)
        for poly in chain(_deciding_polynomials(f, box), _guessed_polynomials(f, box) if guess else ()):
            try:
                found += candidate_roots(poly, box)
            except (InputError, Undecided):
                continue  # a candidate too large to write down
    return found


def _short_fraction(box: arb) -> list[fmpq]:
    """A fraction in the box that is too simple to be there by chance."""
    lower, upper = exact_ends(box)
    fraction = simplest_fraction(lower, upper)
    return [fraction] if fraction.q**2 * (upper - lower) * 1024 < 1 else []


def _deciding_polynomials(f: Sum, box: arb) -> Iterator[ExactPoly]:
    balls = balls_of(f).terms
    for term, ball in zip(f.terms, balls):
        first = f.terms[0]
        if term is not first and (ball.growth - balls[0].growth)(box).contains(0):
            yield term.growth - first.growth
        if len(ball.coefficient) > 1 and ball.coefficient(box).contains(0):
            yield from (functions.real(term.coefficient), functions.imaginary(term.coefficient))
        if f.oscillates:
            yield from (term.phase - first.phase, term.phase + first.phase)
    steps = [step for term in f.terms if (step := as_step(term))]
    for _, mean, variance in steps:
        yield from (X - mean, (X - mean) ** 2 * steps[0].variance - (X - steps[0].mean) ** 2 * variance)
    yield from (X - centre for centre in f.centres if len(steps) < len(f.centres))
    # A power or a logarithm is simplest where its base is 1, or equals another base.
    yield from (base - other for base in f.bases for other in (ONE, f.bases[0]))


def _guessed_polynomials(f: Sum, box: arb) -> Iterator[ExactPoly]:
    yield from (X - unit * k for unit, ratio in ((ONE, box), (PI, box / arb.pi())) for k in _short_fraction(ratio))
    if f.bases:
        yield from (X * X - ONE * square for square in _short_fraction(box * box))
    for base in f.bases[:_FEW_TERMS]:
        if (logarithm := real_part(enclose(base))(box).log()).is_finite():
            yield from (base - functions.exp(ONE * k) for k in _short_fraction(logarithm))
    for term, ball in zip(f.terms, balls_of(f).terms):
        if ball.phase is not None:
            yield from (term.phase - PI * multiple for multiple in _short_fraction(ball.phase(box) / arb.pi()))
        elif len(f) <= _FEW_TERMS and (gap := (term.growth - f.terms[0].growth).without_constant()):
            yield from (gap - functions.log(ratio) for ratio in _likely_ratios(f, term, gap, box))


def _likely_ratios(f: Sum, term: Term, gap: ExactPoly, box: arb) -> list[Constant]:
    """Positive constants that exp(gap) may equal in the box, as e^x equals 2 at a zero of e^x - 2."""
    estimate = real_part(enclose(gap))(box).exp()
    ratios = [ONE * ratio for ratio in _short_fraction(estimate)] if 2.0**-64 < estimate < 2.0**64 else []
    if len(f) == 2 and f.is_plain and not (f.degree or f.oscillates):
        ratios.append(tidy(-f.terms[0].amplitude() * functions.reciprocal(term.amplitude())))
    return [ratio for ratio in ratios if sign_of(real_ball(ratio)) > 0]


def multiplicity_at(f: Sum, point: Constant, budget: Budget) -> int:
    """A number m such that f, f′, …, f⁽ᵐ⁻¹⁾ are proved zero at the point and f⁽ᵐ⁾ is not. f must not be the zero
    function."""
    if f.transform and not point:
        return f.transform.order_at_zero()
    count = 0
    while vanishes_at(f, point):
        budget.spend(200 * len(f) * (1 + f.degree // 8), *bounds(point))
        f, count = f.derivative(), count + 1
    return count


def surround(
    derivative: Sum, point: Constant, radius: fmpq, job: Job, examine: Callable[[Sum, Cell], Examination] | None = None
) -> tuple[Examination, int]:
    """A cell around the point, within the radius, on which `derivative` is proved to have one strict sign; and the
    sign.

    If that is f⁽ᵐ⁾, then by Rolle's theorem f has at most m zeros on the cell, counted with multiplicity.
    """
    cell, shrink = Cell(fmpq(0), fmpq(0)), 2
    while cell.accuracy <= job.max_accuracy and shrink <= job.max_accuracy:
        size = max(map(abs, bounds(point)))
        lower, upper = bounds(point, 64 + max(0, log2(size or radius) - log2(radius)))
        cell = cell._replace(
            lower=snap(lower - radius * 7 / 8, radius / 16), upper=snap(upper + radius * 7 / 8, radius / 16)
        )
        found = examine(derivative, cell) if examine else Examination(derivative, cell, job.budget)
        if side := found.sign():
            return found, side
        successors = found.successors()
        if len(successors) == 1:
            cell = successors[0]
        else:
            radius *= power_of_two(-shrink)
            shrink += shrink // 8 + (shrink < 8 and log2(radius) < -16)
    lower, upper = bounds(point)
    raise Undecided(
        f"f or a derivative is zero to {job.max_accuracy} bits in {interval_text(lower, upper)}, "
        "but no exact rule shows that it is zero",
        public_interval(lower, upper),
    )
