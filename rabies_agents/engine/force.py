"""The force of infection, summed in full. It is for looking at a run, which never needs it."""

import numpy as np
from numpy.typing import NDArray

from rabies_agents.engine.jit import allocating, internal
from rabies_agents.engine.kernel import current_kernel
from rabies_agents.engine.records import NOBODY, Run, Terrain
from rabies_agents.engine.thinning import surroundings


@allocating
def force_of_infection(
    terrain: Terrain,
    run: Run,
    rabid: NDArray[np.int64],
    buildings: NDArray[np.int64],
    dogs: NDArray[np.int64],
) -> NDArray[np.float64]:
    """The rate at which the cases numbered `rabid` infect a susceptible dog at each building.

    The law of bites also needs `dogs`, the living residents of every building.
    """
    force = np.zeros(len(buildings))
    for case in rabid:
        for reach in range(max(len(terrain.reaches), 1)):
            rate, scale = terrain.rates.transmission * run.courses[case].biting, 1.0
            if len(terrain.reaches):
                scale = terrain.reaches[reach].variance_scale
                others = _others_within_reach(terrain, run, case, scale, dogs)
                rate *= terrain.reaches[reach].share / (terrain.rates.half_biting_dogs + others)
            for i in range(len(buildings)):
                home = terrain.homes[buildings[i]]
                factor = surroundings(terrain, run, run.courses[case], home)
                force[i] += rate * factor * current_kernel(terrain, run, case, home, scale)
    return force


@internal
def _others_within_reach(
    terrain: Terrain, run: Run, case: int, scale: float, dogs: NDArray[np.int64]
) -> float:
    place = run.courses[case].place
    total = 0.0 if place == NOBODY else -current_kernel(terrain, run, case, terrain.sites[place], scale)
    for building in range(len(dogs)):
        if dogs[building]:
            total += dogs[building] * current_kernel(terrain, run, case, terrain.homes[building], scale)
    return total
