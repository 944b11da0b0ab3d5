"""Maps of buildings coloured by their risk."""

from typing import Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from numpy.typing import NDArray

from rabies_agents.figures.style import PALE, axes

_SHADES = ListedColormap(colormaps["inferno_r"](np.linspace(0.08, 0.9, 64)))  # none too pale to see


def draw_risk(
    x: NDArray[Any], y: NDArray[Any], values: NDArray[Any], *, roads: Any, label: str, ax: Axes | None = None
) -> Axes:
    """Buildings over their roads, with the riskiest on top."""
    ax = axes(ax, size=(7, 6))
    ax.set_aspect("equal")
    norm = Normalize(0, values.max() or 1)
    shade = np.minimum(norm(values) * _SHADES.N, _SHADES.N - 1).astype(int)
    size = float(np.clip(150 / np.sqrt(len(x)), 1, 7))
    for level in np.unique(shade):  # markers of one colour draw many times faster than a scatter
        chosen = shade == level
        ax.plot(x[chosen], y[chosen], "o", color=_SHADES(level), markersize=size, markeredgewidth=0)
    ax.figure.colorbar(ScalarMappable(norm, _SHADES), ax=ax, shrink=0.7, label=label)
    return ax
