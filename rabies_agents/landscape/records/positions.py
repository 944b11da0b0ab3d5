"""Where on a landscape the cases of a list were."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from scipy.spatial import KDTree

from rabies_agents.files.gis.coordinates import COORDINATE_HEADINGS, with_shapes
from rabies_agents.files.gis.crs import WGS84, parse_crs
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import name_key
from rabies_agents.landscape.areas import OUTSIDE, locate
from rabies_agents.landscape.landscape import Landscape

NEAR_M = 2000.0  # a position may be this far out, as when it is blurred for the owner's privacy

_KEYS = set(map(name_key, COORDINATE_HEADINGS))


def coordinate_columns(table: Table) -> list[str]:
    """The columns that may hold positions."""
    chosen = [table.columns[name] for name in ("x", "y", "lon", "lat", "wkt") if name in table.columns]
    return [
        heading
        for heading in table.headings
        if heading in chosen
        or name_key(heading.rpartition("/")[2]) in _KEYS
        or name_key(heading).endswith(("latitude", "longitude"))
    ]


def read_positions(table: Table, landscape: Landscape, crs: Any) -> pd.DataFrame:
    """Each row's `x` and `y` on the map and the `area` there; or NaN, and any coordinates `off` it.

    A row is tried in each CRS that it could be in, on its own, so that no other row can move it.
    """
    found = pd.DataFrame({"x": np.nan, "y": np.nan, "area": OUTSIDE, "off": None}, index=range(len(table)))
    guesses = [crs and parse_crs(crs), landscape.report.get("map_crs"), landscape.crs, WGS84]
    for rows, xy, own in _coordinates(table, crs):
        systems = [CRS.from_user_input(each) for each in (own, *guesses) if each is not None]
        found.loc[rows, "off"] = pd.Series([f"{x:.10g}, {y:.10g}" for x, y in xy], rows, dtype=object)
        for swapped in (False, True):
            for system in systems:
                if len(rows):
                    points = _projected(xy[:, ::-1] if swapped else xy, system, landscape.crs)
                    is_on, area = _on_map(points, landscape)
                    found.loc[rows[is_on], ["x", "y"]] = points[is_on]
                    found.loc[rows[is_on], "area"], found.loc[rows[is_on], "off"] = area[is_on], None
                    why = "with their two coordinates swapped, by putting them back"
                    table.note_rows("repaired", np.isin(found.index, rows[is_on]) & swapped, why)
                    rows, xy = rows[~is_on], xy[~is_on]
    return found


def _coordinates(table: Table, crs: Any) -> list[tuple[NDArray[np.intp], NDArray[np.float64], CRS | None]]:
    """Rows, their coordinates and any CRS that they state. Some may have lon and lat, others x and y."""
    found, rows = [], np.arange(len(table))
    is_layer = getattr(table.frame, "active_geometry_name", None) is not None
    if not is_layer:
        cells = {
            column: table.frame[column].where(table.frame[column].astype(str).str.contains(r"\d", na=False))
            for column in coordinate_columns(table)
        }
        table = replace(
            table, frame=pd.DataFrame({name: each.array for name, each in cells.items()}, table.frame.index)
        )
    while is_layer or _has_pair(table):
        shapes = (table if is_layer else with_shapes(table, crs)).frame.geometry
        xy = shapely.bounds(shapely.centroid(shapes.to_numpy()))[:, :2]
        given = np.isfinite(xy).all(axis=1)
        placed = given & xy.any(axis=1)  # a GPS with no fix gives (0, 0)
        found.append((rows[placed], xy[placed], shapes.crs))
        if is_layer or not given.any():
            break
        table, rows = table.select(~given), rows[~given]
        table = replace(table, frame=table.frame.dropna(axis=1, how="all"), columns={})
    return found


def _has_pair(table: Table) -> bool:
    """Whether some row has two coordinates, be they in one cell."""
    if table.frame.empty:
        return False
    in_one = (
        table.frame[each].astype(str).str.contains(r"\.\d+[,; ]+-?\d+\.|\(", na=False).any()
        for each in table.headings
    )
    return bool((table.frame.notna().sum(axis=1) > 1).any() or any(in_one))


def _projected(xy: NDArray[np.float64], source: CRS, target: CRS) -> NDArray[np.float64]:
    if source.equals(target, ignore_axis_order=True):
        return xy
    points = np.column_stack(Transformer.from_crs(source, target, always_xy=True).transform(*xy.T.tolist()))
    return np.nan_to_num(points, nan=1e12, posinf=1e12, neginf=-1e12)


def _on_map(points: NDArray[np.float64], landscape: Landscape) -> tuple[NDArray[np.bool_], NDArray[np.int32]]:
    """Which points are on the map or just off it, and the area that each is in or beside."""
    area = locate(landscape.area_shapes, *points.T)
    is_on = area != OUTSIDE
    if len(rest := np.flatnonzero(~is_on)) and landscape.area_names:
        tree = shapely.STRtree(landscape.area_shapes)
        beside, nearest = tree.query_nearest(shapely.points(points[rest]), NEAR_M, all_matches=False)
        area[rest[beside]], is_on[rest[beside]] = nearest, True
    if len(rest := np.flatnonzero(~is_on)):
        buildings = KDTree(np.column_stack([landscape.x, landscape.y]), balanced_tree=False)
        is_on[rest] = buildings.query(points[rest], distance_upper_bound=NEAR_M)[0] <= NEAR_M
        if landscape.boundary is not None:
            is_on[rest] |= shapely.intersects_xy(landscape.boundary, *points[rest].T)
    return is_on, area
