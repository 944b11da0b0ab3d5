"""What `read_landscape` was asked for, and which of its options go with which file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from rabies_agents.common.errors import InputError
from rabies_agents.files.gis.layers import Role, Source, read_layer
from rabies_agents.files.notes import note
from rabies_agents.files.tables.pivots import widened
from rabies_agents.files.tables.table import Table, read_table
from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.reading.census_headings import COUNTED
from rabies_agents.landscape.reading.counts import Census, read_census
from rabies_agents.landscape.reading.questions import mentions_dogs
from rabies_agents.landscape.reading.sites import HEADINGS
from rabies_agents.landscape.reading.villages import Villages
from rabies_agents.landscape.records import columns as record_columns
from rabies_agents.landscape.records.columns import SharedColumns, check_names, headings_for, with_own_columns
from rabies_agents.landscape.records.pairing import AREA_HEADINGS

_MAP_NAMES = ("x", "y", "lon", "lat", "wkt", "group", *HEADINGS, "building", "amenity")
_COUNT_NAMES = record_columns.NAMES["counts"]
_RECORD_NAMES = (
    *record_columns.NAMES["vaccinations"],
    *record_columns.NAMES["cases"],
    *record_columns.QUALIFIED,
)


@dataclass(frozen=True)
class Request:
    """The arguments of `read_landscape` that shape the map."""

    path: Any
    roads: Source | None
    crs: Any
    places: Source | None
    boundary: Source | None
    feeding_points: Source | None
    place: str | None
    groups: Any
    areas: Source | None
    counts: Any
    people_per_dog: float | None
    aliases: Mapping[str, str] | None
    scatter: bool | None
    columns: Mapping[str, str] | None
    layer: str | None
    sheet: str | None
    encoding: str | None
    decimal: str | None
    date_order: str | None

    @property
    def text_options(self) -> dict[str, Any]:
        """The options that hold for every file."""
        return {"encoding": self.encoding, "decimal": self.decimal}

    @property
    def main_columns(self) -> dict[str, str]:
        """The user's headings for the main file."""
        names = {*_MAP_NAMES, *COUNTED} - set(() if self.counts is None else COUNTED)
        return {name: heading for name, heading in (self.columns or {}).items() if name in names}

    def read(self, source: Source | None, role: Role) -> Table | None:
        """One of the layers beside the main one, if it was given."""
        return None if source is None else read_layer(source, role=role, crs=self.crs, **self.text_options)

    def census(self, villages: Villages) -> Census:
        """The table of counts."""
        columns = SharedColumns(self.columns or {})
        shared = ["area", "date"] if isinstance(self.columns, SharedColumns) else []
        shared += ["area"] * bool(villages.chosen)  # the map has that heading, so the table need not
        for name in set(_COUNT_NAMES).intersection(columns).difference(shared):
            columns.setdefault(f"counts.{name}", columns[name])
        expect = [*HEADINGS["dogs"], *HEADINGS["households"], *AREA_HEADINGS, "population", "period", "value"]
        options = {"date_order": self.date_order, **self.text_options}
        table = read_table(
            self.counts, header=None, expect=[*expect, *headings_for("counts", columns)], **options
        )
        if villages.chosen and not table.look_for(columns["area"]):
            del columns["area"]
        table = with_own_columns(table, "counts", columns)
        if not table.columns.keys() & COUNTED:
            table = widened(table, mentions_dogs)
        return read_census(table, self.people_per_dog)

    def own_census(self, areas: Table) -> Census | None:
        """The counts in the columns of a layer of areas, if it has any of dogs."""
        census = read_census(replace(areas, columns={}), self.people_per_dog)
        if not (self.people_per_dog or any(census.wide.columns) or census.columns.keys() - {"households"}):
            return None
        note("read", f"{areas.source}: its columns of counts set the dogs of each area's buildings.")
        return census

    def check(self) -> None:
        """Refuse options that cannot be followed."""
        if (self.path is None) == (self.place is None):
            raise InputError("Give either a file of buildings, or the name of a place with --place.")
        of_records = _RECORD_NAMES if isinstance(self.columns, SharedColumns) else ()
        of_counts = [f"counts.{name}" for name in _COUNT_NAMES]
        check_names(self.columns or {}, (*_MAP_NAMES, *_COUNT_NAMES, *of_counts, *of_records))
        if self.counts is not None and self.scatter is False and self.areas is None:
            raise InputError(
                "--counts is for areas to scatter homes in, so it cannot go with --no-scatter. "
                "For a map of buildings, give the areas that were counted with --areas."
            )
        ratio = self.people_per_dog
        if ratio is not None and not (isinstance(ratio, Real) and 0 < ratio < math.inf):
            raise InputError(
                f"{ratio!r} people for each dog is not valid. Give one such as --people-per-dog 8."
            )

    def refuse_unused(self, landscape: Landscape) -> None:
        """Refuse the options that a prepared landscape has no use for."""
        has_areas = self.areas is not None or bool(landscape.area_names)
        usable = {*_RECORD_NAMES} if isinstance(self.columns, SharedColumns) else set()
        if self.areas is not None or self.counts is not None:
            usable |= {"name", *_COUNT_NAMES, *record_columns.QUALIFIED}
        unused = {
            "so --groups cannot change it": self.groups is not None,
            "and has no areas for --counts until they are given with --areas": self.counts is not None
            and not has_areas,
            "so --scatter cannot change it": self.scatter is not None,
            "so --column cannot change it": bool(set(self.columns or ()) - usable),
            "so --people-per-dog cannot change it": self.people_per_dog and self.counts is self.areas is None,
        }
        for why in (why for why, given in unused.items() if given):
            raise InputError(
                f"{landscape.title} is prepared already, {why}. Give the files that it was made from."
            )
