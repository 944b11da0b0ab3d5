"""Compiled jobs on several cores. They release the GIL, so threads do, with nothing to start or copy."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from rabies_agents.common.runs import whole_number

Result = TypeVar("Result")
Progress = Callable[[int, int], object]

_MAX_WORKERS = 1024


def in_batches(
    job: Callable[[int, int], Result],
    total: int,
    size: int,
    *,
    workers: int | None,
    progress: Progress | None,
) -> Iterator[Result]:
    """Yield `job(first, last)` for each batch of `range(total)`, in order. No batch depends on `workers`."""
    threads = os.cpu_count() if workers is None else whole_number("workers", workers, 1, _MAX_WORKERS)
    firsts = range(0, total, size)
    lasts = [min(first + size, total) for first in firsts]
    pool = ThreadPoolExecutor(threads)
    try:
        for done, result in zip(lasts, pool.map(job, firsts, lasts), strict=True):
            if progress:
                progress(done, total)
            yield result
    finally:
        pool.shutdown(cancel_futures=True)  # so that Ctrl-C does not wait for the rest
