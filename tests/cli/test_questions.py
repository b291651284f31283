"""The commands that ask one question, and `verify`."""

import json
import os
import signal
import sys
from pathlib import Path

import pytest
from flint import fmpz

import gbf_exact
from gbf_exact.errors import Undecided

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX")
PAIR = "exp(-x^2) - 2*exp(-(x-1)^2/2)"
TABLE = "weight,mean,variance\n1,0,1\n-0.5,1,0.25\n0.3,2,0.04\n-0.2,3,2\n"
PLANE = {
    "type": "multivariate_gaussian_mixture",
    "weights": [5, -1],
    "means": [[0, 0], [0, 0]],
    "covariances": [[[2, 0], [0, 2]], [[1, 0], [0, 1]]],
}
NORMALS = ("normpdf(x, 0, 1)", "normpdf(x, 1, 1)")


def stuck(*_, **__):
    """One call into FLINT, which holds the interpreter for ages."""
    fmpz(2**1277 - 1).factor()


def values(outcome):
    assert outcome.status == 0, outcome.err
    return [float(root["value"]) for root in json.loads(outcome.out)["roots"]]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("-x+1", [1]),
        ("-x --on -5 5", [0]),
        ("--on -inf 0 -x^2+1", [-1]),
        ("-exp(x)", []),
        ("-h+2", [2]),
        ("sin(x) --on 0 2*pi", [0, 3.141592653589793, 6.283185307179586]),
        ("--on -pi pi --digits 20 -sin(x)", [-3.141592653589793, 0, 3.141592653589793]),
        ("--on -1/2 -1e-3 x+0.25 --method=gbf", [-0.25]),
        ("-- -h", [0]),
    ],
)
def test_values_may_start_with_a_minus_sign(gbf, words, expected):
    assert values(gbf("roots", "--json", *words.split())) == pytest.approx(expected)


def test_a_file_and_standard_input_agree(gbf):
    Path("f.csv").write_text(TABLE)
    assert values(gbf("roots", "f.csv", "--json")) == values(gbf("--json", "roots", "-", stdin=TABLE.encode("utf-16")))


def test_a_table_without_a_header_and_a_doubtful_one(gbf):
    header, rows = TABLE.split("\n", 1)
    named = gbf("roots", "-", "--columns", header, "--json", stdin=rows.encode())
    assert values(named) == values(gbf("roots", "-", "--json", stdin=TABLE.encode()))
    status, _, err = gbf("prove", "-", stdin=b"p,mu,Sigma\n1,0,4\n")
    assert status == 0 and err.startswith("gbf: warning: ") and "variance" in err and err.count("\n") == 1


def test_a_certificate_is_told_the_right_call_once(gbf):
    gbf("roots", "x", "--certificate", "c.json")
    status, _, err = gbf("roots", "c.json")
    assert status == 2 and err.count("gbf verify") == 1 and err.count("\n") == 1


def test_all_roots_are_listed_under_the_function(gbf):
    out = gbf("roots", "sin(2x)", "--on", "0", "100").out
    assert out.startswith("f = sin(2*x)\n64 roots") and out.count("changes sign") == 64


@pytest.mark.parametrize(
    ("words", "status", "text"),
    [
        (["prove", "x^2"], 0, "Proved"),
        (["prove", "x^2 - 1"], 1, "Negative: f("),
        (["roots", "x^2 = 9"], 0, "2 roots"),
        (["prove", "1 + x <= exp(x)"], 0, "inequality holds"),
        (["prove", "1 + x >= exp(x)"], 1, "gbf negative-part"),
        (["prove", json.dumps(PLANE)], 0, "Proved"),
        (["minimum", "x^2 + 3"], 0, "Minimum 3"),
        (["minimum", "x"], 0, "unbounded"),
        (["maximum", "7 - x^2"], 0, "Maximum 7"),
        (["modes", "x^2*(2 - x^2)"], 0, "2 modes"),
        (["quantile", "exp(-x)", "1/2", "0", "--on", "0", "inf"], 0, "Quantile 1/2: 0.693147180559945"),
        (["negative-part", "x^2 - 9"], 0, "mass 36"),
        (["negative_part", "x^2"], 0, "nowhere negative"),
        (["range", "x^2 + 1", "--on", "-1", "1", "-x"], 0, "alpha <= 2"),
        (["distance", *NORMALS, "--digits", "5"], 0, "Wasserstein distance: 1"),
        (["distance", *NORMALS, "--metric", "total-variation", "--no-check"], 0, "0.38292492254802"),
        (["sequence", PAIR, "--construction", "iterated", "--levels"], 0, "level 1"),
        (["sequence", PAIR, "--latex"], 0, "\\psi"),
    ],
)
def test_each_command_answers_in_words_and_in_json(gbf, words, status, text):
    plain, data = gbf(*words, "--timeout", "60"), gbf(*words, "--json")
    assert (plain.status, data.status, plain.err) == (status, status, "")
    assert text in plain.out and "function" in json.loads(data.out)


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ([], 2, "give a command"),
        (["roots", "x", "+", "1"], 2, "in quotes"),
        (["roots", "x", "--digits", "-3"], 2, "not '-3'"),
        (["roots", "x", "--timeout", "nan"], 2, "seconds"),
        (["roots", "x", "--on", "-1e-3", "-1/2"], 2, "reversed"),
        (["roots", "x", "--scale", "log"], 2, "--plot"),
        (["roots", "zeta(x)"], 2, "zeta"),
        (["roots", "x", "--window", "0", "1"], 2, "--plot"),
        (["roots", "x", "--window", "1", "0", "--plot", "f.png"], 2, "a < b"),
        (["prove", "x < 1"], 2, "strict"),
        (["modes", json.dumps(PLANE)], 2, "marginal"),
        (["roots", "missing.csv"], 2, "No such file"),
        (["roots", "-"], 2, "empty"),
        (["range", "-", "-"], 2, "only one"),
        (["roots", "sin(x)"], 2, "infinitely many"),
        (["roots", "sin(x^2)", "--on", "0", "1000", "--timeout", "0"], 3, "timeout"),
        (["verify", "missing.json"], 2, "No such file"),
        (["verify", "-"], 1, "empty"),
        (["roots", "x", "--certificate", "no/c.json"], 2, "directory does not exist"),
        (["roots", "x", "--certificate", "."], 2, "is a directory"),
        (["roots", "x", "--plot", "f.txt"], 2, "format"),
        (["roots", "x", "--plot", "f.png", "--certificate", "f.png"], 2, "same file"),
    ],
)
def test_errors_go_to_standard_error_and_also_into_json(gbf, words, status, cause):
    plain, data = gbf(*words), gbf(*words, "--json")
    assert (plain.status, data.status, plain.out) == (status, status, "")
    assert cause in plain.err and cause in data.err and cause in json.loads(data.out)["error"]["message"]
    assert not os.listdir()


@pytest.mark.parametrize(("error", "status"), [(MemoryError, 3), (RecursionError, 3), (KeyError, 70)])
def test_a_failure_inside_never_passes_for_an_answer(gbf, monkeypatch, error, status):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(gbf_exact, "prove_nonnegative", fail)
    assert gbf("prove", "x")[:2] == (status, "")


def test_help_and_version(gbf):
    assert gbf("--version") == (0, f"gbf-exact {gbf_exact.__version__}\n", "")
    for command in ("roots", "prove", "verify", "sequence", "minimum", "range", "distance", "batch", "modes", "repair"):
        status, out, _ = gbf(command, "-h")
        assert status == 0 and f"examples:\n  gbf {command}" in out and "--timeout" in out


def test_closed_standard_input(gbf):
    assert gbf("roots", "-", stdin=None).status == gbf("batch", "roots", "-", stdin=None).status == 2


def test_progress_is_shown_only_on_a_terminal(gbf, monkeypatch):
    monkeypatch.setattr(gbf_exact, "minimum", lambda _, progress, **__: f"progress={progress}")
    assert "progress=False" in gbf("minimum", "x").out
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "progress=True" in gbf("minimum", "x").out


def test_a_warning_is_one_clean_line(start):
    doubt = "import warnings, gbf_exact as g; g.minimum = lambda *a, **k: warnings.warn('doubtful')"
    assert start("minimum", "x", before=doubt).communicate()[1] == b"gbf: warning: doubtful\n"


def test_certificates_are_reproducible_and_checked(gbf):
    for name in ("a.json", "b.json"):
        assert gbf("roots", PAIR, "--certificate", name).status == 0
    text = Path("a.json").read_text()
    assert text == Path("b.json").read_text() and sorted(os.listdir()) == ["a.json", "b.json"]
    Path("plain").touch()
    assert os.stat("a.json").st_mode == os.stat("plain").st_mode
    assert "exactly 2 zeros" in gbf("verify", "a.json").out
    assert json.loads(gbf("verify", "-", "--json", stdin=text.encode("utf-16")).out)["valid"] is True
    for forged in (text.replace("- 2*exp", "+ 2*exp"), text[:100], '"a.json"'):
        assert gbf("verify", "-", stdin=forged.encode()).status == 1


@pytest.mark.parametrize(("name", "words"), [("verify", ["verify", "-"]), ("roots", ["roots", "x"])])
def test_a_timeout_stops_a_call_that_cannot_be_interrupted(gbf, monkeypatch, name, words):
    monkeypatch.setattr(gbf_exact, name, stuck)
    status, out, err = gbf(*words, "--timeout", "0.01", stdin=b"{}")
    assert (status, out, err) == (3, "", "gbf: undecided: the timeout of 0.01 s ran out\n")


def test_a_crash_of_the_computation_is_undecided(gbf, monkeypatch):
    monkeypatch.setattr(gbf_exact, "prove_nonnegative", lambda *_, **__: os._exit(1))
    assert gbf("prove", "x")[:2] == (3, "")


def test_a_certificate_that_outlasts_the_timeout_leaves_no_file_and_spares_the_next(gbf, monkeypatch):
    monkeypatch.setattr(gbf_exact.Proof, "certificate", property(stuck))
    monkeypatch.setattr(gbf_exact.Proof, "to_coq", lambda _: "theorem", raising=False)
    status, out, err = gbf("prove", "x^2", "--certificate", "c.json", "--coq", "c.v", "--timeout", "0.3")
    assert status == 3 and "Proved" in out and "certificate was not written" in err and os.listdir() == ["c.v"]


def test_coq_files_come_from_a_question_and_from_its_certificate(gbf):
    assert gbf("prove", "exp(-x^2) >= -1/2", "--coq", "A.v", "--certificate", "c.json").status == 0
    assert gbf("verify", "c.json", "--coq", "B.v").status == 0
    assert "Theorem" in Path("A.v").read_text(encoding="utf-8") and Path("A.v").read_bytes() == Path("B.v").read_bytes()


@pytest.mark.parametrize(
    ("name", "warns"),
    [("my-result.v", True), ("Result.txt", True), ("1st.v", True), ("a.b.v", True), ("./_f'2.v", False)],
)
def test_a_name_that_coq_will_not_take_is_written_with_a_warning(gbf, name, warns):
    status, _, err = gbf("prove", "x^2", "--coq", name)
    assert status == 0 and Path(name).exists() and ("needs an identifier followed by .v" in err) == warns


@pytest.mark.parametrize("name", ["g.csv", "g.json"])
def test_a_repair_is_saved_and_still_proved(gbf, name):
    Path("f.csv").write_text("weight,mean,sigma\n2,0,2\n-1,0.3,1\n")
    assert gbf("repair", "f.csv", "--output", name, "--json").status == 0
    assert (gbf("prove", "f.csv").status, gbf("prove", name).status, gbf_exact.load(name).mass()) == (1, 0, 1)
    assert gbf("repair", "f.csv", "--output", "f.csv").status == gbf("repair", "f.csv", "--output", "g.txt").status == 2


def test_a_fit_is_saved(gbf):
    words = ["fit", "-", "--basis", "1", "--basis", "x^2", "--output", "g.json"]
    assert gbf(*words, stdin=b"x,y\n0,-1\n1,2\n").status == 0
    assert [gbf_exact.load("g.json")(x) for x in (0, 1)] == pytest.approx([0, 2], abs=1e-2)


def test_the_input_is_never_overwritten(gbf):
    Path("f.csv").write_text(TABLE)
    status, _, err = gbf("prove", "f.csv", "--certificate", "./f.csv")
    assert status == 2 and "overwrite" in err and Path("f.csv").read_text() == TABLE


def test_the_answer_and_the_old_file_survive_a_failed_certificate(gbf, monkeypatch):
    def fail(_):
        raise Undecided("too long")

    monkeypatch.setattr(gbf_exact.Proof, "certificate", property(fail))
    Path("c.json").write_text("old")
    status, out, err = gbf("prove", "x^2", "--certificate", "c.json", "--json")
    assert status == 3 and json.loads(out)["nonnegative"] and "certificate was not written" in err
    assert os.listdir() == ["c.json"] and Path("c.json").read_text() == "old"


@pytest.mark.parametrize(
    "words",
    [
        ["roots", PAIR, "--scale", "log", "--window", "-pi", "9"],
        ["range", *NORMALS],
        ["prove", json.dumps(PLANE)],
        ["sequence", "sin(x) + 1/2", "--on", "0", "7"],
    ],
)
def test_plots(gbf, words):
    pytest.importorskip("matplotlib")
    assert gbf(*words, "--plot", "f.svg").status == 0
    assert "<svg" in Path("f.svg").read_text(encoding="utf-8")


def test_a_missing_matplotlib_is_reported_before_the_work(gbf, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, out, err = gbf("roots", "x", "--plot", "f.png")
    assert (status, out) == (2, "") and 'the extra "plot"' in err


def test_roots_needs_no_heavy_library(start):
    Path("f.csv").write_text(TABLE)
    block = "sys.modules.update(dict.fromkeys(['scipy', 'sympy', 'matplotlib']))"
    out, err = start("roots", "f.csv", before=block).communicate()
    assert b"changes sign" in out and not err


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_verify_runs_without_flint_or_the_solver_in_any_encoding(gbf, start, encoding):
    gbf("prove", "exp(-x^2)", "--certificate", "c.json")
    block = "sys.modules.update(dict.fromkeys(['flint', 'gbf_exact.exact', 'gbf_exact.questions']))"
    process = start("verify", "c.json", before=block, env=os.environ | {"PYTHONIOENCODING": encoding})
    out, err = process.communicate()
    assert (process.returncode, err) == (0, b"") and b"f(x) >= 0" in out


@posix
def test_a_closed_pipe_ends_the_command_quietly(start):
    process = start("roots", "-")
    process.stdout.close()
    process.stdin.write(b"x")
    process.stdin.close()
    assert (process.wait(), process.stderr.read()) == (141, b"")


@posix
@pytest.mark.parametrize(
    ("sent", "status", "said"), [(signal.SIGINT, 130, b"gbf: interrupted\n"), (signal.SIGTERM, -signal.SIGTERM, b"")]
)
def test_a_signal_stops_the_command_and_its_worker_inside_flint(start, sent, status, said):
    if sent == signal.SIGTERM and sys.platform != "linux":
        pytest.skip("elsewhere an orphan ends when the call returns")
    announce = (
        "import signal, flint, gbf_exact as g; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "g.roots = lambda *a, **k: print(flush=True) or flint.fmpz(2**1277 - 1).factor()"
    )
    process = start("roots", "x", before=announce)
    process.stdout.readline()
    process.send_signal(sent)
    # The pipes close only when the worker has gone too.
    assert (process.communicate(timeout=60), process.returncode) == ((b"", said), status)
