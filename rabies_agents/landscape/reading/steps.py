"""The steps from users' files to a landscape."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from rabies_agents.common.errors import InputError
from rabies_agents.files.gis.crs import crs_label, local_crs
from rabies_agents.files.gis.formats import Part
from rabies_agents.files.gis.layers import (
    AREA,
    BUILDINGS,
    PLACES,
    POINTS,
    ROADS,
    MapFile,
    open_map,
    read_area,
    read_layer,
)
from rabies_agents.files.notes import collect_notes, counted, listed, note
from rabies_agents.files.osm.extracts import CREDIT, comes_from_osm
from rabies_agents.files.paths import split_part
from rabies_agents.files.tables.table import Table
from rabies_agents.landscape.landscape import UNKNOWN, Landscape
from rabies_agents.landscape.reading import overlays
from rabies_agents.landscape.reading.buildings import Contents, building_sites, read_places, sort_rows
from rabies_agents.landscape.reading.compounds import NO_FEATURES, Features, join_places
from rabies_agents.landscape.reading.counts import read_census
from rabies_agents.landscape.reading.kennels import Course, with_counted_dogs
from rabies_agents.landscape.reading.request import Request
from rabies_agents.landscape.reading.saved import read_saved
from rabies_agents.landscape.reading.scattering import are_areas, row_names, scattered_sites
from rabies_agents.landscape.reading.sites import (
    HEADINGS,
    as_arrays,
    centres,
    check_extent,
    projected,
    sites_of,
)
from rabies_agents.landscape.reading.uses import Use, read_mapping
from rabies_agents.landscape.reading.villages import joined_counts, own_counts, read_villages
from rabies_agents.landscape.reading.zoning import Zoning, polygons_of

_VILLAGES = replace(AREA, noun="areas", names=f"vill|ward|barangay|tambon|commun|{AREA.names}")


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
    zoning: Zoning | None = None

    def check_overlap(self, table: Table) -> None:
        sample = self.sites.iloc[:: 1 + len(self.sites) // 2000]
        points = gpd.GeoSeries.from_xy(sample["x"], sample["y"], crs=self.crs)
        overlays.check_overlap(table.frame.geometry, table.source, points, self.crs)


def prepare(request: Request) -> tuple[Landscape, Landscape | None]:
    """The landscape that a request names, with a report of what was done; and any that it adapts."""
    request.check()
    with collect_notes() as notes:
        main, name, boundary = _open(request)
        if request.boundary is not None:
            boundary = read_area(request.boundary, crs=request.crs, **request.text_options)
        roads, places = request.read(request.roads, ROADS), request.read(request.places, PLACES)
        feeding_points = request.read(request.feeding_points, POINTS)
        areas = request.read(request.areas, _VILLAGES)
        if isinstance(main, Landscape):
            request.refuse_unused(main)
            if all(
                layer is None for layer in (roads, places, boundary, feeding_points, areas, request.counts)
            ):
                return main, main
            notes[:0] = main.report.get("notes", ())
            draft = _from_landscape(main, request, places, remeasure=roads is not None)
        else:
            roads = roads or main.roads
            draft = _from_rows(main, name, request, places, boundary)
            if any(comes_from_osm(table.frame) for table in (main.buildings, roads, places) if table):
                draft.details["credit"] = CREDIT
            if (own := main.buildings.frame.crs).is_projected and not own.equals(draft.crs):
                draft.report["map_crs"] = own.to_wkt()  # which the positions of cases may be in
        if boundary is not None:
            _clip(draft, boundary, request)
        _lay_roads(draft, roads, required=request.roads is not None)
        if feeding_points is not None:
            draft.check_overlap(feeding_points)
            within = None if boundary is None else draft.boundary
            added = overlays.feeding_sites(feeding_points, draft.sites, draft.roads, draft.crs, within)
            draft.sites = pd.concat([draft.sites, added], ignore_index=True)
        if areas is not None or (isinstance(main, Landscape) and request.counts is not None):
            _lay_areas(draft, areas, request)
        if draft.zoning is not None:
            draft.sites, fields = draft.zoning.finish(draft.sites, clipped=boundary is not None)
            draft.details |= fields
    landscape = Landscape.from_arrays(
        **as_arrays(draft.sites),
        crs=draft.crs,
        roads=draft.roads,
        boundary=draft.boundary,
        report={**draft.report, "notes": notes},
        **draft.details,
    )
    return landscape, main if isinstance(main, Landscape) else None


def _open(request: Request) -> tuple[Landscape | Contents, str, gpd.GeoDataFrame | None]:
    """What the main source holds, a name for it, and the boundary that comes with a download."""
    if isinstance(request.path, Landscape):
        return request.path, "", None
    if request.place is not None:
        from rabies_agents.landscape.reading.download import download_place

        features, boundary = download_place(request.place)
        return sort_rows(features), request.place, boundary
    columns = request.main_columns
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
    has_counts = request.areas is None and (request.counts is not None or request.people_per_dog is not None)
    scatter = request.scatter or has_counts or (request.scatter is None and are_areas(table, crs))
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
        check_extent(table, shapes := projected(table, crs))
        if request.counts is None or request.areas is not None:
            census = read_census(table, request.people_per_dog if request.counts is None else None)
            villages = read_villages(table, shapes, request.columns or {}, skip=census.headings)
            counts = own_counts(census, row_names(table))
        else:
            villages = read_villages(table, shapes, request.columns or {}, skip=[])
            counts = joined_counts(request.census(villages), villages, request.aliases)
        sites, zoning, outline = scattered_sites(villages, counts)
        details = {"name": f"{name} (scattered homes)"}
        report = {"buildings_read": len(sites)}
        return _Draft(_with_places(sites, features), crs, details, report, outline, zoning=zoning)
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


def _with_places(sites: pd.DataFrame, places: Features) -> pd.DataFrame:
    """Places joined to sites whose groups are settled already."""
    if len(places) == 0:
        return sites
    points = shapely.points(sites[["x", "y"]].to_numpy())
    uses = np.full(len(sites), Use.UNSTATED, dtype=np.int8)
    return join_places(sites, Features(points, uses, sites["name"].to_numpy(object, na_value=None)), places)


def _from_landscape(
    landscape: Landscape, request: Request, places: Table | None, *, remeasure: bool
) -> _Draft:
    sites = sites_of(landscape)
    if remeasure:
        sites = sites.assign(road_distance_m=np.nan, near_road=UNKNOWN)
    details = {name: getattr(landscape, name) for name in ("synthetic", "credit", "defaults")}
    details["name"] = landscape.name.removesuffix(" (adapted)") + " (adapted)"
    report = {"buildings_read": landscape.report.get("buildings_read", len(landscape))}
    report |= {name: landscape.report[name] for name in ("map_crs",) if name in landscape.report}
    draft = _Draft(sites, landscape.crs, details, report, landscape.boundary, landscape.roads)
    if landscape.area_names:
        draft.sites = sites = sites.assign(area=landscape.area, count=landscape.area)
        draft.zoning = Zoning.of(landscape)
    if places is not None:
        draft.check_overlap(places)
        draft.sites = _with_places(sites, read_places(places, landscape.crs, {}, all_are_places=True))
    return draft


def _lay_areas(draft: _Draft, table: Table | None, request: Request) -> None:
    """Give the buildings their areas, if there are new ones, and each area its counted dogs."""
    counts = None
    if table is not None:
        draft.check_overlap(table)
        table, shapes = polygons_of(table, draft.crs)
        census = None if request.counts is not None else request.own_census(table)
        villages = read_villages(table, shapes, request.columns or {}, skip=census.headings if census else [])
        counts = census and own_counts(census, np.array(villages.gazetteer.names, dtype=object))
        draft.zoning = Zoning(villages, draft.zoning.course if draft.zoning else None)
        draft.sites = draft.sites.drop(columns="area", errors="ignore")
    assert draft.zoning is not None
    villages, draft.sites = draft.zoning.villages, draft.zoning.placed(draft.sites)
    if request.counts is not None:
        counts = joined_counts(request.census(villages), villages, request.aliases)
    if counts:
        draft.sites = with_counted_dogs(draft.sites, villages, counts)
        draft.zoning = replace(draft.zoning, course=Course.of(counts.tally.over_time, counts.tally.dogs))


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
