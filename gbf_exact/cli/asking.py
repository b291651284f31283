"""The commands that ask one question: read the functions, print the answer, then write the files."""

from __future__ import annotations

import json
import os
import sys
from argparse import Namespace
from importlib.util import find_spec
from typing import Any

import gbf_exact as gbf
from gbf_exact.cli import console, statuses
from gbf_exact.cli.arguments import given
from gbf_exact.cli.deadlines import SOLVER_GRACE, deadline
from gbf_exact.cli.inputs import model_of
from gbf_exact.cli.outputs import check_outputs, write_atomically
from gbf_exact.errors import InputError
from gbf_exact.mixture.mixture import Mixture, from_model
from gbf_exact.questions.zeros import roots_text

_QUESTIONS = {"roots": "roots", "prove": "prove_nonnegative", "minimum": "minimum", "range": "weight_range"}
_METRICS = {"wasserstein": "Wasserstein distance", "total-variation": "Total variation distance"}


def run_question(args: Namespace) -> int:
    sources, outputs = list(given(args, "f", "g").values()), given(args, "certificate", "plot")
    check_outputs(outputs, sources)
    if args.plot:
        _check_plot(args.plot)
    models = [model_of(source) for source in sources]
    with deadline(args.timeout, SOLVER_GRACE):
        functions = [from_model(model) for model in models]
        result, answer = _sequence(args, *functions) if args.command == "sequence" else _answer(args, functions)
    console.say(answer)
    status = statuses.NEGATIVE if args.command == "prove" and not result else statuses.ANSWERED
    return max([status, *(_write(args, result, option) for option in outputs)])


def _check_plot(path: str) -> None:
    if find_spec("matplotlib") is None:
        raise InputError('--plot needs Matplotlib, the extra "plot": pip install matplotlib')
    from gbf_exact.display.plots import check_path

    check_path(os.path.expanduser(path))


def _answer(args: Namespace, functions: list[Mixture]) -> tuple[Any, str]:
    options = given(args, "on", "method", "digits") | _pace(args) | ({"check": False} if args.no_check else {})
    result = getattr(gbf, _QUESTIONS.get(args.command) or args.metric.replace("-", "_"))(*functions, **options)
    if args.json:
        echo = dict(zip(("function", "other"), (f.to_dict() for f in functions)))
        return result, console.json_text(echo | given(args, "metric") | result.to_dict())
    if args.command == "roots":
        text = roots_text(result)
    else:
        text = f"{_METRICS[args.metric]}: {result}" if args.metric else str(result)
    return result, "\n".join([*(f"{name} = {f}" for name, f in zip("fg", functions)), text])


def _sequence(args: Namespace, f: Mixture) -> tuple[Any, str]:
    sequence = gbf.gbf_sequence(f, **given(args, "construction"), **_pace(args))
    levels = sequence.levels(args.on, **_pace(args)) if args.levels or args.on else ()
    latex = None
    if args.latex:
        from gbf_exact.display.notebook import sequence_latex

        latex = sequence_latex(sequence)
    if args.json:
        rows = [{name: [x.to_dict() for x in points] for name, points in level._asdict().items()} for level in levels]
        extras = {name: value for name, value in (("latex", latex), ("levels", rows)) if value}
        return sequence, console.json_text(sequence.to_dict() | extras)
    notes = [
        f"level {j}: grid {_listed(level.grid)}; sign changes {_listed(level.sign_changes)}"
        for j, level in enumerate(levels)
    ]
    lines = [f"f = {f}", str(sequence), *notes] if latex is None else [latex, *(f"% {note}" for note in notes)]
    return sequence, "\n".join(lines)


def _listed(points: tuple[Any, ...]) -> str:
    return ", ".join(map(str, points)) or "none"


def _pace(args: Namespace) -> dict[str, Any]:
    return {"timeout": args.timeout, "progress": console.is_terminal(sys.stderr)}


def _draw(args: Namespace, result: Any) -> None:
    from gbf_exact.display.plots import save

    domain = given(args, "on") if args.command == "sequence" else {}
    save(result, os.path.expanduser(args.plot), **domain, **given(args, "scale"))


def _write(args: Namespace, result: Any, option: str) -> int:
    """Write the certificate or the plot. The answer is already out, so a failure is only reported."""
    try:
        with deadline(args.timeout, SOLVER_GRACE):
            if option == "certificate":
                text = json.dumps(result.certificate, separators=(",", ":"), allow_nan=False)
                write_atomically(args.certificate, f"{text}\n".encode())
            else:
                _draw(args, result)
    except Exception as error:
        failure = statuses.failure_of(error)
        console.complain(failure._replace(message=f"the {option} was not written: {failure.message}"))
        return max(failure.status, statuses.BAD_INPUT)
    return statuses.ANSWERED
