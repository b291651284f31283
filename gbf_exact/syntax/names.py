"""The words of the expression language, in the spellings of papers and of other systems."""

from __future__ import annotations

import re

CONSTANTS = {"pi": "pi", "Pi": "pi", "PI": "pi", "π": "pi", "e": "e", "E": "e", "ℯ": "e", "I": "I"}

# Lower-case spelling → function. The parser rewrites erfc, expm1, log2, log10 and pow in terms of the others.
FUNCTIONS = {
    **{name: name for name in ("exp", "sin", "cos", "sinh", "cosh", "sqrt", "log", "erf", "re", "rootof")},
    **{name: name for name in ("normpdf", "normcdf", "erfc", "expm1", "log2", "log10", "pow")},
    "ln": "log",
    "power": "pow",
    "norm.pdf": "normpdf",
    "norm.cdf": "normcdf",
    "dnorm": "normpdf",
    "pnorm": "normcdf",
}

OUTSIDE_THE_CLASS = re.compile(
    r"(?:a|ar|arc)?(?:tan|cot|sec|csc)h?|(?:a|ar|arc)(?:sin|cos)h?|atan2|f?abs|sgn|sinc|erfi|erfinv|heaviside",
    re.IGNORECASE,
)
NOT_FINITE = frozenset({"inf", "infinity", "infty", "oo", "zoo", "nan"})
THE_CLASS = "A function is built from polynomials, exp, sin, cos, sinh, cosh, erf, normpdf and normcdf."

_IDENTIFIER = re.compile(r"[^\W\d_]\w*")
_RUN_TOGETHER = re.compile(r"(pi|exp|sinh?|cosh?|sqrt|log|ln|erf)([0-9]*[xt])", re.IGNORECASE)


def objection(name: str) -> str | None:
    """Why a word that is neither a constant nor a known function cannot be the variable, or None if it can."""
    if OUTSIDE_THE_CLASS.fullmatch(name):
        return f"{name} is outside the class. {THE_CLASS}"
    if name.lower() in NOT_FINITE:
        return f"{name} is not a finite number."
    if match := _RUN_TOGETHER.fullmatch(name):
        head, tail = match.groups()
        meant = f"pi*{tail}" if head.lower() == "pi" else f"{head}({tail})"
        return f"this name is ambiguous. Write {meant}, or give the variable another name."
    if not _IDENTIFIER.fullmatch(name):
        return "this name is not known."
    return None


def can_be_variable(name: str) -> bool:
    return name not in CONSTANTS and name.lower() not in FUNCTIONS and objection(name) is None
