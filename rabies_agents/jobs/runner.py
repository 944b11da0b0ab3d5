"""Runs a job's tasks on this machine's cores or on a Dask cluster, with the same results either way."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from concurrent.futures import wait as wait_for
from typing import Any, Protocol, Self, TypeVar, cast

from rabies_agents.common.errors import import_extra
from rabies_agents.common.runs import whole_number
from rabies_agents.jobs.checkpoints import Checkpoint
from rabies_agents.landscape import Landscape

Task = TypeVar("Task")
Part = TypeVar("Part")
Progress = Callable[[int, int], object]
"""Called with the work done so far, and the total."""

_TASKS_AHEAD_PER_WORKER = 4
_this_worker = threading.local()


class Pool(Protocol):
    """Somewhere to run `function(landscape, task)`."""

    @property
    def size(self) -> int:
        """The number of tasks that it can run at once."""

    def submit(self, function: Callable[..., Any], task: Any) -> Callable[[], Any]:
        """Start a task. Calling what is returned waits for its result."""

    def close(self) -> None:
        """Drop unfinished tasks and let go of the workers."""


class Runner:
    """A context in which to map functions over tasks on one landscape.

    Args:
        workers: The number of local cores to use; all by default.
        cluster: The address of a Dask scheduler, to use instead.
        checkpoint: Where finished tasks are kept, so that an interrupted job does not repeat them.
    """

    def __init__(
        self,
        landscape: Landscape,
        *,
        workers: int | None = None,
        cluster: str | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self._checkpoint = checkpoint or Checkpoint(None)
        self._pool: Pool
        if cluster is None:
            self._pool = _Threads(
                landscape, _cores() if workers is None else whole_number("workers", workers, 1, 1024)
            )
        else:
            import_extra("distributed", extra="cluster", purpose="Running on a cluster")
            from rabies_agents.jobs.cluster import Cluster

            self._pool = Cluster(landscape, cluster)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.close()

    def map(
        self, function: Callable[[Landscape, Task], Part], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Part]]:
        """Yield each task with `function(landscape, task)`, in order, holding only a few results at a time.

        For a cluster, the function must be importable. For a checkpoint, it must return `Arrays`, and a
        task's `repr` must say all that they depend on.
        """
        started: deque[tuple[Task, Callable[[], Any] | None]] = deque()

        def finish() -> tuple[Task, Any]:
            task, wait = started.popleft()
            if wait is None:
                return task, self._checkpoint.recall(function, task)
            return task, self._checkpoint.keep(function, task, wait())

        for task in tasks:
            started.append(
                (task, None if self._checkpoint.has(function, task) else self._pool.submit(function, task))
            )
            if len(started) >= _TASKS_AHEAD_PER_WORKER * self._pool.size:
                yield finish()
        while started:
            yield finish()


def in_batches(
    job: Callable[[int, int], Part], total: int, size: int, *, workers: int | None, progress: Progress | None
) -> Iterator[Part]:
    """Yield `job(first, last)` for each batch of `range(total)`, in order, for work with no landscape."""
    batches = ((first, min(first + size, total)) for first in range(0, total, size))
    with Runner(cast(Landscape, None), workers=workers) as runner:
        for (_, done), part in runner.map(lambda _, batch: job(*batch), batches):
            if progress:
                progress(done, total)
            yield part


def stop_if_asked() -> None:
    """For long tasks to call now and then, so that Ctrl-C does not have to wait for them."""
    stop = getattr(_this_worker, "stop", None)
    if stop is not None and stop.is_set():
        raise CancelledError


class _Threads:
    """The engine releases the GIL, so threads use every core with nothing to copy, spawn or guard."""

    def __init__(self, landscape: Landscape, size: int) -> None:
        self.size = size
        self._landscape, self._stop = landscape, threading.Event()
        self._executor = ThreadPoolExecutor(
            size, initializer=setattr, initargs=(_this_worker, "stop", self._stop)
        )

    def submit(self, function: Callable[..., Any], task: Any) -> Callable[[], Any]:
        future = self._executor.submit(function, self._landscape, task)

        def wait() -> Any:
            while not future.done():  # on Windows, only a wait with a timeout hears Ctrl-C
                wait_for([future], timeout=0.2)
            return future.result()

        return wait

    def close(self) -> None:
        self._stop.set()
        self._executor.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
