"""Syntax trees to text that parses back to the same value, and to LaTeX."""

from __future__ import annotations

from enum import IntEnum
from fractions import Fraction
from functools import lru_cache

from gbf_exact.errors import InputError
from gbf_exact.syntax.digits import rational_text
from gbf_exact.syntax.messages import printable
from gbf_exact.syntax.parser import parse_expression
from gbf_exact.syntax.tree import (
    Add,
    Multiply,
    Named,
    Negate,
    Node,
    Number,
    Power,
    Reciprocal,
    Scalar,
    Variable,
    variable_name,
)


class _Binding(IntEnum):
    """How tightly a printed part holds together. It needs brackets where a tighter one is required."""

    SUM = 0
    SIGNED = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


_Printed = tuple[str, _Binding]

_GREEK_NAMES = "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi psi omega"
_GREEK = dict(zip("αβγδεζηθκλμνξρστφχψω", _GREEK_NAMES.split()))
_LATEX_ESCAPES = str.maketrans(
    {
        **{letter: "\\" + letter for letter in "_#$%&{} "},
        **{letter: "{" + letter + "}" for letter in "<>"},  # braces keep a name from reading as an HTML tag
        "\\": r"\backslash{}",
        "^": r"\wedge{}",
        "~": r"\sim{}",
    }
)
_LATEX_CONSTANTS = {"pi": r"\pi", "e": "e", "I": r"\mathrm{i}"}
_LATEX_FUNCTIONS = {name: "\\" + name for name in ("exp", "sin", "cos", "sinh", "cosh", "tan", "tanh", "log")}
_LATEX_FUNCTIONS["gamma"] = r"\Gamma"


def to_text(node: Node) -> str:
    """Text for `parse_expression`. A variable whose name it would not read, such as a SymPy symbol `E`, becomes x."""
    text = _text(node)[0]
    # Beside a variable called gamma, gamma(2) would be read as a product.
    return text.replace("gamma(", "Gamma(") if "gamma(" in text and variable_name(node) == "gamma" else text


def scalar_text(scalar: Scalar) -> str:
    return rational_text(scalar) if isinstance(scalar, Fraction | int) else to_text(scalar)


def to_latex(node: Node) -> str:
    """LaTeX for mathematics mode, without delimiters."""
    return _latex(node)[0]


def _join_terms(terms: list[str]) -> str:
    return terms[0] + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:])


@lru_cache(maxsize=64)
def _readable_name(name: str) -> str:
    try:
        return name if parse_expression(name) == Variable(name) else "x"
    except InputError:
        return "x"


def _text_at(node: Node, needed: _Binding) -> str:
    text, binding = _text(node)
    return text if binding >= needed else f"({text})"


def _text(node: Node) -> _Printed:
    if isinstance(node, Number):
        text = rational_text(node.value)
        if text[0] == "-":
            return text, _Binding.SIGNED
        return text, _Binding.PRODUCT if "/" in text else _Binding.POWER if "e" in text else _Binding.ATOM
    if isinstance(node, Variable):
        return _readable_name(node.name), _Binding.ATOM
    if isinstance(node, Named):
        return node.name, _Binding.ATOM
    if isinstance(node, Add):
        return _join_terms([_text(term)[0] for term in node.terms]), _Binding.SUM
    if isinstance(node, Negate):
        return "-" + _text_at(node.operand, _Binding.PRODUCT), _Binding.SIGNED
    if isinstance(node, Reciprocal):
        return "1/" + _text_at(node.operand, _Binding.POWER), _Binding.PRODUCT
    if isinstance(node, Multiply):
        parts = [_text_at(node.factors[0], _Binding.SIGNED)]
        for factor in node.factors[1:]:
            if isinstance(factor, Reciprocal):
                parts.append("/" + _text_at(factor.operand, _Binding.POWER))
            else:
                parts.append("*" + _text_at(factor, _Binding.PRODUCT))
        return "".join(parts), _Binding.SIGNED if parts[0][0] == "-" else _Binding.PRODUCT
    if isinstance(node, Power):
        return f"{_text_at(node.base, _Binding.ATOM)}^{_text_at(node.exponent, _Binding.ATOM)}", _Binding.POWER
    return f"{node.name}({', '.join([_text(argument)[0] for argument in node.arguments])})", _Binding.ATOM


def _latex_at(node: Node, needed: _Binding) -> str:
    text, binding = _latex(node)
    return text if binding >= needed else rf"\left({text}\right)"


def _latex(node: Node) -> _Printed:
    if isinstance(node, Number):
        text, binding = _latex_number(abs(node.value))
        return ("-" + text, _Binding.SIGNED) if node.value < 0 else (text, binding)
    if isinstance(node, Variable):
        return _latex_name(node.name), _Binding.ATOM
    if isinstance(node, Named):
        return _LATEX_CONSTANTS[node.name], _Binding.ATOM
    if isinstance(node, Add):
        return _join_terms([_latex(term)[0] for term in node.terms]), _Binding.SUM
    if isinstance(node, Negate):
        return "-" + _latex_at(node.operand, _Binding.PRODUCT), _Binding.SIGNED
    if isinstance(node, Multiply | Reciprocal):
        factors = node.factors if isinstance(node, Multiply) else (node,)
        above: list[Node] = [factor for factor in factors if not isinstance(factor, Reciprocal)]
        below = [factor.operand for factor in factors if isinstance(factor, Reciprocal)]
        if not below:
            return _latex_product(above)
        return rf"\frac{{{_latex_product(above)[0]}}}{{{_latex_product(below)[0]}}}", _Binding.PRODUCT
    if isinstance(node, Power):
        return f"{_latex_at(node.base, _Binding.ATOM)}^{{{_latex(node.exponent)[0]}}}", _Binding.POWER
    arguments = ", ".join([_latex(argument)[0] for argument in node.arguments])
    if node.name == "sqrt":
        return rf"\sqrt{{{arguments}}}", _Binding.ATOM
    if node.name == "abs":
        return rf"\left|{arguments}\right|", _Binding.ATOM
    name = _LATEX_FUNCTIONS.get(node.name) or rf"\operatorname{{{'Re' if node.name == 're' else node.name}}}"
    return rf"{name}\left({arguments}\right)", _Binding.ATOM


def _latex_product(factors: list[Node]) -> _Printed:
    if len(factors) < 2:
        return _latex(factors[0]) if factors else ("1", _Binding.ATOM)
    parts = [_latex_at(factors[0], _Binding.SIGNED)]
    for factor in factors[1:]:
        text = _latex_at(factor, _Binding.PRODUCT)
        # Side by side, 2 and 3 would read as 23, and 2 and ½ as two and a half.
        parts.append(r"\cdot " + text if text[0].isdigit() or text.startswith(r"\frac") else text)
    return " ".join(parts), _Binding.SIGNED if parts[0][0] == "-" else _Binding.PRODUCT


def _latex_number(value: Fraction) -> _Printed:
    text = rational_text(value)
    top, slash, bottom = text.partition("/")
    if slash:
        return rf"\frac{{{top}}}{{{bottom}}}", _Binding.PRODUCT
    mantissa, e, exponent = text.partition("e")
    if not e:
        return text, _Binding.ATOM
    return ("" if mantissa == "1" else rf"{mantissa} \cdot ") + f"10^{{{exponent}}}", _Binding.PRODUCT


def _latex_name(name: str) -> str:
    if len(name) == 1 and name.isascii() and name.isalpha():
        return name
    if name in _GREEK or name in _GREEK.values():
        return "\\" + _GREEK.get(name, name)
    return rf"\mathit{{{printable(name).translate(_LATEX_ESCAPES)}}}"
