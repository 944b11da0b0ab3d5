"""Shapes from the columns of a table: x and y, longitude and latitude, or WKT."""

import re
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from rabies_agents.common.errors import InputError
from rabies_agents.files.gis.crs import WGS84, parse_crs
from rabies_agents.files.gis.formats import ON_INVALID
from rabies_agents.files.notes import listed
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import name_key

_LON: tuple[str, ...] = (
    "lon",
    "longitude",
    "lng",
    "long",
    "lon_dd",
    "long_dd",
    "decimal_longitude",
    "gps_lon",
    "gps_long",
)
_LON += ("ลองจิจูด", "longitud", "bujur")
_LAT = ("lat", "latitude", "lat_dd", "decimal_latitude", "gps_lat", "ละติจูด", "latitud", "lintang")
_AXES = "{x}, {east}ing, utm_{east}ing, {east}ing_utm, {east}ing_m, {east}, utm_{x}, {x}_utm, utm_{e}, "
_AXES += "{x}_m, {x}_coord, {x}_coordinate, coord_{x}, point_{x}, gps_{x}, พิกัด {x}"
_X = tuple(_AXES.format(x="x", e="e", east="east").split(", "))
_Y = tuple(_AXES.format(x="y", e="n", east="north").split(", "))
_WKT = ("wkt", "geometry", "geom", "the_geom", "wkt_geom", "shape")
_PAIR = ("lat_lon", "lat_long", "lat_lng", "geopoint", "gps", "coordinates")
COORDINATE_HEADINGS = (*_LON, *_LAT, *_X, *_Y, *_WKT, *_PAIR)

_ANGLE = r"^[-−+]?(?:1[0-7]\d|0?\d?\d)(?:[.,]\d*)?$|[°º˚:]|^[NSEWnsew] ?\d|\d\W*[NSEWnsew]$|^-?\d{1,3} \d\d? "
_GEOPOINT = re.compile(r"(-?\d{1,3}\.\d+ ){2}-?[\d.]+ [\d.]+")
_TOTAL = r"(?i)(grand )?total|sum\b|รวม"  # a last row that is no building, and so has no position
_WKB = r"0[01][0-9A-Fa-f]{40,}$"  # in hexadecimal, as PostGIS exports it
_WKT_START = r"(?i)(srid=\d+;\s*)?(multi)?(point|linestring|polygon|geometrycollection)\b"


def with_shapes(table: Table, crs: Any) -> Table:
    """The table with a geometry column, which has a CRS only where the headings imply one."""
    given = None if crs is None else parse_crs(crs)
    degrees = given if given is not None and given.is_geographic else WGS84
    lonlat, xy = _lonlat_columns(table), _columns(table, _X, _Y)
    chosen = {name_key(name) for name in table.columns}
    prefer_xy = "lon" not in chosen and ("x" in chosen or (given is not None and given.is_projected))
    wkt = _wkt_column(table)
    if wkt and ("wkt" in chosen or not (lonlat or xy) or _holds_more_than_points(table, wkt)):
        table.take("wkt", wkt)
        shapes = _from_wkt(table, wkt)
    elif xy and (prefer_xy or not lonlat):
        shapes = _points(table, xy, crs=None)
    elif lonlat:
        shapes = _points(table, lonlat, crs=degrees)
    elif pair := table.find(*_PAIR) or _geopoint_column(table):
        shapes = _from_pairs(table, pair).set_crs(degrees)
    else:
        raise InputError(
            f"{table.source} has no coordinates: it needs columns lon and lat, x and y, or wkt. "
            f"Its columns are: {listed(table.headings, 12)}. Rename two, or name them with "
            "--column x=HEADING --column y=HEADING.",
            choices=table.headings,
        )
    frame = gpd.GeoDataFrame(
        table.frame.drop(columns=["geometry", wkt], errors="ignore"), geometry=shapes.array
    )
    return replace(table, frame=frame)


def _columns(table: Table, first: tuple[str, ...], second: tuple[str, ...]) -> tuple[str, str] | None:
    x, y = table.look_for(*first), table.look_for(*second)
    return (x, y) if x and y and table.frame[x].notna().any() else None


def _lonlat_columns(table: Table) -> tuple[str, str] | None:
    """Survey apps put the question's name in front, as in `_house_gps_latitude`."""
    lon, lat = (
        _asked([name for name in table.headings if name_key(name).endswith(end)])
        for end in ("longitude", "latitude")
    )
    return _columns(table, _LON, _LAT) or ((lon[0], lat[0]) if len(lon) == len(lat) == 1 else None)


def _geopoint_column(table: Table) -> str | None:
    """The one column of a survey app's positions: latitude, longitude, height and accuracy."""
    found = _asked([column for column in table.headings if table.mostly(column, _GEOPOINT.fullmatch)])
    return table.take("position", found[0]) if len(found) == 1 else None


def _asked(columns: list[str]) -> list[str]:
    """A form may also record, unasked, where it was opened."""
    return [column for column in columns if not name_key(column).startswith("start")] or columns


def _are_angles(table: Table, column: str) -> bool:
    """As a coordinate, 7,008 is degrees, since no map lies so close to its origin; 662,345 is metres."""
    cells = table.select(table.frame[column].notna().cumsum() <= 200).text(column, missing=True).dropna()
    return bool(2 * cells.str.contains(_ANGLE).sum() > len(cells))


def _points(table: Table, columns: tuple[str, str], *, crs: Any) -> gpd.GeoSeries:
    for name, column in zip(("x", "y") if crs is None else ("lon", "lat"), columns, strict=True):
        table.take(name, column)
    if any(re.match(_TOTAL, str(table.frame[column].iloc[-1])) for column in columns):
        table = replace(table, frame=table.frame[list(columns)].iloc[:-1].reindex(table.frame.index))
    read = table.degrees if all(_are_angles(table, column) for column in columns) else table.numbers
    x, y = (read(column, missing=True) for column in columns)
    points = shapely.points(x.to_numpy(float), y.to_numpy(float))
    return gpd.GeoSeries(np.where(x.notna() & y.notna(), points, None), crs=crs)


def _from_pairs(table: Table, column: str) -> gpd.GeoSeries:
    """One cell with latitude then longitude, as phones, survey apps and web maps give them."""

    def point(text: str) -> shapely.Point:
        lat, lon, *_ = re.split(r"[,;\s]+", text.strip("()"))
        if "." not in lat + lon:
            raise ValueError(text)
        return shapely.Point(float(lon), float(lat))

    return gpd.GeoSeries(
        table.convert(column, point, "is not a position. Write it as 7.008, 100.474").to_numpy()
    )


def _wkt_column(table: Table) -> str | None:
    named = table.look_for(*_WKT)
    for column in [named] if named else table.headings:
        cells = table.select(np.arange(len(table)) < 50).text(column, missing=True)
        if cells.str.match(_WKT_START).any() or (named and cells.str.match(_WKB).any()):
            return column
    return None


def _holds_more_than_points(table: Table, column: str) -> bool:
    return bool(table.text(column, missing=True).str.contains("POLYGON|LINESTRING", case=False).any())


def _from_wkt(table: Table, column: str) -> gpd.GeoSeries:
    cells = table.text(column, missing=True)
    codes = cells.head(50).str.extract(r"(?i)^srid=(\d+);")[0].dropna()
    texts = cells.str.replace(r"(?i)^srid=\d+;|^(na|null|none)$", "", regex=True).replace("", pd.NA)
    parse = shapely.from_wkb if texts.head(50).str.match(_WKB).any() else shapely.from_wkt
    shapes = parse(texts.to_numpy(object, na_value=None), on_invalid=ON_INVALID)
    problem = "is not a shape in WKT. Write it as POINT (100.47 7.01), and check that it was not cut short"
    table.refuse(texts.notna() & shapely.is_missing(shapes), column, problem)
    code = codes.iloc[0] if len(codes) else int(shapely.get_srid(shapes).max())
    return gpd.GeoSeries(shapes, crs=parse_crs(code) if int(code) > 0 else None)
