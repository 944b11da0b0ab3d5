"""A forecast's fan chart and its backtest."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rabies_agents.common.style import BLUE, GREY, INK, VERMILION, axes
from rabies_agents.studies.tracing.figures import date_axis

_PAST_TO_FUTURE = 4


def draw_fan(curve: pd.DataFrame, window_days: int, *, ax: Axes | None = None) -> Axes:
    """The past as a line, which opens into the ranges that hold half and 90% of the runs."""
    ax, ahead = axes(ax), curve.dropna(subset="median")
    first, last = ahead["date"].iloc[[0, -1]]
    past = curve[curve["date"] >= first - max(_PAST_TO_FUTURE * (last - first), pd.Timedelta(days=180))]
    ax.plot(past["date"], past["reported"], color=INK, lw=1.2, label="reported")
    ax.plot(ahead["date"], ahead["mean"], color=BLUE, label="forecast, on average")
    if "baseline_mean" in ahead:
        ax.plot(
            ahead["date"], ahead["baseline_mean"], color=VERMILION, ls="--", label="without the interventions"
        )
    bands = (
        ("lower_quartile", "upper_quartile", 0.3, "half of the runs"),
        ("low", "high", 0.13, "9 runs in 10"),
    )
    for low, high, alpha, label in bands:
        ax.fill_between(ahead["date"], ahead[low], ahead[high], color=BLUE, alpha=alpha, lw=0, label=label)
    ax.axvline(first, color=GREY, lw=0.8, ls=":")
    ax.set_ylabel(f"cases reported in the {window_days} days before")
    return _counts_by_date(ax)


def draw_backtest(table: pd.DataFrame, days: int, *, ax: Axes | None = None) -> Axes:
    """Each earlier forecast's range, with the cases that came."""
    ax, inside = axes(ax, size=(9, 4)), table["cases"].between(table["low"], table["high"])
    width = min(300 / len(table), 10)
    ax.vlines(
        table["origin"],
        table["low"],
        table["high"],
        BLUE,
        alpha=0.35,
        lw=width,
        label="forecast: 9 runs in 10",
    )
    for chosen, colour, label in ((inside, INK, "came, within it"), (~inside, VERMILION, "came, outside it")):
        ax.plot(
            table["origin"][chosen],
            table["cases"][chosen],
            "o",
            ms=4,
            color=colour,
            label=label,
            clip_on=False,
        )
    ax.set(
        ylabel=f"cases reported in {days:,} days", title="Earlier forecasts, each blind to what came after"
    )
    return _counts_by_date(ax)


def _counts_by_date(ax: Axes) -> Axes:
    ax.set_ylim(0, max(1.25 * ax.dataLim.y1, 2))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    date_axis(ax)
    ax.legend(frameon=False, loc="upper left", ncols=2, fontsize="small")
    return ax
