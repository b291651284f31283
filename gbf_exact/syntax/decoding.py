"""Bytes to text, in the encodings that editors and spreadsheets save."""

from __future__ import annotations

import codecs
import re
from typing import NamedTuple

from gbf_exact.errors import InputError
from gbf_exact.syntax.limits import MAX_FILE_BYTES

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


class Decoded(NamedTuple):
    text: str
    guessed: bool  # not Unicode, so read as Windows-1252; what lies outside ASCII may be other characters


def decode_text(data: bytes, name: str) -> Decoded:
    """The text without a byte-order mark, and with every line ending as a line feed."""
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{name} is too large: the limit is {MAX_FILE_BYTES // 2**20} MiB.")
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{name} is a workbook or an archive, not text. Save a table as .xlsx or CSV.")
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text, guessed = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(
                f"{name} is binary or damaged: it starts as {encoding.upper()} text, but byte {error.start + 1} is not."
            ) from None
        text, guessed = data.decode("cp1252", errors="replace"), True
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # DOS tools end a file with Ctrl-Z
    if _CONTROL.search(text):
        raise InputError(f"{name} is binary, not text. Give a JSON model, a CSV or TSV table, or an expression.")
    if not text.strip():
        raise InputError(f"{name} is empty.")
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n"), guessed)


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16 every ASCII character has a zero byte, always on the same side."""
    sample = data[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 8 <= len(sample) or min(even, odd) * 4 > max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
