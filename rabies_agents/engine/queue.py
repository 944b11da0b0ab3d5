"""The queue of coming events: a binary heap ordered by day."""

from rabies_agents.engine.jit import int64, internal
from rabies_agents.engine.records import Run


@internal
def push(run: Run, day: float, case: int, step: int, target: int) -> None:
    """Add an event. The caller has checked that there is room."""
    heap, status = run.queue, run.status[0]
    hole = status.queued
    status.queued += 1
    while hole > 0 and heap[(hole - 1) >> 1].day > day:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    entry = heap[hole]
    entry.day, entry.case, entry.step, entry.target = day, case, step, target


@internal
def pop(run: Run) -> tuple[float, int, int, int]:
    """Take the earliest event: its day, case, step and target."""
    heap, status = run.queue, run.status[0]
    earliest = heap[0].day, int64(heap[0].case), int64(heap[0].step), int64(heap[0].target)
    status.queued -= 1
    last = status.queued
    hole, child = 0, 1
    while child < last:
        child += heap[child + 1].day < heap[child].day
        if heap[child].day >= heap[last].day:
            break
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    heap[hole] = heap[last]
    return earliest
