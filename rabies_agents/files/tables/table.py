"""CSV, TSV and Excel tables: columns found by any spelling, values checked cell by cell."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NoReturn, Self

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files import limits
from rabies_agents.files.notes import Action, counted, listed, note, note_column, note_table
from rabies_agents.files.paths import check_file, count_in_large_file, first_bytes, split_part, unpacked
from rabies_agents.files.tables import dates, values
from rabies_agents.files.tables.grids import is_workbook, read_sheets, split_text
from rabies_agents.files.tables.headings import expected_count, name_key, under_headings
from rabies_agents.files.text import decode

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_DECIMAL_MARKS = {None: None, "point": ".", ".": ".", "comma": ",", ",": ","}
_SAMPLE_CELLS = 500


@dataclass(frozen=True, eq=False)
class Table:
    """A user's table. Its index holds row numbers as the user sees them, for messages.

    Methods that give values take a column from `find` or `require`, and return a Series on that index.
    An empty cell is an error unless `missing=True`.
    """

    frame: pd.DataFrame
    source: str
    columns: Mapping[str, str] = field(default_factory=dict)  # the user's own heading for a name
    decimal: str | None = None
    date_order: str | None = None
    delimiter: str | None = None
    row_noun: str = "row"

    def __post_init__(self) -> None:
        if self.decimal not in _DECIMAL_MARKS:
            raise InputError(f"decimal = {self.decimal!r} is not valid: it must be 'point' or 'comma'.")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"date_order = {self.date_order!r} is not valid: it must be 'dmy' or 'mdy'.")
        note_table(self.source, self.frame)

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def headings(self) -> list[str]:
        """The columns' names, as the file spells them."""
        return list(self.frame.columns)

    def find(self, *names: str) -> str | None:
        """The column that answers to the earliest of some names. It is noted as taken for the first."""
        return self.take(names[0], self.look_for(*names))

    def take(self, name: str, column: str | None) -> str | None:
        """Note what a column is taken for, by the name that the user would give in `columns`."""
        if column is not None:
            note_column(self.source, name, column)
        return column

    def ask(self, name: str, columns: Sequence[str], what: str) -> NoReturn:
        """Refuse to choose among columns: "FILE has several columns WHAT"."""
        raise InputError(
            f"{self.source} has several columns {what}: {listed(columns)}. "
            f'Choose one, as in --column "{name}={columns[0]}".',
            choices=columns,
        )

    def look_for(self, *names: str) -> str | None:
        """The column that answers to the earliest of some names, whatever its case and punctuation."""
        chosen = {name_key(name): heading for name, heading in self.columns.items()}
        for key in map(name_key, names):
            if key in chosen:
                return self.named(chosen[key])
        taken = {name_key(heading) for heading in chosen.values()}
        found = (self._spelt(name) for name in names if name_key(name) not in taken)
        return next((column for column in found if column is not None), None)

    def fullest(self, name: str) -> str | None:
        """As `find`, for tags and names: of two spellings, as a mapper's slip leaves, it takes the fuller."""
        found = [
            heading for heading, key in zip(self.headings, self._keys, strict=True) if key == name_key(name)
        ]
        if len(found) < 2 or name in self.columns:
            return self.find(name)
        return max(found, key=lambda heading: self.text(heading, missing=True).count())

    def require(self, *names: str) -> str:
        """As `find`, but a table without such a column is an error."""
        if (column := self.find(*names)) is None:
            others = f" (or {listed(names[1:], 3)})" if len(names) > 1 else ""
            raise InputError(
                f"{self.source} has no column '{names[0]}'{others}. "
                f"Its columns are: {listed(self.headings, 12)}. Add or rename one."
            )
        return column

    def named(self, heading: str) -> str:
        """The column that the user names: by its heading, its number from 1, or as "last"."""
        positions = {str(number): column for number, column in enumerate(self.headings, 1)}
        if heading in self.headings:
            return heading
        if column := self._spelt(heading) or {**positions, "last": self.headings[-1]}.get(str(heading)):
            return column
        raise InputError(f"{self.source} has no column '{heading}'. {suggest(heading, self.headings[:30])}")

    def text(self, column: str, *, missing: bool = False) -> pd.Series:
        """A column as trimmed text."""
        cells = self.frame[column]
        if (
            pd.api.types.is_float_dtype(cells)
            and (cells.dropna() % 1 == 0).all()
            and cells.abs().max() < 2**53
        ):
            cells = cells.astype("Int64")
        elif cells.dtype == object:
            cells = pd.Series(
                [c.hex() if isinstance(c, bytes) else c for c in cells], cells.index, dtype=object
            )
        cells = cells.astype("string[pyarrow]").str.strip().replace("", pd.NA)
        return self._complete(cells, column, missing)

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

    def dates(self, column: str, *, missing: bool = False) -> pd.Series:
        """A column as calendar days, with NaT where empty."""
        order = self.date_order or dates.date_order(self._cells(column).dropna().unique())
        problem = "is not a date. Write it as 2024-01-31"
        days = self.convert(column, lambda text: dates.parse_date(text, order), problem)
        return self._complete(pd.to_datetime(days).astype("datetime64[ns]"), column, missing)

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

    def place(self, position: int) -> str:
        """Where the row at a position is, for a message: "FILE, row 7"."""
        return f"{self.source}, {self.row_noun} {self.frame.index[position]}"

    def note_rows(self, action: Action, rows: Any, why: str, *, routine: bool = False) -> None:
        """Report what became of the rows where `rows` is true, if there are any."""
        if count := int(np.sum(rows)):
            named = listed(self.frame.index[np.asarray(rows)])
            text = f"{self.source}: {action} {counted(count, self.row_noun)} {why} ({self.row_noun} {named})."
            note(action, text, count=count, routine=routine)

    def drop(self, rows: Any, why: str, *, routine: bool = False) -> Self:
        """The table without the rows where `rows` is true, with a note of which and why."""
        self.note_rows("dropped", rows, why, routine=routine)
        return self.select(~np.asarray(rows)) if np.any(rows) else self

    def select(self, rows: Any) -> Self:
        """The rows where `rows` is true."""
        return replace(self, frame=self.frame[np.asarray(rows)])

    @cached_property
    def _keys(self) -> list[str]:
        return [name_key(heading) for heading in self.headings]

    def _spelt(self, name: str) -> str | None:
        key = name_key(name)
        found = [heading for heading, own in zip(self.headings, self._keys, strict=True) if own == key]
        found = [heading for heading in found if self.frame[heading].notna().any()] or found
        if any(not self.frame[other].equals(self.frame[found[0]]) for other in found[1:]):
            both = " and ".join(f"'{heading.strip()}'" for heading in found)
            raise InputError(f"{self.source} has columns {both}, which differ. Rename or remove one.")
        return found[0] if found else None

    def _cells(self, column: str) -> pd.Series:
        cells = self.text(column, missing=True)
        if cells.str.startswith('="').any():  # how some exports keep a spreadsheet from changing a value
            cells = cells.str.replace(r'^="(.*)"$', r"\1", regex=True)
        return cells.mask(cells.str.lower().isin(values.MISSING))

    def _complete(self, cells: pd.Series, column: str, missing: bool) -> pd.Series:
        if not missing and len(rows := np.flatnonzero(cells.isna())):
            raise InputError(f"{self.place(rows[0])}: {column} is empty. Fill it in, or remove the row.")
        return cells.rename(column)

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
    header: bool | None = True,
    expect: Collection[str] = (),
) -> Table:
    """Read a text table, a workbook's sheet (also as `FILE:SHEET`), or a DataFrame.

    `expect` lists headings that mark the right sheet and the row where the table starts. With `header=False`
    the columns are named "1", "2", ...; with None, that happens if the first row holds data.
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
    if frame.empty:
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
    table = read_table(path, header=None, **options)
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
