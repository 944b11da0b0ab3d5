"""Forecast and Plan with no browser: the commands' numbers, long jobs, and what a reload keeps."""

import json
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import rabies_agents as ra
from rabies_agents.jobs.scenario import Scenario
from rabies_agents.viz import keeping
from rabies_agents.viz.app import AppWidget
from rabies_agents.viz.background import Answer, Job
from rabies_agents.viz.desk import Desk
from rabies_agents.viz.explore.opening import opening
from rabies_agents.viz.widget import _without_arrays
from tests.checks import hamlet
from tests.viz.files import as_arguments, write_files

RUNS = 40
QUESTION = {"asOf": "2023-10-01", "days": 90, "reported": 0.6, "seed": "3"}
PRICES = {"doseCost": 2, "visitCost": 30, "reach": 0.7}
SPENDING = {"amount": 900, "inDoses": False, "must": [11], "cannot": [5]}
TYPED = (
    "--as-of",
    "2023-10-01",
    "--days",
    90,
    "--detection-probability",
    0.6,
    "--seed",
    3,
    "--replicates",
    RUNS,
)


def answer(desk, name, question=None):
    while "answer" not in (found := desk.work(name, question or {})):
        time.sleep(0.01)
    json.dumps(_without_arrays(found, []), allow_nan=False)
    return found["answer"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write_files(folder := tmp_path_factory.mktemp("files"))
    return folder


@pytest.fixture(scope="module")
def desk(folder):
    desk = Desk(opening(hamlet(), Scenario(seed=1, replicates=RUNS)))
    for path in folder.iterdir():
        desk.add_piece(path.name, path.read_bytes())
    desk.end_drop()
    desk.choose("c.csv", "date_order", "dmy")
    desk.match("c.csv", [("Murenja", "Murenga")])
    assert answer(desk, "reading")["ready"]
    desk.receive()
    return desk


def test_an_uploaded_district_starts_endemic_on_the_day_after_its_last_case(desk):
    assert (desk.run.model.parameters.law, desk.run.controls()["start"]) == ("bites", "2023-12-26")
    assert desk.run.model.counts["vaccinated"] > 100
    assert desk.district().items() >= {"areas": 12, "campaigns": 4, "cases": 44, "asOf": "2023-12-26"}.items()


def test_the_forecast_is_the_commands_from_the_files_and_from_the_saved_district(desk, folder, cli):
    shown = answer(desk, "forecast", QUESTION)
    Path("district.gpkg").write_bytes(answer(desk, "download", {"what": "district"})["contents"])
    for source in (as_arguments(folder), ["district.gpkg"]):
        printed = cli("forecast", *source, *TYPED, "--json").json
        assert shown["detected_cases"] == printed["detected_cases"]
        assert shown["chance"] == [area["case_probability"] for area in printed["areas"]]
    assert shown["detected_cases"]["high"] > 0
    assert b"2023-10-01" in answer(desk, "download", {"what": "forecast"})["contents"]


def test_the_links_are_those_of_trace(desk):
    shown = answer(desk, "trace", QUESTION)
    traced = ra.trace(desk.run.district.landscape, as_of="2023-10-01", detection_probability=0.6, rng=3).cases
    assert [traced["id"][each] if each >= 0 else "" for each in shown["source"]] == list(
        traced["source"].fillna("")
    )
    assert (shown["source"] >= 0).sum() > 10
    assert answer(desk, "trace", {**QUESTION, "asOf": "2020-01-01"}) == {"count": 0}


def test_the_plan_is_the_commands(desk, folder, cli):
    answer(desk, "planner", QUESTION | PRICES)
    draft, shown = desk.draft(SPENDING), answer(desk, "plan", SPENDING)
    for each in (draft, shown):
        assert each["doses"][11] > 0 == each["doses"][5]
        assert 2 * each["doses"].sum() + 30 * np.count_nonzero(each["doses"]) == each["cost"] <= 900
    names = desk.run.district.landscape.area_names
    limits = ("--budget", 900, "--visit-cost", 30, "--set", "dose_cost=2", "--must-visit", names[11])
    printed = cli(
        "plan", *as_arguments(folder), *TYPED, *limits, "--cannot-visit", names[5], "--out", "it", "--json"
    )
    assert shown["averted"] == printed.json["cases_averted"]
    assert answer(desk, "download", {"what": "plan"})["contents"] == Path("it/plan.csv").read_bytes()
    with pytest.raises(ra.InputError, match="too small for one visit"):
        desk.draft({**SPENDING, "amount": 5, "must": []})


def test_a_map_with_no_villages_and_no_cases_is_planned_by_zones():
    desk = Desk(opening(ra.example_landscape("town"), Scenario(seed=1, replicates=8)))
    zones = answer(desk, "planner", QUESTION | PRICES)["zones"]["names"]
    assert (
        len(desk.draft({"amount": 500, "inDoses": True, "must": [], "cannot": []})["doses"]) == len(zones) > 1
    )


def test_a_job_reports_its_progress_and_one_that_is_replaced_stops_first():
    begun, go_on, order = threading.Event(), threading.Event(), []

    def slow(progress):
        progress(1, 4)
        begun.set()
        go_on.wait()
        order.append("slow")
        progress(2, 4)
        order.append("not stopped")

    first = Job("old", slow, None)
    begun.wait()
    assert first.poll() == {"share": 0.25}
    second = Job("new", lambda _: Answer(order.append("next"), {"ready": True}), first)
    go_on.set()
    second._ended.wait()
    assert (order, second.poll()) == (["slow", "next"], {"answer": {"ready": True}})


def test_a_failure_speaks_of_the_page_and_a_cancelled_job_can_start_again(desk):
    widget = AppWidget(first=desk.run.first)
    widget.desk, request = desk, {"action": "work", "arguments": ["forecast", {**QUESTION, "asOf": "soon"}]}
    while "error" not in (reply := widget.answer(request, [])):
        time.sleep(0.01)
    assert reply["error"].endswith("Correct “From”.")
    desk.work("forecast", question := {**QUESTION, "days": 30})
    desk.cancel("forecast")
    assert answer(desk, "forecast", question)["days"] == 30


def test_only_the_tab_with_the_key_gets_the_uploads_back(desk, monkeypatch):
    def opened(key, first=desk.run.first):
        widget = AppWidget(first=first)
        return widget, widget.answer({"action": "resume", "arguments": [key]}, [])["result"]

    key = keeping.keep(desk)
    assert not opened("")[1]["hasFiles"]
    assert not opened(key, opening(hamlet(), Scenario(seed=1)))[1]["hasFiles"]
    twin, kept = opened(key)
    twin.run.step(5)
    twin.desk.remove("d.csv")
    assert (desk.run.model.time, "d.csv" in desk.uploads.files) == (0, True)

    twin.close()
    again, kept = opened(kept["key"])
    assert (kept["resumed"], again.run.model.time, again.run.controls()["landscape"]) == (True, 5, "uploaded")
    monkeypatch.setattr(keeping, "_KEPT_S", -1)
    again.close()
    assert not opened(kept["key"])[1]["resumed"]


def test_with_no_cases_the_length_of_the_watch_can_be_given(desk):
    early = {**QUESTION, "asOf": "2022-01-01"}
    assert "under “Watched since”" in answer(desk, "forecast", early)["caveats"][0]
    assert "months of silence" in answer(desk, "forecast", {**early, "since": "2021-01-01"})["caveats"][0]
