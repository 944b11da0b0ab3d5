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
from rabies_agents.files.tables.values import is_yes_or_no
from rabies_agents.files.tables.words import Words, name_key
from rabies_agents.landscape.reading import overture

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

_ONLY_OF_BUILDINGS = (  # land of such a use may well have homes on it
    "agricultural entertainment medical military outbuilding transportation business store duka boutique "
    "tienda loja toko kedai kantor ร้านค้า"
)
_WORDS = {
    Use.UNSTATED: "yes y true 1 building no none null unknown unclassified",
    Use.OTHER: "commercial retail industrial office shop kiosk supermarket warehouse factory public civic "
    "government hospital clinic police hotel restaurant garage garages shed barn roof service utility "
    f"construction ruins other {_ONLY_OF_BUILDINGS}",
    Use.HOME: "house home household residential residence dwelling detached semidetached_house semi terrace "
    "terraced townhouse apartment apartments flats dormitory bungalow cabin hut farm farmhouse shophouse "
    "stilt_house static_caravan houseboat ger dwelling_house homestead maison habitation casa vivienda "
    "residencial rumah nyumba makazi บ้าน ที่อยู่อาศัย",
    Use.MARKET: "market marketplace marché mercado pasar soko ตลาด",
    Use.SCHOOL: "school kindergarten college university education école escuela escola sekolah shule โรงเรียน",
    Use.WORSHIP: "place_of_worship temple wat monastery pagoda shrine church chapel cathedral mosque "
    "synagogue religious buddhist christian christian_catholic christian_protestant muslim muslim_sunni "
    "hindu église mosquée iglesia igreja masjid gereja kanisa msikiti วัด มัสยิด",
}
_USE_OF_WORD = {name_key(word): use for use, words in _WORDS.items() for word in words.split()}
_FURNITURE = "atm bench drinking_water parking post_box telephone toilets vending_machine waste_basket"
_BUSINESS_TAGS = ("shop", "office", "craft", "healthcare", "tourism")
_STAND_INS = ("building_type", "type", "use", "class", "subtype", "category", "fclass", "kind")
_OF_USE = Words(
    "use used uses usage purpose function occupancy utilisation uso fungsi penggunaan kegunaan matumizi "
    "การใช้ประโยชน์"
)
_OF_KIND = Words("type kind class category classification structure building tipo jenis aina ประเภท")
_OF_OTHER_THINGS = Words(
    "roof wall walls floor material water toilet fuel dog dogs vaccine nearest near former previous source "
    "name names categories taxonomy"
)
_NO_SCHOOL = Words("driving dance music language cooking art flight surf swimming sports specialty stock")


def tag(table: Table, key: str) -> pd.Series:
    """A tag's values in lower case, all missing if the table has no such column."""
    if (column := table.fullest(key)) is None:
        return pd.Series(pd.NA, index=table.frame.index, dtype="string[pyarrow]")
    return table.text(column, missing=True).str.lower()


def uses_from_tags(table: Table, *, of_places: bool = False) -> Uses | None:
    """Each row's use, or None if no column says anything about it."""
    found = []
    if (categories := _categories(table)) is not None:
        found.append(_code_texts(categories.fillna("other"), _use_of_category))
    elif columns := _describing_columns(table, of_places):
        found.append(_described(table, columns))
    if column := table.fullest("amenity"):
        furniture = _FURNITURE.split()
        found.append(_coded(table, column, lambda text: 0 if text in furniture else _use_of_words(text)))
    if column := table.fullest("landuse"):
        of_land = _USE_OF_WORD | dict.fromkeys(_ONLY_OF_BUILDINGS.split(), Use.UNSTATED)
        found.append(_coded(table, column, lambda text: of_land.get(name_key(text), 0)))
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
    return _code_texts(table.text(column, missing=True), code)


def _code_texts(cells: pd.Series, code: Any) -> Uses:
    rows, texts = pd.factorize(cells.str.lower())
    return np.array([*map(code, texts.tolist()), Use.UNSTATED], dtype=np.int8)[rows]


def _categories(table: Table) -> pd.Series | None:
    """The kinds of Overture's places."""
    nested = (overture.primary(table, name) for name in ("categories", "taxonomy"))
    column = table.fullest("basic_category")
    plain = table.text(column, missing=True) if column else None
    return next((cells for cells in nested if cells is not None), plain)


def _use_of_category(text: str) -> Use:
    """The last word says what it is: a `catholic_church` is a place, and a `school_supply_store` is not."""
    use = _USE_OF_WORD.get(name_key(text)) or _USE_OF_WORD.get(name_key(text.rpartition("_")[2]), Use.OTHER)
    return use if use >= Use.PLACE and not _NO_SCHOOL.found_in(text) else Use.OTHER


def _known_use(text: str) -> Use | None:
    word = re.split(r"[;,/]", text)[0]
    return None if word.isdigit() else _use_of_phrase(word)


def _describes(table: Table, column: str, *, of_places: bool = False) -> bool:
    """Whether most values are known words, and not all such as "building", which say nothing.

    Places are of so many kinds that one known word is enough.
    """
    counts = table.text(column, missing=True).value_counts().head(200)
    uses = [_known_use(text) for text in counts.index]
    known = np.array([use is not None for use in uses], dtype=bool)
    return any(uses) and (of_places or bool(2 * counts[known].sum() > counts.sum()))


def _describing_columns(table: Table, of_places: bool) -> list[str]:
    """`building` and columns such as `class` and `subtype`; or else the one whose heading asks for a use."""
    building = table.fullest("building")
    if building and (comes_from_osm(table.frame) or "building" in table.columns):
        return [building]
    usual = filter(None, map(table.fullest, ("building", *_STAND_INS)))
    columns = [column for column in usual if _describes(table, column, of_places=of_places)]
    columns = columns[:1] if building in columns else columns
    if not columns and (columns := _asking_for_use(table)):
        if len({_coded(table, column, _use_of_words).tobytes() for column in columns}) > 1:
            table.ask("building", columns, "that could hold the buildings' uses")
        text = f"{table.source}: uses come from the column '{columns[0]}'."
        note("assumed", f"{text} For another, give --column building=HEADING.", choices=table.headings)
    elif columns and columns != [building]:
        note("assumed", f"{table.source}: uses come from the column {', then '.join(columns)}.", routine=True)
    table.take("building", columns[0] if columns else None)
    is_blank = building and table.mostly(building, lambda text: _known_use(text) is not None)
    return columns or ([building] if building and is_blank else [])


def _asking_for_use(table: Table) -> list[str]:
    for words in (_OF_USE, _OF_KIND):
        if found := [
            column
            for column, question in table.questions.items()
            if words.found_in(question) and not _OF_OTHER_THINGS.found_in(question)
            if name_key(column) not in ("landuse", "group") and table.mostly(column, _known_use)
        ]:
            return found
    return []


def _described(table: Table, columns: list[str]) -> Uses:
    """Each row's use by the first column with a known word for it. Unknown words alone mean another use."""
    uses = np.max([_coded(table, column, _use_of_words) > Use.UNSTATED for column in columns], axis=0)
    uses = uses.astype(np.int8) * np.int8(Use.OTHER)
    for column in reversed(columns):
        known = _coded(table, column, lambda text: _use_of_words(text) if _is_known(text) else Use.UNSTATED)
        uses = np.where(known > Use.UNSTATED, known, uses)
    return uses


def _is_known(text: str) -> bool:
    return any(map(_use_of_phrase, re.split(r"[;,/]", text)))


def note_unused_uses(table: Table) -> None:
    """Warn of a column that seems to hold uses, by its values or, if no other gives any, by its heading."""
    if comes_from_osm(table.frame):
        return
    used = [column for column in _describing_columns(table, of_places=False) if _describes(table, column)]
    read = {*used, "geometry", *map(table.fullest, ("group", "amenity", "landuse", *_BUSINESS_TAGS))}
    for column, question in table.questions.items():
        if (
            column in read
            or _OF_OTHER_THINGS.found_in(question)
            or len(values := table.sample(column).index) < 2
        ):
            continue
        is_named = _OF_USE.found_in(question) or name_key(question) in map(
            name_key, ("building", *_STAND_INS)
        )
        if table.mostly(column, _known_use) or (
            is_named and not used and not table.mostly(column, is_yes_or_no)
        ):
            text = (
                f"{table.source}: the column '{column}' ({listed(values, 3)}) is not used. If it holds uses,"
            )
            fix = f'give --column "building={column}", or say what its values mean with --groups.'
            note("read", f"{text} {fix}", choices=table.headings)


def given_groups(table: Table, mapping: GroupMapping) -> NDArray[np.int8]:
    """The codes in a `group` column, with -1 where it is empty or there is none."""
    column = table.find("group")
    if column and table.questions[column] != column and "group" not in table.columns:
        column = (
            column if table.mostly(column, re.compile("[Gg][123]").fullmatch) else None
        )  # not "age-group"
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
