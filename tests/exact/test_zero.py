import random

import pytest
from flint import fmpq, fmpq_poly
from support import constant

from gbf_exact import InputError
from gbf_exact.exact.algebraic import rational_multiple, roots_of_irreducible
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import ball
from gbf_exact.exact.functions import conjugate, power, real
from gbf_exact.exact.inverses import opaque_reciprocal, with_inverses_written_out
from gbf_exact.exact.poly import ONE, X, total
from gbf_exact.exact.radicals import coprime_base, least_root, with_powers_taken_out
from gbf_exact.exact.zero import is_zero, sign

IDENTITIES = [
    ("sqrt(8)", "2*sqrt(2)"),
    ("sqrt(1000003*1000033)", "sqrt(1000003)*sqrt(1000033)"),
    ("sqrt(0.12345678901234567*49)", "7*sqrt(0.12345678901234567)"),
    ("sqrt(3 + sqrt(8))", "1 + sqrt(2)"),
    ("2^(1/3)*2^(1/6)", "sqrt(2)"),
    ("log(12)", "2*log(2) + log(3)"),
    ("exp(log(10)/2)", "sqrt(10)"),
    ("exp(1)*exp(sqrt(8))", "exp(1 + 2*sqrt(2))"),
    ("cos(pi/3)", "1/2"),
    ("cos(pi/5)", "(1 + sqrt(5))/4"),
    ("sin(1)^2 + cos(1)^2", "1"),
    ("1/(1 + pi) + pi/(1 + pi)", "1"),
    ("1/(sqrt(2) + sqrt(3))", "sqrt(3) - sqrt(2)"),
    ("erf(sqrt(8)) + erf(-2*sqrt(2))", "0"),
    ("rootof(1.26, 1, 0, 0, -2)", "2^(1/3)"),
    ("log(e*pi)", "1 + log(pi)"),
]


@pytest.mark.parametrize(("left", "right"), IDENTITIES)
def test_identities_are_found_and_near_misses_are_not(left, right):
    difference = constant(left) - constant(right)
    assert is_zero(difference)
    tiny = ONE * fmpq(1, 10**200)
    assert not is_zero(difference + tiny)
    assert (sign(difference - tiny), sign(difference), sign(difference + tiny)) == (-1, 0, 1)


def test_symmetric_functions_of_roots():
    a, b, c = roots_of_irreducible(fmpq_poly([1, 3, 0, 2]))
    assert is_zero(a * b * c + ONE * fmpq(1, 2))
    assert not is_zero(a * b * c + ONE * (fmpq(1, 2) + fmpq(1, 10**60)))


def test_a_trace_is_rational_at_any_degree():
    roots = roots_of_irreducible(fmpq_poly([-1, -1, *[0] * 21, 1]))
    assert is_zero(total(root**22 for root in roots) - ONE * 22)


def test_real_parts_tie_on_a_line_of_symmetry():
    on_the_axis = fmpq_poly([1, 0, 15, 0, 35, 0, 28, 0, 9, 0, 1])
    roots = roots_of_irreducible(on_the_axis(fmpq_poly([1, 1])))
    assert all(is_zero(real(root) + ONE) for root in roots)
    assert not is_zero(roots[0] - conjugate(roots[0]))


def test_coprime_base_needs_no_factoring():
    p, q = 2**127 - 1, 2**89 - 1
    assert coprime_base([p * q, p * p, 8]) == [2, q, p]


def test_rational_multiple_is_the_norm():
    assert rational_multiple(X**3 - constant("sqrt(2)")) == fmpq_poly([-2, 0, 0, 0, 0, 0, 1])


@pytest.mark.parametrize(
    "text", ["sqrt(-1)", "log(0)", "log(3 - pi)", "1/(sqrt(8) - 2*sqrt(2))", "0^(-1)", "(-8)^(1/3)"]
)
def test_undefined_constants_are_refused(text):
    with pytest.raises(InputError):
        constant(text)


@pytest.mark.parametrize(("base", "power"), [(10, 99_998), (17, 1_009), (12, 1), (2**61 - 1, 360), (2 * 19, 6)])
def test_perfect_powers_of_any_length_are_found(base, power):
    assert least_root(base**power) == (base, power)


def test_a_root_of_a_norm_is_a_root_of_just_one_conjugate():
    poly = X**9 + X * constant("sqrt(6)*1.2345678901234567^9") - constant("1 + sqrt(6)")
    for root in roots_of_irreducible(rational_multiple(poly))[:2]:
        mirrored = poly.substitute({atom: -constant("sqrt(6)") for atom in poly.atoms()})
        assert is_zero(poly(root)) != is_zero(mirrored(root))


@pytest.mark.parametrize("seed", range(6))
def test_the_rewriting_in_the_zero_test_keeps_values(seed):
    draw = random.Random(seed)
    roots = roots_of_irreducible(fmpq_poly([1, 3, -2, 0, 5]))

    def polynomial_in(root):
        return total(root**k * draw.randint(1, 9) for k in range(4))

    def factor():
        root, exponent = draw.choice(roots), fmpq(draw.randrange(-(10**18), 10**18), 10**17)
        quotient = polynomial_in(root) * opaque_reciprocal(polynomial_in(root))
        return draw.choice([quotient, quotient**2, power(ONE * fmpq(draw.randint(2, 30), 6), exponent)])

    value = total(factor() * factor() for _ in range(3))
    for rewritten in (with_inverses_written_out(value), with_powers_taken_out(value)):
        with precision(400):
            assert abs(ball(rewritten) / ball(value) - 1) < 1e-60
