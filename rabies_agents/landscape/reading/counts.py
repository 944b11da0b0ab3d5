"""Counts of dogs, households or people by area, as censuses keep them."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import MAX_DOGS
from rabies_agents.files import limits
from rabies_agents.files.notes import counted, listed, note
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import Words
from rabies_agents.landscape.areas import DogCounts, rounded
from rabies_agents.landscape.reading import questions
from rabies_agents.landscape.reading.census_headings import COUNTED, count_columns, require_counts
from rabies_agents.landscape.reading.sites import check_dogs
from rabies_agents.landscape.records.periods import (
    Wide,
    check_dates,
    read_periods,
    time_columns,
    wide_columns,
)

MOST_IN_A_BUILDING = 20
_CENSUS_PAUSE = np.timedelta64(180, "D")
_HOUSEHOLD = Words("household hh house home owner respondent head kaya ménage hogar rumah ครัวเรือน")


@dataclass(frozen=True, eq=False)
class Tally:
    """Whole numbers for each of some areas, NaN where not given. If dogs change, these are their most."""

    source: str
    households: NDArray[np.float64]
    dogs: NDArray[np.float64]
    unowned: NDArray[np.float64]  # those of `dogs` that are said to be
    has_types: bool
    over_time: DogCounts | None


@dataclass(frozen=True, eq=False)
class Census:
    """A table of counts whose columns are known."""

    table: Table
    wide: Wide
    columns: dict[str, list[str]]  # by what is counted, beside those in `wide`
    unused: list[str]  # columns headed by nothing but a date, beside counts that are named
    people_per_dog: float | None

    @property
    def headings(self) -> list[str]:
        """The columns that hold counts."""
        return [*chain(*self.columns.values()), *self.wide.headings]

    def tally(
        self,
        rows: NDArray[np.bool_],
        area: NDArray[np.intp],
        name: str | None,
        namesakes: Collection[int] = (),
    ) -> Tally:
        """Add up some rows by their `area`, which counts from 0. The column `name` is for messages.

        Each of `namesakes` stands for several areas that the table does not tell apart.
        """
        table, columns = self.table.select(rows), self.columns
        when: dict[str, str] = {}
        areas = int(area.max()) + 1
        if self.unused:
            text = f"{table.source}: the columns {listed(self.unused, 3)} are not used. If they count dogs, "
            note("read", f"{text}head them as in 'dogs {self.unused[0]}', with no other column of dogs.")
        if name:
            copies = _copies(table)
            table, area = table.drop(copies, "that an earlier one repeats"), area[~copies]
        if self.wide.columns:
            table, origin, when = self.wide.stacked(table, "people" if self.people_per_dog else "dogs")
            area, columns = area[origin], count_columns(table, self.people_per_dog)
        require_counts(table, columns, self.people_per_dog)
        _note_columns(table, columns)
        by_household = not when and _are_households(table, columns, area)
        if not when and len(set(area)) < len(area):
            when = time_columns(table)
        dates = np.zeros(len(table), dtype="datetime64[D]")
        if when:
            check_dates(table, periods := read_periods(table, when), strictly=True)
            dates = periods["start"].to_numpy().astype("datetime64[D]")
            table, area = table.drop(np.isnat(dates), "with no date"), area[~np.isnat(dates)]
            dates = dates[~np.isnat(dates)]
            dates = _by_round(dates) if by_household else dates
        values = _values(table, columns, self.people_per_dog, by_household=by_household)
        if name:
            own = ~np.isin(area, list(namesakes)) | by_household
            _note_sums(table.select(own), name, columns, area[own], dates[own], by_household=by_household)
        return _tally(values.groupby([area, dates]).sum(min_count=1), table.source, rows=areas)

    def dogs_in(self, rows: NDArray[np.bool_]) -> NDArray[np.float64]:
        """The dogs in each of some rows, as far as they can be read, to say what is lost with them."""
        latest = [list(periods.values())[-1] for periods in self.wide.columns.values()][:1]
        parts = [*self.columns.get("owned_dogs", []), *self.columns.get("unowned_dogs", [])]
        dogs = np.zeros(len(rows))
        for column in self.columns.get("dogs") or parts or latest:
            with suppress(InputError):
                dogs[rows] += self.table.select(rows).numbers(column, missing=True).fillna(0).to_numpy()
        return dogs


def read_census(table: Table, people_per_dog: float | None) -> Census:
    """Find the columns of a table of counts."""
    chosen = {table.named(heading) for name, heading in table.columns.items() if name in COUNTED}
    wide = Wide({}) if "dogs" in table.columns else wide_columns(table, skip=chosen, fewest=2)
    names = [name for name in wide.columns if name]
    probe = replace(table, frame=pd.DataFrame([[1] * len(names)], columns=names), columns={})
    useful = {"", *chain(*count_columns(probe, people_per_dog).values())} if names else {""}
    narrow = replace(table, frame=table.frame.drop(columns=wide.headings))
    columns = count_columns(narrow, people_per_dog)
    has_dogs = bool(columns.keys() & {"dogs", "owned_dogs"})
    if has_dogs or ("households" in columns and not people_per_dog):
        useful = set() if has_dogs else useful - {""}
    unused = [] if "" in useful else list(wide.columns.get("", {}).values())
    wide = Wide({name: each for name, each in wide.columns.items() if name in useful})
    return Census(table, wide, columns, unused, people_per_dog)


def _note_columns(table: Table, columns: dict[str, list[str]]) -> None:
    for name, parts in columns.items():
        questions.note_sum(table, parts, name.replace("_", " "))
    if dogs := [column for name in COUNTED[:3] for column in columns.get(name, [])]:
        questions.note_unused(table, dogs, skip=[*chain(*columns.values())])


def _copies(table: Table) -> NDArray[np.bool_]:
    """Equal rows are a slip where areas have one row each, and equal households where they have many."""
    copies = table.frame.duplicated().to_numpy()
    if not copies.any() or (len(table) >= 3 * table.frame.nunique().max()):
        return np.zeros_like(copies)
    numbers = table.frame[copies].apply(pd.to_numeric, errors="coerce")
    return copies & bool((numbers > MOST_IN_A_BUILDING).any(axis=1).all())


def _are_households(table: Table, columns: dict[str, list[str]], area: NDArray[np.intp]) -> bool:
    """Whether areas have several rows, each with no more dogs than one home keeps."""
    column = next(iter(columns.get("dogs") or columns.get("owned_dogs") or columns.get("people", [])), None)
    if column is None or len(area) < 2 * len(set(area)):
        return False
    sample = pd.to_numeric(table.text(column, missing=True).head(2000), errors="coerce").dropna()
    if len(sample) == 0 or sample.median() > MOST_IN_A_BUILDING:
        return False
    others = [heading for heading in table.headings if heading != column]
    for households in columns.get("households", []):  # it may number them, and not count them
        return bool(_HOUSEHOLD.make_up(households)) or (table.text(households, missing=True) == "1").all()
    if any(map(_HOUSEHOLD.found_in, others)):
        return True
    when = list(time_columns(table).values())
    each_once = bool(when) and not table.frame[when].assign(_area=area).duplicated().any()
    return not each_once and len(area) >= 3 * len(set(area))


def _by_round(visits: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
    """For each visit to a household, the first day of its census. A long pause begins another."""
    days = np.unique(visits)
    starts = days[np.append(True, np.diff(days) > _CENSUS_PAUSE)]
    return starts[np.searchsorted(starts, visits, side="right") - 1]


def _values(
    table: Table, columns: dict[str, list[str]], people_per_dog: float | None, *, by_household: bool
) -> pd.DataFrame:
    """Each row's households, dogs and unowned dogs."""

    def read(name: str) -> NDArray[np.float64]:
        if name not in columns:
            return np.full(len(table), np.nan)
        high = np.inf if name == "people" else MAX_DOGS
        return table.summed(columns[name], high=high, whole=by_household)

    heading = {name: each[0] for name, each in columns.items()}
    dogs, owned, unowned = map(read, ("dogs", "owned_dogs", "unowned_dogs"))
    if "dogs" in columns and "unowned_dogs" in columns:
        if "owned_dogs" not in columns and (unowned > dogs).any():
            dogs, owned = owned, dogs
            text = f"took {heading['dogs']} for the owned dogs, since some rows have more that are unowned"
            note("assumed", f"{table.source}: {text}.")
        elif "owned_dogs" not in columns:
            text = f"{table.source}: took {heading['unowned_dogs']} as a part of {heading['dogs']}."
            note("assumed", f'{text} If they come on top, give --column "owned_dogs={heading["dogs"]}".')
        else:
            why = f"by {heading['dogs']}, which is not the sum of the owned and unowned dogs"
            table.note_rows("read", abs(owned + unowned - dogs) > 1, why)
    if people_per_dog:
        estimated = np.isnan(dogs) & np.isnan(owned) & ~np.isnan(people := read("people"))
        dogs = np.where(estimated, np.fmax(people / people_per_dog, unowned), dogs)
        text = f"{table.source}: took one dog for every {people_per_dog:g} people in "
        text += f"{counted(int(estimated.sum()), 'row')} with no count of dogs."
        note("assumed", text, routine=bool(estimated.any()))
    parts = pd.DataFrame({"owned": owned, "unowned": unowned}).sum(axis=1, min_count=1).to_numpy()
    dogs = np.where(np.isnan(dogs), parts, dogs)
    unowned = np.where(np.isnan(unowned) & ("unowned_dogs" not in columns), dogs - owned, unowned)
    households = np.ones(len(table)) if by_household else read("households")
    return pd.DataFrame({"households": households, "dogs": dogs, "unowned": np.clip(unowned, 0, dogs)})


def _note_sums(
    table: Table,
    name: str,
    columns: dict[str, list[str]],
    area: NDArray[np.intp],
    dates: NDArray[np.datetime64],
    *,
    by_household: bool,
) -> None:
    """Say that rows are added up; or refuse them, if nothing shows that they are of different dogs."""
    rows = pd.DataFrame({"area": area, "date": dates})
    if by_household:
        text = f"{table.source} has a row for each household: added up {counted(len(table), 'row')} by area."
        note("merged", text, count=len(table))
    elif (repeated := rows.duplicated().to_numpy()).any():
        others = [heading for heading in table.headings if heading not in (name, *chain(*columns.values()))]
        apart = [
            heading
            for heading in others
            if not rows.assign(by=table.frame[heading].to_numpy()).duplicated().any()
        ]
        if not apart:
            fix = "Keep one row for each area, or add a column that tells them apart, such as the district"
            table.refuse(repeated, name, f"is there twice. {fix} or the date")
        names = listed(table.text(name)[repeated].unique().tolist(), 3)
        why = f"into an earlier one of the same area, by adding, since they differ in {apart[-1]}: {names}"
        table.note_rows("merged", repeated, why)


def _tally(sums: pd.DataFrame, source: str, *, rows: int) -> Tally:
    """From sums by area and date."""
    dates = sums.index.levels[1]
    limits.check_rows(rows * len(dates), source, "counts by date")
    most = sums.groupby(level=0).max().reindex(range(rows))
    over_time = None
    if (sums["dogs"].groupby(level=0).nunique() > 1).any():
        known = sums["dogs"].dropna().unstack().reindex(range(rows)).sort_index(axis=1)
        days = known.columns.to_numpy().astype("datetime64[D]")
        dogs = known.to_numpy(float, copy=True)
        for row in dogs[:]:
            if (given := ~np.isnan(row)).any():
                row[:] = np.interp(days.astype(float), days[given].astype(float), row[given])
        over_time = DogCounts(days, dogs)
        total = sums.dropna(subset="unowned").groupby(level=0).sum().reindex(range(rows))
        most["unowned"] = most["dogs"] * total["unowned"] / total["dogs"]
        text = (
            f"{source}: the dogs follow counts on {counted(len(days), 'date')}, from {days[0]} to {days[-1]}."
        )
        note("read", text, routine=True)
    for name in ("households", "dogs"):
        if count := int(np.count_nonzero(np.nan_to_num(most[name] % 1))):
            text = f"{source}: rounded {counted(count, 'count')} of {name}, keeping their total."
            note("repaired", text, count=count, routine=True)
    households, dogs, unowned = (rounded(most[name].to_numpy(float)) for name in most)
    check_dogs(np.nansum(dogs), source)
    has_types = not np.isnan(unowned).all()
    return Tally(source, households, dogs, np.nan_to_num(np.minimum(unowned, dogs)), has_types, over_time)
