"""What surrounds a pasted expression: `f(x) =`, `@(x)`, `lambda x:`, dollar signs and a final semicolon."""

from __future__ import annotations

import re
from typing import NamedTuple

from gbf_exact.syntax.names import can_be_variable

_NAME = r"[^\W\d]\w*"
_LEAD = re.compile(r"[\s\ufeff]*(\$\$?)?")
_ASSIGNMENT = re.compile(rf"\s*({_NAME})\s*(?:[(\[]\s*({_NAME})\s*[)\]]\s*)?(?::=|=(?!=)|<-(?=\s*function))")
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
    # `exp(x) = 2` is an equation. It stays whole, and is refused at its equals sign.
    if (match := _ASSIGNMENT.match(text, start, stop)) and can_be_variable(match[1]):
        start, label, variable = match.end(), match[1], match[2] and match[2].removesuffix("_")
    if variable is None and (match := _ANONYMOUS.match(text, start, stop)):
        start, variable = match.end(), match[1] or match[2] or match[3]
    return Definition(start, stop, label, variable)
