"""How long the optimal controls of the Dhaka paper's Figure 3 take, and how near the least cost they come."""

from functools import partial

from benchmarks.measure import best_seconds, report
from rabies_agents import ode
from rabies_agents.ode.censuses import city_at

STRATEGIES = ("optimal-both", "optimal-waste", "optimal-vaccination")
# By R0 and bound on vaccination: J from CasADi with IPOPT, on the same 200 intervals, with no 2016 campaign.
LEAST_COSTS = {
    (1.1, 0.1): (14.141, 31.169, 21.291),
    (1.1, 0.3): (8.678, 31.169, 9.941),
    (1.23, 0.1): (122.115, 285.375, 378.811),
    (1.23, 0.3): (55.812, 285.375, 83.226),
}


def main() -> None:
    errors = []
    for (r0, rate), costs in LEAST_COSTS.items():
        city = city_at(ode.StreetDogs(k=rate, campaign_coverage=0), r0)
        for strategy, least in zip(STRATEGIES, costs, strict=True):
            solve = partial(ode.compare_strategies, city, strategy)
            errors.append(abs(solve().summary()["cost"].item() / least - 1))
            report(f"{strategy}, R0 = {r0}, k = {rate}", best_seconds(solve), "s", at_most=5)
    report("Largest difference in J from IPOPT", 100 * max(errors), "%", at_most=0.5)


if __name__ == "__main__":
    main()
