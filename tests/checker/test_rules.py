"""Certificates written out for each rule, their forgeries, and malformed input."""

import copy
import json
import pickle
import random
import subprocess
import sys
from contextlib import nullcontext
from fractions import Fraction
from functools import reduce
from operator import getitem

import pytest

from gbf_exact.checker import verify
from gbf_exact.errors import InvalidCertificate

NONNEGATIVE = {"kind": "nonnegative"}
LINE = ("-inf", "inf")
TAIL = {"bits": 64}


def certificate(function, on, claim, step, polynomials=()):
    model = {"type": "expression", "expression": function} if isinstance(function, str) else function
    statement = {"function": model, "on": list(on), "claim": claim}
    proof = {"polynomials": list(polynomials), "step": step}
    return json.loads(json.dumps({"format": "gbf-certificate", "version": 1, "statement": statement, "proof": proof}))


def chart(start, *cells, left=None, right=None, pivot=()):
    """Each cell is its end, or its end and its root."""
    cells = [cell if isinstance(cell, tuple) else (cell,) for cell in cells]
    rows = [[str(end), 0, 16, 64, 40, *root] for end, *root in cells]
    return {"rule": "chart", "left": left, "start": str(start), "pivots": [pivot], "cells": rows, "right": right}


def simple(lower, upper):
    return {"lower": lower, "upper": upper, "bits": 64}


def exact(lower, upper, point, multiplicity):
    return {"lower": lower, "upper": upper, "point": point, "multiplicity": multiplicity}


def roots(*entries):
    return {"kind": "roots", "roots": [dict(zip(("lower", "upper", "multiplicity"), entry)) for entry in entries]}


def factorisation(functions, factors, identities=()):
    return {"functions": functions, "factors": factors, "identities": identities}


def product(functions, factors, *groups):
    groups = [dict(zip(("members", "sign", "proof"), group)) for group in groups]
    return {"rule": "product", "factorisation": factorisation(functions, factors), "groups": groups}


def square(function):
    return product([function], [[0, 2]])


def tail_only(function, start, tail):
    return certificate(function, (str(start), "inf"), roots(), chart(start, right={**TAIL, **tail}))


HALVES = [Fraction(k, 2) for k in range(1, 15)]
PERIODS = {"periods": [{"phase": "sqrt(2)*x", "share": "0.97", "proof": chart(0, *HALVES)}]}
GENUINE = {
    "simple": certificate(
        "exp(x) - 2",
        LINE,
        roots(("0.69", "0.7", 1)),
        chart(-1, 0, (1, simple("0.69", "0.7")), 2, left=TAIL, right=TAIL),
    ),
    "touching": certificate(
        "exp(x) - 1 - x", LINE, NONNEGATIVE, chart(-2, -1, (1, exact("0", "0", "0", 2)), 2, left=TAIL, right=TAIL)
    ),
    "end": certificate("sin(x)", ("0", "pi"), NONNEGATIVE, chart(
        -1, (1, exact("0", "0", "0", 1)), 2, (4, exact("3", "3.2", "pi", 1))
    )),
    "witness": certificate(
        "(x - 1)*(x + 1)^2*exp(-x^2)", LINE, {"kind": "negative", "witness": "1/2"}, {"rule": "witness", "bits": 64}
    ),
    "gaussians": certificate(
        {"type": "gaussian_mixture", "weights": ["2", "-1"], "means": ["3", "3"], "variances": ["8", "2"]},
        LINE,
        roots(("3", "3", 2)),
        chart(-1, 1, 2, (4, exact("3", "3", "3", 2)), 5, left=TAIL, right=TAIL, pivot=["3/8", "-1/16"]),
    ),
    "laplace": certificate(
        {"type": "laplace", "numerator": ["1"], "denominator": ["1", "0", "-1", "-1"]},
        ("0", "inf"),
        roots(("0", "0", 2)),
        chart("-1/2", ("1/2", exact("0", "0", "0", 2)), 1, 2, right=TAIL),
        [{"coefficients": ["1", "0", "-1", "-1"], "roots": [["1.32", "0"], ["-0.66", "0.56"], ["-0.66", "-0.56"]]}],
    ),
    "distribution": certificate(
        "normcdf(x, 0, 1) - normcdf(x, 0, 2)",
        LINE,
        roots(("0", "0", 1)),
        chart(
            -3, -2, -1, "-1/2", ("1/2", exact("0", "0", "0", 1)), 1, 2, 3,
            left={**TAIL, "derivative": TAIL}, right={**TAIL, "derivative": TAIL},
        ),
    ),
    "quantile": certificate(
        "normcdf(x, 0, 1) - 0.975",
        LINE,
        roots(("1.95", "1.96", 1)),
        chart(-1, 1, (2, simple("1.95", "1.96")), 3, left=TAIL, right=TAIL),
    ),
    "amplitudes": tail_only("3 + cos(x) + sin(sqrt(2)*x) - x*exp(1 - x)", 2, {}),
    "periods": tail_only("1.2 + cos(sqrt(2)*x) + cos(sqrt(8)*x) - exp(-x)", 4, PERIODS),
    "part": tail_only(
        "1 + cos(x) + exp(-x)",
        1,
        {"part": {"function": "1 + cos(x)", "proof": square("sqrt(2)*cos(x/2)"), "tail": TAIL}},
    ),
    "merge": certificate(
        "sin(x)*sin(2*x)",
        ("1", "4"),
        roots(("1.5", "1.6", 1), ("3.1", "3.2", 2)),
        {
            "rule": "merge",
            "factorisation": factorisation(
                ["sin(x)", "sin(2*x)", "2*cos(x)"], [[0, 1], [1, 1]], [[1, [[0, 1], [2, 1]]]]
            ),
            "charts": [
                [0, chart(1, 2, (4, simple("3.1", "3.2")))],
                [2, chart(1, (2, simple("1.5", "1.6")), 3, 4)],
            ],
        },
    ),
    "shared": certificate(
        "sin(x)*(x - pi)",
        ("2", "4"),
        roots(("3.1", "3.2", 2)),
        {
            "rule": "merge",
            "factorisation": factorisation(["sin(x)", "x - pi"], [[0, 1], [1, 1]]),
            "charts": [[k, chart(2, (4, exact("3.1", "3.2", "pi", 1)))] for k in (0, 1)],
        },
    ),
    "product": certificate(
        "(x - 5)*(4*exp(x) - exp(2*x) - 4)",
        ("0", "5"),
        NONNEGATIVE,
        product(
            ["exp(x) - 2", "x - 5", "-1"],
            [[0, 2], [1, 1], [2, 1]],
            ([1], -1, chart(0, (6, exact("5", "5", "5", 1)))),
            ([2], -1, chart(0, 5)),
        ),
    ),
    "sum": certificate(
        "x^2 + 1 - cos(2*x)",
        LINE,
        NONNEGATIVE,
        {
            "rule": "sum",
            "parts": [{"function": f"({f})^2", "proof": square(f)} for f in ("x", "sqrt(2)*sin(x)")],
        },
    ),
    "zero": certificate("x*(sin(x)^2 + cos(x)^2 - 1)", LINE, NONNEGATIVE, {"rule": "zero"}),
}  # fmt: skip

FUNCTION, ON, CLAIM, STEP = "statement.function.expression", "statement.on", "statement.claim", "proof.step"
DROP = object()


def changed(original, changes):
    result = copy.deepcopy(original)
    for path, value in changes.items():
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
        if value is DROP:
            del reduce(getitem, parents, result)[last]
        else:
            reduce(getitem, parents, result)[last] = value
    return result


@pytest.mark.parametrize("name", GENUINE)
def test_genuine_certificates(name):
    statement = verify(GENUINE[name])
    assert statement.to_dict() == GENUINE[name]["statement"]
    assert pickle.loads(pickle.dumps(statement)) == statement
    assert "Here f is" in str(statement)


FORGERIES = [
    ("simple", {FUNCTION: "exp(x) - 2.1"}, "cell 1: the signs at the ends"),
    ("simple", {FUNCTION: "exp(x) - 2 - 1e-9*exp(2*x)"}, "right tail"),
    ("simple", {FUNCTION: "exp(x) - 2 + 1e-9*x^2"}, "left tail"),
    ("simple", {FUNCTION: "exp(x) - 2 + 3*exp(-1e6*(x + 0.5)^2)"}, "cell 0: the sign test"),
    ("simple", {FUNCTION: "exp(x) - 2 + 3*exp(-1e6*(x - 0.2)^2)"}, "cell 1: the slope test"),
    ("simple", {FUNCTION: "exp(x) - 2 - exp(200 - (x - 100)^2)"}, "right tail: a term is not shown to decrease"),
    ("simple", {f"{STEP}.cells.1.5": DROP, CLAIM: roots()}, "cell 1: the sign test"),
    ("simple", {f"{STEP}.cells.1": DROP, CLAIM: roots()}, "cell 1: the sign test"),
    ("simple", {f"{STEP}.cells.1.0": "-1"}, "larger"),
    ("simple", {f"{STEP}.cells.1.5.upper": "3"}, "not within the cell"),
    ("simple", {f"{STEP}.left": None}, "left tail: the domain needs one"),
    ("simple", {f"{STEP}.right": None}, "right tail: the domain needs one"),
    ("simple", {f"{STEP}.start": "0"}, "beyond 0"),
    ("simple", {ON: ["0.695", "1"]}, "in the domain"),
    ("simple", {CLAIM: roots()}, "lists 0 roots"),
    ("simple", {CLAIM: roots(("0.695", "0.7", 1))}, "not within"),
    ("simple", {CLAIM: roots(("0.69", "0.7", 3))}, "multiplicity"),
    ("simple", {CLAIM: NONNEGATIVE}, "negative on a gap"),
    ("touching", {FUNCTION: "exp(x) - 1 - x - 1e-500"}, "zero of order 2"),
    ("touching", {FUNCTION: "1 + x - exp(x)"}, "negative on a gap"),
    ("touching", {f"{STEP}.cells.1.5.multiplicity": 4}, "zero of order 4"),
    ("touching", {f"{STEP}.cells.1.5.multiplicity": 1}, "derivative 1"),
    ("touching", {f"{STEP}.cells.1.5.point": "1"}, "strictly inside"),
    ("touching", {f"{STEP}.cells.1.5.point": "x"}, "constant"),
    ("end", {ON: ["-1e-99", "pi"]}, "negative on a gap"),
    ("end", {ON: ["0", "pi + 1e-99"]}, "negative on a gap"),
    ("end", {ON: ["0", "3.14"]}, "in the domain"),
    ("end", {ON: ["0", "7"]}, "the domain needs one"),
    ("witness", {f"{CLAIM}.witness": "-1"}, "not shown to be negative"),
    ("witness", {f"{CLAIM}.witness": "2"}, "not shown to be negative"),
    ("witness", {ON: ["1", "inf"]}, "not in the domain"),
    ("gaussians", {"statement.function.weights.1": "-1.0000000000000000000001"}, "zero of order"),
    ("gaussians", {"statement.function.variances.1": "1 - sqrt(2)"}, "positive"),
    ("laplace", {"statement.function.numerator": ["1e-99", "1"]}, "zero of order"),
    ("laplace", {"proof.polynomials": []}, "listed"),
    ("laplace", {"proof.polynomials.0.roots.2": ["-0.66", "0.57"]}, "overlap"),
    ("distribution", {FUNCTION: "normcdf(x, 0, 1) - normcdf(x, 0, 2) - 1e-99"}, "does not tend to 0"),
    ("distribution", {f"{STEP}.right": TAIL}, "no term leads"),
    ("quantile", {FUNCTION: "normcdf(x, 0, 1) - 0.975 - normcdf(x, 50, 1)/100"}, "before the mean"),
    ("quantile", {f"{STEP}.cells.1.5": DROP, CLAIM: roots()}, "cell 1: the sign test"),
    ("amplitudes", {FUNCTION: "1.9 + cos(x) + sin(sqrt(2)*x)"}, "outweigh"),
    ("amplitudes", {FUNCTION: "cos(x)"}, "no constant term"),
    ("amplitudes", {FUNCTION: "3 - 1e-3*x^20*exp(-x)"}, "decrease"),
    ("periods", {FUNCTION: "1.1 + cos(sqrt(2)*x) + cos(sqrt(8)*x)"}, "period 0: chart: cell"),
    ("periods", {FUNCTION: "1.2 + cos(sqrt(2)*x) + cos((sqrt(8) + 1e-99)*x)"}, "outweigh"),
    ("periods", {f"{STEP}.right.periods.0.share": "1"}, "outweigh"),
    ("periods", {f"{STEP}.right.periods.0.phase": "0"}, "phase"),
    ("periods", {f"{STEP}.right.derivative": TAIL}, "exclude"),
    ("part", {FUNCTION: "1 + cos(x) - exp(-x)"}, "part: product: factorisation"),
    ("merge", {f"{STEP}.charts.1": DROP}, "no chart"),
    ("merge", {f"{STEP}.charts.1.0": 0}, "repeats"),
    ("merge", {f"{STEP}.factorisation.factors.0.1": 3}, "differ"),
    ("merge", {f"{STEP}.factorisation.functions.2": "-2*cos(x)"}, "identity 0"),
    ("merge", {CLAIM: roots(("1.5", "3.1", 1), ("3.1", "3.2", 2))}, "beyond the one before"),
    ("shared", {f"{STEP}.charts.0.1.cells.0.5": simple("3.1", "3.2")}, "neither apart"),
    ("product", {f"{STEP}.groups.1": DROP}, "in no group"),
    ("product", {f"{STEP}.groups.1.sign": 1}, "negative on a gap"),
    ("product", {f"{STEP}.groups.1.members": [1]}, "repeated"),
    ("product", {ON: ["0", "5.5"]}, "negative on a gap"),
    (
        "product",
        {
            FUNCTION: "(x - 5)*(exp(x) - 2)^2",
            f"{STEP}.factorisation.functions.2": "1",
            f"{STEP}.groups.1.sign": 1,
        },
        "multiply to -1",
    ),
    ("sum", {FUNCTION: "x^2 + 0.999 - cos(2*x)"}, "do not add up"),
    ("zero", {FUNCTION: "x*(sin(x)^2 + cos(x)^2 - 1 + 1e-999)"}, "not shown to be 0"),
    ("zero", {FUNCTION: "erf(x) + 1"}, "not shown to be 0"),
    ("zero", {CLAIM: roots()}, "chart or merge"),
]


@pytest.mark.parametrize(("name", "changes", "message"), FORGERIES)
def test_forgeries(name, changes, message):
    with pytest.raises(InvalidCertificate, match=message):
        verify(changed(GENUINE[name], changes))


def test_an_imaginary_factor_is_no_square():
    with pytest.raises(InvalidCertificate, match="real"):
        verify(certificate("-x^2", LINE, NONNEGATIVE, square("I*x")))


def test_a_gap_between_a_bracket_and_a_point_at_its_end_counts():
    charts = [[0, chart(0, (3, simple("0.5", "2")))], [1, chart(0, (3, exact("2", "2", "2", 1)))]]
    step = {"rule": "merge", "factorisation": factorisation(["x - 1", "x - 2"], [[0, 1], [1, 1]]), "charts": charts}
    with pytest.raises(InvalidCertificate, match="negative on a gap"):
        verify(certificate("(x - 1)*(x - 2)", ("0", "3"), NONNEGATIVE, step))


@pytest.mark.parametrize("scale", ["1", "2*exp(x)"])
def test_fifty_squares_are_not_multiplied_out(scale):
    factors = [f"cos(sqrt({k})*x - {k}/7)" for k in range(1, 51)]
    function = "*".join(f"(({scale})*{factor})^2" for factor in factors)
    step = product([f"{scale}*{factor}" for factor in reversed(factors)], [[k, 2] for k in range(50)])
    verify(certificate(function, LINE, NONNEGATIVE, step))


def test_a_zero_of_high_order():
    step = chart("-1e-4", ("1e-4", exact("0", "0", "0", 60)))
    verify(certificate("x^60*exp(-x)", ("0", "1e-4"), roots(("0", "0", 60)), step))


def test_far_cut_points():
    far = 13 * 10**302
    step = chart(far - 1, (far + 1, simple(str(far - 1), str(far + 1))), pivot=[str(far), "-1/2"])
    function = "normpdf(x, 1.3e303, 1) - normpdf(x, 1.3e303 + 1, 1)"
    verify(certificate(function, (str(far - 1), str(far + 1)), roots((str(far - 1), str(far + 1), 1)), step))


def test_a_generous_precision_costs_nothing():
    function, witness = "normcdf(x, 0, 1) - normcdf(x, 1, sqrt(1.000001))", {"rule": "witness", "bits": 2**17}
    verify(certificate(function, LINE, {"kind": "negative", "witness": "-2000001"}, witness))
    with pytest.raises(InvalidCertificate, match="not shown to be negative"):
        verify(certificate(function, LINE, {"kind": "negative", "witness": "-2000000"}, {**witness, "bits": 256}))


@pytest.mark.parametrize(("weight", "is_negative"), [("1e340", False), ("1e360", True)])
def test_a_distant_step_counts_if_its_weight_is_large(weight, is_negative):
    claim, step = {"kind": "negative", "witness": "0"}, {"rule": "witness", "bits": 64}
    for s, holds in (("1", is_negative), ("-1", not is_negative)):  # Φ(−40) is about 3.7e-350.
        with nullcontext() if holds else pytest.raises(InvalidCertificate):
            verify(certificate(f"{s}*(normcdf(x, 1, 1) - {weight}*normcdf(x, 40, 1))", LINE, claim, step))


@pytest.mark.parametrize(
    ("function", "on", "claim", "step"),
    [
        ("exp(x^100) - 2", ("1e9000", "2e9000"), roots(), chart("1e9000", "2e9000")),
        (
            "normcdf(x, 0, 1) - normcdf(x, 0, 1 + 1e-9000)",
            LINE,
            {"kind": "negative", "witness": "190"},
            {"rule": "witness", "bits": 30_000},
        ),
    ],
    ids=["log 2", "erfc"],
)
def test_long_series_are_paid_for_in_advance(function, on, claim, step):
    with pytest.raises(InvalidCertificate, match="more work"):
        verify(certificate(function, on, claim, step))


def test_a_short_certificate_cannot_ask_for_many_long_moduli(monkeypatch):
    monkeypatch.setattr("gbf_exact.checker.limits.BASE_WORK", 0)
    waves = "*".join(f"(1 + exp({2**k}*I*x))" for k in range(7))
    with pytest.raises(InvalidCertificate, match="more work"):
        verify(tail_only(f"1 + re((1 + I)/3*exp(I*x)*{waves})", 1, {"bits": 2**17}))


def test_a_hopeless_cell_cannot_use_the_highest_order_and_precision():
    changes = {FUNCTION: "exp(x) - 0.5", f"{STEP}.cells.0.2": 2048, f"{STEP}.cells.0.3": 2**17}
    with pytest.raises(InvalidCertificate, match="more work"):
        verify(changed(GENUINE["simple"], changes))


def test_the_statement_is_printed_from_what_was_parsed():
    negative, witness = {"kind": "negative", "witness": "+0.50"}, {"rule": "witness", "bits": 64}
    assert str(verify(certificate("-2**2 + (t)t", ("0", "1e1"), negative, witness))) == (
        "f(t) < 0 at t = 0.5, which is in [0, 10].\nHere f is -2^2 + t*t."
    )
    erlang = {"type": "erlang_mixture", "weights": ["-1"], "shapes": [1], "rates": ["1"]}
    assert "ignored" in str(verify(certificate(erlang, ("1 - sqrt(2)", "1"), negative, witness)))
    assert "ignored" not in str(verify(certificate(erlang, ("0", "1"), negative, witness)))


def positive_system():
    chain = {"type": "phase_type", "alpha": ["1", "0"], "A": [["-log(4)/6", "log(2)/3"], ["0", "-pi"]]}
    return certificate(chain, ("0", "inf"), NONNEGATIVE, {"rule": "positive"}) | {"version": 2}


def test_a_positive_system_needs_no_transform():
    assert verify(positive_system()).claim == NONNEGATIVE
    growing = {"type": "state_space", "A": [["5", "1"], ["2", "-1"]], "b": ["0", "1"], "c": ["e", "0"]}
    assert verify(changed(positive_system(), {"statement.function": growing})).claim == NONNEGATIVE


@pytest.mark.parametrize(
    "changes",
    [
        {"version": 1},
        {"statement.function.alpha.1": "-1e-99"},
        {"statement.function.A.1.0": "-1e-99"},
        {"statement.function.A.0.1": "log(2)/3 + 1e-99"},
        {"statement.function.A.1.0": "I"},
        {"statement.on.0": "-1e-99"},
        {"statement.on.0": "-inf"},
        {"statement.claim": roots()},
        {"statement.function": {"type": "state_space", "A": [["-1"]], "b": ["-1"], "c": ["1"]}},
        {"statement.function": {"type": "state_space", "A": [["-1"]], "b": ["1"], "c": ["-1"]}},
        {"statement.function": {"type": "expression", "expression": "-1"}},
    ],
)
def test_forged_positive_systems(changes):
    with pytest.raises(InvalidCertificate):
        verify(changed(positive_system(), changes))


def nested(depth):
    return reduce(lambda tail, _: {"bits": 64, "derivative": tail}, range(depth), TAIL)


@pytest.mark.parametrize(
    "changes",
    [
        *({"version": version} for version in (3, True, "1", 1.0, DROP)),
        *({"format": "other"}, {"comment": ""}, {f"{STEP}.extra": 1}, {f"{STEP}.rule": ["chart"]}),
        *({f"{STEP}.cells.0.{k}": value} for k in range(1, 5) for value in (True, -1, 10**20, "8")),
        *({f"{STEP}.cells.0.0": value} for value in (0, "1/0", "nan", "1e999999999", "pi")),
        {f"{STEP}.cells.1.5": exact("0", "1", "log(2)", 10**9)},
        {f"{STEP}.right": nested(5000)},
        {f"{STEP}.pivots.0": ["1"] * 1000},
        *({ON: value} for value in (["inf", "inf"], ["1", "0"], ["0"], [0, 1], ["I", "2"])),
        *(
            {FUNCTION: text}
            for text in (
                *("9^9^9^9", "(x + e^x + 1)^100000", "x^1e100", "exp(x^1000)", "exp(exp(exp(exp(9)))) - x"),
                *("(1 + pi + e)^99999 + x", "2^(1e9/7) + x", "(" * 5000 + "x" + ")" * 5000, "__import__('os')"),
                *(
                    "x*erf(x) - 1",
                    "erf(x)^100000 + 1",
                    "(1 + e^x)^100000",
                    "sin(" * 30 + "1" + ")" * 30 + " - x",
                    "sin(exp(1e9)) + x",
                    "exp(exp(1e9)*x)",
                ),
            )
        ),
        {"proof.polynomials": [{"coefficients": ["0"], "roots": []}]},
        {"proof.polynomials": [{"coefficients": ["1", "0", "0", "0"], "roots": [["0", "0"]] * 3}]},
        {"statement.function": {"type": "laplace", "numerator": ["pi"], "denominator": ["1", "1"]}},
        {"statement.function": object()},
    ],
)
def test_malformed_or_absurd_input_is_refused(changes):
    with pytest.raises(InvalidCertificate):
        verify(changed(GENUINE["simple"], changes))


def paths(value, prefix=()):
    children = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, child in children:
        yield ".".join((*prefix, str(key)))
        yield from paths(child, (*prefix, str(key)))


@pytest.mark.parametrize("name", GENUINE)
def test_values_of_the_wrong_type_raise_nothing_else(name):
    generator = random.Random(name)
    places = list(paths(GENUINE[name]))
    for _ in range(25):
        value = generator.choice([DROP, None, True, 1.5, [], {}, [[]], {"": 0}, "", 10**5000])
        try:
            str(verify(changed(GENUINE[name], {generator.choice(places): value})))
        except InvalidCertificate as error:
            assert str(error)


def test_files(tmp_path):
    path, text = tmp_path / "certificate.json", json.dumps(GENUINE["simple"])
    with pytest.raises(InvalidCertificate, match="cannot be read"):
        verify(path)
    for content in (text[:-9].encode(), b"", b"\xff\xfe", b"[" * 10**5, b"[]", b'{"version": 1, ' + text[1:].encode()):
        path.write_bytes(content)
        with pytest.raises(InvalidCertificate):
            verify(path)
    path.write_text(text)
    assert str(verify(str(path))) == (
        "f has exactly 1 zero in (-inf, inf):\n  one in [0.69, 0.7], simple\nHere f is exp(x) - 2."
    )


def test_a_dict_that_holds_itself():
    loop = {}
    loop["a"] = loop["b"] = loop
    with pytest.raises(InvalidCertificate):
        verify(loop)


def test_without_flint_or_the_solver():
    script = """
import json, sys
sys.modules.update(flint=None, sympy=None, numpy=None)
from gbf_exact.checker import verify
for certificate in json.load(sys.stdin):
    verify(certificate)
print(*sorted({name.split(".")[1] for name in sys.modules if name.startswith("gbf_exact.")}))
"""
    text = json.dumps(list(GENUINE.values()))
    result = subprocess.run([sys.executable, "-c", script], input=text, capture_output=True, text=True, check=True)
    assert result.stdout.split() == ["checker", "deadlines", "errors", "syntax"]
