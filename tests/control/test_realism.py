"""The field options against the distributions that they state, and people and money against arithmetic."""

import math

import numpy as np
import pytest
from scipy import stats

import rabies_agents as ra

IMMORTAL = {"birth_rate": 0, "vaccination_coverage": 0, "importation_rate": 0}


@pytest.fixture(scope="module")
def crowd():
    """100,000 dogs on one spot, so that all meet all."""
    return ra.Landscape.from_arrays(np.full(500, 660_000), np.full(500, 770_000), crs=32647, dogs=200)


@pytest.fixture(scope="module")
def field_imports(grid):
    """Thousands of infections that spread to nobody, all long over."""
    runs = ra.simulate(
        grid, preset="field", r0=0, lifespan_days=1e9, importation_rate=50, days=1200, replicates=1, rng=1
    )
    return runs.cases.query("origin == 'imported' and infection_day < 800")


def test_the_field_presets_periods_are_gamma(field_imports):
    incubation = field_imports["onset_day"] - field_imports["infection_day"]
    illness = field_imports["end_day"] - field_imports["onset_day"]
    assert stats.kstest(incubation, stats.gamma(1.085, scale=22.1 / 1.085).cdf).pvalue > 0.001
    assert stats.kstest(illness, stats.gamma(2.83, scale=3.08 / 2.83).cdf).pvalue > 0.001
    assert stats.kstest(incubation, stats.expon(scale=22.1).cdf).pvalue < 0.001


def test_the_field_preset_reports_one_case_in_twenty_a_week_late(field_imports, binomial):
    delays = (field_imports["detection_day"] - field_imports["onset_day"]).dropna()
    assert len(delays) == binomial(len(field_imports), 0.05)
    assert delays.to_numpy() == pytest.approx(7)


def test_results_show_true_and_detected_cases(binomial):
    runs = ra.simulate("town", detection_probability=0.3, days=100, replicates=100, rng=1)
    assert runs.outcomes["detected_cases"].sum() == binomial(runs.outcomes["total_cases"].sum(), 0.3)


def test_short_lives_turn_the_dogs_over(quiet, binomial):
    model = quiet(ra.VaccinationCampaign(coverage=1), preset="field", immunity_days=1e9)
    model.run_until(365)
    assert model.counts["vaccinated"] == binomial(36_000, math.exp(-12 / 25.8))
    assert len(model.dogs) == 36_000


@pytest.mark.parametrize(
    ("options", "size"),
    [
        ({}, 1),  # geometric
        ({"infectious_shape": 2.83}, 2.83),
        ({"infectious_shape": 1e6, "biting_shape": 0.5}, 0.5),
        ({"preset": "field", "lifespan_days": 1e9}, 1.33),  # the size of the bites counted in Tanzania
    ],
)
def test_offspring_in_a_well_mixed_crowd_have_the_stated_mean_and_spread(crowd, options, size):
    runs = ra.simulate(
        crowd, r0=1.2, incubation_days=1e6, days=60, replicates=40_000, rng=1, workers=1, **IMMORTAL | options
    )
    sources = runs.cases.query("source == 0")["replicate"]
    offspring = np.bincount(sources, minlength=runs.replicates)
    squares = (offspring - 1.2) ** 2
    assert offspring.mean() == pytest.approx(1.2, abs=4 * stats.sem(offspring))
    assert squares.mean() == pytest.approx(1.2 + 1.2**2 / size, abs=4 * stats.sem(squares))


def test_people_and_money_follow_from_cases_and_effort(grid):
    levers = [
        ra.Confinement(coverage=1),
        ra.VaccinationCampaign(doses=1000),
        ra.Sterilization(coverage=1, dog_types="owned"),
        ra.WasteManagement(coverage=1),
        ra.Cull(coverage=1, dog_types="unowned"),
    ]
    prices = {"confinement_cost": 0.5, "closure_cost": 2}
    one_case = {"index_case": (660_000, 770_000), "transmission_rate": 0, "demography": "refill"}
    runs = ra.simulate(
        grid, interventions=levers, days=1, replicates=1, rng=1, **one_case, **prices, **IMMORTAL
    )
    found = runs.outcomes.iloc[0]
    assert found["people_bitten"] == 0.38
    assert found["people_treated"] == pytest.approx(0.285)
    assert found["human_deaths"] == pytest.approx(0.166 * (0.095 + 0.285 * 0.014))
    assert found["cost_of_treatment"] == pytest.approx(0.285 * (10.90 + 3 * 10.98))
    assert found["cost_of_control"] == pytest.approx(1000 * 2.45 + 12_000 * (0.5 + 25 + 2 + 10))
    assert found["cost"] == found["cost_of_control"] + found["cost_of_treatment"]


def test_every_default_for_people_and_money_says_where_it_is_from():
    rows = ra.Parameters.describe()
    first = [row["name"] for row in rows].index("people_bitten_per_case")
    assert [row["name"] for row in rows[first:] if not row["source"]] == []
