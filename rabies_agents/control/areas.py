"""The part of a map that an intervention is aimed at."""

import os
import re
from collections.abc import Collection, Mapping, Set
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Transformer

from rabies_agents.common.errors import InputError
from rabies_agents.landscape import Landscape

_FILE = re.compile(
    r"\.(shp|shz|gpkg|(geo)?json|kml|kmz|gml|fgb|gdb|tab|poly|zip|gz|bz2|(geo)?parquet|csv|tsv|txt|xlsx?|ods|wkt|osm|pbf)(:.+)?$",
    re.I,
)

Area = str | tuple[str, ...]
"""A polygon as WKT, or the names of some of a landscape's areas."""


def is_file_name(area: Any, folder: Path = Path()) -> bool:
    """Whether an `area` names a file in a folder, rather than spelling out a polygon or naming a village."""
    if not isinstance(area, str) or _is_wkt(area):
        return isinstance(area, PathLike)
    return bool(_FILE.search(area)) or os.path.isfile(folder / area) or any((folder / area).glob("*.shp"))  # noqa: PTH113


def portable_area(area: Any) -> Area:
    """An `area` in a form that a scenario file can carry: names, or else a polygon as WKT."""
    if isinstance(area, str) and not (_is_wkt(area) or is_file_name(area)):
        return (area,)
    listed = (
        isinstance(area, Collection) and not isinstance(area, str | Mapping) and not hasattr(area, "columns")
    )
    if listed and len(area) and all(isinstance(name, str) for name in area):
        return tuple(sorted(area) if isinstance(area, Set) else map(str, area))
    return _as_wkt(area)


def _is_wkt(text: str) -> bool:
    return re.match(r"\s*(MULTI)?POLYGON\b", text, re.I) is not None


def _as_wkt(area: Any) -> str:
    """A polygon file, layer, shape, WKT or list of corners as WKT.

    Files and layers come out in longitude and latitude. The others keep their coordinates.
    """
    if is_file_name(area):
        from rabies_agents.files.gis.layers import read_area

        try:
            area = read_area(area)
        except InputError as error:
            if (
                error.doubt and error.doubt.option == "crs"
            ):  # that option is the landscape's, and would not help
                raise InputError(
                    f"{area} does not state a CRS that fits its coordinates. "
                    "Save it with its CRS, or list its corners instead."
                ) from error
            raise
    if hasattr(area, "union_all"):
        area = (area if area.crs is None else area.to_crs(4326)).make_valid().union_all()
    try:
        if not isinstance(area, shapely.Geometry):
            area = shapely.from_wkt(area) if isinstance(area, str) else shapely.Polygon(area)
    except (shapely.errors.ShapelyError, TypeError, ValueError):
        area = shapely.Polygon()
    area = shapely.force_2d(area)
    if not area.is_valid:  # mending reorders the corners even of a sound polygon, whose copies would differ
        area = _mended(area)
    if not area.area > 0:
        raise ValueError(
            "it must be a polygon (a file, WKT, or at least three [x, y] corners), or names of areas."
        )
    if area.geom_type == "GeometryCollection":
        area = area.buffer(0)
    return str(shapely.to_wkt(area, rounding_precision=-1))


def buildings_inside(landscape: Landscape, given: Area) -> NDArray[np.bool_]:
    """Which buildings lie in named areas, or in a polygon in the landscape's metres or else in degrees."""
    if not isinstance(given, str):
        return np.isin(landscape.area, landscape.find_areas(given))
    area = shapely.from_wkt(given)
    inside = shapely.intersects_xy(area, landscape.x, landscape.y)
    if np.abs(area.bounds).max() <= 180:
        to_degrees = Transformer.from_crs(landscape.crs, 4326, always_xy=True)
        by_degrees = shapely.intersects_xy(area, *to_degrees.transform(landscape.x, landscape.y))
        inside = by_degrees if by_degrees.any() else inside
    if not inside.any():
        raise InputError(
            f"An intervention's area holds none of the buildings of {landscape.title}. "
            f"Give its corners as longitude, latitude, or as x, y in {landscape.crs.name}."
        )
    return inside


def _mended(area: shapely.Geometry) -> shapely.Geometry:
    """All that the parts of a polygon enclose, even where they cross themselves or overlap."""
    with suppress(TypeError):  # the method came with Shapely 2.1
        return shapely.make_valid(area, method="structure", keep_collapsed=False)
    return shapely.union_all(shapely.buffer(shapely.make_valid(shapely.get_parts(area)), 0))
