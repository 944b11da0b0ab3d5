"""The map of a plan's visits, and what each budget averts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from rabies_agents.common.maps import draw_areas
from rabies_agents.common.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, VERMILION, axes
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.zones import ZONE_NAME
from rabies_agents.studies.planning.words import LABELS

_MOST_NUMBERS = 200
_STYLES = {
    "plan": (BLUE, "-"),
    "proportional": (ORANGE, "--"),
    "largest_first": (GREEN, ":"),
    "least_immune": (PURPLE, "-."),
    "around_cases": (VERMILION, (0, (5, 1))),
}


def numbers(areas: pd.DataFrame) -> pd.Series:
    """What marks each visited area on a map: a zone's own number, or else its place in the alphabet."""
    names = areas["name"][areas["doses"] > 0]
    if all(ZONE_NAME.fullmatch(name) for name in areas["name"]):
        return pd.Series([int(name.split()[1]) for name in names], names.index, dtype=int)
    return names.str.casefold().rank(method="first").astype(int)


def around_visits(landscape: Landscape, areas: pd.DataFrame) -> shapely.Polygon:
    """A box that holds the visited areas, with a margin."""
    box = shapely.box(*shapely.total_bounds(landscape.area_shapes[areas["doses"] > 0]))
    return box.buffer(box.length / 40, join_style="mitre")


def draw_visits(
    landscape: Landscape, areas: pd.DataFrame, title: str, *, close: bool = False, ax: Axes | None = None
) -> Axes:
    """Areas by the share of their dogs to vaccinate. From `close` by, those to visit are all numbered."""
    shapes = landscape.areas.assign(coverage=areas["coverage"].where(areas["doses"] > 0))
    shapes["name"] = np.where((areas["doses"] > 0) & (not close), _short(areas["name"]), "")
    if close:
        shapes = shapes.clip(around_visits(landscape, areas), keep_geom_type=True).sort_index()
    style: dict[str, Any] = {"cmap": "YlGn", "percent": True, "outlined": shapes["coverage"].notna()}
    style |= {
        "vmax": np.clip(1.3 * areas["coverage"].max(), 0.55, 1),
        "label": "share of the dogs to vaccinate",
    }
    ax = draw_areas(shapes, shapes["coverage"], title=title, credit=landscape.credit, ax=ax, **style)
    if close and len(marks := numbers(areas)) <= _MOST_NUMBERS:
        halo = [withStroke(linewidth=2.5, foreground="white")]
        for area, number in marks.items():
            for x, y in shapely.get_coordinates(shapely.point_on_surface(landscape.area_shapes[area])):
                ax.text(
                    x,
                    y,
                    str(number),
                    ha="center",
                    va="center",
                    size=8,
                    color=INK,
                    path_effects=halo,
                )
    return ax


def draw_risk(landscape: Landscape, areas: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Areas by their rabid dogs with no plan. Those that the plan visits are outlined."""
    shapes = landscape.areas
    shapes["name"] = _short(shapes["name"])
    risk = 1000 * areas["cases_without_plan"] / areas["dogs"].where(areas["dogs"] > 0)
    label, title = "rabid dogs in 1,000", "Rabies with no plan"
    return draw_areas(shapes, risk, label=label, title=title, outlined=areas["doses"] > 0, ax=ax)


def draw_curve(curve: pd.DataFrame, found: Mapping[str, Any], *, ax: Axes | None = None) -> Axes:
    """The quick model's lines, with the simulated figures at the plan's own budget."""
    ax, unit = axes(ax), curve.columns[0]
    in_money = unit == "budget"
    spent = found["cost"] if in_money else found["doses"]
    for name, (mean, low, high) in {"plan": found["cases_averted"], **found["rules"]}.items():
        colour, dashes = _STYLES[name]
        label, width, top = ("Best plan found", 2.2, 3) if name == "plan" else (LABELS[name], 1.2, 2)
        ax.plot(curve[unit], curve[name], color=colour, ls=dashes, lw=width, label=label, zorder=top)
        ax.plot(spent, mean, "o", color=colour, ms=2.5 * width + 1.5, zorder=top)
        if name == "plan":
            ax.vlines(spent, low, high, colour, lw=1.2, zorder=top)
    ax.axhline(found["cases_without_plan"].mean, color=GREY, lw=0.8)
    ax.annotate(
        "all rabid dogs",
        (0.01, found["cases_without_plan"].mean),
        xycoords=ax.get_yaxis_transform(),
        va="bottom",
        size="small",
        color=GREY,
    )
    if least := found["budget_for_r_below_1" if in_money else "doses_for_r_below_1"]:
        ax.axvline(least, color=GREY, lw=0.8, ls="--", label="Least for R below 1")
    ax.set(xlabel="budget, US\\$" if in_money else "doses", ylabel="rabid dogs averted")
    ax.set(xlim=(0, None), ylim=(min(ax.dataLim.y0, 0), 1.1 * max(ax.dataLim.y1, 1e-3)))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    ax.legend(frameon=False, loc="lower right", fontsize="small")
    return ax


def _short(names: pd.Series) -> list[str]:
    """A zone goes by its number."""
    return [name.split()[1] if ZONE_NAME.fullmatch(name) else name for name in names]
