"""The queue of coming events: a binary heap ordered by day.

Most events plan one more, for soon after. So `take` leaves the root vacant for the next `push`, whose entry
then sinks only through the top of the heap, which stays in the processor's cache.
"""

import numpy as np

from rabies_agents.engine.jit import int64, internal, prefetch
from rabies_agents.engine.records import Record, Run

LOOK_AHEAD = 7  # the entries that `coming` reads
_ONE = np.uint64(1)  # with unsigned positions, no lookup waits on a check for a negative index


@internal
def push(run: Run, day: float, case: int, step: int, target: int) -> None:
    """Add an event. The caller has checked that there is room."""
    entry = run.queue[_sink(run, day) if run.status[0].root_vacant else _rise(run, day)]
    entry.day, entry.case, entry.step, entry.target = day, case, step, target


@internal
def take(run: Run) -> tuple[float, int, int, int]:
    """Take the earliest event: its day, case, step and target. Call `settle` after carrying it out."""
    run.status[0].root_vacant = True
    root = run.queue[0]
    return root.day, int64(root.case), int64(root.step), int64(root.target)


@internal
def settle(run: Run) -> None:
    """Fill the root from the end of the heap, if no `push` has filled it."""
    heap, status = run.queue, run.status[0]
    if status.root_vacant:
        status.queued -= 1
        heap[_sink(run, heap[status.queued].day)] = heap[status.queued]


@internal
def coming(run: Run) -> tuple[Record, Record]:
    """The two events after the root, in a queue of `LOOK_AHEAD` or more."""
    heap = run.queue
    first = 1 + (heap[2].day < heap[1].day)
    sibling, child = 3 - first, 2 * first + 1
    child += heap[child + 1].day < heap[child].day
    return heap[first], heap[child if heap[child].day < heap[sibling].day else sibling]


@internal
def _rise(run: Run, day: float) -> int:
    """Open a hole at the end, and move it up to where `day` belongs."""
    heap, status = run.queue, run.status[0]
    hole = status.queued
    status.queued += 1
    while hole > 0 and heap[(hole - 1) >> 1].day > day:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    return hole


@internal
def _sink(run: Run, day: float) -> int:
    """Move the hole at the root down to where `day` belongs."""
    heap, status = run.queue, run.status[0]
    status.root_vacant = False
    hole, child, size = np.uint64(0), _ONE, np.uint64(status.queued)
    while child < size:
        for offset in (7, 10, 13):  # the eight entries three levels below the hole
            prefetch(heap, 8 * int64(hole) + offset)
        if child + _ONE < size:
            child += np.uint64(heap[child + _ONE].day < heap[child].day)
        if heap[child].day >= day:
            break
        heap[hole] = heap[child]
        hole, child = child, child + child + _ONE
    return int64(hole)
