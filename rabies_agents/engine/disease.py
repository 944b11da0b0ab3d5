"""The course of one infection: bite, onset, contacts and end. Each case has one event queued at a time."""

import math
from enum import IntEnum

import numpy as np

from rabies_agents.common.kinds import DogType, Fate, Origin, State
from rabies_agents.engine import clocks, curves, keys, loose, thinning
from rabies_agents.engine.bites import find_victim
from rabies_agents.engine.index import propose, total_bound
from rabies_agents.engine.jit import int64, internal
from rabies_agents.engine.kernel import current_kernel
from rabies_agents.engine.queue import push
from rabies_agents.engine.records import FENCED, NOBODY, SLOT_BITS, Record, Run, Terrain
from rabies_agents.engine.streams import Key, branch, exponential, gamma, uniform


class Step(IntEnum):
    """What a queue entry does."""

    ONSET = 0
    CONTACT = 1
    DEATH = 2
    DETECTION = 3
    IMPORT = 4
    CENSUS = 5
    INITIAL_CASE = 6


@internal
def record_of(run: Run, case: int) -> Record:
    """A case's row in the case list."""
    return run.cases[run.status[0].first_case + case]


@internal
def infect(terrain: Terrain, run: Run, place: int, source: int) -> int:
    """Infect the healthy dog at a place, whose clock is up to date. Returns its case number."""
    clock, site = run.places.clocks[place], terrain.sites[place]
    key = branch(branch(clocks.resident_key(terrain, run, place), keys.INFECTIONS), int64(clock.clearings))
    case = _open_case(terrain, run, site, key, clock.dies_at)
    record, course = record_of(run, case), run.courses[case]
    record.origin = Origin.INTRODUCED if source == NOBODY else Origin.LOCAL
    record.source, record.slot, record.generation = source, site.label % (1 << SLOT_BITS), clock.generation
    course.label, course.place = site.label, place
    clock.case = case
    run.places.due[place] = 0
    return case


@internal
def admit(terrain: Terrain, run: Run, building: int, label: int, origin: int) -> int:
    """Bring an exposed dog from outside to a building. Returns its case number."""
    key = keys.dog_key(run, label, 0)
    natural_death = run.status[0].time + exponential(key, keys.LIFESPAN) / terrain.rates.death
    case = _open_case(terrain, run, terrain.homes[building], branch(key, keys.INFECTIONS), natural_death)
    record, course = record_of(run, case), run.courses[case]
    record.origin, record.source, record.slot, record.generation = origin, NOBODY, NOBODY, NOBODY
    course.label, course.place = label, NOBODY
    if origin == Origin.IMPORTED:
        record.dog_type = DogType.UNOWNED
        course.range_class &= ~np.uint8(FENCED)
    return case


@internal
def release(terrain: Terrain, run: Run, building: int) -> int:
    """Bring an extra exposed dog to a building. Returns its case number."""
    status = run.status[0]
    label = keys.release_label(status.releases)
    status.releases += 1
    return admit(terrain, run, building, label, int64(Origin.INTRODUCED.value))


@internal
def turn_rabid(terrain: Terrain, run: Run, case: int) -> None:
    """Start a case's illness now."""
    rates, course, now = terrain.rates, run.courses[case], run.status[0].time
    record_of(run, case).onset_day = now
    key = branch(course.key, keys.ILLNESS)
    course.rabies_death = now + _period(
        terrain, curves.ILLNESS, key, rates.infectious_days, rates.infectious_shape
    )
    if rates.biting_shape > 0:
        course.biting *= gamma(branch(course.key, keys.BITING), rates.biting_shape)
    if uniform(course.key, keys.DETECTION) < rates.detection_probability:
        push(run, now + rates.detection_delay_days, case, Step.DETECTION.value, NOBODY)
    if course.place != NOBODY:
        run.places.due[course.place] = 0
    plan_contact(terrain, run, case)


@internal
def set_onset(terrain: Terrain, run: Run, case: int, day: float) -> None:
    """Give a new case another day of onset. If that is past, so is some or all of its illness."""
    course, now = run.courses[case], run.status[0].time
    if day > now:
        course.natural_death += day - now  # it is known to live that long
        _plan(run, case, day, Step.ONSET.value, NOBODY)
    else:
        turn_rabid(terrain, run, case)
        record_of(run, case).infection_day = record_of(run, case).onset_day = day
        course.rabies_death = max(course.rabies_death - (now - day), now)
        if course.due > course.rabies_death:
            _plan(run, case, math.inf, Step.DEATH.value, NOBODY)


@internal
def meet(terrain: Terrain, run: Run, case: int, target: int) -> tuple[int, bool]:
    """Carry out a case's planned contact. Returns the place that it bites, or NOBODY, and if that infects."""
    course = run.courses[case]
    if len(terrain.reaches):
        target = find_victim(terrain, run, case)
    elif target != NOBODY and course.threshold >= current_kernel(
        terrain, run, case, terrain.sites[target], 1.0
    ):
        target = NOBODY
    if target == NOBODY or target == course.place:
        return int64(NOBODY), False
    infected = clocks.is_infected(run, target)  # `look` would wait on memory to tell exposed from rabid
    state = State.EXPOSED.value if infected else clocks.look(terrain, run, target)
    if state == State.DEAD or not thinning.goes_ahead(terrain, run, course, target):
        return int64(NOBODY), False
    return target, state == State.SUSCEPTIBLE


@internal
def close_case(terrain: Terrain, run: Run, case: int, fate: int) -> None:
    """End a case now, and hand its place back to its clock."""
    record, course, now = record_of(run, case), run.courses[case], run.status[0].time
    record.fate, record.end_day, course.due = fate, now, math.nan
    place = int64(course.place)
    if place == NOBODY:
        return
    run.places.clocks[place].case = NOBODY
    run.places.due[place] = 0
    if fate == Fate.CLEARED:
        run.places.clocks[place].clearings += 1
    elif fate != Fate.NATURAL_DEATH:  # the clock knows that day already, and what follows it
        clocks.vacate(terrain, run, place, now)


@internal
def _open_case(terrain: Terrain, run: Run, site: Record, key: Key, natural_death: float) -> int:
    rates, status = terrain.rates, run.status[0]
    case = status.cases
    status.cases += 1
    record, course = record_of(run, case), run.courses[case]
    record.replicate, record.case, record.fate = status.replicate, case, Fate.ONGOING
    record.building, record.dog_type = site.label >> SLOT_BITS, site.dog_type
    record.infection_day = status.time
    record.onset_day = record.detection_day = record.end_day = math.nan
    course.key, course.x, course.y, course.range_class = key, site.x, site.y, site.range_class
    course.natural_death, course.rabies_death, course.biting, course.proposals = natural_death, math.inf, 1, 0
    key = branch(key, keys.INCUBATION)
    incubation = _period(terrain, curves.INCUBATION, key, rates.incubation_days, rates.incubation_shape)
    _plan(run, case, status.time + incubation, Step.ONSET.value, NOBODY)
    return case


@internal
def _period(terrain: Terrain, which: int, key: Key, mean_days: float, shape: float) -> float:
    if curves.is_given(terrain, which):
        return curves.height(terrain, which, uniform(key, int64(0)))
    return mean_days * gamma(key, shape)


@internal
def plan_contact(terrain: Terrain, run: Run, case: int) -> None:
    """Thinning: propose a contact at the bound's rate. `meet` accepts it with chance kernel / bound.

    Under the law of bites the rate is the dog's own, and `meet` finds the victim.
    Waits have no memory, so calling this again replaces the plan exactly.
    """
    course, by_density = run.courses[case], len(terrain.reaches) == 0
    stream, draw = branch(course.key, keys.CONTACTS), 3 * course.proposals
    course.proposals += 1
    indexed = total_bound(terrain.bounds, course) if by_density else 1.0
    total = indexed + loose.total_bound(terrain) if by_density else 1.0
    rate = terrain.rates.transmission * course.biting * total * thinning.ceiling(terrain, run)
    day, target = run.status[0].time + exponential(stream, draw) / rate, int64(NOBODY)
    if by_density and day < min(course.rabies_death, course.natural_death):
        mass = total * uniform(stream, draw + 1)
        if mass > indexed:
            target, bound = loose.propose(terrain, mass - indexed)
        else:
            target, bound = propose(terrain.bounds, terrain.sites, course, mass)
            target = loose.unless_moved(terrain, target)
        course.threshold = bound * uniform(stream, draw + 2)
    _plan(run, case, day, Step.CONTACT.value, target)


@internal
def _plan(run: Run, case: int, day: float, step: int, target: int) -> None:
    """Queue a case's next step, or its death if that comes first."""
    course = run.courses[case]
    death = min(course.rabies_death, course.natural_death)
    course.due = min(day, death)
    if day >= death:
        step, target = Step.DEATH.value, int64(course.place)  # so that the loop can load it early
    push(run, course.due, case, step, target)
