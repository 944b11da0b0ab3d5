"""A prepared landscape as one GeoPackage."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from rabies_agents import __version__
from rabies_agents.errors import InputError
from rabies_agents.inputs.formats import Part, read_part
from rabies_agents.inputs.tables import Table
from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.sites import as_arrays, centres, given_values, new_sites
from rabies_agents.landscape.uses import given_groups
from rabies_agents.outputs.folders import to_json
from rabies_agents.outputs.layers import write_geopackage

FORMAT_VERSION = 1
FILE_NAME = "landscape.gpkg"  # in a result folder
_ABOUT = "rabies_agents"  # a table of one row, without shapes
_DETAILS = ("name", "synthetic", "credit", "defaults", "report")


def check_target(path: Path, *, overwrite: bool) -> None:
    """Refuse a name that is not a GeoPackage's, or whose file would be lost."""
    if path.suffix.lower() != ".gpkg":
        raise InputError(f"A landscape is saved as a GeoPackage: end {path} with .gpkg.")
    if path.exists() and _about(path) is None:
        raise InputError(f"{path} exists, and is not a saved landscape. Choose another name.")
    if path.exists() and not overwrite:
        raise InputError(
            f"{path} exists. Choose another name, or replace it with --overwrite (overwrite=True in Python)."
        )


def write_landscape(landscape: Landscape, path: Path, *, overwrite: bool) -> None:
    """Write the layers `buildings`, `roads` and `boundary`, and a table that says what the file is."""
    check_target(path, overwrite=overwrite)
    buildings = landscape.buildings
    layers = {"buildings": buildings.assign(group=buildings["group"].astype(str))}
    for name, shapes in (("roads", landscape.roads), ("boundary", [landscape.boundary])):
        if len(shapes) and shapes[0] is not None:
            layers[name] = gpd.GeoDataFrame(geometry=shapes, crs=landscape.crs)
    details = to_json({name: getattr(landscape, name) for name in _DETAILS})
    about = {
        "format_version": FORMAT_VERSION,
        "written_by": f"rabies-agents {__version__}",
        "details": details,
    }
    write_geopackage(path, {**layers, _ABOUT: pd.DataFrame([about])})


def read_saved(parts: list[Part], source: str) -> Landscape | None:
    """The saved landscape among a file's or a folder's layers, if there is one. Edits made in QGIS hold."""
    files = {part.path for part in parts if part.path.suffix.lower() == ".gpkg"}
    if len(files) != 1 or (about := _about(*files)) is None:
        return None
    layers = {part.layer: part for part in parts if part.path in files}
    try:
        if about[0] > FORMAT_VERSION:
            raise InputError(f"{source} was saved by a newer rabies-agents. Upgrade to open it.")
        stored, part = json.loads(about[1]), layers["buildings"]
        details = {name: stored[name] for name in _DETAILS}
    except (json.JSONDecodeError, KeyError, TypeError):
        raise InputError(f"{source} is a damaged landscape. Restore it, or prepare it again.") from None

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


def _about(path: Path) -> tuple[Any, Any] | None:
    try:
        with closing(sqlite3.connect(path)) as database:
            return database.execute(f"SELECT format_version, details FROM {_ABOUT}").fetchone()
    except sqlite3.Error:
        return None
