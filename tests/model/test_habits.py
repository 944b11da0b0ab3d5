"""What a user of Mesa will try: each thing works, or says why not."""

import inspect
import json
import warnings

import geopandas as gpd
import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageSequence

import rabies_agents as ra
from tests.checks import EVERY_PROCESS, assert_same_cases, hamlet

BUSY = EVERY_PROCESS | {"rng": 11, "importation_rate": 0.1}
DYING = {"rng": 1, "importation_rate": 0, "transmission_rate": 0.01}

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture
def model():
    return ra.RabiesModel(hamlet(), **BUSY)


def test_a_model_with_days_ends_then():
    model = ra.RabiesModel(hamlet(), days=30, **BUSY)
    model.run_until(0.5)
    model.run_model()
    assert (model.time, model.steps, model.running, model.days) == (30, 30, False, 30)


@pytest.mark.parametrize("days", [None, 5000])
def test_it_ends_when_no_case_can_come_and_goes_on_if_one_does(days):
    release = ra.Release(day=400, centre=(hamlet().x[0], hamlet().y[0]))
    yearly = ra.VaccinationCampaign(coverage=0.1, every_days=365)
    model = ra.RabiesModel(hamlet(), days=days, interventions=[release, yearly], **DYING)
    model.scheduler.on("birth", repr)
    for releases in (1, 2):
        model.run_model()
        assert model.time == np.ceil(model.cases["end_day"].max()) > 400
        assert (model.running, sum(model.cases["origin"] == "introduced")) == (False, releases)
        model.release(0)


def test_a_model_with_no_end_says_so_unless_the_users_code_may_end_it(model):
    class Counted(ra.RabiesModel):
        def step(self):
            self.running = self.steps < 300

    with pytest.raises(ra.InputError, match="days=365"):
        model.run_model()
    model.scheduler.at(12, lambda: setattr(model, "running", False))
    for each, end in ((model, 12), (Counted(hamlet(), **DYING), 300), (Counted(hamlet(), **BUSY), 300)):
        each.run_model()
        assert each.time == end


def test_batch_run_goes_on_after_extinction_and_replicates_differ():
    grid = {"landscape": hamlet(), "replicate": range(4), **DYING, "transmission_rate": 0.03}
    seeds = {"rng": [grid.pop("rng")]} if "rng" in inspect.signature(mesa.batch_run).parameters else {}
    rows = pd.DataFrame(mesa.batch_run(ra.RabiesModel, grid, max_steps=300, display_progress=False, **seeds))
    assert rows["Step"].min() >= 299
    assert (rows["rabid"] + rows["exposed"]).min() == 0
    assert rows["local_cases"].nunique() > 1


def test_every_parameter_and_property_that_is_set_takes_effect_or_warns(model):
    dog = model.add_dog(1)
    effective = {
        "transmission_rate",
        "importation_rate",
        "state",
        "home",
        "susceptibility",
        "fenced",
        "confined",
    }
    for thing in (model, dog.home, dog):
        ours = [kind for kind in type(thing).__mro__ if kind.__module__.startswith("rabies_agents")]
        names = {name for kind in ours for name, value in vars(kind).items() if isinstance(value, property)}
        names = {
            name for name in names if not (name in effective or name.endswith("coverage") or name[0] == "_")
        }
        names |= {name for name in ra.Parameters.model_fields if not hasattr(type(thing), name)}
        for name in sorted(names | {"days", "seed"} if thing is model else names | {"geometry"}):
            with pytest.warns(UserWarning, match=rf"\.{name} ") as caught:
                setattr(thing, name, 0.123)
            assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda model: setattr(model, "vaccination_coverage", 90), "0 to 1"),
        (lambda model: setattr(model.dog(0), "susceptibility", -1), "from 0"),
        (lambda model: setattr(model.dogs, "susceptibility", [1, 2]), "each dog"),
        (lambda model: setattr(model.building(1), "fenced", "no"), "True or False"),
        (lambda model: setattr(model.dog(0), "home", 9999), "building"),
        (lambda model: model.add_dog(1, state="dead"), "not dead"),
        (lambda model: model.add_dog(1, "stray"), "unowned"),
        (lambda model: model.scheduler.on("bitten", print), "'bite'"),
        (lambda model: model.animate("outbreak.gif"), "Run the model first"),
        (lambda model: model.animate("outbreak.mp4"), "GIF"),
    ],
)
def test_a_change_that_cannot_be_made_is_explained_and_leaves_no_trace(model, change, message):
    counts = model.counts
    with pytest.raises(ra.InputError, match=message):
        change(model)
    assert (model.counts, model.vaccination_coverage) == (counts, 0.4)


def test_a_subclass_keeps_its_own_use_of_the_same_names(model):
    class Pet(ra.Dog):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.age_days, self.susceptibility = 100, "high"

    class Diary(ra.RabiesModel):
        def __init__(self, **options):
            self.season, self.vaccination_coverage = "dry", options["vaccination_coverage"]
            super().__init__(hamlet(), dog_class=Pet, **options)
            self.days, self.r0, self.owned_coverage, self.importation_rate = 0, 0, [], 0.1

        def step(self):
            self.days += 1
            self.owned_coverage.append(self.season)
            for dog in self.agents_by_type[Pet]:
                dog.age_days += 1

    with warnings.catch_warnings(action="ignore"):
        (diary := Diary(**BUSY)).run_until(60)
    model.run_until(60)
    assert_same_cases(diary.cases, model.cases)
    assert (diary.days, diary.owned_coverage, diary.running) == (60, 60 * ["dry"], True)
    assert diary.agents_by_type[Pet].agg("age_days", max) == 160
    assert set(diary.agents_by_type[Pet].get("susceptibility")) == {"high"}


def test_a_subclass_that_only_remembers_its_parameters_is_not_warned_but_a_class_attribute_is():
    class Remembers(ra.RabiesModel):
        def __init__(self, coverage, days):
            self.vaccination_coverage, self.immunity_days = coverage, 100
            super().__init__(hamlet(), vaccination_coverage=coverage, immunity_days=100, days=days)
            self.days, self.vaccination_coverage = days, coverage

    class Declares(ra.RabiesModel):
        vaccination_coverage = 0.9

    assert Remembers(0.3, 20).vaccination_coverage == 0.3
    with pytest.warns(UserWarning, match="vaccination_coverage= when you make"):
        Declares(hamlet())


def test_reseeding_says_that_the_outbreak_stays(model):
    with pytest.warns(UserWarning, match="replicate="):
        model.reset_rng(5)
    assert model.rng.random() == np.random.default_rng(5).random()


def test_agents_export_as_tables_and_json(model, tmp_path):
    model.add_dog(1).collar = np.True_
    table = model.space.get_agents_as_GeoDataFrame()
    dogs = model.space.get_agents_as_GeoDataFrame(ra.Dog)
    assert not any(name.startswith("_") for name in table.columns)
    assert dogs["state"].value_counts().to_dict() == {name: model.counts[name] for name in set(dogs["state"])}
    assert sorted(dogs["home"]) == sorted(model.dogs.building)
    assert set(dogs["dog_type"]) == set(ra.DogType.labels())
    features = json.loads(json.dumps(model.space.__geo_interface__, allow_nan=False))["features"]
    assert len(features) == len(json.loads(table.to_json())["features"]) == len(model.agents)
    assert sum(feature["properties"].get("state") == "rabid" for feature in features) == 1
    table.to_file(tmp_path / "agents.gpkg")
    assert gpd.read_file(tmp_path / "agents.gpkg")["collar"].count() == 1


def test_any_collector_gives_labels_which_still_equal_their_enums(model):
    collector = mesa.DataCollector(
        agent_reporters={"state": lambda agent: getattr(agent, "state", None)},
        agenttype_reporters={ra.Dog: {"state": "state", "type": "dog_type"}},
    )
    collector.collect(model)
    for table in (collector.get_agent_vars_dataframe(), collector.get_agenttype_vars_dataframe(ra.Dog)):
        assert table.groupby("state").size()["vaccinated"] == model.counts["vaccinated"]
        assert (table["state"] == ra.State.VACCINATED).sum() == model.counts["vaccinated"]
    assert set(table["type"]) == set(ra.DogType.labels())


def test_the_tree_is_the_case_list_and_its_depths_are_the_generations_of_transmission(tmp_path):
    runs = ra.simulate(hamlet(), replicates=3, start_date="2020-01-01", **BUSY)
    (model := runs.model(2)).run_until(365)
    tree, cases = model.transmission_tree(), runs.cases.query("replicate == 2").set_index("case")
    assert nx.is_branching(tree)
    assert set(tree.edges) == {(source, case) for case, source in cases["source"].dropna().items()}
    assert [len(nx.ancestors(tree, case)) for case in cases.index] == cases[
        "transmission_generation"
    ].tolist()
    assert cases["transmission_generation"].max() > 3
    nx.write_graphml(tree, tmp_path / "tree.graphml")


def test_an_animation_is_a_gif_that_moves(model, tmp_path):
    model.run_until(100)
    film = model.animate(tmp_path / "outbreak.gif", frames=5)
    with Image.open(tmp_path / "outbreak.gif") as gif:
        maps = {
            np.asarray(frame.convert("RGB"))[:, : gif.width // 2].tobytes()
            for frame in ImageSequence.Iterator(gif)
        }
    assert len(maps) == 5
    assert "image/gif" in film._repr_html_()
