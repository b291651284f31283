"""Standard output and standard error, in any encoding and any state of repair."""

from __future__ import annotations

import errno
import json
import os
import sys
import unicodedata
import warnings
from contextlib import suppress
from typing import Any, TextIO

from gbf_exact.cli.statuses import Failure
from gbf_exact.errors import InputError

_PLAIN = {
    "≥": ">=", "≤": "<=", "≠": "!=", "…": "...", "·": "*", "×": "x", "−": "-", "–": "-", "∞": "inf", "±": "+-",
    "²": "^2", "³": "^3", "√": "sqrt", "′": "'", "λ": "lambda",
}  # fmt: skip


class OutputError(InputError):
    """Standard output cannot be written."""


def say(text: str) -> None:
    """One result on standard output, flushed so that it is there whatever comes next."""
    if sys.stdout is None:
        raise OutputError("standard output is closed")
    try:
        _write(sys.stdout, text)
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if error.errno == errno.EPIPE or (os.name == "nt" and error.errno == errno.EINVAL):
            raise BrokenPipeError from None
        raise OutputError(f"standard output cannot be written: {error.strerror or error}") from None


def warn(text: str) -> None:
    if sys.stderr is not None:
        with suppress(OSError):
            _write(sys.stderr, text)


def show_warnings_plainly() -> None:
    """From now on a Python warning is one line, without the place in the source."""
    warnings.showwarning = lambda message, *_, **__: warn(f"gbf: warning: {message}")


def clear_progress() -> None:
    """Rub out the bar of a worker that was killed."""
    if is_terminal(sys.stderr):
        with suppress(OSError, ValueError):
            width = os.get_terminal_size(sys.stderr.fileno()).columns - 1
            print("\r" + " " * width, end="\r", file=sys.stderr, flush=True)


def complain(failure: Failure) -> None:
    warn(f"gbf: {failure.label}: {failure.message}")


def json_text(data: Any) -> str:
    """One line of ASCII, which every encoding can carry."""
    return json.dumps(data, allow_nan=False)


def is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _write(stream: TextIO, text: str) -> None:
    if not text.isascii():
        encoding = getattr(stream, "encoding", None) or "utf-8"
        text = text.translate({ord(letter): _spelled(letter, encoding) for letter in set(text)})
    try:
        stream.write(text + "\n")
        stream.flush()
    except OSError:
        # Python flushes again on exit, and would then print a complaint and change the status.
        with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


def _spelled(letter: str, encoding: str) -> str:
    """The letter, or an ASCII spelling if the encoding lacks it."""
    try:
        letter.encode(encoding)
    except UnicodeEncodeError:
        name = unicodedata.name(letter, "")
        greek = name.split()[-1].lower() if name.startswith("GREEK SMALL LETTER") else None
        return _PLAIN.get(letter) or greek or letter.encode("ascii", "backslashreplace").decode()
    return letter
