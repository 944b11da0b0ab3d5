"""Maps in a landscape's metres, pale enough to draw an outbreak over."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import Normalize
from matplotlib.lines import Line2D
from matplotlib.offsetbox import AnchoredText
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.ticker import PercentFormatter
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar
from numpy.typing import ArrayLike, NDArray

from rabies_agents.common.style import GREY, GROUP_COLOURS, INK, PALE, axes, find_letters, plain
from rabies_agents.common.views import view_bounds

if TYPE_CHECKING:
    import geopandas as gpd

# By group: label, marker, size against a home's, opacity, and place in the stack. All lie under zorder 1.
_MARKS = (
    ("homes (G1)", "o", 1.0, 0.5, 0.3),
    ("temples, schools, markets (G2)", "^", 2.4, 0.8, 0.5),
    ("other buildings (G3)", "s", 1.0, 0.4, 0.4),
)
_ROAD_COLOUR = "#D8CDB4"
_BORDER_COLOUR = "#A9B4BC"
_SMALLEST_VIEW_M = 200.0
_NO_VALUE = "#F1F1F1"
_MOST_NAMES = 40  # past this many areas, only a few are named
_FEW_NAMES = 6


def draw_landscape(
    x: NDArray[np.float64],
    y: NDArray[np.float64],
    group: NDArray[np.int8],
    *,
    roads: ArrayLike = (),
    boundary: Any = None,
    areas: ArrayLike = (),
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
    if np.size(areas):
        ax.plot(*_pen_path(_borders(areas)), color=_BORDER_COLOUR, lw=0.5, zorder=0.55, rasterized=True)
        handles.append(Line2D([], [], color=_BORDER_COLOUR, lw=0.8, label="areas"))
    frame_map(ax, x, y, boundary=boundary, title=title, credit=credit)
    legend = ax.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2 if len(handles) < 5 else 3,
        frameon=False,
        fontsize="small",
        handletextpad=0.3,
    )
    ax.legend_ = None
    ax.add_artist(legend).set_clip_on(False)
    return ax


def draw_areas(
    areas: "gpd.GeoDataFrame",
    values: ArrayLike,
    *,
    label: str = "",
    title: str = "",
    ax: Axes | None = None,
    cmap: str = "YlOrRd",
    vmin: float | None = 0,
    vmax: float | None = None,
    percent: bool = False,
    outlined: ArrayLike | None = None,
    credit: str = "",
) -> Axes:
    """Colour areas by a value each, grey where it is NaN. Names go on where they fit, the highest first.

    With `percent`, shares are labelled as percentages. Areas where `outlined` is true get a heavy border.
    """
    ax, shapes, values = axes(ax, size=(7, 6)), areas.geometry.to_numpy(), np.asarray(values, dtype=float)
    shapes = _coarsened(shapes)
    low = np.min(values, initial=0, where=np.isfinite(values)) if vmin is None else vmin
    high = np.max(values, initial=low, where=np.isfinite(values)) if vmax is None else vmax
    patches = PatchCollection(
        [PathPatch(_outline(shape)) for shape in shapes],
        cmap=colormaps[cmap].with_extremes(bad=_NO_VALUE),
        norm=Normalize(low, high if high > low else low + 1),
        edgecolor=GREY,
        linewidth=0.5 if len(shapes) < 300 else 0.15,
        zorder=0.1,
    )
    patches.set_array(np.ma.masked_invalid(values))
    ax.add_collection(patches)
    if outlined is not None and np.any(outlined):
        ax.plot(*_pen_path(_borders(shapes[np.asarray(outlined, dtype=bool)])), color=INK, lw=1.3, zorder=0.7)
    frame_map(ax, *np.reshape(shapely.total_bounds(shapes), (2, 2)).T, title=title, credit=credit)
    style: dict[str, Any] = {"label": plain(label), "format": PercentFormatter(1) if percent else None}
    bar = ax.figure.colorbar(patches, cax=ax.inset_axes((1.03, 0.15, 0.035, 0.7)), **style)
    bar.ax.spines["outline"].set_visible(False)
    order = np.argsort(-np.nan_to_num(values, nan=-np.inf), kind="stable")
    order = order if len(order) <= _MOST_NAMES else order[:_FEW_NAMES][values[order[:_FEW_NAMES]] > low]
    _name_areas(ax, areas["name"].to_numpy()[order], shapes[order])
    return ax


def _coarsened(shapes: Any) -> Any:
    """Without the bends that are too fine to see, which can make a report ten times as large."""
    span = np.ptp(np.reshape(shapely.total_bounds(shapes), (2, 2)), axis=0).max()
    coarse = shapely.simplify(shapes, span / 5000, preserve_topology=False)
    return np.where(shapely.is_empty(coarse), shapes, coarse)


def _outline(shape: shapely.Geometry) -> Path:
    """A normalised polygon's holes run against its shell, which is how matplotlib tells them apart."""
    rings = shapely.get_rings(shapely.get_parts(shapely.normalize(shape)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(ring), closed=True) for ring in rings))


def _borders(shapes: Any) -> NDArray[np.object_]:
    return shapely.boundary(shapely.get_parts(shapes))


def _name_areas(ax: Axes, names: Any, shapes: Any) -> None:
    """Write each name in its area, unless it would run into an earlier one."""
    size, box, inches = 7, ax.get_position(original=True), np.divide(ax.figure.bbox.size, ax.figure.dpi)
    metres_a_point = (
        max(np.ptp(ax.get_xlim()) / box.width / inches[0], np.ptp(ax.get_ylim()) / box.height / inches[1])
        / 72
    )
    halo = [withStroke(linewidth=1.8, foreground="white", alpha=0.85)]
    taken: list[shapely.Polygon] = []
    for name, shape in zip(names, shapes, strict=True):
        middle = shape.centroid if shape.contains(shape.centroid) else shape.point_on_surface()
        width, height = 0.3 * size * metres_a_point * len(name), 0.65 * size * metres_a_point
        room = shapely.box(middle.x - width, middle.y - height, middle.x + width, middle.y + height)
        if not any(map(room.intersects, taken)):
            style: dict[str, Any] = {"ha": "center", "va": "center", "color": INK, "path_effects": halo}
            text = ax.text(middle.x, middle.y, plain(name), size=size, zorder=4, clip_on=True, **style)
            text.set_visible(find_letters(text))
            taken.append(room)


def frame_map(
    ax: Axes, x: ArrayLike, y: ArrayLike, *, boundary: Any = None, title: str = "", credit: str = ""
) -> None:
    """Fit the axes to some points and their boundary, and add a scale bar, a title and a credit."""
    x, y = np.asarray(x), np.asarray(y)
    if x.shape != y.shape:  # the edges of a grid
        x, y = x[[0, -1]], y[[0, -1]]
    low, high = np.reshape(view_bounds(x, y), (2, 2))
    if boundary is not None:
        ax.plot(*_pen_path(_borders(boundary)), color=GREY, lw=0.7, zorder=0.6)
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
    unseen = int((np.abs(np.column_stack([x, y]) - middle) > half).any(axis=1).sum())
    remark = f"{unseen:,} outlying {'building' if unseen == 1 else 'buildings'} not shown" if unseen else ""
    if small_print := "\n".join(filter(None, (remark, credit))):
        text = {"size": "x-small", "color": GREY, "multialignment": "right"}
        ax.add_artist(
            AnchoredText(plain(small_print), "lower right", prop=text, frameon=False, borderpad=0.1)
        )


def legend_beside(ax: Axes, handles: list[Any], *, title: str = "") -> None:
    """A legend to the right of a map, where it covers nothing."""
    style: dict[str, Any] = {"frameon": False, "fontsize": "small", "alignment": "left", "handletextpad": 0.3}
    ax.legend(handles=handles, title=title, loc="upper left", bbox_to_anchor=(1, 1), **style)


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
