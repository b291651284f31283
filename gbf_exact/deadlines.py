"""The time limit under which the current thread works. Long loops in any layer call `tick`."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gbf_exact.errors import Undecided

# When the time is up, and the timeout that set it.
_limit: ContextVar[tuple[float, float] | None] = ContextVar("time limit", default=None)


@contextmanager
def time_limit(timeout: float | None) -> Iterator[None]:
    """Make `tick` raise `Undecided` after so many seconds. An enclosing limit that ends sooner still holds."""
    sooner = timeout is not None and timeout < seconds_left()
    token = _limit.set((time.monotonic() + timeout, timeout) if sooner and timeout is not None else _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


def seconds_left() -> float:
    limit = _limit.get()
    return math.inf if limit is None else limit[0] - time.monotonic()


def overdue() -> str | None:
    """The reason to stop, if the time is up."""
    limit = _limit.get()
    return f"the timeout of {limit[1]:g} s ran out" if limit is not None and time.monotonic() >= limit[0] else None


def tick() -> None:
    """Raise `Undecided` if the time is up."""
    limit = _limit.get()
    if limit is not None and time.monotonic() >= limit[0]:
        raise Undecided(str(overdue()))


def afford(seconds: float, what: str) -> None:
    """Decline a step that cannot be interrupted, if its estimated time would carry the work well past the limit."""
    tick()
    limit = _limit.get()
    if limit is not None and seconds > seconds_left() + max(1, limit[1] / 5) / 2:
        raise Undecided(f"the timeout of {limit[1]:g} s leaves too little time for {what}")
