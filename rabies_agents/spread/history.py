"""What counts and campaigns imply for each area's dogs and immunity, in expectation."""

import csv
import io
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rabies_agents.common.calendar import dates_of, days_of
from rabies_agents.common.kinds import DogType
from rabies_agents.common.parameters import Parameters
from rabies_agents.landscape.population import Population

Floats = NDArray[np.float64]

ROUND_DAYS = 60
"""Campaigns in an area that come within this time of the first are one round, which doses no dog twice."""


class Campaigns(NamedTuple):
    """Recorded campaigns, by area and then by day. Each doses the dogs whose draw is in `low` to `high`."""

    area: NDArray[np.intp]
    day: Floats
    doses: Floats
    low: Floats
    high: Floats
    round: NDArray[np.int64]  # counted within its area

    def doses_between(self, first_day: float, last_day: float) -> float:
        """The doses given from one day until, but not on, another."""
        return float(self.doses[(self.day >= first_day) & (self.day < last_day)].sum())


def campaigns(population: Population, parameters: Parameters) -> Campaigns:
    """The campaigns of `parameters.vaccinations`, each as a share of the dogs that its area had that day.

    A map with no areas is one area, whose campaigns name none.
    """
    names, dates, doses, coverage = _columns(parameters.vaccinations or "")
    area = population.landscape.find_areas(names) if any(names) else np.zeros(len(names), np.intp)
    day = days_of(dates, parameters.start_date or "1970-01-01")
    order = np.lexsort((day, area))
    area, day, doses, coverage = area[order], day[order], doses[order], coverage[order]
    distinct, position = np.unique(day, return_inverse=True)
    dogs = dogs_by_area(population, parameters, distinct)[area, position] if names else np.empty(0)
    doses = np.where(np.isnan(doses), np.rint(coverage * dogs), doses)
    coverage = np.where(np.isnan(coverage), doses / np.maximum(dogs, 1), coverage)

    low, rounds, began = np.zeros(len(day)), np.zeros(len(day), np.int64), 0
    for row in range(1, len(day)):
        if area[row] != area[began]:
            began = row
        elif day[row] - day[began] > ROUND_DAYS:
            began, rounds[row] = row, rounds[row - 1] + 1
        else:
            low[row], rounds[row] = min(low[row - 1] + coverage[row - 1], 1), rounds[row - 1]
    return Campaigns(area, day, doses, low, np.minimum(low + coverage, 1), rounds)


def dogs_by_area(population: Population, parameters: Parameters, days: ArrayLike) -> Floats:
    """The dogs as [area, day], for days counted from `start_date`. A map with no areas is one area."""
    days, landscape = np.atleast_1d(days), population.landscape
    if population.growth is not None and parameters.start_date is not None:
        return population.growth.dogs_by_area(dates_of(days, parameters.start_date))[:-1]
    return np.repeat(_by_area(population, population.dogs), len(days)).reshape(
        max(len(landscape.area_names), 1), -1
    )


def immunity_by_area(population: Population, parameters: Parameters, days: ArrayLike) -> Floats:
    """The immune share of the dogs as [area, day], from routine vaccination and the recorded campaigns."""
    dogs = np.array(
        [_by_area(population, population.most_dogs * (population.dog_type == kind)) for kind in DogType]
    )
    weights = (dogs + 1e-9) / (dogs + 1e-9).sum(axis=0)
    return 1 - np.einsum("ta,tad->ad", weights, susceptibility(population, parameters, days))


def susceptibility(population: Population, parameters: Parameters, days: ArrayLike) -> Floats:
    """The susceptible share of the dogs as [dog type, area, day]."""
    days, given = np.atleast_1d(np.asarray(days, float)), campaigns(population, parameters)
    loss = 1 / parameters.immunity_days + parameters.death_rate
    shares = {}
    for coverage in set(parameters.coverage_by_type):
        # A dog that routine vaccination has missed was born, or has waned, more recently than most.
        dosed = _dosed(population, parameters, given, days, loss / max(1 - coverage, 1e-12))
        shares[coverage] = (1 - coverage) * (1 - dosed)
    return np.array([shares[coverage] for coverage in parameters.coverage_by_type])


def _dosed(
    population: Population, parameters: Parameters, given: Campaigns, days: Floats, loss: float
) -> Floats:
    """The share of dogs [area, day] that a campaign protects: a sum over the last one to have dosed a dog."""
    counts, start = population.landscape.counts, parameters.start_date
    counted: Any = days_of(counts.dates, start) if counts is not None and start is not None else []
    grid = np.unique(np.concatenate([days, given.day, counted]))
    dogs, asked = dogs_by_area(population, parameters, grid), np.searchsorted(grid, days)
    dosed = np.zeros((len(dogs), len(days)))
    for row in reversed(range(len(given.day))):
        area, first = given.area[row], np.searchsorted(grid, given.day[row])
        if row + 1 == len(given.day) or given.area[row + 1] != area:
            missed_since, in_round = np.ones(len(days)), np.zeros(len(days))
        elif given.round[row + 1] != given.round[row]:
            missed_since, in_round = missed_since * (1 - in_round), np.zeros(len(days))
        reached = (given.high[row] - given.low[row]) * (asked >= first)
        fewest = np.minimum.accumulate(dogs[area, first:])[np.maximum(asked - first, 0)]
        lasting = (
            np.exp(-loss * np.maximum(days - given.day[row], 0))
            * fewest
            / np.maximum(dogs[area, asked], 1e-9)
        )
        dosed[area] += reached * missed_since * lasting
        in_round += reached
    return dosed


def _by_area(population: Population, dogs: NDArray[Any]) -> Floats:
    landscape = population.landscape
    if not landscape.area_names:
        return np.array([dogs.sum(dtype=float)])
    return np.bincount(landscape.area + 1, dogs, len(landscape.area_names) + 1)[1:].astype(float)


@lru_cache(maxsize=8)
def _columns(text: str) -> tuple[list[str], NDArray[Any], Floats, Floats]:
    rows = list(csv.reader(io.StringIO(text)))[1:]
    doses, coverage = (np.array([float(row[column] or "nan") for row in rows]) for column in (2, 3))
    return [row[0] for row in rows], np.array([row[1] for row in rows], "datetime64[D]"), doses, coverage
