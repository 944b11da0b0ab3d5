"""Maps of buildings coloured by their risk."""

from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from numpy.typing import NDArray

from rabies_agents.common.maps import frame_map
from rabies_agents.common.style import PALE, axes

_SHADES = ListedColormap(colormaps["inferno_r"](np.linspace(0.08, 0.9, 64)))  # none too pale to see


def draw_risk(
    x: NDArray[Any],
    y: NDArray[Any],
    values: NDArray[Any],
    *,
    roads: Any,
    label: str,
    title: str = "",
    credit: str = "",
    vmax: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Buildings over their roads, with the riskiest on top."""
    ax = axes(ax, size=(7, 6))
    norm = Normalize(0, vmax or values.max() or 1)
    shade = np.minimum(norm(values) * _SHADES.N, _SHADES.N - 1).astype(int)
    size = float(np.clip(250 / np.sqrt(len(x)), 1.2, 6))
    vertices, road = shapely.get_coordinates(shapely.get_parts(roads), return_index=True)
    lines = np.split(vertices, np.flatnonzero(np.diff(road)) + 1)
    ax.add_collection(
        LineCollection(lines, colors=PALE, linewidths=0.2 + size / 8, zorder=0, rasterized=True)
    )
    for level in np.unique(shade):  # markers of one colour draw many times faster than a scatter
        chosen = shade == level
        ax.plot(x[chosen], y[chosen], "o", color=_SHADES(level), ms=size, mew=0, rasterized=True)
    frame_map(ax, x, y, title=title, credit=credit)
    ax.figure.colorbar(ScalarMappable(norm, _SHADES), cax=ax.inset_axes((1.03, 0.05, 0.04, 0.9)), label=label)
    return ax
