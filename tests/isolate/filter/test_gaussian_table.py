from fractions import Fraction

import pytest
from flint import fmpq
from support import random_mixture

import gbf_exact as gbf
from gbf_exact.exact.balls import exact_ends
from gbf_exact.isolate.filter.gaussian_table import table_of
from gbf_exact.mixture.enclosing import sign_at
from gbf_exact.mixture.mixture import expanded


def odd_about(centre, scale):
    means = [centre + k * scale for k in (-3, -2, -1, 1, 2, 3)]
    return expanded(gbf.gaussian_mixture([-5, -1, -2, 2, 1, 5], means, sigmas=[scale] * 6))


@pytest.mark.parametrize(("centre", "scale"), [(1, 1), (10**9, 1), (-7, Fraction(1, 1000)), (10**20, 10**18)])
def test_a_planted_zero_is_enclosed(centre, scale):
    guess = centre + fmpq(scale.numerator, scale.denominator) / 10**14
    lower, upper = exact_ends(table_of(odd_about(centre, scale)).zero_near(guess, 60))
    assert lower <= centre <= upper and (upper - lower) * 2**60 < abs(centre)


@pytest.mark.parametrize("seed", range(8))
def test_whatever_the_guess_a_ball_holds_a_sign_change(seed):
    mixture = random_mixture(10, seed)
    f, found = expanded(mixture), 0
    for root in gbf.roots(mixture):
        for error in (fmpq(sign, 4**k) for sign in (1, -1) for k in range(24)):
            ball = table_of(f).zero_near(fmpq(root.lower.numerator, root.lower.denominator) + error, 4)
            if ball is not None:
                found += 1
                assert sorted(sign_at(f, end) for end in exact_ends(ball)) == [-1, 1]
    assert found


def test_a_near_miss_gives_no_zero():
    f = gbf.gaussian_mixture([2 + Fraction(1, 10**30), -1, 6, -3, 10, -5], [1] * 6, sigmas=[2, 1, 6, 3, 10, 5])
    assert all(table_of(expanded(f)).zero_near(1 + fmpq(1, 4**k), 4) is None for k in range(40))


@pytest.mark.parametrize("extra", ["x*exp(-x^2)", "cos(x)", "exp(-x^4)", "exp(-pi*x^2)", "exp(-1e-200*x^2)", "erf(x)"])
def test_other_terms_have_no_table(extra):
    assert table_of(expanded(random_mixture(8, 0) + gbf.parse(extra))) is None


def test_a_wide_far_term_does_not_move_the_origin():
    assert table_of(expanded(gbf.gaussian_mixture([1], [10**6], sigmas=[10**6]) + random_mixture(8, 0))).origin == 0
