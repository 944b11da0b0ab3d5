"""When each row of a table of reports happened: which columns say so, and how long a row's period is."""

import re
from dataclasses import replace

import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import listed, note
from rabies_agents.files.tables.dates import full_year, is_date, parse_period
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import Words, is_thai

DAYS_IN = {"day": 1, "week": 7, "month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}
FREQUENCIES = {"day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}

_MAX_PERIODS = 200_000
_DATE = (
    *("onset date", "date of onset", "date onset", "onset", "symptom onset", "symptoms started"),
    *("date", "วันที่", "tarikh", "tanggal", "fecha", "datum", "tarehe"),
)
_PERIOD_NAMES = {
    "day": ("day", "days", "day number"),
    "week": ("week", "weeks", "week number", "epi week", "iso week", "สัปดาห์", "semaine", "semana", "minggu"),
    "month": ("month", "months", "month number", "year month", "เดือน", "bulan", "mes", "mois", "mwezi"),
    "quarter": ("quarter", "qtr", "ไตรมาส", "trimestre", "triwulan", "suku", "robo"),
    "year": ("year", "years", "ปี", "ปี พ.ศ.", "พ.ศ.", "tahun", "año", "année", "mwaka"),
}
_NAMED_PERIOD = ("period", "period id", "period code", "period name", "période", "periodo")
_OF_DATES = Words(" ".join(name for name in _DATE if " " not in name))
_SPREADSHEET_DAY = re.compile(r"[2-5]\d{4}([.,]\d+)?")
_ONSET = Words("onset symptom symptoms signs sick ill début inicio síntomas sintomas gejala dalili เริ่มป่วย")
_OF_THE_FORM = Words(  # when a form was filled in, or a database changed
    "start end today starttime endtime submission time submissiondate last updated lastupdated created "
    "modified at on date timestamp"
)
_QUARTER = re.compile(
    r"(?i)\D{0,12}(?<![a-z])(?:[qt]|tw)?([1-4]|iv|i{1,3})(?:[.,]0+|st|nd|rd|th|er|e)?(?!\w)\D*"
)
HEADINGS = (*_DATE, *_NAMED_PERIOD, *_PERIOD_NAMES)


def period_columns(table: Table) -> dict[str, str]:
    """The columns that are named for a day, week, month, quarter or year."""
    named = {period: column for period, names in _PERIOD_NAMES.items() if (column := table.look_for(*names))}
    if "quarter" in named and (  # it may be a part of town, or only repeat the month
        {"week", "month"} & set(named)
        or not table.mostly(named["quarter"], lambda text: _QUARTER.fullmatch(text) or is_date(text))
    ):
        del named["quarter"]
    return named


def time_columns(table: Table, counts: str | None) -> dict[str, str]:
    """The columns that say when: under "date", "period", or the period that each is named for."""
    if column := table.look_for("date") if "date" in table.columns else table.look_for(*_DATE):
        return {"date": column}
    named, period = period_columns(table), table.look_for(*_NAMED_PERIOD)
    dated = [column for column in table.headings if column not in (counts, named.get("year"))]
    if dated := [column for column in dated if _holds_dates(table, column)]:
        column = period if period in dated else _choose_dates(table, dated)
        return {next((name for name in named if named[name] == column), "date"): column}
    if named:
        return named
    column = period or table.look_for("time", "t") or ("1" if table.headings == ["1", "2"] else None)
    return {"period": column} if column else {}


def _holds_dates(table: Table, column: str) -> bool:
    if _OF_DATES.found_in(column) and table.mostly(column, _SPREADSHEET_DAY.fullmatch):
        return True
    counts = table.sample(column).head(50)
    counts = counts[[bool(re.search(r"\d", text)) for text in counts.index]]
    return bool(2 * counts[[is_date(text) for text in counts.index]].sum() > counts.sum())


def _choose_dates(table: Table, dated: list[str]) -> str:
    """The one column that is not a form's own, or tells of onset, or with which all the others agree."""
    asked = [column for column in dated if not _OF_THE_FORM.make_up(column)] or dated
    asked = [column for column in asked if _ONSET.found_in(table.questions[column])] or asked
    if len(asked) > 1:
        return _finest_if_agreed(table, asked) or table.ask("date", asked, "of dates")
    if len(dated) > 1:
        text = f"{table.source}: took the dates from '{asked[0]}'. For others, give --column date=HEADING."
        note("assumed", text, choices=dated)
    return asked[0]


def _finest_if_agreed(table: Table, columns: list[str]) -> str | None:
    """A code and a name for the same period agree, and so do a day and its month."""
    try:
        read = {column: _periods(table, column) for column in columns}
    except InputError:
        return None
    finest = min(
        columns, key=lambda column: (DAYS_IN[read[column][1] or "day"], read[column][0].isna().sum())
    )
    for days, period in read.values():
        ours, theirs = (each.dt.to_period(FREQUENCIES[period or "day"]) for each in (read[finest][0], days))
        if ((ours != theirs) & days.notna()).any():
            return None
    return finest


def read_times(table: Table, found: dict[str, str]) -> tuple[pd.Series, str | None]:
    """Each row's date or period number, and the period that the headings or the cells show."""
    if "year" in found and len(found) > 1:
        return _calendar(table, found)
    if len(found) > 1:
        raise InputError(
            f"{table.source} has the columns {listed(list(found.values()))} but no year. "
            "Add a column 'year', or keep just one of them."
        )
    [(name, column)] = found.items()
    shown = name if name in DAYS_IN else None
    cells = table.text(column, missing=True).dropna()
    if cells.str.fullmatch(r"\d{1,4}([.,]0+)?").sum() > len(cells) / 2:
        numbers = table.whole_numbers(column, missing=True, high=_MAX_PERIODS)
        is_short = shown == "year" and is_thai(column) and numbers.dropna().between(40, 89).all()
        if is_short or (shown in (None, "year") and numbers.dropna().between(1800, 2743).all()):
            return _periods(_with_text(table, column, years(table, column)), column)
        return numbers, shown
    if shown == "week":  # 202405 is the fifth week, and not May
        text = table.text(column, missing=True).str.replace(r"^(\d{4})[-/ ]?(\d\d?)$", r"\1W\2", regex=True)
        table = _with_text(table, column, text)
    if shown == "month" and table.date_order is None:  # a spreadsheet turns June 2017 into 1/6/2017
        firsts = {"dmy": r"0?1[-/]\d\d?[-/]\d+", "mdy": r"\d\d?[-/]0?1[-/]\d+"}
        orders = (order for order, pattern in firsts.items() if cells.str.fullmatch(pattern).all())
        table = replace(table, date_order=next(orders, None))
    days, written = _periods(table, column)
    return days, shown or written


def years(table: Table, column: str) -> pd.Series:
    """A column of years as text of four digits. A year may be written only where it changes."""
    text = table.text(column, missing=True).ffill().str.replace(r"[.,]0+$", "", regex=True)
    short = {year for year in text.dropna().unique() if re.fullmatch(r"\d\d", year)}
    if not short:
        return text
    _, buddhist = _with_text(table, column, "1.1." + text).calendar(column)
    return text.replace({year: str(full_year(year, buddhist)) for year in short})


def quarters(cells: pd.Series) -> pd.Series:
    """Quarters of a year, however they are written, as Q1 to Q4."""
    roman = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}
    found = {
        text: match[1].lower() for text in cells.dropna().unique() if (match := _QUARTER.fullmatch(text))
    }
    return cells.replace({text: f"Q{roman.get(number, number)}" for text, number in found.items()})


def _with_text(table: Table, column: str, text: pd.Series) -> Table:
    return replace(table, frame=text.to_frame(column))


def _periods(table: Table, column: str) -> tuple[pd.Series, str | None]:
    """Each cell's first day, and the period that all the cells name if it is longer than a day."""
    order, buddhist = table.calendar(column)
    lengths = {}

    def first_day(text: str) -> object:
        day, lengths[text] = parse_period(text, order, buddhist=buddhist)
        return day

    days = pd.to_datetime(table.convert(column, first_day, "is not a date. Write it as 2024-01-31"))
    kinds = set(lengths.values())
    if len(kinds) > 1:
        coarse = [text for text, length in lengths.items() if length in ("quarter", "year")]
        problem = (
            "is a longer period than others in the column. Give a date, or remove the row if it is a total"
        )
        table.refuse(table.text(column, missing=True).isin(coarse), column, problem)
    return days, kinds.pop() if len(kinds) == 1 and kinds != {"day"} else None


def _calendar(table: Table, found: dict[str, str]) -> tuple[pd.Series, str]:
    """Dates from a year and a quarter, week, month, or month and day."""
    cells = {name: table.text(column, missing=True) for name, column in found.items()}
    if "month" in found:
        period = "day" if "day" in found else "month"
        rest = " " + cells["month"] + (" " + cells["day"] if period == "day" else "")
    elif "week" in found:
        period, rest = "week", "W" + cells["week"].str.replace(r"^\D+", "", regex=True)
    elif "quarter" in found:
        period, rest = "quarter", " " + quarters(cells["quarter"])
    else:
        raise InputError(f"{table.source} has a year and a day but no month. Add a column 'month'.")
    text = years(table, found["year"]) + rest.str.replace(r"[.,]0+\b", "", regex=True)
    heading = f"year and {period}"
    return _periods(_with_text(table, heading, text), heading)[0], period


def spacing(when: pd.Series, *, line_list: bool = False) -> str | None:
    """The longest period that the dates keep to."""
    if pd.api.types.is_numeric_dtype(when):
        return None
    days = pd.DatetimeIndex(when.unique())
    if line_list:  # a few cases may well share a weekday
        return "month" if len(days) > 1 and days.is_month_start.all() else "day"
    if len(days) > 1 and (days.day.nunique() == 1 or days.is_month_end.all()):
        if days.month.nunique() == 1:
            return "year"
        is_quarterly = len(days) > 3 and (days.is_quarter_start.all() or days.is_quarter_end.all())
        return "quarter" if is_quarterly else "month"
    return "week" if len(days) > 2 and days.day_of_week.nunique() == 1 else "day"


def places(when: pd.Series, period: str | None, *, line_list: bool) -> pd.Index:
    """The period in which each row falls."""
    if pd.api.types.is_numeric_dtype(when):
        return pd.Index(when.astype("int64"))
    frequency = FREQUENCIES[str(period)]
    if period == "week" and (not line_list or when.dt.day_of_week.nunique() == 1):
        frequency += "-" + (when.min() + pd.Timedelta(days=6)).day_name()[:3].upper()  # the week's last day
    return pd.PeriodIndex(when, freq=frequency)
