"""A lazy, ordered map over an executor, in which a failure costs only the item that causes it."""

from __future__ import annotations

import os
import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor
from typing import Any

from gbf_exact.errors import GBFError, InputError, Undecided
from gbf_exact.parallel.pools import Ticket, Workers

# In place of an item, this says that none is ready yet: send what there is, and hand over what is finished.
PAUSE: Any = object()

_CHUNK_SECONDS = 0.1  # long enough to hide the cost of sending, short enough to share the work evenly
_MAX_CHUNK = 32
_CHUNKS_PER_WORKER = 4  # so that one slow chunk does not leave the other workers idle

Task = Callable[[Any], Any]
Lost = Callable[[Any, GBFError], Any]


def in_order(task: Task, items: Iterator[Any], workers: Workers | None, lost: Lost) -> Generator[Any, None, None]:
    """`task(item)` for each item, or `lost(item, error)` where no worker returns it. The task must not raise."""
    if workers is None:
        yield from (task(item) for item in items if item is not PAUSE)
        return
    stream = _Stream(task, items, workers, lost)
    try:
        yield from stream.results()
    finally:
        for _, ticket in stream.window:
            workers.withdraw(ticket)
        workers.close()


class _Chunk:
    """Items on their way to a worker.

    They travel as bytes, so that only the worker rebuilds them: Dask's scheduler unpickles what it passes on, and
    would search a plain list for tasks and keys.
    """

    def __init__(self, task: Task, items: list[Any] | bytes):
        self.task, self.items = task, items
        self._token = os.urandom(16).hex()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Chunk, (self.task, self.items if isinstance(self.items, bytes) else pickle.dumps(self.items))

    def __dask_tokenize__(self) -> str:
        """Dask would answer a second attempt with the failure of the first if it saw that they were alike."""
        return self._token


def _work_on(chunk: _Chunk) -> tuple[list[Any], float]:
    started = time.perf_counter()
    items = pickle.loads(chunk.items) if isinstance(chunk.items, bytes) else chunk.items
    return [chunk.task(item) for item in items], time.perf_counter() - started


class _Stream:
    def __init__(self, task: Task, items: Iterator[Any], workers: Workers, lost: Lost):
        self._task, self._items, self._workers, self._lost = task, items, workers, lost
        self.window: deque[tuple[list[Any], Ticket]] = deque()
        self._chunk_size = 1
        self._exhausted = False
        self._source_error: Exception | None = None

    def results(self) -> Iterator[Any]:
        while self.window or not self._exhausted:
            has_room = not self._exhausted and len(self.window) < _CHUNKS_PER_WORKER * self._workers.count
            if has_room and (items := self._take()):
                self.window.append((items, self._send(items)))
            if self.window and (not has_room or self.window[0][1].is_settled()):
                yield from self._oldest()
        if self._source_error is not None:
            raise self._source_error

    def _take(self) -> list[Any]:
        items: list[Any] = []
        try:
            while len(items) < self._chunk_size and (item := next(self._items)) is not PAUSE:
                items.append(item)
        except StopIteration:
            self._exhausted = True
        except Exception as error:
            # The items that were read before it still get their answers.
            self._exhausted, self._source_error = True, error
        return items

    def _send(self, items: list[Any]) -> Ticket:
        return self._workers.submit(_work_on, _Chunk(self._task, items))

    def _oldest(self) -> Iterator[Any]:
        items, ticket = self.window[0]
        if ticket.wait() is None:
            self.window.popleft()
            results, seconds = ticket.future.result()
            fitting = int(_CHUNK_SECONDS * len(items) / max(seconds, 1e-6))
            self._chunk_size = max(1, min(fitting, self._chunk_size + 1 + self._chunk_size // 4, _MAX_CHUNK))
            yield from results
            return
        # A dying worker takes innocent items with it, so only an item that fails with nothing else running is blamed.
        for _, other in self.window:
            other.wait()
        self.window.popleft()
        self._chunk_size = 1
        yield from map(self._alone, items)

    def _alone(self, item: Any) -> Any:
        ticket = self._send([item])
        if (error := ticket.wait()) is None:
            return ticket.future.result()[0][0]
        if (general := self._send([]).wait()) is not None:
            raise InputError(f"the executor cannot run the batch: {type(general).__name__}: {general}") from general
        if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
            return self._lost(item, Undecided("the worker died on this item; it may have run out of memory"))
        problem = f"the item or its result cannot pass between processes: {type(error).__name__}: {error}"
        return self._lost(item, InputError(problem))
