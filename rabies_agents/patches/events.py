"""The patch model's compiled event loop: exact, in continuous time, and at work only when a dog is.

Dogs are numbered patch by patch, and so are the *seats* that they take each day. The movement table fixes
where every seat is on every day of its cycle; which of a patch's dogs takes which of its seats is drawn
afresh each day. So no move can gain or lose a dog, and as the draw is a pure function of the day and the
patch, it is made only when a bite needs it.

A rabid dog bites at the transmission rate, each time one of the N dogs that share its patch that day, itself
included. That infects at the rate beta S I / N.

Compiled code here calls only this file's and the engine's, which are the two that numba's cache follows.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import Event, State
from rabies_agents.engine.jit import compiled, internal
from rabies_agents.engine.queue import push, settle, take
from rabies_agents.engine.records import ENTRY, record_type
from rabies_agents.engine.streams import Key, branch, exponential, replicate_key, uniform

Integers = NDArray[np.int32]

SUSCEPTIBLE, EXPOSED, RABID, VACCINATED, DEAD = (int(state) for state in State)
REMOVED = len(State)
STATES = (*State.labels(), "removed")
NOBODY = -1

_NO_EVENT = -1
_INFECTION, _ONSET, _DEATH = int(Event.INFECTION), int(Event.ONSET), int(Event.DEATH)
_DOGS, _SEATING, _CAMPAIGNS, _INDEX_CASES = range(4)  # a replicate's streams
_INCUBATION, _INFECTIOUS_PERIOD, _BITES = range(3)  # a dog's draws


class Timetable(NamedTuple):
    """Where the seats are. Two-dimensional arrays have one row for each day of the cycle."""

    home: Integers  # of each dog, and of the seat with its number
    first_dog: Integers  # of each patch, then the number of dogs
    leaving: Integers  # how many of each patch's seats travel: its first ones
    patch_of_seat: Integers
    seats_by_patch: Integers
    first_seat: Integers  # where each patch's visitors and stayers begin in `seats_by_patch`


class Disease(NamedTuple):
    """The parameters, as compiled code takes them."""

    transmission_rate: float
    incubation_days: float
    infectious_days: float
    count_dead: bool
    vaccination_coverage: float
    rabid_at_start: Integers  # in each patch
    random_patches: int  # that start with one or two rabid dogs


class Campaigns(NamedTuple):
    """Vaccinations and culls, in order of day."""

    day: NDArray[np.float64]
    new_state: Integers
    coverage: NDArray[np.float64]  # by campaign and patch


class Outbreak(NamedTuple):
    """Everything that changes during a run."""

    status: NDArray[np.void]  # one `_STATUS`
    dogs: NDArray[np.void]  # of `_DOG`
    queue: NDArray[np.void]  # the engine's, with each infected dog as the `case` of its next event
    totals: Integers  # by state
    dog_in_seat: Integers
    seated_on: Integers  # the day for which each patch's seats were last drawn


_STATUS = record_type(key="u8", time="f8", queued="i8", campaigns="i8", dead_travel="?", root_vacant="?")
_DOG = record_type(
    **dict.fromkeys(("infection_day", "onset_day", "death_day"), "f8"),
    **dict.fromkeys(("state", "seat", "bites", "source", "infected_in"), "i4"),
)


def new_outbreak(timetable: Timetable) -> Outbreak:
    """Room for a run, which `start` fills."""
    dogs, patches = len(timetable.home), len(timetable.first_dog) - 1
    counts = (np.zeros(size, np.int32) for size in (len(STATES), dogs, patches))
    return Outbreak(np.zeros(1, _STATUS), np.zeros(dogs, _DOG), np.zeros(dogs, ENTRY), *counts)


@compiled
def run_replicates(
    run: Outbreak,
    timetable: Timetable,
    disease: Disease,
    campaigns: Campaigns,
    seed: int,
    first: int,
    curves: Integers,
    deaths: Integers,
) -> None:
    """Fill `curves` (replicate, day, state) and `deaths` (replicate, patch), from replicate `first` on."""
    for row in range(len(curves)):
        start(run, timetable, disease, seed, first + row)
        due = 0
        for day in range(curves.shape[1]):
            while due < len(campaigns.day) and campaigns.day[due] <= day:
                advance(run, timetable, disease, campaigns.day[due], 0)
                hold_campaign(run, timetable, campaigns.new_state[due], campaigns.coverage[due])
                due += 1
            if _next_event_day(run) <= day:
                advance(run, timetable, disease, float(day), 0)
            for state in range(len(run.totals)):
                curves[row, day, state] = run.totals[state]
        for dog in range(len(run.dogs)):
            deaths[row, timetable.home[dog]] += run.dogs[dog].state == DEAD


@compiled
def start(run: Outbreak, timetable: Timetable, disease: Disease, seed: int, replicate: int) -> None:
    """Set up day 0: the first rabid dogs, and vaccination among the others."""
    status = run.status[0]
    status.key, status.time, status.queued, status.campaigns = replicate_key(seed, replicate), 0.0, 0, 0
    status.dead_travel = disease.count_dead
    run.totals[:] = 0
    run.totals[SUSCEPTIBLE] = len(run.dogs)
    run.seated_on[:] = -1
    for dog in range(len(run.dogs)):
        run.dogs[dog].state, run.dogs[dog].bites = SUSCEPTIBLE, 0
        run.dogs[dog].infection_day = math.nan
    for patch in range(len(run.seated_on)):
        _start_rabid(run, timetable, disease, patch, disease.rabid_at_start[patch])
    _start_rabid_at_random(run, timetable, disease)
    key = _next_campaign_key(run)
    for dog in range(len(run.dogs)):
        if run.dogs[dog].state == SUSCEPTIBLE and uniform(key, dog) < disease.vaccination_coverage:
            _set_state(run, dog, VACCINATED)


@compiled
def advance(
    run: Outbreak, timetable: Timetable, disease: Disease, until: float, watched: int
) -> tuple[int, int]:
    """Run to `until`, or to just after a watched event. Returns that event and its dog, or else `NOBODY`."""
    while _next_event_day(run) <= until:
        run.status[0].time, dog, _, _ = take(run)  # type: ignore[arg-type]
        event, subject = _act(run, timetable, disease, dog)
        settle(run)  # type: ignore[arg-type]
        if event != _NO_EVENT and watched >> event & 1:
            return event, subject
    run.status[0].time = until
    return _NO_EVENT, NOBODY


@compiled
def hold_campaign(run: Outbreak, timetable: Timetable, new_state: int, coverage: NDArray[np.float64]) -> int:
    """Vaccinate susceptible dogs or remove living ones, each with its home's `coverage`; count them."""
    key = _next_campaign_key(run)
    reached = 0
    for dog in range(len(run.dogs)):
        state = run.dogs[dog].state
        eligible = state == SUSCEPTIBLE if new_state == VACCINATED else state < DEAD
        if eligible and uniform(key, dog) < coverage[timetable.home[dog]]:
            _set_state(run, dog, new_state)
            reached += 1
    return reached


@compiled
def locate(run: Outbreak, timetable: Timetable, patches: Integers) -> None:
    """Fill `patches` with where every dog is today."""
    for dog in range(len(patches)):
        patches[dog] = patch_of(run, timetable, dog)


@compiled
def patch_of(run: Outbreak, timetable: Timetable, dog: int) -> int:
    """Where a dog is today."""
    if _left_behind(run, dog):
        return timetable.home[dog]
    _draw_seats(run, timetable, timetable.home[dog])
    return timetable.patch_of_seat[_day_of_cycle(run, timetable), run.dogs[dog].seat]


@compiled
def _start_rabid_at_random(run: Outbreak, timetable: Timetable, disease: Disease) -> None:
    """Give one or two rabid dogs to patches drawn at random, passing over the empty and the taken."""
    key = branch(run.status[0].key, _INDEX_CASES)
    chosen = draw = 0
    while chosen < disease.random_patches:
        patch = int(uniform(key, draw) * len(run.seated_on))
        first, size = timetable.first_dog[patch], timetable.first_dog[patch + 1] - timetable.first_dog[patch]
        if size > 0 and run.dogs[first].state == SUSCEPTIBLE:
            _start_rabid(run, timetable, disease, patch, min(size, 1 + int(2 * uniform(key, draw + 1))))
            chosen += 1
        draw += 2


@compiled
def _start_rabid(run: Outbreak, timetable: Timetable, disease: Disease, patch: int, count: int) -> None:
    for dog in range(timetable.first_dog[patch], timetable.first_dog[patch] + count):
        _record_infection(run, dog, NOBODY, patch)
        _turn_rabid(run, disease, dog)


@internal
def _act(run: Outbreak, timetable: Timetable, disease: Disease, dog: int) -> tuple[int, int]:
    record = run.dogs[dog]
    if record.state == REMOVED:
        return _NO_EVENT, NOBODY
    if record.state == EXPOSED:
        _turn_rabid(run, disease, dog)
        return _ONSET, dog
    if run.status[0].time == record.death_day:
        _set_state(run, dog, DEAD)
        return _DEATH, dog
    patch = patch_of(run, timetable, dog)
    bitten = _choose_bitten(run, timetable, disease, patch, _bite_key(run, dog))
    record.bites += 1
    _await_bite_or_death(run, disease, dog)
    if run.dogs[bitten].state != SUSCEPTIBLE:
        return _NO_EVENT, NOBODY
    _record_infection(run, bitten, dog, patch)
    _set_state(run, bitten, EXPOSED)
    incubation = disease.incubation_days * exponential(_dog_key(run, bitten), _INCUBATION)
    _enqueue(run, bitten, run.status[0].time + incubation)
    return _INFECTION, bitten


@internal
def _record_infection(run: Outbreak, dog: int, source: int, patch: int) -> None:
    record = run.dogs[dog]
    record.infection_day, record.onset_day, record.death_day = run.status[0].time, math.nan, math.nan
    record.source, record.infected_in = source, patch


@compiled
def _turn_rabid(run: Outbreak, disease: Disease, dog: int) -> None:
    record, now = run.dogs[dog], run.status[0].time
    record.onset_day = now
    record.death_day = now + disease.infectious_days * exponential(_dog_key(run, dog), _INFECTIOUS_PERIOD)
    _set_state(run, dog, RABID)
    _await_bite_or_death(run, disease, dog)


@internal
def _await_bite_or_death(run: Outbreak, disease: Disease, dog: int) -> None:
    bite_day = run.status[0].time + exponential(_bite_key(run, dog), 0) / disease.transmission_rate
    _enqueue(run, dog, min(bite_day, run.dogs[dog].death_day))


@internal
def _choose_bitten(run: Outbreak, timetable: Timetable, disease: Disease, patch: int, key: Key) -> int:
    """One of the dogs that count towards the patch's N today. The biter does, so the search ends."""
    today = _day_of_cycle(run, timetable)
    first, last = timetable.first_seat[today, patch], timetable.first_seat[today, patch + 1]
    last_counted = DEAD if disease.count_dead else VACCINATED
    draw = 1
    while True:
        seat = timetable.seats_by_patch[today, first + int(uniform(key, draw) * (last - first))]
        _draw_seats(run, timetable, timetable.home[seat])
        if run.dogs[run.dog_in_seat[seat]].state <= last_counted:
            return run.dog_in_seat[seat]
        draw += 1


@compiled
def _draw_seats(run: Outbreak, timetable: Timetable, patch: int) -> None:
    """Deal today's travelling seats among a patch's dogs, by the first steps of a Fisher-Yates shuffle."""
    day = int(run.status[0].time)
    if run.seated_on[patch] == day:
        return
    run.seated_on[patch] = day
    key = branch(branch(branch(run.status[0].key, _SEATING), day), patch)
    first, last, seats = timetable.first_dog[patch], timetable.first_dog[patch + 1], run.dog_in_seat
    able, unable = first, last
    for dog in range(first, last):
        if _left_behind(run, dog):
            unable -= 1
            seats[unable] = dog
        else:
            seats[able] = dog
            able += 1
    for seat in range(first, min(able, first + timetable.leaving[_day_of_cycle(run, timetable), patch])):
        other = seat + int(uniform(key, seat) * (able - seat))
        seats[seat], seats[other] = seats[other], seats[seat]
    for seat in range(first, last):
        run.dogs[seats[seat]].seat = seat


@internal
def _left_behind(run: Outbreak, dog: int) -> bool:
    """Where the dead do not count, a dog that died before today is not drawn for a move."""
    status, record = run.status[0], run.dogs[dog]
    return not status.dead_travel and record.state == DEAD and record.death_day < int(status.time)


@internal
def _day_of_cycle(run: Outbreak, timetable: Timetable) -> int:
    return int(run.status[0].time) % len(timetable.leaving)


@internal
def _set_state(run: Outbreak, dog: int, state: int) -> None:
    run.totals[run.dogs[dog].state] -= 1
    run.totals[state] += 1
    run.dogs[dog].state = state


@internal
def _dog_key(run: Outbreak, dog: int) -> Key:
    return branch(branch(run.status[0].key, _DOGS), dog)


@internal
def _bite_key(run: Outbreak, dog: int) -> Key:
    return branch(_dog_key(run, dog), _BITES + run.dogs[dog].bites)


@internal
def _next_campaign_key(run: Outbreak) -> Key:
    run.status[0].campaigns += 1
    return branch(branch(run.status[0].key, _CAMPAIGNS), run.status[0].campaigns)


@internal
def _next_event_day(run: Outbreak) -> float:
    return run.queue[0].day if run.status[0].queued else math.inf


@compiled
def _enqueue(run: Outbreak, dog: int, day: float) -> None:
    push(run, day, dog, 0, 0)  # type: ignore[arg-type]
