"""Scenarios side by side. Each keeps its colour from one drawing to the next, and the baseline is grey."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from rabies_agents.common.calendar import label_dates
from rabies_agents.common.style import GREY, INK, SERIES, axes, panels, plain

_COLOURS = [colour for colour in SERIES if colour != GREY]
_DASHES = ("-", "-.", ":")
_LABELS = {
    "cases_averted": "Cases in dogs averted",
    "deaths_averted": "Human deaths averted",
    "extra_cost": "Extra cost overall, US$",
    "cost_per_death_averted": "Cost per death averted, US$",
}


def colour_of(position: int) -> str:
    """The colour of the scenario at a position, where 0 is the baseline."""
    return _COLOURS[(position - 1) % len(_COLOURS)] if position else GREY


def draw_estimates(table: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """A bar for each scenario's mean of one outcome, with its interval. The first row is the baseline's."""
    ax = axes(ax, size=(7, 1.6 + 0.5 * len(table)))
    outcome, table = table["outcome"].iloc[0], table.reset_index(drop=True)
    if not (table["mean"].iloc[0] > 0 or outcome.startswith("elimination_p")):
        table = table.iloc[1:]
    rows = np.arange(len(table))
    ax.barh(rows, table["mean"], height=0.6, color=[colour_of(position) for position in table.index])
    ends = table[["mean", "low", "high"]].to_numpy()
    reach = 1.3 * np.abs(ends[np.isfinite(ends)]).max(initial=0)  # for an interval with an open end
    ax.hlines(rows, table["low"].clip(lower=-reach), table["high"].clip(upper=reach), color=INK)
    ax.axvline(0, color=INK, linewidth=0.8)
    ax.set_yticks(rows, [_wrapped(name, 22) for name in table["scenario"]])
    ax.set_ylim(len(table) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    label = _LABELS.get(outcome, outcome.replace("_", " ").capitalize())
    ax.set_xlabel(plain(f"{label} (mean and 95% interval)"))
    _plain_numbers(ax.xaxis)
    return ax


def draw_cases(
    curves: pd.DataFrame, *, cumulative: bool, legend: bool = True, ax: Axes | None = None
) -> Axes:
    """Each scenario's mean number of rabid dogs: so far, or in each period."""
    ax = axes(ax)
    for position, (name, curve) in enumerate(curves.groupby("scenario", sort=False)):
        widths = (curve["to_day"] - curve["from_day"]).to_numpy()
        if cumulative:
            days, cases = np.append(0, curve["to_day"]), np.append(0, curve["total_cases"].cumsum())
        else:  # the last period may be short
            days, cases = curve["from_day"] + widths / 2, curve["total_cases"] * widths[0] / widths
        ax.plot(days, cases, **_line(position, name))
    period = {1: "a day", 7: "a week"}.get(widths[0], f"in {widths[0]:g} days")
    ax.set(ylabel="Rabid dogs so far" if cumulative else f"New rabid dogs {period}", ylim=(0, None))
    _over_time(ax, curves)
    _plain_numbers(ax.yaxis)
    if legend:
        ax.legend(frameon=False, fontsize="small")
    return ax


def draw_elimination(curves: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """The share of each scenario's runs in which local spread has ended, and does not return."""
    ax = axes(ax)
    for position, (name, curve) in enumerate(curves.groupby("scenario", sort=False)):
        ax.plot(np.append(0, curve["to_day"]), np.append(0, curve["eliminated"]), **_line(position, name))
    ax.set(ylabel="Runs with no further local spread", ylim=(0, 1.02))
    _over_time(ax, curves)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return ax


def draw_value(summary: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Each scenario's extra cost against the deaths that it averts, with both intervals."""
    ax = axes(ax)
    deaths, costs = (summary[summary["outcome"] == name] for name in ("deaths_averted", "extra_cost"))
    for position, (x, y) in enumerate(zip(deaths.itertuples(), costs.itertuples(), strict=True)):
        colour = colour_of(position)
        ax.plot([x.low, x.high], [y.mean, y.mean], [x.mean, x.mean], [y.low, y.high], color=colour)
        ax.plot(x.mean, y.mean, "o", color=colour, markersize=8)
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    ax.set(xlabel=_LABELS["deaths_averted"], ylabel=plain(_LABELS["extra_cost"]))
    _plain_numbers(ax.xaxis)
    _plain_numbers(ax.yaxis)
    return ax


def overview(summary: pd.DataFrame, curves: pd.DataFrame, *, title: str) -> Figure:
    """All four drawings, with one legend. A name that the font cannot draw gives way to its number."""
    glyphs = get_font(findfont(FontProperties())).get_charmap()
    names = {
        name: name
        if all(ord(letter) in glyphs for letter in name)
        else f"scenario {number}"
        if number
        else "baseline"
        for number, name in enumerate(curves["scenario"].unique())
    }
    summary, curves = (table.assign(scenario=table["scenario"].map(names)) for table in (summary, curves))
    count = len(names)
    figure, ((cases, averted), (elimination, value)) = panels(2, 2, size=(11, max(7.5, 0.9 * count)))
    draw_cases(curves, cumulative=True, legend=False, ax=cases)
    draw_estimates(summary[summary["outcome"] == "cases_averted"], ax=averted)
    draw_elimination(curves, ax=elimination)
    draw_value(summary, ax=value)
    figure.legend(handles=list(cases.lines), loc="outside lower center", ncols=min(count, 4), frameon=False)
    figure.suptitle(plain(title))
    return figure


def _over_time(ax: Axes, curves: pd.DataFrame) -> None:
    """In days, or in dates if the scenarios start on one."""
    ax.set(xlabel="Day", xlim=(0, curves["to_day"].max()))
    if "from_date" in curves and len(starts := curves.query("from_day == 0")["from_date"].unique()) == 1:
        label_dates(ax, starts[0])


def _line(position: int, name: object) -> dict[str, Any]:
    dashes = _DASHES[(position - 1) // len(_COLOURS) % len(_DASHES)] if position else "--"
    return {"color": colour_of(position), "linestyle": dashes, "linewidth": 2, "label": _wrapped(name, 30)}


def _wrapped(name: object, width: int) -> str:
    return plain(textwrap.fill(str(name), width, max_lines=2, placeholder="…"))


def _plain_numbers(axis: Any) -> None:
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
