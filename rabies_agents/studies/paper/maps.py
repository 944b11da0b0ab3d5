"""Figures 5 and S3 of Sararat et al. (2022): where rabid dogs appear, over the density of buildings."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, LogNorm, PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator
from numpy.typing import NDArray

from rabies_agents.common.maps import frame_map
from rabies_agents.common.style import GREY, plain

Floats = NDArray[np.float64]

_GREYS = ListedColormap(colormaps["Greys"](np.linspace(0.08, 0.7, 64)))
_WARM = ListedColormap(colormaps["YlOrRd"](np.linspace(0.15, 1, 64)))
_FAINTEST = 1 / 30  # colours reach down to at least this fraction of a row's highest density


class MapRow(NamedTuple):
    """One landscape's maps. Grids are indexed by column and then by row."""

    name: str
    credit: str
    edges: tuple[Floats, Floats]
    buildings_per_km2: Floats
    rabid_per_km2: Mapping[str, Floats]  # by the title of the map


def spread_figure(rows: Sequence[MapRow]) -> Figure:
    """A row of maps for each landscape, on colour scales of its own."""
    columns = len(rows[0].rabid_per_km2)
    side = 2.5 if columns > 3 else 3.6
    figure = Figure(figsize=(side * columns + 2, (side + 0.8) * len(rows)), layout="constrained")
    for strip, row in zip(figure.subfigures(len(rows), squeeze=False).flat, rows, strict=True):
        peaks = [float(grid.max()) for grid in row.rabid_per_km2.values() if grid.any()] or [1.0]
        lowest = min(max(peaks) * _FAINTEST, np.median(peaks) / 10)
        norms = PowerNorm(0.5, vmin=0, vmax=row.buildings_per_km2.max()), LogNorm(lowest, max(peaks))
        maps = strip.subplots(1, columns)
        for ax, (title, rabid) in zip(maps, row.rabid_per_km2.items(), strict=True):
            buildings = np.ma.masked_equal(row.buildings_per_km2.T, 0)
            grey = ax.pcolormesh(*row.edges, buildings, cmap=_GREYS, norm=norms[0])
            warm = ax.pcolormesh(*row.edges, np.ma.masked_less(rabid.T, lowest), cmap=_WARM, norm=norms[1])
            frame_map(ax, *row.edges, title=title)
        scale: dict[str, Any] = {
            "ticks": LogLocator(subs=(1, 2, 5)),
            "format": "%g",
            "shrink": 0.8,
            "pad": 0.01,
        }
        strip.colorbar(warm, ax=maps, label="Mean rabid dogs per km²", **scale).minorticks_off()
        strip.colorbar(grey, ax=maps, label="Buildings per km²", shrink=0.8, pad=0.01)
        strip.suptitle(plain(f"Cumulative cases on {row.name}"), x=0.005, ha="left", weight="bold")
        if row.credit:
            strip.supxlabel(plain(row.credit), fontsize="x-small", color=GREY)
    return figure
