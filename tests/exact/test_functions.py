import mpmath
import pytest
from flint import arb, fmpq
from support import constant

from gbf_exact import InputError
from gbf_exact.exact.balls import precision
from gbf_exact.exact.enclose import real_ball
from gbf_exact.exact.functions import erf, gamma, log, power, reciprocal, sqrt
from gbf_exact.exact.poly import ONE
from gbf_exact.exact.zero import is_zero, sign
from gbf_exact.mixture.reading import read_constant
from gbf_exact.mixture.writing import real_tree
from gbf_exact.syntax.printing import to_text

TINY = ONE * fmpq(1, 10**200)


def assert_equal(left, right):
    assert is_zero(left - right)
    assert sign(left * (ONE + TINY) - right) == sign(right)


@pytest.mark.parametrize(
    "text", ["1", "6", "0.5", "7.5", "-2.5", "1/3", "-7/3", "312.12345678901234", "pi", "-pi", "1e30"]
)
def test_gamma_agrees_with_mpmath(text):
    with mpmath.workdps(80), precision(128):
        truth = mpmath.gamma({"pi": +mpmath.pi, "-pi": -mpmath.pi}.get(text) or mpmath.mpmathify(text))
        assert abs(real_ball(gamma(constant(text))) / arb(mpmath.nstr(truth, 60)) - 1) < 1e-33


@pytest.mark.parametrize("text", ["1/3", "-4/3", "212.12345678901234", "sqrt(2)", "1 + pi", "2.5"])
def test_the_recurrence_of_gamma_is_known(text):
    a = constant(text)
    assert_equal(gamma(a + ONE * 2), gamma(a) * a * (a + ONE))
    assert_equal(reciprocal(gamma(a + ONE)) * a, reciprocal(gamma(a)))


def test_powers_and_logarithms_of_gamma():
    value = gamma(constant("1/3"))
    assert_equal(sqrt(value) ** 2, value)
    assert_equal(power(value, fmpq(-2, 3)) ** 3 * value * value, ONE)
    assert_equal(log(value * value * 2), log(value) * 2 + constant("log(2)"))


@pytest.mark.parametrize("text", ["0", "-3", "sqrt(8) - 2*sqrt(2)", "-1e9 - 0.5"])
def test_gamma_is_refused_at_poles_and_far_left(text):
    with pytest.raises(InputError, match="gamma"):
        gamma(constant(text))


def test_powers_with_long_exponents_obey_their_laws():
    a = fmpq(31212345678901234, 10**14)
    assert_equal(power(constant("1.2"), a + 1), power(constant("1.2"), a) * fmpq(6, 5))
    assert_equal(power(constant("6"), a), power(constant("2"), a) * power(constant("3"), a))


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("log(1 + exp(-400))", lambda: mpmath.log1p(mpmath.exp(-400))),
        ("1/log(1 + 1e-90*pi)", lambda: 1 / mpmath.log1p(mpmath.pi / 10**90)),
        ("log(cos(1e-30))", lambda: mpmath.log(mpmath.cos(mpmath.mpf("1e-30")))),
        ("exp(1e90*(sqrt(2) - sqrt(2 + 1e-90)))", lambda: mpmath.exp(-1 / mpmath.sqrt(8))),
        ("1 - erf(100)", lambda: mpmath.erfc(100)),
        ("pi^30000", lambda: mpmath.pi**30000),
    ],
)
def test_ill_conditioned_constants_keep_their_relative_accuracy(text, truth):
    with mpmath.workdps(200), precision(128):
        assert abs(real_ball(constant(text)) / arb(mpmath.nstr(truth(), 60)) - 1) < 2.0**-108


def test_a_far_tail_of_erf_needs_no_cancellation():
    tail = ONE + erf(constant("-2800*sqrt(2)"))
    assert_equal(tail, ONE - erf(constant("1400*sqrt(8)")))
    with mpmath.workdps(60), precision(128):
        assert abs(real_ball(tail) / arb(mpmath.nstr(mpmath.erfc(2800 * mpmath.sqrt(2)), 45)) - 1) < 1e-33


def test_far_values_of_erf_are_written_as_they_were_read():
    assert to_text(real_tree(constant("erf(10)"))) == "erf(10)"
    for text in ("1/(1 - erf(10))", "sqrt(1 - erf(10))", "log(1 - erf(10))", "1/erf(10)", "gamma(1/3)^-2"):
        assert_equal(read_constant(real_tree(constant(text)), "a test"), constant(text))
