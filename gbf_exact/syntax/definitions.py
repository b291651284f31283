"""What surrounds a pasted expression: `f(x) =`, `@(x)`, `lambda x:`, dollar signs and a final semicolon."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from gbf_exact.syntax.messages import error_at
from gbf_exact.syntax.names import CONSTANTS, can_be_declared, can_be_variable, is_product_with_function
from gbf_exact.syntax.tokens import WORD

_NAME = rf"(?:_*(?:{WORD})|π(?:[_0-9₀-₉]\w*)?|_)"
_LEAD = re.compile(r"[\s\ufeff]*(\$\$?)?")
_ASSIGNMENT = re.compile(rf"\s*({_NAME})\s*(?:[(\[]\s*({_NAME})\s*[)\]]\s*)?(?::=|=(?![=<>])|<-(?=\s*function))")
_ANONYMOUS = re.compile(
    rf"\s*(?:(?:@|function)\s*\(\s*({_NAME})\s*\)|lambda\s+({_NAME})\s*:|({_NAME})\s*(?:->|↦))",
)


class Definition(NamedTuple):
    start: int
    stop: int
    label: str | None  # the f of `f(x) =`
    variable: str | None  # its x


def find_definition(text: str) -> Definition:
    """Where the expression proper lies in `text`, and the names that come before it."""
    lead = _LEAD.match(text)
    assert lead is not None
    start, body = lead.end(), text.rstrip()
    if lead[1]:
        body = body.removesuffix(lead[1]).rstrip()
    stop = max(start, len(body.removesuffix(";").rstrip()))
    label = variable = None
    if match := _ASSIGNMENT.match(text, start, stop):
        # `exp(x) = 2` is an equation, and stays whole.
        name, argument = unicodedata.normalize("NFKC", match[1]), match[2]
        if argument:
            is_label = can_be_declared(name) and not is_product_with_function(name, argument)
        else:
            is_label = can_be_variable(name)
        if is_label:
            start, label, variable = match.end(), name, argument and argument.removesuffix("_")
        elif name in ("e", "E", "I") or (argument and name in CONSTANTS):
            problem = f"this is ambiguous, since {name} is a constant. Write == for an equation, or f(x) = to define."
            raise error_at(text, match.end() - 1, problem)
    if variable is None and (match := _ANONYMOUS.match(text, start, stop)):
        start, variable = match.end(), match[1] or match[2] or match[3]
    return Definition(start, stop, label, variable)
