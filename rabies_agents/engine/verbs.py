"""What Python may do to the dogs between events. The engine knows no intervention by name."""

import math

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import Fate, State
from rabies_agents.engine import clocks, disease, loop
from rabies_agents.engine.jit import allocating, compiled, int64
from rabies_agents.engine.records import NOBODY, Run, Terrain


@compiled
def look_at(terrain: Terrain, run: Run, places: NDArray[np.int64]) -> None:
    """Make `Places.state` true of some places."""
    for place in places:
        if run.places.due[place] <= run.status[0].time:
            clocks.refresh(terrain, run, place)


@compiled
def remove_healthy(terrain: Terrain, run: Run, places: NDArray[np.int64]) -> None:
    """Empty places whose dogs have just been looked at, and are alive and not infected."""
    for place in places:
        clocks.vacate(terrain, run, place, run.status[0].time)
        run.places.due[place] = 0


@compiled
def set_routine_coverage(terrain: Terrain, run: Run, places: NDArray[np.int64], coverage: float) -> None:
    """Change the routine vaccination rate at places that have just been looked at."""
    rate = clocks.vaccination_rate(terrain, coverage)
    for place in places:
        clock = run.places.clocks[place]
        if clock.vaccination_rate != rate:
            clock.vaccination_rate = rate
            if clock.protected_from > run.status[0].time:
                clocks.await_vaccination(terrain, run, place)
                run.places.due[place] = 0


@compiled
def make_healthy(terrain: Terrain, run: Run, place: int, state: int) -> None:
    """Make a living dog, just looked at, susceptible or vaccinated. Any infection is cleared."""
    places = run.places
    if places.clocks[place].case != NOBODY:
        disease.close_case(terrain, run, int64(places.clocks[place].case), int64(Fate.CLEARED.value))
        clocks.refresh(terrain, run, place)
    if state == State.VACCINATED:
        places.dosed_at[place] = run.status[0].time
    else:
        places.dosed_at[place], places.clocks[place].unprotected_at = -math.inf, run.status[0].time
        clocks.await_vaccination(terrain, run, place)
    places.due[place] = 0


@compiled
def expose(terrain: Terrain, run: Run, place: int, source: int) -> int:
    """Infect a healthy dog, just looked at, from a case or from NOBODY. Returns its case number."""
    return disease.infect(terrain, run, place, source)


@compiled
def release(terrain: Terrain, run: Run, building: int) -> int:
    """Bring an extra exposed dog to a building. Returns its case number."""
    return disease.release(terrain, run, building)


@compiled
def turn_rabid(terrain: Terrain, run: Run, case: int) -> None:
    """Start a case's illness now."""
    disease.turn_rabid(terrain, run, case)


@compiled
def remove_case(terrain: Terrain, run: Run, case: int) -> None:
    """End a case now, with its dog."""
    disease.close_case(terrain, run, case, int64(Fate.REMOVED.value))


@compiled
def settle(terrain: Terrain, run: Run, place: int) -> None:
    """Put a susceptible dog in a place that has just been added."""
    clocks.settle(terrain, run, place)


@compiled
def redraw_contacts(terrain: Terrain, run: Run, rabid: NDArray[np.int64]) -> None:
    """Plan anew the next contacts of some cases, after a change to the rates or places that they met."""
    for case in rabid:
        disease.plan_contact(terrain, run, case)


@compiled
def redraw_import(terrain: Terrain, run: Run) -> None:
    """Plan anew the next import, after a change to its rate."""
    loop.plan_import(terrain, run)


@allocating
def birthdays(terrain: Terrain, run: Run, places: NDArray[np.int64]) -> NDArray[np.float64]:
    """When the dogs at some places, just looked at, were born."""
    days = np.empty(len(places))
    for i in range(len(places)):
        days[i] = clocks.birthday(terrain, run, places[i])
    return days


@allocating
def next_turnovers(terrain: Terrain, run: Run, places: NDArray[np.int64]) -> NDArray[np.float64]:
    """When some places, just looked at, will next lose or may next gain a dog, if nothing is done to them."""
    days = np.empty(len(places))
    for i in range(len(places)):
        days[i] = clocks.next_turnover(terrain, run, places[i])
    return days


@compiled
def introduce(
    terrain: Terrain,
    run: Run,
    buildings: NDArray[np.int64],
    onsets: NDArray[np.float64],
    biting: NDArray[np.float64],
) -> None:
    """Bring extra infected dogs to some buildings, each with its day of onset and a factor on its biting."""
    for i in range(len(buildings)):
        case = disease.release(terrain, run, buildings[i])
        run.courses[case].biting = biting[i]
        disease.set_onset(terrain, run, case, onsets[i])
