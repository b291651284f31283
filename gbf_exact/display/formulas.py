"""A function in LaTeX, in the form in which it was given, abridged if it is large."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from gbf_exact.display.abridging import brief_latex, ends_of, name_latex
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, given_model, model_for, pieces, variable_of
from gbf_exact.mixture.sums import Sum
from gbf_exact.mixture.writing import real_tree, sum_tree, term_tree
from gbf_exact.syntax import tree
from gbf_exact.syntax.families import Component, Restricted
from gbf_exact.syntax.models import Model
from gbf_exact.syntax.tree import Scalar

_MOST_TERMS = 6
_MOST_ROWS = 6
_ENTRY_ROOM = 8


def function_latex(f: Mixture) -> str:
    """Without delimiters."""
    if given_model(f) is None and len(pieces(f)) == 1:
        written = pieces(f)[0].factors
        # Writing out the model of a long result of arithmetic would take seconds.
        if not (len(written) == 1 and written[0][1] == 1 and written[0][0].transform):
            return _product(written, variable_of(f))
    model = model_for(f)
    return _WRITERS[model.kind](name_latex(variable_of(f)), **model.fields)


def domain_latex(domain: Domain) -> str:
    if domain.lower is None and domain.upper is None:
        return r"\mathbb{R}"
    return _interval(*(None if end is None else real_tree(end) for end in domain))


def _interval(lower: Scalar | None, upper: Scalar | None) -> str:
    start = r"(-\infty" if lower is None else f"[{brief_latex(lower, 12)}"
    return start + (r", \infty)" if upper is None else f", {brief_latex(upper, 12)}]")


def joined(terms: Sequence[str | None]) -> str:
    """A sum, with dots for None."""
    first, *others = (r"\cdots" if term is None else term for term in terms)
    return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in others)


def sum_latex(f: Sum, variable: str, room: int = 100) -> str:
    if len(f) <= 2 * _MOST_TERMS:
        return brief_latex(sum_tree(f, variable), room)
    shown, x = ends_of(f.terms, 4), tree.Variable(variable)
    return joined([None if one is None else brief_latex(term_tree(one, x), room // 4) for one in shown])


def _product(written: Sequence[tuple[Sum, int]], variable: str) -> str:
    if len(written) == 1 and written[0][1] == 1:
        return sum_latex(written[0][0], variable) + _count(len(written[0][0]), "terms", 2 * _MOST_TERMS)
    room = 100 // min(len(written), _MOST_TERMS)
    parts = [
        r"\cdots"
        if pair is None
        else rf"\left({sum_latex(pair[0], variable, room)}\right)" + f"^{{{pair[1]}}}" * (pair[1] != 1)
        for pair in ends_of(written, _MOST_TERMS)
    ]
    return " ".join(parts) + _count(len(written), "factors", _MOST_TERMS)


def _count(count: int, what: str, most: int) -> str:
    return rf"\quad \text{{({count:,} {what})}}" if count > most else ""


def _entry(value: Scalar | int) -> str:
    return brief_latex(value, _ENTRY_ROOM)


def _weighted(weight: Scalar, rest: str) -> str:
    if weight in (1, -1):
        return "-" * (weight == -1) + rest
    return rf"\left({_entry(weight)}\right) {rest}" if isinstance(weight, tree.Add) else rf"{_entry(weight)}\,{rest}"


def _table(component: Callable[[int], str], weights: Sequence[Scalar]) -> str:
    count = len(weights)
    rows = ends_of(range(count), _MOST_TERMS if count <= _MOST_TERMS else 3)
    terms = [None if k is None else _weighted(weights[k], component(k)) for k in rows]
    return joined(terms) + _count(count, "terms", _MOST_TERMS)


def _expression(x: str, expression: tree.Node) -> str:
    return brief_latex(expression)


def _gaussian_mixture(x: str, weights: Any, means: Any, variances: Any = None, sigmas: Any = None) -> str:
    def component(k: int) -> str:
        spread = rf"\sigma^2{{=}}{_entry(variances[k])}" if variances else rf"\sigma{{=}}{_entry(sigmas[k])}"
        return rf"\mathcal{{N}}({x};\, {_entry(means[k])},\, {spread})"

    return _table(component, weights)


def _erlang_mixture(x: str, weights: Any, shapes: Any, rates: Any) -> str:
    return _table(lambda k: rf"\operatorname{{Erlang}}({x};\, {shapes[k]},\, \lambda{{=}}{_entry(rates[k])})", weights)


def _mix(x: str, weights: Any, components: Any) -> str:
    return _table(lambda k: _component(x, components[k]), weights)


def _component(x: str, part: Component | Restricted | Model) -> str:
    """A family under SciPy's names, or any other function with the interval outside which it counts as 0."""
    if isinstance(part, Component):
        given = ((name, value) for name, value in part.parameters.items() if name in part.to_dict())
        parameters = r",\, ".join(rf"\mathrm{{{name}}}{{=}}{_entry(value)}" for name, value in given)
        family = part.family.replace("_", r"\_")
        return rf"\operatorname{{{family}}}({x}" + rf";\, {parameters}" * bool(parameters) + ")"
    if isinstance(part, Restricted):
        formula, ends = brief_latex(part.expression, 24), part.on
    else:
        formula, ends = _WRITERS[part.kind](x, **part.fields), (Fraction(0) if part.half_line else None, None)
    return rf"\left({formula}\right)" + rf"\mathbf{{1}}_{{{_interval(*ends)}}}" * (ends != (None, None))


def _matrix(rows: Sequence[Sequence[Scalar]]) -> str:
    def indices(count: int) -> list[int | None]:
        return ends_of(range(count), _MOST_ROWS if count <= _MOST_ROWS else 3)

    def cell(i: int | None, j: int | None) -> str:
        if i is None:
            return r"\ddots" if j is None else r"\vdots"
        return r"\cdots" if j is None else _entry(rows[i][j])

    lines = (" & ".join(cell(i, j) for j in indices(len(rows[0]))) for i in indices(len(rows)))
    return r"\begin{pmatrix}" + r" \\ ".join(lines) + r"\end{pmatrix}"


def _with_matrices(formula: str, order: int, *named: tuple[str, Any]) -> str:
    parts = [formula, *(f"{name} = {_matrix(rows)}" for name, rows in named)]
    return r",\quad ".join(parts) + rf"\quad \text{{(order {order})}}" * (order > _MOST_ROWS)


def _state_space(x: str, A: Any, b: Any, c: Any) -> str:
    return _with_matrices(rf"c\, e^{{A {x}}}\, b", len(A), ("A", A), ("b", [[entry] for entry in b]), ("c", [c]))


def _phase_type(x: str, alpha: Any, A: Any) -> str:
    return _with_matrices(rf"-\alpha\, e^{{A {x}}} A\, \mathbf{{1}}", len(A), (r"\alpha", [alpha]), ("A", A))


def _laplace(x: str, numerator: Any, denominator: Any) -> str:
    def polynomial(coefficients: Sequence[Scalar]) -> str:
        terms = [(c, len(coefficients) - 1 - i) for i, c in enumerate(coefficients) if c != 0] or [(Fraction(0), 0)]
        shown = ends_of(terms, 8 if len(terms) <= 8 else 4)
        return joined([None if term is None else _monomial(*term) for term in shown])

    return rf"\mathcal{{L}}^{{-1}}\left[\frac{{{polynomial(numerator)}}}{{{polynomial(denominator)}}}\right]({x})"


def _monomial(coefficient: Scalar, power: int) -> str:
    return _weighted(coefficient, "s" + f"^{{{power}}}" * (power > 1)) if power else _entry(coefficient)


_WRITERS: dict[str, Callable[..., str]] = {
    "expression": _expression,
    "gaussian_mixture": _gaussian_mixture,
    "erlang_mixture": _erlang_mixture,
    "mix": _mix,
    "state_space": _state_space,
    "phase_type": _phase_type,
    "laplace": _laplace,
}
