"""The force of infection: lambda_i = p * sum over rabid j of K_ij."""

import math

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import DogType
from rabies_agents.engine.jit import allocating, internal
from rabies_agents.engine.records import FENCED, SLOT_BITS, Record, Run, Terrain


@internal
def kernel(a: Record, b: Record, variance: float) -> float:
    """K between two homes, where `variance` is the sum of the two dogs' squared ranges."""
    return math.exp(-((a.x - b.x) ** 2 + (a.y - b.y) ** 2) / (2 * variance))


@internal
def current_kernel(terrain: Terrain, run: Run, case: int, site: Record) -> float:
    """K from a rabid dog to a site as things stand, with any confinement of either."""
    course, record = run.courses[case], run.cases[run.status[0].first_case + case]
    rabid = _range_class(run, course.range_class, record.dog_type, record.building)
    healthy = _range_class(run, site.range_class, site.dog_type, site.label >> SLOT_BITS)
    return kernel(course, site, terrain.variances[rabid, healthy])


@internal
def _range_class(run: Run, unconfined: int, dog_type: int, building: int) -> int:
    confined = (dog_type == DogType.FREE_ROAMING) & (run.confined[building] > 0)
    return unconfined | (FENCED * confined)


@allocating
def force_of_infection(
    terrain: Terrain, run: Run, rabid: NDArray[np.int64], buildings: NDArray[np.int64]
) -> NDArray[np.float64]:
    """The rate at which the cases numbered `rabid` infect a susceptible dog at each building."""
    force = np.zeros(len(buildings))
    for i in range(len(buildings)):
        for case in rabid:
            contact = current_kernel(terrain, run, case, terrain.homes[buildings[i]])
            force[i] += terrain.rates.transmission * run.courses[case].biting * contact
    return force
