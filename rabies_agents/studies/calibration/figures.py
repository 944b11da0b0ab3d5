"""Reports over the band of a fitted model, its posterior, and the search for the transmission rate."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from rabies_agents.common.style import BLUE, GREY, INK, VERMILION, axes

_DAYS_A_YEAR = 365.25
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": "small"}


def draw_band(curve: pd.DataFrame, *, cumulative: bool = False, ax: Axes | None = None) -> Axes:
    """Reported cases over the median and middle 90% of fitted runs, by period or cumulatively."""
    ax = axes(ax)

    def along(days: Any) -> Any:
        if "date" not in curve:
            return days
        return curve["date"].iloc[0] + pd.to_timedelta(days - curve["from_day"].iloc[0], "D")

    if cumulative:
        x = along(np.append(curve["from_day"].iloc[0], curve["to_day"]))
        columns = ("cases", "median", "low", "high", "search")
        y = {name: np.append(0, curve[f"cumulative_{name}"]) for name in columns}
        ax.set_ylabel("Reported cases so far")
        points = x, y["cases"]
    else:
        x = along(curve[["from_day", "to_day", "to_day"]].to_numpy().ravel())
        unbroken = curve["to_day"] == curve["from_day"].shift(-1)  # leave a gap where nothing was reported
        y = {
            name: np.column_stack([curve[name], curve[name], curve[name].where(unbroken)]).ravel()
            for name in ("median", "low", "high")
        }
        ax.set_ylabel(f"Reported cases {_each(curve['days_reported'].max())}")
        points = along((curve["from_day"] + curve["to_day"]).to_numpy() / 2), curve["cases"]
    ax.plot(*points, "o", color=INK, markersize=4 if len(curve) < 80 else 2, label="reports", zorder=4)
    ax.plot(x, y["median"], color=VERMILION, label="fitted runs, median")
    ax.fill_between(
        x, y["low"], y["high"], color=VERMILION, alpha=0.2, linewidth=0, label="fitted runs, middle 90%"
    )
    if cumulative:
        ax.plot(x, y["search"], color=BLUE, linestyle="--", label="paper's method, mean")
    if "date" in curve:
        ax.xaxis.set_major_locator(locator := AutoDateLocator(minticks=4, maxticks=9))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        ax.set_xlabel("Day")
    top = max(ax.get_ylim()[1], 1) * (1.05 if cumulative else 1.3)  # room for the legend
    ax.set(xlim=(x[0], x[-1]), ylim=(-0.015 * top, top))
    ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.legend(loc="upper left", **_LEGEND)
    return ax


def draw_posterior(draws: pd.DataFrame, summary: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Weighted draws of R0 and the importation rate, with their medians, intervals and the paper's values."""
    ax = axes(ax)
    r0, imports = summary.loc["r0"], summary.loc["importation_rate"] * _DAYS_A_YEAR
    sizes = 10 * draws["weight"] / draws["weight"].mean()
    dots: dict[str, Any] = {"alpha": 0.35, "linewidths": 0, "label": "posterior"}
    ax.scatter(draws["r0"], draws["importation_rate"] * _DAYS_A_YEAR, sizes, VERMILION, **dots)
    ax.plot([r0["low"], r0["high"]], [imports["median"]] * 2, color=INK, label="medians and 90% intervals")
    ax.plot([r0["median"]] * 2, [imports["low"], imports["high"]], color=INK)
    ax.plot(r0["paper"], imports["paper"], "D", color=BLUE, markeredgecolor="white", label="paper's method")
    for axis, set_scale, row in ((ax.xaxis, ax.set_xscale, r0), (ax.yaxis, ax.set_yscale, imports)):
        if row.min() > 0 and row.max() > 8 * row.min():
            set_scale("log")
            _plain_ticks(axis)
    ax.set(xlabel="R0, with no dog vaccinated", ylabel="Imported dogs a year")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, **_LEGEND)
    return ax


def draw_search(table: pd.DataFrame, best: float, *, ax: Axes | None = None) -> Axes:
    """R-squared at each transmission rate, with a tick for each that was abandoned."""
    ax = axes(ax)
    tried = table[table["transmission_rate"] > 0]
    finished, abandoned = tried[~tried["abandoned"]], tried.loc[tried["abandoned"], "transmission_rate"]
    ax.plot(finished["transmission_rate"], finished["r_squared"], ".-", color=BLUE, label="run in full")
    if len(abandoned):
        ticks: dict[str, Any] = {"color": GREY, "transform": ax.get_xaxis_transform()}
        ax.plot(abandoned, [0.02] * len(abandoned), "|", label="abandoned: too many cases", **ticks)
    if best > 0:
        ax.axvline(best, color=INK, linewidth=0.8, linestyle=":", label=f"best: {best:g}")
    if math.isnan(highest := table["r_squared"].max()):
        ax.text(0.5, 0.5, "No R²: the cumulative cases never change", ha="center", transform=ax.transAxes)
        ax.set_yticks([])
    elif best == 0:
        ax.axhline(highest, color=INK, linewidth=0.8, linestyle=":", label="best: no transmission")
    if highest > table["r_squared"].min():
        lowest = max(table["r_squared"].min(), highest - 4)
        ax.set_ylim(lowest - 0.1 * (highest - lowest), highest + 0.05 * (highest - lowest))
    ax.set_xlim(tried["transmission_rate"].min() / 1.3, tried["transmission_rate"].max() * 1.3)
    ax.set(xscale="log", xlabel="Transmission rate, per day", ylabel="R² on cumulative cases")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, **_LEGEND)
    return ax


def _each(days: float) -> str:
    if days > 28:
        return "a year" if days > 31 else "a month"
    return {1: "a day", 7: "a week"}.get(round(days), f"in {days:g} days")


def _plain_ticks(axis: Axis) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
