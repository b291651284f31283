import os
import time

import pytest
from flint import acb, arb, fmpq_poly

import gbf_exact as gbf
from gbf_exact.deadlines import time_limit
from gbf_exact.exact.balls import precision
from gbf_exact.exact.long_calls import interruptible

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="no child process can be forked")


@needs_fork
def test_results_come_back_from_the_child_intact():
    with precision(500):
        ball, polynomial = acb(arb(2).sqrt(), 0), fmpq_poly([3**100_000, -1], 7)
    child, copy, same = interruptible(lambda: (os.getpid(), ball, polynomial), 1, "a test")
    assert child != os.getpid() and same == polynomial
    assert copy.contains(ball) and copy.imag.is_zero() and copy.rel_accuracy_bits() > 495


@needs_fork
def test_a_timeout_ends_the_child(monkeypatch):
    children, fork = [], os.fork
    monkeypatch.setattr(os, "fork", lambda: children.append(fork()) or children[-1])
    with time_limit(0.3), pytest.raises(gbf.Undecided, match="timeout"):
        interruptible(lambda: time.sleep(600), 1, "a test")
    for child in children:
        with pytest.raises(ChildProcessError):
            os.waitpid(child, os.WNOHANG)


@needs_fork
def test_failures_of_the_child_are_reported():
    with pytest.raises(ZeroDivisionError):
        interruptible(lambda: 1 / 0, 1, "a test")
    with pytest.raises(gbf.Undecided, match="a test was ended"):
        interruptible(lambda: os._exit(1), 1, "a test")


def test_without_fork_a_call_runs_in_place_or_is_declined(monkeypatch):
    monkeypatch.delattr(os, "fork", raising=False)
    with time_limit(100):
        assert interruptible(os.getpid, 1, "a test") == os.getpid()
        with pytest.raises(gbf.Undecided, match="too little time for a test"):
            interruptible(os.getpid, 1000, "a test")
