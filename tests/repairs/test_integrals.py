"""Gram matrices against mpmath's quadrature, and exact moments against SciPy's."""

import mpmath
import pytest
import sympy
from flint import arb
from scipy import stats

import gbf_exact as gbf
from gbf_exact.exact.enclose import real_ball
from gbf_exact.isolate.job import working
from gbf_exact.mixture.domain import read_domain
from gbf_exact.mixture.mixture import domain_of, pieces
from gbf_exact.mixture.pieces import within
from gbf_exact.repairs.integrals import Integrals
from gbf_exact.repairs.moments import exact_moment


@pytest.mark.parametrize(
    ("first", "second", "on"),
    [
        ("x^2*exp(-(x - 1)^2)*cos(3*x + 1)", "(1 - x)*exp(-x^2/3)", ("-inf", "inf")),
        ("x^3*exp(-(x - 4)^2)", "sin(x)*exp(x)", (-1, 2)),
        ("x*exp(-(x + 4)^2)", "exp(-x^2)", ("-inf", -3)),
        ("x*cos(x/10)", "sin(x/10) + x^2", (-1, 2)),
        ("x^2*exp(-x)*sin(2*x)", "exp(-x/2)", (1, "inf")),
        ("x^1.5*exp(-x)", "(1 + x)*exp(-2*x)", (0, 3)),
        ("(2 - x)^0.5*exp(x)", "x*(2 - x)^1.25*exp(2*x)", ("-inf", 1)),
        ("(1 + x^2)^-1.75", "x/(2 + (x - 1)^2)^2", ("-inf", "inf")),
        ("x^0.5*(1 - x)^1.5", "exp(-x^3)", (0, 1)),
        ("1/(1 + x^2)", "exp(-x^2)*cos(3*x)", (1, "inf")),
        ("log(x)*exp(-x)", "exp(-log(x)^2)", (0, "inf")),
        ("log(1 + x)/(1 + x^2)", "exp(-sqrt(x))", (0, 3)),
        ("(1 - exp(-x))/x", "exp(-x^3)", (0, 2)),
    ],
)
def test_gram_matrices_enclose_the_integrals(first, second, on):
    domain, functions = read_domain(on), [gbf.parse(first), gbf.parse(second)]
    with working() as job:
        gram = Integrals(job).gram([tuple(within(pieces(f), domain)) for f in functions], domain)
        f, g = (sympy.lambdify("x", f.to_sympy(), "mpmath") for f in functions)
        with mpmath.workdps(25):
            lower, upper = map(mpmath.mpf, on)
            cuts = [lower, *(x for x in (-8, -4, -1, 0, 1, 4, 8, 16, 32) if lower < x < upper), upper]
            for entry, integrand in ((gram[0, 1], lambda x: f(x) * g(x)), (gram[0, 0], lambda x: f(x) ** 2)):
                assert entry.rad() < 1e-15 and entry.overlaps(arb(str(mpmath.quad(integrand, cuts)), 1e-21))


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(1, 2),
        stats.expon(1, 2),
        stats.gamma(2.5, 1, 2),
        stats.erlang(3, 1, 2),
        stats.chi2(3, 1, 2),
        stats.invgamma(5.5, 1, 2),
        stats.lognorm(0.5, 1, 2),
        stats.weibull_min(1.5, 1, 2),
        stats.t(5.5, 1, 2),
        stats.beta(1.5, 2.5, 1, 2),
        stats.uniform(1, 2),
        stats.laplace(1, 2),
        stats.exponnorm(1.5, 1, 2),
        stats.skewnorm(-1.5, 1, 2),
    ],
    ids=lambda law: law.dist.name,
)
def test_the_moments_of_the_families_are_exact(law):
    f = gbf.mix([3], [law])
    with working():
        for order in range(5):
            assert float(real_ball(exact_moment(f, domain_of(f), order))) == pytest.approx(3 * law.moment(order))


def test_no_formula_is_used_for_a_moment_that_exists_only_because_tails_cancel():
    f = gbf.mix([1, -1], [stats.t(2, 1), stats.t(2)])
    with working():
        assert exact_moment(f, domain_of(f), 1).as_rational() == 1 and exact_moment(f, domain_of(f), 2) is None
