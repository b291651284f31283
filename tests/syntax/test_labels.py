"""Equations that look like definitions, and definitions that must stay so."""

import pytest

from gbf_exact.errors import InputError
from gbf_exact.syntax.messages import DoubtfulReading
from gbf_exact.syntax.parser import parse_expression, parse_relation

pytestmark = pytest.mark.filterwarnings("error::gbf_exact.syntax.messages.DoubtfulReading")


@pytest.mark.parametrize("left", ["log1p(x)", "gamma(x)", "Gamma[x]"])
def test_a_supported_function_is_no_label(left):
    assert parse_relation(f"{left} = x/2") == parse_relation(f"{left} == x/2")
    with pytest.raises(InputError, match="not an equation"):
        parse_expression(f"{left} = x/2")


FUNCTIONS = "exp2 cbrt expit tg lg lambertw LambertW floor sign xExp x2exp exsin xlog1p cos2 log_3 sinxcos arctg pisin"
SLIPS = [
    *("x = exp(-x2)", "x = exp(-kx)", "x = exp(-kx2)", "t = cos(ωt)", "x = 1 - X^2", "θ = 1 - theta^2", "lambda = λ^2"),
    *("x₁ = 1 - x_1^2", "x_1 = 1 - x1^2", "x = cos(\u0445)", "\u0443 = y^2", "tgx = 2x"),
]


@pytest.mark.parametrize("text", [*(f"{name}(x) = x/2" for name in FUNCTIONS.split()), *SLIPS])
def test_likely_equations_are_not_read_as_definitions(text):
    for parse in (parse_relation, parse_expression):
        with pytest.raises(InputError, match="ambiguous"):
            parse(text)


@pytest.mark.parametrize(
    "text",
    [
        *(f"{name}(x) = x/2" for name in ("pdf", "density", "f2", "phi", "psi", "pre", "error", "myexp", "f_exp")),
        *("hermite3(x) = x", "gamma2(x) = x", "sin1(t) = t"),
        *("cost(t) = t", "x(t) = t", "x = exp(-t)", "y = x", "t = theta", "t = time", "x = xi", "fx = x", "ρ = p"),
        *("f = freq", "y = years", "gamma = x", "cbrt(x) := x", "gamma(x) := x", "x := X", "x = lambda X: X"),
    ],
)
def test_definitions_stay_definitions(text):
    assert parse_relation(text) == (parse_expression(text.split("=")[1]), None)


@pytest.mark.parametrize(
    "text",
    [
        "sigmoid(x) = x",
        "lb(x) = x",
        "Phi(x) = x",
        "kexp(x) = x",
        "X = 1 - x",
        "p = P",
        "y = ky",
        "x2 = x + 1",
        "x = abx",
    ],
)
def test_doubtful_definitions_warn(text):
    with pytest.warns(DoubtfulReading, match="not as an equation"):
        assert parse_relation(text) == (parse_expression(text), None)
