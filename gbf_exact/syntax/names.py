"""The words of the expression language, in the spellings of papers and of other systems."""

from __future__ import annotations

import re

CONSTANTS = {"pi": "pi", "Pi": "pi", "PI": "pi", "π": "pi", "e": "e", "E": "e", "ℯ": "e", "I": "I"}

# Lower-case spelling → function. The parser rewrites those that `tree.Call` does not list in terms of the others.
FUNCTIONS = {
    **{name: name for name in ("exp", "sin", "cos", "sinh", "cosh", "sqrt", "log", "erf", "re", "rootof")},
    **{name: name for name in ("normpdf", "normcdf", "erfc", "expm1", "log2", "log10", "pow")},
    **{name: name for name in ("abs", "tan", "tanh", "cot", "sec", "csc", "coth", "sech", "csch")},
    "fabs": "abs",
    "ln": "log",
    "power": "pow",
    "norm.pdf": "normpdf",
    "norm.cdf": "normcdf",
    "dnorm": "normpdf",
    "pnorm": "normcdf",
}

# These are functions only in a text where a bracket follows each use. Anywhere else they are free for the variable.
FUNCTIONS_IF_CALLED = {"gamma": "gamma", "γ": "gamma", "log1p": "log1p"}

OUTSIDE_THE_CLASS = re.compile(
    r"(?:a|ar|arc)(?:sin|cos|tan|cot|sec|csc)h?|atan2|sgn|sinc|erfi|erfinv|heaviside", re.IGNORECASE
)
NOT_FINITE = frozenset({"inf", "infinity", "infty", "oo", "zoo", "nan"})
THE_CLASS = (
    "A function is built from sums, products and quotients of polynomials, their real powers, sqrt, log and abs, "
    "exp, sin, cos, tan, sinh, cosh, tanh, erf, normpdf and normcdf, and gamma of a constant."
)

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
