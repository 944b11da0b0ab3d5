"""Figures of compartment models. A frame's index is time, and is named for its unit."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rabies_agents.common import style

THOUSANDS = FuncFormatter(lambda value, _: f"{value:,.10g}")


def row_size(panels: int) -> tuple[float, float]:
    """The inches that a row of panels needs."""
    return 3 + 4.2 * panels, 4.2


def new_row(panels: int) -> Any:
    """New pyplot axes side by side, which a notebook shows by itself."""
    import matplotlib.pyplot as plt

    return plt.subplots(1, panels, figsize=row_size(panels), layout="constrained")[1]


def label_over_time(ax: Axes, times: pd.Index, quantity: str) -> Axes:
    """Name both axes of a count over time, and start them at zero."""
    ax.set(xlabel=f"{times.name}s".capitalize(), ylabel=_words(quantity), xlim=(0, times.max()))
    ax.set_ylim(bottom=0)
    ax.yaxis.set_major_formatter(THOUSANDS)
    return ax


def plot_states(states: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """One line for each column, such as `rabid_dogs`, in its state's colour."""
    ax = style.axes(ax)
    for name, values in states.items():
        state = str(name).split("_")[0]
        ax.plot(values, color=style.STATE_COLOURS.get(state, style.INK), label=state.capitalize())
    if states.shape[1] == 1:
        return label_over_time(ax, states.index, states.columns[0])
    ax.legend(frameon=False)
    return label_over_time(ax, states.index, states.columns[0].split("_")[-1])


def plot_sweep(
    curves: pd.DataFrame, ax: Axes | None = None, *, quantity: str, shade_until: float | None = None
) -> Axes:
    """One line for each column. A long run shades the stretch that the short one covers."""
    ax = style.axes(ax)
    count, most = curves.shape[1], len(style.SERIES)
    colours = style.SERIES if count <= most else colormaps["viridis"](np.linspace(0, 0.9, count))
    named = np.linspace(0, count - 1, most).round()
    for place, (label, values) in enumerate(curves.items()):
        ax.plot(values, color=colours[place], label=label if place in named else None)
    if shade_until is None:
        ax.legend(frameon=False, fontsize="small")
    else:
        ax.axvspan(0, shade_until, color=style.PALE, alpha=0.5, linewidth=0)
    span = (
        f"{curves.index.name.capitalize()}s 0 to {curves.index[-1]:g}"
        if shade_until is None
        else "The long run"
    )
    ax.set_title(span, loc="left")
    return label_over_time(ax, curves.index, quantity)


def plot_sensitivity(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A bar for each parameter's `sensitivity_index`."""
    ax = style.axes(ax)
    indices = table["sensitivity_index"].fillna(0)
    names = table.index.str.replace(r"_per_(month|year)", "", regex=True)
    labels = [f"{_words(name)} ({symbol})" for name, symbol in zip(names, table["symbol"], strict=True)]
    ax.barh(labels, indices, color=np.where(indices > 0, style.VERMILION, style.BLUE).tolist())
    ax.axvline(0, color=style.INK, linewidth=0.8)
    ax.set(xlabel="% change in R0 for a 1% rise", ylim=(len(labels) - 0.4, -0.6))
    return ax


def plot_fit(cases: pd.DataFrame, ax: Axes | None = None, *, period: str, dispersion: float = 1) -> Axes:
    """`observed` and `expected` cases, with the range that holds 95% of counts if the model is right."""
    from scipy.stats import nbinom, poisson

    ax = style.axes(ax)
    means = cases["expected"].clip(lower=1e-9)
    chance = nbinom(means / (dispersion - 1), 1 / dispersion) if dispersion > 1 else poisson(means)
    low, high = chance.ppf(0.025), chance.ppf(0.975)
    ax.fill_between(
        cases.index, low, high, step="mid", color=style.BLUE, alpha=0.15, linewidth=0, label="95% of counts"
    )
    ax.plot(means, color=style.BLUE, label="Expected")
    ax.plot(cases["observed"], "o", color=style.INK, markersize=3, clip_on=False, label="Reported")
    ax.legend(frameon=False, ncols=3, loc="lower left", bbox_to_anchor=(0, 1))
    label_over_time(ax, cases.index, f"human cases a {period}")
    ax.yaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    if "reported" in cases:
        ax.set_xlabel(f"Months from {str(cases['reported'].iloc[0]).split('/')[0]}")
    return ax


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()
