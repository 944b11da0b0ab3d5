"""Villages with counts of households or dogs, filled with scattered homes."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import MAX_DOGS, Parameters
from rabies_agents.files import limits
from rabies_agents.files.notes import counted, listed, note
from rabies_agents.files.tables.headings import name_key
from rabies_agents.files.tables.table import Table
from rabies_agents.landscape.landscape import UNKNOWN
from rabies_agents.landscape.reading.sites import (
    check_dogs,
    check_extent,
    count_column,
    names,
    new_sites,
    projected,
)

_LARGEST_BUILDING_M2 = 10_000
_MOST_IN_A_BUILDING = 20
_VILLAGE_HOMES_PER_KM2 = 500
_TRIES_AT_ONCE = 1_000_000
_AREA_HEADING = "vill|hamlet|ward|barangay|tambon|subdistrict|commun|settlement|locality|desa|หมู่บ้าน|ตําบล"
_MADE_UP = "Their positions are made up, and more even than real settlement."
_COUNTS = ("households", "dogs")


def are_areas(table: Table, crs: CRS) -> bool:
    """Whether the typical row is too large, or has too many households, to be one building."""
    sample = table.select(np.arange(len(table)) % (1 + len(table) // 1000) == 0)
    if np.median(shapely.area(projected(sample, crs))) > _LARGEST_BUILDING_M2:
        return True
    households, dogs = (count_column(table, name) for name in _COUNTS)
    if table.find("group"):
        return False
    if households and _are_many(sample, households) and not _are_serial_numbers(table, households):
        return True
    if dogs and _are_many(sample, dogs):
        if _area_names(table):
            return True
        text = f"{table.source}: each row counts as one building, with all of its dogs at one spot."
        note("assumed", f"{text} If the rows are villages, add --scatter.")
    return False


def _are_many(table: Table, column: str) -> bool:
    """A survey's column `hh` may hold codes such as H001, which count nothing."""
    try:
        return bool(table.numbers(column, missing=True).median() > _MOST_IN_A_BUILDING)
    except InputError:
        return False


def _are_serial_numbers(table: Table, column: str) -> bool:
    numbers = table.text(column, missing=True).dropna()
    return name_key(column) == "hh" and numbers.is_unique and len(numbers) > 2 * _MOST_IN_A_BUILDING


def _area_names(table: Table) -> str | None:
    return next((heading for heading in table.headings if re.match(_AREA_HEADING, name_key(heading))), None)


def scattered_sites(
    areas: Table, counts: Table | None, crs: CRS, columns: Mapping[str, str]
) -> tuple[pd.DataFrame, shapely.Geometry | None]:
    """Homes at uniformly random spots in each area, the same at every reading; and the areas' outline."""
    shapes, labels = projected(areas, crs), names(areas)
    if not any(labels) and (column := _area_names(areas)):
        labels = areas.text(column, missing=True).to_numpy(object, na_value=None)
    check_extent(areas, shapes)
    if counts is None:
        households, dogs = _counts(areas)
    else:
        shapes, labels, counts = _joined(areas, shapes, counts, columns.get("area"))
        households, dogs = _counts(counts)
    uncounted = np.isnan(households) & np.isnan(dogs)
    (counts or areas).note_rows("dropped", uncounted, "with no count")

    check_dogs(np.nansum(dogs), (counts or areas).source)
    model = Parameters()
    from_dogs = np.ceil(np.nan_to_num(dogs) / (model.g1_share_with_dogs * model.g1_mean_dogs))
    homes = np.where(households > 0, households, from_dogs).astype(int)
    limits.check_rows(homes.sum(), (counts or areas).source, "homes")
    if not homes.any():
        raise InputError(f"{(counts or areas).source} counts no households and no dogs. Check its columns.")
    rng = np.random.Generator(np.random.PCG64(0))
    filled = np.flatnonzero(homes)
    x, y = np.vstack([_scatter(shapes[area], homes[area], rng) for area in filled]).T
    kept = np.concatenate([_share_out(dogs[area], homes[area], model.g1_mean_dogs, rng) for area in filled])
    text = f"Scattered {counted(len(x), 'home')} at random in {counted(len(filled), 'area')}"
    note("assumed", f"{text}. {_MADE_UP}", count=len(x))
    whole = shapely.union_all(shapes) if (shapely.get_dimensions(shapes) == 2).all() else None
    return new_sites(x, y, dogs=kept, name=np.repeat(labels, homes)), whole


def _counts(table: Table) -> list[NDArray[np.float64]]:
    """Households and dogs as whole numbers, NaN where not given."""
    found = [count_column(table, name) for name in _COUNTS]
    if not any(found):
        raise InputError(
            f"{table.source} describes areas, but has no column 'households' or 'dogs'. Its columns are: "
            f"{listed(table.headings, 8)}. Name one with --column dogs=HEADING (or its number, or 'last'), "
            "or join a table with --counts. If the rows are buildings, add --no-scatter."
        )
    return [np.full(len(table), np.nan) if column is None else _rounded(table, column) for column in found]


def _rounded(table: Table, column: str) -> NDArray[np.float64]:
    """Estimates rounded up or down, the largest fractions up, so that their total is kept."""
    values = table.numbers(column, missing=True, low=0, high=MAX_DOGS).to_numpy()
    whole, fractions = np.floor(values), np.nan_to_num(values % 1)
    whole[np.argsort(-fractions, kind="stable")[: round(fractions.sum())]] += 1
    if count := int(np.count_nonzero(fractions)):
        text = f"{table.source}: rounded {counted(count, 'value')} in column {column}, keeping their total."
        note("repaired", text, count=count, routine=True)
    return whole


def _joined(areas: Table, shapes: NDArray[np.object_], counts: Table, heading: str | None) -> tuple[Any, ...]:
    """For each row of counts that has an area: its shape and its name; and those rows."""
    ours, theirs = _join_columns(areas, counts, heading)
    area_keys, count_keys = _keys(areas, ours), _keys(counts, theirs)
    repeated = count_keys.duplicated() & count_keys.isin(area_keys.dropna())
    counts.refuse(repeated, theirs, "is there twice. Keep one row for each area")
    note("read", f"Joined column {theirs} of {counts.source} to {ours} of {areas.source}.", routine=True)
    matched, has_count = (
        a.isin(b.dropna()).to_numpy() for a, b in ((count_keys, area_keys), (area_keys, count_keys))
    )
    spare = areas.text(ours, missing=True)[~has_count].dropna().tolist()
    strangers = counts.text(theirs, missing=True)[~matched].dropna().tolist()
    if spare:
        hints = (
            f"'{close[0]}' for '{name}'"
            for name in spare[:5]
            if (close := get_close_matches(name, strangers, 1))
        )
        hint = f" Is {guess} a misspelling?" if (guess := next(hints, None)) else ""
        note("read", f"{counts.source} has no row for {listed(spare)}.{hint}")
    areas.note_rows("dropped", ~has_count, "with no row of counts")
    counts = counts.drop(~matched, f"with no area of that name: {listed(strangers)}")
    areas.note_rows("merged", area_keys.duplicated() & has_count, "into an earlier area of the same name")
    rows = pd.Series(np.arange(len(areas))).groupby(area_keys.to_numpy()).indices
    joined = np.empty(len(counts), dtype=object)
    joined[:] = [shapely.union_all(shapes[rows[key]]) for key in count_keys[matched]]
    return joined, counts.text(theirs).to_numpy(object), counts


def _keys(table: Table, column: str) -> pd.Series:
    """Names without their case and punctuation, and codes without leading zeros."""
    return table.text(column, missing=True).map(
        lambda text: name_key(text).lstrip("0") or "0", na_action="ignore"
    )


def _join_columns(areas: Table, counts: Table, heading: str | None) -> tuple[str, str]:
    """The pair of columns with the most values in common. `heading` fixes the one in either table."""
    taken = {count_column(counts, name) for name in _COUNTS}
    ours = [column for column in areas.headings if column != "geometry"]
    theirs = [column for column in counts.headings if column not in taken]
    if heading is not None:
        sides = [replace(table, columns={}).find(heading) for table in (areas, counts)]
        ours = [areas.named(heading)] if sides[0] or not sides[1] else ours
        theirs = [sides[1]] if sides[1] else theirs
    left = {column: set(_keys(areas, column).dropna()) for column in ours}
    right = {column: set(_keys(counts, column).dropna()) for column in theirs[:20]}

    def score(pair: tuple[str, str]) -> tuple[float, bool]:
        # Row numbers agree by accident, so numbers under unlike headings count for little beside names.
        shared, same = left[pair[0]] & right[pair[1]], name_key(pair[0]) == name_key(pair[1])
        return sum(0.1 if key.isdigit() else 1 if not same else 1.01 for key in shared), same

    pairs = [(a, b) for a in left for b in right if left[a] & right[b]]
    if not pairs:
        raise InputError(
            f"{counts.source} and {areas.source} have no names or codes in common. Give both a column that "
            "names each area, and choose it with --column area=HEADING."
        )
    return max(pairs, key=score)


def _scatter(shape: shapely.Geometry, homes: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """Uniform spots in an area, or in a disc of village density around a point."""
    if shape.area == 0:
        radius_m = 1000 * math.sqrt(homes / _VILLAGE_HOMES_PER_KM2 / math.pi)
        spots = radius_m * np.sqrt(rng.random(homes)) * np.exp(1j * math.tau * rng.random(homes))
        return shapely.get_coordinates(shape.centroid) + np.column_stack([spots.real, spots.imag])
    parts = shapely.get_parts(shape)
    shares = np.cumsum(shapely.area(parts)) / shape.area
    in_part = np.bincount(np.searchsorted(shares[:-1], rng.random(homes)), minlength=len(parts))
    return np.vstack(
        [_in_polygon(part, count, rng) for part, count in zip(parts, in_part.tolist(), strict=True) if count]
    )


def _in_polygon(polygon: shapely.Polygon, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
    low, high = np.reshape(polygon.bounds, (2, 2))
    hit_rate = polygon.area / np.prod(high - low)
    if hit_rate < 1e-4:  # a sliver, as good as a line
        return shapely.get_coordinates(
            shapely.line_interpolate_point(polygon.exterior, rng.random(count), normalized=True)
        )
    shapely.prepare(polygon)
    spots = np.empty((0, 2))
    while len(spots) < count:
        tries = low + (high - low) * rng.random((min(int(1.2 * count / hit_rate) + 10, _TRIES_AT_ONCE), 2))
        spots = np.vstack([spots, tries[shapely.contains_xy(polygon, *tries.T)]])
    return spots[:count]


def _share_out(dogs: float, homes: int, mean_dogs: float, rng: np.random.Generator) -> NDArray[np.int64]:
    """Exactly `dogs` among some homes, about `mean_dogs` to each that keeps any."""
    if math.isnan(dogs):
        return np.full(homes, UNKNOWN)
    keepers = min(homes, math.ceil(dogs / mean_dogs))
    kept = (np.arange(homes) < keepers).astype(np.int64)
    kept += np.bincount((rng.random(int(dogs) - keepers) * keepers).astype(int), minlength=homes)
    return kept[np.argsort(rng.random(homes))]
