"""Figures 3 to 6 and S2 to S7 of Sararat et al. (2022), on two landscapes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files.saving.scenarios import scenario_toml
from rabies_agents.files.saving.tables import write_csv
from rabies_agents.jobs.runner import Runner
from rabies_agents.jobs.scenario import Experiment, Scenario
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.geography.statistics import geography_figure
from rabies_agents.landscape.population import draw_population
from rabies_agents.spread.numbers import transmission_rate
from rabies_agents.studies.calibration.search import PAPER_RATES, Search, Target, search_transmission_rate
from rabies_agents.studies.paper import district as experiments
from rabies_agents.studies.paper.district import RANGE_FACTORS, SNAPSHOT_DAYS, District, study
from rabies_agents.studies.paper.published import comparison

STEPS = len(PAPER_RATES) + 2 * experiments.STEPS + 1

_MONTH_ENDS = np.linspace(0, 365, 13)[1:]


def reproduce_songkhla(
    folder: Path,
    landscapes: Sequence[Landscape],
    asked: Scenario,
    reported_cases: float,
    *,
    workers: int | None,
    step: Callable[[], None],
) -> pd.DataFrame:
    """Draw the figures into an existing folder, and return `quantity`, `published`, `ours` and `note`.

    `step` is called `STEPS` times.
    """
    planned = _plan(landscapes, asked)

    def searched(done: int, _: int) -> None:
        if done <= len(PAPER_RATES):  # the search may go on beyond them
            step()

    stand_in = pd.Series(reported_cases * _MONTH_ENDS / 365, _MONTH_ENDS)
    with Runner(landscapes[0], workers=workers) as runner:
        target = Target.of_local_cases(stand_in.index, stand_in)
        search = search_transmission_rate(landscapes[0], planned[0], target, runner, searched)
    districts = []
    for landscape, experiment in zip(landscapes, planned, strict=True):
        with Runner(landscape, workers=workers) as runner:
            districts.append(study(landscape, experiment, runner, step))
    _write_tables(folder, districts, search)
    _draw(folder, districts, search, stand_in)
    run = {"replicates": planned[0].replicates, "seed": planned[0].seed}
    scenario = scenario_toml(parameters=dict(asked.parameters), run=run)
    (folder / "scenario.toml").write_text(scenario, encoding="utf-8")
    step()
    return comparison(districts, search, reported_cases)


def _plan(landscapes: Sequence[Landscape], asked: Scenario) -> list[Experiment]:
    """Each landscape's baseline. An `r0` is the first's, and both share the rate that gives it."""
    planned = [asked.on(landscape) for landscape in landscapes]
    parameters = planned[0].parameters
    if parameters.index_case == "none" or not isinstance(parameters.index_case, str):
        raise InputError("The paper draws its index case at random. Set index_case to any, owned or unowned.")
    populations = [
        draw_population(landscape, each.parameters, each.seed)
        for landscape, each in zip(landscapes, planned, strict=True)
    ]
    for population in populations:
        population.index_buildings(parameters.index_case)  # refuses a kind of building that is not there
    if parameters.r0 is None:
        return planned
    rate = transmission_rate(populations[0], parameters)
    return [
        replace(each, parameters=each.parameters.replace(r0=None, transmission_rate=rate)) for each in planned
    ]


def _write_tables(folder: Path, districts: Sequence[District], search: Search) -> None:
    def labelled(table: pd.DataFrame, **labels: object) -> pd.DataFrame:
        return table.assign(**labels)[[*labels, *table.columns]]

    cases = [
        labelled(year.cumulative, landscape=district.title, range_factor=factor)
        for district in districts
        for factor, year in district.years.items()
    ]
    chances = [labelled(district.chances, landscape=district.title) for district in districts]
    write_csv(pd.concat(cases), folder / "songkhla-cumulative-cases.csv")
    write_csv(pd.concat(chances), folder / "songkhla-chances.csv")
    write_csv(search.table, folder / "songkhla-search.csv")


def _draw(folder: Path, districts: Sequence[District], search: Search, stand_in: pd.Series) -> None:
    from rabies_agents.common.style import save
    from rabies_agents.studies.paper import charts, maps

    def map_row(district: District, panels: dict[str, np.ndarray]) -> maps.MapRow:
        layout = district.geography
        edges, credit = (layout.x_edges, layout.y_edges), layout.landscape.credit
        return maps.MapRow(district.title, credit, edges, layout.buildings_per_km2, panels)

    def by_day(district: District) -> dict[str, np.ndarray]:
        return dict(
            zip((f"Day {day}" for day in SNAPSHOT_DAYS), district.years[1.0].rabid_per_km2, strict=True)
        )

    def by_range(district: District) -> dict[str, np.ndarray]:
        return {f"Ranges × {factor:g}": year.rabid_per_km2[-1] for factor, year in district.years.items()}

    names = [district.title for district in districts]
    local = [{factor: each.curve("local", factor) for factor in RANGE_FACTORS} for each in districts]
    levers = [
        {name: {factor: each.chance(name, factor) for factor in RANGE_FACTORS} for name in experiments.LEVERS}
        for each in districts
    ]
    baselines = [{factor: curve[0.0] for factor, curve in each["removed_share"].items()} for each in levers]
    figures = {
        "3-geography": geography_figure(*(district.geography for district in districts)),
        "4-cases": charts.cases_figure(
            names,
            [each[1.0] for each in local],
            [district.curve("imported") for district in districts],
            stand_in=stand_in,
            fitted=pd.Series(search.cumulative, stand_in.index),
            fitted_rate=search.transmission_rate,
        ),
        "5-spread": maps.spread_figure([map_row(each, by_day(each)) for each in districts]),
        "6-interventions": charts.levers_figure(names, levers),
        "s2-ranges": charts.ranges_figure(names, local, baselines),
        "s3-ranges-spread": maps.spread_figure([map_row(each, by_range(each)) for each in districts]),
        "index-cases": charts.index_cases_figure(names, [district.by_index_case for district in districts]),
    }
    for number, varied in enumerate(experiments.SENSITIVITIES, start=4):
        chances = [district.chance(varied) for district in districts]
        figures[f"s{number}-{varied.replace('_', '-')}"] = charts.sensitivity_figure(names, varied, chances)
    for name, figure in figures.items():
        save(figure, folder / f"songkhla-figure-{name}.png")
