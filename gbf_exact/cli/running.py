"""From the arguments to an exit status, whatever happens in between."""

from __future__ import annotations

from contextlib import suppress

from gbf_exact.cli import console, statuses
from gbf_exact.cli.arguments import read_arguments


def run(words: list[str]) -> int:
    try:
        return _dispatch(words)
    except BrokenPipeError:
        return statuses.BROKEN_PIPE
    except Exception as error:
        failure = statuses.failure_of(error)
    console.complain(failure)
    if "--json" in words:
        with suppress(BrokenPipeError, console.OutputError):
            console.say(console.json_text({"error": failure.to_dict()}))
    return failure.status


def _dispatch(words: list[str]) -> int:
    try:
        args = read_arguments(words)
    except SystemExit:  # --help or --version
        return statuses.ANSWERED
    if args.command == "batch":
        from gbf_exact.cli.batching import run_batch

        return run_batch(args)
    from gbf_exact.cli.asking import run_question

    return run_question(args)
