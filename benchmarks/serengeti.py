"""The time for 18 years of Serengeti District, as ensembles of 40 on one core."""

import logging
from functools import partial
from statistics import median
from time import process_time
from typing import Any

import rabies_agents as ra
from benchmarks.districts import growing_serengeti, serengeti
from benchmarks.endemic import FITTED, YEAR, every_dose
from benchmarks.measure import report

RUNS = 40
_simulate = partial(ra.simulate, days=round(18 * YEAR), replicates=RUNS, workers=1)


def seconds_and_cases(
    landscape: ra.Landscape, seeds: range = range(1, 4), **settings: Any
) -> tuple[float, float]:
    """Processor time for a run, set-up included, and its rabid dogs: medians over fresh seeds."""
    measured = []
    for seed in seeds:
        start = process_time()
        cases = _simulate(landscape, rng=seed, **settings).estimates["total_cases"].mean
        measured.append(((process_time() - start) / RUNS, cases))
    seconds, cases = map(median, zip(*measured, strict=True))
    return seconds, cases


def ten_times(district: ra.Landscape) -> ra.Landscape:
    counts = district.record_tables()["counts"].eval("dogs = 10 * dogs")
    return ra.read_landscape(district.areas[["name", "geometry"]], counts=counts)


def main() -> None:
    logging.disable(logging.WARNING)
    counted = {"preset": "field", "r0": 1.35, "demography": "refill", "vaccination_coverage": 0}
    counted |= {
        "importation_rate": 0.02,
        "interventions": ra.VaccinationCampaign(day=180, every_days=YEAR, coverage=0.2),
    }
    lazy = {"preset": "endemic", "start_date": "2002-01-01", "vaccinations": every_dose(), **FITTED}
    district, latest = growing_serengeti(), serengeti()
    for landscape, settings in ((district, lazy), (latest, counted)):
        ra.simulate(landscape, days=400, replicates=1, rng=0, **settings)  # loads the compiled code

    before, cases = seconds_and_cases(latest, range(1, 2), **counted)
    report(f"A census every month and a campaign every year, {cases:,.0f} cases", 1000 * before, "ms")
    ours, cases = seconds_and_cases(district, **lazy)
    report(f"Endemic, with every village's counts and campaigns, {cases:,.0f} cases", 1000 * ours, "ms")
    report("Faster by", before / ours, "times", at_least=10)

    # More dogs let chains last longer, so a lower R0 holds the cases where they were.
    crowded = lazy | {"vaccinations": every_dose().eval("doses = 10 * doses"), "r0": 1.2}
    larger = ten_times(district)
    fresh, cases = seconds_and_cases(larger, **crowded)
    report(
        f"Ten times the dogs, {cases:,.0f} cases, with setting up: slower by",
        fresh / ours,
        "times",
        at_most=2,
    )
    again, _ = seconds_and_cases(larger, range(3, 4), **crowded)
    seconds_and_cases(district, range(3, 4), **lazy)
    report(
        "The same, once set up",
        again / seconds_and_cases(district, range(3, 4), **lazy)[0],
        "times",
        at_most=2,
    )


if __name__ == "__main__":
    main()
