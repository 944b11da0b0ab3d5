"""When the rows of a table of records are: in a column of dates, or in a column for each year or month."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain
from pathlib import PurePath

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.files import limits
from rabies_agents.files.notes import note
from rabies_agents.files.tables.dates import is_date, parse_period
from rabies_agents.files.tables.months import month_number
from rabies_agents.files.tables.slips import years_apart
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.values import AmbiguousError, is_number
from rabies_agents.files.tables.words import Words

DATE_WORDS = Words("date dates dated tarehe tarikh tanggal fecha data datum วันที่")
_PARTS = {
    "year": ("year", "yr", "mwaka", "tahun", "año", "ano", "année", "ปี"),
    "month": ("month", "mwezi", "bulan", "mes", "mois", "เดือน"),
    "day": ("day", "siku", "hari", "día", "jour", "วัน"),
    "quarter": ("quarter", "qtr", "trimestre"),
    "week": ("week", "epi week", "iso week"),
}
_ANY_PERIOD = ("period", "year month", "month year", "period name", "period id", "time", "when")
_PART_WORDS = Words(" ".join((*_PARTS["year"], *_PARTS["month"], *_PARTS["quarter"], "week")))
TIME_HEADINGS = ("date", "period", "year", "month")
_DAYS = {"day": 1, "week": 7}
_MONTHS = {"month": 1, "quarter": 3, "year": 12}
_MEANINGLESS = ("", "x", "y", "yr", "year", "fy", "n")  # R puts an X before a heading that is a number
_IN_HEADING = re.compile(
    r"(?<!\d)(?:\d\d?[-/.]){0,2}\d{4}(?:[-/._ ]?[QMW]?\d\d?){0,2}(?: 00:00:00|\.0)?(?!\d)", re.IGNORECASE
)
_QUARTER = re.compile("[Qq][1-4]")
_WHEN = "date of the column"


def time_columns(table: Table, prefer: Words | None = None, avoid: Words | None = None) -> dict[str, str]:
    """The columns that date the rows: {"date": heading}, or a year with its month and day. May be empty."""
    chosen = table.look_for("date")
    if chosen and ("date" in table.columns or table.frame[chosen].notna().any() or len(table) == 0):
        return {"date": str(table.take("date", chosen))}
    filled = [heading for heading in table.headings if len(table) == 0 or table.frame[heading].notna().any()]
    dated = [each for each in filled if DATE_WORDS.found_in(each) and not (avoid and avoid.found_in(each))]
    dated = [heading for heading in dated if holds_dates(table, heading)] or dated[:1]
    dated = [heading for heading in dated if prefer and prefer.found_in(heading)] or dated
    if any(not table.frame[other].equals(table.frame[dated[0]]) for other in dated[1:]):
        table.ask("date", dated, "of dates")
    parts = {part: column for part, names in _PARTS.items() if (column := table.look_for(*names)) in filled}
    if "year" in parts and not dated:
        table.take("date", parts["year"])
        return {part: str(column) for part, column in parts.items()}
    named = (each for each in filled if _PART_WORDS.found_in(each) and holds_dates(table, each))
    others = chain(named, (each for each in filled if each.isdigit() and table.mostly(each, _is_day)))
    column = next(iter(dated), None) or table.look_for(*_ANY_PERIOD) or next(others, None)
    return {"date": str(table.take("date", column))} if column else {}


def _is_day(text: str) -> bool:
    return is_date(text) and not is_number(text)


def holds_dates(table: Table, column: str) -> bool:
    """Whether most of a column's values are dates, months or years."""
    return table.mostly(column, lambda text: is_date(text) or _period_of(text))


def read_periods(table: Table, columns: Mapping[str, str]) -> pd.DataFrame:
    """Each row's `start`, or NaT; the `days` of its period; and any `wrong` text that is no date."""
    if "year" in columns:
        table = _with_parts_joined(table, columns)
    column = columns.get("date", table.headings[0])
    order, buddhist = table.calendar(column)

    def parse(text: str) -> tuple[date | None, int, str | None]:
        try:
            return *_span(*parse_period(text, order, buddhist=buddhist)), None
        except AmbiguousError:
            raise
        except ValueError:
            return None, 1, text if re.search(r"\d", text) else None

    codes, spans = pd.factorize(table.convert(column, parse, ""))
    start, days, wrong = zip(*spans, (None, 1, None), strict=True)
    found = {"start": np.array(start, "datetime64[ns]"), "days": days, "wrong": np.array(wrong, dtype=object)}
    return pd.DataFrame(found).iloc[codes].set_axis(table.frame.index)


def check_dates(table: Table, periods: pd.DataFrame, *, strictly: bool = False) -> None:
    """Refuse dates of which most cannot be read, or with `strictly` any. A few slips only lose their rows."""
    wrong = np.flatnonzero(periods["wrong"].notna())
    if len(wrong) > (0 if strictly else periods["start"].count()):
        raise InputError(
            f"{table.place(wrong[0])}: '{periods['wrong'].iloc[wrong[0]][:60]}' is not a date. Write it as "
            "2024-01-31, 2024-01 or 2024, or name another column with --column date=HEADING.",
            choices=table.headings,
        )
    if len(periods) and periods["start"].isna().all():
        raise InputError(
            f"{table.source} has no row with a date. Name their column with --column date=HEADING."
        )


def note_lone_dates(table: Table, rows: ArrayLike, dates: pd.Series) -> None:
    """Point out dates that lie years from all the others, as a slip in the year would. They are kept."""
    lone = np.asarray(rows)[years_apart(dates) > 0]
    why = "with a date years from all the others, which may be a slip"
    table.note_rows("read", np.isin(np.arange(len(table)), lone), why)


def middles(periods: pd.DataFrame) -> pd.Series:
    """The middle day of each period, which is the least wrong guess at a day that was not written down."""
    return periods["start"] + pd.to_timedelta((periods["days"].to_numpy() - 1) // 2, unit="D")


def _span(first: date, period: str) -> tuple[date, int]:
    if period in _DAYS:
        return first, _DAYS[period]
    return first, ((pd.Timestamp(first) + pd.DateOffset(months=_MONTHS[period])).date() - first).days


def _with_parts_joined(table: Table, columns: Mapping[str, str]) -> Table:
    """A year, which may be written only where it changes, with whatever else is known of the date."""
    cells = {
        part: table.text(column, missing=True).str.replace(r"[.,]0+$", "", regex=True).astype(object)
        for part, column in columns.items()
    }

    def joined(year: str, **parts: str) -> str | None:
        if _QUARTER.fullmatch(parts.get("month", "")):  # from a column for each quarter
            parts = {"quarter": parts["month"]}
        if month := parts.get("month"):
            number = month if month.isdigit() else month_number(month)
            return "-".join(filter(None, (year, str(number), parts.get("day")))) if number else month
        for part, mark in (("week", "W"), ("quarter", "Q")):
            if parts.get(part):
                return year + mark + parts[part].upper().removeprefix(mark)
        return year or None

    rows = pd.DataFrame(cells).assign(year=cells["year"].astype("string").ffill()).astype("string").fillna("")
    text = [joined(**row) for row in rows.to_dict("records")]
    heading = " and ".join(column.strip() for column in columns.values())
    return replace(table, frame=pd.DataFrame({heading: text}, index=table.frame.index), columns={})


def _period_of(text: str) -> tuple[date, str] | None:
    with suppress(ValueError):
        return parse_period(text, "dmy")
    return None


@dataclass(frozen=True)
class Wide:
    """The columns that each hold one year or month: for each thing counted, a heading for each period."""

    columns: dict[str, dict[str, str]]

    @property
    def headings(self) -> list[str]:
        return [heading for periods in self.columns.values() for heading in periods.values()]

    def stacked(self, table: Table, unnamed: str) -> tuple[Table, NDArray[np.intp], dict[str, str]]:
        """A table with a row for each period, the row that each came from, and its `time_columns`."""
        periods = list(dict.fromkeys(period for each in self.columns.values() for period in each))
        limits.check_rows(len(table) * len(periods), table.source, "counts by date")
        rows = np.repeat(np.arange(len(table)), len(periods))
        frame = (
            pd.DataFrame(table.frame).drop(columns=[*self.headings, "geometry"], errors="ignore").iloc[rows]
        )
        for counted, headings in self.columns.items():
            cells = pd.DataFrame(table.frame).reindex(columns=[headings.get(each, "") for each in periods])
            frame[counted or unnamed] = cells.to_numpy(object).ravel()
        frame[_WHEN] = np.tile(np.array(periods, dtype=object), len(table))
        frame.index = [f"{row} ({period})" for row, period in zip(frame.index, frame[_WHEN], strict=True)]
        year = table.look_for(*_PARTS["year"]) if _period_of(periods[0]) is None else None
        when = {"date": _WHEN} if year is None else {"year": year, "month": _WHEN}
        return replace(table, frame=frame), rows, when


def wide_columns(table: Table, *, skip: Collection[str] = (), fewest: int = 1) -> Wide:
    """The columns of numbers whose headings are periods, such as 2021, "Jan 2021" or "dogs_2021".

    What is counted needs `fewest` such columns, unless their headings are nothing but the period.
    """
    found: dict[str, dict[str, str]] = defaultdict(dict)
    has_year = table.look_for(*_PARTS["year"]) is not None
    for heading, text in _dated_headings(table).items():
        if heading in skip or heading == "geometry":
            continue
        counted, period = (
            ("", text) if has_year and (month_number(text) or _QUARTER.fullmatch(text)) else _split(text)
        )
        if period and (not counted or holds_numbers(table, heading)) and period not in found[counted]:
            found[counted][period] = heading
    return Wide({name: each for name, each in found.items() if len(each) >= (fewest if name else 1)})


def _split(heading: str) -> tuple[str, str | None]:
    """What a heading says is counted, and its period."""
    heading = heading.strip()
    if not re.search(r"\d\d", heading) or (heading.isdigit() and len(heading) in (2, 3, 5)):
        return heading, None
    words = re.split(r"[\s_()]+|(?<=[a-z])(?=[A-Z])", heading.rstrip(")"))
    for first in range(len(words)):
        if _period_of(period := " ".join(words[first:])):
            counted = " ".join(words[:first])
            break
    else:
        match = _IN_HEADING.search(heading)
        if not match or not _period_of(period := match[0].replace("_", "-")):
            return heading, None
        counted = " ".join(heading.replace(match[0], " ").replace("_", " ").split()).strip("-. ")
    return ("" if counted.lower() in _MEANINGLESS else counted), period


def holds_numbers(table: Table, column: str) -> bool:
    """Whether most of the first values of a column are not words."""
    cells = table.frame[column].head(200).dropna()
    return 2 * sum(bool(re.search(r"[^\W\d]{2}", str(cell).replace("NA", ""))) for cell in cells) <= len(
        cells
    )


def _dated_headings(table: Table) -> dict[str, str]:
    """The headings; or if there are none, the months or years that the file's name gives its last columns."""
    headings = table.headings
    if headings != [str(number + 1) for number in range(len(headings))]:
        return {heading: heading for heading in headings}
    ends = []
    name = PurePath(table.source).name
    for word, year, month in re.findall(r"([A-Z]?[a-z]+|[A-Z]+)?[ _-]?(\d{4})(?:-(\d\d)(?!\d))?", name):
        number = int(month) if month else month_number(word) if word else None
        ends.append(_period_of(f"{year}-{number}" if number else year))
    if len(ends) == 2 and ends[0] and ends[1]:
        last = ends[1][0].replace(month=12) if ends[1][1] == "year" else ends[1][0]
        for unit in ("M", "Y"):
            periods = pd.period_range(ends[0][0], last, freq=unit).astype(str)
            if 1 <= len(headings) - len(periods) <= 3 and len(periods) > 1:
                text = f"{table.source} has no headings. By its name, its last {len(periods)} columns are "
                note("assumed", f"{text}{periods[0]} to {periods[-1]}.", routine=True)
                return dict(zip(headings[-len(periods) :], periods, strict=True))
    return {}
