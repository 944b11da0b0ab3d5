"""Points with their attributes, from any table, layer or frame."""

from typing import Any

import geopandas as gpd
import shapely

from rabies_agents.files.gis.layers import Source, read_layer, with_geometry
from rabies_agents.files.tables.table import Table


def read_point_table(source: Source, *, crs: Any = None, **options: Any) -> Table:
    """As `read_points`, but as a `Table`, whose methods read the other columns and name rows in errors."""
    table = read_layer(source, crs=crs, **options)
    shapes = table.frame.geometry.to_numpy().copy()
    extended = shapely.get_type_id(shapes) != shapely.GeometryType.POINT
    shapes[extended] = shapely.centroid(shapes[extended])
    return with_geometry(table, shapes)


def read_points(source: Source, *, crs: Any = None, **options: Any) -> gpd.GeoDataFrame:
    """One point for each row, in the source's own CRS; other shapes give their centroids.

    `crs` is for a source that states none. `options` are `layer` and those of `read_table`.
    """
    return read_point_table(source, crs=crs, **options).frame
