"""Opening a landscape that was saved as a GeoPackage."""

import json

import numpy as np
import shapely

from rabies_agents.common.errors import InputError
from rabies_agents.files.gis.formats import Part, read_part
from rabies_agents.files.tables.table import Table
from rabies_agents.landscape.geopackage import DETAILS, FORMAT_VERSION, read_about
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
