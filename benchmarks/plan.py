"""`plan` against every set of visits, against the simple rules, against `run` and `forecast`, and in time.

python -m benchmarks.plan [eight] [serengeti] [legazpi] [speed]
"""

import logging
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

import rabies_agents as ra
from benchmarks import districts
from benchmarks.measure import report
from rabies_agents.common.estimates import Estimate
from rabies_agents.studies.forecasting.futures import run_forward
from rabies_agents.studies.forecasting.situation import Situation
from rabies_agents.studies.planning.planner import Planner
from rabies_agents.studies.planning.result import plan_csv
from rabies_agents.studies.planning.words import interval
from rabies_agents.studies.tracing.records import Records

DATES = ("2006-01-01", "2012-01-01", "2019-01-01")
SHARES = (0.05, 0.2, 0.4)  # of the dogs, that there are doses for
TODAY = "2025-01-01"
OTHER_SEED = 99


def villages(count: int, seed: int) -> ra.Landscape:
    """Synthetic villages of uneven size, 3 km apart, with three years of patchy campaigns and their cases."""
    rng, across = np.random.default_rng(seed), int(np.ceil(count**0.5))
    corners = 3000.0 * np.column_stack(np.divmod(np.arange(count), across)) + [600_000, 700_000]
    area = np.repeat(np.arange(count), np.rint(rng.lognormal(5.6, 0.5, count)).astype(int))
    xy = corners[area] + np.clip(rng.normal(1500, 600, (len(area), 2)), 1, 2999)
    names = tuple(f"village {number + 1}" for number in range(count))
    shapes = shapely.box(*corners.T, *(corners + 3000).T)
    dogs = 1 + rng.poisson(1.0, len(area))
    details: dict[str, Any] = {"area_names": names, "area_shapes": shapes, "synthetic": True}
    land = ra.Landscape.from_arrays(*xy.T, crs=32647, dogs=dogs, area=area, name="villages", **details)
    rows = pd.DataFrame(product(names, ["2022-03-01", "2023-03-01", "2024-03-01"]), columns=["area", "date"])
    campaigns = rows.assign(coverage=rng.uniform(0.1, 0.6, len(rows)))[rng.random(len(rows)) < 0.5]
    rabies = {
        "preset": "endemic",
        "r0": 1.25,
        "importation_rate": (4 + count / 10) / 365,
        "detection_probability": 0.6,
    }
    past = ra.simulate(
        land, start_date="2022-01-01", days=1095, vaccinations=campaigns, replicates=1, rng=seed, **rabies
    )
    seen = past.cases.dropna(subset="detection_day")
    cases = pd.DataFrame({"date": seen["onset_date"], "area": seen["area"].astype(str)})
    return ra.read_landscape(land, vaccinations=campaigns, cases=cases)


def eight() -> None:
    """Every set of full visits that the budget pays for is simulated, and the best five again, afresh."""
    shares = []
    for seed in (1, 2, 3):
        land, given = villages(8, seed), {"detection_probability": 0.6}
        planner = Planner(land, as_of=TODAY, visit_cost=200, rng=seed, workers=1, **given)
        situation = Situation(Records.read(land, None, given, seed=OTHER_SEED, as_of=TODAY))
        full = pd.DataFrame({"area": land.area_names, "date": pd.Timestamp(TODAY)})
        full["doses"] = np.floor(0.7 * planner.areas["dogs"])
        sets = np.array(list(product([False, True], repeat=8)))
        costs = sets @ (200 + 2.45 * full["doses"].to_numpy())

        def cases(campaigns: pd.DataFrame, runs: range, situation: Situation = situation) -> float:
            futures = run_forward(situation, 365, runs, campaigns=campaigns, workers=1)
            return float(futures.outcomes["total_cases"].mean())

        budget, fresh = (0.2, 0.3, 0.4)[seed - 1] * planner.full_budget, range(1000, 3000)
        tried = sorted(sets[costs <= budget], key=lambda chosen: cases(full[chosen], range(150)))
        without, best = cases(full[:0], fresh), min(cases(full[chosen], fresh) for chosen in tried[:5])
        shares.append((without - cases(planner.settle(budget).campaigns, fresh)) / (without - best))
        print(f"  district {seed}: {len(tried)} sets; the best averts {without - best:.1f} of {without:.1f}")
    for seed, share in enumerate(shares, 1):
        report(
            f"Eight areas, district {seed}: the plan's share of the best set", 100 * share, "%", at_least=95
        )


def against_rules(where: str, planner: Planner, repeat: Callable[[list[Path]], Any]) -> None:
    """Plans for three budgets. That for a fifth of the dogs is run again from its file, on another seed."""
    for share in SHARES:
        plan = planner.settle(doses=round(share * planner.areas["dogs"].sum()))
        found, rule = plan.to_dict(), max(plan.rules, key=lambda name: plan.rules[name].mean)
        gain = found["gain_over_rules"][rule]
        print(
            f"  {where}, doses for {share:.0%}: {found['chosen']} averts {interval(plan.cases_averted)} of "
            f"{found['cases_without_plan'].mean:.0f}; {interval(gain)} more than {rule}"
        )
        report(
            f"{where}, {share:.0%}: top of the interval of the gain on the best rule",
            gain.high,
            "cases",
            at_least=0,
        )
        if share != 0.2:
            continue
        even = plan.rules["proportional"].mean
        ceiling = found["cases_without_plan"].mean / even - 1
        more = Estimate(*(100 * value / even for value in found["gain_over_rules"]["proportional"]))
        print(f"  {interval(more)}% more than in proportion; averting all would be {ceiling:.0%}")
        report(f"{where}, 20%: more averted than by doses in proportion", more.mean, "%", at_least=25)
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "plan.csv").write_bytes(plan_csv(plan))
            again = Estimate.of_mean(repeat([]) - repeat([path]))
        print(f"  plan.csv on another seed averts {interval(again)}")
        _, low, high = (round(value, 1) for value in plan.cases_averted)
        report(
            f"{where}, 20%: averted by plan.csv on another seed",
            again.mean,
            "cases",
            at_least=low,
            at_most=high,
        )


def serengeti_on(date: str) -> tuple[ra.Landscape, dict[str, Any]]:
    """The district, and its records as they stood."""
    land = ra.read_landscape(
        districts.growing_serengeti(), vaccinations=districts.CAMPAIGNS, cases=districts.CASES
    )
    assert land.vaccinations is not None
    past = land.vaccinations[land.vaccinations["date"] < date]
    return ra.read_landscape(land, vaccinations=past), {
        "as_of": date,
        "detection_probability": 0.6,
        "workers": 1,
    }


def serengeti() -> None:
    """From the cases and campaigns before each date."""
    for date in DATES:
        land, given = serengeti_on(date)

        def repeat(files: list[Path], land: ra.Landscape = land, given: dict[str, Any] = given) -> Any:
            ahead = ra.forecast(
                land, vaccinations=files or None, days=365, replicates=1500, rng=OTHER_SEED, **given
            )
            return ahead.outcomes["total_cases"]

        against_rules(f"Serengeti {date[:4]}", Planner(land, rng=1, **given), repeat)


def legazpi() -> None:
    """A map of buildings with no areas and no records, under the endemic preset as it is."""
    land = ra.read_landscape(districts.FOLDER / "legazpi" / "legazpi.osm.pbf")

    def repeat(files: list[Path]) -> Any:
        given: dict[str, Any] = {"preset": "endemic", "start_date": TODAY, "vaccinations": files or None}
        return ra.simulate(land, replicates=4000, rng=OTHER_SEED, workers=1, **given).outcomes["total_cases"]

    against_rules("Legazpi", Planner(land, as_of=TODAY, rng=1, workers=1), repeat)


def seconds(job: Callable[[], Any]) -> float:
    """Processor time, since the work is on one core."""
    start = time.process_time()
    job()
    return time.process_time() - start


def speed() -> None:
    """Each call has a seed of its own, so that none gains by what another has worked out."""
    land, given = serengeti_on(DATES[1])
    ra.plan("district", doses=1000, replicates=10, rng=0, workers=1)
    jobs = (partial(ra.forecast, land, **given), partial(ra.plan, land, 20_000, **given))
    times = [seconds(partial(job, rng=10 + turn)) for turn, job in enumerate(2 * jobs)]
    forecast, plan = np.reshape(times, (2, 2)).mean(axis=0)
    print(f"  a forecast takes {forecast:.1f} s and a plan {plan:.1f} s")
    report("A Serengeti plan, over one forecast", plan / forecast, "times", at_most=10)

    taken = []
    for count in (100, 1000):
        land = villages(count, 1)
        start = time.process_time()
        planner = Planner(land, as_of=TODAY, detection_probability=0.6, replicates=100, rng=1, workers=1)
        planner.settle(0.3 * planner.full_budget)
        taken.append(time.process_time() - start)
        quick = min(seconds(partial(planner.quick, 0.2 * planner.full_budget)) for _ in range(3))
        print(f"  {count} areas: {taken[-1]:.1f} s; a quick estimate {1000 * quick:.0f} ms")
    report("Ten times the areas, dogs and arrivals", taken[1] / taken[0], "times", at_most=15)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    parts = {part.__name__: part for part in (eight, serengeti, legazpi, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
