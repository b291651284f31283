"""The text of an exported file: the library, the hints, and the theorem."""

from __future__ import annotations

import os
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

from flint import fmpq

from gbf_exact.certify.coq.algebra import refusal, sum_of
from gbf_exact.certify.coq.formulas import NORMPDF, argument_text, coq_text, function_of, lowered, tree_of
from gbf_exact.certify.coq.hints import PATIENCE, Ends, Hints, Json, Planner, Zero, factors_of
from gbf_exact.checker import verify
from gbf_exact.errors import InputError
from gbf_exact.exact.balls import precision
from gbf_exact.exact.decimals import exact_text
from gbf_exact.syntax.digits import read_rational
from gbf_exact.syntax.json_text import read_json
from gbf_exact.syntax.models import read_model
from gbf_exact.syntax.numbers import read_end
from gbf_exact.syntax.tree import Call, Named, Node, walk

HEADER = """\
(* A theorem written by gbf-exact. Run coqc on this file. It needs the libraries Interval and Coquelicot, and was
   written for Coq 8.16 and Interval 4.6. To trust the theorem:
   1. Read the lines under THE STATEMENT, at the END of this file.
   2. See that all else is inside the modules Library and Search, apart from comments and the Require lines below.
   3. Read the axioms that coqc prints: all must be from Coq's standard library.
   Coq's kernel checks the rest. *)

From Coq Require Import Reals.
From Coq Require Lra Lia Bool List QArith Qreals Qround Qabs.
From Bignums Require BigQ.
From Interval Require Xreal Sig Interval Float_full Specific_ops Specific_bigint Primitive_ops Taylor.
"""


def to_coq(certificate: Any) -> str:
    """The text of a self-contained Coq file that proves what a certificate states.

    `certificate` is a dict or the path of a JSON file, as for `verify`, or a `Proof` or `Roots`. Raises `InputError`,
    with the reason, if the Coq library does not cover the result, and `InvalidCertificate` if it does not verify.
    """
    if hasattr(type(certificate), "certificate"):
        _covered_function(certificate.function.to_dict())  # before the work of writing a certificate
        certificate = certificate.certificate
    elif not isinstance(certificate, dict | str | os.PathLike):
        raise InputError(
            f"to_coq takes a certificate, its path, a Proof or Roots, not a value of type {type(certificate).__name__}."
        )
    statement = verify(certificate)
    function = _covered_function(statement.function)
    data = certificate if isinstance(certificate, dict) else read_json(Path(certificate).read_text("utf-8-sig"))
    with precision(256):
        lower, upper = (read_end(end, "on") for end in statement.on)
        ends = _end(lower), _end(upper)
        hints = Planner(function, ends, data["proof"]["step"]).hints(statement.claim)
    return "\n".join([HEADER, library(), _hints_text(hints), statement_text(function, ends, statement.claim)])


def _covered_function(model: Json) -> Node:
    with precision(256):
        try:
            function = function_of(read_model(model))
            for factor, _ in factors_of(function):
                sum_of(factor)
        except RecursionError:
            raise refusal("the formula is nested too deeply") from None
    return function


def _end(end: Any) -> Node | None:
    if isinstance(end, float):
        return None
    if Named("I") in walk(tree := tree_of(end)):
        raise refusal(
            "an end of the domain is a constant, such as tan(1), for which the certificate has no real formula. "
            "Ask with an end made of rationals, pi, e, roots and logarithms"
        )
    return lowered(tree)


@cache
def library() -> str:
    """The lemmas, in a module that the statement does not import: they cannot change what it means."""
    parts = sorted((files(__package__) / "library").iterdir(), key=lambda part: part.name)
    texts = [part.read_text(encoding="utf-8") for part in parts if part.name.endswith(".v")]
    return "\n".join(["Module Library.\n", *texts, "End Library.\n"])


def _rational_text(q: fmpq) -> str:
    text = exact_text(q).replace("/", " # ")
    return f"({text})" if " " in text or q < 0 else text


def _formula_text(node: Node | None) -> str:
    if node is None:
        return "None"
    return f"(Some ltac:(quoted (fun x : R => {coq_text(node)})%R))"


def _zero_text(zero: Zero) -> str:
    return " ".join(["Zero", _formula_text(zero.exact), *map(_rational_text, (zero.lower, zero.upper, zero.radius))])


def _hints_text(hints: Hints) -> str:
    zeros = ";".join(f"\n    {_zero_text(zero)}" for zero in hints.zeros)
    return f"""\
(* Where to look. A wrong hint can only make the proof fail. *)
Module Search.
Import QArith List ListNotations Library.
Definition hints := {{|
  precisions := [{"; ".join(map(str, hints.precisions))}]%positive;
  patience := {PATIENCE};
  cover := ({", ".join(map(_rational_text, hints.cover))})%Q;
  rewritten := {_formula_text(hints.rewritten)};
  zeros := [{zeros}] |}}.
End Search.
"""


def _number_text(text: str) -> str:
    return coq_text(tree_of(read_rational(text)))


def _condition(ends: Ends, x: str, connective: str) -> str:
    """That x is in the domain, followed by the connective. Nothing, on the whole line."""
    if ends == (None, None):
        return ""
    lower, upper = (None if end is None else coq_text(end) for end in ends)
    return f"{' <= '.join(filter(None, (lower, x, upper)))} {connective} "


def _theorem(ends: Ends, claim: Json) -> tuple[str, str, str]:
    """The theorem's name, its statement, and the tactic that proves it."""
    if claim["kind"] == "nonnegative":
        return "f_is_nonnegative", f"forall x, {_condition(ends, 'x', '->')}0 <= f x", "prove_nonnegative"
    if claim["kind"] == "negative":
        witness = tree_of(read_rational(claim["witness"]))
        inside = _condition(ends, coq_text(witness), "/\\")
        return "f_is_negative_somewhere", f"{inside}f {argument_text(witness)} < 0", "prove_negative"
    if not claim["roots"]:
        return "f_has_no_root", f"forall x, {_condition(ends, 'x', '->')}f x <> 0", "prove_no_root"
    names = [f"x{k}" for k in range(1, len(claim["roots"]) + 1)]
    lines = [
        f"exists {x}, {_number_text(root['lower'])} <= {x} <= {_number_text(root['upper'])} /\\"
        for x, root in zip(names, claim["roots"])
    ]
    inside, choices = _condition(ends, "x", "/\\"), " \\/ ".join(f"x = {x}" for x in names)
    lines += ["(* These are roots of f, and there are no others. *)", f"forall x, {inside}f x = 0 <-> {choices}"]
    return "roots_of_f", "\n  ".join(lines), "prove_roots"


def statement_text(function: Node, ends: Ends, claim: Json) -> str:
    name, theorem, tactic = _theorem(ends, claim)
    trees = (tree for tree in (function, *ends) if tree is not None)
    uses_normpdf = any(isinstance(part, Call) and part.name == "normpdf" for tree in trees for part in walk(tree))
    formula = coq_text(function)
    if len(formula) > 100:
        formula = coq_text(function, "\n  ")
    paragraphs = [
        "(* ================================ THE STATEMENT ================================ *)",
        "Open Scope R_scope.",
        *[NORMPDF] * uses_normpdf,
        f"Definition f (x : R) : R :=\n  {formula}.",
        f"Theorem {name} :\n  {theorem}.\nProof. Library.{tactic} Search.hints f. Qed.",
        f"Print Assumptions {name}.\n",
    ]
    return "\n\n".join(paragraphs)
