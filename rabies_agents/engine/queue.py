"""The queue of coming events: a binary heap ordered by day."""

from rabies_agents.engine.jit import internal
from rabies_agents.engine.records import Run


@internal
def push(run: Run, day: float, case: int, step: int) -> None:
    """Add an event. The caller has checked that there is room."""
    heap, status = run.queue, run.status[0]
    hole = status.queued
    status.queued += 1
    while hole > 0 and heap[(hole - 1) >> 1].day > day:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole].day, heap[hole].case, heap[hole].step = day, case, step


@internal
def pop(run: Run) -> tuple[float, int, int]:
    """Take the earliest event: its day, case and step."""
    heap, status = run.queue, run.status[0]
    earliest = heap[0].day, int(heap[0].case), int(heap[0].step)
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
