"""What surrounds a pasted expression: `f(x) =`, `@(x)`, `lambda x:`, dollar signs and a final semicolon."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from gbf_exact.syntax.labels import doubt_of_call, doubt_of_name
from gbf_exact.syntax.messages import error_at, warn
from gbf_exact.syntax.names import CONSTANTS, FUNCTIONS_IF_CALLED, can_be_declared, can_be_variable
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
    equals: int | None  # the offset of a plain "=" after the label, which an equation would have too


def find_definition(text: str) -> Definition:
    """Where the expression proper lies in `text`, and the names that come before it."""
    lead = _LEAD.match(text)
    assert lead is not None
    start, body = lead.end(), text.rstrip()
    if lead[1]:
        body = body.removesuffix(lead[1]).rstrip()
    stop = max(start, len(body.removesuffix(";").rstrip()))
    label = variable = equals = None
    if match := _ASSIGNMENT.match(text, start, stop):
        # `exp(x) = 2` is an equation, and stays whole.
        name, argument = unicodedata.normalize("NFKC", match[1]), match[2]
        is_plain = not match[0].endswith((":=", "<-"))
        if argument:
            is_label = can_be_declared(name) and not (is_plain and name in FUNCTIONS_IF_CALLED)
        else:
            is_label = can_be_variable(name)
        if is_label:
            start, label, variable = match.end(), name, argument and argument.removesuffix("_")
            equals = match.end() - 1 if is_plain else None
        elif name in ("e", "E", "I") or (argument and name in CONSTANTS):
            problem = f"this is ambiguous, since {name} is a constant. Write == for an equation, or f(x) = to define."
            raise error_at(text, match.end() - 1, problem)
    if variable is None and (match := _ANONYMOUS.match(text, start, stop)):
        start, variable, equals = match.end(), match[1] or match[2] or match[3], None
    return Definition(start, stop, label, variable, equals)


def check_label(text: str, definition: Definition, variable: str, takes_relation: bool) -> None:
    """Refuses a label that is more likely a side of an equation, and warns of one that may be."""
    if definition.label is None or definition.equals is None:
        return
    if definition.variable is None:
        doubt = doubt_of_name(definition.label, variable)
    else:
        doubt = doubt_of_call(definition.label, variable)
    if doubt and doubt.is_grave:
        raise error_at(text, definition.equals, doubt.problem)
    if doubt and takes_relation:
        warn(f"{doubt.problem} Write := to confirm that.")
