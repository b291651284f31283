"""Users' text inside error messages: short, printable and on one line."""

from __future__ import annotations

import sys
import unicodedata
import warnings
from collections.abc import Iterable
from difflib import get_close_matches

from gbf_exact.errors import InputError


class DoubtfulReading(UserWarning):
    """The input was read in the documented way, but it looks as if it meant something else."""


def warn(message: str) -> None:
    """Warns of a doubtful reading, at the line that called the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("gbf_exact."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DoubtfulReading, stacklevel=level)


def character(letter: str) -> str:
    """One character, told apart from those that look like it."""
    if letter.isascii() and letter.isprintable():
        return quote(letter)
    return f"U+{ord(letter):04X} {unicodedata.name(letter, '')}".rstrip()


def printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " if letter.isspace() else "?" for letter in text)


def quote(text: str, width: int = 40) -> str:
    return f"'{printable(text[:width])}{'…' if len(text) > width else ''}'"


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, with a leading space, or nothing."""
    near = get_close_matches(word[:40].strip().lower(), list(known), n=1)
    return f" Did you mean '{near[0]}'?" if near else ""


def error_at(text: str, offset: int, problem: str) -> InputError:
    """An error that gives the position, counted from 1, and an excerpt with a caret under it."""
    line_start = text.rfind("\n", 0, offset) + 1
    place = f"position {offset + 1}"
    if "\n" in text.rstrip():
        line = text.count("\n", 0, offset) + 1
        place = f"line {line}, position {offset - line_start + 1}"
    start = max(line_start, offset - 30)
    before = ("…" if start > line_start else "") + printable(text[start:offset])
    rest = text[offset : offset + 31].partition("\n")[0]
    after = printable(rest[:30]) + ("…" if len(rest) > 30 else "")
    return InputError(f"At {place}: {problem}\n  {(before + after).rstrip()}\n  {' ' * len(before)}^")
