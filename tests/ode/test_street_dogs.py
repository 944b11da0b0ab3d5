"""The street-dog model: its regimes, and what two censuses imply."""

import numpy as np
import pytest

from rabies_agents import InputError, ode
from rabies_agents.ode.censuses import city_at

STATES = list(ode.StreetDogs.STATES)


@pytest.fixture(scope="module")
def regimes():
    return ode.map_regimes(ode.StreetDogs(r=1)).boundaries


def test_the_dogs_die_out_above_the_reference_r0():
    assert ode.StreetDogs().extinction_r0 == pytest.approx(1.24907, rel=1e-5)


def test_the_oscillating_regime_is_a_sliver(regimes):
    assert regimes.loc[1.0, ["oscillating", "extinct"]].tolist() == pytest.approx([79.38, 79.59], abs=0.005)
    assert np.isnan(regimes.loc[0.8, "oscillating"])
    np.testing.assert_allclose(regimes["endemic"], 64.33 * 6.33 / 6 / regimes.index)


def test_runs_behave_as_the_map_says(regimes):
    endemic, oscillating, extinct = regimes.loc[1.0]
    late = {}
    for beta in (endemic - 1, oscillating - 0.3, oscillating + 0.005, extinct + 0.3):
        model = ode.StreetDogs(r=1, gamma=1, beta=beta)
        late[model.regime] = model.solve(np.arange(4000, 5000))[STATES].sum(axis=1)
    assert late["disease-free"].tolist() == pytest.approx([75_085] * 1000)
    assert 1 < late["endemic"].min() == pytest.approx(late["endemic"].max(), rel=1e-3)
    assert late["oscillating"].loc[4500:].max() > 3 * late["oscillating"].min() > 0
    assert late["oscillating"].loc[4500:].max() > 100
    assert late["extinct"].max() < 1e-6


def test_further_into_the_oscillating_regime_the_swings_kill_every_dog():
    model = ode.StreetDogs(r=1, gamma=1, beta=79.42)
    near_equilibrium = dict(zip("SEIR", 1.1 * model.equilibria().loc["endemic", STATES], strict=True))
    dogs = model.replace(**near_equilibrium, campaign_coverage=0).solve(years=6000)[STATES].sum(axis=1)
    assert model.regime == "oscillating"
    assert dogs.max() > 5 * dogs.iloc[0]
    assert dogs.iloc[-1] < 1e-6


def test_neutering_faster_than_breeding_empties_the_city():
    model = ode.StreetDogs(k=0.7)
    assert (model.regime, model.equilibria().index.tolist()) == ("extinct", ["extinct"])
    assert model.solve([1000])[STATES].to_numpy().sum() < 1e-6
    with pytest.raises(InputError, match="die out all over the map"):
        ode.map_regimes(model)


def test_the_campaign_vaccinates_a_share_of_susceptible_dogs():
    start = ode.StreetDogs(S=1000, E=10, I=1, R=100).solve([0]).iloc[0]
    assert start[STATES].tolist() == pytest.approx([805, 10, 1, 295])


def test_pulses_follow_the_closed_form_without_births_or_rabies():
    model = ode.StreetDogs(r=1e-9, S=1000, E=0, I=0, R=0, campaign_coverage=0, k=0.4, theta=0.5)
    run = model.solve_pulsed([0, 0.4, 0.5, 1.2])
    assert run["susceptible_dogs"].tolist() == pytest.approx([800, 800, 640, 512])
    survivors = np.dot([200, 160, 128], np.exp(-0.33 * np.array([1.2, 0.7, 0.2])))
    assert run["vaccinated_dogs"].iloc[-1] == pytest.approx(survivors)


def test_small_frequent_pulses_are_constant_vaccination():
    model = ode.StreetDogs(k=0.2, theta=0.005)
    assert model.solve_pulsed([1]).to_numpy() == pytest.approx(model.solve([1]).to_numpy(), rel=0.01)


def test_a_pulse_cannot_reach_more_than_every_dog():
    with pytest.raises(InputError, match=r"120% of dogs.*at most 3\.33"):
        ode.StreetDogs(k=0.3, theta=4).solve_pulsed()


@pytest.mark.parametrize(
    ("r0", "capacity"), [(1.0001, 58_078), (1.1, 75_085), (1.23, 157_076), (1.249, 194_734)]
)
def test_the_inferred_carrying_capacity(r0, capacity):
    city = city_at(ode.StreetDogs(), r0)
    assert (city.r0, city.carrying_capacity_dogs) == pytest.approx((r0, capacity), rel=1e-5)


@pytest.mark.parametrize(
    ("r0", "dogs"), [(1.1, [34_351.18, 174.75, 6.51, 2476.56]), (1.23, [33_602.20, 897.12, 33.13, 2476.56])]
)
def test_the_inferred_dogs_of_2016(r0, dogs):
    assert city_at(ode.StreetDogs(campaign_coverage=0), r0).start == pytest.approx(dogs, abs=0.005)


def test_the_defaults_are_the_city_inferred_at_their_r0():
    inference = ode.infer_capacity(ode.StreetDogs())
    inferred, defaults = (
        model.model_dump(exclude_none=True) for model in (inference.model, ode.StreetDogs())
    )
    assert inferred == pytest.approx(defaults, rel=1e-4)
    assert inference.curve["carrying_capacity_dogs"].is_monotonic_increasing


def test_another_citys_capacity_is_recovered_from_its_censuses():
    truth = ode.StreetDogs(r=0.9, beta=200, D=40_000, campaign_coverage=0)
    endemic = truth.equilibria().loc["endemic", STATES].astype(float)
    first = 9000 * endemic / endemic.sum() + [-2000, 0, 0, 2000]
    second = truth.replace(**dict(zip("SEIR", first, strict=True))).solve([4])[STATES].to_numpy().sum()
    counted = ode.StreetDogs(
        r=0.9,
        first_census_dogs=9000,
        census_vaccinated_dogs=2000,
        second_census_dogs=second,
        census_interval_years=4,
    )
    assert city_at(counted, truth.r0).carrying_capacity_dogs == pytest.approx(40_000, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "r0", "message"),
    [
        ({}, 1.3, r"only from 1 to 1\.2491"),
        ({}, 0.9, r"only from 1 to 1\.2491"),
        (
            {"second_census_dogs": 500_000},
            1.1,
            "no carrying capacity takes 18,585 dogs.*Check the two counts",
        ),
        ({"second_census_dogs": 60_000}, 1.24, "Choose an R0 from 1.0001 to"),
        ({"census_vaccinated_dogs": 20_000}, 1.1, r"\(20,000\) is more than first_census_dogs"),
    ],
)
def test_censuses_that_nothing_explains_are_refused(changes, r0, message):
    with pytest.raises(InputError, match=message):
        ode.infer_capacity(ode.StreetDogs(**changes), r0=r0)
