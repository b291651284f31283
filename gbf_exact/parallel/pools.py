"""An executor that outlives its workers: a process pool that breaks is replaced by one like it."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

_POLL_SECONDS = 0.25
_MAX_WINDOWS_WORKERS = 61


class Ticket(NamedTuple):
    """A future, and the executor that owes its result."""

    future: Future[Any]
    executor: Executor

    def is_settled(self) -> bool:
        # Before Python 3.12 a call that is submitted just as the pool breaks is never failed.
        return self.future.done() or bool(getattr(self.executor, "_broken", False))

    def wait(self) -> BaseException | None:
        """Block until the call is over, and return what kept it from giving a result."""
        while not self.is_settled():
            wait([self.future], _POLL_SECONDS)
        if not self.future.done():
            return BrokenProcessPool()
        return RuntimeError("the call was cancelled") if self.future.cancelled() else self.future.exception()


class Workers:
    """The caller's executor is never shut down. A pool that is made here is stopped by `close`."""

    def __init__(self, executor: Executor, owned: bool = False):
        self._executor, self._owned = executor, owned
        self.count = _size_of(executor)
        # The same start method, since a script without a __main__ guard survives only fork.
        self._new_pool = partial(
            ProcessPoolExecutor,
            self.count,
            getattr(executor, "_mp_context", None),
            getattr(executor, "_initializer", None),
            getattr(executor, "_initargs", ()),
        )

    @staticmethod
    def local(count: int) -> Workers:
        """Processes of our own. They are spawned, since forking a process that has threads is unsafe."""
        count = min(count, _MAX_WINDOWS_WORKERS) if sys.platform == "win32" else count
        return Workers(ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), prepare_worker), owned=True)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Ticket:
        """A refusal comes back as a failed future, like any other failure."""
        try:
            try:
                return self._submit(function, *arguments)
            except BrokenProcessPool:
                self.close()
                self._executor, self._owned = self._new_pool(), True
                return self._submit(function, *arguments)
        except Exception as error:
            refused: Future[Any] = Future()
            refused.set_exception(error)
            return Ticket(refused, self._executor)

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Ticket:
        with interrupts_held(self._owned):
            return Ticket(self._executor.submit(function, *arguments), self._executor)

    def withdraw(self, ticket: Ticket) -> None:
        # Our own pool is about to be stopped, and Python 3.10 trips over cancelled futures when a pool breaks.
        if not self._owned:
            ticket.future.cancel()

    def close(self) -> None:
        """Stop our own pool at once. `shutdown` alone would wait for the items in progress."""
        if not self._owned:
            return
        pool: Any = self._executor
        for process in list((pool._processes or {}).values()):
            process.kill()
        # The pool would wait for ever for the rest of a result that a worker was killed in the middle of sending.
        with suppress(AttributeError, OSError):
            pool._result_queue._writer.close()
        pool.shutdown()


def _size_of(executor: Any) -> int:
    """How many calls run at once. The interface does not say, so the usual executors are asked in their own ways."""
    if isinstance(size := getattr(executor, "_max_workers", None), int):
        return size
    with suppress(Exception):
        return max(sum(executor._client.nthreads().values()), 2)
    return os.cpu_count() or 1


@contextmanager
def interrupts_held(hold: bool) -> Iterator[None]:
    """A worker that is started inside the block inherits the mask, so Ctrl-C cannot catch it half started."""
    if not hold or not hasattr(signal, "pthread_sigmask"):
        yield
        return
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The processes already fill the cores. NumPy reads these when it is first imported.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A pool's workers would otherwise wait for ever on a parent that was killed."""
    if (parent := multiprocessing.parent_process()) is not None:
        parent.join()
        os._exit(1)
