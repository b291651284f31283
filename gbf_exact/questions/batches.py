"""One question about many functions."""

from __future__ import annotations

import inspect
import operator
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from importlib import import_module
from typing import Any

from gbf_exact.errors import GBFError, InputError, Undecided
from gbf_exact.isolate.job import working
from gbf_exact.mixture.builders import as_mixture
from gbf_exact.mixture.domain import read_domain
from gbf_exact.parallel.pools import Workers
from gbf_exact.parallel.streams import in_order
from gbf_exact.questions.options import read_digits
from gbf_exact.questions.sequences import gbf_sequence
from gbf_exact.syntax.arrays import entries

_QUESTIONS = ("roots", "prove", "minimum", "maximum", "modes", "quantile", "negative_part", "sequence")
_PUBLIC_NAMES = {name: name for name in (*_QUESTIONS, "prove_nonnegative", "gbf_sequence")} | {
    "prove": "prove_nonnegative",
    "sequence": "gbf_sequence",
}


def batch(
    question: str | Callable[..., Any],
    functions: Iterable[Any],
    *,
    executor: Executor | None = None,
    progress: bool = False,
    **options: Any,
) -> Generator[Any, None, None]:
    """`question(f, **options)` for each f, lazily and in order. An item that fails yields its `GBFError`.

    `question` is "roots", "prove", "minimum", "maximum", "modes", "quantile", "negative_part", "sequence", or a
    function such as `wasserstein`. `timeout` is for each item. Any `concurrent.futures.Executor` will do, and None
    means this process. If a worker's death breaks a process pool, the batch carries on in a new pool like it.
    """
    ask: Any = question
    if isinstance(question, str) and question in _PUBLIC_NAMES:
        ask = getattr(import_module("gbf_exact"), _PUBLIC_NAMES[question])
    if not callable(ask):
        names = ", ".join(f'"{name}"' for name in _QUESTIONS)
        raise InputError(f"question must be {names} or a function, not {question!r}")
    if isinstance(functions, str | bytes | Mapping) or not _is_iterable(functions):
        raise InputError(f"functions must be a list or an iterator of functions, not a {type(functions).__name__}")
    if executor is not None and not isinstance(executor, Executor):
        hint = "; pass client.get_executor()" if hasattr(executor, "get_executor") else ""
        raise InputError(f"executor must be a concurrent.futures.Executor or None, not {executor!r}{hint}")
    task = partial(_answer, ask, _checked(ask, options))
    workers = None if executor is None else Workers(executor)
    results = in_order(task, iter(functions), workers, lambda _, error: error)
    return _with_bar(results, operator.length_hint(functions) or None) if progress else results


def _is_iterable(value: Any) -> bool:
    return isinstance(value, Iterable) or hasattr(value, "__getitem__")


def _checked(ask: Callable[..., Any], options: dict[str, Any]) -> dict[str, Any]:
    """Refuse now what would be refused for every item."""
    try:
        inspect.signature(ask).bind(None, **options)
    except TypeError as error:
        raise InputError(f"the options do not fit {getattr(ask, '__name__', 'the question')}: {error}") from None
    except ValueError:  # a built-in function without a signature
        return options
    if not getattr(ask, "__module__", "").startswith("gbf_exact."):
        return options
    if options.get("on") is not None:
        # An iterator would be used up by the first item.
        options["on"] = entries(options["on"], "on", 2) or options["on"]
        read_domain(options["on"])
    if "digits" in options:
        read_digits(options["digits"])
    with working(options.get("timeout"), method=options.get("method", "auto")):
        pass
    if "construction" in options:
        gbf_sequence("1", construction=options["construction"])
    if isinstance(options.get("p"), Iterator):
        options["p"] = tuple(options["p"])
    if "g" in options:
        options["g"] = as_mixture(options["g"])
    return options


def _answer(ask: Callable[..., Any], options: dict[str, Any], f: Any) -> Any:
    try:
        return ask(f, **options)
    except GBFError as error:
        # The frames would keep all of the item's work alive.
        error.__context__ = None
        return error.with_traceback(None)
    except (MemoryError, RecursionError) as error:
        return Undecided(f"the {'memory' if isinstance(error, MemoryError) else 'stack'} ran out")
    except Exception as error:
        return GBFError(f"unexpected {type(error).__name__}: {error}")


def _with_bar(results: Generator[Any, None, None], total: int | None) -> Generator[Any, None, None]:
    from tqdm import tqdm

    with closing(results), tqdm(total=total, unit=" items") as bar:
        for result in results:
            bar.update()
            yield result
