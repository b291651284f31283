"""Which tails the Coq library will settle."""

import pytest

from gbf_exact.certify.coq.algebra import sum_of
from gbf_exact.certify.coq.formulas import lowered
from gbf_exact.certify.coq.tails import tail_obstacle
from gbf_exact.syntax.parser import parse_expression


def obstacle(text):
    return tail_obstacle(sum_of(lowered(parse_expression(text))))


@pytest.mark.parametrize(
    "f",
    ["2 - exp(-(x - 1e200)^2)", "2 + exp(-(x - 1e400)^2)", "1e200 - x", "x + 1e200*sin(x)", "1.5 + cos(x) + sin(x)"],
)
def test_a_tail_that_starts_within_reach_is_accepted(f):
    assert obstacle(f) is None


@pytest.mark.parametrize(
    ("f", "reason"),
    [
        ("2 - 3*exp(-(x - 1e400)^2)", "only beyond"),
        ("exp(1e-400*x) - 2", "only beyond"),
        ("1e400 - x", "only beyond"),
        ("x + 1e400*sin(x)", "only beyond"),
        ("1 + cos(x)", "amplitudes"),
        ("exp(log(6)/log(6)*x) - exp(x) + 1", "sign of a constant"),
    ],
)
def test_other_tails_are_refused_with_their_reason(f, reason):
    assert reason in obstacle(f)
