"""Integrals without a closed form in the class, against known values."""

import math

import pytest

import gbf_exact as gbf

HALF_LINE = (0, "inf")


@pytest.mark.parametrize(
    ("f", "on", "truth"),
    [
        ("exp(-x^4)", None, 2 * math.gamma(1.25)),
        ("exp(-(x - 10^6)^2)*cos(x - 10^6)", None, math.sqrt(math.pi) * math.exp(-0.25)),
        ("exp(-x)/sqrt(x)", None, math.sqrt(math.pi)),
        ("1/sqrt(abs(x - 1))", (0, 5), 6),
        ("log(x)", (0, 1), -1),
        ("1/(1 + x^4)", None, math.pi / math.sqrt(2)),
        ("x/(exp(x) - 1)", HALF_LINE, math.pi**2 / 6),
        ("(1 - cos(x))/x^2", (-1, 1), 2 * (0.946083070367183 - 1 + math.cos(1))),
        ("x^-0.999*exp(-x)", None, math.gamma(0.001)),
        ("(x*(1 - x))^-0.99", None, math.gamma(0.01) ** 2 / math.gamma(0.02)),
        ("(-x)^-1.001", ("-inf", -2), 1000 * 2**-0.001),
        ("1/(1 + x^2) + exp(-(x - 1e6)^2)", None, math.pi + math.sqrt(math.pi)),
        ("(x + 1000)^-1.1", (-999, "inf"), 10),
        ("(x^2 - 2)^-0.9*x", ("sqrt(2)", 2), 5 * 2**0.1),
        ("x^-0.9/(1 + x)", HALF_LINE, math.pi / math.sin(math.pi / 10)),
        ("x^-1.1 + exp(-(x - 500)^2)", (1, "inf"), 10 + math.sqrt(math.pi)),
        ("erfc(x)", HALF_LINE, 1 / math.sqrt(math.pi)),
    ],
)
def test_masses(f, on, truth):
    assert float(gbf.parse(f).mass(on)) == pytest.approx(truth, rel=1e-14)


@pytest.mark.parametrize(
    ("f", "on"), [("1/(1 + x)", HALF_LINE), ("sin(x)/x", HALF_LINE), ("1/x", (-1, 1)), ("1/(exp(x) + x)", (-1, 1))]
)
def test_a_divergent_integral_is_refused(f, on):
    with pytest.raises(gbf.InputError, match=r"integral of \|f\| diverges"):
        gbf.parse(f).mass(on)


@pytest.mark.parametrize("digits", [17, 3000])
def test_a_timeout_comes_out_of_arbs_integration(digits):
    with pytest.raises(gbf.Undecided, match="timeout"):
        gbf.negative_part("-2 - cos(10^6*x^2)", (0, 1), timeout=0.1, digits=digits)
