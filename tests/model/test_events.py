"""Bites, births and natural deaths, and the scheduler one event at a time."""

import pickle
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import rabies_agents as ra
from tests.checks import EVERY_PROCESS, RABIES_ALONE, assert_mean, assert_same_cases, hamlet, houses
from tests.simulation.test_endemic import two_villages

BUSY = EVERY_PROCESS | {"rng": 11, "importation_rate": 0.1}
ENDEMIC = BUSY | {"law": "bites", "transmission_rate": 1, "demography": "steady", "growth_rate": 0.02}


def ignore(_):
    pass


@pytest.mark.parametrize("settings", [BUSY, ENDEMIC, BUSY | {"demography": "refill", "growth_rate": 0.02}])
def test_listening_and_pickling_change_nothing_and_every_infection_is_a_bite(settings):
    model, alone, bites = ra.RabiesModel(hamlet(), **settings), ra.RabiesModel(hamlet(), **settings), []
    for event in ("bite", "birth", "natural_death"):
        model.scheduler.on(event, ignore)
    while (event := model.scheduler.step()).kind != "bite" or event.subject.target.state != "susceptible":
        pass
    bites.append((event.time, event.subject.source.number, event.subject.target.state))
    model = pickle.loads(pickle.dumps(model))
    model.scheduler.on("bite", lambda bite: bites.append((model.time, bite.source.number, bite.target.state)))
    for each in (model, alone):
        each.run_until(120)
    assert_same_cases(model.cases, alone.cases)
    local = model.cases.query("origin == 'local'")
    assert [bite[:2] for bite in bites if bite[2] == "susceptible"] == list(
        zip(local["infection_day"], local["source"], strict=True)
    )
    assert any(bite[2] == "vaccinated" for bite in bites)


@pytest.mark.parametrize(("law", "rate"), [("density", 0.002), ("bites", 0.6)])
def test_cancelling_half_the_bites_is_halving_the_rate(law, rate):
    settings = RABIES_ALONE | {"law": law, "rng": 1, "initial_cases": 300, "incubation": 10, "infectious": 3}
    landscape = houses(np.arange(100) * 500, dogs=10)
    halved = ra.simulate(landscape, days=15, replicates=200, transmission_rate=rate / 2, **settings).cases
    model = ra.RabiesModel(landscape, transmission_rate=rate, **settings)
    model.scheduler.on("bite", lambda bite: model.random.random() < 0.5 and bite.cancel())
    model.run_until(15)
    sizes = halved.groupby("replicate").size()
    assert abs(len(model.cases) - sizes.mean()) < 4 * sizes.std() < (sizes.mean() - 301) / 2


@pytest.mark.parametrize(
    "settings",
    [BUSY, ENDEMIC | {"start_date": "2019-12-01"}, BUSY | {"demography": "refill", "growth_rate": 0.02}],
)
def test_births_and_deaths_account_for_every_dog(settings):
    model = ra.RabiesModel(two_villages(40), interventions=ra.Cull(day=50.5, coverage=0), **settings)
    living, heard = set(model.agents_by_type[ra.Dog]), Counter()

    def born(dog):
        assert (dog.age_days, dog.state, dog in living) == (0, "susceptible", False)
        living.add(dog)
        heard["birth"] += 1

    def died(dog):
        assert dog.state == "dead"
        living.remove(dog)
        heard["death"] += 1

    model.scheduler.on("birth", born)
    model.scheduler.on("natural_death", died)
    model.scheduler.on("infection", lambda case: living.add(model.dog(case)))
    model.scheduler.on("death", lambda case: case.fate == "rabies" and living.remove(model.dog(case)))
    model.scheduler.at(30.2, lambda: living.add(model.add_dog(3)))
    for day in range(10, 300, 40):
        model.run_until(day + 0.5)
        assert living == set(model.agents_by_type[ra.Dog])
    assert min(heard["birth"], heard["death"]) > 50


def test_dogs_die_at_the_natural_rate_and_at_ages_that_follow_the_lifespan():
    model, ages = ra.RabiesModel(houses(0, dogs=200), rng=1, lifespan_days=50, transmission_rate=0), []
    model.scheduler.on("natural_death", lambda dog: ages.append(dog.age_days))
    model.run_until(250)
    assert len(ages) == pytest.approx(1000, abs=4 * 1000**0.5)
    assert_mean(ages, 50)
    assert stats.kstest(ages, stats.expon(scale=50).cdf).pvalue > 1e-3


@pytest.mark.parametrize("settings", [BUSY, ENDEMIC | {"initial_cases": 3}])
def test_stepping_carries_out_what_is_queued_and_gives_the_same_run(settings):
    cull = ra.Cull(day=20.5, coverage=0.1)
    model, alone = (ra.RabiesModel(hamlet(), interventions=cull, **settings) for _ in range(2))
    becomes, heard = {"contact": ("contact", "infection"), "import": ("infection",)}, Counter()
    while (queued := model.scheduler.upcoming())[0].time <= 100:
        assert [each.time for each in queued] == sorted(each.time for each in queued)
        event = model.scheduler.step()
        assert event.time == queued[0].time == model.time
        assert event.kind in becomes.get(queued[0].kind, (queued[0].kind,))
        heard[event.kind] += 1
    alone.run_until(100)
    assert_same_cases(model.cases, alone.cases)
    days = model.cases[["infection_day", "onset_day", "detection_day", "end_day"]].count().tolist()
    assert [heard[kind] for kind in ("infection", "onset", "detection", "death", "cull")] == [*days, 1]
    assert len(model.datacollector.get_model_vars_dataframe()) == int(model.time) + 1


def test_stepping_ends_when_nothing_is_queued():
    model = ra.RabiesModel(hamlet(), rng=1, transmission_rate=0, importation_rate=0, demography="refill")
    assert [event.kind for event in iter(model.scheduler.step, None)] == [
        "infection",
        "onset",
        "detection",
        "death",
    ]
    assert model.time == model.cases["end_day"][0]


def test_the_patch_model_steps_and_ends_but_has_no_bites_to_hear():
    model = ra.patches.PatchModel(rng=1)
    with pytest.raises(ra.InputError, match="'bite' is not"):
        model.scheduler.on("bite", ignore)
    assert model.scheduler.step().time == model.time > 0
    model.run_model()
    assert (model.running, model.counts["exposed"], model.counts["rabid"]) == (False, 0, 0)
    assert 0 <= model.time - model.cases["death_day"].max() < 1
