"""The options that all questions share."""

from __future__ import annotations

import numbers
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.exact.balls import precision
from gbf_exact.exact.rationals import bits_for
from gbf_exact.isolate.job import DEFAULT_WORK, Budget, Job
from gbf_exact.syntax.limits import MAX_DIGITS

METHODS = ("auto", "gbf", "adaptive")


def read_digits(digits: Any) -> int:
    """The relative accuracy in bits."""
    if isinstance(digits, bool) or not isinstance(digits, numbers.Integral) or not 1 <= int(digits) <= MAX_DIGITS:
        raise InputError(f"digits must be a whole number from 1 to {MAX_DIGITS:,}, not {digits!r}")
    return bits_for(int(digits))


@contextmanager
def working(
    timeout: Any = None, progress: bool = False, method: str = "auto", work: int = DEFAULT_WORK
) -> Iterator[Job]:
    """The job of one question. Its clock starts once this thread has FLINT to itself."""
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f'method must be "auto", "gbf" or "adaptive", not {method!r}')
    if timeout is not None and (isinstance(timeout, bool) or not isinstance(timeout, numbers.Real) or not timeout >= 0):  # type: ignore[operator]
        raise InputError(f"timeout must be a number of seconds that is not negative, or None, not {timeout!r}")
    with precision(128):
        budget = Budget(None if timeout is None else float(timeout), progress, work)
        try:
            # The adaptive search is the faster at every size; see docs/benchmarks.md.
            yield Job("gbf" if method == "gbf" else "adaptive", budget)
        finally:
            budget.close()
