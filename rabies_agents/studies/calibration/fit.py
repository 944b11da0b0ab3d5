"""Calibration: the transmission and importation rates that a series of reported cases points to."""

import logging
import math
from collections.abc import Mapping
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.common.runs import RandomSource, whole_number
from rabies_agents.common.wording import worded
from rabies_agents.files.notes import note
from rabies_agents.files.tables.series import Reports
from rabies_agents.jobs.checkpoints import resumable, unfinished_seed
from rabies_agents.jobs.runner import Progress, Runner
from rabies_agents.jobs.scenario import Experiment, Scenario, ScenarioLike, as_scenario
from rabies_agents.landscape import Landscape
from rabies_agents.simulation.setting import without_records
from rabies_agents.spread.numbers import ReproductionNumbers
from rabies_agents.studies.calibration.checks import band_table, doubts
from rabies_agents.studies.calibration.posterior import Floats, Sampler
from rabies_agents.studies.calibration.priors import FITTED, Priors
from rabies_agents.studies.calibration.reports import (
    between,
    grouped,
    imports_per_day,
    incubating_at_first,
    reports_of,
)
from rabies_agents.studies.calibration.result import Fit
from rabies_agents.studies.calibration.search import (
    PAPER_RATES,
    Target,
    numbers_per_rate,
    search_transmission_rate,
    with_rates,
)

DEFAULT_SIMULATIONS = 10_000

_READING = ("columns", "date_order", "sheet", "encoding", "decimal", "species", "results")
_MOST_BAND_RUNS = 500
_ENDEMIC_REPLICATES = 100  # for the search, since each has many cases
_LEAST_R0_PER_RATE = 0.01  # below this, the fastest rate that the model takes gives an R0 under 10


def fit(
    landscape: Landscape | str | PathLike[str] | None,
    cases: Any = None,
    *,
    period: str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    reading: Mapping[str, Any] | None = None,
    priors: Mapping[str, Any] | None = None,
    simulations: int = DEFAULT_SIMULATIONS,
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
) -> Fit:
    """Estimate the transmission and importation rates from reported cases: the paper's way, and a posterior.

    Args:
        cases: A file, table, Series or list, of case dates or of counts for each period. By default, the
            landscape's own cases.
        period: "day", "week", "month", "quarter" or "year", where the counts do not show it.
        start, end: The first and last day of surveillance. By default, those of the reports.
        reading: How to read a file: `columns`, `date_order`, `sheet`, `encoding` and `decimal`; and which
            `species` and `results` are cases, if not rabid dogs. Each may also be a keyword of its own.
        priors: Log-uniform ranges for `r0` (or `transmission_rate`), `importation_rate` and
            `detection_probability`, such as {"r0": (0.5, 3)}. A single value holds one fixed.
        simulations: The number of runs behind the posterior.
        replicates: The runs at each rate of the paper's search: 1,000, or 100 under the law of bites.

    The other arguments are those of `simulate`. Day 0 is the first day of the reports, and `vaccinations`
    and changing counts of dogs follow their dates. Under the endemic preset, runs begin endemic.
    """
    reading = {**(reading or {}), **{name: parameters.pop(name) for name in _READING if name in parameters}}
    asked = as_scenario(scenario).override(
        parameters, interventions=interventions, replicates=replicates, rng=rng
    )
    landscape = asked.choose_landscape(landscape)
    reports = reports_of(cases, landscape, period=period, **reading)
    if start is None and reports.dated:
        start = asked.parameters.get("start_date")
    reports = between(reports, start, end)
    ledger, periods = grouped(reports)
    observed, simulations = periods["cases"].to_numpy(), whole_number("simulations", simulations, 500, 10**6)
    asked = _for_reports(asked, reports, landscape)
    experiment = asked.on(landscape, fallback_seed=unfinished_seed(out))
    per_rate = _checked_numbers(landscape, experiment)
    ranges = Priors.resolve(priors, experiment.parameters, per_rate.r0)
    experiment = _with_papers_imports(experiment, reports, ranges)
    if experiment.parameters.law == "bites" and "initial_cases" not in asked.parameters:
        experiment = with_rates(experiment, initial_cases=incubating_at_first(reports, experiment.parameters))

    band_runs = min(simulations // 10, _MOST_BAND_RUNS)
    meter = _Meter(progress, simulations + band_runs, experiment.replicates)
    job, fitted = ("fit", experiment, ledger, observed.tolist(), ranges, simulations), None
    with resumable(out, landscape, job, seed=experiment.seed, overwrite=overwrite) as checkpoint:
        with Runner(landscape, workers=workers, cluster=cluster, checkpoint=checkpoint) as runner:
            sampler = Sampler(experiment, ledger, runner, meter.add_runs)
            if drawn := sampler.posterior(observed, ranges, simulations):
                runs = sampler.predict(*drawn, band_runs)
                target = Target(ledger, tuple(observed.cumsum().tolist()))
                search = search_transmission_rate(landscape, experiment, target, runner, meter.set_rates)
                fitted = Fit(
                    landscape=landscape,
                    _experiment=with_rates(experiment, search.transmission_rate),
                    _per_rate=(per_rate.r0, per_rate.effective_r),
                    priors={FITTED[at]: (ranges.low[at], ranges.high[at]) for at in ranges.free},
                    simulations=simulations,
                    posterior=_posterior_table(*drawn, per_rate),
                    search=search.table,
                    curve=band_table(periods, runs, search.cumulative),
                    doubts=doubts(observed, runs, *drawn, ranges, search),
                )
        if fitted is not None and out is not None:
            fitted.save(out, overwrite=overwrite)
    if fitted is None:  # raised here, where it leaves no unfinished job in the way of the next attempt
        raise InputError(
            f"Hardly any of {simulations:,} runs on {landscape.title} came near the {observed.sum():,} cases "
            f"of {reports.source}. Check the landscape's dogs, detection_probability and the length of a "
            "period; or widen the priors, or ask for more simulations."
        )
    for doubt in fitted.doubts:
        logging.getLogger(__name__).warning("%s", doubt)
    return fitted


def _for_reports(asked: Scenario, reports: Reports, landscape: Landscape) -> Scenario:
    """The scenario over the days of the reports. Under the paper's law, a first case gets an index case."""
    for name in ("transmission_rate", "r0", "importation_rate"):
        if asked.parameters.get(name) is not None:
            text = (
                f"{name} is being fitted, so the value given is not used. "
                f"To hold it in the posterior, give it as a prior: --prior {name}={asked.parameters[name]}"
            )
            logging.getLogger(__name__).warning("%s", worded(text))
    given = without_records(asked.parameters, landscape.defaults)
    is_endemic = given.law == "bites"
    opens_with_case = reports.counts.iloc[0] > 0 and not (is_endemic or given.initial_cases)
    changes = {"index_case": asked.parameters.get("index_case", "any" if opens_with_case else "none")}
    has_records = asked.parameters.get("vaccinations") is not None or landscape.vaccinations is not None
    if reports.dated:
        changes["start_date"] = first = str(reports.counts.index[0].start_time.date())
        if asked.parameters.get("start_date") is not None and given.start_date != first:
            note("assumed", f"Day 0 is {first}, the first day of the reports, and not {given.start_date}.")
    elif given.start_date is None and (has_records or landscape.counts is not None):
        raise InputError(
            f"{reports.source} has no dates, so it cannot be set against the campaigns and counts of dogs. "
            "Give the first day of the reports with --start-date."
        )
    replicates = asked.replicates or (_ENDEMIC_REPLICATES if is_endemic else None)
    return asked.override(changes, days=math.ceil(reports.edges_days[-1]), replicates=replicates)


def _checked_numbers(landscape: Landscape, experiment: Experiment) -> ReproductionNumbers:
    per_rate = numbers_per_rate(landscape, experiment)
    if per_rate.r0 < _LEAST_R0_PER_RATE:
        raise InputError(
            f"On {landscape.title} a rabid dog has almost no dogs within its range, so there is no "
            "transmission to fit. Add dogs, or raise range_scale."
        )
    return per_rate


def _with_papers_imports(experiment: Experiment, reports: Reports, priors: Priors) -> Experiment:
    """The experiment that the search runs. Where detection has a range, it takes the prior's median."""
    given, detection = experiment.parameters, math.sqrt(priors.low[-1] * priors.high[-1])
    reported = imports_per_day(reports, given.mean_days("incubation") + given.mean_days("infectious"))
    return with_rates(experiment, importation_rate=reported / detection, detection_probability=detection)


def _posterior_table(values: Floats, weights: Floats, per_rate: ReproductionNumbers) -> pd.DataFrame:
    table = pd.DataFrame(values, columns=FITTED).assign(weight=weights)
    table.insert(1, "r0", table["transmission_rate"] * per_rate.r0)
    table.insert(2, "effective_r", table["transmission_rate"] * per_rate.effective_r)
    return table


class _Meter:
    """One count of runs for the posterior and the search together. Its total grows if the search widens."""

    def __init__(self, progress: Progress | None, runs: int, replicates: int) -> None:
        self._progress, self._runs, self._replicates = progress, runs, replicates
        self._done = 0

    def add_runs(self, runs: int) -> None:
        self._done = min(self._done + runs, self._runs)
        self.set_rates(0, len(PAPER_RATES) + 1)

    def set_rates(self, done: int, total: int) -> None:
        if self._progress is not None:
            self._progress(self._done + done * self._replicates, self._runs + total * self._replicates)
