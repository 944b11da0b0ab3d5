"""The kernel K between a rabid dog and a home, as things stand."""

import math

from rabies_agents.common.kinds import DogType
from rabies_agents.engine import curves
from rabies_agents.engine.jit import internal
from rabies_agents.engine.records import FENCED, SLOT_BITS, Record, Run, Terrain


@internal
def current_kernel(terrain: Terrain, run: Run, case: int, site: Record, variance_scale: float) -> float:
    """K from a rabid dog to a site, with any confinement of either. At scale 0 it reaches its home alone."""
    course, building = run.courses[case], site.label >> SLOT_BITS
    if variance_scale == 0:
        return 1.0 if building == run.cases[run.status[0].first_case + case].building else 0.0
    squared = (course.x - site.x) ** 2 + (course.y - site.y) ** 2
    if curves.is_given(terrain, curves.KERNEL):
        return curves.height(terrain, curves.KERNEL, math.sqrt(squared))
    healthy = _range_class(run, site.range_class, site.dog_type, building)
    variance = variance_scale * terrain.variances[rabid_class(run, case), healthy]
    return math.exp(-squared / (2 * variance))


@internal
def rabid_class(run: Run, case: int) -> int:
    """A case's range class now."""
    record = run.cases[run.status[0].first_case + case]
    return _range_class(run, run.courses[case].range_class, record.dog_type, record.building)


@internal
def _range_class(run: Run, unconfined: int, dog_type: int, building: int) -> int:
    confined = (dog_type == DogType.FREE_ROAMING) & (run.confined[building] > 0)
    return unconfined | (FENCED * confined)
