"""Every figure in the examples of Bonaccorsi, Hanzon and Lombardi."""

import mpmath
import pytest
import sympy
from support import METHODS

import gbf_exact as gbf

x = sympy.Symbol("x")
WEIGHTS, MEANS, VARIANCES = [4, -1, -1, -1], [1, 2, 3, 4], ["25", "0.04", "0.04", "0.04"]
FOUR_GAUSSIANS = gbf.gaussian_mixture(WEIGHTS, MEANS, variances=VARIANCES)


def polynomial_gaussian(alpha):
    return gbf.parse(f"(x^2+1)*exp(-x^2) + ({alpha})*(x^2+4*x)*exp(-(x-1)^2/2)")


@pytest.mark.parametrize("method", METHODS)
def test_four_gaussians_have_six_roots(method):
    def f(t):
        return sum(w * mpmath.npdf(t, m, mpmath.sqrt(v)) for w, m, v in zip(WEIGHTS, MEANS, VARIANCES))

    found = gbf.roots(FOUR_GAUSSIANS, method=method)
    with mpmath.workdps(40):
        truths = [mpmath.findroot(f, (start, start + 0.01)) for start in (1.61, 2.39, 2.6, 3.4, 3.59, 4.4)]
        assert len(found) == 6
        assert all(abs(mpmath.mpf(str(root)) - truth) < 1e-16 for root, truth in zip(found, truths))
    assert found.signs == (1, -1, 1, -1, 1, -1, 1)
    assert f(float(gbf.prove_nonnegative(FOUR_GAUSSIANS, method=method).witness)) < 0


def test_the_bounding_interval():
    assert gbf.roots(FOUR_GAUSSIANS, method="gbf").bound == pytest.approx((1.4921, 4.5267), abs=0.0002)


def test_the_levels_of_four_gaussians_are_the_sign_changes_of_their_numerators():
    sequence = gbf.gbf_sequence(FOUR_GAUSSIANS)
    levels = sequence.levels()
    assert len(levels) == 4
    for j, level in enumerate(levels):
        numerator = sympy.lambdify(x, sequence.functions[j] * (sequence.q(j - 1, j) if j else 1), "mpmath")
        points = [mpmath.mpf(1.4921) + k * mpmath.mpf("0.00303") for k in range(1001)]
        values = [numerator(point) for point in points]
        changes = [float(p) for p, a, b in zip(points, values, values[1:]) if a * b < 0]
        assert [float(root) for root in level.sign_changes] == pytest.approx(changes, abs=0.004)


def test_psi_one_and_its_grid():
    sequence = gbf.gbf_sequence(polynomial_gaussian(2))
    polynomial = 4 + 6 * x + x**2 + 5 * x**3 + 5 * x**4 + x**5
    assert sequence.q(1, 2) == polynomial
    assert sympy.simplify(sequence.functions[1] - 2 * polynomial * sympy.exp(-((x - 1) ** 2) / 2) / (1 + x**2)) == 0
    for alpha in (0.5, 2):
        grid = gbf.gbf_sequence(polynomial_gaussian(alpha)).levels()[0].grid
        assert [f"{point:.6g}" for point in grid] == ["-3.57116", "-1.72866", "-0.638509"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("alpha", "count"), [(-1, 2), (0.5, 0), (0.8954, 0), (0.8955, 2), (1.67, 2), (1.6701, 4), (2, 4), (2.1174, 2)]
)
def test_the_number_of_roots_as_alpha_moves(alpha, count, method):
    assert len(gbf.roots(polynomial_gaussian(alpha), method=method)) == count
    assert bool(gbf.prove_nonnegative(polynomial_gaussian(alpha), method=method)) == (count == 0)


def test_a_small_negative_weight_puts_roots_outside_the_papers_window():
    assert [f"{root:.3f}" for root in gbf.roots(polynomial_gaussian(-1e-9))] == ["-7.704", "5.513"]
