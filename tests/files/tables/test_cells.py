"""Numbers, dates and scenario files as people type them."""

import datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rabies_agents import InputError
from rabies_agents.files.scenarios import read_scenario_file
from rabies_agents.files.tables.table import read_table
from rabies_agents.files.tables.values import parse_number


def dates(*cells, **options):
    return read_table(pd.DataFrame({"day": cells}), **options).dates("day").dt.strftime("%Y-%m-%d").tolist()


@pytest.mark.parametrize(
    "text",
    [
        *(
            "2024-01-31",
            "2024/1/31",
            "20240131",
            "2024-01-31T08:15:00+07:00",
            "31/01/2024",
            "1/31/24 8:15 AM",
        ),
        *("31.01.2024", "31-Jan-24", "Wednesday, January 31st, 2024", "45322", "31/1/2567", "31 ม.ค. 2567"),
        "๓๑ มกราคม ๒๕๖๗",
    ],
)
def test_spellings_of_a_date(text):
    assert dates(text) == ["2024-01-31"]


def test_day_and_month_are_settled_by_other_rows_or_by_the_option():
    assert dates("01/02/2024", "13/02/2024")[0] == "2024-02-01"
    assert dates("01/02/2024", "02/13/2024")[0] == "2024-01-02"
    assert dates("01/02/2024", date_order="mdy") == ["2024-01-02"]
    with pytest.raises(InputError, match="date_order="):
        dates("01/02/2024")
    with pytest.raises(InputError, match="'2023-02-29' is not a date"):
        dates("2023-02-29")


def test_a_workbooks_own_dates(tmp_path):
    days = [datetime.date(2024, 2, 1), datetime.datetime(2024, 2, 3, 8)]
    pd.DataFrame({"day": days, "cases": 1}).to_excel(tmp_path / "t.xlsx", index=False)
    assert read_table(tmp_path / "t.xlsx").dates("day").dt.day.tolist() == [1, 3]


@given(st.integers(-(10**12), 10**12), st.sampled_from([",.", ".,", " ,", "'.", "\u00a0,"]))
def test_numbers_in_any_locale(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(text, None) == hundredths / 100


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_from_any_editor(tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes('name = "São José"\r\n[run]\r\ndays = 30\r\n'.encode(encoding))
    scenario = read_scenario_file(tmp_path / "s.toml", run_keys=("days",))
    assert (scenario.name, scenario.run) == ("São José", {"days": 30})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[parameters]\nshare = 0,5", "line 2.*decimal point"),
        ("[parameters]\nshare = 50%", "from 0 to 1"),
        ("name = “x”", "straight quotes"),
        ("[paramters]", "Did you mean 'parameters'"),
        ("[interventions]\nday = 1", "double brackets"),
        ("format_version = 2", "Upgrade"),
    ],
)
def test_a_bad_scenario_says_what_to_change(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_scenario_file(tmp_path / "s.toml", run_keys=())
