from fractions import Fraction

import flint
import pytest
from flint import arb, fmpq
from hypothesis import given
from hypothesis import strategies as st

from gbf_exact import Undecided
from gbf_exact.exact.balls import erfc, exact_ends, midpoint, precision, sign_of
from gbf_exact.exact.decimals import correct_digits
from gbf_exact.exact.rationals import middle, shortest_decimal, simplest_fraction, to_fmpq

numbers = st.builds(lambda q, k: to_fmpq(q * Fraction(10) ** k), st.fractions(), st.integers(-40, 40))


def test_an_unknown_sign_is_neither():
    assert [sign_of(ball) for ball in (arb(1, 2), arb.nan(), arb(0), arb(-1, 0.5))] == [0, 0, 0, -1]


def test_extreme_balls_do_not_abort_the_process():
    lower, upper = exact_ends(arb(-1e15).exp())
    assert lower == 0 < upper < fmpq(1, 10**1000)
    with pytest.raises(Undecided):
        midpoint(arb(1e15).exp())


def test_erfc_keeps_its_relative_accuracy_far_out():
    with precision(256):
        assert erfc(arb(2**12 + 1)).overlaps(arb(2**12 + 1).erfc())
        assert min(erfc(arb(z).sqrt() ** 2).rel_accuracy_bits() for z in (2**12 - 1, 2**12 + 1, 10**6, 10**12)) > 150


def test_precision_is_restored_after_an_error():
    before = flint.ctx.prec, flint.ctx.cap
    with pytest.raises(KeyError), precision(500), precision(900):
        raise KeyError
    assert (flint.ctx.prec, flint.ctx.cap) == before


@given(numbers, numbers)
def test_chosen_points_lie_in_their_interval(a, b):
    lower, upper = min(a, b), max(a, b)
    assert lower <= shortest_decimal(lower, upper) <= upper
    assert lower <= simplest_fraction(lower, upper) <= upper
    assert lower == upper or lower < middle(lower, upper) < upper


@given(numbers.filter(bool), st.integers(1, 30))
def test_printed_digits_are_correct(value, digits):
    radius = abs(value) / 10**digits
    text = correct_digits(value - radius, value + radius, 17)
    if text is not None:
        mantissa, _, exponent = text.partition("e")
        unit = fmpq(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))
        assert abs(to_fmpq(Fraction(text)) - value) + radius <= unit
    assert text is not None or digits < 3
