"""An outcome against a parameter."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes

from rabies_agents.common.style import SERIES, axes, plain

_MOST_IN_LEGEND = 12


def draw_sweep(table: pd.DataFrame, varied: list[str], *, ax: Axes | None = None) -> Axes:
    """Means and their intervals against the first varied column, a line for each value of the others."""
    ax = axes(ax)
    first, *others = varied
    numeric = pd.api.types.is_numeric_dtype(table[first]) and table[first].notna().all()
    labels = table[others].map(_short).agg(", ".join, axis=1) if others else pd.Series("", table.index)
    lines = list(table.groupby(labels, sort=False))
    colours = SERIES if len(lines) <= len(SERIES) else colormaps["viridis"](np.linspace(0, 0.9, len(lines)))
    named = set(np.linspace(0, len(lines) - 1, _MOST_IN_LEGEND).round().astype(int))
    categories = list(table[first].map(_short).unique())
    for position, ((label, line), colour) in enumerate(zip(lines, colours, strict=False)):
        line = line.sort_values(first) if numeric else line
        aside = 0.5 * ((position + 0.5) / len(lines) - 0.5)  # so that intervals do not hide each other
        x = line[first] if numeric else line[first].map(_short).map(categories.index) + aside
        style: dict[str, Any] = {"marker": "o", "markersize": 4, "linestyle": "-" if numeric else "none"}
        ax.plot(x, line["mean"], color=colour, label=plain(label) if position in named else None, **style)
        if numeric:
            ax.fill_between(x, line["low"], line["high"], color=colour, alpha=0.2, linewidth=0)
        else:
            ax.vlines(x, line["low"], line["high"], color=colour)
    if numeric and table[first].min() > 0 and table[first].max() >= 100 * table[first].min():
        ax.set_xscale("log")
    outcome = table["outcome"].iloc[0].replace("_", " ").capitalize()
    ax.set(xlabel=plain(first), ylabel=f"{outcome}\n(mean and 95% interval)")
    ax.set_ylim(bottom=0)
    if not numeric:
        ax.set_xticks(range(len(categories)), [plain(name) for name in categories])
        ax.set_xlim(-0.5, len(categories) - 0.5)
    if others:
        ax.legend(title=plain(", ".join(others)), frameon=False, fontsize="small", title_fontsize="small")
    return ax


def _short(value: object) -> str:
    if value is None or value is pd.NA or value != value:  # pandas turns None into NaN
        return "none"
    return f"{value:g}" if isinstance(value, float) else str(value)
