"""Dates in any language, dates that cannot be meant, and first rows that are data."""

import datetime

import pandas as pd
import pytest
from babel.dates import format_date

from rabies_agents import InputError
from rabies_agents.files.tables.dates import parse_date, parse_period
from rabies_agents.files.tables.table import read_table

TODAY = datetime.date.today()


def dates(*cells, heading="day", **options):
    return (
        read_table(pd.DataFrame({heading: cells})).dates(heading, **options).dt.strftime("%Y-%m-%d").tolist()
    )


@pytest.mark.parametrize("language", ["en", "en_GB", "fr", "es", "pt", "id", "ms", "sw", "de", "th"])
def test_every_month_as_a_language_writes_it(language):
    for day in (datetime.date(2023, month, 2 * month) for month in range(1, 13)):
        for form in ("full", "long", "d MMM y", "dd-MMM-yy" if language != "th" else "long"):
            assert parse_date(format_date(day, form, language), None) == day


@pytest.mark.parametrize(
    ("text", "first", "period"),
    [
        *((text, "2023-11-28", "day") for text in ("28 /11/2023", "28/ 11 /20 23", "2023 - 11 - 28")),
        *((text, "2023-11-28", "day") for text in ("28 Nopember 2023", "28 nov. 2023 à 14h30", "28 พ.ย. 66")),
        ("1er août 23", "2023-08-01", "day"),
        *((text, "2023-03-01", "month") for text in ("202303", "Mac 2023", "Mar2023", "2023M03", "3/2023")),
        *((text, "2023-04-01", "quarter") for text in ("2023-Q2", "Q2 2023", "2e trimestre 2023", "T2/23")),
        *(
            (text, "2023-04-01", "quarter")
            for text in ("Apr to Jun 2023", "ไตรมาส 2/2566", "2nd Quarter 2023")
        ),
        *((text, "2023-01-30", "week") for text in ("2023W5", "Week 5 2023-01-30 - 2023-02-05", "W05 2023")),
        ("2023SunW5", "2023-01-29", "week"),
        ("2566", "2023-01-01", "year"),
    ],
)
def test_periods(text, first, period):
    assert parse_period(text, None) == (datetime.date.fromisoformat(first), period)


def test_short_buddhist_years(caplog):
    assert dates("29/02/63", "13/01/64") == ["2020-02-29", "2021-01-13"]
    assert "Buddhist" in caplog.text
    assert dates("1963-09-18", heading="วันที่") == ["2020-09-18"]  # as a spreadsheet stores 18/9/63
    assert dates("1963-09-18", "18/09/23", "18/09/98") == ["1963-09-18", "2023-09-18", "1998-09-18"]


def test_what_has_happened_is_not_in_the_future_but_a_plan_may_be(caplog):
    days = [str(TODAY + datetime.timedelta(days)) for days in (-90, -50, 0, 40)]
    assert dates(*days) == days
    assert not caplog.text
    with pytest.raises(InputError, match=r"row 3: .* is in the future"):
        dates(*days, past=True)


def test_a_date_years_from_the_others(caplog):
    year = [f"2023-{month:02}-15" for month in range(1, 13)]
    dates("2003-01-01", "2009-05-01", "2016-01-01", "2023-01-01", past=True)
    dates("2012-01-01", "2012-02-01", "2012-06-01", *year[:4], past=True)
    assert not caplog.text
    with pytest.raises(InputError, match="row 12: day '2013-05-01' is years from all the other"):
        dates(*year, "2013-05-01", past=True)
    dates(*year, "2020-05-01", past=True)
    assert "may be a slip (row 12)" in caplog.text


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("-1.79,34.70|-1.78,34.71", 2),
        ("Kilima,200|Mtoni,310", 2),
        ("2023-01-15,Dog,Positive|2023-02-15,Cat,Negative", 2),
        ("Kilima,15 Mar 2023|Mtoni,2 Apr 2023", 2),
        ("-1.79,34.70,|-1.78,34.71,3|-1.77,34.72,1", 3),
        ("Ward,2021,2022|Kilima,200,210", 1),
        ("Ward,Jan 2021|Kilima,200", 1),
        ("lon,lat,1|34.7,-1.79,4", 1),
        ("Ward,Dogs|#adm3+name,#population|Kilima,200", 1),
    ],
)
def test_the_first_row_is_headings_only_if_it_differs_from_the_rest(tmp_path, text, rows):
    (tmp_path / "t.csv").write_text(text.replace("|", "\n"))
    assert len(read_table(tmp_path / "t.csv")) == rows
