"""Lazy dog clocks: births, deaths, vaccination and waning, worked out only when someone looks.

A dog's immunity is wiped at the ticks of a Poisson process, whatever its state, and routine vaccination
restores it an exponential time after the latest tick. That is the S-V chain exactly, and it makes a dose
lazy too: the dog is protected if the dose came after its latest tick.
"""

import math

import numpy as np

from rabies_agents.common.kinds import State
from rabies_agents.engine import history, keys, loose
from rabies_agents.engine.jit import compiled, inlined, int64, internal, prefetch
from rabies_agents.engine.records import NOBODY, Record, Run, Terrain
from rabies_agents.engine.streams import Key, branch, exponential, uniform


@internal
def look(terrain: Terrain, run: Run, place: int) -> int:
    """Bring a place's clock up to now, and return the code of its dog's `State`."""
    clock, status = run.places.clocks[place], run.status[0]
    if not clock.started:
        _start(terrain, run, place)
    if clock.case != NOBODY:  # the event loop decides how an infected dog's life ends
        incubating = math.isnan(run.cases[status.first_case + clock.case].onset_day)
        return State.EXPOSED.value if incubating else State.RABID.value
    while next_turnover(terrain, run, place) <= status.time:
        _turn_over(terrain, run, place)
    if not clock.alive:
        return State.DEAD.value
    if clock.wanes_at <= status.time:
        _wane(terrain, run, place)
    protected = clock.protected_from <= status.time or run.places.dosed_at[place] >= clock.unprotected_at
    if history.has_campaigns(terrain) and not protected:
        dog = resident_key(terrain, run, place)
        protected = history.dosed(terrain, terrain.sites[place], dog, clock.unprotected_at, status.time)
    return State.VACCINATED.value if protected else State.SUSCEPTIBLE.value


@internal
def is_infected(run: Run, place: int) -> bool:
    """Whether a place's dog is a case."""
    clock = run.places.clocks[place]
    return clock.started & (clock.case != NOBODY)


@internal
def resident_key(terrain: Terrain, run: Run, place: int) -> Key:
    """The key of the dog that lives, or last lived, at a place."""
    return keys.dog_key(run, terrain.sites[place].label, run.places.clocks[place].generation)


@internal
def vaccination_rate(terrain: Terrain, coverage: float) -> float:
    """The routine rate that holds a coverage: (omega + m) c / (1 - c), which is infinite at c = 1."""
    return (terrain.rates.waning + terrain.rates.death) * coverage / (1 - coverage)


@internal
def bear_pup(terrain: Terrain, run: Run, place: int, day: float) -> None:
    """Put a new, susceptible and fertile dog in a place."""
    clock = run.places.clocks[place]
    clock.generation += 1
    traits = run.places.traits[place]
    run.places.sterile[place], traits.born_at, traits.susceptibility = False, day, 1.0
    _begin_life(terrain, terrain.sites[place], clock, resident_key(terrain, run, place), day)


@internal
def settle(terrain: Terrain, run: Run, place: int) -> None:
    """Put a susceptible dog, of any age, in a place that has just been added."""
    _start(terrain, run, place)
    now, key = run.status[0].time, resident_key(terrain, run, place)
    _begin_life(terrain, terrain.sites[place], run.places.clocks[place], key, now)
    run.places.traits[place].born_at = now - _first_age(terrain, key)


@internal
def birthday(terrain: Terrain, run: Run, place: int) -> float:
    """When the dog at a place that has been looked at was born. Before day 0, ages follow the lifespan."""
    site = terrain.sites[place]
    if run.places.clocks[place].generation or loose.is_loose(terrain, site):
        return run.places.traits[place].born_at
    return max(-_first_age(terrain, resident_key(terrain, run, place)), history.spell(terrain, site, 0.0)[1])


@internal
def next_turnover(terrain: Terrain, run: Run, place: int) -> float:
    """When a place's dog dies or leaves; or, if it is empty, when that may change."""
    clock = run.places.clocks[place]
    return clock.dies_at if clock.alive else _next_change(terrain, run, place)


@internal
def vacate(terrain: Terrain, run: Run, place: int, day: float) -> None:
    """Empty a place. Only refill, or its opening anew, can bring it a pup."""
    clock = run.places.clocks[place]
    clock.alive, clock.dies_at = False, day
    run.places.state[place] = State.DEAD
    wait = exponential(resident_key(terrain, run, place), keys.SUCCESSOR)
    clock.refills_at = _birth_hazard(terrain, run, place, day) + wait


@internal
def await_vaccination(terrain: Terrain, run: Run, place: int) -> None:
    """Draw afresh, from now, when routine vaccination will reach a place's dog."""
    clock, now = run.places.clocks[place], run.status[0].time
    stream = branch(resident_key(terrain, run, place), keys.FRESH_VACCINATIONS)
    clock.protected_from = (
        now + exponential(stream, int64(np.float64(now).view(np.int64))) / clock.vaccination_rate
    )


@inlined
def refresh(terrain: Terrain, run: Run, place: int) -> None:
    """Update a place's entry in `Places.state`, and note how long it will hold.

    As a call it would cost twenty times as much, in passing the terrain.
    """
    places, now = run.places, run.status[0].time
    clock = places.clocks[place]
    state = look(terrain, run, place)
    due = min(clock.dies_at, clock.wanes_at)
    if state == State.SUSCEPTIBLE:
        due = min(due, clock.protected_from)
        if history.has_campaigns(terrain):
            due = min(due, history.next_campaign_day(terrain, terrain.sites[place], now))
    elif state == State.DEAD:  # no sooner than the fastest refill would allow
        fastest = max(terrain.rates.refill, run.births[terrain.sites[place].dog_type].rate)
        is_open, _, due = history.spell(terrain, terrain.sites[place], now)
        if is_open:
            due = min(due, now + (clock.refills_at - _birth_hazard(terrain, run, place, now)) / fastest)
    places.state[place], places.due[place] = state, due


@compiled
def census(terrain: Terrain, run: Run) -> None:
    """Make `Places.state` true of every place."""
    due, now = run.places.due, run.status[0].time
    waiting = int64(NOBODY)  # each place is refreshed one turn late, while the next is on its way from memory
    for place in range(len(due)):
        if due[place] <= now:
            prefetch_place(terrain, run, place)
            if waiting != NOBODY:
                refresh(terrain, run, waiting)
            waiting = place
    if waiting != NOBODY:
        refresh(terrain, run, waiting)


@internal
def prefetch_place(terrain: Terrain, run: Run, place: int) -> None:
    """Start loading what `look` will read."""
    prefetch(terrain.sites, place)
    prefetch(run.places.clocks, place)
    prefetch(run.places.dosed_at, place)


@compiled
def update_births(terrain: Terrain, run: Run) -> None:
    """Refill's monthly census: set each type's birth rate to (r + m) F / K."""
    census(terrain, run)
    places, status = run.places, run.status[0]
    for dog_type in range(len(run.births)):
        births = run.births[dog_type]
        fertile = 0
        for place in range(len(places.state)):
            alive = places.state[place] != State.DEAD.value
            fertile += (terrain.dog_types[place] == dog_type) & alive & (not places.sterile[place])
        room = births.open_places
        for place in range(len(places.state) if len(terrain.turns) > 1 else 0):
            if terrain.dog_types[place] == dog_type and not places.closed[place]:
                room -= not history.spell(terrain, terrain.sites[place], status.time)[0]
        births.hazard += births.rate * (status.time - status.census_day)
        births.rate = terrain.rates.refill * fertile / max(room, 1)
        if births.rate > terrain.rates.refill:  # faster than `refresh` allowed for
            places.due[:] = 0
    status.census_day = status.time


@internal
def forget(run: Run) -> None:
    """Return every clock that was started to its blank state."""
    places, status = run.places, run.status[0]
    for place in places.touched[: status.touched]:
        places.clocks[place].started = False
        places.state[place], places.due[place] = 0, 0
    status.touched = 0


@internal
def _start(terrain: Terrain, run: Run, place: int) -> None:
    clock, site, status = run.places.clocks[place], terrain.sites[place], run.status[0]
    run.places.touched[status.touched] = place
    status.touched += 1
    coverage = terrain.coverage[site.dog_type]
    clock.started, clock.case, clock.generation = True, NOBODY, 0
    clock.vaccination_rate = vaccination_rate(terrain, coverage)
    key = resident_key(terrain, run, place)
    _begin_life(terrain, site, clock, key, 0.0)
    is_open, opened, _ = history.spell(terrain, site, 0.0)
    protected = uniform(key, keys.FIRST_STATE) < coverage
    if history.has_campaigns(terrain):  # those before day 0 count, back to the dog's birth or its last waning
        days = min(_first_age(terrain, key), exponential(key, keys.FIRST_WANING) / terrain.rates.waning)
        clock.unprotected_at = max(opened, -days)
        protected = exponential(key, keys.FIRST_STATE) / clock.vaccination_rate < days  # with the same chance
    if protected:
        clock.protected_from = 0.0
    if not (site.occupied and is_open):
        vacate(terrain, run, place, 0.0)


@internal
def _first_age(terrain: Terrain, key: Key) -> float:
    return exponential(key, keys.FIRST_AGE) / terrain.rates.death


@internal
def _turn_over(terrain: Terrain, run: Run, place: int) -> None:
    """Carry out a place's next change: a death, a birth, or its opening or shutting."""
    clock, site = run.places.clocks[place], terrain.sites[place]
    day = next_turnover(terrain, run, place)
    is_open, since, _ = history.spell(terrain, site, day)
    if clock.alive:
        pup = terrain.rates.refill == 0
    else:
        pup = since < day or (site.occupied and not run.places.closed[place])
    if pup and is_open:
        bear_pup(terrain, run, place, day)
    else:
        clock.generation += not clock.alive  # a fresh draw for the wait
        vacate(terrain, run, place, day)


@internal
def _begin_life(terrain: Terrain, site: Record, clock: Record, key: Key, day: float) -> None:
    clock.alive, clock.wanings, clock.clearings = True, 0, 0
    lifespan = exponential(key, keys.LIFESPAN) / terrain.rates.death
    clock.dies_at = min(day + lifespan, history.spell(terrain, site, day)[2])
    clock.wanes_at = day + exponential(branch(key, keys.WANINGS), int64(0)) / terrain.rates.waning
    _lose_protection(clock, key, day)


@internal
def _wane(terrain: Terrain, run: Run, place: int) -> None:
    clock, key = run.places.clocks[place], resident_key(terrain, run, place)
    latest = clock.wanes_at
    while clock.wanes_at <= run.status[0].time:
        latest = clock.wanes_at
        clock.wanings += 1
        clock.wanes_at += exponential(branch(key, keys.WANINGS), int64(clock.wanings)) / terrain.rates.waning
    _lose_protection(clock, key, latest)


@internal
def _lose_protection(clock: Record, key: Key, day: float) -> None:
    wait = exponential(branch(key, keys.VACCINATIONS), int64(clock.wanings))
    clock.unprotected_at, clock.protected_from = day, day + wait / clock.vaccination_rate


@internal
def _birth_hazard(terrain: Terrain, run: Run, place: int, day: float) -> float:
    births = run.births[terrain.sites[place].dog_type]
    return births.hazard + births.rate * (day - run.status[0].census_day)


@internal
def _next_change(terrain: Terrain, run: Run, place: int) -> float:
    """When an empty place gets a pup, or else opens or shuts."""
    clock, site = run.places.clocks[place], terrain.sites[place]
    births = run.births[site.dog_type]
    is_open, _, turn = history.spell(terrain, site, clock.dies_at)
    if births.rate == 0 or run.places.closed[place] or not is_open:
        return turn
    return min(turn, run.status[0].census_day + (clock.refills_at - births.hazard) / births.rate)
