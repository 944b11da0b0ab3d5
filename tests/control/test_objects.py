"""Interventions as values: copied, pickled, written to files, given to Mesa, and written by users."""

import copy
import pickle

import mesa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rabies_agents as ra
from rabies_agents import control
from rabies_agents.control.intervention import as_interventions
from rabies_agents.files.saving.scenarios import scenario_toml
from rabies_agents.jobs.scenario import read_scenario


class RoadsideBaits(ra.Intervention):
    uptake: float = 0.6

    def apply(self, dogs):
        dogs[dogs.near_road].sample(self.uptake).vaccinate()


EVERY_KIND = [
    ra.VaccinationCampaign(day=3, doses=50, priority="risk", dog_types="free-roaming, unowned"),
    ra.RingVaccination(),
    ra.RoutineVaccination(coverage=0.6, centre=(640_000, 800_000), radius_m=np.float64(900)),
    ra.Cull(coverage=0.1, spare_vaccinated=True, area=[(6e5, 7e5), (7e5, 7e5), (6.4e5, 9e5 + 1 / 3)]),
    ra.Confinement(coverage=0.5, on_detection=True, radius_m=300, duration_days=None),
    ra.Sterilization(coverage=0.2, vaccinate=True, every_days=182.5, until_day=400),
    ra.WasteManagement(coverage=0.3),
    RoadsideBaits(day=2, uptake=0.25),
]


def test_the_package_exports_all_of_control():
    assert set(control.__all__) <= set(ra.__all__)


@pytest.mark.parametrize("original", EVERY_KIND, ids=lambda each: each.kind)
def test_copies_are_equal_and_changes_are_not(original):
    copies = [
        copy.copy(original),
        copy.deepcopy(original),
        pickle.loads(pickle.dumps(original)),
        original.replace(),
        eval(repr(original), {type(original).__name__: type(original)}),
    ]
    assert {original, *copies} == {original}
    assert {repr(each) for each in copies} == {repr(original)}
    assert original.replace(day=99) != original
    with pytest.raises(ValueError, match="frozen"):
        original.day = 99


def test_kinds_with_the_same_fields_differ():
    assert ra.Cull(coverage=0.5) != ra.Sterilization(coverage=0.5)


def test_a_scenario_file_gives_them_back(tmp_path):
    path = tmp_path / "all.toml"
    path.write_text(scenario_toml(parameters={}, interventions=[each.to_dict() for each in EVERY_KIND]))
    assert read_scenario(path).interventions == tuple(EVERY_KIND)


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), min_size=3, max_size=8, unique=True))
def test_a_tangled_polygon_is_mended_once_and_then_stays_the_same(corners):
    try:
        original = ra.Cull(coverage=1, area=[(0, -5), (7, -3), *corners])
    except ra.InputError:
        return
    assert as_interventions(original.to_dict()) == (original,)


def test_a_saved_result_repeats_them(tmp_path):
    runs = ra.simulate("town", interventions=EVERY_KIND, demography="refill", days=40, replicates=2, rng=1)
    runs.save(tmp_path / "saved")
    assert ra.load(tmp_path / "saved").model().interventions == tuple(EVERY_KIND)
    assert ra.simulate(scenario=tmp_path / "saved" / "scenario.toml").outcomes.equals(runs.outcomes)


def test_a_result_opens_without_the_users_class_and_says_why_it_cannot_run(tmp_path, monkeypatch):
    ra.compare("town", {"baits": RoadsideBaits()}, days=5, replicates=2, out=tmp_path / "saved")
    monkeypatch.delitem(control.intervention._KINDS, "roadside_baits")
    assert ra.load(tmp_path / "saved").estimates["baits"]["doses"].mean > 0
    with pytest.raises(ra.InputError, match=r"unknown kind 'roadside_baits'.*class of your own"):
        ra.simulate(scenario=tmp_path / "saved" / "scenario-1.toml")


def test_batch_run_takes_one_and_sweeps_over_a_list():
    def vaccinated(interventions):
        parameters = {
            "interventions": interventions,
            "vaccination_coverage": 0,
            "immunity_days": 1e9,
            "birth_rate": 0,
        }
        rows = mesa.batch_run(ra.RabiesModel, parameters, max_steps=2, display_progress=False)
        return [(row["interventions"], row["vaccinated"]) for row in rows]

    few, many = ra.VaccinationCampaign(doses=1), ra.VaccinationCampaign(doses=2000)
    ((given_back, count),) = vaccinated(many)
    assert given_back == many
    assert count == pytest.approx(2000, abs=20)  # a dose may go to an infected dog
    assert [each for each, _ in vaccinated([few, many, (few, many)])] == [few, many, (few, many)]


def test_a_users_class_gets_the_aim_and_schedule_of_the_others(quiet, binomial):
    model = quiet(RoadsideBaits(day=4, coverage=0.5, dog_types="unowned"), immunity_days=1e9, birth_rate=0)
    model.run_until(4)
    baited = model.dogs[model.dogs.state == ra.State.VACCINATED]
    assert len(baited) == model.effort["doses"] == binomial(6000, 0.5 * 0.6)
    assert baited.near_road.all()
    assert set(baited.dog_type) == {ra.DogType.UNOWNED}


def test_a_users_class_never_takes_over_a_built_in_kind():
    class Cull(ra.Cull):
        pass

    assert Cull.kind == "own_cull"
    assert type(as_interventions({"kind": "cull", "coverage": 1})[0]) is ra.Cull


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"coverage": 0.5}, "has no kind"),
        ({"kind": "sterilisation"}, "Did you mean 'sterilization'"),
        ({"kind": "cull"}, "'coverage' is missing"),
        ({"kind": "cull", "coverage": 70}, "from 0 to 1"),
        ({"kind": "cull", "covrage": 0.7}, "Did you mean 'coverage'"),
        ({"kind": "cull", "coverage": 1, "day": -1}, "at least 0"),
        ({"kind": "cull", "coverage": 1, "day": 9, "until_day": 3}, "comes before day"),
        ({"kind": "cull", "coverage": 1, "dog_types": ["stray"]}, "owned, free_roaming, unowned"),
        ({"kind": "cull", "coverage": 1, "dog_types": []}, "at least one"),
        ({"kind": "cull", "coverage": 1, "radius_m": 500}, "go together"),
        ({"kind": "cull", "coverage": 1, "delay_days": 2}, "counts from a detection"),
        ({"kind": "cull", "coverage": 1, "on_detection": True}, "needs radius_m"),
        ({"kind": "cull", "coverage": 1, "area": [[0, 0], [1, 1]]}, "must be a polygon"),
        ({"kind": "cull", "coverage": 1, "area": "nowhere.geojson"}, "nowhere.geojson"),
        ({"kind": "ring_vaccination", "every_days": 7}, "leave out centre and every_days"),
        ({"kind": "vaccination_campaign"}, "needs a coverage"),
        ({"kind": "vaccination_campaign", "coverage": 1, "priority": "risk"}, "give doses too"),
        ({"kind": "confinement", "coverage": 1, "dog_types": "unowned"}, "free_roaming dogs only"),
        ({"kind": "routine_vaccination", "coverage": 1, "daily_capacity": 9}, "for all dogs at once"),
    ],
)
def test_a_mistake_is_named_with_its_fix(fields, message):
    with pytest.raises(ra.InputError, match=f"Intervention 2.*{message}"):
        as_interventions([ra.RingVaccination(), fields])


def test_a_class_without_apply_is_refused_before_any_run():
    with pytest.raises(ra.InputError, match=r"write apply\(self, dogs\)"):
        ra.Intervention(day=300)
