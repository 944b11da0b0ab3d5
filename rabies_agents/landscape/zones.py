"""Zones, which stand in for the villages of a map that names none.

The cut depends on the buildings alone, so a table of campaigns by zone means the same wherever it is read.
"""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rabies_agents.landscape.housing import USUAL_DOGS
from rabies_agents.landscape.landscape import UNKNOWN, Landscape

Floats = NDArray[np.float64]

ZONE_NAME = re.compile(r"\bzone \d+ of \d+\b")
"""The total is in the name, so that neither a user's own zones nor another map's are taken for these."""

_DOGS_TO_A_ZONE = 700  # as in a village of Serengeti
_FEWEST_ZONES, _MOST_ZONES, _FEWEST_DOGS = 12, 200, 20
_HOMES_USED = 20_000
_SETTLING_STEPS = 12
_MARGIN = 0.15  # around a zone's buildings, as a share of the usual distance between zones


def zoned(landscape: Landscape) -> Landscape:
    """The landscape itself if it has areas; otherwise the same, cut into compact zones."""
    return landscape if landscape.area_names else _cut(landscape)


def zoned_for(landscape: Landscape, campaigns: str | None) -> Landscape:
    """The landscape, cut into zones if it has no areas and these campaigns, as text, speak of zones."""
    return landscape if landscape.area_names or not ZONE_NAME.search(campaigns or "") else _cut(landscape)


@lru_cache(maxsize=3)
def _cut(landscape: Landscape) -> Landscape:
    """Lloyd's k-means on the dogs, begun from equal parts, so that borders settle between settlements."""
    xy = np.column_stack([landscape.x, landscape.y]).round(3)
    dogs = np.where(landscape.dogs == UNKNOWN, USUAL_DOGS[landscape.group], landscape.dogs) + 1e-6
    few = min(_FEWEST_ZONES, dogs.sum() // _FEWEST_DOGS)
    count = int(np.clip(max(round(dogs.sum() / _DOGS_TO_A_ZONE), few), 1, _MOST_ZONES))
    used = np.lexsort(xy.T)[:: 1 + len(xy) // _HOMES_USED]
    points, weights = xy[used], dogs[used]
    middles = np.array(_equal_parts(points, weights, count))
    for _ in range(_SETTLING_STEPS):
        middles = _middles(points, weights, KDTree(middles).query(points)[1])

    row_m = np.ptp(middles[:, 1]) / np.sqrt(len(middles)) + 1
    middles = middles[np.lexsort([middles[:, 0], (middles[:, 1].max() - middles[:, 1]) // row_m])]
    kept, zone = np.unique(KDTree(middles).query(xy)[1], return_inverse=True)
    names = tuple(f"zone {number + 1} of {len(kept)}" for number in range(len(kept)))
    return replace(
        landscape,
        area=zone.astype(np.int32),
        area_names=names,
        area_shapes=_shapes(xy, zone, middles[kept]),
        vaccinations=_shared(landscape.vaccinations, names, np.bincount(zone, dogs) / dogs.sum()),
    )


def _equal_parts(xy: Floats, dogs: Floats, count: int) -> list[Floats]:
    """The middles of parts with about equal dogs, by halving along the longer side."""
    if count == 1 or len(xy) == 1:
        return [np.average(xy, axis=0, weights=dogs)]
    order = np.argsort(xy[:, np.ptp(xy, axis=0).argmax()], kind="stable")
    first = np.searchsorted(np.cumsum(dogs[order]), dogs.sum() * (count // 2) / count)
    halves = zip(
        np.split(order, [np.clip(first, 1, len(xy) - 1)]), (count // 2, count - count // 2), strict=True
    )
    return [middle for half, parts in halves for middle in _equal_parts(xy[half], dogs[half], parts)]


def _middles(xy: Floats, dogs: Floats, zone: NDArray[np.intp]) -> Floats:
    zone = np.unique(zone, return_inverse=True)[1]
    return np.column_stack([np.bincount(zone, dogs * axis) / np.bincount(zone, dogs) for axis in xy.T])


def _shapes(xy: Floats, zone: NDArray[np.intp], middles: Floats) -> NDArray[np.object_]:
    """The ground around each zone's buildings that is nearer its middle than any other's."""
    order = np.argsort(zone, kind="stable")
    hulls = shapely.convex_hull(shapely.multipoints(xy[order], indices=zone[order]))
    if len(middles) == 1:
        return np.asarray(shapely.buffer(hulls, 50))
    margin_m = max(_MARGIN * np.median(KDTree(middles).query(middles, k=2)[0][:, 1]), 1)
    hulls = shapely.buffer(hulls, margin_m, quad_segs=3)
    diagram = shapely.voronoi_polygons(
        shapely.multipoints(middles), extend_to=shapely.box(*shapely.total_bounds(hulls))
    )
    cells = shapely.get_parts(diagram)
    own = shapely.STRtree(cells).nearest(shapely.points(middles))
    return np.asarray(shapely.intersection(hulls, cells[own]))


def _shared(campaigns: pd.DataFrame | None, names: tuple[str, ...], shares: Floats) -> pd.DataFrame | None:
    """Campaigns of the whole map, shared among its zones in proportion to their dogs."""
    if campaigns is None or not (whole := campaigns["area"].isna()).any():
        return campaigns
    rows = campaigns[whole].iloc[np.repeat(np.arange(whole.sum()), len(names))]
    rows = rows.assign(area=names * whole.sum(), doses=rows["doses"] * np.tile(shares, whole.sum()))
    rows = rows if whole.all() else pd.concat([rows, campaigns[~whole]])
    return rows.sort_values("date", kind="stable", ignore_index=True)
