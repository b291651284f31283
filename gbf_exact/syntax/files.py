"""Files, standard input and command-line arguments to models."""

from __future__ import annotations

import os
import re

from gbf_exact.errors import InputError
from gbf_exact.syntax.decoding import Decoded, decode_text
from gbf_exact.syntax.json_text import read_json
from gbf_exact.syntax.limits import MAX_FILE_BYTES
from gbf_exact.syntax.messages import error_at, printable, quote
from gbf_exact.syntax.models import Model, read_model
from gbf_exact.syntax.names import CONSTANTS, can_be_variable
from gbf_exact.syntax.tables import read_table, resembles_table

_JSON = re.compile(r"""\s*(?:\[\s*)?\{\s*["'}]""")
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # round a block copied from Markdown
_COMMENT = re.compile(r"^[ \t]*[#%].*", re.MULTILINE)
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


def read_file(path: str | os.PathLike[str]) -> Model:
    return read_data(read_bytes(path), os.fsdecode(path))


def read_data(data: bytes, name: str) -> Model:
    """A JSON model, a table or an expression, told apart by content and by the suffix of `name`."""
    name = printable(name)
    decoded = decode_text(data, name)
    try:
        return _read_text(decoded, os.path.splitext(name)[1].lower())
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _read_text(decoded: Decoded, suffix: str) -> Model:
    text = _FENCE.sub("", decoded.text)
    if suffix == ".json" or _JSON.match(text):
        return read_model(read_json(text))
    if suffix in (".csv", ".tsv", ".tab"):
        return read_table(text)
    try:
        return _read_expression(text, decoded.guessed)
    except InputError:
        # No table is an expression, but an expression's comments may well look like a header.
        if not resembles_table(_COMMENT.sub("", text)):
            raise
    return read_table(text)


def _read_expression(text: str, guessed_encoding: bool) -> Model:
    text = _COMMENT.sub(lambda comment: " " * len(comment[0]), text)  # spaces keep the positions
    if guessed_encoding and (unsure := _UNSURE.search(text)):
        raise error_at(text, unsure.start(), "this character depends on the code page. Save the file as UTF-8.")
    return read_model({"type": "expression", "expression": text})


def read_argument(text: str) -> Model:
    """A command-line argument: the name of an existing file, or an expression."""
    # A directory called x must not hide the function x.
    exists = os.path.exists(text) and not (len(text) == 1 and text.isalnum() and os.path.isdir(text))
    if exists or _looks_like_a_path(text):
        return read_file(text)
    if _JSON.match(text):
        return read_model(read_json(text))
    return read_model({"type": "expression", "expression": text})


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
