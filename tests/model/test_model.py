"""`RabiesModel` as Mesa's users meet it."""

import gc
import inspect
import subprocess
import sys
import weakref

import mesa
import pandas as pd
import pytest

import rabies_agents as ra
from tests.checks import EVERY_PROCESS, HAMLET_FILE, hamlet


@pytest.fixture
def model():
    return ra.RabiesModel(hamlet(), rng=11, **EVERY_PROCESS | {"importation_rate": 0.1})


def test_it_works_bare_and_by_name_or_path(tmp_path):
    assert isinstance(ra.RabiesModel(), mesa.Model)
    assert "synthetic town" in repr(ra.RabiesModel("town"))
    assert len(ra.RabiesModel(hamlet().save(tmp_path / "hamlet.gpkg")).landscape) == len(
        pd.read_csv(HAMLET_FILE)
    )


def test_a_step_is_a_day_and_each_day_is_collected(model):
    model.step()
    model.run_until(30.5)
    assert (model.time, model.steps) == (30.5, 30)
    model.run_for(69.5)
    daily, cases = model.datacollector.get_model_vars_dataframe(), model.cases
    assert isinstance(model.datacollector, mesa.DataCollector)
    assert list(daily.index) == list(range(101))
    for day, counts in daily.iterrows():
        assert counts["rabid"] == ((cases["onset_day"] <= day) & ~(cases["end_day"] <= day)).sum()
        assert counts["local_cases"] == ((cases["onset_day"] <= day) & (cases["origin"] == "local")).sum()


def test_the_case_list_says_who_infected_whom_while_rabid(model):
    model.run_until(300)
    cases = model.cases.set_index("case")
    local = cases[cases["origin"] == "local"]
    sources = cases.loc[local["source"]]
    assert len(local) > 10
    assert (sources["onset_day"].to_numpy() < local["infection_day"].to_numpy()).all()
    assert not (sources["end_day"].to_numpy() < local["infection_day"].to_numpy()).any()
    assert cases.loc[cases["origin"] != "local", "source"].isna().all()
    assert not local.duplicated(["building", "slot", "generation"]).any()
    assert cases.crs == hamlet().crs
    assert (cases.geometry.x == hamlet().x[cases["building"]]).all()


def test_a_subclass_step_runs_at_the_end_of_each_day_however_the_model_is_advanced():
    class Diary(ra.RabiesModel):
        def step(self):
            super().step()
            days.append(self.time)

    days, model = [], Diary(hamlet(), rng=1)
    model.step()
    model.run_until(3.5)
    assert days == [1, 2, 3]
    assert len(model.datacollector.get_model_vars_dataframe()) == 4


def test_a_users_own_collector_and_agents_work(model):
    catcher = mesa.Agent(model)
    model.datacollector = mesa.DataCollector(
        model_reporters={"dogs": lambda m: len(m.dogs)}, agenttype_reporters={ra.Dog: {"state": "state"}}
    )
    model.run_until(5)
    by_agent = model.datacollector.get_agenttype_vars_dataframe(ra.Dog).groupby(level=0).size()
    assert by_agent.tolist() == model.datacollector.get_model_vars_dataframe()["dogs"].tolist()
    assert catcher in model.agents


def test_mesas_generators_follow_the_seed():
    one, same, other = (ra.RabiesModel(hamlet(), rng=seed) for seed in (1, 1, 2))
    assert one.random.random() == same.random.random() != other.random.random()
    assert one.rng.random() == same.rng.random() != other.rng.random()


def test_a_released_dog_spreads_rabies():
    model = ra.RabiesModel(hamlet(), rng=1, index_case="none", importation_rate=0, transmission_rate=10)
    model.run_until(10)
    lon, lat = hamlet().lonlat(hamlet().x[1], hamlet().y[1])
    case = model.release((lon, lat))
    model.run_until(40)
    assert (case.building, case.onset_day) == (1, 10)
    assert (model.cases["source"] == case.number).any()


@pytest.mark.skipif(not hasattr(mesa.Model, "schedule_event"), reason="Mesa 3.3 has no events of its own")
def test_mesas_own_events_see_the_dogs_as_they_are_at_that_time(model):
    seen = {}

    def look():
        seen[model.time] = model.agents_by_type[ra.Dog].get("state").count(ra.State.RABID)

    model.schedule_event(look, at=0.123)
    model.schedule_event(look, at=0.2).cancel()
    model.schedule_recurring(look, mesa.time.Schedule(interval=1.7, start=1.25))
    model.run_until(150)
    cases = model.cases
    assert list(seen)[:3] == pytest.approx([0.123, 1.25, 2.95])
    assert seen == {day: ((cases["onset_day"] <= day) & ~(cases["end_day"] <= day)).sum() for day in seen}
    assert len(set(seen.values())) > 1


@pytest.mark.parametrize("processes", [1, 2])
def test_batch_run_gives_what_each_model_gives_alone(processes):
    grid = {
        "landscape": hamlet(),
        "transmission_rate": [0.01, 0.1],
        "interventions": [None, ra.Cull(day=5, coverage=0.5)],
    }
    options = {"max_steps": 60, "number_processes": processes, "display_progress": False}
    takes_seeds = "rng" in inspect.signature(mesa.batch_run).parameters  # from Mesa 3.5
    (options if takes_seeds else grid)["rng"] = [1, 2]
    rows = mesa.batch_run(ra.RabiesModel, grid, **options)
    assert len(rows) == 8
    for row in rows:
        alone = ra.RabiesModel(**{name: row[name] for name in [*grid, "rng"]})
        alone.run_until(row["Step"])
        assert {name: row[name] for name in alone.counts} == alone.counts


def test_a_finished_model_is_freed():
    model = ra.RabiesModel(hamlet(), rng=1)
    assert len(model.agents) == 160
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


def test_mesa_geo_loads_only_when_agents_are_wanted():
    program = "import sys, rabies_agents as ra; ra.RabiesModel().step(); sys.exit('mesa_geo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"vacination_coverage": 0.3}, "Did you mean 'vaccination_coverage'"),
        ({"vaccination_coverage": 70}, "0 to 1"),
        ({"transmission_rate": float("nan")}, "transmission_rate"),
        ({"seed": 1}, "rng="),
        ({"preset": "feild"}, "'field'"),
        ({"r0": 2, "transmission_rate": 0.1}, "only one"),
        ({"index_case": (2.35, 48.85)}, "nowhere near"),
    ],
)
def test_a_wrong_parameter_is_explained(given, message):
    with pytest.raises(ra.InputError, match=message):
        ra.RabiesModel(hamlet(), **given)
