"""Printed tables that leave rows or columns out, and so would lose components."""

from __future__ import annotations

import re

from gbf_exact.errors import InputError
from gbf_exact.syntax.cells import looks_numeric
from gbf_exact.syntax.messages import quote

_GAP = r"(?:\.{2,3}|[…⋮⋯])"
_OMISSION = re.compile(
    rf"""^[ \t]*(?:
      \#[ ](?:[ℹi]\ufe0f?|{_GAP}[ ]with)[ ][0-9,]+[ ]more[ ]rows?\b  # a tibble
    | \[[ ]reached[ ].{{0,60}}omitted[ ]  # R's max.print
    | (?:[|│][ ]*)?{_GAP}[ \t,;|│┆]+{_GAP}  # pandas, Polars
    | (?P<size>\[[0-9]+[ ]rows[ ]x[ ][0-9]+[ ]columns\])  # pandas, also when it leaves columns out
    | (?P<rule>---)[ \t]*$  # data.table
    ).*""",
    re.VERBOSE | re.MULTILINE,
)
_TIBBLE = re.compile(r"^# A tibble: ([0-9,]{1,12}) [×x] ", re.MULTILINE)
_ADVICE = "so components are missing. Print all of it, or better save it as CSV, which also keeps every digit."


def check_not_truncated(text: str) -> None:
    has_gap = " ... " in text
    for match in _OMISSION.finditer(text):
        if (match["size"] and not has_gap) or (match["rule"] and not _is_between_rows(text, *match.span())):
            continue
        line = text.count("\n", 0, match.start()) + 1
        raise InputError(f"Line {line}, {quote(match[0].strip())}, shows that the table is truncated, {_ADVICE}")


def check_row_count(text: str, count: int) -> None:
    """A tibble states its length above its header, which tells of a truncation even if the footer was not copied."""
    match = _TIBBLE.search(text)
    if match and int("0" + match[1].replace(",", "")) > count:
        raise InputError(f"The tibble has {match[1]} rows but is truncated to {count:,}, {_ADVICE}")


def _is_between_rows(text: str, start: int, stop: int) -> bool:
    above = text[max(0, start - 2000) : max(0, start - 1)].rpartition("\n")[2]
    below = text[stop + 1 : stop + 2000].partition("\n")[0]
    return all(sum(map(looks_numeric, line.split())) >= 3 for line in (above, below))
