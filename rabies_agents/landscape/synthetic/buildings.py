"""Buildings along a synthetic road network."""

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rabies_agents.common.kinds import Group
from rabies_agents.landscape.roads import road_distances
from rabies_agents.landscape.synthetic.district import District, Points, coordinates
from rabies_agents.landscape.synthetic.plans import Plan

_BUILDING_LINE_M = 8.0  # from the middle of the road
_ROAD_CLEARANCE_M = 5.0
_SPACING_M = 7.005  # positions are whole centimetres, so the odd half rules out ties
_NEIGHBOURHOOD_M = 400.005
_SITES_PER_BUILDING = 1.35
_MEASURED_PER_BUILDING = 1.1


def place_buildings(
    plan: Plan, district: District, roads: NDArray[np.object_], rng: np.random.Generator
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]:
    """The x, y and road distance of buildings that stand clear of the roads and of one another."""
    wanted = sum(plan.group_counts)
    sites = coordinates(_draw_sites(plan, district, roads, int(wanted * _SITES_PER_BUILDING), rng))
    crowded = KDTree(sites, balanced_tree=False).query_pairs(_SPACING_M, output_type="ndarray")[:, 1]
    sites = np.delete(sites, crowded, axis=0)
    sites = sites[shapely.contains_xy(district.boundary, *sites.T)]
    x, y = sites[: int(wanted * _MEASURED_PER_BUILDING)].T
    by_strip = np.argsort(x + 1e6 * (y // _NEIGHBOURHOOD_M))  # neighbours together, for the processor's cache
    distance = np.empty(len(x))
    distance[by_strip] = road_distances(x[by_strip], y[by_strip], roads).round(2)
    chosen = np.flatnonzero(distance >= _ROAD_CLEARANCE_M)[:wanted]
    return x[chosen], y[chosen], distance[chosen]


def draw_groups(plan: Plan, rng: np.random.Generator) -> NDArray[np.intp]:
    """Each building's group, at random, with exactly the planned counts."""
    groups = np.repeat(np.arange(len(Group)), plan.group_counts)
    return groups[np.argsort(rng.random(len(groups)), kind="stable")]


def _draw_sites(
    plan: Plan, district: District, roads: NDArray[np.object_], count: int, rng: np.random.Generator
) -> Points:
    """Points beside the roads: most as dense as the district asks, and farms spread evenly."""
    start, span = _stretches(roads)
    middle = start + span / 2
    tree = KDTree(coordinates(middle))
    land = np.abs(span) / tree.query_ball_point(tree.data, _NEIGHBOURHOOD_M, return_length=True)

    kind, which, along, side, depth = rng.random((5, count))
    farm = kind < plan.farm_share
    stretch = np.where(farm, _choose(land, which), _choose(land * district.density(middle), which))
    setback = _BUILDING_LINE_M - np.log1p(-depth) * np.where(farm, plan.farm_setback_m, plan.setback_m)
    outwards = np.where(side < 0.5, 1j, -1j) * (span / np.abs(span))[stretch]
    return start[stretch] + along * span[stretch] + setback * outwards


def _stretches(roads: NDArray[np.object_]) -> tuple[Points, Points]:
    """The start of each straight piece of road, and the vector to its end."""
    xy, road = shapely.get_coordinates(roads, return_index=True)
    nodes = xy[:, 0] + 1j * xy[:, 1]
    same_road = road[1:] == road[:-1]
    return nodes[:-1][same_road], np.diff(nodes)[same_road]


def _choose(weights: NDArray[np.float64], uniforms: NDArray[np.float64]) -> NDArray[np.intp]:
    cumulative = np.cumsum(weights)
    return np.searchsorted(cumulative, uniforms * cumulative[-1])
