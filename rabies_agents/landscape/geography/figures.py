"""The panels of Figure 3 in Sararat et al. (2022): density, closeness and distance to roads."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter
from numpy.typing import NDArray

from rabies_agents.common.maps import frame_map
from rabies_agents.common.style import GREY, INK, SERIES, axes, plain

_SHADES = ListedColormap(colormaps["YlOrRd"](np.linspace(0.1, 1, 128)))
_THOUSANDS = "{x:,.0f}"

Floats = NDArray[np.float64]


def four_panels(figure: Figure | None = None) -> tuple[Figure, list[Axes]]:
    """Two axes for maps, above two for curves."""
    figure = figure or Figure(figsize=(11, 9), layout="constrained")
    return figure, list(figure.subplots(2, 2, height_ratios=(3, 2)).flat)


def draw_density(
    x_edges: Floats,
    y_edges: Floats,
    buildings_per_km2: Floats,
    *,
    centroid: tuple[float, float],
    view: tuple[float, float, float, float],
    boundary: Any = None,
    title: str = "",
    credit: str = "",
    ax: Axes | None = None,
) -> Axes:
    """Buildings per km² in square cells, blank where there are none, with a ring at their centroid."""
    ax = axes(ax, size=(7, 6))
    density = np.ma.masked_equal(buildings_per_km2.T, 0)
    shading = PowerNorm(0.5, vmin=0, vmax=density.max())  # so that villages show beside a city
    cells = ax.pcolormesh(x_edges, y_edges, density, cmap=_SHADES, norm=shading, zorder=0.5, rasterized=True)
    ax.plot(*centroid, "o", mfc="none", mec=INK, mew=1.5, ms=9)
    frame_map(ax, view[::2], view[1::2], boundary=boundary, title=title, credit=credit)
    ax.set_xlabel(f"Cells of {x_edges[1] - x_edges[0]:,.0f} m; the ring is the centroid", fontsize="small")
    bar = ax.inset_axes((1.03, 0.1, 0.04, 0.8))
    ax.figure.colorbar(cells, cax=bar, label="Buildings per km²", format=StrMethodFormatter(_THOUSANDS))
    return ax


def draw_closeness(curves: Sequence[tuple[str, pd.Series]], *, ax: Axes | None = None) -> Axes:
    """For each named landscape, the median distance to a building's neighbours by their rank."""
    ax = axes(ax)
    ax.set_title("Distance between buildings")
    if all(curve.empty for _, curve in curves):
        return _remark(ax, "There is only one building.")
    for (name, curve), colour in zip(curves, SERIES, strict=False):
        ax.plot(curve.index, curve, "o-", color=colour, ms=3, label=plain(name))
    ax.set(xscale="log", xlabel="Rank of closeness (1 is the nearest)", ylabel="Median distance, m")
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_formatter(_THOUSANDS)
    ax.tick_params(which="minor", labelbottom=False)
    if len(curves) > 1:
        ax.legend(frameon=False)
    return ax


def draw_road_distances(samples: Sequence[tuple[str, Floats]], *, ax: Axes | None = None) -> Axes:
    """For each named landscape, the share of buildings by distance to a road, with the median dashed."""
    ax = axes(ax)
    ax.set_title("Distance to the nearest road")
    known = [(*sample, colour) for sample, colour in zip(samples, SERIES, strict=False) if len(sample[1])]
    if not known:
        return _remark(ax, "There are no roads.")
    reach = max(10, *(np.quantile(distances, 0.9) for _, distances, _ in known))
    width = next(
        step * 10**power for power in range(7) for step in (1, 2, 5) if 60 * step * 10**power > reach
    )
    edges = width * np.arange(1.25 * reach // width + 2)
    for name, distances, colour in known:
        shares, median = 100 * np.histogram(distances, edges)[0] / len(distances), np.median(distances)
        label = f"median {median:,.1f} m, mean {distances.mean():,.1f} m"
        if (beyond := np.mean(distances > edges[-1])) >= 0.005:
            label += f"\n{beyond:.0%} beyond {edges[-1]:,.0f} m"
        ax.stairs(shares, edges, color=colour, lw=1.5, label=f"{plain(name)}\n" * (len(samples) > 1) + label)
        ax.stairs(shares, edges, color=colour, fill=True, alpha=0.15)
        ax.axvline(median, color=colour, ls="--", lw=1)
    ax.set(xlim=(0, edges[-1]), xlabel="Distance, m", ylabel=f"Buildings in each {width:,} m, %")
    ax.legend(frameon=False, fontsize="small", loc="upper right", labelspacing=1)
    return ax


def _remark(ax: Axes, text: str) -> Axes:
    ax.text(0.5, 0.5, text, ha="center", color=GREY, transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])
    return ax
