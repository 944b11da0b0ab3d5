"""The paper's rule for imports, and the periods in which runs meet reports."""

import numpy as np
import pandas as pd
import pytest

import rabies_agents as ra
from rabies_agents.engine.records import CASE
from rabies_agents.files.tables.series import read_reports
from rabies_agents.studies.calibration.reports import between, grouped, imports_per_day

DATES = ["2024-01-01", "2024-01-26", "2024-02-21", "2024-02-21", "2024-03-01", "2024-04-09"]


def test_a_case_more_than_25_4_days_after_the_last_is_an_import():
    # The gaps are 25, 26, 0, 9 and 39 days, and nothing comes before the first case.
    assert imports_per_day(read_reports(DATES), 25.4) == pytest.approx(3 / 100)
    whole_year = between(read_reports(DATES), "2024-01-01", "2024-12")
    assert imports_per_day(whole_year, 25.4) == pytest.approx(3 / 366)


@pytest.mark.parametrize("period", ["week", "month", "year"])
def test_counts_give_what_the_rule_finds_on_average_among_cases_scattered_in_their_periods(period):
    counts = [1, 0, 2, 1, 1, 0, 0, 0, 5, 3, 0, 0, 1, 12, 0]
    reports = read_reports(counts, period=period)
    edges, where = reports.edges_days, np.repeat(np.arange(len(counts)), counts)
    days = np.sort(np.random.default_rng(1).uniform(edges[where], edges[where + 1], (20_000, len(where))))
    imports = 1 + (np.diff(days) > 25.4).sum(axis=1)
    error = imports.std() / np.sqrt(len(imports))
    assert imports_per_day(reports, 25.4) * edges[-1] == pytest.approx(imports.mean(), abs=4 * error + 1e-3)


def test_the_rule_on_the_real_serengeti_cases(real_data):
    path = real_data / "serengeti" / "serengeti_rabid_dogs.csv"
    onsets = pd.to_datetime(pd.read_csv(path)["Symptoms.started"]).dropna().sort_values()
    expected = (1 + (onsets.diff().dt.days > 25.4).sum()) / ((onsets.max() - onsets.min()).days + 1)
    assert imports_per_day(read_reports(path), 25.4) == pytest.approx(expected)


def test_runs_are_not_counted_where_nothing_was_reported():
    table = pd.DataFrame({"month": ["2024-01", "2024-02", "2024-03", "2024-04"], "cases": [2, None, 0, 5]})
    ledger, periods = grouped(read_reports(table))
    records = np.zeros(7, CASE)
    records["detection_day"] = [0, 30.9, 31, 59.9, 60, np.nan, 120.5]
    assert ledger.count(records).tolist() == [2, 1, 1]
    assert periods["cases"].tolist() == [2, 0, 5]
    assert periods["date"].dt.month.tolist() == [1, 3, 4]


@pytest.mark.parametrize(("end", "days"), [("2024-02-21", 1), ("2024-04-09", 7), ("2025-12-31", 28)])
def test_days_are_added_up_as_far_as_leaves_a_dozen_periods(end, days):
    reports = between(read_reports(DATES), None, end)
    _, periods = grouped(reports)
    assert periods["days_reported"].max() == days
    assert periods["cases"].sum() == sum(date <= end for date in DATES)


def test_counts_are_cut_to_start_and_end_but_never_padded():
    reports = read_reports(pd.Series([1, 2, 0, 4], pd.period_range("2024-01", periods=4, freq="M")))
    assert between(reports, "2024-02", "2030-01-01").counts.tolist() == [2, 0, 4]


@pytest.mark.parametrize(
    ("cases", "start", "end", "message"),
    [
        (DATES, "soon", None, "start = 'soon' is not a date"),
        (DATES, "2025-01-01", None, "cannot run from 2025-01-01 to 2024-04-09"),
        ([1, 2, 3], "2024-01-01", None, "has no dates"),
        (DATES[:1], None, None, "covers 1 day, and a fit needs at least 3"),
    ],
)
def test_reports_that_cannot_be_used(cases, start, end, message):
    with pytest.raises(ra.InputError, match=message):
        grouped(between(read_reports(cases), start, end))
