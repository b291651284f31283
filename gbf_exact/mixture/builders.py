"""The ways to make a `Mixture`. Numbers are exact: a float means the decimal that it prints as."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

from gbf_exact.displayed import asked
from gbf_exact.errors import InputError
from gbf_exact.mixture.mixture import Mixture, from_model, model_for
from gbf_exact.syntax.arrays import entries
from gbf_exact.syntax.laws import class_names, scipy_model, sklearn_model
from gbf_exact.syntax.limits import MAX_TERMS
from gbf_exact.syntax.messages import quote
from gbf_exact.syntax.models import Model, read_model
from gbf_exact.syntax.multivariate import MULTIVARIATE, ONE_VARIABLE_ONLY, has_several_variables
from gbf_exact.syntax.parser import parse_expression, parse_relation
from gbf_exact.syntax.relations import Relation
from gbf_exact.syntax.sympy_trees import is_sympy, relation_from_sympy

_Parsed = TypeVar("_Parsed")
_A_FUNCTION = (
    "a function must be a Mixture, an expression string, a SymPy expression, a model, a DataFrame, "
    "a NumPy polynomial, or a density from SciPy or scikit-learn"
)


def function_of(model: Model) -> Any:
    """A `Mixture`, or a `MultivariateMixture` for a model in several variables."""
    return asked("MultivariateMixture", model) if model.kind == MULTIVARIATE else from_model(model)


def from_dict(model: Mapping[str, Any]) -> Any:
    """The function of a JSON model: its "type" names a builder, and its other keys are that builder's arguments."""
    return function_of(read_model(model))


def load(path: str | os.PathLike[str], *, columns: Sequence[str] | None = None) -> Any:
    """The function in a file: a JSON model, a table of components, or one expression.

    `columns` names the columns of a table that has no header, as in ["weight", "mean", "sigma"].
    """
    from gbf_exact.syntax.files import read_file

    return function_of(read_file(path, columns))


def parse(text: str) -> Mixture:
    """The function that an expression denotes. The text is never evaluated as Python."""
    if not isinstance(text, str):
        raise InputError(f"parse takes a string, not {type(text).__name__}")
    return from_dict({"type": "expression", "expression": _parsed(parse_expression, text)})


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


def mix(weights: Any, components: Any) -> Mixture:
    """Σ w·pdf, each component being zero outside its support.

    A component is a frozen SciPy law, a `Mixture`, or a dict in SciPy's names, such as {"family": "gamma", "a": 2.5}.
    """
    listed = None if isinstance(components, Mapping) else entries(components, "components", MAX_TERMS)
    laws = [_as_component(component) for component in ([components] if listed is None else listed)]
    return from_dict({"type": "mix", "weights": weights, "components": laws})


def _as_component(component: Any) -> Any:
    if isinstance(component, Mapping) or class_names(component, "scipy.stats"):
        return component
    return model_for(as_mixture(component))


def as_mixture(f: Any) -> Mixture:
    """The function of a question."""
    if isinstance(f, Mixture):
        return f
    model = _model_of(f)
    if model.kind == MULTIVARIATE:
        raise InputError(ONE_VARIABLE_ONLY)
    return from_model(model)


def as_relation(f: Any) -> tuple[Mixture, str | None]:
    """The function of a question that takes relations, and "==", "<=", ">=", "<", ">" or None if f is no relation.

    The function is a − b for a == b, and otherwise the side that is claimed to be greater minus the other.
    """
    if isinstance(f, str):
        f = _parsed(parse_relation, f)
    elif is_sympy(f):
        f = relation_from_sympy(f)
    if not isinstance(f, Relation):
        return as_mixture(f), None
    return from_dict({"type": "expression", "expression": f.function}), f.kind


def _model_of(f: Any) -> Model:
    if isinstance(f, Model):
        return f
    if isinstance(f, Mapping):
        return read_model(f)
    if isinstance(f, str) or is_sympy(f):
        return read_model(
            {"type": "expression", "expression": _parsed(parse_expression, f) if isinstance(f, str) else f}
        )
    if has_several_variables(f):
        raise InputError(ONE_VARIABLE_ONLY)
    from gbf_exact.mixture.bases import polynomial_model
    from gbf_exact.syntax.frames import is_frame, read_frame

    if is_frame(f):
        return read_frame(f)
    data = scipy_model(f) or sklearn_model(f) or polynomial_model(f)
    if data is None:
        raise refusal(f, _A_FUNCTION)
    return read_model(data)


def _parsed(parser: Callable[[str], _Parsed], text: str) -> _Parsed:
    try:
        return parser(text)
    except InputError:
        from gbf_exact.syntax.files import is_json, names_a_file

        if is_json(text):
            raise InputError(
                "this is JSON text, not an expression: pass json.loads(text), or a certificate to gbf.verify"
            ) from None
        if names_a_file(text) and (os.path.isfile(text) or re.search(r"\.[A-Za-z]{3,5}$", text)):
            raise InputError(_load_it(text)) from None
        raise


def _load_it(path: str) -> str:
    return f"{quote(path, 200)} looks like a file's name, not a function: pass gbf.load({quote(path, 200)})"


def refusal(value: Any, expected: str) -> InputError:
    """The error for an object of the wrong kind, with the call that takes it if there is one."""
    if isinstance(value, os.PathLike):
        return InputError(_load_it(os.fsdecode(value)))
    kind = type(value)
    package = kind.__module__.partition(".")[0]
    name = kind.__name__ if package == "builtins" else f"{package}'s {kind.__name__}"
    hint = ""
    if isinstance(value, type):
        name = f"the class {value.__name__} itself"
    elif class_names(value, "scipy.signal") or class_names(value, "control") or isinstance(value, tuple):
        hint = ": for a linear system, pass from_system(system) or step_response(system)"
    elif isinstance(value, bool):
        hint = ": Python has already evaluated the comparison, so write the relation as text or with sympy.Eq"
    elif isinstance(value, list) or hasattr(value, "dtype"):
        hint = ": for data pass scipy.stats.gaussian_kde(data), and for several functions use batch"
    elif callable(value) and package != "gbf_exact":
        hint = ': nothing can be proved of a Python function, so write its formula as text, such as "exp(-x) - x"'
    return InputError(f"{expected}, not {name}{hint}")
