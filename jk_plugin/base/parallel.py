"""Running tiles in threads, or on any `concurrent.futures.Executor`."""

from __future__ import annotations

import os
import uuid
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice
from typing import Any, Callable, TypeVar

import numpy as np

from .errors import require_count
from .monitor import Monitor

Task = TypeVar("Task")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """Who does the tiles: so many `threads` (by default one a core), or an `executor` of the caller's.

    With an executor, set `threads` to its number of workers; twice that many tiles are kept under way.
    """

    threads: int | None = None
    executor: Executor | None = None

    def __post_init__(self) -> None:
        if self.threads is not None:
            require_count("THREADS", self.threads, 1, 4096)

    @property
    def count(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.threads or cores or 1

    def begin(self, work: Callable[[], Result]) -> Callable[[], Result]:
        """Start work beside the caller's, if there is a core for it. Call the answer to wait for the result."""
        return _in_a_thread(work).result if self.count > 1 else lru_cache(None)(work)

    def map(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], monitor: Monitor
    ) -> Generator[Result, None, None]:
        """Yield `work(task)` in the order of the tasks, so that results never depend on timing."""
        _keep_freed_memory()
        executor = self.executor or ThreadPoolExecutor(self.count, thread_name_prefix="jk")
        token = uuid.uuid4().hex

        def submit(task: Task, with_work: bool = False) -> tuple[Task, Future]:
            if self.executor is None:
                return task, executor.submit(work, task)
            return task, executor.submit(_run_remotely, token, task, work if with_work else None)

        waiting = iter(tasks)
        under_way = deque(submit(task) for task in islice(waiting, 2 * self.count))
        try:
            for done in range(1, len(tasks) + 1):
                while isinstance(result := _result(under_way[0][1], monitor), _WorkUnknown):
                    under_way[0] = submit(under_way[0][0], with_work=True)
                under_way.popleft()
                under_way.extend(submit(task) for task in islice(waiting, 1))
                monitor.step(done / len(tasks))
                yield result
        finally:
            for _, future in under_way:
                future.cancel()
            if self.executor is None:
                executor.shutdown(wait=False)


ALL_CORES, ONE_CORE = Workers(), Workers(1)


def awaited(monitor: Monitor, work: Callable[..., Result], /, *arguments: Any, **options: Any) -> Result:
    """Do uninterruptible work in a thread, so that Cancel need not wait. After Cancel it runs on, unheeded."""
    return _result(_in_a_thread(partial(work, *arguments, **options)), monitor)


def _in_a_thread(work: Callable[[], Result]) -> Future[Result]:
    executor = ThreadPoolExecutor(1, thread_name_prefix="jk")
    try:
        return executor.submit(work)
    finally:
        executor.shutdown(wait=False)


def _keep_freed_memory() -> None:
    """Free one large block, which teaches the GNU C library to keep smaller ones for reuse.

    Otherwise each tile's arrays go back to the system, and fetching them again takes a quarter of the run.
    """
    np.empty(31 * 2**20, dtype=np.uint8)  # just under the 32 MiB up to which it learns


def _result(future: Future, monitor: Monitor) -> Any:
    while not wait([future], timeout=0.1).done:  # seconds between looks at Cancel
        monitor.check()
    return future.result()


class _WorkUnknown:
    """A worker's answer when it has not been sent the samples yet."""


_known_work: dict[str, Callable[[Any], Any]] = {}


def _run_remotely(token: str, task: Any, work: Callable[[Any], Any] | None) -> Any:
    """Tiles travel with a token alone. A worker that does not know it asks for the work, and keeps it."""
    if work is not None:
        _known_work[token] = work
        for old in list(_known_work)[:-4]:  # all but the latest four
            _known_work.pop(old, None)
    work = work or _known_work.get(token)
    return _WorkUnknown() if work is None else work(task)
