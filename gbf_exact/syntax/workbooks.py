"""An .xlsx workbook to the text of its table, so that it is read by the same rules as any other."""

from __future__ import annotations

import io
import warnings
import zipfile
from itertools import islice
from typing import Any

from gbf_exact.deadlines import tick
from gbf_exact.errors import GBFError, InputError
from gbf_exact.syntax.limits import MAX_FILE_BYTES, MAX_TERMS
from gbf_exact.syntax.messages import printable, quote
from gbf_exact.syntax.tables import names_parameters

ZIP_MARK = b"PK\x03\x04"
_MOST_ROWS = 2 * MAX_TERMS  # blank ones included


def workbook_text(data: bytes) -> str:
    """The one sheet that holds a table, with tabs between its cells. Line n is the sheet's row n."""
    try:
        sheets = {name: text for name, text in _sheets(data).items() if text.strip()}
    except GBFError:
        raise
    except Exception as error:  # openpyxl lets through whatever its ZIP and XML readers raise
        raise InputError(
            f"This is an archive or a damaged workbook ({printable(str(error)[:100])}). Save the table as .xlsx or CSV."
        ) from None
    tables = [name for name, text in sheets.items() if names_parameters(text)] or list(sheets)
    if not tables:
        raise InputError("The workbook is empty.")
    if len(tables) > 1:
        raise InputError(
            f"The sheets {quote(tables[0])} and {quote(tables[1])} could both hold the table. Save one on its own."
        )
    return sheets[tables[0]]


def _sheets(data: bytes) -> dict[str, str]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > 2 * MAX_FILE_BYTES:
            raise InputError(f"The workbook is too large: the limit is {2 * MAX_FILE_BYTES // 2**20} MiB, unpacked.")
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(
            'Reading a workbook needs openpyxl: pip install "gbf-exact[xlsx]". Or save the table as CSV.'
        ) from None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions that it does not read
        results, formulas = (load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False))
        return {sheet.title: _text(sheet, formulas[sheet.title]) for sheet in results.worksheets}


def _text(results: Any, formulas: Any) -> str:
    results.reset_dimensions()  # some writers state them wrongly, which would drop rows
    formulas.reset_dimensions()
    rows = zip(results.iter_rows(values_only=True), formulas.iter_rows(values_only=True))
    lines = []
    for values, sources in islice(rows, _MOST_ROWS):
        tick()
        # A formula that was never calculated has no result. As a blank it could drop a component.
        cells = ("(not calculated)" if v is None and s is not None else v for v, s in zip(values, sources))
        lines.append("\t".join(map(_cell_text, cells)))
    if any(value is not None for values, _ in rows for value in values):
        raise InputError(f"The sheet {quote(results.title)} is too long: the limit is {MAX_TERMS:,} rows.")
    return "\n".join(lines)


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        text = repr(value)
        return text if "e" in text else text + "e0"  # so that 1.234 cannot pass for a thousand and more
    return "" if value is None else " ".join(str(value).replace('"', "'").split())
