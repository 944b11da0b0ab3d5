"""A connected road network: a grid in the centre, main roads between places, and streets that grow off both.

Growth follows the idea of Parish and Müller (2001): a queue of proposed stretches, each of which is
laid, or ends at a junction that is already there.
"""

import cmath
import heapq
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, pairwise

import numpy as np
import shapely
from numpy.typing import NDArray

from rabies_agents.landscape.synthetic.district import District, Points, coordinates
from rabies_agents.landscape.synthetic.plans import Plan

_STEP_M = 100.0  # between the nodes of a road, and so the side of the smallest block
_SNAP_M = 0.72 * _STEP_M  # a road that comes this close to a node joins it
_STAMINA = 0.9  # the share of its vigour that a street keeps at each step


class _Network:
    """Roads as lists of nodes, with the nodes hashed by cell so that a near one is found at once."""

    def __init__(self) -> None:
        self.roads: list[list[complex]] = []
        self.length_m = 0.0
        self._cells: defaultdict[tuple[int, int], list[complex]] = defaultdict(list)

    def node_near(self, point: complex) -> complex | None:
        """The nearest node within snapping distance."""
        nearest, reach = None, _SNAP_M
        for node in self._cells[point.real // (2 * _SNAP_M), point.imag // (2 * _SNAP_M)]:  # type: ignore[index]
            if (distance := abs(node - point)) < reach:
                nearest, reach = node, distance
        return nearest

    def add_node(self, point: complex) -> complex:
        """Enter a node in the four cells from which it can be reached."""
        column, row = (point.real - _SNAP_M) // (2 * _SNAP_M), (point.imag - _SNAP_M) // (2 * _SNAP_M)
        for cell in ((column, row), (column + 1, row), (column, row + 1), (column + 1, row + 1)):
            self._cells[cell].append(point)  # type: ignore[index]
        return point

    def extend(self, road: list[complex], node: complex) -> None:
        """Lay one more stretch. A road is recorded with its first."""
        if len(road) == 1:
            self.roads.append(road)
        self.length_m += abs(node - road[-1])
        road.append(node)

    def lay(self, route: Points) -> None:
        """Lay a whole road, through any nodes that lie in its way."""
        first, *rest = (self.node_near(point) or self.add_node(point) for point in route.tolist())
        road = [first]
        for node in rest:
            if node != road[-1]:
                self.extend(road, node)


def grow_roads(plan: Plan, district: District, rng: np.random.Generator) -> NDArray[np.object_]:
    """Lines of the planned total length, all joined to one another."""
    network = _Network()
    centre = district.places[0]
    for route in _grid(centre, plan.grid_radius_m, rng):
        network.lay(route)
    grid = np.concatenate(network.roads)
    for start, end in _neighbouring_pairs(district.places):
        route = _wind(grid[np.abs(grid - end).argmin()] if start == centre else start, end, rng)
        network.lay(route)
    _grow_streets(network, district, plan.road_km * 1000, rng)
    road_of_node = np.repeat(np.arange(len(network.roads)), [len(road) for road in network.roads])
    return shapely.linestrings(coordinates(np.concatenate(network.roads)), indices=road_of_node)


def _grid(centre: complex, radius_m: float, rng: np.random.Generator) -> Iterator[Points]:
    """Straight streets across a disc, in two directions, with blocks of uneven size."""
    heading = cmath.rect(_STEP_M, math.tau * rng.random())
    steps = np.arange(-(radius_m // _STEP_M), radius_m // _STEP_M + 1)
    across, up = (steps + 0.25 * rng.random(len(steps)) for _ in range(2))
    nodes = centre + heading * (across[:, None] + 1j * up)
    for line in (*nodes, *nodes.T):
        if len(inside := line[np.abs(line - centre) < radius_m]) > 1:
            yield inside


def _neighbouring_pairs(places: Points) -> Points:
    """The relative neighbourhood graph, which is connected: pairs with no third place closer to both."""
    apart = np.abs(places[:, None] - places)
    detour = np.maximum(apart[:, None, :], apart[None, :, :]).min(axis=2)
    return places[np.argwhere(np.triu(apart <= detour, k=1))]


def _wind(start: complex, end: complex, rng: np.random.Generator) -> Points:
    """Nodes along a road that bends gently on its way."""
    along = np.linspace(0, 1, round(abs(end - start) / _STEP_M) + 2)
    bends = np.arange(1, 7)[:, None]
    aside = np.sin(np.pi * bends * along) * (rng.random(bends.shape) - 0.5) * 0.2 / bends**1.3
    return start + (end - start) * (along + 1j * aside.sum(axis=0))


def _grow_streets(network: _Network, district: District, length_m: float, rng: np.random.Generator) -> None:
    """Add the most wanted stretch until the roads are long enough.

    A stretch is wanted by the density of buildings times its street's vigour. Few streets have much, so
    side streets crowd together in town and are rare, long lanes in the country.
    """
    queue: list[tuple[float, int, list[complex], complex, float]] = []
    order = count()
    uniform = _uniforms(rng).__next__

    def propose(road: list[complex], step: complex, vigour: float) -> None:
        if density := district.density_at(road[-1] + step):
            heapq.heappush(queue, (-math.sqrt(density) * vigour, next(order), road, step, vigour))

    def propose_turnings(node: complex, step: complex) -> None:
        for turn in (1j, -1j):
            propose([node], step * turn, 1 / (1 - uniform()) ** 0.7)

    for road in network.roads:
        for before, node in pairwise(road):
            propose_turnings(node, (node - before) * _STEP_M / abs(node - before))
    while network.length_m < length_m:
        _, _, road, step, vigour = heapq.heappop(queue)
        point = road[-1] + step * (0.9 + 0.2 * uniform())
        junction = network.node_near(point)
        if junction is None:
            network.extend(road, network.add_node(point))
            propose_turnings(point, step)
            bend = (uniform() - 0.5) * min(0.6, 40 / (1 + district.density_at(point)))
            propose(road, step * cmath.rect(1, bend), vigour * _STAMINA)
        elif len(road) > 1:
            network.extend(road, junction)


def _uniforms(rng: np.random.Generator) -> Iterator[float]:
    while True:
        yield from rng.random(4096).tolist()
