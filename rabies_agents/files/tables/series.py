"""Reports over time: a line list of case dates, or counts for each day, week, month or year."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files.notes import counted, listed, note
from rabies_agents.files.tables.dates import parse_date
from rabies_agents.files.tables.table import Table, read_series, read_table
from rabies_agents.files.tables.values import MISSING

DAYS_IN = {"day": 1, "week": 7, "month": 365.25 / 12, "year": 365.25}

_FREQUENCIES = {"day": "D", "week": "W", "month": "M", "year": "Y"}
_UNDATED_MULTIPLES = {("day", "week"): 7, ("month", "year"): 12}
_MAX_PERIODS = 200_000
_DATE = (
    *("onset date", "date of onset", "date onset", "onset", "symptom onset", "symptoms started"),
    *("date", "วันที่", "tarikh", "tanggal", "fecha", "datum"),
)
_PERIOD_NAMES = {
    "day": ("day", "days", "day number"),
    "week": ("week", "weeks", "week number", "epi week", "iso week", "สัปดาห์"),
    "month": ("month", "months", "month number", "year month", "เดือน", "bulan", "mes", "mois"),
    "year": ("year", "years", "ปี", "tahun", "año", "année"),
}
_ANY_PERIOD = ("period", "time", "t")
_COUNT = ("count", "counts", "cases", "deaths", "reports", "exposures", "bites", "จำนวน", "kes", "casos")
_NOT_COUNT = ("id", "no", "age", "x", "y", "lat", "latitude", "lon", "long", "longitude")
_EXPECTED = (*_DATE, *_COUNT, *_PERIOD_NAMES, "period")


@dataclass(frozen=True, eq=False)
class Reports:
    """Counts for an unbroken run of periods, with NaN where none was reported.

    `counts` has a PeriodIndex if the user gave dates, and otherwise the periods' numbers. `period` is None
    if nothing says how long they are. A line list is held as counts for each day, from first case to last.
    """

    counts: pd.Series
    period: str | None
    source: str
    line_list: bool = False

    @property
    def dated(self) -> bool:
        """Whether the periods have dates."""
        return isinstance(self.counts.index, pd.PeriodIndex)

    @property
    def edges_days(self) -> np.ndarray:
        """When each period starts, and the last one ends, in days from the start of the first."""
        if self.period is None:
            raise InputError(f"{self.source} does not say how long its periods are. Say so with --period.")
        if not self.dated:
            return np.arange(len(self.counts) + 1.0) * DAYS_IN[self.period]
        starts = pd.period_range(self.counts.index[0], periods=len(self.counts) + 1).start_time
        return (starts - starts[0]).days.to_numpy(float)

    def per(self, period: str) -> "Reports":
        """The counts added up into longer periods, NaN for one that is reported only in part.

        Counts whose period is unknown are taken to have this one. New weeks start on Mondays.
        """
        _check_period(period)
        if self.period in (None, period):
            return replace(self, period=period)
        if self.dated and (self.period == "day" or (self.period, period) == ("month", "year")):
            bins = self.counts.index.asfreq(_FREQUENCIES[period])
            own = self.counts.index.freq
            whole = pd.period_range(bins[0].asfreq(own, "start"), bins[-1].asfreq(own, "end"))
            counts = self.counts.reindex(whole, fill_value=0 if self.line_list else np.nan)
            bins = whole.asfreq(_FREQUENCIES[period])
        elif size := _UNDATED_MULTIPLES.get((str(self.period), period)):
            counts = self.counts.reset_index(drop=True).reindex(range(-(-len(self.counts) // size) * size))
            bins = counts.index // size + 1
        else:
            raise InputError(
                f"{self.source} has counts by {self.period}, which do not add up to whole {period}s. "
                f"Give counts by {period}, or the date of each case."
            )
        totals = counts.groupby(bins).sum().mask(counts.isna().groupby(bins).any())
        if partial := totals.index[totals.isna()].tolist():
            why = f"{counted(len(partial), period)} not reported in full ({listed(partial)})"
            note("dropped", f"{self.source}: left out {why}.", count=len(partial))
        return replace(self, counts=totals.rename_axis("period"), period=period)


def read_reports(
    source: Any, *, period: str | None = None, columns: Mapping[str, str] | None = None, **options: Any
) -> Reports:
    """Read a file, a DataFrame, a Series or a list: one row for each case, or a count for each period.

    `period` says how long a row's period is, where the table does not show it. `columns` gives the user's
    headings for "date" and "count". The other options are those of `read_table`.
    """
    if period is not None:
        _check_period(period)
    for name in columns or {}:
        if name not in ("date", "count"):
            raise InputError(f"Reports have no column to call '{name}'. {suggest(name, ('date', 'count'))}")
    if isinstance(source, Reports):
        return source
    table = _open(source, columns=columns, expect=_EXPECTED, **options)
    found = _time_columns(table)
    if not found and len(table.headings) == 1:
        read_series(source, **options)  # refuses a blank row, which would shift every later count
        return Reports(_bare_series(table), period, table.source)
    if not found:
        raise InputError(
            f"{table.source} has no column of dates or periods. Its columns are: "
            f"{listed(table.headings, 12)}. Call one 'date', 'day', 'week', 'month' or 'year'."
        )
    return _gather(table, found, period)


def _bare_series(table: Table) -> pd.Series:
    [heading] = table.headings
    if heading.lower() in MISSING or heading.startswith("#"):
        raise InputError(f"{table.source} starts with '{heading}'. Write a count there (0 for none).")
    if table.frame.index[0] > 1 and not set(_words(heading)) & set(_COUNT):
        note("assumed", f"{table.source}: took row {table.frame.index[0]} for the first period.")
    counts = table.whole_numbers(heading).to_numpy(float)
    return pd.Series(counts, pd.RangeIndex(1, len(counts) + 1, name="period"), name="count")


def _check_period(period: str) -> None:
    if period not in DAYS_IN:
        raise InputError(f"There is no period '{period}'. {suggest(period, DAYS_IN)}")


def _open(source: Any, **options: Any) -> Table:
    if not isinstance(source, str | Path | pd.DataFrame):
        values = pd.Series(source if isinstance(source, pd.Series) else np.ravel(source))
        if not pd.api.types.is_numeric_dtype(values.infer_objects()):
            source = pd.DataFrame({"date": values.to_numpy()})
        else:
            source = pd.DataFrame({"period": values.index, "count": values.to_numpy()})
    if isinstance(source, pd.DataFrame):
        if isinstance(source.index, pd.DatetimeIndex | pd.PeriodIndex):
            source = source.rename_axis(source.index.name or "period")
        source = source.reset_index(drop=source.index.name in (None, *source.columns))
        if source.shape[1] == 1 and pd.api.types.is_numeric_dtype(source.iloc[:, 0]):
            source = source.rename_axis("period").reset_index()
        return read_table(source, **options)
    table = read_table(source, header=None, **options)
    if any(_is_date(heading) for heading in table.headings):
        return read_table(source, header=False, **options)
    return table


def _is_date(text: str) -> bool:
    for order in ("dmy", "mdy"):
        with suppress(ValueError):
            return not re.fullmatch(r"\d{1,5}([.,]\d*)?", text) and bool(_parse_day(text, order))
    return False


def _parse_day(text: str, order: str | None = None) -> date:
    if week := re.fullmatch(r"(\d{4})[- ]?W(\d{1,2})", text, flags=re.IGNORECASE):
        return date.fromisocalendar(int(week[1]), int(week[2]), 1)
    if month := re.fullmatch(r"(\d{4})M?(\d\d)", text):
        return parse_date(f"{month[1]}-{month[2]}", order)
    return parse_date(re.sub(r"^(\d{4}-\d\d-\d\d)/.*", r"\1", text), order)  # pandas writes weeks as FROM/TO


def _mostly(table: Table, column: str, test: Callable[[str], bool]) -> bool:
    cells = table.text(column, missing=True).dropna().head(50)
    cells = cells[cells.str.contains(r"\d")] if test is _is_date else cells
    return 2 * sum(map(test, cells)) > len(cells)


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"'?[-+]?\d[\d.,\s]*", text))


def _time_columns(table: Table) -> dict[str, str]:
    """The columns that say when: under "date", "period", or the period that each is named for."""
    if column := table.find("date") if "date" in table.columns else table.find(*_DATE):
        return {"date": column}
    named = {period: column for period, names in _PERIOD_NAMES.items() if (column := table.find(*names))}
    dated = [column for column in table.headings if _mostly(table, column, _is_date)]
    dated = [column for column in dated if column not in (table.find(*_COUNT), named.get("year"))]
    if len(dated) > 1:
        raise InputError(
            f"{table.source} has several columns of dates: {listed(dated)}. "
            f'Choose one, as in --column "date={dated[0]}".'
        )
    if dated:
        return {next((period for period in named if named[period] == dated[0]), "date"): dated[0]}
    if named:
        return named
    column = table.find(*_ANY_PERIOD) or ("1" if table.headings == ["1", "2"] else None)
    return {"period": column} if column else {}


def _gather(table: Table, found: dict[str, str], period: str | None) -> Reports:
    labels = table.text(table.headings[0], missing=True)
    for heading in found.values():
        labels = labels.fillna("") + " " + table.text(heading, missing=True).fillna("")
    table = table.drop(labels.str.contains(r"(?i)\b(?:totals?|sum|jumlah)\b|รวม"), "of totals", routine=True)
    when, shown = _when(table, found)
    table, when = table.drop(when.isna(), "with no date"), when.dropna()
    if when.empty:
        raise InputError(f"{table.source} has no row with a date. Check that it is the right file.")
    column = _count_column(table, found, when, period or shown)
    period = period or shown or _spacing(when, line_list=column is None)
    places = _places(when, period, line_list=column is None)
    if column is None:
        counts = pd.Series(1.0, places)
    else:
        counts = pd.Series(table.whole_numbers(column, missing=True).astype(float).to_numpy(), places)
        if counts.isna().all():
            raise InputError(f"{table.source}: column '{column}' is empty. Fill it in, or remove it.")
        table.note_rows("dropped", counts.isna(), "with no count")
        table.note_rows("merged", places.duplicated(), "into an earlier one of the same period, by adding")
    totals = counts.groupby(level=0).sum().mask(counts.isna().groupby(level=0).any())
    totals, filled = _unbroken(totals, table.source, period, line_list=column is None)
    line_list = column is None or (filled and period == "day")
    return Reports(totals.rename("count").rename_axis("period"), period, table.source, line_list)


def _when(table: Table, found: dict[str, str]) -> tuple[pd.Series, str | None]:
    """Each row's date or period number, and the period that the headings show."""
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
        if shown in (None, "year") and numbers.dropna().between(1800, 2743).all():
            return _days(table, column, lambda text: parse_date(f"{text[:4]}-1", None)), "year"
        return numbers, shown
    if cells.str.fullmatch(r"(?i)\d{4}[- ]?W\d{1,2}|\d{4}M?\d\d|[\d-]{10}/[\d-]{10}").any():
        mark = r"\1W" if shown == "week" else r"\1M"  # 202405 is the fifth week, or May
        return _days(table, column, lambda text: _parse_day(re.sub(r"^(\d{4})(?=\d\d$)", mark, text))), shown
    if shown == "month" and table.date_order is None:  # a spreadsheet turns June 2017 into 1/6/2017
        firsts = {"dmy": r"0?1[-/]\d\d?[-/]\d+", "mdy": r"\d\d?[-/]0?1[-/]\d+"}
        orders = (order for order, pattern in firsts.items() if cells.str.fullmatch(pattern).all())
        table = replace(table, date_order=next(orders, None))
    return table.dates(column, missing=True), shown


def _days(table: Table, column: str, parse: Callable[[str], date]) -> pd.Series:
    return pd.to_datetime(table.convert(column, parse, "is not a date. Write it as 2024-01-31"))


def _calendar(table: Table, found: dict[str, str]) -> tuple[pd.Series, str]:
    """Dates from a year, which may be written only where it changes, and a week, month, or month and day."""
    years = table.text(found["year"], missing=True).ffill().str.replace(r"[.,]0+$", "", regex=True)
    if "month" in found:
        period = "day" if "day" in found else "month"
        parts = [table.text(found[name], missing=True) for name in ("month", "day") if name in found]
        text = years + " " + parts[0] + (" " + parts[1] if period == "day" else "")
    elif "week" in found:
        period, text = "week", years + "W" + table.text(found["week"], missing=True).str.lstrip("Ww")
    else:
        raise InputError(f"{table.source} has a year and a day but no month. Add a column 'month'.")
    text = text.str.replace(r"[.,]0+\b", "", regex=True)
    joined = replace(table, frame=text.to_frame(f"year and {period}"))
    return _days(joined, joined.headings[0], _parse_day), period


def _spacing(when: pd.Series, *, line_list: bool = False) -> str | None:
    """The longest period that the dates keep to."""
    if pd.api.types.is_numeric_dtype(when):
        return None
    days = pd.DatetimeIndex(when.unique())
    if line_list:  # a few cases may well share a weekday
        return "month" if len(days) > 1 and days.is_month_start.all() else "day"
    if len(days) > 1 and (days.day.nunique() == 1 or days.is_month_end.all()):
        return "year" if days.month.nunique() == 1 else "month"
    return "week" if len(days) > 2 and days.day_of_week.nunique() == 1 else "day"


def _places(when: pd.Series, period: str | None, *, line_list: bool) -> pd.Index:
    if pd.api.types.is_numeric_dtype(when):
        return pd.Index(when.astype("int64"))
    frequency = _FREQUENCIES[str(period)]
    if period == "week" and (not line_list or when.dt.day_of_week.nunique() == 1):
        frequency += "-" + (when.min() + pd.Timedelta(days=6)).day_name()[:3].upper()  # the week's last day
    return pd.PeriodIndex(when, freq=frequency)


def _count_column(table: Table, found: dict[str, str], when: pd.Series, period: str | None) -> str | None:
    """The column of counts, or None for a line list."""
    if "count" in table.columns:
        return table.find("count")
    others = [column for column in table.headings if column not in found.values()]
    numeric = [column for column in others if _mostly(table, column, _is_number)]
    named = [
        column
        for column in others
        if column == table.find("count", "cases", "deaths")
        or (column in numeric and set(_words(column)) & set(_COUNT))
    ]
    places = _places(when, period or _spacing(when), line_list=False)
    one_row_a_period = places.is_unique and 2 * len(places) > np.ptp(places.astype("int64")) + 1
    candidates = named or [
        column
        for column in numeric
        if (one_row_a_period or column.lower() in ("n", "2")) and not set(_words(column)) & set(_NOT_COUNT)
    ]
    if len(candidates) > 1:
        raise InputError(
            f"{table.source} has several columns that could be the counts: {listed(candidates)}. "
            f'Choose one, as in --column "count={candidates[0]}".'
        )
    if candidates and not named:
        note("assumed", f"{table.source}: took column '{candidates[0]}' for the counts.")
    if not candidates:
        text = f"{table.source} has no column of counts, so each row is one case."
        note("read", text, routine=not one_row_a_period)
    return candidates[0] if candidates else None


def _words(heading: str) -> list[str]:
    return [word.lower() for word in re.split(r"[\s_.()-]+|(?<=[a-z])(?=[A-Z])", heading)]


def _unbroken(
    totals: pd.Series, source: str, period: str | None, *, line_list: bool
) -> tuple[pd.Series, bool]:
    """Counts for every period from first to last, and whether periods with no row became zeros."""
    first, last, noun = totals.index[0], totals.index[-1], period or "period"
    dated = isinstance(totals.index, pd.PeriodIndex)
    whole = pd.period_range(first, last) if dated else pd.RangeIndex(first, last + 1)
    absent = whole.difference(totals.index)
    steps = set(np.diff(totals.index.astype("int64")))
    if not line_list and len(totals) > 3 and len(steps) == 1 and steps != {1}:
        raise InputError(
            f"{source} has a row every {steps.pop()} {noun}s. Give a count for each day, week, month or "
            "year, or the date of each case."
        )
    # A table that writes its zeros out has nothing to say of the periods that it skips.
    zeros = line_list or not totals.eq(0).any()
    if len(absent) and not line_list:
        taken = "having no cases" if zeros else "not reported"
        text = f"{source}: took {counted(len(absent), noun)} with no row ({listed(absent)}) as {taken}."
        note("assumed", text, count=len(absent))
    return totals.reindex(whole, fill_value=0 if zeros else np.nan), zeros and len(absent) > 0
