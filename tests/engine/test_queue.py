"""The event queue, against Python's own heap."""

import heapq
from typing import NamedTuple

import numba
import numpy as np
import pytest

from rabies_agents.engine import queue
from rabies_agents.engine.records import ENTRY, STATUS


class Queue(NamedTuple):
    status: np.ndarray
    queue: np.ndarray


push, take, settle, coming = map(numba.njit, (queue.push, queue.take, queue.settle, queue.coming))


@pytest.mark.parametrize("first_events", [1, 2, 8, 200])
def test_events_come_in_order_whether_each_plans_none_one_or_several(first_events):
    rng = np.random.default_rng(first_events)
    run, expected = Queue(np.zeros(1, STATUS), np.zeros(5000, ENTRY)), []
    cases = iter(range(10**6))

    def plan(now, count):
        for day in now + rng.exponential(size=count):
            event = day, next(cases), rng.integers(6), rng.integers(100)
            push(run, *event)
            heapq.heappush(expected, event)

    plan(0.0, first_events)
    for turn in range(4000):
        if len(expected) >= queue.LOOK_AHEAD:
            assert [entry["case"] for entry in coming(run)] == [event[1] for event in sorted(expected)[1:3]]
        event = take(run)
        assert event == heapq.heappop(expected)
        plan(event[0], rng.integers(0 if expected else 1, 3) if turn < 1000 else 0)
        settle(run)
        assert run.status[0]["queued"] == len(expected)
        if not expected:
            break
    assert not expected
