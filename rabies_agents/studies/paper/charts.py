"""The charts of Sararat et al. (2022). Each takes two landscapes' names, and then their results in order."""

from collections.abc import Mapping, Sequence
from string import ascii_uppercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from rabies_agents.common.style import GREY, INK, SERIES, axes, panels, plain

_CHANCE = "Chance of a secondary infection"
_BY_RANGE: dict[float, dict[str, Any]] = {
    2.0: {"ls": "--", "lw": 1.2},
    1.0: {"lw": 2},
    0.5: {"ls": ":", "lw": 1.5},
}
_LABELS = {
    "removed_share": "Dogs removed",
    "fenced_share": "Homes with a fence",
    "vaccination_coverage": "Dogs vaccinated",
    "g2_share_with_dogs": "Temples, schools and markets (G2) with dogs",
    "g3_share_with_dogs": "Other buildings (G3) with dogs",
    "g2_mean_dogs": "Mean dogs at a temple, school or market (G2) that has any",
    "g3_mean_dogs": "Mean dogs at another building (G3) that has any",
}


def cases_figure(
    names: Sequence[str],
    local: Sequence[pd.DataFrame],
    imported: Sequence[pd.DataFrame],
    *,
    stand_in: pd.Series,
    fitted: pd.Series,
    fitted_rate: float,
) -> Figure:
    """Figure 4: mean cumulative cases, with the 95% interval of that mean."""
    figure, (fit, *others) = panels(1, 3, size=(14, 4.4))
    _draw_curve(fit, local[0], color=SERIES[0], label="Simulated, as in B")
    fit.plot(
        [0, *fitted.index],
        [0, *fitted],
        "--",
        color=INK,
        label=f"Best fit, at a rate of {fitted_rate:.2g} a day",
    )
    fit.plot(stand_in, "o", color=GREY, label=f"Stand-in for the reports: a line to {stand_in.iloc[-1]:g}")
    _finish(fit, f"A  Fit on {names[0]}", "Day", "Cumulative local cases")
    for ax, letter, kind, curves in zip(others, "BC", ("local", "imported"), (local, imported), strict=True):
        for name, curve, colour, line in zip(names, curves, SERIES, ("-", "--"), strict=False):
            _draw_curve(ax, curve, color=colour, ls=line, label=plain(name))
        _finish(ax, f"{letter}  {kind.capitalize()} cases", "Day", f"Cumulative {kind} cases")
    return figure


def levers_figure(names: Sequence[str], chances: Sequence[Mapping[str, Mapping[float, pd.Series]]]) -> Figure:
    """Figure 6: for each landscape and lever, the chance at each range factor."""
    figure, grid = panels(2, 3, size=(13, 7.5))
    letters = iter(ascii_uppercase)
    for row, name, levers, colour in zip(grid, names, chances, SERIES, strict=False):
        top = max(curve.max() for curves in levers.values() for curve in curves.values())
        for ax, (lever, curves) in zip(row, levers.items(), strict=True):
            for factor, style in _BY_RANGE.items():
                ax.plot(curves[factor], marker="o", ms=3, color=colour, label=f"Ranges × {factor:g}", **style)
            ax.set_ylim(0, 1.05 * top or 1)
            ax.xaxis.set_major_formatter(PercentFormatter(1))
            first = ax is row[0]
            _finish(ax, f"{next(letters)}  {name}", _LABELS[lever], _CHANCE * first, legend=first)
    return figure


def ranges_figure(
    names: Sequence[str],
    local: Sequence[Mapping[float, pd.DataFrame]],
    chances: Sequence[Mapping[float, float]],
) -> Figure:
    """Figure S2: local cases and the chance of a secondary infection at each range factor."""
    figure, (*pair, bars) = panels(1, 3, size=(14, 4.4))
    for ax, letter, name, curves, colour in zip(pair, "AB", names, local, SERIES, strict=False):
        for factor, style in _BY_RANGE.items():
            label = f"Ranges × {factor:g}: {curves[factor]['mean'].iloc[-1]:,.2f}"
            _draw_curve(ax, curves[factor], color=colour, label=label, **style)
        _finish(ax, f"{letter}  {name}", "Day", "Cumulative local cases")
    _draw_bars(bars, names, [{f"× {factor:g}": value for factor, value in each.items()} for each in chances])
    _finish(bars, "C  Secondary infections", "Ranges", _CHANCE)
    return figure


def index_cases_figure(names: Sequence[str], chances: Sequence[Mapping[str, float]]) -> Figure:
    """The chance of a secondary infection for each kind of index case."""
    figure, ax = panels(size=(7, 4.4))
    _draw_bars(ax, names, chances)
    _finish(ax, "", "The first rabid dog", _CHANCE)
    return figure


def sensitivity_figure(names: Sequence[str], varied: str, chances: Sequence[pd.Series]) -> Figure:
    """One of Figures S4 to S7: the chance as the number of unowned dogs changes."""
    figure, ax = panels(size=(7, 4.4))
    for name, chance, colour in zip(names, chances, SERIES, strict=False):
        ax.plot(chance, "o-", color=colour, label=plain(name))
    ax.set_ylim(0, 1.3 * max(chance.max() for chance in chances) or 1)
    ax.set_xticks(chances[0].index)
    if "share" in varied:
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    _finish(ax, "", _LABELS[varied], _CHANCE)
    return figure


def _draw_curve(ax: Axes, curve: pd.DataFrame, *, color: str, **style: Any) -> None:
    ax.plot(curve["mean"], color=color, **style)
    ax.fill_between(curve.index, curve["low"], curve["high"], color=color, alpha=0.15, lw=0)


def _draw_bars(ax: Axes, names: Sequence[str], values: Sequence[Mapping[str, float]]) -> None:
    positions = np.arange(len(values[0]))
    for name, heights, colour, shift in zip(names, values, SERIES, (-0.2, 0.2), strict=False):
        bars = ax.bar(positions + shift, list(heights.values()), 0.38, color=colour, label=plain(name))
        ax.bar_label(bars, fmt="{:.3f}", fontsize="small")
    ax.set_xticks(positions, list(values[0]))
    ax.margins(y=0.2)


def _finish(ax: Axes, title: str, xlabel: str, ylabel: str, *, legend: bool = True) -> None:
    axes(ax).set(xlabel=xlabel, ylabel=ylabel)
    ax.set_ylim(bottom=0)
    ax.set_title(plain(title), loc="left")
    if legend:
        ax.legend(frameon=False, fontsize="small")
