"""A plan's figures repeat through `forecast` and `run`, and it is handed over whole."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import rabies_agents as ra
from benchmarks.plan import TODAY
from rabies_agents.common.estimates import Estimate
from rabies_agents.landscape.zones import zoned
from rabies_agents.studies.planning import words
from rabies_agents.studies.planning.report import report_page
from tests.checks import houses

SAMPLE = Path(__file__).parents[2] / "data" / "format-1" / "plan"


def test_the_forecast_of_plan_csv_is_what_the_plan_reported(best, eight, asked, tmp_path):
    best.save(tmp_path / "p")
    for column, campaigns in (("no_plan", None), ("plan", tmp_path / "p" / "plan.csv")):
        ahead = ra.forecast(eight, vaccinations=campaigns, days=365, replicates=200, **asked)
        assert ahead.outcomes["total_cases"].tolist() == best.outcomes[column].tolist()
    assert best.cases_averted.low > 0
    assert best.to_dict()["gain_over_rules"]["proportional"].low > 0


def test_the_runs_that_are_reported_did_not_choose(planner, monkeypatch):
    runs, run = [], planner._prospect.run
    monkeypatch.setattr(
        planner._prospect, "run", lambda table, some, **where: runs.append(some) or run(table, some, **where)
    )
    plan = planner.settle(doses=300)
    choosing = [some for some in runs if some != range(len(plan.outcomes))]
    assert choosing == runs[: len(choosing)]
    assert 0 < len(choosing) < len(runs)
    assert min(some.start for some in choosing) > len(plan.outcomes)


def test_the_same_seed_gives_the_same_plan_with_steady_progress(best, eight, asked):
    shown = []
    again = ra.plan(
        eight,
        3000,
        visit_cost=200,
        replicates=200,
        progress=lambda *done: shown.append(done),
        **asked | {"workers": 2},
    )
    assert again.to_dict() == best.to_dict()
    assert shown == sorted(shown)
    assert shown[-1] == (100, 100)
    assert len(set(shown)) > 20


def test_progress_may_cancel(planner, best):
    def cancel(done, total):
        if done > total / 2:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        planner.settle(3000, progress=cancel)
    assert planner.settle(3000).cases_averted == best.cases_averted


def test_doses_follow_the_outbreak_and_skip_the_immune(eight, asked):
    land = replace(eight, cases=None, vaccinations=None)
    cases = pd.DataFrame(
        {"date": pd.date_range("2024-10-01", "2024-12-30", periods=20).floor("D"), "area": "village 6"}
    )
    dosed = pd.DataFrame({"area": ["village 2"], "date": ["2024-09-01"], "coverage": [0.9]})
    plan = ra.plan(land, doses=600, cases=cases, vaccinations=dosed, days=180, replicates=40, **asked)
    coverage = plan.areas.set_index("name")["coverage"]
    assert coverage.idxmax() == "village 6"
    assert coverage["village 2"] == 0


def test_with_no_records_and_no_areas_the_plan_runs_as_it_said(cli):
    common = ["town", "--seed", 4, "--replicates", 60, "--workers", 1, "--set", "initial_cases=3", "--json"]
    found = cli("plan", *common, "--doses", 900, "--out", "p").json
    assert found["cost"] == pytest.approx(2205)
    assert sum(area["doses"] for area in found["areas"]) == 900
    assert list(found["rules"]) == ["proportional", "largest_first", "least_immune"]
    assert set(found["cases_averted"]) == {"mean", "low", "high"}
    again = cli("run", *common, "--preset", "endemic", "--vaccinations", "p/plan.csv").json
    assert again["total_cases"] == pytest.approx(found["cases_with_plan"])
    again = cli("run", "--scenario", "p/scenario.toml", "--workers", 1, "--json").json
    assert again["total_cases"] == pytest.approx(found["cases_with_plan"])
    assert ra.load("p").landscape.area_names[0] == "zone 1 of 12"


def test_the_command_prints_the_plan_and_names_a_small_budget(cli, eight):
    eight.save("eight.gpkg")
    done = cli("plan", "eight.gpkg", "--budget", 50, "--visit-cost", 100, "--replicates", 2)
    assert done.code == 2
    assert "too small for one visit" in done.err
    assert not Path("results").exists()
    done = cli(
        "plan", "eight.gpkg", "--budget", 3000, "--must-visit", "village 4", "--replicates", 2, "--days", 30
    )
    assert "village 4" in done.out
    assert "Around recent cases" in done.out


def test_with_no_rabies_and_one_area_there_is_still_an_answer(tmp_path):
    quiet = {"index_case": "none", "importation_rate": 0, "as_of": TODAY}
    plan = ra.plan(houses(10 * np.arange(10), dogs=2), 1e6, replicates=1, rng=1, out=tmp_path / "p", **quiet)
    assert plan.campaigns["doses"].tolist() == [14]
    assert plan.recommended == "proportional"
    assert "nothing to avert" in (tmp_path / "p" / "report.html").read_text(encoding="utf-8")


def test_a_saved_plan_opens_whole(best, tmp_path):
    best.save(tmp_path / "p")
    loaded = ra.load(tmp_path / "p")
    assert loaded.to_dict() == best.to_dict()
    assert report_page(loaded) == (tmp_path / "p" / "report.html").read_text(encoding="utf-8")
    assert {"map.png", "budget-curve.png", "plan.gpkg"} < {path.name for path in (tmp_path / "p").iterdir()}


def test_the_frozen_sample_opens():
    sample = ra.load(SAMPLE)
    handed = pd.read_csv(SAMPLE / "plan.csv")
    assert sample.campaigns["doses"].tolist() == handed["doses"].tolist()
    assert sample.cost == pytest.approx(20 * len(handed) + 2.45 * handed["doses"].sum())
    assert len(sample.outcomes) == 20
    assert sample.as_of == "2025-01-01"
    assert "For the teams" in report_page(sample)
    assert "Rabid dogs averted" in sample._repr_html_()


def test_names_stay_text(eight, asked, tmp_path):
    names = ("=1+1", "<script>alert(1)</script>", "$x_$", "บ้านใหม่", "A, B", "007", "NA", "Mto wa Mbu")
    land = replace(eight, area_names=names, cases=None, vaccinations=None)
    plan = ra.plan(land, 1e6, days=30, replicates=2, out=tmp_path / "p", **asked)
    assert "<script>" not in (tmp_path / "p" / "report.html").read_text(encoding="utf-8")
    assert "\n=1+1" not in (tmp_path / "p" / "plan.csv").read_text(encoding="utf-8")
    read = ra.read_landscape(land, vaccinations=tmp_path / "p" / "plan.csv").vaccinations
    assert dict(read[["area", "doses"]].to_numpy()) == dict(plan.campaigns[["area", "doses"]].to_numpy())


@pytest.mark.parametrize(
    ("chosen", "gain", "advice", "said"),
    [
        ("search", (20, 10, 30), "search", "This plan is recommended"),
        ("search", (20, -5, 45), "search", "More replicates"),
        ("search", (2, -3, 7), "proportional", "as well as this plan"),
        ("search", (-20, -30, -10), "proportional", "better than this plan"),
        ("proportional", (0, 0, 0), "proportional", "is this plan"),
    ],
)
def test_a_rule_that_does_as_well_is_recommended(chosen, gain, advice, said):
    found = {
        "chosen": chosen,
        "cases_averted": Estimate(100, 90, 110),
        "rules": {"proportional": Estimate(100 - gain[0], 0, 200)},
        "gain_over_rules": {"proportional": Estimate(*gain)},
    }
    assert words.recommended(found) == advice
    assert said in words.recommendation(found | {"recommended": advice})


def test_zones_are_compact_hold_their_buildings_and_depend_on_the_map_alone():
    town = ra.example_landscape("town")
    cut, order = zoned(town), np.random.default_rng(1).permutation(len(town))
    assert cut.fingerprint == town.fingerprint
    assert zoned(cut) is cut
    assert shapely.dwithin(cut.area_shapes[cut.area], shapely.points(town.x, town.y), 0.01).all()
    assert np.ptp(np.bincount(cut.area)) < 2 * np.bincount(cut.area).mean()
    columns = {name: getattr(town, name)[order] for name in ("x", "y", "group", "dogs")}
    shuffled = zoned(ra.Landscape.from_arrays(crs=town.crs, **columns))
    assert (shuffled.area == cut.area[order]).all()


@pytest.mark.parametrize("x", [[0], [0] * 50, range(0, 3000, 10), [*range(200), 90_000]])
def test_any_map_can_be_cut(x):
    cut = zoned(houses(np.array(x), dogs=3))
    assert (shapely.area(cut.area_shapes) > 0).all()
    assert len(set(cut.area)) == len(cut.area_names)


def test_a_plan_adds_to_a_landscapes_own_campaigns_in_a_plain_run_too():
    district = ra.example_landscape("district")
    ahead = pd.DataFrame({"area": district.area_names[:1], "date": pd.Timestamp("2025-03-01"), "doses": 50.0})
    given = {"start_date": "2025-01-01", "days": 90, "replicates": 1, "rng": 1}
    alone, both = (
        ra.simulate(district, vaccinations=each, **given) for each in (ahead, [district.vaccinations, ahead])
    )
    assert alone.parameters.vaccinations == both.parameters.vaccinations
    assert alone.parameters.vaccinations.count("\n") == len(district.vaccinations) + 2
