"""Tables of dog groups, of their movements, and of the sightings that both can be derived from."""

import re
import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from rabies_agents.common.errors import InputError, suggest
from rabies_agents.files.notes import counted, listed
from rabies_agents.files.tables.table import Table, read_table

if TYPE_CHECKING:
    import geopandas as gpd

TableSource: TypeAlias = str | Path | pd.DataFrame

MAX_DOGS = 1_000_000
MAX_DOG_DAYS = 20_000_000  # dogs times the days of the cycle: the model lays out where each is on each
MOVEMENT_COLUMNS = ["day", "origin", "destination", "dogs"]

_PATCH = ("patch", "patch_id", "patch_name", "group", "id", "name", "site", "village")
_DOGS = ("dogs", "number_of_dogs", "n_dogs", "count", "n", "size", "population")
_MOVED = ("dogs", "dogs_moved", "number_of_dogs_moved", "number_of_dog_moved", "moved", *_DOGS[1:])
_ORIGIN = ("origin", "from", "patch_of_origin", "from_patch", "source")
_DESTINATION = ("destination", "to", "patch_of_destination", "to_patch", "dest", "target")
_DEGREES = {"lon": ("lon", "longitude", "lng", "long"), "lat": ("lat", "latitude")}
_METRES = {"x": ("x", "easting"), "y": ("y", "northing")}
_DOG = ("dog", "dog_id", "dog_name", "animal", "animal_id", "individual", "id", "name")
_TIME = ("date", "datetime", "date_time", "timestamp", "day", "time", "created_at")
_LAST_DAY_NUMBER = 9999  # higher numbers are a spreadsheet's dates
_IN_UTC = r"(?i)\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]* ?(?:Z|UTC|\+00:?00)"


def as_name(value: object) -> str:
    """The name of a patch or a dog as text, so that 7, 7.0 and "7" are the same one."""
    text = unicodedata.normalize("NFC", str(value)).strip()
    text = re.sub(r"^'(?=[=+\-@])", "", text)  # what keeps a spreadsheet from running it as a formula
    return re.sub(r"^(\d+)[.,]0$", r"\1", text)


def patch_rows(source: TableSource, **options: Any) -> pd.DataFrame:
    """Each patch's name and number of dogs, and its position if all have one."""
    table = _without_total(_open(source, "patch", [*_PATCH, *_DOGS], options))
    column = table.require(*_PATCH)
    names = _names(table, column)
    table.refuse(names.duplicated(), column, "is listed twice. Give each patch one row")
    dogs = table.whole_numbers(table.require(*_DOGS), high=MAX_DOGS)
    if not 0 < dogs.sum() <= MAX_DOGS:
        raise InputError(f"{table.source} has {dogs.sum():,} dogs. The model takes from 1 to {MAX_DOGS:,}.")
    return pd.DataFrame({"patch": names, "dogs": dogs, **_positions(table)}).reset_index(drop=True)


def movement_rows(source: TableSource, patches: pd.DataFrame, **options: Any) -> pd.DataFrame:
    """Moves between known patches, none of which takes more dogs than its origin has left that day."""
    table = _open(source, "movement", ["day", *_ORIGIN, *_DESTINATION, *_MOVED], options)
    if table.columns.get("dogs") not in table.headings:  # it names the patch table's column
        table = replace(table, columns={name: own for name, own in table.columns.items() if name != "dogs"})
    sizes = patches.set_index("patch")["dogs"]
    columns = {
        "day": _days_of_cycle(table, longest=MAX_DOG_DAYS // sizes.sum()),
        "origin": _known_patches(table, table.require(*_ORIGIN), sizes.index),
        "destination": _known_patches(table, table.require(*_DESTINATION), sizes.index),
        "dogs": table.whole_numbers(table.require(*_MOVED), high=MAX_DOGS),
    }
    moves = pd.DataFrame(columns).reset_index(drop=True)
    _check_enough_dogs(table, moves, sizes)
    return moves


def sighting_rows(source: TableSource, *, crs: Any = None, **options: Any) -> "gpd.GeoDataFrame":
    """Each sighting's `dog`, its `day` among the survey's from 1, and its position in a local metric CRS."""
    from rabies_agents.files.gis.crs import WGS84, local_crs
    from rabies_agents.files.gis.points import read_point_table

    table = read_point_table(source, crs=crs, expect=[*_DOG, *_TIME], **options)
    typed = _names(table, table.require(*_DOG))
    dogs = typed.groupby(typed.str.casefold()).transform("first")
    table.note_rows(
        "repaired", dogs != typed, "whose dog's name differs from an earlier one only in capitals"
    )
    days = _calendar_days(table, table.require(*_TIME), table.frame.geometry.to_crs(WGS84).x)
    points = table.frame[["geometry"]].to_crs(local_crs(table.frame))
    return points.assign(dog=dogs, day=days.rank(method="dense").astype(int)).reset_index(drop=True)


def _open(source: TableSource, noun: str, expect: list[str], options: dict[str, Any]) -> Table:
    if isinstance(source, pd.DataFrame):
        frame = source.reset_index() if source.index.name in expect else source
        frame = frame if frame.index.is_unique else frame.reset_index(drop=True)
        return replace(read_table(frame, **options), source=f"the {noun} table")
    if not isinstance(source, str | Path):
        raise InputError(f"Give the {noun} table as a path or a DataFrame, not as {type(source).__name__}.")
    return read_table(source, expect=expect, **options)


def _names(table: Table, column: str) -> pd.Series:
    return table.text(column).map(as_name).astype(str)


def _without_total(table: Table) -> Table:
    names = table.text(table.require(*_PATCH), missing=True)
    is_total = names.str.fullmatch(r"(?i)(grand )?total:?|sum|รวม", na=False)
    return table.drop(is_total.to_numpy(bool), "with the total")


def _positions(table: Table) -> dict[str, pd.Series]:
    found = {}
    for axes, read in ((_METRES, table.numbers), (_DEGREES, table.degrees)):
        columns = {axis: column for axis, names in axes.items() if (column := table.find(*names))}
        if len(columns) == len(axes):
            found.update({axis: read(column, missing=True) for axis, column in columns.items()})
    unplaced = pd.DataFrame(found).isna().any(axis=1)
    table.note_rows("read", unplaced, "with no position, so the patches will be drawn as a diagram")
    return {} if unplaced.any() else found


def _days_of_cycle(table: Table, *, longest: int) -> pd.Series:
    """As in a printed table, a day need be written only on its first row."""
    column = table.require("day")
    days = table.whole_numbers(column, missing=True, low=1)
    table.refuse((days > longest).fillna(False), column, f"is past {longest:,}. Number the days from 1")
    if pd.isna(days.iloc[0]):
        raise InputError(f"{table.place(0)}: {column} is empty. Number the days from 1.")
    table.note_rows("repaired", days.isna(), "with no day, by repeating the day above")
    return days.ffill().astype("int64")


def _known_patches(table: Table, column: str, known: pd.Index) -> pd.Series:
    names = _names(table, column)
    if (unknown := ~names.isin(known)).any():
        hint = suggest_patch(names[unknown].iloc[0], known.tolist())
        table.refuse(unknown, column, f"is not in the patch table. {hint} Correct it, or add that patch")
    return names


def suggest_patch(name: str, known: list[str]) -> str:
    """A sentence with the patch that may have been meant. One number is no misspelling of another."""
    hint = "" if name.isdigit() else suggest(name, known)
    return hint if hint.endswith("?") else f"The patches are: {listed(known, 20)}."


def _check_enough_dogs(table: Table, moves: pd.DataFrame, sizes: pd.Series) -> None:
    gone = moves.groupby(["day", "origin"])["dogs"].cumsum()
    if len(rows := np.flatnonzero(gone > moves["origin"].map(sizes))):
        day, origin, _, dogs = moves.iloc[rows[0]]
        earlier = gone.iloc[rows[0]] - dogs
        already = f", and earlier rows already move {earlier:,} that day" if earlier else ""
        raise InputError(
            f"{table.place(rows[0])}: {counted(dogs, 'dog')} cannot leave patch '{origin}' on day {day}. "
            f"It has {sizes[origin]:,}{already}. Move fewer, or correct the patch table."
        )


def _calendar_days(table: Table, column: str, longitudes: pd.Series) -> pd.Series:
    """Dates or day numbers. Apps and collars log UTC, in which a Thai dawn belongs to the day before."""
    texts = table.text(column)
    if texts.str.fullmatch(r"-?\d+([.,]\d+)?").all():
        numbers = table.numbers(column)
        if numbers.max() <= _LAST_DAY_NUMBER:
            return numbers // 1
    dates = table.dates(column, past=True)
    in_utc = texts.str.fullmatch(_IN_UTC).astype(bool)
    table.note_rows("read", in_utc, "with a time in UTC, each dated by the local sun", routine=True)
    clock = pd.to_timedelta(texts[in_utc].str.slice(11, 16).astype(str) + ":00")
    shift = (clock + pd.to_timedelta(longitudes[in_utc] / 15, unit="h")).dt.floor("D")
    return dates + shift.reindex(dates.index, fill_value=pd.Timedelta(0))
