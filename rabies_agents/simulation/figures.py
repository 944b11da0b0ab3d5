"""Epidemic curves, and cases drawn over a map."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import NDArray

from rabies_agents.common.calendar import label_dates
from rabies_agents.common.maps import legend_beside
from rabies_agents.common.style import BLUE, GREY, INK, STATE_COLOURS, VERMILION, axes

_CELLS_ACROSS = 60
_FEWEST_FOR_A_BAND = 2  # a band from none to one or two cases only dwarfs the mean


def draw_curve(
    curve: pd.DataFrame, runs: NDArray[Any], *, cumulative: bool = False, ax: Axes | None = None
) -> Axes:
    """Mean cases over time, with the spread between runs.

    `curve` has a row of means for each period; `runs` has the local cases of some runs, [run, period].
    """
    ax = axes(ax)
    last_day, widths = curve["to_day"].iloc[-1], (curve["to_day"] - curve["from_day"]).to_numpy()
    if not cumulative and widths[-1] < widths[0] / 2:  # too short to give a rate
        curve, runs, widths = curve[:-1], runs[:, :-1], widths[:-1]
    days = np.append(0, curve["to_day"]) if cumulative else curve["from_day"] + widths / 2

    def shaped(counts: Any) -> NDArray[np.float64]:
        counts = np.asarray(counts, dtype=float)
        if cumulative:
            return np.insert(counts.cumsum(axis=-1), 0, 0, axis=-1)
        return counts * widths[0] / widths  # the last period may be short

    if len(runs) > 1:
        for share, opacity in ((95, 0.14), (50, 0.3)):
            low, high = np.percentile(shaped(runs), [50 - share / 2, 50 + share / 2], axis=0)
            if high.max() > (0 if cumulative else _FEWEST_FOR_A_BAND):
                label = f"infected locally, middle {share}% of runs"
                ax.fill_between(days, low, high, color=VERMILION, alpha=opacity, linewidth=0, label=label)
    mean = ", mean" if len(runs) > 1 else ""
    ax.plot(days, shaped(curve["local_cases"]), color=VERMILION, linewidth=2, label=f"infected locally{mean}")
    if curve["imported_cases"].any():
        ax.plot(days, shaped(curve["imported_cases"]), color=BLUE, label=f"imported{mean}")
    if not np.allclose(curve["detected_cases"], curve["total_cases"]):
        ax.plot(days, shaped(curve["detected_cases"]), color=INK, linestyle="--", label=f"detected{mean}")
    period = {1: "a day", 7: "a week"}.get(widths[0], f"in {widths[0]:g} days")
    ax.set(xlabel="Day", ylabel="Rabid dogs so far" if cumulative else f"New rabid dogs {period}")
    ax.set_xlim(0, last_day)
    if "from_date" in curve:
        label_dates(ax, curve["from_date"].iloc[0])
    ax.set_ylim(0, 1.3 * ax.get_ylim()[1])  # room for the legend
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    return ax


def draw_outbreak(cases: pd.DataFrame, *, ax: Axes) -> Axes:
    """One run's cases on a map, each joined to the dog that infected it."""
    size = float(np.clip(900 / np.sqrt(len(cases) + 1) / 4, 3, 36))
    local = cases[cases["source"].notna()]
    if len(local):
        sources = cases.set_index("case").loc[local["source"]]
        links = np.stack([sources[["x", "y"]].to_numpy(), local[["x", "y"]].to_numpy()], axis=1)
        opacity = float(np.clip(7 / np.sqrt(len(local)), 0.03, 0.8))
        ax.add_collection(
            LineCollection(list(links), colors=VERMILION, linewidths=0.7, alpha=opacity, zorder=5),
            autolim=False,
        )
    ongoing, rabid = cases["fate"] == "ongoing", cases["onset_day"].notna()
    marks = []
    for state, which in (("dead", ~ongoing), ("exposed", ongoing & ~rabid), ("rabid", ongoing & rabid)):
        if which.any():
            shown, label = cases[which], f"{state} ({which.sum():,})"
            marks.append(
                ax.scatter(
                    shown["x"], shown["y"], size, STATE_COLOURS[state], linewidths=0, label=label, zorder=6
                )
            )
    if len(first := cases[cases["source"].isna()]):
        ring: dict[str, Any] = {"facecolors": "none", "edgecolors": BLUE, "linewidths": 1.3, "zorder": 7}
        marks.append(ax.scatter(first["x"], first["y"], 40 + 2 * size, label="from outside", **ring))
    if marks:
        legend_beside(ax, marks, title="Infected dogs")
    return ax


def draw_barriers(points: NDArray[Any], *, ax: Axes) -> Axes:
    """Lines over a map, with a point of NaN after each."""
    if len(points):
        ax.plot(*points.T, color=BLUE, linewidth=2, alpha=0.7, scalex=False, scaley=False)
    return ax


def draw_case_density(x: NDArray[Any], y: NDArray[Any], *, runs: int, ax: Axes) -> Axes:
    """Where the cases of many runs fall on a map, as a mean per square kilometre."""
    if (legend := ax.get_legend()) is not None:
        legend.remove()
    if len(x) == 0:
        ax.text(0.5, 0.5, "No rabid dogs", transform=ax.transAxes, ha="center", color=GREY)
        return ax
    (west, east), (south, north) = ax.get_xlim(), ax.get_ylim()
    cell_m = max(east - west, north - south) / _CELLS_ACROSS
    edges = [np.arange(low, high + cell_m, cell_m) for low, high in ((west, east), (south, north))]
    density = np.histogram2d(x, y, edges)[0].T / runs / (cell_m / 1000) ** 2
    lowest = max(density[density > 0].min(), density.max() / 1000)
    norm = LogNorm(min(lowest, density.max() / 10), density.max())
    mesh = ax.pcolormesh(
        *edges, np.ma.masked_equal(density, 0), cmap="YlOrRd", norm=norm, alpha=0.8, zorder=2
    )
    ax.set(xlim=(west, east), ylim=(south, north))
    bar = ax.figure.colorbar(mesh, ax=ax, shrink=0.7, label="Rabid dogs per km², mean of the runs")
    bar.ax.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
    bar.ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    bar.ax.yaxis.set_minor_formatter(NullFormatter())
    return ax
