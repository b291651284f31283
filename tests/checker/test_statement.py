"""The words of a statement say no more than was proved."""

import pickle
from pathlib import Path

import pytest

import gbf_exact as gbf

SAMPLES = Path(__file__).parents[1] / "samples" / "v2" / "certificates"
NONNEGATIVE, NO_ROOTS = {"kind": "nonnegative"}, {"kind": "roots", "roots": []}
HOLE, ZERO = {"rule": "not_real"}, {"rule": "zero"}
NOTHING = ". Nothing is claimed there: a logarithm or a power has a negative base."


def certificate(function, on, claim, step):
    model = {"type": "expression", "expression": function} if isinstance(function, str) else function
    statement = {"function": model, "on": list(on), "claim": claim}
    return {
        "format": "gbf-certificate",
        "version": 2,
        "statement": statement,
        "proof": {"polynomials": [], "step": step},
    }


def pieces(cuts, *proofs):
    return {"rule": "pieces", "cuts": cuts, "proofs": list(proofs)}


def lines(certificate):
    return str(gbf.verify(certificate)).splitlines()


def test_a_negative_value_between_two_holes_is_outside_the_headline():
    """f(0) = −1/2, and f is not real on either side of 0."""
    statement = gbf.verify(gbf.prove_nonnegative("sqrt(x^2*(x^2-1)) + x^2 - 1/2").certificate)
    headline = f"f(x) ≥ 0 for every x in (-inf, inf), apart from any breaks and outside (-1, 1){NOTHING}"
    assert str(statement).splitlines()[0] == headline
    assert statement.to_dict()["holes"] == [["-1", "1"]]
    assert pickle.loads(pickle.dumps(statement)) == statement
    assert statement != gbf.Statement(statement.function, statement.on, statement.claim)


@pytest.mark.parametrize(
    ("function", "on", "step", "shown"),
    [
        ("0*sqrt(x)", ("-2", "1"), pieces(["-1", "0"], HOLE, HOLE, ZERO), "[-2, 0)"),
        ("0*sqrt(-x)", ("-2", "1"), pieces(["  0.0"], ZERO, HOLE), "(0, 1]"),
        ("0*sqrt(1 - x^2)", ("-inf", "inf"), pieces(["-1", "1"], HOLE, ZERO, HOLE), "(-inf, -1) and (1, inf)"),
    ],
)
def test_holes_are_joined_and_hold_the_ends_of_the_domain(function, on, step, shown):
    assert lines(certificate(function, on, NONNEGATIVE, step))[0].endswith(f" outside {shown}{NOTHING}")


def test_a_count_of_zeros_leaves_out_the_holes():
    assert (
        lines(SAMPLES / "hole.json")[0]
        == f"f has exactly 2 zeros in (-inf, inf) outside (-1, 1){NOTHING} The zeros are:"
    )
    assert (
        lines(gbf.roots("sqrt(x^2 - 1) + 1").certificate)[0] == f"f has no zero in (-inf, inf) outside (-1, 1){NOTHING}"
    )


@pytest.mark.parametrize(
    ("function", "on", "claim", "step"),
    [
        ("re(log(x))", ("-0.9", "-0.1"), NONNEGATIVE, pieces([], HOLE)),
        ("sqrt(x)", ("-1", "0"), NO_ROOTS, pieces([], HOLE)),
        ("sqrt(-x^2) - 1", ("-inf", "inf"), NONNEGATIVE, pieces(["0"], HOLE, HOLE)),
    ],
)
def test_a_proof_of_holes_alone_is_rejected(function, on, claim, step):
    with pytest.raises(gbf.InvalidCertificate, match="real on at least one"):
        gbf.verify(certificate(function, on, claim, step))


@pytest.mark.parametrize(("function", "m", "power"), [("abs(x)", 1, ""), ("x*abs(x)", 2, ", to the power 2")])
def test_a_kink_is_given_an_order_and_no_multiplicity(function, m, power):
    proof = gbf.roots(function).certificate
    assert lines(proof)[1] == "  one at 0, where f tends to 0"
    proof["statement"]["claim"]["roots"][0]["multiplicity"] = m
    assert lines(proof)[1] == f"  one at 0, where |f| is of the order of the distance to it{power}"


def test_a_root_inside_a_piece_keeps_its_multiplicity():
    at_the_cut, inside = lines(SAMPLES / "needless-cut.json")[1:3]
    assert "of the order of" in at_the_cut and inside.endswith(", simple")


def test_a_pole_is_outside_the_headline():
    statement = gbf.verify(gbf.prove_nonnegative("1/x^2").certificate)
    assert str(statement).startswith("f(x) ≥ 0 for every x in (-inf, inf), apart from any breaks.\n")
    assert "holes" not in statement.to_dict()


def test_a_widened_support_is_shown():
    model = {"type": "erlang_mixture", "weights": [1], "shapes": [2], "rates": [1], "support": ["-inf", "inf"]}
    proof = certificate(model, ("-inf", "inf"), {"kind": "negative", "witness": "-1"}, {"rule": "witness", "bits": 64})
    assert lines(proof)[1].endswith("rates [1]; support (-inf, inf).")
