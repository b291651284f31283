"""The words of the expression language, in the spellings of papers and of other systems."""

from __future__ import annotations

import re
import unicodedata

from gbf_exact.syntax.messages import character, quote, suggestion

CONSTANTS = {"pi": "pi", "Pi": "pi", "PI": "pi", "π": "pi", "e": "e", "E": "e", "ℯ": "e", "I": "I"}

# Lower-case spelling → function. Those that `tree.Call` does not list are rewritten in terms of the others.
FUNCTIONS = {
    **{name: name for name in ("exp", "sin", "cos", "sinh", "cosh", "sqrt", "log", "erf", "re", "rootof")},
    **{name: name for name in ("normpdf", "normcdf", "erfc", "expm1", "log2", "log10", "pow")},
    **{name: name for name in ("abs", "tan", "tanh", "cot", "sec", "csc", "coth", "sech", "csch")},
    **{name: name for name in ("norm.pdf", "norm.cdf", "dnorm", "pnorm")},
    "fabs": "abs",
    "ln": "log",
    "power": "pow",
}

# These are functions only in a text where a bracket follows each use. Anywhere else they are free for the variable.
FUNCTIONS_IF_CALLED = {
    **dict.fromkeys(("gamma", "Gamma", "GAMMA", "Γ"), "gamma"),
    **dict.fromkeys(("hermite", "Hermite", "eval_hermite", "HermiteH", "hermiteH"), "hermite"),
    **dict.fromkeys(("hermitenorm", "eval_hermitenorm", "hermite_prob"), "hermitenorm"),
    **dict.fromkeys(("laguerre", "Laguerre", "eval_laguerre", "LaguerreL", "laguerreL"), "laguerre"),
    "log1p": "log1p",
}

OUTSIDE_THE_CLASS = re.compile(
    r"(?:a|ar|arc)(?:sin|cos|tan|cot|sec|csc)h?|atan2|sgn|sinc|erfi|erfinv|heaviside", re.IGNORECASE
)
NOT_FINITE = frozenset({"inf", "infinity", "infty", "oo", "zoo", "nan"})
THE_CLASS = (
    "A function is built from sums, products and quotients of polynomials, their real powers, sqrt, log and abs, "
    "exp, sin, cos, tan, sinh, cosh, tanh, erf, normpdf and normcdf, and gamma of a constant."
)

_IDENTIFIER = re.compile(r"[^\W\d_]\w*")
# What a constant or a function becomes when it is typed against its neighbour, and what was meant.
_HEAD = "(?i:exp|sinh?|cosh?|tanh?|sqrt|log|ln|erf|abs)"
_RUN_TOGETHER = (
    (re.compile(rf"([xt]?)({_HEAD})([0-9]*(?:[xtyzθω]|pi|theta)|[XT]|[0-9]+)"), "{}*{}({})"),
    (re.compile(r"([ijI]|[eE]|(?i:pi))([0-9]*(?:[xtyzθω]|pi))()"), "{}*{}"),
    (re.compile(r"([ijI])([0-9]*pi|[wω])([xt]?)"), "{}*{}*{}"),
    (re.compile(r"((?i:pi))([eiIXT]|[0-9]+[XT])([xt]?)"), "{}*{}*{}"),
    (re.compile(r"([xtyzθ])([0-9]*(?:pi|Pi|[eEI]))()"), "{}*{}"),
)
# Cyrillic and Greek letters that print as Latin ones.
_LATIN = str.maketrans("аеорсхуѕіјһӏАВЕКМНОРСТХІӀοιρΑΒΕΙΚΜΝΟΡΤΧıɡ", "aeopcxysijhlABEKMHOPCTXIIoipABEIKMNOPTXig")
_ALPHABETS = ("LATIN", "GREEK", "CYRILLIC")

# R's and Matlab's names of the laws that `mix` knows by SciPy's.
_LAWS = {
    "lognorm": "lnorm logn", "gamma": "gam", "expon": "exp", "chi2": "chisq", "weibull_min": "weibull wbl", "t": "",
    "uniform": "unif", "beta": "", "cauchy": "", "laplace": "", "invgamma": "", "erlang": "", "skewnorm": "sn",
    "exponnorm": "emg",
}  # fmt: skip
_FAMILY_OF = {name: family for family, names in _LAWS.items() for name in (family, *names.split())}
_LAW = re.compile(r"(\w+?)\.?[pc]df|[dp](\w+)")
# Real functions of other systems. The known name that is nearest to one of these is a different function.
_NO_TYPO = re.compile(
    r"erfc[xi]\w*|[qr]norm|exp[in2]|sinh?[ci]|gamma\w+|\w+gamma|log[ai]t|sign|[dp]\w+|(?i:\w*legendre\w*|gen\w+)"
)


def objection(name: str) -> str | None:
    """Why a word that is neither a constant nor a known function cannot be the variable, or None if it can."""
    if OUTSIDE_THE_CLASS.fullmatch(name):
        return "write sinc out, as sin(x)/x or sin(pi*x)/(pi*x)." if name.lower() == "sinc" else _outside(name)
    if name.lower() in NOT_FINITE:
        return f"{name} is not a finite number."
    if "." in name and name.endswith((".pdf", ".cdf", ".tail")):
        return unknown_function(name)
    if "." in name:
        return f"{quote(name)} is unknown or outside the class. The constants are pi, e and I. {THE_CLASS}"
    if not _IDENTIFIER.fullmatch(name):
        return "this name is not known."
    return None


def doubt(name: str) -> str | None:
    """Why a word probably means something else than a variable. It is one only if a definition declares it."""
    if not name.isascii() and (problem := _disguise(name)):
        return problem
    for pattern, form in _RUN_TOGETHER:
        if match := pattern.fullmatch(name):
            meant = form.format(*("I" if part in ("i", "j") else part for part in match.groups())).strip("*")
            return f"this name is ambiguous. Write {meant}, or declare the variable, as in f({name}) = …"
    return None


def _disguise(name: str) -> str | None:
    latin = name.translate(_LATIN)
    if latin != name and latin.isascii() and (not can_be_variable(latin) or latin in "ij"):
        letter = next(letter for letter in name if not letter.isascii())
        if name not in ("ι", "ı"):
            return f"this looks like {latin}, but it has the letter {character(letter)}. Write it in Latin letters."
    if any(letter.isascii() for letter in name):
        for letter in name:
            is_letter = unicodedata.category(letter) in ("Lu", "Ll") and unicodedata.name(letter).startswith(_ALPHABETS)
            if not letter.isascii() and not is_letter:
                return f"the character {character(letter)} has no meaning here. Write operators and digits in ASCII."
    return None


def look_alike(first: str, second: str) -> bool:
    return first.translate(_LATIN) == second.translate(_LATIN)


def qualified(module: str, name: str) -> str:
    """The name that `module.name` stands for. It keeps its module wherever it could otherwise become the variable."""
    return f"{module}.{name}" if can_be_declared(name) else name


def module_function(name: str) -> str | None:
    """The function of a name such as special.gamma. SciPy's stats.gamma is a law, and no function."""
    module, _, last = name.rpartition(".")
    return FUNCTIONS_IF_CALLED.get(last) if module and not module.endswith("stats") else None


def can_be_declared(name: str) -> bool:
    return name not in CONSTANTS and name.lower() not in FUNCTIONS and objection(name) is None


def can_be_variable(name: str) -> bool:
    return can_be_declared(name) and doubt(name) is None


def _outside(name: str) -> str:
    return f"{name} is outside the class. {THE_CLASS}"


def unknown_function(name: str) -> str:
    """What to say of a call of this name."""
    law = _LAW.fullmatch(name)
    if law and (family := _FAMILY_OF.get(law[1] or law[2])):
        is_density = name.endswith("pdf") if law[1] else name[0] == "d"
        return (
            f"expressions have no function {quote(name)}. Write its formula, or take the density from "
            f'mix(weights, [{{"family": "{family}", …}}]) or a JSON model of the type "mix", with SciPy\'s parameters'
            f"{'' if is_density else ', and call its cdf()'}."
        )
    hint = "" if _NO_TYPO.fullmatch(name) or law else suggestion(name, (*FUNCTIONS, *FUNCTIONS_IF_CALLED.values()))
    if name[1:] in FUNCTIONS and not _NO_TYPO.fullmatch(name):
        hint = f" Did you mean '{name[0]}*{name[1:]}'?"
    return f"the function {quote(name)} is unknown or outside the class.{hint} {THE_CLASS}"


def two_variables(first: str, second: str) -> str:
    hint = "Give every parameter as a number."
    if {first, second} & {"i", "j"}:
        hint += " For the imaginary unit, write I."
    elif look_alike(first, second):
        letter = next(letter for letter in first + second if not letter.isascii())
        hint = f"They look alike, but one has the letter {character(letter)}."
    elif first in second or second in first:
        hint = "Write * between the names in a product, and ^ before a power."
    return f"there are two variables, {quote(first)} and {quote(second)}. {hint}"
