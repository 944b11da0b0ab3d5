"""`ra.fit` and its command, from reports to a saved result."""

import json
from pathlib import Path

import pandas as pd
import pytest

import rabies_agents as ra
from tests.checks import UTM, houses

ROOT = Path(__file__).parents[3]
CROWD = houses(range(20), dogs=500)  # where the search has no need to widen
COUNTS = [0, 1, 0, 0, 3, 2, 0, 0, 1, 0, 4, 1]
QUICK = {"period": "month", "simulations": 500, "replicates": 10, "rng": 1, "workers": 1}
COMMAND = ("fit", "--simulations", 500, "--replicates", 10, "--seed", 1)


@pytest.fixture(scope="module")
def fitted():
    return ra.fit(CROWD, COUNTS, **QUICK)


def test_the_search_matches_all_detected_cases_with_the_papers_imports(fitted):
    paper = fitted.summary()["paper"]
    rates = {name: paper[name] for name in ("transmission_rate", "importation_rate")}
    runs = ra.simulate(CROWD, days=366, replicates=10, rng=1, index_case="none", **rates)
    assert fitted.curve["cumulative_search"].iloc[-1] == (runs.cases["detection_day"] < 365.25).sum() / 10
    assert paper["r0"] == pytest.approx(ra.risk(CROWD, rng=1, **rates).r0)
    assert fitted.curve["cases"].tolist() == COUNTS
    assert fitted.share_in_band > 0.8


def test_fewer_cases_reported_means_more_cases_behind_them(fitted):
    hidden = ra.fit(CROWD, COUNTS, detection_probability=0.2, **QUICK).summary().loc["importation_rate"]
    seen = fitted.summary().loc["importation_rate"]
    assert hidden["paper"] == pytest.approx(5 * seen["paper"])
    assert hidden["median"] > 2.5 * seen["median"]


def test_detection_can_be_uncertain_and_a_rate_fixed():
    priors = {"detection_probability": (0.3, 0.9), "r0": 0.5}
    summary = ra.fit(CROWD, COUNTS, priors=priors, **QUICK).summary()
    assert 0.3 < summary.loc["detection_probability", "low"] < 0.45
    assert 0.65 < summary.loc["detection_probability", "high"] < 0.9
    assert summary.loc["r0", ["low", "high"]].tolist() == pytest.approx([0.5, 0.5])


def test_a_series_with_no_cases_bounds_the_importation_rate(tmp_path):
    fitted = ra.fit(CROWD, [0] * 36, out=tmp_path / "none", **QUICK)
    assert fitted.summary().loc["importation_rate", "high"] < 4 / (3 * 365)
    assert fitted.summary().loc["transmission_rate", "paper"] == 0
    assert json.loads((tmp_path / "none" / "summary.json").read_text())["r_squared"] is None


def test_a_fit_that_cannot_be_trusted_says_so(caplog):
    fitted = ra.fit(CROWD, [6] * 24, priors={"importation_rate": (0.01, 0.1), "r0": (0.1, 1.5)}, **QUICK)
    assert "The fit is poor" in caplog.text
    assert "importation_rate crowds the upper end" in " ".join(fitted.doubts)


def test_it_reopens_as_it_was_and_its_scenario_runs(fitted, tmp_path):
    fitted.save(tmp_path / "fit")
    again = ra.load(tmp_path / "fit")
    assert again.to_dict() == fitted.to_dict()
    assert again._repr_html_() == fitted._repr_html_()
    for name in ("posterior", "search", "curve"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(fitted, name))
    runs = ra.simulate(scenario=tmp_path / "fit" / "scenario.toml", replicates=1)
    assert runs.parameters.to_keywords() == fitted.parameters
    assert runs.parameters.transmission_rate == fitted.summary().loc["transmission_rate", "median"]


def test_the_sample_of_format_1_opens():
    sample = ra.load(ROOT / "tests" / "data" / "format-1" / "fit")
    assert sample.to_dict()["cases"] == sum(COUNTS)
    assert sample.plot().lines[0].get_ydata().tolist() == COUNTS


def test_the_command_reads_a_list_of_cases_with_its_own_headings(cli):
    days = ["03/01/2024", "05/01/2024", "01/03/2024", "02/06/2024"]
    Path("cases.csv").write_text("กัด;พบ\n" + "".join(f"01/01/2024;{day}\n" for day in days), "cp874")
    options = ("--cases", "cases.csv", "--column", "date=พบ", "--date-order", "dmy", "--end", "2024-12-31")
    result = cli(
        *COMMAND,
        "town",
        "--encoding",
        "cp874",
        *options,
        "--start",
        "2024-01-01",
        "--prior",
        "r0=0.2:2",
        "--json",
    ).json
    assert (result["cases"], result["days"]) == (4, 366)
    assert result["importation_rate"]["paper"] == pytest.approx(3 / 366)
    assert 0.2 <= result["r0"]["low"] < result["r0"]["median"] < result["r0"]["high"] <= 2
    assert (Path(result["folder"]) / "fit.png").exists()


def test_the_command_prints_both_estimates(cli, fitted):
    Path("cases.txt").write_text("\n".join(map(str, COUNTS)))
    homes = pd.DataFrame({"x": CROWD.x, "y": CROWD.y, "group": "G1", "fenced": 0, "near_road": 1, "n": 500})
    homes.to_csv("homes.csv", index=False)
    landscape = ("homes.csv", "--crs", UTM, "--column", "dogs=n")
    done = cli(*COMMAND, *landscape, "--cases", "cases.txt", "--period", "month", "--set", "r0=2")
    assert "{:.3g} to {:.3g}".format(*fitted.summary().loc["r0", ["low", "high"]]) in done.out
    assert "r0 is being fitted" in done.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ((), "Say so with --period"),
        (("--period", "month", "--prior", "r0=3:1"), "a low and a high value"),
        (("--period", "month", "--prior", "r0=low"), "write NAME=LOW:HIGH"),
        (("--period", "month", "--prior", "importation=1:2"), "Did you mean 'importation_rate'?"),
        (("--period", "month", "--prior", "detection_probability=0.5:2"), "detection_probability"),
        (("--period", "month", "--prior", "r0=1", "--prior", "importation_rate=0.1"), "nothing to fit"),
        (("--period", "month", "--set", "detection_probability=0"), "no case is ever reported"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(cli, options, message):
    Path("cases.txt").write_text("\n".join(map(str, COUNTS)))
    done = cli(*COMMAND, "town", "--cases", "cases.txt", "--out", "fit", *options)
    assert done.code == 2
    assert message in done.err.splitlines()[-1]
    assert not Path("fit").exists()


def test_reports_beyond_the_landscapes_reach_leave_no_unfinished_job(tmp_path):
    with pytest.raises(ra.InputError, match="Hardly any of 500 runs"):
        ra.fit(CROWD, [50_000] * 6, priors={"r0": (0.1, 1)}, out=tmp_path / "fit", **QUICK)
    assert not (tmp_path / "fit").exists()
    with pytest.raises(ra.InputError, match="no transmission to fit"):
        ra.fit(houses([0], dogs=0), COUNTS, **QUICK)


def test_a_fit_to_a_districts_own_records_begins_endemic_and_finds_its_rates():
    """The district's cases were made with an R0 of 1.2 and 8 imports a year."""
    fitted = ra.fit("district", start="2022-01-01", simulations=500, replicates=2, rng=1, workers=1)
    found, given = fitted.summary(), fitted.parameters
    assert found.loc["r0", "low"] < 1.2 < found.loc["r0", "high"]
    assert found.loc["importation_rate", "low"] < 8 / 365 < found.loc["importation_rate", "high"]
    assert 0.8 < found.loc["r0", "paper"] < 1.6
    assert (given["start_date"], given["index_case"]) == ("2022-01-01", "none")
    assert given["vaccinations"].count("\n") == 1 + len(fitted.landscape.vaccinations)
    first = fitted.landscape.cases.table["date"].between("2022-01-01", "2022-03-31").sum()
    assert given["initial_cases"] == round(first / 90 / 0.6 * 22.1) > 0


def test_counts_with_no_dates_need_one_to_meet_the_campaigns():
    with pytest.raises(ra.InputError, match="start_date"):
        ra.fit("district", [3, 1, 4, 1, 5], period="month")
