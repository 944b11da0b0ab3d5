"""What the page asks of Python, with no browser."""

import io
import pickle
import re
import threading
import time
import weakref
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.common import style
from rabies_agents.jobs.scenario import Scenario
from rabies_agents.viz.app import page
from rabies_agents.viz.explore.controls import LEVERS
from rabies_agents.viz.explore.opening import opening
from rabies_agents.viz.explore.outlook import Outlook
from rabies_agents.viz.explore.run import LAST_DAY, LiveRun
from rabies_agents.viz.live_map import _Turns
from rabies_agents.viz.map import layers
from rabies_agents.viz.map.frames import Camera
from rabies_agents.viz.map.scene import Plane, scenery

HAMLET = Path(__file__).parents[1] / "data" / "hamlet.csv"


@pytest.fixture
def town():
    return ra.example_landscape("town")


@pytest.fixture
def run(town):
    return LiveRun(opening(town, Scenario()))


@pytest.fixture
def hamlet():
    return ra.read_landscape(HAMLET, crs=32647)


def same_cases(a, b):
    pd.testing.assert_frame_equal(*(pd.DataFrame(cases).drop(columns="geometry") for cases in (a, b)))


def position(run, name, text):
    return next(each for each in run.controls()["sliders"] if each["name"] == name)["texts"].index(text)


@pytest.mark.parametrize("name", ["town", "tepha"])
def test_the_opening_outbreak_takes_off(name):
    run = LiveRun(opening(ra.example_landscape(name), Scenario()))
    run.step(180)
    assert run.model.counts["local_cases"] >= 30
    assert ("a value for teaching" in run.controls()["note"]) == (name == "tepha")


@pytest.mark.parametrize("rate", [{"transmission_rate": 1e-5}, {"r0": 0.5}, {"preset": "field"}])
def test_a_given_rate_and_seed_are_kept(hamlet, rate):
    first = opening(hamlet, Scenario(parameters=rate, seed=99))
    assert (first.seed, first.note) == (99, "")
    assert first.parameters.transmission_rate == ra.RabiesModel(hamlet, rng=99, **rate).transmission_rate


def test_a_landscape_with_no_dogs_opens():
    empty = ra.Landscape.from_arrays([640_000], [800_000], crs=32647, dogs=0)
    run = LiveRun(opening(empty, Scenario()))
    run.rehearse()
    assert run.controls()["numbers"]["r0"] == 0
    assert run.camera.building(0)["dogs"]


def test_a_slider_shows_today_as_it_would_have_been(run, town):
    run.step(50)
    run.slide("vaccination_coverage", position(run, "vaccination_coverage", "30%"))
    model = ra.RabiesModel(town, rng=run.choices.seed, vaccination_coverage=0.3)
    model.run_until(50)
    same_cases(run.model.cases, model.cases)
    assert run.model.counts == model.counts


def test_both_ends_of_every_slider_work(hamlet):
    run = LiveRun(opening(hamlet, Scenario(seed=1)))
    for kind in LEVERS:
        run.switch(kind, True)
    run.step(70)
    controls = run.controls()
    for slider in controls["sliders"] + [each for lever in controls["levers"] for each in lever["sliders"]]:
        assert slider["help"]
        assert len(set(slider["texts"])) == len(slider["texts"])
        for end in (0, len(slider["texts"]) - 1):
            run.slide(slider["name"], end)
            assert np.isfinite(list(run.controls()["numbers"].values())).all()
    run.restore()
    assert (run.model.interventions, run.model.parameters) == ((), run.choices.opening.parameters)


@pytest.mark.parametrize("click_last", [False, True])
def test_the_scenario_file_repeats_levers_and_clicks(run, tmp_path, click_last):
    run.release(5)
    for kind in LEVERS:
        run.switch(kind, True)
    run.step(7)  # the day on which the ring around the first case is due, too
    run.release(100)
    run.ring(100, 250, 0.5)
    run.release(100)
    run.step(90)
    if click_last:
        run.release(200)
    name, contents = run.scenario_file()
    (tmp_path / name).write_bytes(contents)
    again = ra.simulate(scenario=tmp_path / name)
    assert again.days == 97 + click_last
    if click_last:
        run.step(1)
    assert (run.model.cases["origin"] == "introduced").sum() == 3 + click_last
    same_cases(run.model.cases, again.cases)


def test_the_scenario_of_a_users_map_brings_the_map(hamlet, tmp_path):
    run = LiveRun(opening(hamlet, Scenario(parameters={"r0": 6})))
    run.step(100)
    zipfile.ZipFile(io.BytesIO(run.scenario_file()[1])).extractall(tmp_path)
    assert len(run.model.cases) > 5
    same_cases(run.model.cases, ra.simulate(scenario=tmp_path / "scenario.toml").cases)


def test_reset_forgets_only_the_clicks(run, hamlet):
    run.receive(opening(hamlet, Scenario()))
    run.slide("fenced_share", 0)
    run.switch("cull", True)
    run.release(0)
    run.step(9)
    run.reset()
    assert (run.model.landscape, run.model.time, run.model.parameters.fenced_share) == (hamlet, 0, 0)
    assert [each.kind for each in run.model.interventions] == ["cull"]


def test_what_is_tied_to_one_landscape_stays_there(hamlet):
    point = (hamlet.x[0], hamlet.y[0])
    given = (ra.Release(centre=point), ra.Cull(day=5, coverage=0.1))
    parameters = {"index_case": point, "transmission_rate": 0.02, "biting_shape": 2}
    run = LiveRun(opening(hamlet, Scenario(parameters=parameters, interventions=given)))
    run.visit("town")
    assert run.model.interventions == given[1:]
    assert run.model.parameters == ra.RabiesModel("town", biting_shape=2).parameters
    run.visit("given")
    assert (run.model.interventions, run.model.transmission_rate) == (given, 0.02)


@pytest.mark.parametrize(
    "request_",
    [
        ("visit", str(HAMLET)),
        ("slide", "g1_mean_dogs", 0),
        ("slide", "fenced_share", -1),
        ("switch", "release", True),
        ("release", 10**6),
        ("ring", 0, -5, 0.7),
        ("reseed", "1.5"),
        ("reseed", "-1"),
        ("step", 0),
    ],
    ids=str,
)
def test_a_bad_request_changes_nothing(run, request_):
    before = (run.model, run.choices)
    with pytest.raises(ra.InputError):
        getattr(run, request_[0])(*request_[1:])
    assert (run.model, run.choices) == before


def test_a_replay_frees_the_last_run_at_once(run):
    arrays = weakref.ref(run.model._outbreak.run.cases)
    run.reset()
    assert arrays() is None


def test_a_run_stops_on_its_last_day(hamlet):
    run = LiveRun(opening(hamlet, Scenario(seed=1)))
    run.step(LAST_DAY)
    run.step(1)
    assert run.model.time == LAST_DAY


def test_frames_add_up_to_the_case_list_and_create_no_agents(run):
    held, states, sent = None, {}, 0
    for _ in range(60):
        frame = run.camera.frame({"held": held})
        assert ("scenery" in frame) == ("homes" in frame) == (held is None)
        states |= zip(frame["cases"]["number"].tolist(), frame["cases"]["state"].tolist(), strict=True)
        held, sent = frame["held"], sent + len(frame["cases"]["number"])
        cases = run.model.cases
        ill = np.where(cases["onset_day"].isna(), ra.State.EXPOSED, ra.State.RABID)
        assert list(states.values()) == list(np.where(cases["fate"] == "ongoing", ill, ra.State.DEAD))
        assert np.unpackbits(frame["vaccinated"]).sum() == run.model.counts["vaccinated"]
        run.step(3)
    assert 100 < len(states) < sent <= 3 * len(states)
    assert run.model._roster is None


def test_the_force_layer_is_exact_or_close_when_it_samples(run, monkeypatch):
    run.step(120)
    exact = run.model.force_of_infection()

    def errors_in_decades():
        layer = Camera(run.model).frame({"layer": "force"})["layer"]
        shown = layer["low"] * (layer["high"] / layer["low"]) ** (layer["levels"] / 255)
        return np.abs(np.log10(shown / np.clip(exact, layer["low"], layer["high"])))

    assert errors_in_decades().max() < 0.01
    monkeypatch.setattr(layers, "_PAIRS_PER_FRAME", 1)
    assert errors_in_decades().max() > 0.01
    assert np.median(errors_in_decades()) < 0.05


def test_the_outlook_is_that_of_simulate(run, town):
    run.switch("ring_vaccination", True)
    outlook = Outlook(town, run.choices.experiment(140, 20))
    while not (found := outlook.poll())["finished"]:
        time.sleep(0.02)
    runs = ra.simulate(
        town, days=140, replicates=20, rng=run.choices.seed, interventions=run.model.interventions
    )
    assert found["cases"] == found["mean"][-1] == pytest.approx(runs.estimates["total_cases"].mean)
    assert found["deaths"] == pytest.approx(runs.estimates["human_deaths"].mean)
    last_week = runs.cases.query("onset_day >= 133")["replicate"]
    assert found["band"][2][-1] == np.median(np.bincount(last_week, minlength=20))


@pytest.mark.parametrize(("crs", "x", "y"), [(32647, 640_000, 800_000), (32660, 819_451, 1_880_000)])
def test_the_plane_keeps_distances_even_across_the_date_line(crs, x, y):
    landscape = ra.Landscape.from_arrays([x - 1500, x + 1500], [y - 2000, y + 2000], crs=crs)
    east, south = np.diff(Plane(landscape).points(landscape.x, landscape.y), axis=0)[0]
    assert (east, -south) == pytest.approx((3000, 4000), rel=0.03)
    assert len(scenery(landscape)["roads"]["points"]) == 0


def test_the_page_waits_for_a_step_and_the_model_still_pickles():
    model, stepping, finish = ra.RabiesModel(rng=1), threading.Event(), threading.Event()
    turns = _Turns.of(model)
    copy = pickle.loads(pickle.dumps(model))
    copy.step()
    assert (copy.time, model.time) == (1, 0)
    model.scheduler.at(0.5, lambda: (stepping.set(), finish.wait()))
    (thread := threading.Thread(target=model.step)).start()
    stepping.wait()
    free = turns.lock.acquire(blocking=False)
    finish.set()
    thread.join()
    assert not free


def test_the_page_has_the_figures_colours_and_never_writes_html():
    for name in ("BLUE", "VERMILION", "GREEN", "ORANGE", "PURPLE", "SKY", "INK", "GREY"):
        assert f'{name} = "{getattr(style, name)}"' in page()
    assert not re.search("v-html|innerHTML", page())


def test_every_ramp_only_darkens():
    ramps = re.findall(r"(?:ramp:|RAMP =) \[(.*?)\]", page())
    assert len(ramps) == 7
    for ramp in ramps:
        colours = np.array([[*bytes.fromhex(colour)] for colour in re.findall(r"#(\w{6})", ramp)])
        assert (np.diff((colours / 255) ** 2.2 @ [0.2126, 0.7152, 0.0722]) < -0.1).all()
