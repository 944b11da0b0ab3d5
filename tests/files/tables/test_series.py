"""Line lists and counts by period, as people keep them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rabies_agents import InputError
from rabies_agents.files.tables.series import read_reports


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        path = tmp_path / "reports.csv"
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return read_reports(path, **options)

    return read_text


@pytest.mark.parametrize(
    ("text", "period", "first"),
    [
        ("3|0|2", None, "1"),
        ("deaths|3|0|2", None, "1"),
        ("0,3|1,0|2,2", None, "0"),
        ("Month,Cases|1,3|2,0|3,2", "month", "1"),
        ("day,rabid dogs|7,3|8,0|9,2", "day", "7"),
        ("month,cases|2017-11,3|2017-12,0|2018-01,2|Total,5", "month", "2017-11"),
        ("month,cases|Nov-17,3|Dec-17,0|Jan-18,2", "month", "2017-11"),
        ("month,cases|01/11/2017,3|01/12/2017,0|01/01/2018,2", "month", "2017-11"),
        ("month,cases|11/1/2017,3|12/1/2017,0|1/1/2018,2", "month", "2017-11"),
        ("year,month,cases|2017.0,11.0,3.0|2017.0,12.0,0.0|2018.0,1.0,2.0", "month", "2017-11"),
        ("month,cases|201711,3|201712,0|201801,2", "month", "2017-11"),
        ("2017-11,3|2017-12,0|2018-01,2", "month", "2017-11"),
        ("date;HumanDeaths|31.01.2018;2|31.12.2017;0|30.11.2017;3", "month", "2017-11"),
        ("year,month,cases|2017,November,3|,December,0|2018,January,2", "month", "2017-11"),
        ("ปี,เดือน,จำนวน|2560,11,3|2560,12,0|2561,1,2", "month", "2017-11"),
        ("year,month,day,n|2020,2,28,3|2020,2,29,0|2020,3,1,2", "day", "2020-02-28"),
        ("year,week,cases|2020,52,3|2020,53,0|2021,1,2", "week", "2020-12-21/2020-12-27"),
        ("week,cases|2020-W52,3|2020-W53,0|2021-W01,2", "week", "2020-12-21/2020-12-27"),
        ("week,cases|202001,3|202002,0|202003,2", "week", "2019-12-30/2020-01-05"),
        ("date,cases|2024-01-07,3|2024-01-14,0|2024-01-21,2", "week", "2024-01-07/2024-01-13"),
        ("year,deaths|2002,3|2003,0|2004,2", "year", "2002"),
        ("2002,3|2003,0|2004,2", "year", "2002"),
        ("month,area,cases|1,north,1|1,south,2|2,north,0|3,north,2", "month", "1"),
    ],
)
def test_counts_are_read_however_periods_are_written(read, text, period, first):
    reports = read(text)
    assert reports.counts.tolist() == [3, 0, 2]
    assert (reports.period, str(reports.counts.index[0]), reports.line_list) == (period, first, False)


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-31|2024-03-02|2024-01-31",
        "id,age,Date of onset,date of death|1,7,31/1/2024,3/2/2024|2,40,2/3/2024,9/3/2024|3,9,31/1/2024,",
        "village,seen|A,2024-01-31|B,2024-03-02|C,2024-01-31|D,",
    ],
)
def test_a_line_list_keeps_its_dates_and_bins_on_request(read, text):
    reports = read(text)
    cases = reports.counts[reports.counts > 0]
    assert dict(zip(cases.index.astype(str), cases, strict=True)) == {"2024-01-31": 2, "2024-03-02": 1}
    assert reports.line_list
    assert reports.per("month").counts.tolist() == [2, 0, 1]
    assert reports.per("month").edges_days.tolist() == [0, 31, 60, 91]


@given(st.lists(st.dates(pd.Timestamp("2000").date(), pd.Timestamp("2003").date()), min_size=1))
def test_binning_agrees_with_pandas(days):
    expected = pd.Series(1, pd.to_datetime(days)).resample("YS").sum()
    assert read_reports(days, period="day").per("year").counts.tolist() == expected.tolist()


def test_skipped_periods_are_zeros_unless_the_table_writes_zeros_out(read, caplog):
    assert read("month,cases|1,3|2,1|4,2").counts.tolist() == [3, 1, 0, 2]
    assert "1 month with no row (3) as having no cases" in caplog.text
    np.testing.assert_equal(read("month,cases|1,3|2,0|4,2|5,").counts.to_numpy(), [3, 0, np.nan, 2, np.nan])
    assert "as not reported" in caplog.text


def test_a_period_reported_in_part_is_unknown(caplog):
    days = pd.Series(1, pd.date_range("2024-01-20", "2024-03-31"))
    np.testing.assert_equal(read_reports(days).per("month").counts.to_numpy(), [np.nan, 29, 31])
    assert "1 month not reported in full (2024-01)" in caplog.text
    np.testing.assert_equal(
        read_reports([1] * 15, period="day").per("week").counts.to_numpy(), [7, 7, np.nan]
    )


@pytest.mark.parametrize("frequency", ["D", "W", "W-SAT", "M", "Y"])
def test_its_own_counts_read_back(frequency):
    counts = pd.Series([3.0, 0, 2], pd.period_range("2020-03-04", periods=3, freq=frequency))
    for given_as in (counts, counts.to_frame("cases")):
        pd.testing.assert_series_equal(read_reports(given_as).counts, counts, check_names=False)


def test_the_user_can_name_the_columns(read):
    text = "bitten,died,dog cases,human cases|2024-01-01,2024-03-01,9,1|2024-02-01,2024-04-01,8,2"
    reports = read(text, columns={"date": "died", "count": "human cases"})
    assert reports.counts.to_dict() == {pd.Period("2024-03"): 1, pd.Period("2024-04"): 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("month,cases|1,3|2,-1", "row 3: cases '-1' is too low"),
        ("month,cases|1,3|2,1.5", "row 3: cases '1.5' is not a whole number"),
        ("month,cases|1,few|2,many", "row 2: cases 'few' is not a number"),
        ("NA|1|2", "starts with 'NA'"),
        ("year,month,deaths|2020,1,|2020,2,", "column 'deaths' is empty"),
        ("3|1||2|4", "row 3 is empty"),
        ("date|2024-01-31|soon", "row 3: date 'soon' is not a date"),
        ("date|01/02/2024|03/04/2024", "date_order="),
        ("year,month,cases|2020,13,1", "row 2: year and month '2020 13' is not a date"),
        ("month,dog cases,human cases|1,9,1|2,8,0", "several columns that could be the counts"),
        ("bitten,died|2024-01-31,2024-03-02", "several columns of dates"),
        ("village,cases|A,1|B,2", "no column of dates or periods"),
        ("month,day,cases|1,1,2", "no year"),
        ("date,cases|2020-01,1|2020-03,2|2020-05,1|2020-07,4", "every 2 months"),
    ],
)
def test_bad_reports_get_one_clear_error(read, text, message):
    with pytest.raises(InputError, match=r"reports\.csv") as error:
        read(text)
    assert message in str(error.value)


def test_periods_are_never_split_or_guessed():
    with pytest.raises(InputError, match="do not add up to whole months"):
        read_reports([1, 2], period="week").per("month")
    with pytest.raises(InputError, match="how long its periods are"):
        _ = read_reports([1, 2]).edges_days
    with pytest.raises(InputError, match="Did you mean 'month'"):
        read_reports([1, 2], period="monthly")


def test_the_serengeti_files(real_data):
    folder = real_data / "serengeti"
    series = read_reports(next(folder.glob("*monthly_rabid_dogs*")))
    assert (len(series.counts), series.counts.iloc[0]) == (252, 4)
    cases = read_reports(folder / "serengeti_rabid_dogs.csv").per("month").counts
    assert cases.sum() == 3362 - 68
    dated = pd.read_csv(folder / "serengeti_rabid_dogs.csv").dropna(subset="Symptoms.started")
    assert cases.tolist() == np.bincount(dated["month"].astype(int))[1:].tolist()
