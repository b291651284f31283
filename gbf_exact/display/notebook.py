"""Functions as LaTeX and results as HTML tables, for Jupyter. Whatever is large is abridged."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from gbf_exact.display.abridging import brief_latex, ends_of, in_symbols, name_latex, plural, short_text
from gbf_exact.display.chains import chain_steps
from gbf_exact.display.formulas import domain_latex, function_latex
from gbf_exact.mixture.domain import Domain
from gbf_exact.mixture.mixture import Mixture, variable_of
from gbf_exact.mixture.writing import real_tree
from gbf_exact.questions.answers import domain_text, where_text
from gbf_exact.questions.distances import Distance
from gbf_exact.questions.enclosure import Enclosure, number_text
from gbf_exact.questions.minima import Extremum
from gbf_exact.questions.modes import Mode, Modes
from gbf_exact.questions.multivariate import MultivariateProof
from gbf_exact.questions.negative_parts import NegativePart
from gbf_exact.questions.proofs import Proof, remarks, witness_value
from gbf_exact.questions.repairs import Repair, sentences
from gbf_exact.questions.sequences import GBFSequence, is_rounded, step_count
from gbf_exact.questions.weights import WeightRange, count_rows, safe_text
from gbf_exact.questions.zeros import Root, Roots, closed_forms
from gbf_exact.syntax.numbers import rational_text

_MOST_ROWS = 16
_MOST_SIGNS = 40
_SIGNS = {1: "+", -1: "−", 0: "(not real)"}
_LEFT = ' style="text-align:left"'


def latex(mixture: Mixture) -> str:
    return rf"$\displaystyle {function_latex(mixture)}$"


def sequence_latex(sequence: GBFSequence) -> str:
    """Every function and pivot in full, as an amsmath `align*` environment."""
    steps = chain_steps(sequence, brief=False)
    lines = [rf"\psi_{{{j}}} &= {function}" for j, (function, _) in steps.items()]
    lines.append(rf"\psi_{{{len(steps)}}} &= 0")
    lines += [rf"\varrho_{{{j + 1}}} &= {pivot}" for j, (_, pivot) in steps.items()]
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"


def html(result: Any) -> str:
    blocks = next(render for kind, render in _RENDERERS if isinstance(result, kind))(result)
    return f'<div class="gbf-result" style="overflow-x:auto">{"".join(blocks)}</div>'


def _words(result: Any) -> list[str]:
    return [_line(escape(line)) for line in str(result).splitlines()]


def _math(formula: str) -> str:
    return f"${escape(formula, quote=False)}$"


def _code(text: str) -> str:
    return f"<code>{escape(short_text(text))}</code>"


def _number(box: Enclosure) -> str:
    return _code(number_text(box))


def _listed(boxes: Sequence[Enclosure]) -> str:
    return ", ".join("…" if box is None else _number(box) for box in ends_of(boxes, 6))


def _where(f: Mixture, domain: Domain) -> str:
    """In the terminal's words, with the domain in LaTeX."""
    return where_text(f, domain).replace(domain_text(domain), _math(domain_latex(domain)))


def _line(content: str) -> str:
    return f"<p>{content}</p>"


def _definition(f: Mixture, name: str = "f") -> str:
    return _line(_math(rf"\displaystyle {name}({name_latex(variable_of(f))}) = {function_latex(f)}"))


def _table(header: Sequence[str], rows: Iterable[Sequence[str] | None], hidden: int = 0) -> str:
    """A row that is None stands for the `hidden` ones."""
    head = "".join(f"<th{_LEFT}>{cell}</th>" for cell in header)
    gap = f'<td colspan="{len(header)}"{_LEFT}>… {hidden:,} more …</td>'
    body = (gap if row is None else "".join(f"<td{_LEFT}>{cell}</td>" for cell in row) for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(f'<tr>{row}</tr>' for row in body)}</tbody></table>"


def _shown(count: int) -> tuple[list[int | None], int]:
    return ends_of(range(count), _MOST_ROWS), count - _MOST_ROWS


def _root_table(found: Sequence[Root], numbered: bool) -> str:
    indices, hidden = _shown(len(found))
    listed = [i for i in indices if i is not None]
    points = closed_forms([found[i] for i in listed])
    forms = {i: "" if x is None else _math(brief_latex(real_tree(x), 16)) for i, x in zip(listed, points)}
    columns = slice(0 if numbered else 1, 5 if any(forms.values()) else 4)

    def row(i: int) -> list[str]:
        kind = "changes sign" if found[i].changes_sign else "<b>touches zero</b>"
        return [str(i), _number(found[i]), str(found[i].multiplicity or "at a break"), kind, forms[i]][columns]

    header = ["", "root", "multiplicity", "kind", "closed form"][columns]
    return _table(header, [None if i is None else row(i) for i in indices], hidden)


def _roots(found: Roots) -> list[str]:
    where = _where(found.function, found.domain)
    if not found and not found.breaks:
        side = "positive" if found.signs[0] > 0 else "negative"
        return [_definition(found.function), _line(f"<b>No roots</b> on {where}: the function is {side} there.")]
    count = plural(len(found), "root") if found else "No roots"
    blocks = [_definition(found.function), _line(f"<b>{count}</b> on {where}")]
    blocks += [_root_table(found, numbered=True)] if found else []
    if found.breaks:
        blocks.append(_line(f"Breaks, where the formula is singular or changes: {_listed(found.breaks)}"))
    if 0 < len(found.signs) <= _MOST_SIGNS:
        blocks.append(_line("Signs on the gaps: " + " ".join(_SIGNS[sign] for sign in found.signs)))
    return blocks


def _proof(proof: Proof) -> list[str]:
    where = _where(proof.function, proof.domain)
    notes = [_line(escape(remark)) for remark in remarks(proof)]
    if proof.witness is None:
        return [_definition(proof.function), _line(f"<b>Proved:</b> f ≥ 0 on {where}."), *notes]
    row = [_code(rational_text(proof.witness)), _code(witness_value(proof) or "")]
    verdict = _line(f"<b>Negative</b> somewhere on {where}.")
    return [_definition(proof.function), verdict, _table(["witness", "value of f"], [row]), *notes]


def _sequence(sequence: GBFSequence) -> list[str]:
    count, steps = step_count(sequence), chain_steps(sequence, brief=True)
    blocks = [_definition(sequence.function), _line(f"<b>GBF sequence</b> with {plural(count, 'step')}")]
    if count and not steps:
        return [
            *blocks,
            _line("It is too long to show. <code>.functions</code> and <code>.pivots</code> write it out."),
        ]
    blocks += [_line("The constants are algebraic numbers, rounded here.")] * is_rounded(sequence)
    rows: list[list[str] | None] = []
    for j, step in steps.items():
        rows += [None] if j and j - 1 not in steps else []
        rows.append([str(j), *(_math(rf"\displaystyle {part}") for part in step)])
    rows.append([str(count), _math("0"), ""])
    header = [_math("j"), "function " + _math(r"\psi_j"), "pivot " + _math(r"\varrho_{j+1}")]
    return [*blocks, _table(header, rows, count - len(steps))]


def _extremum(found: Extremum) -> list[str]:
    attained, approached, beyond = (
        ("minimum", "infimum", "below") if found.side < 0 else ("maximum", "supremum", "above")
    )
    if not found.bounded:
        return [_line(f"The function is <b>unbounded {beyond}</b>.")]
    if found.at is None:
        return [_table([approached, "at"], [[_number(found), "not attained"]])]
    return [_table([attained, "at"], [[_number(found), _number(found.at)]])]


def _pairs(header: Sequence[str], pairs: Sequence[tuple[Enclosure, Enclosure]]) -> str:
    indices, hidden = _shown(len(pairs))
    return _table(header, [None if i is None else [_code(str(box)) for box in pairs[i]] for i in indices], hidden)


def _mode_table(found: Sequence[Mode]) -> str:
    return _pairs(["mode", "value of f"], [(mode, mode.value) for mode in found])


def _modes(found: Modes) -> list[str]:
    count, where = plural(len(found), "mode") if found else "No modes", _where(found.function, found.domain)
    return [_definition(found.function), _line(f"<b>{count}</b> on {where}"), *([_mode_table(found)] if found else [])]


def _negative_part(part: NegativePart) -> list[str]:
    blocks, where = [_definition(part.function)], _where(part.function, part.domain)
    if not part:
        return [*blocks, _line(f"<b>Nowhere negative</b> on {where}."), *_extremum(part.minimum)]
    blocks.append(_line(f"<b>Negative on {plural(len(part.intervals), 'interval')}</b> of {where}"))
    blocks.append(_pairs(["from", "to"], part.intervals))
    if not part.all_intervals:
        blocks.append(_line("It is also negative further out, where it is too small to matter at this accuracy."))
    return [*blocks, _line(f"The negative part has mass {_number(part.mass)}."), *_extremum(part.minimum)]


def _weight_range(result: WeightRange) -> list[str]:
    which = escape(in_symbols(safe_text(result)))
    blocks = [_definition(result.function), _definition(result.other, "g")]
    blocks.append(_line(f"<b>f + αg ≥ 0</b> on {_where(result.function, result.domain)} for {which}."))
    if result.why_unlisted:
        return [*blocks, _line(escape(result.why_unlisted))]
    rows = [[_code(lower), _code(upper), f"{count:,}"] for lower, upper, count in count_rows(result)]
    return [*blocks, _table(["α above", "α below", "sign changes"], ends_of(rows, _MOST_ROWS), len(rows) - _MOST_ROWS)]


def _repair(result: Repair) -> list[str]:
    note = [] if result.exact_weights else [_line("Irrational weights are rounded in <code>.weights</code>.")]
    return [_definition(result.function, "g"), *(_line(escape(in_symbols(line))) for line in sentences(result)), *note]


def _distance(distance: Distance) -> list[str]:
    count = len(distance.crossings)
    heading = plural(count, "crossing") + ("" if distance.all_crossings else " that matter at this accuracy")
    blocks = [_table(["distance", heading], [[_number(distance), _listed(distance.crossings)]])]
    return blocks + [_line("A mass within 10⁻⁶ of 1 was divided out exactly.")] * distance.normalized


# A class comes before its bases.
_RENDERERS: list[tuple[type, Any]] = [
    (Roots, _roots),
    (MultivariateProof, lambda proof: [*_words(f"f is {proof.function}."), *_words(proof)]),
    (Proof, _proof),
    (GBFSequence, _sequence),
    (WeightRange, _weight_range),
    (Root, lambda root: [_root_table([root], numbered=False)]),
    (Repair, _repair),
    (Modes, _modes),
    (NegativePart, _negative_part),
    (Mode, lambda mode: [_mode_table([mode])]),
    (Extremum, _extremum),
    (Distance, _distance),
    (Enclosure, lambda box: [_number(box)]),
    (object, _words),
]
