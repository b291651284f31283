"""Tables whose cells are values and not text: DataFrames, and the JSON that pandas and R write of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.syntax.arrays import entries
from gbf_exact.syntax.cells import read_cell, tidy
from gbf_exact.syntax.columns import header_score, read_header
from gbf_exact.syntax.components import table_model
from gbf_exact.syntax.limits import MAX_TERMS
from gbf_exact.syntax.messages import quote
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.numbers import read_scalar
from gbf_exact.syntax.rows import check_no_statistic, check_no_summary
from gbf_exact.syntax.tree import Scalar

_Columns = list[tuple[str, Any]]  # titles may repeat


def is_frame(value: Any) -> bool:
    return not isinstance(value, type) and hasattr(value, "iloc") and hasattr(value, "columns")


def read_frame(frame: Any) -> Model:
    """A DataFrame with the parameters in its columns, or in its rows."""
    if _score(frame.columns) < 3 == _score(frame.index[:MAX_TERMS]):
        frame = frame.T
        check_no_statistic(frame.index[:MAX_TERMS])
    check_no_summary(frame.index[:MAX_TERMS], "A component of the table")
    return _read_columns([(str(title), frame.iloc[:, index]) for index, title in enumerate(frame.columns)])


def read_json_table(data: Any, titles: Sequence[str] | None) -> Model | None:
    """The table in any of pandas' orientations, or None if the data are no table."""
    labels = []
    if isinstance(data, Mapping) and "data" in data and ("columns" in data or "schema" in data):
        data, titles = data["data"], titles or data.get("columns")
    if isinstance(data, Mapping) and not data.keys() & {"type", "support"} and _score(data) == 3:
        return _read_columns(_aligned(data))
    if isinstance(data, Mapping):
        labels, data = list(data), list(data.values())
        if not all(isinstance(row, Mapping) for row in data):
            return None
        check_no_summary(labels, "A component of the table")
    if not isinstance(data, list) or not data:
        return None
    if all(isinstance(row, Mapping) for row in data) and _score(data[0]) == 3 and "type" not in data[0]:
        check_no_statistic(labels)
        return _read_columns([(key, [row.get(key) for row in data]) for key in data[0]])
    if isinstance(titles, list | tuple) and all(isinstance(row, list) for row in data):
        if any(len(row) != len(titles) for row in data):
            raise InputError(f"Every row must have {len(titles)} cells, one for each column.")
        return _read_columns(list(zip(map(str, titles), zip(*data))))
    return None


def _score(titles: Any) -> int:
    return header_score([title for title in titles if isinstance(title, str)])


def _aligned(columns: Mapping[str, Any]) -> _Columns:
    """Columns that map row labels to cells are matched by those labels."""
    labelled = [column for column in columns.values() if isinstance(column, Mapping)]
    labels = list(dict.fromkeys(label for column in labelled for label in column))
    check_no_summary(labels, "A component of the table")
    check_no_statistic(labels)
    return [
        (title, [column.get(label) for label in labels] if isinstance(column, Mapping) else column)
        for title, column in columns.items()
    ]


def _read_columns(columns: _Columns) -> Model:
    titles = [title for title, _ in columns]
    cells = [entries(column, title, MAX_TERMS) for title, column in columns]
    for column in cells:
        check_no_summary(column or (), "A row of the table")
    layout = read_header(titles)
    count = max((len(cells[index] or ()) for index in layout.values()), default=0)
    values = {}
    for key, index in layout.items():
        title, column = quote(titles[index]), cells[index]
        if column is None:
            column = [columns[index][1]] * max(count, 1)
        elif len(column) == 1 and key not in ("weights", "means"):
            column *= count  # jsonlite puts a lone number in a list
        if not column or len(column) < count:
            raise InputError(f"The column {title} has {len(column)} cells. It needs one for every component.")
        values[key] = [_read_value(cell, f"Row {row}, column {title}") for row, cell in enumerate(column, 1)]
    return table_model(values, lambda key, row: f"Row {row + 1}, column {quote(titles[layout[key]])}")


def _read_value(cell: Any, where: str) -> Scalar:
    """Text is held to the rules of a table's cells, or the date 2024-01-02 would be a subtraction."""
    return read_cell(tidy(cell), ".", where) if isinstance(cell, str) else read_scalar(cell, where)
