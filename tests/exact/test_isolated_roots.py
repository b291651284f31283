import pytest
from flint import fmpz_poly

from gbf_exact.exact.balls import precision
from gbf_exact.exact.isolated_roots import root_balls

X = fmpz_poly([0, 1])
WILKINSON = fmpz_poly([1])
for k in range(1, 21):
    WILKINSON *= X - k


@pytest.mark.parametrize("polynomial", [X**23 - X - 1, X**12 - 2 * (10**9 * X - 1) ** 2, WILKINSON * 2**23 - X**19])
def test_refined_roots_keep_their_numbers_and_are_flints(polynomial):
    coefficients = tuple(map(int, polynomial.coeffs()))
    with precision(4000):
        truths = [root for root, _ in polynomial.complex_roots()]
    for rough, fine in zip(root_balls(coefficients, 64), root_balls(coefficients, 1000)):
        (truth,) = (root for root in truths if rough.overlaps(root))
        assert fine.overlaps(truth) and fine.rel_accuracy_bits() >= 1000
        assert fine.imag.is_zero() == truth.imag.is_zero()
