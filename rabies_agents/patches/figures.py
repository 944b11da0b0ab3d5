"""The network of patches, and epidemics on it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import ArrayLike, NDArray

from rabies_agents.common.style import BLUE, GREY, INK, STATE_COLOURS, VERMILION, axes, plain

PATCH_STATE_COLOURS = {**STATE_COLOURS, "removed": GREY}

_MOST_LABELS = 80
_MOST_ARROWS = 600
_MOST_BARS = 60
_NAME_STYLE: dict[str, Any] = {"ha": "center", "va": "center_baseline", "fontsize": 8}
_SHADES = LinearSegmentedColormap.from_list("dead", ["white", VERMILION])


def draw_network(
    discs: pd.DataFrame,
    links: pd.DataFrame,
    *,
    title: str,
    share_dead: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Patches as `discs` (patch, x, y, radius), joined by arrows (origin, destination, dogs_per_day)."""
    ax = axes(ax, size=(8, 5))
    circles = {disc.patch: Circle((disc.x, disc.y), disc.radius) for disc in discs.itertuples()}
    drawn = PatchCollection(
        list(circles.values()), facecolor="#CFE6F5", edgecolor=INK, linewidth=0.7, zorder=2
    )
    ax.add_collection(drawn)
    if share_dead is not None:
        drawn.set(array=share_dead, cmap=_SHADES, clim=(0, 1))
        ax.figure.colorbar(drawn, ax=ax, shrink=0.6, format=PercentFormatter(1), label="Dogs dead of rabies")
    busiest = links["dogs_per_day"].max()
    for link in links.nlargest(_MOST_ARROWS, "dogs_per_day").itertuples():
        _draw_arrow(ax, circles[link.origin], circles[link.destination], link.dogs_per_day / busiest)
    if len(circles) <= _MOST_LABELS:
        for name, circle in circles.items():
            halo = [withStroke(linewidth=2, foreground="white")] if len(name) > 2 else []  # it may overflow
            x, y = circle.center
            ax.text(x, y, plain(name), **_NAME_STYLE, path_effects=halo)
    key = "A disc's area follows its number of dogs."
    if len(links):
        key += f" The widest arrow carries {busiest:.3g} a day."
    ax.set(aspect="equal", xticks=[], yticks=[], frame_on=False, title=plain(title))
    ax.set_xlabel(key, color=GREY, fontsize=9)
    margin = 1.2 * discs["radius"].max()
    ax.set_xlim(discs["x"].min() - margin, discs["x"].max() + margin)
    ax.set_ylim(discs["y"].min() - margin, discs["y"].max() + margin)
    return ax


def draw_epidemic(daily: pd.DataFrame, *, title: str = "", ax: Axes | None = None) -> Axes:
    """Dogs in each state by `day`, with a band wherever there are columns STATE_low and STATE_high."""
    ax = axes(ax)
    for state, colour in PATCH_STATE_COLOURS.items():
        if state in ("vaccinated", "removed") and not daily[state].any():
            continue
        ax.plot(daily["day"], daily[state], color=colour, label=state.capitalize())
        if f"{state}_low" in daily:
            band = daily[f"{state}_low"], daily[f"{state}_high"]
            ax.fill_between(daily["day"], *band, color=colour, alpha=0.15, linewidth=0)
    ax.set(xlabel="Day", ylabel="Dogs", title=plain(title), xlim=(0, max(daily["day"].max(), 1)))
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def draw_deaths(
    deaths: NDArray[np.integer], *, title: str, marks: Mapping[str, float], ax: Axes | None = None
) -> Axes:
    """How the number of deaths varies between runs, with a labelled line at each of `marks`."""
    ax = axes(ax)
    width = np.ptp(deaths) // _MOST_BARS + 1
    edges = np.arange(deaths.min(), deaths.max() + width + 1, width) - 0.5
    ax.hist(deaths, edges.tolist(), weights=np.full(len(deaths), 1 / len(deaths)), color=BLUE, alpha=0.6)
    for (label, value), colour in zip(marks.items(), (INK, VERMILION), strict=False):
        ax.axvline(value, ymax=0.86, color=colour, label=plain(label))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(xlabel="Dogs dead of rabies", ylabel="Share of runs", title=plain(title))
    ax.set_ylim(0, 1.2 * ax.get_ylim()[1])  # room for the legend, above the lines
    ax.legend(frameon=False, loc="upper center", ncols=2)
    return ax


def _draw_arrow(ax: Axes, origin: Circle, destination: Circle, weight: float) -> None:
    """From rim to rim, and a little to one side, so that the way back shows too."""
    start, end = complex(*origin.center), complex(*destination.center)
    if start == end:
        return
    heading, turn = (end - start) / abs(end - start), np.exp(0.45j)
    start, end = start + origin.radius * heading / turn, end - destination.radius * heading * turn
    arrow = FancyArrowPatch(
        (start.real, start.imag), (end.real, end.imag), arrowstyle="-|>", connectionstyle="arc3,rad=0.15",
        linewidth=0.6 + 2.8 * weight, mutation_scale=9 + 3 * weight, shrinkA=1, shrinkB=1, color="#666666",
    )  # fmt: skip
    ax.add_patch(arrow).set_clip_on(False)
