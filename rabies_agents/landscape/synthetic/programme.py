"""The synthetic district's villages, and what its rabies programme has on record."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from rabies_agents.landscape.areas import DogCounts, locate
from rabies_agents.landscape.case_list import (
    CAMPAIGN_COLUMNS,
    CASE_COLUMNS,
    LEFT_OUT_COLUMNS,
    CaseList,
    typed,
)
from rabies_agents.landscape.housing import house_dogs
from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.synthetic.district import District, Points, coordinates
from rabies_agents.landscape.synthetic.plans import Plan

CASES_FILE = Path(__file__).with_name("district-cases.csv")  # written by benchmarks/district_cases.py

_YEARS = np.arange("2017", "2026", dtype="datetime64[Y]")  # dogs are counted as each begins
_LEAN_YEAR = np.datetime64("2021")  # when the vaccine ran out
_BORDER_STEP_M = 120
_WAVES_M = (7000, 3100, 1300, 560)  # the lengths of a border's bends
_BEND = 0.03  # their depth, against their length


def with_programme(
    landscape: Landscape, plan: Plan, district: District, rng: np.random.Generator
) -> Landscape:
    """The landscape divided among its settlements, with their counts of dogs, campaigns and cases."""
    centres = district.places[: len(plan.area_names)]
    shapes = _territories(centres, district.boundary, rng)
    area = locate(shapes, landscape.x, landscape.y)
    counts = _counts(np.bincount(area), rng)
    dogs = np.zeros(len(landscape), dtype=np.int32)
    for village, most in enumerate(counts.dogs.max(axis=1)):
        dogs[area == village] = house_dogs(most, landscape.group[area == village], rng)
    dogs.flags.writeable = area.flags.writeable = False
    cases = pd.read_csv(CASES_FILE, dtype={"id": str, "source": str})
    left_out = typed(pd.DataFrame(columns=list(LEFT_OUT_COLUMNS)), LEFT_OUT_COLUMNS)
    return replace(
        landscape,
        dogs=dogs,
        area=area,
        area_names=plan.area_names,
        area_shapes=shapes,
        counts=counts,
        vaccinations=_campaigns(plan, centres, counts, rng),
        cases=CaseList(typed(cases.assign(row=cases.index + 2), CASE_COLUMNS), left_out),
    )


def _territories(centres: Points, boundary: shapely.Polygon, rng: np.random.Generator) -> NDArray[np.object_]:
    """The land nearest each centre, with the whole plane bent so that neighbours' borders wind together."""
    lengths = np.repeat(_WAVES_M, 3)
    heading, phase = np.exp(1j * math.tau * rng.random(len(lengths))), math.tau * rng.random(len(lengths))

    def bent(cell: shapely.Polygon) -> shapely.Polygon:
        corners = shapely.get_coordinates(cell) @ [1, 1j]
        steps = np.ceil(np.abs(np.diff(corners)) / _BORDER_STEP_M + 0.5).astype(int)
        sides = zip(corners[:-1], corners[1:], steps, strict=True)
        points = np.concatenate([np.linspace(start, end, n, endpoint=False) for start, end, n in sides])
        along = ((points[:, None] - centres[0]) * heading.conj()).real
        sideways = np.sin(math.tau * along / lengths + phase) * _BEND * lengths * 1j * heading
        return shapely.Polygon(coordinates(points + sideways.sum(axis=1)))

    frame = shapely.box(*np.add(boundary.bounds, [-2000, -2000, 2000, 2000]))
    sites = coordinates(centres)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.MultiPoint(sites), extend_to=frame))
    cells = shapely.intersection(cells[locate(cells, *sites.T)], frame)
    return shapely.intersection([bent(cell) for cell in cells], boundary)


def _counts(buildings: NDArray[np.intp], rng: np.random.Generator) -> DogCounts:
    """From 1.2 to 2 dogs for each building in the end, after growing by 1 to 6% a year."""
    keeping, growth = rng.random((2, len(buildings), 1))
    years_back = np.arange(len(_YEARS))[::-1]
    dogs = buildings[:, None] * (1.2 + 0.8 * keeping) / (1.01 + 0.05 * growth) ** years_back
    return DogCounts(_YEARS.astype("datetime64[D]"), np.floor(dogs + 0.3))


def _campaigns(plan: Plan, centres: Points, counts: DogCounts, rng: np.random.Generator) -> pd.DataFrame:
    """A team tours from June each year. It often misses far villages, and reaches fewer of their dogs."""
    away = np.abs(centres - centres[0])
    remote, tour = away / away.max(), np.argsort(np.argsort(np.angle(centres - plan.middle)))
    rounds = []
    for column, year in enumerate(_YEARS[:-1]):
        missed, turnout, delay = rng.random((3, len(centres)))
        visited = missed > (0.85 if year == _LEAN_YEAR else 0.05 + 0.45 * remote**2)
        day = np.floor(150 + 40 * delay[0] + 3 * tour + 3 * delay).astype("timedelta64[D]")
        doses = np.floor(counts.dogs[:, column] * (0.35 + 0.3 * turnout - 0.15 * remote))
        columns = {"area": plan.area_names, "date": year + day, "doses": doses, "coverage": np.nan}
        rounds.append(pd.DataFrame(columns)[visited])
    return typed(pd.concat(rounds).sort_values("date", kind="stable"), CAMPAIGN_COLUMNS)
