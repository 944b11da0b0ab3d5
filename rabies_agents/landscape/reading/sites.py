"""The working table of a landscape in preparation: one row for each building or place."""

import re
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import Group
from rabies_agents.common.parameters import MAX_DOGS
from rabies_agents.files import limits
from rabies_agents.files.gis.crs import corners
from rabies_agents.files.notes import note
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import name_key
from rabies_agents.landscape.landscape import UNKNOWN, Landscape
from rabies_agents.landscape.reading import overture, questions

HEADINGS = {
    "fenced": ("fenced", "fence"),
    "near_road": ("near_road",),
    "road_distance": ("road_distance", "road_distance_m", "road_dista"),  # a shapefile cuts names short
    "dogs": ("dogs", "n_dogs", "num_dogs", "dog_count", "number_of_dogs", "total_dogs", "dog_population"),
    "households": ("households", "n_households", "number_of_households", "homes", "houses", "hh"),
    "name": ("name",),
}
_WORDS = {"fenced": {"fenced": True, "unfenced": False}, "near_road": {"near": True, "far": False}}
_COUNTED = {"dogs": "dogs?|สุนัข", "households": "households?|hh|ครัวเรือน"}
_COUNT_HEADING = (
    "(?!dog$|household$)"  # in the singular, it is a name or a serial number
    f"(n|no|num|number|tot|total|est|estimated|{name_key('จำนวน')})?(of)?"
    r"({})(count|total|pop[a-z]*|est)?(\d\d\d\d)?"
)
_OPEN = {"near_road": UNKNOWN, "fenced": UNKNOWN, "dogs": UNKNOWN, "road_distance_m": np.nan, "name": None}
_STRAY_KM = 100


def new_sites(x: Any, y: Any, group: Any = Group.G1.value, **values: Any) -> pd.DataFrame:
    """Sites of which all that is not given is left open."""
    return pd.DataFrame({"x": x, "y": y, "group": group, **_OPEN, **values})


def sites_of(landscape: Landscape) -> pd.DataFrame:
    """A landscape's buildings, to be worked on again."""
    values = {name: getattr(landscape, name) for name in _OPEN if name != "name"}
    return new_sites(landscape.x, landscape.y, landscape.group, name=landscape.building_names, **values)


def check_dogs(dogs: float, source: str) -> None:
    """Refuse more dogs than a model can hold."""
    if dogs > MAX_DOGS:
        raise InputError(
            f"{source} has {dogs:,.0f} dogs, and the limit is {MAX_DOGS:,}. Check its dogs column."
        )


def as_arrays(sites: pd.DataFrame) -> dict[str, Any]:
    """Sites as `Landscape.from_arrays` takes them."""
    check_dogs(sites["dogs"].clip(lower=0).sum(), "The map")
    names = sites["name"].to_numpy(object, na_value=None) if sites["name"].notna().any() else None
    return {name: sites[name].to_numpy() for name in sites if name != "name"} | {"building_names": names}


def count_column(table: Table, name: str) -> str | None:
    """The column of dogs or households: by a usual heading, or the only one like "How many dogs?"."""
    column = table.look_for(*HEADINGS[name])
    if column and (name in table.columns or table.questions[column] == column):
        return table.take(name, column)
    pattern = _COUNT_HEADING.format(_COUNTED[name])
    usual = [heading for heading in table.headings if re.fullmatch(pattern, name_key(heading))]
    found = usual or questions.counting(table, name)
    if len(found) > 1:
        table.ask(name, found, f"of {name}")
    if found and not usual:
        text = f"{table.source}: took the column '{found[0]}' for the number of {name}."
        note("assumed", f"{text} For another, give --column {name}=HEADING.", choices=table.headings)
    return table.take(name, found[0] if found else None)


def given_values(table: Table, *, fenced: str | None = None, with_dogs: bool = True) -> dict[str, Any]:
    """What a table says of fences, roads, dogs and names, to the letter. Empty cells stay open."""
    values: dict[str, Any] = {}
    for name, words in _WORDS.items():
        if column := table.find(*HEADINGS[name]) or (fenced if name == "fenced" else None):
            values[name] = (
                table.booleans(column, missing=True, words=words)
                .astype("Int8")
                .to_numpy(int, na_value=UNKNOWN)
            )
    if column := table.find(*HEADINGS["road_distance"]):
        values["road_distance_m"] = table.numbers(column, missing=True, low=0).to_numpy()
    if with_dogs and (column := count_column(table, "dogs")):
        values["dogs"] = table.whole_numbers(column, missing=True, high=MAX_DOGS).to_numpy(
            int, na_value=UNKNOWN
        )
    return values | {"name": names(table)}


def names(table: Table) -> NDArray[np.object_]:
    """Each row's name, or None."""
    if column := table.fullest("name"):
        return table.text(column, missing=True).to_numpy(object, na_value=None)
    if (primary := overture.primary(table, "names")) is not None:
        return primary.to_numpy(object, na_value=None)
    return np.full(len(table), None, dtype=object)


def projected(table: Table, crs: CRS) -> NDArray[np.object_]:
    """A table's shapes in another CRS."""
    shapes: gpd.GeoSeries = table.frame.geometry
    return (shapes if shapes.crs.equals(crs, ignore_axis_order=True) else shapes.to_crs(crs)).to_numpy()


def centres(shapes: NDArray[np.object_]) -> NDArray[np.float64]:
    """Rows of x and y: a point as it stands, and any other shape's centroid."""
    points = shapes.copy()
    extended = shapely.get_type_id(shapes) != shapely.GeometryType.POINT
    points[extended] = shapely.centroid(shapes[extended])
    return corners(points)


def check_extent(table: Table, shapes: NDArray[np.object_]) -> None:
    """Refuse a map too wide for one flat projection, and point out rows far from all the rest."""
    points = np.nan_to_num(corners(shapes), nan=1e9, posinf=1e9, neginf=-1e9)
    km = np.hypot(*(points - np.median(points, axis=0)).T) / 1000
    if np.ptp(points, axis=0).max() > 1000 * limits.MAX_WIDTH_KM:
        raise InputError(
            f"{table.place(int(km.argmax()))} lies so far from the others that the map is wider than the "
            f"limit of {limits.MAX_WIDTH_KM:,} km. Check whether its coordinates are swapped or mistyped, or "
            "clip the map with --boundary."
        )
    if len(strays := np.flatnonzero(km > _STRAY_KM + 5 * np.quantile(km, 0.9, method="lower"))):
        text = f"{table.place(strays[0])} lies {km[strays[0]]:,.0f} km from the middle of the map."
        note("read", f"{text} It was kept: check its coordinates.", count=len(strays))
