"""LaTeX of bounded length for numbers and syntax trees of any size. Every omission is marked with dots."""

from __future__ import annotations

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeVar

from flint import fmpq

from gbf_exact.exact.decimals import decimal_exponent
from gbf_exact.exact.rationals import to_fmpq
from gbf_exact.syntax import tree
from gbf_exact.syntax.numbers import rational_text
from gbf_exact.syntax.printing import to_latex
from gbf_exact.syntax.tree import Node, Scalar

_Item = TypeVar("_Item")
_MOST_DIGITS = 26  # any double is shown in full
_KEPT_DIGITS = 6
_MOST_LETTERS = 30


def ends_of(items: Sequence[_Item], most: int) -> list[_Item | None]:
    """All the items, or `most` from the two ends with None for the gap."""
    if len(items) <= most:
        return list(items)
    return [*items[: most - most // 2], None, *items[len(items) - most // 2 :]]


def short_text(text: str, most: int = 60) -> str:
    """The end is kept, since a number's exponent is there."""
    return text if len(text) <= most else f"{text[: most * 2 // 3]}…{text[-most // 4 :]}"


def in_symbols(text: str) -> str:
    """A terminal's words about α, with their long numbers abridged."""
    return " ".join({"alpha": "α", "<=": "≤"}.get(word) or short_text(word) for word in text.split())


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def name_latex(name: str) -> str:
    return to_latex(tree.Variable(short_text(name, _MOST_LETTERS)))


def is_long(value: Fraction) -> bool:
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > 40_000:
        return True
    return len(rational_text(value)) > _MOST_DIGITS


def leading_digits(value: Fraction) -> str:
    """The first digits of a non-zero number, cut off and not rounded, so that they are its own."""
    size = abs(to_fmpq(value))
    exponent = decimal_exponent(size)
    digits = str((size / fmpq(10) ** (exponent - _KEPT_DIGITS + 1)).floor())
    sign = "-" * (value < 0)
    if -3 <= exponent < 0:
        return rf"{sign}0.{'0' * (-exponent - 1)}{digits}\ldots"
    if 0 <= exponent < _KEPT_DIGITS - 1:
        return rf"{sign}{digits[: exponent + 1]}.{digits[exponent + 1 :]}\ldots"
    return rf"{sign}{digits[0]}.{digits[1:]}\ldots \cdot 10^{{{exponent}}}"


def brief_latex(value: Scalar | int, room: int = 100) -> str:
    """LaTeX with about `room` leaves of the tree at most."""
    node = tree.Number(Fraction(value)) if isinstance(value, Fraction | int) else value
    pieces: list[str] = []
    written = to_latex(_pruned(node, room, pieces))
    return re.sub(r"\\mathit\{@(\d+)\}", lambda match: pieces[int(match[1])], written)


def _verbatim(latex: str, pieces: list[str]) -> Node:
    """A stand-in for finished LaTeX. The user's variable goes through here too, so it cannot pose as one."""
    pieces.append(latex)
    return tree.Variable(f"@{len(pieces) - 1}")


def _leaves(node: Node, most: int) -> int:
    """Counts no further than `most` + 1."""
    count = 0
    for part in tree.walk(node):
        count += not tree.children(part)
        if count > most:
            break
    return count


def _pruned(node: Node, room: int, pieces: list[str], after_factor: bool = False) -> Node:
    if isinstance(node, tree.Variable):
        return _verbatim("{" + name_latex(node.name) + "}" if len(node.name) > 1 else name_latex(node.name), pieces)
    if isinstance(node, tree.Number) and is_long(node.value):
        digits = leading_digits(abs(node.value))
        number = _verbatim(rf"\left({digits}\right)" if after_factor else digits + r"\,", pieces)
        return tree.Negate(number) if node.value < 0 else number
    parts = tree.children(node)
    if not parts:
        return node
    if room < 1:
        return _verbatim(r"(\cdots)", pieces)
    if isinstance(node, tree.Negate | tree.Reciprocal):
        return type(node)(_pruned(node.operand, room, pieces, after_factor))
    shown: Sequence[Node | None] = parts
    if len(parts) > 4 and _leaves(node, room) > room:
        shown = ends_of(parts, min(8, max(2, room // _leaves(parts[0], room))))
    sizes = [0 if part is None else _leaves(part, room) for part in shown]
    # Small parts stay whole, and the large ones share the room.
    share = room // max(1, sum(size > 3 for size in sizes))
    fits, joined = sum(sizes) <= room, isinstance(node, tree.Multiply | tree.Power)
    kept = tuple(
        _verbatim(r"\cdots{}", pieces)
        if part is None
        else _pruned(part, room if fits else share, pieces, joined and (i > 0) != isinstance(node, tree.Power))
        for i, part in enumerate(shown)
    )
    if isinstance(node, tree.Call):
        return tree.Call(node.name, kept)
    return tree.Power(*kept) if isinstance(node, tree.Power) else type(node)(kept)  # type: ignore[call-arg, arg-type]
