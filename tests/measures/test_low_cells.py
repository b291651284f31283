"""Many waves that cancel, against a scan in mpmath."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, fmpq

import gbf_exact as gbf
from gbf_exact.exact.balls import precision
from gbf_exact.isolate.job import Job
from gbf_exact.measures import low_cells
from gbf_exact.mixture.enclosing import enclose_at
from gbf_exact.mixture.mixture import expanded

HARMONICS = 20


def rounded_law(rate, frequency):
    """exp(rate·x)·Π cos²((ωx - φ)/2) multiplied out in doubles, as text and in mpmath."""
    coefficients = np.array([1 + 0j])
    for turn in np.exp(1j * np.linspace(0.5, 5.6, HARMONICS)):
        coefficients = np.convolve(coefficients, [turn, 2, 1 / turn])
    waves = [
        f"({c.real * (2 if k else 1)})*cos({k * frequency}*x) + ({-2 * c.imag})*sin({k * frequency}*x)"
        for k, c in enumerate(coefficients[HARMONICS:])
    ]
    rows = [
        [mpmath.mpf(str(number)) for number in (c.real * (2 if k else 1), -2 * c.imag, k * frequency)]
        for k, c in enumerate(coefficients[HARMONICS:])
    ]
    return (
        f"exp({rate}*x)*({' + '.join(waves)})",
        lambda x: mpmath.exp(rate * x) * mpmath.fsum(a * mpmath.cos(w * x) + b * mpmath.sin(w * x) for a, b, w in rows),
    )


@pytest.mark.parametrize(("rate", "frequency", "on"), [(0, 1, (0, "2*pi")), (-1, 0.7312894561, (0, "inf"))])
def test_the_minimum_of_a_rounded_law_is_its_lowest_near_double_zero(rate, frequency, on):
    with mpmath.workdps(60):
        text, f = rounded_law(rate, frequency)
        grid = [mpmath.mpf(k) / 20 / frequency for k in range(130)]
        heights = list(map(f, grid))
        dips = [i for i in range(1, len(grid) - 1) if heights[i - 1] > heights[i] < heights[i + 1]]
        brackets = ((grid[i - 1], grid[i + 1]) for i in dips)
        troughs = [mpmath.findroot(lambda x: mpmath.diff(f, x), ends, "anderson", tol=1e-36) for ends in brackets]
        value, place = min((f(x), x) for x in troughs)
    found = gbf.minimum(text, on)
    assert value < 0
    assert float(found) == pytest.approx(float(value), rel=1e-14, abs=0)
    assert float(found.at) == pytest.approx(float(place), rel=1e-14)


def test_a_trough_just_outside_the_domain_does_not_count():
    with mpmath.workdps(60):
        text, f = rounded_law(0, 1)
        end = gbf.minimum(text, (0, 6)).at.lower - Fraction(1, 10**4)
        inner = gbf.minimum(text, (end - Fraction(1, 100), f"{end} + sqrt(2)/10^30"))
        assert float(inner) <= float(f(mpmath.mpf(end.numerator) / end.denominator)) + 1e-14 * abs(float(inner))
        assert float(inner) == pytest.approx(float(f(mpmath.mpf(float(inner.at)))), rel=1e-7, abs=0)


@pytest.mark.parametrize("bits", [4, 30, 120])
def test_the_wide_cells_enclose_the_function(bits):
    f = expanded(gbf.parse("(1 + x^3)*exp(2 - x)*cos(7*x + 1) - x*exp(x/3) + 5*sin(pi*x) + 2"))
    with precision(256):
        cells = list(low_cells._wide_cells(f, fmpq(-3), fmpq(9), arb.pos_inf(), bits, Job()))
        assert len(cells) > 1
        for cell in cells:
            for t in (fmpq(-1), fmpq(1, 3), fmpq(1)):
                value = enclose_at(f, cell.centre + cell.radius * t, 200)
                assert abs(value - cell.polynomial(arb(t))) < cell.error < 2.0 ** (12 - bits)
