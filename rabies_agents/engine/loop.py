"""The event loop: Gillespie's algorithm in next-reaction form."""

import math

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import DogEvent, Event, Fate, Origin
from rabies_agents.engine import clocks, disease, keys
from rabies_agents.engine.disease import Step
from rabies_agents.engine.index import prefetch_bounds
from rabies_agents.engine.jit import compiled, int64, internal, prefetch
from rabies_agents.engine.queue import LOOK_AHEAD, coming, push, settle, take
from rabies_agents.engine.records import NOBODY, SLOT_BITS, Run, Terrain
from rabies_agents.engine.streams import Key, branch, exponential, replicate_key, uniform

# `advance` returns the code of a watched `Event` or `DogEvent`, or one of these.
FINISHED = -1
PAUSED = -2  # call again, after `with_room`; pausing also lets Python hear Ctrl-C
_QUIET = -3

CENSUS_DAYS = 365.25 / 12
_EVENTS_BETWEEN_PAUSES = 1_000_000
_ROOM_FOR_ONE_EVENT = 4


@compiled
def restart(terrain: Terrain, run: Run, replicate: int) -> None:
    """Begin a replicate on day 0, writing its cases from row `first_case` on."""
    clocks.forget(run)
    status = run.status[0]
    status.replicate, status.key = replicate, replicate_key(status.seed, replicate)
    status.time = status.census_day = 0.0
    status.cases = status.queued = status.imports = status.releases = status.initial_cases = 0
    status.import_draws, status.most_susceptible, status.susceptibility_varies = 0, 1.0, False
    for dog_type in range(len(run.births)):
        run.births[dog_type] = terrain.first_births[dog_type]
    if len(terrain.index_buildings):
        building = _pick(terrain.index_buildings, status.key, keys.INDEX_PLACE)
        case = disease.admit(terrain, run, building, int64(keys.INDEX_LABEL), int64(Origin.INDEX.value))
        disease.turn_rabid(terrain, run, case)
    plan_import(terrain, run)
    status.counting = False
    if terrain.rates.census:
        begin_censuses(run)
    if terrain.rates.initial_cases:
        push(run, 0.0, NOBODY, Step.INITIAL_CASE.value, NOBODY)


@compiled
def begin_censuses(run: Run) -> None:
    """From now on, let a monthly count of the fertile dogs set the birth rates."""
    status = run.status[0]
    status.counting, status.censuses = True, int(status.time / CENSUS_DAYS)
    _plan_census(run)


@compiled
def advance(terrain: Terrain, run: Run, until: float, watched: int) -> int:
    """Carry out events up to and including `until`, stopping after any whose bit is set in `watched`."""
    status = run.status[0]
    for _ in range(_EVENTS_BETWEEN_PAUSES):
        if not _has_room(run):
            break
        if run.queue[0].day > until:  # never empty: the next import is there, if only at infinity
            status.time = until
            return FINISHED
        status.time, case, step, target = take(run)
        if status.queued >= LOOK_AHEAD:
            _prefetch_coming(terrain, run)
        event, status.latest_case = _carry_out(terrain, run, case, step, target, watched)
        settle(run)
        if event != _QUIET and watched >> event & 1:
            return event
    return PAUSED


@compiled
def advance_replicates(terrain: Terrain, run: Run, stop: int, days: float) -> int:
    """Finish the current replicate and those after it up to `stop`, appending to one case list."""
    status = run.status[0]
    while advance(terrain, run, days, int64(0)) == FINISHED:
        if status.replicate + 1 == stop:
            return FINISHED
        status.first_case += status.cases
        restart(terrain, run, status.replicate + 1)
    return PAUSED


@internal
def _carry_out(
    terrain: Terrain, run: Run, case: int, step: int, target: int, watched: int
) -> tuple[int, int]:
    """Returns the event that listeners should hear of, and its case."""
    now = run.status[0].time
    if step == Step.IMPORT:
        if now != run.status[0].import_due:  # the rate was changed after this was queued
            return _QUIET, NOBODY
        return Event.INFECTION.value, _import(terrain, run)
    if step == Step.INITIAL_CASE:
        return Event.INFECTION.value, _initial_case(terrain, run)
    if step == Step.CENSUS:
        clocks.update_births(terrain, run)
        _plan_census(run)
        return _QUIET, NOBODY
    if step == Step.DETECTION:
        disease.record_of(run, case).detection_day = now
        return Event.DETECTION.value, case
    course = run.courses[case]
    if course.due != now:  # the dog was removed or changed after this was queued
        return _QUIET, NOBODY
    if step == Step.CONTACT:
        return _contact(terrain, run, case, target, watched)
    if step == Step.ONSET:
        if course.rabies_death < math.inf:  # it was made rabid early, and this is the day of its death too
            return _QUIET, NOBODY
        disease.turn_rabid(terrain, run, case)
        return Event.ONSET.value, case
    fate = Fate.NATURAL_DEATH.value if course.natural_death == now else Fate.RABIES.value
    disease.close_case(terrain, run, case, fate)
    return Event.DEATH.value, case


@internal
def _contact(terrain: Terrain, run: Run, case: int, target: int, watched: int) -> tuple[int, int]:
    """A bite that is listened for is left for Python to finish, since a listener may cancel it."""
    bitten, infects = disease.meet(terrain, run, case, target)
    event, subject = int64(DogEvent.CONTACT.value), case
    if watched >> DogEvent.BITE.value & 1 and bitten != NOBODY:
        event, run.status[0].bitten = DogEvent.BITE.value, bitten
    elif infects:
        event, subject = Event.INFECTION.value, disease.infect(terrain, run, bitten, case)
    disease.plan_contact(terrain, run, case)
    return event, subject


@internal
def _prefetch_coming(terrain: Terrain, run: Run) -> None:
    """In a large outbreak most time goes on waiting for memory, so start loading it early.

    An event's records are asked for two turns ahead, and what those records point to one turn ahead.
    """
    first, second = coming(run)
    if second.case != NOBODY:
        prefetch(run.courses, second.case)
        prefetch(run.cases, run.status[0].first_case + second.case)
    if second.target != NOBODY:
        clocks.prefetch_place(terrain, run, second.target)
    if first.case != NOBODY:
        prefetch_bounds(terrain.bounds, run.courses[first.case])
        prefetch(run.confined, disease.record_of(run, first.case).building)
    if first.target != NOBODY:
        prefetch(run.confined, terrain.sites[first.target].label >> SLOT_BITS)


@internal
def _import(terrain: Terrain, run: Run) -> int:
    status = run.status[0]
    building = _pick(terrain.import_buildings, branch(status.key, keys.IMPORT_PLACES), status.imports)
    label = keys.import_label(status.imports)
    status.imports += 1
    plan_import(terrain, run)
    return disease.admit(terrain, run, building, label, int64(Origin.IMPORTED.value))


@internal
def _initial_case(terrain: Terrain, run: Run) -> int:
    """They come one at a time, as events, so that `advance` can make room for them."""
    status = run.status[0]
    homes = terrain.sites if len(terrain.sites) else terrain.homes
    home = homes[int(uniform(branch(status.key, keys.INITIAL_PLACES), status.initial_cases) * len(homes))]
    status.initial_cases += 1
    if status.initial_cases < terrain.rates.initial_cases:
        push(run, 0.0, NOBODY, Step.INITIAL_CASE.value, NOBODY)
    return disease.release(terrain, run, home.label >> SLOT_BITS)


@internal
def plan_import(terrain: Terrain, run: Run) -> None:
    """Queue the next import, in place of any that is queued."""
    status = run.status[0]
    wait = exponential(branch(status.key, keys.IMPORT_TIMES), status.import_draws) / terrain.rates.importation
    status.import_draws += 1
    status.import_due = status.time + wait
    push(run, status.import_due, NOBODY, Step.IMPORT.value, NOBODY)


@internal
def _plan_census(run: Run) -> None:
    run.status[0].censuses += 1
    push(run, run.status[0].censuses * CENSUS_DAYS, NOBODY, Step.CENSUS.value, NOBODY)


@internal
def _pick(buildings: NDArray[np.int64], key: Key, draw: int) -> int:
    return buildings[int(uniform(key, draw) * len(buildings))]


@internal
def _has_room(run: Run) -> bool:
    status = run.status[0]
    cases = min(len(run.cases) - status.first_case, len(run.courses))
    return min(cases - status.cases, len(run.queue) - status.queued) >= _ROOM_FOR_ONE_EVENT
