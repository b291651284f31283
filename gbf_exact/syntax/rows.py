"""The lines of a table to rows of cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from gbf_exact.deadlines import tick
from gbf_exact.errors import InputError
from gbf_exact.syntax.cells import looks_numeric, tidy
from gbf_exact.syntax.messages import quote

DELIMITERS = ("\t", ";", ",", "|", " ")  # the last stands for any run of white space
_HEADER_LINES = 200  # how far down the header is looked for, in lines that are not blank
_HEADER_WIDTH = 20_000
_SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|average|overall):?", re.IGNORECASE)
_STATISTIC = re.compile(  # without spaces and punctuation
    r"se|sem|sd|std|(?:std|standard|mc)?(?:err|error|dev|deviation)s?|mcse|var|variance|uncertainty|bias|mean|median|"
    r"min|max|(?:ci|conf|hdi|hpd)?(?:lower|upper|lwr|upr)(?:ci|cl|bound|limit)?[0-9]*|(?:ci|conf)(?:low|high|int)?|"
    r"[lu]c[il]|[lu]b|(?:hdi|ci)?[0-9]+%(?:ci)?|[ptz](?:value|val|stat)|statistic|pr[tz]|rhat|neff|units?|init(?:ial)?"
)
_RULE = re.compile(r":?[-=]{3,}:?|<(?:dbl|int|num|chr|fct)>")  # under the header of a Markdown table or a tibble


class Row(NamedTuple):
    line: int  # counted from 1
    cells: list[str]


def first_lines(text: str) -> Iterator[tuple[int, str]]:
    lines = enumerate(io.StringIO(text, newline=None), 1)
    return islice(((number, line[:_HEADER_WIDTH]) for number, line in lines if line.strip(" \t\n,;")), _HEADER_LINES)


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line, leniently, for finding the header."""
    if delimiter == " ":
        return [tidy(cell.strip('"')) for cell in line.lstrip("# ").split()]
    return [tidy(cell) for cell in next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))]


def has_numbers(line: str) -> bool:
    return any(sum(map(looks_numeric, split_line(line, delimiter))) >= 3 for delimiter in DELIMITERS)


def read_rows(text: str, after: int, delimiter: str) -> Iterator[Row]:
    """The rows below line `after` that are not blank, comments or rules."""
    lines = islice(io.StringIO(text, newline=None), after, None)
    # Comments are blanked first, so that a quote in one opens no cell. #N/A and #1 are cells, not comments.
    kept = ("\n" if _is_comment(line.lstrip(" "), delimiter) else line for line in lines)
    if delimiter == " ":
        kept = (" ".join(line.split()) + "\n" for line in kept)
    reader = csv.reader(kept, delimiter=delimiter, skipinitialspace=True)
    last = after
    try:
        for raw in reader:
            tick()
            row = Row(last + 1, [tidy(cell) for cell in raw])
            last = after + reader.line_num
            # A stray quote makes one cell of the lines after it, which would drop their components.
            if last > row.line and any(has_numbers(line) for cell in raw for _, line in first_lines(cell)):
                raise InputError(f"Line {row.line} has a quoted cell that runs over later rows. Close its quote.")
            if any(cell and not _RULE.fullmatch(cell) for cell in row.cells):
                yield row
    except csv.Error as error:
        raise InputError(f"Line {last + 1} cannot be read as a row of a table ({error}).") from None


def _is_comment(line: str, delimiter: str) -> bool:
    return line.startswith("#") and (line.startswith("# ") or delimiter not in line)


def filled_width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def check_no_summary(cells: Iterable[object], where: str) -> None:
    for cell in cells:
        if isinstance(cell, str) and _SUMMARY.fullmatch(cell):
            raise InputError(f"{where} is marked {quote(cell)}, so it may not be a component. Remove it.")


def check_no_statistic(labels: Iterable[object]) -> None:
    """The labels of what would be read as components must not name standard errors, bounds or the like."""
    for label in labels:
        if isinstance(label, str) and _STATISTIC.fullmatch(re.sub(r"[^\w%]|_", "", label[:80].lower())):
            raise InputError(
                f"The numbers under the label {quote(label)} may be a statistic of the fit, and not a component. "
                "Remove them, or rename them if they are a component."
            )
