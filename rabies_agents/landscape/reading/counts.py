"""Counts of dogs, households or people by area, as censuses keep them."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.common.parameters import MAX_DOGS
from rabies_agents.files import limits
from rabies_agents.files.notes import counted, listed, note
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import Words
from rabies_agents.landscape.animals import DOG_WORDS, OTHER_ANIMAL_WORDS
from rabies_agents.landscape.areas import DogCounts, rounded
from rabies_agents.landscape.reading.sites import check_dogs, count_column
from rabies_agents.landscape.records.periods import (
    Wide,
    check_dates,
    holds_numbers,
    read_periods,
    time_columns,
    wide_columns,
)

COUNTED = ("households", "dogs", "owned_dogs", "unowned_dogs", "people")
MOST_IN_A_BUILDING = 20
_CENSUS_PAUSE = np.timedelta64(180, "D")
_HOUSEHOLD = Words("household hh house home owner respondent head kaya ménage hogar rumah ครัวเรือน")
_WORDS = {
    "unowned_dogs": Words(
        "unowned un-owned not-owned ownerless stray strays street feral errant errants callejeros errantes "
        "liar ไม่มีเจ้าของ จรจัด"
    ),
    "owned_dogs": Words("owned pet pets berpemilik มีเจ้าของ"),
    "people": Words(
        "people population pop persons inhabitants residents humans habitants habitantes población população "
        "penduduk watu ประชากร"
    ),
}
_NO_COUNT = Words(
    f"{OTHER_ANIMAL_WORDS} vaccinated sterilised sterilized neutered per percent share ratio density "
    "male female males females households hh bitten"
)
_DOGS, _NEEDS_DOG = Words(DOG_WORDS), Words("street pet pets")
_PLAIN = re.compile(r"(?i)(?<![a-z])(n|no|num|number|of|total|count|est|estimated)(?![a-z])")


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
    columns: dict[str, str]  # by what is counted, beside those in `wide`
    unused: list[str]  # columns headed by nothing but a date, beside counts that are named
    people_per_dog: float | None

    @property
    def headings(self) -> list[str]:
        """The columns that hold counts."""
        return [*self.columns.values(), *self.wide.headings]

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
            area, columns = area[origin], _count_columns(table, self.people_per_dog)
        _require_counts(table, columns, self.people_per_dog)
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
        named = [
            self.columns[name] for name in ("dogs", "owned_dogs", "unowned_dogs") if name in self.columns
        ]
        dogs = np.zeros(len(rows))
        for column in named[:1] if "dogs" in self.columns else named or latest:
            with suppress(InputError):
                dogs[rows] += self.table.select(rows).numbers(column, missing=True).fillna(0).to_numpy()
        return dogs


def read_census(table: Table, people_per_dog: float | None) -> Census:
    """Find the columns of a table of counts."""
    chosen = {table.named(heading) for name, heading in table.columns.items() if name in COUNTED}
    wide = Wide({}) if "dogs" in table.columns else wide_columns(table, skip=chosen, fewest=2)
    names = [name for name in wide.columns if name]
    probe = replace(table, frame=pd.DataFrame([[1] * len(names)], columns=names), columns={})
    useful = {"", *_count_columns(probe, people_per_dog).values()} if names else {""}
    narrow = replace(table, frame=table.frame.drop(columns=wide.headings))
    columns = _count_columns(narrow, people_per_dog)
    has_dogs = bool(columns.keys() & {"dogs", "owned_dogs"})
    if has_dogs or ("households" in columns and not people_per_dog):
        useful = set() if has_dogs else useful - {""}
    unused = [] if "" in useful else list(wide.columns.get("", {}).values())
    wide = Wide({name: each for name, each in wide.columns.items() if name in useful})
    return Census(table, wide, columns, unused, people_per_dog)


def _count_columns(table: Table, people_per_dog: float | None) -> dict[str, str]:
    found: dict[str, str] = {}
    for name in ("unowned_dogs", "owned_dogs", "dogs", "households", "people"):
        passed_over = name.endswith("_dogs") and "dogs" in table.columns and name not in table.columns
        if passed_over or (name == "people" and not people_per_dog):
            continue
        taken = [] if name in table.columns or len(found) == len(table.headings) else list(found.values())
        rest = replace(
            table, frame=table.frame.drop(columns=taken), columns=table.columns if not taken else {}
        )
        column = _column_of(rest, name) if name in _WORDS else count_column(rest, name)
        if column and (name in table.columns or column not in found.values()):
            found = {other: each for other, each in found.items() if each != column} | {name: column}
    return found


def _column_of(table: Table, name: str) -> str | None:
    """The column of owned dogs, unowned dogs or people."""
    if name in table.columns:
        return table.find(name)

    def fits(heading: str) -> bool:
        own = table.questions[heading]
        if not _WORDS[name].found_in(own) or _NO_COUNT.found_in(own) or "%" in own:
            return False
        if name == "people":
            return not _DOGS.found_in(own)
        return _DOGS.found_in(own) or (
            _WORDS[name].make_up(_PLAIN.sub("", own)) and not _NEEDS_DOG.found_in(own)
        )

    found = [
        each for each in table.headings if each != "geometry" and fits(each) and holds_numbers(table, each)
    ]
    found = [each for each in found if table.mostly(each, lambda text: text[0].isdigit())]
    found = [heading for heading in found if "total" in heading.lower()] or found
    if len(found) > 1:
        table.ask(name, found, f"of {name.replace('_', ' ')}")
    return table.take(name, next(iter(found), None))


def _require_counts(table: Table, columns: dict[str, str], people_per_dog: float | None) -> None:
    if people_per_dog and "people" not in columns:
        raise InputError(
            f"{table.source} has no column of people to turn into dogs. Its columns are: "
            f"{listed(table.headings, 8)}. Name one with --column people=HEADING.",
            choices=table.headings,
        )
    if not columns and (people := _column_of(table, "people")):
        raise InputError(
            f"{table.source} counts people (column {people}), and no dogs or households. "
            "Say how many people there are for each dog, as in --people-per-dog 8."
        )
    if not columns:
        raise InputError(
            f"{table.source} describes areas, but has no column 'households' or 'dogs'. Its columns are: "
            f"{listed(table.headings, 8)}. Name one with --column dogs=HEADING (or its number, or 'last'), "
            "or join a table with --counts. If the rows are buildings, add --no-scatter.",
            choices=table.headings,
        )


def _copies(table: Table) -> NDArray[np.bool_]:
    """Equal rows are a slip where areas have one row each, and equal households where they have many."""
    copies = table.frame.duplicated().to_numpy()
    if not copies.any() or (len(table) >= 3 * table.frame.nunique().max()):
        return np.zeros_like(copies)
    numbers = table.frame[copies].apply(pd.to_numeric, errors="coerce")
    return copies & bool((numbers > MOST_IN_A_BUILDING).any(axis=1).all())


def _are_households(table: Table, columns: dict[str, str], area: NDArray[np.intp]) -> bool:
    """Whether areas have several rows, each with no more dogs than one home keeps."""
    column = columns.get("dogs") or columns.get("owned_dogs") or columns.get("people")
    if column is None or len(area) < 2 * len(set(area)):
        return False
    sample = pd.to_numeric(table.text(column, missing=True).head(2000), errors="coerce").dropna()
    if len(sample) == 0 or sample.median() > MOST_IN_A_BUILDING:
        return False
    others = [heading for heading in table.headings if heading != column]
    if households := columns.get("households"):  # it may number them, and not count them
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
    table: Table, columns: dict[str, str], people_per_dog: float | None, *, by_household: bool
) -> pd.DataFrame:
    """Each row's households, dogs and unowned dogs."""

    def read(name: str) -> NDArray[np.float64]:
        if name not in columns:
            return np.full(len(table), np.nan)
        if by_household:
            return table.counts(columns[name]).to_numpy(float, na_value=np.nan)
        high = np.inf if name == "people" else MAX_DOGS
        return table.numbers(columns[name], missing=True, low=0, high=high).to_numpy()

    dogs, owned, unowned = map(read, ("dogs", "owned_dogs", "unowned_dogs"))
    if "dogs" in columns and "unowned_dogs" in columns:
        if "owned_dogs" not in columns and (unowned > dogs).any():
            dogs, owned = owned, dogs
            text = f"took {columns['dogs']} for the owned dogs, since some rows have more that are unowned"
            note("assumed", f"{table.source}: {text}.")
        elif "owned_dogs" not in columns:
            text = f"{table.source}: took {columns['unowned_dogs']} as a part of {columns['dogs']}."
            note("assumed", f'{text} If they come on top, give --column "owned_dogs={columns["dogs"]}".')
        else:
            why = f"by {columns['dogs']}, which is not the sum of the owned and unowned dogs"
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
    columns: dict[str, str],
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
        others = [heading for heading in table.headings if heading not in (name, *columns.values())]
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
