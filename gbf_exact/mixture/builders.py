"""The ways to make a `Mixture`. Numbers are exact: a float means the decimal that it prints as."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from gbf_exact.errors import InputError
from gbf_exact.mixture.mixture import Mixture, from_model
from gbf_exact.syntax.models import read_model
from gbf_exact.syntax.parser import parse_relation
from gbf_exact.syntax.sympy_trees import is_sympy, relation_from_sympy


def from_dict(model: Mapping[str, Any]) -> Mixture:
    """The function of a JSON model: its "type" names a builder, and its other keys are that builder's arguments."""
    return from_model(read_model(model))


def load(path: str | os.PathLike[str]) -> Mixture:
    """The function in a file: a JSON model, a CSV or TSV table of components, or one expression."""
    from gbf_exact.syntax.files import read_file

    return from_model(read_file(path))


def parse(text: str) -> Mixture:
    """The function that an expression denotes. The text is never evaluated as Python."""
    if not isinstance(text, str):
        raise InputError(f"parse takes a string, not {type(text).__name__}")
    return from_dict({"type": "expression", "expression": text})


def from_sympy(expr: Any) -> Mixture:
    """The function of a SymPy expression in one symbol. Use `Rational`, since SymPy rounds arithmetic on floats."""
    if not is_sympy(expr):
        raise InputError(f"from_sympy takes a SymPy expression, not {type(expr).__name__}")
    return from_dict({"type": "expression", "expression": expr})


def gaussian_mixture(weights: Any, means: Any, *, variances: Any = None, sigmas: Any = None) -> Mixture:
    """Σ w·N(x; μ, σ²), with normalised components and weights of any sign. Give `variances` or `sigmas`."""
    return from_dict(
        {"type": "gaussian_mixture", "weights": weights, "means": means, "variances": variances, "sigmas": sigmas}
    )


def erlang_mixture(weights: Any, shapes: Any, rates: Any) -> Mixture:
    """Σ w·λᵐ xᵐ⁻¹ e^(-λx)/(m - 1)! on [0, ∞)."""
    return from_dict({"type": "erlang_mixture", "weights": weights, "shapes": shapes, "rates": rates})


def state_space(A: Any, b: Any, c: Any) -> Mixture:
    """c·e^(Ax)·b on [0, ∞), reduced exactly to its minimal realisation. b and c may be flat, a row or a column."""
    return from_dict({"type": "state_space", "A": A, "b": b, "c": c})


def phase_type(alpha: Any, A: Any) -> Mixture:
    """-α·e^(Ax)·A·1 on [0, ∞): the density of a phase-type or any other matrix-exponential law."""
    return from_dict({"type": "phase_type", "alpha": alpha, "A": A})


def laplace(numerator: Any, denominator: Any) -> Mixture:
    """The function on [0, ∞) with this strictly proper Laplace transform. Coefficients run from the highest power."""
    return from_dict({"type": "laplace", "numerator": numerator, "denominator": denominator})


def as_mixture(f: Any) -> Mixture:
    """The function of a question."""
    if isinstance(f, Mixture):
        return f
    if isinstance(f, Mapping):
        return from_dict(f)
    if isinstance(f, str) or is_sympy(f):
        return from_dict({"type": "expression", "expression": f})
    raise InputError(
        f"a function must be a Mixture, an expression string, a SymPy expression or a model, not {type(f).__name__}"
    )


def as_relation(f: Any) -> tuple[Mixture, str | None]:
    """The function of a question that takes relations, and "==", "<=", ">=", "<", ">" or None if f is no relation.

    The function is a − b for a == b, and otherwise the side that is claimed to be greater minus the other.
    """
    if not isinstance(f, str) and not is_sympy(f):
        return as_mixture(f), None
    function, kind = parse_relation(f) if isinstance(f, str) else relation_from_sympy(f)
    return from_dict({"type": "expression", "expression": function}), kind
