"""Two sets of points and the window that they were observed in, brought into one metric CRS."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from rabies_agents.common.errors import InputError
from rabies_agents.files.gis.crs import crs_label, local_crs
from rabies_agents.files.gis.layers import Source, read_area
from rabies_agents.files.gis.points import read_point_table
from rabies_agents.files.notes import listed, note
from rabies_agents.files.tables.table import Table
from rabies_agents.landscape.diagnoses import note_other_rows

Points = NDArray[np.float64]

_ROUNDING_M = 0.1  # saving a point on the window's edge may round it to just outside
_UNNAMED = {"from": "set A", "to": "set B"}
_PLANE = CRS.from_epsg(3857)  # stands in while reading metres that no source places on the Earth


class Selection(NamedTuple):
    """The rows of a source whose columns have certain values. `role` is "from" or "to"."""

    role: str
    source: Source | Points
    where: Mapping[str, Any] | None

    @property
    def values(self) -> dict[str, list[str]]:
        """The values that each column may have."""
        if not isinstance(self.where, Mapping | None):
            raise InputError(f'Give {self.role}_where as columns and values, such as {{"owner": "known"}}.')
        return {column: _as_texts(value) for column, value in (self.where or {}).items()}

    @property
    def rule(self) -> str:
        """The choice of rows, in words."""
        return ", ".join(f"{column} = {' or '.join(values)}" for column, values in self.values.items())

    @property
    def name(self) -> str:
        """What to call these points in a figure."""
        stem = Path(self.source).stem if isinstance(self.source, str | Path) else _UNNAMED[self.role]
        return f"{stem} with {self.rule}" if self.rule else stem


class PointSets(NamedTuple):
    """Points inside their window, in metres. `crs` is None if no source places them on the Earth."""

    names: tuple[str, str]
    from_points: Points
    to_points: Points
    window: shapely.Geometry
    crs: CRS | None


def read_point_sets(
    first: Selection, second: Selection, window: Source | None, *, crs: Any = None, **options: Any
) -> PointSets:
    """Read both sets and keep what lies in the window, which by default is the convex hull of both.

    When they share a source, the second set never has a row of the first.
    """
    split = _same(first.source, second.source)
    readers: dict[str, partial[Table]] = {
        selection.role: partial(_read_points, selection.source, **options)
        for selection in ([first] if split else [first, second])
    }
    if window is not None:
        readers["window"] = partial(_read_window, window)
    tables, on_earth = _read_sharing_crs(readers, crs)
    if split:
        tables["from"], tables["to"] = _split(tables["from"], first, second)
    else:
        tables |= {
            one.role: tables[one.role].select(_chosen(tables[one.role], one)) for one in (first, second)
        }
    _warn_of_mixed_rows(tables)
    metric = local_crs(tables.get("window", tables["from"]).frame) if on_earth else _PLANE
    shapes = {role: table.frame.geometry.to_crs(metric) for role, table in tables.items()}
    area = _hull(shapes) if window is None else shapes["window"].make_valid().union_all()
    parts = shapely.get_parts(shapely.get_parts(area))
    area = shapely.multipolygons(parts[shapely.area(parts) > 0])
    from_points, to_points = (_inside(tables[role], shapes[role], area) for role in ("from", "to"))
    names = (first.rule, second.rule or "the other rows") if split else (first.name, second.name)
    return PointSets(names, from_points, to_points, area, metric if on_earth else None)


def _as_texts(value: Any) -> list[str]:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return [str(one).strip() for one in (value if several else [value])]


def _same(one: object, other: object) -> bool:
    if isinstance(one, str | Path) and isinstance(other, str | Path):
        return Path(one).absolute() == Path(other).absolute()
    return one is other


def _read_sharing_crs(readers: Mapping[str, partial[Table]], crs: Any) -> tuple[dict[str, Table], bool]:
    """The tables, and whether any has a CRS. One in metres with none takes that of the others."""
    if crs is not None:
        return {role: read(crs=crs) for role, read in readers.items()}, True
    tables: dict[str, Table] = {}
    for role, read in readers.items():
        if not isinstance(read.args[0], shapely.Geometry | np.ndarray):  # these cannot state one
            with suppress(InputError):  # a fault other than the lack of a CRS is raised again below
                tables[role] = read(crs=None)
    if not tables:
        tables = {role: read(crs=_PLANE) for role, read in readers.items()}
        note("assumed", "No source states a CRS. The coordinates were taken as metres on one flat map.")
        return tables, False
    stated = (table.frame.crs for table in reversed(tables.values()))
    shared = next((crs for crs in stated if crs.is_projected), None)
    for role, read in readers.items():
        if role not in tables:
            table = tables[role] = read(crs=shared)
            label = crs_label(table.frame.crs)
            note("assumed", f"{table.source} states no CRS. It was taken to be in {label}, like the others.")
    return tables, True


def _read_window(source: Source, *, crs: Any) -> Table:
    return Table(read_area(source, crs=crs), str(source) if isinstance(source, str | Path) else "the window")


def _read_points(source: Source | Points, *, crs: Any, **options: Any) -> Table:
    if isinstance(source, np.ndarray) and source.shape[1:] == (2,):
        source = pd.DataFrame(source, columns=["x", "y"])
    return read_point_table(source, crs=crs, **options)


def _split(table: Table, first: Selection, second: Selection) -> tuple[Table, Table]:
    in_first = _chosen(table, first)
    in_second = _chosen(table, second) & ~in_first
    if not in_second.any():
        raise InputError(
            f"The first set takes every row of {table.source} that the second could have. Give a second "
            "file, or split this one with --from-where COLUMN=VALUE (from_where= in Python)."
        )
    return table.select(in_first), table.select(in_second)


def _chosen(table: Table, selection: Selection) -> NDArray[np.bool_]:
    chosen = np.ones(len(table), bool)
    for heading, values in selection.values.items():
        column = table.named(heading)
        cells = table.text(column, missing=True).fillna("")
        matches = [cells.str.casefold().eq(value.casefold()).to_numpy(bool) for value in values]
        if absent := [value for value, rows in zip(values, matches, strict=True) if not rows.any()]:
            found = listed([f"'{value}'" for value in cells.value_counts().index], 12)
            raise InputError(f"{table.source} has no row where {column} is '{absent[0]}'. It has: {found}.")
        chosen &= np.any(matches, axis=0)
    if not chosen.any():
        raise InputError(f"{table.source} has no row with {selection.rule}. Leave out a condition.")
    return chosen


def _warn_of_mixed_rows(tables: Mapping[str, Table]) -> None:
    for role in ("from", "to"):
        table = tables[role]
        note_other_rows(table, "To keep only rabid dogs, choose rows with --from-where or --to-where.")
        if (runs := table.frame.get("replicate", pd.Series()).nunique()) > 1:
            note(
                "read",
                f"{table.source} pools the cases of {runs:,} runs, which are tested as one pattern. "
                f"For one run, give --{role}-where replicate=0 ({role}_where= in Python).",
            )


def _hull(shapes: Mapping[str, gpd.GeoSeries]) -> shapely.Geometry:
    hull = pd.concat(shapes.values()).union_all().convex_hull
    if hull.area == 0:
        raise InputError("The points lie on one line, so they enclose no area. Give a window.")
    note(
        "assumed",
        "With no window, the points' convex hull was used, which can hide clustering. "
        "Give the area that was searched with --window.",
    )
    return hull


def _inside(table: Table, points: gpd.GeoSeries, area: shapely.Geometry) -> Points:
    shapely.prepare(area)
    shapes = points.to_numpy().copy()
    inside = shapely.dwithin(area, shapes, _ROUNDING_M)
    if not inside.any():
        raise InputError(
            f"No point of {table.source} lies inside the window. Check that both cover the same place, "
            "that x and y are not swapped, and the CRS (--crs)."
        )
    table.note_rows("dropped", ~inside, "outside the window")
    just_outside = inside & ~shapely.intersects(area, shapes)
    shapes[just_outside] = shapely.get_point(shapely.shortest_line(area, shapes[just_outside]), 0)
    return shapely.get_coordinates(shapes[inside])
