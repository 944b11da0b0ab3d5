"""Risk without simulation: its speed, its agreement with brute force and simulation, and doses placed by it.

`python -m benchmarks.risk [MAP]` checks the agreement on a map of your own, or else on synthetic Tepha.
"""

import sys
from itertools import count

import numpy as np
from numpy.typing import NDArray

import rabies_agents as ra
from benchmarks.measure import best_seconds, report
from rabies_agents.common.estimates import Estimate
from rabies_agents.landscape.synthetic import PLANS, generate
from rabies_agents.simulation.outbreak import Outbreak
from rabies_agents.simulation.world import World
from rabies_agents.studies.risk.result import Risk

_LARGE_OUTBREAK = 60  # cases; a chain this long rarely ends while the effective R is 1.5 or more
_SETTLED = 3  # generations, after which the first dog's position is forgotten


def kernel_rows(risk: Risk, buildings: NDArray[np.intp]) -> NDArray[np.float64]:
    """K from a rabid dog at each of some buildings to a healthy one at every building, pair by pair."""
    table, parameters = risk.buildings, risk.parameters
    x, y = risk.landscape.x, risk.landscape.y
    kept = 2 * table["fenced"].to_numpy() + table["near_road"].to_numpy()
    rabid, healthy = np.take(parameters.rabid_ranges_m, kept), np.take(parameters.healthy_ranges_m, kept)
    squared = (x[buildings, None] - x) ** 2 + (y[buildings, None] - y) ** 2
    return np.exp(-squared / (2 * (rabid[buildings, None] ** 2 + healthy**2)))


def simulated_offspring(risk: Risk, replicates: int) -> dict[str, Estimate]:
    """What the index case and the later cases infect, in runs that have long died out."""
    keywords = risk.parameters.to_keywords() | {"importation_rate": 0}
    cases = ra.simulate(risk.landscape, days=3000, replicates=replicates, rng=risk.seed, **keywords).cases
    rows, local = np.arange(len(cases)), cases["source"].notna().to_numpy()
    source = np.where(local, rows - cases["case"] + cases["source"].fillna(0).to_numpy(int), rows)
    offspring = np.bincount(source[local], minlength=len(cases))
    ancestor = rows
    for _ in range(_SETTLED - 1):
        ancestor = source[ancestor]
    return {
        "secondary_infection_probability": Estimate.of_mean(offspring[~local] > 0),
        "expected_infections": Estimate.of_mean(offspring[~local]),
        "effective_r": Estimate.of_mean(offspring[local[ancestor]]),
    }


def simulated_take_off(risk: Risk, replicates: int, *, cases: int = _LARGE_OUTBREAK) -> Estimate:
    """The share of runs with no imports that reach some number of cases."""
    outbreak = Outbreak(World(risk.landscape, risk.parameters.replace(importation_rate=0), risk.seed))
    large = 0
    for replicate in range(replicates):
        outbreak.restart(replicate)
        for day in count(40, 40):
            outbreak.scheduler.run_until(day)
            if len(outbreak.records) >= cases or not np.isnan(outbreak.records["end_day"]).any():
                break
        large += len(outbreak.records) >= cases
    return Estimate.of_share(large, replicates)


def cases_after_campaign(landscape: str, doses: int, priority: str, **keywords: float) -> Estimate:
    """Local cases in a year, with no routine vaccination and one campaign on day 0."""
    campaign = ra.VaccinationCampaign(day=0, doses=doses, priority=priority)
    keywords = {"vaccination_coverage": 0, "rng": 1} | keywords
    return ra.simulate(landscape, interventions=campaign, summary_only=True, **keywords).estimates[
        "local_cases"
    ]


def _speed() -> None:
    report("Generate synthetic Hatyai", best_seconds(lambda: generate(PLANS["hatyai"])), "s")
    hatyai, seeds = ra.example_landscape("hatyai"), count()  # a new seed each time, so nothing is remembered

    def everything(**parameters: float) -> None:
        risk = ra.risk(hatyai, rng=next(seeds), **parameters)
        risk.summary(), risk.buildings

    report("Every risk figure for Hatyai", best_seconds(everything), "s", at_most=3)
    report(
        "The same with r0 = 3, so outbreaks can last", best_seconds(lambda: everything(r0=3)), "s", at_most=3
    )

    risk = ra.risk(hatyai, rng=1, vaccination_coverage=0, birth_rate=0)
    dogs, sample = risk.buildings["dogs"].to_numpy(), np.arange(500).reshape(-1, 10)
    sums: list[NDArray[np.float64]] = []
    seconds = best_seconds(lambda: sums.extend(kernel_rows(risk, part) @ dogs for part in sample), repeats=1)
    report("One brute-force sum for Hatyai, from 500 buildings' time", seconds * len(dogs) / sample.size, "s")
    true = np.concatenate(sums) * risk.transmission_rate * risk.parameters.infectious_days
    error = np.abs(risk.expected_infections[sample.ravel()] / true - 1).max()
    report("Largest error at those buildings", 100 * error, "%", at_most=1)


def _agreement(landscape: "ra.Landscape | str") -> None:
    def compare(what: str, ours: float, simulated: Estimate) -> None:
        label = f"{what}: {ours:.4f}; simulated {simulated.mean:.4f} ± {simulated.high - simulated.mean:.4f}"
        report(label, 100 * abs(ours / simulated.mean - 1), "% apart", at_most=5)

    fading, lasting = ra.risk(landscape, rng=1, r0=1.5), ra.risk(landscape, rng=1, r0=4)
    simulated = simulated_offspring(fading, 200_000)
    compare(
        "Infects any", fading.secondary_infection_probability, simulated["secondary_infection_probability"]
    )
    compare("Dogs infected", fading.expected_infections.mean(), simulated["expected_infections"])
    compare("Effective R", fading.effective_r, simulated["effective_r"])
    compare("Large outbreak", lasting.large_outbreak_probability, simulated_take_off(lasting, 40_000))


def _doses() -> None:
    for landscape, r0, replicates, amounts in (
        ("town", 2, 2000, (0, 500, 1000)),
        ("hatyai", 1.5, 500, (0, 20_000)),
    ):
        for doses in amounts:
            for priority in ("random", "risk")[: 2 if doses else 1]:
                cases = cases_after_campaign(landscape, doses, priority, r0=r0, replicates=replicates)
                label = f"{landscape}, R0 {r0}, {doses:,} doses, {priority} (± {cases.high - cases.mean:.1f})"
                report(label, cases.mean, "cases")


if __name__ == "__main__":
    _speed()
    _agreement(ra.read_landscape(sys.argv[1]) if sys.argv[1:] else "tepha")
    _doses()
