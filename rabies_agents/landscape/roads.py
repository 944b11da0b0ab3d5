"""How far each building is from a road."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy.spatial import KDTree

from rabies_agents.landscape.landscape import UNKNOWN

_PIECE_M = 30.0
_MOST_PIECES = 4_000_000
_PAIRS_AT_ONCE = 200_000

Floats = NDArray[np.float64]


def road_distances(x: ArrayLike, y: ArrayLike, roads: Sequence[Any] | NDArray[np.object_]) -> Floats:
    """The true distance from each point to the nearest of some shapely lines. NaN if there are none.

    Roads are cut into short pieces, whose midpoints go into a tree. A point is measured against its nearest
    few pieces, and against more of them until no other piece can be closer.
    """
    points = np.column_stack([x, y]).astype(float)
    distances = np.full(len(points), np.nan)
    middles, halves = _pieces(roads)
    if len(middles) == 0:
        return distances
    tree, reach = KDTree(middles, balanced_tree=False), np.hypot(*halves.T).max()
    unsettled, tried = np.arange(len(points)), 1
    while len(unsettled):
        tried = min(6 * tried, len(middles))
        doubtful = []
        for batch in np.array_split(unsettled, 1 + len(unsettled) * tried // _PAIRS_AT_ONCE):
            to_middle, piece = (found.reshape(-1, tried) for found in tree.query(points[batch], k=tried))
            distances[batch] = _to_pieces(points[batch, None] - middles[piece], halves[piece]).min(axis=1)
            # The nearest point of a piece is an end, or lies square to it. Either way it is within `reach`.
            doubtful.append(batch[to_middle[:, -1] - reach < distances[batch]])
        unsettled = np.concatenate(doubtful) if tried < len(middles) else unsettled[:0]
    return distances


def near_roads(distances: ArrayLike) -> NDArray[np.int8]:
    """1 where a distance is below the median, 0 where it is not, and `UNKNOWN` where it is NaN.

    Distances are compared to the millimetre, so that rounding in a projection cannot break a tie.
    """
    rounded = np.round(np.asarray(distances, dtype=float), 3)
    known = ~np.isnan(rounded)
    near = np.full(rounded.shape, UNKNOWN, dtype=np.int8)
    if known.any():
        near[known] = rounded[known] < np.median(rounded[known])
    return near


def _pieces(roads: Sequence[Any] | NDArray[np.object_]) -> tuple[Floats, Floats]:
    """Short straight pieces of the roads: each one's midpoint, and the step from there to its end."""
    lines = shapely.get_parts(np.asarray(roads, dtype=object))
    vertices, line = shapely.get_coordinates(lines, return_index=True)
    joined = line[1:] == line[:-1]
    starts, steps = vertices[:-1][joined], np.diff(vertices, axis=0)[joined]
    lengths = np.hypot(*steps.T)
    counts = 1 + (lengths / max(_PIECE_M, lengths.sum() / _MOST_PIECES)).astype(int)
    rank = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    halves = np.repeat(steps / (2 * counts[:, None]), counts, axis=0)
    return np.repeat(starts, counts, axis=0) + (2 * rank[:, None] + 1) * halves, halves


def _to_pieces(offsets: Floats, halves: Floats) -> Floats:
    """The distance to each piece from a point at some offset from its midpoint."""
    dx, dy, hx, hy = offsets[..., 0], offsets[..., 1], halves[..., 0], halves[..., 1]
    along = np.clip((dx * hx + dy * hy) / np.maximum(hx * hx + hy * hy, 1e-18), -1, 1)
    return np.hypot(dx - along * hx, dy - along * hy)
