"""One seed gives one list of cases, however the run is driven or watched."""

import copy
import pickle

import pytest

import rabies_agents as ra
from tests.checks import EVERY_PROCESS, assert_same_cases, hamlet

DAYS = 210
CONTROLLED = {
    "demography": "refill",
    "growth_rate": 0.01,
    "incubation_shape": 2,
    "biting_shape": 3,
    "detection_probability": 0.5,
    "interventions": [
        {"kind": "ring_vaccination", "radius_m": 300, "delay_days": 2, "coverage": 0.3},
        {"kind": "cull", "day": 20.5, "every_days": 50, "coverage": 0.05},
    ],
}


@pytest.fixture(scope="module", params=[{}, CONTROLLED], ids=["paper", "controlled"])
def settings(request):
    return {"landscape": hamlet(), "rng": 11} | EVERY_PROCESS | {"importation_rate": 0.1} | request.param


@pytest.fixture(scope="module")
def at_once(settings):
    model = ra.RabiesModel(**settings)
    model.run_until(DAYS)
    return model.cases


def test_by_day(settings, at_once):
    model = ra.RabiesModel(**settings)
    for _ in range(DAYS):
        model.step()
    assert_same_cases(model.cases, at_once)


@pytest.mark.parametrize("stride", [7, 0.375])
def test_by_week_or_by_odd_hours(settings, at_once, stride):
    model = ra.RabiesModel(**settings)
    while model.time < DAYS:
        model.run_until(model.time + stride)
    assert_same_cases(model.cases, at_once)


def test_with_agents_looked_at_and_listeners_on(settings, at_once):
    model = ra.RabiesModel(**settings)

    def look(*_):
        return [(dog.state, dog.force_of_infection) for dog in model.agents_by_type[ra.Dog]]

    model.scheduler.on("onset", look)
    model.scheduler.add_reaction(look, rate=0.2)
    model.run_until(DAYS)
    assert_same_cases(model.cases, at_once)


@pytest.mark.parametrize("with_agents", [False, True])
@pytest.mark.parametrize("duplicate", [lambda model: pickle.loads(pickle.dumps(model)), copy.deepcopy])
def test_pickled_or_copied_half_way(settings, at_once, with_agents, duplicate):
    model = ra.RabiesModel(**settings)
    model.run_until(100.5)
    if with_agents:
        assert len(model.agents) == 60 + len(model.dogs)
    twin = duplicate(model)
    for each in (twin, model):
        each.run_until(DAYS)
        assert_same_cases(each.cases, at_once)
        assert each.steps == DAYS
        assert len(each.agents) == 60 + len(each.dogs)
        assert len({agent.unique_id for agent in each.agents}) == len(each.agents)
    assert twin.datacollector.get_model_vars_dataframe().equals(
        model.datacollector.get_model_vars_dataframe()
    )


def test_on_one_worker_or_two_and_however_many_replicates(settings):
    one, two = (ra.simulate(days=DAYS, replicates=100, workers=n, **settings) for n in (1, 2))
    assert_same_cases(one.cases, two.cases)
    assert one.estimates == two.estimates
    assert_same_cases(
        ra.simulate(days=DAYS, replicates=7, **settings).cases, one.cases.query("replicate < 7")
    )


def test_as_a_replicate_or_reopened_as_a_model(settings, at_once, tmp_path):
    runs = ra.simulate(days=DAYS, replicates=200, out=tmp_path / "runs", **settings)
    assert_same_cases(runs.cases.query("replicate == 0"), at_once)
    for model in (ra.load(tmp_path / "runs").model(137), ra.RabiesModel(replicate=137, **settings)):
        model.run_until(DAYS)
        assert_same_cases(model.cases, runs.cases.query("replicate == 137"))


def test_another_seed_gives_other_cases(settings, at_once):
    model = ra.RabiesModel(**settings | {"rng": 12})
    model.run_until(DAYS)
    assert set(model.cases["infection_day"]) & set(at_once["infection_day"]) == {0}


def test_when_a_batch_is_handed_over_in_several_blocks(monkeypatch):
    settings = {"landscape": hamlet(), "replicates": 3000, "rng": 1} | EVERY_PROCESS
    whole = ra.simulate(**settings)
    monkeypatch.setattr("rabies_agents.simulation.outbreak._BLOCK_ROWS", 50)
    in_blocks = ra.simulate(**settings)
    assert_same_cases(in_blocks.cases, whole.cases)
    assert in_blocks.outcomes.equals(whole.outcomes)
