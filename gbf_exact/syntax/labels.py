"""Whether what stands before an equals sign only labels a function, or may be the left side of an equation."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from gbf_exact.syntax.messages import quote
from gbf_exact.syntax.names import FUNCTIONS, FUNCTIONS_IF_CALLED, OUTSIDE_THE_CLASS, look_alike, two_variables

# Functions that other systems and textbooks have built in, so that nobody defines them.
_BUILT_IN = (
    r"cbrt|rsqrt|surd|expit|logit|probit|exp(?:[in2-9]|10)|lg|log_?(?:[0-9]+|e)|(?:arc|ar)?(?:c?tgh?|cotan|cosech?)|"
    r"(?:sin|cos|tan)(?:d|pi|h?[2-9])|lambert_?w|productlog|floor|ceil(?:ing)?|round|rint|sign(?:um)?|factorial|"
    r"(?:[lrt]|ln|log|di|tri|poly)gamma|gammaln|erfc(?:x|inv)|inverseerfc?|ndtri?|qnorm|dawsn|bessel_?[ijky]|"
    r"airy(?:_?[ab]i)?|fresnel[sc]|conj|imag|unitstep"
)
# Well known too, but people do define these, or take the letters for functions of their own.
_OFTEN_DEFINED = (
    r"(?i:sigmoid|logistic|softplus|relu|gelu|zeta|fact|frac|trunc|sqr|square|cube|exp1)|"
    r"[cst]h|l[bd]|sen|Phi|Φ|ζ|[ABCELS]i|li|J_?[0-9]"
)
_KNOWN = "|".join(name for name in (*FUNCTIONS, *FUNCTIONS_IF_CALLED) if name != "re" and "." not in name)
_FUNCTION = rf"(?i:{_KNOWN}|{_BUILT_IN}|{OUTSIDE_THE_CLASS.pattern})"
# Matched against the variable, a space and the name: x2exp, exsin.
_PRODUCT = rf"(\S+) (?:\1|pi|[0-9eπ]|{_FUNCTION}){{0,6}}{_FUNCTION}"
_USUAL_VARIABLES = ("x", "t", "z", "θ", "theta")


class Doubt(NamedTuple):
    problem: str
    is_grave: bool  # a grave doubt refuses the text, and any other warns


def doubt_of_call(name: str, variable: str) -> Doubt | None:
    """What speaks against reading `name(variable) = …` as a definition."""
    if len(name) > 1 and re.fullmatch(_PRODUCT, f"{variable} {name}"):
        return Doubt(
            f"this is ambiguous, since {quote(name)} looks like a standard function or a product with one, but is "
            f"not known. Write an equation with known functions and * in products, or define with f({variable}) =",
            is_grave=True,
        )
    if re.fullmatch(rf"(?i:[^\W_](?:{_KNOWN}))", name) or re.fullmatch(_OFTEN_DEFINED, name):
        return Doubt(f"{name}({variable}) = … is read as a definition of {name}, not as an equation.", is_grave=False)
    return None


def doubt_of_name(name: str, variable: str) -> Doubt | None:
    """What speaks against reading `name = …` as a definition, where the right side has another variable."""
    left, right = _spelled_out(name), _spelled_out(variable)
    is_usual = name in _USUAL_VARIABLES
    is_word = variable in ("xi", "dx", "dt", "dz") or variable.startswith(("Δ", "δ"))
    is_recased = left.lower() == right.lower()
    # As in kx for k*x, and x2 for x^2.
    head, found, tail = variable.partition(name)
    is_joined = bool(found) and re.fullmatch(r"[^\W_]? [2-9]?| [^\W\d_]", f"{head} {tail}") is not None
    has_lost_brackets = len(name) > 2 and name.endswith(variable) and re.fullmatch(_FUNCTION, name[: -len(variable)])
    is_respelled = left == right or (look_alike(name, variable) and "ρ" not in name + variable)
    if is_respelled or has_lost_brackets or (is_usual and (is_recased or (is_joined and not is_word))):
        cause = f"{quote(name)} and {quote(variable)} are different names."
        if look_alike(name, variable) or is_joined:
            cause = two_variables(name, variable)
        return Doubt(
            f"this is ambiguous: {cause} For an equation, write the variable alike on both sides. "
            f"To define a function, begin with f({variable}) =",
            is_grave=True,
        )
    has_lost_power = name[:-1] == variable and name[-1] in "23456789"
    if is_recased or has_lost_power or (not is_word and (is_joined or (name == "x" and found))):
        return Doubt(f"{name} = … is read as the definition of a function of {variable}, not as an equation.", False)
    return None


def _spelled_out(name: str) -> str:
    """One form for θ and theta, and for x₁, x_1 and x1."""
    return "".join(map(_letter_name, name.replace("_", "")))


def _letter_name(letter: str) -> str:
    alphabet, _, name = unicodedata.name(letter, "").replace("LAMDA", "LAMBDA").rpartition(" LETTER ")
    return {"GREEK SMALL": name.lower(), "GREEK CAPITAL": name.title()}.get(alphabet, letter)
