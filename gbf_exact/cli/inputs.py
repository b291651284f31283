"""What an argument names: standard input, a file or an expression."""

from __future__ import annotations

import sys
from argparse import Namespace
from typing import Any

from gbf_exact.cli import console
from gbf_exact.errors import InputError
from gbf_exact.syntax.files import read_argument, read_bytes, read_data
from gbf_exact.syntax.limits import MAX_FILE_BYTES


def standard_input() -> Any:
    """Standard input as a binary stream."""
    if sys.stdin is None or sys.stdin.closed:
        raise InputError("standard input is closed, so - has nothing to read")
    if console.is_terminal(sys.stdin):
        console.warn(f"gbf: reading standard input; end it with Ctrl-{'Z' if sys.platform == 'win32' else 'D'}")
    return sys.stdin.buffer


def content_of(argument: str) -> bytes:
    """The bytes of a file or of standard input, up to just past the limit on their size."""
    if argument != "-":
        return read_bytes(argument)
    try:
        return standard_input().read(MAX_FILE_BYTES + 1) or b""
    except OSError as error:
        raise InputError(f"standard input cannot be read: {error.strerror or error}") from None


def name_of(argument: str) -> str:
    return "standard input" if argument == "-" else argument


def sources_of(args: Namespace) -> list[str]:
    """The arguments that may name a file to read."""
    return [source for source in (args.f, args.g, args.file, *(args.basis or ())) if source is not None]


def model_of(argument: str, piped: bytes, columns: str | None, relation: bool) -> Any:
    """A model or, if `relation` allows it, an equation or an inequality. `piped` is what came on standard input."""
    if argument == "-":
        return read_data(piped, name_of(argument), columns, relation=relation)
    return read_argument(argument, columns, relation=relation)
