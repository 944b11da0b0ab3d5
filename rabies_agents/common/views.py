"""The part of a map that is worth showing."""

import numpy as np
from numpy.typing import ArrayLike

_FEWEST_POINTS = 50
_POINTS_TO_A_STRAY = 500
_GAP = 0.08  # of the map's longer side


def view_bounds(x: ArrayLike, y: ArrayLike) -> tuple[float, float, float, float]:
    """West, south, east and north limits, without the few points that lie beyond a wide, empty gap."""
    axes = np.sort([x, y], axis=1).astype(float)
    count = axes.shape[1]
    strays = max(1, count // _POINTS_TO_A_STRAY) if count >= _FEWEST_POINTS else 0
    gap = _GAP * (axes[:, -1 - strays] - axes[:, strays]).max()

    def limit(outwards: np.ndarray) -> float:
        return float(outwards[np.append(np.abs(np.diff(outwards)) > gap, True).argmax()])

    (west, south), (east, north) = map(limit, axes[:, strays::-1]), map(limit, axes[:, -1 - strays :])
    return west, south, east, north
