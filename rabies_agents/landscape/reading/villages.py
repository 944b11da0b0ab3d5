"""A map of villages or wards as named areas, and the counts that belong to them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from rabies_agents.files.notes import counted, listed, note
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import Words, name_key
from rabies_agents.landscape.areas import Labels, area_key, by_key
from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.reading.counts import Census, Tally
from rabies_agents.landscape.records.joining import Gazetteer, join_areas, refuse_no_join
from rabies_agents.landscape.records.pairing import AREA_WORDS

_NAME = Words("name nom nombre nome nama jina ชื่อ")
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Villages:
    """The shapes of a map of areas. Those that nothing tells apart are pieces of one area."""

    shapes: NDArray[np.object_]
    area: NDArray[np.intp]  # of each shape
    gazetteer: Gazetteer
    chosen: str | None = None  # the label that the user named for joining

    @classmethod
    def of(cls, landscape: Landscape) -> "Villages":
        """The areas that a landscape has."""
        return cls(landscape.area_shapes, np.arange(len(landscape.area_names)), Gazetteer.of(landscape))

    def fields(self, kept: NDArray[np.intp]) -> dict[str, Any]:
        """Some of the areas, as a `Landscape` takes them."""
        pieces = pd.Series(self.area).groupby(self.area).indices
        first = [pieces[area][0] for area in kept]
        shapes = np.empty(len(kept), dtype=object)
        shapes[:] = [_united(self.shapes[pieces[area]]) for area in kept]
        names = tuple(self.gazetteer.names[shape] for shape in first)
        labels = {heading: tuple(label[i] for i in first) for heading, label in self.gazetteer.labels.items()}
        labels = {heading: label for heading, label in labels.items() if _can_name(label)}
        return {"area_names": names, "area_shapes": shapes, "area_labels": labels}


@dataclass(frozen=True, eq=False)
class Counted:
    """Counts with the shapes that each is for."""

    tally: Tally
    shapes: list[tuple[int, ...]]
    names: NDArray[np.object_]  # as the table has them
    joined: bool = False

    def outline(self, villages: Villages, count: int) -> shapely.Geometry:
        """Where the dogs of one count live."""
        shapes = villages.shapes[list(self.shapes[count])]
        return shapely.union_all(shapes) if self.joined else shapes[0]


def _united(shapes: NDArray[np.object_]) -> shapely.Geometry:
    return shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)


def read_villages(
    table: Table, shapes: NDArray[np.object_], columns: Mapping[str, str], *, skip: list[str]
) -> Villages:
    """Name each shape of a layer. `skip` has the columns that hold counts."""
    labels = {
        heading: table.text(heading, missing=True).to_numpy(object, na_value=None).tolist()
        for heading in table.headings
        if heading not in ("geometry", *skip)
    }
    plain = replace(table, columns={})
    chosen = plain.look_for(columns["area"]) if "area" in columns else None
    column = (
        (plain.look_for(columns["name"]) if "name" in columns else None) or chosen or _name_column(labels)
    )
    table.take("area", column)
    given = labels.get(column or "", [None] * len(table))
    names = [name or f"area {row}" for name, row in zip(given, table.frame.index, strict=True)]
    telling = {
        heading: label for heading, label in labels.items() if _is_wordy(label) or "cod" in name_key(heading)
    }
    keys = pd.DataFrame([[area_key(text or "") for text in label] for label in (names, *telling.values())]).T
    area = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
    table.note_rows("merged", keys.duplicated(), "into an earlier area of the same name")
    first = np.unique(area, return_index=True)[1]
    others = [[label[shape] for shape in first] for label in telling.values()]
    distinct = _distinct([names[shape] for shape in first], others, table.source)
    return Villages(shapes, area, Gazetteer([distinct[each] for each in area], labels, table.source), chosen)


def _is_wordy(label: Any) -> bool:
    return any(text is not None and not _NUMBER.fullmatch(text) for text in label)


def _can_name(label: Any) -> bool:
    """Words and whole numbers may name an area, and measurements do not."""
    return _is_wordy(label) or all(text is None or text.isdigit() for text in label)


def _name_column(labels: Labels) -> str | None:
    """The column that best names single areas: by words rather than codes, and under a likely heading."""

    def score(heading: str) -> tuple[Any, ...]:
        texts = set(filter(None, labels[heading]))
        has_words = 2 * sum(bool(re.search(r"[^\W\d]{2}[^\W\d]|[^\x00-\x7f]", text)) for text in texts)
        is_code = 2 * sum(bool(re.search(r"\d{3}", text)) for text in texts) > len(texts)
        is_fine = 2 * len(texts) > len(labels[heading])
        are_words = has_words > len(texts) and not is_code
        likely = AREA_WORDS.found_in(heading) or _NAME.found_in(heading)
        return is_fine and are_words, likely and are_words, is_fine, likely, len(texts)

    return max(
        (name for name, label in labels.items() if any(label) and _can_name(label)), key=score, default=None
    )


def _distinct(names: list[str], labels: list[list[str | None]], source: str) -> list[str]:
    """Namesakes gain what tells them apart, as in "Mji Mpya (North)"."""
    distinct, renamed = list(names), []
    labels = sorted(labels, key=lambda label: len(set(label)))
    for namesakes in (each for each in by_key(names).values() if len(each) > 1):
        marks = ([label[area] for area in namesakes] for label in labels)
        numbers = [str(number + 1) for number in range(len(namesakes))]
        apart = next((each for each in marks if len(by_key(each)) == len(namesakes)), numbers)
        for area, mark in zip(namesakes, apart, strict=True):
            distinct[area] = f"{names[area]} ({mark})"
            renamed.append(distinct[area])
    if renamed:
        text = (
            f"{source}: {counted(len(renamed), 'area')} share their names, and are called {listed(renamed)}."
        )
        note("repaired", text, count=len(renamed), routine=True)
    repeated = pd.Series(distinct).duplicated()
    return [f"{name} ({area + 1})" if repeated[area] else name for area, name in enumerate(distinct)]


def own_counts(census: Census, names: NDArray[np.object_]) -> Counted:
    """The counts in a map's own columns, a row for each shape."""
    rows = np.arange(len(census.table))
    tally = census.tally(rows >= 0, rows, None)
    census.table.note_rows("dropped", np.isnan(tally.households) & np.isnan(tally.dogs), "with no count")
    return Counted(tally, [(row,) for row in rows.tolist()], names)


def joined_counts(census: Census, villages: Villages, aliases: Mapping[str, str] | None) -> Counted:
    """A table's counts, added up for each area that it names, in the table's order."""
    table, gazetteer = census.table, villages.gazetteer
    join = join_areas(
        table, gazetteer, skip=census.headings, aliases=aliases, of_records=False, label=villages.chosen
    )
    if join is None:
        raise refuse_no_join(table, gazetteer)
    matched, totals = join.sizes > 0, join.totals
    area, sets = pd.factorize(join.row_sets[matched])
    shapes = [join.sets[each] for each in sets]
    names = join.names.to_numpy(object, na_value=None)
    shared = [n for n, each in enumerate(shapes) if len({gazetteer.names[shape] for shape in each}) > 1]
    tally = census.tally(matched, area, join.column, () if join.is_coarse else shared)

    has_row = np.zeros(len(villages.shapes), dtype=bool)
    has_row[np.concatenate(shapes)] = True
    if spare := list(dict.fromkeys(np.array(gazetteer.names, dtype=object)[~has_row])):
        note("dropped", f"{table.source} has no row for {listed(spare)}.", count=len(spare))
    table.note_rows("dropped", totals, "of totals", routine=True)
    join.report(~matched & ~totals, census.dogs_in(~matched & ~totals), "dogs")
    if shared:
        named = listed(list(dict.fromkeys(gazetteer.names[shape] for shape in shapes[shared[0]])), 3)
        text = f"{table.source}: {counted(len(shared), 'count')} cannot be placed in one area, so areas "
        text += f"such as {named} share theirs."
        fix = "" if join.is_coarse else " Add a column that tells them apart, such as the district or a code."
        note("assumed", text + fix, count=len(shared), routine=join.is_coarse)
    uncounted = (np.isnan(tally.households) & np.isnan(tally.dogs))[area]
    table.select(matched).note_rows("dropped", uncounted, "with no count")
    return Counted(tally, shapes, names[matched][np.unique(area, return_index=True)[1]], joined=True)
