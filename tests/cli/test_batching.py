"""`gbf batch`."""

import json
import os
import signal
import sys
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest
from flint import fmpz

import gbf_exact
from gbf_exact.cli import lines
from gbf_exact.cli.items import reply_for_lost
from gbf_exact.errors import Undecided

ITEMS = [
    '"x^2 - 4"',
    "",
    '{"type": "gaussian_mixture", "weights": [1, -1], "means": [0, 2], "sigmas": [1, 1], "id": 7}',
    '{"function": "sin(x)", "on": [1, 4], "id": "é"}',
    '{"function": "x", "onn": [0, 1], "id": 0.10000000000000000001}',
    "not json",
    '"sin(x)"',
    "[1]",
]


def replies(text):
    return [json.loads(line) for line in text.splitlines()]


def check(outcome):
    found = replies(outcome.out)
    assert [(r["line"], r["status"]) for r in found] == [(1, 0), (3, 0), (4, 0), (5, 2), (6, 2), (7, 2), (8, 2)]
    assert [r.get("id") for r in found[:4]] == [None, 7, "é", "0.10000000000000000001"]
    assert [len(r["roots"]) for r in found[:3]] == [2, 1, 1]
    assert "Did you mean 'on'" in found[3]["error"]["message"] and found[5]["error"]["type"] == "InfinitelyManyRoots"
    assert outcome.status == 2 and "4 of 7 items" in outcome.err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_lines_are_answered_in_place(gbf, monkeypatch, encoding, newline):
    monkeypatch.setattr(lines, "_BLOCK", 3)
    Path("f.jsonl").write_bytes(newline.join(ITEMS).encode(encoding))
    check(gbf("batch", "roots", "f.jsonl"))


@pytest.mark.parametrize(
    ("words", "path", "expected"),
    [
        ("maximum", ["value"], 1.5),
        ("modes", ["modes", 0, "value"], 0.5),
        ("negative-part", ["mass", "value"], 0),
        ("quantile --p 0.5,27/32", ["quantiles", 1, "value"], 0.75),
    ],
)
def test_other_questions(gbf, words, path, expected):
    (reply,) = replies(gbf("batch", *words.split(), "-", "--on", "0", "1", stdin=b'"6*x*(1 - x)"').out)
    assert float(reduce(getitem, path, reply)) == pytest.approx(expected)


def test_processes(gbf):
    check(gbf("batch", "roots", "-", "--jobs", "2", stdin="\n".join(ITEMS).encode()))


def test_dask(gbf):
    distributed = pytest.importorskip("distributed")
    settings = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **settings) as c:
        check(gbf("batch", "roots", "-", "--scheduler", c.scheduler_address, stdin="\n".join(ITEMS).encode()))


def test_a_bad_scheduler_address_gets_one_line(start):
    pytest.importorskip("distributed")
    process = start("batch", "roots", "-", "--scheduler", "unknown://")
    (line,) = process.communicate()[1].splitlines()
    assert process.returncode == 2 and b"no Dask scheduler" in line


def test_undecodable_and_oversized_lines(gbf, monkeypatch):
    monkeypatch.setattr(lines, "MAX_LINE", 50)
    monkeypatch.setattr(lines, "_BLOCK", 16)
    found = replies(gbf("batch", "roots", "-", stdin=b'"x\xff"\n"' + b"x+" * 99 + b'x"\n"x"').out)
    assert "UTF-8" in found[0]["error"]["message"] and "too long" in found[1]["error"]["message"]
    assert (found[2]["line"], found[2]["status"]) == (3, 0)


@pytest.mark.parametrize(("text", "status"), [(b"", 0), (b'"x^2"', 0), (b'"x"\n"x^2"', 1), (b'"x"\n?', 2)])
def test_the_status_is_the_highest_of_any_item(gbf, text, status):
    assert gbf("batch", "prove", "-", stdin=text).status == status


def test_a_timeout_is_undecided(gbf):
    status, out, _ = gbf("batch", "roots", "-", "--on", "0", "1000", "--timeout", "0", stdin=b'"sin(x^2)"')
    assert status == 3 and replies(out)[0]["error"]["type"] == "Undecided"


@pytest.mark.skipif(os.name != "posix", reason="needs fork")
def test_an_item_that_is_stuck_costs_only_itself(gbf, monkeypatch):
    roots = gbf_exact.roots
    monkeypatch.setattr(gbf_exact, "roots", lambda f, **_: fmpz(2**1277 - 1).factor() if f == "stuck" else roots(f))
    out = gbf("batch", "roots", "-", "--timeout", "0.2", stdin=b'{"function": "stuck", "id": 1}\n"x"').out
    assert [(reply.get("id"), reply["status"]) for reply in replies(out)] == [(1, 3), (None, 0)]


@pytest.mark.parametrize(
    ("text", "call"),
    [
        (json.dumps(["x", "x^2"]), "jq -c"),
        (json.dumps([{"function": "x"}] * 3, indent=2), "jq -c"),
        (json.dumps({"type": "expression", "expression": "x"}, indent=2), "gbf roots FILE"),
    ],
)
def test_one_json_document_is_told_the_right_call_once(gbf, text, call):
    status, out, err = gbf("batch", "roots", "-", stdin=text.encode())
    assert (status, out, err.count("\n")) == (2, "", 1) and call in err


def test_a_lost_item_keeps_its_line_and_id():
    reply = json.loads(reply_for_lost(lines.Line(4, ITEMS[3]), Undecided("the worker died"))[2])
    assert (reply["line"], reply["id"], reply["status"]) == (4, "é", 3)


@pytest.mark.parametrize(
    "words",
    [
        "roots missing.jsonl",
        "roots .",
        "roots - --on 1 0",
        "prove - --digits 3",
        "quantile -",
        "roots - --p 0.5",
        "roots - --jobs 0",
    ],
)
def test_bad_arguments_are_refused_once(gbf, words):
    assert gbf("batch", *words.split(), stdin=b'"x"')[:2] == (2, "")


def test_a_bar_counts_the_items_on_a_terminal(gbf, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    Path("f.jsonl").write_text('"x"\n\n"x"\n')
    assert "0/2" in gbf("batch", "roots", "f.jsonl").err


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX")
@pytest.mark.parametrize("jobs", [[], ["--jobs", "2"]])
def test_a_slow_pipe_is_answered_as_it_goes_until_ctrl_c(start, jobs):
    enable = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    process = start("batch", "roots", "-", *jobs, before=enable, bufsize=0, start_new_session=True)
    for number in (1, 2):
        process.stdin.write(b'"x"\n')
        assert json.loads(process.stdout.readline())["line"] == number
    os.killpg(process.pid, signal.SIGINT)
    assert (process.wait(), process.stderr.read()) == (130, b"gbf: interrupted\n")
