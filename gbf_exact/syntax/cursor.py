"""The parser's place in a text."""

from __future__ import annotations

from itertools import pairwise

from gbf_exact.errors import InputError
from gbf_exact.syntax.limits import MAX_NESTING
from gbf_exact.syntax.messages import error_at
from gbf_exact.syntax.tokens import Token, offset_of, tokenize


class Cursor:
    """A token with its two neighbours. A place is the index of a token; only an error needs its offset."""

    def __init__(self, text: str, start: int, stop: int):
        self.text = text
        self.span = text, start, stop
        self.pairs = pairwise(tokenize(*self.span))
        self.token, self.following = next(self.pairs)
        self.previous = self.token
        self.place = 0
        self.nesting = self.deepest = 0

    def advance(self) -> Token:
        token = self.previous = self.token
        self.token, self.following = next(self.pairs)
        self.place += 1
        return token

    def enter(self) -> None:
        self.nesting += 1
        if self.nesting > self.deepest:
            self.deepest = self.nesting
            if self.nesting > MAX_NESTING:
                raise self.error(f"brackets and powers are nested too deeply; the limit is {MAX_NESTING}.")

    def error(self, problem: str, place: int | None = None) -> InputError:
        # No rule takes a fault, so the parser has stopped at it.
        if self.token.kind == "fault":
            problem, place = self.token.text, None
        return error_at(self.text, offset_of(self.place if place is None else place, *self.span), problem)
