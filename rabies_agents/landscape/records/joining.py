"""Which areas the rows of a table speak of: one join for counts, campaigns and cases."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError
from rabies_agents.files.notes import counted, listed, note, note_unmatched
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import Words, name_key, words_in
from rabies_agents.landscape.areas import Labels, area_key, by_key, nearest_name
from rabies_agents.landscape.landscape import Landscape
from rabies_agents.landscape.records.pairing import (
    KINDS_OF_AREA,
    Found,
    finest_pair,
    fullest_pair,
    is_fine,
    second_columns,
)

_FILLER = {*map(name_key, KINDS_OF_AREA.split()), "cha", "ya", "of"}
_TOTAL = Words("total totals grand sum subtotal all jumla jumlah รวม")
_UNKNOWN = Words("unknown unk not-known not-recorded missing na n-a none null")
_COLUMNS_TRIED = 20
_COMPARISONS = 200_000  # spent on finding the nearest matches


@dataclass(frozen=True)
class Gazetteer:
    """What a map calls its areas. `names` and each of the `labels` have an entry for every shape."""

    names: Sequence[str]
    labels: Labels
    source: str

    @classmethod
    def of(cls, landscape: Landscape) -> "Gazetteer":
        """What a landscape's areas are called."""
        names, labels = landscape.area_names, dict(landscape.area_labels)
        return cls(names, labels if names in labels.values() else {**labels, "area": names}, landscape.title)


@dataclass(frozen=True, eq=False)
class Join:
    """The shapes that each row of a table names."""

    table: Table
    gazetteer: Gazetteer
    column: str
    label: str
    row_sets: NDArray[np.intp]  # for each row, a position in `sets`
    sets: list[Found]

    @property
    def sizes(self) -> NDArray[np.intp]:
        """How many shapes each row names."""
        return np.array([len(found) for found in self.sets], dtype=np.intp)[self.row_sets]

    @property
    def names(self) -> pd.Series:
        """Each row's name as it is written."""
        return self.table.text(self.column, missing=True)

    @property
    def is_named(self) -> NDArray[np.bool_]:
        """The rows that have a name, be it a wrong one."""
        nameless = [
            name for name in self.names.dropna().unique() if _UNKNOWN.make_up(name) or not area_key(name)
        ]
        return (self.names.notna() & ~self.names.isin(nameless)).to_numpy(bool)

    @property
    def is_coarse(self) -> bool:
        """Whether the rows are of larger units than the areas, such as wards of several villages."""
        return not is_fine(self.gazetteer.labels[self.label])

    @property
    def totals(self) -> NDArray[np.bool_]:
        """The rows that add up the others."""
        others = self.names[self.sizes == 0].dropna().unique()
        found = self.names.isin([name for name in others if _TOTAL.make_up(name)])
        first = self.table.text(self.table.headings[0], missing=True)[self.names.isna().to_numpy()]
        found = found.to_numpy(bool, copy=True)
        found[self.names.isna().to_numpy()] = [_TOTAL.make_up(cell) for cell in first.fillna("")]
        return found

    def report(self, rows: Any, amounts: Any, noun: str, *, fatal: bool = False) -> None:
        """Say what is lost with some rows that name no one area, and which area each may have meant."""
        if not np.any(rows):
            return
        columns = {"name": self.names.fillna("").to_numpy(object), "set": self.row_sets, "amount": amounts}
        lost = pd.DataFrame({**columns, "row": self.table.frame.index})[np.asarray(rows)]
        names, spellings = self.gazetteer.names, self.gazetteer.labels[self.label]
        area_of = dict(zip(spellings[::-1], names[::-1], strict=True))
        searches = max(20, _COMPARISONS // len(names))
        entries: list[dict[str, Any]] = []
        for (name, found), each in lost.groupby(["name", "set"], sort=False):
            choices = [names[shape] for shape in self.sets[found]]
            close = nearest_name(name, spellings) if name and len(entries) < searches else None
            entry = {
                "name": name,
                "nearest": next(iter(choices), close and area_of[close]),
                "choices": choices,
            }
            entries.append({**entry, "rows": each["row"].tolist(), noun: float(each["amount"].sum())})
        note_unmatched(self.table.source, entries)

        def describe(entry: dict[str, Any]) -> str:
            amount = f"{counted(round(entry[noun]), noun[:-1])}, " if entry[noun] else ""
            where = f"{amount}{self.table.row_noun} {listed(entry['rows'], 3)}"
            if entry["choices"]:
                return f"'{entry['name']}' ({where}) could be {' or '.join(entry['choices'][:4])}"
            guess = f"; the nearest is '{entry['nearest']}'" if entry["nearest"] else ""
            return f"'{entry['name']}' ({where}{guess})" if entry["name"] else f"no name ({where})"

        for shared, why in ((False, "with no area of that name"), (True, "whose name several areas share")):
            if some := [entry for entry in entries if bool(entry["choices"]) == shared]:
                count = sum(len(entry["rows"]) for entry in some)
                text = f"{self.table.source}: left out {counted(count, self.table.row_noun)} {why}: "
                text += f"{listed([describe(entry) for entry in some], 8)}."
                if shared:
                    text += " Add a column that tells them apart, such as the district or a code."
                if first := next((entry for entry in some if entry["nearest"]), None):
                    text += f' To match a name, give --alias "{first["name"]}={first["nearest"]}".'
                if fatal:
                    raise InputError(
                        text.replace("left out", "has nothing but", 1).replace(": has", " has", 1)
                    )
                note("dropped", text, count=count)


def join_areas(
    table: Table,
    gazetteer: Gazetteer,
    *,
    skip: Collection[str | None],
    aliases: Mapping[str, str] | None,
    of_records: bool,
    label: str | None = None,
) -> Join | None:
    """Join a table by the column that names the areas, with any others that tell namesakes apart.

    Counts have a row for most areas, so the pair of columns with most in common is the right one. Records
    may be of a single village, and a ward may have many rows: then the finest unit and the headings decide.
    """
    columns = [column for column in table.headings if column not in skip and column != "geometry"]
    keys = {column: _keys(table, column) for column in columns[:_COLUMNS_TRIED]}
    lookups = {name: by_key(column) for name, column in gazetteer.labels.items()}
    meant = {area_key(name): _meant(name, area, gazetteer) for name, area in (aliases or {}).items()}
    if "area" in table.columns:
        candidates = {(chosen := table.named(table.columns["area"])): _keys(table, chosen)}
        keys |= candidates
    else:
        candidates = keys
    among = lookups if label is None else {label: lookups[label]}
    pair = None if of_records else fullest_pair(candidates, among, meant)
    if of_records or (pair and not is_fine(gazetteer.labels[pair[0]]) and _repeats(keys[pair[1]])):
        pair = finest_pair(table, candidates, among, gazetteer.labels, meant) or pair
    if pair is None:
        return None
    label, column = pair
    table.take("area", column)

    unmarked = by_key([name.rpartition(" (")[0] for name in gazetteer.names])  # as in "Mji Mpya (North)"
    own_names = {key: found for key, found in unmarked.items() if len(found) > 1} | by_key(gazetteer.names)
    texts = table.text(column, missing=True)
    bare = {_bare(text): found for text, found in _spellings(gazetteer.labels[label], lookups[label])}

    def look_up(key: str, text: str) -> Found:
        found = meant.get(key) or lookups[label].get(key) or own_names.get(key, ())
        return found or (bare.get(_bare(text), ()) if of_records and key else ())

    spelt = dict(zip(keys[column], texts.to_numpy(object, na_value=""), strict=True))
    named = {key: look_up(key, text) for key, text in spelt.items()}
    seconds = second_columns(column, label, keys, named, gazetteer.labels)
    rows = pd.DataFrame({name: keys[name] for name in (column, *seconds)})
    kinds = rows.drop_duplicates()
    found = [named[key] for key in kinds[column]]
    for second, theirs in seconds.items():
        pairs = list(zip(kinds[column], kinds[second], strict=True))
        found = _narrowed(found, pairs, gazetteer.labels[theirs], settled=meant, of_records=of_records)
    sets = {each: position for position, each in enumerate(dict.fromkeys(found))}
    kind_of_row = rows.groupby(list(rows), sort=False).ngroup().to_numpy()
    text = f"Joined column {column} of {table.source} to {label} of {gazetteer.source}."
    note("read", text, routine=True)
    row_sets = np.array([sets[each] for each in found], dtype=np.intp)[kind_of_row]
    return Join(table, gazetteer, column, label, row_sets, list(sets))


def refuse_no_join(table: Table, gazetteer: Gazetteer) -> InputError:
    """The error for a table in which no area is named."""
    return InputError(
        f"{table.source} and {gazetteer.source} have no names or codes in common. The areas are called "
        f"{listed(list(dict.fromkeys(gazetteer.names)), 3)}. Give both a column that names each area, and "
        "choose it with --column area=HEADING.",
        choices=table.headings,
    )


def _keys(table: Table, column: str) -> NDArray[np.object_]:
    """Each cell's `area_key`, which is empty where the cell is."""
    codes, texts = pd.factorize(table.text(column, missing=True))
    return np.array([*map(area_key, texts), ""], dtype=object)[codes]


def _repeats(keys: NDArray[np.object_]) -> bool:
    return bool(pd.Series(keys[keys != ""]).duplicated().any())


def _bare(name: str) -> str:
    """A name without words such as "village"."""
    return "".join(word for word in words_in(name) if word not in _FILLER) or name


def _spellings(names: Sequence[str | None], lookup: Mapping[str, Found]) -> list[tuple[str, Found]]:
    """Each name with its shapes, but for names that differ only by a word such as "village"."""
    spelt = pd.Series({names[found[0]]: found for found in lookup.values()}, dtype=object)
    return list(spelt[~spelt.index.map(_bare).duplicated(keep=False)].items())


def _meant(name: str, area: str, gazetteer: Gazetteer) -> Found:
    for column in (gazetteer.names, *gazetteer.labels.values()):
        if found := by_key(column).get(area_key(area)):
            return found
    raise InputError(
        f'Cannot follow --alias "{name}={area}", since {gazetteer.source} has no area of that name. '
        f"Did you mean '{nearest_name(area, gazetteer.names)}'?"
    )


def _narrowed(
    found: list[Found],
    pairs: list[tuple[str, str]],
    label: Sequence[str | None],
    *,
    settled: Collection[str],
    of_records: bool,
) -> list[Found]:
    """The shapes that agree with a second column; and none for a namesake that is not on the map."""
    own = [area_key(text or "") for text in label]
    on_map = set(own)

    def agreeing(shapes: Found, value: str) -> Found:
        close = (shape for shape in shapes if SequenceMatcher(None, own[shape], value).ratio() >= 0.8)
        within = (shape for shape in shapes if own[shape] in value or value in own[shape])
        exact = tuple(shape for shape in shapes if own[shape] == value)
        return exact or (() if value in on_map else tuple(close) or tuple(within))

    kept = [
        agreeing(shapes, value) if value else shapes for shapes, (_, value) in zip(found, pairs, strict=True)
    ]
    confirmed = {key for (key, value), shapes in zip(pairs, kept, strict=True) if shapes and value}

    def is_elsewhere(key: str, value: str) -> bool:
        if of_records:  # over the years a village may pass from one of the map's wards to another
            return value not in on_map and (key in confirmed or len(on_map) == 1)
        return key in confirmed

    return [
        narrow or (() if pair[0] not in settled and is_elsewhere(*pair) else shapes)
        for shapes, narrow, pair in zip(found, kept, pairs, strict=True)
    ]
