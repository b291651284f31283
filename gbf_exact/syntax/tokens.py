"""Text to tokens. The many spellings of one operator end here, and offsets refer to the text as it was given."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, repeat

from gbf_exact.deadlines import tick
from gbf_exact.syntax.messages import character, error_at
from gbf_exact.syntax.names import qualified


@dataclass(slots=True)
class Token:
    """A token does not know its place, so that one object serves every use of a spelling. See `offset_of`."""

    # "number", "name", "end", "raised" (a superscript starts), "frac", a relation, one of + - * / ^ √ , ( ),
    # or "fault", whose text says what is wrong.
    kind: str
    text: str
    gap: str  # the visible white space before it
    latex: bool = False  # written with a backslash


MINUS_SIGNS = "−–‐‑‒﹣－"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂᵝᵞᵟᵠᵡᶿ"
_VULGAR = "¼½¾⅐⅑⅒⅓⅔⅕⅖⅗⅘⅙⅚⅛⅜⅝⅞"
_INVISIBLE = "\u200b\u200c\u200d\u200e\u2060\u2061\u2062\ufeff"
# Unicode counts all of these as letters or digits. The last four are blank.
_NOT_LETTERS = _RAISED + _VULGAR + "π𝜋ˆªº\u115f\u1160\u3164\uffa0"
WORD = rf"[^\W\d_{_NOT_LETTERS}][^\W{_NOT_LETTERS}]*"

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
_GAP = rf"[^\S\x1c-\x1f]+|[{_INVISIBLE}]+|(?:\.\.\.|\\)[ \t]*\r?\n|\\[,;:! ]|\\(?:left|right|[bB]igg?[lr]?)\b"
_TOKEN = re.compile(
    rf"""[-+/^()]|\*(?!\*)  # the commonest tokens, with no gap before them
    | (?P<gap>(?:{_GAP})*)(?:
      (?P<number>(?:[0-9]+(?:\.(?![*/^.])[0-9]*)?|\.[0-9]+)(?:(?:[eE]|\*\^)[-+{MINUS_SIGNS}]?[0-9]+)?)
    | (?:(?:np|numpy|jnp|math|cmath|sympy|sp|sym|mpmath|mp|scipy|special|stats|torch)\.(?=[A-Za-z]))*
      (?P<name>[a-z][a-z0-9_]*\.(?:[pc]df|tail)\b|log\.p\b|[π𝜋]|{WORD})
    | (?P<operator>\*\*|\.[*/^]|[=<>!]=|=[<>]|\\(?:cdot|times|[dt]?frac|[lg](?:t|e|eq|eqslant))(?![A-Za-z]))
    | \\(?:mathrm|operatorname)\{{(?P<upright>[A-Za-z]+)\}}
    | \\(?P<command>[A-Za-z]+)
    | %(?P<maxima>e|pi|i)\b
    | (?P<raised>[{_RAISED}]+)
    | (?P<other>.)
    | (?P<end>\Z))""",
    re.VERBOSE | re.DOTALL,
)
_VISIBLE = str.maketrans("", "", _INVISIBLE)
_INVISIBLE_RUN = re.compile(f"[{_INVISIBLE}]+")
_PLAIN_NUMBER = str.maketrans({**dict.fromkeys(MINUS_SIGNS, "-"), "*": "e", "^": None})
_RAISED_TOKEN = re.compile(r"([0-9]+)|(\w)|.")
_IMAGINARY_UNITS = ("ⅈ", "ⅉ")

_HINTS = {
    "|": "write an absolute value as abs(...).",
    "!": "factorials are not read; for 5! write 120 or gamma(6).",
    **dict.fromkeys(("≠", "!="), "the relations are =, <= and >=."),
    "=<": "write <= or >=.",
    "=>": "write >= or <=.",
    "∞": "∞ is not a finite number.",
    ";": "only one expression is allowed.",
    **dict.fromkeys("°º", "angles are in radians: for 30° write 30*pi/180."),
}


def tokenize(text: str, start: int, stop: int) -> Iterator[Token]:
    """The tokens of text[start:stop], then "end" for ever. Lazy, so that a huge input stops at its first fault."""
    known: dict[str, tuple[Token, ...]] = {}
    matches = _TOKEN.finditer(text, start, stop)
    while batch := list(islice(matches, 1024)):
        tick()
        for match in batch:
            tokens = known.get(match[0])
            if tokens is None:
                tokens = known[match[0]] = _tokens(match)
            yield from tokens
    yield from repeat(Token("end", "", ""))


def offset_of(index: int, text: str, start: int, stop: int) -> int:
    """Where the token with that index begins."""
    for match in _TOKEN.finditer(text, start, stop):
        index -= len(_tokens(match)) if match.lastgroup == "raised" else 1
        if index < 0:
            return max(match.start(), match.end("gap"))
    return stop


def _tokens(match: re.Match[str]) -> tuple[Token, ...]:
    group = match.lastgroup
    if group is None:
        return (Token(match[0], match[0], ""),)
    word, gap = match[group], match["gap"]
    if gap:
        gap = gap.translate(_VISIBLE)
    if group == "number":
        return (Token("number", word, gap),)
    if group == "raised":
        return _superscript(word, gap)
    if group == "end":
        kind = "end"
    elif word in _OPERATORS:
        kind = _OPERATORS[word]
    elif word in _IMAGINARY_UNITS or (group, word) == ("maxima", "i"):
        kind, word = "name", "I"
    elif group not in ("other", "operator"):
        kind, word = _name(word)
        if kind == group == "name" and (module := match.string[match.end("gap") : match.start("name")]):
            word = qualified(module.removesuffix("."), word)
    elif word in _VULGAR:
        kind, word = "number", unicodedata.normalize("NFKC", word).replace("⁄", "/")
    else:
        kind, word = "fault", _HINTS.get(word, f"the character {character(word)} has no meaning here.")
    return (Token(kind, word, gap, latex=group == "command"),)


def _name(word: str) -> tuple[str, str]:
    """NFKC turns the italic letters of a PDF into plain ones, but it would also turn Ⅰ into I, and 2ₓ into 2x."""
    for place, letter in enumerate("" if word.isascii() else word):
        form = unicodedata.decomposition(letter).partition(" ")[0]
        is_symbol = unicodedata.category(letter) in ("Nl", "No")
        misplaced = place == 0 if form == "<sub>" else is_symbol or form == "<super>"
        if misplaced:
            return "fault", f"the character {character(letter)} has no meaning here."
    return "name", unicodedata.normalize("NFKC", word)


def _superscript(word: str, gap: str) -> tuple[Token, ...]:
    tokens, depth = [], 0
    for match in _RAISED_TOKEN.finditer(unicodedata.normalize("NFKC", word).replace("−", "-")):
        depth += (match[0] == "(") - (match[0] == ")")
        if depth < 0:
            break
        tokens.append(Token("number" if match[1] else "name" if match[2] else match[0], match[0], ""))
    if depth:
        return (Token("fault", "the brackets in this superscript do not match.", gap),)
    return Token("raised", word, gap), Token("(", "(", ""), *tokens, Token(")", ")", "")


def number_text(token: Token) -> str:
    """A number token in the form that `read_rational` takes."""
    return token.text if token.text.isascii() and "*" not in token.text else token.text.translate(_PLAIN_NUMBER)


def check_raised_point(text: str) -> None:
    """Refuses 0·5, the old British decimal: nobody multiplies by a zero. 2·5 is a product."""
    if not text.isascii() and (match := re.search(r"(?<![\w.^])0[·⋅∙•][0-9]", text)):
        raise error_at(text, match.start() + 1, "this is ambiguous. For 0·5 write 0.5 or 0*5.")


def check_invisible(text: str) -> None:
    """Refuses an invisible character inside what looks like one token: 1e+3 must never be read as 1·e + 3."""
    if text.isascii() or not (runs := list(_INVISIBLE_RUN.finditer(text))):
        return
    matches = _TOKEN.finditer(text.translate(_VISIBLE))
    match, hidden = next(matches), 0
    for run in runs:
        tick()
        place = run.start() - hidden
        hidden += len(run[0])
        while match.end() < place:
            match = next(matches)
        # MathML puts its invisible times sign between the names of a product.
        is_product = run[0] == "\u2062" and match.lastgroup == "name" and text[run.end() : run.end() + 1].isalpha()
        if max(match.start(), match.end("gap")) < place < match.end() and not is_product:
            problem = f"the invisible character {character(run[0][0])} splits a number or a name. Remove it."
            raise error_at(text, run.start(), problem)
