import pytest
import sympy

import gbf_exact as gbf

x = sympy.Symbol("x")


def values(n):
    means, sigmas = [sympy.Rational(k * k, 3) for k in range(n)], [sympy.Rational(k + 2, 2) for k in range(n)]
    return means, sigmas, dict(zip(sympy.symbols(f"mu_1:{n + 1} sigma_1:{n + 1}"), means + sigmas))


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_it_is_sympys_wronskian_and_the_sequences_q(n):
    means, sigmas, numbers = values(n)
    terms = [sympy.exp(-((x - m) ** 2) / (2 * s**2)) for m, s in zip(means, sigmas)]
    rows = sympy.Matrix(n, n, lambda m, k: sympy.expand(terms[k].diff(x, m) / terms[k]))
    truth = sympy.expand(rows.det(method="berkowitz"))
    assert sympy.expand(gbf.generic_wronskian(n).xreplace(numbers).doit()) == truth
    assert sympy.expand(gbf.generic_wronskian(n, expand=True).xreplace(numbers)) == truth
    assert gbf.gbf_sequence(gbf.gaussian_mixture([1] * n, means, sigmas=sigmas)).q(n - 1, n) == truth


def test_sixteen_gaussians():
    means, sigmas, numbers = values(16)
    matrix = gbf.generic_wronskian(16).arg.xreplace(numbers | {x: 0})
    q = gbf.gbf_sequence(gbf.gaussian_mixture([1] * 16, means, sigmas=sigmas)).q(15, 16)
    assert matrix.to_DM().to_field().det() == q.as_coeff_Add()[0]


@pytest.mark.parametrize(("n", "expand"), [(0, False), (65, False), (9, True), (2.5, False)])
def test_limits(n, expand):
    with pytest.raises(gbf.InputError, match="from 1 to"):
        gbf.generic_wronskian(n, expand=expand)
