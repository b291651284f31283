"""The numbered lines of a file or a pipe, as they arrive and in flat memory."""

from __future__ import annotations

import codecs
import io
import os
import queue
import threading
from collections.abc import Callable, Generator, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

from gbf_exact.cli.inputs import name_of, standard_input
from gbf_exact.errors import InputError
from gbf_exact.syntax.limits import MAX_FILE_BYTES
from gbf_exact.syntax.messages import quote

MAX_LINE = MAX_FILE_BYTES
_BLOCK = 2**16
_PATIENCE = 0.02  # seconds without input before the reader says that there is none yet
# No valid text decodes to a lone surrogate, so one marks the bytes that do not decode.
_DAMAGE = "\udcff"
codecs.register_error("gbf_exact.mark", lambda error: (_DAMAGE, error.end))  # type: ignore[attr-defined]


class Line(NamedTuple):
    """`problem` says why the line has no text."""

    number: int
    text: str
    problem: str | None = None


def read_lines(argument: str) -> Generator[Line | None, None, None]:
    """The lines that are not blank, with a None whenever the input keeps us waiting."""
    number, length = 1, 0
    pieces: list[str] = []
    for text in chain(_decoded(_blocks(argument)), "\n"):
        if text is None:
            yield None
            continue
        *ends, rest = text.split("\n")
        for end in ends:
            # Files that were joined together have a byte-order mark on later lines too.
            whole = "".join([*pieces, end]).strip("\ufeff\x1a")
            if length + len(end) > MAX_LINE:
                yield Line(number, "", f"The line is too long: the limit is {MAX_LINE:,} characters.")
            elif _DAMAGE in whole:
                yield Line(number, "", "The line has bytes that are not Unicode text. Save the file as UTF-8.")
            elif whole.strip():
                yield Line(number, whole)
            number, pieces, length = number + 1, [], 0
        length += len(rest)
        if length <= MAX_LINE:
            pieces.append(rest)


def _decoded(blocks: Iterator[bytes | None]) -> Iterator[str | None]:
    start = b""
    for block in blocks:
        start += block or b""
        if len(start) >= 4:
            break
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(_encoding(start))("gbf_exact.mark"), True)
    for block in chain([start], blocks):
        yield None if block is None else decoder.decode(block)
    yield decoder.decode(b"", final=True)


def _encoding(start: bytes) -> str:
    """From the byte-order mark, or else from the zero bytes of the first character, which in JSON is ASCII."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = tuple(byte == 0 for byte in start[:2])
    return "utf-16-be" if zeros == (True, False) else "utf-16-le" if zeros == (False, True) else "utf-8"


def _blocks(argument: str) -> Iterator[bytes | None]:
    try:
        if argument == "-":
            yield from _as_they_arrive(_raw_standard_input())
            return
        path = os.path.expanduser(argument)
        with open(path, "rb", buffering=0) as file:
            read = partial(file.read, _BLOCK)
            yield from iter(read, b"") if os.path.isfile(path) else _as_they_arrive(read)
    except FileNotFoundError:
        raise InputError(f"No such file: {quote(argument, 200)}.") from None
    except OSError as error:
        raise InputError(f"{quote(name_of(argument), 200)} cannot be read: {error.strerror or error}.") from None


def _raw_standard_input() -> Callable[[], bytes]:
    """Past the buffer: Python aborts on exit if a thread is still waiting inside it."""
    stream = standard_input()
    return partial(getattr(stream, "raw", stream).read, _BLOCK)


def _as_they_arrive(read: Callable[[], bytes]) -> Iterator[bytes | None]:
    """A thread does the waiting, so that finished results can be written meanwhile."""
    arrived: queue.Queue[bytes | Exception] = queue.Queue(4)

    def pump() -> None:
        try:
            while block := read():
                arrived.put(block)
            # A pipe in non-blocking mode gives None, which must not pass for the end of the input.
            arrived.put(BlockingIOError("it is in non-blocking mode") if block is None else b"")
        except Exception as error:
            arrived.put(error)

    threading.Thread(target=pump, daemon=True).start()
    while True:
        try:
            block = arrived.get(timeout=_PATIENCE)
        except queue.Empty:
            yield None
            continue
        if isinstance(block, Exception):
            raise block
        if not block:
            return
        yield block
