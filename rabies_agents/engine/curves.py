"""The shapes that a user may give the model. Each is a line through points, and most are absent."""

import math
from typing import Any

from numpy.typing import NDArray

from rabies_agents.engine.jit import compiled, int64, internal
from rabies_agents.engine.records import Record, Terrain

# In `Terrain.curves`: the days of each period against their quantile; K against metres; the factor on
# transmission against the day of the year; and lines on the map, with a point of NaN after each.
INCUBATION, ILLNESS, KERNEL, SEASON, BARRIERS = map(int64, range(5))


@internal
def is_given(terrain: Terrain, which: int) -> bool:
    """Whether there is such a curve."""
    return terrain.curve_starts[which] < terrain.curve_starts[which + 1]


@internal
def height(terrain: Terrain, which: int, x: float) -> float:
    """The height of a curve whose x never falls. It is level past its last point."""
    return _height(terrain.curves[terrain.curve_starts[which] : terrain.curve_starts[which + 1]], x)


@internal
def is_barred(terrain: Terrain, start: Record, end: Record) -> bool:
    """Whether the straight way between two homes meets a barrier."""
    return _is_crossed(terrain.curves[terrain.curve_starts[BARRIERS] :], start.x, start.y, end.x, end.y)


@compiled
def _height(points: NDArray[Any], x: float) -> float:
    low, high = 0, len(points) - 1
    if x >= points[high].x:
        return points[high].y
    while high - low > 1:
        middle = (low + high) >> 1
        low, high = (middle, high) if points[middle].x <= x else (low, middle)
    left, right = points[low], points[high]
    return left.y + (right.y - left.y) * (x - left.x) / (right.x - left.x)


@compiled
def _is_crossed(points: NDArray[Any], x: float, y: float, to_x: float, to_y: float) -> bool:
    side = math.nan  # comparisons with it are false, so no piece joins one line to the next
    for i in range(len(points)):
        a, b = points[i - 1], points[i]
        before, side = side, (to_x - x) * (b.y - y) - (to_y - y) * (b.x - x)
        if before * side <= 0 and before != side:  # this piece reaches the way's line
            start = (b.x - a.x) * (y - a.y) - (b.y - a.y) * (x - a.x)
            end = (b.x - a.x) * (to_y - a.y) - (b.y - a.y) * (to_x - a.x)
            if (start > 0) != (end > 0):  # a home on the line is on one side of it
                return True
    return False
