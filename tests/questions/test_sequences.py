import json
import math
import pickle

import pytest
import sympy
from support import random_mixture

import gbf_exact as gbf

x = sympy.Symbol("x")
CONSTRUCTIONS = ["recursion", "determinant", "iterated"]
CASES = [
    (gbf.gaussian_mixture([4, -1, -1], [1, 2, 3], variances=[25, 0.04, 2]), 3),
    (gbf.parse("x*exp(-x^2) + pi*x^3*exp(-(x-1)^2/2) - exp(x^3)"), 3),
    (gbf.parse("x^3 - 2*x + 1"), 4),
    (gbf.parse("exp(-x) - 3*exp(-2*x)"), 2),
    (gbf.parse("sin(x) + x*cos(x)"), 4),
    (gbf.parse("exp(-x)*cos(sqrt(2)*x + 1) + x*2^x"), 4),
    (gbf.laplace([1, 2], [1, 3, 7, 2]), 3),
    (gbf.parse("normcdf(x, 0, 1) - normcdf(x, 1, 2)"), 3),
]


def at_a_point(expression):
    roots = {root: root.eval_approx(50) for root in expression.atoms(sympy.CRootOf)}
    return complex(expression.xreplace(roots).subs(x, sympy.Rational(5, 7)).evalf(40))


@pytest.mark.parametrize(("f", "length"), CASES, ids=range(len(CASES)))
def test_the_definition_of_a_gbf_sequence(f, length):
    sequence, *others = (gbf.gbf_sequence(f, construction=name) for name in CONSTRUCTIONS)
    assert all((s.functions, s.pivots) == (sequence.functions, sequence.pivots) for s in others)
    psi, rho = sequence.functions, sequence.pivots
    assert (len(psi), len(rho), len(sequence.wronskians), psi[-1]) == (length + 1, length, length, 0)
    assert at_a_point(psi[0]) == pytest.approx(f(5 / 7))
    for k in range(length):
        slope = at_a_point((psi[k] / rho[k]).diff(x))
        assert slope == pytest.approx(at_a_point(psi[k + 1] / rho[k]), rel=1e-12, abs=1e-20)
    assert len(sequence.levels((0, 3))) == length


def test_a_polynomial_has_the_classical_sequence():
    p = x**4 - 3 * x**2 + x
    sequence = gbf.gbf_sequence(p)
    assert sequence.functions == tuple(p.diff(x, k).expand() for k in range(6))
    assert sequence.pivots == (1,) * 5


def test_wronskians_follow_the_order_written():
    terms = [x * sympy.exp(-(x**2)), sympy.exp(x), sympy.exp(-(x**2) / 2)]
    sequence = gbf.gbf_sequence("x*exp(-x^2) - 2*exp(x) + 5*exp(-x^2/2)")
    for k, wronskian in enumerate(sequence.wronskians, start=1):
        assert sympy.simplify(wronskian - sympy.wronskian(terms[:k], x)) == 0


def test_the_sine_pivot():
    assert gbf.gbf_sequence("exp(-x)*cos(2*x)").pivots[0] == sympy.exp(-x) * sympy.sin(2 * x)


def test_long_coefficients_print_and_pickle():
    sequence = gbf.gbf_sequence(random_mixture(5, 0))
    assert len(repr(sequence)) < 6000 < len(str(sequence))
    assert len(json.loads(json.dumps(sequence.to_dict()))["functions"]) == 6
    assert pickle.loads(pickle.dumps(sequence)).q(3, 5) == sequence.q(3, 5)


GAMMAS = gbf.mix([1.3, -0.3], [{"family": "gamma", "a": 2.5, "scale": 2}, {"family": "gamma", "a": 3.7}])
WIDER = [
    (GAMMAS, None, 2),
    (gbf.mix([2, -1, 1], [{"family": "t", "df": 3}, {"family": "cauchy", "loc": 1}, {"family": "norm"}]), None, 3),
    (gbf.parse("x^1.5*exp(-1/x) - 2*exp(-x) + sqrt(x)"), None, 3),
    (gbf.parse("(pi*x^2 + sqrt(2)*(x + 1) + sqrt(3)*x)*exp(-x^2) - 1"), None, 4),
    (gbf.parse("(1 - exp(-x))/x - 1/2"), None, 3),
    (gbf.parse("exp(-abs(x)) - 2*exp(-abs(x - 2))"), (0, 2), 2),
]


@pytest.mark.parametrize(("f", "on", "length"), WIDER, ids=range(len(WIDER)))
def test_the_definition_holds_for_rational_logarithmic_derivatives(f, on, length):
    sequence = pickle.loads(pickle.dumps(gbf.gbf_sequence(f, on=on)))
    psi, rho = sequence.functions, sequence.pivots
    assert len(rho) == length and at_a_point(psi[0]) == pytest.approx(f(5 / 7))
    for k in range(length):
        slope = at_a_point((psi[k] / rho[k]).diff(x))
        assert slope == pytest.approx(at_a_point(psi[k + 1] / rho[k]), rel=1e-12, abs=1e-20)
    levels = sequence.levels()
    assert len(levels) == length
    for box in levels[1].sign_changes:
        assert psi[1].subs(x, float(box) - 1e-6) * psi[1].subs(x, float(box) + 1e-6) < 0


def test_a_sequence_holds_between_two_breaks():
    with pytest.raises(gbf.InputError, match=r"one at 0.*on="):
        gbf.gbf_sequence("exp(-abs(x)) - x")
    with pytest.raises(gbf.InputError, match="holds on"):
        gbf.gbf_sequence("exp(-abs(x)) - x", on=(0, 1)).levels((-2, -1))
    with pytest.raises(gbf.InputError, match="logarithmic derivatives"):
        gbf.gbf_sequence("log(x) - x")


def test_bad_requests():
    for request in (
        lambda: gbf.gbf_sequence("x", construction="other"),
        lambda: gbf.gbf_sequence("exp(-x^2) - 1").q(2, 2),
        lambda: gbf.gbf_sequence("sin(x)").q(0, 1),
        lambda: gbf.gbf_sequence("sin(x^2)"),
    ):
        with pytest.raises(gbf.InputError):
            request()


def test_a_function_that_is_its_own_pivot():
    grid = gbf.gbf_sequence("exp(-x)*sin(3*x)").levels((0.5, 3))[0].grid
    assert [float(point) for point in grid] == pytest.approx([math.pi / 3, 2 * math.pi / 3])


def test_rates_of_high_degree_print_as_decimals():
    f = gbf.laplace([1], range(1, 10))
    data = gbf.gbf_sequence(f).to_dict()
    psi, rho = (list(map(sympy.sympify, data[name])) for name in ("functions", "pivots"))
    assert data["rounded"] and at_a_point(psi[0]) == pytest.approx(f(5 / 7), rel=1e-7)
    assert at_a_point((psi[5] / rho[5]).diff(x)) == pytest.approx(at_a_point(psi[6] / rho[5]))


@pytest.mark.parametrize("denominator", [[1, 2, 3, 4], [1, 3, 7, 2], [1, 0, 0, -2], [1, 0, 0, 0, 2]])
@pytest.mark.parametrize("size", ["1", "1e-400"])
def test_an_exact_zero_prints_as_zero_and_a_tiny_constant_does_not(denominator, size):
    # With a constant numerator, the last quadratic factor leaves sin(ωx)/ω: its own pivot.
    psi = gbf.gbf_sequence(gbf.laplace([size], denominator)).to_dict()["functions"]
    assert psi[-2:] == ["0", "0"] and "sin" in psi[-3] and "cos" not in psi[-3]
