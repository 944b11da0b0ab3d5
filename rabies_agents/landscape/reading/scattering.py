"""Villages with counts of households or dogs, filled with scattered homes."""

import math
import re
from dataclasses import replace
from itertools import chain

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from rabies_agents.common.errors import InputError
from rabies_agents.common.kinds import Group
from rabies_agents.files import limits
from rabies_agents.files.notes import counted, note
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import name_key
from rabies_agents.landscape.housing import MEAN_DOGS, USUAL_DOGS, share_out
from rabies_agents.landscape.reading.counts import MOST_IN_A_BUILDING, read_census
from rabies_agents.landscape.reading.kennels import Course
from rabies_agents.landscape.reading.sites import names, new_sites, projected
from rabies_agents.landscape.reading.villages import Counted, Villages
from rabies_agents.landscape.reading.zoning import Zoning

_LARGEST_BUILDING_M2 = 10_000
_VILLAGE_HOMES_PER_KM2 = 500
_TRIES_AT_ONCE = 1_000_000
_AREA_HEADING = "vill|hamlet|ward|barangay|tambon|subdistrict|commun|settlement|locality|desa|หมู่บ้าน|ตําบล"
_MADE_UP = "Their positions are made up, and more even than real settlement."


def are_areas(table: Table, crs: CRS) -> bool:
    """Whether the typical row is too large, or has too many households, to be one building."""
    sample = table.select(np.arange(len(table)) % (1 + len(table) // 1000) == 0)
    if np.median(shapely.area(projected(sample, crs))) > _LARGEST_BUILDING_M2:
        return True
    census = read_census(table, None)
    households = next(iter(census.columns.get("households", [])), None)
    by_year = (each for name, years in census.wide.columns.items() if name for each in years.values())
    dogs = next((each for each in chain(*census.columns.values(), by_year) if each != households), None)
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
        return bool(table.numbers(column, missing=True).median() > MOST_IN_A_BUILDING)
    except InputError:
        return False


def _are_serial_numbers(table: Table, column: str) -> bool:
    numbers = table.text(column, missing=True).dropna()
    return name_key(column) == "hh" and numbers.is_unique and len(numbers) > 2 * MOST_IN_A_BUILDING


def _area_names(table: Table) -> str | None:
    return next((heading for heading in table.headings if re.match(_AREA_HEADING, name_key(heading))), None)


def row_names(areas: Table) -> NDArray[np.object_]:
    """What the homes of each row of a map are called."""
    if not any(labels := names(areas)) and (column := _area_names(areas)):
        return areas.text(column, missing=True).to_numpy(object, na_value=None)
    return labels


def scattered_sites(
    villages: Villages, counts: Counted
) -> tuple[pd.DataFrame, Zoning, shapely.Geometry | None]:
    """Homes at uniformly random spots in each area, the same at every reading; their areas; an outline."""
    tally = counts.tally
    from_dogs = np.ceil(np.nan_to_num(tally.dogs) / USUAL_DOGS[Group.G1])
    homes = np.where(tally.households > 0, tally.households, from_dogs).astype(int)
    haunts = np.ceil(tally.unowned / MEAN_DOGS[Group.G3]).astype(int)
    limits.check_rows(homes.sum() + haunts.sum(), tally.source, "homes")
    if not homes.any():
        raise InputError(f"{tally.source} counts no households and no dogs. Check its columns.")
    shapes = np.empty(len(homes), dtype=object)
    shapes[:] = [counts.outline(villages, count) for count in range(len(homes))]
    rng = np.random.Generator(np.random.PCG64(0))

    def scattered(sites: NDArray[np.int64], dogs: NDArray[np.float64], group: Group) -> pd.DataFrame:
        filled = np.flatnonzero(sites)
        x, y = np.vstack([_scatter(shapes[i], sites[i], _radius_m(homes[i]), rng) for i in filled]).T
        kept = np.concatenate([share_out(dogs[i], sites[i], MEAN_DOGS[group], rng) for i in filled])
        count = np.repeat(np.arange(len(sites)), sites)
        return new_sites(x, y, group.value, dogs=kept, name=counts.names[count], count=count)

    sites = scattered(homes, tally.dogs - tally.unowned, Group.G1)
    text = f"Scattered {counted(len(sites), 'home')} at random in {counted(sum(homes > 0), 'area')}"
    note("assumed", f"{text}. {_MADE_UP}", count=len(sites))
    if haunts.any():
        sites = pd.concat([sites, scattered(haunts, tally.unowned, Group.G3)], ignore_index=True)
        text = f"Scattered {counted(int(tally.unowned.sum()), 'unowned dog')} among the homes, as G3."
        note("added", text, count=int(haunts.sum()), routine=True)

    area, outlines = np.zeros(len(sites), dtype=int), villages.shapes.copy()
    xy, rows_of = sites[["x", "y"]].to_numpy(), sites.groupby("count").indices
    for count, pieces in enumerate(map(np.array, counts.shapes)):
        rows, nearest = rows_of.get(count, []), np.zeros(1, dtype=int)
        if len(pieces) > 1:
            tree = shapely.STRtree(villages.shapes[pieces])
            nearest = tree.query_nearest(shapely.points(xy[rows]), all_matches=False)[1]
        area[rows] = villages.area[pieces[nearest]]
        points = pieces[shapely.area(outlines[pieces]) == 0]
        outlines[points] = shapely.buffer(shapely.centroid(outlines[points]), _radius_m(max(homes[count], 1)))
    listed = np.unique(villages.area[np.concatenate(counts.shapes)])
    zoning = Zoning(replace(villages, shapes=outlines), Course.of(tally.over_time, tally.dogs), listed)
    whole = shapely.union_all(shapes) if (shapely.get_dimensions(shapes) == 2).all() else None
    return sites.assign(area=area), zoning, whole


def _radius_m(homes: int) -> float:
    """Of a disc that holds some homes at the density of a village."""
    return 1000 * math.sqrt(homes / _VILLAGE_HOMES_PER_KM2 / math.pi)


def _scatter(
    shape: shapely.Geometry, homes: int, radius_m: float, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Uniform spots in an area, or in a disc around a point."""
    if shape.area == 0:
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
