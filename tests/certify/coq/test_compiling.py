"""Coq checks the exports, and rejects them once they are made false. Set GBF_TEST_COQ=1 to run these tests."""

import os
import re
import subprocess
from pathlib import Path

import pytest

import gbf_exact as gbf
from gbf_exact.certify.coq.theorems import HEADER, library

pytestmark = pytest.mark.skipif(not os.environ.get("GBF_TEST_COQ"), reason="needs coqc; set GBF_TEST_COQ=1")

SAMPLES = Path(__file__).parents[2] / "samples" / "v1" / "certificates"
HALF_LINE = (0, "inf")
FOUR_GAUSSIANS = gbf.gaussian_mixture([4, -1, -1, -1], [1, 2, 3, 4], variances=[25, 0.04, 0.04, 0.04])
POLYNOMIAL_GAUSSIAN = "(x^2+1)*exp(-x^2) + 0.89549*(x^2+4*x)*exp(-(x-1)^2/2)"
STANDARD_AXIOMS = re.compile(
    r"(Uint63|PrimInt63|PrimFloat|FloatAxioms|ClassicalDedekindReals|Classical_Prop|FunctionalExtensionality)\.\w+"
)


def coqc(folder, name, text):
    (folder / f"{name}.v").write_text(text)
    return subprocess.run(["coqc", f"{name}.v"], cwd=folder, capture_output=True, text=True, timeout=300)


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    """Compiles an export against a library that is compiled only once."""
    folder = tmp_path_factory.mktemp("coq")
    compiled = coqc(folder, "Shared", HEADER + library())
    assert compiled.returncode == 0, compiled.stderr

    def run(text):
        return coqc(folder, "Result", text.replace(library(), "Require Import Shared.\n").split("Print Assum")[0])

    return run


@pytest.mark.parametrize(("ask", "f"), [(gbf.roots, FOUR_GAUSSIANS), (gbf.prove_nonnegative, POLYNOMIAL_GAUSSIAN)])
def test_the_papers_examples_stand_alone_on_standard_axioms(ask, f, tmp_path):
    compiled = coqc(tmp_path, "Result", ask(f).to_coq())
    assert (compiled.returncode, compiled.stderr) == (0, "")
    heading, *axioms = re.findall(r"^\S+", compiled.stdout, re.M)
    assert heading == "Axioms:" and axioms
    assert [name for name in axioms if not STANDARD_AXIOMS.fullmatch(name)] == []


KINDS = {
    "gaussians, negative": (FOUR_GAUSSIANS, None),
    "polynomial-gaussian": (POLYNOMIAL_GAUSSIAN.replace("0.89549", "2"), None),
    "far root": (gbf.gaussian_mixture([1, -0.5], [0, 1], variances=[1, 1.000001]), None),
    "irrational parameters": ("normpdf(x, pi, log(3)) - normpdf(x, e, 1 + sqrt(2))", ("-inf", 3)),
    "erlang": (gbf.erlang_mixture([1.5, -1, 0.5], [1, 3, 6], [1, 2, 2]), None),
    "real exponents, zero at an end": ("0.9*exp(-x/2) - 1.5*exp(-3*x/2) + 0.6*exp(-3*x)", HALF_LINE),
    "zeros at irrational ends": ("cos(x) - 0.5", ("-pi/3", "pi/3")),
    "touching at a rational": (gbf.gaussian_mixture([2, -1], [3, 3], variances=[8, 2]), None),
    "touching at a logarithm": ("exp(x) - 1.5 - 1.5*(x - log(1.5))", None),
    "touching to fourth order": ("exp(-x^2/2) - (1 + x^2/2)*exp(-x^2)", None),
    "nearly touching": ("exp(-x^2/2) - (1 - 1e-20)*exp(-x^2)", None),
    "square": ("(exp(x) - 3 + x)^2*(x - 1)*(exp(x) - e)", None),
    "hidden square": ("1 - 2*x*exp(x) + x^2*exp(2*x)", None),
    "product with a hidden square": ("(x+1)*(1-2*x*exp(x)+x^2*exp(2*x))", HALF_LINE),
    "product with a touching wave": ("(1+x^2)*(1+cos(x))", (0, 10)),
    "negative factors, in stages": ("(x-11)*(-1-cos(x))^3", (0, 10)),
    "root of a hidden zero": ("x + 1 + sqrt(log10(100) - 2)", HALF_LINE),
    "negative product": ("-(x^2 - 2)^3*(4^x - 3)^2", (-3, 3)),
    "waves, bounded": ("sin(x) + x*cos(x)", (0, 20)),
    "waves under a tail": ("1.5 + cos(x) + sin(x) + x^2*exp(-x)*cos(5*x)", HALF_LINE),
}


@pytest.mark.parametrize("ask", [gbf.roots, gbf.prove_nonnegative])
@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_checks(check, kind, ask):
    compiled = check(ask(*KINDS[kind]).to_coq())
    assert (compiled.returncode, compiled.stderr) == (0, "")


@pytest.mark.parametrize("name", ["merge", "product", "shared_zero", "zero", "zeros_at_the_ends"])
def test_stored_certificates_check(check, name):
    assert check(gbf.to_coq(SAMPLES / f"{name}.json")).returncode == 0


def test_a_certificate_with_wide_intervals_checks(check):
    certificate = gbf.roots("exp(x) - 2").certificate
    certificate["statement"]["claim"]["roots"][0] |= {"lower": "-100", "upper": "100"}
    assert check(gbf.to_coq(certificate)).returncode == 0


# Each edit is a pattern and its replacement. It applies to the hints too, so that the mathematics must reject it.
FALSEHOODS = {
    "function": (gbf.prove_nonnegative, POLYNOMIAL_GAUSSIAN, None, [(r"0\.89549", "0.8955")]),
    "function, far out": (gbf.prove_nonnegative, "exp(-x^2) + 1e-30*exp(-x^2/2)", None, [(r"\+ 1e-30", "- 1e-30")]),
    "touching function": (gbf.prove_nonnegative, "exp(x) - 1 - x", None, [(r"x - 1 - x", "x - 1.000001 - x")]),
    "function of roots": (gbf.roots, FOUR_GAUSSIANS, None, [(r"4 \* normpdf", "4.000000001 * normpdf")]),
    "function at a witness": (gbf.prove_nonnegative, "x^2 - 1", None, [(r"x \^ 2 - 1", "x ^ 2 + 1")]),
    "domain": (gbf.prove_nonnegative, "sin(x)", (0, 3), [(r"x <= 3", "x <= 4"), (r"\(0, 3\)", "(0, 4)")]),
    "domain past a zero": (gbf.prove_nonnegative, "x*exp(x)", HALF_LINE, [(r"0 <= x -> ", "")]),
    "domain of roots": (gbf.roots, "exp(x) - 2 - x", HALF_LINE, [(r"0 <= x /\\ ", "")]),
    "domain without its root": (gbf.roots, "exp(x) - 2 - x", HALF_LINE, [(r"0 <= x /\\", "2 <= x /\\\\")]),
    "missing root": (gbf.roots, FOUR_GAUSSIANS, None, [(r"exists x3.*| \\/ x = x3|Zero None 2\.60.*", "")]),
    "missing double root": (gbf.roots, "x*(x - 1)^2", None, [(r"exists x2.*| \\/ x = x2|;\s+Zero .*(?=\])", "")]),
    "moved root": (gbf.roots, FOUR_GAUSSIANS, None, [(r"1\.616", "1.617")]),
    "extra root": (gbf.roots, "exp(x) - 2", None, [(r"x = x1\.", "x = x1 \\\\/ x = 5.")]),
}


@pytest.mark.parametrize("name", FALSEHOODS)
def test_a_falsified_file_does_not_compile(check, name):
    ask, f, on, edits = FALSEHOODS[name]
    start, end = ask(f, on).to_coq().split(library())
    for pattern, replacement in edits:
        end, count = re.subn(pattern, replacement, end)
        assert count
    compiled = check(start + library() + end)
    assert compiled.returncode == 1 and "has type" in compiled.stderr, compiled.stderr
