import math
from fractions import Fraction

import numpy as np
import pytest
import scipy.linalg
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from support import METHODS, assert_same_roots

import gbf_exact as gbf
from gbf_exact.exact import inverses


def matrices(rows, columns, entries=None):
    row = st.lists(st.integers(-3, 3) if entries is None else entries, min_size=columns, max_size=columns)
    return st.lists(row, min_size=rows, max_size=rows).map(sympy.Matrix)


systems = st.integers(1, 4).flatmap(lambda n: st.tuples(matrices(n, n), matrices(n, 1), matrices(1, n), matrices(n, n)))


@given(systems)
def test_values_are_the_matrix_exponentials(system):
    A, b, c = (np.array(part, dtype=float) for part in system[:3])
    assert gbf.state_space(A, b, c)(0.7) == pytest.approx((c @ scipy.linalg.expm(0.7 * A) @ b).item(), abs=1e-8)


@given(systems, st.sampled_from(METHODS))
def test_equivalent_descriptions_have_the_same_roots(system, method):
    A, b, c, T = system
    f = gbf.state_space(A, b, c)
    assume(T.det() != 0 and f.order)
    s = sympy.Symbol("s")
    top, bottom = (c * (s * sympy.eye(A.rows) - A).adjugate() * b)[0], A.charpoly(s).as_expr()
    hidden = gbf.state_space(sympy.diag(A, 9, 11), [*b, 1, 0], [*c, 0, 1])
    descriptions = [
        gbf.state_space(T * A * T.inv(), T * b, c * T.inv()),
        hidden,
        gbf.laplace(*(sympy.Poly(p, s).all_coeffs() for p in (top, bottom))),
        gbf.from_dict((f + gbf.parse("exp(x^2)") - gbf.parse("exp(x^2)")).to_dict()),
    ]
    assert hidden.order == f.order <= A.rows
    expected = gbf.roots(f, (0, 4))
    for other in descriptions:
        assert_same_roots(expected, gbf.roots(other, (0, 4), method=method))


@given(st.integers(1, 5).flatmap(lambda n: st.tuples(*(matrices(k, n, st.integers(0, 4)) for k in (n, 1, 1)))))
def test_true_phase_type_laws_are_proved_nonnegative(parts):
    jumps, exits, start = parts
    assume(any(start) and any(exits))
    A = jumps - sympy.diag(*(sum(jumps.row(i)) + exits[i] for i in range(jumps.rows)))
    f = gbf.phase_type(start / sum(start), A)
    assert gbf.prove_nonnegative(f)
    assert A.det() == 0 or f.mass() == 1


def test_a_hidden_unstable_mode_does_not_decide_the_tail():
    f = gbf.state_space([[2, 0], [0, -1]], [[-1], [1]], [[0, 1]])
    assert (f.order, f.support, f.mass()) == (1, (0, math.inf), 1)
    assert gbf.prove_nonnegative(f)


@pytest.mark.parametrize(
    ("f", "expression"),
    [
        (gbf.laplace([1], [1, 4, 8, 8, 4]), "exp(-x)*(sin(x) - x*cos(x))/2"),
        (gbf.laplace([1], [1, 0, "pi^2"]), "sin(pi*x)/pi"),
        (gbf.laplace(["sqrt(3)"], [1, "3*sqrt(2)", 6, "2*sqrt(2)"]), "sqrt(3)*x^2*exp(-sqrt(2)*x)/2"),
        (gbf.state_space([["-log(2)", 1], [0, "-log(2)"]], [0, 1], [1, -1]), "(x - 1)*2^(-x)"),
        (gbf.state_space([[0, "sqrt(2)"], ["-sqrt(2)", 0]], [1, 0], ["e", 0]), "e*cos(sqrt(2)*x)"),
        (gbf.erlang_mixture([2, 1], [3, 1], [2, 2]), "(8*x^2 + 2)*exp(-2*x)"),
    ],
)
def test_closed_forms(f, expression):
    assert f == gbf.from_dict({"type": "expression", "expression": expression, "support": ["0", "inf"]})


def test_only_ept_functions_have_an_order():
    assert gbf.parse("x*sin(x) + 1").order == 5
    assert gbf.parse("exp(-x^2)").order is None


def test_ept_integrals_stay_rational():
    f = gbf.laplace([1, 3], [1, 5, 6, 1])
    assert f.mass() == 3 and isinstance(f.mass(), Fraction)
    assert f.normalized().cdf() == gbf.laplace(["1/3", 1], [1, 5, 6, 1, 0])


def dense_system(order):
    draw = np.random.default_rng(order)
    return draw.uniform(0, 1, (order, order)) - order * np.eye(order), draw.normal(size=order), draw.normal(size=order)


def test_roots_of_a_dense_system_are_sign_changes_of_the_matrix_exponential():
    A, b, c = dense_system(24)
    grid = np.linspace(0, 3, 301)
    signs = np.sign([c @ scipy.linalg.expm(x * A) @ b for x in grid])
    changes = grid[:-1][signs[1:] != signs[:-1]]
    assert len(changes) > 0
    assert [float(root) for root in gbf.roots(gbf.state_space(A, b, c), (0, 3))] == pytest.approx(changes, abs=0.01)


def test_residues_left_as_quotients_still_tie_exactly(monkeypatch):
    monkeypatch.setattr(inverses, "_CHEAP", 0)
    f = gbf.laplace([1, 2], [1, 3, 7, 5, 2, 1]) * gbf.parse("exp(-sqrt(2)*x)")
    assert [(float(root), root.multiplicity) for root in gbf.roots(f, (0, 1))] == [(0, 3)]


@pytest.mark.parametrize("first_rate", ["log(2)/7", "0.37"])
def test_a_decay_chain_follows_batemans_formula(first_rate):
    size = 21 if "log" in first_rate else 6
    rates = [first_rate, *(f"log(2)/{1.7**k:.3f}" for k in range(1, size))]
    A = [[{i: f"-{rates[j]}", i - 1: rates[j]}.get(j, 0) for j in range(size)] for i in range(size)]
    f = gbf.state_space(A, np.eye(size)[0], np.eye(size)[-1])
    exact = [sympy.sympify(rate, rational=True).evalf(200) for rate in rates]
    truth = math.prod(exact[:-1]) * sum(sympy.exp(-90 * r) / math.prod(s - r for s in exact if s != r) for r in exact)
    assert f(90.0) == pytest.approx(float(truth), rel=1e-9, abs=0)
    assert [(float(root), root.multiplicity) for root in gbf.roots(f)] == [(0, size - 1)]


def test_a_multiple_of_a_rational_matrix_has_its_roots_scaled():
    unit = "(1 - pi)"
    f = gbf.state_space([[0, unit, 0], [f"-{unit}", 0, 0], [unit, 0, unit]], [0, 1, 0], [1, 0, 0])
    assert f(0.3) == pytest.approx(math.sin(0.3 * (1 - math.pi)))
    assert [float(root) for root in gbf.roots(f, (1, 2))] == pytest.approx([math.pi / (math.pi - 1)])
