"""Opening a landscape that was saved as a GeoPackage."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from rabies_agents.common.errors import InputError
from rabies_agents.files.gis.formats import Part, read_part
from rabies_agents.files.tables.table import Table
from rabies_agents.landscape.areas import OUTSIDE, DogCounts, locate
from rabies_agents.landscape.case_list import (
    CAMPAIGN_COLUMNS,
    CASE_COLUMNS,
    LEFT_OUT_COLUMNS,
    CaseList,
    typed,
)
from rabies_agents.landscape.geopackage import DETAILS, FORMAT_VERSION, read_about, read_plain_table
from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.reading.sites import as_arrays, centres, given_values, new_sites
from rabies_agents.landscape.reading.uses import given_groups


def read_saved(parts: list[Part], source: str) -> Landscape | None:
    """The saved landscape among a file's or a folder's layers, if there is one. Edits made in QGIS hold."""
    files = {part.path for part in parts if part.path.suffix.lower() == ".gpkg"}
    if len(files) != 1 or (about := read_about(*files)) is None:
        return None
    layers = {part.layer: part for part in parts if part.path in files}
    try:
        if about[0] > FORMAT_VERSION:
            raise InputError(f"{source} was saved by a newer rabies-agents. Upgrade to open it.")
        stored, part = json.loads(about[1]), layers["buildings"]
        details = {name: stored[name] for name in DETAILS}
    except (json.JSONDecodeError, KeyError, TypeError):
        raise _damaged(source) from None

    table = Table(read_part(part, source, None), source, row_noun="feature")
    table = table.drop(table.frame.geometry.isna() | table.frame.geometry.is_empty, "with no position")
    if len(table) == 0:
        raise InputError(f"{source} has no buildings left. Restore it, or prepare it again.")
    crs, (x, y) = table.frame.crs, centres(table.frame.geometry.to_numpy()).T
    table.text(table.require("group"))
    roads, boundary = (
        read_part(layers[name], source, None).geometry.dropna().to_crs(crs).to_numpy()
        if name in layers
        else None
        for name in ("roads", "boundary")
    )
    try:
        if "area_labels" in stored and "areas" in layers:
            areas = read_part(layers["areas"], source, None).to_crs(crs)
            details |= _areas(areas, table.frame, stored["area_labels"])
        details |= _records(part.path, details.get("area_names", ()))
    except (KeyError, TypeError, ValueError):
        raise _damaged(source) from None
    return Landscape.from_arrays(
        **as_arrays(new_sites(x, y, given_groups(table, {}), **given_values(table))),
        crs=crs,
        roads=np.empty(0, dtype=object) if roads is None else roads,
        boundary=None
        if boundary is None
        else boundary[0]
        if len(boundary) == 1
        else shapely.union_all(boundary),
        **details,
    )


def _damaged(source: str) -> InputError:
    return InputError(f"{source} is a damaged landscape. Restore it, or prepare it again.")


def _areas(areas: pd.DataFrame, buildings: pd.DataFrame, stored: dict[str, Any]) -> dict[str, Any]:
    """A building that was added, or whose area was renamed, is in the area that it stands in."""
    areas = areas.dropna(subset=["name", "geometry"])
    if areas["name"].duplicated().any():
        areas = areas.dissolve("name", sort=False, as_index=False)
    names, shapes = tuple(areas["name"]), areas.geometry.to_numpy()
    area = pd.Index(names).get_indexer(buildings["area"])
    unplaced = area == OUTSIDE
    area[unplaced] = locate(shapes, *centres(buildings.geometry.to_numpy()[unplaced]).T)
    before = pd.Index(stored["names"]).get_indexer(names)
    labels = {
        heading: tuple(column[row] if row >= 0 else None for row in before)
        for heading, column in stored["labels"].items()
    }
    return {"area": area, "area_names": names, "area_shapes": shapes, "area_labels": labels}


def _records(path: Path, names: tuple[str, ...]) -> dict[str, Any]:
    records: dict[str, Any] = {}
    if (counts := read_plain_table(path, "counts")) is not None:
        dogs = counts.pivot(index="area", columns="date", values="dogs").loc[list(names)]
        dogs = dogs.set_axis(pd.to_datetime(dogs.columns), axis=1)
        if dogs.isna().any(axis=None):
            dogs = dogs.T.interpolate("time", limit_direction="both").T
        records["counts"] = DogCounts(dogs.columns.to_numpy().astype("datetime64[D]"), dogs.to_numpy(float))
    if (campaigns := read_plain_table(path, "vaccinations")) is not None:
        records["vaccinations"] = typed(campaigns, CAMPAIGN_COLUMNS)
    if (cases := read_plain_table(path, "cases")) is not None:
        left_out = typed(read_plain_table(path, "cases_left_out"), LEFT_OUT_COLUMNS)
        records["cases"] = CaseList(typed(cases, CASE_COLUMNS), left_out)
    return records
