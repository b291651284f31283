import pytest
from flint import arb, arb_poly, fmpq
from hypothesis import given
from hypothesis import strategies as st
from support import one_sum

from gbf_exact.exact.balls import precision
from gbf_exact.isolate.search.taylor import bernstein_sign, peak, taylor_model
from gbf_exact.mixture.enclosing import balls_of, value_of

SUMS = [
    one_sum("(x^2+1)*exp(-x^2) - 2*(x^2+4*x)*exp(-(x-1)^2/2) + exp(-9*(x-3)^2)"),
    one_sum("x*exp(-x/3)*cos(5*x^2 + 1) + exp(x^3/9 - x^4/8) - 1e-7"),
]
POINTS = [fmpq(k, 8) for k in range(-8, 9)]


@pytest.mark.parametrize("f", SUMS, ids=["real", "complex"])
@given(centre=st.floats(-5, 5), scale=st.integers(-8, 2), order=st.integers(2, 16), cutoff=st.integers(1, 30))
def test_models_enclose_the_function_and_its_slope_also_in_a_part_with_ghosts(f, centre, scale, order, cutoff):
    with precision(256):
        balls, line, live, negligible = balls_of(f), arb_poly([centre, 2.0**scale]), range(len(f)), ()
        for _ in range(3):
            model = taylor_model(balls.terms, line, order, cutoff, live, negligible)
            for t in map(arb, POINTS):
                value, unit = balls.value(line(t)), (-model.pivot(t)).exp()
                slope = (value_of(balls.slope_terms, line(t)) * line[1] - value * model.pivot.derivative()(t)) * unit
                assert not value * unit > model.polynomial(t) + model.above
                assert not value * unit < model.polynomial(t) - model.below
                assert not abs(slope - model.polynomial.derivative()(t)) > model.slope_error
                assert slope.rad() < (1 + abs(slope)) * 1e-30
            line, live, negligible = line(arb_poly([0.75, 0.25])), model.live, model.negligible


@given(st.lists(st.integers(-20, 20), min_size=1, max_size=6))
def test_polynomial_bounds(coefficients):
    polynomial = arb_poly(coefficients)
    values = [polynomial(arb(t)) for t in POINTS]
    assert not any(value > peak([arb(c) for c in coefficients]) for value in values)
    side = bernstein_sign(polynomial, 8, arb(1), arb(2))
    assert not side or all(value > 1 if side > 0 else value < -2 for value in values)


def test_the_bernstein_test_succeeds_beside_a_root():
    assert bernstein_sign(arb_poly([1.001, 1]) ** 3, 5, arb(1e-12), arb(1)) == 1
