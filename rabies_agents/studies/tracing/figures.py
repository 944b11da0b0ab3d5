"""A trace's map of links, and its R over time."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from rabies_agents.common.maps import frame_map
from rabies_agents.common.style import BLUE, GREY, INK, PALE, SERIES, axes
from rabies_agents.files.notes import counted
from rabies_agents.landscape import Landscape

_COLOURED = 6  # clusters, from the largest


def draw_links(landscape: Landscape, cases: Any, links: Any, *, ax: Axes | None = None) -> Axes:
    """The layers of a trace: the largest clusters in colour, and a ring round each likely introduction."""
    ax = axes(ax, size=(7, 7))
    rings = shapely.get_rings(shapely.get_parts(landscape.area_shapes))
    ax.add_collection(LineCollection([shapely.get_coordinates(ring) for ring in rings], colors=PALE, lw=0.6))

    sizes = cases["cluster"].value_counts()
    colours = dict(zip(sizes.index[sizes > 1][:_COLOURED], SERIES, strict=False))
    cases = cases[cases.geometry.notna()]
    cases = cases.assign(
        colour=pd.Series([colours.get(n, GREY) for n in cases["cluster"]], cases.index, object)
    )
    drawn = links[links.geometry.notna()].merge(
        cases[["id", "source", "colour"]].rename(columns={"id": "case"})
    )
    size = float(np.interp(np.log10(len(cases) + 1), (1, 3.5), (36, 5)))
    segments = shapely.get_coordinates(drawn.geometry.values).reshape(-1, 2, 2)
    ax.add_collection(LineCollection(list(segments), colors=list(drawn["colour"]), lw=0.7, alpha=0.7))
    for number, colour in [(None, GREY), *colours.items()]:
        shown = cases[cases["colour"] == colour]
        label = (
            "smaller clusters" if number is None else f"cluster {number}: {counted(sizes[number], 'case')}"
        )
        if len(shown):
            ax.scatter(shown.geometry.x, shown.geometry.y, size, colour, lw=0, zorder=3, label=label)
    new = cases[cases["introduction_probability"] > 0.5].geometry
    ax.scatter(new.x, new.y, 4 * size, "none", edgecolors=INK, lw=0.7, zorder=4, label="likely introduction")
    x, y = np.append(landscape.x, cases.geometry.x), np.append(landscape.y, cases.geometry.y)
    frame_map(ax, x, y, title="Cases, joined to their likeliest sources", credit=landscape.credit)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False, fontsize="small")
    return ax


def draw_reproduction(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """R in each period, with its 90% interval."""
    ax, dates = axes(ax), table["date"].to_numpy()
    edges = np.append(
        dates, dates[-1] + (dates[-1] - dates[-2] if len(dates) > 1 else np.timedelta64(30, "D"))
    )
    r, low, high = (np.repeat(table[name].to_numpy(), 2) for name in ("r", "low", "high"))
    days = np.repeat(edges, 2)[1:-1]
    ax.fill_between(days, low, high, color=BLUE, alpha=0.2, lw=0, label="90% interval")
    ax.plot(days, r, color=BLUE, label="estimate")
    ax.axhline(1, color=GREY, lw=0.8, ls="--")
    if np.isnan(r).all():
        ax.text(0.5, 0.75, "Too few cases to tell", ha="center", color=GREY, transform=ax.transAxes)
    ax.set(title="Rabies grows while R is above 1", ylabel="dogs infected by each rabid dog (R)")
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, max(2, 1.15 * np.nan_to_num(high).max())))
    date_axis(ax)
    ax.legend(frameon=False, loc="upper right", ncols=2)
    return ax


def date_axis(ax: Axes) -> None:
    """Short labels for the dates along the bottom."""
    ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=8))
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
