"""Many runs of one scenario."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.common.runs import RandomSource
from rabies_agents.jobs.batches import BY_AREA, SAMPLE_SIZE, run_batch, split
from rabies_agents.jobs.checkpoints import resumable, unfinished_seed
from rabies_agents.jobs.runner import Progress, Runner
from rabies_agents.jobs.scenario import Experiment, ScenarioLike, as_scenario
from rabies_agents.jobs.tally import Moments
from rabies_agents.landscape import Landscape
from rabies_agents.simulation.cases import join_records
from rabies_agents.studies.ensemble.result import Ensemble, curve_table

MAX_CASES = 30_000_000


def simulate(
    landscape: Landscape | str | PathLike[str] | None = None,
    *,
    days: int | None = None,
    replicates: int | None = None,
    rng: RandomSource = None,
    scenario: ScenarioLike = None,
    interventions: Any = None,
    summary_only: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **parameters: Any,
) -> Ensemble:
    """Run the spatial model many times.

    Args:
        landscape: A `Landscape`, a built-in name or a path. By default the scenario's, or else "town".
        days, replicates: The length of a run (365) and the number of runs (1,000).
        rng: The seed. The result depends on it alone, never on the workers.
        scenario: A scenario file. The other arguments override it, and add to its interventions.
        interventions: One intervention or several.
        summary_only: Keep no cases, and the outcomes of the first 1,000 runs only, so that memory stays flat.
        workers, cluster: The number of cores to use (all), or the address of a Dask scheduler.
        out, overwrite: A folder to save the result in. If the job is interrupted, the same call resumes it.
        progress: Called with the runs done and their total.
        **parameters: Any of `Parameters`, such as `start_date` and `vaccinations`, and `preset`.
    """
    asked = as_scenario(scenario).override(
        parameters, interventions=interventions, days=days, replicates=replicates, rng=rng
    )
    landscape = asked.choose_landscape(landscape)
    experiment = asked.on(landscape, fallback_seed=unfinished_seed(out))
    job = ("simulate", experiment, summary_only)
    with resumable(out, landscape, job, seed=experiment.seed, overwrite=overwrite) as checkpoint:
        with Runner(landscape, workers=workers, cluster=cluster, checkpoint=checkpoint) as runner:
            ensemble = _gather(landscape, experiment, runner, summary_only, progress)
        if out is not None:
            ensemble.save(out, overwrite=overwrite)
    return ensemble


def _gather(
    landscape: Landscape,
    experiment: Experiment,
    runner: Runner,
    summary_only: bool,
    progress: Progress | None,
) -> Ensemble:
    moments, outcomes, samples, cases = Moments(), [], [], []
    curves: Any = 0
    areas: Any = 0
    case_count = 0
    for batch, result in runner.map(run_batch, split(experiment, keep_cases=not summary_only)):
        moments.add(result["outcomes"])
        curves = curves + result["curves"]
        areas = areas + result["areas"]
        if batch.replicates.start < SAMPLE_SIZE or not summary_only:
            outcomes.append(result["outcomes"])
            samples.append(result["sample"])
            cases.append(result["cases"])
        case_count += len(result["cases"])
        done = batch.replicates.stop
        if case_count > MAX_CASES * max(done / experiment.replicates, 0.1):
            raise InputError(
                f"The first {done:,} runs have {case_count:,} cases, and at most {MAX_CASES:,} can be kept "
                "in all. Ask for fewer replicates, or for --summary-only."
            )
        if progress is not None:
            progress(done, experiment.replicates)
    return Ensemble(
        landscape,
        experiment,
        estimates=moments.estimates(),
        curve=curve_table(curves, experiment),
        by_area=pd.DataFrame(areas.T / experiment.replicates, columns=BY_AREA),
        sample=np.concatenate(samples),
        outcomes=np.concatenate(outcomes)[: SAMPLE_SIZE if summary_only else None],
        records=None if summary_only else join_records(cases),
    )
