"""One item of `gbf batch`, from its line of input to its line of output. This runs in the workers."""

from __future__ import annotations

import json
from contextlib import suppress
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from gbf_exact.cli import statuses
from gbf_exact.cli.answers import ask, data_of, status_of
from gbf_exact.cli.lines import Line
from gbf_exact.cli.worker import Worker
from gbf_exact.errors import InputError
from gbf_exact.syntax.json_text import read_json
from gbf_exact.syntax.messages import quote, suggestion

_KEYS = ("function", "on", "id")
_FORMS = 'A line holds a model, an expression in double quotes, or an object with "function".'

Reply = tuple[int, int, str]  # the line's number, the item's status, and its line of output


class Task(NamedTuple):
    """What is asked of every item. The options are pairs, since a task is the key to its worker."""

    question: str
    options: tuple[tuple[str, Any], ...]

    def reply(self, line: Line) -> Reply:
        label: dict[str, Any] = {}
        try:
            item = _item(line)
            label = _label(item)
            options = dict(self.options) | ({} if item.get("on") is None else {"on": item["on"]})
            result = ask(self.question, [_function(item)], options)
            return _reply(line, label, status_of(self.question, result), data_of(result, options))
        except Exception as error:
            return _failed(line, label, error)

    def check_domain(self) -> None:
        from gbf_exact.mixture.domain import read_domain

        read_domain(dict(self.options)["on"])

    def guarded_reply(self, line: Line) -> Reply:
        """The same from a process that is killed if the item outlasts its timeout."""
        try:
            return worker_for(self).call("reply", line, timeout=dict(self.options).get("timeout"))
        except Exception as error:
            return reply_for_lost(line, error)


@cache
def worker_for(task: Task) -> Worker:
    return Worker(task, "gbf_exact.questions.zeros")


def reply_for_lost(line: Line, error: Exception) -> Reply:
    """For an item whose worker gave no reply."""
    label: dict[str, Any] = {}
    with suppress(InputError, MemoryError):
        label = _label(_item(line))
    return _failed(line, label, error)


def _item(line: Line) -> dict[str, Any]:
    if line.problem:
        raise InputError(line.problem)
    try:
        data = read_json(line.text)
    except InputError as error:
        raise InputError(f"{error}\n{_FORMS}") from None
    if not isinstance(data, str | dict):
        raise InputError(_FORMS)
    return {"function": data} if isinstance(data, str) else data


def _function(item: dict[str, Any]) -> Any:
    rest = {key: value for key, value in item.items() if key not in _KEYS}
    if "function" not in item:
        if "type" not in item:
            raise InputError(f'The object has neither "type" nor "function". {_FORMS}')
        return rest
    for key in rest:
        raise InputError(
            f'The key {quote(key)} is unknown.{suggestion(key, _KEYS)} "function" goes with "on" and "id".'
        )
    return item["function"]


def _label(item: dict[str, Any]) -> dict[str, Any]:
    if "id" not in item:
        return {}
    try:
        return {"id": json.loads(json.dumps(item["id"], default=_plain_number))}
    except ValueError:
        raise InputError('The "id" is too long a number; put it in quotes.') from None


def _plain_number(number: Decimal) -> float | str:
    """A string where a float would change the digits."""
    return float(number) if Decimal(repr(float(number))) == number else str(number)


def _failed(line: Line, label: dict[str, Any], error: Exception) -> Reply:
    failure = statuses.failure_of(error)
    return _reply(line, label, failure.status, {"error": failure.to_dict()})


def _reply(line: Line, label: dict[str, Any], status: int, body: dict[str, Any]) -> Reply:
    return line.number, status, json.dumps({"line": line.number, **label, "status": status, **body})
