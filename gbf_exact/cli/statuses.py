"""Exit statuses, and the one that each error gets."""

from __future__ import annotations

from typing import Any, NamedTuple

from gbf_exact.errors import GBFError, InfinitelyManyRoots, InputError, InvalidCertificate, Undecided

ANSWERED = 0
NEGATIVE = 1
BAD_INPUT = 2
UNDECIDED = 3
INTERNAL = 70  # EX_SOFTWARE. Python's own 1 would read as "proved negative".
BROKEN_PIPE = 141  # as a shell reports SIGPIPE

_KINDS = (
    (InputError, BAD_INPUT, "error"),
    (InfinitelyManyRoots, BAD_INPUT, "infinitely many roots"),
    (InvalidCertificate, NEGATIVE, "invalid certificate"),
    (Undecided, UNDECIDED, "undecided"),
)


class Failure(NamedTuple):
    """An error as the command reports it: `kind` for programs and `label` for people."""

    kind: str
    status: int
    label: str
    message: str
    intervals: dict[str, list[str] | None]

    def to_dict(self) -> dict[str, Any]:
        return {"type": self.kind, "message": self.message, **self.intervals}


class Failed(Exception):
    """Carries the `Failure` that another process met."""


def failure_of(error: BaseException) -> Failure:
    if isinstance(error, Failed):
        return error.args[0]
    if isinstance(error, MemoryError | RecursionError):
        error = Undecided(f"the {'memory' if isinstance(error, MemoryError) else 'stack'} ran out")
    intervals = {}
    if isinstance(error, Undecided):
        intervals = {"where": _ends(error.where), "proved": _ends(error.proved)}
    for kind, status, label in _KINDS:
        if isinstance(error, kind):
            return Failure(kind.__name__, status, label, str(error), intervals)
    message = str(error) if isinstance(error, GBFError) else f"{type(error).__name__}: {error}"
    return Failure("InternalError", INTERNAL, "internal error", message, {})


def _ends(interval: tuple[Any, Any] | None) -> list[str] | None:
    from gbf_exact.syntax.digits import rational_text

    if interval is None:
        return None
    return [str(end) if isinstance(end, float) else rational_text(end) for end in interval]
