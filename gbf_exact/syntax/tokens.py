"""Text to tokens. The many spellings of one operator end here, and offsets refer to the text as it was given."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from gbf_exact.syntax.messages import error_at, quote


class Token(NamedTuple):
    kind: str  # "number", "name", "end", "raised" (a superscript starts), "frac", a relation, or one of +-*/^√,()
    text: str
    start: int
    gap: str  # the white space before it


MINUS_SIGNS = "−–‐‑‒﹣－"
_RAISED = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ˣᵗʸᶻ", "0123456789+-()xtyz"))
_VULGAR = "¼½¾⅐⅑⅒⅓⅔⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
_NOT_LETTERS = "".join(_RAISED) + _VULGAR + "π𝜋"
_WORD = rf"[^\W\d_{_NOT_LETTERS}][^\W{_NOT_LETTERS}]*"

_OPERATORS = {
    spelling: kind
    for kind, spellings in {
        "+": ["+", "＋"],
        "-": ["-", *MINUS_SIGNS],
        "*": ["*", ".*", *"×·⋅∙•∗", r"\cdot", r"\times"],
        "/": ["/", "./", *"÷∕⁄"],
        "^": ["^", "**", ".^", "ˆ"],
        "(": [*"([{（"],
        ")": [*")]}）"],
        ",": [","],
        "√": ["√"],
        "==": ["=", "==", "＝"],
        "<=": ["<=", *"≤⩽≦", r"\le", r"\leq", r"\leqslant"],
        ">=": [">=", *"≥⩾≧", r"\ge", r"\geq", r"\geqslant"],
        "<": ["<", r"\lt"],
        ">": [">", r"\gt"],
        "frac": [r"\frac", r"\dfrac", r"\tfrac"],
    }.items()
    for spelling in spellings
}

# White space, invisible characters, continued lines, and LaTeX's spacing and bracket sizes.
_GAP = r"[\s\u200b-\u200f\u2060-\u2062\ufeff]+|(?:\.\.\.|\\)[ \t]*\r?\n|\\[,;:! ]|\\(?:left|right|[bB]igg?[lr]?)\b"
_TOKEN = re.compile(
    rf"""(?P<gap>(?:{_GAP})*)(?:
      (?P<number>(?:[0-9]+(?:\.(?![*/^.])[0-9]*)?|\.[0-9]+)(?:(?:[eE]|\*\^)[-+{MINUS_SIGNS}]?[0-9]+)?)
    | (?:(?:np|numpy|jnp|math|cmath|sympy|sp|sym|mpmath|mp|scipy|special|stats|torch)\.(?=[A-Za-z]))*
      (?P<name>norm\.[pc]df\b|[π𝜋]|{_WORD})
    | (?P<operator>\*\*|\.[*/^]|[=<>]=|\\(?:cdot|times|[dt]?frac|[lg](?:t|e|eq|eqslant))(?![A-Za-z]))
    | \\(?:mathrm|operatorname)\{{(?P<upright>[A-Za-z]+)\}}
    | \\(?P<command>[A-Za-z]+)
    | (?P<raised>[{"".join(_RAISED)}]+)
    | (?P<other>.)
    | (?P<end>\Z))""",
    re.VERBOSE | re.DOTALL,
)
_PLAIN_NUMBER = str.maketrans({**dict.fromkeys(MINUS_SIGNS, "-"), "*": "e", "^": None})
_RAISED_TOKEN = re.compile(r"([0-9]+)|([a-z])|.")

_HINTS = {
    "|": "write an absolute value as abs(...).",
    "!": "factorials are not read; write the number out.",
    "∞": "∞ is not a finite number.",
    ";": "only one expression is allowed.",
}


def tokenize(text: str, start: int, stop: int) -> Iterator[Token]:
    """The tokens of text[start:stop], then "end". Lazy, so that a huge bad input is refused at its first fault."""
    for match in _TOKEN.finditer(text, start, stop):
        group = match.lastgroup or "end"
        word, gap, offset = match[group], match["gap"], match.end("gap")
        if word in _OPERATORS:
            yield Token(_OPERATORS[word], word, offset, gap)
        elif group == "number":
            yield Token("number", word, offset, gap)
        elif group in ("name", "upright", "command"):
            # NFKC turns the italic letters of a PDF into plain ones.
            yield Token("name", word if word.isascii() else unicodedata.normalize("NFKC", word), offset, gap)
        elif group == "raised":
            yield from _superscript(text, word, offset, gap)
        elif group == "end":
            yield Token("end", "", offset, gap)
            return
        elif word in _VULGAR:
            yield Token("number", unicodedata.normalize("NFKC", word).replace("⁄", "/"), offset, gap)
        else:
            shown = quote(word) if word.isprintable() else f"U+{ord(word):04X}"
            raise error_at(text, offset, _HINTS.get(word, f"the character {shown} has no meaning here."))


def number_text(token: Token) -> str:
    """A number token in the form that `read_rational` takes."""
    return token.text if token.text.isascii() and "*" not in token.text else token.text.translate(_PLAIN_NUMBER)


def _superscript(text: str, word: str, offset: int, gap: str) -> Iterator[Token]:
    yield Token("raised", word, offset, gap)
    yield Token("(", "(", offset, "")
    depth = 0
    for match in _RAISED_TOKEN.finditer("".join(_RAISED[letter] for letter in word)):
        depth += (match[0] == "(") - (match[0] == ")")
        if depth < 0:
            break
        yield Token("number" if match[1] else "name" if match[2] else match[0], match[0], offset + match.start(), "")
    if depth:
        raise error_at(text, offset, "the brackets in this superscript do not match.")
    yield Token(")", ")", offset + len(word) - 1, "")
