"""A time limit on work that does not watch the clock itself: building a function, checking, printing, drawing."""

from __future__ import annotations

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from gbf_exact.errors import Undecided

# Time for the solver to notice its own timeout first, since it can say where it was.
SOLVER_GRACE = 0.5

if sys.platform == "win32":
    _SIGNAL = signal.SIGBREAK
else:
    _SIGNAL = signal.SIGALRM


class _Expired(BaseException):
    """No `Exception`, so that the interrupted code cannot take it for a failure of its own."""


@contextmanager
def deadline(seconds: float | None, grace: float = 0) -> Iterator[None]:
    """Raise `Undecided` if the block outlasts its time. Only the main thread can be interrupted."""
    if seconds is None or threading.current_thread() is not threading.main_thread():
        yield
        return
    armed = True

    def expire(*_: object) -> None:
        if armed:
            raise _Expired

    timer = threading.Timer(min(seconds + grace, threading.TIMEOUT_MAX), _thread.interrupt_main, [_SIGNAL])
    timer.daemon = True
    previous = signal.signal(_SIGNAL, expire)
    try:
        try:
            if not seconds + grace:
                raise _Expired
            timer.start()
            yield
        finally:
            armed = False
    except _Expired:
        raise Undecided(f"the timeout of {seconds:g} s ran out") from None
    finally:
        timer.cancel()
        if timer.is_alive():
            timer.join()
        signal.signal(_SIGNAL, signal.SIG_DFL if previous is None else previous)
