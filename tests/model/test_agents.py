"""Dogs and buildings as views of the engine."""

from collections import Counter

import mesa_geo
import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from tests.checks import EVERY_PROCESS, HAMLET_FILE, RABIES_ALONE, hamlet, houses

QUIET = RABIES_ALONE | {"index_case": "none"}


def dogs_of(model):
    return list(model.agents.select(agent_type=ra.Dog))


def test_buildings_are_geoagents_that_say_what_the_table_said():
    model, table = ra.RabiesModel(hamlet(), rng=1, **QUIET), pd.read_csv(HAMLET_FILE)
    buildings = list(model.agents_by_type[ra.Building])
    assert isinstance(model.space, mesa_geo.GeoSpace)
    assert all(isinstance(building, mesa_geo.GeoAgent) for building in buildings)
    seen = [(b.geometry.x, b.geometry.y, str(b.group), b.fenced, b.near_road, len(b.dogs)) for b in buildings]
    assert seen == list(table.itertuples(index=False, name=None))


def test_a_dogs_type_follows_from_its_home():
    for dog in dogs_of(ra.RabiesModel(hamlet(), rng=1, **QUIET)):
        at_home = ra.DogType.OWNED if dog.home.fenced else ra.DogType.FREE_ROAMING
        assert dog.dog_type == (at_home if dog.home.group == ra.Group.G1 else ra.DogType.UNOWNED)


@pytest.mark.parametrize("demography", ["replace", "refill"])
def test_agents_and_space_keep_in_step_with_births_and_deaths(demography):
    model = ra.RabiesModel(hamlet(), rng=11, demography=demography, growth_rate=0.02, **EVERY_PROCESS)
    founders = dogs_of(model)
    for day in np.arange(3.3, 400, 19.1):
        model.run_until(day)
        states = Counter(str(dog.state) for dog in dogs_of(model))
        assert states == +Counter({name: model.counts[name] for name in ra.State.labels()[:4]})
        assert set(model.space.agents) == set(model.agents)
    assert Counter(dog.state for dog in founders)[ra.State.DEAD] > 90
    assert len(dogs_of(model)) > 10


def test_the_space_answers_spatial_queries():
    model = ra.RabiesModel(houses([0, 50, 500], dogs=[1, 2, 4]), rng=1, **QUIET)
    near = set(model.space.get_neighbors_within_distance(model.building(0), 100))
    assert near - {model.building(0)} == {model.building(1), *model.building(0).dogs, *model.building(1).dogs}


def test_the_force_of_infection_is_the_papers_sum():
    landscape = houses([0, 800, 3000], fenced=[0, 0, 1], near_road=[1, 0, 1], dogs=1)
    model = ra.RabiesModel(landscape, rng=1, transmission_rate=0.01, **QUIET)
    first, second, third = (model.building(number).dogs[0] for number in range(3))
    assert third.force_of_infection == 0
    first.state = second.state = "rabid"
    kernels = np.exp(-(3000**2) / (2 * (5000**2 + 100**2))) + np.exp(-(2200**2) / (2 * (2500**2 + 100**2)))
    assert third.force_of_infection == pytest.approx(0.01 * kernels)
    assert model.force_of_infection()[2] == third.force_of_infection


def test_setting_states_reaches_the_engine():
    model = ra.RabiesModel(houses(0, dogs=10), rng=1, transmission_rate=100, immunity_days=1e9, **QUIET)
    dogs = dogs_of(model)
    for dog in dogs[:4]:
        dog.state = ra.State.VACCINATED
    dogs[3].state = "susceptible"
    dogs[4].remove()
    dogs[5].state = "rabid"
    assert [model.counts[name] for name in ("susceptible", "vaccinated", "rabid")] == [5, 3, 1]
    model.run_until(1000)
    assert dogs_of(model) == dogs[:3]
    assert model.cases["origin"].tolist() == ["introduced"] + 5 * ["local"]
    assert {model.dog(number) for number in range(6)} == {dogs[3], *dogs[5:]}


@pytest.mark.parametrize(("state", "fate"), [("dead", "removed"), ("vaccinated", "cleared")])
def test_a_rabid_dog_that_is_removed_or_cured_bites_no_more(state, fate):
    model = ra.RabiesModel(houses(0, dogs=10), rng=1, transmission_rate=100, **QUIET)
    dog = dogs_of(model)[0]
    dog.state = "rabid"
    dog.state = state
    model.run_until(100)
    assert model.cases["fate"].tolist() == [fate]


def test_impossible_changes_are_explained():
    model = ra.RabiesModel(houses(0, dogs=2), rng=1, **QUIET)
    dead, rabid = dogs_of(model)
    dead.remove()
    rabid.state = "rabid"
    for dog, state, message in [
        (dead, "rabid", "is dead"),
        (rabid, "exposed", "forwards"),
        (rabid, "rabbid", "'rabid'"),
    ]:
        with pytest.raises(ra.InputError, match=message):
            dog.state = state


def test_removing_a_building_removes_its_dogs():
    model = ra.RabiesModel(houses([0, 10], dogs=[3, 2]), rng=1, **QUIET)
    model.building(0).remove()
    model.step()
    assert (len(model.dogs), len(model.agents), len(model.space.agents)) == (2, 3, 3)


def test_subclasses_are_used_for_founders_pups_and_visitors():
    class Pet(ra.Dog):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.first_seen = self.model.time
            self.home.dogs_ever += 1

    class Home(ra.Building):
        dogs_ever = 0

    model = ra.RabiesModel(hamlet(), rng=1, dog_class=Pet, building_class=Home, **EVERY_PROCESS)
    assert set(model.agent_types) == {Pet, Home}
    model.run_until(100)
    assert set(model.agent_types) == {Pet, Home}
    assert model.agents_by_type[Pet].agg("first_seen", max) > 90
    assert model.agents_by_type[Home].agg("dogs_ever", sum) > 150
