"""Interventions aimed by name and timed by date."""

import datetime

import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from tests.checks import assert_same_cases, houses

VILLAGES = houses(
    np.arange(90) * 10, dogs=3, area=np.arange(90) // 30, area_names=("Kibeyo", "St.Mary", "Mbali")
)
QUIET = {"index_case": "none", "importation_rate": 0, "vaccination_coverage": 0, "rng": 1}


@pytest.mark.parametrize(
    ("area", "visited"),
    [("st mary", {1}), ("St.Mary", {1}), (["Mbali", "KIBEYO"], {0, 2}), (pd.Series(["Mbali"]), {2})],
)
def test_a_campaign_visits_the_named_areas(area, visited):
    model = ra.RabiesModel(VILLAGES, interventions=ra.VaccinationCampaign(coverage=1, area=area), **QUIET)
    model.run_until(0)
    immune = model.dogs[model.dogs.state == ra.State.VACCINATED]
    assert len(immune) == 90 * len(visited)
    assert set(VILLAGES.area[immune.building]) == visited


def test_a_misspelt_area_gets_its_nearest_match():
    with pytest.raises(ra.InputError, match="Did you mean 'Kibeyo'"):
        ra.RabiesModel(VILLAGES, interventions=ra.Cull(coverage=1, area="Kibayo"))


@pytest.mark.parametrize(
    "when", [{"day": "2024-03-01"}, {"date": datetime.date(2024, 3, 1)}, {"day": pd.Timestamp(2024, 3, 1)}]
)
def test_a_date_is_the_same_as_its_day(when):
    settings = {"transmission_rate": 0.01, "days": 120, "replicates": 5, "rng": 1, "start_date": "2024-01-01"}
    dated, numbered = (
        ra.simulate(VILLAGES, interventions=ra.Cull(coverage=0.5, **each), **settings)
        for each in (when, {"day": 60})
    )
    assert_same_cases(dated.cases, numbered.cases)
    cases = dated.cases.dropna(subset="onset_day")
    assert (
        cases["onset_date"]
        == (pd.Timestamp("2024-01-01") + pd.to_timedelta(cases["onset_day"], "D")).dt.floor("D")
    ).all()


@pytest.mark.parametrize(
    ("day", "start_date", "message"),
    [
        ("2024-03-01", None, "needs one too"),
        ("2023-03-01", "2024-01-01", "before the start"),
        ("01/03/2024", "2024-01-01", "year, month and day"),
        (3, "2024-02-30", "not a date"),
    ],
)
def test_dates_that_cannot_work_are_explained(day, start_date, message):
    with pytest.raises(ra.InputError, match=message):
        ra.RabiesModel(VILLAGES, start_date=start_date, interventions=ra.Cull(coverage=1, day=day))


def test_a_scenario_file_takes_names_and_dates(tmp_path):
    (tmp_path / "plan.toml").write_text(
        '[run]\nstart_date = 2024-01-01\n[[interventions]]\nkind = "cull"\ncoverage = 1\narea = "Mbali"\n'
        "day = 2024-01-05\nevery_days = 1\nuntil_day = 2024-01-06\n"
    )
    for days, removed in ((4, 0), (5, 90)):
        runs = ra.simulate(VILLAGES, scenario=tmp_path / "plan.toml", days=days, replicates=1, **QUIET)
        assert runs.outcomes["dogs_removed"][0] == removed
