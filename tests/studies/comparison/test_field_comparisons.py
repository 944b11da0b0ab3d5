"""What a comparison says about its law of spread, its dates and its recorded campaigns."""

import datetime
import html
import re

import numpy as np
import pandas as pd
import pytest
import shapely

import rabies_agents as ra

TINY = {"days": 120, "replicates": 4, "rng": 1}
CULL = ra.Cull(day=5, coverage=0.5)
CAMPAIGNS = pd.DataFrame({"area": ["West", "East"], "date": ["2024-02-01", "2024-03-01"], "doses": [30, 20]})


@pytest.fixture(scope="module")
def wards():
    x = 640_000 + 20.0 * np.arange(40)
    shapes = np.array([shapely.box(west, 799_990, west + 400, 800_010) for west in (639_990, 640_390)])
    areas = {"area": np.arange(40) // 20, "area_names": ("West", "East"), "area_shapes": shapes}
    return ra.Landscape.from_arrays(x, np.full(40, 800_000.0), crs=32647, dogs=np.full(40, 2), **areas)


def report_text(comparison, folder):
    page = ra.viz.write_report(comparison, folder / "report.html").read_text(encoding="utf-8")
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())


def test_the_papers_law_is_said_to_flatter_a_cull_everywhere(cli, tmp_path):
    (tmp_path / "cull.toml").write_text('[[interventions]]\nkind = "cull"\ncoverage = 0.5\n')
    done = cli(
        "compare",
        "town",
        "--scenario",
        tmp_path / "cull.toml",
        "--days",
        5,
        "--replicates",
        2,
        "--out",
        "out",
    )
    loaded = ra.load("out")
    for text in (done.out, html.unescape(loaded._repr_html_()), report_text(loaded, tmp_path)):
        assert "flatters culling" in text
        assert 'preset="endemic"' in text


@pytest.mark.parametrize(
    ("plan", "preset"), [(CULL, "endemic"), (ra.VaccinationCampaign(day=5, coverage=0.5), "paper")]
)
def test_nothing_else_is(wards, plan, preset):
    assert "flatters" not in ra.compare(wards, {"plan": plan}, preset=preset, **TINY)._repr_html_()


def test_a_report_under_the_law_of_bites_has_its_dates_areas_and_campaigns(wards, tmp_path):
    plan = ra.Cull(day="2024-04-01", coverage=0.5, area="East")
    dated = {"preset": "endemic", "start_date": "2024-02-15", "vaccinations": CAMPAIGNS}
    compared = ra.compare(wards, {"cull": plan}, **dated, **TINY)
    text = report_text(compared, tmp_path)
    for words in (
        "120 days from 2024-02-15",
        "Cull 50% of dogs in East on 2024-04-01",
        "2 campaigns (2024-02-01 to 2024-03-01)",
        "bites a few dogs",
        "vaccination_coverage 0 the endemic preset",
    ):
        assert words in text
    for words in ("field preset", "in proportion to the dogs", "area,date"):
        assert words not in text
    assert "Apr\n2024" in [label.get_text() for label in compared.plot_curves().get_xticklabels()]


@pytest.mark.parametrize("doses", [{"all": 50}, {"all": 50, "east": 20}])
def test_tables_of_campaigns_are_compared_with_none_from_one_date(wards, doses):
    tables = {"all": CAMPAIGNS, "east": CAMPAIGNS[1:]}
    plans = {name: {"preset": "endemic", "vaccinations": tables[name]} for name in doses}
    compared = ra.compare(wards, plans, **TINY)
    assert {name: compared.estimates[name]["extra_doses"].mean for name in doses} == doses
    runs = {(each.parameters.law, each.parameters.start_date) for each in compared._experiments.values()}
    assert runs == {("bites", "2024-02-01")}


def test_a_sweep_takes_campaigns_and_varies_the_start(wards):
    starts = [datetime.date(2024, 1, 1), datetime.date(2024, 2, 15)]
    swept = ra.sweep(wards, vary={"start_date": starts}, preset="endemic", vaccinations=CAMPAIGNS, **TINY)
    assert swept.summary("doses")["mean"].tolist() == [50, 20]
