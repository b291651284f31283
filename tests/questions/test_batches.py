import itertools
import multiprocessing
import os
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import nullcontext

import pytest

import gbf_exact as gbf


class Fatal:
    """Ends the worker that unpickles it, as a crash or the out-of-memory killer would."""

    def __reduce__(self):
        return os._exit, (1,)


def processes():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


def summary(results):
    return [type(r) if isinstance(r, gbf.GBFError) else round(float(r[0])) for r in results]


def shifts(start, stop):
    return [f"x - {n}" for n in range(start, stop)]


@pytest.mark.parametrize("pool", [nullcontext, lambda: ThreadPoolExecutor(2), processes])
def test_errors_stay_in_place(pool):
    items = [*shifts(0, 30), "x +", "sin(x)", None, threading.Lock(), gbf.parse("x - 5"), *shifts(30, 60)]
    errors = [gbf.InputError, gbf.InfinitelyManyRoots, gbf.InputError, gbf.InputError]
    with pool() as executor:
        assert summary(gbf.batch("roots", items, executor=executor)) == [*range(30), *errors, 5, *range(30, 60)]
        assert executor is None or executor.submit(abs, -1).result() == 1


def test_other_questions_and_options():
    assert [bool(p) for p in gbf.batch("prove", ["x", "-x"], on=iter([0, 1]))] == [True, False]
    assert [float(m) for m in gbf.batch(gbf.minimum, ["x^2 + 1"])] == [1]
    assert [float(d) for d in gbf.batch(gbf.wasserstein, ["normpdf(x, 2, 1)"], g="normpdf(x, 0, 1)")] == [2]
    assert summary(gbf.batch("roots", ["sin(x^2)"], on=(0, 1000), timeout=0)) == [gbf.Undecided]
    assert summary(gbf.batch(lambda f: 1 / 0, ["x"])) == [gbf.GBFError]


@pytest.mark.parametrize(
    "options",
    [
        {"question": "root"},
        {"functions": "x^2"},
        {"functions": gbf.parse("x")},
        {"executor": 2},
        {"digits": 0},
        {"digit": 5},
        {"method": "fast"},
        {"timeout": -1},
        {"on": (1, 0)},
        {"question": "prove", "digits": 5},
        {"question": "sequence", "construction": "other"},
    ],
)
def test_bad_options_are_refused_at_the_call(options):
    with pytest.raises(gbf.InputError):
        gbf.batch(**{"question": "roots", "functions": ["x"]} | options)


def test_look_ahead_is_bounded():
    counter = itertools.count()
    with ThreadPoolExecutor(2) as executor:
        results = gbf.batch(abs, counter, executor=executor)
        assert list(itertools.islice(results, 3000)) == list(range(3000))
        results.close()
    assert next(counter) < 3300


def test_items_before_a_failure_of_the_source_are_answered():
    def source():
        yield from shifts(0, 3)
        raise OSError

    with ThreadPoolExecutor(2) as executor:
        results = gbf.batch("roots", source(), executor=executor)
        assert summary(itertools.islice(results, 3)) == [0, 1, 2]
        with pytest.raises(OSError):
            next(results)


def test_an_executor_that_is_shut_down_is_not_blamed_on_the_items():
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    with pytest.raises(gbf.InputError, match="executor cannot run"):
        list(gbf.batch("roots", ["x"], executor=executor))


def test_one_bar_for_the_batch(capsys):
    assert summary(gbf.batch("roots", shifts(0, 3), progress=True)) == [0, 1, 2]
    assert "3/3" in capsys.readouterr().err


def test_a_dead_process_costs_one_item():
    before = set(multiprocessing.active_children())
    with processes() as executor:
        results = summary(gbf.batch("roots", [*shifts(0, 20), Fatal(), *shifts(20, 80)], executor=executor))
    assert results == [*range(20), gbf.Undecided, *range(20, 80)]
    assert set(multiprocessing.active_children()) <= before


def test_a_dead_dask_worker_costs_one_item():
    distributed = pytest.importorskip("distributed")
    scheduler = {"allowed_failures": 0, "dashboard_address": "127.0.0.1:0"}
    settings = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **settings) as c, distributed.Client(c) as client:
        items = [*shifts(0, 6), Fatal(), "x +", *shifts(6, 12)]
        results = summary(gbf.batch("roots", items, executor=client.get_executor()))
    assert results == [*range(6), gbf.Undecided, gbf.InputError, *range(6, 12)]


@pytest.mark.parametrize(
    ("question", "options", "holds"),
    [
        ("maximum", {}, lambda found: found.at == 0),
        ("modes", {}, lambda found: list(found) == [0]),
        ("quantile", {"p": iter([0.5, 0.975])}, lambda found: [round(x, 2) for x in found] == [0, 1.96]),
        ("negative_part", {}, lambda found: not found.intervals),
    ],
)
def test_the_measures_by_name(question, options, holds):
    assert [holds(found) for found in gbf.batch(question, ["normpdf(x)"] * 2, **options)] == [True, True]
