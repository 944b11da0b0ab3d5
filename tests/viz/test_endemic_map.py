"""The live map under the law of bites, with areas and dates."""

import numpy as np
import pytest

import rabies_agents as ra
from rabies_agents.jobs.scenario import Scenario
from rabies_agents.viz.explore.controls import LEVERS
from rabies_agents.viz.explore.opening import opening
from rabies_agents.viz.explore.run import LiveRun
from rabies_agents.viz.map.frames import Camera
from rabies_agents.viz.map.scene import basemap, scenery
from tests.checks import assert_same_cases, hamlet, houses

DATED = ra.VaccinationCampaign(day="2025-02-01", area="Tombeli", coverage=0.8)


@pytest.fixture
def run():
    asked = Scenario(parameters={"start_date": "2025-01-01"}, interventions=[DATED])
    return LiveRun(opening(ra.example_landscape("district"), asked))


def test_a_preset_and_a_seed_give_the_models_own_run_and_numbers():
    run = LiveRun(opening(ra.example_landscape("town"), Scenario(parameters={"preset": "endemic"}, seed=2)))
    run.step(400)
    model = ra.RabiesModel("town", preset="endemic", rng=2)
    model.run_until(400)
    assert run.model.counts == model.counts
    assert run.controls()["numbers"]["r0"] == pytest.approx(1.2)
    risk = ra.risk("town", preset="endemic", rng=2).expected_infections
    layer = run.camera.frame({"layer": "risk"})["layer"]
    np.testing.assert_allclose(layer["levels"] / 255 * layer["high"], risk, atol=layer["high"] / 255)


def test_every_lever_and_click_is_repeated_by_the_scenario_with_its_dates(run, tmp_path):
    for kind in LEVERS:
        run.switch(kind, True)
    run.step(20)
    run.cover(0, 0.9)
    run.step(80)
    controls = run.controls()
    assert controls["given"] == ["1 Feb 2025: vaccination campaign, 80% in Tombeli"]
    assert controls["clicks"] == [
        f"21 Jan 2025: vaccination campaign, 90% in {run.camera.building(0)['area']}"
    ]
    assert controls["levers"][0]["sliders"][0]["texts"][1] == "11 Jan 2025"
    assert run.model.parameters.demography == "steady"
    (tmp_path / "scenario.toml").write_bytes(run.scenario_file().contents)
    again = ra.simulate(scenario=tmp_path / "scenario.toml").cases
    columns = ["building", "infection_day", "area"]
    assert_same_cases(run.model.cases[columns], again[columns])
    run.visit("town")
    assert DATED not in run.choices.opening.interventions


def test_the_force_layer_spans_the_forces_around_a_rabid_dog(run):
    run.release(0)
    exact, layer = run.model.force_of_infection(), Camera(run.model).frame({"layer": "force"})["layer"]
    shown = layer["low"] * (layer["high"] / layer["low"]) ** (layer["levels"] / 255)
    np.testing.assert_allclose(shown, np.clip(exact, layer["low"], layer["high"]), rtol=0.03)
    assert np.count_nonzero((layer["levels"] > 0) & (layer["levels"] < 255)) > 100


def test_the_switch_changes_the_law_and_every_slider_works_under_it():
    run = LiveRun(first := opening(hamlet(), Scenario(parameters={"transmission_rate": 0.02}, seed=1)))
    run.slide("incubation_days", 0)
    run.visit("given", "bites")
    assert (run.model.parameters.incubation_days, run.model.counts["exposed"]) == (22.1, 20)
    run.step(30)
    for slider in run.controls()["sliders"]:
        assert len(set(slider["texts"])) == len(slider["texts"])
        for end in (0, len(slider["texts"]) - 1):
            run.slide(slider["name"], end)
            assert np.isfinite(list(run.controls()["numbers"].values())).all()
    run.visit("given", "density")
    assert run.model.parameters == first.parameters


def test_the_first_view_leaves_out_an_outlying_building():
    drawn = scenery(houses([*range(0, 2000, 10), 60_000], y=[*range(0, 1000, 5), 0]))
    assert np.ptp(drawn["corners"][:, 0]) < 2500 < 50_000 < np.ptp(drawn["points"][:, 0])


def test_the_basemaps_address_and_credit_are_settings(monkeypatch):
    monkeypatch.setenv("RABIES_AGENTS_TILES", address := "http://127.0.0.1:1/{z}/{x}/{y}.png")
    monkeypatch.setenv("RABIES_AGENTS_TILES_CREDIT", "© Our ministry http://127.0.0.1:1/terms")
    assert basemap() == {"address": address, "credit": "© Our ministry", "link": "http://127.0.0.1:1/terms"}
    monkeypatch.setenv("RABIES_AGENTS_TILES", "http://127.0.0.1:1/")
    with pytest.raises(ra.InputError, match="RABIES_AGENTS_TILES"):
        basemap()


def test_dogs_that_were_added_or_moved_and_new_fences_are_drawn_where_they_are():
    model = ra.RabiesModel(hamlet(), rng=1, season=[1] * 12)
    camera, sick = Camera(model), model.dog(0)
    held = camera.frame({})["held"]
    model.step()
    held = camera.frame({"held": held})["held"]
    model.add_dog(3, dog_type="unowned", state="vaccinated")
    next(dog for dog in model.agents_by_type[ra.Dog] if dog.state == "susceptible").home = model.building(7)
    sick.home = model.building(9)
    model.building(5).fenced = fenced = not model.building(5).fenced

    frame = camera.frame({"held": held, "layer": "risk"})
    homes, dogs = frame["homes"], model.dogs
    building = np.repeat(np.arange(len(hamlet())), homes["places"])
    for state in ("susceptible", "vaccinated"):
        drawn = np.flatnonzero(np.unpackbits(frame[state], bitorder="little"))
        own = dogs[dogs.state == ra.State(state)]
        assert sorted(zip(building[drawn], homes["dogType"][drawn], strict=True)) == sorted(
            zip(own.building, own.dog_type, strict=True)
        )
    assert (frame["cases"]["building"][0], homes["fenced"][5], camera.building(5)["fenced"]) == (
        9,
        fenced,
        fenced,
    )
    assert frame["refusal"].startswith("Risk cannot allow for season")
