"""Reports over time: a line list of case dates, or counts for each day, week, month, quarter or year."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files.notes import counted, listed, note
from rabies_agents.files.tables import tallies, timing
from rabies_agents.files.tables.pivots import unpivoted
from rabies_agents.files.tables.table import Table, read_series, read_table
from rabies_agents.files.tables.tallies import CaseDefinition
from rabies_agents.files.tables.timing import DAYS_IN, FREQUENCIES
from rabies_agents.files.tables.values import MISSING

_MULTIPLES = {("day", "week"): 7, ("month", "quarter"): 3, ("month", "year"): 12, ("quarter", "year"): 4}
_TOTAL = r"(?:totals?|totaux|sum|jumlah|jumla)"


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
        if self.dated and (self.period == "day" or (self.period, period) in _MULTIPLES):
            bins = self.counts.index.asfreq(FREQUENCIES[period])
            own = self.counts.index.freq
            whole = pd.period_range(bins[0].asfreq(own, "start"), bins[-1].asfreq(own, "end"))
            counts = self.counts.reindex(whole, fill_value=0 if self.line_list else np.nan)
            bins = whole.asfreq(FREQUENCIES[period])
        elif size := _MULTIPLES.get((str(self.period), period)):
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
    source: Any,
    *,
    period: str | None = None,
    columns: Mapping[str, str] | None = None,
    definition: CaseDefinition | None = None,
    **options: Any,
) -> Reports:
    """Read a file, a DataFrame, a Series or a list: one row for each case, or a count for each period.

    `period` says how long a row's period is, where the table does not show it. `columns` gives the user's
    headings for "date" and "count". `definition` tells cases from other rows and columns. The other options
    are those of `read_table`.
    """
    definition = definition or CaseDefinition()
    if period is not None:
        _check_period(period)
    names = ("date", "count", *definition.column_names)
    for name in columns or {}:
        if name not in names:
            raise InputError(f"Reports have no column to call '{name}'. {suggest(name, names)}")
    if isinstance(source, Reports):
        return source
    table = _open(source, columns=columns, expect=(*timing.HEADINGS, *tallies.HEADINGS, *names), **options)
    table = tallies.with_one_indicator(unpivoted(_without_totals(table)), definition)
    found = timing.time_columns(table, table.look_for("count", *tallies.HEADINGS))
    if not found and len(table.headings) == 1:
        definition.excludes(table)  # refuses a choice that it has no column for
        read_series(source, **options)  # refuses a blank row, which would shift every later count
        return Reports(_bare_series(table), period, table.source)
    if not found:
        raise InputError(
            f"{table.source} has no column of dates or periods. Its columns are: "
            f"{listed(table.headings, 12)}. Call one 'date', 'day', 'week', 'month' or 'year', "
            "or name it with --column date=HEADING.",
            choices=table.headings,
        )
    for name, column in found.items():
        table.take("date" if len(found) == 1 else name, column)
    return _gather(table, found, period, definition)


def _bare_series(table: Table) -> pd.Series:
    [heading] = table.headings
    if heading.lower() in MISSING or heading.startswith("#"):
        raise InputError(f"{table.source} starts with '{heading}'. Write a count there (0 for none).")
    if table.frame.index[0] > 1 and not tallies.COUNT_WORDS.found_in(heading):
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


def _without_totals(table: Table) -> Table:
    """A total is labelled in the first column or in one of periods, or by the word alone in the next few."""
    labels = {table.headings[0], *timing.period_columns(table).values(), table.look_for(*timing.HEADINGS)}
    totals = np.zeros(len(table), dtype=bool)
    for column in filter(None, {*labels, *table.headings[:4]}):
        pattern = rf"(?i)\b{_TOTAL}\b|รวม" if column in labels else rf"(?i)^(?:grand |sub-?)?{_TOTAL}$|^รวม$"
        totals |= table.text(column, missing=True).str.contains(pattern, na=False).to_numpy(bool)
    return table.drop(totals, "of totals", routine=True)


def _gather(table: Table, found: dict[str, str], period: str | None, definition: CaseDefinition) -> Reports:
    times = list(found.values())
    numeric = tallies.numeric_columns(table, times)
    named = tallies.named_counts(table, numeric, times)
    # Beside a column of counts, "Positive" with 0 or 1 is another count, and no verdict on the row.
    others = [each for each in numeric if named and each not in table.columns.values()]
    excluded = definition.excludes(replace(table, frame=table.frame.assign(**dict.fromkeys(others))))
    excluded = excluded.to_numpy(bool)
    if (
        is_register := excluded.any() and not named
    ):  # the rows that go may still show the order of day and month
        if "year" in found and len(found) > 1:
            table = replace(
                table, frame=table.frame.assign(**{found["year"]: timing.years(table, found["year"])})
            )
        table = replace(table, date_order=table.calendar(times[0])[0]).select(~excluded)
        excluded = excluded[~excluded]

    when, shown = timing.read_times(table, found)
    dated = when.notna().to_numpy()
    table, when, excluded = table.drop(~dated, "with no date"), when[dated], excluded[dated]
    if when.empty:
        raise InputError(f"{table.source} has no row with a date. Check that it is the right file.")
    usual = period or shown or timing.spacing(when)
    places = timing.places(when, usual, line_list=False)
    one_row_a_period = (
        not is_register and places.is_unique and 2 * len(places) > np.ptp(places.astype("int64")) + 1
    )
    column = tallies.count_column(
        table, numeric, named, definition, one_row_a_period=one_row_a_period, daily=usual == "day"
    )
    counts = np.ones(len(table)) if column is None else _counts(table, column)
    counts = np.where(excluded, 0, counts)
    if not pd.api.types.is_numeric_dtype(when):
        to_come = (when > pd.Timestamp.today()).to_numpy()
        if not (counts[to_come] > 0).any() and not to_come.all():  # a year's form, filled in so far
            table = table.drop(to_come, "for periods that are still to come")
            when, counts = when[~to_come], counts[~to_come]
        table.check_dates(when, times[0], past=True)
    if column is not None:
        table.note_rows("dropped", np.isnan(counts), "with no count")
    period = period or shown or timing.spacing(when, line_list=column is None)
    places = timing.places(when, period, line_list=column is None)
    if column is not None:
        table.note_rows("merged", places.duplicated(), "into an earlier one of the same period, by adding")
    by_period = pd.Series(counts, places)
    totals = by_period.groupby(level=0).sum().mask(by_period.isna().groupby(level=0).any())
    totals, filled = _unbroken(totals, table.source, period, line_list=column is None)
    line_list = column is None or (filled and period == "day")
    return Reports(totals.rename("count").rename_axis("period"), period, table.source, line_list)


def _counts(table: Table, column: str) -> np.ndarray:
    counts = table.counts(column).to_numpy(float, na_value=np.nan)
    if np.isnan(counts).all():
        raise InputError(f"{table.source}: column '{column}' is empty. Fill it in, or remove it.")
    return counts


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
            f"{source} has a row every {steps.pop()} {noun}s. Give a count for each day, week, month, "
            "quarter or year, or the date of each case."
        )
    # A table that writes its zeros out has nothing to say of the periods that it skips.
    zeros = line_list or not totals.eq(0).any()
    if len(absent) and not line_list:
        taken = "having no cases" if zeros else "not reported"
        text = f"{source}: took {counted(len(absent), noun)} with no row ({listed(absent)}) as {taken}."
        note("assumed", text, count=len(absent))
    return totals.reindex(whole, fill_value=0 if zeros else np.nan), zeros and len(absent) > 0
