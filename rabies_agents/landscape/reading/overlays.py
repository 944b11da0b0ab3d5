"""Layers laid over the buildings: roads, a boundary and feeding points."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from scipy.spatial import KDTree

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import Group
from rabies_agents.files.gis.crs import WGS84, swapped
from rabies_agents.files.notes import counted, note
from rabies_agents.files.osm.extracts import comes_from_osm
from rabies_agents.files.tables.table import Table
from rabies_agents.landscape.landscape import UNKNOWN
from rabies_agents.landscape.reading import overture
from rabies_agents.landscape.reading.buildings import is_osm
from rabies_agents.landscape.reading.sites import centres, new_sites, projected
from rabies_agents.landscape.reading.surveys import surveyed_values
from rabies_agents.landscape.reading.uses import tag
from rabies_agents.landscape.roads import near_roads, road_distances

_UNBUILT = ("proposed", "planned", "construction", "abandoned", "razed", "demolished", "dismantled", "no")
_KINDS_OF_LINE = ("subtype", "class", "type", "fclass", "kind", "category")
_NOT_ROADS = (
    *("rail", "railway", "railroad", "light_rail", "narrow_gauge", "subway", "tram", "monorail", "funicular"),
    *("water", "waterway", "ferry", "river", "stream", "canal", "drain", "ditch", "pipeline", "power line"),
)
_NEAR_M = 5000.0
_SAMPLE = 2000

Shapes = NDArray[np.object_]


def check_overlap(shapes: gpd.GeoSeries, source: str, buildings: gpd.GeoSeries, crs: CRS) -> None:
    """Refuse a layer that lies nowhere near the buildings, and say why if the cause shows."""
    sample = buildings.iloc[:: 1 + len(buildings) // _SAMPLE]

    def are_near(layer: gpd.GeoSeries, others: gpd.GeoSeries) -> bool:
        here, there = (
            part[np.isfinite(shapely.bounds(part)).all(axis=1)]
            for part in (layer.to_crs(crs).to_numpy(), others.to_crs(crs).to_numpy())
        )
        return shapely.STRtree(here).query_nearest(there, max_distance=_NEAR_M).size > 0

    if are_near(shapes, sample):
        return
    fix = "Check that both files are of the same district, and give the CRS of one that lacks it with --crs."
    if are_near(swapped(shapes), sample) or are_near(shapes, swapped(sample)):
        fix = (
            "Longitude and latitude (or x and y) are swapped in one of them. Correct that file, or if it is "
            "the table of buildings, name its columns with --column lon=HEADING --column lat=HEADING."
        )
    raise InputError(
        f"{source} lies nowhere near the buildings: it is around {_where(shapes)}, and they are around "
        f"{_where(sample)}. {fix}"
    )


def _where(shapes: gpd.GeoSeries) -> str:
    lon, lat = shapes.iloc[[len(shapes) // 2]].to_crs(WGS84).total_bounds[:2]
    return f"longitude {lon:.2f}, latitude {lat:.2f}"


def built_roads(table: Table) -> Table:
    """The rows that are roads or paths today."""
    highway = tag(table, "highway" if table.fullest("highway") else "fclass")
    dimensions = shapely.get_dimensions(table.frame.geometry.to_numpy())
    if is_osm(table):
        is_road = highway.notna().to_numpy() & (dimensions > 0)
        table, highway = table.select(is_road), highway[is_road]
    else:
        other = np.any(
            [tag(table, key).notna() for key in ("waterway", "railway", "barrier", "power")], axis=0
        )
        other |= comes_from_osm(table.frame) and highway.notna().any()
        other = (other & highway.isna().to_numpy()) | (dimensions < (1 if dimensions.max() else 3))
        other |= np.any([tag(table, key).isin(_NOT_ROADS) for key in _KINDS_OF_LINE], axis=0)
        other |= (dimensions == 2) & ((dimensions == 1).any() or tag(table, "building").notna().any())
        table.note_rows("read", (dimensions == 2) & ~other, "drawn as areas, whose edges count as roads")
        table, highway = table.drop(other, "other than roads", routine=True), highway[~other]
    unbuilt = highway.isin(_UNBUILT).to_numpy() | overture.unbuilt(table)
    return table.drop(unbuilt, "of roads not yet built, or abandoned", routine=True)


def road_lines(table: Table, crs: CRS) -> Shapes:
    """Single lines in the landscape's metres. A road drawn as an area gives its edges."""
    shapes = projected(table, crs).copy()
    shapes = shapes[np.isfinite(shapely.bounds(shapes)).all(axis=1)]
    areas = shapely.get_dimensions(shapes) == 2
    shapes[areas] = shapely.boundary(shapes[areas])
    return shapely.get_parts(shapes)


def with_road_distances(sites: pd.DataFrame, roads: Shapes) -> pd.DataFrame:
    """Sites with every open road distance measured, and every open road class set by the median."""
    distances, near = sites["road_distance_m"].to_numpy(copy=True), sites["near_road"].to_numpy()
    if len(roads) and (unmeasured := np.isnan(distances)).any():
        distances[unmeasured] = road_distances(sites["x"][unmeasured], sites["y"][unmeasured], roads)
    return sites.assign(
        road_distance_m=distances, near_road=np.where(near == UNKNOWN, near_roads(distances), near)
    )


def median_road_distance(xy: NDArray[np.float64], sites: pd.DataFrame, roads: Shapes) -> float:
    """The median over some points, most of which are sites that have been measured already."""
    by_x = np.argsort(sites["x"].to_numpy())
    x, y, measured = (sites[name].to_numpy()[by_x] for name in ("x", "y", "road_distance_m"))
    match = np.searchsorted(x, xy[:, 0]).clip(max=len(x) - 1)
    distances, others = measured[match], (x[match] != xy[:, 0]) | (y[match] != xy[:, 1])
    if others.any():
        distances[others] = road_distances(xy[others, 0], xy[others, 1], roads)
    return float(np.median(distances))


def roads_around(sites: pd.DataFrame, roads: Shapes) -> Shapes:
    """The roads that are worth keeping: a national file need not travel with one district."""
    margin = np.nanmax([_NEAR_M, sites["road_distance_m"].max()])
    west, south, east, north = shapely.bounds(roads).T
    close = (east >= sites["x"].min() - margin) & (west <= sites["x"].max() + margin)
    close &= (north >= sites["y"].min() - margin) & (south <= sites["y"].max() + margin)
    if far := int((~close).sum()):
        note("dropped", f"Dropped {counted(far, 'road')} far from every building.", count=far, routine=True)
    return roads[close]


def outline(areas: gpd.GeoDataFrame, crs: CRS) -> shapely.Geometry:
    """All the polygons of a boundary as one shape, ready for many tests."""
    shape = shapely.union_all(shapely.make_valid(areas.geometry.to_crs(crs).to_numpy()))
    shapely.prepare(shape)
    return shape


def clipped(sites: pd.DataFrame, boundary: shapely.Geometry) -> pd.DataFrame:
    """The sites inside a boundary, or on it."""
    inside = shapely.intersects_xy(boundary, sites["x"], sites["y"])
    if outside := int((~inside).sum()):
        text = f"Dropped {counted(outside, 'building')} outside the boundary."
        note("dropped", text, count=outside, routine=True)
    return sites[inside].reset_index(drop=True)


def feeding_sites(
    table: Table, sites: pd.DataFrame, roads: Shapes, crs: CRS, boundary: shapely.Geometry | None
) -> pd.DataFrame:
    """Feeding points as unfenced G2 places, classed near or far by the buildings' median."""
    xy = np.nan_to_num(centres(projected(table, crs)), nan=1e9, posinf=1e9, neginf=-1e9)
    if boundary is None:
        keep = KDTree(sites[["x", "y"]], balanced_tree=False).query(xy)[0] <= _NEAR_M
        table = table.drop(~keep, f"over {_NEAR_M / 1000:g} km from any building")
    else:
        keep = shapely.intersects_xy(boundary, *xy.T)
        table = table.drop(~keep, "outside the boundary")
    added = new_sites(xy[keep, 0], xy[keep, 1], Group.G2.value, **{"fenced": 0, **surveyed_values(table)})
    added["road_distance_m"] = added["road_distance_m"].fillna(
        pd.Series(road_distances(added["x"], added["y"], roads))
    )
    if sites["road_distance_m"].notna().any():
        classed = (added["near_road"] == UNKNOWN) & added["road_distance_m"].notna()
        added.loc[classed, "near_road"] = (added["road_distance_m"] < sites["road_distance_m"].median()) * 1
    text = f"{table.source}: added {counted(len(added), 'feeding point')} as G2, with unowned dogs."
    note("added", text, count=len(added), routine=True)
    return added
