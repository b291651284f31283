"""Parameters in any of Python's forms to exact scalars. NumPy and SymPy are recognised without being imported."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from gbf_exact.deadlines import tick
from gbf_exact.errors import InputError
from gbf_exact.syntax.digits import RATIONAL, checked_ratio, integer_text, rational_text, read_float, read_rational
from gbf_exact.syntax.messages import quote
from gbf_exact.syntax.names import NOT_FINITE
from gbf_exact.syntax.parser import parse_expression
from gbf_exact.syntax.sympy_trees import is_sympy, read_binary_float, tree_from_sympy
from gbf_exact.syntax.tree import Multiply, Negate, Node, Number, Reciprocal, Scalar, variable_name

__all__ = ["integer_text", "rational_text", "read_end", "read_rational", "read_scalar", "read_scalars"]

_INFINITIES = {
    sign + word: -math.inf if sign in ("-", "−", "–") else math.inf
    for sign in ("", "+", "-", "−", "–")
    for word in ("inf", "infinity", "oo", "∞")
}


def read_scalar(value: Any, where: str) -> Scalar:
    """A finite number: a `Fraction`, or a tree without a variable. A float means the decimal that it prints as."""
    try:
        return read_float(value) if isinstance(value, float) else _read(value)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def read_scalars(values: Sequence[Any], where: Callable[[int], str]) -> tuple[Scalar, ...]:
    """`read_scalar` of each value. `where` names an index, and is called only on an error."""
    scalars: list[Scalar] = []
    try:
        for value in values:
            tick()
            scalars.append(read_float(value) if isinstance(value, float) else _read(value))
    except InputError as error:
        raise InputError(f"{where(len(scalars))}: {error}") from None
    return tuple(scalars)


def read_end(value: Any, where: str) -> Scalar | float:
    """An end of a domain: a scalar, or ±math.inf."""
    if isinstance(value, str):
        word = "".join(value.split()).lower()
        if word in _INFINITIES:
            return _INFINITIES[word]
    elif _is_infinite(value):
        return math.inf if value > 0 else -math.inf
    return read_scalar(value, where)


def _is_infinite(value: Any) -> bool:
    if isinstance(value, Decimal):
        return value.is_infinite()
    if is_sympy(value):
        return type(value).__name__ in ("Infinity", "NegativeInfinity")
    is_float = isinstance(value, float) or hasattr(value, "_mpf_") or _numpy_kind(value) == "f"
    return is_float and bool(abs(value) == math.inf)


def _numpy_kind(value: Any) -> str | None:
    """NumPy's letter for the type of a scalar or of an array without dimensions."""
    return getattr(getattr(value, "dtype", None), "kind", None) if getattr(value, "shape", None) == () else None


def _read(value: Any) -> Scalar:
    if isinstance(value, str):
        return _read_text(value.strip())
    if isinstance(value, bool) or value is None:
        raise InputError(f"Expected a number, found {value}.")
    if isinstance(value, int | Fraction):
        # A Fraction keeps NumPy integers as it got them, and they would overflow.
        return checked_ratio(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        return _read_text(str(value))
    if isinstance(value, Node):
        return _constant(value)
    if is_sympy(value):
        return _constant(tree_from_sympy(value))
    kind = _numpy_kind(value)
    if kind == "f":
        number = value[()]
        # Widening a single-precision 0.1 to a double would turn it into 0.10000000149011612.
        return read_float(number) if isinstance(number, float) else _read_text(str(number))
    if kind in ("i", "u"):
        return Fraction(int(value))
    if isinstance(value, complex) or kind == "c":
        raise InputError("Expected a real number, found a complex one.")
    if kind is None and not isinstance(value, type):
        if hasattr(value, "_mpf_") and hasattr(value, "context"):
            return read_binary_float(value, value.context.prec)
        if hasattr(getattr(value, "denominator", None), "__index__"):
            return checked_ratio(operator.index(value.numerator), operator.index(value.denominator))
        if all(isinstance(getattr(value, end, None), Fraction) for end in ("lower", "upper")):
            raise InputError(
                f"Expected an exact number, but this {type(value).__name__} is an enclosure. "
                "Use its .lower or .upper, which are exact, or float() of it."
            )
    raise InputError(f"Expected a number, found a value of type {type(value).__name__}.")


def _read_text(text: str) -> Scalar:
    if RATIONAL.fullmatch(text):
        return read_rational(text)
    if not text:
        raise InputError("Expected a number, found an empty string.")
    word = text.lower().lstrip("+-−")
    if word in NOT_FINITE:
        raise InputError(f"Expected a finite number, found {'NaN' if word == 'nan' else quote(text)}.")
    return _constant(parse_expression(text))


def _constant(node: Node) -> Scalar:
    name = variable_name(node)
    if name is not None:
        raise InputError(f"Expected a number, but {quote(name)} is not a known constant.")
    value = _plain_value(node)
    return node if value is None else value


def _plain_value(node: Node) -> Fraction | None:
    """The value of a signed number or of a ratio of two, or None for any other tree."""
    if isinstance(node, Negate):
        value = _plain_value(node.operand)
        return None if value is None else -value
    if isinstance(node, Multiply) and len(node.factors) == 2 and isinstance(node.factors[1], Reciprocal):
        top, bottom = _signed_number(node.factors[0]), _signed_number(node.factors[1].operand)
        if bottom == 0:
            raise InputError("The number divides by zero.")
        return None if top is None or bottom is None else top / bottom
    return _signed_number(node)


def _signed_number(node: Node) -> Fraction | None:
    if isinstance(node, Negate) and isinstance(node.operand, Number):
        return -node.operand.value
    return node.value if isinstance(node, Number) else None
