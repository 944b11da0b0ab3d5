"""Which of a visitor's files is the map, and which hold the counts, the campaigns and the cases."""

import re
import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from rabies_agents.common.errors import InputError
from rabies_agents.files.gis.formats import Part, read_part
from rabies_agents.files.gis.layers import BUILDINGS, PLACES, open_map
from rabies_agents.files.tables.grids import read_sheets
from rabies_agents.files.tables.workbooks import is_workbook
from rabies_agents.landscape.reading.carrying import kind_of_table

ROLES = {
    "map": "The map",
    "counts": "Counts of dogs",
    "vaccinations": "Campaigns",
    "cases": "Cases",
    "areas": "Village borders",
    "roads": "Roads",
    "places": "Temples, schools, markets",
    "feeding_points": "Feeding points",
    "boundary": "Boundary to cut to",
    "unused": "Not used",
}
RECORDS = ("counts", "vaccinations", "cases")

_NOTES = re.compile(r"(read.?me|licen[cs]e|copyright|source|notes|metadata)\b.*\.txt", re.IGNORECASE)
_MOST_PARTS = 30  # sheets or packed tables that are looked into
_LARGEST_LOOKED_INTO = 30_000_000  # bytes; a larger layer is one of buildings, unless its name says otherwise
_LARGEST_BUILDING_M2 = 10_000
_DEGREE_M = 111_000


@dataclass(frozen=True)
class Item:
    """One table or layer."""

    key: str  # the file's name, and after a colon the sheet or packed table that was picked out of it
    path: str  # inside the folder of uploads
    role: str | None  # None if nothing shows it
    is_table: bool = False
    parts: tuple[str, ...] = ()  # the sheets or layers to choose from
    part: str | None = None
    why_unused: str = ""

    @property
    def file(self) -> str:
        """The upload that holds it."""
        return self.key.partition(":")[0]


def items_in(folder: Path, name: str, options: Mapping[str, Any]) -> list[Item]:
    """What a file holds, each with its likely role. `options` are those of `read_table`."""
    if _NOTES.fullmatch(name):
        return [
            Item(name, name, "unused", is_table=True, why_unused="By its name, it is notes and not data.")
        ]
    with open_map(folder / name) as file:
        parts, names = file.parts, tuple(part.name for part in file.parts)
        if [part.format for part in parts] == ["table"]:
            path = parts[0].path
            sheets = tuple(read_sheets(path, name)) if is_workbook(path) else ()
            if len(sheets) > 1:
                return _sheets(folder, name, sheets, options)
            return [Item(name, name, kind_of_table(folder / name, **options), is_table=True)]
        records = _packed_records(folder, name, parts) if len(parts) > 1 else []
        if len(records) == len(parts):
            return records
        if len(parts) > 1:
            return [Item(name, name, "map", parts=names), *records]
        return [Item(name, name, _role_of_layer(parts[0], name, options.get("encoding")))]


def settled(items: Sequence[Item], drops: Mapping[str, int], chosen: Mapping[str, str]) -> list[Item]:
    """The items with the roles that the visitor has chosen, and at most one in each role but campaigns."""
    items = [replace(item, role=chosen.get(item.key, item.role)) for item in items]
    if not any(item.role == "map" for item in items):
        stand_ins = ("areas", "boundary", "places", *([None] if len(items) == 1 else []))
        role = next((role for role in stand_ins for item in items if item.role == role), "map")
        items = [
            replace(item, role="map") if item.role == role and item.key not in chosen else item
            for item in items
        ]

    def claim(item: Item) -> tuple[bool, int, bool]:
        return item.key in chosen, drops[item.file], BUILDINGS.is_named(Part(item.key, Path(), "layers"))

    rivals = {role: [item for item in items if item.role == role] for role in {item.role for item in items}}
    winners = {role: max(some, key=claim) for role, some in rivals.items()}
    map_came = drops[winners["map"].file] if "map" in winners else 0
    had_a_map = any(drops[item.file] < map_came for item in rivals.get("map", ()))

    def why_unused(item: Item) -> str:
        if item.role not in (None, "unused", "vaccinations") and item is not winners[item.role]:
            return f"{winners[item.role].key} is taken for “{ROLES[item.role]}” instead."
        if drops[item.file] >= map_came or item.key in chosen:
            return ""
        return "It came with an earlier map." if had_a_map else "" if item.role else "It was not understood."

    return [
        replace(item, role="unused", why_unused=why) if (why := why_unused(item)) else item for item in items
    ]


def _sheets(folder: Path, name: str, sheets: tuple[str, ...], options: Mapping[str, Any]) -> list[Item]:
    """A workbook may hold several kinds of table. Where sheets could be the same one, its reader asks."""
    kinds: dict[str, str] = {}
    for sheet in sheets[:_MOST_PARTS]:
        with suppress(InputError):
            if kind := kind_of_table(folder / name, sheet=sheet, **options):
                kinds[sheet] = kind
    items = []
    for sheet, role in kinds.items():
        alike = [each for each in kinds if kinds[each] == role]
        if role == "vaccinations" or len(alike) == 1:
            items.append(Item(f"{name}:{sheet}", name, role, True, sheets, sheet))
        elif sheet == alike[0]:
            items.append(Item(f"{name}:{ROLES[role].lower()}", name, role, True, sheets))
    if len(items) > 1:
        return items
    return [replace(items[0], key=name) if items else Item(name, name, None, True, sheets)]


def _packed_records(folder: Path, name: str, parts: list[Part]) -> list[Item]:
    """The tables of records in an archive, copied out of it."""
    items = []
    for number, part in enumerate([part for part in parts if part.format == "table"][:_MOST_PARTS]):
        with suppress(InputError):
            if (role := kind_of_table(part.path)) in RECORDS:
                (inside := folder / f"{name}-{number}").mkdir(exist_ok=True)
                shutil.copy(part.path, inside)
                items.append(Item(f"{name}:{part.name}", f"{inside.name}/{part.path.name}", role, True))
    return items


def _role_of_layer(part: Part, name: str, encoding: str | None) -> str | None:
    if part.dimension == 1:
        return "roads"
    if PLACES.is_named(part) and not BUILDINGS.is_named(part):
        return "places"
    if part.format == "osm" or part.path.stat().st_size > _LARGEST_LOOKED_INTO:
        return "roads" if "road" in part.name.lower() else "map"
    frame = read_part(part, name, encoding)
    if not hasattr(frame, "geometry"):
        return kind_of_table(frame)
    shapes = frame.geometry.dropna().to_numpy()[:1000]
    dimension = np.median(shapely.get_dimensions(shapes)) if len(shapes) else 2
    if dimension == 0:
        placed = pd.DataFrame(frame.drop(columns=frame.geometry.name)).assign(lon=0.5, lat=0.5)
        return "cases" if kind_of_table(placed) == "cases" else "map"
    unit_m = _DEGREE_M if frame.crs and frame.crs.is_geographic else 1
    if len(shapes) and np.median(shapely.area(shapes)) * unit_m**2 > _LARGEST_BUILDING_M2:
        return "areas" if len(frame) > 1 else "boundary"
    return "roads" if dimension == 1 else "map"
