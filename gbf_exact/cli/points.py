"""The table of points that `gbf fit` reads."""

from __future__ import annotations

from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.syntax.cells import decimal_mark, looks_numeric, read_cell
from gbf_exact.syntax.files import decode
from gbf_exact.syntax.rows import DELIMITERS, Row, filled_width, read_rows

_ARGUMENTS = {"x": "x", "y": "y", "weight": "weights", "weights": "weights"}


def read_points(content: bytes, name: str, columns: str | None) -> dict[str, list[Any]]:
    """`fit`'s x, y and perhaps weights. `columns` stands in for a header; two columns of numbers need neither."""
    text = decode(content, name)
    delimiter, rows = _split(text)
    has_header = bool(rows) and not any(map(looks_numeric, rows[0].cells))
    header = rows.pop(0).cells if has_header else ["x", "y"]
    titles = [title.strip().lower() for title in (header if columns is None else columns.split(","))]
    places = {_ARGUMENTS[title]: k for k, title in enumerate(titles) if title in _ARGUMENTS}
    if not {"x", "y"} <= places.keys() or len(places) < sum(title in _ARGUMENTS for title in titles):
        raise InputError(f"{name} needs one column x, one y, and perhaps one weight: name them, as in --columns x,y")
    for row in rows:
        if filled_width(row.cells) != filled_width(titles):
            raise InputError(
                f"{name}: line {row.line} has {filled_width(row.cells)} cells, but {filled_width(titles)} columns are "
                "named. Name every column, as in --columns x,y,weight"
            )
    mark = decimal_mark((row.cells[k] for row in rows for k in places.values()), delimiter)
    return {
        key: [read_cell(row.cells[k], mark, f"{name}: line {row.line}, column {titles[k]}") for row in rows]
        for key, k in places.items()
    }


def _split(text: str) -> tuple[str, list[Row]]:
    """By the first delimiter that parts the first row. A comma comes late, since it may be a decimal mark."""
    for delimiter in sorted(DELIMITERS, key=", ".find):
        first = next(iter(read_rows(text, 0, delimiter)), None)
        if first is not None and filled_width(first.cells) > 1:
            break
    return delimiter, list(read_rows(text, 0, delimiter))
