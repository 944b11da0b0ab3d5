"""Several scenarios run on the same random numbers, each against one baseline."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError, blaming
from rabies_agents.common.runs import RandomSource
from rabies_agents.control.routine import discounted_doses, routine_doses
from rabies_agents.control.teams import Plan
from rabies_agents.jobs.batches import run_batch, split
from rabies_agents.jobs.checkpoints import resumable, unfinished_seed
from rabies_agents.jobs.runner import Progress, Runner
from rabies_agents.jobs.scenario import Experiment
from rabies_agents.landscape import Landscape
from rabies_agents.simulation.world import World
from rabies_agents.studies.comparison.result import Comparison
from rabies_agents.studies.comparison.scenarios import experiments_on, line_up, warn_of_mixed_changes
from rabies_agents.studies.comparison.tally import PairedTally


def compare(
    landscape: Landscape | str | PathLike[str] | None = None,
    scenarios: Mapping[str, Any] | Iterable[Any] | str | PathLike[str] | None = None,
    *,
    baseline: Any = None,
    days: int | None = None,
    replicates: int | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **parameters: Any,
) -> Comparison:
    """Run scenarios on shared random numbers, and estimate what each averts and costs.

    Args:
        scenarios: A list of scenario files, or a dictionary from names to scenarios. A scenario is a file,
            one intervention or several, or a dictionary of parameters with, optionally, `interventions`.
        baseline: The name of the scenario to measure the others against, or a further scenario.
            By default it is no control, with the parameters that all the scenarios agree on.
        **parameters: Any of `Parameters`, and `preset`, for every scenario and the baseline.

    The other arguments are those of `simulate`; `replicates` is the number of runs of each scenario.
    """
    if isinstance(landscape, Mapping | list | tuple):
        raise InputError("The landscape comes first: compare(town, scenarios), or compare(scenarios=...).")
    asked = line_up(scenarios, baseline, parameters, landscape, days=days, replicates=replicates, rng=rng)
    landscape = asked[0].choose_landscape(landscape)
    experiments = experiments_on(landscape, asked, unfinished_seed(out))
    seed = experiments[asked[0].name].seed
    if len({each.parameters.discount_rate for each in experiments.values()}) > 1:
        raise InputError(
            "The scenarios have different discount rates, so their costs and deaths cannot be compared. "
            "Give one for all, as with --set discount_rate=0.03."
        )
    with resumable(out, landscape, ("compare", experiments), seed=seed, overwrite=overwrite) as checkpoint:
        routine = {name: _routine_doses(landscape, name, each) for name, each in experiments.items()}
        warn_of_mixed_changes(experiments)
        tallies = [PairedTally(experiments[name], routine[name] - routine[asked[0].name]) for name in routine]
        with Runner(landscape, workers=workers, cluster=cluster, checkpoint=checkpoint) as runner:
            _gather(tallies, runner, progress)
        comparison = Comparison.of_tallies(landscape, dict(zip(experiments, tallies, strict=True)))
        if out is not None:
            comparison.save(out, overwrite=overwrite)
    return comparison


def _gather(tallies: list[PairedTally], runner: Runner, progress: Progress | None) -> None:
    """Run each batch of replicates in every scenario in turn, so that only one baseline batch is held."""
    count, done = len(tallies), 0
    rounds = zip(*(split(tally.experiment, among=count) for tally in tallies), strict=True)
    batches = (batch for same_replicates in rounds for batch in same_replicates)
    for position, (batch, result) in enumerate(runner.map(run_batch, batches)):
        if position % count == 0:
            baseline = result
        tallies[position % count].add(result, baseline)
        done += len(batch.replicates)
        if progress is not None:
            progress(done, count * batch.experiment.replicates)


def _routine_doses(landscape: Landscape, name: str, experiment: Experiment) -> NDArray[np.float64]:
    """Plain and discounted. It also finds, before any run, a scenario that cannot work on this landscape."""
    with blaming(f"Scenario '{name}'"):
        world = World(landscape, experiment.parameters, experiment.seed)
        plans = [Plan(intervention, world, experiment.days) for intervention in experiment.interventions]
        return np.array([doses(world, plans, experiment.days) for doses in (routine_doses, discounted_doses)])
