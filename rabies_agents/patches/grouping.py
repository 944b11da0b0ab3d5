"""Finding the places where sightings gather."""

import math
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

Points = NDArray[np.float64]
Mask = NDArray[np.bool_]

_CELLS_PER_RADIUS = 10  # sightings in one small cell move as one, which bounds the work for GPS collars
_MAX_STEPS = 300


def gathering_places(
    points: Points, dogs: NDArray[np.intp], radius: float
) -> tuple[Points, NDArray[np.intp]]:
    """The centres of the places where dogs were seen, from the fullest down, and each sighting's place."""
    centres = _modes(points, radius)
    places = KDTree(centres).query(points)[1]
    pairs = KDTree(centres).query_pairs(2 * radius)
    joined = np.arange(len(centres))
    for pair in sorted(pairs, key=lambda pair: (math.dist(*centres[list(pair)]), pair)):
        fuller, other = sorted(joined[list(pair)])
        if fuller != other and _are_one_place(points, dogs, places == fuller, places == other, radius):
            places[places == other] = joined[joined == other] = fuller
            centres[fuller] = points[places == fuller].mean(axis=0)
    _dissolve_gaps(points, dogs, centres, places, radius)
    kept, places = np.unique(places, return_inverse=True)
    return centres[kept], places


def _dissolve_gaps(
    points: Points, dogs: NDArray[np.intp], centres: Points, places: NDArray[np.intp], radius: float
) -> None:
    """A circle can rest in the gap between groups, on the fringes of each. Give those sightings back."""
    tree, kept = KDTree(centres), set(places.tolist())
    for place in sorted(kept, reverse=True):
        near = np.array(
            sorted(kept.intersection(tree.query_ball_point(centres[place], 2 * radius)) - {place})
        )
        if len(near) < 2:
            continue
        own = places == place
        heirs = np.full(len(places), -1)
        heirs[own] = near[KDTree(centres[near]).query(points[own])[1]]
        if all(
            _are_one_place(points, dogs, heirs == heir, places == heir, radius) for heir in set(heirs[own])
        ):
            places[own] = heirs[own]
            kept.remove(place)


def _are_one_place(points: Points, dogs: NDArray[np.intp], one: Mask, other: Mask, radius: float) -> bool:
    """A few scattered sightings can have two modes. Then they fit in one circle, and share their dogs."""
    here, there = set(dogs[one]), set(dogs[other])
    if 2 * len(here & there) < min(len(here), len(there)):
        return False
    return shapely.minimum_bounding_radius(shapely.multipoints(points[one | other])) <= radius


def _modes(points: Points, radius: float) -> Points:
    """Centres more than `radius` apart, from the fullest down.

    This is mean shift (Fukunaga and Hostetler 1975): a circle around each point moves to the mean of the
    points inside until it rests. Of circles that rest within `radius` of each other, the fullest is kept.
    """
    cells = pd.DataFrame(points).groupby(list(np.floor(points * _CELLS_PER_RADIUS / radius).T))
    tree, weights = KDTree(cells.mean().to_numpy()), cells.size().to_numpy()
    moving, resting = tree.data, []
    for _ in range(_MAX_STEPS):
        shifted = _inside_circles(moving, radius, tree, weights)[0]
        at_rest = np.hypot(*(shifted - moving).T) < radius * 1e-6
        resting.append(shifted[at_rest])
        moving = np.unique(shifted[~at_rest], axis=0)
        if not len(moving):
            break
    centres = np.unique(np.concatenate([*resting, moving]), axis=0)
    fullness = _inside_circles(centres, radius, tree, weights)[1]
    return _thin(centres[np.argsort(-fullness, kind="stable")], radius)


def _inside_circles(
    centres: Points, radius: float, tree: KDTree, weights: NDArray[np.int64]
) -> tuple[Points, NDArray[Any]]:
    """The mean position and the number of the points in each circle."""
    pairs = KDTree(centres).sparse_distance_matrix(tree, radius, output_type="ndarray")
    circle, cell = pairs["i"], pairs["j"]
    x, y, count = (np.bincount(circle, (weights * value)[cell]) for value in (*tree.data.T, 1))
    return np.c_[x / count, y / count], count


def _thin(centres: Points, radius: float) -> Points:
    """Drop each centre that lies within `radius` of an earlier one that is kept."""
    tree, keep = KDTree(centres), np.ones(len(centres), dtype=bool)
    for number, centre in enumerate(centres):
        if keep[number]:
            keep[tree.query_ball_point(centre, radius)] = False
            keep[number] = True
    return centres[keep]
