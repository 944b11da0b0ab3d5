"""Maps that a visitor sends, piece by piece."""

import os
import re
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from rabies_agents.common.errors import InputError
from rabies_agents.common.wording import speaking_to
from rabies_agents.landscape import Landscape, read_landscape

MOST_BYTES = 200_000_000
SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods"),
    *(".geojson", ".json", ".gpkg", ".kml", ".kmz", ".parquet", ".geoparquet", ".fgb", ".osm", ".pbf"),
    *(".shp", ".shx", ".dbf", ".prj", ".cpg", ".zip", ".gz", ".bz2"),
)

_MOST_FILES = 50
_NOT_IN_NAMES = re.compile(r'[\x00-\x1f<>:"/\\|?*]')
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.IGNORECASE)  # on Windows
_LONGEST_STEM = 60


class Upload:
    """The files of one map, held in memory until all have come."""

    def __init__(self) -> None:
        self._files: dict[str, bytearray] = {}

    def add(self, name: str, piece: bytes | memoryview) -> None:
        """Append to one of the files."""
        if Path(name).suffix.lower() not in SUFFIXES:
            raise InputError(
                f"{name} is not a kind of file that can be uploaded. Give a shapefile, GeoPackage, GeoJSON, "
                "GeoParquet, KML, OpenStreetMap extract, CSV or Excel file, or a zip of them."
            )
        if sum(map(len, self._files.values())) + len(piece) > MOST_BYTES or len(self._files) >= _MOST_FILES:
            raise InputError(
                f"An upload is at most {MOST_BYTES // 10**6} MB in {_MOST_FILES} files. "
                "Open a larger map with: rabies-agents serve FILE"
            )
        self._files.setdefault(_plain_name(name), bytearray()).extend(piece)

    @speaking_to("command")
    def read(self, epsg: Any = None) -> Landscape:
        """The landscape in the files. Of a CRS it takes only an EPSG code: other forms can name files."""
        code = re.fullmatch(r"\s*(?:EPSG\s*:?\s*)?([0-9]{4,6})?\s*", str(epsg or ""), re.IGNORECASE)
        if code is None:
            raise InputError(f"'{epsg}' is not an EPSG code. Give a number such as 32647, or leave it empty.")
        if not self._files:
            raise InputError("No file was sent. Choose a map to upload.")
        first = next(iter(self._files))
        with tempfile.TemporaryDirectory(prefix="rabies-agents-", ignore_cleanup_errors=True) as temporary:
            root = Path(temporary).resolve()
            folder = root if len(self._files) == 1 else root / first.split(".")[0]
            folder.mkdir(exist_ok=True)
            for name, contents in self._files.items():
                (folder / name).write_bytes(contents)
            try:
                landscape = read_landscape(
                    root / first if folder == root else folder, crs=code[1] and f"EPSG:{code[1]}"
                )
            except InputError as error:
                raise InputError(_for_visitors(str(error), root)) from None
        notes = [
            {**each, "text": _for_visitors(each["text"], root)} for each in landscape.report.get("notes", ())
        ]
        return replace(landscape, report={**landscape.report, "notes": notes})


def _plain_name(name: str) -> str:
    """A name that stays inside a folder on any system."""
    stem, _, suffix = _NOT_IN_NAMES.sub("_", name).rpartition(".")
    stem = stem.strip(". ")[:_LONGEST_STEM] or "map"
    return f"{'_' if _DEVICES.match(stem) else ''}{stem}.{suffix}"


def _for_visitors(message: str, root: Path) -> str:
    """A reader's message without the server's folders, and in terms of the page where it has the option."""
    scratch = re.escape(str(root.parent) + os.sep).replace(re.escape(os.sep), r"[\\/]")
    message = re.sub(rf"{scratch}rabies-agents-\w+[\\/]?", "", message)
    if "--crs" in message:
        return f"{message} On this page, type the EPSG code under Landscape and upload again."
    return (
        f"{message} (Options are for the command: rabies-agents serve FILE.)"
        if re.search(r" --\w", message)
        else message
    )
