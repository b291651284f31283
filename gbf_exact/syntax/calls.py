"""Calls to trees. A function that others express is rewritten here, so that a tree needs few kinds of call."""

from __future__ import annotations

from fractions import Fraction
from math import comb, factorial, perm

from gbf_exact.deadlines import tick
from gbf_exact.errors import InputError
from gbf_exact.syntax.limits import MAX_DEGREE
from gbf_exact.syntax.tree import Add, Call, Multiply, Negate, Node, Number, Power, Reciprocal

POLYNOMIALS = ("hermite", "hermitenorm", "laguerre")
# R's switches, which the parser reads as the numbers 0 and 1.
SWITCHES = ("log", "log.p", "lower.tail")

_ZERO, _ONE = Number(Fraction(0)), Number(Fraction(1))
_RECIPROCALS = {"sec": "cos", "csc": "sin", "sech": "cosh", "csch": "sinh"}
_NORMAL = {
    "normpdf": ("normpdf", ("x", "mean", "sigma")),
    "normcdf": ("normcdf", ("x", "mean", "sigma")),
    "norm.pdf": ("normpdf", ("x", "loc", "scale")),
    "norm.cdf": ("normcdf", ("x", "loc", "scale")),
    "dnorm": ("normpdf", ("x", "mean", "sd", "log")),
    "pnorm": ("normcdf", ("q", "mean", "sd", "lower.tail", "log.p")),
}


def call_tree(function: str, arguments: list[Node], keywords: dict[str, Node]) -> Node:
    """The tree of a call. An error's message continues a sentence that starts with the function's name."""
    if function in _NORMAL:
        return _normal(function, arguments, keywords)
    if keywords:
        raise InputError("takes its arguments by position, not by name.")
    count = len(arguments)
    if function == "rootof":
        if count < 3:
            raise InputError("takes a point and at least two coefficients: (z, an, ..., a0).")
        return Call(function, tuple(arguments))
    if function == "pow":
        if count != 2:
            raise InputError("takes two arguments.")
        return Power(*arguments)
    if function in POLYNOMIALS:
        degree = arguments[0].value if count == 2 and isinstance(arguments[0], Number) else None
        if degree is None or degree.denominator != 1 or degree > MAX_DEGREE:
            raise InputError(f"takes two arguments, (n, x), where n is a whole number from 0 to {MAX_DEGREE:,}.")
        return _polynomial(function, degree.numerator, arguments[1])
    if count != 1:
        raise InputError("takes one argument." + " For a base b, write log(x)/log(b)." * (function == "log"))
    return of_one_argument(function, arguments[0])


def of_one_argument(function: str, operand: Node) -> Node:
    argument = (operand,)
    if function == "erfc":
        return Add((_ONE, Negate(Call("erf", argument))))
    if function in _RECIPROCALS:
        return Multiply((_ONE, Reciprocal(Call(_RECIPROCALS[function], argument))))
    if function in ("cot", "coth"):
        return Multiply((Call("cos" + function[3:], argument), Reciprocal(Call("sin" + function[3:], argument))))
    if function == "log1p":
        return Call("log", (Add((_ONE, operand)),))
    if function == "expm1":
        return Add((Call("exp", argument), Negate(_ONE)))
    if function in ("log2", "log10"):
        return Multiply((Call("log", argument), Reciprocal(Call("log", (Number(Fraction(function[3:])),)))))
    return Call(function, argument)


def copies(function: str, node: Node) -> int:
    """At most how many times `node`, the tree of a call, holds the call's last argument."""
    if function in POLYNOMIALS:
        return len(node.terms) if isinstance(node, Add) else 1
    return 2 if function in ("cot", "coth") else 1


def _normal(function: str, arguments: list[Node], keywords: dict[str, Node]) -> Node:
    name, parameters = _NORMAL[function]
    usage = f"takes the arguments ({', '.join(parameters[:3])})"
    for keyword in keywords:
        if keyword not in parameters:
            raise InputError(f"{usage}, and none that is called {keyword}.")
    # R gives the arguments without a name to the parameters that are left. Python would refuse a clash.
    free = [p for p in parameters[:3] if p not in keywords or function not in ("dnorm", "pnorm")]
    given = dict(zip(free, arguments)) | keywords
    if len(given) != len(arguments) + len(keywords) or parameters[0] not in given:
        raise InputError(f"{usage}, each at most once, and needs the first.")
    if function == name and len(arguments) == 2 and not keywords:
        raise InputError("takes one argument, or three: (x, mean, sigma).")
    node: Node = Call(name, tuple(given.get(p, default) for p, default in zip(parameters, (_ZERO, _ZERO, _ONE))))
    if given.get("lower.tail") == _ZERO:
        node = Add((_ONE, Negate(node)))
    return Call("log", (node,)) if _ONE in (given.get("log"), given.get("log.p")) else node


def _polynomial(function: str, n: int, point: Node) -> Node:
    """Hₙ, Heₙ or Lₙ written out, highest power first."""
    terms: list[Node] = []
    for k in range(n, -1, -1 if function == "laguerre" else -2):
        tick()
        if function == "laguerre":
            size, negative = Fraction(comb(n, k), factorial(k)), k % 2
        else:
            m = (n - k) // 2
            size = perm(n, 2 * m) // factorial(m) * Fraction(2) ** (k if function == "hermite" else -m)
            negative = m % 2
        power = point if k == 1 else Power(point, Number(Fraction(k)))
        term = Number(size) if k == 0 else power if size == 1 else Multiply((Number(size), power))
        terms.append(Negate(term) if negative else term)
    return Add(tuple(terms)) if len(terms) > 1 else terms[0]
