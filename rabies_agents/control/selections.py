"""Compiled passes over the ids of a selection. An id is a resident's place, or ~case for a dog from outside.

A district's campaign goes through some 200,000 ids in every replicate, so each step is one pass. Those
that narrow a selection write every id and move on only past the ones to keep, which needs no branch.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import Fate, State
from rabies_agents.engine.jit import allocating, compiled
from rabies_agents.engine.streams import Key, uniform

Ids = NDArray[np.int64]


@allocating
def at_buildings(
    buildings: Ids, first_place: Ids, places: NDArray[np.int32], visitors: Ids, homes: Ids
) -> Ids:
    """The places and visitors of distinct buildings, in turn. `homes` are the visitors', and ascend."""
    room = len(visitors)
    for building in buildings:
        room += places[building]
    ids, count = np.empty(room, np.int64), 0
    for building in buildings:
        for slot in range(places[building]):
            ids[count] = first_place[building] + slot
            count += 1
        guest = np.searchsorted(homes, building)
        while guest < len(homes) and homes[guest] == building:
            ids[count] = ~visitors[guest]
            count, guest = count + 1, guest + 1
    return ids[:count]


@allocating
def alive(ids: Ids, states: NDArray[np.uint8], cases: NDArray[Any]) -> Ids:
    """Those that were alive when last looked at."""
    dead = 0
    for dog in ids:
        dead += states[dog] == State.DEAD.value if dog >= 0 else cases[~dog].fate != Fate.ONGOING.value
    if dead == 0:
        return ids
    kept, count = np.empty(len(ids), np.int64), 0
    for dog in ids:
        kept[count] = dog
        count += states[dog] != State.DEAD.value if dog >= 0 else cases[~dog].fate == Fate.ONGOING.value
    return kept[:count]


@allocating
def sampled(ids: Ids, key: Key, labels: Ids, courses: NDArray[Any], share: float) -> Ids:
    """Those whose own draw from a stream falls below `share`."""
    kept, count = np.empty(len(ids), np.int64), 0
    for dog in ids:
        kept[count] = dog
        count += uniform(key, labels[dog] if dog >= 0 else courses[~dog].label) < share
    return kept[:count]


@compiled
def dose(ids: Ids, day: float, dosed_at: NDArray[np.float64], due: NDArray[np.float64]) -> None:
    """Note a dose that works for each resident. Its clock takes it in when next looked at."""
    for dog in ids:
        if dog >= 0:
            dosed_at[dog], due[dog] = day, 0
