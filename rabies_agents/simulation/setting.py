"""Parameters for a landscape: its defaults beneath the user's, and campaigns and barriers placed on it."""

from collections.abc import Mapping
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pyproj import Transformer

from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import CAMPAIGN_HEADINGS, Parameters
from rabies_agents.common.shapes import is_wkt, points_of
from rabies_agents.files.notes import counted, note
from rabies_agents.landscape import Landscape

if TYPE_CHECKING:
    import pandas as pd

FILES = ("vaccinations", "barriers")
"""The parameters that may be given as files."""


def parameters_on(landscape: Landscape, given: Mapping[str, Any]) -> Parameters:
    """Resolve keywords, whose `vaccinations` may be a file, a table, several of those, or "none".

    With a `start_date` and no `vaccinations`, a landscape's own campaigns are used. Campaigns that all lie
    ahead are a plan, which adds to the landscape's past instead of replacing it.
    """
    source = given.get("vaccinations")
    parameters = _with_barriers(without_records(given, landscape.defaults), given.get("barriers"))
    if source is None:
        if parameters.start_date is None or landscape.vaccinations is None:
            return parameters
        text = campaigns_as_text(landscape.vaccinations)
    elif isinstance(source, str) and source.startswith(CAMPAIGN_HEADINGS):
        text = source
    elif isinstance(source, str) and source.strip().lower() == "none":
        text = CAMPAIGN_HEADINGS
    else:
        from rabies_agents.landscape.records.vaccinations import read_vaccinations

        text = campaigns_as_text(read_vaccinations(source, landscape))
    dates = [line.rsplit(",", 3)[1] for line in text.splitlines()[1:] if line.count(",") >= 3]
    start_date, own = parameters.start_date, landscape.vaccinations
    if start_date is None and dates:
        start_date = min(dates)
        note(
            "assumed",
            f"The run starts with the first campaign, on {start_date}. Give --start-date for another.",
        )
    if dates and own is not None and min(dates) >= str(start_date) and (own["date"] < start_date).any():
        planned = counted(len(dates), "planned campaign")
        note("added", f"Added {planned} to those of {landscape.title}.", routine=True)
        text = campaigns_as_text(own) + text.removeprefix(CAMPAIGN_HEADINGS)
    return parameters.replace(vaccinations=text, start_date=start_date)


def without_records(given: Mapping[str, Any], defaults: Mapping[str, Any] | None = None) -> Parameters:
    """Resolve and check all the keywords that need no landscape."""
    return Parameters.resolve({name: given[name] for name in given if name not in FILES}, defaults)


def curve_on(landscape: Landscape, parameters: Parameters, name: str) -> NDArray[np.float64]:
    """The points of one of the `SHAPES`, if it is given. Barriers come in the landscape's metres."""
    if (text := getattr(parameters, name)) is None:
        return np.empty((0, 2))
    return _on_map(points_of(name, text), landscape) if name == "barriers" else points_of(name, text)


def campaigns_as_text(campaigns: "pd.DataFrame") -> str:
    """A table from `read_vaccinations` in the form that parameters, and so scenario files, carry."""
    table = campaigns.reindex(columns=CAMPAIGN_HEADINGS.strip().split(","))
    return str(table.to_csv(index=False, lineterminator="\n", date_format="%Y-%m-%d", float_format="%.10g"))


def names_a_file(barriers: Any) -> bool:
    """Whether `barriers` is a path, rather than the lines themselves."""
    return isinstance(barriers, PathLike) or (isinstance(barriers, str) and not is_wkt(barriers))


def _with_barriers(parameters: Parameters, source: Any) -> Parameters:
    if names_a_file(source):
        from rabies_agents.files.gis.layers import Role, read_layer

        role = Role("barriers", (1, 2), "barrier|river|water|stream|canal|fence|wall")
        source = read_layer(str(source), role=role).frame
    if source is not None:
        parameters = parameters.replace(barriers=source)
    elif parameters.barrier_crossing:
        raise InputError("barrier_crossing needs barriers: a file of lines, such as a river.")
    if parameters.r0 is not None and (
        left_out := [n for n in ("season", "barriers") if getattr(parameters, n)]
    ):
        note("assumed", f"r0 = {parameters.r0:g} is R0 before the effect of the {' and '.join(left_out)}.")
    return parameters


def _on_map(points: NDArray[np.float64], landscape: Landscape) -> NDArray[np.float64]:
    """Lines in longitude and latitude, or else in the landscape's metres: whichever passes over the map."""
    readings = [points]
    if (np.nanmax(np.abs(points), axis=0) <= (180, 90)).all():
        to_metres = Transformer.from_crs(4326, landscape.crs, always_xy=True)
        readings.insert(0, np.column_stack(to_metres.transform(*points.T)))
    west, south, east, north = landscape.bounds
    for lines in readings:
        lines = np.where(np.isfinite(lines), lines, np.nan)
        low, high = np.minimum(lines[:-1], lines[1:]), np.maximum(lines[:-1], lines[1:])
        if (near := ((low <= (east, north)) & (high >= (west, south))).all(axis=1)).any():
            ends = np.append(near, False) | np.append(False, near)  # no bite passes any other piece
            return np.where(ends[:, None], lines, np.nan)[ends | np.roll(ends, 1)]
    raise InputError(
        f"The barriers pass between no buildings of {landscape.title}. "
        f"Give them as longitude, latitude, or as x, y in {landscape.crs.name}."
    )
