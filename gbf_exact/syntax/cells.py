"""The numbers in a table's cells, with decimal commas and thousands separators told apart by the whole table."""

from __future__ import annotations

import re
from collections.abc import Iterable
from fractions import Fraction

from gbf_exact.deadlines import tick
from gbf_exact.errors import InputError
from gbf_exact.syntax.digits import RATIONAL
from gbf_exact.syntax.messages import quote
from gbf_exact.syntax.numbers import read_scalar
from gbf_exact.syntax.tokens import MINUS_SIGNS
from gbf_exact.syntax.tree import Scalar

_PLAIN = str.maketrans(
    {
        **dict(zip("０１２３４５６７８９．’", "0123456789.'")),
        **dict.fromkeys(MINUS_SIGNS, "-"),
        **dict.fromkeys("\xa0\u2009\u202f", " "),
    }
)
_EITHER_WAY = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}%?")  # 1,234 and 1.234
_DECIMAL = re.compile(r"[-+]?[0-9]*([.,])[0-9]+(?:[eE][-+]?[0-9]+)?%?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)([.,])[0-9]+)?%?")
# A cell such as 2024-01-02, (0.5) or 0.5 (0.1) is a valid expression, but was not meant as one.
_FORMULA = re.compile(r"[√^π]|(?:sqrt|exp|log|ln|pi)|^[-+]?[0-9.]+ ?/ ?[0-9.]+$|(?<![0-9.])\be\b", re.IGNORECASE)


def tidy(cell: str) -> str:
    """A cell without padding, typographic signs, or the apostrophe that marks text in a spreadsheet."""
    cell = cell.strip()
    return (cell if cell.isascii() else cell.translate(_PLAIN).strip("\u200b\u200e\ufeff ")).strip("'")


def looks_numeric(cell: str) -> bool:
    return bool(RATIONAL.fullmatch(cell) or _DECIMAL.fullmatch(cell) or _GROUPED.fullmatch(cell))


def could_be_parameter(cell: str) -> bool:
    return looks_numeric(cell.removesuffix("%")) or bool(_FORMULA.search(cell))


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The table's decimal mark, "." or ",", or None if it shows both, or shows neither and might use either."""
    marks = set()
    for cell in cells:
        if _EITHER_WAY.fullmatch(cell):
            continue
        if match := _DECIMAL.fullmatch(cell):
            marks.add(match[1])
        elif (match := _GROUPED.fullmatch(cell)) and match[2]:
            marks.add(match[2])
    if not marks:
        return None if delimiter == ";" else "."
    return marks.pop() if len(marks) == 1 else None


def read_cell(cell: str, mark: str | None, where: str) -> Scalar:
    tick()
    if not cell:
        raise InputError(f"{where} is empty.")
    text = cell
    if match := _EITHER_WAY.fullmatch(cell):
        if match[1] != mark:
            raise InputError(
                f"{where}: {quote(cell)} is ambiguous, since '{match[1]}' could be a decimal mark or a thousands "
                f"separator. Write {cell.replace(match[1], '')} or {cell.rstrip('%')}0{'%' * cell.count('%')}."
            )
    elif match := _GROUPED.fullmatch(cell):
        text = cell.replace(match[1], "")
    elif not _DECIMAL.fullmatch(cell) and not RATIONAL.fullmatch(cell.removesuffix("%")):
        if not _FORMULA.search(cell):
            raise InputError(f"{where}: {quote(cell)} is not a finite number.")
        return read_scalar(cell, where)
    value = read_scalar(text.replace(",", ".").removesuffix("%"), where)
    assert isinstance(value, Fraction)
    return value / 100 if cell.endswith("%") else value
