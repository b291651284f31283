import pytest
from support import one_sum, random_mixture

from gbf_exact.chain.table import CONSTRUCTIONS, rational_basis
from gbf_exact.mixture.mixture import expanded

SUMS = [
    expanded(random_mixture(6, 1)),
    one_sum("x*exp(-x^2) + x^3*exp(-(x-1)^2/2) - sqrt(2)*x*exp(-(x+1)^2/3) + 1"),
    one_sum("exp(-x^4) - 2*x*exp(x^3 - x^4) + x^2*exp(-x^2)/10"),
    one_sum("normpdf(x,0,1) - 3*normpdf(x,1,1) + 3*normpdf(x,2,1) - normpdf(x,3,1)"),
]


@pytest.mark.parametrize("f", SUMS, ids=range(len(SUMS)))
def test_the_three_constructions_agree(f):
    first, *others = (build(rational_basis(f), lambda: None) for build in CONSTRUCTIONS.values())
    assert [len(row) for row in first] == list(range(len(f), 0, -1))
    assert others == [first, first]
