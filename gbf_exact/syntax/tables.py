"""Tables with one row for each component, as spreadsheets and people write them."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from gbf_exact.errors import InputError
from gbf_exact.syntax.cells import decimal_mark, looks_numeric, read_cell, tidy
from gbf_exact.syntax.columns import EXPECTED, header_score, read_header
from gbf_exact.syntax.limits import MAX_TERMS
from gbf_exact.syntax.messages import quote
from gbf_exact.syntax.models import Model, read_model, read_shape

_DELIMITERS = ("\t", ";", ",", "|", " ")  # the last stands for any run of white space
_HEADER_LINES = 200  # how far down the header is looked for, in lines that are not blank
_HEADER_WIDTH = 20_000
_SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|average|overall):?", re.IGNORECASE)
_ARITHMETIC = re.compile(r"[(*^]| [-+] ")
_RULE = re.compile(r":?[-=]{3,}:?")  # under the header of a Markdown table


class Header(NamedTuple):
    line: int  # counted from 1
    delimiter: str
    cells: list[str]


class _Row(NamedTuple):
    line: int
    cells: list[str]


def _first_lines(text: str) -> Iterator[tuple[int, str]]:
    lines = enumerate(io.StringIO(text, newline=None), 1)
    return islice(((number, line[:_HEADER_WIDTH]) for number, line in lines if line.strip(" \t\n,;")), _HEADER_LINES)


def _split(line: str, delimiter: str) -> list[str]:
    """The cells of one line, leniently, for finding the header."""
    if delimiter == " ":
        return [tidy(cell.strip('"')) for cell in line.lstrip("# ").split()]
    return [tidy(cell) for cell in next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))]


def _has_numbers(line: str) -> bool:
    return any(sum(map(looks_numeric, _split(line, delimiter))) >= 3 for delimiter in _DELIMITERS)


def find_header(text: str) -> Header | None:
    """The line that names the most parameters. A title may name them too, so the last one above the numbers wins."""
    best, best_score = None, 2
    for number, line in _first_lines(text):
        candidates = [Header(number, delimiter, _split(line, delimiter)) for delimiter in _DELIMITERS]
        header = max(candidates, key=lambda candidate: header_score(candidate.cells))
        score = header_score(header.cells)
        if best is not None and score < 3 and _holds_components(line, best):
            break
        if score >= best_score:
            best, best_score = header, score
    return best


def _holds_components(line: str, header: Header) -> bool:
    """Whether the line could be a row of `header`. One number is enough, since the others may be formulas."""
    cells = _split(line, header.delimiter)
    return len(cells) >= 3 and any(looks_numeric(cell) or "sqrt" in cell or "pi" in cell for cell in cells)


def resembles_table(text: str) -> bool:
    """Whether text without comments has a header, or a row of numbers with no arithmetic in it."""
    header = find_header(text)
    if header is not None and (header.delimiter != " " or header_score(header.cells) == 3):
        return True
    return any(_has_numbers(line) and not _ARITHMETIC.search(line) for _, line in _first_lines(text))


def read_table(text: str) -> Model:
    header = find_header(text)
    if header is None:
        first = next((line.strip() for _, line in _first_lines(text)), "")
        raise InputError(
            f"The table has no header that names its columns, and their meaning is not guessed. {EXPECTED} "
            f"The first line is {quote(first, 60)}."
        )
    kind, columns = read_header(header.cells)
    _check_title(text, header, columns)
    rows = list(islice(_rows(text, header), MAX_TERMS + 1))
    if not rows:
        raise InputError(f"The table has no rows below its header on line {header.line}.")
    if len(rows) > MAX_TERMS:
        raise InputError(f"The table is too long: the limit is {MAX_TERMS:,} rows.")
    for row in rows:
        _check_row(row, header, columns)
    mark = decimal_mark((row.cells[index] for row in rows for index in columns.values()), header.delimiter)
    fields = {key: _read_column(rows, key, header.cells[index], index, mark) for key, index in columns.items()}
    return read_model({"type": kind, **fields})


def _check_title(text: str, header: Header, columns: dict[str, int]) -> None:
    """What stands above the header is skipped, so it must not be a component."""
    for number, line in _first_lines(text):
        if number >= header.line:
            return
        cells = _split(line, header.delimiter)
        if all(index < len(cells) and looks_numeric(cells[index]) for index in columns.values()):
            raise InputError(f"Line {number} holds numbers above the header on line {header.line}. Move or remove it.")


def _rows(text: str, header: Header) -> Iterator[_Row]:
    lines = islice(io.StringIO(text, newline=None), header.line, None)
    # Comments are blanked first, so that a quote in one opens no cell. #N/A and #1 are cells, not comments.
    kept = ("\n" if _is_comment(line.lstrip(" "), header.delimiter) else line for line in lines)
    if header.delimiter == " ":
        kept = (" ".join(line.split()) + "\n" for line in kept)
    reader = csv.reader(kept, delimiter=header.delimiter, skipinitialspace=True)
    last = header.line
    try:
        for raw in reader:
            row = _Row(last + 1, [tidy(cell) for cell in raw])
            last = header.line + reader.line_num
            # A stray quote makes one cell of the lines after it, which would drop their components.
            if last > row.line and any(_has_numbers(line) for cell in raw for _, line in _first_lines(cell)):
                raise InputError(f"Line {row.line} has a quoted cell that runs over later rows. Close its quote.")
            if any(cell and not _RULE.fullmatch(cell) for cell in row.cells):
                yield row
    except csv.Error as error:
        raise InputError(f"Line {last + 1} cannot be read as a row of a table ({error}).") from None


def _is_comment(line: str, delimiter: str) -> bool:
    return line.startswith("#") and (line.startswith("# ") or delimiter not in line)


def _check_row(row: _Row, header: Header, columns: dict[str, int]) -> None:
    width, found = _width(header.cells), _width(row.cells)
    if found > width:
        hint = "Give every column a name."
        if header.delimiter == ",":
            hint += " If the numbers have decimal commas or thousands separators, put semicolons between the cells."
        raise InputError(f"Line {row.line} has {found} cells, but the header has {width}. {hint}")
    # Between runs of spaces an empty cell leaves no trace, so the cells after it would shift.
    if len(row.cells) <= max(columns.values()) or (header.delimiter == " " and found < width):
        raise InputError(
            f"Line {row.line} has only {found} of the header's {width} cells: {quote(header.delimiter.join(row.cells))}"
            ". Every line below the header must be a component, be blank, or start with '# '."
        )
    for cell in row.cells:
        if _SUMMARY.fullmatch(cell):
            raise InputError(f"Line {row.line} is marked {quote(cell)}, so it may not be a component. Remove it.")


def _width(cells: list[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1]:
        width -= 1
    return width


def _read_column(rows: list[_Row], key: str, title: str, index: int, mark: str | None) -> list[Any]:
    values: list[Any] = []
    label = quote(title)
    for row in rows:
        where = f"Line {row.line}, column {label}"
        value = read_cell(row.cells[index], mark, where)
        if key in ("variances", "sigmas", "rates") and isinstance(value, Fraction) and value.numerator <= 0:
            raise InputError(f"{where} must be positive, but it is {quote(row.cells[index])}.")
        values.append(read_shape(value, where) if key == "shapes" else value)
    return values
