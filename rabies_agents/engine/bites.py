"""The law of bites: whom a rabid dog finds when it tries to bite.

A try picks a reach, and then finds dog i with chance K_i / (n0 + the sum of K over the other living dogs).
That sum is never formed. Places are drawn by their bounds, beside a phantom of weight n0, until the phantom
comes up and the try has failed, or a living dog is accepted with chance K / bound.
"""

from rabies_agents.common.kinds import State
from rabies_agents.engine import clocks, keys, loose
from rabies_agents.engine.index import grids_from, propose, total_bound
from rabies_agents.engine.jit import compiled, int64, internal
from rabies_agents.engine.kernel import current_kernel, rabid_class
from rabies_agents.engine.records import NOBODY, Run, Terrain
from rabies_agents.engine.streams import branch, uniform


@compiled
def find_victim(terrain: Terrain, run: Run, case: int) -> int:
    """The place of the dog that a case's try reaches now, or NOBODY."""
    course, status = run.courses[case], run.status[0]
    stream = branch(branch(course.key, keys.VICTIMS), course.proposals)
    reach = _pick_reach(terrain, uniform(stream, int64(0)))
    scale = terrain.reaches[reach].variance_scale
    home = terrain.households[run.cases[status.first_case + case].building]
    # The home needs no grids. A confined dog takes a fenced one's, whose bounds are tighter.
    first_grid = max(reach - 1, 0) * len(terrain.variances) + rabid_class(run, case) - course.range_class
    bounds = grids_from(terrain.bounds, first_grid)
    indexed = total_bound(bounds, course) if reach else float(home.places)
    total, draw = indexed + loose.total_bound(terrain), int64(1)
    while True:
        mass = uniform(stream, draw) * (total + terrain.rates.half_biting_dogs)
        if mass >= total:
            return NOBODY
        if mass >= indexed:
            place, bound = loose.propose(terrain, mass - indexed)
        else:
            at_home = home.first_place + int(mass), 1.0
            place, bound = propose(bounds, terrain.sites, course, mass) if reach else at_home
            place = loose.unless_moved(terrain, place)
        threshold, draw = bound * uniform(stream, draw + 1), draw + 2
        if place < 0 or place == course.place:
            continue
        if threshold < current_kernel(terrain, run, case, terrain.sites[place], scale):
            if run.places.due[place] <= status.time:
                clocks.refresh(terrain, run, place)
            if run.places.state[place] != State.DEAD.value:
                return place


@internal
def _pick_reach(terrain: Terrain, share: float) -> int:
    for reach in range(len(terrain.reaches) - 1):
        share -= terrain.reaches[reach].share
        if share < 0:
            return reach
    return len(terrain.reaches) - 1
