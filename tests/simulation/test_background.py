"""Vaccination, waning and turnover with no rabies about, and the ends of each range."""

import numpy as np
import pytest

import rabies_agents as ra
from tests.checks import EVERY_PROCESS, assert_mean, hamlet, houses

NO_RABIES = {"index_case": "none", "importation_rate": 0}


@pytest.mark.parametrize("coverage", [0.1, 0.5038, 0.9])
def test_coverage_and_population_stay_level_for_twenty_years(coverage):
    model = ra.RabiesModel(
        houses(np.arange(500), dogs=10), rng=1, vaccination_coverage=coverage, lifespan_days=700, **NO_RABIES
    )
    for year in range(0, 21, 2):
        model.run_until(365 * year)
        assert len(model.dogs) == 5000
        assert_mean(model.dogs.state == ra.State.VACCINATED, coverage)


def test_a_dogs_immunity_is_the_two_state_markov_chain():
    coverage, waning, death, days = 0.3, 1 / 200, 1 / 500, 90
    model = ra.RabiesModel(
        houses(np.arange(2000), dogs=20),
        rng=2,
        vaccination_coverage=coverage,
        immunity_days=1 / waning,
        lifespan_days=1 / death,
        **NO_RABIES,
    )
    before = model.dogs.state == ra.State.VACCINATED
    model.run_until(days)
    after = model.dogs.state == ra.State.VACCINATED
    memory = np.exp(-(waning + death) / (1 - coverage) * days)
    assert_mean(after[before], coverage + (1 - coverage) * memory)
    assert_mean(after[~before], coverage - coverage * memory)


def test_only_rabies_lowers_the_population():
    model = ra.RabiesModel(hamlet(), rng=3, **EVERY_PROCESS)
    model.run_until(500)
    cases = model.cases
    residents_killed = ((cases["fate"] == "rabies") & (cases["origin"] == "local")).sum()
    visitors = ((cases["fate"] == "ongoing") & (cases["origin"] != "local")).sum()
    assert residents_killed > 10
    assert len(model.dogs) == 99 - residents_killed + visitors


def test_at_full_coverage_not_even_a_pup_is_susceptible():
    settings = EVERY_PROCESS | {"vaccination_coverage": 1, "transmission_rate": 5}
    runs = ra.simulate(hamlet(), replicates=100, rng=4, **settings)
    assert set(runs.cases["origin"]) == {"index", "imported"}


def test_at_no_coverage_no_dog_is_ever_vaccinated():
    model = ra.RabiesModel(hamlet(), rng=5, **EVERY_PROCESS | {"vaccination_coverage": 0})
    model.run_until(365)
    assert (model.datacollector.get_model_vars_dataframe()["vaccinated"] == 0).all()


@pytest.mark.parametrize("demography", ["replace", "refill"])
@pytest.mark.parametrize(("x", "dogs"), [(0, 0), ([0, 50, 900], 0), (0, 1), ([0, 0, 0], 2)])
def test_tiny_and_empty_landscapes_run_and_save(x, dogs, demography, tmp_path):
    landscape = houses(x, dogs=dogs)
    runs = ra.simulate(landscape, replicates=50, rng=6, transmission_rate=1, demography=demography)
    assert runs.dogs == dogs * len(landscape)
    assert (runs.estimates["local_cases"].mean > 0) == (dogs > 0)
    if demography == "replace":
        runs.save(tmp_path / "runs")
        assert ra.load(tmp_path / "runs").summary().equals(runs.summary())


@pytest.mark.parametrize(
    ("name", "less_rabies", "more_rabies"),
    [
        ("transmission_rate", 0.01, 0.03),
        ("infectious_days", 1, 4),
        ("incubation_days", 200, 10),
        ("vaccination_coverage", 0.7, 0.2),
        ("importation_rate", 0, 0.05),
        ("lifespan_days", 10, 1000),
        ("range_scale", 0.2, 2),
        ("fenced_share", 0.9, 0.1),
        ("g1_share_with_dogs", 0.2, 0.9),
        ("g1_mean_dogs", 1, 4),
        ("rabid_unfenced_near_m", 50, 5000),
        ("healthy_unfenced_far_m", 10, 5000),
    ],
)
def test_each_parameter_moves_the_outbreak_the_right_way(name, less_rabies, more_rabies):
    village = ra.Landscape.from_arrays(hamlet().x, hamlet().y, crs=hamlet().crs)

    def cases(value):
        runs = ra.simulate(village, days=150, replicates=2000, rng=7, **EVERY_PROCESS | {name: value})
        return runs.estimates["local_cases"]

    assert cases(less_rabies).high < cases(more_rabies).low
