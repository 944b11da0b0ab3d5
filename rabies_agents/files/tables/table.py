"""CSV, TSV and Excel tables, opened as they were saved and checked cell by cell."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files import limits
from rabies_agents.files.notes import Action, counted, listed, note, note_table
from rabies_agents.files.paths import check_file, count_in_large_file, first_bytes, split_part, unpacked
from rabies_agents.files.tables import dates, slips, values
from rabies_agents.files.tables.columns import Columns
from rabies_agents.files.tables.grids import read_sheets, split_text
from rabies_agents.files.tables.headings import expected_count, under_headings
from rabies_agents.files.tables.words import is_thai, name_key
from rabies_agents.files.tables.workbooks import is_workbook
from rabies_agents.files.text import decode

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_DECIMAL_MARKS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}
_SAMPLE_CELLS = 500
_SLIP_YEARS = 5
_FURTHEST_YEARS_AHEAD = 20


@dataclass(frozen=True, eq=False)
class Table(Columns):
    """A user's table, with its values checked.

    Methods that give values take a column from `find` or `require`, and return a Series on its rows' numbers.
    An empty cell is an error unless `missing=True`.
    """

    def __post_init__(self) -> None:
        if self.decimal not in _DECIMAL_MARKS:
            raise InputError(f"decimal = {self.decimal!r} is not valid: it must be 'point' or 'comma'.")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"date_order = {self.date_order!r} is not valid: it must be 'dmy' or 'mdy'.")
        note_table(self.source, self.frame)

    def numbers(
        self, column: str, *, missing: bool = False, low: float = -math.inf, high: float = math.inf
    ) -> pd.Series:
        """A column as floats within a range, with NaN where empty."""
        if pd.api.types.is_numeric_dtype(self.frame[column]):
            numbers = self.frame[column].astype(float)
        else:
            numbers = self._numbers_from_text(column)
        self.refuse(np.isinf(numbers), column, "is not a number. Correct it")
        self.refuse(numbers < low, column, f"is too low. It must be at least {low:,.10g}")
        self.refuse(numbers > high, column, f"is too high. It must be at most {high:,.10g}")
        return self._complete(numbers, column, missing)

    def whole_numbers(
        self, column: str, *, missing: bool = False, low: float = 0, high: float = 2**53
    ) -> pd.Series:
        """A column as integers within a range: int64, or nullable Int64 if `missing`."""
        numbers = self.numbers(column, missing=missing, low=low, high=high)
        self.refuse(numbers % 1 > 0, column, "is not a whole number. Round it")
        return numbers.astype("Int64" if missing else "int64")

    def counts(self, column: str, *, high: float = 2**53) -> pd.Series:
        """Small counts, such as a household's, as Int64. Words and codes for "not known" become NA."""
        return self._known(column).whole_numbers(column, missing=True, high=high)

    def summed(self, columns: Sequence[str], *, high: float, whole: bool = False) -> NDArray[np.float64]:
        """The sum of some columns of amounts, with NaN where none of them is known."""
        read = Table.whole_numbers if whole else Table.numbers
        parts = [read(self._known(each), each, missing=True, low=0, high=high) for each in columns]
        amounts = np.array([part.to_numpy(float, na_value=np.nan) for part in parts])
        return np.where(np.isnan(amounts).all(axis=0), np.nan, np.nansum(amounts, axis=0))

    def degrees(self, column: str, *, missing: bool = False) -> pd.Series:
        """A column of longitudes or latitudes as floats. Minutes, seconds and N, S, E, W are understood."""
        if pd.api.types.is_numeric_dtype(self.frame[column]):
            return self.numbers(column, missing=missing)
        return self._complete(self._floats(column, values.parse_degrees, plain=True), column, missing)

    def booleans(
        self, column: str, *, missing: bool = False, words: Mapping[str, bool] | None = None
    ) -> pd.Series:
        """A column of yes or no, or of its own `words`: bool, or nullable boolean if `missing`."""
        answers = self.convert(
            column, partial(values.parse_boolean, words=words), "is neither yes nor no. Write yes, no, 1 or 0"
        )
        return self._complete(answers, column, missing).astype("boolean" if missing else bool)

    def dates(self, column: str, *, missing: bool = False, past: bool = False) -> pd.Series:
        """A column as calendar days, with NaT where empty. `past` is as for `check_dates`."""
        order, buddhist = self.calendar(column)
        problem = "is not a date. Write it as 2024-01-31"
        days = self.convert(column, partial(dates.parse_date, order=order, buddhist=buddhist), problem)
        days = self._complete(pd.to_datetime(days).astype("datetime64[ns]"), column, missing)
        self.check_dates(days, column, past=past)
        return days

    def calendar(self, column: str) -> tuple[str | None, bool]:
        """The order of day and month in a column, and whether its short years are Buddhist."""
        texts = self._cells(column).dropna().unique().tolist()
        sample = texts[:: 1 + len(texts) // _SAMPLE_CELLS]
        thai = is_thai(" ".join([*self.headings, *sample, *map(str, self.frame.head(5).to_numpy().ravel())]))
        if buddhist := dates.are_buddhist(sample, thai=thai):
            text = f"{self.source}: took the years under '{column.strip()}' as short for Buddhist ones"
            note("assumed", f"{text}, so that 63 is 2020. If they are not, write them in full.")
        return self.date_order or dates.date_order(texts), buddhist

    def check_dates(self, days: pd.Series, column: str, *, past: bool) -> None:
        """Warn of dates that lie years from all the others.

        Of what has happened already (`past`), refuse those that lie five years off, or in the future. Many
        that run on into the future are no slip, as in a simulated list, and get a warning.
        """
        apart, fix = slips.years_apart(days), "Correct it, or remove the row"
        if past:
            ahead = (days - pd.Timestamp.today()).dt.days.to_numpy(float, na_value=np.nan)
            future = ahead > 0
            is_slip = future.sum() <= max(2, len(days) / 20)
            wrong = future & (is_slip | (apart > 0) | (ahead > 365 * _FURTHEST_YEARS_AHEAD))
            self.refuse(wrong, column, f"is in the future. {fix}")
            self.note_rows("read", future, "with a date in the future")
            self.refuse(apart >= _SLIP_YEARS, column, f"is years from all the other dates. {fix}")
        self.note_rows("read", apart > 0, "with a date years from all the others, which may be a slip")

    def convert(self, column: str, parse: Callable[[str], Any], problem: str) -> pd.Series:
        """A column through `parse`, with None where empty. `problem` words its ValueError for the user."""
        cells = self._cells(column)
        codes, texts = pd.factorize(cells)
        parsed = np.full(len(texts) + 1, None, dtype=object)
        for code, text in enumerate(texts.tolist()):
            try:
                parsed[code] = parse(text)
            except ValueError as error:
                self.refuse(
                    codes == code, column, str(error) if isinstance(error, values.AmbiguousError) else problem
                )
        return pd.Series(parsed[codes], index=cells.index, dtype=object)

    def refuse(self, wrong: Any, column: str, problem: str) -> None:
        """Raise for the first row where `wrong` is true: "FILE, row 7: COLUMN 'VALUE' PROBLEM."."""
        if len(rows := np.flatnonzero(wrong)):
            value = str(self.frame[column].iloc[rows[0]])
            shown = value if len(value) <= 60 else f"{value[:57]}..."
            raise InputError(f"{self.place(rows[0])}: {column.strip()} '{shown}' {problem}.")

    def note_rows(self, action: Action, rows: Any, why: str, *, routine: bool = False) -> None:
        """Report what became of the rows where `rows` is true, if there are any."""
        if count := int(np.sum(rows)):
            named = listed(self.frame.index[np.asarray(rows)].unique())
            text = f"{self.source}: {action} {counted(count, self.row_noun)} {why} ({self.row_noun} {named})."
            note(action, text, count=count, routine=routine)

    def drop(self, rows: Any, why: str, *, routine: bool = False) -> Self:
        """The table without the rows where `rows` is true, with a note of which and why."""
        self.note_rows("dropped", rows, why, routine=routine)
        return self.select(~np.asarray(rows)) if np.any(rows) else self

    def select(self, rows: Any) -> Self:
        """The rows where `rows` is true."""
        return replace(self, frame=self.frame[np.asarray(rows)])

    def _known(self, column: str) -> Self:
        """Without the cells that say "not known". 999 does so only where it is far from the others."""
        table, unknown = self, np.zeros(len(self), dtype=bool)
        if not pd.api.types.is_numeric_dtype(self.frame[column]):
            cells = self._cells(column)
            words = cells[~cells.str.contains(r"^[-+]?\d", na=True)].unique()
            unknown = cells.isin([*filter(values.is_unknown, words)]).to_numpy(bool)
            table = self._without(column, unknown)
        unknown = unknown | slips.unknown_codes(table.numbers(column, missing=True))
        if count := int(unknown.sum()):
            codes = listed(self.text(column, missing=True)[unknown].unique())
            named = listed(self.frame.index[unknown], 10)
            rows = f"{counted(count, self.row_noun)} ({self.row_noun} {named})"
            text = f"{self.source}: took {codes} under '{column.strip()}' to mean not known, in {rows}."
            note("assumed", text, count=count)
        return self._without(column, unknown)

    def _without(self, column: str, rows: Any) -> Self:
        if not np.any(rows):
            return self
        return replace(self, frame=self.frame.assign(**{column: self.frame[column].mask(rows)}))

    def _cells(self, column: str) -> pd.Series:
        cells = self.text(column, missing=True)
        if cells.str.startswith('="').any():  # how some exports keep a spreadsheet from changing a value
            cells = cells.str.replace(r'^="(.*)"$', r"\1", regex=True)
        return cells.mask(cells.str.lower().isin(values.MISSING))

    def _numbers_from_text(self, column: str) -> pd.Series:
        mark = (
            _DECIMAL_MARKS[self.decimal] or self._mark_shown([column]) or self._mark_shown(self.headings[:50])
        )
        if mark is None and self.delimiter == ",":
            mark = "."
        # A workbook's numbers arrive with points, and only a semicolon hints that points may group digits.
        points_are_decimal = mark == "." or self.delimiter is None or (mark is None and self.delimiter != ";")
        return self._floats(column, lambda text: values.parse_number(text, mark), plain=points_are_decimal)

    def _mark_shown(self, columns: list[str]) -> str | None:
        cells = self.frame[columns].head(_SAMPLE_CELLS).to_numpy().ravel()
        return values.decimal_mark({cell for cell in cells if isinstance(cell, str)})

    def _floats(self, column: str, parse: Callable[[str], float], *, plain: bool) -> pd.Series:
        """Floats through `parse`, except for cells that need no interpreting, which go much faster."""
        cells = self._cells(column)
        easy = cells.str.fullmatch(r"-?[0-9]+(\.[0-9]+)?" if plain else r"-?[0-9]+", na=True).to_numpy(bool)
        numbers = np.empty(len(cells))
        numbers[easy] = cells[easy].astype("float64[pyarrow]").to_numpy(float, na_value=np.nan)
        numbers[~easy] = self.select(~easy).convert(column, parse, "is not a number. Correct it")
        return pd.Series(numbers, index=cells.index)


def read_table(
    path: str | Path | pd.DataFrame,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    header: bool | None = None,
    expect: Collection[str] = (),
    allow_empty: bool = False,
) -> Table:
    """Read a text table, a workbook's sheet (also as `FILE:SHEET`), or a DataFrame.

    `expect` lists headings that mark the right sheet and the row where the table starts. If the first row
    holds data, or with `header=False`, the columns are named "1", "2", ...
    """
    delimiter = None
    if isinstance(path, pd.DataFrame):
        frame, source = path.rename(columns=str), "the table"
    else:
        file, part = split_part(path)
        source, sheet = str(file), part or sheet
        with unpacked(file) as contents:
            contents = contents if contents == file else _only_table(contents, source)
            check_file(contents)
            if is_workbook(contents):
                grid, source = _choose_sheet(read_sheets(contents, source), source, sheet, expect)
            else:
                limits.check_rows(count_in_large_file(contents, b"\n") - 1, source)
                text = decode(first_bytes(contents, -1), source, encoding=encoding)
                grid, delimiter = split_text(text, source, decimal=_DECIMAL_MARKS.get(decimal))
        frame = under_headings(grid, source, header=header, expect=[*expect, *(columns or {}).values()])
    if frame.empty and not allow_empty:
        raise InputError(f"{source} has headings but no rows. Check that it is the right file.")
    return Table(frame, source, columns or {}, decimal, date_order, delimiter)


def _only_table(contents: Path, source: str) -> Path:
    tables = (
        [contents]
        if contents.is_file()
        else [p for p in contents.rglob("*") if p.suffix.lower() in TABLE_SUFFIXES]
    )
    if len(tables) != 1:
        raise InputError(
            f"{source} holds {counted(len(tables), 'table')}. Unpack it, and give the one to read."
        )
    return tables[0]


def _choose_sheet(
    sheets: dict[str, pd.DataFrame], source: str, sheet: str | None, expect: Collection[str]
) -> tuple[pd.DataFrame, str]:
    if not sheets:
        raise InputError(f"{source} has no rows. Check that it is the right file.")
    if sheet is not None:
        names = [name for name in sheets if name == sheet] or [
            name for name in sheets if name_key(name) == name_key(sheet)
        ]
        if not names:
            raise InputError(f"{source} has no sheet '{sheet}' with anything on it. {suggest(sheet, sheets)}")
    else:
        scores = {
            name: min(2, max(expected_count(row, expect) for row in grid.head(40).to_numpy()))
            for name, grid in sheets.items()
        }
        # KoboToolbox gives each repeated group of questions a sheet, which points to the main one.
        scores |= {name: -1 for name, grid in sheets.items() if grid.iloc[0].eq("_parent_index").any()}
        names = [name for name in sheets if scores[name] == max(scores.values())]
        names = [name for name in names if min(sheets[name].shape) > 1] or names
        if len(names) > 1:
            raise InputError(
                f"{source} has several sheets that could be meant: {listed(names, 12)}. "
                f'Choose one by writing "{source}:{names[0]}" (or with --sheet, for the main file).',
                choices=names,
            )
        if others := [name for name in sheets if name != names[0]]:
            note("read", f"{source}: read the sheet '{names[0]}', and not {listed(others)}.")
    return sheets[names[0]], source if len(sheets) == 1 else f"{source}:{names[0]}"


def read_series(path: str | Path, *, low: float = -math.inf, **options: Any) -> pd.Series:
    """One column of numbers, with or without a heading, in which a gap is an error."""
    table = read_table(path, **options)
    if len(table.headings) > 1:
        raise InputError(
            f"{table.source} has {len(table.headings)} columns, and a series has one. "
            "Remove the others; or if the commas are decimal marks, give --decimal comma."
        )
    rows = table.frame.index
    gaps = np.flatnonzero(np.diff(rows) > 1)
    if 0 < len(gaps) < len(rows) - 1:  # a blank line after every value is only spacing
        raise InputError(
            f"{table.source}, row {rows[gaps[0]] + 1} is empty, which would shift all later values. "
            "Fill it in (0 for none), or remove the row."
        )
    return table.numbers(table.headings[0], low=low)
