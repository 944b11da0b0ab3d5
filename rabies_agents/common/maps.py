"""Maps in a landscape's metres, pale enough to draw an outbreak over."""

import math
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredText
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from numpy.typing import ArrayLike, NDArray

from rabies_agents.common.style import GREY, GROUP_COLOURS, INK, PALE, axes, find_letters, plain

# By group: label, marker, size against a home's, opacity, and place in the stack. All lie under zorder 1.
_MARKS = (
    ("homes (G1)", "o", 1.0, 0.5, 0.3),
    ("temples, schools, markets (G2)", "^", 2.4, 0.8, 0.5),
    ("other buildings (G3)", "s", 1.0, 0.4, 0.4),
)
_ROAD_COLOUR = "#D8CDB4"
_SMALLEST_VIEW_M = 200.0


def draw_landscape(
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    group: NDArray[np.int8],
    *,
    roads: ArrayLike = (),
    boundary: Any = None,
    title: str = "",
    credit: str = "",
    ax: Axes | None = None,
) -> Axes:
    """Buildings by group over their roads. Its legend stays when another is added with `ax.legend()`."""
    ax = axes(ax, size=(7, 7))
    handles = []
    size = float(np.interp(math.log10(len(x)), (2, 3.7, 4.5, 5.1), (6, 3.5, 1.4, 0.7)))
    for code, (label, marker, scale, alpha, zorder) in enumerate(_MARKS):
        if (rows := group == code).any():
            style: dict[str, Any] = {
                "marker": marker,
                "color": GROUP_COLOURS[f"G{code + 1}"],
                "ls": "",
                "mew": 0,
            }
            ax.plot(x[rows], y[rows], ms=size * scale, alpha=alpha, zorder=zorder, rasterized=True, **style)
            handles.append(Line2D([], [], ms=6, label=label, **style))
    if np.size(roads):
        ax.plot(*_pen_path(roads), color=_ROAD_COLOUR, lw=0.2 + size / 6, zorder=0.2, rasterized=True)
        handles.append(Line2D([], [], color=_ROAD_COLOUR, label="roads"))
    frame_map(ax, x, y, boundary=boundary, title=title, credit=credit)
    legend = ax.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2,
        frameon=False,
        fontsize="small",
        handletextpad=0.3,
    )
    ax.legend_ = None
    ax.add_artist(legend).set_clip_on(False)
    return ax


def frame_map(
    ax: Axes, x: ArrayLike, y: ArrayLike, *, boundary: Any = None, title: str = "", credit: str = ""
) -> None:
    """Fit the axes to some points and their boundary, and add a scale bar, a title and a credit."""
    x, y = np.asarray(x), np.asarray(y)
    low, high = np.array([x.min(), y.min()]), np.array([x.max(), y.max()])
    if boundary is not None:
        ax.plot(*_pen_path(shapely.boundary(shapely.get_parts(boundary))), color=GREY, lw=0.7, zorder=0.6)
        corners = np.reshape(boundary.bounds, (2, 2))
        if np.ptp(corners, axis=0).max() < 3 * (high - low).max():  # else the buildings would be a speck
            low, high = np.minimum(low, corners[0]), np.maximum(high, corners[1])
    span = max((high - low).max(), _SMALLEST_VIEW_M)
    middle, half = (low + high) / 2, np.maximum(high - low, 0.6 * span) / 2 + 0.03 * span
    ax.set_xlim(middle[0] - half[0], middle[0] + half[0])
    ax.set_ylim(middle[1] - half[1] - 0.06 * span, middle[1] + half[1])
    ax.set(aspect="equal", xticks=[], yticks=[])
    if not find_letters(ax.set_title(plain(title[:1].upper() + title[1:]))):
        ax.set_title("")
    for spine in ax.spines.values():
        spine.set(visible=True, color=PALE)
    _scale_bar(ax, half[0] / 2)
    if credit:
        text = {"size": "x-small", "color": GREY}
        ax.add_artist(AnchoredText(plain(credit), "lower right", prop=text, frameon=False, borderpad=0.1))


def _scale_bar(ax: Axes, at_most_m: float) -> None:
    power = 10 ** math.floor(math.log10(at_most_m))
    length = max(step * power for step in (1, 2, 5) if step * power <= at_most_m)
    label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
    style = {"frameon": False, "color": INK, "label_top": True, "fontproperties": {"size": "small"}}
    ax.add_artist(AnchoredSizeBar(ax.transData, length, label, "lower left", borderpad=0.5, **style))


def _pen_path(lines: Any) -> NDArray[np.float64]:
    """The x and y of many lines with gaps between, which draws far faster than a line at a time."""
    vertices, line = shapely.get_coordinates(shapely.get_parts(np.asarray(lines, object)), return_index=True)
    return np.insert(vertices, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0).T
