"""Changing a model in mid-run: its dogs, their homes, and its rates."""

import copy
import pickle
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rabies_agents as ra
from rabies_agents.landscape.population import draw_population
from rabies_agents.simulation import changes
from rabies_agents.simulation.outbreak import Outbreak
from rabies_agents.simulation.reference import DirectMethod
from rabies_agents.simulation.world import World
from tests.checks import (
    EAST,
    EVERY_PROCESS,
    NORTH,
    RABIES_ALONE,
    assert_mean,
    assert_same_cases,
    hamlet,
    houses,
)
from tests.simulation.test_endemic import CAMPAIGNS, two_villages

LAWS = pytest.mark.parametrize("law", ["density", "bites"])
QUIET = RABIES_ALONE | {"index_case": "none", "rng": 1}
FOREVER = {"infectious": 1e6, "incubation": 1e6}  # a rabid dog bites on, and no other joins it


def dogs_of(model):
    return list(model.agents.select(agent_type=ra.Dog))


def assert_bites_follow(model, rates, days):
    """The bites at each building, all cancelled, are Poisson at these rates for each of its dogs."""
    seen = np.zeros(len(model.landscape))

    def count(bite):
        seen[bite.target.home.number] += 1
        bite.cancel()

    model.scheduler.on("bite", count)
    healthy = model.dogs[model.dogs.state != ra.State.RABID]
    expected = days * rates * np.bincount(healthy.building, healthy.susceptibility, len(seen))
    model.run_for(days)
    assert expected.sum() > 1000
    assert (np.abs(seen - expected) <= 4 * np.sqrt(expected) + 1e-9).all(), (seen, expected)


@LAWS
def test_added_moved_fenced_and_susceptible_dogs_are_bitten_as_on_a_map_that_began_so(law):
    x, settings = [0, 60, 150, 400, 900, 90_000], QUIET | FOREVER | {"law": law, "transmission_rate": 1}
    settings["healthy_unfenced_near_m"] = settings["rabid_unfenced_near_m"] = 2000
    model = ra.RabiesModel(houses(x, dogs=[2, 0, 3, 1, 1, 4], fenced=1), **settings)
    rabid = model.building(5).dogs[0]
    rabid.state = "rabid"
    for dog in model.building(5).dogs[1:]:
        dog.state = "vaccinated"
    model.run_until(1.5)
    rabid.home = 0
    model.building(5).dogs[0].home = model.building(0)
    model.building(2).dogs[0].home = 5
    model.add_dog(1).susceptibility = 2.5
    model.add_dog(1, state="vaccinated")
    model.building(2).dogs[0].susceptibility = 0.2
    for number in (3, 4, 1):
        model.building(number).fenced = False
    model.building(1).fenced = True

    began_so = ra.RabiesModel(houses(x, dogs=[4, 2, 2, 1, 1, 3], fenced=[1, 1, 1, 0, 0, 1]), **settings)
    began_so.building(0).dogs[0].state = "rabid"
    np.testing.assert_allclose(model.force_of_infection(), began_so.force_of_infection())
    assert_bites_follow(model, began_so.force_of_infection(), 2000 if law == "bites" else 300)


@pytest.mark.parametrize(("law", "rate"), [("density", 0.04), ("bites", 0.7)])
def test_the_engine_agrees_with_the_direct_method_on_changes_in_mid_run(law, rate):
    landscape = houses([0, 30, 80, 9000, 9040], dogs=[4, 4, 4, 3, 0])
    given = ra.Parameters(
        law=law, transmission_rate=rate, range_scale=0.1, incubation_days=8, index_case=(EAST, NORTH),
        demography="steady", growth_rate=0.02, lifespan_days=300, vaccination_coverage=0, importation_rate=0,
    )  # fmt: skip
    world, population = World(landscape, given, 1), draw_population(landscape, given, 1)

    def by_engine(replicate):
        run = Outbreak(world, replicate)
        run.scheduler.run_until(3)
        for place in world.layout.places_at(0):
            changes.move(run, place, 3)
        run.set_susceptibility(np.array([changes.add_dog(run, 4, None) for _ in range(2)]), 3)
        changes.set_rate(run, "transmission", 2 * rate)
        run.scheduler.run_until(50)
        return np.bincount(run.records["building"], minlength=5)

    def directly(replicate):
        run = DirectMethod(population, given, np.random.default_rng(replicate), False)
        run.run_until(3)
        for dog in np.flatnonzero((run.home == 0) & run.resident):
            run.move(dog, 3)
        added = [run.add_dog(4) for _ in range(2)]
        run.susceptibility[added], run.given = 3, given.replace(transmission_rate=2 * rate)
        run.run_until(50)
        return np.bincount([case["building"] for case in run.cases], minlength=5)

    engine, direct = (np.array([run(each) for each in range(200)]) for run in (by_engine, directly))
    assert (engine.mean(axis=0) > 0.3).all()
    errors = np.hypot(stats.sem(engine), stats.sem(direct))
    assert (np.abs(engine.mean(axis=0) - direct.mean(axis=0)) <= 4 * errors).all()


@LAWS
def test_an_incubating_dog_carries_rabies_to_its_new_home(law):
    settings = QUIET | {"law": law, "transmission_rate": 100, "incubation": 10, "infectious": 3}
    model = ra.RabiesModel(houses([0, 200_000], dogs=3, fenced=[0, 1]), lifespan_days=1e7, **settings)
    dog, village = model.building(0).dogs[0], model.building(1)
    dog.state = "exposed"
    model.run_until(4)
    age = dog.age_days
    dog.home = village
    assert (dog.state, dog.case.number, dog.case.building, dog.age_days) == ("exposed", 0, 1, age)
    assert (dog.dog_type, dog.geometry) == ("owned", village.geometry)
    assert dog in village.dogs
    assert dog in model.space.get_neighbors_within_distance(village, 10)
    model.run_until(100)
    assert model.cases["building"].tolist() == [1, 1, 1, 1]
    assert model.cases["onset_day"][0] == 10
    assert not model.cases.duplicated(["slot", "generation"]).any()
    assert (len(model.building(0).dogs), model.dog(0)) == (2, dog)


def test_a_dog_from_outside_moves_too():
    model = ra.RabiesModel(houses([0, 200_000], dogs=2), transmission_rate=100, infectious=3, **QUIET)
    model.dog(model.release(0)).home = 1
    model.run_until(2)
    assert model.cases["building"].tolist() == [1, 1, 1]


def test_interventions_and_counts_see_added_and_moved_dogs_and_other_models_do_not():
    landscape = houses([0, 5000], dogs=3)
    campaign = ra.VaccinationCampaign(day=2, coverage=1, centre=(EAST + 5000, NORTH), radius_m=10)
    model = ra.RabiesModel(landscape, interventions=campaign, immunity_days=1e9, **QUIET)
    left, came, stray = model.building(1).dogs[0], model.building(0).dogs[0], model.add_dog(1, "unowned")
    left.home, came.home = 0, 1
    model.run_until(3)
    assert (left.state, came.state, stray.state) == ("susceptible", "vaccinated", "vaccinated")
    assert (model.counts["vaccinated"], model.effort["doses"], len(model.dogs.of_type("unowned"))) == (
        4,
        4,
        1,
    )
    assert sorted(ra.RabiesModel(landscape, **QUIET).dogs.building) == [0, 0, 0, 1, 1, 1]


def test_a_moved_dog_keeps_its_own_campaigns_and_gains_only_later_ones():
    settings = QUIET | {"start_date": "2020-02-10", "vaccinations": CAMPAIGNS, "immunity_days": 1e9}
    model = ra.RabiesModel(two_villages(200), **settings)
    movers = [dog for dog in dogs_of(model) if dog.home.number >= 100][:120]
    states = [dog.state for dog in movers]
    for dog in movers:
        dog.home = 0
    assert [dog.state for dog in movers] == states
    missed = [dog for dog in movers if dog.state == "susceptible"]
    model.run_until(55)
    assert_mean([dog.state == "vaccinated" for dog in missed if dog.state != "dead"], 0.5)


def test_fencing_every_home_leaves_the_number_of_dogs_steady():
    model = ra.RabiesModel(houses(np.arange(100), dogs=10), preset="endemic", **QUIET | {"birth_rate": 0.002})
    model.run_until(300)
    for building in model.agents_by_type[ra.Building]:
        building.fenced = True
    model.run_until(1000)
    assert len(model.dogs.of_type("owned")) == pytest.approx(1000, abs=4 * np.sqrt(1000 * 0.53))


def test_confining_a_building_lasts_until_the_user_ends_it():
    lockdown = ra.Confinement(day=1, coverage=1, duration_days=2)
    model = ra.RabiesModel(houses([0, 300, 600], dogs=1), interventions=lockdown, **QUIET | FOREVER)
    model.release(0)
    free, (kept, freed, _) = model.force_of_infection(), model.agents_by_type[ra.Building]
    model.run_until(2)
    kept.confined, freed.confined = True, False
    model.run_until(4)
    assert model.agents_by_type[ra.Building].get("confined") == [True, False, False]
    assert model.force_of_infection()[1] == pytest.approx(1e-5 * np.exp(-(300**2) / (2 * (100**2 + 1000**2))))
    kept.confined = False
    assert (model.force_of_infection() == free).all()


@LAWS
def test_a_new_transmission_rate_applies_to_dogs_that_are_rabid_already(law):
    model = ra.RabiesModel(houses(0, dogs=5), transmission_rate=0, law=law, **QUIET | FOREVER)
    model.release(0)
    model.run_until(10)
    model.transmission_rate = 3
    assert model.parameters.transmission_rate == 3
    assert_bites_follow(model, np.array([3 / 6 if law == "bites" else 3]), 500 if law == "bites" else 100)
    model.transmission_rate = 0
    assert [each.kind for each in model.scheduler.upcoming()] == ["death"]


def test_imports_follow_their_rate_however_often_it_is_set():
    model = ra.RabiesModel(houses(0, dogs=0), **QUIET)
    for day in range(600):
        model.importation_rate = (0, 0.3, 4)[day % 3]
        model.step()
    seen, expected = np.bincount(model.cases["infection_day"].astype(int) % 3), 200 * np.array([0, 0.3, 4])
    assert (np.abs(seen - expected) <= 4 * np.sqrt(expected)).all()


def test_setting_the_coverage_is_a_change_of_routine_vaccination():
    settings = EVERY_PROCESS | {"rng": 11, "unowned_coverage": 0.1, "importation_rate": 0.1}
    routine = ra.RoutineVaccination(day=20, coverage=0.9, dog_types=["owned", "free_roaming"])
    model, lever = (ra.RabiesModel(hamlet(), interventions=each, **settings) for each in (None, routine))
    model.run_until(20)
    model.vaccination_coverage = 0.9
    for each in (model, lever):
        each.run_until(200)
    assert_same_cases(model.cases, lever.cases)
    assert_mean(model.dogs.of_type("owned", "free_roaming").state == ra.State.VACCINATED, 0.9)


@pytest.mark.parametrize("demography", ["replace", "steady"])
def test_ages_follow_the_lifespan(demography):
    model = ra.RabiesModel(houses(0, dogs=5000), lifespan_days=200, demography=demography, **QUIET)
    for day in (0, 150):
        model.run_until(day)
        assert stats.kstest(model.dogs.age_days, stats.expon(scale=200).cdf).pvalue > 1e-3


def test_a_subclass_gives_founders_and_pups_their_susceptibility_with_nobody_looking():
    class Hardy(ra.Dog):
        susceptibility = 0

    class Varied(ra.Dog):
        def __init__(self, *arguments):
            self.susceptibility = arguments[1].number
            super().__init__(*arguments)

    for kind, bitten in ((Hardy, set()), (Varied, {1})):
        settings = QUIET | FOREVER | {"lifespan_days": 3, "transmission_rate": 20}
        model = ra.RabiesModel(houses([0, 1], dogs=5), dog_class=kind, **settings)
        model.scheduler.at(0.5, lambda model=model: model.release(0), every_days=1)
        model.run_until(10)
        assert set(model.cases.query("origin == 'local'")["building"]) == bitten


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
@pytest.mark.parametrize("homes_change", [False, True])
def test_a_changed_model_is_copied_whole(clone, homes_change):
    model = ra.RabiesModel(hamlet(), rng=11, **EVERY_PROCESS)
    model.run_until(5)
    model.transmission_rate, model.importation_rate, model.vaccination_coverage = 0.05, 0.2, 0.1
    model.dogs.of_type("unowned").susceptibility = 2
    if homes_change:
        model.add_dog(3).home = 4
        model.building(2).fenced = not model.building(2).fenced
    other = clone(model)
    for each in (model, other):
        each.add_dog(7, state="rabid")
        each.run_until(100)
    assert_same_cases(model.cases, other.cases)
    assert Counter(str(dog.state) for dog in dogs_of(other)) == +Counter(
        pd.Series(model.counts)[:4].to_dict()
    )
