"""A Taylor model holds the function and its slope, whatever the settings."""

import random
from fractions import Fraction

import mpmath
import pytest

from gbf_exact.checker.cells import Cell
from gbf_exact.checker.columns import Column, exp, stacked
from gbf_exact.checker.functions import Reader
from gbf_exact.checker.modellers import Modeller, rounded_pivot
from gbf_exact.checker.sums import expand
from gbf_exact.checker.taylor import bernstein_range, peak


def real(x):
    return mpmath.mpf(x.numerator) / x.denominator


def value(p, t):
    return sum(c * t**k for k, c in enumerate(p))


def upper(interval):
    return mpmath.mpf(interval.high)


@pytest.mark.parametrize("seed", range(60))
def test_models_hold_their_functions(seed):
    generator = random.Random(seed)

    def numbers(most):
        return [Fraction(generator.randint(-30, 30), 7) for _ in range(generator.randint(1, most))]

    def text(p):
        return "(" + " + ".join(f"({c})*x^{k}" for k, c in enumerate(p)) + ")"

    terms = [(numbers(3), numbers(4), numbers(3) if generator.random() < 0.5 else [0]) for _ in range(1 + seed % 4)]
    f = expand(Reader([]).function(" + ".join(f"{text(p)}*exp({text(q)})*cos({text(r)})" for p, q, r in terms)))
    modeller = Modeller(f.terms)
    with mpmath.workprec(600):
        for _ in range(6):
            centre, radius = numbers(1)[0], Fraction(1, generator.choice([1, 3, 10, 100, 10**6]))
            pivot = generator.choice([[], terms[0][1][1:], numbers(2)])
            settings = generator.choice([2, 5, 16, 40]), generator.choice([1, 12, 64]), generator.choice([0, 5, 200])
            cell = Cell(centre - radius, centre + radius)
            model = modeller.model(centre - radius, centre + radius, pivot, *settings)
            divisor = rounded_pivot(cell, pivot, model.w)

            def g(t, centre=centre, radius=radius, model=model, divisor=divisor):
                x = real(centre) + real(radius) * t
                total = sum(
                    value(map(real, p), x) * mpmath.exp(value(map(real, q), x)) * mpmath.cos(value(map(real, r), x))
                    for p, q, r in terms
                )
                return total * mpmath.exp(-(value(divisor, t) + model.level) / 2**model.w) * 2**model.w

            slopes = [k * c for k, c in enumerate(model.polynomial)][1:]
            for t in map(mpmath.mpf, (-1, -0.4, 0, 0.9, 1)):
                assert -upper(model.below) <= g(t) - value(model.polynomial, t) <= upper(model.above)
                step = mpmath.mpf(2) ** -250
                assert abs((g(t + step) - g(t - step)) / (2 * step) - value(slopes, t)) <= upper(model.slope)


def test_bounds_of_polynomials():
    generator = random.Random(0)
    for _ in range(200):
        p = [generator.randint(-1000, 1000) // (k + 1) ** 2 for k in range(generator.randint(1, 7))]
        least, most = bernstein_range(p)
        assert all(least <= value(p, Fraction(k, 8)) <= min(most, peak(stacked([p]))[0]) for k in range(-8, 9))
    assert bernstein_range([0, 0, 100]) == (-100, 101)


@pytest.mark.parametrize("w", [16, 32, 64, 128, 700])
def test_columns_of_exponentials(w):
    generator = random.Random(w)
    x = Column([0, 1, -1, *(generator.randint(-(2**size), 2**size) for size in (w - 9, w, w + 5, w + 70) * 30)])
    mantissas, exponents, error = exp(x, w)
    assert error < 100
    with mpmath.workprec(w + 200):
        for entry, m, k in zip(x, mantissas, exponents):
            assert abs(mpmath.ldexp(mpmath.exp(mpmath.ldexp(entry, -w)), w - k) - m) <= error


def test_a_run_of_cells_keeps_every_term_that_matters():
    """A tall, narrow term stands in a row of others, where a run that starts before it may not drop it."""
    terms = [(1, k, 2) for k in range(150)] + [(-(10**6), Fraction(61, 2), 900)]
    text = " + ".join(f"({w})*exp(-{a}*(x - {m})^2)" for w, m, a in terms)
    modeller, runs = Modeller(expand(Reader([]).function(text)).terms), set()
    with mpmath.workprec(300):
        for k in [*range(110, 130), *range(640, 650)]:
            model = modeller.model(Fraction(k, 4), Fraction(k + 1, 4), [], 12, 12, 20)
            runs.add(modeller._run and modeller._run.lower)
            for t in (-1, 0, 1):
                x = mpmath.mpf(2 * k + 1 + t) / 8
                g = sum(w * mpmath.exp(-a * (x - real(m)) ** 2 - mpmath.mpf(model.level) / 2**64) for w, m, a in terms)
                assert -upper(model.below) <= g * 2**64 - value(model.polynomial, t) <= upper(model.above)
    assert len(runs - {None}) >= 2


@pytest.mark.parametrize("ends", [("-7/3", "1/10"), ("-2", "2"), ("5/7", "5/7"), ("0", "0"), ("3", "9")])
def test_a_sparse_polynomial_is_shifted_like_any_other(ends):
    p, cell = [0, -7 * 10**40, *[0] * 90, 3 * 10**30, *[0] * 9], Cell(*map(Fraction, ends))
    assert cell.shift_integers(p, 64) == cell.shift(p)
