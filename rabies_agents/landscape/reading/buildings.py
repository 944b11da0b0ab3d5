"""From a layer's rows to buildings: which rows they are, and what each is used for."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from rabies_agents.common.errors import InputError
from rabies_agents.files.gis.layers import filled_outlines, with_geometry
from rabies_agents.files.notes import counted, note
from rabies_agents.files.osm.extracts import comes_from_osm
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import name_key
from rabies_agents.landscape.landscape import UNKNOWN
from rabies_agents.landscape.reading.compounds import Features, join_places
from rabies_agents.landscape.reading.sites import (
    centres,
    check_extent,
    count_column,
    names,
    new_sites,
    projected,
)
from rabies_agents.landscape.reading.surveys import surveyed_values
from rabies_agents.landscape.reading.uses import (
    GroupMapping,
    Use,
    given_groups,
    mapped_uses,
    note_unused_uses,
    tag,
    uses_from_tags,
)

_LAND_TAGS = ("highway", "landuse", "natural", "waterway", "railway", "leisure", "barrier", "boundary")
_MOST_PARTS = 10
_WIDEST_BUILDING_M = 1000


@dataclass(frozen=True)
class Contents:
    """A layer's rows, sorted by what they are."""

    buildings: Table
    buildings_read: int
    roads: Table | None = None
    places: Table | None = None  # grounds and points among the buildings, of any use
    place_layer: Table | None = None  # a layer of places in the same file


def is_osm(table: Table) -> bool:
    """Whether a table is a whole OpenStreetMap extract."""
    return bool(table.frame.attrs.get("osm"))


def sort_rows(table: Table) -> Contents:
    """Tell buildings from the roads, grounds and points that an export may hold in the same layer."""
    unplaced = table.frame.attrs.get("rows_read", len(table)) - len(table)
    is_part = (tag(table, "type") == "building_part").to_numpy(bool, na_value=False)
    table = table.drop(is_part & ~is_part.all(), "of parts of buildings", routine=True)
    building = tag(table, "building")
    tagged = (building.notna() & (building != "no")).to_numpy(bool, na_value=False)
    shapes = table.frame.geometry.to_numpy().copy()
    lines = shapely.get_dimensions(shapes) == 1
    outlines = lines & (tagged | (lines.all() and shapely.is_closed(shapes).all()))
    if outlines.any():
        shapes[outlines] = filled_outlines(shapes[outlines])
        table = with_geometry(table, shapes)
    is_road = (lines & ~outlines) | (tag(table, "highway").notna().to_numpy() & ~tagged)
    denied = (building == "no").to_numpy(bool, na_value=False) & tagged.any()
    is_building = tagged if _holds_more_than_buildings(table, tagged) else ~is_road & ~denied
    if not is_building.any():
        hint = "It looks like roads: give it with --roads, beside a layer of buildings."
        raise InputError(f"{table.source} has no buildings. {hint if lines.any() else 'Check the file.'}")

    read = int(is_building.sum())
    if not is_osm(table):
        read += unplaced
        others = ~is_building & ~is_road
        table.note_rows("read", others, "with no building tag, as grounds or points of interest")
    elif 0 < (nodes := int((is_building & table.frame.index.str.startswith("node/")).sum())) < read:
        read -= nodes
        text = f"{table.source}: added {counted(nodes, 'building')} mapped as a point, with no outline."
        note("added", text, count=nodes, routine=True)
    roads, places = (
        table.select(rows) if rows.any() else None for rows in (is_road, ~is_building & ~is_road)
    )
    return Contents(table if is_building.all() else table.select(is_building), read, roads, places)


def _holds_more_than_buildings(table: Table, tagged: NDArray[np.bool_]) -> bool:
    """In an export of everything, tags of land and roads are on the rows that lack a building tag."""
    if is_osm(table) or not tagged.any() or tagged.all() or table.find("group"):
        return is_osm(table)
    if comes_from_osm(table.frame):
        return bool(np.any([tag(table, key).notna()[~tagged] for key in (*_LAND_TAGS, "amenity", "shop")]))
    land = np.any([tag(table, key).notna() for key in _LAND_TAGS], axis=0)
    return bool(land[~tagged].any() and land[tagged].mean() < 0.5)


def read_places(table: Table, crs: CRS, mapping: GroupMapping, *, all_are_places: bool) -> Features:
    """Grounds and points with their uses. In a layer given as places, a row that states no use is one."""
    if all_are_places and not is_osm(table):
        lines = shapely.get_dimensions(filled_outlines(table.frame.geometry.to_numpy())) == 1
        if lines.all():
            raise InputError(f"{table.source} has only lines. Give places as points or polygons.")
        table = table.drop(lines, "with a line in place of a point or area")
    uses = uses_from_tags(table, of_places=all_are_places)
    untagged_are_places = uses is None or not comes_from_osm(table.frame)
    uses = np.zeros(len(table), dtype=np.int8) if uses is None else uses
    headings = set(map(name_key, table.headings))
    own = {column: groups for column, groups in mapping.items() if name_key(column) in headings}
    if own and all_are_places:
        uses = np.where(mapped := mapped_uses(table, own), mapped, uses)
    if all_are_places and not is_osm(table):
        if untagged_are_places:
            uses[uses == Use.UNSTATED] = Use.PLACE
        why = "of some use other than a temple, school or market, so not as G2"
        table.note_rows("read", uses < Use.PLACE, why, routine=not untagged_are_places)
    return Features(filled_outlines(projected(table, crs)), uses, names(table))


def building_sites(
    table: Table, crs: CRS, mapping: GroupMapping, places: Features
) -> tuple[pd.DataFrame, NDArray[np.float64]]:
    """Each building's position, group and given values, with compounds merged; and each row's position."""
    table, shapes = _undissolved(table, projected(table, crs))
    check_extent(table, shapes)
    xy = centres(shapes)
    sites = new_sites(xy[:, 0], xy[:, 1], given_groups(table, mapping), **surveyed_values(table))
    unclassed = (sites["group"] == UNKNOWN).to_numpy()
    uses = uses_from_tags(table) if unclassed.any() else None
    if uses is None:
        uses = np.zeros(len(table), dtype=np.int8)
        if unclassed.all() and not mapping:
            text = f"{table.source} does not say what its buildings are used for, so they count as homes."
            fix = " Class them with --groups, or add temples, schools and markets with --places."
            note("assumed", text if len(places) else text + fix)
    elif unstated := int((unclassed & (uses == Use.UNSTATED)).sum()) * (not mapping):
        text = f"{table.source}: {counted(unstated, 'building')} of no stated use count as homes"
        note("assumed", f"{text}, unless something else is mapped there.", count=unstated, routine=True)
    if unclassed.any() and not mapping:
        note_unused_uses(table)
    if mapping:
        uses = np.where(mapped := mapped_uses(table, mapping), mapped, uses)

    buildings = Features(shapes, uses, sites["name"].to_numpy(object, na_value=None))
    as_given = ~unclassed | (sites["dogs"] != UNKNOWN).to_numpy()
    repeated = _repeated_outlines(shapes, xy, uses) & ~as_given
    table.note_rows("dropped", repeated, "with the same outline as another")
    marker = _points_on_outlines(buildings, ~as_given)
    table.note_rows("merged", marker, "mapped as a point on another's outline", routine=True)
    keep = ~repeated & ~marker
    return join_places(sites[keep].reset_index(drop=True), buildings[keep], places + buildings[marker]), xy


def _undissolved(table: Table, shapes: NDArray[np.object_]) -> tuple[Table, NDArray[np.object_]]:
    """A row for each part of a shape that is many buildings, as a GIS's "dissolve" leaves them."""
    parts = shapely.get_num_geometries(shapes)
    many = parts > 1
    west, south, east, north = shapely.bounds(shapes[many]).T
    many[many] = (parts[many] > _MOST_PARTS) | (np.hypot(east - west, north - south) > _WIDEST_BUILDING_M)
    if not many.any() or count_column(table, "dogs"):
        return table, shapes
    table.note_rows("repaired", many, "with many or distant parts, by making each part a building")
    rows = np.repeat(np.arange(len(table)), np.where(many, parts, 1))
    split = shapes[rows]
    split[many[rows]] = shapely.get_parts(shapes[many])
    return replace(table, frame=table.frame.iloc[rows]), split


def _repeated_outlines(
    shapes: NDArray[np.object_], xy: NDArray[np.float64], uses: NDArray
) -> NDArray[np.bool_]:
    """All but one of each set of equal outlines: the one whose tags say the most."""
    area = shapely.area(shapes)
    keys = pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "area": area}).round(2)
    return keys.iloc[np.argsort(-uses, kind="stable")].duplicated().sort_index().to_numpy() & (area > 0)


def _points_on_outlines(buildings: Features, movable: NDArray[np.bool_]) -> NDArray[np.bool_]:
    dimensions = shapely.get_dimensions(buildings.shapes)
    points, outlines = np.flatnonzero((dimensions == 0) & movable), buildings.shapes[dimensions == 2]
    on_outline = np.zeros(len(buildings), dtype=bool)
    if len(points) and len(outlines):
        found = shapely.STRtree(outlines).query(buildings.shapes[points], "dwithin", distance=0.1)[0]
        on_outline[points[found]] = True
    return on_outline
