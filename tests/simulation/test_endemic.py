"""The law of bites, steady demography and records, against closed forms and the direct method."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rabies_agents as ra
from rabies_agents.landscape.areas import DogCounts
from rabies_agents.landscape.population import draw_population
from rabies_agents.spread.history import dogs_by_area, immunity_by_area
from tests.checks import assert_mean, assert_same_cases, hamlet, houses

QUIET = {"preset": "endemic", "index_case": "none", "importation_rate": 0, "rng": 1}
DATES = np.array(["2019-01-01", "2020-01-01", "2020-07-01", "2021-01-01"], "datetime64[D]")
CAMPAIGNS = """area,date,doses,coverage
West,2019-09-01,,0.8
East,2020-01-20,,0.3
East,2020-02-01,,0.4
West,2020-04-01,,0.5
"""


def two_villages(homes, dogs=2):
    """West doubles and then shrinks; East shrinks and grows again."""
    x = np.linspace(0, 1500, homes)
    most = homes // 2 * dogs
    counts = DogCounts(DATES, most * np.array([[0.3, 0.5, 1, 0.8], [1, 0.9, 0.4, 0.7]]))
    return houses(x, dogs=dogs, area=x > 750, area_names=("West", "East"), counts=counts)


def by_hand(model, building):
    """The formula of the law, for an extra rabid dog: the rate to one dog at each building."""
    given, landscape = model.parameters, model.landscape
    population = draw_population(landscape, given, 1)
    dogs = np.bincount(model.dogs.building[model.dogs.state != ra.State.RABID], minlength=len(landscape))
    classes = population.range_class
    variance = given.rabid_ranges_m[classes[building]] ** 2 + np.array(given.healthy_ranges_m)[classes] ** 2
    squared = (landscape.x - landscape.x[building]) ** 2 + (landscape.y - landscape.y[building]) ** 2
    rates = np.zeros(len(landscape))
    for share, scale in given.bite_components:
        kernel = np.exp(-squared / (2 * scale**2 * variance)) if scale else squared == 0
        rates += share * kernel / (given.half_biting_dogs + kernel @ dogs)
    return model.transmission_rate * rates, dogs


def test_the_force_of_infection_follows_the_formula_as_dogs_are_removed():
    model = ra.RabiesModel(hamlet(), biting_shape=None, **QUIET)
    model.dogs.sample(0.4).remove()
    model.release(7)
    np.testing.assert_allclose(model.force_of_infection(), by_hand(model, 7)[0], rtol=1e-9)


def test_first_bites_fall_where_the_formula_says():
    landscape = houses(
        np.geomspace(1, 9000, 30), dogs=2, near_road=np.arange(30) % 2, fenced=np.arange(30) % 3 == 0
    )
    settings = {
        "preset": "endemic",
        "importation_rate": 0,
        "biting_shape": None,
        "rng": 1,
        "lifespan_days": 1e9,
    }
    settings["index_case"] = (landscape.x[7], landscape.y[7])
    rates, dogs = by_hand(ra.RabiesModel(landscape, **settings), 7)
    cases = ra.simulate(landscape, days=30, replicates=30_000, **settings).cases
    seen = np.bincount(cases["building"][cases["case"] == 1], minlength=len(landscape))
    expected = rates * dogs / (rates @ dogs) * seen.sum()
    common = expected > 5
    pooled = [np.append(each[common], each[~common].sum() + 1) for each in (seen, expected)]
    assert common.sum() > 10
    assert stats.chisquare(*pooled).pvalue > 1e-3


def measures(cases, replicates):
    local, by_day = cases["origin"] == "local", cases["infection_day"] > 100
    of = {
        "by the first": cases["source"].fillna(-1) == 0,
        "local": local,
        "late": local & by_day,
        "west": local & (cases["building"] < 15),
        "dead of rabies": cases["fate"] == "rabies",
        "dead otherwise": cases["fate"] == "natural_death",
    }
    table = pd.DataFrame({name: which.to_numpy(bool) for name, which in of.items()})
    return table.groupby(cases["replicate"].to_numpy()).sum().reindex(range(replicates), fill_value=0)


def test_the_engine_agrees_with_the_direct_method_on_a_district_with_records():
    settings = {
        "preset": "endemic",
        "r0": 2.5,
        "days": 200,
        "rng": 1,
        "importation_rate": 0.02,
        "initial_cases": 2,
    }
    settings |= {
        "lifespan_days": 150,
        "growth_rate": 0.01,
        "start_date": "2020-01-01",
        "vaccinations": CAMPAIGNS,
    }
    engine = measures(ra.simulate(two_villages(30), replicates=10_000, **settings).cases, 10_000)
    direct = measures(ra.simulate_reference(two_villages(30), replicates=300, **settings), 300)
    errors = engine.std() * np.sqrt(1 / len(engine) + 1 / len(direct))
    assert (engine.mean() > 0.3).all()
    assert ((direct.mean() - engine.mean()).abs() < 4 * errors).all(), direct.mean() / engine.mean()


@pytest.mark.parametrize(("records", "bias"), [({}, 0), ({"vaccinations": CAMPAIGNS}, 0.01)])
def test_risk_agrees_with_simulation(records, bias):
    """Risk takes each dog's immunity at its mean, which makes infection at a small home too certain."""
    settings = {"preset": "endemic", "r0": 1.5, "importation_rate": 0, "rng": 1, "fenced_share": 0.3}
    settings |= {"start_date": "2020-02-10", **records}
    landscape = two_villages(400)
    runs = ra.simulate(landscape, days=20, replicates=100_000, summary_only=True, **settings)
    mean, low, high = runs.estimates["secondary_infection_probability"]
    assert (
        low - mean
        < (ra.risk(landscape, **settings).secondary_infection_probability - mean) / 2
        < high - mean + bias
    )


def test_r0_is_the_mean_offspring_of_a_resident_by_the_formula():
    landscape, given = hamlet(), {"preset": "endemic", "r0": 1.3, "lifespan_days": 1e9, "rng": 1}
    model = ra.RabiesModel(landscape, biting_shape=None, index_case="none", **given)
    offspring = []
    for number in range(len(model.dogs)):
        model._outbreak.restart(0)
        place = model.dogs._ids[number]
        model._outbreak.set_state(place, ra.State.RABID)
        others = model.dogs[model.dogs.state != ra.State.RABID]
        offspring.append(model.force_of_infection()[others.building].sum() * model.parameters.infectious_days)
    assert np.mean(offspring) == pytest.approx(1.3, rel=0.003)


def test_culled_dogs_come_back_at_the_rate_of_the_two_state_chain():
    model = ra.RabiesModel(
        houses(np.arange(10_000), dogs=2), interventions=ra.Cull(day=0, coverage=0.6), **QUIET
    )
    model.run_until(365)
    rate = model.parameters.growth_rate + model.parameters.death_rate
    assert len(model.dogs) == pytest.approx(
        20_000 * (1 - 0.6 * np.exp(-rate * 365)), abs=4 * np.sqrt(20_000 / 2)
    )


@pytest.mark.parametrize(("demography", "error"), [("replace", 0.5), ("steady", 220), ("refill", 260)])
def test_dogs_follow_their_counts(demography, error):
    landscape = two_villages(6000)
    model = ra.RabiesModel(landscape, start_date="2019-07-01", demography=demography, **QUIET)
    for day in (0, 100, 366, 450, 800):
        model.run_until(day)
        date = np.datetime64("2019-07-01") + np.timedelta64(day, "D")
        expected = [
            np.interp(date.astype(float), DATES.astype(float), dogs) for dogs in landscape.counts.dogs
        ]
        np.testing.assert_allclose(
            np.bincount(landscape.area[model.dogs.building]), expected, atol=error + 0.01
        )
    assert len(ra.RabiesModel(landscape, demography=demography, **QUIET).dogs) == 0.8 * 6000 + 0.7 * 6000


@pytest.mark.parametrize("routine", [0, 0.4])
def test_immunity_follows_the_campaigns_before_and_after_the_start(routine):
    landscape = two_villages(20_000)
    if routine:  # the sums leave out that growth dilutes routine coverage
        landscape = replace(landscape, counts=DogCounts(DATES, np.full((2, 4), 20_000.0)))
    model = ra.RabiesModel(
        landscape, start_date="2020-01-01", vaccinations=CAMPAIGNS, vaccination_coverage=routine, **QUIET
    )
    population, days = draw_population(landscape, model.parameters, 1), [0, 25, 31, 91, 300]
    expected = immunity_by_area(population, model.parameters, days)
    for day, shares in zip(days, expected.T, strict=True):
        model.run_until(day)
        dogs = model.dogs
        for area, share in enumerate(shares):
            immune = dogs.state[landscape.area[dogs.building] == area] == ra.State.VACCINATED
            assert immune.mean() == pytest.approx(share, abs=4 * 0.5 / np.sqrt(len(immune)))
    counts = dogs_by_area(population, model.parameters, [19, 31, 91])
    assert model.effort["doses"] == pytest.approx(
        0.3 * counts[1, 0] + 0.4 * counts[1, 1] + 0.5 * counts[0, 2], abs=2
    )


def test_one_round_doses_no_dog_twice_and_immunity_decays_in_closed_form():
    landscape = houses(np.arange(500), dogs=2, area=0, area_names=("A",))
    records = "area,date,doses,coverage\nA,2019-12-31,300,\nA,2019-12-31,400,\nA,2020-12-30,500,\n"
    runs = ra.simulate(
        landscape, days=364, replicates=2, start_date="2020-01-01", vaccinations=records, **QUIET
    )
    kept = np.exp(-(1 / runs.parameters.immunity_days + runs.parameters.death_rate) * np.array([1, 365]))
    assert runs.areas.loc[0, "immunity_at_start"] == pytest.approx(0.7 * kept[0])
    assert runs.areas.loc[0, "immunity_at_end"] == pytest.approx(0.5 + 0.5 * 0.7 * kept[1])


def test_looking_and_pickling_change_nothing():
    settings = {"preset": "endemic", "r0": 3, "rng": 2, "importation_rate": 0.05, "start_date": "2020-01-01"}
    landscape, settings["vaccinations"] = two_villages(300), CAMPAIGNS
    model = ra.RabiesModel(landscape, **settings)
    for _ in range(200):
        model.step()
    model = pickle.loads(pickle.dumps(model))
    model.run_until(400)
    assert_same_cases(model.cases, ra.simulate(landscape, days=400, replicates=1, **settings).cases)


@pytest.mark.parametrize(
    "lever",
    [
        ra.VaccinationCampaign(doses=1500, priority="risk"),
        ra.RingVaccination(),
        ra.RoutineVaccination(coverage=0.7),
        ra.Confinement(coverage=1),
        ra.Cull(coverage=0.9),
    ],
    ids=lambda lever: lever.kind,
)
def test_levers_lower_the_cases(lever):
    settings = {
        "preset": "endemic",
        "r0": 1.8,
        "range_scale": 0.1,
        "detection_probability": 1,
        "replicates": 300,
        "rng": 1,
    }
    usual, with_it = (
        ra.simulate("town", interventions=each, **settings).estimates["local_cases"] for each in (None, lever)
    )
    assert with_it.high < usual.low


def test_sterilizing_and_closing_places_shrink_a_steady_population():
    strays = houses(np.arange(2000), dogs=5, group=ra.Group.G2)
    model = ra.RabiesModel(strays, interventions=ra.WasteManagement(coverage=0.5), **QUIET)
    model.run_until(5000)
    assert len(model.dogs) == pytest.approx(5000, abs=300)
    steady, counted = (
        ra.RabiesModel(strays, interventions=ra.Sterilization(coverage=0.8), demography=each, **QUIET)
        for each in ("steady", "refill")
    )
    for model in (steady, counted):
        model.run_until(365)
    assert len(steady.dogs) == len(counted.dogs) < 8500


def test_introduced_dogs_turn_rabid_on_their_days():
    model = ra.RabiesModel(hamlet(), transmission_rate=0, infectious_shape=1, **QUIET)
    model._outbreak.introduce(np.zeros(4000, int), np.repeat([-2.0, 30.0], 2000))
    model.run_until(100)
    cases = model.cases
    assert cases["onset_day"].tolist() == [-2] * 2000 + [30] * 2000
    assert_mean(cases["end_day"][:2000] > 0, np.exp(-2 / 3.08))


def test_numbers_of_the_law_of_bites_are_not_ignored_under_the_papers():
    with pytest.raises(ra.InputError, match="belongs to the law of bites"):
        ra.simulate("town", home_bite_weight=0.2)


def test_a_campaign_on_a_map_with_no_areas_reaches_all_of_it():
    landscape, campaign = (
        houses(np.arange(400), dogs=5),
        pd.DataFrame({"date": ["2020-01-01"], "coverage": 0.6}),
    )
    settings = QUIET | {"start_date": "2020-01-02", "vaccinations": campaign}
    assert_mean(ra.RabiesModel(landscape, **settings).dogs.state == ra.State.VACCINATED, 0.6)
    assert ra.risk(landscape, **settings).effective_r == pytest.approx(1.2 * 0.4, rel=0.01)
    settings |= {"initial_cases": 50, "days": 60, "vaccinations": campaign.assign(coverage=1.0)}
    cases = ra.simulate_reference(houses(0, dogs=20), immunity_days=1e9, lifespan_days=1e9, **settings)
    assert set(cases["origin"]) == {"introduced"}


def test_a_saved_risk_keeps_an_area_that_has_no_buildings(tmp_path):
    landscape = houses(np.arange(20), dogs=2, area=np.ones(20, int), area_names=("West", "East"))
    risk = ra.risk(landscape, preset="endemic", start_date="2020-06-01", vaccinations=CAMPAIGNS, rng=1)
    risk.save(tmp_path / "risk")
    loaded = ra.load(tmp_path / "risk")
    assert loaded.landscape.area_names == ("West", "East")
    assert loaded.to_dict() == pytest.approx(risk.to_dict())
