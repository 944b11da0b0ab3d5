"""Figures of the street-dog model: its regimes, the inferred carrying capacity, and strategies."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from rabies_agents.common import style
from rabies_agents.ode.figures.compartments import THOUSANDS, label_over_time

_REGIMES = {
    "Disease-free": style.SKY,
    "Endemic": style.ORANGE,
    "Oscillating": style.PURPLE,
    "Extinct": style.PALE,
}
_STRATEGIES = {
    "none": ("No control", style.INK),
    "constant": ("Constant vaccination", style.VERMILION),
    "pulse": ("Pulse vaccination", style.BLUE),
    "optimal-vaccination": ("Optimal vaccination", style.ORANGE),
    "optimal-waste": ("Optimal waste management", style.PURPLE),
    "optimal-both": ("Optimal, both", style.GREEN),
}
_SHARE = "Clinical share (gamma)"


def plot_regimes(
    boundaries: pd.DataFrame, ax: Axes | None = None, *, here: tuple[float, float] | None = None
) -> Axes:
    """The four regimes, from the transmission rate at which each begins. `here` is a point to mark."""
    ax = style.axes(ax)
    right = 1.05 * boundaries["extinct"].max()
    oscillating = boundaries["oscillating"].fillna(boundaries["extinct"])
    edges = [0, boundaries["endemic"], oscillating, boundaries["extinct"], right]
    for (name, colour), left, end in zip(_REGIMES.items(), edges, edges[1:], strict=False):
        ax.fill_betweenx(boundaries.index, left, end, color=colour, linewidth=0, label=name)
    ax.plot(boundaries["oscillating"], boundaries.index, color=_REGIMES["Oscillating"], linewidth=2)
    if here and here[0] <= right and here[1] >= boundaries.index[0]:
        ax.plot(*here, "o", color=style.INK, clip_on=False, label="This model")
    ax.set(xlim=(0, right), ylim=boundaries.index[[0, -1]], ylabel=_SHARE)
    ax.set_xlabel("Transmission rate (beta), a year")
    ax.legend(loc="upper right")
    return ax


def plot_sliver(boundaries: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The strip next to extinction, magnified so that the oscillating regime can be seen."""
    ax = style.axes(ax)
    gap = (boundaries["oscillating"] - boundaries["extinct"]).fillna(0)
    reach = -1.5 * gap.min()
    top = boundaries.index[-1]
    bottom = max(boundaries.index[0], 1.5 * gap.lt(0).idxmax() - 0.5 * top - 0.01)
    for name, left, right in (("Endemic", -reach, gap), ("Oscillating", gap, 0), ("Extinct", 0, reach / 3)):
        ax.fill_betweenx(boundaries.index, left, right, color=_REGIMES[name], linewidth=0)
    ax.set_title("Magnified next to extinction", loc="left")
    ax.set(xlim=(-reach, reach / 3), ylim=(bottom, top), ylabel=_SHARE)
    ax.set_xlabel("Beta, less the beta at which dogs die out")
    return ax


def plot_capacity(
    capacities: pd.Series, ax: Axes | None = None, *, chosen: tuple[float, float] | None = None
) -> Axes:
    """The carrying capacity against R0, with the `chosen` pair marked."""
    ax = style.axes(ax)
    ax.plot(capacities, color=style.BLUE, label="Pairs that explain both censuses")
    if chosen:
        ax.plot(*chosen, "o", color=style.VERMILION, label=f"R0 = {chosen[0]:.4g}: {chosen[1]:,.0f} dogs")
    ax.set(xlabel="R0 without vaccination", ylabel="Carrying capacity, dogs")
    ax.yaxis.set_major_formatter(THOUSANDS)
    ax.legend(frameon=False)
    return ax


def plot_strategies(trajectories: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The `rabid_dogs` over time, for each `strategy`. No control runs off the top if it dwarfs the rest."""
    ax = style.axes(ax)
    peaks = trajectories.groupby("strategy")["rabid_dogs"].max()
    controlled = peaks.drop("none", errors="ignore").max()
    dwarfs = peaks.get("none", 0) > 3 * controlled > 0
    for strategy, run in trajectories.groupby("strategy", sort=False):
        label, colour = _STRATEGIES[str(strategy)]
        dashes = "--" if strategy == "optimal-vaccination" else "-"  # it often lies on the constant one
        if dwarfs and strategy == "none":
            label += f" (rises to {peaks['none']:,.0f})"
        ax.plot(run["rabid_dogs"], dashes, color=colour, label=label)
    if dwarfs:
        ax.set_ylim(top=2 * controlled)
    ax.legend(frameon=False, fontsize="small")
    return label_over_time(ax, trajectories.index, "rabid_dogs")


def plot_controls(trajectories: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The `waste_effort` and `vaccination_rate` over time, for each `strategy` that uses them."""
    ax = style.axes(ax)
    controls = {
        "waste_effort": ("Waste effort", "-", "vaccination"),
        "vaccination_rate": ("Vaccination", "--", "waste"),
    }
    for strategy, run in trajectories.groupby("strategy", sort=False):
        company = "combined" if strategy == "optimal-both" else "alone"
        for column, (name, dashes, unused_in) in controls.items():
            if strategy != f"optimal-{unused_in}":
                ax.plot(run[column], dashes, color=_STRATEGIES[str(strategy)][1], label=f"{name}, {company}")
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="upper right")
    ax.set_ylim(top=1.25 * np.max(trajectories[list(controls)].to_numpy()) or 1)
    return label_over_time(ax, trajectories.index, "effort, or vaccination rate a year")
