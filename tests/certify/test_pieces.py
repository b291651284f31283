"""Certificates of version 2: they verify, say what was answered, and cannot be turned into proofs of false claims."""

import json
from fractions import Fraction
from functools import cache, reduce
from operator import getitem
from pathlib import Path

import pytest
from flint import fmpq

import gbf_exact as gbf
from gbf_exact.certify.certificates import witness_certificate

SAMPLES = Path(__file__).parents[1] / "samples" / "v2" / "certificates"
ROOTS, PROVE = gbf.roots, gbf.prove_nonnegative
CHAIN = [[f"{(j == i + 1) - (i == j)}*log(2)/{i + 1}" for j in range(11)] for i in range(11)]


def mix(weights, *components):
    return {"type": "mix", "weights": weights, "components": list(components)}


CASES = {
    "gammas": (
        ROOTS,
        mix([1, -0.5], {"family": "gamma", "a": 0.51}, {"family": "gamma", "a": 0.5, "scale": 0.5}),
        None,
    ),
    "valid": (PROVE, mix([1.3, -0.3], {"family": "gamma", "a": 2.5, "scale": 2}, {"family": "gamma", "a": 3.7}), None),
    "jumps": (ROOTS, mix([2, -1], {"family": "norm"}, {"family": "uniform", "loc": -1, "scale": 3}), None),
    "tie": (ROOTS, mix([1, -2], {"family": "cauchy", "loc": 1, "scale": 2}, {"family": "cauchy"}), None),
    "cancelling": (ROOTS, "sqrt(1 + x^2) - x", None),
    "peak": (ROOTS, "exp(-x/3)*erfc((2 - x)/sqrt(2)) - 0.3", None),
    "pole": (ROOTS, "sqrt(x)*(x - 1)/(x - 2)", None),
    "removable": (ROOTS, "sin(x)/x - 0.5", (-4, 4)),
    "quotient": (PROVE, "(exp(x) - 1)/x", None),
    "hole": (ROOTS, "sqrt(x^2 - 1) - 2", None),
    "touching": (PROVE, "x - 1 - log(x)", None),
    "square": (ROOTS, "x*exp(-2*x) - 0.6*sqrt(x)*exp(-x) + 0.09", None),
    "at-an-end": (ROOTS, "log(x)^2*sqrt(x)", (1, 2)),
    "needless-cut": (ROOTS, "abs(x^2) - x", None),
    "rational-base": (ROOTS, "(1 + 1/x)^x - 2.5", (1, 9)),
    "point": (PROVE, "log(x)", (2, 2)),
    "value": (PROVE, "log(x) - x/3", None),
    "constant": (ROOTS, "gamma(2.7) - x", None),
    "positive": (PROVE, {"type": "phase_type", "alpha": [1] + [0] * 10, "A": CHAIN}, None),
}


@cache
def answer(name):
    question, f, on = CASES[name]
    return question(f, on)


@pytest.mark.parametrize("name", CASES)
def test_a_certificate_proves_what_was_answered(name):
    result = answer(name)
    claim = gbf.verify(json.loads(json.dumps(result.certificate))).claim
    assert result.certificate["version"] == 2
    if CASES[name][0] is PROVE:
        assert claim["kind"] == ("nonnegative" if result else "negative")
        assert result or Fraction(claim["witness"]) == result.witness
        return
    for root, stated in zip(result, claim["roots"], strict=True):
        assert root.multiplicity == stated["multiplicity"]
        assert root.lower <= Fraction(stated["upper"]) and Fraction(stated["lower"]) <= root.upper


@pytest.mark.parametrize("name", CASES)
def test_frozen_certificates_verify(name):
    """These files are never regenerated."""
    certificate = json.loads((SAMPLES / f"{name}.json").read_text())
    holes = {"holes": [["-1", "1"]]} if name == "hole" else {}
    assert gbf.verify(SAMPLES / f"{name}.json").to_dict() == certificate["statement"] | holes
    with pytest.raises(gbf.InvalidCertificate):
        gbf.verify(certificate | {"version": 1})


DROP = object()
F, TEXT, ON, CLAIM = "statement.function", "statement.function.expression", "statement.on", "statement.claim"
CUTS, PROOFS = "proof.step.cuts", "proof.step.proofs"
NONNEGATIVE, NOT_REAL = {"kind": "nonnegative"}, {"rule": "not_real"}


def divided(power):
    factorisation = {"functions": ["x", "0"], "factors": [[0, 2], [1, power], [1, 2]], "identities": []}
    return {"rule": "product", "factorisation": factorisation, "groups": []}


@pytest.mark.parametrize(
    ("name", "edits", "message"),
    [
        ("gammas", {f"{F}.weights.1": "-0.500001"}, "cell"),
        ("gammas", {f"{F}.components.0.a": "0.510001"}, "cell"),
        ("gammas", {f"{PROOFS}.0.cells": [], f"{PROOFS}.0.start": "0.1", f"{CLAIM}.roots": []}, "left tail"),
        ("gammas", {f"{PROOFS}.0.left": None}, "needs one"),
        ("gammas", {CLAIM: NONNEGATIVE}, "negative on a gap"),
        ("gammas", {f"{F}.components.1.scale": "1 - sqrt(2)"}, "positive"),
        ("valid", {f"{F}.components.1.a": "2.499"}, "negative on a gap|tail|cell"),
        ("valid", {f"{F}.components.1.scale": "2.001"}, "negative on a gap|tail|cell"),
        ("valid", {f"{F}.components.1.loc": "-1e-30", f"{ON}.0": "-1"}, "support"),
        ("valid", {CUTS: ["1"], PROOFS: [NOT_REAL, {"rule": "zero"}]}, "is real"),
        ("jumps", {f"{CUTS}.0": "-1.01"}, "support"),
        ("jumps", {CUTS: ["2", "-1"]}, "support|increase"),
        ("jumps", {f"{PROOFS}.2": DROP}, "number of entries"),
        ("tie", {f"{F}.weights.1": "-2.000000000000000000001"}, "differ"),
        ("cancelling", {TEXT: "sqrt(1 + x^2) - (1 + 1e-40)*x"}, "right tail"),
        ("cancelling", {f"{PROOFS}.0.right.order": 1}, "remainders"),
        ("peak", {TEXT: "exp(-x/3)*erfc((2 - x)/sqrt(2)) - 0.3001"}, "cell"),
        ("pole", {f"{CLAIM}.roots.0": DROP}, "lists 1 roots"),
        ("pole", {f"{CLAIM}.roots.0.multiplicity": 1}, "multiplicity"),
        ("pole", {f"{CLAIM}.roots.0.multiplicity": 0}, "multiplicity"),
        ("pole", {f"{CLAIM}.roots.1.multiplicity": None}, "multiplicity"),
        ("pole", {TEXT: "sqrt(x)*(x - 1)*(x - 2)"}, "differ"),
        ("pole", {f"{ON}.0": "-1"}, "base"),
        ("removable", {TEXT: "sin(x)/x^2 - 0.5"}, "differ"),
        ("quotient", {TEXT: "(exp(x) - 1)/x^2"}, "differ"),
        ("quotient", {TEXT: "-1", f"{PROOFS}.0": divided(-4)}, "divisor"),
        ("quotient", {TEXT: "1/(sin(x)^2 + cos(x)^2 - 1)"}, "divisor"),
        ("quotient", {TEXT: "-sin(x)/x", ON: ["0", "0"]}, "divisor"),
        ("hole", {f"{PROOFS}.0": NOT_REAL, f"{CLAIM}.roots.0": DROP}, "is real"),
        ("hole", {f"{CUTS}.1": "3"}, "base"),
        ("hole", {TEXT: "(x^2 - 1)^(log(4)/log(2)) - 2", CUTS: ["1"], f"{PROOFS}.0": DROP, ON: ["0", "inf"]}, "whole"),
        ("touching", {TEXT: "x - 1 - log(x) - 1e-50"}, "zero of order 2"),
        ("square", {TEXT: "x*exp(-2*x) - 0.6*sqrt(x)*exp(-x) + 0.09 - 1e-50"}, "differ"),
        ("at-an-end", {f"{CLAIM}.roots.0.multiplicity": 1}, "multiplicity"),
        ("at-an-end", {f"{CLAIM}.roots": []}, "lists 0 roots"),
        ("point", {ON: ["0.999", "2"]}, "needs one"),
        ("value", {f"{CLAIM}.witness": "3"}, "not shown to be negative"),
        ("value", {f"{CLAIM}.witness": "0"}, "base"),
        ("constant", {TEXT: "gamma(2.70000000001) - x"}, "cell"),
        ("constant", {TEXT: "gamma(-2) - x"}, "positive"),
    ],
)
def test_forgeries_are_rejected(name, edits, message):
    certificate = json.loads((SAMPLES / f"{name}.json").read_text())
    for path, value in edits.items():
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
        if value is DROP:
            del reduce(getitem, parents, certificate)[last]
        else:
            reduce(getitem, parents, certificate)[last] = value
    with pytest.raises(gbf.InvalidCertificate, match=message):
        gbf.verify(certificate)


def test_a_witness_steps_off_a_removable_point():
    proof = PROVE("x/(1 - exp(-x)) - 2")
    claim = gbf.verify(witness_certificate(proof.function, proof.domain, fmpq(0))).claim
    assert 0 < abs(Fraction(claim["witness"])) < 1
