"""The steps from users' files to a landscape."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files.gis.crs import crs_label, local_crs
from rabies_agents.files.gis.formats import Part
from rabies_agents.files.gis.layers import (
    BUILDINGS,
    PLACES,
    POINTS,
    ROADS,
    MapFile,
    Role,
    Source,
    open_map,
    read_area,
    read_layer,
)
from rabies_agents.files.notes import collect_notes, counted, listed, note
from rabies_agents.files.osm.extracts import CREDIT, comes_from_osm
from rabies_agents.files.paths import split_part
from rabies_agents.files.tables.table import Table, read_table
from rabies_agents.landscape.landscape import UNKNOWN, Landscape
from rabies_agents.landscape.reading import overlays
from rabies_agents.landscape.reading.buildings import Contents, building_sites, read_places, sort_rows
from rabies_agents.landscape.reading.compounds import NO_FEATURES, Features, join_places
from rabies_agents.landscape.reading.saved import read_saved
from rabies_agents.landscape.reading.scattering import are_areas, scattered_sites
from rabies_agents.landscape.reading.sites import HEADINGS, as_arrays, centres, sites_of
from rabies_agents.landscape.reading.uses import Use, read_mapping

_COLUMN_NAMES = ("x", "y", "lon", "lat", "wkt", "group", *HEADINGS, "area", "building", "amenity")
_COUNT_NAMES = ("households", "dogs")


@dataclass(frozen=True)
class Request:
    """The arguments of `read_landscape`."""

    path: Any
    roads: Source | None
    crs: Any
    places: Source | None
    boundary: Source | None
    feeding_points: Source | None
    place: str | None
    groups: Any
    counts: Any
    scatter: bool | None
    columns: Mapping[str, str] | None
    layer: str | None
    sheet: str | None
    encoding: str | None
    decimal: str | None

    @property
    def text_options(self) -> dict[str, Any]:
        """The options that hold for every file."""
        return {"encoding": self.encoding, "decimal": self.decimal}

    def read(self, source: Source | None, role: Role) -> Table | None:
        """One of the layers beside the main one, if it was given."""
        return None if source is None else read_layer(source, role=role, crs=self.crs, **self.text_options)


@dataclass
class _Draft:
    """A landscape whose buildings are settled."""

    sites: pd.DataFrame
    crs: CRS
    details: dict[str, Any]
    report: dict[str, Any]
    boundary: shapely.Geometry | None = None
    roads: Any = field(default_factory=lambda: np.empty(0, dtype=object))
    as_read: NDArray[np.float64] | None = None  # the buildings' x and y, before any were merged or added

    def check_overlap(self, table: Table) -> None:
        sample = self.sites.iloc[:: 1 + len(self.sites) // 2000]
        points = gpd.GeoSeries.from_xy(sample["x"], sample["y"], crs=self.crs)
        overlays.check_overlap(table.frame.geometry, table.source, points, self.crs)


def prepare(request: Request) -> Landscape:
    """Read all that a request names, and keep a report of what was done to it."""
    _check(request)
    with collect_notes() as notes:
        main, name, boundary = _open(request)
        if request.boundary is not None:
            boundary = read_area(request.boundary, crs=request.crs, **request.text_options)
        roads, places = request.read(request.roads, ROADS), request.read(request.places, PLACES)
        feeding_points = request.read(request.feeding_points, POINTS)
        if isinstance(main, Landscape):
            _refuse_unused(request, main)
            if all(layer is None for layer in (roads, places, boundary, feeding_points)):
                return main
            notes[:0] = main.report.get("notes", ())
            draft = _from_landscape(main, request, places, remeasure=roads is not None)
        else:
            roads = roads or main.roads
            draft = _from_rows(main, name, request, places, boundary)
            if any(comes_from_osm(table.frame) for table in (main.buildings, roads, places) if table):
                draft.details["credit"] = CREDIT
        if boundary is not None:
            _clip(draft, boundary, request)
        _lay_roads(draft, roads, required=request.roads is not None)
        if feeding_points is not None:
            draft.check_overlap(feeding_points)
            within = None if boundary is None else draft.boundary
            added = overlays.feeding_sites(feeding_points, draft.sites, draft.roads, draft.crs, within)
            draft.sites = pd.concat([draft.sites, added], ignore_index=True)
    return Landscape.from_arrays(
        **as_arrays(draft.sites),
        crs=draft.crs,
        roads=draft.roads,
        boundary=draft.boundary,
        report={**draft.report, "notes": notes},
        **draft.details,
    )


def _check(request: Request) -> None:
    if (request.path is None) == (request.place is None):
        raise InputError("Give either a file of buildings, or the name of a place with --place.")
    for name in request.columns or {}:
        if name not in _COLUMN_NAMES:
            raise InputError(
                f"--column {name}=...: no column of that name is read. {suggest(name, _COLUMN_NAMES)}"
            )
    if request.counts is not None and request.scatter is False:
        raise InputError("--counts is for areas to scatter homes in, so it cannot go with --no-scatter.")


def _open(request: Request) -> tuple[Landscape | Contents, str, gpd.GeoDataFrame | None]:
    """What the main source holds, a name for it, and the boundary that comes with a download."""
    if isinstance(request.path, Landscape):
        return request.path, "", None
    if request.place is not None:
        from rabies_agents.landscape.reading.download import download_place

        features, boundary = download_place(request.place)
        return sort_rows(features), request.place, boundary
    elsewhere = ("area", *(_COUNT_NAMES if request.counts is not None else ()))
    columns = {name: heading for name, heading in (request.columns or {}).items() if name not in elsewhere}
    options = {"crs": request.crs, "columns": columns, "expect": ["group", *HEADINGS], **request.text_options}
    if not isinstance(request.path, str | Path):
        return sort_rows(read_layer(request.path, role=BUILDINGS, **options)), "landscape", None
    with open_map(request.path) as file:
        chosen = file.asked_for or request.layer
        if not chosen and (saved := read_saved(file.parts, file.source)) is not None:
            return saved, "", None
        parts = file.choose(BUILDINGS, request.layer)
        contents = sort_rows(file.read(parts, sheet=request.sheet or request.layer, **options))
        contents = _with_other_layers(contents, replace(file, asked_for=None), parts, request)
    name = re.sub(r"(\.[a-zA-Z]\w{1,9})+$", "", split_part(request.path)[0].resolve().name)
    return contents, name or "landscape", None


def _with_other_layers(contents: Contents, file: MapFile, read: list[Part], request: Request) -> Contents:
    """Roads and places from the same file as the buildings, unless they were given apart."""
    others = [part for part in file.parts if part not in read]
    lines = [
        part
        for part in others
        if part.dimension == 1 and not part.name.lower().startswith(("rail", "river", "water"))
    ]
    points_of_osm = "points" if read[0].name == "multipolygons" else None  # as QGIS and ogr2ogr convert one
    found = {
        "roads": [part for part in others if ROADS.is_named(part)] or (lines if len(lines) == 1 else []),
        "places": [part for part in others if PLACES.is_named(part) or part.name == points_of_osm],
    }
    for role, parts in found.items():
        if parts and getattr(request, role) is None and not (role == "roads" and contents.roads):
            parts = parts[:1] if any(part.format in ("table", "osm") for part in parts) else parts
            try:
                table = file.read(parts, crs=request.crs, **request.text_options)
            except InputError as error:  # the user did not ask for this layer
                note("dropped", f"Left out the {role}. {error}")
                continue
            note(
                "read",
                f"{file.source}: took the {role} from {listed([part.name for part in parts])}.",
                routine=True,
            )
            contents = (
                replace(contents, roads=table) if role == "roads" else replace(contents, place_layer=table)
            )
            others = [part for part in others if part not in parts]
    if others:
        text = f"{file.source} also has {listed([part.name for part in others], 12)}"
        note("read", f"{text}. To use a layer, give it as FILE:LAYER to an option.")
    return contents


def _from_rows(
    contents: Contents, name: str, request: Request, places: Table | None, boundary: gpd.GeoDataFrame | None
) -> _Draft:
    table, mapping = contents.buildings, read_mapping(request.groups)
    crs = local_crs(table.frame if boundary is None else _within(table, boundary, request))
    scatter = (
        request.scatter or request.counts is not None or (request.scatter is None and are_areas(table, crs))
    )
    noun = counted(contents.buildings_read, "area" if scatter else "building")
    text = f"{table.source}: read {noun} in {crs_label(table.frame.crs)}."
    note("read", text, count=contents.buildings_read, routine=True)

    features = NO_FEATURES
    if contents.places:
        features = read_places(contents.places, crs, mapping, all_are_places=False)
    if places := places or contents.place_layer:
        overlays.check_overlap(places.frame.geometry, places.source, table.frame.geometry, crs)
        features += read_places(places, crs, mapping, all_are_places=True)
    if scatter:
        sites, outline = scattered_sites(table, _read_counts(request), crs, request.columns or {})
        details = {"name": f"{name} (scattered homes)"}
        return _Draft(_with_places(sites, features), crs, details, {"buildings_read": len(sites)}, outline)
    if boundary is not None:
        table = table.drop(~_inside(table, boundary), "outside the boundary", routine=True)
    sites, as_read = building_sites(table, crs, mapping, features)
    return _Draft(sites, crs, {"name": name}, {"buildings_read": contents.buildings_read}, as_read=as_read)


def _inside(table: Table, boundary: gpd.GeoDataFrame) -> Any:
    shape = overlays.outline(boundary, table.frame.crs)
    return shapely.intersects_xy(shape, *centres(table.frame.geometry.to_numpy()).T)


def _within(table: Table, boundary: gpd.GeoDataFrame, request: Request) -> gpd.GeoSeries:
    """The shapes that reach into a boundary: they, not the whole file, decide the CRS to work in."""
    shapes = table.frame.geometry
    shapes = shapes[shapely.intersects(overlays.outline(boundary, shapes.crs), shapes.to_numpy())]
    if shapes.empty:
        _refuse_boundary(boundary, request, table.frame.geometry)
    return shapes


def _refuse_boundary(boundary: gpd.GeoDataFrame, request: Request, buildings: gpd.GeoSeries) -> None:
    source = str(request.boundary) if isinstance(request.boundary, str | Path) else "The boundary"
    overlays.check_overlap(boundary.geometry, source, buildings, local_crs(buildings))
    raise InputError(f"{source} has no building inside it. Check that it is the right district.")


def _read_counts(request: Request) -> Table | None:
    if request.counts is None:
        return None
    columns = {name: heading for name, heading in (request.columns or {}).items() if name in _COUNT_NAMES}
    expect = [heading for name in _COUNT_NAMES for heading in HEADINGS[name]]
    return read_table(request.counts, header=None, expect=expect, columns=columns, **request.text_options)


def _with_places(sites: pd.DataFrame, places: Features) -> pd.DataFrame:
    """Places joined to sites whose groups are settled already."""
    if len(places) == 0:
        return sites
    points = shapely.points(sites[["x", "y"]].to_numpy())
    uses = np.full(len(sites), Use.UNSTATED, dtype=np.int8)
    return join_places(sites, Features(points, uses, sites["name"].to_numpy(object, na_value=None)), places)


def _refuse_unused(request: Request, landscape: Landscape) -> None:
    for name in ("groups", "counts", "scatter", "columns"):
        if getattr(request, name) is not None:
            raise InputError(
                f"{landscape.title} is prepared already, so --{name.replace('columns', 'column')} cannot "
                "change it. Give the files that it was made from."
            )


def _from_landscape(
    landscape: Landscape, request: Request, places: Table | None, *, remeasure: bool
) -> _Draft:
    sites = sites_of(landscape)
    if remeasure:
        sites = sites.assign(road_distance_m=np.nan, near_road=UNKNOWN)
    details = {name: getattr(landscape, name) for name in ("synthetic", "credit", "defaults")}
    details["name"] = landscape.name.removesuffix(" (adapted)") + " (adapted)"
    report = {"buildings_read": landscape.report.get("buildings_read", len(landscape))}
    draft = _Draft(sites, landscape.crs, details, report, landscape.boundary, landscape.roads)
    if places is not None:
        draft.check_overlap(places)
        draft.sites = _with_places(sites, read_places(places, landscape.crs, {}, all_are_places=True))
    return draft


def _clip(draft: _Draft, boundary: gpd.GeoDataFrame, request: Request) -> None:
    draft.boundary = overlays.outline(boundary, draft.crs)
    sites = overlays.clipped(draft.sites, draft.boundary)
    if sites.empty:
        _refuse_boundary(
            boundary, request, gpd.GeoSeries.from_xy(draft.sites["x"], draft.sites["y"], crs=draft.crs)
        )
    draft.sites = sites


def _lay_roads(draft: _Draft, table: Table | None, *, required: bool) -> None:
    if table is not None and len(roads := overlays.built_roads(table)):
        draft.check_overlap(roads)
        draft.roads = overlays.road_lines(roads, draft.crs)
        km = shapely.length(draft.roads).sum() / 1000
        text = f"{roads.source}: read {counted(len(roads), 'road')}, {km:,.1f} km in all."
        note("read", text, count=len(roads), routine=True)
    elif table is not None and required:
        raise InputError(f"{table.source} has no roads. Give --roads a layer of lines.")
    all_measured = len(draft.roads) and draft.sites["road_distance_m"].isna().all()
    draft.sites = overlays.with_road_distances(draft.sites, draft.roads)
    if all_measured and draft.as_read is not None:
        draft.report["road_distance_median_m"] = overlays.median_road_distance(
            draft.as_read, draft.sites, draft.roads
        )
    draft.roads = overlays.roads_around(draft.sites, draft.roads)
    if unclassed := int((draft.sites["near_road"] == UNKNOWN).sum()):
        text = (
            f"There are no roads, so {counted(unclassed, 'building')} will be near or far from one at random."
        )
        note("assumed", f"{text} Add roads with --roads.", count=unclassed)
