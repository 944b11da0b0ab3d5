"""A list of rabid dogs, as people keep it."""

import os
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.files import limits
from rabies_agents.files.gis.coordinates import COORDINATE_HEADINGS
from rabies_agents.files.gis.formats import read_part
from rabies_agents.files.gis.layers import POINTS, open_map
from rabies_agents.files.notes import counted, note
from rabies_agents.files.tables.table import Table, read_table
from rabies_agents.landscape import diagnoses
from rabies_agents.landscape.areas import OUTSIDE
from rabies_agents.landscape.case_list import CASE_COLUMNS, LEFT_OUT_COLUMNS, CaseList, typed
from rabies_agents.landscape.diagnoses import Choice, not_cases
from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.records.columns import headings_for, with_own_columns
from rabies_agents.landscape.records.identities import (
    ID_HEADINGS,
    identities,
    note_impossible_sources,
    repeats,
)
from rabies_agents.landscape.records.joining import Gazetteer, join_areas
from rabies_agents.landscape.records.onsets import read_onsets
from rabies_agents.landscape.records.pairing import AREA_HEADINGS
from rabies_agents.landscape.records.periods import (
    DATE_WORDS,
    TIME_HEADINGS,
    check_dates,
    note_lone_dates,
    wide_columns,
)
from rabies_agents.landscape.records.positions import NEAR_M, coordinate_columns, read_positions

__all__ = ["CaseList", "read_cases"]

COUNT_HEADINGS = (
    *("count", "cases", "number of cases", "n cases", "no of cases", "rabid dogs", "positive cases"),
    *(
        "rabies cases",
        "confirmed cases",
        "dog cases",
        "number of animals",
        "no of animals",
        "number positive",
    ),
    *("casos", "cas", "kasus", "kes", "visa"),
)
_EXPECTED = (*ID_HEADINGS, *AREA_HEADINGS, *TIME_HEADINGS, *COORDINATE_HEADINGS, *diagnoses.HEADINGS, "onset")


def read_cases(
    source: Any,
    landscape: Landscape,
    *,
    until: Any = None,
    species: Choice = None,
    results: Choice = None,
    aliases: Mapping[str, str] | None = None,
    crs: Any = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> CaseList:
    """The rabid dogs in a table, a layer of points or a DataFrame, placed on a landscape.

    Rows dated after the day `until` are set aside first, so that they bear on nothing but the order of day
    and month. `aliases` gives the areas that unmatched names mean. `crs` is for x and y that are not in the
    map's. `species` and `results` are those of `not_cases`, and the other options those of `read_table`.
    """
    last = np.datetime64(pd.Timestamp(date.max.replace(year=2261) if until is None else until), "D")
    if isinstance(source, CaseList):
        later = source.table["date"].to_numpy("datetime64[D]") > last
        set_aside = source.table[later].assign(reason=f"after {last}")
        return _case_list(source.table[~later], [source.left_out, set_aside])
    expect = [*_EXPECTED, *headings_for("cases", columns)]
    table = with_own_columns(_open(source, expect, options), "cases", columns)
    if len(table) == 0:
        return _case_list(pd.DataFrame(columns=list(CASE_COLUMNS)), [])
    table, row = _one_period_a_row(table)
    onsets, taken = read_onsets(table)
    sieve = _Sieve(table, onsets.assign(row=row))
    later = sieve.cases["date"].to_numpy("datetime64[D]") > last
    sieve.leave_out(later, f"after {last}", quietly=True)
    if len(sieve.table):
        reasons = not_cases(sieve.table, species=species, results=results, allow_none=True)
        sieve.leave_out(reasons.notna(), reasons, quietly=True)
    count = sieve.table.find(*COUNT_HEADINGS)
    _keep_dated(sieve, count, has_dates=bool(later.any()))
    if len(sieve.table):
        names, named_by = identities(sieve.table)
        sieve.cases = sieve.cases.assign(**names)
        _place(sieve, landscape, crs, aliases, skip=[*taken, *named_by, count])
        again = repeats(sieve.table, sieve.cases, are_counts=count is not None)
        sieve.leave_out(pd.notna(again), again, why="that an earlier one repeats")
        note_impossible_sources(sieve.table, sieve.cases)
    cases = (
        _numbered(sieve.cases, table.source) if len(sieve.table) else pd.DataFrame(columns=list(CASE_COLUMNS))
    )
    found = _case_list(cases, sieve.left_out)
    _note_use(found, table.source)
    return found


class _Sieve:
    """The rows that are still in, what is known of each, and why the others are out."""

    def __init__(self, table: Table, cases: pd.DataFrame) -> None:
        self.table, self.cases = table, cases
        self.left_out: list[pd.DataFrame] = []

    def leave_out(self, rows: Any, reason: Any, *, why: str = "", quietly: bool = False) -> None:
        """`reason` is one text, or one for each row. `why` is for the note."""
        if (rows := np.asarray(rows, dtype=bool)).any():
            reasons = reason if isinstance(reason, str) else np.asarray(reason, dtype=object)[rows]
            self.left_out.append(self.cases[rows].assign(reason=reasons))
            if not quietly:
                self.table.note_rows("dropped", rows, why or f"with {reason}")
            self.table, self.cases = self.table.select(~rows), self.cases[~rows].reset_index(drop=True)


def _open(source: Any, expect: list[str], options: dict[str, Any]) -> Table:
    """Unlike other layers, this one keeps its rows with no position."""
    if isinstance(source, pd.DataFrame):
        limits.check_rows(len(source), "The table of cases")
        source = (
            source
            if pd.api.types.is_integer_dtype(source.index) and source.index.is_unique
            else source.reset_index()
        )
        return replace(read_table(source, allow_empty=True, **options), source="the table of cases")
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Give the cases as a file's path or a DataFrame, not as {type(source).__name__}.")
    with open_map(os.fspath(source)) as file:
        part = file.choose(POINTS)[0]
        if part.format != "table":
            frame = read_part(part, file.source, options.get("encoding"))
            marks: dict[str, Any] = {name: options.get(name) for name in ("decimal", "date_order")}
            return Table(frame, file.source, row_noun="feature", **marks)
    return read_table(os.fspath(source), header=None, expect=expect, allow_empty=True, **options)


def _one_period_a_row(table: Table) -> tuple[Table, NDArray[np.int64]]:
    """The table, stacked if it has a column of cases for each month or year; and its rows' numbers."""
    row = table.frame.index.to_numpy(int)
    if "date" in table.columns or any(map(DATE_WORDS.found_in, table.headings)):
        return table, row
    wide = wide_columns(table, fewest=2)
    if len(wide.columns) != 1:
        return table, row
    [name] = wide.columns
    table, origin, when = wide.stacked(table, "cases")
    columns = {**table.columns, "count": name or "cases", **when}
    some = (table.numbers(name or "cases", missing=True) != 0).to_numpy() & table.frame[
        name or "cases"
    ].notna()
    return replace(table, columns=columns).select(some), row[origin][some]


def _keep_dated(sieve: _Sieve, count: str | None, *, has_dates: bool) -> None:
    first = sieve.table.text(sieve.table.headings[0], missing=True)
    sieve.leave_out(first.str.fullmatch(r"(?i)(grand )?totals?:?", na=False), "a total", quietly=True)
    sieve.cases["count"] = 1
    if count:
        numbers = sieve.table.whole_numbers(count, missing=True)
        sieve.cases["count"] = numbers.to_numpy(int, na_value=0)
        sieve.leave_out(numbers.isna(), "no count")
        sieve.leave_out(sieve.cases["count"] == 0, "no cases", quietly=True)
        limits.check_rows(sieve.cases["count"].to_numpy(float).sum(), sieve.table.source, "cases")
    if not has_dates:
        check_dates(sieve.table, sieve.cases.rename(columns={"date": "start"}))
    wrong = sieve.cases["wrong"]
    why = f"whose date cannot be, such as '{next(iter(wrong.dropna()), '')}'"
    sieve.leave_out(wrong.notna(), [f"'{text}' is not a date" for text in wrong], why=why)
    sieve.leave_out(sieve.cases["date"].isna(), "no date")
    spare = pd.to_timedelta(sieve.cases["date_error_days"].clip(upper=366), unit="D")
    tomorrow = pd.Timestamp(date.today() + timedelta(days=1))
    sieve.leave_out(sieve.cases["date"] - spare > tomorrow, "a date in the future")
    note_lone_dates(sieve.table, sieve.cases.index, sieve.cases["date"])


def _place(sieve: _Sieve, landscape: Landscape, crs: Any, aliases: Any, *, skip: list[str | None]) -> None:
    """A case is in the area that it names, unless its position is well outside that one."""
    table, places = sieve.table, read_positions(sieve.table, landscape, crs)
    has_position, off = places["x"].notna().to_numpy(), places["off"].notna().to_numpy()
    area, named = places["area"].to_numpy(copy=True), np.full(len(table), OUTSIDE)
    strangers = is_known = np.zeros(len(table), dtype=bool)
    join = None
    if landscape.area_names:
        skip = [*skip, *coordinate_columns(table)]
        join = join_areas(table, Gazetteer.of(landscape), skip=skip, aliases=aliases, of_records=True)
    if join:
        named = np.array([each[0] if len(each) == 1 else OUTSIDE for each in join.sets])[join.row_sets]
        is_known = join.sizes > 0
        strangers = ~is_known & join.is_named & ~has_position & ~off
        differ = np.flatnonzero(has_position & (named != OUTSIDE) & (named != area))
        points = shapely.points(places[["x", "y"]].to_numpy()[differ])
        far = differ[~shapely.dwithin(landscape.area_shapes[named[differ]], points, NEAR_M)]
        named[far] = OUTSIDE
        why = f"by their position, which is over {NEAR_M / 1000:g} km from the area that they name"
        table.note_rows("read", np.isin(places.index, far), why)
        area = np.where(named != OUTSIDE, named, area)
        join.report(strangers, sieve.cases["count"].to_numpy(), "cases", fatal=bool(strangers.all()))
    table.note_rows(
        "read", off & (named != OUTSIDE), "by their area alone, since their position is off the map"
    )
    lost = off & (named == OUTSIDE)
    if lost.all():
        raise InputError(
            f"{table.source} has no case on {landscape.title}: the first is at {places['off'][0]}. "
            "Check that it is of this district, and give the CRS of its coordinates with --crs."
        )
    placeless = ~has_position & (area == OUTSIDE) & ~lost & ~strangers
    table.note_rows("read", placeless & is_known, "that name several areas, as cases of no known place")
    fix = "" if landscape.area_names else "; names of villages need a map of them, from --areas"
    table.note_rows(
        "read", placeless & ~is_known, f"with no position or area, as cases of no known place{fix}"
    )

    names = np.array([*landscape.area_names, None], dtype=object)[area]
    sieve.cases = sieve.cases.assign(x=places["x"], y=places["y"], area=names)
    if join:
        sieve.leave_out(strangers, [f"no area is called '{name}'" for name in join.names], quietly=True)
    reasons = [f"the position {text} is off the map" for text in places["off"][~strangers]]
    sieve.leave_out(lost[~strangers], reasons, why="whose position is off the map")


def _numbered(cases: pd.DataFrame, source: str) -> pd.DataFrame:
    """A row for each case, by date. The earliest with an id keeps it."""
    cases = cases.assign(id=cases["id"].where(cases["id"].notna(), "row " + cases["row"].astype(str)))
    cases = cases.sort_values("date", kind="stable")
    if len(shared := cases["id"][cases["id"].duplicated() & ~cases["id"].str.startswith("row ")]):
        text = f"{source}: {counted(len(shared), 'case')} with another's id, such as {shared.iloc[0]}"
        note("repaired", f"{text}, count as cases of their own.", count=len(shared))
    cases = cases.iloc[np.repeat(np.arange(len(cases)), cases["count"])]
    nth = cases.groupby("id").cumcount().to_numpy() + 1
    return cases.assign(
        id=[name if n == 1 else f"{name} ({n})" for name, n in zip(cases["id"], nth, strict=True)]
    )


def _case_list(cases: pd.DataFrame, left_out: list[pd.DataFrame]) -> CaseList:
    parts = [typed(each, LEFT_OUT_COLUMNS) for each in (pd.DataFrame(columns=["row", "reason"]), *left_out)]
    rows = pd.concat(parts).sort_values("row", kind="stable")
    return CaseList(typed(cases, CASE_COLUMNS), typed(rows, LEFT_OUT_COLUMNS))


def _note_use(cases: CaseList, source: str) -> None:
    table, text = cases.table, f"{source}: read {counted(len(cases), 'case')}"
    if len(table):
        text += f" from {table['date'].min():%Y-%m-%d} to {table['date'].max():%Y-%m-%d}"
        text += f", {table['x'].count():,} with a position"
    note("read", f"{text}.", count=len(cases), routine=True)
