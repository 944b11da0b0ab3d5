"""The cross-K function with its envelope, and the map of the points behind it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter
from numpy.typing import NDArray
from shapely.ops import orient
from shapely.plotting import plot_polygon

from rabies_agents.common.style import BLUE, GREY, INK, ORANGE, PALE, VERMILION, axes, plain

_M2_PER_KM2 = 1e6


def draw_cross_k(
    table: pd.DataFrame,
    *,
    stretches: Mapping[str, Sequence[tuple[float, float]]],
    simulations: int,
    title: str,
    centred: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """The observed K, the K expected by chance and the envelope, as in Figure 6 of Komol et al. (2020).

    If `centred`, each curve is Besag's L, the square root of K / pi, less that of the expected K.
    """
    ax = axes(ax, size=(7, 4.6))
    radii = np.union1d(0, table["r_m"])
    curves = np.pad(table[["k", "expected", "low", "high"]].T, [(0, 0), (len(radii) - len(table), 0)])
    lengths = np.sqrt(curves / np.pi)
    k, expected, low, high = lengths - lengths[1] if centred else curves / _M2_PER_KM2
    ax.plot(radii, k, color=INK, label="Observed", zorder=3)
    ax.plot(radii, expected, color=VERMILION, linestyle="--", label="Expected by chance")
    ax.fill_between(radii, low, high, color=PALE, label=f"Range of {simulations:,} simulations")
    for (label, spans), colour in zip(stretches.items(), (ORANGE, BLUE), strict=True):
        if spans:
            ends = np.c_[spans, np.full(len(spans), np.nan)].ravel()  # NaN breaks the line between spans
            heights, along_axis = np.full(len(ends), 0.012), ax.get_xaxis_transform()
            ax.plot(ends, heights, "s-", color=colour, lw=5, ms=4.1, label=label, transform=along_axis)
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    ylabel = "L(r) above chance (m)" if centred else "K(r) (km²)"
    ax.set(xlabel="Distance r (m)", ylabel=ylabel, xlim=(0, radii[-1]))
    ax.set_title(plain(title), fontsize=11, wrap=True)
    place = (
        {"loc": "upper center", "bbox_to_anchor": (0.5, -0.14), "ncols": 2}
        if centred
        else {"loc": "upper left"}
    )
    ax.legend(frameon=False, **place)
    return ax


def draw_point_sets(
    names: Sequence[str],
    point_sets: Sequence[NDArray[np.float64]],
    window: shapely.Geometry,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Two named sets of points in their window, in kilometres from its south-west corner."""
    ax = axes(ax, size=(6, 6))
    corner = np.array(window.bounds[:2])
    outline = orient(shapely.transform(window, lambda points: (points - corner) / 1000))
    plot_polygon(outline, ax, add_points=False, facecolor="#F4F4F4", edgecolor=GREY, linewidth=0.8)
    size = np.clip(4000 / sum(map(len, point_sets)), 4, 28)
    for name, points, colour, marker in zip(names, point_sets, (VERMILION, BLUE), "o^", strict=True):
        label = plain(f"{name} ({len(points):,})")
        east, north = (points - corner).T / 1000
        ax.scatter(east, north, s=size, c=colour, marker=marker, linewidths=0, label=label)
    ax.set(xlabel="East (km)", ylabel="North (km)", aspect="equal")
    ax.legend(frameon=False, loc="lower center", bbox_to_anchor=(0.5, 1), markerscale=(28 / size) ** 0.5)
    return ax
