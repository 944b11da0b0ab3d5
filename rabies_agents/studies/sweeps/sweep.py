"""A scenario run over a grid of values."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from rabies_agents.common.runs import RandomSource
from rabies_agents.jobs.batches import run_batch, split
from rabies_agents.jobs.checkpoints import resumable, unfinished_seed
from rabies_agents.jobs.runner import Progress, Runner
from rabies_agents.jobs.scenario import ScenarioLike, as_scenario
from rabies_agents.jobs.tally import Moments
from rabies_agents.landscape import Landscape
from rabies_agents.studies.sweeps.grid import checked_grid, points, scenario_at
from rabies_agents.studies.sweeps.result import Sweep


def sweep(
    landscape: Landscape | str | PathLike[str] | None = None,
    *,
    vary: Mapping[str, Iterable[Any]],
    days: int | None = None,
    replicates: int | None = None,
    rng: RandomSource = None,
    scenario: ScenarioLike = None,
    interventions: Any = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **parameters: Any,
) -> Sweep:
    """Run the spatial model at every combination of some values, on shared random numbers.

    `vary` gives the values of each parameter, or of an intervention's field such as "cull.coverage".
    The other arguments are those of `simulate`; `replicates` is the number of runs at each combination.
    """
    asked = as_scenario(scenario).override(
        parameters, interventions=interventions, days=days, replicates=replicates, rng=rng
    )
    landscape, grid = asked.choose_landscape(landscape), checked_grid(vary)
    base = asked.on(landscape, fallback_seed=unfinished_seed(out))
    if asked.parameters.get("vaccinations") is not None:  # read once, not at every point
        asked = asked.override(
            {"vaccinations": base.parameters.vaccinations, "start_date": base.parameters.start_date}
        )
    experiments = [scenario_at(asked, point).on(landscape, fallback_seed=base.seed) for point in points(grid)]
    batches = (batch for experiment in experiments for batch in split(experiment, among=len(experiments)))
    estimates, moments, done = [], Moments(), 0
    with resumable(out, landscape, ("sweep", base, grid), seed=base.seed, overwrite=overwrite) as checkpoint:
        with Runner(landscape, workers=workers, cluster=cluster, checkpoint=checkpoint) as runner:
            for batch, result in runner.map(run_batch, batches):
                moments.add(result["outcomes"])
                if batch.replicates.stop == base.replicates:
                    estimates.append(moments.estimates())
                    moments = Moments()
                done += len(batch.replicates)
                if progress is not None:
                    progress(done, len(experiments) * base.replicates)
        swept = Sweep(landscape, base, grid, estimates)
        if out is not None:
            swept.save(out, overwrite=overwrite)
    return swept
