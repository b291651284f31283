"""Files, standard input and command-line arguments to models."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from itertools import chain
from typing import Any

from gbf_exact.deadlines import tick
from gbf_exact.errors import InputError
from gbf_exact.syntax.arrays import entries
from gbf_exact.syntax.cells import looks_numeric, tidy
from gbf_exact.syntax.columns import EXPECTED
from gbf_exact.syntax.decoding import Decoded, decode_text
from gbf_exact.syntax.frames import read_json_table
from gbf_exact.syntax.json_text import read_json
from gbf_exact.syntax.limits import MAX_FILE_BYTES, MAX_TERMS
from gbf_exact.syntax.messages import error_at, printable, quote
from gbf_exact.syntax.models import Model, read_model
from gbf_exact.syntax.names import CONSTANTS, can_be_variable
from gbf_exact.syntax.parser import parse_expression, parse_relation
from gbf_exact.syntax.relations import Relation
from gbf_exact.syntax.tables import names_parameters, read_table, resembles_table
from gbf_exact.syntax.workbooks import ZIP_MARK, workbook_text

Columns = Sequence[str] | None

_JSON = re.compile(r"""\s*(?:\[\s*)?\{\s*["'}]""")
_JSON_ROWS = re.compile(r"\s*\[\s*\[")
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # round a block copied from Markdown
# Matlab's comments start as Maxima's constants do.
_COMMENT = re.compile(r"^[ \t]*(?:#|%(?!(?:e|pi|i)[ \t]*(?:[-+*/^)]|$))).*", re.MULTILINE)
# In another code page the other bytes would pass for letters or powers: the Macintosh π is the Windows ¹.
_UNSURE = re.compile(r"[^\x00-\x7f\xa0²³×·÷–¼½¾]")

_KNOWN_SUFFIX = re.compile(r"\.(?:csv|tsv|tab|jsonl?|txt|dat|expr|xlsx?)\s*$", re.IGNORECASE)
_SUFFIX = re.compile(r"\.([A-Za-z][A-Za-z0-9]+|(?<![0-9]\.)[A-Za-z])$")
_ROOTED = re.compile(r"\.{0,2}/|\.{1,2}\\|~|[A-Za-z]:[\\/]|\\\\")
_MAX_PATH = 4096


def decode(data: bytes, name: str) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252. Binary, empty and oversized data are refused."""
    return decode_text(data, printable(name)).text


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """A file's bytes. Reading stops just past the size limit, which `decode` enforces."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A file name must be a string or a path, not {type(path).__name__}.")
    name = os.fsdecode(path)
    shown = quote(name, 200)
    try:
        name = os.path.expanduser(name)
        if os.path.isdir(name):
            raise InputError(f"{shown} is a directory, not a file.")
        with open(name, "rb") as file:
            return file.read(MAX_FILE_BYTES + 1)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"No such file: {shown}.") from None
    except (OSError, ValueError) as error:
        raise InputError(f"The file {shown} cannot be read: {getattr(error, 'strerror', None) or error}.") from None


def read_file(path: str | os.PathLike[str], columns: Columns = None) -> Model:
    return read_data(read_bytes(path), os.fsdecode(path), columns)


def read_data(data: bytes, name: str, columns: Columns = None, *, relation: bool = False) -> Any:
    """The `Model` of JSON, a table, a workbook or an expression, told apart by content and by the suffix of `name`.

    `columns` names a table's columns. With `relation`, an equation or an inequality gives its `Relation`.
    """
    name, titles = printable(name), _titles(columns)
    is_workbook = data.startswith(ZIP_MARK) and len(data) <= MAX_FILE_BYTES
    decoded = None if is_workbook else decode_text(data, name)
    try:
        if decoded is None:
            return read_table(workbook_text(data), titles)
        return _read_text(decoded, os.path.splitext(name)[1].lower(), titles, relation)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _titles(columns: Columns) -> list[str] | None:
    if columns is None:
        return None
    titles = columns.split(",") if isinstance(columns, str) else entries(columns, "columns", MAX_TERMS)
    if not titles or not all(isinstance(title, str) for title in titles):
        raise InputError('columns must be a list of names, such as ["weight", "mean", "sigma"].')
    return [title.strip() or "_" for title in titles]


def _read_text(decoded: Decoded, suffix: str, titles: list[str] | None, relation: bool) -> Model | Relation:
    text = _FENCE.sub("", decoded.text)
    if suffix == ".json" or _JSON.match(text) or (titles and _JSON_ROWS.match(text)):
        return _read_json(text, titles)
    if titles is not None or suffix in (".csv", ".tsv", ".tab"):
        return read_table(text, titles)
    body = _COMMENT.sub(lambda comment: " " * len(comment[0]), text)  # spaces keep the positions
    if _is_list_of_numbers(body):
        if names_parameters(text):  # in a comment, as NumPy's savetxt writes its header
            return read_table(text)
        raise InputError(
            f"This is a list of numbers, not a function: it has no header. {EXPECTED} Add a header, or name the "
            'columns with --columns weight,mean,sigma or load(path, columns=["weight", "mean", "sigma"]). '
            "For a sum, put spaces round the signs."
        )
    try:
        if decoded.guessed and (unsure := _UNSURE.search(body)):
            raise error_at(body, unsure.start(), "this character depends on the code page. Save the file as UTF-8.")
        return _read_expression(body, relation)
    except InputError:
        # No table is an expression, but an expression's comments may well look like a header.
        if not resembles_table(body):
            raise
    return read_table(text)


def _is_list_of_numbers(text: str) -> bool:
    """Whether the text holds only numbers, perhaps below one title. Their signs would make a sum of them."""
    words = (tidy(word[0]) for word in re.finditer(r"\S+", text))
    first, second, third = (next(words, "") for _ in range(3))
    is_alone = text.lstrip()[len(first) :].lstrip(" \t").startswith("\n")
    has_title = first.isidentifier() and is_alone and (len(first) > 1 or third != "")
    for word in chain([] if has_title else [first], [second, third or "0"], words):
        tick()
        if not looks_numeric(word):
            return False
    return True


def _read_json(text: str, titles: list[str] | None) -> Model:
    data = read_json(text)
    if table := read_json_table(data, titles):
        return table
    if isinstance(data, list):
        raise InputError(
            "This JSON array is neither one model nor a table of components. For several models use gbf batch, with "
            "one on each line. For rows without names, name the columns."
        )
    if titles is not None:
        raise InputError("Columns can be named only for a table, and this is a JSON model.")
    return read_model(data)


def _read_expression(text: str, relation: bool) -> Model | Relation:
    read = parse_relation(text) if relation else Relation(parse_expression(text), None)
    return read if read.kind else read_model({"type": "expression", "expression": read.function})


def read_argument(text: str, columns: Columns = None, *, relation: bool = False) -> Any:
    """A command-line argument: the name of an existing file, or an expression. The result is as for `read_data`."""
    if names_a_file(text):
        return read_data(read_bytes(text), text, columns, relation=relation)
    if _JSON.match(text):
        return _read_json(text, _titles(columns))
    if columns is not None:
        raise InputError(f"Columns can be named only for a table, and there is no file {quote(text)}.")
    return _read_expression(text, relation)


def is_json(text: str) -> bool:
    return bool(_JSON.match(text))


def names_a_file(text: str) -> bool:
    # A directory called x must not hide the function x.
    exists = os.path.exists(text) and not (len(text) == 1 and text.isalnum() and os.path.isdir(text))
    return exists or _looks_like_a_path(text)


def _looks_like_a_path(text: str) -> bool:
    if len(text) > _MAX_PATH:
        return False
    if _KNOWN_SUFFIX.search(text) or _ROOTED.match(text):
        return True
    if not re.fullmatch(r"[\w .\-/\\]+", text) or text.startswith(("-", "\\")):
        return False
    if suffix := _SUFFIX.search(text):
        return suffix[1] not in CONSTANTS and not re.fullmatch(r"[eE][0-9]+", suffix[1])
    # `model` and `fits/model` are names, while `time/2 - 1` and `x-y` are attempts at an expression.
    words = re.split(r"[-/\\]", text)
    return all(word.isascii() and can_be_variable(word) for word in words) and max(map(len, words)) > 2
