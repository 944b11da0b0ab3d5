"""The files that a visitor sends, piece by piece, and all that the visitor has said about them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from rabies_agents.common.errors import InputError

MOST_BYTES = 200_000_000
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods"),
    *(".geojson", ".json", ".gpkg", ".kml", ".kmz", ".parquet", ".geoparquet", ".fgb", ".osm", ".pbf"),
    *(*SHAPEFILE_PARTS, ".zip", ".gz", ".bz2"),
)

_MOST_FILES = 50
_NOT_IN_NAMES = re.compile(r'[\x00-\x1f<>:"/\\|?*]')
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)  # on Windows
_LONGEST_STEM = 60


@dataclass(frozen=True, eq=False)
class Uploads:
    """One tab's files, in memory. A change gives a new object, so that a reading can go on with the old."""

    files: Mapping[str, bytes] = field(default_factory=dict)
    drops: Mapping[str, int] = field(default_factory=dict)  # files that came together share a number
    choices: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)  # for each table or layer
    last_drop: int = 0

    def without(self, name: str) -> "Uploads":
        """All but one file, or one shapefile, and what was said about it."""
        files = {each: data for each, data in self.files.items() if main_file(each) != name}
        choices = {key: each for key, each in self.choices.items() if key.partition(":")[0] != name}
        return replace(self, files=files, choices=choices)

    def choosing(self, key: str, choices: Mapping[str, Any]) -> "Uploads":
        """The same files, with other choices for one table or layer."""
        return replace(self, choices={**self.choices, key: choices})

    def write_to(self, folder: Path) -> None:
        """Put the files where the readers can find them."""
        for name, contents in self.files.items():
            (folder / name).write_bytes(contents)


class Drop:
    """Files that are on their way. They join the others once all have come."""

    def __init__(self) -> None:
        self._files: dict[str, bytearray] = {}

    def add(self, name: str, piece: bytes | memoryview) -> None:
        """Append to one of the files."""
        if Path(name).suffix.lower() not in SUFFIXES:
            raise InputError(
                f"{name} is not a kind of file that can be uploaded. Give a shapefile, GeoPackage, GeoJSON, "
                "GeoParquet, KML, OpenStreetMap extract, CSV or Excel file, or a zip of them."
            )
        name = _plain_name(name)
        _check_size(sum(map(len, self._files.values())) + len(piece), len({*self._files, name}))
        self._files.setdefault(name, bytearray()).extend(piece)

    def onto(self, held: Uploads) -> Uploads:
        """The files held so far, and these. One that has the name of an earlier one takes its place."""
        if not self._files:
            raise InputError("No file was sent. Choose a map to upload.")
        taken = {name.casefold() for name in self._files}
        files = {name: contents for name, contents in held.files.items() if name.casefold() not in taken}
        files |= {name: bytes(contents) for name, contents in self._files.items()}
        _check_size(sum(map(len, files.values())), len(files))
        number = held.last_drop + 1
        drops = {**held.drops, **dict.fromkeys(map(main_file, self._files), number)}
        return replace(held, files=files, drops=drops, last_drop=number)


def main_file(name: str) -> str:
    """The name itself, or for a part of a shapefile, that of the .shp."""
    stem, _, suffix = name.rpartition(".")
    return f"{stem}.shp" if f".{suffix}" in SHAPEFILE_PARTS else name


def _check_size(size: int, files: int) -> None:
    if size > MOST_BYTES or files > _MOST_FILES:
        raise InputError(
            f"A tab holds at most {MOST_BYTES // 10**6} MB in {_MOST_FILES} files. Remove any that you no "
            "longer need, or open a larger map with: rabies-agents serve FILE"
        )


def _plain_name(name: str) -> str:
    """A name that stays inside a folder on any system."""
    stem, _, suffix = _NOT_IN_NAMES.sub("_", name).rpartition(".")
    stem = stem.strip(". ")[:_LONGEST_STEM] or "map"
    return f"{'_' if _DEVICES.match(stem) else ''}{stem}.{suffix.lower()}"
