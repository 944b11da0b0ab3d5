"""What shared random numbers save, and what interventions cost on a district."""

from importlib.util import find_spec

import rabies_agents as ra
from benchmarks.measure import best_seconds, report
from benchmarks.peers import rebop_year

CAMPAIGN = ra.VaccinationCampaign(day=30, coverage=0.7)
RINGS = ra.RingVaccination(radius_m=1000, delay_days=3)


def pairing_gain(
    landscape: str = "hatyai", plan: ra.Intervention = CAMPAIGN, *, replicates: int = 1000
) -> float:
    """The variance of cases averted in a year with independent runs, over that with paired runs."""
    cases = ra.compare(landscape, {"plan": plan}, replicates=replicates, rng=1).outcomes["total_cases"]
    without, with_plan = cases["no control"], cases["plan"]
    return float((without.var() + with_plan.var()) / (without - with_plan).var())


def milliseconds_a_replicate(replicates: int = 200) -> float:
    """A Hatyai year with a campaign and rings, on one core."""
    run = {"interventions": [CAMPAIGN, RINGS], "replicates": replicates, "rng": 1, "workers": 1}
    return 1000 * best_seconds(lambda: ra.simulate("hatyai", **run)) / replicates


def main() -> None:
    report(
        "Pairing cuts the variance of cases averted: Hatyai, campaign", pairing_gain(), "times", at_least=3
    )
    report("  Hatyai, rings", pairing_gain(plan=RINGS), "times")
    report("  the teaching town, campaign", pairing_gain("town"), "times")
    ours = milliseconds_a_replicate()
    report("A Hatyai year with a campaign and rings, one core", ours, "ms", at_most=10)
    if find_spec("rebop") is None:
        print("For the comparison with rebop, install the 'benchmarks' extra.")
        return
    theirs = 1000 * best_seconds(rebop_year, repeats=20)
    report("rebop, the same year's vaccination and turnover alone", theirs, "ms")
    report("  rebop's time over ours", theirs / ours, "times", at_least=1)


if __name__ == "__main__":
    main()
