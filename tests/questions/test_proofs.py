import pickle

import pytest
import sympy
from support import METHODS, random_mixture, value_at

import gbf_exact as gbf
from gbf_exact.isolate import solver


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("text", "on"),
    [
        ("exp(-x^2/2) - (1 + 1e-40)*exp(-x^2)", None),
        ("normpdf(x, 0, 1) - 1e-9*normpdf(x, 0, 1.000001)", None),
        ("(x - 1)^2*(x - 3.3)*(x - 3.3 - 1e-9)", None),
        ("(x^2 - 1e-4)*x^2", None),
        ("sin(x)", (1, "pi + 1e-40")),
        ("-exp(x)", ("pi", "pi + 1e-30")),
        ("x - 2", (1, 1)),
        ("normcdf(x, 0, 1) - normcdf(x, 1, 1.001)", None),
    ],
)
def test_a_witness_is_short_and_negative(text, on, method):
    proof = gbf.prove_nonnegative(text, on, method=method)
    assert not proof
    assert value_at(text, proof.witness) < 0 or ("normcdf" in text and proof.witness < -1000)
    assert proof.witness.denominator < 10**45


def test_the_value_at_the_witness_is_shown_however_small():
    proof = pickle.loads(pickle.dumps(gbf.prove_nonnegative("-exp(-1e6*x)", (1, 1))))
    assert proof.to_dict()["value"] == "-3.29683e-434295"
    assert str(proof).splitlines()[0] == "Negative: f(1) = -3.29683e-434295, in [1, 1]."


def test_a_witness_ends_the_search():
    assert not gbf.prove_nonnegative("sin(x^2) + 0.9999999", (0, 10**9), timeout=60)


def test_roots_are_not_refined(monkeypatch):
    monkeypatch.setattr("gbf_exact.isolate.search.refine._newton", None)
    monkeypatch.setattr(solver, "probe", lambda *_: None)
    assert not gbf.prove_nonnegative(random_mixture(20, 1))


def test_an_unresolved_touch_does_not_hide_a_witness(monkeypatch):
    monkeypatch.setattr("gbf_exact.isolate.search.adaptive.split_if_repeated", lambda *_: None)
    f = gbf.parse("(x*exp(x) - 1)^2*((x - 4.321)^2 - 1e-8) + 0")
    assert abs(gbf.prove_nonnegative(f).witness - 4.321) < 1e-4


def test_inequalities():
    x = sympy.Symbol("x")
    assert gbf.prove("exp(x - x^2) <= 1 + x", (0, "inf")) and gbf.prove_nonnegative(sympy.exp(x) >= 1 + x)
    assert gbf.prove("x^2") and "Let" not in str(gbf.prove("x^2"))
    assert str(gbf.prove("exp(t) ≤ 1 + t")).startswith("Let f(t) = 1 + t - exp(t).\nNegative")


@pytest.mark.parametrize(("claim", "advice"), [("exp(x) > x", ">= in place of >.*roots"), ("x^2 == 2", "ask roots")])
def test_other_relations_are_sent_elsewhere(claim, advice):
    with pytest.raises(gbf.InputError, match=advice):
        gbf.prove(claim)


@pytest.mark.parametrize(
    ("text", "on", "least"),
    [
        ("normpdf(x)*(1 + 0.3*(x^3 - 3*x))", None, -0.026253),
        ("(x - 30)*(x - 31)*exp(-(x - 30.5)^2) - 1e-11*exp(-x^2)", None, -0.25),
        ("x*exp(-x)*(x - 1)*(x - 1.001)*(x - 6)*(x - 9)", (0, "inf"), -0.4595),
        ("-x", (0, 777), -777),
    ],
)
def test_the_witness_is_near_the_deepest_dip(text, on, least):
    proof = gbf.prove(text, on)
    assert value_at(text, proof.witness) < 0.98 * least and "negative_part" in str(proof)


@pytest.mark.parametrize(
    ("f", "rounding"),
    [
        (gbf.gaussian_mixture([2, -1], [0, 0], sigmas=["2.000000000000000111e-01", "9.999999999999999167e-02"]), True),
        (gbf.gaussian_mixture([1, -0.5], [0, 0], variances=[0.04, 0.2 * 0.2]), True),
        (gbf.erlang_mixture([2.7182818284590446, -1.3591409142295226], [1, 1], [1, 2]), True),
        ("x^2 - 2*1.4142135623730951*x + 2", True),
        ("x^2 - 2*1.4142135623731951*x + 2", False),
        ("x^2 - 1e-30", False),
        # The first dip is rounding, and the far one is not.
        ("(x^2 - 2*1.4142135623730951*x + 2)*(1000 - x)*exp(-x)", False),
    ],
)
def test_rounding_in_the_input_is_named(f, rounding):
    proof = gbf.prove(f)
    assert not proof and ("rounding" in str(proof)) == proof.to_dict()["may_be_rounding"] == rounding
