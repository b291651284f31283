import contextlib
import pickle
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from support import METHODS, exact_value, random_mixture

import gbf_exact as gbf
from gbf_exact.isolate import job
from gbf_exact.isolate.job import Budget, Job
from gbf_exact.isolate.solver import decide, locate
from gbf_exact.mixture.domain import LINE
from gbf_exact.mixture.mixture import factors

KNOWN = [
    ("exp(2*x) - 4*exp(x) + 4", [("log(2)", 2)]),
    ("exp(2*x) - 4*exp(x) + 4 + 1e-60", []),
    ("exp(2*x) - 4*exp(x) + 4 - 1e-60", [("log(2 - 10**-30)", 1), ("log(2 + 10**-30)", 1)]),
    ("x^3*exp(-x^2) - 2*x*exp(-x^2)", [("-sqrt(2)", 1), (0, 1), ("sqrt(2)", 1)]),
]


@given(st.sampled_from(KNOWN), st.sampled_from(METHODS), st.integers(6, 22), st.sampled_from([8, 48, 96, 192, 4096]))
def test_a_starved_search_is_right_or_undecided(case, method, work, accuracy):
    (text, expected), generous = case, work > 19 and accuracy > 1000
    with contextlib.nullcontext() if generous else contextlib.suppress(gbf.Undecided):
        found = locate(factors(gbf.parse(text)), LINE, Job(method, Budget(work=2**work), accuracy)).located
        assert [item.multiplicity for item in found] == [m for _, m in expected]
        for item, (truth, _) in zip(found, expected):
            value = exact_value(truth)
            assert item.zero.lower <= fmpq(value.numerator, value.denominator) <= item.zero.upper
    with contextlib.nullcontext() if generous else contextlib.suppress(gbf.Undecided):
        verdict = decide(factors(gbf.parse(text)), LINE, Job(method, Budget(work=2**work), accuracy))
        assert isinstance(verdict, fmpq) == any(m % 2 for _, m in expected)


def test_a_timeout_says_where_and_why():
    with pytest.raises(gbf.Undecided, match="timeout") as caught:
        gbf.roots("sin(x^2)", (1, 10**5), timeout=0.05)
    error = pickle.loads(pickle.dumps(caught.value))
    assert "timeout" in error.reason and 1 <= error.where[0] < error.where[1] <= 10**5


def test_the_full_chain_declines_hours_of_work():
    for question in (gbf.roots, lambda f, method: gbf.gbf_sequence(f)):
        with pytest.raises(gbf.Undecided, match="adaptive"):
            question(random_mixture(50, 0), method="gbf")


def test_progress_goes_to_standard_error(capsys, monkeypatch):
    monkeypatch.setattr(job, "_PROGRESS_DELAY", 0)
    gbf.roots("sin(x)", (1, 100))
    assert capsys.readouterr() == ("", "")
    gbf.roots("sin(x)", (1, 100), progress=True)
    printed = capsys.readouterr()
    assert not printed.out and "%" in printed.err


def answers():
    f = gbf.parse("(exp(x) - 2)^2*(x - pi) + 0")
    results = [gbf.roots(f, method=method) for method in METHODS]
    return [*(r.to_dict() for r in results), results[0].certificate, gbf.prove_nonnegative(f).to_dict(), f(1.5)]


def test_the_callers_precision_is_kept_and_changes_nothing(monkeypatch):
    expected = answers()
    monkeypatch.setattr(flint.ctx, "prec", 7)
    monkeypatch.setattr(flint.ctx, "cap", 2)
    monkeypatch.setattr(mpmath.mp, "prec", 9)
    monkeypatch.setattr(mpmath.iv, "prec", 11)
    assert answers() == expected
    assert (flint.ctx.prec, flint.ctx.cap, mpmath.mp.prec, mpmath.iv.prec) == (7, 2, 9, 11)


def test_threads_take_turns():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda _: answers(), range(4))) == [answers()] * 4


def test_the_default_budget_lasts_for_a_high_degree():
    (root,) = gbf.roots("x^1000 - x - 1", (0, 2))
    assert float(root) == pytest.approx(1.0006937345102231, abs=1e-15)
