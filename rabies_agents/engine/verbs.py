"""What Python may do to the dogs between events. The engine knows no intervention by name."""

import math

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import Fate, State
from rabies_agents.engine import clocks, disease
from rabies_agents.engine.jit import compiled, int64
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
def expose(terrain: Terrain, run: Run, place: int) -> int:
    """Infect a healthy dog, just looked at, with no source. Returns its case number."""
    return disease.infect(terrain, run, place, int64(NOBODY))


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
