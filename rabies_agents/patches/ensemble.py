"""Many runs of the patch model, in compiled code and without Mesa."""

import logging
from collections.abc import Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.runs import RandomSource, check_days, check_replicates, seed_from
from rabies_agents.jobs.runner import Progress, in_batches
from rabies_agents.patches import events
from rabies_agents.patches.arrays import campaigns_of, disease_of, timetable_of
from rabies_agents.patches.network import PatchNetwork
from rabies_agents.patches.parameters import Intervention, PatchParameters, campaigns_from
from rabies_agents.patches.pranburi import network_or_example
from rabies_agents.patches.results import DAILY_COLUMNS, PatchEnsemble

_BATCH_RUNS = 50
_BATCH_DAYS = 100_000  # long runs go in smaller batches, to bound the memory that their curves take
_BAND_BATCHES = 20  # whose daily curves are kept, for the band around the mean


class _Tally(NamedTuple):
    """What is kept of some runs. It is all whole numbers, so sums are exact in any order."""

    outcomes: NDArray[np.int32]  # by run and state
    daily: NDArray[np.int64]  # by day and state
    deaths: NDArray[np.int64]  # by patch
    runs_with_deaths: NDArray[np.int64]  # by patch
    curves: NDArray[np.int32]  # by run, day and state


def simulate(
    network: PatchNetwork | None = None,
    *,
    days: int = 365,
    replicates: int = 1000,
    interventions: Intervention | Iterable[Intervention] | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    progress: Progress | None = None,
    **parameters: Any,
) -> PatchEnsemble:
    """Run the patch model many times, by default on Pranburi. Other keywords are `PatchParameters`.

    Run k is exactly `PatchModel(network, rng=seed, replicate=k)`, however many `workers` there are.
    """
    network, settings = network_or_example(network), PatchParameters.resolve(parameters)
    days, replicates, seed = check_days(days), check_replicates(replicates), seed_from(rng)
    campaigns = campaigns_from(interventions)
    if late := [campaign for campaign in campaigns if campaign.day > days]:
        message = "The %s on day %g has no effect: the runs end on day %d."
        logging.getLogger(__name__).warning(message, late[0].kind, late[0].day, days)
    arrays = timetable_of(network), disease_of(network, settings), campaigns_of(network, campaigns)
    size = min(_BATCH_RUNS, _BATCH_DAYS // days + 1)
    job = partial(_run_batch, *arrays, seed, days)
    tally = _add_up(in_batches(job, replicates, size, workers=workers, progress=progress))
    outcomes = pd.DataFrame(tally.outcomes, columns=events.STATES, dtype=int)
    return PatchEnsemble(
        network=network,
        parameters=settings,
        interventions=campaigns,
        seed=seed,
        outcomes=outcomes.reset_index(names="replicate"),
        daily=_daily_table(tally.daily / replicates, tally.curves),
        by_patch=network.patches[["patch", "dogs"]].assign(
            deaths=tally.deaths / replicates, death_probability=tally.runs_with_deaths / replicates
        ),
    )


def _run_batch(
    timetable: events.Timetable,
    disease: events.Disease,
    campaigns: events.Campaigns,
    seed: int,
    days: int,
    first: int,
    last: int,
) -> _Tally:
    run = events.new_outbreak(timetable)
    curves = np.empty((last - first, days + 1, len(events.STATES)), np.int32)
    deaths = np.zeros((last - first, len(disease.rabid_at_start)), np.int32)
    events.run_replicates(run, timetable, disease, campaigns, seed, first, curves, deaths)
    daily, dead, struck = (values.sum(axis=0, dtype=np.int64) for values in (curves, deaths, deaths > 0))
    return _Tally(curves[:, -1].copy(), daily, dead, struck, curves)


def _add_up(batches: Iterable[_Tally]) -> _Tally:
    outcomes: list[NDArray[np.int32]] = []
    curves: list[NDArray[np.int32]] = []
    daily = deaths = runs_with_deaths = np.zeros(1, np.int64)
    for batch in batches:
        outcomes.append(batch.outcomes)
        daily, deaths = daily + batch.daily, deaths + batch.deaths
        runs_with_deaths = runs_with_deaths + batch.runs_with_deaths
        if len(curves) < _BAND_BATCHES:
            curves.append(batch.curves)
    return _Tally(np.concatenate(outcomes), daily, deaths, runs_with_deaths, np.concatenate(curves))


def _daily_table(means: NDArray[np.float64], curves: NDArray[np.int32]) -> pd.DataFrame:
    low, high = np.quantile(curves, [0.025, 0.975], axis=0, method="nearest")
    return pd.DataFrame(np.c_[means, low, high], columns=DAILY_COLUMNS).reset_index(names="day")
