"""FLINT calls that may take long. None can be interrupted, so they run in a child process that can be ended."""

from __future__ import annotations

import io
import os
import pickle
import select
import signal
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn, TypeVar

from flint import acb, arb, fmpq_poly, fmpz_mat, fmpz_poly

from gbf_exact.deadlines import afford, tick
from gbf_exact.errors import Undecided

_Result = TypeVar("_Result")
_SHORT = 0.2  # seconds
_POLL = 0.05


def interruptible(call: Callable[[], _Result], seconds: float, what: str) -> _Result:
    """`call()`, which the time limit and Ctrl-C can stop. `seconds` estimates its time, and should err upward.

    The call must have no effect but its result: plain data, and FLINT's numbers, balls and exact polynomials.
    Where no process can be forked, a call that would overrun the time limit is declined.
    """
    tick()
    if seconds < _SHORT:
        return call()
    reader, writer = os.pipe()
    child = _fork()
    if child == 0:
        _serve(call, reader, writer)
    os.close(writer)
    try:
        if child is None:
            afford(seconds, what)
            return call()
        return _collect(reader, what)  # type: ignore[no-any-return]
    finally:
        os.close(reader)
        if child is not None:
            _end(child)


def reduced_lattice(rows: list[list[Any]]) -> list[list[Any]]:
    """An LLL-reduced basis."""
    matrix = fmpz_mat(rows)
    bits = max(entry.bit_length() for entry in matrix.entries())
    seconds = 2e-9 * len(rows) ** 4 * bits + 1e-10 * len(rows) ** 3 * bits**2
    return interruptible(lambda: matrix.lll().tolist(), seconds, "lattice reduction")  # type: ignore[no-any-return]


def _fork() -> int | None:
    try:
        with warnings.catch_warnings():
            # The warning is about locks that other threads hold. The child only calculates and writes to its pipe.
            warnings.simplefilter("ignore", DeprecationWarning)
            return os.fork()
    except (AttributeError, OSError):
        return None


def _serve(call: Callable[[], Any], reader: int, writer: int) -> NoReturn:
    try:
        os.close(reader)
        outcome: tuple[Any, Exception | None]
        try:
            outcome = call(), None
        except Exception as error:
            outcome = None, error
        with open(writer, "wb") as pipe:
            _Pickler(pipe).dump(outcome)
    finally:
        os._exit(0)


def _collect(reader: int, what: str) -> Any:
    received, waiting = io.BytesIO(), select.poll()
    waiting.register(reader)
    while True:
        tick()
        if waiting.poll(1000 * _POLL) and not received.write(os.read(reader, 2**20)):
            break
    try:
        result, error = pickle.loads(received.getbuffer())
    except (EOFError, pickle.UnpicklingError):
        raise Undecided(f"the process for {what} was ended, perhaps for lack of memory") from None
    if error is not None:
        raise error
    return result


def _end(child: int) -> None:
    with suppress(ChildProcessError, ProcessLookupError):  # a program that ignores SIGCHLD leaves nothing to wait for
        if not os.waitpid(child, os.WNOHANG)[0]:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


class _Pickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, fmpz_poly):
            return fmpz_poly, (value.coeffs(),)
        if isinstance(value, fmpq_poly):
            return fmpq_poly, (value.numer(), value.denom())
        if isinstance(value, acb):
            return acb, (value.real, value.imag)
        if isinstance(value, arb):  # the centre is copied exactly, and the radius rounded up
            return arb, (value.mid().man_exp(), value.rad().man_exp()) if value.is_finite() else ("nan",)
        return NotImplemented
