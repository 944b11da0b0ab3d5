"""A situation run forward by the engine. One replicate has the same luck under every plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.kinds import Fate
from rabies_agents.common.parameters import CAMPAIGN_HEADINGS, Parameters
from rabies_agents.control.costs import discount, people_and_money
from rabies_agents.control.intervention import Intervention
from rabies_agents.jobs.batches import bench_for
from rabies_agents.jobs.checkpoints import Arrays
from rabies_agents.jobs.runner import Progress, Runner, stop_if_asked
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.simulation.cases import join_records
from rabies_agents.simulation.outbreak import EFFORTS
from rabies_agents.simulation.setting import campaigns_as_text
from rabies_agents.spread.numbers import transmission_rate
from rabies_agents.studies.forecasting.situation import Situation, Start

_MOST_TASKS, _SMALLEST_TASK = 20, 50


@dataclass(frozen=True, eq=False)
class Futures:
    """Every dog that turns rabid within the horizon, in every replicate, one array entry each."""

    row: NDArray[np.int32]  # its replicate's row in `outcomes`
    day: NDArray[np.float32]  # of its onset, from `as_of`
    building: NDArray[np.int32]
    detected: NDArray[np.bool_]
    outcomes: pd.DataFrame  # for each replicate: its rates, cases, effort, people and money

    def counts(self, group: NDArray[np.integer], groups: int) -> NDArray[np.int64]:
        """The cases as [row, group], given each case's group. Those of group -1 are left out."""
        cells = (self.row.astype(np.int64) * groups + group)[group >= 0]
        return np.bincount(cells, minlength=len(self.outcomes) * groups).reshape(-1, groups)


class _Task(NamedTuple):
    experiment: Experiment
    replicates: range
    starts: list[Start]


def run_forward(
    situation: Situation,
    days: int,
    replicates: range,
    *,
    campaigns: pd.DataFrame | None = None,
    interventions: Iterable[Intervention] = (),
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Futures:
    """Run some replicates for `days`, under the records' campaigns and any further ones.

    `campaigns` has the columns area (the landscape's own names), date, and doses or coverage.
    """
    records, parameters = situation.records, situation.records.world.parameters
    if campaigns is not None and len(campaigns):
        parameters = _with_campaigns(parameters, campaigns)
    experiment = Experiment(parameters, tuple(interventions), days, len(replicates), records.seed)
    size = max(-(-len(replicates) // _MOST_TASKS), _SMALLEST_TASK)
    shares = (replicates[first : first + size] for first in range(0, len(replicates), size))
    tasks = (_Task(experiment, some, [situation.start(n, days) for n in some]) for some in shares)
    parts: list[dict[str, Any]] = []
    rates: list[tuple[float, float, int]] = []
    with Runner(records.landscape, workers=workers, cluster=cluster) as runner:
        for task, part in runner.map(_run, tasks):
            parts.append(part | {"row": part["row"] + len(rates)})
            rates += [start[:3] for start in task.starts]
            if progress is not None:
                progress(len(rates), len(replicates))
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    total, detected = (np.bincount(joined["row"], each, len(rates)) for each in (None, joined["detected"]))
    effort = dict(zip(EFFORTS, joined["effort"].T, strict=False))
    discounted = np.bincount(joined["row"], discount(parameters, joined["day"].astype(float)), len(rates))
    columns = {
        "detected_cases": detected.astype(np.int64),
        "total_cases": total,
        "free_at_end": joined["free"],
        **dict(zip(("r0", "importation_rate", "incubating"), zip(*rates, strict=True), strict=True)),
        **effort,
        **people_and_money(records.parameters, total, effort, (discounted, joined["effort"][:, -1])),
    }
    outcomes = pd.DataFrame(columns, pd.Index(np.array(replicates), name="replicate"))
    return Futures(joined["row"], joined["day"], joined["building"], joined["detected"], outcomes)


def _with_campaigns(parameters: Parameters, campaigns: pd.DataFrame) -> Parameters:
    further = campaigns_as_text(campaigns).removeprefix(CAMPAIGN_HEADINGS)
    return parameters.replace(vaccinations=(parameters.vaccinations or CAMPAIGN_HEADINGS) + further)


def _run(landscape: Landscape, task: _Task) -> Arrays:
    bench, days = bench_for(landscape, task.experiment), task.experiment.days
    outbreak, world = bench.outbreak, bench.outbreak.world
    rate_for_r0 = transmission_rate(world.population, world.parameters)  # which is 1 in the experiment
    parts, efforts, free = [], [], []
    for replicate, start in zip(task.replicates, task.starts, strict=True):
        stop_if_asked()
        outbreak.restart(replicate, transmission_rate=start.r0 * rate_for_r0)
        outbreak.introduce(start.buildings, start.onset_days, start.biting)
        bench.send_teams()
        outbreak.scheduler.run_until(days)
        efforts.append(bench.effort())
        free.append(not (outbreak.records["fate"] == Fate.ONGOING.value).any())
        # A case counts on the day of its onset, as in the list, even if the report comes after the end.
        outbreak.scheduler.run_until(days + world.parameters.detection_delay_days)
        parts.append(join_records([outbreak.records]))
    cases = join_records(parts)
    rabid = cases["onset_day"] < days
    return {
        "row": np.repeat(np.arange(len(parts), dtype=np.int32), [len(part) for part in parts])[rabid],
        "day": np.minimum(cases["onset_day"][rabid].astype(np.float32), np.nextafter(np.float32(days), 0)),
        "building": cases["building"][rabid],
        "detected": ~np.isnan(cases["detection_day"][rabid]),
        "effort": np.array(efforts),
        "free": np.array(free),
    }
