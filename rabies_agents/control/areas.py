"""The part of a map that an intervention is aimed at."""

from os import PathLike
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import Transformer

from rabies_agents.common.errors import InputError
from rabies_agents.landscape import Landscape


def is_file_name(area: Any) -> bool:
    """Whether an `area` names a file, rather than spelling out a polygon."""
    written_out = isinstance(area, str) and area.lstrip().upper().startswith(("POLYGON", "MULTIPOLYGON"))
    return isinstance(area, str | PathLike) and not written_out


def area_as_text(area: Any) -> str:
    """A polygon file, layer, shape, WKT or list of corners as WKT, which a scenario file can carry.

    Files and layers come out in longitude and latitude. The others keep their coordinates.
    """
    if is_file_name(area):
        from rabies_agents.files.gis.layers import read_area

        try:
            area = read_area(area)
        except InputError as error:
            if "--crs" in str(error):  # that option is the landscape's, and would not help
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
        area = shapely.make_valid(area, method="structure", keep_collapsed=False)
    if not area.area > 0:
        raise ValueError("it must be a polygon: a file, WKT, or a list of at least three [x, y] corners.")
    if area.geom_type == "GeometryCollection":
        area = area.buffer(0)
    return str(shapely.to_wkt(area, rounding_precision=-1))


def buildings_inside(landscape: Landscape, wkt: str) -> NDArray[np.bool_]:
    """Which buildings lie in an area whose coordinates are the landscape's metres, or else degrees."""
    area = shapely.from_wkt(wkt)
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
