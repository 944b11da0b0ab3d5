"""Comparisons against separate ensembles and SciPy, and the command, folder and report that carry them."""

import base64
import math
import re
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import rabies_agents as ra
from rabies_agents.studies.comparison.tally import cost_per_benefit

ROOT = Path(__file__).parents[3]
WORKED = sorted((ROOT / "data" / "scenarios").glob("*.toml"))
CAMPAIGN = ra.VaccinationCampaign(day=20, coverage=0.7)
PLANS = {"campaign": CAMPAIGN, "cull": [ra.Cull(day=20, coverage=0.3)]}
RUN = {"days": 90, "replicates": 70, "rng": 4, "vaccination_coverage": 0.3}
TINY = {"days": 10, "replicates": 2, "rng": 1}
CULL = '[[interventions]]\nkind = "cull"\ncoverage = 0.5\n'


@pytest.fixture(scope="module")
def compared():
    return ra.compare("town", PLANS, **RUN)


def scenario_file(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def page_text(path):
    class Reader(HTMLParser):
        def handle_data(self, data):
            words.append(data)

    words = []
    Reader().feed(path.read_text(encoding="utf-8"))
    return " ".join("".join(words).split())


def test_differences_are_those_of_separate_ensembles_with_a_paired_t_interval(compared):
    none, campaign = (ra.simulate("town", interventions=each, **RUN) for each in (None, CAMPAIGN))
    found = compared.estimates["campaign"]
    for name, outcome, (first, second) in [
        ("cases_averted", "total_cases", (none, campaign)),
        ("deaths_averted", "human_deaths", (none, campaign)),
        ("extra_doses", "doses", (campaign, none)),
        ("extra_cost", "cost", (campaign, none)),
        ("elimination_gain", "eliminated", (campaign, none)),
    ]:
        a, b = first.outcomes[outcome], second.outcomes[outcome]
        assert found[name] == pytest.approx(((a - b).mean(), *stats.ttest_rel(a, b).confidence_interval()))
    assert found["cases_averted"].low > 0
    assert found["cost_per_death_averted"].mean == found["extra_cost"].mean / found["deaths_averted"].mean
    for name, estimate in campaign.estimates.items():
        assert found[name] == pytest.approx(estimate)
    assert np.array_equal(compared.outcomes.loc["campaign"], campaign.outcomes, equal_nan=True)
    curve = compared.curves.query("scenario == 'campaign'")
    assert curve["total_cases"].tolist() == campaign.curve["total_cases"].tolist()
    ended = [(campaign.outcomes["elimination_day"] <= day).mean() for day in curve["to_day"]]
    assert curve["eliminated"].tolist() == pytest.approx(ended)


def test_pairing_cuts_the_variance_of_cases_averted_at_least_threefold():
    from benchmarks.control import pairing_gain

    assert pairing_gain(replicates=200) >= 3


@pytest.mark.parametrize("benefit", [2.0, 0.45])  # the second leaves a third of the intervals open
def test_the_interval_of_the_ratio_covers_the_truth_19_times_in_20(benefit):
    rng, covered = np.random.default_rng(1), []
    for _ in range(2000):
        sample = rng.multivariate_normal([10, benefit], [[25, -4], [-4, 1]], size=30)
        _, low, high = cost_per_benefit(30, sample.mean(axis=0), np.cov(sample.T))
        if sample[:, 1].mean() > 0:  # otherwise no ratio is given
            covered.append(low <= 10 / benefit <= high)
    assert np.mean(covered) == pytest.approx(0.95, abs=4 * math.sqrt(0.95 * 0.05 / 2000))


def test_a_plan_that_averts_nothing_has_no_cost_per_death():
    found = ra.compare("town", {"dud": CAMPAIGN.replace(day=1, efficacy=0)}, **TINY).estimates["dud"]
    assert found["cases_averted"] == (0, 0, 0)
    assert found["extra_cost"].mean == pytest.approx(2.45 * found["doses"].mean)
    assert np.isnan(found["cost_per_death_averted"]).all()


def test_a_change_of_routine_vaccination_is_paid_for():
    change = ra.RoutineVaccination(day=100, coverage=0.8, dog_types="unowned")
    still = {"index_case": "none", "importation_rate": 0, "lifespan_days": 500, "vaccination_coverage": 0.2}
    plans = {"later": change, "always": {"owned_coverage": 0.6}}
    found = ra.compare("town", plans, days=300, replicates=1, rng=1, **still).estimates
    dogs, loss = ra.RabiesModel("town", rng=1, **still).dogs, 1 / 365 + 1 / 500

    def immune_and_doses(day, values):
        dosing = loss * 0.8 / 0.2 * (1 - values[0])
        return [dosing - loss * values[0], dosing]

    given = solve_ivp(immune_and_doses, (100, 300), [0.2, 0], rtol=1e-9).y[1, -1]
    later = len(dogs.of_type("unowned")) * (given - 0.2 * loss * 200)
    assert found["later"]["extra_doses"].mean == pytest.approx(later, rel=1e-4)
    assert found["later"]["extra_cost"].mean == pytest.approx(2.45 * later, rel=1e-4)
    always = len(dogs.of_type("owned")) * (0.6 - 0.2) * (1 + loss * 300)
    assert found["always"]["extra_doses"].mean == pytest.approx(always)


def test_the_result_does_not_depend_on_workers_or_an_interruption(compared, tmp_path):
    def interrupt(done, total):
        if done > total / 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ra.compare("town", PLANS, workers=3, out=tmp_path / "job", progress=interrupt, **RUN)
    assert list((tmp_path / "job").rglob("*.npz"))
    resumed = ra.compare("town", PLANS, workers=1, out=tmp_path / "job", **RUN | {"rng": None})
    assert resumed.summary().equals(compared.summary())
    loaded = ra.load(tmp_path / "job")
    assert repr(loaded) == repr(compared)
    assert loaded.summary().equals(compared.summary())
    assert loaded.curves.equals(compared.curves)
    assert loaded.outcomes.equals(compared.outcomes)
    files = sorted((tmp_path / "job").glob("scenario-*.toml"))
    repeated = ra.compare(scenarios=files, baseline=tmp_path / "job" / "baseline.toml")
    assert repeated.summary().equals(compared.summary())


def test_a_cluster_runs_a_class_of_ones_own_to_the_same_result():
    distributed = pytest.importorskip("distributed")

    class CullByRoads(ra.Intervention):
        def apply(self, dogs):
            dogs[dogs.near_road].remove()

    plans = {"own": CullByRoads(coverage=0.5)}
    options = {"processes": False, "n_workers": 1, "dashboard_address": None, "host": "127.0.0.1"}
    with distributed.LocalCluster(protocol="tcp", **options) as cluster:
        remote = ra.compare("town", plans, cluster=cluster.scheduler_address, **TINY)
    assert remote.summary().equals(ra.compare("town", plans, **TINY).summary())


def test_only_the_first_thousand_runs_are_kept_but_all_are_counted():
    many = ra.compare("town", {"fences": {"fenced_share": 0.9}}, days=5, replicates=5000, rng=1)
    assert many.outcomes.groupby("scenario").size().tolist() == [1000, 1000]
    whole = ra.simulate("town", fenced_share=0.9, days=5, replicates=5000, rng=1)
    assert many.estimates["fences"]["total_cases"] == pytest.approx(whole.estimates["total_cases"])


def test_an_open_interval_survives_saving(tmp_path):
    unsure = ra.compare("town", {"few": ra.VaccinationCampaign(doses=300)}, days=60, replicates=6, rng=2)
    assert unsure.estimates["few"]["cost_per_death_averted"].high == math.inf
    unsure.save(tmp_path / "saved")
    assert ra.load(tmp_path / "saved").summary().equals(unsure.summary())


def test_the_first_formats_sample_opens(tmp_path):
    sample = ra.load(ROOT / "tests" / "data" / "format-1" / "comparison")
    assert (sample.baseline, sample.days, sample.replicates, sample.seed) == ("no control", 30, 3, 1)
    assert sample.estimates["campaign"]["doses"].mean == 500
    assert "at most 500 doses" in page_text(ra.viz.write_report(sample, tmp_path / "report.html"))


def test_the_baseline_has_the_parameters_that_all_scenarios_share(caplog):
    shared = {"fenced_share": 0.1, "interventions": CAMPAIGN}
    found = ra.compare("town", {"a": shared, "b": shared | {"range_scale": 0.3}}, **RUN | {"replicates": 3})
    alone = ra.simulate("town", fenced_share=0.1, **RUN | {"replicates": 3})
    assert found.outcomes.loc["no control", "total_cases"].tolist() == alone.outcomes["total_cases"].tolist()
    assert "'b' differs from the baseline in range_scale" in caplog.text
    assert "'a'" not in caplog.text


@pytest.mark.parametrize(
    ("scenarios", "baseline", "names"),
    [
        ({"a": CAMPAIGN, "as now": []}, None, ["as now", "a"]),
        ({"fences": {"fenced_share": 1}}, None, ["no control", "fences"]),
        ({"no control": CAMPAIGN}, None, ["baseline", "no control"]),
        (PLANS, "cull", ["cull", "campaign"]),
        ({"a": {"kind": "cull", "coverage": 0.1}}, CAMPAIGN, ["baseline", "a"]),
    ],
)
def test_the_baseline_is_named_and_comes_first(scenarios, baseline, names):
    assert list(ra.compare("town", scenarios, baseline=baseline, **TINY).estimates) == names


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give the scenarios"),
        ({"scenarios": [CAMPAIGN]}, "a name for each"),
        ({"scenarios": CAMPAIGN}, "a name for each"),
        ({"landscape": PLANS}, "landscape comes first"),
        ({"scenarios": PLANS, "baseline": "campain"}, "Did you mean 'campaign'"),
        ({"scenarios": {"a": CAMPAIGN}, "baseline": "a"}, "nothing to compare"),
        ({"scenarios": {"a": {"fenced": 1}}}, "Scenario 'a'.*fenced_share"),
        ({"scenarios": {"a": ra.Sterilization(coverage=1)}}, "Scenario 'a'.*refill"),
        ({"scenarios": WORKED[:1] * 2}, "Two scenarios are called"),
        ({"scenarios": PLANS, "seed": 1}, "Use rng="),
    ],
)
def test_a_mistake_is_named_and_leaves_no_folder(tmp_path, arguments, message):
    with pytest.raises(ra.InputError, match=message):
        ra.compare(**arguments, out=tmp_path / "job")
    assert not (tmp_path / "job").exists()


def test_the_baseline_keeps_a_dog_that_every_scenario_releases(tmp_path):
    plan = [ra.Release(day=2, centre=(640_000, 800_000)), CAMPAIGN]
    found = ra.compare("town", {"late": plan}, index_case="none", **TINY)
    assert found.estimates["no control"]["total_cases"].mean >= 1
    assert found.estimates["late"]["cases_averted"].mean == 0
    assert "appears at 640000, 800000 on day 2." in page_text(ra.viz.write_report(found, tmp_path / "a.html"))


def test_the_figures_show_the_estimates(compared):
    bars = compared.plot().patches
    assert [bar.get_width() for bar in bars] == compared.summary("cases_averted")["mean"].tolist()[1:]
    ends = [line.get_ydata()[-1] for line in compared.plot_curves().lines]
    assert ends == pytest.approx(compared.summary("total_cases")["mean"].tolist())
    assert "Cost per death averted" in compared._repr_html_()


def test_the_command_compares_the_worked_scenarios(cli):
    options = [part for path in WORKED for part in ("--scenario", path)]
    result = cli("compare", *options, "--replicates", 4, "--days", 100, "--seed", 1, "--json").json
    names = [each["name"] for each in result["scenarios"]]
    assert names == ["no control", "yearly campaign", "rings around cases", "street dogs"]
    assert (result["landscape"], result["days"]) == ("synthetic town", 100)
    report = page_text(Path(result["report"]))
    assert "Vaccinate 70% of dogs on day 30 and then every year; at most 300 dogs a day" in report
    assert "No price was given for confinement," in report
    assert "This map is synthetic" in report
    assert f"{result['scenarios'][1]['extra_doses']['mean']:,.0f}" in report
    ra.simulate("town", **TINY, out=result["folder"], overwrite=True)
    assert not Path(result["report"]).exists()


def test_the_command_needs_files_that_agree_on_the_run(cli, tmp_path):
    short = scenario_file(tmp_path, "short.toml", f"[run]\ndays = 5\nreplicates = 1\n{CULL}")
    long = scenario_file(tmp_path, "long.toml", "[run]\ndays = 9\n")
    both = ("compare", "town", "--scenario", short, "--baseline", long)
    for arguments, message in [
        (both, "'long' has days = 9 and 'short' has days = 5"),
        ((*both, "--set", "days=7"), "Use --days"),
        (("compare", short), "Put --scenario before each file"),
    ]:
        refused = cli(*arguments)
        assert (refused.code, refused.out) == (2, "")
        assert message in refused.err
    assert re.search(r"Dogs culled +0 +2,\d{3}", cli(*both, "--days", 7).out)


def test_the_report_loads_without_solara_or_mesa():
    check = (
        "import sys, rabies_agents as ra; ra.viz.write_report; print({'solara', 'mesa'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", check], capture_output=True, text=True).stdout == "set()\n"


def test_a_report_replaces_a_file_only_when_told_to(compared, tmp_path):
    path = scenario_file(tmp_path, "report.html", "mine")
    with pytest.raises(ra.InputError, match="overwrite=True"):
        ra.viz.write_report(compared, path)
    assert path.read_text() == "mine"


@pytest.mark.filterwarnings("error:Glyph")
def test_names_stay_text_and_the_report_asks_for_nothing(tmp_path):
    names = ["<b id=mine>A & B</b>", "=1+1 {{ 7*7 }} $x^$", "วัคซีน"]
    plans = {name: ra.Cull(coverage=0.2 * (1 + number)) for number, name in enumerate(names)}
    result = ra.compare("town", plans, **TINY, out=tmp_path / "job")
    assert "'=1+1 {{ 7*7 }} $x^$" in pd.read_csv(tmp_path / "job" / "summary.csv")["scenario"].tolist()
    assert "<b id" not in result._repr_html_()
    path = ra.viz.write_report(ra.load(tmp_path / "job"), tmp_path / "report.html")
    bars = re.findall(r'base64,([^"]+)', path.read_text(encoding="utf-8"))[1]
    assert set(names) <= set(ElementTree.fromstring(base64.b64decode(bars)).itertext())

    playwright = pytest.importorskip("playwright.sync_api")
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("no Chromium to open the report in")
    with playwright.sync_playwright() as driver:
        page, asked = driver.chromium.launch(executable_path=chromium).new_page(offline=True), []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(path.as_uri())
        assert page.locator(".findings h3").all_inner_texts() == names
        assert page.locator("#mine").count() == 0
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 4
        assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]
