"""Limits on an untrusted certificate, and the meter that stops one from asking for unbounded work."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gbf_exact.deadlines import tick
from gbf_exact.errors import InvalidCertificate

MAX_BITS = 2**17  # of a step's working precision
MAX_TAYLOR_ORDER = 2_048
MAX_EXPANSION_ORDER = 64
MAX_CUTOFF = 2**53
MAX_MULTIPLICITY = 10_000  # of an exact zero of one sum
MAX_FREQUENCY = 10_000  # of a term, in multiples of a period's phase
MAX_DEPTH = 100  # of nested JSON
MAX_VALUES = 4_000_000  # in the JSON
MAX_PAIRS = 250_000  # of monomials, in one product
MAX_DECISION_BITS = 2**16  # spent on the sign of a constant, or on proving that it is zero
BASE_WORK = 30_000_000
WORK_PER_CHARACTER = 3_000
MAX_WORK = 3_000_000_000

_work: ContextVar[list[int]] = ContextVar("work")


def require(condition: object, failure: str) -> None:
    if not condition:
        raise InvalidCertificate(failure)


@contextmanager
def inside(place: str) -> Iterator[None]:
    """Puts the name of a step before any failure within it."""
    try:
        yield
    except (InvalidCertificate, ArithmeticError, ValueError) as error:  # InputError is a ValueError.
        raise InvalidCertificate(f"{place}: {error}") from None


@contextmanager
def metered(size: int) -> Iterator[None]:
    """Allows the work that a certificate of this many characters may ask for."""
    token = _work.set([min(BASE_WORK + WORK_PER_CHARACTER * size, MAX_WORK)])
    try:
        yield
    finally:
        _work.reset(token)


def spend(operations: int, bits: int = 0) -> None:
    """Pays in advance for multiplications of numbers of this length. A unit of work takes about a microsecond."""
    tick()
    left = _work.get(None)
    if left is not None:
        left[0] -= operations + (operations * bits * bits >> 21)
        if left[0] < 0:
            raise InvalidCertificate("the certificate asks for more work than its size allows")
