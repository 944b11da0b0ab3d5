"""What lies ahead: as `forecast` sees it if there is a list of cases, and as `simulate` does if not."""

import datetime
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.spatial import KDTree

from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import CAMPAIGN_HEADINGS, Parameters
from rabies_agents.control.intervention import Intervention
from rabies_agents.files.notes import note
from rabies_agents.jobs.batches import simulate_blocks
from rabies_agents.jobs.checkpoints import Arrays
from rabies_agents.jobs.runner import Runner
from rabies_agents.jobs.scenario import Experiment, Scenario
from rabies_agents.landscape import Landscape
from rabies_agents.landscape.population import Population, draw_population
from rabies_agents.landscape.zones import zoned
from rabies_agents.simulation.setting import campaigns_as_text, parameters_on, without_records
from rabies_agents.spread.numbers import reproduction_numbers
from rabies_agents.spread.sums import Floats
from rabies_agents.studies.forecasting.futures import run_forward
from rabies_agents.studies.forecasting.situation import Situation
from rabies_agents.studies.planning.flows import area_of_buildings
from rabies_agents.studies.tracing.chains import Chains, chains_on
from rabies_agents.studies.tracing.records import Records, last_day_before

RECENT_DAYS = 180

_FEWEST_RECENT = 5  # cases that count as recent, however old they are
_RUNS_TO_A_TASK = 50


class Runs(NamedTuple):
    """Every dog that turns rabid in some replicates, one array entry each; and how each replicate began."""

    row: NDArray[np.integer]
    day: NDArray[np.floating]
    building: NDArray[np.integer]
    starts: pd.DataFrame  # r0, importation_rate and incubating


class Prospect(ABC):
    """A landscape with areas, on the day that is `parameters.start_date`, and the days after it."""

    landscape: Landscape
    parameters: Parameters
    population: Population
    chains: Chains
    keywords: dict[str, Any]  # the parameters that repeat it
    cases: pd.DataFrame | None = None

    def __init__(self, days: int, seed: int, interventions: tuple[Intervention, ...]) -> None:
        self.days, self.seed, self.interventions = days, seed, interventions

    @abstractmethod
    def run(self, campaigns: pd.DataFrame, replicates: range, **where: Any) -> Runs:
        """Simulate with some further campaigns. `where` is `workers`, `cluster` and `progress`."""

    @abstractmethod
    def whereabouts(self) -> tuple[Floats, Floats]:
        """The shares of the incubating dogs, and of the arrivals, in each area and then outside them all."""

    def by_cases(self) -> NDArray[np.intp] | None:
        """The areas by their recent cases, and then by the distance to one. None if no case has a place."""
        return None

    def campaigns_with(self, further: pd.DataFrame) -> str:
        """The recorded campaigns and some more, as parameters carry them."""
        recorded = self.parameters.vaccinations or CAMPAIGN_HEADINGS
        return recorded + campaigns_as_text(further).removeprefix(CAMPAIGN_HEADINGS)


class FromCases(Prospect):
    """The forecast's state."""

    def __init__(self, records: Records, days: int, interventions: tuple[Intervention, ...]) -> None:
        super().__init__(days, records.seed, interventions)
        self.landscape, self.parameters, self.chains = records.landscape, records.parameters, records.chains
        self.population, self.cases, self.keywords = (
            records.world.population,
            records.cases.table,
            records.keywords(),
        )
        self._situation = Situation(records)
        self._situation.start = cache(self._situation.start)  # type: ignore[method-assign]

    def run(self, campaigns: pd.DataFrame, replicates: range, **where: Any) -> Runs:
        futures = run_forward(
            self._situation,
            self.days,
            replicates,
            campaigns=campaigns,
            interventions=self.interventions,
            **where,
        )
        return Runs(futures.row, futures.day, futures.building, futures.outcomes)

    def whereabouts(self) -> tuple[Floats, Floats]:
        return self._situation.whereabouts()

    def by_cases(self) -> NDArray[np.intp] | None:
        cases, areas = self._situation.records.sightings, len(self.landscape.area_names)
        cases = cases.take(cases.zone >= 0)
        if not len(cases):
            return None
        cases = cases.take(cases.day >= min(-RECENT_DAYS, cases.day[-_FEWEST_RECENT:][0]))
        distances = KDTree(cases.xy).query(self.chains.ground.extents[0][:areas])[0]
        return np.lexsort([distances, -np.bincount(cases.zone, minlength=areas)[:areas]])


class FromParameters(Prospect):
    """The rates and the first cases that the parameters state."""

    def __init__(
        self,
        landscape: Landscape,
        keywords: Mapping[str, Any],
        as_of: Any,
        days: int,
        seed: int,
        interventions: tuple[Intervention, ...],
    ) -> None:
        super().__init__(days, seed, interventions)
        keywords = {"preset": "endemic"} | {
            name: value for name, value in keywords.items() if value is not None
        }
        stated = without_records(keywords, landscape.defaults).start_date
        last = last_day_before(as_of)
        first = (
            stated or datetime.date.today().isoformat()
            if last is None
            else str((last + pd.Timedelta(days=1)).date())
        )
        if keywords.get("start_date") is not None and stated != first:
            raise InputError(
                f"With no cases, a plan cannot begin on both {stated} and {first}. Give --as-of alone."
            )
        if last is None and stated is None:
            note("assumed", f"Planning from today, {first}. For another date, give --as-of.")
        self.landscape = zoned(landscape)
        self.parameters = parameters_on(self.landscape, keywords | {"start_date": first})
        self.population = draw_population(self.landscape, self.parameters, seed)
        self.chains = chains_on(self.landscape, self.parameters, seed)
        self.keywords = self.parameters.to_keywords()
        r0 = self.parameters.r0
        self._r0 = reproduction_numbers(self.population, self.parameters).r0 if r0 is None else r0

    def run(self, campaigns: pd.DataFrame, replicates: range, *, progress: Any = None, **where: Any) -> Runs:
        given = self.parameters
        parameters = given.replace(vaccinations=self.campaigns_with(campaigns)) if len(campaigns) else given
        experiment = Experiment(parameters, self.interventions, self.days, len(replicates), self.seed)
        firsts = range(0, len(replicates), size := max(_RUNS_TO_A_TASK, len(replicates) // 20))
        parts = []
        with Runner(self.landscape, **where) as runner:
            for (_, some), part in runner.map(_run, ((experiment, replicates[n : n + size]) for n in firsts)):
                parts.append(part)
                if progress is not None:
                    progress(some.stop - replicates.start, len(replicates))
        replicate, day, building = (np.concatenate([part[name] for part in parts]) for name in parts[0])
        incubating = given.initial_cases + (given.index_case != "none")
        starts = {"r0": self._r0, "importation_rate": given.importation_rate, "incubating": incubating}
        return Runs(replicate - replicates.start, day, building, pd.DataFrame(starts, replicates))

    def whereabouts(self) -> tuple[Floats, Floats]:
        population, size = self.population, len(self.landscape.area_names) + 1
        area = area_of_buildings(population)

        def shares(buildings: Any, weights: Any = None) -> Floats:
            counts = np.bincount(area[buildings], weights, size)
            return counts / max(counts.sum(), 1)

        incubating = self.parameters.initial_cases * shares(slice(None), population.dogs)
        incubating += shares(population.index_buildings(self.parameters.index_case))
        return incubating / max(incubating.sum(), 1), shares(population.import_buildings())


def prospect_for(
    landscape: Landscape, cases: Any, asked: Scenario, as_of: Any, position_error_m: float | None
) -> Prospect:
    """From the list that is given or that the landscape carries, even if empty. Else from parameters."""
    days, seed = int(asked.days or 0), int(asked.seed or 0)
    if cases is None and landscape.cases is None:
        if position_error_m is not None:
            raise InputError("There are no cases to have an error in position. Give them with --cases FILE.")
        return FromParameters(landscape, asked.parameters, as_of, days, seed, asked.interventions)
    records = Records.read(
        landscape, cases, asked.parameters, seed=seed, as_of=as_of, position_error_m=position_error_m
    )
    if as_of is None:
        why = "the day after the last case" if len(records.cases) else "as there is no case"
        note("assumed", f"Planning from {records.as_of.date()}, {why}. For another date, give --as-of.")
    return FromCases(records, days, asked.interventions)


def _run(landscape: Landscape, task: tuple[Experiment, range]) -> Arrays:
    names = ["replicate", "onset_day", "building"]
    blocks = [
        cases[names][~np.isnan(cases["onset_day"])] for _, cases, _ in simulate_blocks(landscape, *task)
    ]
    return {name: np.concatenate([block[name] for block in blocks]) for name in names}
