"""Coordinate reference systems: checking the one that a file claims, and choosing one to work in."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import note

if TYPE_CHECKING:
    import geopandas as gpd

    from rabies_agents.files.tables.table import Table

WGS84 = CRS.from_epsg(4326)

_SCALE_TOLERANCE = 0.0011  # what UTM itself is out by at the edge of a zone
_LOCAL_GRID_M = 50_000
_WIDEST_DEGREES = 20
_EXAMPLE = "for example --crs EPSG:32647 for UTM zone 47 north"


def parse_crs(crs: Any) -> CRS:
    """A map's CRS from an EPSG code, a name, WKT or a PROJ string."""
    try:
        parsed = CRS.from_user_input(crs).to_2d()
    except ProjError:
        parsed = None
    if parsed is None or not (parsed.is_geographic or parsed.is_projected):
        raise InputError(f"'{crs}' is not the CRS of a map. Give an EPSG code, {_EXAMPLE}.")
    return parsed


def crs_label(crs: CRS) -> str:
    """The EPSG code where there is one, and otherwise the name."""
    code = crs.to_epsg(min_confidence=90) if may_have_code(crs) else None
    return f"EPSG:{code}" if code else crs.name


def may_have_code(crs: CRS) -> bool:
    """False on a datum with no name, for which a search of the EPSG codes is slow and can only guess."""
    return crs.datum is None or crs.datum.name.lower().removeprefix("d_") != "unknown"


def local_crs(shapes: "gpd.GeoDataFrame | gpd.GeoSeries") -> CRS:
    """A CRS in metres in which distances between some shapes are true: their own if it is one, else UTM."""
    crs = shapes.crs.to_2d()
    x, y = np.quantile(corners(shapes.geometry.to_numpy()), 0.5, axis=0, method="nearest")
    if crs.is_projected and crs.axis_info[0].unit_conversion_factor == 1:
        # Coordinates beside the origin are a site's own grid, whose metres are true as they stand.
        is_site_grid = max(abs(x), abs(y)) < _LOCAL_GRID_M
        if is_site_grid or scale_error(crs, x, y) <= _SCALE_TOLERANCE:
            return crs
    lon, lat = Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y)
    return CRS.from_epsg((32601 if lat >= 0 else 32701) + int((lon + 180) // 6) % 60)


def scale_error(crs: CRS, x: float, y: float) -> float:
    """The share by which a short distance at a point of a metric CRS differs from that on the ground."""
    step = 100.0
    lon, lat = Transformer.from_crs(crs, WGS84, always_xy=True).transform([x, x + step, x], [y, y, y + step])
    ground = Geod(ellps="WGS84").inv([lon[0]] * 2, [lat[0]] * 2, lon[1:], lat[1:])[2]
    return float(np.abs(np.array(ground) / step - 1).max())


def corners(shapes: NDArray[np.object_]) -> NDArray[np.float64]:
    """The south-west corner of each shape, which is a quick way to say where it is."""
    return shapely.bounds(shapes)[:, :2]


def with_crs(table: "Table", crs: Any) -> "Table":
    """A table of shapes with a CRS that fits its coordinates, and without strays at (0, 0).

    The file's own CRS holds if it has one that is possible. Otherwise `crs` does.
    """
    given, own = None if crs is None else parse_crs(crs), table.frame.crs
    if own is not None and not (own.is_geographic or own.is_projected):
        own = None
    table = _without_null_island(table)
    points = corners(table.frame.geometry.to_numpy())
    chosen = own if own is not None and (given is None or _fits(own, points)) else given
    if chosen is None and _could_be_degrees(points) and _spread(points) < _WIDEST_DEGREES:
        chosen = WGS84
        note(
            "assumed", f"{table.source} states no CRS. Its coordinates were taken as longitude and latitude."
        )
    if chosen is None or not _fits(chosen, points):
        raise InputError(_misfit(table, chosen, points))
    if given is not None and not chosen.equals(given, ignore_axis_order=True):
        note(
            "read",
            f"{table.source} is in {crs_label(chosen)} by its own account, so --crs does not apply to it.",
        )
    table = replace(table, frame=table.frame.set_crs(chosen, allow_override=True))
    return _in_degrees(table, points) if chosen.is_geographic else _on_earth(table, points)


def _without_null_island(table: "Table") -> "Table":
    """A GPS with no fix, or an empty cell turned to a number, gives (0, 0)."""
    points = corners(table.frame.geometry.to_numpy())
    at_zero = (points == 0).all(axis=1)
    others = points[~at_zero]
    if not at_zero.any() or len(others) == 0:
        return table
    nearest = np.hypot(*others.T).min()
    far = nearest > (np.ptp(others, axis=0).max() + 1 if _are_surely_degrees(others) else _LOCAL_GRID_M)
    return table.drop(at_zero, "at (0, 0), far from all the others") if far else table


def _could_be_degrees(points: NDArray[np.float64]) -> bool:
    return bool(np.mean((np.abs(points) <= 360).all(axis=1)) > 0.5)


def _are_surely_degrees(points: NDArray[np.float64]) -> bool:
    """As metres, they would all lie within one room; and as degrees, they are not all in the Atlantic."""
    in_ocean = (np.abs(points) < 4).all()
    return not in_ocean and _could_be_degrees(points) and _spread(points) < 5 and bool((points % 1).any())


def _spread(points: NDArray[np.float64]) -> float:
    """Twice the distance from the middle within which most points lie, so that strays do not count."""
    middle = np.quantile(points, 0.5, axis=0, method="nearest")
    return 2 * np.quantile(np.abs(points - middle).max(axis=1), 0.75, method="lower")


def _fits(crs: CRS, points: NDArray[np.float64]) -> bool:
    return _could_be_degrees(points) if crs.is_geographic else not _are_surely_degrees(points)


def _misfit(table: "Table", crs: CRS | None, points: NDArray[np.float64]) -> str:
    x, y = np.median(points, axis=0)
    found = f"{table.source} has coordinates such as {x:.8g}, {y:.8g}"
    if crs is None:
        return f"{found}, which look like metres, but no CRS. Give it with --crs, {_EXAMPLE}."
    if crs.is_geographic:
        fix = f"Give its CRS with --crs, {_EXAMPLE}."
        return f"{found}, which look like metres, but is labelled as degrees. {fix}"
    return f"{found}, which look like degrees, but {crs_label(crs)} is not in degrees. Give --crs EPSG:4326."


def _in_degrees(table: "Table", points: NDArray[np.float64]) -> "Table":
    if not points.any():
        raise InputError(f"{table.source} has every position at (0, 0). Fill in the coordinates.")
    lon, lat = np.abs(points.T)
    if np.mean((lat > 90) & (lon <= 90)) > 0.5:
        note(
            "repaired",
            f"{table.source}: latitude and longitude were swapped (no latitude passes 90), "
            "and were put back.",
            count=len(table),
        )
        table = replace(table, frame=table.frame.set_geometry(swapped(table.frame.geometry)))
        points = points[:, ::-1]
        lon, lat = lat, lon
    if len(wrong := np.flatnonzero((lat > 90) | (lon > 360))):
        x, y = points[wrong[0]]
        raise InputError(
            f"{table.place(wrong[0])}: longitude {x:.8g}, latitude {y:.8g} is not on Earth. "
            "Check whether the two are swapped in this row, or a decimal mark is missing."
        )
    return table


def _in_utm_order(table: "Table", points: NDArray[np.float64]) -> tuple["Table", NDArray[np.float64]]:
    """Within a zone, eastings run from about 160 to 840 km; some countries stretch one zone further."""
    x, y = np.median(points, axis=0)
    if x < 1e6 or not 160e3 < y < 840e3:
        return table, points
    if x < 2e6:
        note(
            "read",
            f"{table.source}: x of {x:,.0f} lies outside the UTM zone. Check that x and y are not swapped.",
        )
        return table, points
    text = f"{table.source}: x and y were swapped (no UTM easting is {x:,.0f}), and were put back."
    note("repaired", text, count=len(table))
    return replace(table, frame=table.frame.set_geometry(swapped(table.frame.geometry))), points[:, ::-1]


def _on_earth(table: "Table", points: NDArray[np.float64]) -> "Table":
    crs = table.frame.crs
    if crs.utm_zone:
        table, points = _in_utm_order(table, points)
    try:
        lon, lat = Transformer.from_crs(crs, WGS84, always_xy=True).transform(*points.T.tolist())
    except ProjError:
        raise InputError(
            f"{table.source} is in {crs.name}, which is not a map of the Earth. Check its CRS."
        ) from None
    if len(wrong := np.flatnonzero(~np.isfinite(lon) | ~np.isfinite(lat))):
        x, y = points[wrong[0]]
        raise InputError(
            f"{table.place(wrong[0])}: {x:.10g}, {y:.10g} is not on Earth in {crs_label(crs)}. "
            "Correct the coordinates, or give the right CRS with --crs."
        )
    return table


def swapped(shapes: "gpd.GeoSeries") -> "gpd.GeoSeries":
    """Shapes with x and y exchanged."""
    return shapes.transform(lambda coordinates: coordinates[:, ::-1])
