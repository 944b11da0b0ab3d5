"""The experiments of Sararat et al. (2022) on one landscape."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.estimates import Estimate
from rabies_agents.common.kinds import Group, Origin
from rabies_agents.common.parameters import Parameters
from rabies_agents.jobs.batches import Batch, simulate_blocks, split
from rabies_agents.jobs.checkpoints import Arrays
from rabies_agents.jobs.runner import Runner
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.geography.statistics import Geography, geography
from rabies_agents.landscape.population import Population, draw_population
from rabies_agents.studies.risk.result import Risk

RANGE_FACTORS = (0.5, 1.0, 2.0)
SNAPSHOT_DAYS = (0, 30, 90, 120, 240, 365)
CURVE_DAYS = np.arange(0, 366, 5)
BASELINE_BOOST = 10  # the baseline is cheap, so it gets this many times the replicates

_SHARES = (0.0, 0.2, 0.4, 0.6, 0.8, 1.0)
LEVERS = {"removed_share": _SHARES, "fenced_share": _SHARES, "vaccination_coverage": _SHARES}
# The paper's text does not list the values of S4 to S7. These span its baseline.
SENSITIVITIES = {
    "g2_share_with_dogs": (0.0, 0.3, 0.6, 0.9, 1.0),
    "g3_share_with_dogs": (0.0, 0.1, 0.4, 0.7, 1.0),
    "g2_mean_dogs": (1.0, 5.0, 10.0, 15.0, 20.0),
    "g3_mean_dogs": (1.0, 2.0, 3.0, 4.0, 5.0),
}
STEPS = len(RANGE_FACTORS) * (1 + sum(map(len, LEVERS.values()))) + sum(map(len, SENSITIVITIES.values()))

_KINDS = {"local": Origin.LOCAL, "imported": Origin.IMPORTED}


class Year(NamedTuple):
    """The mean of many simulated years."""

    cumulative: pd.DataFrame  # kind, day, mean, low, high
    rabid_per_km2: NDArray[np.float64]  # cumulative, by snapshot, column and row
    secondary_infection: Estimate
    replicates: int


@dataclass(frozen=True, eq=False)
class District:
    """All that the figures show of one landscape."""

    geography: Geography
    population: Population
    years: dict[float, Year]  # by range factor
    chances: pd.DataFrame  # varied, value, range_factor, secondary_infection_probability
    by_index_case: dict[str, float]

    @property
    def title(self) -> str:
        """The landscape's."""
        return self.geography.landscape.title

    def curve(self, kind: str, factor: float = 1.0) -> pd.DataFrame:
        """Cumulative local or imported cases by day: mean, low and high."""
        table = self.years[factor].cumulative
        return table[table["kind"] == kind].set_index("day").drop(columns="kind")

    def chance(self, varied: str, factor: float = 1.0) -> pd.Series:
        """The secondary infection probability, by the value of one of `LEVERS` or `SENSITIVITIES`."""
        chosen = self.chances[(self.chances["varied"] == varied) & (self.chances["range_factor"] == factor)]
        return chosen.set_index("value")["secondary_infection_probability"]


def study(landscape: Landscape, experiment: Experiment, runner: Runner, step: Callable[[], None]) -> District:
    """Simulate the years and work out the chances. `step` is called `STEPS` times."""
    layout, base = geography(landscape), experiment.parameters

    def chance(parameters: Parameters) -> float:
        population = draw_population(landscape, parameters, experiment.seed)
        return Risk(population, parameters, experiment.seed).secondary_infection_probability

    homes = landscape.group == Group.G1.value
    possible = {"any": True, "unowned": not homes.all(), "owned": homes.any()}
    by_index_case = {
        name: chance(base.replace(index_case=name)) if has else np.nan for name, has in possible.items()
    }
    years, rows = {}, []
    for factor in RANGE_FACTORS:
        scaled = base.replace(range_scale=factor * base.range_scale)
        replicates = experiment.replicates * (BASELINE_BOOST if factor == 1 else 1)
        years[factor] = _mean_year(
            replace(experiment, parameters=scaled, replicates=replicates), layout, runner
        )
        step()
        for varied, value in _variations(factor):
            rows.append((varied, value, factor, chance(_with(scaled, varied, value))))
            step()
    chances = pd.DataFrame(
        rows, columns=["varied", "value", "range_factor", "secondary_infection_probability"]
    )
    return District(layout, draw_population(landscape, base, experiment.seed), years, chances, by_index_case)


def _variations(factor: float) -> Iterator[tuple[str, float]]:
    for varied, values in (LEVERS | SENSITIVITIES if factor == 1 else LEVERS).items():
        yield from ((varied, value) for value in values)


def _with(parameters: Parameters, varied: str, value: float) -> Parameters:
    changes: dict[str, Any] = {varied: value}
    if varied == "removed_share":  # removing dogs at random thins every building's contacts alike
        changes = {"transmission_rate": parameters.transmission_rate * (1 - value)}
    elif varied == "vaccination_coverage":
        changes |= dict.fromkeys(("owned_coverage", "free_roaming_coverage", "unowned_coverage"))
    return parameters.replace(**changes)


def _mean_year(experiment: Experiment, layout: Geography, runner: Runner) -> Year:
    count, edges = experiment.replicates, (layout.x_edges, layout.y_edges)
    totals: dict[str, Any] = {}
    for _, result in runner.map(_tally, ((batch, edges) for batch in split(experiment))):
        totals = {name: totals.get(name, 0) + values for name, values in result.items()}
    rows = []
    for kind in _KINDS:
        means, squares = totals[kind] / count
        variances = np.maximum(squares - means**2, 0) * count / max(count - 1, 1)
        for day, mean, variance in zip(CURVE_DAYS, means, variances, strict=True):
            rows.append((kind, day, *Estimate.of_moments(count, mean, variance, floor=0)))
    return Year(
        pd.DataFrame(rows, columns=["kind", "day", *Estimate._fields]),
        totals["cells"].cumsum(axis=0) / count / (layout.cell_m / 1000) ** 2,
        Estimate.of_share(int(totals["secondary"]), count),
        count,
    )


def _tally(landscape: Landscape, task: tuple[Batch, tuple[Any, Any]]) -> Arrays:
    """A batch's sums: cumulative cases and their squares, rabid dogs by cell, and index cases that infect."""
    batch, edges = task
    totals = {kind: np.zeros((2, len(CURVE_DAYS))) for kind in _KINDS}
    cells, secondary = np.zeros((len(SNAPSHOT_DAYS), len(edges[0]) - 1, len(edges[1]) - 1)), 0
    for replicates, records, _ in simulate_blocks(landscape, batch.experiment, batch.replicates):
        secondary += len(np.unique(records["replicate"][records["source"] == 0]))
        rabid = records[~np.isnan(records["onset_day"])]
        for kind, origin in _KINDS.items():
            cases = rabid[rabid["origin"] == origin.value]
            counts = np.zeros((len(replicates), len(CURVE_DAYS)))
            np.add.at(
                counts,
                (cases["replicate"] - replicates.start, CURVE_DAYS.searchsorted(cases["onset_day"])),
                1,
            )
            cumulative = counts.cumsum(axis=1)
            totals[kind] += cumulative.sum(axis=0), np.square(cumulative).sum(axis=0)
        column = edges[0].searchsorted(landscape.x[rabid["building"]], "right") - 1
        row = edges[1].searchsorted(landscape.y[rabid["building"]], "right") - 1
        np.add.at(cells, (np.searchsorted(SNAPSHOT_DAYS, rabid["onset_day"]), column, row), 1)
    return {**totals, "cells": cells, "secondary": np.array(secondary)}
