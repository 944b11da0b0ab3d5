"""Drawing fences and dogs."""

import numpy as np
import pytest
from scipy import stats

from rabies_agents import DogType, Group, InputError, Landscape, Parameters
from rabies_agents.landscape.population import draw_population

EACH = 30_000


def street(count, **columns):
    return Landscape.from_arrays(660_000 + np.arange(count), np.full(count, 770_000), crs=32647, **columns)


def draw(landscape, seed=1, **parameters):
    return draw_population(landscape, Parameters(**parameters), seed)


def is_share(flags, expected):
    return abs(flags.mean() - expected) < 4 * np.sqrt(expected * (1 - expected) / len(flags))


@pytest.fixture(scope="module")
def city():
    return street(3 * EACH, group=np.repeat(list(Group), EACH))


@pytest.mark.parametrize(("group", "share", "mean"), [(Group.G1, 0.54, 2.67), (Group.G2, 0.9, 10)])
def test_a_building_with_dogs_has_one_plus_a_poisson_number(city, group, share, mean):
    dogs = draw(city).dogs[city.group == group]
    assert is_share(dogs > 0, share)
    for count in range(1, round(2 * mean)):
        assert is_share(dogs[dogs > 0] == count, stats.poisson.pmf(count - 1, mean - 1))


def test_one_other_building_in_ten_has_a_single_dog(city):
    dogs = draw(city).dogs[city.group == Group.G3]
    assert dogs.max() == 1
    assert is_share(dogs == 1, 0.1)


def test_only_homes_are_fenced_and_the_fence_decides_the_type_of_dog(city):
    population, homes = draw(city), city.group == Group.G1
    assert is_share(population.fenced[homes], 0.48)
    assert not population.fenced[~homes].any()
    assert (population.dog_type[population.fenced] == DogType.OWNED).all()
    assert (population.dog_type[homes & ~population.fenced] == DogType.FREE_ROAMING).all()
    assert (population.dog_type[~homes] == DogType.UNOWNED).all()
    assert population.dogs_by_type["unowned"] == population.dogs[~homes].sum()


def test_fences_roads_and_dogs_are_drawn_independently():
    population = draw(street(EACH))
    assert is_share(population.fenced & population.near_road & (population.dogs > 0), 0.48 * 0.5 * 0.54)


def test_what_the_map_gives_is_kept():
    given = street(4, fenced=[0, 0, 1, 1], near_road=[0, 1, 0, 1], dogs=[0, 7, 2, 0])
    population = draw(given, fenced_share=1, g1_share_with_dogs=1)
    assert population.dogs.tolist() == [0, 7, 2, 0]
    assert np.take(Parameters().rabid_ranges_m, population.range_class).tolist() == [2500, 5000, 50, 100]


def test_a_changed_parameter_moves_only_its_own_draw_and_only_one_way(city):
    base = draw(city)
    fences, more_dogs = draw(city, fenced_share=0.6), draw(city, g1_mean_dogs=4, g3_share_with_dogs=0.3)
    assert (fences.fenced >= base.fenced).all()
    assert (fences.dogs == base.dogs).all()
    assert (more_dogs.dogs >= base.dogs).all()
    assert (more_dogs.fenced == base.fenced).all()
    assert more_dogs.dogs.sum() > base.dogs.sum()


def test_the_seed_alone_decides_the_draw(city):
    assert draw(city).fingerprint == draw(city, vaccination_coverage=0).fingerprint
    assert draw(city).fingerprint != draw(city, seed=2).fingerprint
    assert draw(street(12)).dogs.tolist() == [0, 0, 2, 0, 3, 4, 2, 0, 3, 3, 0, 2]  # saved results rely on it


def test_refill_adds_the_spare_places_that_keep_the_dogs_at_equilibrium(city):
    assert (draw(city).places == draw(city).dogs).all()
    population = draw(city, demography="refill", lifespan_days=1000, growth_rate=0.002)
    assert (population.places >= population.dogs).all()
    assert not population.places[population.dogs == 0].any()
    assert population.places.sum() == pytest.approx(1.5 * population.dogs.sum(), abs=2 * len(city) ** 0.5)


def test_the_index_case_goes_where_it_is_asked_for():
    population = draw(street(4, group=[0, 0, 1, 2], fenced=[1, 0, 0, 0]))
    choices = {"any": [0, 1, 2, 3], "owned": [0, 1], "unowned": [2, 3], "none": [], (660_002.2, 770_000): [2]}
    for index_case, buildings in choices.items():
        assert population.index_buildings(index_case).tolist() == buildings
    with pytest.raises(InputError, match="needs a G2 or G3 building"):
        draw(street(4)).index_buildings("unowned")


@pytest.mark.parametrize(
    ("group", "fenced", "expected"),
    [([0, 1, 2], 0, [1, 2]), (0, [1, 0, 1], [1]), (0, 1, [0, 1, 2])],
)
def test_imports_arrive_at_public_places_or_the_next_best(group, fenced, expected):
    assert draw(street(3, group=group, fenced=fenced)).import_buildings().tolist() == expected


def test_more_dogs_than_memory_holds_are_refused():
    with pytest.raises(InputError, match="the limit is"):
        draw(street(100, dogs=1_000_000))
