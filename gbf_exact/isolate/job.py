"""The settings of one question, and its budget of time and work."""

from __future__ import annotations

import numbers
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from gbf_exact.deadlines import overdue, time_limit
from gbf_exact.errors import InputError, Undecided
from gbf_exact.exact.balls import precision
from gbf_exact.exact.decimals import approximate_text
from gbf_exact.mixture.domain import public_interval
from gbf_exact.mixture.enclosing import MAX_ACCURACY

# One unit of work is about a microsecond. Counting work, not time, keeps answers the same on every machine.
DEFAULT_WORK = 90_000_000
METHODS = ("auto", "gbf", "adaptive")
_PROGRESS_DELAY = 0.5


class Budget:
    """A `timeout` in seconds replaces the default limit on work. `working` sets the clock."""

    def __init__(self, timeout: float | None = None, progress: bool = False, work: int = DEFAULT_WORK):
        self._started = time.monotonic()
        self.timeout, self._progress = timeout, progress
        self._work = work
        self._bar: Any = None
        self.place: tuple[fmpq | None, fmpq | None] = None, None

    def is_spent(self) -> bool:
        return (self._work < 0 and self.timeout is None) or overdue() is not None

    def spend(self, units: int, lower: fmpq | None = None, upper: fmpq | None = None) -> None:
        """Count work on an interval, and raise `Undecided` once the budget is gone."""
        self._work -= units
        self.place = lower, upper
        if self.is_spent():
            raise self.exhausted()

    def exhausted(self) -> Undecided:
        """The error for a budget that ran out on the interval of the last charge."""
        reason = overdue() or "the default work budget ran out (a timeout lifts it)"
        return Undecided(f"{reason} while working on {interval_text(*self.place)}", public_interval(*self.place))

    def report(self, stage: str, done: float) -> None:
        """Show how far a stage has come, once the work has proved to be long."""
        if not self._progress or time.monotonic() - self._started < _PROGRESS_DELAY:
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(total=1000, leave=False, bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed}")
        self._bar.desc, self._bar.n = stage, int(1000 * min(max(done, 0), 1))
        if time.time() - self._bar.last_print_t > self._bar.mininterval:
            self._bar.last_print_t = time.time()
            self._bar.refresh()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def interval_text(lower: fmpq | None, upper: fmpq | None) -> str:
    ends = [None if end is None else approximate_text(end) for end in (lower, upper)]
    return f"[{ends[0] or '-inf'}, {ends[1] or 'inf'}]"


@dataclass(frozen=True)
class Job:
    method: str = "adaptive"
    budget: Budget = field(default_factory=Budget)
    max_accuracy: int = MAX_ACCURACY  # in bits; a cell that needs more is left unresolved
    exact_tools: bool = True  # whether to look for exact zeros and repeated factors where the search is stuck
    float_filter: bool = True  # its cuts depend on NumPy's rounding, and so differ between machines
    beside_breaks: bool = False  # whether the domain's ends are breaks, where a root may lie extremely near


@contextmanager
def working(
    timeout: Any = None, progress: bool = False, method: str = "auto", work: int = DEFAULT_WORK
) -> Iterator[Job]:
    """The job of one question. Its clock starts once this thread has FLINT to itself."""
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f'method must be "auto", "gbf" or "adaptive", not {method!r}')
    if timeout is not None and (isinstance(timeout, bool) or not isinstance(timeout, numbers.Real) or not timeout >= 0):  # type: ignore[operator]
        raise InputError(f"timeout must be a number of seconds that is not negative, or None, not {timeout!r}")
    with precision(128), time_limit(None if timeout is None else float(timeout)):
        budget = Budget(None if timeout is None else float(timeout), progress, work)
        try:
            # The adaptive search is the faster at every size; see docs/benchmarks.md.
            yield Job("gbf" if method == "gbf" else "adaptive", budget)
        except Undecided as error:
            if error.where is None and error.reason == overdue() and budget.place != (None, None):
                placed = budget.exhausted()
                raise Undecided(placed.reason, placed.where, error.proved) from None
            raise
        finally:
            budget.close()
