"""`gbf batch`: choose the workers, and pass lines to them and replies from them."""

from __future__ import annotations

import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any

from gbf_exact.cli import console, statuses
from gbf_exact.cli.answers import options_of
from gbf_exact.cli.items import Task, reply_for_lost, worker_for
from gbf_exact.cli.lines import Line, read_lines
from gbf_exact.errors import InputError
from gbf_exact.parallel.pools import Workers
from gbf_exact.parallel.streams import PAUSE, in_order
from gbf_exact.syntax.messages import quote

_CONNECTION_SECONDS = 10
_ARRAY = re.compile(r'\s*\[\s*([{"]|$)')


def run_batch(args: Namespace) -> int:
    options = options_of(args)
    task = Task(args.question, tuple((k, tuple(v) if isinstance(v, list) else v) for k, v in options.items()))
    # Dask's workers may not have children.
    reply = task.guarded_reply if args.scheduler is None else task.reply
    worst, count, failed, first = statuses.ANSWERED, 0, 0, 0
    with ExitStack() as stack:
        local = stack.enter_context(closing(worker_for(task)))
        if args.on:
            local.call("check_domain", timeout=args.timeout)
        lines = stack.enter_context(closing(read_lines(args.file)))
        workers = stack.enter_context(_workers(args))
        replies = stack.enter_context(closing(in_order(reply, _items(lines, args), workers, reply_for_lost)))
        write = stack.enter_context(_writer(args.file))
        for number, status, text in replies:
            write(text)
            worst, count = max(worst, status), count + 1
            if status > statuses.NEGATIVE:
                failed, first = failed + 1, first or number
    if failed:
        console.warn(
            f"gbf: {failed:,} of {count:,} items got an error in place of an answer, the first on line {first}"
        )
    if not count:
        console.warn("gbf: the input has no items")
    return worst


def _items(lines: Iterator[Line | None], args: Namespace) -> Iterator[Any]:
    """One JSON document is refused once, since each of its lines would otherwise get an error."""
    for line in lines:
        if line is None:
            yield PAUSE
            continue
        if _ARRAY.match(line.text):
            raise InputError(
                "the input is a JSON array, but batch reads JSON Lines: one item on each line, with no brackets or "
                f"commas between them. To convert it: jq -c '.[]' FILE | gbf batch {args.question} -"
            )
        if line.text.strip() == "{":
            raise InputError(
                "the input is a JSON object on several lines, but batch reads one item from each line. "
                f"For a single function: gbf {args.question} FILE"
            )
        yield line
        yield from (later or PAUSE for later in lines)


@contextmanager
def _workers(args: Namespace) -> Iterator[Workers | None]:
    if args.scheduler is None:
        yield Workers.local(args.jobs) if args.jobs else None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask, the extra "dask": pip install "dask[distributed]"') from None
    if not args.scheduler.strip():
        raise InputError("--scheduler needs an address, such as tcp://host:8786")
    # A client that fails to connect must be closed too, or its finaliser stalls the exit and prints a traceback.
    with closing(Client.__new__(Client)) as client:
        try:
            Client.__init__(client, args.scheduler, timeout=_CONNECTION_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers at {quote(args.scheduler, 200)}: {error}") from None
        if not client.nthreads():
            console.warn("gbf: the cluster has no workers yet; waiting for one")
        yield Workers(client.get_executor())


@contextmanager
def _writer(source: str) -> Iterator[Any]:
    """A function that writes one reply, and moves the progress bar if there is a terminal to show it."""
    if not console.is_terminal(sys.stderr):
        yield console.say
        return
    from tqdm import tqdm

    total = sum(1 for _ in read_lines(source)) if source != "-" and os.path.isfile(source) else None
    shares_screen = console.is_terminal(sys.stdout)
    with tqdm(total=total, unit=" items", leave=False) as bar:

        def write(text: str) -> None:
            if shares_screen:
                bar.clear()
            console.say(text)
            if not bar.update() and shares_screen:
                bar.refresh()

        yield write
