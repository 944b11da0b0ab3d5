"""Tables turned so that each period has a row, and each thing that is counted a column."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError
from rabies_agents.files import limits
from rabies_agents.files.notes import counted, note
from rabies_agents.files.tables import timing
from rabies_agents.files.tables.dates import date_order, is_date, parse_period
from rabies_agents.files.tables.months import month_number
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.tallies import INDICATOR
from rabies_agents.files.tables.values import MISSING, is_number
from rabies_agents.files.tables.words import name_key

_MOST_INDICATORS = 50
_YEAR = re.compile(r"(19|20|25)\d\d([.,]0+)?")
_TWO_YEARS = re.compile(r"(?:FY ?)?(\d{4}) ?[-/–] ?(?:\d\d|\d{4})")
_PART_OF_YEAR = re.compile(
    r"(?i)(?:(w|wk|week)|q|qtr|quarter|t|trim\w*|tw|triwulan|ไตรมาส)[ ._]?(\d\d?|iv|i+)"
)


def unpivoted(table: Table) -> Table:
    """The table with a row for each of its cells under a period's heading, or as it is if it has none.

    Rows keep their numbers and their columns of text, and gain the period and a "count".
    """
    if "date" in table.columns or len(table.headings) < 3:
        return table
    named = timing.period_columns(table)
    if labelled := _whole_periods(table):
        headings = list(labelled)
        part = next((name for name in ("month", "week", "quarter") if name in named), "")
        by_year = all(_YEAR.fullmatch(period) for _, period in labelled.values())
        if by_year and not part and table.mostly(first := table.headings[0], month_number):
            table, part = replace(table, frame=table.frame.rename(columns={first: "month"})), "month"
            named = {part: "month"}
        by_year = by_year and bool(part)
        new = {"year" if by_year else "period": [period for _, period in labelled.values()]}
        if any(labels := [label for label, _ in labelled.values()]):
            new["indicator"] = labels
        return _melted(table, headings, new, keep=[named[part]] if by_year else [])
    year = named.get("year") or next((c for c in table.headings[:3] if table.mostly(c, _is_year)), None)
    part, numbers = _parts_of_year(table, year)
    if not numbers:
        return table
    if year is None:  # the periods have no dates, and follow each other
        return _melted(table, list(numbers), {part: [str(n + 1) for n in range(len(numbers))]}, keep=[])
    years = _years_by_cell(table, year, list(numbers.values()))
    table = replace(table, frame=table.frame.drop(columns=year))
    return _melted(table, list(numbers), {"year": years, part: list(map(str, numbers.values()))}, keep=[])


def widened(table: Table, is_wanted: Callable[[str], bool]) -> Table:
    """The table with a column for each thing that its rows count, as DHIS2's do, if one of them is wanted."""
    keys = {name_key(heading): heading for heading in table.headings}
    values, label = (
        next((keys[key] for key in map(name_key, names) if key in keys), None)
        for names in (("value", "number", "count"), (*INDICATOR, "species", "animal", "category", "type"))
    )
    if not (values and label):
        return table
    labels = table.text(label, missing=True).fillna(values).str.replace("[\\s\xa0]+", " ", regex=True)
    labels = labels.where(labels.str.contains(" "), labels + " count")  # "dog" alone would head names
    names = labels.unique().tolist()
    if len(names) > _MOST_INDICATORS or not any(map(is_wanted, names)) or set(names) & set(table.headings):
        return table
    # A column that differs just as the labels do is their code.
    own = [each for each in table.headings if _in_step(table.frame[each], labels) and len(names) > 1]
    rest = table.frame.drop(columns=list({values, label, *own}))
    if rest.columns.empty:
        return table
    others = [rest[each] for each in rest]
    again = labels.groupby([*others, labels], dropna=False).cumcount()
    cells = pd.DataFrame({name: table.frame[values].where(labels == name) for name in names})
    rows = cells.groupby([*others, again], dropna=False)
    frame = pd.concat([rest, rows.transform("first")], axis=1)[rows.cumcount() == 0]
    note("read", f"{table.source}: read each '{label}' as a column of its own.", routine=True)
    return replace(table, frame=frame)


def _in_step(cells: pd.Series, labels: pd.Series) -> bool:
    return bool((pd.factorize(cells)[0] == pd.factorize(labels)[0]).all())


def _is_year(text: str) -> bool:
    return bool(_YEAR.fullmatch(text) or _TWO_YEARS.fullmatch(text))


def _holds_counts(table: Table, column: str) -> bool:
    counts = table.sample(column)
    return all(text.lower() in MISSING for text in counts.index) or any(map(is_number, counts.index[:5]))


def _whole_periods(table: Table) -> dict[str, tuple[str, str]]:
    """For headings such as "2023", "Jan 2023" or "Cases 2023Q1": what is counted, and the period."""
    found, order = {}, table.date_order or date_order(table.headings)
    for heading in (each for each in table.headings if re.search(r"\d\d", each)):
        starts = [0, *(match.end() for match in re.finditer(r"[\s_]+|^X", heading))]
        for label, period in (
            (heading[:start].strip(" _"), heading[start:].strip()) for start in starts[-6:]
        ):
            with suppress(ValueError):
                if (_YEAR.fullmatch(period) or is_date(period)) and parse_period(period, order or "dmy"):
                    found[heading] = (label.removeprefix("X"), period)
                    break
    if len(found) < 2:
        return {}
    others = [column for column in table.headings if column not in found]
    if any(table.mostly(column, is_date) for column in others):  # then they are such as "population 2022"
        return {}
    return found if any(_holds_counts(table, heading) for heading in found) else {}


def _parts_of_year(table: Table, year: str | None) -> tuple[str, dict[str, int]]:
    """The headings that are months, quarters or weeks of no stated year, with their numbers."""
    headings = [each for each in table.headings if each != year]
    if year and [each for each in headings if each.isdigit()] == [str(month) for month in range(1, 13)]:
        return "month", {str(month): month for month in range(1, 13)}
    initials = [each for each in headings if len(each.strip()) == 1]
    if "".join(map(str.strip, initials)).upper() == "JFMAMJJASOND":
        return "month", {each: month for month, each in enumerate(initials, 1)}
    if sum(_holds_counts(table, each) for each in headings) < 2:
        return "", {}
    parts = {each: match for each in headings if (match := _PART_OF_YEAR.fullmatch(each.strip()))}
    months = {each: number for each in headings if len(each) < 15 and (number := month_number(each))}
    if len(months) > 2 or (year and len(months) > 1):
        return "month", months
    if len(parts) > 1 and all(match[1] and match[2].isdigit() for match in parts.values()):
        return "week", {each: int(match[2]) for each, match in parts.items()}
    numbers = timing.quarters(pd.Series([match[2] for match in parts.values()], dtype=object)).tolist()
    if year and len(parts) > 1 and len(numbers) <= 4 and set(numbers) <= {"Q1", "Q2", "Q3", "Q4"}:
        return "quarter", {each: int(number[1]) for each, number in zip(parts, numbers, strict=True)}
    return "", {}


def _years_by_cell(table: Table, column: str, numbers: list[int]) -> np.ndarray:
    """Each cell's year. Where the columns run from July to June, a row names two, as in 2022/23."""
    text = timing.years(table, column)
    steps = [after - before for before, after in pairwise(numbers)]
    turns = [position + 1 for position, step in enumerate(steps) if step != 1]
    if len(turns) != 1 or numbers[turns[0]] != 1:
        return np.repeat(text.to_numpy(object, na_value=None)[:, None], len(numbers), axis=1)
    first = text.str.extract(f"^{_TWO_YEARS.pattern}$", expand=False)
    if first.isna().any():
        raise InputError(
            f"{table.place(int(first.isna().argmax()))}: the columns run on into a second year, and the row "
            "does not say which two. Write its year as 2022/23."
        )
    return (first.to_numpy(int)[:, None] + (np.arange(len(numbers)) >= turns[0])).astype(str)


def _melted(table: Table, headings: list[str], new: Mapping[str, object], *, keep: list[str]) -> Table:
    limits.check_rows(len(table) * len(headings), table.source, "counts")
    others = [c for c in table.headings if c not in headings and (c in keep or not _holds_counts(table, c))]
    frame = table.frame[others].iloc[np.repeat(np.arange(len(table)), len(headings))]
    shape = (len(table), len(headings))
    cells = np.column_stack(
        [table.text(each, missing=True).to_numpy(object, na_value="") for each in headings]
    )
    added = {
        name: np.broadcast_to(np.array(values, dtype=object), shape).ravel() for name, values in new.items()
    }
    frame = frame.assign(**added, count=cells.ravel()).astype("string[pyarrow]")
    text = f"{table.source}: read {counted(len(headings), 'column')} as periods, from '{headings[0]}' on."
    note("read", text, routine=True)
    # Many databases write no zeros, so in a table with none an empty cell is as good as a missing row.
    empty = frame["count"].str.lower().isin(MISSING).to_numpy(bool)
    writes_zeros = frame["count"].str.fullmatch(r"0([.,]0*)?").any()
    return replace(table, frame=frame if writes_zeros or empty.all() else frame[~empty])
