"""Tables of components, as spreadsheets, programs and people write them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import chain, islice
from typing import NamedTuple

from gbf_exact.errors import InputError
from gbf_exact.syntax.cells import could_be_parameter, decimal_mark, looks_numeric, read_cell
from gbf_exact.syntax.columns import EXPECTED, header_score, read_header
from gbf_exact.syntax.components import table_model
from gbf_exact.syntax.excerpts import check_not_truncated, check_row_count
from gbf_exact.syntax.limits import MAX_TERMS
from gbf_exact.syntax.messages import quote, warn
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.rows import (
    DELIMITERS,
    Row,
    check_no_statistic,
    check_no_summary,
    filled_width,
    first_lines,
    has_numbers,
    read_rows,
    split_line,
)

_ARITHMETIC = re.compile(r"[(*^]| [-+] ")
_ROW_NAME = re.compile(r"(?!(?i:na|nan|inf)$)[^\W\d]|\[[0-9]+,\]$|[0-9]+:$")
_QUOTED_NAME = re.compile(r'"[0-9]+"[\t;, ]+[^\t;, "]')


class Header(NamedTuple):
    line: int  # counted from 1
    delimiter: str
    cells: list[str]


def find_header(text: str) -> Header | None:
    """The line that names the most parameters. A title may name them too, so the last one above the numbers wins."""
    best, best_score = None, 2
    for number, line in first_lines(text):
        candidates = [Header(number, delimiter, split_line(line, delimiter)) for delimiter in DELIMITERS]
        header = max(candidates, key=lambda candidate: header_score(candidate.cells))
        score = header_score(header.cells)
        if best is not None and score < 3 and _holds_components(line, best):
            break
        if score >= best_score:
            best, best_score = header, score
    return best


def _holds_components(line: str, header: Header) -> bool:
    """Whether the line could be a row of `header`. One number is enough, since the others may be formulas."""
    cells = split_line(line, header.delimiter)
    return len(cells) >= 3 and any(looks_numeric(cell) or "sqrt" in cell or "pi" in cell for cell in cells)


def resembles_table(text: str) -> bool:
    """Whether text without comments has a header, or a row of numbers with no arithmetic in it."""
    header = find_header(text)
    if header is not None and (header.delimiter != " " or header_score(header.cells) == 3):
        return True
    if _delimiter_of_parameter_rows(text) is not None:
        return True
    return any(has_numbers(line) and not _ARITHMETIC.search(line) for _, line in first_lines(text))


def names_parameters(text: str) -> bool:
    """Whether a header, or the first cell of each row, names all that a table needs."""
    header = find_header(text)
    return (header is not None and header_score(header.cells) == 3) or _delimiter_of_parameter_rows(text) is not None


def read_table(text: str, titles: Sequence[str] | None = None) -> Model:
    """`titles` name the columns, in place of any header."""
    check_not_truncated(text)
    header = find_header(text) if titles is None else _given_header(text, titles)
    is_named = titles is not None or (header is not None and header_score(header.cells) == 3)
    if not is_named and (delimiter := _delimiter_of_parameter_rows(text)):
        return _read_parameter_rows(text, delimiter)
    if header is None and _delimiter_of_parameter_rows(text, 2):
        raise InputError(f"The parameters seem to stand in rows, but only two rows have a name and numbers. {EXPECTED}")
    if header is None:
        first = next((line.strip() for _, line in first_lines(text)), "")
        raise InputError(
            f"The table has no header that names its columns, and their meaning is not guessed. {EXPECTED} "
            f"The first line is {quote(first, 60)}. Add a header, or name the columns with "
            '--columns weight,mean,sigma or load(path, columns=["weight", "mean", "sigma"]).'
        )
    columns = read_header(header.cells)
    _check_title(text, header, columns)
    rows = list(islice(read_rows(text, header.line, header.delimiter), MAX_TERMS + 1))
    if not rows:
        raise InputError(f"The table has no rows below its header on line {header.line}.")
    if len(rows) > MAX_TERMS:
        raise InputError(f"The table is too long: the limit is {MAX_TERMS:,} rows.")
    check_row_count(text, len(rows))
    for row in rows:
        check_no_summary(row.cells, f"Line {row.line}")
    if any(row.cells[0].lower() in ("estimate", "estimates", "est") for row in rows):
        check_no_statistic(row.cells[0] for row in rows if not looks_numeric(row.cells[0].rstrip("%")))
    if titles is None and _has_row_names(text, header, rows):
        rows = [Row(row.line, row.cells[1:]) for row in rows]
    for row in rows:
        _check_row(row, header, columns)
    labels = {key: quote(header.cells[index]) for key, index in columns.items()}
    cells = {key: [row.cells[index] for row in rows] for key, index in columns.items()}
    return _read_cells(cells, header.delimiter, lambda key, k: f"Line {rows[k].line}, column {labels[key]}")


def _read_cells(cells: dict[str, list[str]], delimiter: str, where: Callable[[str, int], str]) -> Model:
    mark = decimal_mark(chain.from_iterable(cells.values()), delimiter)
    values = {key: [read_cell(cell, mark, where(key, k)) for k, cell in enumerate(cells[key])] for key in cells}
    return table_model(values, where)


def _given_header(text: str, titles: Sequence[str]) -> Header:
    """A header that stands just above the first line with a number."""
    for number, line in first_lines(text):
        splits = {delimiter: split_line(line, delimiter) for delimiter in DELIMITERS}
        counts = {delimiter: sum(map(looks_numeric, cells)) for delimiter, cells in splits.items()}
        if line.lstrip().startswith("# ") or _is_title(splits.values(), len(titles)):
            continue
        delimiter = max(DELIMITERS, key=lambda d: (counts[d] > 0 and filled_width(splits[d]) == len(titles), counts[d]))
        if (found := filled_width(splits[delimiter])) != len(titles):
            raise InputError(
                f"Line {number} has {found} cells, but {len(titles)} columns are named. Name every column, "
                "with a name such as id for one that is to be skipped."
            )
        if splits[delimiter] == [str(k) for k in range(found)]:
            warn(f"Line {number} is read as a component, but it looks like the header that pandas writes by default.")
        return Header(number - 1, delimiter, list(titles))
    raise InputError("The table has no row of numbers.")


def _is_title(splits: Iterable[list[str]], width: int) -> bool:
    """Whether a line is no component, however it is split. A title may hold one number, as "Fit 2" does."""
    for cells in splits:
        if sum(map(could_be_parameter, cells)) > 1 or (filled_width(cells) == width and any(map(looks_numeric, cells))):
            return False
    return True


def _has_row_names(text: str, header: Header, rows: list[Row]) -> bool:
    """Whether each row starts with a name that has no title above it, as R writes and pandas prints them."""
    if any(filled_width(row.cells) != filled_width(header.cells) + 1 for row in rows):
        return False
    names = [row.cells[0] for row in rows]
    if all(_ROW_NAME.match(name) and not could_be_parameter(name) for name in names):
        return True
    if not all(name.isdecimal() for name in names):
        return False
    # Numbers may also be a first parameter, before a column with no title or the halves of a decimal comma.
    lines = text.split("\n", rows[0].line)
    if _QUOTED_NAME.match(lines[rows[0].line - 1]):
        return True
    is_indented = lines[header.line - 1].startswith(" " * (len(names[0]) + 1))
    counts_rows = len(names) > 1 and any(names == [str(k + first) for k in range(len(names))] for first in (0, 1))
    if header.delimiter == " " and is_indented:
        return True
    if header.delimiter == "," or not counts_rows:
        return False
    if all(cell.lstrip("+-").isdecimal() for row in rows for cell in row.cells if cell):
        warn(
            "The first cell of each row is skipped as a row number, since the header is one cell short. If numbers "
            "were split at decimal commas, join them; otherwise name the first column id."
        )
    return True


def _delimiter_of_parameter_rows(text: str, names: int = 3) -> str | None:
    """The delimiter of a table with one row for each parameter, as R's mixtools prints it, or None for other text."""
    for delimiter in DELIMITERS:
        rows = [split_line(line, delimiter) for _, line in first_lines(text)]
        if header_score([cells[0] for cells in rows if any(map(could_be_parameter, cells[1:]))]) >= names:
            return delimiter
    return None


def _read_parameter_rows(text: str, delimiter: str) -> Model:
    rows, lines = [], list(read_rows(text, 0, delimiter))
    for row in lines:
        if any(map(could_be_parameter, row.cells[1:])):
            rows.append(Row(row.line, row.cells[: filled_width(row.cells)]))
        if not header_score(row.cells[:1]) and filled_width(row.cells) > 2:
            check_no_summary(row.cells[1:], f"A column on line {row.line}")
    chosen = {key: rows[index] for key, index in read_header([row.cells[0] for row in rows]).items()}
    first, top = chosen["weights"], min(chosen.values()).line
    if len(first.cells) > 2:
        _check_column_titles([row.cells for row in lines if row.line < top], delimiter, len(first.cells) - 1)
    for row in chosen.values():
        if len(row.cells) != len(first.cells):
            raise InputError(
                f"Line {row.line} has {len(row.cells)} cells, but line {first.line} has {len(first.cells)}."
            )
    for row in rows:
        # A row that runs on over a second line would lose components.
        if all(looks_numeric(cell) or not cell for cell in row.cells) and row.line > top:
            raise InputError(f"Line {row.line} has numbers but no name. Keep each parameter on one line.")
    cells = {key: row.cells[1:] for key, row in chosen.items()}
    return _read_cells(cells, delimiter, lambda key, k: f"Line {chosen[key].line}, cell {k + 2}")


def _check_column_titles(above: list[list[str]], delimiter: str, count: int) -> None:
    """The titles of `count` columns are on the nearest line above the parameters that is not a name with numbers."""
    for cells in reversed(above):
        filled = cells[: filled_width(cells)]
        if len(filled) > 1 and not all(map(looks_numeric, filled[1:])):
            # Between spaces a title may be several cells, as "Std. Error" and "2.5 %" are.
            check_no_statistic(" ".join(filled).replace(" %", "%").split() if delimiter == " " else filled[-count:])
            return


def _check_title(text: str, header: Header, columns: dict[str, int]) -> None:
    """What stands above the header is skipped, so it must not be a component."""
    for number, line in first_lines(text):
        if number >= header.line:
            return
        cells = split_line(line, header.delimiter)
        if all(index < len(cells) and looks_numeric(cells[index]) for index in columns.values()):
            raise InputError(f"Line {number} holds numbers above the header on line {header.line}. Move or remove it.")


def _check_row(row: Row, header: Header, columns: dict[str, int]) -> None:
    width, found = filled_width(header.cells), filled_width(row.cells)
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
