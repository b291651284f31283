"""The process in which the command computes. A call into FLINT cannot be interrupted, but a process can be killed.

The command itself only reads, waits and writes, so a timeout or Ctrl-C is prompt and leaves nothing half written.
"""

from __future__ import annotations

import math
import multiprocessing
import os
import sys
import time
from contextlib import suppress
from importlib import import_module
from typing import Any

from gbf_exact.cli import console, statuses
from gbf_exact.errors import Undecided
from gbf_exact.parallel.pools import interrupts_held, prepare_worker

# Time to load the solver, and for it to notice its own timeout first, since it can say where it was.
_GRACE_SECONDS, _GRACE_SHARE = 0.6, 0.1
_POLL_SECONDS = 0.25  # Windows notices Ctrl-C only between waits


class Worker:
    """Calls the methods of a copy of `host` in another process, and starts afresh from `host` if that is lost.

    The time that it takes to import the module `preload` does not count against a timeout.
    """

    def __init__(self, host: Any, preload: str | None = None):
        self._host, self._preload = host, preload
        self._process: Any = None
        self._pipe: Any = None

    def call(self, method: str, *arguments: Any, timeout: float | None) -> Any:
        """Raises `Undecided` if the time runs out or the process dies, and `statuses.Failed` for the method's error."""
        try:
            if self._process is None:
                self._start()
            self._pipe.send((method, arguments))
            reply = self._reply(timeout)
        except (EOFError, ConnectionError):
            self.close()
            raise Undecided("the process that computes was stopped; it may have run out of memory") from None
        except BaseException:
            self.close()
            console.clear_progress()
            raise
        if isinstance(reply, statuses.Failure):
            raise statuses.Failed(reply)
        return reply

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._pipe.close()
            self._process = None

    def _start(self) -> None:
        # Forking is quick, and is safe here since this process has loaded no numerical library.
        context: Any = multiprocessing.get_context("fork" if hasattr(os, "fork") else "spawn")
        self._pipe, other_end = context.Pipe()
        process = context.Process(target=_serve, args=(self._host, self._preload, other_end), daemon=True)
        with other_end, interrupts_held(True):
            process.start()
            self._process = process
        self._reply(None)

    def _reply(self, timeout: float | None) -> Any:
        allowed = math.inf if timeout is None else timeout + max(_GRACE_SECONDS, _GRACE_SHARE * timeout)
        end = time.monotonic() + allowed
        while not self._pipe.poll(min(_POLL_SECONDS, max(0, end - time.monotonic()))):
            if time.monotonic() >= end:
                raise Undecided(f"the timeout of {timeout:g} s ran out")
        return self._pipe.recv()


def _serve(host: Any, preload: str | None, pipe: Any) -> None:
    prepare_worker()
    _die_with_parent()
    console.show_warnings_plainly()
    if preload:
        with suppress(Exception):  # the first call meets the same error, and reports it
            import_module(preload)
    with suppress(EOFError, ConnectionError):
        pipe.send(None)
        while True:
            method, arguments = pipe.recv()
            try:
                reply = getattr(host, method)(*arguments)
            except Exception as error:
                reply = statuses.failure_of(error)
            pipe.send(reply)


def _die_with_parent() -> None:
    """Even inside FLINT: Linux sends SIGIO, which is fatal, when the parent's end of the sentinel pipe closes."""
    parent = multiprocessing.parent_process()
    if sys.platform == "linux" and parent is not None:
        import fcntl

        fcntl.fcntl(parent.sentinel, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(parent.sentinel, fcntl.F_SETFL, os.O_ASYNC)
