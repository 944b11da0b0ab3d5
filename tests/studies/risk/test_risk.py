"""Risk without simulation, against brute force, closed forms and simulation."""

import math
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from scipy.sparse.linalg import eigs

import rabies_agents as ra
from benchmarks.risk import cases_after_campaign, kernel_rows, simulated_offspring, simulated_take_off
from rabies_agents.landscape.synthetic import PLANS, generate
from tests.checks import RABIES_ALONE, hamlet, houses

SAMPLE = Path(__file__).parents[2] / "data" / "format-1" / "risk"
FIELD = {"preset": "field"}


@pytest.fixture(scope="module")
def village():
    """A third of the town, which is small enough for dense matrices."""
    town = generate(PLANS["town"])
    columns = {name: getattr(town, name)[:1000] for name in ("group", "near_road")}
    return ra.Landscape.from_arrays(town.x[:1000], town.y[:1000], crs=town.crs, **columns)


@pytest.fixture(scope="module")
def legazpi(real_data):
    return ra.read_landscape(real_data / "legazpi" / "legazpi.osm.pbf")


def leading_eigenvalue(matrix):
    return eigs(matrix, k=1, which="LR", v0=np.ones(len(matrix)))[0][0].real


def agrees(value, estimate):
    """Within four standard errors."""
    return abs(value - estimate.mean) < 2.04 * (estimate.high - estimate.mean)


@pytest.mark.parametrize("range_scale", [0.02, 0.2, 1, 100])
@pytest.mark.parametrize("owned_coverage", [None, 0.9])
def test_every_figure_is_within_one_percent_of_brute_force(village, range_scale, owned_coverage):
    given = {"range_scale": range_scale, "owned_coverage": owned_coverage, "lifespan_days": 500}
    risk = ra.risk(village, rng=1, r0=4, vaccination_coverage=0.3, **given)
    table, rate = risk.buildings, risk.transmission_rate
    dogs = table["dogs"].to_numpy()
    susceptible = 1 - np.where(table["dog_type"] == "owned", owned_coverage or 0.3, 0.3)
    onset, days = 0.0448 / (0.0448 + 1 / 500), 1 / (0.32 + 1 / 500)
    reach = kernel_rows(risk, np.arange(len(village))) * dogs
    others = (reach - np.diag(dogs > 0))[dogs > 0][:, dogs > 0]  # a resident does not bite itself

    expected = rate * days * reach @ susceptible
    np.testing.assert_allclose(risk.expected_infections, expected, rtol=0.01, atol=1e-250)
    np.testing.assert_allclose(risk.infection_probability, expected / (1 + expected), rtol=0.01, atol=1e-250)
    assert rate * days * onset * leading_eigenvalue(others) == pytest.approx(4, rel=0.002)
    offspring = rate * days * others * susceptible[dogs > 0]
    assert risk.effective_r == pytest.approx(onset * leading_eigenvalue(offspring), rel=0.002)

    lasts = np.ones(len(others))
    for _ in range(1000):
        lasts = onset * (1 - 1 / (1 + offspring @ lasts))
    large = 1 - 1 / (1 + rate * days * (reach * susceptible)[:, dogs > 0] @ lasts)
    assert risk.large_outbreak_probability == pytest.approx(large.mean(), rel=0.01)
    np.testing.assert_allclose(risk.outbreak_probability, large, rtol=0.01, atol=0.002)


def test_hatyai_is_within_one_percent_of_brute_force_and_has_its_tuned_baseline():
    risk = ra.risk("hatyai", rng=1)
    chosen = np.r_[:30, np.argsort(risk.expected_infections)[:30]]
    dogs = kernel_rows(risk, chosen) @ risk.buildings["dogs"].to_numpy()
    np.testing.assert_allclose(risk.expected_infections[chosen], 1e-5 * 0.4962 * dogs / 0.32, rtol=0.01)
    assert risk.secondary_infection_probability == pytest.approx(0.18, abs=0.005)


def test_importance_is_the_fall_in_r0_from_taking_one_dog_out(village):
    risk = ra.risk(village, rng=1, r0=2, range_scale=0.2, birth_rate=0)
    dogs = risk.buildings["dogs"].to_numpy()
    kernel = kernel_rows(risk, np.arange(len(village))) * risk.transmission_rate / 0.32
    for building in np.argsort(risk.importance)[[-1, -30, -100]]:
        susceptible = np.ones(len(dogs))
        susceptible[building] -= 0.01 / dogs[building]
        matrix = kernel * dogs - np.diag(kernel.diagonal() * (dogs > 0))
        fall = (leading_eigenvalue(matrix) - leading_eigenvalue(matrix * susceptible)) / 0.01
        assert risk.importance[building] == pytest.approx(fall, rel=0.01)
    assert not risk.importance[dogs == 0].any()


def test_one_kennel_has_the_textbook_values():
    risk = ra.risk(houses(0, dogs=101), transmission_rate=0.0096, **RABIES_ALONE)
    assert risk.r0 == pytest.approx(3, rel=0.002)
    assert risk.critical_coverage == pytest.approx(2 / 3, rel=0.002)
    assert risk.large_outbreak_probability == pytest.approx(1 - 1 / (1 + 3.03 * 2 / 3), rel=0.002)


@pytest.mark.parametrize("biting_shape", [0.1, 3.4])
def test_uneven_biting_and_a_gamma_illness_match_direct_integration(biting_shape):
    shapes = {"infectious_shape": 2.83, "infectious_days": 3.08, "biting_shape": biting_shape}
    risk = ra.risk(houses(0, dogs=100), transmission_rate=0.005, **shapes, **RABIES_ALONE)
    biting = stats.gamma(biting_shape, scale=1 / biting_shape)
    chance = integrate.quad(lambda b: biting.pdf(b) * (1 - (1 + 0.5 * b * 3.08 / 2.83) ** -2.83), 0, np.inf)
    assert risk.secondary_infection_probability == pytest.approx(chance[0], rel=0.002)


@pytest.mark.parametrize(("rate", "exact"), [(0.005, 0.23287), (0.02, 0.47134)])
def test_the_hamlet_has_its_exact_chance_and_simulation_agrees(rate, exact):
    risk = ra.risk(hamlet(), transmission_rate=rate, **RABIES_ALONE)
    runs = ra.simulate(hamlet(), replicates=10_000, rng=1, transmission_rate=rate, **RABIES_ALONE)
    assert risk.secondary_infection_probability == pytest.approx(exact, abs=2e-4)
    assert agrees(risk.secondary_infection_probability, runs.estimates["secondary_infection_probability"])


@pytest.mark.parametrize(
    "options",
    [
        {"r0": 1.5},
        {**FIELD, "vaccination_coverage": 0.3, "index_case": "unowned"},
        {"r0": 1.1, "lifespan_days": 100, "free_roaming_coverage": 0.3},
    ],
    ids=["paper", "field", "short lives"],
)
def test_offspring_on_legazpi_agree_with_simulation(legazpi, options):
    risk = ra.risk(legazpi, rng=1, **options)
    simulated = simulated_offspring(risk, 20_000)
    index = (risk.buildings["group"] != "G1") | ("index_case" not in options)
    assert agrees(risk.secondary_infection_probability, simulated["secondary_infection_probability"])
    assert risk.expected_infections[index].mean() == pytest.approx(
        simulated["expected_infections"].mean, 0.05
    )
    assert risk.effective_r == pytest.approx(simulated["effective_r"].mean, rel=0.05)


def test_the_empty_places_of_refill_do_not_count_as_dogs(village):
    given = {"rng": 1, "r0": 2, "demography": "refill", "lifespan_days": 300, "importation_rate": 0}
    runs = ra.simulate(village, days=25, replicates=5000, **given)
    chance = ra.risk(village, **given).secondary_infection_probability
    assert agrees(chance, runs.estimates["secondary_infection_probability"])


def test_the_chance_of_a_large_outbreak_on_legazpi_agrees_with_simulation(legazpi):
    risk = ra.risk(legazpi, rng=1, r0=4, index_case="unowned", **FIELD)
    assert risk.large_outbreak_probability == pytest.approx(simulated_take_off(risk, 5000).mean, rel=0.05)


def test_outbreaks_die_out_just_above_the_critical_coverage_and_can_take_off_below_it():
    critical = ra.risk("tepha", rng=1, r0=2).critical_coverage
    above, below = (ra.risk("tepha", rng=1, r0=2, vaccination_coverage=critical + by) for by in (0.05, -0.1))
    assert above.large_outbreak_probability == 0
    assert simulated_take_off(above, 1000, cases=1000).mean == 0
    assert simulated_take_off(below, 1000, cases=1000).low > below.large_outbreak_probability / 3 > 0.005


def test_r0_stands_for_its_rate_in_a_model_and_an_ensemble():
    rate = ra.risk("town", rng=1, r0=2.5).transmission_rate
    assert ra.risk("town", rng=1, transmission_rate=rate).r0 == pytest.approx(2.5)
    assert ra.RabiesModel(rng=1, r0=2.5).transmission_rate == rate
    by_r0, by_rate = (
        ra.simulate("town", replicates=20, rng=1, **given)
        for given in ({"r0": 2.5}, {"transmission_rate": rate})
    )
    pd.testing.assert_frame_equal(by_r0.outcomes, by_rate.outcomes)


def test_doses_placed_by_risk_prevent_more_cases_than_doses_at_random():
    by_risk, at_random = (
        cases_after_campaign("town", 800, priority, r0=2, days=180, replicates=300)
        for priority in ("risk", "random")
    )
    assert by_risk.high < at_random.low


def test_nothing_spreads_with_no_dogs_or_with_every_dog_immune():
    for risk in (ra.risk(houses([0, 10], dogs=0)), ra.risk("town", vaccination_coverage=1)):
        assert risk.effective_r == risk.secondary_infection_probability == 0
        assert risk.large_outbreak_probability == 0
        assert np.isfinite(risk.importance).all()
    assert math.isnan(ra.risk("town", index_case="none").secondary_infection_probability)


@pytest.mark.parametrize(
    ("landscape", "keywords", "message"),
    [
        (houses(0, dogs=1), {"r0": 2}, "only one dog"),
        (houses([0, 500_000], dogs=1), {"r0": 2}, "Raise range_scale"),
        ("town", {"interventions": []}, "Use simulate"),
        ("town", {"r_0": 2}, "r0"),
    ],
)
def test_an_impossible_question_gets_a_reason(landscape, keywords, message):
    with pytest.raises(ra.InputError, match=message):
        ra.risk(landscape, **keywords)


def test_the_command_writes_a_map_and_a_geopackage_that_load_again(cli):
    printed = cli("risk", "town", "--seed", 1, "--set", "r0=3", "--out", "out", "--json").json
    risk, loaded = ra.risk("town", rng=1, r0=3), ra.load("out")
    assert printed == {**risk.to_dict(), "folder": "out"}
    assert printed["critical_coverage"] == pytest.approx(2 / 3)
    assert Path("out/map.png").stat().st_size > 20_000
    layer = gpd.read_file("out/risk.gpkg", layer="risk")
    np.testing.assert_array_equal(layer["outbreak_probability"], risk.outbreak_probability)
    pd.testing.assert_frame_equal(loaded.summary(), risk.summary())
    pd.testing.assert_frame_equal(loaded.buildings, risk.buildings)
    assert cli("risk", "town", "--out", "out").code == 2


def test_the_command_says_what_the_numbers_mean(cli):
    assert "die out even with no dog vaccinated" in cli("risk", "town", "--set", "r0=0.5").out


def test_a_saved_risk_of_format_1_opens():
    risk = ra.load(SAMPLE)
    assert risk.r0 == 2
    assert risk.buildings["dogs"].tolist() == [3, 0, 12]
    assert risk.plot(column="importance").get_title() == "Risk on lane"
    with pytest.raises(ra.InputError, match="importance"):
        risk.plot(column="important")
