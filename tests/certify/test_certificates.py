"""Certificates made by the solver: they verify, repeat exactly, and cannot be turned into proofs of false claims."""

import copy
import json
import math
import os
import random
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from functools import cache, reduce
from itertools import pairwise
from operator import getitem
from pathlib import Path

import mpmath
import pytest
import sympy
from support import HALF_LINE, METHODS, multiplied_out

import gbf_exact as gbf

SAMPLES = Path(__file__).parents[1] / "samples" / "v1"
ROOTS, PROVE = gbf.roots, gbf.prove_nonnegative
FOUR_GAUSSIANS = gbf.gaussian_mixture([4, -1, -1, -1], [1, 2, 3, 4], variances=["25", "0.04", "0.04", "0.04"])
FEATURES = {"chart", "merge", "product", "sum", "zero", "witness"}
FEATURES |= {"left", "right", "periods", "part", "derivative", "point", "identities", "polynomials"}


def polynomial_gaussian(alpha):
    return f"(x^2+1)*exp(-x^2) + ({alpha})*(x^2+4*x)*exp(-(x-1)^2/2)"


CASES = {
    "gaussians": (ROOTS, FOUR_GAUSSIANS, None),
    "touching gaussians": (PROVE, gbf.gaussian_mixture([2, -1], [3, 3], variances=[8, 2]), None),
    "general": (ROOTS, polynomial_gaussian(2), None),
    "positive": (PROVE, polynomial_gaussian(0.5), None),
    "simple": (ROOTS, "exp(x) - 2", None),
    "witness": (PROVE, "exp(x) - 2", None),
    "algebraic rates": (ROOTS, gbf.laplace([1, -2], [1, 5, 6, 1]), None),
    "state space": (ROOTS, gbf.state_space([[-1, 1], [-1, -1]], [0, 1], [1, 0]), (0, 7)),
    "phase type": (PROVE, gbf.phase_type([1, 0], [[-2, 1], [1, -3]]), None),
    "erlang": (ROOTS, gbf.erlang_mixture([2, -1], [1, 3], [2, 1]), None),
    "touching": (ROOTS, "exp(x) - 1 - x", None),
    "hidden square": (ROOTS, multiplied_out("(exp(x) - 2)^2*(exp(x) - 3)"), None),
    "zeros at the ends": (PROVE, "sin(x)", (0, "pi")),
    "merge": (ROOTS, "sin(x)*sin(2*x)", (1, 4)),
    "shared zero": (ROOTS, "sin(x)*(x - pi)", (2, 4)),
    "product": (PROVE, "(x - 5)*(4*exp(x) - exp(2*x) - 4)", (0, 5)),
    "sum": (PROVE, "2 + cos(x) + cos(sqrt(2)*x)", None),
    "zero": (PROVE, "sin(x)^2 + cos(x)^2 - 1", None),
    "amplitudes": (ROOTS, "3 + cos(x) + sin(sqrt(2)*x) - 5*exp(-x)", HALF_LINE),
    "periods": (PROVE, "1.2 + cos(x) + cos(2*x)", None),
    "part": (ROOTS, "exp(-x)*(1 - cos(x)) + exp(-2*x)", HALF_LINE),
    "derivative": (ROOTS, "normcdf(x, 0, 1) - normcdf(x, 1, 2)", None),
    "quantile": (ROOTS, "normcdf(x, 0, 1) - 0.975", None),
    "far witness": (PROVE, "normcdf(x, 0, 1) - normcdf(x, 1, sqrt(1.000001))", None),
}


@cache
def text_of(name):
    question, f, on = CASES[name]
    return json.dumps(question(f, on).certificate)


def made(name):
    return json.loads(text_of(name))


def places(value, path=()):
    """The path and the value of everything inside a JSON value."""
    children = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, child in children:
        yield (*path, key), child
        yield from places(child, (*path, key))


def features(certificate):
    return FEATURES & {value if path[-1] == "rule" else path[-1] for path, value in places(certificate) if value}


@pytest.mark.parametrize("name", CASES)
def test_a_certificate_proves_what_was_answered(name):
    question, f, on = CASES[name]
    answer, claim = question(f, on), gbf.verify(made(name)).claim
    if question is PROVE:
        assert claim["kind"] == ("nonnegative" if answer else "negative")
        assert answer or Fraction(claim["witness"]) == answer.witness
        return
    for root, stated in zip(answer, claim["roots"], strict=True):
        assert root.multiplicity == stated["multiplicity"]
        assert root.lower <= Fraction(stated["upper"]) and Fraction(stated["lower"]) <= root.upper


def test_every_rule_and_tail_option_occurs():
    assert set().union(*(features(made(name)) for name in CASES)) == FEATURES


def test_a_dense_system_of_order_twenty():
    chance = random.Random(20)
    *rows, b, c = ([Fraction(chance.randint(-999, 999), 1000) for _ in range(20)] for _ in range(22))
    matrix = [[entry - 3 * (i == j) for j, entry in enumerate(row)] for i, row in enumerate(rows)]
    found = gbf.roots(gbf.state_space(matrix, b, c), (0, 30))
    assert len(gbf.verify(found.certificate).claim["roots"]) == len(found)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["gaussians", "general", "positive", "witness", "touching", "erlang", "merge"])
def test_the_bytes_do_not_depend_on_the_method(name, method):
    question, f, on = CASES[name]
    assert json.dumps(question(f, on, method=method).certificate) == text_of(name)


@pytest.mark.parametrize("seed", ["1", "2"])
def test_the_bytes_do_not_depend_on_the_process(seed):
    program = """
import json, sys, gbf_exact as gbf
for question, model, on in json.load(sys.stdin):
    print(json.dumps(getattr(gbf, question)(gbf.from_dict(model), on).certificate))
"""
    names = list(reversed(CASES))
    inputs = [
        (question.__name__, (gbf.parse(f) if isinstance(f, str) else f).to_dict(), on)
        for question, f, on in map(CASES.get, names)
    ]
    environment = {**os.environ, "PYTHONHASHSEED": seed}
    output = subprocess.check_output(
        [sys.executable, "-c", program], input=json.dumps(inputs), text=True, env=environment
    )
    assert output.splitlines() == [text_of(name) for name in names]


@pytest.mark.parametrize("name", ["gaussians", "general", "positive"])
def test_the_papers_examples_take_a_few_kilobytes(name):
    assert len(text_of(name)) < 5000


# Forgeries. Each edit changes a certificate in place.

DROP = object()
MODEL, ON, CLAIM, STEP = "statement.function", "statement.on", "statement.claim", "proof.step"


def assign(certificate, path, value):
    parent = reduce(getitem, path[:-1], certificate)
    if value is DROP:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value


def put(path, value):
    keys = [int(key) if key.isdigit() else key for key in path.split(".")]
    return lambda certificate: assign(certificate, keys, value)


def function(text):
    return put(f"{MODEL}.expression", text)


def root_cell(certificate):
    """The path of the first cell that has a root."""
    return next(path for path, value in places(certificate) if path[-2:-1] == ("cells",) and len(value) == 6)


def drop_root(certificate):
    assign(certificate, (*root_cell(certificate), 5), DROP)
    del certificate["statement"]["claim"]["roots"][0]


def drop_root_cell(certificate):
    assign(certificate, root_cell(certificate), DROP)
    del certificate["statement"]["claim"]["roots"][0]


def multiplicity(m):
    def edit(certificate):
        for path, _ in list(places(certificate)):
            if path[-1] == "multiplicity":
                assign(certificate, path, m)

    return edit


FORGERIES = [
    # A changed weight.
    ("gaussians", [put(f"{MODEL}.weights.0", "4.001")], "cell"),
    ("touching gaussians", [put(f"{MODEL}.weights.1", "-1.000000000000000000000000000001")], "zero of order 2"),
    ("positive", [function(polynomial_gaussian(0.8955))], "sign test|tail"),
    ("algebraic rates", [put(f"{MODEL}.numerator.1", "-2.000001")], "cell"),
    ("state space", [put(f"{MODEL}.c.1", "1e-40")], "cell"),
    ("phase type", [put(f"{MODEL}.alpha", ["-1", "0"])], "negative on a gap"),
    ("erlang", [put(f"{MODEL}.weights.0", "2.000001")], "cell"),
    ("witness", [function("exp(x) + 2")], "not shown to be negative"),
    ("product", [function("(x - 5)*(4*exp(x) - exp(2*x) - 3.999)")], "differ"),
    ("sum", [function("1.999 + cos(x) + cos(sqrt(2)*x)")], "do not add up"),
    ("zero", [function("sin(x)^2 + cos(x)^2 - 1 - 1e-300")], "not shown to be 0"),
    ("amplitudes", [function("1.9 + cos(x) + sin(sqrt(2)*x) - 5*exp(-x)")], "cell|outweigh"),
    ("periods", [function("1.12 + cos(x) + cos(2*x)")], "period 0"),
    ("part", [function("exp(-x)*(0.999 - cos(x)) + exp(-2*x)")], "part"),
    ("derivative", [function("normcdf(x, 0, 1) - (1 - 1e-30)*normcdf(x, 1, 2)")], "tend to 0"),
    ("quantile", [function("normcdf(x, 0, 1) - 0.9751")], "cell"),
    # Something dropped.
    *((name, [drop_root], "sign test") for name in ("gaussians", "touching", "merge", "quantile", "algebraic rates")),
    *((name, [drop_root_cell], "cell|tail") for name in ("gaussians", "general", "hidden square", "derivative")),
    ("gaussians", [put(f"{CLAIM}.roots.5", DROP)], "lists 5 roots"),
    ("gaussians", [put(f"{STEP}.cells", [])], "tail"),
    *(("general", [put(f"{STEP}.{side}", None)], f"{side} tail: the domain needs one") for side in ("left", "right")),
    ("periods", [put(f"{STEP}.right.periods", DROP)], "outweigh"),
    ("part", [put(f"{STEP}.right.part", DROP)], "outweigh"),
    ("derivative", [put(f"{STEP}.left.derivative", DROP)], "no term leads"),
    ("merge", [put(f"{STEP}.charts.1", DROP)], "no chart"),
    ("product", [put(f"{STEP}.groups.0", DROP)], "in no group"),
    ("sum", [put(f"{STEP}.parts.0", DROP)], "do not add up"),
    ("algebraic rates", [put("proof.polynomials", [])], "listed"),
    # Another domain.
    ("state space", [put(ON, ["0", "10"])], "the domain needs one"),
    ("state space", [put(ON, ["1e-50", "7"])], "in the domain"),
    ("erlang", [put(ON, ["-inf", "inf"])], "the domain needs one"),
    ("zeros at the ends", [put(ON, ["0", "pi + 1e-50"])], "negative on a gap"),
    ("product", [put(ON, ["0", "5.001"])], "negative on a gap|the domain needs one"),
    ("merge", [put(ON, ["0", "4"])], "the domain needs one"),
    ("witness", [put(ON, ["1", "inf"])], "not in the domain"),
    # A wrong multiplicity or factorisation.
    *((name, [multiplicity(m)], "derivative|order") for name, m in (("touching", 1), ("touching", 4))),
    ("hidden square", [multiplicity(2)], "order|multiplicity"),
    ("simple", [multiplicity(3)], "multiplicity"),
    ("shared zero", [multiplicity(1)], "multiplicity"),
    ("merge", [put(f"{STEP}.factorisation.factors.0.1", 2)], "differ"),
    ("merge", [put(f"{STEP}.factorisation.functions.0", "sin(x) + 1e-50")], "differ"),
    ("product", [put(f"{STEP}.factorisation.factors.0.1", 2), put(f"{STEP}.groups.0", DROP)], "differ"),
    ("product", [put(f"{STEP}.groups.0.sign", 1), put(f"{STEP}.groups.1.sign", 1)], "negative on a gap"),
    # Another claim.
    *((name, [put(CLAIM, {"kind": "nonnegative"})], "negative on a gap") for name in ("general", "merge")),
]


@pytest.mark.parametrize(("name", "edits", "message"), FORGERIES)
def test_forgeries_are_rejected(name, edits, message):
    certificate = made(name)
    for edit in edits:
        edit(certificate)
    with pytest.raises(gbf.InvalidCertificate, match=message):
        gbf.verify(certificate)


@pytest.mark.parametrize("name", CASES)
def test_a_proof_does_not_serve_another_function(name):
    """This function has three simple zeros, in no interval of any claim here, and is positive at the witnesses."""
    certificate = made(name)
    certificate["statement"]["function"] = {"type": "expression", "expression": "(x-2.2)*(x-2.3)*(2.9-x)*exp(-x^2)"}
    with pytest.raises(gbf.InvalidCertificate):
        gbf.verify(certificate)


# Mutations. Each function is a positive multiple of a product of polynomials in u(x), and SymPy finds their zeros.

INNER = {
    "exp(x)": (mpmath.exp, lambda u: [mpmath.log(u)] if u > 0 else []),
    "normcdf(x, 0, 1)": (mpmath.ncdf, lambda u: [mpmath.sqrt(2) * mpmath.erfinv(2 * u - 1)] if 0 < u < 1 else []),
    # Where cos x = ±1 each zero is listed twice, as its multiplicity doubles.
    "cos(x)": (
        mpmath.cos,
        lambda u: [s * mpmath.acos(u) + 2 * k * mpmath.pi for k in range(-40, 41) for s in (1, -1) if abs(u) <= 1],
    ),
}
FAR = 200  # stands for infinity: no zero is further out, unless the zeros are periodic
PLANTED = [
    (ROOTS, "exp(-x^2)", "exp(x)", [[-6, 11, -6, 1]], None),
    (ROOTS, "1", "exp(x)", [[-12, 16, -7, 1]], (0, 5)),
    (ROOTS, "1", "exp(x)", [[-2, 1], [-2, 1], [3, -4, 1]], (-1, "inf")),
    (PROVE, "exp(-x)", "exp(x)", [[16, -12, 0, 1]], None),
    (PROVE, "1", "exp(x)", [["4.01", -4, 1]], None),
    (PROVE, "1", "exp(x)", [[-1, 1], [-1, 0, 0, 1], [9, -1]], (0, 2)),
    (PROVE, "1", "exp(x)", [["3.99", -4, 1]], None),
    (PROVE, "1", "cos(x)", [["0.2", 1, 2]], None),
    (PROVE, "exp(-x)", "cos(x)", [[1, -4, 4]], HALF_LINE),
    (ROOTS, "1", "cos(x)", [[-1, 1, 2]], (0, 6)),
    (ROOTS, "1", "normcdf(x, 0, 1)", [["-0.9", 1]], None),
]


def expression(scale, inner, factors):
    sums = (" + ".join(f"({c})*{inner}^{k}" for k, c in enumerate(factor)) for factor in factors)
    return "*".join([scale, *(f"({text})" for text in sums)])


def real(text):
    if "inf" in text:
        return mpmath.mpf(-FAR if "-" in text else FAR)
    return mpmath.mpf(Fraction(text).numerator) / Fraction(text).denominator


def is_true(statement, inner, factors):
    u, (forward, inverse) = sympy.Symbol("u"), INNER[inner]
    p = math.prod(sympy.Poly([sympy.Rational(c) for c in reversed(factor)], u) for factor in factors)
    coefficients = [real(str(c)) for c in p.all_coeffs()]
    lower, upper = map(real, statement["on"])
    zeros = Counter()
    for root, m in p.real_roots(multiple=False):
        for x in inverse(mpmath.mpf(root.evalf(mpmath.mp.dps))):
            if lower <= x <= upper:
                zeros[mpmath.nint(x * 2**300) / 2**300] += m

    def sign(x):
        return mpmath.sign(mpmath.chop(mpmath.polyval(coefficients, forward(x)), 1e-100))

    claim = statement["claim"]
    if claim["kind"] == "negative":
        return lower <= real(claim["witness"]) <= upper and sign(real(claim["witness"])) < 0
    if claim["kind"] == "nonnegative":
        return all(sign((a + b) / 2) >= 0 for a, b in pairwise([lower, *sorted(zeros), upper]))
    return len(zeros) == len(claim["roots"]) and all(
        real(root["lower"]) <= x <= real(root["upper"]) and root["multiplicity"] == m
        for root, (x, m) in zip(claim["roots"], sorted(zeros.items()))
    )


def nudged(number, chance):
    return str(Fraction(number) + Fraction(chance.choice([-3, -1, 1, 3]), 10 ** chance.choice([0, 0, 1, 2, 6, 25])))


def mutate(certificate, factors, chance):
    """Changes a coefficient, the domain, the claim or any one value, or makes a change that fits claim and proof."""
    statement, kind = certificate["statement"], chance.randrange(8)
    if kind < 2:
        factor = chance.choice(factors)
        k = chance.randrange(len(factor))
        factor[k] = nudged(factor[k], chance)
    elif kind == 2:
        side = chance.randrange(2)
        end = statement["on"][side]
        statement["on"][side] = chance.choice([("-inf", "inf")[side], nudged(0 if "inf" in end else end, chance)])
    elif kind == 3:
        edits = [drop_root, drop_root_cell, multiplicity(chance.randint(1, 3)), put(CLAIM, {"kind": "nonnegative"})]
        chance.choice(edits)(certificate)
    else:
        path, value = chance.choice([item for item in places(certificate) if {"claim", "step"} & set(item[0][:-1])])
        if isinstance(value, int):
            value = chance.choice([value - 1, value + 1, -value, 2, value // 8])
        elif isinstance(value, str):
            value = nudged(value, chance)
        else:
            value = DROP if isinstance(path[-1], int) else None
        assign(certificate, path, value)


@pytest.mark.parametrize("index", range(len(PLANTED)))
def test_an_altered_certificate_that_is_accepted_is_true(index):
    question, scale, inner, planted, on = PLANTED[index]
    original, chance = question(expression(scale, inner, planted), on).certificate, random.Random(index)
    verdicts = Counter()
    with mpmath.workdps(120):
        assert is_true(original["statement"], inner, planted)
        while verdicts.total() < 100:
            certificate, factors = copy.deepcopy((original, planted))
            try:
                for _ in range(chance.choice([1, 1, 2, 3])):
                    mutate(certificate, factors, chance)
            except (LookupError, StopIteration, TypeError, ValueError):  # The change does not apply here.
                continue
            function(expression(scale, inner, factors))(certificate)
            try:
                statement = gbf.verify(certificate).to_dict()
            except gbf.InvalidCertificate:
                verdicts["rejected"] += 1
            else:
                verdicts["accepted"] += 1
                assert is_true(statement, inner, factors), certificate
    assert min(verdicts["accepted"], verdicts["rejected"]) >= 3


def test_the_judge_of_mutations_knows_false_statements():
    def judged(claim, on=("-inf", "inf")):
        return is_true({"on": on, "claim": claim}, "exp(x)", [[-2, 1]])

    root = {"lower": "0.69", "upper": "0.7", "multiplicity": 1}
    assert judged({"kind": "roots", "roots": [root]})
    for wrong in ([], [{**root, "upper": "0.693"}], [{**root, "multiplicity": 2}]):
        assert not judged({"kind": "roots", "roots": wrong})
    assert not judged({"kind": "nonnegative"}, ("0.69", "1"))
    assert not judged({"kind": "nonnegative"}, ("0", "0"))
    assert not judged({"kind": "negative", "witness": "0.7"})


# Files that version 1 wrote. They are never regenerated.

EXPECTED = json.loads((SAMPLES / "expected.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", EXPECTED["certificates"])
def test_frozen_certificates_verify(name):
    path = SAMPLES / "certificates" / name
    statement = gbf.verify(path)
    assert statement.to_dict() == json.loads(path.read_text())["statement"]
    assert statement.claim["kind"] == EXPECTED["certificates"][name]


def test_frozen_certificates_cover_every_rule():
    paths = sorted((SAMPLES / "certificates").iterdir())
    assert [path.name for path in paths] == sorted(EXPECTED["certificates"])
    assert set().union(*(features(json.loads(path.read_text())) for path in paths)) == FEATURES


@pytest.mark.parametrize("name", EXPECTED["models"])
def test_frozen_models_open(name):
    f, expected = gbf.load(SAMPLES / "models" / name), EXPECTED["models"][name]
    assert [float(end) for end in f.support] == [float(end) for end in expected["support"]]
    for x, value in expected["values"].items():
        assert f(float(x)) == pytest.approx(value, rel=1e-12)


def test_cells_of_a_high_degree_are_charged_no_more_than_they_cost(monkeypatch):
    monkeypatch.setattr("gbf_exact.checker.limits.BASE_WORK", 0)
    f = gbf.erlang_mixture(["1.2", "-0.3", "0.1"], [400, 420, 900], ["4", "4.1", "5"])
    assert gbf.verify(ROOTS(f, (200, 230)).certificate).claim == {"kind": "roots", "roots": []}


@pytest.mark.parametrize("question", [ROOTS, PROVE])
def test_a_certificate_that_asks_for_too_much_work_is_not_handed_out(question, monkeypatch):
    monkeypatch.setattr("gbf_exact.checker.limits.MAX_WORK", 10)
    assert question("x^2*exp(-x) - 1/100", (1, "1.01")).certificate["version"] == 1
    result = question("x^201*exp(-x) - 1/100", (1, "1.01"))
    with pytest.raises(gbf.Undecided, match="more work"):
        _ = result.certificate
