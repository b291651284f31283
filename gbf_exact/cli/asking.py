"""The commands that ask one question: have the worker answer, print that, then write the files."""

from __future__ import annotations

from argparse import Namespace
from contextlib import closing

from gbf_exact.cli import console, statuses
from gbf_exact.cli.answers import Question
from gbf_exact.cli.arguments import given
from gbf_exact.cli.inputs import content_of, sources_of
from gbf_exact.cli.outputs import check_outputs, write_atomically
from gbf_exact.cli.verifying import Verification
from gbf_exact.cli.worker import Worker

_FILES = {"output": "function", "certificate": "certificate", "coq": "Coq file", "plot": "plot"}


def run_question(args: Namespace) -> int:
    sources, outputs = sources_of(args), given(args, *_FILES)
    check_outputs(outputs, sources)
    if args.command == "verify":
        # Read here, since a file that is missing is bad input and says nothing about any proof.
        worker = Worker(Verification(args, content_of(args.file)))
    else:
        worker = Worker(Question(args, content_of("-") if "-" in sources else b""))
    with closing(worker):
        status, answer = worker.call("answer", timeout=args.timeout)
        console.say(answer)
        return max([status, *(_write(worker, option, path, args.timeout) for option, path in outputs.items())])


def _write(worker: Worker, option: str, path: str, timeout: float | None) -> int:
    """The answer is already out, so a failure is only reported."""
    try:
        write_atomically(path, worker.call(option, timeout=timeout))
    except Exception as error:
        failure = statuses.failure_of(error)
        console.complain(failure._replace(message=f"the {_FILES[option]} was not written: {failure.message}"))
        return max(failure.status, statuses.BAD_INPUT)
    return statuses.ANSWERED
