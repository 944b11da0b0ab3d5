"""Shapes with their attributes, from any map, table or frame: flat, valid and in a CRS that fits."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files import limits
from rabies_agents.files.gis.coordinates import COORDINATE_HEADINGS, with_shapes
from rabies_agents.files.gis.crs import with_crs
from rabies_agents.files.gis.formats import Part, list_parts, read_part
from rabies_agents.files.notes import listed
from rabies_agents.files.osm.extracts import read_osm, with_other_tags
from rabies_agents.files.paths import split_part, unpacked
from rabies_agents.files.tables.table import Table, read_table

Source: TypeAlias = str | Path | pd.DataFrame | gpd.GeoSeries | shapely.Geometry


@dataclass(frozen=True)
class Role:
    """What a layer is wanted for, which picks it out from the others in a file."""

    noun: str
    dimensions: tuple[int, ...]
    names: str  # a pattern that such layers' names match

    def suits(self, part: Part) -> bool:
        return part.dimension is None or part.dimension in self.dimensions

    def is_named(self, part: Part) -> bool:
        return self.suits(part) and bool(re.search(self.names, part.name, re.IGNORECASE))


BUILDINGS = Role(
    "buildings",
    (0, 2),
    "build|bldg|house|home|dwell|footprint|^multipolygons$|b[aâ]timent|edifi|bangunan|อาคาร|บ้าน",
)
ROADS = Role("roads", (1,), "road|street|highway|route|^lines$|jalan|calle|ถนน")
PLACES = Role(
    "places", (0, 2), "(?<!gis_osm_)place|poi(?!nt)|pofw|amenit|temple|school|market|civic|วัด|โรงเรียน"
)
AREA = Role("area", (2,), "bound|border|district|admin|area|window|outline|ขอบเขต")
POINTS = Role("points", (0, 2), "point|case")


@dataclass(frozen=True)
class MapFile:
    """An open file, archive or folder of layers."""

    source: str
    parts: list[Part]
    asked_for: str | None  # the NAME of FILE:NAME

    def choose(self, role: Role, layer: str | None = None) -> list[Part]:
        """The layer that was asked for, or the only one that suits. KML folders are taken together."""
        names = [part.name for part in self.parts]
        layer = self.asked_for or layer
        if layer is not None and [part.format for part in self.parts] != ["table"]:
            found = [
                part
                for part in self.parts
                if layer.casefold() in (part.name.casefold(), part.path.name.casefold())
            ]
            if not found:
                raise InputError(f"{self.source} has no layer '{layer}'. {suggest(layer, names)}")
            return [part for part in found if part.name == layer] or found[:1]
        if len(self.parts) == 1:
            return self.parts
        suitable = [part for part in self.parts if role.suits(part)]
        suitable = [part for part in suitable if part.format != "table"] or suitable
        others = [other for other in (BUILDINGS, ROADS, PLACES, AREA) if other != role]
        unclaimed = [part for part in suitable if not any(other.is_named(part) for other in others)]
        found = [part for part in suitable if role.is_named(part)] or unclaimed or suitable
        if len(found) == 1 or {part.path.suffix.lower() for part in found} == {".kml"}:
            return found
        raise InputError(
            f"{self.source} has the layers {listed(names, 12)}, and it is not clear which holds the "
            f'{role.noun}. Choose one by writing "{self.source}:{(found or self.parts)[0].name}" '
            "(or with --layer, for the main file).",
            choices=names,
        )

    def read(
        self,
        parts: list[Part],
        *,
        crs: Any = None,
        sheet: str | None = None,
        encoding: str | None = None,
        **options: Any,
    ) -> Table:
        """Some of the layers as one table. `options` are those of `read_table`."""
        first = parts[0]
        source = self.source if len(self.parts) == 1 or len(parts) > 1 else f"{self.source}:{first.name}"
        if first.format == "table":
            sheet = self.asked_for if self.asked_for and len(self.parts) == 1 else sheet
            options["expect"] = [*COORDINATE_HEADINGS, *options.get("expect", ())]
            table = read_table(first.path, sheet=sheet, encoding=encoding, **options)
            return _tidied(replace(table, source=table.source.replace(str(first.path), source)), crs)
        if first.format == "osm":
            frame = read_osm(first.path, source)
        else:
            frames = [read_part(part, source, encoding) for part in parts]
            frame = frames[0] if len(frames) == 1 else _stacked(frames)
            frame = with_other_tags(frame)
        return _from_frame(frame, source, "feature", crs, options)


def _stacked(frames: list[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    crs = next((frame.crs for frame in frames if frame.crs is not None), None)
    frames = [frame.set_crs(crs) if frame.crs is None else frame.to_crs(crs) for frame in frames]
    return pd.concat(frames).set_axis(range(1, sum(map(len, frames)) + 1))


@contextmanager
def open_map(path: str | Path) -> Iterator[MapFile]:
    """Open a file, archive or folder, which may be written `FILE:LAYER`."""
    file, layer = split_part(path)
    with unpacked(file, for_gdal=True) as contents:
        yield MapFile(str(file), list_parts(contents, str(file)), layer)


def read_layer(
    source: Source,
    *,
    role: Role = POINTS,
    crs: Any = None,
    layer: str | None = None,
    name: str | None = None,
    **options: Any,
) -> Table:
    """A `Table` whose frame is a GeoDataFrame. Rows without a usable shape are dropped, with a note.

    `crs` is for a source that states none, or an impossible one. `name` is what messages call a frame.
    `options` are those of `read_table`.
    """
    if isinstance(source, shapely.Geometry):
        source = gpd.GeoSeries([source])
    if isinstance(source, gpd.GeoSeries):
        source = gpd.GeoDataFrame(geometry=source)
    if isinstance(source, pd.DataFrame):
        limits.check_rows(len(source), f"The {role.noun} table")
        frame = source if source.index.is_unique else source.reset_index(drop=True)
        return _from_frame(frame, name or f"the {role.noun} table", "row", crs, options)
    if not isinstance(source, str | Path):
        raise InputError(
            f"Give the {role.noun} as a file's path or a GeoDataFrame, not as {type(source).__name__}."
        )
    with open_map(source) as file:
        return file.read(file.choose(role, layer), crs=crs, **options)


def read_area(source: Source, *, crs: Any = None, **options: Any) -> gpd.GeoDataFrame:
    """The polygons of a layer, with their other columns. Closed lines count as outlines."""
    table = read_layer(source, role=AREA, crs=crs, **options)
    shapes = filled_outlines(table.frame.geometry.to_numpy())
    is_area = shapely.get_dimensions(shapes) == 2
    if not is_area.any():
        raise InputError(f"{table.source} has no polygons. Give a layer with the outline of the area.")
    return with_geometry(table, shapes).drop(~is_area, "with a point or line in place of an area").frame


def filled_outlines(shapes: np.ndarray) -> np.ndarray:
    """The shapes, with each closed line turned into the polygon that it outlines."""
    shapes = shapes.copy()
    closed = np.flatnonzero(shapely.is_closed(shapes) & (shapely.get_dimensions(shapes) == 1))
    areas = shapely.build_area(shapes[closed])
    shapes[closed] = np.where(shapely.is_empty(areas), shapes[closed], areas)
    return shapes


def with_geometry(table: Table, shapes: np.ndarray) -> Table:
    """The table with other shapes in the same CRS."""
    return replace(table, frame=table.frame.set_geometry(gpd.array.from_shapely(shapes, crs=table.frame.crs)))


def _from_frame(
    frame: pd.DataFrame, source: str, row_noun: str, crs: Any, options: Mapping[str, Any]
) -> Table:
    if len(frame) == 0 and not options.get("allow_empty"):
        raise InputError(f"{source} is empty: it has no {row_noun}s. Check that it is the right one.")
    if getattr(frame, "active_geometry_name", None) not in (None, "geometry"):
        frame = frame.drop(columns="geometry", errors="ignore").rename_geometry("geometry")
    columns, decimal, date_order = (options.get(name) for name in ("columns", "decimal", "date_order"))
    return _tidied(
        Table(frame.rename(columns=str), source, columns or {}, decimal, date_order, row_noun=row_noun), crs
    )


def _tidied(table: Table, crs: Any) -> Table:
    if len(table) == 0:
        return table
    if getattr(table.frame, "active_geometry_name", None) is None:
        table = with_shapes(table, crs)
    rows = len(table)
    unplaced = ~np.isfinite(shapely.bounds(table.frame.geometry.to_numpy())).all(axis=1)
    if unplaced.all():
        raise InputError(
            f"{table.source} has no {table.row_noun} with a position. Check that it is the right file."
        )
    table = with_crs(table.drop(unplaced, "with no position or an empty shape"), crs)
    table = _repaired(table)
    table.frame.attrs["rows_read"] = rows
    return table


def _repaired(table: Table) -> Table:
    shapes = table.frame.geometry.to_numpy().copy()
    raised = shapely.get_coordinate_dimension(shapes) > 2
    shapes[raised] = shapely.force_2d(shapes[raised])
    with np.errstate(invalid="ignore"):
        broken = ~shapely.is_valid(shapes)
    for position in np.flatnonzero(broken):
        shapes[position] = _valid(shapes[position])
    table.note_rows("repaired", broken, "with a broken shape, such as an outline that crosses itself")
    for position in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[position])
        shapes[position] = shapely.union_all(
            parts[shapely.get_dimensions(parts) == shapely.get_dimensions(shapes[position])]
        )
    return with_geometry(table, shapes)


def _valid(shape: shapely.Geometry) -> shapely.Geometry:
    """A valid shape of the same kind, or a point where nothing of that kind is left."""
    vertices = shapely.get_coordinates(shape)
    finite = vertices[np.isfinite(vertices).all(axis=1)]
    if len(finite) == len(vertices):
        valid = shapely.make_valid(shape)
        if shapely.get_dimensions(valid) == shapely.get_dimensions(shape):
            return valid
    return shapely.MultiPoint(finite).convex_hull.centroid
