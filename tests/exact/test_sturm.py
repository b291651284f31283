from math import prod

from flint import fmpq, fmpq_poly
from hypothesis import given
from hypothesis import strategies as st

from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.exact.sturm import SturmSequence, real_root_boxes


@given(st.lists(st.fractions(-9, 9, max_denominator=50), min_size=1, max_size=7), st.integers(0, 2))
def test_planted_roots_are_isolated(planted, complex_pairs):
    roots = sorted(set(map(to_fmpq, planted)))
    polynomial = prod(fmpq_poly([-to_fmpq(r), 1]) for r in planted) * fmpq_poly([1, 1, 1]) ** complex_pairs
    boxes = real_root_boxes(polynomial, fmpq(-9), fmpq(9), 40)
    assert len(boxes) == len(roots)
    assert all(a < root < b and b - a < fmpq(1, 10**9) for root, (a, b) in zip(roots, boxes))


def test_a_sequence_that_skips_a_degree_falls_back_to_exact_arithmetic():
    sequence = SturmSequence(fmpq_poly([-1, 0, 0, 0, 1])(fmpq_poly([fmpq(1, 3), 1])), 64)
    assert sequence.variations(fmpq(-5)) - sequence.variations(fmpq(5)) == 2


def test_close_roots():
    polynomial = fmpq_poly([-1, 1]) * fmpq_poly([-1 - fmpq(1, 10**80), 1])
    assert len(real_root_boxes(polynomial, fmpq(0), fmpq(2), 40)) == 2
