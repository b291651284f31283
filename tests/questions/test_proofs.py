import pickle

import pytest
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
