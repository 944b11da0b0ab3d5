"""The engine against the direct method, and the direct method against known values."""

import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.landscape.population import draw_population
from rabies_agents.simulation.reference import DirectMethod
from tests.checks import EVERY_PROCESS, RABIES_ALONE, assert_mean, hamlet, houses


def measures(cases, replicates):
    """For each run: how many cases there were of each kind, and when and where."""
    local, group = cases["origin"] == "local", hamlet().group[cases["building"]]
    fenced = hamlet().fenced[cases["building"]] == 1
    columns = {
        "infected locally": local,
        "infected by the index": cases["source"].fillna(-1) == 0,
        "imported": cases["origin"] == "imported",
        "became rabid": cases["onset_day"].notna(),
        "died of rabies": cases["fate"] == "rabies",
        "died naturally": cases["fate"] == "natural_death",
        "still infected": cases["fate"] == "ongoing",
        "infected early": local & (cases["infection_day"] < 30),
        "infected late": local & (cases["infection_day"] > 70),
        "behind a fence": local & fenced,
        "at a temple": local & (group == ra.Group.G2),
    }
    counts = pd.DataFrame(columns).astype(int).groupby(cases["replicate"]).sum()
    return counts.reindex(range(replicates), fill_value=0)


@pytest.mark.parametrize(
    "changes", [{}, {"range_scale": 0.2, "transmission_rate": 0.2, "unowned_coverage": 0.1}]
)
def test_the_engine_agrees_with_the_direct_method_with_every_process_on(changes):
    settings = {"days": 100, "rng": 1} | EVERY_PROCESS | changes
    engine = measures(ra.simulate(hamlet(), replicates=20_000, **settings).cases, 20_000)
    direct = measures(ra.simulate_reference(hamlet(), replicates=500, **settings), 500)
    standard_errors = engine.std() * np.sqrt(1 / len(engine) + 1 / len(direct))
    assert (engine.mean() > 0.3).all()
    assert ((direct.mean() - engine.mean()).abs() < 4 * standard_errors).all(), direct.mean() / engine.mean()


def test_the_direct_method_gives_the_hamlets_values():
    cases = ra.simulate_reference(
        hamlet(), days=20_000, replicates=4000, rng=2, transmission_rate=0.005, **RABIES_ALONE
    )
    runs = measures(cases, 4000)
    assert_mean(runs["infected by the index"] > 0, 0.23287)
    assert_mean(runs["infected locally"], 0.652, expected_error=0.004)


def test_state_dependent_rates_let_coverage_wander_where_fixed_rates_hold_it():
    given = ra.Parameters(immunity_days=10, index_case="none", importation_rate=0, vaccination_coverage=0.3)
    population = draw_population(houses(0, dogs=40), given, 1)

    def coverages(state_dependent):
        for seed in range(60):
            run = DirectMethod(population, given, np.random.default_rng(seed), state_dependent)
            run.run_until(60)
            yield np.mean(run.state == ra.State.VACCINATED)

    held, wandering = np.array(list(coverages(False))), np.array(list(coverages(True)))
    assert_mean(held, 0.3)
    assert_mean((held - 0.3) ** 2, 0.3 * 0.7 / 40)
    assert wandering.var() > 5 * held.var()


def test_the_direct_method_refuses_a_census():
    with pytest.raises(ra.InputError, match="demography"):
        ra.simulate_reference(hamlet(), demography="refill")
