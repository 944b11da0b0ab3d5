"""From a programme's records to the cases of the coming days."""

import math
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rabies_agents.common.runs import RandomSource, seed_from
from rabies_agents.files.notes import note
from rabies_agents.files.saving.folders import check_writable
from rabies_agents.jobs.runner import Progress
from rabies_agents.jobs.scenario import DEFAULT_REPLICATES, Experiment, ScenarioLike, as_scenario
from rabies_agents.landscape import Landscape
from rabies_agents.studies.forecasting import backtest as looking_back
from rabies_agents.studies.forecasting.areas import area_table
from rabies_agents.studies.forecasting.futures import Futures, run_forward
from rabies_agents.studies.forecasting.result import WINDOW_DAYS, Forecast
from rabies_agents.studies.forecasting.situation import Situation
from rabies_agents.studies.tracing.records import Records

DEFAULT_DAYS = 90

_PAST_DAYS = 720
_MOST_POINTS, _MOST_RUNS_DRAWN = 120, 2000
_FAN = {"low": 0.05, "lower_quartile": 0.25, "median": 0.5, "upper_quartile": 0.75, "high": 0.95}


def forecast(
    landscape: Landscape | str | PathLike[str],
    cases: Any = None,
    *,
    vaccinations: Any = None,
    as_of: Any = None,
    days: int | None = None,
    position_error_m: float | None = None,
    scenario: ScenarioLike = None,
    interventions: Any = None,
    backtest: bool = False,
    replicates: int | None = None,
    rng: RandomSource = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
    **parameters: Any,
) -> Forecast:
    """Forecast the rabid dogs that will be reported, in total and by area, and say whether rabies is gone.

    Args:
        cases: The list of rabid dogs, as a file or a table; by default the landscape's own. It may be empty.
        vaccinations: Campaigns, of which those from `as_of` on are plans; by default the landscape's own.
        as_of: The first day to forecast. No case from then on is used. By default, the day after the last.
        days: How far to look ahead; 90 by default.
        position_error_m: The standard deviation of the error in each coordinate. By default it is estimated.
        scenario, interventions: Control from `as_of` on, which is shown beside doing nothing.
        backtest: Whether to repeat the forecast from earlier dates, and score it on what then came.
        progress: Called with the runs done and their total. It may raise, to cancel.
        **parameters: Any of `Parameters`, above all `detection_probability`. The preset is "endemic".
            `r0` and `importation_rate` are estimated unless they are set. `start_date` is when the
            list began.

    The other arguments are those of `simulate`.
    """
    if out is not None:
        check_writable(Path(out), overwrite=overwrite)
    asked = as_scenario(scenario).override(
        parameters, interventions=interventions, days=days, replicates=replicates, rng=rng
    )
    keywords = {**asked.parameters, **({} if vaccinations is None else {"vaccinations": vaccinations})}
    days, replicates, seed = (
        asked.days or DEFAULT_DAYS,
        asked.replicates or DEFAULT_REPLICATES,
        seed_from(asked.seed),
    )
    records = Records.read(
        asked.choose_landscape(landscape),
        cases,
        keywords,
        seed=seed,
        as_of=as_of,
        position_error_m=position_error_m,
    )
    if as_of is None:
        why = "the day after the last case" if len(records.cases) else "as there is no case"
        note("assumed", f"Forecasting from {records.as_of.date()}, {why}. For another date, give --as-of.")
    origins = looking_back.origins_of(records, days) if backtest else []
    arms = [asked.interventions, ()] if asked.interventions else [()]

    def part(rounds_done: int) -> Progress | None:
        total = replicates * (len(arms) + len(origins))
        return progress and (lambda done, _: progress(rounds_done * replicates + done, total))

    if progress is not None:
        progress(0, replicates * (len(arms) + len(origins)))
    situation, where = Situation(records), dict[str, Any](workers=workers, cluster=cluster)
    futures = [
        run_forward(situation, days, range(replicates), interventions=arm, progress=part(done), **where)
        for done, arm in enumerate(arms)
    ]
    scored = None
    if backtest:
        scored = looking_back.backtest(records, origins, days, replicates, progress=part(len(arms)), **where)
    result = Forecast(
        records.landscape,
        Experiment(records.parameters, asked.interventions, days, replicates, seed),
        outcomes=futures[0].outcomes,
        baseline=futures[1].outcomes if asked.interventions else None,
        areas=area_table(records, futures[0]),
        curve=_curve(records, futures, days),
        backtest=scored,
        cases=records.cases.table,
        left_out=records.cases.left_out,
        _findings=_findings(situation, futures[0]),
        _keywords=records.keywords(),
    )
    if out is not None:
        result.save(out, overwrite=overwrite)
    return result


def _findings(situation: Situation, futures: Futures) -> dict[str, Any]:
    records, outcomes = situation.records, futures.outcomes
    now = situation.chains.offspring(outcomes["r0"].to_numpy(), situation.susceptible)
    spreads = {name: outcomes[name] for name in ("r0", "importation_rate", "incubating")} | {
        "effective_r": now
    }
    return {
        "freedom_probability": situation.freedom_probability,
        "silence_days": situation.silence_days(),
        "silence_days_without_imports": situation.silence_days(imports=False),
        **{name: looking_back.spread_of(values) for name, values in spreads.items()},
        "immune_share": 1 - situation.susceptible,
        "position_error_m": situation.position_error_m,
        "watched_days": round(records.watched_days),
        "rests_on_prior": len(records.cases) == 0,
    }


def _curve(records: Records, futures: list[Futures], days: int) -> pd.DataFrame:
    """The cases reported in the 30 days before each date: as they were, and then as forecast."""
    step = next((each for each in (1, 2, 3, 5, 6, 10, 15) if days / each <= _MOST_POINTS), WINDOW_DAYS)
    past = np.arange(-step * math.ceil(min(_PAST_DAYS, records.watched_days) / step), 1, step)
    ahead = np.append(np.arange(0, days, step), days)

    def seen(until: Any) -> Any:
        day = records.sightings.day
        return np.searchsorted(day, np.minimum(until, 0)) - np.searchsorted(
            day, np.minimum(until - WINDOW_DAYS, 0)
        )

    def runs(future: Futures) -> Any:
        edges, drawn = (
            np.union1d(ahead, ahead - WINDOW_DAYS),
            future.detected & (future.row < _MOST_RUNS_DRAWN),
        )
        running = np.zeros((min(len(future.outcomes), _MOST_RUNS_DRAWN), len(edges)))
        np.add.at(running, (future.row[drawn], np.searchsorted(edges, future.day[drawn], side="right")), 1)
        running = np.cumsum(running, axis=1)
        until, since = (running[:, np.searchsorted(edges, each)] for each in (ahead, ahead - WINDOW_DAYS))
        return until - since + seen(ahead)

    arms = [runs(future) for future in futures]
    fan = dict(zip(_FAN, np.quantile(arms[0], list(_FAN.values()), axis=0), strict=True))
    fan |= {name: each.mean(axis=0) for name, each in zip(("mean", "baseline_mean"), arms, strict=False)}
    table = pd.DataFrame({"reported": seen(past).astype(float)}, past).join(
        pd.DataFrame(fan, ahead), how="outer"
    )
    table.insert(0, "date", records.as_of + pd.to_timedelta(table.index, unit="D"))
    return table.reset_index(drop=True)
