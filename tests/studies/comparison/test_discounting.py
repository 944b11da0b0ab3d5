"""Discounted costs and deaths, against sums made by hand from the cases and the days of the campaigns."""

import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from tests.checks import houses

RATE = 0.2
QUIET = {"index_case": "none", "importation_rate": 0, "vaccination_coverage": 0, "birth_rate": 0}


def worth(days):
    return (1 + RATE) ** (-np.asarray(days) / 365.25)


@pytest.fixture(scope="module")
def street():
    return houses(20 * np.arange(100), dogs=4)


def test_deaths_and_treatment_are_discounted_from_each_onset(street):
    given = {"days": 1500, "replicates": 20, "rng": 1, "importation_rate": 0.02, "workers": 1}
    plain, runs = (ra.simulate(street, discount_rate=rate, **given) for rate in (0, RATE))
    cases = runs.cases.dropna(subset="onset_day")
    share = pd.Series(worth(cases["onset_day"])).groupby(cases["replicate"].to_numpy()).mean()
    for name in ("human_deaths", "cost_of_treatment"):
        np.testing.assert_allclose(runs.outcomes[name], plain.outcomes[name] * share)
    unchanged = ["total_cases", "people_bitten", "people_treated"]
    pd.testing.assert_frame_equal(runs.outcomes[unchanged], plain.outcomes[unchanged])


def test_control_is_discounted_from_the_day_of_each_dose(street):
    recorded = pd.DataFrame({"date": ["2019-06-01", "2021-01-01"], "doses": [50, 100]})
    scenarios = {
        "slow": ra.VaccinationCampaign(coverage=1, day=365, daily_capacity=4),
        "cull": ra.Cull(coverage=1, day=700),
        "recorded": {"vaccinations": recorded},
    }
    given = {"days": 800, "replicates": 2, "rng": 1, "start_date": "2020-01-01", "workers": 1}
    found = ra.compare(street, scenarios, discount_rate=RATE, **given, **QUIET).estimates
    assert found["slow"]["extra_cost"].mean == pytest.approx(2.45 * 4 * worth(365 + np.arange(100)).sum())
    assert found["slow"]["extra_doses"].mean == 400
    assert found["cull"]["extra_cost"].mean == pytest.approx(10 * 400 * worth(700))
    assert found["recorded"]["extra_cost"].mean == pytest.approx(2.45 * 100 * worth(366))


def test_routine_doses_are_discounted_as_a_steady_stream(street):
    given = {"days": 3650, "replicates": 2, "rng": 1, "workers": 1, "baseline": QUIET}
    found = ra.compare(street, {"half": QUIET | {"vaccination_coverage": 0.5}}, discount_rate=RATE, **given)
    lasting_days = (1 - worth(3650)) * 365.25 / np.log(1 + RATE)
    expected = 2.45 * 200 * (1 + lasting_days / 365)
    assert found.estimates["half"]["extra_cost"].mean == pytest.approx(expected, rel=1e-3)
    assert found.estimates["half"]["extra_doses"].mean == pytest.approx(200 * 11)


def test_scenarios_share_one_rate(street):
    with pytest.raises(ra.InputError, match="different discount rates"):
        ra.compare(street, {"a": {"discount_rate": 0.03}, "b": {"vaccination_coverage": 0.7}})


def test_the_command_and_its_report_say_that_they_discount(cli, tmp_path):
    (tmp_path / "a.toml").write_text('[[interventions]]\nkind = "vaccination_campaign"\ncoverage = 0.5\n')
    done = cli(
        "compare",
        "town",
        "--scenario",
        "a.toml",
        "--set",
        "discount_rate=0.03",
        "--replicates",
        2,
        "--days",
        30,
        "--out",
        "o",
    )
    assert "discounted at 3% a year" in done.out
    assert "discounted at 3% a year" in (tmp_path / "o" / "report.html").read_text(encoding="utf-8")
