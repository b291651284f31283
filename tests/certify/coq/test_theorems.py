"""The text of an export, and what is refused. None of this needs Coq."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import gbf_exact as gbf
from gbf_exact.certify.coq.theorems import library

SAMPLES = Path(__file__).parents[2] / "samples" / "v1" / "certificates"


def statement(text):
    """What a reader must trust, without comments or line breaks."""
    return " ".join(re.sub(r"\(\*.*?\*\)", "", text.split("THE STATEMENT =")[1].split("*)", 1)[1]).split())


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("0.1*x^2 + 1e-9*exp(-x^2/2)", "0.1 * x ^ 2 + 1e-9 * exp (- x ^ 2 / 2)"),
        ("e^x + 2^x + e", "exp x + Rpower 2 x + exp 1"),
        ("x^2/(2*pi)/3 + log(2)^(-2)", "x ^ 2 / (2 * PI) / 3 + 1 / (ln 2) ^ 2"),
        ("(-2)^2 - (x - (1 + x)) + cosh(x*0)", "(-2) ^ 2 - (x - (1 + x)) + cosh (x * 0)"),
        ("normpdf(x, -1, sqrt(2))", "normpdf x (-1) (sqrt 2)"),
    ],
)
def test_the_formula_reads_as_it_was_written(written, shown):
    assert f"Definition f (x : R) : R := {shown}. Theorem" in statement(gbf.prove_nonnegative(written).to_coq())


@pytest.mark.parametrize(
    ("f", "on", "theorem"),
    [
        ("x^2", None, "forall x, 0 <= f x"),
        ("x", (0, "inf"), "forall x, 0 <= x -> 0 <= f x"),
        ("-x", ("-inf", "-0.5"), "forall x, x <= -0.5 -> 0 <= f x"),
        ("sin(x)", (0, "pi"), "forall x, 0 <= x <= PI -> 0 <= f x"),
        ("x", (-2, -2), "-2 <= -2 <= -2 /\\ f (-2) < 0"),
    ],
)
def test_the_theorem_names_its_domain(f, on, theorem):
    assert f": {theorem}. Proof." in statement(gbf.prove_nonnegative(f, on).to_coq())


def test_the_roots_are_those_of_the_certificate_and_no_others():
    found = gbf.roots("exp(x) - 2 - x", (-5, 5))
    said = statement(found.to_coq())
    boxes = [tuple(map(Fraction, box)) for box in re.findall(r"exists x\d, (\S+) <= x\d <= (\S+) ", said)]
    claimed = found.certificate["statement"]["claim"]["roots"]
    assert boxes == [(Fraction(root["lower"]), Fraction(root["upper"])) for root in claimed]
    assert "forall x, -5 <= x <= 5 /\\ f x = 0 <-> x = x1 \\/ x = x2." in said
    assert "forall x, f x <> 0." in statement(gbf.roots("exp(x)").to_coq())


def test_models_show_their_parameters():
    gaussians = gbf.gaussian_mixture([2, -0.5], [0, 1], variances=[4, 0.25])
    assert "2 * normpdf x 0 (sqrt 4) - 0.5 * normpdf x 1 (sqrt 0.25)." in statement(gbf.roots(gaussians).to_coq())
    erlang = gbf.erlang_mixture([1], [4], [0.5])
    assert "1 * (0.5 ^ 4 * x ^ 3 * exp (-0.5 * x) / 6)." in statement(gbf.roots(erlang).to_coq())


def test_a_result_its_certificate_and_its_file_give_one_text(tmp_path):
    found = gbf.roots("exp(x) - 2")
    path = tmp_path / "Axiom no : False.json"
    path.write_text(json.dumps(found.certificate))
    assert found.to_coq() == gbf.to_coq(found) == gbf.to_coq(found.certificate) == gbf.to_coq(path)
    assert gbf.to_coq(str(path)) == found.to_coq()


@pytest.mark.parametrize("name", ["Admitted", "PI_", "f", "θ", "x *) Axiom no : False. (*"])
def test_the_name_of_the_variable_never_reaches_the_file(name):
    assert gbf.roots(sympy.exp(sympy.Symbol(name)) - 2).to_coq() == gbf.roots("-2 + exp(x)").to_coq()


def test_the_file_assumes_nothing_and_prints_so():
    text = gbf.prove_nonnegative("exp(x) - 1 - x").to_coq()
    assert text.isascii() and library() in text and text.endswith("Print Assumptions f_is_nonnegative.\n")
    assert not re.search(r"\b(Admitted|admit|Axioms?|Parameters?|Conjecture|Unset|native_cast_no_check)\b", text)


@pytest.mark.parametrize(
    ("sample", "reason"),
    [
        ("quantile", "normal distribution function"),
        ("phase_type", "phase_type model has no formula"),
        ("periods", "amplitudes of its sines and cosines"),
        ("part", "amplitudes of its sines and cosines"),
        ("sum", "splits f into parts"),
    ],
)
def test_certificates_beyond_the_library_are_refused(sample, reason):
    with pytest.raises(gbf.InputError, match=reason):
        gbf.to_coq(SAMPLES / f"{sample}.json")


@pytest.mark.parametrize(
    ("f", "on", "reason"),
    [
        ("1/(1 + x^2) - 0.5", None, r"'1/\(1 \+ x\^2\)' is not a polynomial"),
        ("log(x) - 1", (1, 5), r"'log\(x\)' is not a polynomial"),
        ("x^1.5 - 1", (0, 5), "positive constant as its base"),
        ("tanh(x) - 0.5", None, "the function tanh"),
        ("re(exp(I*x))", (0, 3), "complex numbers"),
        ("x^6 - 2*x^4 - 2*x^3 + x^2 + 2*x + 1", None, "zero near 1.3247.* exact identity"),
        ("log10(100) - x", None, "zero near 2 rests on an identity between constants"),
        ("x", (-1, "tan(1)"), "an end of the domain is a constant"),
    ],
)
def test_results_beyond_the_library_are_refused(f, on, reason):
    with pytest.raises(gbf.InputError, match=reason):
        gbf.roots(f, on).to_coq()


@pytest.mark.parametrize(
    ("f", "on", "reason"),
    [
        ("(log10(100) - 2)*exp(x^2) + 1", None, "sign of a constant"),
        ("(exp(1e-500) - 1)*exp(x)", None, "sign of a constant"),
        ("(exp(1e-500) - 1)*exp(x)", (0, 1), "sign of a constant"),
        ("x + 1/(exp(1e-200) - 1)", (0, "inf"), "sign of a constant"),
        ("x^2 - 1e400*x + 1e800", None, "outweighs the others only beyond"),
        ("x^2 + 1e400*x + 1e800", ("-inf", 0), "outweighs the others only beyond"),
        ("exp(x) - x", ("-1e400", 0), "an end of the domain lies beyond"),
        ("exp(x) - x", (0, "1e400"), "an end of the domain lies beyond"),
    ],
)
def test_signs_that_the_library_cannot_find_are_refused(f, on, reason):
    with pytest.raises(gbf.InputError, match=reason):
        gbf.prove_nonnegative(f, on).to_coq()


@pytest.mark.parametrize(
    ("f", "on"), [("x^2 + 1e800", None), ("x^2 + 1e400*x + 1e800", (0, "inf")), ("x", (-1, "1e400"))]
)
def test_large_numbers_that_need_no_far_search_are_exported(f, on):
    assert "Theorem" in gbf.prove_nonnegative(f, on).to_coq()


@pytest.mark.parametrize(
    ("f", "on", "square"),
    [
        ("(1+x^2)*(1+cos(x))", (0, 10), "cos (0.5 * x)) ^ 2"),
        ("(x+1)*(1-2*x*exp(x)+x^2*exp(2*x))", (0, "inf"), "x * exp x) ^ 2"),
        ("(x-11)*(-1-cos(x))^3", (0, 10), "cos (0.5 * x)) ^ 6"),
    ],
)
def test_factors_found_in_several_stages_reach_the_hints(f, on, square):
    assert square in re.search(r"rewritten := .*", gbf.prove_nonnegative(f, on).to_coq())[0]


def test_only_require_lines_stand_outside_the_modules():
    text = re.sub(r"(?s)\(\*.*?\*\)", "", gbf.roots("exp(x) - 2").to_coq().split("Open Scope R_scope.\n\nDef")[0])
    outside, modules = re.subn(r"(?ms)^Module (Library|Search)\.$.*?^End \1\.$", "", text)
    assert modules == 2
    assert all(re.fullmatch(r"From \w+ Require [\w ]+\.", line) for line in outside.splitlines() if line)


def test_the_advice_for_a_system_leads_somewhere():
    f = gbf.from_dict({"type": "laplace", "numerator": ["2", "1"], "denominator": ["1", "2", "5"]})
    with pytest.raises(gbf.InputError, match=r"f\.to_sympy\(\)"):
        gbf.roots(f, (0, 5)).to_coq()
    assert "exists x2" in gbf.roots(f.to_sympy(), (0, 5)).to_coq()


def test_only_valid_certificates_are_exported(tmp_path):
    forged = json.loads((SAMPLES / "simple.json").read_text())
    forged["statement"]["function"]["expression"] = "exp(x) - 3"
    for wrong in (forged, {}, tmp_path / "missing.json"):
        with pytest.raises(gbf.InvalidCertificate):
            gbf.to_coq(wrong)
    for wrong in (None, gbf.parse("x"), gbf.minimum("x^2")):
        with pytest.raises(gbf.InputError, match="takes a certificate"):
            gbf.to_coq(wrong)


@pytest.mark.parametrize("path", sorted(SAMPLES.parents[1].glob("v2/certificates/*.json")), ids=lambda path: path.stem)
def test_certificates_of_version_2_are_refused(path):
    with pytest.raises(gbf.InputError, match="cannot be exported to Coq"):
        gbf.to_coq(path)
