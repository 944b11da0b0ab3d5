"""The paper's search on synthetic Hatyai, and how often the posterior's 90% intervals cover the truth."""

import argparse
import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import rabies_agents as ra
from benchmarks.measure import best_seconds, report
from rabies_agents.jobs.runner import Runner
from rabies_agents.jobs.scenario import Scenario
from rabies_agents.studies.calibration.posterior import Sampler
from rabies_agents.studies.calibration.priors import FITTED, Priors
from rabies_agents.studies.calibration.result import weighted_quantiles
from rabies_agents.studies.calibration.runs import Ledger
from rabies_agents.studies.calibration.search import Target, numbers_per_rate, search_transmission_rate


def time_the_search() -> None:
    """100 rates with 1,000 replicates each, against a straight line to 8.8 local cases a year."""
    hatyai = ra.example_landscape("hatyai")
    days = np.linspace(0, 365, 13)[1:]
    target, experiment = Target.of_local_cases(days, 8.8 * days / 365), Scenario(seed=1).on(hatyai)

    def search() -> Any:
        with Runner(hatyai) as runner:
            return search_transmission_rate(hatyai, experiment, target, runner)

    found = search()
    report("The paper's search on synthetic Hatyai", best_seconds(search), "s", at_most=120)
    report("  its best rate", found.transmission_rate, "a day")
    report("  its R-squared", found.r_squared)
    report("  rates abandoned", found.table["abandoned"].sum())


def intervals(
    landscape: ra.Landscape,
    *,
    series: int,
    simulations: int,
    months: int,
    same_dogs: bool = True,
    ranges: Mapping[str, Any] | None = None,
    **parameters: Any,
) -> pd.DataFrame:
    """Draw rates from the prior, simulate monthly reports, and fit them.

    Without `same_dogs`, the fit draws other fences and dogs than the reports came from, as it would in life.

    A row for each series and free parameter says whether the 90% interval `covered` the truth, and gives
    its `width` as a share of the prior's 90% interval, on the log scale.
    """
    rng, edges, rows = np.random.default_rng(0), 30.0 * np.arange(months + 1), []
    ledger = Ledger(tuple(edges.tolist()), tuple(range(months)), "detected")
    scenario = Scenario(parameters={"index_case": "none", **parameters}, days=30 * months, replicates=1)
    with Runner(landscape, workers=1) as runner:
        for seed in range(series):
            experiment = scenario.on(landscape, fallback_seed=seed)
            priors = Priors.resolve(ranges, experiment.parameters, numbers_per_rate(landscape, experiment).r0)
            truth = priors.values(rng.standard_normal((1, len(priors.free))))[0]
            rates: dict[str, Any] = dict(zip(FITTED, truth.tolist(), strict=True))
            truths_seed = seed if same_dogs else series + seed
            cases = ra.simulate(landscape, scenario=scenario, rng=truths_seed, workers=1, **rates).cases
            observed = np.histogram(cases["detection_day"].dropna(), edges)[0]
            sampler = Sampler(experiment, ledger, runner, lambda runs: None)
            drawn = sampler.posterior(observed, priors, simulations)
            for at in priors.free:  # a fit that fails counts as a miss
                _, low, high = weighted_quantiles(drawn[0][:, at], drawn[1]) if drawn else [math.nan] * 3
                width = math.log(high / low) / (0.9 * math.log(priors.high[at] / priors.low[at]))
                rows.append((FITTED[at], low <= truth[at] <= high, width))
    return pd.DataFrame(rows, columns=["parameter", "covered", "width"])


def measure_coverage(series: int, simulations: int) -> None:
    """Three years of reports from the synthetic town, under the default priors."""
    margin = 200 * math.sqrt(0.9 * 0.1 / series)
    print(f"{series} series a row. Chance alone moves a coverage of 90% by up to {margin:.1f} points.")
    for detection, same_dogs in itertools.product((1.0, 0.2), (True, False)):
        print(f"{detection:.0%} of cases reported; the fit has {'the same' if same_dogs else 'other'} dogs")
        table = intervals(
            ra.example_landscape("town"),
            series=series,
            simulations=simulations,
            months=36,
            same_dogs=same_dogs,
            detection_probability=detection,
        )
        for name, rows in table.groupby("parameter", sort=False):
            report(f"  coverage of {name}", 100 * rows["covered"].mean(), "%")
            report("    median width, as a share of the prior's", 100 * rows["width"].median(), "%")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=100, help="simulated series at each level of detection")
    parser.add_argument("--simulations", type=int, default=1000, help="runs behind each posterior")
    arguments = parser.parse_args()
    time_the_search()
    measure_coverage(arguments.series, arguments.simulations)
