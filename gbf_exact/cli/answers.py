"""Each command's answer in words or in JSON, and the content of its files. This runs in the worker."""

from __future__ import annotations

import json
import sys
from argparse import Namespace
from functools import cached_property
from typing import Any

import gbf_exact as gbf
from gbf_exact.cli import console, statuses
from gbf_exact.cli.arguments import given
from gbf_exact.cli.inputs import content_of, model_of, name_of
from gbf_exact.cli.outputs import suffix_of

_LIBRARY_NAMES = {"prove": "prove_nonnegative", "range": "weight_range", "sequence": "gbf_sequence"}
_TAKE_RELATIONS = ("roots", "prove")
_METRICS = {"wasserstein": "Wasserstein distance", "total-variation": "Total variation distance"}


def ask(question: str, functions: list[Any], options: dict[str, Any]) -> Any:
    """The library's result for a command or a metric."""
    return getattr(gbf, _LIBRARY_NAMES.get(question) or question.replace("-", "_"))(*functions, **options)


def options_of(args: Namespace) -> dict[str, Any]:
    options = given(args, "p", "on", "method", "digits", "timeout", "construction", "mass", "tolerance")
    if args.moments is not None:
        options["moments"] = None if args.moments == "none" else args.moments
    return options | ({"check": False} if args.no_check else {})


def status_of(question: str, result: Any) -> int:
    return statuses.NEGATIVE if question == "prove" and not result else statuses.ANSWERED


def data_of(result: Any, options: dict[str, Any]) -> dict[str, Any]:
    if "p" in options:
        return {"quantiles": [{"p": p, **place.to_dict()} for p, place in zip(options["p"], result)]}
    return result.to_dict()


class Question:
    """One run of a command. `piped` is what came on standard input."""

    def __init__(self, args: Namespace, piped: bytes):
        self._args, self._piped = args, piped

    @cached_property
    def _functions(self) -> list[Any]:
        """An equation or an inequality is left for the question to read."""
        from gbf_exact.mixture.builders import as_mixture

        args = self._args
        relation = args.command in _TAKE_RELATIONS
        models = [model_of(source, self._piped, args.columns, relation) for source in given(args, "f", "g").values()]
        return models if relation else [as_mixture(model) for model in models]

    @cached_property
    def _result(self) -> Any:
        args = self._args
        options = options_of(args) | self._pace()
        if args.basis:
            options["basis"] = [model_of(source, self._piped, None, False) for source in args.basis]
        if args.command == "fit":
            from gbf_exact.cli.points import read_points

            content = self._piped if args.file == "-" else content_of(args.file)
            options |= read_points(content, name_of(args.file), args.columns)
        return ask(args.metric or args.command, self._functions, options)

    def _pace(self) -> dict[str, Any]:
        return {"timeout": self._args.timeout, "progress": console.is_terminal(sys.stderr)}

    def answer(self) -> tuple[int, str]:
        """The exit status, and the text to print."""
        args = self._args
        if args.window:
            from gbf_exact.display.scales import read_options

            read_options(given(args, "window"))
        if args.command == "sequence":
            return statuses.ANSWERED, self._sequence()
        status = status_of(args.command, self._result)
        functions = [self._result.function] if args.command in _TAKE_RELATIONS else self._functions
        if args.json:
            echo = dict(zip(("input",) if args.command == "repair" else ("function", "other"), functions))
            data = {key: f.to_dict() for key, f in echo.items()} | given(args, "metric")
            return status, console.json_text(data | data_of(self._result, options_of(args)))
        # The answer to an equation or an inequality begins by saying what f is.
        names = "" if getattr(self._result, "relation", None) else "fg"
        return status, "\n".join([*(f"{name} = {f}" for name, f in zip(names, functions)), self._words()])

    def _words(self) -> str:
        args, result = self._args, self._result
        if args.command == "roots":
            from gbf_exact.questions.zeros import roots_text

            return roots_text(result)
        if args.command == "prove":
            return str(result).replace("\nnegative_part ", "\n`gbf negative-part` ")
        if args.command == "quantile":
            return "\n".join(f"Quantile {p}: {place}" for p, place in zip(args.p, result))
        return f"{_METRICS[args.metric]}: {result}" if args.metric else str(result)

    def _sequence(self) -> str:
        args, sequence = self._args, self._result
        levels = sequence.levels(**self._pace()) if args.levels or args.on else ()
        latex = None
        if args.latex:
            from gbf_exact.display.notebook import sequence_latex

            latex = sequence_latex(sequence)
        if args.json:
            rows = [{name: [x.to_dict() for x in xs] for name, xs in level._asdict().items()} for level in levels]
            extras = {name: value for name, value in (("latex", latex), ("levels", rows)) if value}
            return console.json_text(sequence.to_dict() | extras)
        notes = [
            f"level {j}: grid {_listed(level.grid)}; sign changes {_listed(level.sign_changes)}"
            for j, level in enumerate(levels)
        ]
        if latex is None:
            return "\n".join([f"f = {sequence.function}", str(sequence), *notes])
        return "\n".join([latex, *(f"% {note}" for note in notes)])

    # One method for each option that names a file to write.

    def certificate(self) -> bytes:
        proved = self._result.proof if self._args.command in ("repair", "fit") else self._result
        return json.dumps(proved.certificate, separators=(",", ":"), allow_nan=False).encode() + b"\n"

    def coq(self) -> bytes:
        return self._result.to_coq().encode()

    def plot(self) -> bytes:
        from gbf_exact.display.plots import picture

        args = self._args
        return picture(self._result, suffix_of(args.plot), **given(args, "scale", "window"))

    def output(self) -> bytes:
        from gbf_exact.cli.saving import saved

        return saved(self._result.function, suffix_of(self._args.output))


def _listed(points: tuple[Any, ...]) -> str:
    return ", ".join(map(str, points)) or "none"
