"""A batch of replicates: the unit of work that a worker runs, and the outcomes that it sends back."""

import threading
import weakref
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.kinds import Fate, Origin
from rabies_agents.common.parameters import Parameters
from rabies_agents.control.costs import Ledger, discount, people_and_money
from rabies_agents.control.teams import Plan, Team
from rabies_agents.jobs.checkpoints import Arrays
from rabies_agents.jobs.runner import stop_if_asked
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.simulation.cases import CaseRecords, join_records
from rabies_agents.simulation.outbreak import EFFORTS, Outbreak, run_compiled
from rabies_agents.simulation.world import World

OUTCOMES: tuple[str, ...] = (
    "secondary_infection",
    "local_cases",
    "imported_cases",
    "total_cases",
    "detected_cases",
    "eliminated",
    "elimination_day",
    *EFFORTS,
    "people_bitten",
    "people_treated",
    "human_deaths",
    "cost_of_control",
    "cost_of_treatment",
    "cost",
)
CURVES = ("local_cases", "imported_cases", "total_cases", "detected_cases")
BY_AREA = ("expected_cases", "detected_cases", "case_probability")
SAMPLE_SIZE = 1000
"""The number of replicates, from the first, whose own curves are kept to show the spread between runs."""

_BATCHES_PER_JOB = 64
_LARGEST_BATCH = 4000
_MOST_PERIODS = 260
_this_worker = threading.local()

Block = tuple[range, CaseRecords, NDArray[np.float64]]


@dataclass(frozen=True)
class Batch:
    """Some consecutive replicates of an experiment."""

    experiment: Experiment
    replicates: range
    keep_cases: bool = False


def split(experiment: Experiment, *, keep_cases: bool = False, among: int = 1) -> Iterator[Batch]:
    """An experiment's batches, when it is one of `among` in a job. They do not depend on the workers."""
    total = experiment.replicates
    size = min(-(-total * among // _BATCHES_PER_JOB), _LARGEST_BATCH)
    for start in range(0, total, size):
        yield Batch(experiment, range(start, min(start + size, total)), keep_cases)


def period_edges(days: int) -> NDArray[np.float64]:
    """The days that divide a run into the periods of its epidemic curve: days, weeks, or several weeks."""
    width = 1 if days <= 60 else 7 * -(-days // (7 * _MOST_PERIODS))
    return np.append(np.arange(0.0, days, width), days)


def run_batch(landscape: Landscape, batch: Batch) -> Arrays:
    """Run a batch and summarise it.

    Returns `outcomes` [replicate, OUTCOMES], `curves` [CURVES, period] summed over the replicates,
    `sample` [replicate, period] with the local cases of those in the sample, `areas` [BY_AREA, area]
    summed over the replicates, and `cases` if kept.
    """
    experiment, edges = batch.experiment, period_edges(batch.experiment.days)
    outcomes, samples, kept = [], [], []
    curves = np.zeros((len(CURVES), len(edges) - 1), np.int64)
    areas = np.zeros((len(BY_AREA), len(landscape.area_names)), np.int64)
    for replicates, records, effort in simulate_blocks(landscape, experiment, batch.replicates):
        cases = _Columns(records, replicates)
        outcomes.append(cases.outcomes(experiment.parameters, effort))
        curves += cases.curves(edges)
        samples.append(cases.sample(edges))
        if landscape.area_names:
            areas += cases.by_area(landscape)
        if batch.keep_cases:
            kept.append(join_records([records]))
    return {
        "outcomes": np.concatenate(outcomes),
        "curves": curves,
        "areas": areas,
        "sample": np.concatenate(samples),
        "cases": join_records(kept),
    }


def simulate_blocks(landscape: Landscape, experiment: Experiment, replicates: range) -> Iterator[Block]:
    """Run replicates, yielding a few at a time with their cases and their `Bench.effort`, a row each.

    The cases are overwritten by the next block, so copy what is to be kept.
    """
    bench = bench_for(landscape, experiment)
    outbreak = bench.outbreak
    if not bench.plans:
        for finished, records in run_compiled(outbreak, replicates, experiment.days):
            stop_if_asked()
            if finished:
                yield finished, records, np.tile(bench.recorded, (len(finished), 1))
        return
    parts, efforts = [], []
    for replicate in replicates:
        stop_if_asked()
        outbreak.restart(replicate)
        bench.send_teams()
        outbreak.scheduler.run_until(experiment.days)
        parts.append(join_records([outbreak.records]))
        efforts.append(bench.effort())
        if len(parts) == 16 or replicate == replicates[-1]:
            yield (
                range(replicate + 1 - len(parts), replicate + 1),
                join_records(parts),
                np.array(efforts),
            )
            parts, efforts = [], []


class Bench:
    """The arrays that a worker keeps from one batch of an experiment to the next."""

    def __init__(self, landscape: Landscape, experiment: Experiment) -> None:
        world = World(landscape, experiment.parameters, experiment.seed)
        self.subject = (landscape, experiment)
        self.plans = [Plan(each, world, experiment.days) for each in experiment.interventions]
        self.outbreak = Outbreak(world)
        weakref.finalize(self, self.outbreak.close)
        day, doses, given = world.campaigns.day, world.campaigns.doses, experiment.parameters
        during = (day >= 0) & (day < experiment.days)
        self.recorded = np.zeros(len(EFFORTS) + 1)  # the effort of the recorded campaigns
        self.recorded[EFFORTS.index("doses")] = round(doses[during].sum())
        self.recorded[-1] = given.dose_cost * (doses[during] * discount(given, day[during])).sum()

    def send_teams(self) -> None:
        """Set the interventions to work in the replicate that has just begun."""
        self.outbreak.effort = self._ledger = Ledger(self.outbreak)
        for plan in self.plans:
            Team(plan, self.outbreak)

    def effort(self) -> NDArray[np.float64]:
        """That replicate's `EFFORTS` so far, with the recorded campaigns, and then their discounted cost."""
        return self.recorded + np.array([*self._ledger.values(), self._ledger.spent])


def bench_for(landscape: Landscape, experiment: Experiment) -> Bench:
    """This worker's arrays for an experiment."""
    if not hasattr(_this_worker, "bench") or _this_worker.bench.subject != (landscape, experiment):
        _this_worker.bench = Bench(landscape, experiment)
    return _this_worker.bench


class _Columns:
    """A block's cases, arranged for counting."""

    def __init__(self, records: CaseRecords, replicates: range) -> None:
        self.records, self.replicates = records, replicates
        self.row = records["replicate"] - np.int64(replicates.start)
        self.origin, self.onset = records["origin"].copy(), records["onset_day"].copy()
        self.detection = records["detection_day"].copy()
        rabid = ~np.isnan(self.onset)
        self.kinds = {
            "local_cases": np.flatnonzero(rabid & (self.origin == Origin.LOCAL.value)),
            "imported_cases": np.flatnonzero(rabid & (self.origin == Origin.IMPORTED.value)),
            "total_cases": np.flatnonzero(rabid),
            "detected_cases": np.flatnonzero(~np.isnan(self.detection)),
        }

    def outcomes(self, parameters: Parameters, effort: NDArray[np.float64]) -> NDArray[np.float64]:
        columns = {name: self._count(which) for name, which in self.kinds.items()}
        infected_by_index = self._count(self.records["source"] == 0) > 0
        columns["secondary_infection"] = np.where(parameters.index_case == "none", np.nan, infected_by_index)
        # An import that has infected nobody is not local transmission.
        local = self.origin != Origin.IMPORTED.value
        columns["eliminated"] = self._count(local & (self.records["fate"] == Fate.ONGOING.value)) == 0
        last_end = np.zeros(len(self.replicates))
        np.maximum.at(last_end, self.row, np.where(local, np.nan_to_num(self.records["end_day"]), 0))
        columns["elimination_day"] = np.where(columns["eliminated"], last_end, np.nan)
        columns |= dict(zip(EFFORTS, effort.T, strict=False))
        discounted = None
        if parameters.discount_rate:
            rabid = self.kinds["total_cases"]
            weights = discount(parameters, self.onset[rabid])
            discounted = np.bincount(self.row[rabid], weights, len(self.replicates)), effort[:, -1]
        columns |= people_and_money(parameters, columns["total_cases"], columns, discounted)
        return np.array([columns[name] for name in OUTCOMES], dtype=float).T

    def curves(self, edges: NDArray[np.float64]) -> NDArray[np.int64]:
        days = {name: self.detection if name == "detected_cases" else self.onset for name in CURVES}
        periods = (_period(days[name][self.kinds[name]], edges) for name in CURVES)
        return np.array([np.bincount(period, minlength=len(edges) - 1) for period in periods])

    def sample(self, edges: NDArray[np.float64]) -> NDArray[np.int64]:
        rows, periods = (
            len(range(self.replicates.start, min(self.replicates.stop, SAMPLE_SIZE))),
            len(edges) - 1,
        )
        local = self.kinds["local_cases"]
        local = local[self.row[local] < rows]
        cells = self.row[local] * periods + _period(self.onset[local], edges)
        return np.bincount(cells, minlength=rows * periods).reshape(rows, periods)

    def by_area(self, landscape: Landscape) -> NDArray[np.int64]:
        area, size = landscape.area[self.records["building"]] + 1, len(landscape.area_names) + 1
        rabid, detected = self.kinds["total_cases"], self.kinds["detected_cases"]
        visited = np.unique(self.row[rabid] * size + area[rabid]) % size
        return np.array(
            [np.bincount(each, minlength=size)[1:] for each in (area[rabid], area[detected], visited)]
        )

    def _count(self, which: NDArray[Any]) -> NDArray[Any]:
        return np.bincount(self.row[which], minlength=len(self.replicates))


def _period(days: NDArray[np.float64], edges: NDArray[np.float64]) -> NDArray[np.int64]:
    return np.minimum((days / edges[1]).astype(np.int64), len(edges) - 2)
