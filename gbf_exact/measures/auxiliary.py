"""A measure asks the solver about other functions than f, and must not pass on what it hears as if it were about f."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from gbf_exact.errors import Undecided
from gbf_exact.isolate.job import Job


class StillOpen(Undecided):
    """A reason that speaks of the user's own question."""


@contextmanager
def asking_about(auxiliary: str, job: Job) -> Iterator[None]:
    """The solver calls its function f. Here that becomes h, and the interval of its proved claim is dropped."""
    try:
        yield
    except StillOpen as error:
        raise Undecided(error.reason, error.where) from None
    except Undecided as error:
        if job.budget.is_spent():
            raise job.budget.exhausted() from None
        reason = re.sub(r"\bf\b|\b(the|this) function\b", "h", error.reason)
        raise Undecided(f"the answer rests on an auxiliary function h ({auxiliary}): {reason}", error.where) from None
