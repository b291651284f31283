"""The errors that gbf-exact raises."""

from __future__ import annotations

from typing import Any


class GBFError(Exception):
    """The base of every error that gbf-exact raises."""


class InputError(GBFError, ValueError):
    """The input is malformed, outside the class of functions, or beyond a stated limit."""


class InfinitelyManyRoots(GBFError):
    """The function is proved to have infinitely many zeros in the domain."""


class Undecided(GBFError):
    """A budget ran out, or the question is open mathematics.

    `reason` says why. `where` is the interval left open, a pair of `Fraction`s or infinities, or None when the work
    stopped before it reached any. `proved` is an interval on which the claim was proved, or None.
    """

    def __init__(self, reason: str, where: tuple[Any, Any] | None = None, proved: tuple[Any, Any] | None = None):
        super().__init__(reason, where, proved)
        self.reason = reason
        self.where = where
        self.proved = proved

    def __str__(self) -> str:
        return self.reason

    def __repr__(self) -> str:
        # Python refuses to print the long integers that the ends of an interval may hold.
        return f"{type(self).__name__}({self.reason!r})"


class InvalidCertificate(GBFError):
    """A certificate is malformed, or one of its steps does not check."""
