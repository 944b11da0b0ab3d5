"""Forecasts against closed forms, against epidemics that the engine made, and against themselves."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rabies_agents as ra
from benchmarks import forecast_calibration as made
from rabies_agents.studies.forecasting import words
from rabies_agents.studies.forecasting.backtest import crps, spread_of
from rabies_agents.studies.forecasting.futures import run_forward
from rabies_agents.studies.forecasting.situation import Situation
from rabies_agents.studies.tracing.records import Records
from tests.checks import assert_mean

AS_OF = "2024-12-24"
RUN = {"as_of": AS_OF, "replicates": 150, "rng": 1, "workers": 1}


@pytest.fixture(scope="module")
def district():
    """With the last two years of its cases."""
    whole = ra.example_landscape("district")
    table = whole.cases.table
    return replace(whole, cases=replace(whole.cases, table=table[table["date"] >= "2023"]))


@pytest.fixture(scope="module")
def outlook(district):
    return ra.forecast(district, **RUN)


def test_the_next_cases_are_where_the_last_were(outlook):
    recent = outlook.cases["area"][outlook.cases["date"] > "2024-10-24"].value_counts()
    areas = outlook.areas.set_index("name")
    assert set(areas["expected_cases"].nlargest(3).index) == set(recent.index[:3])
    assert areas["expected_cases"].sum() == pytest.approx(outlook.outcomes["detected_cases"].mean())
    assert (areas["case_probability"] > 0).all()
    assert (areas["case_probability"] <= np.minimum(areas["expected_cases"], 1)).all()
    assert_mean(outlook.outcomes["detected_cases"] - 0.6 * outlook.outcomes["total_cases"], 0)


def test_later_cases_the_order_of_rows_and_the_workers_change_nothing(district, outlook):
    table = district.cases.table.drop(columns="row")
    later = table.tail(40).assign(date=pd.Timestamp(AS_OF), id=[f"new {n}" for n in range(40)])
    again = ra.forecast(district, pd.concat([later, table[::-1]]), **RUN | {"workers": 2})
    pd.testing.assert_frame_equal(again.outcomes, outlook.outcomes)
    assert again.freedom_probability == outlook.freedom_probability
    assert len(again.left_out) == 40


def test_the_seed_hardly_moves_the_estimates(district, outlook):
    other = ra.forecast(district, **RUN | {"rng": 2}).outcomes
    for name in ("r0", "importation_rate", "incubating"):
        assert_mean(other[name] - outlook.outcomes[name], 0)


def test_forecasts_of_the_engines_own_epidemics_are_unbiased_and_cover_them(district):
    rows = [made.try_forecast(district, *each, 0.6)[0] for each in made.epidemics(district, 12, seed=3)]
    table = pd.DataFrame(rows)
    assert_mean(table["below"] + table["tied"] / 2, 0.5)
    assert table["came"].between(table["low"], table["high"]).sum() >= stats.binom.ppf(0.001, 12, 0.9)
    assert_mean(table["free"] - table["freedom"], 0)
    assert np.corrcoef(np.log1p(table[["mean", "came"]]).T)[0, 1] > 0.8


def test_with_no_spread_the_cases_and_freedom_are_those_of_poisson_arrivals(district):
    given = {"r0": 0, "importation_rate": 0.03, "lifespan_days": 1e9, "start_date": "2023-01-01"}
    quiet = ra.forecast(district, [], **RUN | {"replicates": 600}, **given)
    assert quiet.freedom_probability == pytest.approx(math.exp(-0.03 * (22.1 + 0.4 * 3.08)), abs=0.03)
    assert_mean(quiet.outcomes["detected_cases"], 0.03 * 90 * 0.6)
    assert quiet.silence_days is None
    assert quiet.to_dict()["estimated"] == []


def test_one_case_with_all_reported_is_over_when_its_offspring_would_have_shown(district):
    """Its offspring are negative binomial, and each is still unseen with the serial interval's survival."""
    given = {"r0": 1.2, "importation_rate": 0, "detection_probability": 1, "vaccinations": "none"}
    case = district.cases.table.dropna(subset="x").tail(1).assign(date=pd.Timestamp("2024-01-01"))
    case = replace(district.cases, table=case.assign(date_error_days=0.0))

    def situation(days):
        as_of = pd.Timestamp("2024-01-02") + pd.Timedelta(days=days)
        return Situation(Records.read(district, case, given, seed=1, as_of=as_of))

    for days in (20, 50):
        now = situation(days)
        r, size = now.chains.offspring(np.array(1.2), 1.0), now.chains.dispersion
        unseen = stats.gamma.sf(days - 1.5, 1.085, scale=21.5 / 1.085)
        assert now.freedom_probability == pytest.approx((1 - unseen * r / (size + r)) ** size, abs=0.03)
    wait = now.silence_days()
    assert situation(50 + wait - 10).freedom_probability < 0.95 <= situation(50 + wait).freedom_probability


def test_silence_says_more_when_more_is_reported(district):
    table = district.cases.table.head(10)[["date", "x", "y", "area"]]
    run = RUN | {
        "as_of": table["date"].max() + pd.Timedelta(days=150),
        "replicates": 1,
        "importation_rate": 0,
    }
    low, high = (ra.forecast(district, table, **run, detection_probability=share) for share in (0.1, 0.9))
    assert low.freedom_probability < 0.8 < 0.95 < high.freedom_probability
    assert low.silence_days > high.silence_days == 0


def test_later_campaigns_are_plans_that_leave_the_past_as_it_was(district, outlook):
    plan = pd.DataFrame({"area": outlook.areas["name"], "date": pd.Timestamp(AS_OF), "coverage": 0.8})
    planned = ra.forecast(district, vaccinations=plan, **RUN).outcomes
    same_start = ["r0", "importation_rate", "incubating"]
    pd.testing.assert_frame_equal(planned[same_start], outlook.outcomes[same_start])
    assert planned["total_cases"].mean() < 0.5 * outlook.outcomes["total_cases"].mean()

    situation = Situation(Records.read(district, None, {}, seed=1, as_of=AS_OF))
    some = run_forward(situation, 90, range(100, 150), campaigns=plan, workers=1)
    pd.testing.assert_frame_equal(some.outcomes, planned[100:])


def test_interventions_are_shown_beside_doing_nothing(district, outlook, tmp_path):
    campaign = ra.VaccinationCampaign(day=5, coverage=0.8)
    both = ra.forecast(district, interventions=campaign, **RUN | {"replicates": 40}, out=tmp_path / "both")
    pd.testing.assert_frame_equal(both.baseline, outlook.outcomes[:40])
    assert both.to_dict()["cases_averted"].low > 0
    assert "Without them, expect" in (tmp_path / "both" / "report.html").read_text("utf-8")
    assert ra.load(tmp_path / "both").to_dict() == both.to_dict()


def test_a_map_with_no_areas_and_no_cases_rests_on_the_prior():
    found = ra.forecast("town", **RUN | {"replicates": 20}).to_dict()
    assert found["freedom_probability"] == pytest.approx(0.5)
    assert "rest on the prior" in found["caveats"][0]
    assert len(found["areas"]) > 1


def test_a_backtest_is_the_forecast_that_could_have_been_made(district):
    run, calls = RUN | {"replicates": 30, "days": 180}, []
    tested = ra.forecast(district, backtest=True, progress=lambda *work: calls.append(work), **run)
    row, dates = tested.backtest.iloc[-1], district.cases.table["date"]
    then = ra.forecast(district, **run | {"as_of": row["origin"]}).outcomes["detected_cases"].to_numpy()
    assert row["cases"] == (dates - row["origin"]).dt.days.between(0, 179).sum()
    assert row["baseline"] == 2 * (row["origin"] - dates).dt.days.between(1, 90).sum()
    score = np.abs(then - row["cases"]).mean() - np.abs(np.subtract.outer(then, then)).mean() / 2
    assert (row["mean"], row["crps"]) == pytest.approx((then.mean(), score))
    assert calls == sorted(calls)
    assert calls[-1] == (30 * (1 + len(tested.backtest)),) * 2
    assert len(tested.plot_backtest().collections[0].get_segments()) == len(tested.backtest)


@pytest.mark.parametrize(
    ("runs", "ends"), [(range(1, 101), (5, 94)), ([0] * 80 + [1] * 11 + [7] * 9, (0, 1)), ([3], (3, 3))]
)
def test_the_range_holds_90_percent_of_the_runs_and_no_more_than_it_must(runs, ends):
    assert (spread_of(runs)["low"], spread_of(runs)["high"]) == ends


@pytest.mark.parametrize(("came", "score"), [(0, 3), (3, 0), (10, 7)])
def test_a_sure_forecast_scores_its_error(came, score):
    assert crps(np.array([0, 0, 0, 1.0]), came) == score


@pytest.mark.parametrize(("model", "said"), [(1, "better than the rule “"), (9, "worse than the rule “")])
def test_the_verdict_says_who_won(model, said):
    scores = {"origins": 20, "baseline_crps": 5, "crps_difference_error": 1, "coverage": 0.9}
    assert said in words.verdict(scores | {"crps": model, "bits": math.nan, "baseline_bits": math.nan})


def test_progress_can_cancel(district):
    def cancel(done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ra.forecast(district, progress=cancel, **RUN)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"as_of": "24/12/2024"}, "not a date"),
        ({"detection_probability": 0}, "detection_probability"),
        ({"position_error_m": -1}, "position_error_m"),
        ({"season": [1, 2]}, "cannot allow for season"),
        ({"barriers": "LINESTRING (0 0, 1 1)"}, "barriers"),
        ({"index_case": "any"}, "index_case has no use"),
        ({"start_date": "2030-01-01"}, "cannot begin"),
        ({"backtest": True, "as_of": "2023-03-01"}, "too short"),
    ],
)
def test_bad_input_is_named(district, given, message):
    with pytest.raises(ra.InputError, match=message):
        ra.forecast(district, **RUN | given)


def test_the_command_gives_the_same_and_its_folder_repeats_it(cli, district, outlook):
    district.cases.table.drop(columns="row").to_csv("cases.csv", index=False)
    common = ["--as-of", AS_OF, "--json", "--workers", 1]
    first = cli(
        "forecast", "district", "--cases", "cases.csv", "--replicates", 150, "--seed", 1, *common
    ).json
    assert first["detected_cases"] == outlook.to_dict()["detected_cases"]
    assert {"name", "expected_cases", "case_probability"} <= first["areas"][0].keys()
    folder = Path(first["folder"])
    again = cli(
        "forecast", "--scenario", folder / "scenario.toml", "--cases", folder / "cases.csv", *common
    ).json
    assert [again[name] for name in ("areas", "r0")] == [first[name] for name in ("areas", "r0")]


def test_names_stay_text_in_the_report(outlook):
    from rabies_agents.studies.forecasting.report import report_page

    page = report_page(replace(outlook, areas=outlook.areas.assign(name="<script>x</script>")))
    assert "<script>" not in page
    assert "&lt;script&gt;" in page


def test_the_sample_of_format_1_opens():
    folder = Path(__file__).parents[2] / "data" / "format-1" / "forecast"
    sample, saved = ra.load(folder), json.loads((folder / "summary.json").read_text("utf-8"))
    assert sample.freedom_probability == saved["freedom_probability"]
    assert sample.outcomes["detected_cases"].mean() == saved["detected_cases"]["mean"]
    assert sample.to_dict()["backtest"]["crps"] == pytest.approx(saved["backtest"]["crps"])
    assert sample.areas.to_dict("records") == saved["areas"]
    assert len(sample.baseline) == len(sample.outcomes) == saved["replicates"]
