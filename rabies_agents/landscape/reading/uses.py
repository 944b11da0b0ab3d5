"""What each building or place is used for: by OpenStreetMap-style tags, or by the user's own mapping."""

import re
from collections.abc import Mapping
from enum import IntEnum
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.common.kinds import Group
from rabies_agents.files.notes import listed, note
from rabies_agents.files.osm.extracts import comes_from_osm
from rabies_agents.files.scenarios import read_toml
from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import name_key

GroupMapping = dict[str, dict[str, Group]]
Uses = NDArray[np.int8]


class Use(IntEnum):
    """Where tags disagree the highest wins, so a shop that is also a home is a home."""

    UNSTATED = 0
    OTHER = 1
    HOME = 2
    PLACE = 3  # G2, of no stated kind
    MARKET = 4
    SCHOOL = 5
    WORSHIP = 6


GROUP_OF_USE = np.array([Group.G1, Group.G3, Group.G1, *[Group.G2] * 4], dtype=np.int8)
_USE_OF_GROUP = {Group.G1: Use.HOME, Group.G2: Use.PLACE, Group.G3: Use.OTHER}

_WORDS = {
    Use.UNSTATED: "yes y true 1 building no none null unknown unclassified",
    Use.OTHER: "commercial retail industrial office shop kiosk supermarket warehouse factory public civic "
    "government hospital clinic police hotel restaurant garage garages shed barn roof service utility "
    "construction ruins other",
    Use.HOME: "house home household residential residence dwelling detached semidetached_house semi terrace "
    "terraced townhouse apartment apartments flats dormitory bungalow cabin hut farm farmhouse shophouse "
    "stilt_house static_caravan houseboat ger บ้าน ที่อยู่อาศัย",
    Use.MARKET: "market marketplace ตลาด",
    Use.SCHOOL: "school kindergarten college university education โรงเรียน",
    Use.WORSHIP: "place_of_worship temple wat monastery pagoda shrine church chapel cathedral mosque "
    "synagogue religious buddhist christian christian_catholic christian_protestant muslim muslim_sunni "
    "hindu วัด มัสยิด",
}
_USE_OF_WORD = {name_key(word): use for use, words in _WORDS.items() for word in words.split()}
_FURNITURE = "atm bench drinking_water parking post_box telephone toilets vending_machine waste_basket"
_BUSINESS_TAGS = ("shop", "office", "craft", "healthcare", "tourism")
_STAND_INS = ("building_type", "type", "use", "class", "subtype", "category", "fclass", "kind")


def tag(table: Table, key: str) -> pd.Series:
    """A tag's values in lower case, all missing if the table has no such column."""
    if (column := table.fullest(key)) is None:
        return pd.Series(pd.NA, index=table.frame.index, dtype="string[pyarrow]")
    return table.text(column, missing=True).str.lower()


def uses_from_tags(table: Table, *, of_places: bool = False) -> Uses | None:
    """Each row's use, or None if no column says anything about it."""
    found = []
    if column := _describing_column(table, of_places):
        found.append(_coded(table, column, _use_of_words))
    if column := table.fullest("amenity"):
        furniture = _FURNITURE.split()
        found.append(_coded(table, column, lambda text: 0 if text in furniture else _use_of_words(text)))
    if column := table.fullest("landuse"):
        found.append(_coded(table, column, lambda text: _USE_OF_WORD.get(name_key(text), 0)))
    for column in filter(None, map(table.fullest, _BUSINESS_TAGS)):
        found.append(_coded(table, column, lambda text: text not in ("no", "false", "0", "none")))
    return np.max(found, axis=0) if found else None


def _use_of_words(text: str) -> Use:
    """The use that a value such as `commercial;residential` names. Unknown words are other uses."""
    words = [word for word in re.split(r"[;,/]", text) if name_key(word)]
    uses = map(_use_of_phrase, words)
    return max((Use.OTHER if use is None else use for use in uses), default=Use.UNSTATED)


def _use_of_phrase(text: str) -> Use | None:
    """A known word's use, or that of a place in a phrase such as "primary school". Thai has no spaces."""
    if (key := name_key(text)) in _USE_OF_WORD:
        return _USE_OF_WORD[key]
    words = [
        *map(name_key, text.split()),
        *(word for word in _USE_OF_WORD if not word.isascii() and key.startswith(word)),
    ]
    uses = [_USE_OF_WORD.get(word, Use.UNSTATED) for word in words]
    return max(
        (use for use in uses if use >= Use.PLACE), default=Use.HOME if "residential" in words else None
    )


def _coded(table: Table, column: str, code: Any) -> Uses:
    rows, texts = pd.factorize(table.text(column, missing=True).str.lower())
    return np.array([*map(code, texts.tolist()), Use.UNSTATED], dtype=np.int8)[rows]


def _describing_column(table: Table, of_places: bool) -> str | None:
    """`building`, or else a column such as `type`, provided that most of its values are known words.

    Places are of so many kinds that one known word is enough.
    """
    if comes_from_osm(table.frame) and (column := table.fullest("building")):
        return column
    for column in filter(None, map(table.fullest, ("building", *_STAND_INS))):
        counts = table.text(column, missing=True).value_counts().head(200)
        words = [re.split(r"[;,/]", text)[0] for text in counts.index]
        known = np.array(
            [_use_of_phrase(word) is not None and not word.isdigit() for word in words], dtype=bool
        )
        if 2 * counts[known].sum() > counts.sum() or (of_places and known.any()):
            if name_key(column) != "building":
                note("assumed", f"{table.source}: uses come from the column {column}.", routine=True)
            return column
    return None


def given_groups(table: Table, mapping: GroupMapping) -> NDArray[np.int8]:
    """The codes in a `group` column, with -1 where it is empty or there is none."""
    column = table.find("group")
    if column is None or name_key(column) in map(name_key, mapping):
        return np.full(len(table), -1, dtype=np.int8)
    problem = "is not G1, G2 or G3. Correct it, or say what each value means with --groups"
    return table.convert(column, _group, problem).astype("Int8").to_numpy(np.int8, na_value=-1)


def _group(text: str) -> int:
    if match := re.fullmatch(r"(?:g|group)?\s*([123])(?:[.,]0+)?", text.lower()):
        return int(match[1]) - 1
    if use := _use_of_phrase(text):
        return int(GROUP_OF_USE[use])
    raise ValueError(text)


def read_mapping(groups: Mapping[str, Mapping[Any, str]] | str | Path | None) -> GroupMapping:
    """The user's groups by column and value, checked."""
    source, columns = (
        (groups, read_toml(Path(groups))) if isinstance(groups, str | Path) else ("groups", groups)
    )
    if columns is None:
        return {}
    if not (
        isinstance(columns, Mapping) and columns and all(isinstance(v, Mapping) for v in columns.values())
    ):
        example = '{"USE": {"temple": "G2"}}' if source == "groups" else 'a line [USE], then temple = "G2"'
        raise InputError(f"{source} must give groups by column and then by value: {example}.")
    for column, values in columns.items():
        for value, group in values.items():
            if str(group).upper() not in Group.labels():
                raise InputError(f"{source}: {column} '{value}' is given {group!r}. Write G1, G2 or G3.")
    return {
        str(column): {str(value): Group[str(group).upper()] for value, group in values.items()}
        for column, values in columns.items()
    }


def mapped_uses(table: Table, mapping: GroupMapping) -> Uses:
    """Uses by the user's mapping, in which earlier columns win and "*" stands for any other value."""
    uses, otherwise = np.zeros(len(table), dtype=np.int8), Use.UNSTATED
    for heading, groups in mapping.items():
        column = table.named(heading)
        present = table.text(column, missing=True).dropna().unique().tolist()
        keys = set(map(_value_key, present))
        by_key = {_value_key(value): _USE_OF_GROUP[group] for value, group in groups.items()}
        otherwise = otherwise or by_key.pop("*", Use.UNSTATED)
        for value in (value for value in groups if value != "*" and _value_key(value) not in keys):
            note("read", f"{table.source}: no {column} is '{value}'. {suggest(value, present[:30])}")
        if "*" not in groups and (others := [text for text in present if _value_key(text) not in by_key]):
            text = f"{table.source}: --groups does not cover {column} {listed(others)}"
            note("assumed", f"{text}. Such buildings go by their tags, or are homes.")
        coded = _coded(table, column, lambda text, by_key=by_key: by_key.get(_value_key(text), Use.UNSTATED))
        uses = np.where(uses == Use.UNSTATED, coded, uses)
    return np.where(uses == Use.UNSTATED, np.int8(otherwise), uses)


def _value_key(text: str) -> str:
    return " ".join(text.casefold().split())
