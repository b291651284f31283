import dataclasses
import json
import pickle
from fractions import Fraction

import pytest
import sympy
from support import METHODS, assert_roots

import gbf_exact as gbf
from gbf_exact.isolate.search import second_opinion


def test_the_result():
    found = gbf.roots("x*(x - 1)^2*(exp(x) - 30)", (0, 5))
    assert_roots(found, [0, (1, 2), "log(30)"])
    assert (found[0].lower, found[0].upper) == (0, 0)
    assert found.sign_changes == (found[0], found[2])
    assert (found.signs, found.method) == ((-1, -1, 1), "adaptive")
    assert all(isinstance(end, Fraction) for end in (*found.bound, found[2].lower))
    assert found.bound[0] <= found[0].lower and found[-1].upper <= found.bound[1]
    assert str(found[2]) == "3.4011973816621554"
    assert "multiplicity 2" in repr(found)
    assert json.loads(json.dumps(found.to_dict()))["roots"][2]["closed_form"] == "log(30)"
    copy = pickle.loads(pickle.dumps(found))
    assert copy == found and hash(copy) == hash(found)
    assert_roots([copy[2].refine(50)], ["log(30)"], 50)
    with pytest.raises(dataclasses.FrozenInstanceError):
        found[0].lower = 1


@pytest.mark.parametrize(
    ("f", "exact"),
    [
        (gbf.gaussian_mixture([0.6, -0.4], [14, 16], sigmas=[0.9, 0.6]), [sympy.Rational(76, 5), 20]),
        ("exp(x^2 - 2) - x^2 + 1", [-sympy.sqrt(2), sympy.sqrt(2)]),
        ("(x^3 - x - 1)*exp(-x^2)", [sympy.CRootOf("x**3 - x - 1", 0)]),
        ("exp(x) - 2", [None]),
        ("x - pi", [None]),
    ],
)
def test_algebraic_roots_are_named(f, exact):
    assert [root.exact for root in gbf.roots(f)] == exact


@pytest.mark.parametrize("method", METHODS)
def test_a_thousand_digits(method):
    assert_roots(gbf.roots("x*exp(x) - 1", digits=1000, method=method), ["LambertW(1)"], 1000)


def test_refinement_converges_quadratically(monkeypatch):
    root, steps = gbf.roots("x*exp(x) - 1")[0], []
    monkeypatch.setattr("gbf_exact.isolate.job.Budget.spend", lambda *_: steps.append(1))
    assert len(str(root.refine(20_000))) == 20_002
    assert len(steps) < 16


def test_mpmath_has_the_last_word_with_the_papers_method(monkeypatch):
    monkeypatch.setattr(second_opinion, "_sign_in_intervals", lambda *_, bits: 1)
    monkeypatch.setattr(second_opinion, "MAX_ACCURACY", 200)
    with pytest.raises(gbf.Undecided, match="mpmath"):
        gbf.roots("exp(x) - 2", method="gbf")


def test_long_lists_are_abridged():
    text = str(gbf.roots("sin(x)", (0, 1000)))
    assert text.startswith("319 roots") and "279 more" in text


def test_the_support_is_the_default_domain():
    f = gbf.erlang_mixture([1, 1], [1, 2], [1, 1])
    assert_roots(gbf.roots(f), [])
    assert_roots(gbf.roots(f, ("-inf", "inf")), [-1])


def test_equations():
    found = gbf.roots("exp(t) == 2")
    assert_roots(found, ["log(2)"])
    assert str(found).startswith("Let f(t) = exp(t) - 2.\n1 root") and found.signs == (-1, 1)
    with pytest.raises(gbf.InputError, match="ask prove"):
        gbf.roots("exp(x) <= 2")


def test_printing_makes_no_long_search(monkeypatch):
    series = " + ".join(f"{0.1 + 1 / (7 * k)}*hermitenorm({k}, (x - 3)/sqrt(6))" for k in range(3, 11))
    found = gbf.roots(f"normpdf(x, 3, sqrt(6))*(1 + {series})*(x - 0.25) + 0")
    monkeypatch.setattr("gbf_exact.questions.closed_forms.exact_zeros", None)
    assert str(found).count("exactly") == 1
    assert {root["closed_form"] for root in found.to_dict()["roots"]} == {None, "0.25"}


def test_pickles_name_no_class_of_the_solver():
    data = pickle.dumps([gbf.roots("(x - 1)*(exp(x) - 3)", (0, "pi")), gbf.prove("x")])
    assert not any(name in data for name in (b"isolate", b"Domain", b"flint"))
    assert_roots([root.refine(30) for root in pickle.loads(data)[0]], [1, "log(3)"], 30)
