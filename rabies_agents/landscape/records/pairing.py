"""Which of a table's columns answers to which of a map's. Columns come as the `area_key` of each cell."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rabies_agents.files.tables.table import Table
from rabies_agents.files.tables.words import Words, name_key
from rabies_agents.landscape.areas import Labels, area_key

Found: TypeAlias = tuple[int, ...]

KINDS_OF_AREA = (
    "area village vill hamlet ward barangay brgy bgy tambon subdistrict commune community settlement "
    "locality location desa kelurahan kampung kijiji kata shehia fokontany quartier localité aldea barrio "
    "bairro localidad localidade municipio municipality parish หมู่บ้าน ตำบล"
)
AREA_WORDS = Words(KINDS_OF_AREA)
AREA_HEADINGS = (*KINDS_OF_AREA.split(), "district", "code")
_CODE = Words("code pcode")


def is_fine(label: Sequence[str | None]) -> bool:
    """Whether a label names single areas, and not larger units."""
    return 2 * len(set(label) - {None}) >= len(label) + (len(label) > 2)


def _alike(first: str, second: str) -> bool:
    """Headings such as Village and Vill_2012."""
    stems = [re.sub(r"\d", "", name_key(heading))[:4] for heading in (first, second)]
    return stems[0] == stems[1] != ""


def fullest_pair(
    keys: Mapping[str, NDArray[np.object_]],
    lookups: Mapping[str, Mapping[str, Found]],
    meant: Collection[str],
) -> tuple[str, str] | None:
    """The map's label and the table's column that have most values in common."""
    values = {column: set(cells) for column, cells in keys.items()}

    def score(pair: tuple[str, str]) -> tuple[float, bool]:
        # Row numbers agree by accident, so numbers under unlike headings count for little beside names.
        shared, same = values[pair[1]] & lookups[pair[0]].keys(), name_key(pair[0]) == name_key(pair[1])
        return sum(0.1 if key.isdigit() else 1 if not same else 1.01 for key in shared), same

    pairs = [(a, b) for a in lookups for b in values if values[b] & {*lookups[a], *meant}]
    return max(pairs, key=score, default=None)


def finest_pair(
    table: Table,
    keys: Mapping[str, NDArray[np.object_]],
    lookups: Mapping[str, Mapping[str, Found]],
    labels: Labels,
    meant: Collection[str],
) -> tuple[str, str] | None:
    """The pair that names the smallest units, by their headings as well as their values."""
    scores = {}
    for column, cells in keys.items():
        filled = pd.Series(cells[cells != ""], dtype=object).value_counts(normalize=True)
        is_named = "area" in table.columns or AREA_WORDS.found_in(column)
        are_numbers = all(key.isdigit() for key in filled.index)
        shares = {
            name: filled[filled.index.isin([*lookup, *meant])].sum() for name, lookup in lookups.items()
        }
        alike = [name for name in lookups if _alike(name, column)]
        # A ward is often named after one of its villages, and is still a ward.
        claimed = [name for name in alike if shares[name] >= max(0.5, *shares.values())]
        for name in claimed or lookups if len(filled) else ():
            if are_numbers:
                fits = shares[name] > 0 and (is_named or _CODE.found_in(column) or name in alike)
            else:
                fits = is_named or shares[name] >= 0.5
            if fits:
                fine = is_fine(labels[name]) and (shares[name] > 0 or name in alike)
                likeness = shares[name] + 0.3 * (name in alike) + 0.1 * is_named
                scores[name, column] = (fine, shares[name] > 0 and len(lookups[name]) * (not fine), likeness)
    return max(scores, key=scores.__getitem__, default=None)


def second_columns(
    column: str,
    label: str,
    keys: Mapping[str, NDArray[np.object_]],
    named: Mapping[str, Found],
    labels: Labels,
) -> dict[str, str]:
    """The table's other columns that mostly agree with one of the map's, such as the district."""
    matched = sum(map(bool, named.values()))
    theirs = {
        name: [area_key(text or "") for text in texts] for name, texts in labels.items() if name != label
    }
    seconds = {}
    for other, cells in keys.items():
        if other == column:
            continue
        pairs = {(key, value) for key, value in zip(keys[column], cells, strict=True) if value and named[key]}
        if not _CODE.found_in(other):  # numbers agree by accident
            pairs = {(key, value) for key, value in pairs if not value.isdigit()}
        agreeing = {
            name: len({key for key, value in pairs if any(own[shape] == value for shape in named[key])})
            for name, own in theirs.items()
            if _alike(name, other) or not _CODE.found_in(other) or _CODE.found_in(name)
        }
        if agreeing and 2 * max(agreeing.values()) >= max(matched, 1):
            seconds[other] = max(agreeing, key=agreeing.__getitem__)
    return seconds
