"""Barriers, as lines in WKT."""

import re
from typing import Any

import numpy as np
import shapely

from rabies_agents.common.shapes.text import Floats

_ADVICE = "Give lines or polygons: a file, a layer, a Shapely shape, WKT, or a list of [x, y] points."


def is_wkt(text: str) -> bool:
    """Whether text spells out a shape, rather than naming a file."""
    return (
        re.match(
            r"\s*(MULTI|GEOMETRY)?(LINE(STRING|ARRING)|POLYGON|POINT|COLLECTION)[ZM\s]*(\(|EMPTY)", text, re.I
        )
        is not None
    )


def as_text(given: Any) -> str:
    """Layers come out in longitude and latitude. The others keep their coordinates."""
    try:
        if hasattr(given, "to_crs"):
            given = list((given if given.crs is None else given.to_crs(4326)).geometry.dropna())
        elif isinstance(given, shapely.Geometry) or np.ndim(given[0]) == 1:
            given = [given]
        shapes = [
            shapely.from_wkt(each) if isinstance(each, str) else each
            if isinstance(each, shapely.Geometry) else shapely.LineString(each)
            for each in given
        ]  # fmt: skip
    except (shapely.errors.ShapelyError, TypeError, ValueError, LookupError):
        raise ValueError(f"{given!r:.60} cannot be used. {_ADVICE}") from None
    return str(shapely.to_wkt(shapely.multilinestrings(_lines(shapes)), rounding_precision=-1))


def points_of(text: str) -> Floats:
    """The lines' points, with a point of NaN after each line."""
    try:
        lines = _lines([shapely.from_wkt(text)])
    except shapely.errors.ShapelyError:
        raise ValueError(f"{text!r:.60} is not WKT. {_ADVICE}") from None
    return np.insert(shapely.get_coordinates(lines), shapely.get_num_coordinates(lines).cumsum(), np.nan, 0)


def _lines(shapes: list[Any]) -> list[Any]:
    """The lines among some shapes, and the outlines of their polygons."""
    parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(np.array(shapes, object))))
    lines = [*parts[shapely.get_dimensions(parts) == 1], *shapely.get_rings(parts)]
    if not (lines := [shapely.LineString(line.coords) for line in lines if not line.is_empty]):
        raise ValueError(f"there are no lines in it. {_ADVICE}")
    return lines
